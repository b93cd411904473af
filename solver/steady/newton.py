"""Local methods for the equations at rest. Each returns a solution, or None.

Nothing here assumes that a variable or an equation is of size one. An equation is measured by its
own terms, and a variable by itself, or by how far those terms could move it if it is near zero.
"""

import numpy as np
from scipy.linalg import lapack

from solver.algebra.scaling import SINGULAR, best_scaling, inverse_pattern
from solver.arrays import Flags, Floats
from solver.steady.static import TOLERANCE, LogRatioSubsystem, Subsystem

_NOISE = 1e-14
_LONGEST = 4.0
"""The longest step in the log of a variable."""


def _units(x: Floats, jacobian: Floats, sizes: Floats) -> Floats:
    """Each variable's size, or the least change in it that would outweigh an equation."""
    effect = np.where(sizes[:, None] > 0, abs(jacobian) / sizes[:, None], 0.0).max(axis=0)
    units = np.maximum(abs(x), np.where(effect > 0, 1 / effect, 0.0))
    return np.where(units > 0, units, 1.0)


def _inverse(jacobian: Floats, units: Floats) -> tuple[Floats, float]:
    """The matrix from residuals to steps, and the sign of the determinant.

    A unit root makes that zero. The shortest step in `units` then stays near the starting point.
    """
    rows = abs(jacobian * units).max(axis=1)
    rows = 1 / np.where(rows > 0, rows, 1.0)
    scaled = rows[:, None] * jacobian * units
    if not np.isfinite(scaled).all():
        return np.full(scaled.T.shape, np.nan), 0.0
    if scaled.shape[0] == scaled.shape[1]:
        factors, pivots, inverted, _ = lapack.dgesv(scaled, np.diag(rows))
        least = abs(factors.diagonal()).min()
        if least > 1e-9 or (least > 0 and best_scaling(scaled, abs(scaled)).condition < SINGULAR):
            swaps = np.count_nonzero(pivots != np.arange(len(rows)))
            sign = float(np.sign(factors.diagonal()).prod() * (-1) ** swaps)
            return units[:, None] * inverted * inverse_pattern(jacobian != 0), sign
    inverted = np.linalg.pinv(scaled, rcond=1e-12)
    inverted[abs(inverted) < _NOISE * abs(inverted).max()] = 0.0
    return units[:, None] * inverted * rows, 0.0


def orientation(problem: Subsystem, x: Floats) -> float:
    """The sign of the Jacobian's determinant, or 0 if it is singular.

    It is constant along a branch of solutions, and differs between neighbouring branches.
    """
    jacobian = problem.linearize(x)[1]
    if not np.isfinite(jacobian).all():
        return 0.0
    return _inverse(jacobian, _units(x, jacobian, problem.sizes(x)))[1]


def reach(problem: Subsystem, x: Floats) -> Floats:
    """How far each variable would move if every term of the equations changed by its own size."""
    jacobian, sizes = problem.linearize(x)[1], problem.sizes(x)
    return abs(_inverse(jacobian, _units(x, jacobian, sizes))[0]) @ sizes


def newton(
    problem: Subsystem, x: Floats, *, damped: bool = True, logs: bool = False
) -> Floats | None:
    """Newton's method. A step is kept if the next one, by the same matrix, would be shorter.

    That test does not depend on the scale of the equations. Without damping the method gives up
    unless it contracts at once, so it stays on the branch where it began. With `logs`, positive
    variables move in proportion, and so stay positive.
    """
    positive, first, strides = (x > 0) & logs, x, np.zeros(len(x))
    for _ in range(60 if damped else 12):
        (residuals, jacobian), sizes = problem.linearize(x), problem.sizes(x)
        if not np.isfinite(jacobian.sum() + sizes.sum() + residuals.sum()):
            return x if problem.solved(x) else None
        # On the way to infinity the steps never shrink, and round-off ends by hiding the residual.
        if strides.max() > 3 and (abs(residuals) <= TOLERANCE * sizes).all():
            return None
        inverse = _inverse(jacobian, _units(x, jacobian, sizes))[0]
        step, noise = inverse @ residuals, abs(inverse) @ sizes
        if not np.isfinite(noise).all():
            return None
        if (abs(step) <= 1e-9 * abs(x) + _NOISE * noise).all():
            if not (abs(residuals - jacobian @ step) <= 100 * _NOISE * sizes).all():
                return None  # No step mends it, as with a drift beside a large level.
            return _settled(problem, x - step, abs(x - step) <= _NOISE * noise)
        units = np.where(positive | (abs(x) > 1e-4 * noise), abs(x), noise)
        units[units == 0] = np.inf
        length = float(np.linalg.norm(step / units))
        longest = abs(step / units)[positive].max(initial=0.0)
        share = min(1.0, _LONGEST / longest) if longest > 0 else 1.0
        least = share * 1e-5
        while True:
            trial = x - share * step
            trial[abs(trial) < 1e-13 * abs(x)] = 0.0
            if logs:
                trial[positive] = (x * np.exp(-share * step / x))[positive]
            after = np.linalg.norm(inverse @ problem.residuals(trial) / units)
            if after <= (1 - share / (4 if damped else 2)) * length:
                break
            share /= 2
            if not damped or share < least:
                return _settled(problem, x, abs(x) <= _NOISE * noise) if length < 1e-3 else None
        x, strides = trial, np.where(abs(trial) > 1.2 * abs(x), strides + 1, 0)
    # At a multiple root of zero the steps only shrink in proportion.
    vanishing = abs(x) < 1e-4 * abs(first)
    if length < 1e-3 or vanishing.any():
        return _settled(problem, x, vanishing | (abs(x) <= _NOISE * noise))
    return None


