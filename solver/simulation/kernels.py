"""The compiled recursions of the schemes: no pruning, the series expansion, and running paths.

g(x, u, σ) is the order-K Taylor polynomial of the policy function, and g_j its terms of degree j.
The variables y and the lagged states x are deviations from the deterministic steady state.

In a pruned scheme the nonlinear terms of one order depend on lower orders alone. They are therefore
evaluated for a block of periods at once, and only a linear recursion runs period by period.
Monomials are multiplied by their coefficients eight at a time, while they are in the CPU's fastest
cache. With so few variables, that is faster than a BLAS product, which would first copy them.
"""

import numpy as np
from numba import njit

from solver.arrays import Floats, Ints

_PERIODS = 240
"""The length of a block: long enough to vectorize, and short enough to stay in the CPU cache."""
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
    """Simulate NP, y_t = g(x_{t-1}, u_t, 1), which is Dynare's default (no pruning).

    Parameters
    ----------
    rows : (n_y, monomials) array
        The Taylor coefficients of g in (x, u), with σ set to 1.
    parent, last : (monomials,) int arrays
        Monomial j is monomial parent[j] times argument last[j].
    states : (n_x,) int array
        The positions of the state variables in y.
    start : (paths, n_x) array
        The lagged states of each path.
    shocks : (paths * periods, n_u) array
        The shocks, one path after another.
    bound : (n_y,) array
        A path has exploded once a variable exceeds its bound in absolute value.

    Returns
    -------
    (paths * periods, n_y) array
        y, which is NaN from the period in which a path explodes.
    """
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
            bounded = True
            for i in range(count):
                total = 0.0
                for m in range(lengths[i]):
                    total += rows[i, m] * value[m]
                out[t, i] = total
                bounded &= abs(total) <= bound[i]
            if not bounded:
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
    """Simulate TP, the series expansion of Lombardo (2010), which is Dynare's `pruning`.

    The path is y = y⁽¹⁾ + ... + y⁽ᴷ⁾, where the part y⁽ᵐ⁾ is the coefficient of s^m in
    g(Σ_k s^k x⁽ᵏ⁾, s u, s). At order 2,

        y⁽¹⁾ = g_1(x⁽¹⁾, u),        y⁽²⁾ = g_1(x⁽²⁾, 0) + g_2(x⁽¹⁾, u, 1).

    Parameters
    ----------
    terms : (monomials, n_y) array
        The Taylor coefficients of g in (x, u, σ), by rising degree.
    starts : (K + 2,) int array
        The position of the first monomial of each degree.
    parent, last : (monomials,) int arrays
        Monomial j is monomial parent[j] times argument last[j].
    states : (n_x,) int array
        The positions of the state variables in y.
    start : (paths, K, n_x) array
        The lagged states of each part.
    shocks : (paths * periods, n_u) array
        The shocks, one path after another.

    Returns
    -------
    (paths * periods, K, n_y) array
        The parts y⁽¹⁾, ..., y⁽ᴷ⁾.
    """
    order, count = len(starts) - 2, terms.shape[1]
    width = min(_PERIODS, len(shocks))
    # Row base[m] + j of the table is the coefficient of s^m in monomial j. Monomials of the top
    # degree are used once, and are not stored.
    base = np.zeros(order + 2, np.int64)
    for m in range(1, order + 1):
        base[m + 1] = base[m] + starts[max(2, min(m + 1, order))]
    table = np.zeros((base[-1], width))
    chunk, queued = np.zeros((8, width)), np.zeros(8, np.int64)
    used, nonlinear = _nonzero_terms(terms, starts[2])
    out = np.zeros((len(shocks), order, count))
    for first in range(0, len(shocks), width):
        _load_shocks(table, 1 + len(states), shocks, first)
        for m in range(1, order + 1):
            forcing = np.zeros((count, width))
            filled = 0
            for degree in range(2, m + 1):
                for j in range(starts[degree], starts[degree + 1]):
                    if degree == order and not used[j]:
                        continue
                    a, b = base[m - 1] + parent[j], 1 + last[j]
                    for t in range(width):
                        chunk[filled, t] = table[a, t] * table[b, t]
                    if last[j] < len(states):  # Only a state has parts above the first order.
                        for k in range(2, m - degree + 2):
                            a, b = base[m - k] + parent[j], base[k] + 1 + last[j]
                            for t in range(width):
                                chunk[filled, t] += table[a, t] * table[b, t]
                    if degree < order:
                        a = base[m] + j
                        for t in range(width):
                            table[a, t] = chunk[filled, t]
                    queued[filled] = j
                    filled += used[j]
                    if filled == 8:
                        _add_monomials(forcing, chunk, queued, filled, terms, nonlinear)
                        filled = 0
            _add_monomials(forcing, chunk, queued, filled, terms, nonlinear)
            linear = table[base[m] : base[m] + starts[2]]
            _linear_recursion(out, m - 1, first, forcing, linear, terms, states, start)
    return out


