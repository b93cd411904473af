"""Faster simulation, by folding the lags of exogenous processes into their shocks.

With a = rho a(-1) + e, most policy functions depend on a(-1) and e only through that sum. The lag
can then be set to zero and the sum passed as the shock, which leaves far fewer monomials.
"""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from solver.algebra import taylor
from solver.arrays import Floats, Ints
from solver.perturbation import PolicyFunction
from solver.perturbation.state_basis import StateBasis
from solver.simulation import kernels

_RELATIVE = 1e-11
"""Two coefficients that agree to this relative error are equal, given the solver's accuracy."""
_ROUNDING_ERROR = 1e-14
"""A difference below this share of the largest term of the same degree is zero."""


@dataclass(frozen=True, eq=False)
class Folding:
    """A policy function with fewer states, which gives the same paths.

    Attributes
    ----------
    rule : PolicyFunction
        Its states are x[kept], and its shocks are u + weights @ x[folded].
    kept, folded : int arrays
        Positions among the original states.
    weights : (n_u, n_folded) array
        The shocks that have the same effect as one unit of each folded state.
    law : (n_folded, 1 + n_folded + n_u) array
        The folded states' law of motion: a zero constant, then the coefficients on x[folded] and u.
    """

    rule: PolicyFunction
    kept: Ints
    folded: Ints
    weights: Floats
    law: Floats

    def shocks(self, start: Floats, shocks: Floats) -> Floats:
        """Return u + weights @ x[folded], for consecutive paths from the rows of `start`."""
        count, start = len(self.folded), np.ascontiguousarray(start)
        tables = taylor.basis(count + shocks.shape[1], 1).tables
        no_bound = np.full(count, np.inf)
        after = kernels.unpruned(
            self.law, tables.parent, tables.last, np.arange(count), start, shocks, no_bound
        ).reshape(len(start), -1, count)
        before = np.concatenate([start[:, None], after[:, :-1]], axis=1)
        return shocks + before.reshape(-1, count) @ self.weights.T


_foldings: WeakKeyDictionary[PolicyFunction, Folding | None] = WeakKeyDictionary()


def fold(rule: PolicyFunction) -> Folding | None:
    """Fold each linear exogenous process whose lag acts like a shock. Return None if none does."""
    if rule not in _foldings:
        _foldings[rule] = _fold(rule)
    return _foldings[rule]


def _fold(rule: PolicyFunction) -> Folding | None:
    on_states, on_shocks = rule.first_order
    states, space = len(rule.states), rule.layout.policy
    linear = np.asarray(~rule.terms[space.up_to(1) :, rule.states].any(axis=0))
    if not (linear.any() and on_shocks.size):
        return None
    rows = rule.states[linear]
    units, sizes = rule.scales.variables[rows, None], rule.scales.shocks
    weights = np.linalg.lstsq(on_shocks[rows] * sizes / units, on_states[rows] / units)[0]
    weights = weights.astype(np.float64) * sizes[:, None]
    typical = space.evaluate(np.concatenate([rule.units, sizes, [1.0]])[None])[0]
    chosen = np.array(
        [linear[j] and _acts_like_shocks(rule, typical, j, weights[:, j]) for j in range(states)]
    )
    while True:  # A process that depends on a state that is kept must be kept too.
        dependent = chosen & on_states[rule.states][:, ~chosen].any(axis=1)
        if not dependent.any():
            break
        chosen &= ~dependent
    if not chosen.any():
        return None
    folded, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
    smaller = replace(rule, states=rule.states[kept], basis=StateBasis.of_states(len(kept)))
    powers = np.zeros((smaller.layout.policy.size, len(space.weights)), np.int8)
    powers[:, np.append(kept, np.arange(states, powers.shape[1]))] = smaller.layout.policy.exponents
    own = rule.states[folded]
    law = np.hstack([np.zeros((len(own), 1)), on_states[own][:, folded], on_shocks[own]])
    smaller = replace(smaller, terms=rule.terms[space.index(powers)])
    return Folding(smaller, kept, folded, weights[:, folded], np.ascontiguousarray(law))


def _acts_like_shocks(rule: PolicyFunction, typical: Floats, state: int, weights: Floats) -> bool:
    """Return whether ∂g/∂x[state] = ∂g/∂u @ weights. `typical` is the size of each monomial."""
    space = rule.layout.policy
    lower = space.up_to(rule.order - 1)

    def derivative(variable: int) -> Floats:
        power = space.exponents[:lower, variable, None] + 1.0
        return typical[:lower, None] * power * rule.terms[space.tables.times[:lower, variable]]

    own = derivative(state)
    gap = own - sum(
        weights[k] * derivative(len(rule.states) + k) for k in weights.nonzero()[0].tolist()
    )
    grade = space.tables.grade[:lower]
    largest = np.maximum.reduceat(abs(own), space.tables.starts[: rule.order])[grade]
    return bool((abs(gap) <= _RELATIVE * abs(own) + _ROUNDING_ERROR * largest).all())
