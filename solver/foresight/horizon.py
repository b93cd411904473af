"""The choice of the terminal date: extend the horizon until the path no longer depends on it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import LimitError
from solver.foresight.equations import Equations
from solver.foresight.newton import NoPathFound, PathSolver, SolvedPath
from solver.foresight.stacked_system import StackedSystem, TerminalCondition, bytes_a_period

CONVERGED = 1e-9
"""The horizon is long enough once extending it changes no variable by this share of its size."""
_LEAST_TAIL = 40
"""The periods that are solved for beyond the last one that is requested or has a shock."""
_MOST_UNKNOWNS = 400_000
"""The horizon is not extended past this many unknowns, to bound the time of a solve."""
_RETRY_PERIODS = 300
"""The periods added for a second attempt, if no path was found on a horizon shorter than this."""
_TARGET_DECAY = 0.03
"""Each extension aims to shrink the effect of the terminal condition to this share."""


@dataclass(frozen=True, eq=False)
class HorizonSearch:
    """A perfect-foresight problem whose terminal date is still to be chosen.

    Attributes
    ----------
    lags : (states,) array
        The initial condition.
    shocks : (any number of periods, shocks) array
        After its last row, the shocks stay at the permanent values in `terminal`.
    decay : float
        The factor by which one more period shrinks the effect of the terminal condition, or 0 if
        that is not known.
    periods : int
        The number of periods that the user asked for.
    memory : float
        The memory limit, in bytes.
    """

    equations: Equations
    lags: Floats
    shocks: Floats
    terminal: TerminalCondition
    decay: float
    periods: int
    memory: float

    @property
    def shock_periods(self) -> int:
        """The number of periods after which all shocks are at their permanent values."""
        other = np.flatnonzero((self.shocks != self.terminal.permanent).any(axis=1))
        return int(other[-1]) + 1 if len(other) else 0

    def stack(self, horizon: int) -> StackedSystem:
        """Return the stacked system for this horizon, or raise `LimitError` if it is too large."""
        if horizon > self.max_horizon:
            raise LimitError(
                f"A path of {horizon:,} periods would exceed the memory limit of "
                f"{self.memory / 2**30:.3g} GB. This model can be solved for {self.max_horizon:,} "
                f"periods, of which {2 * _LEAST_TAIL} are needed to check the terminal condition. "
                "Ask for fewer periods."
            )
        shocks = np.tile(self.terminal.permanent, (horizon, 1))
        shocks[: len(self.shocks)] = self.shocks[:horizon]
        return StackedSystem(self.equations, self.lags, shocks, self.terminal)

    @property
    def max_horizon(self) -> int:
        """The longest horizon that fits in memory."""
        return int(self.memory // bytes_a_period(self.equations))

    def infinite_horizon(self, guess: Floats | None = None) -> SolvedPath:
        """Extend the horizon until the requested periods converge, and return the whole path.

        Its errors include the change from the last extension, and are infinite if none succeeded.
        """
        if not self.equations.forward_looking:
            return self.solve_forwards()
        path_solver, wanted = PathSolver(), slice(self.periods)
        needed = max(self.periods, self.shock_periods)
        self.stack(needed + 2 * _LEAST_TAIL)
        horizon = needed + _LEAST_TAIL
        affordable = _MOST_UNKNOWNS // len(self.terminal.levels)
        longest = min(self.max_horizon, max(2 * horizon, affordable))
        try:
            found = self._solve(path_solver, self.stack(horizon), self._padded(guess, horizon))
        except NoPathFound:  # A distant start may need longer to get near the steady state.
            if horizon > _RETRY_PERIODS or horizon + _RETRY_PERIODS >= longest:
                raise
            horizon += _RETRY_PERIODS
            found = PathSolver().solve(self.stack(horizon), self._padded(guess, horizon))
        truncation_error = np.full_like(found.values[wanted], np.inf)
        extensions = 3 if self.terminal.rule is None else 8
        for _ in range(extensions):
            longer = min(longest, horizon + self.extension(horizon - needed))
            if longer == horizon:
                break
            try:
                better = path_solver.solve(self.stack(longer), self._padded(found.values, longer))
            except NoPathFound:
                break
            # The changes from further extensions would form a geometric series with this ratio.
            ratio = min(self.decay ** (longer - horizon), 0.999)
            change = abs(better.values[wanted] - found.values[wanted])
            truncation_error = change * max(1.0, ratio / (1 - ratio))
            found, horizon = better, longer
            noise = 100 * found.errors[wanted].max(axis=0)
            tolerance = CONVERGED * abs(found.values[wanted]).max(axis=0) + noise
            if (truncation_error <= tolerance).all():
                break
        found.errors[wanted] += truncation_error
        return found

    def fixed_horizon(self, horizon: int, guess: Floats | None = None) -> SolvedPath:
        """Solve as Dynare does, with all variables at their terminal values from `horizon` on.

        The auxiliary variables for long leads and lags still obey their definitions there.
        """
        names = self.equations.system.names
        if not self.equations.forward_looking:
            return self.solve_forwards()
        leads = [name.startswith("lead[") for name in names]
        flat = self.terminal.flat is not None and self.terminal.flat.any()
        stack = self.stack(horizon + sum(leads) + int(flat))
        pinned = np.zeros((len(stack.shocks), len(names)), bool)
        pinned[horizon:] = ~(np.array(leads) | [name.endswith(")") for name in names])
        stack = replace(stack, terminal=replace(self.terminal, rule=None), pinned=pinned)
        found = None
        if guess is not None:
            start = stack.constant_path()
            start[: min(horizon, len(guess))] = guess[:horizon]
            with suppress(NoPathFound):
                found = PathSolver().newton(stack, start)
        found = found or self._solve(PathSolver(), stack, stack.constant_path())
        return SolvedPath(found.values[:horizon], found.errors[:horizon])

    def _solve(self, path_solver: PathSolver, stack: StackedSystem, guess: Floats) -> SolvedPath:
        """Solve from `guess`, or else from the path on which the terminal values are expected."""
        try:
            return path_solver.solve(stack, guess)
        except NoPathFound:
            with suppress(NoPathFound):
                myopic = replace(self, periods=len(guess)).solve_forwards(longest_window=1).values
                return PathSolver().newton(stack, np.where(np.isnan(myopic), guess, myopic))
            raise

    def extension(self, tail: int) -> int:
        """Return how many periods to add: as many as `tail`, or more if the decay is slow."""
        slow = np.log(_TARGET_DECAY) / np.log(self.decay) if 0 < self.decay < 1 else 0
        return max(tail, min(int(slow), 8 * tail))

    def _padded(self, values: Floats | None, horizon: int) -> Floats:
        """Return a guess that continues `values` with the first-order policy function."""
        terminal, states = self.terminal, self.equations.system.states
        found = np.tile(terminal.levels, (horizon, 1))
        if values is not None:
            found[: len(values)] = values[:horizon]
            if terminal.rule is not None:
                for t in range(len(values), horizon):
                    found[t] += terminal.rule @ (found[t - 1] - terminal.levels)[states]
        return found

    def solve_forwards(self, longest_window: int = 32) -> SolvedPath:
        """Solve forwards a window at a time, as a model without leads allows. NaN on failure."""
        full, states = self.stack(self.periods), self.equations.system.states
        values, errors = np.full((2, self.periods, len(self.terminal.levels)), np.nan)
        done, window, last = 0, longest_window, self.terminal.levels.copy()
        last[states] = self.lags
        while done < self.periods:
            span = slice(done, done + window)
            stack = replace(full, lags=last[states], shocks=full.shocks[span])
            guess, path_solver = np.tile(last, (len(stack.shocks), 1)), PathSolver()
            try:
                if window == 1:
                    found = path_solver.solve(stack, guess)
                else:
                    found = path_solver.newton(stack, guess, max_iterations=8)
            except NoPathFound:
                if window > 1:
                    window //= 2
                    continue
                if not done:
                    raise
                break
            values[span], errors[span] = found
            done, last = done + window, found.values[-1]
            window = min(2 * window, longest_window)
        return SolvedPath(values, errors)
