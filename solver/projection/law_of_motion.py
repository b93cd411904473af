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


@dataclass(frozen=True, eq=False)
class LawOfMotion:
    """A `Stepper` whose memory is the lagged states, in levels."""

    period: PeriodEquations
    basis: Basis
    coefficients: Floats

    def enter(self, states: Floats) -> Floats:
        return np.array(states, dtype=float)

    def step(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            return self._levels(self._policy(self.locate(memory, shocks))[0])

    def run(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        w = self.follow(memory, shocks)[1]
        if not self.period.size:
            # With no domain to leave, a path has exploded when the exact solution's has.
            bound = 1e10 * self.period.space.scale
            w[np.logical_or.accumulate((abs(w) > bound).any(axis=1))] = np.nan
        return self._levels(w)

    def locate(self, memory: Floats, shocks: Floats) -> Floats:
        """The coordinates of each row of lagged states and shocks."""
        space = self.period.space
        with np.errstate(all="ignore"):
            return space.locate(to_logs(memory, space.logs[space.system.states]), shocks)[0]

    def outside(self, memory: Floats, shocks: Floats) -> Flags:
        """Whether each row is outside the domain. A model with no leads needs no domain."""
        within = abs(self.basis.to_unit(self.locate(memory, shocks))) <= 1 + 1e-9
        return any_in_row(~within) & (self.period.size > 0)

    def follow(
        self, memory: Floats, shocks: Floats, tolerance: float = 1e-13
    ) -> tuple[Floats, Floats]:
        """The coordinates and the variables w along a path; NaN once there is no solution.

        The recursion s' = N(s, u') is solved for a whole window of periods at once by Newton's
        method, from the first-order path. The periods that hold to `tolerance` are accepted, which
        is at least one each time, so the answer is that of a plain loop.
        """
        space = self.period.space
        s = np.full((len(shocks) + 1, space.dimension), np.nan)
        w = np.full((len(shocks), len(space.steady)), np.nan)
        s[0] = self.locate(memory[None], shocks[:1])[0]
        later = np.vstack([shocks[1:], np.zeros_like(shocks[:1])])
        done, window = 0, LONGEST_WINDOW
        with np.errstate(all="ignore"):
            while done < len(shocks) and np.isfinite(s[done]).all():
                end = min(done + window, len(shocks))
                held = self._settle(s[done : end + 1], w[done:end], later[done:end], tolerance)
                s[done + held + 1 : end + 1], w[done + held : end] = np.nan, np.nan
                done, window = done + held, min(2 * held, LONGEST_WINDOW)
        return s[:-1], w

    def _settle(self, s: Floats, w: Floats, shocks: Floats, tolerance: float) -> int:
        """Fill in the path from s[0], and say how many of its periods are right."""
        space = self.period.space
        states, half = space.system.states, (self.basis.high - self.basis.low) / 2
        by_lag, by_shock = np.split(space.entry, [len(states)], axis=1)
        transition = by_lag @ space.linear[states] @ space.exit
        push = shocks @ by_shock.T
        push[0] += transition @ (s[0] - space.centre)
        s[1:] = space.centre + _recur(np.tile(transition, (len(w), 1, 1)), push)
        held, sizes = 0, half + abs(space.centre) * ~space.relative[space.coordinates.columns]
        for _ in range(12):
            w[held:], slopes = self._policy(s[held:-1], w[held:])
            target, moves = space.locate(w[held:, states], shocks[held:])
            gap = target - s[held + 1 :]
            right = ~any_in_row(~(abs(gap) <= tolerance * sizes + 1e-13 * abs(target)))
            right &= np.isfinite(w[held:]).all(axis=1)
            good = len(right) if right.all() else int(right.argmin()) + 1
            lost = ~np.isfinite(gap).all(axis=1)
            moves = np.nan_to_num(moves @ slopes[:, states], posinf=0.0, neginf=0.0)
            gap[lost], moves[lost] = 0.0, 0.0
            change = np.nan_to_num(_recur(moves, gap))
            s[held + 1 :] += np.clip(change, -half, half)
            held += good
            s[held] = target[good - 1]
            if not np.isfinite(w[held - 1]).all():
                s[held] = np.nan
            if held == len(w) or not np.isfinite(s[held]).all():
                break
        return held

    def _policy(self, s: Floats, guess: Floats | None = None) -> tuple[Floats, Floats]:
        """w(s) and dw/ds."""
        v, gradient = np.zeros((len(s), 0)), np.zeros((len(s), 0, s.shape[1]))
        if self.period.size:
            v, gradient = self.basis.evaluate(self.coefficients, s)
        choice = self.period.choose(s, v, guess)
        if guess is not None and (again := np.isnan(choice.w).any(axis=1)).any():
            for part, fresh in zip(choice, self.period.choose(s[again], v[again]), strict=True):
                part[again] = fresh
        return choice.w, choice.by_state + choice.by_unknown @ gradient

    def _levels(self, w: Floats) -> tuple[Floats, Floats]:
        space = self.period.space
        values = from_logs(w, space.logs)
        if space.system.constraints:
            # A slack multiplier, or a variable on a bound of zero, is zero and not -1e-20.
            values[(abs(values) < 1e-18 * space.scale) & ~space.logs] = 0.0
        return values, values[:, space.system.states]


def _recur(slopes: Floats, pushes: Floats) -> Floats:
    """x_t = slopes_t x_{t-1} + pushes_t from x = 0, as one banded triangular system."""
    periods, size = pushes.shape
    bands = np.zeros((periods, size, 2 * size))
    for column in range(size):
        bands[:-1, column, size - column : 2 * size - column] = -slopes[1:, :, column]
    solved = dtbtrs(bands.reshape(-1, 2 * size).T, pushes.reshape(-1, 1), uplo="L", diag="U")[0]
    return solved.reshape(periods, size)
