"""A short simulation of the first-order solution, which shows the typical size of each variable."""

from functools import lru_cache

import numpy as np
from numba import njit

from solver.algebra.dense import product, transposed
from solver.arrays import Complexes, Floats, Ints

STD_OVER_MEAN_ABSOLUTE = 1.25
"""About sqrt(π / 2). Sizes are measured by mean absolute values, since squares could overflow."""


@lru_cache(maxsize=16)
def draws(periods: int, count: int) -> Floats:
    """Return standard normal numbers of shape (periods, count), the same on every call."""
    return np.random.default_rng(count).standard_normal((periods, count))


def damping(eigenvalues: Complexes, states: int) -> float:
    """Return the factor by which to divide the states each period, so that they cannot explode."""
    return max(1.0, abs(complex(eigenvalues[states - 1]))) if states else 1.0


@njit(cache=True, nogil=True)
def simulate(
    terms: Floats,
    states: Ints,
    from_states: Floats,
    normals: Floats,
    shock_factor: Floats,
    pushes: Floats,
    damping: float,
) -> Floats:
    """Simulate the arguments (s_{t-1}, u_t) of a first-order policy function.

    Parameters
    ----------
    terms : (states + shocks or more, variables) array
        [g_s g_u]'.
    states : int array
        The state variables.
    from_states : (states, states) array
        Maps the states to the coordinates s.
    normals : (periods, states + shocks) array
        Standard normal draws.
    shock_factor : (shocks, shocks) array
        A factor of the shocks' covariance.
    pushes : (variables,) array, or an empty one
        If given, each state also gets an independent disturbance of this size.
    damping : float
        The states are divided by it in each period.

    Returns
    -------
    (periods, states + shocks) array
    """
    count, width = len(states), normals.shape[1]
    state_terms, loading = np.zeros((width, count)), np.zeros((width, width))
    for j in range(width):
        for i in range(count):
            state_terms[j, i] = terms[j, states[i]]
            if j < count and len(pushes):
                loading[j, i] = from_states[i, j] * pushes[states[j]]
    for j in range(count, width):
        for i in range(count, width):
            loading[j, i] = shock_factor[i - count, j - count]
    law, path = product(state_terms, transposed(from_states)), product(normals, loading)
    for t in range(1, len(path)):
        for j in range(width):
            value = path[t - 1, j] / (damping if j < count else 1.0)
            for i in range(count):
                path[t, i] += value * law[j, i]
    return path
