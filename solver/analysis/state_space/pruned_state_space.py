"""The pruned state-space system: the linear law of motion of TP's parts and their products.

The part x_m of the states is of order m in the shocks, and has weight m. At order K, Z stacks
every monomial in x_1, ..., x_K whose total weight is at most K, starting with the constant 1. With
independent standardized shocks e, and polynomials h_a that are orthonormal under their
distribution (Hermite's, if they are normal),

    Z_t = sum_a h_a(e_t) C_a Z_{t-1},        y_t = sum_a h_a(e_t) D_a Z_{t-1}.

The a = 0 terms are the conditional mean, and the others are uncorrelated innovations. At K = 2
this is Kim et al. (2003), eqs. 36-39.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.special import comb

from solver.algebra import taylor
from solver.analysis.state_space.lyapunov import StableMatrix
from solver.arrays import Floats, Ints, identity
from solver.distributions import Distribution
from solver.distributions.joint import orthonormal_polynomials, standardized_moments
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.watching import checkpoint

_CACHED_BYTES = 2**26
"""The bases of a larger system are not cached."""


def _part_weights(states: int, order: int) -> tuple[int, ...]:
    return tuple(m for m in range(1, order + 1) for _ in range(states))


@lru_cache(maxsize=256)
def system_bytes(states: int, shocks: int, variables: int, order: int) -> int:
    """The peak memory of the system and of its second moments."""
    weights = _part_weights(states, order)
    products = sum(taylor.counts(weights, order))
    extended = weights + (1,) * (shocks + 1)
    columns = sum(taylor.counts(extended, order))
    dense = (3 * products + 4 * variables + len(weights)) * columns + 7 * products**2
    return 8 * dense + 4 * taylor.table_entries(extended, order)


class ProductBases:
    """The monomial bases of the system, and the change from powers of e to the polynomials h_a.

    `shapes` has the distribution of each shock, or None for a normal one.

    Attributes
    ----------
    products : Monomials
        The entries of Z.
    shocks : Monomials
        The powers of e, which also index the h_a.
    extended : Monomials
        The monomials in the parts, e and σ together.
    """

    def __init__(self, states: int, shapes: tuple[Distribution | None, ...], order: int) -> None:
        weights, shocks = _part_weights(states, order), len(shapes)
        self.order, self._shapes = order, shapes
        self._polynomials = [orthonormal_polynomials(shape, order) for shape in shapes]
        self.products = taylor.basis(weights, order)
        self.shocks = taylor.basis(shocks, order)
        self.extended = taylor.basis(weights + (1,) * (shocks + 1), order)
        room = np.array([self.products.up_to(order - a) for a in self.shocks.tables.grade])
        self._places = np.concatenate([[0], np.cumsum(room)])
        powers = self.extended.exponents
        product = self.products.index(powers[:, : len(weights)])
        of_shocks = self.shocks.index(powers[:, len(weights) : -1])
        spread = self._powers_in_polynomials()[of_shocks].tocoo()
        target = self._places[spread.col] + product[spread.row]
        source, size = spread.row.astype(np.int64), int(self._places[-1])
        self._projection = source, target.astype(np.int64), spread.data, size
        self._blocks = []
        for degree in range(order + 1):
            span = self.shocks.block(degree)
            rows = slice(int(self._places[span.start]), int(self._places[span.stop]))
            self._blocks.append((rows, span.stop - span.start, self.products.up_to(order - degree)))
        # For each variable of `extended`: the rule's argument that it is part of, and its place.
        places, own = self.extended.tables.times[0], np.arange(states + shocks + 1)
        self.arguments = (
            np.append(np.tile(own[:states], order), own[states:]),
            places.astype(np.int64),
        )
        self.of_weight = (self.extended.tables.grade == np.arange(1, order + 1)[:, None])[:, None]

    def _powers_in_polynomials(self) -> sparse.csr_array:
        """Row b holds e^b as a combination of the h_a. The shocks are converted one at a time."""
        powers, size = self.shocks.exponents, self.shocks.size
        total = sparse.eye_array(size, format="csr")
        for i, polynomials in enumerate(self._polynomials):
            inverse = solve_triangular(polynomials, identity(self.order + 1), lower=True)
            rows, degrees = np.nonzero(inverse[powers[:, i]])
            lowered = powers[rows]
            lowered[:, i] = degrees
            entries = inverse[powers[rows, i], degrees], (rows, self.shocks.index(lowered))
            total = total @ sparse.csr_array(entries, shape=(size, size))
        return total

    def loadings(self, polynomials: Floats) -> "Loadings":
        """From polynomials in (parts, e, sigma), one a column, with sigma set to 1."""
        checkpoint()
        return self._by_degree(taylor.collect(polynomials, *self._projection))

    def law(self, parts: Floats) -> "Loadings":
        """C, from each part's next value. The law of a product is the product of the laws."""
        checkpoint()
        return self._by_degree(
            taylor.powers(self.products, parts, self.extended, *self._projection).T
        )

    def _by_degree(self, flat: Floats) -> "Loadings":
        width = flat.shape[1]
        return Loadings(tuple(flat[rows].reshape(a, z, width) for rows, a, z in self._blocks))

    def shifted(self, impulse: Floats) -> Floats:
        """E h_a(e + impulse), for each a."""
        n = np.arange(self.order + 1)
        binomials, gaps = comb(n[:, None], n), np.maximum(n[:, None] - n, 0)
        changes = [
            (binomials * size**gaps - identity(len(n))) @ standardized_moments(shape, self.order)
            for size, shape in zip(impulse, self._shapes, strict=True)
        ]
        pairs = zip(self._polynomials, changes, strict=True)
        return self._products([(n == 0) + own @ change for own, change in pairs])

    @lazy
    def at_zero(self) -> Floats:
        """h_a(0), for each a."""
        return self._products([polynomials[:, 0] for polynomials in self._polynomials])

    def _products(self, by_shock: list[Floats]) -> Floats:
        """Given a number for each shock and degree, return their product for each a."""
        found = np.ones(self.shocks.size)
        for degrees, values in zip(self.shocks.exponents.T, by_shock, strict=True):
            found *= values[degrees]
        return found


