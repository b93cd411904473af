"""A path of the linear model. It tells how large things usually are, and which move together."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from solver.algebra.dense import product, transposed
from solver.arrays import Complexes, Flags, Floats, Ints, for_kernel

NOISE = 1e-10
"""Below this share of the terms that make it up, a movement may be nothing but round-off."""
DROWNED = 1e-13
"""Below this share of a full bound on its terms, it is."""


class Spreads(NamedTuple):
    """The usual movement of each variable and shock, to first order.

    `gross` is what a variable's would be if nothing in the equations cancelled. None is zero:
    where nothing moves, a size in proportion to the others stands in.
    """

    variables: Floats
    gross: Floats
    shocks: Floats


@lru_cache(maxsize=16)
def draws(periods: int, count: int) -> Floats:
    """Standard normal numbers, the same on every call."""
    return np.random.default_rng(count).standard_normal((periods, count))


def damping(roots: Complexes, states: int) -> float:
    """What a path is divided by each period, so that a root above one does not blow it up."""
    return max(1.0, abs(complex(roots[states - 1]))) if states else 1.0


def cholesky(covariance: Floats) -> Floats:
    """The lower triangular root, with a column of zeros for a shock that adds no new variance."""
    return _cholesky(for_kernel(covariance))


def size(sample: Floats) -> Floats:
    """The standard deviation of each column, if it is normal around zero. Nothing is squared."""
    return abs(sample).sum(axis=0) * (1.25 / len(sample))


def spreads(
    variables: Floats, gross: Floats, shocks: Floats, impact: Floats, units: Floats, steady: Floats
) -> Spreads:
    """Fill in the sizes of what does not move, from `units` in which the model is well scaled."""
    if np.count_nonzero(variables) < len(variables):
        known = variables if variables.any() else abs(steady) / 100
        ratios = np.sort((known / units)[known > 0])
        variables = np.where(variables > 0, variables, units * _middle(ratios))
        gross = np.maximum(gross, variables)
    if np.count_nonzero(shocks) < len(shocks):
        effect = (abs(impact) / variables).max(axis=1)
        shocks = np.where(shocks > 0, shocks, 1 / np.where(effect > 0, effect, 100.0))
    return Spreads(variables, gross, shocks)


def at_dates(sizes: Floats, states: Ints, forwards: Ints, shocks: Floats) -> Floats:
    """Sizes for each entry of a system's point."""
    return np.concatenate([sizes[states], sizes, sizes[forwards], shocks])


def _middle(ordered: Floats) -> float:
    return float(ordered[len(ordered) // 2]) if len(ordered) else 0.01


@njit(cache=True, nogil=True)
def follow(
    slopes: Floats,
    states: Ints,
    from_states: Floats,
    numbers: Floats,
    root: Floats,
    pushes: Floats,
    growth: float,
) -> Floats:
    """Rows (s_{t-1}, u_t) of a path on which the variables are row @ `slopes`.

    The shocks are `root` times the standard normal `numbers`. Others of them push each of the
    states, by its entry among the variables' `pushes`, unless that is empty.
    """
    count, width = len(states), numbers.shape[1]
    own, drive = np.zeros((width, count)), np.zeros((width, width))
    for j in range(width):
        for i in range(count):
            own[j, i] = slopes[j, states[i]]
            if j < count and len(pushes):
                drive[j, i] = from_states[i, j] * pushes[states[j]]
        for i in range(count, width if j >= count else count):
            drive[j, i] = root[i - count, j - count]
    law, path = product(own, transposed(from_states)), product(numbers, drive)
    for t in range(1, len(path)):
        for j in range(width):
            value = path[t - 1, j] / (growth if j < count else 1.0)
            for i in range(count):
                path[t, i] += value * law[j, i]
    return path


@njit(cache=True, nogil=True, error_model="numpy")
def first_order(
    slopes: Floats,
    gross: Floats,
    response: Floats,
    units: Floats,
    linked: Flags,
    states: Ints,
    forwards: Ints,
    to_states: Floats,
    from_states: Floats,
    covariance: Floats,
    numbers: Floats,
    growth: float,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The rule's slopes in (s, u), a usual path of those, and the parts of `Spreads`, unfilled."""
    count, now, width = len(slopes), len(states), numbers.shape[1]
    ahead = now + count + len(forwards)
    lag, given = product(slopes, to_states), np.zeros((width, count))
    for i in range(count):
        for j in range(width):
            given[j, i] = -(lag[i, j] if j < now else slopes[i, ahead + j - now])
    first = product(given, transposed(response))
    path = follow(first, states, from_states, numbers, _cholesky(covariance), units[:0], growth)
    values, moves, std = product(path, first), np.zeros((1, count)), np.zeros(width - now)
    for t in range(len(values)):
        for i in range(count):
            moves[0, i] += abs(values[t, i]) * (1.25 / len(values))
    for j in range(len(std)):
        std[j] = np.sqrt(covariance[j, j])
    bounds, variables = np.zeros((1, count)), np.zeros(count)
    for i in range(count):
        terms = 0.0
        for j in range(gross.shape[1]):
            if j >= ahead:
                terms += gross[i, j] * std[j - ahead]
            elif j >= now + count:
                terms += gross[i, j] * moves[0, forwards[j - now - count]]
            else:
                terms += gross[i, j] * moves[0, states[j] if j < now else j - now]
        for k in range(count):
            bounds[0, k] += abs(response[k, i]) * terms
    bound = spilled(bounds, moves, units, linked)[0]
    for i in range(count):
        bound[i] = max(bound[i], moves[0, i])
        variables[i] = moves[0, i] if moves[0, i] > NOISE * bound[i] else bound[i]
    return first, path, variables, bound, std


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc"})
def spilled(gross: Floats, sizes: Floats, units: Floats, linked: Flags) -> Floats:
    """`SaddlePath.with_spill`, for rows of sizes."""
    out, scaled = np.zeros(gross.shape), np.zeros(len(units))
    for row in range(len(out)):
        for j in range(len(units)):
            scaled[j] = sizes[row, j] / units[j]
        for i in range(len(units)):
            total = 0.0
            for j in range(len(units)):
                total += scaled[j] if linked[i, j] else 0.0
            out[row, i] = np.maximum(gross[row, i], total * (units[i] / 16))
    return out


@njit(cache=True, nogil=True)
def _cholesky(covariance: Floats) -> Floats:
    found = np.zeros(covariance.shape)
    for j in range(len(found)):
        for i in range(j, len(found)):
            rest = covariance[i, j]
            for k in range(j):
                rest -= found[i, k] * found[j, k]
            if i == j and not rest > 1e-14 * covariance[j, j]:
                break
            found[i, j] = np.sqrt(rest) if i == j else rest / found[j, j]
    return found
