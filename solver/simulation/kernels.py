"""The compiled recursions of NP, TP and LS.

Each takes `shocks` as rows of one or more paths of equal length, end to end, and `start` with
one entry a path. Coefficients are (monomials, variables), and results are deviations.

In a pruned scheme the non-linear terms of one order depend on lower orders alone. So they are
taken for a block of periods at once, as a matrix product, and only a linear recursion is left
to run period by period.
"""

import numpy as np
from numba import njit

from solver.arrays import Floats, Ints

_PERIODS = 128
_MONOMIALS = 192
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
    value = np.ones(size)
    for path in range(len(start)):
        for i in range(len(states)):
            value[1 + i] = start[path, i]
        for t in range(path * periods, (path + 1) * periods):
            for i in range(shocks.shape[1]):
                value[1 + len(states) + i] = shocks[t, i]
            for m in range(np.uint64(1 + inputs), np.uint64(size)):
                value[m] = value[np.uint64(parent[m])] * value[np.uint64(1 + last[m])]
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
    chunk = np.zeros((_MONOMIALS, lanes))
    live, bent = _live(terms, starts[2])
    packed = np.zeros((_MONOMIALS, len(bent)))
    out = np.zeros((len(shocks), order, count))
    for first in range(0, len(shocks), lanes):
        _load_shocks(table, 1 + len(states), shocks, first)
        for m in range(1, order + 1):
            forcing = np.zeros((lanes, count))
            filled = 0
            for degree in range(2, m + 1):
                for j in range(starts[degree], starts[degree + 1]):
                    if degree == order and not live[j]:
                        continue
                    row = chunk[filled]
                    a, b = table[base[m - 1] + parent[j]], table[1 + last[j]]
                    for t in range(lanes):
                        row[t] = a[t] * b[t]
                    for k in range(2, m - degree + 2 if last[j] < len(states) else 0):
                        a, b = table[base[m - k] + parent[j]], table[base[k] + 1 + last[j]]
                        for t in range(lanes):
                            row[t] += a[t] * b[t]
                    if degree < order:
                        for t in range(lanes):
                            table[base[m] + j, t] = row[t]
                    if live[j]:
                        filled = _queue(forcing, chunk, packed, filled, terms, j, bent)
            _flush(forcing, chunk, packed, filled, bent)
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
    chunk = np.zeros((_MONOMIALS, lanes))
    live, bent = _live(terms, starts[2])
    packed = np.zeros((_MONOMIALS, len(bent)))
    out = np.zeros((len(shocks), order, count))
    for first in range(0, len(shocks), lanes):
        _load_shocks(table, 1 + len(states), shocks, first)
        forcing = np.zeros((order, lanes, count))
        for p in range(order):
            _recur(out, p, first, forcing[p], table[: starts[2]], terms, states, start)
            for degree in range(2, order - p + 1):
                filled = 0
                for j in range(starts[degree], starts[degree + 1]):
                    row, a, b = chunk[filled], table[parent[j]], table[1 + last[j]]
                    if degree < order - p:
                        for t in range(lanes):
                            table[j, t] = a[t] * b[t]
                    if live[j]:
                        for t in range(lanes):
                            row[t] = a[t] * b[t]
                        filled = _queue(
                            forcing[p + degree - 1], chunk, packed, filled, terms, j, bent
                        )
                _flush(forcing[p + degree - 1], chunk, packed, filled, bent)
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


@njit(cache=True, nogil=True, inline="always")
def _queue(
    forcing: Floats, chunk: Floats, packed: Floats, filled: int, terms: Floats, j: int, bent: Ints
) -> int:
    """Pair the chunk's newest row with coefficient j, and spend the chunk if it is full."""
    for i in range(len(bent)):
        packed[filled, i] = terms[j, bent[i]]
    if filled + 1 < len(chunk):
        return filled + 1
    _flush(forcing, chunk, packed, filled + 1, bent)
    return 0


@njit(cache=True, nogil=True)
def _flush(forcing: Floats, chunk: Floats, packed: Floats, filled: int, bent: Ints) -> None:
    if filled > 0:
        added = np.dot(chunk[:filled].T, packed[:filled])
        for t in range(len(added)):
            for i in range(len(bent)):
                forcing[t, bent[i]] += added[t, i]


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
    for t in range(min(len(forcing), len(out) - first)):
        now = first + t
        for i in range(len(states)):
            if within == 0:
                linear[1 + i, t] = start[now // periods, level, i]
            else:
                linear[1 + i, t] = out[now - 1, level, states[i]]
        for j in range(1, len(linear) - 1):
            value = linear[j, t]
            for i in range(count):
                forcing[t, i] += terms[j, i] * value
        for i in range(count):
            out[now, level, i] = forcing[t, i]
        within = within + 1 if within + 1 < periods else 0
