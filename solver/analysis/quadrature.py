"""Expectations over next period's shocks, as weighted sums."""

import itertools
import math
from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from solver.algebra.dense import cholesky
from solver.arrays import Floats
from solver.distributions import Distribution, Shapes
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


def product_rule(covariance: Floats, shapes: Shapes, nodes: int) -> tuple[Floats, Floats]:
    """Return a product of Gauss rules, exact to degree 2 `nodes` - 1 in each shock.

    Parameters
    ----------
    covariance : (n_u, n_u) array
        The shocks' covariance. It may be singular.
    shapes : mapping of int to Distribution
        The shocks that are not normal. The others get the Gauss-Hermite rule.
    nodes : int
        The number of nodes for each independent shock.

    Returns
    -------
    shocks : (points, n_u) array
    weights : (points,) array
    """
    points, weights = _standard_product(nodes, _independent(covariance, shapes))
    return points @ shock_factor(covariance).T, weights.copy()


def sparse_rule(covariance: Floats, shapes: Shapes, nodes: int) -> tuple[Floats, Floats]:
    """Return Smolyak's rule, exact to total degree 2 `nodes` - 1, in the form of `product_rule`."""
    points, weights = _standard_sparse(nodes, _independent(covariance, shapes))
    return points @ shock_factor(covariance).T, weights.copy()


def _independent(covariance: Floats, shapes: Shapes) -> tuple[Distribution | None, ...]:
    """Return the distribution of each column of `shock_factor`, or None for a normal one."""
    return tuple(map(shapes.get, np.flatnonzero(cholesky(covariance).any(axis=0)).tolist()))


def _one_shock(shape: Distribution | None, nodes: int) -> list[tuple[float, float]]:
    """Return the pairs (node, weight) of one standardized shock."""
    points, weights = shape.quadrature(nodes) if shape else hermegauss(nodes)
    return list(zip(points.tolist(), (weights / weights.sum()).tolist(), strict=True))


@lru_cache(maxsize=64)
def _standard_product(nodes: int, shapes: tuple[Distribution | None, ...]) -> tuple[Floats, Floats]:
    grid = list(itertools.product(*(_one_shock(shape, nodes) for shape in shapes)))
    pairs = np.array(grid).reshape(len(grid), len(shapes), 2)
    return pairs[..., 0], pairs[..., 1].prod(axis=1)


@lru_cache(maxsize=16)
def _standard_sparse(nodes: int, shapes: tuple[Distribution | None, ...]) -> tuple[Floats, Floats]:
    """Return a signed sum of small product rules. A shock with one node stays at zero."""
    count = len(shapes)
    lines = {shape: [_one_shock(shape, 1 + extra) for extra in range(nodes)] for shape in shapes}
    found: dict[tuple[tuple[int, float], ...], float] = defaultdict(float)
    for extra in range(max(0, nodes - count), nodes):
        sign = (-1) ** (nodes - 1 - extra) * math.comb(count - 1, nodes - 1 - extra)
        for chosen in itertools.combinations_with_replacement(range(count), extra):
            more = Counter(chosen)
            for pairs in itertools.product(*(lines[shapes[i]][n] for i, n in more.items())):
                point = tuple((i, x) for i, (x, _) in zip(more, pairs, strict=True) if x)
                found[point] += sign * math.prod(weight for _, weight in pairs)
    points = np.zeros((len(found), count))
    for row, key in zip(points, found, strict=True):
        for axis, x in key:
            row[axis] = x
    return points, np.array(list(found.values()))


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
        shocks, weights = product_rule(model.covariance, model.shapes, nodes)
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

    Beyond five shocks a product rule costs too much, so this is the monomial rule of degree 3,
    or a sparse rule of degree 5 if a shock is not normal.
    """
    factor = shock_factor(model.covariance)
    count = factor.shape[1]
    if count >= len(_EXTRA_NODES):
        if model.shapes:
            return sparse_rule(model.covariance, model.shapes, 3)
        return np.sqrt(count) * np.vstack([factor.T, -factor.T]), np.full(2 * count, 0.5 / count)
    return product_rule(
        model.covariance, model.shapes, needed_nodes(model, rule) + _EXTRA_NODES[count]
    )


def shock_factor(covariance: Floats) -> Floats:
    """Return L with L L' = `covariance`, and one column for each independent shock."""
    factor = cholesky(covariance)
    return factor[:, factor.any(axis=0)]
