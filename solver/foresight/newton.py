"""Newton's method on the stacked system, with a homotopy in the size of the shocks.

SciPy has no Newton solver that takes a sparse Jacobian and reuses its LU factors. The work is
limited by a count of factorizations, so the outcome does not depend on the machine.
"""

from typing import NamedTuple

import numpy as np

from solver.algebra.homotopy import Homotopy
from solver.arrays import Floats
from solver.foresight.stacked_system import Factors, StackedSystem, between
from solver.watching import checkpoint

EPSILON = 2.0**-53
MOST_FACTORIZATIONS = 240
"""The budget of one `PathSolver`, after which the homotopy gives up."""
_SHORTEST_STEP = 2.0**-12
_SMALL_STEP = 1e-7
"""The relative step below which it is worth computing the relative residuals."""
_CONVERGED = 1e-14
"""A relative residual of about fifty times machine precision."""
_ACCEPTABLE = 1e-10
"""A relative residual below this is rounding error if no step reduces it."""
_REUSE_FACTORS = 0.25
"""The LU factors are reused while each step is at most this share of the one before."""
_SMALLEST_TERMS = 1e-6
"""An equation's terms count as at least this share of their largest size along the path."""


class SolvedPath(NamedTuple):
    """A path (periods, variables), and an estimate of each value's absolute error."""

    values: Floats
    errors: Floats


class NoPathFound(Exception):
    """No path was found. `reached` is the share of the shocks for which the homotopy found one."""

    def __init__(self, reason: str, reached: float = 0.0) -> None:
        super().__init__(reason)
        self.reached = reached


class PathSolver:
    """Solves stacked systems. Only failed attempts use up its budget of factorizations."""

    def __init__(self) -> None:
        self._left = MOST_FACTORIZATIONS

    def solve(self, stack: StackedSystem, guess: Floats) -> SolvedPath:
        """Solve by Newton's method from `guess`, and by homotopy if that fails."""
        left = self._left
        try:
            found = self.newton(stack, guess)
        except NoPathFound as failure:
            found = self._by_homotopy(stack, guess, failure)
        self._left = left
        return found

    def _by_homotopy(self, stack: StackedSystem, guess: Floats, failure: NoPathFound) -> SolvedPath:
        """Scale the shocks and the initial displacement up from zero, with a secant predictor."""
        values = earlier = stack.constant_path()
        homotopy = Homotopy(_SHORTEST_STEP, first_step=0.5, shrinkage=3.0)
        for share in homotopy:
            if self._left <= 0:
                break
            positive = stack.equations.positive
            predicted = between(earlier, values, 1 + homotopy.extrapolation, positive)
            stage = stack if share == 1 else stack.scaled(share)
            try:
                found = self.newton(stage, predicted, max_iterations=15)
            except NoPathFound as error:
                failure = error if homotopy.reached else failure
                continue
            if share == 1:
                return found
            earlier, values = values, found.values
            homotopy.accept()
        try:  # The base of a power was kept positive, but it may have to change sign.
            return self.newton(stack, guess, keep_positive=False)
        except NoPathFound:
            raise NoPathFound(str(failure), homotopy.reached) from None

    def newton(
        self,
        stack: StackedSystem,
        values: Floats,
        max_iterations: int = 30,
        keep_positive: bool = True,
    ) -> SolvedPath:
        """Solve F(Y) = 0 for the whole path Y by damped Newton steps, Y <- Y - t J^-1 F(Y).

        A step is accepted if the next one, computed with the same J, is shorter. This test does not
        depend on the units of the equations. At a kink a good step may fail it, so a limited number
        of such steps are accepted anyway.

        Parameters
        ----------
        stack : StackedSystem
            F.
        values : (periods, variables) array
            The starting path.
        max_iterations : int
            The maximum number of factorizations of J. It is doubled in a model with kinks.
        keep_positive : bool
            Damp the steps of variables that appear in a log or as the base of a power.

        Raises
        ------
        NoPathFound
            With the equation and the period of the largest relative residual.
        """
        equations, residuals = stack.equations, stack.residuals(values)
        if not np.isfinite(residuals).all():
            raise NoPathFound(_worst(stack, ~np.isfinite(residuals), "is undefined"))
        if not residuals.any():
            return SolvedPath(values, np.zeros_like(values))
        free_steps = max_iterations if equations.kinked else 0
        for _ in range(max_iterations + free_steps):
            self._left -= 1
            try:
                factors = Factors(stack, values)
            except np.linalg.LinAlgError:
                raise NoPathFound("the equations do not determine every variable") from None
            step, fresh = factors.step(residuals), True
            sizes = abs(values).max(axis=0) + abs(step).max(axis=0)
            sizes += 0.1 * equations.typical_sizes(sizes)
            sizes = np.where(equations.positive & keep_positive & (values > 0), values, sizes)
            while True:
                checkpoint()
                length = _length(step, sizes)
                residual_size = np.inf
                if length < _SMALL_STEP:
                    residual_size = _relative_residuals(factors, values, residuals).max()
                if residual_size < _CONVERGED:
                    return _finished(factors, values, step)
                for step_size in 0.5 ** np.arange(7 if fresh else 1):
                    trial = equations.apply_step(values, step_size * step, keep_positive)
                    after = stack.residuals(trial)
                    following = factors.step(after)
                    ratio = _length(following, sizes) / length
                    if ratio <= 1 - step_size / 4:
                        break
                    if residual_size < _ACCEPTABLE:
                        return _finished(factors, values, step)
                    if fresh and free_steps and np.isfinite(ratio):
                        free_steps -= 1
                        break
                else:
                    break
                values, residuals, step, fresh = trial, after, following, False
                if not ratio < _REUSE_FACTORS:
                    break
            if fresh:
                break
        raise NoPathFound(
            _worst(stack, _relative_residuals(factors, values, residuals), "does not hold")
        )


def _length(step: Floats, sizes: Floats) -> np.float64:
    return np.sqrt(np.square(step / sizes).sum())


def _relative_residuals(factors: Factors, values: Floats, residuals: Floats) -> Floats:
    terms = factors.term_sizes(values)
    return abs(residuals) / (terms + _SMALLEST_TERMS * terms.max(axis=0) + 1e-300)


def _finished(factors: Factors, values: Floats, step: Floats) -> SolvedPath:
    """Return the path, with its error estimated as the last step plus propagated rounding error."""
    draws = np.random.default_rng(0).uniform(-2, 2, values.shape)
    noise = EPSILON * factors.term_sizes(values) * draws
    return SolvedPath(values + step, abs(step) + abs(factors.step(noise)))


def _worst(stack: StackedSystem, errors: Floats, fault: str) -> str:
    period, row = np.unravel_index(np.argmax(errors), errors.shape)
    return f"'{stack.equations.system.equation_names[row]}' {fault} in period {period}"
