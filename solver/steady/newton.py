"""Local methods for the equations at rest. Each returns a solution, or None."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from solver.arrays import Floats
from solver.steady.static import Problem, Ratios


def _inverse(jacobian: Floats, units: Floats) -> Callable[[Floats], Floats]:
    """Residuals to steps in `units`, with equilibrated rows.

    A unit root makes the matrix singular. The shortest step then stays near the starting point.
    """
    scaled = jacobian * units
    rows = np.abs(scaled).max(axis=1)
    rows[rows == 0] = 1.0
    scaled /= rows[:, None]
    if scaled.shape[0] == scaled.shape[1]:
        factors, pivots, _ = lapack.dgetrf(scaled)
        if np.abs(factors.diagonal()).min() > 1e-12:
            return lambda residuals: lapack.dgetrs(factors, pivots, residuals / rows)[0]
    pseudo = np.linalg.pinv(scaled, rcond=1e-12)
    return lambda residuals: pseudo @ (residuals / rows)


def orientation(problem: Problem, x: Floats) -> float:
    """The sign of the Jacobian's determinant, or 0 if it is singular.

    It is constant along a branch of solutions, and differs between neighbouring branches.
    """
    scaled = problem.linearize(x)[1] * np.maximum(np.abs(x), 1.0)
    factors, pivots, _ = lapack.dgetrf(scaled / np.abs(scaled).max(axis=1, keepdims=True))
    if not np.abs(factors.diagonal()).min() > 1e-12:
        return 0.0
    swaps = np.count_nonzero(pivots != np.arange(len(x)))
    return float(np.sign(factors.diagonal()).prod() * (-1) ** swaps)


def newton(
    problem: Problem, x: Floats, *, damped: bool = True, logs: bool = False
) -> Floats | None:
    """Newton's method. A step is kept if the next one, by the same matrix, would be shorter.

    That test does not depend on the scale of the equations. Without damping the method gives up
    unless it contracts at once, so it stays on the branch where it began. With `logs`, positive
    variables move in proportion, and so stay positive.
    """
    positive = (x > 0) & logs
    strides = 0
    for _ in range(60 if damped else 12):
        residuals, jacobian = problem.linearize(x)
        # On the way to infinity the steps never shrink, and round-off ends by hiding the residual.
        if strides > 5 and np.abs(x).max() > 1e9 and problem.solved(x):
            return None
        if not residuals.any():
            return x
        units = np.maximum(np.abs(x), 1.0)
        if logs:
            units[positive] = x[positive]
        if not np.isfinite((jacobian * units).sum() + residuals.sum()):
            return None
        inverse = _inverse(jacobian, units)
        step = inverse(residuals)
        length = float(np.sqrt(step @ step))
        share = min(1.0, 2.0 / length) if logs and length > 0 else 1.0
        while True:
            trial = x - share * step * units
            if logs:
                trial[positive] = (x * np.exp(-share * step))[positive]
            if length < 1e-9:
                if problem.solved(trial):
                    return trial
                if length < 1e-15:
                    return None
                break
            after = inverse(problem.residuals(trial))
            if np.sqrt(after @ after) <= (1 - share / (4 if damped else 2)) * length:
                break
            share /= 2
            if not damped or share < 1e-5:
                return x if problem.solved(x) else None
        x, strides = trial, strides + 1 if length > 0.1 else 0
    return x if problem.solved(x) else None


def descend(problem: Problem, x: Floats) -> Floats:
    """A trust-region search for the least squares of the scaled residuals: the best point met."""
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    residuals, sizes = problem.gauge(x)
    if not np.isfinite(residuals.sum() + sizes.sum() + x.sum()):
        return x
    weights = 1 / np.where(sizes > 1e-100, sizes, 1.0)

    def slopes(point: Floats) -> Floats:
        scaled = weights[:, None] * problem.linearize(point)[1]
        return np.clip(np.nan_to_num(scaled), -1e100, 1e100)

    try:
        found = least_squares(
            lambda point: weights * problem.residuals(point),
            x,
            slopes,
            x_scale=np.maximum(np.abs(x), 0.1),
            max_nfev=120,
            gtol=1e-14,
        )
    except (ValueError, np.linalg.LinAlgError):
        return x
    return np.asarray(found.x)


def solve(problem: Problem, x: Floats) -> Floats | None:
    """Each method in turn, from one starting point."""
    if not np.isfinite(problem.residuals(x)).all():
        return None
    found = newton(problem, x)
    if found is None and (x > 0).any():
        found = newton(problem, x, logs=True)
        if found is None:
            found = newton(Ratios.of(problem), x, logs=True)
    return newton(problem, descend(problem, x)) if found is None else found
