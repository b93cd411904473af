"""The policy rule: a Taylor polynomial in the lagged states, the shocks and the risk scale."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from solver.algebra import taylor
from solver.arrays import Complexes, Flags, Floats, Ints, identity
from solver.lazy import lazy
from solver.perturbation.conditioning import variable_scales
from solver.perturbation.conditioning.variable_scales import DROWNED, Spreads
from solver.perturbation.layout import TermLayout, layout
from solver.perturbation.state_basis import StateBasis, balanced_units, uncorrelated

_EXPLODED = 1e10
_LARGEST = float(np.finfo(float).max)


@dataclass(frozen=True, eq=False)
class Sizes:
    """A rule's terms along a loose ray and then some usual ones: (rays, degrees, variables).

    `values` are their sums, `absolute` their absolute sums, and `gross` is what they would be
    if nothing in the equations cancelled.
    """

    values: Floats
    absolute: Floats
    gross: Floats

    @lazy
    def usual(self) -> Floats:
        """The gross size of each degree and variable, under the model's own shocks."""
        return self.gross[1:].max(axis=0)

    @lazy
    def reach(self) -> Floats:
        """The same, if the states and shocks that these leave at rest move too."""
        return self.gross.max(axis=0)

    def mapped(self, change: Callable[[Floats], Floats]) -> "Sizes":
        return Sizes(change(self.values), change(self.absolute), change(self.gross))


