"""The compiled recursions of NP, TP and LS.

Each takes `shocks` as rows of one or more paths of equal length, end to end, and `start` with
one entry a path. Coefficients are (monomials, variables), and results are deviations.

In a pruned scheme the non-linear terms of one order depend on lower orders alone. So they are
taken for a block of periods at once, and only a linear recursion is left to run period by period.
Monomials are spent eight at a time, while they are in the nearest cache. With so few variables to
a row, that is faster than a library's matrix product, which first copies them.
"""

import numpy as np
from numba import njit

from solver.arrays import Floats, Ints

_PERIODS = 240
_FAST = {"contract", "reassoc"}


@njit(cache=True, nogil=True, fastmath=_FAST)
def unpruned(
    rows: Floats,
    parent: Ints,
    last: Ints,
    states: Ints,
    start: Floats,
    shocks: Floats,
    bound: Floats,
) -> Floats:
    """y = g(x, u, 1), fed its own state; NaN once a path passes `bound`. `rows` is transposed."""
    count, size = rows.shape
    out = np.full((len(shocks), count), np.nan)
    periods, inputs = len(shocks) // len(start), len(states) + shocks.shape[1]
    lengths = np.zeros(count, np.int64)
    for i in range(count):
        for m in range(size):
            if rows[i, m] != 0.0:
                lengths[i] = m + 1
    value, factors = np.ones(size), np.zeros((2, size), np.uint64)  # Unsigned ones index faster.
    for m in range(1 + inputs, size):
        factors[0, m], factors[1, m] = parent[m], 1 + last[m]
    for path in range(len(start)):
        for i in range(len(states)):
            value[1 + i] = start[path, i]
        for t in range(path * periods, (path + 1) * periods):
            for i in range(shocks.shape[1]):
                value[1 + len(states) + i] = shocks[t, i]
            for m in range(np.uint64(1 + inputs), np.uint64(size)):
                value[m] = value[factors[0, m]] * value[factors[1, m]]
            sound = True
            for i in range(count):
                total = 0.0
                for m in range(lengths[i]):
                    total += rows[i, m] * value[m]
                out[t, i] = total
                sound &= abs(total) <= bound[i]
            if not sound:
                for i in range(count):
                    out[t, i] = np.nan
                break
            for i in range(len(states)):
                value[1 + i] = out[t, states[i]]
    return out


@njit(cache=True, nogil=True, fastmath=_FAST)
def series(
    terms: Floats,
    starts: Ints,
    parent: Ints,
    last: Ints,
    states: Ints,
    start: Floats,
    shocks: Floats,
) -> Floats:
    """TP's parts: (periods, order, variables).

    Row base[m] + j of the table is the coefficient of s^m in monomial j of
    (sum_k s^k x_k, s u, s). Monomials of the top degree are used once, and are not kept.
    """
    order, count = len(starts) - 2, terms.shape[1]
    lanes = min(_PERIODS, len(shocks))
    base = np.zeros(order + 2, np.int64)
    for m in range(1, order + 1):
        base[m + 1] = base[m] + starts[max(2, min(m + 1, order))]
    table = np.zeros((base[-1], lanes))
    chunk, queued = np.zeros((8, lanes)), np.zeros(8, np.int64)
    live, bent = _live(terms, starts[2])
    out = np.zeros((len(shocks), order, count))
    for first in range(0, len(shocks), lanes):
        _load_shocks(table, 1 + len(states), shocks, first)
        for m in range(1, order + 1):
            forcing = np.zeros((count, lanes))
            filled = 0
            for degree in range(2, m + 1):
                for j in range(starts[degree], starts[degree + 1]):
                    if degree == order and not live[j]:
                        continue
                    a, b = base[m - 1] + parent[j], 1 + last[j]
                    for t in range(lanes):
                        chunk[filled, t] = table[a, t] * table[b, t]
                    for k in range(2, m - degree + 2 if last[j] < len(states) else 0):
                        a, b = base[m - k] + parent[j], base[k] + 1 + last[j]
                        for t in range(lanes):
                            chunk[filled, t] += table[a, t] * table[b, t]
                    a = base[m] + j
                    for t in range(lanes if degree < order else 0):
                        table[a, t] = chunk[filled, t]
                    queued[filled] = j
                    filled += live[j]
                    if filled == 8:
                        _spend(forcing, chunk, queued, filled, terms, bent)
                        filled = 0
            _spend(forcing, chunk, queued, filled, terms, bent)
            linear = table[base[m] : base[m] + starts[2]]
            _recur(out, m - 1, first, forcing, linear, terms, states, start)
    return out


