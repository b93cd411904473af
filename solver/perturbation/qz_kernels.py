"""The compiled steps before and after the QZ decomposition. `first_order.py` has the notation.

Arguments that recur:

jacobian : (n, states + n + forwards + shocks) array
    [f_- f_0 f_+ f_u], for n equations and n variables.
row_scales, units : (n,) arrays
    The scaling of the equations and of the variables.
states, forwards : int arrays
    The variables that appear with a lag, and with a lead.
"""

import numpy as np
from numba import njit

from solver.algebra.dense import eliminate, product, transposed, triangularize
from solver.algebra.scaling import scale_best
from solver.arrays import Complexes, Flags, Floats, Ints

UNIQUE, TOO_FEW_STABLE, TOO_MANY_STABLE, RANK_FAILS = range(4)
_LARGEST_JUMP = 1e12
"""In scaled units, a larger entry of g_x means that the rank condition fails up to rounding."""
_ROUNDING = 1e-12
"""In scaled units, the rounding error that QZ leaves where g_x has a structural zero."""
_INFINITE = 1e-13
"""An eigenvalue α / β is infinite if |β| is below this share of |α|."""


@njit(cache=True, nogil=True, error_model="numpy")
def at_frequency(
    jacobian: Floats, abs_jacobian: Floats, states: Ints, forwards: Ints, z: complex
) -> tuple[Complexes, Floats, Floats, Floats, float]:
    """Evaluate f_- / z + f_0 + f_+ z, and find its best scaling.

    Returns
    -------
    matrix : (n, n) complex array
    magnitudes : (n, n) array
        The same sum of `abs_jacobian`, at z = 1.
    row_scales, units : (n,) arrays
    condition : float
        The condition number of the scaled matrix.
    """
    n, lags = len(jacobian), len(states)
    matrix, magnitudes = np.zeros((n, n), np.complex128), np.zeros((n, n))
    for i in range(n):
        for j in range(n):
            matrix[i, j], magnitudes[i, j] = jacobian[i, lags + j], abs_jacobian[i, lags + j]
        for k in range(lags):
            matrix[i, states[k]] += jacobian[i, k] * (1 / z)
            magnitudes[i, states[k]] += abs_jacobian[i, k]
        for k in range(len(forwards)):
            matrix[i, forwards[k]] += jacobian[i, lags + n + k] * z
            magnitudes[i, forwards[k]] += abs_jacobian[i, lags + n + k]
    row_scales, units, condition = scale_best(matrix, magnitudes)
    return matrix, magnitudes, row_scales, units, condition


@njit(cache=True, nogil=True)
def pencil(
    jacobian: Floats, row_scales: Floats, units: Floats, states: Ints, forwards: Ints
) -> tuple[Floats, Floats]:
    """Write the scaled model as D w_{t+1} = E w_t, where w_t = (y_{t-1}[states], y_t[forwards]).

    Static variables, which have neither a lag nor a lead, are eliminated by a QR step. A variable
    with both appears twice in w, and gets one more equation that ties its two copies.

    Returns
    -------
    today, tomorrow : (states + forwards, states + forwards) arrays
        E' and D'. The transposes are what LAPACK can use without a copy.
    """
    n, lags, size = len(jacobian), len(states), len(states) + len(forwards)
    # Each variable's positions in w, counted from 1, or 0 where it has none.
    as_state, as_forward = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for k in range(lags):
        as_state[states[k]] = k + 1
    for k in range(len(forwards)):
        as_forward[forwards[k]] = lags + k + 1
    static = 0
    for j in range(n):
        if as_state[j] == 0 and as_forward[j] == 0:
            static += 1
    stacked = np.zeros((static + size, static + 2 * size))  # [static columns, E, D]
    next_static, next_tie = 0, n
    for j in range(n):
        state, forward = as_state[j] - 1, as_forward[j] - 1
        for i in range(n):
            scale = row_scales[i] * units[j]
            if state >= 0:
                stacked[i, static + state] = -jacobian[i, state] * scale
            if forward >= 0:
                stacked[i, static + forward] = -jacobian[i, lags + j] * scale
                stacked[i, static + size + forward] = jacobian[i, n + forward] * scale
            else:
                column = static + size + state if state >= 0 else next_static
                stacked[i, column] = jacobian[i, lags + j] * scale
        if state < 0 and forward < 0:
            next_static += 1
        if state >= 0 and forward >= 0:
            stacked[next_tie, static + forward] = stacked[next_tie, static + size + state] = 1.0
            next_tie += 1
    triangularize(stacked, static)
    today, tomorrow = np.zeros((size, size)), np.zeros((size, size))
    for i in range(size):
        for j in range(size):
            today[j, i] = stacked[static + i, static + j]
            tomorrow[j, i] = stacked[static + i, static + size + j]
    return today, tomorrow


