"""Choose units for equations and variables, so that no test or pivot depends on the user's."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.linalg import lapack, schur
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from solver.algebra.dense import eliminate, transposed
from solver.arrays import Complexes, Flags, Floats, for_kernel

SINGULAR = 1e13
"""The condition past which a matrix cannot be told from a singular one."""


class Scaling(NamedTuple):
    """Powers of two for the rows and the columns, and the matrix's condition under them."""

    rows: Floats
    units: Floats
    condition: float


def best_scaling(matrix: Floats | Complexes, gross: Floats) -> Scaling:
    """Scale a square matrix, whose entries are sums of terms with the total size `gross`.

    The condition is the largest row sum of |inverse| gross. Over all scalings its least value
    is that product's Perron root, which depends neither on the user's units nor on
    the length of a chain of equations. Steps of the power method move the units towards it.
    """
    return Scaling(*scale_best(np.array(matrix, np.complex128, order="C"), for_kernel(gross)))


@njit(cache=True, nogil=True, error_model="numpy")
def scale_best(matrix: Complexes, gross: Floats) -> tuple[Floats, Floats, float]:
    """`best_scaling`, for kernels."""
    count = len(matrix)
    rows, units = _equilibrate(gross)
    best_rows, best_units, best = rows, units, np.inf
    for _ in range(12):
        both = np.zeros((count, 2 * count), np.complex128)
        sums, growth = np.zeros(count), np.zeros(count)
        for i in range(count):
            both[i, count + i] = 1.0
            for j in range(count):
                both[i, j] = matrix[i, j] * (rows[i] * units[j])
                sums[i] += gross[i, j] * (rows[i] * units[j])
        if not eliminate(both):
            break
        least, condition = np.inf, 0.0
        for i in range(count):
            for j in range(count):
                entry = both[i, count + j]
                growth[i] += np.sqrt(entry.real**2 + entry.imag**2) * sums[j]
            least = min(least, growth[i])
            condition = max(condition, growth[i] if growth[i] >= 0 else np.inf)
        if not condition < best / 8:
            break
        best_rows, best_units, best = rows, units, condition
        if condition < 1e4:
            break
        for j in range(count):
            growth[j] = units[j] / _inverse_power(growth[j] / np.sqrt(condition * least))
        rows, units = _row_scales(gross, growth), growth
    return best_rows, best_units, best


def null_spaces(matrix: Floats | Complexes, gross: Floats) -> tuple[Complexes, Complexes]:
    """Bases of the combinations of rows that vanish, and of columns that do.

    Both are orthonormal columns in well-scaled units. They solve matrix v = λ E v for λ near
    zero, with E a random matrix of the size of `gross`, so no scaling changes their number.
    """
    size, random = len(matrix), np.random.default_rng(0)
    rows, units = equilibrate(gross)
    filled = gross * rows[:, None] * units
    row_of = maximum_bipartite_matching(csr_array(filled > 0), perm_type="row")
    filled[np.setdiff1d(np.arange(size), row_of), row_of < 0] = 1.0
    noise = filled * random.uniform(0.5, 1, filled.shape) * random.choice([-1, 1], filled.shape)
    more = best_scaling(noise, filled)
    scale = more.rows[:, None] * more.units
    noise, scaled = 1e-10 * noise * scale, matrix * rows[:, None] * units * scale
    inverted = np.linalg.inv(scaled + noise)

    def fixed_by(operator: Floats) -> Complexes:
        _, vectors, count = schur(operator, "complex", sort=lambda root: abs(root - 1) < 1e-2)
        return vectors[:, :count]

    return fixed_by((noise @ inverted).T), fixed_by(inverted @ noise)


def equilibrate(sizes: Floats) -> tuple[Floats, Floats]:
    """Powers of two r and c that bring the entries r[i] sizes[i, j] c[j] near one.

    A least-squares fit of the logarithms removes any choice of units. It is repeated with less
    weight on entries that stay tiny, since those may be round-off where a zero belongs.
    """
    return _equilibrate(for_kernel(sizes))