@lru_cache(maxsize=24)
def _cached_bases(
    states: int, shapes: tuple[Distribution | None, ...], order: int
) -> ProductBases | None:
    small = system_bytes(states, len(shapes), 0, order) < _CACHED_BYTES
    return ProductBases(states, shapes, order) if small else None


@dataclass(frozen=True)
class Loadings:
    """C or D, transposed: blocks[d] is (polynomials h_a of degree d, entries of Z, outputs)."""

    blocks: tuple[Floats, ...]

    @property
    def mean(self) -> Floats:
        """The outputs' conditional mean is Z @ mean."""
        return self.blocks[0][0]

    @lazy
    def stable(self) -> StableMatrix:
        """Of a law C: how the entries of Z but the constant carry over."""
        return StableMatrix(self.mean[1:, 1:].T)

    def given(self, z: Floats, means: Floats) -> Floats:
        """The outputs' mean when the polynomials h_a have these means."""
        return means @ np.vstack([z[: block.shape[1]] @ block for block in self.blocks])

    def of(self, outputs: Ints) -> "Loadings":
        """The loadings of some of the outputs."""
        return Loadings(tuple(block[..., outputs] for block in self.blocks))

    def times(self, matrix: Floats) -> "Loadings":
        """The loadings of the combinations `outputs @ matrix`."""
        return Loadings(
            tuple(
                (block.reshape(-1, len(matrix)) @ matrix).reshape(*block.shape[:2], matrix.shape[1])
                for block in self.blocks
            )
        )

    def up_to(self, products: taylor.Monomials, weight: int) -> "Loadings":
        """C for the entries of Z up to a weight, which form a system of their own."""
        if weight == len(self.blocks) - 1:
            return self
        size = products.up_to(weight)
        blocks = enumerate(self.blocks[: weight + 1])
        return Loadings(tuple(b[:, : products.up_to(weight - d), :size] for d, b in blocks))

    def innovation(
        self, other: "Loadings", second: Floats, weights: Floats | None = None
    ) -> Floats:
        """The covariance of two sets of innovations, given second = E[Z Z'].

        With `weights`, each polynomial h_a counts by its own.
        """
        total, first = np.zeros((self.mean.shape[1], other.mean.shape[1])), 1
        for mine, theirs in zip(self.blocks[1:], other.blocks[1:], strict=True):
            checkpoint()
            count, size, _ = mine.shape
            own, first = None if weights is None else weights[first : first + count], first + count
            if own is not None:
                mine, theirs = mine[own != 0], theirs[own != 0] * own[own != 0, None, None]
            rows = len(mine) * size
            weighted = (second[:size, :size] @ theirs).reshape(rows, total.shape[1])
            total += mine.reshape(rows, len(total)).T @ weighted
        return total

    def variances(self, second: Floats) -> Floats:
        """What each polynomial's innovation adds to each output's variance."""
        found = [np.zeros((1, self.mean.shape[1]))]
        for block in self.blocks[1:]:
            size = block.shape[1]
            found.append((block * (second[:size, :size] @ block)).sum(axis=1))
        return np.concatenate(found)


