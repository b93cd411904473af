"""The law of motion of a global solution."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtbtrs

from solver.arrays import Flags, Floats
from solver.equations.inspection import any_in_row
from solver.projection.bases import Basis
from solver.projection.period_equations import PeriodEquations
from solver.projection.states import from_logs, to_logs

LONGEST_WINDOW = 8192
_EXPLODED = 1e10
"""A variable this many times its usual size has exploded."""
_EDGE = 1 + 1e-9
"""The edge of the unit box, with room for the rounding error of a point that lies on it."""
_ROUNDING_ERROR = 1e-13
"""The relative error that one period's solve leaves in the next state."""
_ZERO = 1e-18
"""A value below this share of its variable's usual size is rounding error around zero."""


@dataclass(frozen=True, eq=False)
class LawOfMotion:
    """A `Stepper` whose state is the lagged states, in levels."""

    period: PeriodEquations
    basis: Basis
    coefficients: Floats

    def enter(self, states: Floats) -> Floats:
        return np.array(states, dtype=float)

    def step(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            return self._levels(self._policy(self.locate(state, shocks))[0])

    def run(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        w = self.follow(state, shocks)[1]
        if not self.period.size:
            # A model without leads has no domain, so explosion is judged as in `exact`.
            bound = _EXPLODED * self.period.space.scale
            w[np.logical_or.accumulate((abs(w) > bound).any(axis=1))] = np.nan
        return self._levels(w)

    def locate(self, state: Floats, shocks: Floats) -> Floats:
        """Return the states s for each row of lagged variables and shocks: (rows, dimension)."""
        space = self.period.space
        with np.errstate(all="ignore"):
            return space.locate(to_logs(state, space.logs[space.system.states]), shocks)[0]

    def outside(self, state: Floats, shocks: Floats) -> Flags:
        """Flag the rows that are outside the domain. A model without leads has no domain."""
        within = abs(self.basis.to_unit(self.locate(state, shocks))) <= _EDGE
        return any_in_row(~within) & (self.period.size > 0)

    def follow(
        self, state: Floats, shocks: Floats, tolerance: float = _ROUNDING_ERROR
    ) -> tuple[Floats, Floats]:
        """Simulate the states s and the variables w. They are NaN once there is no solution.

        The recursion s' = N(s, u') is solved for a whole window of periods at once by Newton's
        method, from the first-order path. This is batched over time because a Python loop would
        call the period solver once for each period. The leading periods that hold to `tolerance`
        are accepted, at least one each time, so the result is that of the loop.
        """
        space = self.period.space
        s = np.full((len(shocks) + 1, space.dimension), np.nan)
        w = np.full((len(shocks), len(space.steady)), np.nan)
        s[0] = self.locate(state[None], shocks[:1])[0]
        later = np.vstack([shocks[1:], np.zeros_like(shocks[:1])])
        done, window = 0, LONGEST_WINDOW
        with np.errstate(all="ignore"):
            while done < len(shocks) and np.isfinite(s[done]).all():
                end = min(done + window, len(shocks))
                converged = self._solve_window(
                    s[done : end + 1], w[done:end], later[done:end], tolerance
                )
                s[done + converged + 1 : end + 1], w[done + converged : end] = np.nan, np.nan
                done, window = done + converged, min(2 * converged, LONGEST_WINDOW)
        return s[:-1], w

    def _solve_window(self, s: Floats, w: Floats, shocks: Floats, tolerance: float) -> int:
        """Fill in s and w from s[0] by Newton's method, and return how many periods converged."""
        space = self.period.space
        states, half = space.system.states, (self.basis.high - self.basis.low) / 2
        by_lag, by_shock = np.split(space.to_states, [len(states)], axis=1)
        transition = by_lag @ space.linear[states] @ space.from_states
        forcing = shocks @ by_shock.T
        forcing[0] += transition @ (s[0] - space.centre)
        s[1:] = space.centre + _linear_recursion(np.tile(transition, (len(w), 1, 1)), forcing)
        converged, sizes = 0, half + abs(space.centre) * ~space.relative[space.coordinates.columns]
        for _ in range(12):
            w[converged:], jacobian = self._policy(s[converged:-1], w[converged:])
            target, transitions = space.locate(w[converged:, states], shocks[converged:])
            residual = target - s[converged + 1 :]
            holds = ~any_in_row(
                ~(abs(residual) <= tolerance * sizes + _ROUNDING_ERROR * abs(target))
            )
            holds &= np.isfinite(w[converged:]).all(axis=1)
            good = len(holds) if holds.all() else int(holds.argmin()) + 1
            undefined = ~np.isfinite(residual).all(axis=1)
            transitions = np.nan_to_num(transitions @ jacobian[:, states], posinf=0.0, neginf=0.0)
            residual[undefined], transitions[undefined] = 0.0, 0.0
            change = np.nan_to_num(_linear_recursion(transitions, residual))
            s[converged + 1 :] += np.clip(change, -half, half)
            converged += good
            s[converged] = target[good - 1]
            if not np.isfinite(w[converged - 1]).all():
                s[converged] = np.nan
            if converged == len(w) or not np.isfinite(s[converged]).all():
                break
        return converged

    def _policy(self, s: Floats, guess: Floats | None = None) -> tuple[Floats, Floats]:
        """Return w(s) and dw/ds."""
        v, gradient = np.zeros((len(s), 0)), np.zeros((len(s), 0, s.shape[1]))
        if self.period.size:
            v, gradient = self.basis.evaluate(self.coefficients, s)
        choice = self.period.solve(s, v, guess)
        if guess is not None and (again := np.isnan(choice.w).any(axis=1)).any():
            for part, fresh in zip(choice, self.period.solve(s[again], v[again]), strict=True):
                part[again] = fresh
        return choice.w, choice.by_state + choice.by_unknown @ gradient

    def _levels(self, w: Floats) -> tuple[Floats, Floats]:
        space = self.period.space
        values = from_logs(w, space.logs)
        if space.system.constraints:
            # A slack multiplier, or a variable on a bound of zero, is zero and not -1e-20.
            values[(abs(values) < _ZERO * space.scale) & ~space.logs] = 0.0
        return values, values[:, space.system.states]


def _linear_recursion(transitions: Floats, forcing: Floats) -> Floats:
    """Solve x_t = A_t x_{t-1} + b_t from x = 0, as one banded triangular system.

    `transitions` is A, (periods, n, n), and `forcing` is b, (periods, n).
    """
    periods, size = forcing.shape
    bands = np.zeros((periods, size, 2 * size))
    for column in range(size):
        bands[:-1, column, size - column : 2 * size - column] = -transitions[1:, :, column]
    solved = dtbtrs(bands.reshape(-1, 2 * size).T, forcing.reshape(-1, 1), uplo="L", diag="U")[0]
    return solved.reshape(periods, size)