@njit(cache=True, nogil=True, error_model="numpy")
def _equilibrate(sizes: Floats) -> tuple[Floats, Floats]:
    rows, size = len(sizes), sizes.shape[0] + sizes.shape[1]
    logs, weight = np.zeros(sizes.shape), np.zeros(sizes.shape)
    for i in range(rows):
        for j in range(size - rows):
            if sizes[i, j] > 0:
                logs[i, j], weight[i, j] = np.log2(sizes[i, j]), 1.0
    for _ in range(6):
        fit = _fitted(logs, weight)
        close = True
        for i in range(rows):
            for j in range(size - rows):
                if weight[i, j] > 0:
                    scaled = logs[i, j] + fit[i, size] + fit[rows + j, size]
                    weight[i, j] = 1 / (1 + min(scaled, 0.0) ** 2 / 4)
                    close &= abs(scaled) < 6
        if close:
            break
    # From the fitted columns, bring the largest entry of each row, then each column, near one.
    columns = np.zeros(size - rows)
    for j in range(size - rows):
        columns[j] = 2.0 ** np.rint(fit[rows + j, size])
    scales = _row_scales(sizes, columns)
    return scales, _row_scales(transposed(sizes), scales)


@njit(cache=True, nogil=True)
def _fitted(logs: Floats, weight: Floats) -> Floats:
    """The last column has the shifts that fit logs[i, j] + shift[i] + shift[rows + j] to zero."""
    rows, size = len(logs), logs.shape[0] + logs.shape[1]
    normal = np.zeros((size, size + 1))
    for i in range(size):
        normal[i, i] = 1e-9
    for i in range(rows):
        for j in range(rows, size):
            share = weight[i, j - rows]
            if share > 0:
                normal[i, j] = normal[j, i] = share
                for k in (i, j):
                    normal[k, k] += share
                    normal[k, size] -= share * logs[i, j - rows]
    eliminate(normal)
    return normal


@njit(cache=True, nogil=True)
def _row_scales(sizes: Floats, columns: Floats) -> Floats:
    rows = np.zeros(len(sizes))
    for i in range(len(rows)):
        largest = 0.0
        for j in range(len(columns)):
            largest = max(largest, sizes[i, j] * columns[j])
        rows[i] = _inverse_power(largest)
    return rows


@njit(cache=True, nogil=True)
def _inverse_power(size: float) -> float:
    """The power of two that brings a size nearest to one."""
    return 2.0 ** -np.rint(np.log2(size)) if size > 0 else 1.0


def inverse(matrix: Floats) -> Floats:
    """The inverse, with an exact zero wherever the matrix's pattern implies one.

    So an exogenous process never picks up round-off from the rest of the model.
    """
    *_, inverted, singular = lapack.dgesv(matrix, np.eye(len(matrix)))
    if singular:
        raise np.linalg.LinAlgError
    return inverted * inverse_pattern(matrix != 0)


def inverse_pattern(present: Flags) -> Flags:
    """Which unknowns (rows) each equation (column) can move, given which ones it holds."""
    return _reach(present.tobytes(), len(present))[0]


def moved_by(present: Flags) -> Flags:
    """Which unknowns (rows) depend on which (columns), through any chain of equations."""
    return _reach(present.tobytes(), len(present))[1]


@lru_cache(maxsize=32)
def _reach(pattern: bytes, size: int) -> tuple[Flags, Flags]:
    present = np.frombuffer(pattern, dtype=bool).reshape(size, size)
    row_of = maximum_bipartite_matching(csr_array(present), perm_type="row")
    reach = present[row_of]
    for _ in range(size.bit_length()):
        reach = reach.astype(np.float32) @ reach.astype(np.float32) > 0
    return reach[:, np.argsort(row_of)], reach
