"""Choose units for equations and variables, so that no test or pivot depends on the user's."""

from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from solver.arrays import Floats


def equilibrate(sizes: Floats) -> tuple[Floats, Floats]:
    """Powers of two r and c that bring the entries r[i] sizes[i, j] c[j] near one.

    A least-squares fit of the logarithms removes any choice of units. It is repeated with less
    weight on entries that stay tiny, since those may be round-off where a zero belongs.
    """
    sizes = np.ascontiguousarray(sizes)
    weight = (sizes > 0).astype(float)
    logs = np.log2(sizes + (1 - weight))
    for _ in range(6):
        shift = np.linalg.solve(*_normal_equations(logs, weight))
        if _reweigh(logs, shift, weight):
            break
    return _inverse_powers(sizes, shift)


@njit(cache=True, nogil=True)
def _normal_equations(logs: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Of the weighted fit of logs[i, j] + shift[i] + shift[rows + j] to zero."""
    rows, size = len(logs), logs.shape[0] + logs.shape[1]
    normal, pull = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        normal[i, i] = 1e-9
    for i in range(rows):
        for j in range(rows, size):
            share = normal[i, j] = normal[j, i] = weight[i, j - rows]
            for k in (i, j):
                normal[k, k] += share
                pull[k] -= share * logs[i, j - rows]
    return normal, pull


@njit(cache=True, nogil=True)
def _reweigh(logs: Floats, shift: Floats, weight: Floats) -> bool:
    """Lower the weights of tiny entries, and say whether all are within 2^6 of one."""
    close = True
    for i in range(logs.shape[0]):
        for j in range(logs.shape[1]):
            if weight[i, j] > 0:
                scaled = logs[i, j] + shift[i] + shift[len(logs) + j]
                weight[i, j] = 1 / (1 + min(scaled, 0.0) ** 2 / 4)
                close &= abs(scaled) < 6
    return close


@njit(cache=True, nogil=True)
def _inverse_powers(sizes: Floats, shift: Floats) -> tuple[Floats, Floats]:
    """From the fitted columns, bring the largest entry of each row, then each column, near one."""
    rows, columns = np.ones(sizes.shape[0]), np.ones(sizes.shape[1])
    for j in range(len(columns)):
        columns[j] = 2.0 ** np.rint(shift[len(rows) + j])
    for i in range(len(rows)):
        largest = 0.0
        for j in range(len(columns)):
            largest = max(largest, sizes[i, j] * columns[j])
        rows[i] = 2.0 ** -np.rint(np.log2(largest)) if largest > 0 else 1.0
    for j in range(len(columns)):
        largest = 0.0
        for i in range(len(rows)):
            largest = max(largest, sizes[i, j] * rows[i])
        columns[j] = 2.0 ** -np.rint(np.log2(largest)) if largest > 0 else 1.0
    return rows, columns


def inverse(matrix: Floats) -> Floats:
    """The inverse, with an exact zero wherever the matrix's pattern implies one.

    So an exogenous process never picks up round-off from the rest of the model.
    """
    return np.linalg.inv(matrix) * _inverse_pattern((matrix != 0).tobytes(), len(matrix))


@lru_cache(maxsize=32)
def _inverse_pattern(pattern: bytes, size: int) -> NDArray[np.bool_]:
    present = np.frombuffer(pattern, dtype=bool).reshape(size, size)
    row_of = maximum_bipartite_matching(csr_array(present), perm_type="row")
    reach = present[row_of]
    for _ in range(size.bit_length()):
        reach = reach.astype(np.float32) @ reach.astype(np.float32) > 0
    return reach[:, np.argsort(row_of)]
