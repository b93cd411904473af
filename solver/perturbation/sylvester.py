"""The equation X(x) + M X(H x) = D(x), for polynomials X and D of one degree in x."""

import math

import numpy as np
from numba import njit

from solver.algebra import taylor
from solver.arrays import Floats
from solver.errors import DeterminacyError
from solver.watching import checkpoint

_NEGLIGIBLE = math.log(1e-24)
_MOST_DOUBLINGS = 60


class Sylvester:
    """Sums X = D - M D(Hx) + M^2 D(H^2 x) - ... by doubling (Kim et al., 2003, section 4).

    Each power of M and H is kept at unit size beside the logarithm of its true size, measured
    in the well-scaled units of the rows and of the states.
    """

    def __init__(
        self, m: Floats, h: Floats, row_units: Floats, state_units: Floats, order: int
    ) -> None:
        self._m = m
        self._space = taylor.basis(len(h), order)
        self._row_scale = row_units / row_units[:, None]
        self._state_scale = state_units / state_units[:, None]
        self._powers = [self._sized(-m, 0.0, h, 0.0)]

    def solve(self, known: Floats, degree: int) -> Floats:
        """X from D, each (monomials in x up to `degree`, rows) and zero below that degree."""
        if degree == 0:
            scaled = np.eye(len(self._m)) + self._m * self._row_scale
            try:
                return known @ (np.linalg.inv(scaled) / self._row_scale).T
            except np.linalg.LinAlgError:
                raise _diverges() from None
        total, block = known.copy(), self._space.block(degree)
        for step in range(_MOST_DOUBLINGS):
            checkpoint()
            if step == len(self._powers):
                m, m_size, h, h_size = self._powers[-1]
                self._powers.append(self._sized(m @ m, 2 * m_size, h[:, 1:] @ h[:, 1:], 2 * h_size))
            m, m_size, h, h_size = self._powers[step]
            size = m_size + degree * h_size
            if size < _NEGLIGIBLE:
                return total
            if size > 600:
                break
            moved = taylor.compose(total, self._space, h, self._space, degree)
            total[block] += moved[block] @ (math.exp(size) * m.T)
            if 2 * size < _NEGLIGIBLE:
                return total
        raise _diverges()

    def _sized(
        self, m: Floats, m_size: float, h: Floats, h_size: float
    ) -> tuple[Floats, float, Floats, float]:
        """Unit-size M and H, the latter as series in x, with the logarithms of their sizes."""
        m, m_log = _unit_size(np.ascontiguousarray(m), self._row_scale, 0)
        h, h_log = _unit_size(np.ascontiguousarray(h), self._state_scale, 1)
        return m, m_size + m_log, h, h_size + h_log


@njit(cache=True, nogil=True)
def _unit_size(matrix: Floats, scale: Floats, padding: int) -> tuple[Floats, float]:
    """The matrix over its largest scaled row sum, after columns of zeros; and that sum's log."""
    size, norm = len(matrix), 0.0
    for i in range(size):
        total = 0.0
        for j in range(size):
            total += abs(matrix[i, j] * scale[i, j])
        norm = max(norm, total)
    out = np.zeros((size, padding + size))
    if norm == 0.0:
        return out, -math.inf
    for i in range(size):
        for j in range(size):
            out[i, padding + j] = matrix[i, j] / norm
    return out, math.log(norm)


def _diverges() -> DeterminacyError:
    return DeterminacyError(
        "The higher-order terms have no finite solution: a root counted as unstable is too close "
        "to one, or to a power of a stable root. Use order 1, or move the dividing line.",
        "higher order",
    )
