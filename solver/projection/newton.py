"""Newton's method: for the coefficients of a projection, and for many small systems at once."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from solver.arrays import Floats, Ints
from solver.errors import SolverError
from solver.projection.bases import Matrix
from solver.watching import checkpoint

Equations = Callable[[Floats], tuple[Floats, Callable[[], Matrix]]]


class ConvergenceError(SolverError):
    """Newton's method found no global solution, or no deterministic path."""


def find_coefficients(
    equations: Equations, start: Floats, *, tolerance: float = 1e-12, iterations: int = 30
) -> tuple[Floats, int]:
    """Solve equations(c) = 0, in the sense of least squares if they outnumber the unknowns.

    `equations` gives the values and a function for their Jacobian. A step is halved until it
    lowers the norm. Returns the solution and the number of steps taken.
    """
    point = start
    values, jacobian = equations(point)
    if not np.isfinite(values).all():
        raise ConvergenceError("the equations are undefined at the starting guess")
    overdetermined, crawls = len(values) > len(point), 0
    for iteration in range(iterations):
        if abs(values).max() <= tolerance:
            return point, iteration
        checkpoint()
        matrix = jacobian()
        step = -solve_linear(matrix, values)
        norm, gain = np.linalg.norm(values), np.linalg.norm(matrix @ step)
        if overdetermined and gain <= max(tolerance, 1e-7 * norm):
            return point + step, iteration + 1
        for length in 0.5 ** np.arange(8):
            trial, trial_jacobian = equations(point + length * step)
            if np.linalg.norm(trial) < norm:
                break
            if gain <= max(1e5 * tolerance, 1e-3 * norm * overdetermined):
                return point, iteration  # round-off, or a kink, is all that is left
        else:
            raise ConvergenceError(f"no step lowers the residual below {abs(values).max():.1e}")
        point, values, jacobian = point + length * step, trial, trial_jacobian
        crawls = crawls + 1 if length < 0.1 else 0
        if crawls == 4:
            break
    raise ConvergenceError(f"the residual stays at {abs(values).max():.1e}")


def solve_linear(matrix: Matrix, right: Floats) -> Floats:
    """matrix^-1 right, or the least-squares solution if the matrix is tall."""
    if not np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all():
        raise ConvergenceError("a derivative of the equations is undefined")
    tall = matrix.shape[0] > matrix.shape[1]
    try:
        if sparse.issparse(matrix):
            if tall:
                matrix, right = matrix.T @ matrix, matrix.T @ right
            return splu(sparse.csc_array(matrix)).solve(right)
        if not tall:
            return np.asarray(np.linalg.solve(matrix, right), float)
        size = np.linalg.norm(matrix, axis=0) + np.finfo(float).tiny
        return (linalg.lstsq(matrix / size, right, lapack_driver="gelsy")[0].T / size).T
    except (RuntimeError, np.linalg.LinAlgError):
        raise ConvergenceError("the Jacobian is singular") from None


def solve_each(
    equations: Callable[[Ints, Floats], tuple[Floats, Floats]],
    guess: Floats,
    scale: Floats,
    longest: Floats,
) -> tuple[Floats, Floats]:
    """Solve F(w; p) = 0 for w at each of many points. NaN where there is no solution.

    `equations(rows, w)` gives F and its Jacobian in (w, p) at those points. `scale` is the usual
    size of each unknown, and `longest` its longest step. Returns w and dw/dp.
    """
    count, size = guess.shape
    rows, w, step = np.arange(count), guess.copy(), np.zeros_like(guess)
    solved = np.full_like(guess, np.nan)
    for iteration in range(50):
        checkpoint()
        values, jacobian = equations(rows, w)
        if iteration == 0:
            last = np.full_like(jacobian, np.nan)
        newton = -_solve_stack(jacobian[:, :, :size], values[:, :, None])[:, :, 0]
        length = _row_max(abs(newton) / np.maximum(scale, abs(w)))
        done, lost = length < 1e-10, ~np.isfinite(length)
        if done.any():
            solved[rows[done]], last[rows[done]] = (w + newton)[done], jacobian[done]
        newton /= np.maximum(1.0, _row_max(abs(newton) / longest))[:, None]
        # Where the equations are undefined, go back half of the way that led there.
        step = np.where(lost[:, None], step / 2, newton)
        w = np.where(lost[:, None], w - step, w + step)
        going = ~done & (_row_max(abs(step)) > 0)
        if not going.any():
            break
        rows, w, step = rows[going], w[going], step[going]
    return solved, -_solve_stack(last[:, :, :size], last[:, :, size:])


def _row_max(array: Floats) -> Floats:
    # NumPy reduces a short last axis slowly.
    return np.ascontiguousarray(array.T).max(axis=0)


def _solve_stack(matrices: Floats, right: Floats) -> Floats:
    """Solve many small systems. One that is singular or undefined gives NaN or infinity."""
    if matrices.shape[1] == 1:
        return right / matrices
    if matrices.shape[1] == 2:
        a, b, c, d = (matrices[:, i, j, None] for i in (0, 1) for j in (0, 1))
        top, bottom, det = right[:, 0], right[:, 1], a * d - b * c
        return np.stack([(d * top - b * bottom) / det, (a * bottom - c * top) / det], axis=1)
    try:
        return np.asarray(np.linalg.solve(matrices, right), float)
    except np.linalg.LinAlgError:
        good = np.isfinite(np.linalg.slogdet(matrices)[1])
        result = np.full_like(right, np.nan)
        result[good] = np.linalg.solve(matrices[good], right[good])
        return result
