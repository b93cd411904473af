"""The form of the model that every solver uses: E_t f(y_{t-1}, y_t, y_{t+1}, u_t) = 0."""

from dataclasses import dataclass

import numpy as np

from solver.algebra.program import Program
from solver.arrays import Floats, Ints


@dataclass(frozen=True)
class Constraint:
    """A complementarity condition, from an `mcp` tag.

    With a lower bound: variable >= bound, residual >= 0, and one of them holds with equality. With
    an upper bound: variable <= bound and residual <= 0, likewise. The residual is the equation's
    left-hand side minus its right-hand side. `bound` has one output, and the same inputs as the
    system's program.
    """

    equation: int
    variable: int
    lower: bool
    bound: Program


@dataclass(frozen=True, eq=False)
class System:
    """A model with at most one lead and one lag and only current shocks, without any values.

    Attributes
    ----------
    names, equation_names : tuple of str
        The variables and equations: the declared ones first, then the auxiliary ones.
    shocks : tuple of str
    states, forwards : array of int
        The indices in `names` of the variables that appear with a lag, and with a lead.
    state_labels : tuple of str
        The states as users write them: "k(-1)", "z(-2)", "news(-1)".
    program : Program
        Evaluates the residuals f at the point (y_{t-1}[states], y_t, y_{t+1}[forwards], u_t). Its
        constant inputs are `Model.fixed`.
    constraints : tuple of Constraint
    """

    names: tuple[str, ...]
    shocks: tuple[str, ...]
    equation_names: tuple[str, ...]
    states: Ints
    state_labels: tuple[str, ...]
    forwards: Ints
    program: Program
    constraints: tuple[Constraint, ...] = ()

    def steady_state_point(self, steady: Floats) -> Floats:
        """Return the point with the variables at `steady` at every date, and zero shocks."""
        shocks = np.zeros(len(self.shocks))
        return np.concatenate([steady[self.states], steady, steady[self.forwards], shocks])

    def split(self, columns: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Split the last axis of a point or Jacobian into lags, current values, leads, shocks."""
        now = len(self.states)
        ahead = now + len(self.names)
        shocks = ahead + len(self.forwards)
        return (
            columns[..., :now],
            columns[..., now:ahead],
            columns[..., ahead:shocks],
            columns[..., shocks:],
        )

    def by_variable(self, columns: Floats) -> Floats:
        """Return the last axis of a point or Jacobian, summed over the dates of each variable."""
        lags, now, leads, _ = self.split(columns)
        total = now.copy()
        total[..., self.states] += lags
        total[..., self.forwards] += leads
        return total