class PrunedSystem:
    """The pruned state-space system of a policy function.

    Parameters
    ----------
    rule : PolicyFunction
        The solution.
    scale : float
        Z measures each state in this multiple of its typical size.

    Attributes
    ----------
    deviations : (extended monomials, n_y) array
        Each variable's deviation from the steady state, as a polynomial in (parts, e, σ).
    parts : (order * n_x, extended monomials) array
        Each part's next value, in the same form.
    """

    def __init__(self, rule: PolicyFunction, scale: float = 1.0) -> None:
        self.rule = rule
        states, shocks = len(rule.states), len(rule.covariance)
        units = scale * rule.units
        self._from_states = rule.basis.from_states / units[:, None]
        sizes = states, tuple(map(rule.shapes.get, range(shocks))), rule.order
        self.bases = _cached_bases(*sizes) or ProductBases(*sizes)
        rows, places = self.bases.arguments
        self._arguments = _arguments(
            rows, places, units, rule.shock_factor, self.bases.extended.size
        )
        self.deviations = self.along_series(rule.terms)
        moved = self._from_states @ self.deviations.take(rule.states, axis=1).T
        self.parts = (moved * self.bases.of_weight).reshape(-1, moved.shape[1])

    def along_series(self, terms: Floats) -> Floats:
        """Substitute x = x_1 + ... + x_K in polynomials in (x, u, σ), and truncate at order K."""
        rule = self.rule
        return taylor.compose(
            terms, rule.layout.policy, self._arguments, self.bases.extended, rule.order
        )

    @lazy
    def transition(self) -> Loadings:
        """C, the law of motion of Z."""
        return self.bases.law(self.parts)

    @lazy
    def outputs(self) -> Loadings:
        """D, for every variable's deviation from the steady state."""
        return self.bases.loadings(self.deviations)

    def start(self, state: Floats, variance: Floats | None = None) -> Floats:
        """Return E[Z] at a state of TP. With `variance`, its first-order part is normal."""
        order, products, count = self.rule.order, self.bases.products, len(self.rule.states)
        back = self._from_states
        parts = (state.reshape(order, count) @ back.T).ravel()
        if variance is None:
            return products.evaluate(parts[None])[0]
        moments = taylor.gaussian_moments(parts[:count], back @ variance @ back.T, order)
        parts[:count] = 1.0
        first = taylor.basis(count, order).index(products.exponents[:, :count])
        return moments[first] * products.evaluate(parts[None])[0]

    def discounted(self, z: Floats, discount: float) -> Floats:
        """The sum over t of discount^t E[Z_t], from E[Z_0] = z.

        With a discount of 1 the constant is held at 1, which gives the unconditional mean.
        """
        law, total = self.transition, z.copy()
        total[0] = 1.0 if discount == 1 else z[0] / (1 - discount)
        known = z[1:] + (discount * total[0]) * law.mean[0, 1:]
        total[1:] = law.stable.discounted(known, discount)
        return total


@njit(cache=True, nogil=True)
def _arguments(rows: Ints, places: Ints, units: Floats, factor: Floats, size: int) -> Floats:
    """Return the policy function's arguments (x, u, σ) as polynomials in (parts, e, σ)."""
    states = len(units)
    out = np.zeros((states + len(factor) + 1, size))
    out[-1, places[-1]] = 1.0
    for n in range(len(rows) - 1):
        if rows[n] < states:
            out[rows[n], places[n]] = units[rows[n]]
        else:
            for i in range(len(factor)):
                out[states + i, places[n]] = factor[i, rows[n] - states]
    return out
