"""Dense linear algebra that compiled kernels can call.

These exist beside LAPACK for two reasons: most of the time of a small solve is the overhead of
calling a library, and they skip the zeros of which a large model's matrices mostly consist.
They report failure by a flag, not by an exception.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from solver.arrays import Floats, for_kernel

_DEPENDENT_VARIANCE = 1e-14
"""A residual variance below this share of the whole is rounding error."""


@njit(cache=True, nogil=True, fastmath={"contract"})
def product(a: Floats, b: Floats) -> Floats:
    """Return a[:, :k] @ b, for `a` of shape (m, k or more) and `b` of shape (k, n).

    A zero in `a` gives zero even where it meets an infinite entry of `b`.
    """
    out = np.zeros((len(a), b.shape[1]))
    for i in range(len(a)):
        for k in range(len(b)):
            factor = a[i, k]
            if factor != 0.0:
                for j in range(b.shape[1]):
                    out[i, j] += factor * b[k, j]
    return out


@njit(cache=True, nogil=True)
def transposed(a: Floats) -> Floats:
    """Return a contiguous copy of the transpose."""
    out = np.zeros((a.shape[1], len(a)))
    for i in range(len(a)):
        for j in range(a.shape[1]):
            out[j, i] = a[i, j]
    return out


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def eliminate(augmented: NDArray[Any]) -> bool:
    """Solve A X = B in place, by Gaussian elimination with partial pivoting.

    Parameters
    ----------
    augmented : (n, n + m) real or complex array
        [A B]. Its last m columns are overwritten with X.

    Returns
    -------
    bool
        False if A is singular.
    """
    count, width = augmented.shape
    for j in range(count):
        pivot, largest = j, 0.0
        for i in range(j, count):
            size = abs(augmented[i, j].real) + abs(augmented[i, j].imag)
            if size > largest:
                pivot, largest = i, size
        if largest == 0.0:
            return False
        if pivot != j:
            for k in range(j, width):
                augmented[j, k], augmented[pivot, k] = augmented[pivot, k], augmented[j, k]
        for i in range(j + 1, count):
            if augmented[i, j] != 0.0:
                factor = augmented[i, j] / augmented[j, j]
                row, above = augmented[i, j + 1 :], augmented[j, j + 1 :]
                for k in range(len(row)):
                    row[k] -= factor * above[k]
    for j in range(count - 1, -1, -1):
        row = augmented[j, count:]
        for i in range(j + 1, count):
            factor = augmented[j, i]
            if factor != 0.0:
                below = augmented[i, count:]
                for k in range(len(row)):
                    row[k] -= factor * below[k]
        factor = augmented[j, j]
        for k in range(len(row)):
            row[k] /= factor
    return True


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def triangularize(matrix: Floats, count: int) -> None:
    """Apply Householder reflections to the rows, until the first `count` columns are triangular."""
    normal, projection = np.zeros(len(matrix)), np.zeros(matrix.shape[1])
    for j in range(count):
        below = 0.0
        for i in range(j, len(matrix)):
            normal[i] = matrix[i, j]
            if i > j:
                below += normal[i] ** 2
        if below == 0.0:
            continue
        length = np.copysign(np.sqrt(below + normal[j] ** 2), normal[j])
        normal[j] += length
        for k in range(len(projection)):
            projection[k] = 0.0
        for i in range(j, len(matrix)):
            factor = normal[i] / (length * normal[j])
            if factor != 0.0:
                for k in range(len(projection)):
                    projection[k] += factor * matrix[i, k]
        for i in range(j, len(matrix)):
            factor = normal[i]
            if factor != 0.0:
                for k in range(len(projection)):
                    matrix[i, k] -= factor * projection[k]


def cholesky(covariance: Floats) -> Floats:
    """Return the lower triangular L with L L' = `covariance`, which may be singular.

    LAPACK refuses a singular matrix, or reorders it. Here a shock that adds no variance to those
    declared before it gets a column of zeros.
    """
    return _cholesky(for_kernel(covariance))


@njit(cache=True, nogil=True)
def _cholesky(covariance: Floats) -> Floats:
    lower = np.zeros(covariance.shape)
    for j in range(len(lower)):
        for i in range(j, len(lower)):
            residual = covariance[i, j]
            for k in range(j):
                residual -= lower[i, k] * lower[j, k]
            if i == j and not residual > _DEPENDENT_VARIANCE * covariance[j, j]:
                break
            lower[i, j] = np.sqrt(residual) if i == j else residual / lower[j, j]
    return lower
