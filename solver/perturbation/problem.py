"""The inputs of a perturbation solution."""

from dataclasses import dataclass, field

from solver.arrays import Floats
from solver.distributions import Shapes
from solver.equations.system import System
from solver.lazy import lazy
from solver.perturbation.taylor_expansion import SeriesProgram


@dataclass(frozen=True, eq=False)
class PerturbationProblem:
    """Expand the solution of E_t f(y_{t-1}, y_t, y_{t+1}, u_t) = 0 around the steady state.

    Attributes
    ----------
    system : System
        The equations f.
    steady : (variables,) array
        The deterministic steady state.
    fixed : array
        The parameters and the other constants that the equations read.
    covariance : (shocks, shocks) array
        The covariance of the shocks u.
    order : int
        The degree of the Taylor polynomial.
    stability_threshold : float
        Eigenvalues of smaller modulus count as stable. It is Dynare's `qz_criterium`.
    shapes : mapping of int to Distribution
        The standardized distributions of the shocks that are not normal.
    """

    system: System
    steady: Floats
    fixed: Floats
    covariance: Floats
    order: int
    stability_threshold: float
    shapes: Shapes = field(default_factory=dict)

    @lazy
    def point(self) -> Floats:
        """The arguments of f at the steady state."""
        return self.system.steady_state_point(self.steady)

    @lazy
    def series_program(self) -> SeriesProgram:
        """f around the steady state, ready to be evaluated on power series."""
        return SeriesProgram(self.system.program, self.point, self.fixed, self.order)

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}
