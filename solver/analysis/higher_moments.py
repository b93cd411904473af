"""The skewness and kurtosis of the pruned (TP) solution.

At order K a variable is a polynomial of weight K in the parts of the states and in the shocks, so
its p-th power needs the means of their products up to weight p K. The law of motion of those
products is linear and block triangular by weight, which gives their means one block at a time.
Their number grows very fast, so the moments of a larger model come from a long simulation.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.algebra import taylor
from solver.analysis.state_space.stationary import StationarySystem
from solver.arrays import Flags, Floats, Ints
from solver.distributions.joint import standardized_moments
from solver.lazy import lazy
from solver.simulation.schemes.series_expansion import SeriesExpansion
from solver.simulation.shocks import independent_draws
from solver.simulation.statistics import four_moments
from solver.watching import checkpoint, memory_limit

CLOSED_FORM, SIMULATION = "closed form", "simulation"
_MOST_BYTES = 2**29
"""The most memory for the closed form, which then takes a few seconds."""
_HIGHEST_WEIGHT = 127
"""`Monomials` holds a power in one byte."""
_PERIODS = 20_000, 400_000
_MULTIPLICATIONS, _MOST_VALUES = 4e9, 8_000_000
"""The length of a simulation is set by these budgets for its work and memory, within `_PERIODS`."""
_BLOCK = 10_000
"""The periods that are simulated at a time."""


class Statistic(NamedTuple):
    """A statistic of every variable, and its standard error."""

    values: Floats
    errors: Floats


class HigherMoments:
    """The standardized third and fourth moments of a pruned system."""

    def __init__(self, system: StationarySystem, memory: float | None) -> None:
        self._system, self._memory = system, memory

    @property
    def _is_normal(self) -> bool:
        return self._system.rule.order == 1 and not self._system.rule.shapes

    def method(self, power: int) -> str:
        """Return how `statistic` is computed, without computing it."""
        is_exact = self._is_normal or (not self._system.has_trends and self._fits(power))
        return CLOSED_FORM if is_exact else SIMULATION

    def statistic(self, power: int) -> Statistic:
        """Return the skewness for `power` 3, and the excess kurtosis for 4."""
        rule, name = self._system.rule, "skewness" if power == 3 else "kurtosis"
        rule.require_moments(power, f"The {name}")
        zeros = np.zeros(len(rule.steady))
        if self._is_normal:
            return Statistic(zeros, zeros)
        if self.method(power) == SIMULATION:
            return Statistic(self._sample[name], self._sample[f"{name}_error"])
        with np.errstate(all="ignore"):
            return Statistic(self._closed_form(power) - (3 if power == 4 else 0), zeros)

    @lazy
    def _kept(self) -> tuple[Ints, Ints]:
        """The parts, by falling weight, and the shocks that matter, as variables of `extended`.

        A linear exogenous process has no higher-order parts, which shrinks the system a lot.
        """
        system, count = self._system, len(self._system.parts)
        contains = system.bases.extended.exponents > 0
        moves = np.concatenate(
            [np.zeros(count, bool), system.rule.shock_factor.any(axis=0), [True]]
        )
        while True:
            nonzero = ~contains[:, ~moves].any(axis=1)
            driven = system.parts[:, nonzero].any(axis=1)
            if (driven == moves[:count]).all():
                break
            moves[:count] = driven
        is_read = contains[nonzero & system.deviations.any(axis=1)].any(axis=0)
        kept = np.flatnonzero(is_read[:-1])
        return kept[kept < count][::-1], kept[kept >= count]

    def _weights(self) -> tuple[list[int], list[int]]:
        parts, shocks = self._kept
        weights = self._system.bases.extended.weights[parts].tolist()
        return weights, weights + [1] * len(shocks)

    def _fits(self, power: int) -> bool:
        order, (of_parts, of_both) = self._system.rule.order, self._weights()
        if power * order > _HIGHEST_WEIGHT:
            return False
        products, extended = (sum(taylor.counts(w, power * order)) for w in (of_parts, of_both))
        squares = sum(taylor.counts(of_both, 2 * order))
        needed = 8 * products * extended + 16 * squares**2
        needed += 4 * taylor.table_entries(of_both, power * order)
        return needed <= min(_MOST_BYTES, memory_limit(self._memory))

    def _closed_form(self, power: int) -> Floats:
        """Return E[(y - mean)^power] / std^power for each variable."""
        system, order, (parts, shocks) = self._system, self._system.rule.order, self._kept
        products, space = (taylor.basis(weights, power * order) for weights in self._weights())
        of_shocks = np.ones(space.size)
        for column, shock in enumerate(shocks - len(system.parts), len(parts)):
            own = standardized_moments(system.rule.shapes.get(shock), power * order)
            of_shocks *= own[space.exponents[:, column]]
        places = np.arange(space.size), products.index(space.exponents[:, : len(parts)])
        expectation = sparse.csr_array((of_shocks, places), shape=(space.size, products.size))
        laws = self._restricted(system.parts[parts].T, space).T
        means = expectation @ _product_means(laws, products, space, expectation)

        y = self._restricted(system.deviations, space)
        y[0] -= means[: len(y)] @ y
        y /= np.maximum(abs(y).max(axis=0), np.finfo(float).tiny)
        count = space.up_to(2 * order)
        pairs = _products(space, len(y), len(y)).ravel()
        squares = np.column_stack([np.bincount(pairs, np.outer(c, c).ravel(), count) for c in y.T])
        other = y if power == 3 else squares
        cross = means[_products(space, count, len(other))]
        return ((cross @ other) * squares).sum(axis=0) / (means[:count] @ squares) ** (power / 2)

    def _restricted(self, polynomials: Floats, space: taylor.Monomials) -> Floats:
        """Rewrite polynomials, one in each column, in the kept variables, with σ set to 1."""
        powers, kept = self._system.bases.extended.exponents[:, :-1], np.concatenate(self._kept)
        inside: Flags = np.asarray(~np.delete(powers, kept, axis=1).any(axis=1))
        found = np.zeros((space.up_to(self._system.rule.order), polynomials.shape[1]))
        np.add.at(found, space.index(powers[inside][:, kept]), polynomials[inside])
        return found

    @lazy
    def _sample(self) -> dict[str, Floats]:
        """The sample moments of one long path from seed 0, without its first tenth."""
        rule = self._system.rule
        affordable = min(_MULTIPLICATIONS / rule.terms.size, _MOST_VALUES / len(rule.steady))
        periods = int(np.clip(affordable, *_PERIODS))
        draws = independent_draws(rule.shapes, (periods, len(rule.covariance)), 0)
        stepper, paths = SeriesExpansion(rule).in_deviations(), []
        state = np.zeros(rule.order * len(rule.states))
        for first in range(0, periods, _BLOCK):
            values, states = stepper.run(state, draws[first : first + _BLOCK] @ rule.shock_factor.T)
            paths.append(values.T)
            state = states[-1]
        return four_moments(np.hstack(paths)[:, periods // 10 :])


def _products(space: taylor.Monomials, rows: int, columns: int) -> Ints:
    """Return the position of the product of monomials a < `rows` and b < `columns`."""
    tables, found = space.tables, np.empty((columns, rows), np.int64)
    found[0] = np.arange(rows)
    for b in range(1, columns):
        found[b] = tables.times[found[tables.parent[b]], tables.last[b]]
    return found.T


def _product_means(
    laws: Floats, products: taylor.Monomials, space: taylor.Monomials, expectation: sparse.csr_array
) -> Floats:
    """Return the unconditional mean of each product of the parts.

    Parameters
    ----------
    laws : (parts, first monomials of `space`) array
        Each part's next value, as a polynomial in the parts and the shocks.
    products, space : Monomials
        In the parts, and in the parts and the shocks.
    expectation : (space.size, products.size) sparse array
        Replaces the powers of the shocks by their moments.
    """
    multiply = []
    for law, weight in zip(laws, products.weights.tolist(), strict=True):
        rows, terms = space.up_to(space.degree - weight), np.flatnonzero(law)
        targets = _products(space, rows, space.up_to(weight))[:, terms].ravel()
        entries = np.tile(law[terms], rows), (np.repeat(np.arange(rows), len(terms)), targets)
        multiply.append(sparse.csr_array(entries, shape=(space.size, space.size)))
    # The next value of each product, by weight: its parent's, times the law of its last part.
    next_values = [sparse.eye_array(1, space.size, format="csr")]
    means = np.eye(1, products.size)[0]
    for weight in range(1, products.degree + 1):
        checkpoint()
        block = products.block(weight)
        parent, last = products.tables.parent[block], products.tables.last[block]
        pieces, order = [sparse.csr_array((0, space.size))], []
        for part in np.unique(last):
            lower, own = weight - products.weights[part], np.flatnonzero(last == part)
            pieces.append(
                next_values[lower][parent[own] - products.block(lower).start] @ multiply[part]
            )
            order += own.tolist()
        next_values.append(sparse.vstack(pieces, format="csr")[np.argsort(order).astype(int)])
        law = (next_values[-1] @ expectation).toarray()
        means[block] = np.linalg.solve(np.eye(len(law)) - law[:, block], law @ means)
    return means
