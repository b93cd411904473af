"""The shocks over which an expectation is taken: a full grid for a few, a sparse one for many."""

import itertools
from collections import Counter, defaultdict
from functools import lru_cache
from math import comb

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from solver.analysis.quadrature import gauss_hermite, risky_root
from solver.arrays import Floats


def is_sparse(covariance: Floats, thrifty: bool) -> bool:
    """Whether the grid is sparse: from six sources of risk on, or four under a thrifty basis."""
    return risky_root(covariance).shape[1] >= (4 if thrifty else 6)


def normal_rule(covariance: Floats, nodes: int, thrifty: bool) -> tuple[Floats, Floats]:
    """Shocks (points, shocks) and weights, exact for polynomials of total degree 2 nodes - 1."""
    if not is_sparse(covariance, thrifty):
        return gauss_hermite(covariance, nodes)
    root = risky_root(covariance)
    points, weights = _sparse_rule(nodes, root.shape[1])
    return points @ root.T, weights.copy()


def count_points(covariance: Floats, nodes: int, thrifty: bool) -> int:
    """How many points that rule has; for a sparse one of over three nodes, a little more."""
    count = risky_root(covariance).shape[1]
    if not is_sparse(covariance, thrifty):
        return nodes**count
    return comb(2 * count + nodes - 1, nodes - 1) - count * (nodes == 3)


@lru_cache(maxsize=16)
def _sparse_rule(nodes: int, count: int) -> tuple[Floats, Floats]:
    """Smolyak's signed sum of the small products of Gauss-Hermite rules."""
    lines = [hermegauss(size) for size in range(1, nodes + 1)]
    found: dict[tuple[tuple[int, float], ...], float] = defaultdict(float)
    for extra in range(max(0, nodes - count), nodes):
        sign = (-1) ** (nodes - 1 - extra) * comb(count - 1, nodes - 1 - extra)
        for chosen in itertools.combinations_with_replacement(range(count), extra):
            more = Counter(chosen)
            rules = [zip(*lines[each], strict=True) for each in more.values()]
            for pairs in itertools.product(*rules):
                point = tuple((i, float(x)) for i, (x, _) in zip(more, pairs, strict=True) if x)
                found[point] += sign * float(np.prod([w / np.sqrt(2 * np.pi) for _, w in pairs]))
    points = np.zeros((len(found), count))
    for row, key in zip(points, found, strict=True):
        for axis, x in key:
            row[axis] = x
    return points, np.array(list(found.values()))
