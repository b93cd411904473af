"""Local solvers for the static model: Newton's method and Levenberg-Marquardt.

SciPy's solvers do not fit here, for three reasons. Every evaluation is charged to a `WorkBudget`,
so the outcome does not depend on the machine. Convergence is judged without assuming that anything
is of order one: a residual is compared with the terms of its own equation, and a step with its own
variable. And the Jacobian may be singular, as it is in any model with a unit root.
"""

import numpy as np
from scipy.linalg import lapack

from solver.algebra.scaling import SINGULAR, best_scaling, inverse_pattern
from solver.arrays import Flags, Floats
from solver.steady.static import TOLERANCE, LogRatioSubsystem, Subsystem

_MOST_DAMPED_STEPS, _MOST_FULL_STEPS = 60, 12
"""Full steps converge quadratically or not at all, so few are tried."""
_NOISE = 1e-14
"""The relative rounding error of a sum of terms: about fifty times machine precision."""
_LONGEST_LOG_STEP = 4.0
"""The longest step in the log of a variable."""
_CONVERGED_STEP = 1e-9
"""After a relative step this small, quadratic convergence leaves only rounding error."""
_SMALL_STEP = 1e-3
"""If the iteration stalls at a relative step below this, the point may still be a solution."""
_SHORTEST_STEP = 1e-5
"""The line search gives up at this share of its first trial step."""
_NEAR_ZERO = 1e-4
"""A variable below this share of its natural scale is treated as being near zero."""
_CANCELLED = 1e-13
"""A step that leaves less than this share of a variable was meant to take it to zero."""
_SAFE_PIVOT = 1e-9
"""With scaled pivots above this, the matrix is regular and its condition is not computed."""
_RANK = 1e-12
"""A singular value below this share of the largest counts as zero."""
_LEAST_SIZE = 1e-3
"""An equation's size counts as at least this share of its largest scaled derivative."""
_UNCHANGED = 1e-6
"""Restarts end when one changes no variable by more than this share."""
_CLOSE_ENOUGH = 1e-8
"""The scaled residual at which Levenberg-Marquardt hands over to Newton's method."""
_LEAST_PROGRESS = 1e-5
"""Levenberg-Marquardt is at a local minimum if a step lowers the norm by less than this share."""


def _units(x: Floats, jacobian: Floats, sizes: Floats) -> Floats:
    """Return each variable's scale: its size, or the change that would dominate an equation."""
    effect = np.where(sizes[:, None] > 0, abs(jacobian) / sizes[:, None], 0.0).max(axis=0)
    units = np.maximum(abs(x), np.where(effect > 0, 1 / effect, 0.0))
    return np.where(units > 0, units, 1.0)


def _inverse(jacobian: Floats, units: Floats) -> tuple[Floats, float]:
    """Return the inverse of the Jacobian, and the sign of its determinant.

    If it is singular, as with a unit root, return the pseudoinverse and 0. That gives the shortest
    step in `units`, so the solution stays near the starting point.
    """
    rows = abs(jacobian * units).max(axis=1)
    rows = 1 / np.where(rows > 0, rows, 1.0)
    scaled = rows[:, None] * jacobian * units
    if not np.isfinite(scaled).all():
        return np.full(scaled.T.shape, np.nan), 0.0
    if scaled.shape[0] == scaled.shape[1]:
        factors, pivots, inverted, _ = lapack.dgesv(scaled, np.diag(rows))
        least = abs(factors.diagonal()).min()
        if least > _SAFE_PIVOT or (
            least > 0 and best_scaling(scaled, abs(scaled)).condition < SINGULAR
        ):
            swaps = np.count_nonzero(pivots != np.arange(len(rows)))
            sign = float(np.sign(factors.diagonal()).prod() * (-1) ** swaps)
            return units[:, None] * inverted * inverse_pattern(jacobian != 0), sign
    inverted = np.linalg.pinv(scaled, rcond=_RANK)
    inverted[abs(inverted) < _NOISE * abs(inverted).max()] = 0.0
    return units[:, None] * inverted * rows, 0.0


