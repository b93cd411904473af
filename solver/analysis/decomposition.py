"""Each shock's share of a variance, at any order.

A variable is a sum of uncorrelated terms, each a product of orthogonal polynomials in the shocks
of various dates. A term's variance is split among its shocks in proportion to their degrees in it.

Take two economies whose shock j has the correlation t_j. A term's covariance across them is its
variance times the product of t_j to those degrees. So shock j's share is the derivative in t_j,
integrated as all t go from 0 to 1 together: the value of Aumann and Shapley. It is a polynomial
in t, and a few Gauss nodes give the integral exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.legendre import leggauss

from solver.analysis.covariances import Covariances, lower_variance, stationary_variance
from solver.analysis.state_space.pruned_state_space import Loadings, PrunedSystem
from solver.arrays import Floats
from solver.watching import checkpoint


@dataclass(frozen=True)
class _Node:
    """A Gauss weight, each polynomial's correlation, and its derivative in each t_j."""

    weight: float
    correlations: Floats
    derivatives: Floats

    def innovation(self, first: Loadings, other: Loadings, shock: int, *seconds: Floats) -> Floats:
        """The derivative of the innovations' covariance, from E[Z Z'] and its own derivative."""
        direct = first.innovation(other, seconds[0], self.derivatives[shock])
        return direct + first.innovation(other, seconds[1], self.correlations)


def _nodes(space: PrunedSystem) -> Iterator[_Node]:
    shocks = space.bases.shocks
    points, weights = leggauss((space.rule.order + 1) // 2)
    for t, weight in zip((points + 1) / 2, weights / 2, strict=True):
        correlations = t**shocks.tables.grade
        yield _Node(float(weight), correlations, shocks.exponents.T * correlations / t)


def long_run_shares(space: PrunedSystem, mean: Floats) -> Iterator[Covariances]:
    """Yield each shock's part of the unconditional covariances.

    Parameters
    ----------
    space : PrunedSystem
        A stationary system.
    mean : (n_z,) array
        E[Z].
    """

    def with_mean(variance: Floats) -> Floats:
        return variance + np.outer(mean[: len(variance)], mean[: len(variance)])

    def second(node: _Node) -> Floats:
        def step(law: Loadings, lower: Floats) -> Floats:
            noise = law.innovation(law, with_mean(lower), node.correlations)
            return stationary_variance(law, noise)

        return with_mean(lower_variance(space, step))

    def innovation(
        shock: int, derivatives: list[Floats], first: Loadings, other: Loadings
    ) -> Floats:
        terms = zip(nodes, seconds, derivatives, strict=True)
        return np.sum([n.weight * n.innovation(first, other, shock, *s) for n, *s in terms], axis=0)

    def derivative(shock: int, node: _Node, known: Floats) -> Floats:
        def step(law: Loadings, lower: Floats) -> Floats:
            return stationary_variance(law, node.innovation(law, law, shock, known, lower))

        return lower_variance(space, step)

    space.rule.require_moments(2, "The variance")
    nodes = list(_nodes(space))
    seconds = [second(node) for node in nodes]
    for shock in range(len(space.rule.covariance)):
        derivatives = [derivative(shock, *pair) for pair in zip(nodes, seconds, strict=True)]
        yield Covariances(space, partial(innovation, shock, derivatives))


def forecast_shares(space: PrunedSystem, horizon: int) -> Floats:
    """Return each shock's part of the forecast error variance, from the steady state.

    The variance is the sum of the contributions of each period's innovation.

    Parameters
    ----------
    space : PrunedSystem
        The law of motion.
    horizon : int
        The number of periods of shocks: 1 is the period of impact.

    Returns
    -------
    (n_y, n_u) array
    """
    space.rule.require_moments(2, "The variance")
    law, outputs, count = space.transition, space.outputs, len(space.rule.covariance)
    lower = law.up_to(space.bases.products, space.rule.order - 1)
    size, effects = len(lower.mean), [outputs]
    for _ in range(horizon - 1):
        checkpoint()
        effects.append(law.times(effects[-1].mean))
    found = np.zeros((outputs.mean.shape[1], count))
    for node in _nodes(space):
        z, variance, derivatives = (
            np.eye(size)[0],
            np.zeros((size, size)),
            np.zeros((count, size, size)),
        )
        for effect in reversed(effects):
            second = variance + np.outer(z, z)
            found += node.weight * effect.variances(second).T @ node.derivatives.T
            if size == 1:  # At first order, the innovations do not depend on the state.
                continue
            for shock, derivative in enumerate(derivatives):
                found[:, shock] += node.weight * node.correlations @ effect.variances(derivative)
                added = node.innovation(lower, lower, shock, second, derivative)
                derivatives[shock] = lower.mean.T @ derivative @ lower.mean + added
            added = lower.innovation(lower, second, node.correlations)
            z, variance = z @ lower.mean, lower.mean.T @ variance @ lower.mean + added
    return found
