"""The equation X(x) = M X(H x) + D(x), for polynomials X and D of one degree in x."""

import math

import numpy as np
from numba import njit

from solver.algebra.dense import eliminate, product, transposed
from solver.algebra.taylor.monomials import MonomialTables
from solver.algebra.taylor.series import composed
from solver.arrays import Floats

DIVERGES = (
    "The higher-order terms have no finite solution: a root counted as unstable is too close "
    "to one, or to a power of a stable root. Use order 1, or move the dividing line."
)
_NEGLIGIBLE = math.log(1e-24)
_MOST_DOUBLINGS = 60


@njit(cache=True, nogil=True, error_model="numpy")
def sylvester(
    total: Floats,
    m: Floats,
    h: Floats,
    row_units: Floats,
    state_units: Floats,
    tables: MonomialTables,
    degree: int,
) -> bool:
    """Turn D into X = D + M D(Hx) + M^2 D(H^2 x) + ..., by doubling (Kim et al., 2003, section 4).

    `total` is (monomials up to `degree`, rows), and zero below that degree. `h` is a column of
    zeros and then H. Each power of M and H is kept at unit size beside the logarithm of its true
    size, in the well-scaled units of the rows and of the states. False if the sum diverges.
    """
    if degree == 0:
        return _constant(total, m, row_units)
    of_m = of_h = 0.0
    for _ in range(_MOST_DOUBLINGS):
        of_m += _to_unit_size(m, row_units)
        of_h += _to_unit_size(h, state_units)
        size = of_m + degree * of_h
        if not _NEGLIGIBLE <= size < 600:
            return size < _NEGLIGIBLE
        # Matrix products beat a substitution that skips zeros, unless most entries are zero.
        if degree == 2 and np.count_nonzero(h) > 30 + len(h) ** 2 // 7:
            moved = _congruent(total, h, tables)
        else:
            moved = composed(total, tables, h, tables, degree)
        factor = math.exp(size)
        added = np.dot(moved[tables.starts[degree] :], transposed(m))
        for j in range(len(added)):
            for i in range(len(m)):
                total[tables.starts[degree] + j, i] += factor * added[j, i]
        if 2 * size < _NEGLIGIBLE:
            return True
        m, h = product(m, m), product(transposed(transposed(h)[1:]), h)
        of_m, of_h = 2 * of_m, 2 * of_h
    return False


@njit(cache=True, nogil=True)
def _congruent(total: Floats, h: Floats, tables: MonomialTables) -> Floats:
    """The quadratic forms x' U x at Hx, which are those of H' U H. Each U is a triangle."""
    count, rows, times = len(h), total.shape[1], tables.times
    turn, forms = transposed(h)[1:], np.zeros((count, count * rows))
    for i in range(count):
        for j in range(i, count):
            source = times[1 + i, j]
            for r in range(rows):
                forms[i, j * rows + r] = total[source, r]
    half = np.dot(turn, forms)
    for i in range(count):
        for j in range(count):
            source, target = np.uint64(j * rows), np.uint64(i * rows)
            for r in range(np.uint64(rows)):
                forms[j, target + r] = half[i, source + r]
    whole, moved = np.dot(turn, forms), np.zeros(total.shape)
    for i in range(count):
        for j in range(count):
            place, source = times[1 + i, j], np.uint64(j * rows)
            for r in range(np.uint64(rows)):
                moved[place, r] += whole[i, source + r]
    return moved


@njit(cache=True, nogil=True, error_model="numpy")
def _constant(total: Floats, m: Floats, units: Floats) -> bool:
    both = np.zeros((len(m), len(m) + 1))
    for i in range(len(m)):
        for j in range(len(m)):
            both[i, j] = (i == j) - m[i, j] * units[j] / units[i]
        both[i, -1] = total[0, i] / units[i]
    solved = eliminate(both)
    for i in range(len(m)):
        total[0, i] = both[i, -1] * units[i]
    return solved


@njit(cache=True, nogil=True)
def _to_unit_size(matrix: Floats, units: Floats) -> float:
    """Divide the last columns by their largest scaled row sum, and return that sum's log."""
    first, norm = matrix.shape[1] - len(matrix), 0.0
    for i in range(len(matrix)):
        total = 0.0
        for j in range(len(matrix)):
            total += abs(matrix[i, first + j]) * units[j]
        norm = max(norm, total / units[i])
    if norm == 0.0:
        return -math.inf
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            matrix[i, j] /= norm
    return math.log(norm)