def determinant_sign(problem: Subsystem, x: Floats) -> float:
    """Return the sign of the Jacobian's determinant, or 0 if it is singular.

    The sign is constant along a branch of solutions, and differs between neighbouring branches.
    """
    jacobian = problem.linearize(x)[1]
    if not np.isfinite(jacobian).all():
        return 0.0
    return _inverse(jacobian, _units(x, jacobian, problem.sizes(x)))[1]


def error_amplification(problem: Subsystem, x: Floats) -> Floats:
    """Return |J^-1| times the sizes of the equations: each variable's error per unit of theirs."""
    jacobian, sizes = problem.linearize(x)[1], problem.sizes(x)
    return abs(_inverse(jacobian, _units(x, jacobian, sizes))[0]) @ sizes


def newton(
    problem: Subsystem, x: Floats, *, damped: bool = True, logs: bool = False
) -> Floats | None:
    """Solve f(x) = 0 by Newton's method, x <- x - t J(x)^-1 f(x).

    The step size t is halved until the next Newton step, computed with the same J, is shorter than
    this one. Unlike a test on the norm of f, this does not depend on the scale of the equations.

    Parameters
    ----------
    problem : Subsystem
        f, with m equations in n unknowns.
    x : (n,) array
        The starting point.
    damped : bool
        If False, give up unless every full step contracts, so as to stay on the same branch.
    logs : bool
        Take the steps of positive variables in logs, which keeps them positive.

    Returns
    -------
    (n,) array or None
        The solution, or None if the method did not converge.
    """
    positive, first, times_grown = (x > 0) & logs, x, np.zeros(len(x))
    for _ in range(_MOST_DAMPED_STEPS if damped else _MOST_FULL_STEPS):
        (residuals, jacobian), sizes = problem.linearize(x), problem.sizes(x)
        if not np.isfinite(jacobian.sum() + sizes.sum() + residuals.sum()):
            return x if problem.solved(x) else None
        # A variable that keeps growing is diverging, even if rounding error hides the residual.
        if times_grown.max() > 3 and (abs(residuals) <= TOLERANCE * sizes).all():
            return None
        inverse = _inverse(jacobian, _units(x, jacobian, sizes))[0]
        step, noise = inverse @ residuals, abs(inverse) @ sizes
        if not np.isfinite(noise).all():
            return None
        if (abs(step) <= _CONVERGED_STEP * abs(x) + _NOISE * noise).all():
            if not (abs(residuals - jacobian @ step) <= 100 * _NOISE * sizes).all():
                return None  # No step removes the residual, as in a random walk with drift.
            return _verified(problem, x - step, abs(x - step) <= _NOISE * noise)
        units = np.where(positive | (abs(x) > _NEAR_ZERO * noise), abs(x), noise)
        units[units == 0] = np.inf
        length = float(np.linalg.norm(step / units))
        longest = abs(step / units)[positive].max(initial=0.0)
        step_size = min(1.0, _LONGEST_LOG_STEP / longest) if longest > 0 else 1.0
        least = step_size * _SHORTEST_STEP
        while True:
            trial = x - step_size * step
            trial[abs(trial) < _CANCELLED * abs(x)] = 0.0
            if logs:
                trial[positive] = (x * np.exp(-step_size * step / x))[positive]
            after = np.linalg.norm(inverse @ problem.residuals(trial) / units)
            if after <= (1 - step_size / (4 if damped else 2)) * length:
                break
            step_size /= 2
            if not damped or step_size < least:
                if length < _SMALL_STEP:
                    return _verified(problem, x, abs(x) <= _NOISE * noise)
                return None
        times_grown = np.where(abs(trial) > 1.2 * abs(x), times_grown + 1, 0)
        x = trial
    # Convergence to a multiple root at zero is only linear, so it runs out of iterations.
    vanishing = abs(x) < _NEAR_ZERO * abs(first)
    if length < _SMALL_STEP or vanishing.any():
        return _verified(problem, x, vanishing | (abs(x) <= _NOISE * noise))
    return None


def _verified(problem: Subsystem, x: Floats, noise: Flags) -> Floats | None:
    """Return x, with the entries flagged as `noise` set to zero if possible, if it is a solution.

    If a value is within rounding error of zero but the equations are undefined at zero, the
    iteration is diverging, and the result is None.
    """
    for point in (np.where(noise, 0.0, x), x):
        if problem.solved(point):
            return point
        if not np.isfinite(problem.residuals(point)).all():
            break
    return None


