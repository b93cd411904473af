"""NP for a large rule. The shocks are known ahead, so they are put in first.

The rule is a polynomial in the states whose coefficients are polynomials in the shocks. Those are
taken for a block of periods at once, as matrix products. Only the states' own monomials, which are
far fewer than the rule's, are left to run period by period.
"""

import numpy as np
from numba import njit

from solver.algebra import taylor
from solver.algebra.taylor.monomials import MonomialTables
from solver.arrays import Floats, Ints
from solver.perturbation import PolicyFunction

_PERIODS = 48


def unpruned_in_blocks(
    rule: PolicyFunction, start: Floats, shocks: Floats, bound: Floats
) -> Floats:
    """What `kernels.unpruned` gives, for a rule of order 2 or more."""
    order, count, plain = rule.order, len(rule.states), rule.layout.plain
    of_states, of_shocks = taylor.basis(count, order), taylor.basis(shocks.shape[1], order)
    terms, linear = rule.plain_terms, plain.up_to(1)
    bends = terms[linear:].any(axis=0)
    bent, straight = np.flatnonzero(bends), np.flatnonzero(~bends)
    return _run(
        np.ascontiguousarray(terms[:, bent]),
        np.ascontiguousarray(terms[:linear, straight].T),
        bent,
        straight,
        of_states.tables,
        of_shocks.tables,
        plain.tables,
        rule.states,
        start,
        shocks,
        bound,
    )


@njit(cache=True, nogil=True)
def _grouped(
    terms: Floats, x: MonomialTables, u: MonomialTables, plain: MonomialTables, degree: int
) -> Floats:
    """The terms of one degree in the states: (monomials in u, variables × monomials in x)."""
    first, width = x.starts[degree], x.starts[degree + 1] - x.starts[degree]
    size, count = u.starts[-1 - degree], x.starts[2] - 1
    found, places = np.zeros((size, terms.shape[1] * width)), np.zeros(size, np.int64)
    for a in range(width):
        places[0], rest = 0, first + a
        while rest:
            places[0], rest = plain.times[places[0], x.last[rest]], x.parent[rest]
        for b in range(size):
            if b:
                places[b] = plain.times[places[u.parent[b]], count + u.last[b]]
            for i in range(terms.shape[1]):
                found[b, i * width + a] = terms[places[b], i]
    return found


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"})
def _run(
    terms: Floats,
    lines: Floats,
    bent: Ints,
    straight: Ints,
    x: MonomialTables,
    u: MonomialTables,
    plain: MonomialTables,
    states: Ints,
    start: Floats,
    shocks: Floats,
    bound: Floats,
) -> Floats:
    """`terms` has a column for each `bent` variable, and `lines` a row for each `straight` one."""
    order, periods = len(x.starts) - 2, len(shocks) // len(start)
    grouped = [_grouped(terms, x, u, plain, degree) for degree in range(order + 1)]
    known = grouped.copy()  # The top degree has no shock in it, and keeps its one row.
    out = np.zeros((len(shocks), len(bound)))
    value, powers = np.ones(x.starts[-1]), np.ones((u.starts[-1], _PERIODS))
    sound = True
    for now in range(len(shocks)):
        lane = now % _PERIODS
        if lane == 0:
            for b in range(1, len(powers)):
                parent, last = u.parent[b], u.last[b]
                for t in range(min(_PERIODS, len(shocks) - now) if parent == 0 else 0):
                    powers[b, t] = shocks[now + t, last]
                for t in range(_PERIODS if parent else 0):
                    powers[b, t] = powers[parent, t] * powers[1 + last, t]
            for degree in range(order):
                known[degree] = np.dot(powers[: len(grouped[degree])].T, grouped[degree])
        fresh = now % periods == 0
        if sound or fresh:
            for i in range(len(states)):
                value[1 + i] = start[now // periods, i] if fresh else out[now - 1, states[i]]
            for m in range(np.uint64(1 + len(states)), np.uint64(len(value))):
                value[m] = value[np.uint64(x.parent[m])] * value[np.uint64(1 + x.last[m])]
            for degree in range(order + 1):
                row = known[degree][lane if degree < order else 0]
                part = value[x.starts[degree] : x.starts[degree + 1]]
                for i in range(len(bent)):
                    total, first = 0.0, np.uint64(i * len(part))
                    for m in range(np.uint64(len(part))):
                        total += row[first + m] * part[m]
                    out[now, bent[i]] += total
            for i in range(len(straight)):
                total = 0.0
                for m in range(1 + len(states)):
                    total += lines[i, m] * value[m]
                for m in range(shocks.shape[1]):
                    total += lines[i, 1 + len(states) + m] * shocks[now, m]
                out[now, straight[i]] = total
            sound = True
            for i in range(len(bound)):
                sound &= abs(out[now, i]) <= bound[i]
        for i in range(0 if sound else len(bound)):
            out[now, i] = np.nan
    return out
