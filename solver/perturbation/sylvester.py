"""The equation X(x) + M X(H x) = D(x), for polynomials X and D of one degree in x."""

import math

import numpy as np

from solver import taylor
from solver.model.errors import DeterminacyError
from solver.model.program import Floats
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
        raise _diverges()

    def _sized(
        self, m: Floats, m_size: float, h: Floats, h_size: float
    ) -> tuple[Floats, float, Floats, float]:
        """Unit-size M and H, the latter as series in x, with the logarithms of their sizes."""
        m_norm = np.abs(m * self._row_scale).sum(axis=1).max(initial=0.0)
        h_norm = np.abs(h * self._state_scale).sum(axis=1).max(initial=0.0)
        series = np.zeros((len(h), len(h) + 1))
        if m_norm == 0 or h_norm == 0:
            return m, -math.inf, series, -math.inf
        series[:, 1:] = h / h_norm
        return m / m_norm, m_size + math.log(m_norm), series, h_size + math.log(h_norm)


def _diverges() -> DeterminacyError:
    return DeterminacyError(
        "The higher-order terms have no finite solution: a root counted as unstable is too close "
        "to one, or to a power of a stable root. Use order 1, or move the dividing line.",
        "higher order",
    )
