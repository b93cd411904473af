"""Choose units for equations and variables, so that no test or pivot depends on the user's."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.linalg import lapack, schur
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from solver.arrays import Complexes, Flags, Floats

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
    rows, units = equilibrate(gross)
    best = Scaling(rows, units, np.inf)
    for _ in range(12):
        scale = rows[:, None] * units
        solver = lapack.zgesv if matrix.dtype == complex else lapack.dgesv
        *_, inverted, singular = solver(matrix * scale, np.eye(len(matrix), dtype=matrix.dtype))
        if singular:
            break
        growth = abs(inverted) @ (gross * scale).sum(axis=1)
        if not (condition := float(growth.max())) < best.condition / 8:
            break
        best = Scaling(rows, units, condition)
        if condition < 1e4:
            break
        units = units * 2.0 ** np.rint(np.log2(growth / np.sqrt(condition * growth.min())))
        rows = 2.0 ** -np.rint(np.log2((gross * units).max(axis=1)))
    return best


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
    sizes = np.ascontiguousarray(sizes)
    weight = (sizes > 0).astype(float)
    logs = np.log2(sizes + (1 - weight))
    for _ in range(6):
        shift = lapack.dposv(*_normal_equations(logs, weight))[1]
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
