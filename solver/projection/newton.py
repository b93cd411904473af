"""Newton's method for the coefficients of a projection, and for many small systems at once.

SciPy's solvers cover neither case. The first needs a direct solve with a Jacobian that may be
sparse or tall, built from the intermediate results of an accepted residual. The second is
vectorized over thousands of independent systems.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from solver.arrays import Floats, Ints
from solver.errors import SolverError
from solver.projection.bases import Matrix
from solver.watching import checkpoint

Equations = Callable[[Floats], tuple[Floats, Callable[[], Matrix]]]
_LEAST_SQUARES_GAIN = 1e-7
"""A least-squares problem has converged if a step would remove only this share of the residual."""
_KINK_GAIN = 1e-3
"""If no step helps and the predicted gain is below this share, least squares is at a kink."""
_ROUNDING_ERROR_MARGIN = 1e5
"""If no step helps, a residual within this multiple of the tolerance is rounding error."""
_CONVERGED_STEP = 1e-10
"""After a relative step this small, quadratic convergence leaves only rounding error."""


class ConvergenceError(SolverError):
    """Newton's method did not converge.

    `project`, `solve_functional`, `perfect_foresight` and `exact_response` raise it. The message
    says where the method stopped and what to try next.
    """


def find_coefficients(
    equations: Equations, start: Floats, *, tolerance: float = 1e-12, iterations: int = 30
) -> tuple[Floats, int]:
    """Solve R(c) = 0 by Newton's method, or minimize |R| by Gauss-Newton if it is overdetermined.

    Each step is halved until it lowers |R|.

    Parameters
    ----------
    equations : callable
        Maps c to R(c), of shape (m,), and to a function that returns the (m, n) Jacobian there.
    start : (n,) array
    tolerance : float
        The largest absolute residual of a solution.
    iterations : int
        The maximum number of steps.

    Returns
    -------
    (n,) array, int
        The solution, and the number of steps taken.
    """
    point = start
    values, jacobian = equations(point)
    if not np.isfinite(values).all():
        raise ConvergenceError("the equations are undefined at the starting guess")
    overdetermined, short_steps = len(values) > len(point), 0
    for iteration in range(iterations):
        if abs(values).max() <= tolerance:
            return point, iteration
        checkpoint()
        matrix = jacobian()
        step = -solve_linear(matrix, values)
        norm, gain = np.linalg.norm(values), np.linalg.norm(matrix @ step)
        if overdetermined and gain <= max(tolerance, _LEAST_SQUARES_GAIN * norm):
            return point + step, iteration + 1
        negligible = _ROUNDING_ERROR_MARGIN * tolerance
        if overdetermined:
            negligible = max(negligible, _KINK_GAIN * norm)
        for length in 0.5 ** np.arange(8):
            trial, trial_jacobian = equations(point + length * step)
            if np.linalg.norm(trial) < norm:
                break
            if gain <= negligible:
                return point, iteration
        else:
            raise ConvergenceError(f"no step lowers the residual below {abs(values).max():.1e}")
        point, values, jacobian = point + length * step, trial, trial_jacobian
        short_steps = short_steps + 1 if length < 0.1 else 0
        if short_steps == 4:
            break
    raise ConvergenceError(f"the residual stays at {abs(values).max():.1e}")


def solve_linear(matrix: Matrix, right: Floats) -> Floats:
    """Return matrix^-1 right, or the least-squares solution if the matrix is tall."""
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
    """Solve F(w; p) = 0 for w at many values of p at once, by Newton's method.

    Parameters
    ----------
    equations : callable
        `equations(rows, w)` returns F, (rows, n), and its Jacobian in (w, p), (rows, n, n + k), at
        the points that have not yet converged.
    guess : (points, n) array
    scale : (n,) array
        The usual size of each unknown.
    longest : (n,) array
        The longest step allowed in each unknown.

    Returns
    -------
    w : (points, n) array
        NaN where no solution was found.
    dw_dp : (points, n, k) array
        By the implicit function theorem.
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
        done, undefined = length < _CONVERGED_STEP, ~np.isfinite(length)
        if done.any():
            solved[rows[done]], last[rows[done]] = (w + newton)[done], jacobian[done]
        newton /= np.maximum(1.0, _row_max(abs(newton) / longest))[:, None]
        # Where the equations are undefined, undo half of the last step.
        step = np.where(undefined[:, None], step / 2, newton)
        w = np.where(undefined[:, None], w - step, w + step)
        active = ~done & (_row_max(abs(step)) > 0)
        if not active.any():
            break
        rows, w, step = rows[active], w[active], step[active]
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
