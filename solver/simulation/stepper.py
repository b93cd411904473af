"""The interface that every kind of solution provides: its law of motion."""

from typing import Protocol

from solver.arrays import Floats


class Stepper(Protocol):
    """A law of motion (y_t, s_t) = F(s_{t-1}, u_t).

    The state s is everything carried from one period to the next: the lagged state variables,
    or under pruning one set of them for each order. The variables y are in levels, and include
    the auxiliary ones.
    """

    def enter(self, lags: Floats) -> Floats:
        """Return the state at given lagged state variables: (points, n_x) -> (points, n_s)."""

    def step(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """Advance many states by one period, and return y (points, n_y) and s (points, n_s)."""

    def run(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """Simulate from one state, and return y (periods, n_y) and s (periods, n_s)."""
