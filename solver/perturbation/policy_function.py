"""The policy function, or decision rule: a Taylor polynomial in the states, the shocks and σ."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.algebra import taylor
from solver.algebra.dense import cholesky
from solver.arrays import Complexes, Flags, Floats, Ints, identity
from solver.distributions import Shapes, joint
from solver.lazy import lazy
from solver.perturbation import typical_path
from solver.perturbation.layout import TermLayout, layout
from solver.perturbation.state_basis import StateBasis, balanced_units

_EXPLODED = 1e10
"""A path has exploded once it is this many times its steady state plus its typical movement."""
_LARGEST = float(np.finfo(float).max)
_ZERO_LEVEL = 1e-8
"""A steady state below this share of the variable's movement counts as zero."""
_SMALLEST_UNIT = 1e-14
"""A coordinate that moves by less than this share of its state is rounding error."""


class Scales(NamedTuple):
    """Typical sizes under the first-order solution. None is zero, even where nothing moves.

    Attributes
    ----------
    variables : (variables,) array
        Roughly each variable's standard deviation.
    gross : (variables,) array
        What that would be if no terms in the equations cancelled.
    shocks : (shocks,) array
        The shocks' standard deviations.
    """

    variables: Floats
    gross: Floats
    shocks: Floats


@dataclass(frozen=True, eq=False)
class TermSizes:
    """The size of each degree's terms at a few test points: arrays (points, degrees, variables).

    At the first point every state and shock is displaced. The others are on a typical path.

    Attributes
    ----------
    values : array
        The sum of the terms.
    absolute : array
        The sum of their absolute values.
    gross : array
        What that would be if no terms in the equations cancelled either.
    """

    values: Floats
    absolute: Floats
    gross: Floats

    @lazy
    def typical(self) -> Floats:
        """The gross size for each degree and variable, under the model's own shocks."""
        return self.gross[1:].max(axis=0)

    @lazy
    def largest(self) -> Floats:
        """The same, allowing for states and shocks that do not move under those shocks."""
        return self.gross.max(axis=0)

    def mapped(self, change: Callable[[Floats], Floats]) -> "TermSizes":
        return TermSizes(change(self.values), change(self.absolute), change(self.gross))


