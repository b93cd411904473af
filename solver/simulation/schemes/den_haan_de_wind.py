"""DHDW: the pruning of den Haan and de Wind (2012)."""

from solver.arrays import Floats
from solver.lazy import lazy
from solver.simulation.schemes.base import SchemeInfo
from solver.simulation.schemes.running_paths import RunningPaths, with_risk_merged
from solver.simulation.schemes.series_expansion import stochastic_steady_state


class DenHaanDeWind(RunningPaths):
    """LS's recursion around TP's stochastic steady state, with σ set to 1 before pruning."""

    info = SchemeInfo(
        "dhdw",
        "DHDW",
        "den Haan and de Wind (2012)",
        "DHDW is the pruning of den Haan and de Wind (2012), which works in deviations from the "
        "stochastic steady state with risk-adjusted coefficients, and equals NLMA at order 2.",
        coincides={2: "nlma"},
        position=5,
    )

    def terms(self) -> Floats:
        return with_risk_merged(self.simulated_rule)

    @lazy
    def centre(self) -> Floats:  # type: ignore[override]
        return stochastic_steady_state(self.rule, self.info).levels

    @property
    def default_start(self) -> Floats:
        return self.centre[self.rule.states]
