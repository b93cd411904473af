"""Matrix operations that kernels can call. They report failure by a flag, and skip zeros.

Most of a small solve is the cost of calling a library, and a large model's matrices are sparse.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from solver.arrays import Floats


@njit(cache=True, nogil=True, fastmath={"contract"})
def product(a: Floats, b: Floats) -> Floats:
    """a[:, : len(b)] @ b. A zero in `a` gives zero, whatever it meets."""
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
    out = np.zeros((a.shape[1], len(a)))
    for i in range(len(a)):
        for j in range(a.shape[1]):
            out[j, i] = a[i, j]
    return out


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def eliminate(both: NDArray[Any]) -> bool:
    """Turn the right part of [A B] into A^-1 B, with partial pivoting. False if A is singular."""
    count, width = both.shape
    for j in range(count):
        pivot, largest = j, 0.0
        for i in range(j, count):
            size = abs(both[i, j].real) + abs(both[i, j].imag)
            if size > largest:
                pivot, largest = i, size
        if largest == 0.0:
            return False
        for k in range(j, width if pivot != j else j):
            both[j, k], both[pivot, k] = both[pivot, k], both[j, k]
        for i in range(j + 1, count):
            if both[i, j] != 0.0:
                factor = both[i, j] / both[j, j]
                row, above = both[i, j + 1 :], both[j, j + 1 :]
                for k in range(len(row)):
                    row[k] -= factor * above[k]
    for j in range(count - 1, -1, -1):
        row = both[j, count:]
        for i in range(j + 1, count):
            factor = both[j, i]
            if factor != 0.0:
                below = both[i, count:]
                for k in range(len(row)):
                    row[k] -= factor * below[k]
        factor = both[j, j]
        for k in range(len(row)):
            row[k] /= factor
    return True


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def cancel_columns(matrix: Floats, count: int) -> None:
    """Reflect the rows, by Householder's method, until the first columns are triangular."""
    normal, along = np.zeros(len(matrix)), np.zeros(matrix.shape[1])
    for j in range(count):
        below = 0.0
        for i in range(j, len(matrix)):
            normal[i] = matrix[i, j]
            below += normal[i] ** 2 if i > j else 0.0
        if below == 0.0:
            continue
        length = np.copysign(np.sqrt(below + normal[j] ** 2), normal[j])
        normal[j] += length
        for k in range(len(along)):
            along[k] = 0.0
        for i in range(j, len(matrix)):
            factor = normal[i] / (length * normal[j])
            for k in range(len(along) if factor != 0.0 else 0):
                along[k] += factor * matrix[i, k]
        for i in range(j, len(matrix)):
            factor = normal[i]
            for k in range(len(along) if factor != 0.0 else 0):
                matrix[i, k] -= factor * along[k]