def _settled(problem: Subsystem, x: Floats, noise: Flags) -> Floats | None:
    """The point with its round-off around zero made zero, if it solves the problem.

    A variable with no digit that cannot be zero is on its way to infinity.
    """
    for point in (np.where(noise, 0.0, x), x):
        if problem.solved(point):
            return point
        if not np.isfinite(problem.residuals(point)).all():
            break
    return None


def descend(problem: Subsystem, x: Floats, *, logs: bool = False, steps: int = 100) -> Floats:
    """Levenberg and Marquardt's search for the least squares of the scaled residuals.

    It returns the best point met. With `logs`, positive variables move in proportion.
    """
    positive, damping, weights = (x > 0) & logs, 1.0, None
    for _ in range(steps):
        (residuals, jacobian), sizes = problem.linearize(x), problem.sizes(x)
        if not np.isfinite(jacobian.sum() + sizes.sum() + residuals.sum()):
            break
        units = np.where(positive, x, _units(x, jacobian, sizes))
        if weights is None:
            weights = np.maximum(sizes, 1e-3 * abs(jacobian * units).max(axis=1))
            weights = 1 / np.where(weights > 0, weights, 1.0)
        scaled, gap = weights[:, None] * jacobian * units, weights * residuals
        if abs(gap).max() < 1e-8:
            break
        normal, pull = scaled.T @ scaled, scaled.T @ gap
        for _ in range(12):
            step = lapack.dposv(normal + damping * np.eye(len(x)), pull)[1]
            trial = np.where(positive, x * np.exp(-step), x - step * units)
            after = np.linalg.norm(weights * problem.residuals(trial))
            if after < np.linalg.norm(gap):
                break
            damping *= 5
        else:
            break
        x, damping = trial, max(damping / 8, 1e-14)
        if after > (1 - 1e-5) * np.linalg.norm(gap):
            break
    return x


def at_once(problem: Subsystem, x: Floats) -> Floats | None:
    """The two quick methods, for one equation."""
    found = newton(LogRatioSubsystem.at(problem, x), x, logs=True) if (x > 0).all() else None
    return newton(problem, x) if found is None else found


def _reweighted(problem: Subsystem, x: Floats) -> Floats:
    """Short descents, each with the equations weighed anew. That gets out of many hollows."""
    for _ in range(8):
        x, before = descend(problem, x, logs=True, steps=15), x
        if np.allclose(x, before, rtol=1e-6, atol=0):
            break
    return x


def _defined(problem: Subsystem, x: Floats) -> Floats:
    """Where some equations are undefined, bringing the others to hold often defines them."""
    before = 0
    while before < len(rows := np.flatnonzero(np.isfinite(problem.residuals(x)))) < len(x):
        defined, before = problem.within(x, rows, np.arange(len(x))), len(rows)
        x = descend(LogRatioSubsystem.at(defined, x), x, logs=True, steps=30)
    return x


def solve(problem: Subsystem, x: Floats) -> Floats | None:
    """Each method in turn, from one starting point. A smooth solution is preferred."""
    if not np.isfinite(problem.residuals(x := _defined(problem, x))).all():
        return None
    ratios = LogRatioSubsystem.at(problem, x)
    methods = [
        lambda: newton(problem, x),
        lambda: newton(problem, descend(ratios, x, logs=True)),
        lambda: newton(problem, _reweighted(problem, x)),
        lambda: newton(ratios, x, logs=True),
        lambda: newton(problem, descend(problem, x)),
    ]
    rough = None
    for method in methods if (x > 0).any() else methods[::4]:
        if (found := method()) is not None:
            if problem.smooth(found):
                return found
            rough = found
    return rough
