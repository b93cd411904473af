"""A path that does not depend on where it is cut, or else knows by how much it does."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import LimitError
from solver.foresight.equations import Equations
from solver.foresight.newton import NoPathFound, PathSolver, SolvedPath
from solver.foresight.stacked_system import StackedSystem, TerminalCondition, bytes_a_period

SETTLED = 1e-9
"""A longer horizon that moves no variable by this share of its size is not lengthened again."""
_LEAST_TAIL = 40
_MOST_UNKNOWNS = 400_000


@dataclass(frozen=True, eq=False)
class HorizonSearch:
    """From the states `lags`, the rows of `shocks`, and then the ending's lasting ones for ever.

    `fading` is the factor by which one more period shrinks the effect of the cut, or 0 if that is
    not known. The first `periods` are wanted, and `memory` bytes may be used.
    """

    equations: Equations
    lags: Floats
    shocks: Floats
    ending: TerminalCondition
    fading: float
    periods: int
    memory: float

    @property
    def news(self) -> int:
        """The number of periods after which the shocks are at their lasting values."""
        other = np.flatnonzero((self.shocks != self.ending.lasting).any(axis=1))
        return int(other[-1]) + 1 if len(other) else 0

    def stack(self, horizon: int) -> StackedSystem:
        if horizon > self.most:
            raise LimitError(
                f"A path of {horizon:,} periods would pass the memory limit of "
                f"{self.memory / 2**30:.3g} GB. This model can be followed for {self.most:,}, "
                f"of which {2 * _LEAST_TAIL} go to checking the end. Ask for fewer periods."
            )
        shocks = np.tile(self.ending.lasting, (horizon, 1))
        shocks[: len(self.shocks)] = self.shocks[:horizon]
        return StackedSystem(self.equations, self.lags, shocks, self.ending)

    @property
    def most(self) -> int:
        return int(self.memory // bytes_a_period(self.equations))

    def endless(self, guess: Floats | None = None) -> SolvedPath:
        """Lengthen the horizon until the wanted periods stay put. The path has all its periods.

        Its errors count what the last lengthening changed, and are infinite if none succeeded.
        """
        if not self.equations.forward_looking:
            return self._marched()
        search, wanted = PathSolver(), slice(self.periods)
        needed = max(self.periods, self.news)
        self.stack(needed + 2 * _LEAST_TAIL)
        horizon = needed + _LEAST_TAIL
        most = min(self.most, max(2 * horizon, _MOST_UNKNOWNS // len(self.ending.levels)))
        try:
            found = self._solve(search, self.stack(horizon), self._padded(guess, horizon))
        except NoPathFound:  # A distant start may need longer to come within the rule's reach.
            if horizon > 300 or (horizon := horizon + 300) >= most:
                raise
            found = PathSolver().solve(self.stack(horizon), self._padded(guess, horizon))
        cut = np.full_like(found.values[wanted], np.inf)
        for _ in range(8 if self.ending.rule is not None else 3):
            longer = min(most, horizon + self.more(horizon - needed))
            if longer == horizon:
                break
            try:
                better = search.solve(self.stack(longer), self._padded(found.values, longer))
            except NoPathFound:
                break
            kept = min(self.fading ** (longer - horizon), 0.999)
            cut = abs(better.values[wanted] - found.values[wanted]) * max(1.0, kept / (1 - kept))
            found, horizon = better, longer
            noise = 100 * found.errors[wanted].max(axis=0)
            if (cut <= SETTLED * abs(found.values[wanted]).max(axis=0) + noise).all():
                break
        found.errors[wanted] += cut
        return found

    def cut_at(self, horizon: int) -> SolvedPath:
        """The path on which every variable is at the ending's level from period `horizon` on.

        The variables that stand for long leads and lags still obey their definitions there.
        """
        names = self.equations.system.names
        if not self.equations.forward_looking:
            return self._marched()
        leads = [name.startswith("lead[") for name in names]
        flat = self.ending.flat is not None and self.ending.flat.any()
        stack = self.stack(horizon + sum(leads) + int(flat))
        pinned = np.zeros((len(stack.shocks), len(names)), bool)
        pinned[horizon:] = ~(np.array(leads) | [name.endswith(")") for name in names])
        stack = replace(stack, ending=replace(self.ending, rule=None), pinned=pinned)
        found = self._solve(PathSolver(), stack, stack.at_rest())
        return SolvedPath(found.values[:horizon], found.errors[:horizon])

    def _solve(self, search: PathSolver, stack: StackedSystem, guess: Floats) -> SolvedPath:
        """If the guess fails, start from the path of agents who always expect the ending."""
        try:
            return search.solve(stack, guess)
        except NoPathFound:
            with suppress(NoPathFound):
                myopic = replace(self, periods=len(guess))._marched(longest_window=1).values
                return PathSolver().newton(stack, np.where(np.isnan(myopic), guess, myopic))
            raise

    def more(self, tail: int) -> int:
        """Periods to add: as many as the tail has, or more if its effect fades slowly."""
        slow = np.log(0.03) / np.log(self.fading) if 0 < self.fading < 1 else 0
        return max(tail, min(int(slow), 8 * tail))

    def _padded(self, values: Floats | None, horizon: int) -> Floats:
        """A guess: these values, and then the first-order rule."""
        ending, states = self.ending, self.equations.system.states
        found = np.tile(ending.levels, (horizon, 1))
        if values is not None:
            found[: len(values)] = values[:horizon]
            for t in range(len(values), horizon) if ending.rule is not None else ():
                found[t] += ending.rule @ (found[t - 1] - ending.levels)[states]
        return found

    def _marched(self, longest_window: int = 32) -> SolvedPath:
        """With no leads, a stretch of periods at a time. NaN from where there is no solution."""
        whole, states = self.stack(self.periods), self.equations.system.states
        values, errors = np.full((2, self.periods, len(self.ending.levels)), np.nan)
        done, window, last = 0, longest_window, self.ending.levels.copy()
        last[states] = self.lags
        while done < self.periods:
            span = slice(done, done + window)
            stack = replace(whole, lags=last[states], shocks=whole.shocks[span])
            guess, search = np.tile(last, (len(stack.shocks), 1)), PathSolver()
            try:
                found = (
                    search.solve(stack, guess) if window == 1 else search.newton(stack, guess, 8)
                )
            except NoPathFound:
                if window == 1 and not done:
                    raise
                if window == 1:
                    break
                window //= 2
                continue
            values[span], errors[span] = found
            done, last = done + window, found.values[-1]
            window = min(2 * window, longest_window)
        return SolvedPath(values, errors)
