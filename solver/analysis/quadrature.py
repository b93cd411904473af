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
LADDERS = {0: (1,), 1: (9, 13, 19, 27, 39), 2: (3, 5, 7, 11), 3: (3, 5)}
AT_A_KINK = {1: 15, 2: 7}


def gauss_hermite(covariance: Floats, nodes: int) -> tuple[Floats, Floats]:
    """Shocks (points, shocks) and weights, with `nodes` for each independent source of risk.

    The rule is exact for polynomials of degree 2 nodes - 1 in each shock.
    """
    root = risky_root(covariance)
    points, weights = _standard_rule(nodes, root.shape[1])
    return points @ root.T, weights.copy()


@cache
def _standard_rule(nodes: int, count: int) -> tuple[Floats, Floats]:
    points, weights = hermegauss(nodes)
    index = np.array(list(itertools.product(range(nodes), repeat=count)), dtype=np.int64)
    return points[index], (weights / weights.sum())[index].prod(axis=1)


def needed_nodes(model: Model, rule: PolicyFunction) -> int:
    """The fewest nodes a shock that more would not improve on.

    They are tried on the equations at the steady state, with tomorrow's variables on the
    first-order rule, in logs where they must be positive. Marginal utility at a high risk
    aversion has its weight far out in one tail, and needs many.
    """
    system, steady = model.system, rule.steady
    count = risky_root(model.covariance).shape[1]
    ladder = LADDERS.get(count, (3,))
    program = with_largest_terms(system.program)
    logs, level = positive_variables(system, steady)[system.forwards], steady[system.forwards]

    def expected(nodes: int) -> Floats:
        shocks, weights = gauss_hermite(model.covariance, nodes)
        moves = shocks @ rule.first_order[1][system.forwards].T
        points = np.tile(system.steady_state_point(steady), (len(weights), 1))
        system.split(points)[2][:] = np.where(logs, level * np.exp(moves / level), level + moves)
        return (weights @ program.values(points, model.fixed)).reshape(2, -1)

    found = ladder[-1]
    with np.errstate(all="ignore"):
        for fewer, more in itertools.pairwise(ladder):
            (rough, _), (fine, size) = expected(fewer), expected(more)
            if not (abs(rough - fine) > 1e-10 * size).any():
                found = fewer
                break
    return max(found, AT_A_KINK.get(count, 1)) if has_kink(system) else found


def checking_rule(model: Model, rule: PolicyFunction) -> tuple[Floats, Floats]:
    """A rule with other nodes, and more, than a global solution takes.

    Beyond five shocks that would cost too much, and the rule is one that is exact to degree 3.
    """
    root = risky_root(model.covariance)
    count = root.shape[1]
    if count > 5:
        return np.sqrt(count) * np.vstack([root.T, -root.T]), np.full(2 * count, 0.5 / count)
    return gauss_hermite(model.covariance, needed_nodes(model, rule) + (0, 6, 4, 2, 0, 0)[count])


def risky_root(covariance: Floats) -> Floats:
    """A root of the covariance with one column for each independent source of risk."""
    root = cholesky(covariance)
    return root[:, root.any(axis=0)]