@njit(cache=True, nogil=True, fastmath=_FAST)
def running(
    terms: Floats,
    starts: Ints,
    parent: Ints,
    last: Ints,
    receivers: Ints,
    states: Ints,
    start: Floats,
    shocks: Floats,
) -> Floats:
    """Simulate running paths, as in the pruning of Lombardo and Sutherland (2007).

    Each path follows the linear terms g_1. Once path p is known on a block of periods, its terms
    of each degree j ≥ 2 are added to a later path. For LS that is path p + j - 1.

    Parameters
    ----------
    terms : (monomials, n_y) array
        The Taylor coefficients of g in (x, u, σ), by rising degree.
    starts : (K + 2,) int array
        The position of the first monomial of each degree.
    parent, last : (monomials,) int arrays
        Monomial j is monomial parent[j] times argument last[j].
    receivers : (depth, K + 1) int array
        The path that gets path p's terms of degree j. With `depth` or more, none does.
    states : (n_x,) int array
        The positions of the state variables in y.
    start : (paths, depth, n_x) array
        The lagged states of each running path.
    shocks : (paths * periods, n_u) array
        The shocks, one path after another.

    Returns
    -------
    (paths * periods, depth, n_y) array
        The running paths.
    """
    order, depth, count = len(starts) - 2, len(receivers), terms.shape[1]
    width = min(_PERIODS, len(shocks))
    table = np.zeros((starts[max(2, order)], width))
    chunk, queued = np.zeros((8, width)), np.zeros(8, np.int64)
    used, nonlinear = _nonzero_terms(terms, starts[2])
    out = np.zeros((len(shocks), depth, count))
    for first in range(0, len(shocks), width):
        _load_shocks(table, 1 + len(states), shocks, first)
        forcing = np.zeros((depth + 1, count, width))  # The last one takes the dropped terms.
        for p in range(depth):
            _linear_recursion(out, p, first, forcing[p], table[: starts[2]], terms, states, start)
            highest = order
            while highest > 1 and receivers[p, highest] >= depth:
                highest -= 1
            for degree in range(2, highest + 1):
                filled, later = 0, forcing[min(receivers[p, degree], depth)]
                for j in range(starts[degree], starts[degree + 1]):
                    a, b = parent[j], 1 + last[j]
                    if degree < highest:
                        for t in range(width):
                            table[j, t] = table[a, t] * table[b, t]
                    if used[j]:
                        for t in range(width):
                            chunk[filled, t] = table[a, t] * table[b, t]
                    queued[filled] = j
                    filled += used[j]
                    if filled == 8:
                        _add_monomials(later, chunk, queued, filled, terms, nonlinear)
                        filled = 0
                _add_monomials(later, chunk, queued, filled, terms, nonlinear)
    return out


@njit(cache=True, nogil=True)
def _nonzero_terms(terms: Floats, first: int) -> tuple[Ints, Ints]:
    """Flag the monomials from `first` on that are used, and list the variables that use any."""
    used = np.zeros(len(terms), np.int64)
    nonlinear, count = np.zeros(terms.shape[1], np.int64), 0
    for i in range(terms.shape[1]):
        is_nonlinear = 0
        for j in range(first, len(terms)):
            if terms[j, i] != 0.0:
                used[j] = is_nonlinear = 1
        nonlinear[count] = i
        count += is_nonlinear
    return used, nonlinear[:count]


@njit(cache=True, nogil=True)
def _load_shocks(table: Floats, row: int, shocks: Floats, first: int) -> None:
    """Copy a block's shocks, and σ = 1, into the table's rows from `row` on."""
    for t in range(min(table.shape[1], len(shocks) - first)):
        for i in range(shocks.shape[1]):
            table[row + i, t] = shocks[first + t, i]
        table[row + shocks.shape[1], t] = 1.0


@njit(cache=True, nogil=True, fastmath=_FAST)
def _add_monomials(
    forcing: Floats, chunk: Floats, queued: Ints, filled: int, terms: Floats, nonlinear: Ints
) -> None:
    """Add coefficients times monomials to `forcing`, which is (n_y, periods in a block).

    For k < `filled`, row k of `chunk` holds the values of monomial queued[k].
    """
    for i in nonlinear:
        if filled < 8:
            for k in range(filled):
                factor = terms[queued[k], i]
                if factor != 0.0:
                    for t in range(chunk.shape[1]):
                        forcing[i, t] += factor * chunk[k, t]
            continue
        a, b, c = terms[queued[0], i], terms[queued[1], i], terms[queued[2], i]
        d, e, f = terms[queued[3], i], terms[queued[4], i], terms[queued[5], i]
        g, h = terms[queued[6], i], terms[queued[7], i]
        for t in range(chunk.shape[1]):
            first_half = a * chunk[0, t] + b * chunk[1, t] + c * chunk[2, t] + d * chunk[3, t]
            second_half = e * chunk[4, t] + f * chunk[5, t] + g * chunk[6, t] + h * chunk[7, t]
            forcing[i, t] += first_half + second_half


@njit(cache=True, nogil=True, fastmath=_FAST)
def _linear_recursion(
    out: Floats,
    level: int,
    first: int,
    forcing: Floats,
    linear: Floats,
    terms: Floats,
    states: Ints,
    start: Floats,
) -> None:
    """Run y_t = g_1(x_{t-1}, u_t) + forcing_t on the block of periods that begins at `first`.

    The result goes to out[:, level]. The rows of `linear` are (1, x, u, σ): the shocks are read
    from it, and the lagged states are written to it for the higher orders to use.
    """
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
            if value != 0.0:
                for i in range(count):
                    out[now, level, i] += terms[j, i] * value
        within = within + 1 if within + 1 < periods else 0