@njit(cache=True, nogil=True, error_model="numpy")
def sorted_eigenvalues(real: Floats, imaginary: Floats, beta: Floats) -> Complexes:
    """Return (real + i imaginary) / beta by rising modulus, keeping the order of ties."""
    eigenvalues = np.zeros(len(beta), np.complex128)
    for i in range(len(beta)):
        value, place = complex(np.inf, 0.0), i
        if abs(beta[i]) > _INFINITE * np.hypot(real[i], imaginary[i]):
            value = complex(real[i] / beta[i], imaginary[i] / beta[i])
        while place > 0 and abs(eigenvalues[place - 1]) > abs(value):
            eigenvalues[place] = eigenvalues[place - 1]
            place -= 1
        eigenvalues[place] = value
    return eigenvalues


@njit(cache=True, nogil=True, error_model="numpy")
def invert_on_saddle_path(
    jacobian: Floats,
    row_scales: Floats,
    units: Floats,
    states: Ints,
    forwards: Ints,
    depends_on: Flags,
    schur_vectors: Floats,
    eigenvalues: Complexes,
    threshold: float,
) -> tuple[int, Floats, Flags]:
    """Check the Blanchard-Kahn conditions, and invert A = f_0 + f_+ g_x.

    The stable Schur vectors [Z_11; Z_21] span the saddle path, so g_x = Z_21 Z_11^-1 for the
    forward-looking variables.

    Parameters
    ----------
    depends_on : (n, n) bool array
        Whether a chain of equations links the row's variable to the column's.
    schur_vectors : (states + forwards, states + forwards) array
        The right Schur vectors as rows, with the stable ones first.

    Returns
    -------
    status : int
        UNIQUE, or the condition that fails.
    a_inverse : (n, n) array
    pattern : (n, n) bool array
        The nonzero entries of A.
    """
    n, lags, stable = len(jacobian), len(states), 0
    a_inverse, pattern = np.zeros((n, n)), np.zeros((n, n), np.bool_)
    for eigenvalue in eigenvalues:
        if abs(eigenvalue) < threshold:
            stable += 1
    if stable != lags:  # The order condition.
        return TOO_FEW_STABLE if stable < lags else TOO_MANY_STABLE, a_inverse, pattern
    jump = schur_vectors[:lags].copy()  # Its last columns become g_x'.
    if len(forwards) and not eliminate(jump):
        return RANK_FAILS, a_inverse, pattern
    augmented = np.zeros((n, 2 * n))  # [A I]
    for i in range(n):
        augmented[i, n + i] = 1.0
        for j in range(n):
            augmented[i, j] = row_scales[i] * jacobian[i, lags + j] * units[j]
    for k in range(len(forwards)):
        for s in range(lags):
            if not abs(jump[s, lags + k]) < _LARGEST_JUMP:
                return RANK_FAILS, a_inverse, pattern
            # Between blocks that no equation links, a larger entry is real: one block's unstable
            # eigenvalue may pin down another's forward-looking variable.
            if not depends_on[forwards[k], states[s]] and abs(jump[s, lags + k]) < _ROUNDING:
                jump[s, lags + k] = 0.0
        for i in range(n):
            lead = row_scales[i] * jacobian[i, lags + n + k] * units[forwards[k]]
            if lead != 0.0:
                for s in range(lags):
                    augmented[i, states[s]] += lead * jump[s, lags + k]
    for i in range(n):
        for j in range(n):
            pattern[i, j] = augmented[i, j] != 0.0
    if not eliminate(augmented):
        return RANK_FAILS, a_inverse, pattern
    for i in range(n):
        for j in range(n):
            a_inverse[i, j] = units[i] * augmented[i, n + j] * row_scales[j]
    return UNIQUE, a_inverse, pattern


@njit(cache=True, nogil=True)
def policy_derivatives(
    jacobian: Floats, a_inverse: Floats, to_states: Floats, leads: int
) -> Floats:
    """Return -(A^-1 [f_- T, f_u])', where T = `to_states` maps coordinates to states."""
    n, lags = len(jacobian), len(to_states)
    first_shock = lags + n + leads
    on_lags = product(jacobian, to_states)
    right_side = np.zeros((lags + jacobian.shape[1] - first_shock, n))
    for i in range(n):
        for j in range(len(right_side)):
            right_side[j, i] = -(on_lags[i, j] if j < lags else jacobian[i, first_shock + j - lags])
    return product(right_side, transposed(a_inverse))
