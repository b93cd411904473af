"""The Sylvester equation that gives the higher-order terms.

At order K, the terms X(x) of degree d in the states, of the forward-looking variables or of
combinations of them, solve

    X(x) = M X(H x) + D(x).

Today's response depends on tomorrow's response, evaluated at tomorrow's states H x, and M discounts
it. With the coefficients of X as a matrix, this is the generalized Sylvester equation
X = M X (H ⊗ ... ⊗ H) + D that Dynare solves. Here no Kronecker product is formed: X is a polynomial
that stores each monomial once, and X(H x) is a substitution. `higher_orders.py` derives M, H and D.
"""

import math

import numpy as np
from numba import njit

from solver.algebra.dense import eliminate, product, transposed
from solver.algebra.taylor.monomials import MonomialTables
from solver.algebra.taylor.series import composed
from solver.arrays import Floats

_LOG_NEGLIGIBLE = math.log(1e-24)
"""Terms this small are dropped. It is far below rounding, since coefficients differ in size."""
_LOG_OVERFLOW = 600.0
"""A term this large would soon overflow, and means that the sum diverges."""
_MOST_DOUBLINGS = 60


@njit(cache=True, nogil=True, error_model="numpy")
def solve_sylvester(
    x: Floats,
    m: Floats,
    h: Floats,
    row_units: Floats,
    state_units: Floats,
    tables: MonomialTables,
    degree: int,
) -> bool:
    """Solve X(x) = M X(H x) + D(x) in place, by doubling (Kim et al., 2003, section 4).

    Solving forward gives X(x) = D(x) + M D(H x) + M^2 D(H^2 x) + ... Step k adds the next 2^k
    terms at once, as M^(2^k) times the sum so far evaluated at H^(2^k) x, and then squares M and H.
    The eigenvalues of M are the inverses of the unstable eigenvalues and those of H are the stable
    ones, so the sum converges. Each power is stored with norm one, beside the logarithm of its true
    norm, so that neither overflows while their product shrinks.

    Parameters
    ----------
    x : (monomials in the states up to `degree`, n) array
        D on entry and X on return. The rows below `degree` are zero.
    m : (n, n) array
        M, for the n forward-looking variables or combinations. It is overwritten.
    h : (states, 1 + states) array
        A column of zeros, for the constant, and then H. It is overwritten.
    row_units : (n,) array
        Their typical sizes, in which norms are taken.
    state_units : (states,) array
        The same for the states.
    tables : MonomialTables
        The basis of monomials in the states.
    degree : int
        The degree of X and D in the states.

    Returns
    -------
    bool
        False if the sum diverges.
    """
    if degree == 0:
        return _solve_constant(x, m, row_units)
    log_norm_m = log_norm_h = 0.0
    forms, converged = np.zeros((0, 0)), False
    for _ in range(_MOST_DOUBLINGS):
        log_norm_m += _normalize(m, row_units)
        log_norm_h += _normalize(h, state_units)
        log_size = log_norm_m + degree * log_norm_h
        if not _LOG_NEGLIGIBLE <= log_size < _LOG_OVERFLOW:
            converged = log_size < _LOG_NEGLIGIBLE
            break
        factor, h_square = math.exp(log_size), transposed(transposed(h)[1:])
        # Matrix products beat a substitution that skips zeros, unless most entries are zero.
        if degree == 2 and not len(forms) and np.count_nonzero(h) > 30 + len(h) ** 2 // 7:
            forms = _quadratic_forms(x, tables)
        if len(forms):
            _add_to_forms(forms, factor, transposed(m), h_square)
        else:
            substituted = composed(x, tables, h, tables, degree)
            added = np.dot(substituted[tables.starts[degree] :], transposed(m))
            for j in range(len(added)):
                for i in range(len(m)):
                    x[tables.starts[degree] + j, i] += factor * added[j, i]
        if 2 * log_size < _LOG_NEGLIGIBLE:
            converged = True
            break
        m, h = product(m, m), product(h_square, h)
        log_norm_m, log_norm_h = 2 * log_norm_m, 2 * log_norm_h
    for i in range(len(forms)):
        for j in range(len(forms)):
            for r in range(len(m)):
                earlier = x[tables.times[1 + i, j], r] if j < i else 0.0
                x[tables.times[1 + i, j], r] = earlier + forms[i, j * len(m) + r]
    return converged


@njit(cache=True, nogil=True)
def _quadratic_forms(terms: Floats, tables: MonomialTables) -> Floats:
    """Write each quadratic r as x' U x, with a triangular U. U[i, j] is at [i, j * n + r]."""
    count, n = tables.starts[2] - 1, terms.shape[1]
    forms = np.zeros((count, count * n))
    for i in range(count):
        for j in range(i, count):
            for r in range(n):
                forms[i, j * n + r] = terms[tables.times[1 + i, j], r]
    return forms


@njit(cache=True, nogil=True, fastmath={"contract"})
def _add_to_forms(forms: Floats, factor: float, m_transposed: Floats, h: Floats) -> None:
    """Add factor M X(H x) to quadratic forms X, in which each U becomes H' U H.

    Each product contracts the first of the three axes (i, j, r) and puts it last, so that after
    three of them the axes are back in order without any copy.
    """
    count, n = len(h), len(m_transposed)
    one_side = np.dot(forms.T, h).reshape(count, n * count)
    both_sides = np.dot(one_side.T, h).reshape(n, count * count)
    added = np.dot(both_sides.T, m_transposed).reshape(count, count * n)
    for i in range(count):
        for j in range(count * n):
            forms[i, j] += factor * added[i, j]


@njit(cache=True, nogil=True, error_model="numpy")
def _solve_constant(x: Floats, m: Floats, units: Floats) -> bool:
    """Solve the equation of degree zero, (I - M) X = D, in place. False if it is singular."""
    augmented = np.zeros((len(m), len(m) + 1))
    for i in range(len(m)):
        for j in range(len(m)):
            augmented[i, j] = -m[i, j] * units[j] / units[i]
        augmented[i, i] += 1.0
        augmented[i, -1] = x[0, i] / units[i]
    solved = eliminate(augmented)
    for i in range(len(m)):
        x[0, i] = augmented[i, -1] * units[i]
    return solved


@njit(cache=True, nogil=True)
def _normalize(matrix: Floats, units: Floats) -> float:
    """Divide a matrix by the scaled row-sum norm of its last square, and return the norm's log."""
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
