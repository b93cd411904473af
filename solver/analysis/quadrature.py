"""Expectations over next period's normal shocks, as weighted sums."""

import itertools
from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from solver.algebra.dense import cholesky
from solver.arrays import Floats
from solver.equations.inspection import has_kink, positive_variables, with_largest_terms
from solver.model import Model
from solver.perturbation import PolicyFunction

# Nodes for each shock, by the number of shocks: the counts to choose from, and the least at a kink.
_NODE_COUNTS = {0: (1,), 1: (9, 13, 19, 27, 39), 2: (3, 5, 7, 11), 3: (3, 5)}
_FEWEST_AT_A_KINK = {1: 15, 2: 7}
_EXTRA_NODES = (0, 6, 4, 2, 0, 0)
"""Added for a check of accuracy, by the number of shocks. More shocks get a monomial rule."""
_CONVERGED = 1e-10
"""More nodes are of no use if they move each equation by less than this share of its terms."""


def gauss_hermite(covariance: Floats, nodes: int) -> tuple[Floats, Floats]:
    """Return a Gauss-Hermite product rule, exact to degree 2 `nodes` - 1 in each shock.

    Parameters
    ----------
    covariance : (n_u, n_u) array
        The shocks' covariance. It may be singular.
    nodes : int
        The number of nodes for each independent shock.

    Returns
    -------
    shocks : (points, n_u) array
    weights : (points,) array
    """
    factor = shock_factor(covariance)
    points, weights = _standard_rule(nodes, factor.shape[1])
    return points @ factor.T, weights.copy()


@cache
def _standard_rule(nodes: int, count: int) -> tuple[Floats, Floats]:
    points, weights = hermegauss(nodes)
    index = np.array(list(itertools.product(range(nodes), repeat=count)), dtype=np.int64)
    return points[index], (weights / weights.sum())[index].prod(axis=1)


def needed_nodes(model: Model, rule: PolicyFunction) -> int:
    """Return the fewest nodes for each shock at which the expectations have converged.

    The test is on the equations at the steady state, with next period's variables from the
    first-order solution, in logs where they must be positive. Marginal utility at a high risk
    aversion has its weight far out in one tail, and needs many nodes.
    """
    system, steady = model.system, rule.steady
    count = shock_factor(model.covariance).shape[1]
    counts = _NODE_COUNTS.get(count, (3,))
    program = with_largest_terms(system.program)
    logs, level = positive_variables(system, steady)[system.forwards], steady[system.forwards]

    def expected(nodes: int) -> Floats:
        shocks, weights = gauss_hermite(model.covariance, nodes)
        moves = shocks @ rule.first_order[1][system.forwards].T
        points = np.tile(system.steady_state_point(steady), (len(weights), 1))
        system.split(points)[2][:] = np.where(logs, level * np.exp(moves / level), level + moves)
        return (weights @ program.values(points, model.fixed)).reshape(2, -1)

    found = counts[-1]
    with np.errstate(all="ignore"):
        for fewer, more in itertools.pairwise(counts):
            (rough, _), (fine, size) = expected(fewer), expected(more)
            if not (abs(rough - fine) > _CONVERGED * size).any():
                found = fewer
                break
    return max(found, _FEWEST_AT_A_KINK.get(count, 1)) if has_kink(system) else found


def checking_rule(model: Model, rule: PolicyFunction) -> tuple[Floats, Floats]:
    """Return shocks and weights for Euler errors, with more nodes than a global solution uses.

    Beyond five shocks a product rule costs too much, so this is the monomial rule of degree 3.
    """
    factor = shock_factor(model.covariance)
    count = factor.shape[1]
    if count >= len(_EXTRA_NODES):
        return np.sqrt(count) * np.vstack([factor.T, -factor.T]), np.full(2 * count, 0.5 / count)
    return gauss_hermite(model.covariance, needed_nodes(model, rule) + _EXTRA_NODES[count])


def shock_factor(covariance: Floats) -> Floats:
    """Return L with L L' = `covariance`, and one column for each independent shock."""
    factor = cholesky(covariance)
    return factor[:, factor.any(axis=0)]
