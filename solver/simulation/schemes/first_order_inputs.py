"""FGRU: the pruning of Fernández-Villaverde, Guerrón-Quintana, Rubio-Ramírez and Uribe (2011)."""

from solver.simulation.schemes.base import SchemeInfo
from solver.simulation.schemes.running_paths import RunningPaths


class FirstOrderInputs(RunningPaths):
    """y = g_1(x, u) + Σ_{j≥2} g_j(x⁽¹⁾, u, 1): every nonlinear term reads the first-order path."""

    info = SchemeInfo(
        "fgru",
        "FGRU",
        "Fernández-Villaverde, Guerrón-Quintana, Rubio-Ramírez and Uribe (2011)",
        "FGRU is the pruning of Fernández-Villaverde, Guerrón-Quintana, Rubio-Ramírez and Uribe "
        "(2011), which evaluates every nonlinear term on the first-order path and equals TP at "
        "order 2.",
        coincides={2: "tp"},
        position=6,
    )

    @property
    def depth(self) -> int:
        return 2

    def receiver(self, path: int, degree: int) -> int:
        return path + 1