@njit(cache=True, nogil=True, fastmath=_FAST)
def running(
    terms: Floats,
    starts: Ints,
    parent: Ints,
    last: Ints,
    states: Ints,
    start: Floats,
    shocks: Floats,
) -> Floats:
    """LS's running paths y[m] = sum_j g_j(x[m - j + 1], u, 1): (periods, order, variables).

    Once path p is known on a block, its terms of degree j are added to path p + j - 1.
    """
    order, count = len(starts) - 2, terms.shape[1]
    lanes = min(_PERIODS, len(shocks))
    table = np.zeros((starts[max(2, order)], lanes))
    chunk, queued = np.zeros((8, lanes)), np.zeros(8, np.int64)
    live, bent = _live(terms, starts[2])
    out = np.zeros((len(shocks), order, count))
    for first in range(0, len(shocks), lanes):
        _load_shocks(table, 1 + len(states), shocks, first)
        forcing = np.zeros((order, count, lanes))
        for p in range(order):
            _recur(out, p, first, forcing[p], table[: starts[2]], terms, states, start)
            for degree in range(2, order - p + 1):
                filled, later = 0, forcing[p + degree - 1]
                for j in range(starts[degree], starts[degree + 1]):
                    a, b = parent[j], 1 + last[j]
                    for t in range(lanes if degree < order - p else 0):
                        table[j, t] = table[a, t] * table[b, t]
                    for t in range(lanes if live[j] else 0):
                        chunk[filled, t] = table[a, t] * table[b, t]
                    queued[filled] = j
                    filled += live[j]
                    if filled == 8:
                        _spend(later, chunk, queued, filled, terms, bent)
                        filled = 0
                _spend(later, chunk, queued, filled, terms, bent)
    return out


@njit(cache=True, nogil=True)
def _live(terms: Floats, first: int) -> tuple[Ints, Ints]:
    """Whether each monomial from `first` on is used, and the variables that use any of them."""
    used = np.zeros(len(terms), np.int64)
    bent, count = np.zeros(terms.shape[1], np.int64), 0
    for i in range(terms.shape[1]):
        users = 0
        for j in range(first, len(terms)):
            if terms[j, i] != 0.0:
                used[j] = users = 1
        bent[count] = i
        count += users
    return used, bent[:count]


@njit(cache=True, nogil=True)
def _load_shocks(table: Floats, row: int, shocks: Floats, first: int) -> None:
    """Put a block's shocks, and sigma = 1, in the table's rows from `row` on."""
    for t in range(min(table.shape[1], len(shocks) - first)):
        for i in range(shocks.shape[1]):
            table[row + i, t] = shocks[first + t, i]
        table[row + shocks.shape[1], t] = 1.0


@njit(cache=True, nogil=True, fastmath=_FAST)
def _spend(
    forcing: Floats, chunk: Floats, queued: Ints, filled: int, terms: Floats, bent: Ints
) -> None:
    """Add the first rows of `chunk`, which are the monomials `queued`."""
    for i in bent:
        if filled < 8:
            for k in range(filled):
                factor = terms[queued[k], i]
                for t in range(chunk.shape[1] if factor != 0.0 else 0):
                    forcing[i, t] += factor * chunk[k, t]
            continue
        a, b, c = terms[queued[0], i], terms[queued[1], i], terms[queued[2], i]
        d, e, f = terms[queued[3], i], terms[queued[4], i], terms[queued[5], i]
        g, h = terms[queued[6], i], terms[queued[7], i]
        for t in range(chunk.shape[1]):
            half = a * chunk[0, t] + b * chunk[1, t] + c * chunk[2, t] + d * chunk[3, t]
            rest = e * chunk[4, t] + f * chunk[5, t] + g * chunk[6, t] + h * chunk[7, t]
            forcing[i, t] += half + rest


@njit(cache=True, nogil=True, fastmath=_FAST)
def _recur(
    out: Floats,
    level: int,
    first: int,
    forcing: Floats,
    linear: Floats,
    terms: Floats,
    states: Ints,
    start: Floats,
) -> None:
    """y = g_1(x, u) + forcing on one block. The lagged states are left in `linear`'s rows."""
    periods, count = len(out) // len(start), terms.shape[1]
    within = first % periods
    for t in range(min(forcing.shape[1], len(out) - first)):
        now = first + t
        for i in range(len(states)):
            if within == 0:
                linear[1 + i, t] = start[now // periods, level, i]
            else:
                linear[1 + i, t] = out[now - 1, level, states[i]]
        for i in range(count):
            out[now, level, i] = forcing[i, t]
        for j in range(1, len(linear) - 1):
            value = linear[j, t]
            for i in range(count if value != 0.0 else 0):
                out[now, level, i] += terms[j, i] * value
        within = within + 1 if within + 1 < periods else 0
