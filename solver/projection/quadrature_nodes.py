"""Quadrature over next period's shocks: a tensor grid for a few, a sparse grid for many."""

import itertools
from collections import Counter, defaultdict
from functools import lru_cache
from math import comb

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from solver.analysis.quadrature import gauss_hermite, shock_factor
from solver.arrays import Floats


def is_sparse(covariance: Floats, sparse_grid: bool) -> bool:
    """Whether to use a sparse rule: from six shocks on, or from four with a sparse-grid basis."""
    return shock_factor(covariance).shape[1] >= (4 if sparse_grid else 6)


def normal_rule(covariance: Floats, nodes: int, sparse_grid: bool) -> tuple[Floats, Floats]:
    """Return nodes (points, shocks) and weights that are exact to total degree 2 nodes - 1."""
    if not is_sparse(covariance, sparse_grid):
        return gauss_hermite(covariance, nodes)
    root = shock_factor(covariance)
    points, weights = _sparse_rule(nodes, root.shape[1])
    return points @ root.T, weights.copy()


def count_points(covariance: Floats, nodes: int, sparse_grid: bool) -> int:
    """Return the number of points in that rule; an upper bound if sparse with over three nodes."""
    count = shock_factor(covariance).shape[1]
    if not is_sparse(covariance, sparse_grid):
        return nodes**count
    points = comb(2 * count + nodes - 1, nodes - 1)
    return points - count if nodes == 3 else points  # The 3-node rules share their centre.


@lru_cache(maxsize=16)
def _sparse_rule(nodes: int, count: int) -> tuple[Floats, Floats]:
    """Return Smolyak's rule, a signed sum of small tensor products of Gauss-Hermite rules."""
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