def levenberg_marquardt(
    problem: Subsystem, x: Floats, *, logs: bool = False, steps: int = 100
) -> Floats:
    """Minimize |W f(x)|^2 by the Levenberg-Marquardt method, and return the best point.

    Each step d solves (J'W'W J + damping I) d = -J'W'W f, in scaled variables. The diagonal W
    divides each equation by the size of its terms at the starting point.

    Parameters
    ----------
    problem : Subsystem
        f, with m equations in n unknowns.
    x : (n,) array
        The starting point.
    logs : bool
        Take the steps of positive variables in logs.
    steps : int
        The maximum number of iterations.
    """
    positive, damping, weights = (x > 0) & logs, 1.0, None
    for _ in range(steps):
        (residuals, jacobian), sizes = problem.linearize(x), problem.sizes(x)
        if not np.isfinite(jacobian.sum() + sizes.sum() + residuals.sum()):
            break
        units = np.where(positive, x, _units(x, jacobian, sizes))
        if weights is None:
            weights = np.maximum(sizes, _LEAST_SIZE * abs(jacobian * units).max(axis=1))
            weights = 1 / np.where(weights > 0, weights, 1.0)
        scaled, weighted = weights[:, None] * jacobian * units, weights * residuals
        if abs(weighted).max() < _CLOSE_ENOUGH:
            break
        normal, gradient = scaled.T @ scaled, scaled.T @ weighted
        for _ in range(12):
            step = lapack.dposv(normal + damping * np.eye(len(x)), gradient)[1]
            trial = np.where(positive, x * np.exp(-step), x - step * units)
            after = np.linalg.norm(weights * problem.residuals(trial))
            if after < np.linalg.norm(weighted):
                break
            damping *= 5
        else:
            break
        x, damping = trial, max(damping / 8, _NOISE)
        if after > (1 - _LEAST_PROGRESS) * np.linalg.norm(weighted):
            break
    return x


def solve_scalar(problem: Subsystem, x: Floats) -> Floats | None:
    """Solve one equation by Newton's method: in logs if x is positive, then in levels."""
    found = newton(LogRatioSubsystem.at(problem, x), x, logs=True) if (x > 0).all() else None
    return newton(problem, x) if found is None else found


def _reweighted(problem: Subsystem, x: Floats) -> Floats:
    """Restart Levenberg-Marquardt with new weights a few times, to escape local minima."""
    for _ in range(8):
        x, before = levenberg_marquardt(problem, x, logs=True, steps=15), x
        if np.allclose(x, before, rtol=_UNCHANGED, atol=0):
            break
    return x


def _move_into_domain(problem: Subsystem, x: Floats) -> Floats:
    """Solve the equations that are defined at x, which often makes the others defined too."""
    before = 0
    while True:
        rows = np.flatnonzero(np.isfinite(problem.residuals(x)))
        if not before < len(rows) < len(x):
            return x
        defined, before = problem.within(x, rows, np.arange(len(x))), len(rows)
        x = levenberg_marquardt(LogRatioSubsystem.at(defined, x), x, logs=True, steps=30)


def solve(problem: Subsystem, x: Floats) -> Floats | None:
    """Try each local method from x, and return a solution or None.

    A solution at which the equations are differentiable is preferred to one at which they are not.
    """
    x = _move_into_domain(problem, x)
    if not np.isfinite(problem.residuals(x)).all():
        return None
    ratios = LogRatioSubsystem.at(problem, x)
    methods = [
        lambda: newton(problem, x),
        lambda: newton(problem, levenberg_marquardt(ratios, x, logs=True)),
        lambda: newton(problem, _reweighted(problem, x)),
        lambda: newton(ratios, x, logs=True),
        lambda: newton(problem, levenberg_marquardt(problem, x)),
    ]
    if not (x > 0).any():  # The three methods in between work in logs.
        methods = [methods[0], methods[-1]]
    nonsmooth = None
    for method in methods:
        if (found := method()) is not None:
            if problem.smooth(found):
                return found
            nonsmooth = found
    return nonsmooth
