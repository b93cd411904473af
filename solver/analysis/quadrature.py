"""Expectations over next period's normal shocks, as weighted sums."""

import itertools

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from solver.model.program import Floats
from solver.simulation.shocks import cholesky


def gauss_hermite(covariance: Floats, nodes: int) -> tuple[Floats, Floats]:
    """Shocks (points, shocks) and weights, with `nodes` for each independent source of risk.

    The rule is exact for polynomials of degree 2 nodes - 1 in each shock.
    """
    root = risky_root(covariance)
    points, weights = hermegauss(nodes)
    index = np.array(list(itertools.product(range(nodes), repeat=root.shape[1])), dtype=np.int64)
    return points[index] @ root.T, (weights / weights.sum())[index].prod(axis=1)


def affordable_rule(covariance: Floats) -> tuple[Floats, Floats]:
    """Gauss-Hermite for up to five shocks, and beyond that a rule that is exact to degree 3."""
    root = risky_root(covariance)
    count = root.shape[1]
    if count <= 5:
        return gauss_hermite(covariance, (1, 15, 7, 5, 3, 3)[count])
    return np.sqrt(count) * np.vstack([root.T, -root.T]), np.full(2 * count, 0.5 / count)


def risky_root(covariance: Floats) -> Floats:
    """A root of the covariance with one column for each independent source of risk."""
    root = cholesky(covariance)
    return root[:, root.any(axis=0)]