@dataclass(frozen=True, eq=False)
class PolicyFunction:
    """y_t = steady + g(s_{t-1}, u_t, σ), where s are coordinates of the states' deviations.

    Attributes
    ----------
    order : int
        The degree of the polynomial g.
    steady : (variables,) array
        The deterministic steady state.
    states : int array
        The variables that appear with a lag.
    covariance : (shocks, shocks) array
    terms : (monomials of `layout.policy`, variables) array
        The Taylor coefficients of g.
    eigenvalues : complex array
        The generalized eigenvalues by rising modulus. The first len(states) are stable.
    basis : StateBasis
        The coordinates s. They are the states themselves unless those are ill-conditioned.
    scales : Scales
    term_sizes : TermSizes
        With `scales`, these set the tolerances that tell a movement from rounding error.
    shapes : mapping of int to Distribution
        The standardized distributions of the shocks that are not normal.
    shock_names : tuple of str
    """

    order: int
    steady: Floats
    states: Ints
    covariance: Floats
    terms: Floats
    eigenvalues: Complexes
    basis: StateBasis
    scales: Scales
    term_sizes: TermSizes
    shapes: Shapes
    shock_names: tuple[str, ...]

    def require_moments(self, power: int, what: str) -> None:
        """Raise `ModelError` unless the variables have finite moments up to `power`."""
        purpose = f"{what} of a solution of order {self.order}"
        joint.require_moments(self.shapes, self.shock_names, power * self.order, purpose)

    @lazy
    def layout(self) -> TermLayout:
        return layout(len(self.states), len(self.covariance), self.order)

    @property
    def stable_eigenvalues(self) -> Complexes:
        return self.eigenvalues[: len(self.states)]

    @property
    def jacobian(self) -> tuple[Floats, Floats]:
        """g_s and g_u, each with a row for each variable."""
        cut = 1 + len(self.states)
        return self.terms[1:cut].T, self.terms[cut : cut + len(self.covariance)].T

    @property
    def first_order(self) -> tuple[Floats, Floats]:
        """g_x and g_u in the file's own states: Dynare's `ghx` and `ghu`."""
        on_coordinates, on_shocks = self.jacobian
        return on_coordinates @ self.basis.from_states, on_shocks

    @property
    def transition(self) -> tuple[Floats, Floats]:
        """H and B in the coordinates' first-order law of motion, s_t = H s_{t-1} + B u_t."""
        on_coordinates, on_shocks = self.jacobian
        h, b = on_coordinates[self.states], on_shocks[self.states]
        if not len(self.basis.changed):
            return h, b
        return self.basis.from_states @ h, self.basis.from_states @ b

    @property
    def at_zero(self) -> Flags:
        """Whether each variable's steady state is negligible beside its typical movement."""
        return abs(self.steady) < _ZERO_LEVEL * self.scales.variables

    @lazy
    def plain_terms(self) -> Floats:
        """The coefficients of g(s, u, 1), on the monomials of `layout.plain`."""
        every = np.arange(len(self.terms))
        places = self.layout.in_plain
        return taylor.collect(
            self.terms, every, places, np.ones(len(every)), self.layout.plain.size
        )

    @lazy
    def shock_factor(self) -> Floats:
        """The Cholesky factor of the shocks' covariance."""
        return cholesky(self.covariance)

    def sample(self, periods: int, disturbed: bool = False) -> Floats:
        """Return the rows (s_{t-1}, u_t) of a first-order path, the same on every call.

        If `disturbed`, every shock moves, even one of zero variance, and each state gets a
        disturbance of its own.
        """
        count, scales = len(self.states), self.scales
        return typical_path.simulate(
            self.terms[1:],
            self.states,
            self.basis.from_states,
            typical_path.draws(periods, count + len(self.covariance)),
            identity(len(scales.shocks)) * scales.shocks if disturbed else self.shock_factor,
            scales.variables if disturbed else scales.variables[:0],
            typical_path.damping(self.eigenvalues, count),
        )

    @lazy
    def units(self) -> Floats:
        """Units of the coordinates in which their transition matrix has no large entry."""
        most = self.scales.variables[self.states]
        if not len(self.basis.changed):
            return most
        most = most * self.basis.from_states.diagonal()
        path = self.sample(64)[:, : len(most)]
        least = abs(path).sum(axis=0) * (typical_path.STD_OVER_MEAN_ABSOLUTE / len(path))
        return balanced_units(self.transition[0], np.maximum(least, _SMALLEST_UNIT * most), most)

    def bounds(self, times: float) -> Floats:
        """Return the deviations that count as an explosion, for shocks `times` the typical size."""
        with np.errstate(all="ignore"):
            moves = times ** np.arange(self.order + 1.0) @ self.term_sizes.largest
            bounds = _EXPLODED * (abs(self.steady) + moves)
        return np.where(moves > 0, np.fmin(bounds, _LARGEST), _LARGEST)

    @lazy
    def least_bounds(self) -> Floats:
        """Deviations below which no path has exploded. A first-order path never counts as one."""
        return self.bounds(1.0) if self.order > 1 else np.full(len(self.steady), _LARGEST)

    def in_basis(self, basis: StateBasis) -> "PolicyFunction":
        """Return the same polynomial in other coordinates."""
        if not (len(basis.changed) or len(self.basis.changed)):
            return self
        space, count = self.layout.policy, len(self.states)
        inner = np.eye(len(space.weights), len(space.weights) + 1, 1)
        inner[:count, 1 : count + 1] = self.basis.from_states @ basis.to_states
        terms = taylor.compose(self.terms, space, inner, space, self.order)
        return replace(self, terms=terms, basis=basis)

    @lazy
    def in_states(self) -> "PolicyFunction":
        """The polynomial in the file's own states. Use it only to report coefficients."""
        return self.in_basis(StateBasis.of_states(len(self.states)))

    @lazy
    def with_coordinates(self) -> "PolicyFunction":
        """The same, with each changed coordinate added as a variable and made a state.

        A simulation can then carry the coordinates themselves, without converting each period.
        """
        changed, scales = self.basis.changed, self.scales
        if not len(changed):
            return self
        states = self.states.copy()
        states[changed] = len(self.steady) + np.arange(len(changed))
        added_terms = self.terms[:, self.states] @ self.basis.from_states[changed].T
        variables, gross = (
            np.append(each, self.units[changed]) for each in (scales.variables, scales.gross)
        )
        weights = abs(self.basis.from_states[changed]).T
        return replace(
            self,
            steady=np.append(self.steady, np.zeros(len(changed))),
            states=states,
            terms=np.hstack([self.terms, added_terms]),
            basis=StateBasis.of_states(len(states)),
            scales=Scales(variables, gross, scales.shocks),
            term_sizes=self.term_sizes.mapped(
                lambda each: np.dstack([each, each[..., self.states] @ weights])
            ),
        )

    def of_order(self, order: int) -> "PolicyFunction":
        """Return the polynomial truncated to a lower order, or padded with zeros to a higher."""

        def resized(array: Floats, length: int) -> Floats:
            result = np.zeros((*array.shape[:-2], length, array.shape[-1]))
            result[..., : array.shape[-2], :] = array[..., :length, :]
            return result

        count = sum(taylor.counts((1,) * (len(self.states) + len(self.covariance) + 1), order))
        sizes = self.term_sizes.mapped(lambda each: resized(each, order + 1))
        return replace(self, order=order, terms=resized(self.terms, count), term_sizes=sizes)

    def of_first(self, count: int) -> "PolicyFunction":
        """Return the policy function of the first variables, which must include all the states."""
        scales = self.scales
        return replace(
            self,
            steady=self.steady[:count],
            terms=np.ascontiguousarray(self.terms[:, :count]),
            scales=Scales(scales.variables[:count], scales.gross[:count], scales.shocks),
            term_sizes=self.term_sizes.mapped(lambda each: each[..., :count]),
        )

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}
