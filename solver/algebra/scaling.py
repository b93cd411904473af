"""Row and column scaling, so that no rank test or pivot depends on the user's units.

A matrix comes with its `magnitudes`: the size that each entry would have if none of the terms that
add up to it cancelled. An entry that is small beside its magnitude may be only rounding error.
"""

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
"""The condition number past which a matrix cannot be told from a singular one."""
_WELL_CONDITIONED = 1e4
"""A scaling with a lower condition number is not worth improving."""
_PERTURBATION = 1e-10
"""The size of the random matrix that exposes a null space: far above rounding, far below one."""
_RIDGE = 1e-9
"""Picks one of the equally good scalings, which differ by a constant between rows and columns."""


class Scaling(NamedTuple):
    """Powers of two for the rows and the columns, and the scaled matrix's condition number."""

    rows: Floats
    units: Floats
    condition: float


def best_scaling(matrix: Floats | Complexes, magnitudes: Floats) -> Scaling:
    """Scale a square matrix so as to minimize its condition number.

    The condition number is the largest row sum of |matrix^-1| @ magnitudes. Its minimum over all
    scalings is the Perron root of that product, which depends neither on the user's units nor on
    the length of a chain of equations. Steps of the power method move the scaling towards it.

    Parameters
    ----------
    matrix : (n, n) real or complex array
    magnitudes : (n, n) array
        The magnitude of each entry.
    """
    return Scaling(*scale_best(np.array(matrix, np.complex128, order="C"), for_kernel(magnitudes)))


@njit(cache=True, nogil=True, error_model="numpy")
def scale_best(matrix: Complexes, magnitudes: Floats) -> tuple[Floats, Floats, float]:
    """Do the work of `best_scaling`, in a form that kernels can call."""
    count = len(matrix)
    rows, units = _equilibrate(magnitudes)
    best_rows, best_units, best = rows, units, np.inf
    for _ in range(12):
        augmented = np.zeros((count, 2 * count), np.complex128)
        sums, growth = np.zeros(count), np.zeros(count)
        for i in range(count):
            augmented[i, count + i] = 1.0
            for j in range(count):
                augmented[i, j] = matrix[i, j] * (rows[i] * units[j])
                sums[i] += magnitudes[i, j] * (rows[i] * units[j])
        if not eliminate(augmented):
            break
        least, condition = np.inf, 0.0
        for i in range(count):
            for j in range(count):
                entry = augmented[i, count + j]
                growth[i] += np.sqrt(entry.real**2 + entry.imag**2) * sums[j]
            least = min(least, growth[i])
            condition = max(condition, growth[i] if growth[i] >= 0 else np.inf)
        if not condition < best / 8:
            break
        best_rows, best_units, best = rows, units, condition
        if condition < _WELL_CONDITIONED:
            break
        for j in range(count):
            growth[j] = units[j] / _inverse_power(growth[j] / np.sqrt(condition * least))
        rows, units = _row_scales(magnitudes, growth), growth
    return best_rows, best_units, best


def null_spaces(matrix: Floats | Complexes, magnitudes: Floats) -> tuple[Complexes, Complexes]:
    """Return bases of the left and the right null space of a square matrix.

    Both are orthonormal columns in well-scaled units. They solve matrix v = λ E v for λ near
    zero, with E a random matrix of the size of `magnitudes`, so no scaling changes their number.
    """
    size, random = len(matrix), np.random.default_rng(0)
    rows, units = equilibrate(magnitudes)
    filled = magnitudes * rows[:, None] * units
    row_of = maximum_bipartite_matching(csr_array(filled > 0), perm_type="row")
    filled[np.setdiff1d(np.arange(size), row_of), row_of < 0] = 1.0
    noise = filled * random.uniform(0.5, 1, filled.shape) * random.choice([-1, 1], filled.shape)
    more = best_scaling(noise, filled)
    scale = more.rows[:, None] * more.units
    noise, scaled = _PERTURBATION * noise * scale, matrix * rows[:, None] * units * scale
    inverted = np.linalg.inv(scaled + noise)

    def fixed_by(operator: Floats) -> Complexes:
        # The operator's eigenvalues are near 1 on the null space, and near 0 elsewhere.
        _, vectors, count = schur(operator, "complex", sort=lambda root: abs(root - 1) < 1e-2)
        return vectors[:, :count]

    return fixed_by((noise @ inverted).T), fixed_by(inverted @ noise)


def equilibrate(sizes: Floats) -> tuple[Floats, Floats]:
    """Return powers of two r and c that bring the entries r[i] sizes[i, j] c[j] near one.

    A least-squares fit of the logarithms removes any choice of units. It is repeated with less
    weight on entries that stay tiny, since those may be rounding error where a zero belongs.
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
    """Fit logs[i, j] + shift[i] + shift[rows + j] to zero. The last column holds the shifts."""
    rows, size = len(logs), logs.shape[0] + logs.shape[1]
    normal = np.zeros((size, size + 1))
    for i in range(size):
        normal[i, i] = _RIDGE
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
    """Return the power of two that brings a size nearest to one."""
    return 2.0 ** -np.rint(np.log2(size)) if size > 0 else 1.0


def inverse(matrix: Floats) -> Floats:
    """Return the inverse, with an exact zero wherever the sparsity pattern implies one.

    An exogenous process then never picks up rounding error from the rest of the model.
    """
    *_, inverted, singular = lapack.dgesv(matrix, np.eye(len(matrix)))
    if singular:
        raise np.linalg.LinAlgError
    return inverted * inverse_pattern(matrix != 0)


def inverse_pattern(present: Flags) -> Flags:
    """Return the sparsity pattern of the inverse, given that of a square matrix."""
    return _reach(present.tobytes(), len(present))[0]


def moved_by(present: Flags) -> Flags:
    """Say which unknowns (rows) depend on which (columns), through any chain of equations."""
    return _reach(present.tobytes(), len(present))[1]


@lru_cache(maxsize=32)
def _reach(pattern: bytes, size: int) -> tuple[Flags, Flags]:
    present = np.frombuffer(pattern, dtype=bool).reshape(size, size)
    row_of = maximum_bipartite_matching(csr_array(present), perm_type="row")
    reach = present[row_of]
    for _ in range(size.bit_length()):
        reach = reach.astype(np.float32) @ reach.astype(np.float32) > 0
    return reach[:, np.argsort(row_of)], reach
