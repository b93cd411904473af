"""A path of the linear model. It tells how large things usually are, and which move together."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit

from solver.arrays import Complexes, Floats, Ints, for_kernel

NOISE = 1e-10
"""Below this share of the terms that make it up, a movement may be nothing but round-off."""
DROWNED = 1e-13
"""Below this share of a full bound on its terms, it is."""


@dataclass(frozen=True, eq=False)
class Spreads:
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


def follow(
    law: Floats, roots: Complexes, root: Floats, pushes: Floats | None, periods: int
) -> Floats:
    """Rows (s_{t-1}, u_t) under s_t = row @ law, damped if a root is above one.

    The shocks are `root` times standard normal numbers, and `pushes` times others move s too.
    """
    count = law.shape[1]
    numbers = draws(periods, len(law))
    path = np.zeros(numbers.shape)
    path[:, count:] = numbers[:, count:] @ root.T
    if pushes is not None:
        path[:, :count] = numbers[:, :count] @ pushes.T
    _follow(for_kernel(law), path, max(1.0, abs(complex(roots[-1]))) if count else 1.0)
    return path


def cholesky(covariance: Floats) -> Floats:
    """The lower triangular root, with a column of zeros for a shock that adds no new variance."""
    variances = covariance.diagonal()
    if np.count_nonzero(covariance) == np.count_nonzero(variances):
        return np.diag(np.sqrt(variances))
    found = np.zeros_like(covariance, dtype=float)
    for j in range(len(found)):
        rest = covariance[j:, j] - found[j:, :j] @ found[j, :j]
        if rest[0] > 1e-14 * variances[j]:
            found[j:, j] = rest / np.sqrt(rest[0])
    return found


def size(sample: Floats) -> Floats:
    """The standard deviation of each column, if it is normal around zero. Nothing is squared."""
    return abs(sample).sum(axis=0) * (1.25 / len(sample))


def spreads(
    moves: Floats, gross: Floats, shocks: Floats, impact: Floats, units: Floats, steady: Floats
) -> Spreads:
    """Fill in the sizes of what does not move, from `units` in which the model is well scaled."""
    gross = np.maximum(gross, moves)
    variables = np.where(moves > NOISE * gross, moves, gross)
    if not variables.all():
        known = variables if variables.any() else abs(steady) / 100
        ratios = np.sort((known / units)[known > 0])
        variables = np.where(variables > 0, variables, units * _middle(ratios))
    if not shocks.all():
        effect = (abs(impact) / variables[:, None]).max(axis=0)
        shocks = np.where(shocks > 0, shocks, 1 / np.where(effect > 0, effect, 100.0))
    return Spreads(variables, np.maximum(gross, variables), shocks)


def at_dates(sizes: Floats, states: Ints, forwards: Ints, shocks: Floats) -> Floats:
    """Sizes for each entry of a system's point."""
    return np.concatenate([sizes[states], sizes, sizes[forwards], shocks])


def _middle(ordered: Floats) -> float:
    return float(ordered[len(ordered) // 2]) if len(ordered) else 0.01


@njit(cache=True, nogil=True)
def _follow(law: Floats, path: Floats, growth: float) -> None:
    count = law.shape[1]
    for t in range(1, len(path)):
        for j in range(len(law)):
            value = path[t - 1, j] / (growth if j < count else 1.0)
            for i in range(count):
                path[t, i] += value * law[j, i]
