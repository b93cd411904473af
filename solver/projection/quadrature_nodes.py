"""Quadrature over next period's shocks: a tensor grid for a few, a sparse grid for many."""

from math import comb

from solver.analysis.quadrature import product_rule, shock_factor, sparse_rule
from solver.arrays import Floats
from solver.distributions import Shapes


def is_sparse(covariance: Floats, sparse_grid: bool) -> bool:
    """Whether to use a sparse rule: from six shocks on, or from four with a sparse-grid basis."""
    return shock_factor(covariance).shape[1] >= (4 if sparse_grid else 6)


def expectation_rule(
    covariance: Floats, shapes: Shapes, nodes: int, sparse_grid: bool
) -> tuple[Floats, Floats]:
    """Return nodes (points, shocks) and weights that are exact to total degree 2 nodes - 1."""
    rule = sparse_rule if is_sparse(covariance, sparse_grid) else product_rule
    return rule(covariance, shapes, nodes)


def count_points(covariance: Floats, nodes: int, sparse_grid: bool) -> int:
    """Return the number of points in that rule; an upper bound if sparse with over three nodes."""
    count = shock_factor(covariance).shape[1]
    if not is_sparse(covariance, sparse_grid):
        return nodes**count
    points = comb(2 * count + nodes - 1, nodes - 1)
    return points - count if nodes == 3 else points  # The 3-node rules share their centre.