@dataclass(frozen=True, eq=False)
class PolicyFunction:
    """y_t = steady + g(s, u, sigma), where s are the coordinates of (y_{t-1} - steady)[states].

    `terms` holds g's Taylor coefficients: (monomials of `layout.rule`, all variables).
    """

    order: int
    steady: Floats
    states: Ints
    covariance: Floats
    terms: Floats
    roots: Complexes
    basis: StateBasis
    spreads: Spreads
    sizes: Sizes

    @lazy
    def layout(self) -> TermLayout:
        return layout(len(self.states), len(self.covariance), self.order)

    @property
    def slopes(self) -> tuple[Floats, Floats]:
        """g_s and g_u, with a row for each variable."""
        cut = 1 + len(self.states)
        return self.terms[1:cut].T, self.terms[cut : cut + len(self.covariance)].T

    @property
    def first_order(self) -> tuple[Floats, Floats]:
        """The slopes in the file's states and in the shocks."""
        on_coordinates, on_shocks = self.slopes
        return on_coordinates @ self.basis.from_states, on_shocks

    @property
    def motion(self) -> tuple[Floats, Floats]:
        """The coordinates' own slopes in their lags and in the shocks."""
        on_coordinates, on_shocks = self.slopes
        own = on_coordinates[self.states], on_shocks[self.states]
        if not len(self.basis.turned):
            return own
        return self.basis.from_states @ own[0], self.basis.from_states @ own[1]

    @property
    def at_zero(self) -> Flags:
        """The variables whose steady state is nothing beside their usual movement."""
        return abs(self.steady) < 1e-8 * self.spreads.variables

    @lazy
    def plain_terms(self) -> Floats:
        """The coefficients of g(s, u, 1), on the monomials of `layout.plain`."""
        every = np.arange(len(self.terms))
        places = self.layout.in_plain
        return taylor.collect(
            self.terms, every, places, np.ones(len(every)), self.layout.plain.size
        )

    @lazy
    def root(self) -> Floats:
        """The Cholesky root of the shocks' covariance."""
        return variable_scales.cholesky(self.covariance)

    def sample(self, periods: int, loose: bool = False) -> Floats:
        """Lagged coordinates and shocks along a first-order path.

        If `loose`, every shock moves, and each state is pushed on its own too.
        """
        count, spreads = len(self.states), self.spreads
        return variable_scales.follow(
            self.terms[1:],
            self.states,
            self.basis.from_states,
            variable_scales.draws(periods, count + len(self.covariance)),
            identity(len(spreads.shocks)) * spreads.shocks if loose else self.root,
            spreads.variables if loose else spreads.variables[:0],
            variable_scales.damping(self.roots, count),
        )

    @lazy
    def units(self) -> Floats:
        """Sizes of the coordinates, in which their law of motion has no large entry."""
        most = self.spreads.variables[self.states]
        if not len(self.basis.turned):
            return most
        most = most * self.basis.from_states.diagonal()
        least = variable_scales.size(self.sample(64)[:, : len(most)])
        return balanced_units(self.motion[0], np.maximum(least, 1e-14 * most), most)

    def bounds(self, times: float) -> Floats:
        """Where a path has exploded, if its start and its shocks are so many usual moves."""
        with np.errstate(all="ignore"):
            moves = times ** np.arange(self.order + 1.0) @ self.sizes.reach
            bounds = _EXPLODED * (abs(self.steady) + moves)
        return np.where(moves > 0, np.fmin(bounds, _LARGEST), _LARGEST)

    @lazy
    def least_bounds(self) -> Floats:
        """No path below these has exploded. A linear rule's is right however far it goes."""
        return self.bounds(1.0) if self.order > 1 else np.full(len(self.steady), _LARGEST)

    def uncorrelated_basis(self) -> StateBasis:
        """Coordinates no one of which follows the others. Any shock or push can tell them apart."""
        count = len(self.states)
        usual, loose = (self.sample(128 + 4 * count, each)[:, :count] for each in (False, True))
        path = np.vstack([usual, 1e-10 * loose]) @ self.basis.to_states.T
        if not (count and np.isfinite(path).all()):
            return self.basis
        basis = uncorrelated(path, self.spreads.gross[self.states])
        return basis.within_range(self.spreads.variables[self.states], self.order)

    def in_basis(self, basis: StateBasis) -> "PolicyFunction":
        """The same polynomial in other coordinates."""
        if not (len(basis.turned) or len(self.basis.turned)):
            return self
        space, count = self.layout.rule, len(self.states)
        inner = np.eye(len(space.weights), len(space.weights) + 1, 1)
        inner[:count, 1 : count + 1] = self.basis.from_states @ basis.to_states
        terms = taylor.compose(self.terms, space, inner, space, self.order)
        return replace(self, terms=terms, basis=basis)

    @lazy
    def in_states(self) -> "PolicyFunction":
        """The polynomial in the file's states, to report its coefficients and for nothing else."""
        return self.in_basis(StateBasis.of_states(len(self.states)))

    @lazy
    def for_products(self) -> "PolicyFunction":
        """The rule in a basis that bears products of its terms, as variances and utility are."""
        if len(self.states) < 2 or self.basis.mixes:
            return self
        sizes, path = self.sizes, self.sample(32)
        if _bears_products(path, self.terms[1:], sizes.values, sizes.absolute, sizes.usual):
            return self
        return self.in_basis(self.uncorrelated_basis())

    @lazy
    def with_coordinates(self) -> "PolicyFunction":
        """The rule with each turned coordinate as one more variable, and those as its states."""
        turned, spreads = self.basis.turned, self.spreads
        if not len(turned):
            return self
        states = self.states.copy()
        states[turned] = len(self.steady) + np.arange(len(turned))
        own = self.terms[:, self.states] @ self.basis.from_states[turned].T
        variables, gross = (
            np.append(each, self.units[turned]) for each in (spreads.variables, spreads.gross)
        )
        weights = abs(self.basis.from_states[turned]).T
        return replace(
            self,
            steady=np.append(self.steady, np.zeros(len(turned))),
            states=states,
            terms=np.hstack([self.terms, own]),
            basis=StateBasis.of_states(len(states)),
            spreads=Spreads(variables, gross, spreads.shocks),
            sizes=self.sizes.mapped(
                lambda each: np.dstack([each, each[..., self.states] @ weights])
            ),
        )

    def of_order(self, order: int) -> "PolicyFunction":
        """The rule cut at a lower order, or filled with zeros to a higher one."""

        def fitted(array: Floats, length: int) -> Floats:
            found = np.zeros((*array.shape[:-2], length, array.shape[-1]))
            found[..., : array.shape[-2], :] = array[..., :length, :]
            return found

        count = sum(taylor.counts((1,) * (len(self.states) + len(self.covariance) + 1), order))
        sizes = self.sizes.mapped(lambda each: fitted(each, order + 1))
        return replace(self, order=order, terms=fitted(self.terms, count), sizes=sizes)

    def of_first(self, count: int) -> "PolicyFunction":
        """The rule of the first variables, among which are all the states."""
        spreads = self.spreads
        return replace(
            self,
            steady=self.steady[:count],
            terms=np.ascontiguousarray(self.terms[:, :count]),
            spreads=Spreads(spreads.variables[:count], spreads.gross[:count], spreads.shocks),
            sizes=self.sizes.mapped(lambda each: each[..., :count]),
        )

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


@njit(cache=True, nogil=True)
def _bears_products(
    path: Floats, slopes: Floats, values: Floats, absolute: Floats, gross: Floats
) -> bool:
    """Whether no degree's terms cancel much, along the rays or, for the first, along the path."""
    degrees, count = gross.shape
    for i in range(count):
        for d in range(1, degrees):
            total = net = 0.0
            for ray in range(1, len(values) if d > 1 else 0):
                total, net = max(total, absolute[ray, d, i]), max(net, abs(values[ray, d, i]))
            for t in range(len(path) if d == 1 else 0):
                value = 0.0
                for j in range(path.shape[1]):
                    term = path[t, j] * slopes[j, i] * (1.25 / len(path))
                    value, total = value + term, total + abs(term)
                net += abs(value)
            bearable = 1e3 if d > 1 else 1e5 ** (0.5 / (degrees - 1))
            if not (total <= bearable * net or total <= DROWNED * gross[d, i]):
                return False
    return True
