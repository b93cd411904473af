"""Coordinates for states that are nearly collinear."""

from weakref import WeakKeyDictionary

import numpy as np
from numba import njit
from scipy import linalg

from solver.arrays import Floats, for_kernel
from solver.perturbation.conditioning.variable_scales import BELOW_ROUNDING
from solver.perturbation.policy_function import PolicyFunction
from solver.perturbation.state_basis import StateBasis
from solver.perturbation.typical_path import STD_OVER_MEAN_ABSOLUTE

_OWN_SHARE = 0.5
"""A state stays its own coordinate if earlier states leave this share of it unexplained."""
_IRRELEVANT = 0.1
"""Regressors that together could explain less than this share of the residual are dropped."""
_DISTURBANCE = 1e-10
"""A small independent disturbance separates the states that the shocks move exactly together."""
_MOST_CANCELLATION = 1e3
"""How many times larger than their sum the absolute terms of a degree above the first may be."""
_MOST_CANCELLATION_IN_PRODUCTS = 1e5
"""The same for the first-order terms, once raised to the power that a variance contains."""

_for_products: WeakKeyDictionary[PolicyFunction, PolicyFunction | None] = WeakKeyDictionary()


def orthogonal_basis(rule: PolicyFunction) -> StateBasis:
    """Return coordinates that are roughly uncorrelated along a first-order path."""
    count = len(rule.states)
    periods = 128 + 4 * count
    typical, disturbed = rule.sample(periods), rule.sample(periods, disturbed=True)
    path = np.vstack([typical, _DISTURBANCE * disturbed])[:, :count] @ rule.basis.to_states.T
    if not (count and np.isfinite(path).all()):
        return rule.basis
    basis = _regression_residuals(path, rule.scales.gross[rule.states])
    return basis.within_range(rule.scales.variables[rule.states], rule.order)


def for_products(rule: PolicyFunction) -> PolicyFunction:
    """Return the policy function in a basis in which products of its terms are accurate.

    Variances and utility multiply terms together, which compounds any cancellation among them. So
    a basis that is good enough for paths may not be good enough for moments.
    """
    if len(rule.states) < 2 or rule.basis.mixes_states:
        return rule
    if rule not in _for_products:
        sizes = rule.term_sizes
        is_good = _cancels_little(
            rule.sample(32), rule.terms[1:], sizes.values, sizes.absolute, sizes.typical
        )
        converted = rule if is_good else rule.in_basis(orthogonal_basis(rule))
        _for_products[rule] = None if converted is rule else converted  # Else it is never freed.
    return _for_products[rule] or rule


def _regression_residuals(path: Floats, sizes: Floats) -> StateBasis:
    """Replace each state that mostly follows others by its residual in a regression on them.

    `path` is (periods, states). Pivoting in units of `sizes` keeps every multiplier below one. So
    the change is well conditioned apart from the coordinates' lengths, which do not matter to a
    polynomial.
    """
    count = path.shape[1]
    triangle, order = linalg.qr(path / sizes, mode="r", pivoting=True)
    triangle = triangle[:count]
    residual, total = abs(triangle.diagonal()), np.linalg.norm(triangle, axis=0)
    residual = np.where(residual > 0, residual, 1.0)
    lower = (triangle / np.copysign(residual, triangle.diagonal())[:, None]).T
    rows = linalg.solve_triangular(lower, np.eye(count), lower=True, unit_diagonal=True)
    irrelevant = abs(rows) * total * count < _IRRELEVANT * residual[:, None]
    rows[irrelevant | (residual >= _OWN_SHARE * total)[:, None]] = 0.0
    np.fill_diagonal(rows, 1.0)
    inverse = linalg.solve_triangular(rows, np.eye(count), lower=True, unit_diagonal=True)
    unpivoted = np.ix_(np.argsort(order), np.argsort(order))
    from_states, to_states = (
        for_kernel(matrix[unpivoted] * sizes[:, None] / sizes) for matrix in (rows, inverse)
    )
    np.fill_diagonal(from_states, 1.0)
    return StateBasis(from_states, to_states, np.flatnonzero((from_states != 0).sum(axis=1) > 1))


@njit(cache=True, nogil=True)
def _cancels_little(
    path: Floats, first_order: Floats, values: Floats, absolute: Floats, gross: Floats
) -> bool:
    """Compare the sum of each degree's terms with the sum of their absolute values.

    The first degree is judged along `path`, and the others at the points of `TermSizes`.
    """
    degrees, count = gross.shape
    for i in range(count):
        for d in range(1, degrees):
            total = net = 0.0
            if d == 1:
                allowed = _MOST_CANCELLATION_IN_PRODUCTS ** (0.5 / (degrees - 1))
                for t in range(len(path)):
                    value = 0.0
                    for j in range(path.shape[1]):
                        term = path[t, j] * first_order[j, i] * (STD_OVER_MEAN_ABSOLUTE / len(path))
                        value, total = value + term, total + abs(term)
                    net += abs(value)
            else:
                allowed = _MOST_CANCELLATION
                for point in range(1, len(values)):
                    total = max(total, absolute[point, d, i])
                    net = max(net, abs(values[point, d, i]))
            if not (total <= allowed * net or total <= BELOW_ROUNDING * gross[d, i]):
                return False
    return True
