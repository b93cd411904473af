"""The form that every solver works on: E_t f(y_{t-1}, y_t, y_{t+1}, u_t) = 0."""

from dataclasses import dataclass

import numpy as np

from solver.algebra.program import Program
from solver.arrays import Floats, Ints


@dataclass(frozen=True)
class Constraint:
    """A complementarity condition, from an `mcp` tag.

    With a lower bound: variable >= bound, residual >= 0, and one of them holds with equality.
    With an upper bound: variable <= bound and residual <= 0, likewise. The residual is the
    equation's left side less its right side. `bound` has one output, and reads the same inputs
    as the system's program.
    """

    equation: int
    variable: int
    lower: bool
    bound: Program


@dataclass(frozen=True, eq=False)
class System:
    """A model with one lead and one lag at most, and shocks dated t only. It holds no values.

    The program's point is (y_{t-1}[states], y_t, y_{t+1}[forwards], u_t), and its fixed values
    are `Model.fixed`. Declared variables and equations come first, auxiliaries after them.
    `state_labels` name the states as users write them: "k(-1)", "z(-2)", "news(-1)".
    """

    names: tuple[str, ...]
    shocks: tuple[str, ...]
    equation_names: tuple[str, ...]
    states: Ints
    state_labels: tuple[str, ...]
    forwards: Ints
    program: Program
    constraints: tuple[Constraint, ...] = ()

    def resting_point(self, steady: Floats) -> Floats:
        """The program's point when every date holds `steady` and there is no shock."""
        calm = np.zeros(len(self.shocks))
        return np.concatenate([steady[self.states], steady, steady[self.forwards], calm])

    def split(self, columns: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Cut the last axis of a point or a Jacobian into lags, current values, leads, shocks."""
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
        """The last axis of a point or a Jacobian, summed over each variable's dates."""
        lags, now, leads, _ = self.split(columns)
        total = now.copy()
        total[..., self.states] += lags
        total[..., self.forwards] += leads
        return total
