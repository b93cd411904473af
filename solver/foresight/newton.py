"""Newton's method on a stack, and continuation in the size of the experiment."""

from typing import NamedTuple

import numpy as np

from solver.algebra.homotopy import Homotopy
from solver.arrays import Floats
from solver.foresight.stacked_system import Factors, StackedSystem, between
from solver.watching import checkpoint

EPSILON = 2.0**-53
MOST_FACTORINGS = 240
_SHORTEST_STEP = 2.0**-12


class SolvedPath(NamedTuple):
    """A path (periods, variables), and an estimate of each value's absolute error."""

    values: Floats
    errors: Floats


class NoPathFound(Exception):
    """No path was found. `reached` is the share of the experiment for which one was."""

    def __init__(self, reason: str, reached: float = 0.0) -> None:
        super().__init__(reason)
        self.reached = reached


class PathSolver:
    """Solves stacks, within one budget of factorings for the attempts that fail."""

    def __init__(self) -> None:
        self._left = MOST_FACTORINGS

    def solve(self, stack: StackedSystem, guess: Floats) -> SolvedPath:
        """All of the experiment at once if that works; otherwise a growing share of it."""
        left = self._left
        try:
            found = self.newton(stack, guess)
        except NoPathFound as failure:
            found = self._continued(stack, guess, failure)
        self._left = left
        return found

    def _continued(self, stack: StackedSystem, guess: Floats, failure: NoPathFound) -> SolvedPath:
        values = earlier = stack.at_rest()
        homotopy = Homotopy(_SHORTEST_STEP, first_step=0.5, shrinkage=3.0)
        for share in homotopy:
            if self._left <= 0:
                break
            ahead = between(earlier, values, 1 + homotopy.extrapolation, stack.equations.positive)
            try:
                found = self.newton(stack if share == 1 else stack.scaled(share), ahead, most=15)
            except NoPathFound as error:
                failure = error if homotopy.reached else failure
                continue
            if share == 1:
                return found
            earlier, values = values, found.values
            homotopy.accept()
        try:  # What stands under a power may have to change its sign after all.
            return self.newton(stack, guess, guarded=False)
        except NoPathFound:
            raise NoPathFound(str(failure), homotopy.reached) from None

    def newton(
        self, stack: StackedSystem, values: Floats, most: int = 30, guarded: bool = True
    ) -> SolvedPath:
        """A step is kept if the next one, by the same matrix, would be shorter.

        That test does not depend on the equations' units. The matrix is kept for as long as steps
        shrink fast. At a kink a sound step may fail the test, so some that do are let through.
        """
        equations, residuals = stack.equations, stack.residuals(values)
        if not np.isfinite(residuals).all():
            raise NoPathFound(_worst(stack, ~np.isfinite(residuals), "is undefined"))
        if not residuals.any():
            return SolvedPath(values, np.zeros_like(values))
        leaps = most * equations.kinked
        for _ in range(most + leaps):
            self._left -= 1
            try:
                factors = Factors(stack, values)
            except np.linalg.LinAlgError:
                raise NoPathFound("the equations do not determine every variable") from None
            step, fresh = factors.step(residuals), True
            sizes = abs(values).max(axis=0) + abs(step).max(axis=0)
            sizes += 0.1 * equations.typical(sizes)
            sizes = np.where(equations.positive & guarded & (values > 0), values, sizes)
            while True:
                checkpoint()
                length = _length(step, sizes)
                miss = _misses(factors, values, residuals).max() if length < 1e-7 else np.inf
                if miss < 1e-14:
                    return _finished(factors, values, step)
                for share in 0.5 ** np.arange(7 if fresh else 1):
                    trial = equations.moved(values, share * step, guarded)
                    after = stack.residuals(trial)
                    following = factors.step(after)
                    ratio = _length(following, sizes) / length
                    if ratio <= 1 - share / 4:
                        break
                    if miss < 1e-10:  # round-off is all that is left
                        return _finished(factors, values, step)
                    if fresh and leaps and np.isfinite(ratio):
                        leaps -= 1
                        break
                else:
                    break
                values, residuals, step, fresh = trial, after, following, False
                if not ratio < 0.25:
                    break
            if fresh:
                break
        raise NoPathFound(_worst(stack, _misses(factors, values, residuals), "does not hold"))


def _length(step: Floats, sizes: Floats) -> np.float64:
    return np.sqrt(np.square(step / sizes).sum())


def _misses(factors: Factors, values: Floats, residuals: Floats) -> Floats:
    terms = factors.terms(values)
    return abs(residuals) / (terms + 1e-6 * terms.max(axis=0) + 1e-300)


def _finished(factors: Factors, values: Floats, step: Floats) -> SolvedPath:
    """The error is the last step, and the effect of moving each equation in its last digit."""
    noise = EPSILON * factors.terms(values) * np.random.default_rng(0).uniform(-2, 2, values.shape)
    return SolvedPath(values + step, abs(step) + abs(factors.step(noise)))


def _worst(stack: StackedSystem, misses: Floats, fault: str) -> str:
    period, row = np.unravel_index(np.argmax(misses), misses.shape)
    return f"'{stack.equations.system.equation_names[row]}' {fault} in period {period}"
