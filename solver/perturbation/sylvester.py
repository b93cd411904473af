"""The equation X(x) + M X(H x) = D(x), for polynomials X and D of one degree in x."""

import math

import numpy as np
from numba import njit
from scipy.linalg import lapack

from solver.algebra import taylor
from solver.algebra.taylor.monomials import Tables
from solver.algebra.taylor.series import composed
from solver.arrays import Floats, for_kernel
from solver.errors import DeterminacyError
from solver.watching import checkpoint

_NEGLIGIBLE = math.log(1e-24)
_MOST_DOUBLINGS = 60
_QUICK = 2000
"""With fewer terms than this, the whole sum is too short to be worth interrupting."""


class Sylvester:
    """Sums X = D - M D(Hx) + M^2 D(H^2 x) - ... by doubling (Kim et al., 2003, section 4).

    Each power of M and H is kept at unit size beside the logarithm of its true size, measured
    in the well-scaled units of the rows and of the states.
    """

    def __init__(
        self, m: Floats, h: Floats, row_units: Floats, state_units: Floats, order: int
    ) -> None:
        """`h` has the states' next values as series: a column of zeros, and then H."""
        self._m, self._h = m, h
        self._space = taylor.basis(len(h), order)
        self._units = for_kernel(row_units), for_kernel(state_units)

    def solve(self, known: Floats, degree: int) -> Floats:
        """X from D, each (monomials in x up to `degree`, rows) and zero below that degree."""
        if degree == 0:
            units = self._units[0]
            scaled = np.eye(len(units)) + self._m * units / units[:, None]
            *_, found, singular = lapack.dgesv(scaled, (known / units).T)
            if singular:
                raise _diverges()
            return found.T * units
        total, m, h = (np.array(each, order="C") for each in (known, -self._m, self._h))
        logs, stride = np.zeros(2), _MOST_DOUBLINGS if total.size < _QUICK else 1
        for _ in range(0, _MOST_DOUBLINGS, stride):
            checkpoint()
            size = _double(total, m, h, logs, *self._units, self._space.tables, degree, stride)
            if size < _NEGLIGIBLE:
                return total
            if not size < 600:
                break
        raise _diverges()


@njit(cache=True, nogil=True)
def _double(
    total: Floats,
    m: Floats,
    h: Floats,
    logs: Floats,
    row_units: Floats,
    state_units: Floats,
    tables: Tables,
    degree: int,
    times: int,
) -> float:
    """Double the sum, M and H in place. Returns the log of the size of the next term."""
    size = 0.0
    for _ in range(times):
        logs[0] += _to_unit_size(m, row_units)
        logs[1] += _to_unit_size(h, state_units)
        size = logs[0] + degree * logs[1]
        if not _NEGLIGIBLE <= size < 600:
            return size
        moved, factor = composed(total, tables, h, tables, degree), math.exp(size)
        added = np.dot(moved[tables.starts[degree] :], m.T)
        for j in range(len(added)):
            for i in range(len(m)):
                total[tables.starts[degree] + j, i] += factor * added[j, i]
        if 2 * size < _NEGLIGIBLE:
            return 2 * size
        _square(m)
        _square(h)
        logs[0], logs[1] = 2 * logs[0], 2 * logs[1]
    return size


@njit(cache=True, nogil=True)
def _square(matrix: Floats) -> None:
    """Square the last columns of a matrix, in place."""
    before, first = matrix.copy(), matrix.shape[1] - len(matrix)
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            matrix[i, j] = 0.0
        for k in range(len(matrix)):
            for j in range(matrix.shape[1]):
                matrix[i, j] += before[i, first + k] * before[k, j]


@njit(cache=True, nogil=True)
def _to_unit_size(matrix: Floats, units: Floats) -> float:
    """Divide the last columns by their largest scaled row sum, and return that sum's log."""
    first, norm = matrix.shape[1] - len(matrix), 0.0
    for i in range(len(matrix)):
        total = 0.0
        for j in range(len(matrix)):
            total += abs(matrix[i, first + j]) * units[j] / units[i]
        norm = max(norm, total)
    if norm == 0.0:
        return -math.inf
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            matrix[i, j] /= norm
    return math.log(norm)


def _diverges() -> DeterminacyError:
    return DeterminacyError(
        "The higher-order terms have no finite solution: a root counted as unstable is too close "
        "to one, or to a power of a stable root. Use order 1, or move the dividing line.",
        "higher order",
    )
