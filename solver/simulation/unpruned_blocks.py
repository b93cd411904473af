"""A faster NP for large policy functions, which substitutes the shocks first.

The policy function is a polynomial in the states whose coefficients are polynomials in the shocks:
g(x, u, 1) = Σ_a c_a(u) x^a. The shocks are known in advance, so the c_a(u_t) are evaluated for a
block of periods by matrix products. Only the far fewer monomials x^a run period by period.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from solver.algebra import taylor
from solver.algebra.taylor.monomials import MonomialTables
from solver.arrays import Floats, Ints
from solver.perturbation import PolicyFunction

_PERIODS = 48
"""The length of a block: enough for an efficient matrix product whose result stays in cache."""


class _SplitRule(NamedTuple):
    """A policy function, with the variables split by whether they have nonlinear terms."""

    nonlinear: Ints  # positions in y
    linear: Ints
    nonlinear_terms: Floats  # (monomials, nonlinear variables)
    linear_terms: Floats  # (linear variables, 1 + n_x + n_u)


def unpruned_in_blocks(
    rule: PolicyFunction, start: Floats, shocks: Floats, bound: Floats
) -> Floats:
    """Simulate NP at order 2 or more. The arrays and the result are as in `kernels.unpruned`."""
    order, count, plain = rule.order, len(rule.states), rule.layout.plain
    of_states, of_shocks = taylor.basis(count, order), taylor.basis(shocks.shape[1], order)
    terms, first_degree = rule.plain_terms, plain.up_to(1)
    is_nonlinear = terms[first_degree:].any(axis=0)
    nonlinear, linear = np.flatnonzero(is_nonlinear), np.flatnonzero(~is_nonlinear)
    split = _SplitRule(
        nonlinear,
        linear,
        np.ascontiguousarray(terms[:, nonlinear]),
        np.ascontiguousarray(terms[:first_degree, linear].T),
    )
    tables = of_states.tables, of_shocks.tables, plain.tables
    return _run(split, *tables, rule.states, start, shocks, bound)


@njit(cache=True, nogil=True)
def _grouped(
    terms: Floats, x: MonomialTables, u: MonomialTables, plain: MonomialTables, degree: int
) -> Floats:
    """Return the terms of one degree in x, as (monomials in u, variables × monomials in x)."""
    first, width = x.starts[degree], x.starts[degree + 1] - x.starts[degree]
    size, count = u.starts[-1 - degree], x.starts[2] - 1
    found, places = np.zeros((size, terms.shape[1] * width)), np.zeros(size, np.int64)
    for a in range(width):
        places[0], remaining = 0, first + a
        while remaining:
            places[0], remaining = plain.times[places[0], x.last[remaining]], x.parent[remaining]
        for b in range(size):
            if b:
                places[b] = plain.times[places[u.parent[b]], count + u.last[b]]
            for i in range(terms.shape[1]):
                found[b, i * width + a] = terms[places[b], i]
    return found


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"})
def _run(
    split: _SplitRule,
    x: MonomialTables,
    u: MonomialTables,
    plain: MonomialTables,
    states: Ints,
    start: Floats,
    shocks: Floats,
    bound: Floats,
) -> Floats:
    """Iterate y_t = Σ_a c_a(u_t) x_{t-1}^a.

    `x`, `u` and `plain` list the monomials in the states, in the shocks and in both. The other
    arrays and the result are as in `kernels.unpruned`.
    """
    nonlinear, linear, terms, linear_terms = split
    order, periods = len(x.starts) - 2, len(shocks) // len(start)
    grouped = [_grouped(terms, x, u, plain, degree) for degree in range(order + 1)]
    coefficients = grouped.copy()  # The top degree has no shock in it, and keeps its one row.
    out = np.zeros((len(shocks), len(bound)))
    value, powers = np.ones(x.starts[-1]), np.ones((u.starts[-1], _PERIODS))
    bounded = True
    for now in range(len(shocks)):
        in_block = now % _PERIODS
        if in_block == 0:
            for b in range(1, len(powers)):
                parent, last = u.parent[b], u.last[b]
                if parent == 0:
                    for t in range(min(_PERIODS, len(shocks) - now)):
                        powers[b, t] = shocks[now + t, last]
                else:
                    for t in range(_PERIODS):
                        powers[b, t] = powers[parent, t] * powers[1 + last, t]
            for degree in range(order):
                coefficients[degree] = np.dot(powers[: len(grouped[degree])].T, grouped[degree])
        new_path = now % periods == 0
        if bounded or new_path:
            for i in range(len(states)):
                value[1 + i] = start[now // periods, i] if new_path else out[now - 1, states[i]]
            for m in range(np.uint64(1 + len(states)), np.uint64(len(value))):
                value[m] = value[np.uint64(x.parent[m])] * value[np.uint64(1 + x.last[m])]
            for degree in range(order + 1):
                row = coefficients[degree][in_block if degree < order else 0]
                part = value[x.starts[degree] : x.starts[degree + 1]]
                for i in range(len(nonlinear)):
                    total, first = 0.0, np.uint64(i * len(part))
                    for m in range(np.uint64(len(part))):
                        total += row[first + m] * part[m]
                    out[now, nonlinear[i]] += total
            for i in range(len(linear)):
                total = 0.0
                for m in range(1 + len(states)):
                    total += linear_terms[i, m] * value[m]
                for m in range(shocks.shape[1]):
                    total += linear_terms[i, 1 + len(states) + m] * shocks[now, m]
                out[now, linear[i]] = total
            bounded = True
            for i in range(len(bound)):
                bounded &= abs(out[now, i]) <= bound[i]
        if not bounded:
            for i in range(len(bound)):
                out[now, i] = np.nan
    return out
