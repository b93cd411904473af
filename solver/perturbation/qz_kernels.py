"""The compiled steps before and after QZ.

The pencil is `after` w_{t+1} = `before` w_t, in w_t = (y_{t-1}[states], y_t[forwards]). Slopes have
a column for each lagged state, each variable and each lead, and may have more.
"""

import numpy as np
from numba import njit

from solver.algebra.dense import cancel_columns, eliminate
from solver.algebra.scaling import scale_best
from solver.arrays import Complexes, Flags, Floats, Ints

SOUND, TOO_FEW, TOO_MANY, RANK = range(4)
_LARGEST_JUMP = 1e12


@njit(cache=True, nogil=True, error_model="numpy")
def at_frequency(
    slopes: Floats, gross: Floats, states: Ints, forwards: Ints, turn: complex
) -> tuple[Complexes, Floats, Floats, Floats, float]:
    """The system where each period multiplies by `turn`, its gross size, and its best scaling."""
    count, now = len(slopes), len(states)
    matrix, total = np.zeros((count, count), np.complex128), np.zeros((count, count))
    for i in range(count):
        for j in range(count):
            matrix[i, j], total[i, j] = slopes[i, now + j], gross[i, now + j]
        for k in range(now):
            matrix[i, states[k]] += slopes[i, k] * (1 / turn)
            total[i, states[k]] += gross[i, k]
        for k in range(len(forwards)):
            matrix[i, forwards[k]] += slopes[i, now + count + k] * turn
            total[i, forwards[k]] += gross[i, now + count + k]
    rows, units, condition = scale_best(matrix, total)
    return matrix, total, rows, units, condition


@njit(cache=True, nogil=True)
def pencil(
    slopes: Floats, rows: Floats, units: Floats, states: Ints, forwards: Ints
) -> tuple[Floats, Floats]:
    """The transposes of `before` and `after`, scaled, with the static variables taken out."""
    count, now, size = len(slopes), len(states), len(states) + len(forwards)
    as_state, as_forward = np.zeros(count, np.int64), np.zeros(count, np.int64)  # Places, from 1.
    for k in range(now):
        as_state[states[k]] = k + 1
    for k in range(len(forwards)):
        as_forward[forwards[k]] = now + k + 1
    static = 0
    for j in range(count):
        static += as_state[j] + as_forward[j] == 0
    whole, column, tie = np.zeros((static + size, static + 2 * size)), 0, count
    for j in range(count):
        state, forward = as_state[j] - 1, as_forward[j] - 1
        for i in range(count):
            scale = rows[i] * units[j]
            if state >= 0:
                whole[i, static + state] = -slopes[i, state] * scale
            if forward >= 0:
                whole[i, static + forward] = -slopes[i, now + j] * scale
                whole[i, static + size + forward] = slopes[i, count + forward] * scale
            else:
                place = static + size + state if state >= 0 else column
                whole[i, place] = slopes[i, now + j] * scale
        column += state < 0 and forward < 0
        if state >= 0 and forward >= 0:
            whole[tie, static + forward] = whole[tie, static + size + state] = 1.0
            tie += 1
    cancel_columns(whole, static)
    before, after = np.zeros((size, size)), np.zeros((size, size))
    for i in range(size):
        for j in range(size):
            before[j, i] = whole[static + i, static + j]
            after[j, i] = whole[static + i, static + size + j]
    return before, after


@njit(cache=True, nogil=True, error_model="numpy")
def sorted_roots(real: Floats, imaginary: Floats, beta: Floats) -> Complexes:
    """By rising modulus, and otherwise in the order given."""
    roots = np.zeros(len(beta), np.complex128)
    for i in range(len(beta)):
        root, place = complex(np.inf, 0.0), i
        if abs(beta[i]) > 1e-13 * np.hypot(real[i], imaginary[i]):
            root = complex(real[i] / beta[i], imaginary[i] / beta[i])
        while place > 0 and abs(roots[place - 1]) > abs(root):
            roots[place] = roots[place - 1]
            place -= 1
        roots[place] = root
    return roots


@njit(cache=True, nogil=True, error_model="numpy")
def response(
    slopes: Floats,
    rows: Floats,
    units: Floats,
    states: Ints,
    forwards: Ints,
    linked: Flags,
    vectors: Floats,
    roots: Complexes,
    line: float,
) -> tuple[int, Floats, Flags]:
    """A verdict, the inverse of the slopes in today's variables on the saddle path, their pattern.

    The rows of `vectors` are the right Schur vectors, with the stable ones first.
    """
    count, now, stable = len(slopes), len(states), 0
    inverse, present = np.zeros((count, count)), np.zeros((count, count), np.bool_)
    for root in roots:
        stable += abs(root) < line
    if stable != now:
        return TOO_FEW if stable < now else TOO_MANY, inverse, present
    jump = vectors[:now].copy()
    if len(forwards) and not eliminate(jump):
        return RANK, inverse, present
    both = np.zeros((count, 2 * count))
    for i in range(count):
        both[i, count + i] = 1.0
        for j in range(count):
            both[i, j] = rows[i] * slopes[i, now + j] * units[j]
    for k in range(len(forwards)):
        for s in range(now):
            if not abs(jump[s, now + k]) < _LARGEST_JUMP:
                return RANK, inverse, present
            # Between parts that no equation links, QZ leaves round-off. A larger entry is real:
            # one part's unstable root may pin down another's jump variable.
            if not linked[forwards[k], states[s]] and abs(jump[s, now + k]) < 1e-12:
                jump[s, now + k] = 0.0
        for i in range(count):
            lead = rows[i] * slopes[i, now + count + k] * units[forwards[k]]
            for s in range(now if lead != 0.0 else 0):
                both[i, states[s]] += lead * jump[s, now + k]
    for i in range(count):
        for j in range(count):
            present[i, j] = both[i, j] != 0.0
    if not eliminate(both):
        return RANK, inverse, present
    for i in range(count):
        for j in range(count):
            inverse[i, j] = units[i] * both[i, count + j] * rows[j]
    return SOUND, inverse, present
