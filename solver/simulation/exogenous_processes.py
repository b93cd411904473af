"""Count an exogenous process once, where a rule has it as both a lag and a shock.

With a = rho a(-1) + e, most rules read a(-1) and e only through that sum. Then the lag can be set
to zero and the sum passed as the shock, which leaves far fewer monomials to evaluate.
"""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from solver.algebra import taylor
from solver.arrays import Floats, Ints
from solver.perturbation import PolicyFunction
from solver.perturbation.state_basis import StateBasis
from solver.simulation import kernels

_RELATIVE, _ROUND_OFF = 1e-11, 1e-14


@dataclass(frozen=True, eq=False)
class Folding:
    """`rule` has the states `kept`, and takes u + `weights` @ x[folded] for its shocks.

    `law` has a row for each folded state: zero, then its slopes in x[folded] and in u.
    """

    rule: PolicyFunction
    kept: Ints
    folded: Ints
    weights: Floats
    law: Floats

    def shocks(self, start: Floats, shocks: Floats) -> Floats:
        """The sums, for paths laid end to end that begin at the rows of `start`."""
        count, start = len(self.folded), np.ascontiguousarray(start)
        tables = taylor.basis(count + shocks.shape[1], 1).tables
        free = np.full(count, np.inf)
        after = kernels.unpruned(
            self.law, tables.parent, tables.last, np.arange(count), start, shocks, free
        ).reshape(len(start), -1, count)
        before = np.concatenate([start[:, None], after[:, :-1]], axis=1)
        return shocks + before.reshape(-1, count) @ self.weights.T


_foldings: WeakKeyDictionary[PolicyFunction, Folding | None] = WeakKeyDictionary()


def fold(rule: PolicyFunction) -> Folding | None:
    """Fold each state that follows a linear law of its own and that shocks can stand in for."""
    return _foldings[rule] if rule in _foldings else _foldings.setdefault(rule, _fold(rule))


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
    usual = space.evaluate(np.concatenate([rule.units, sizes, [1.0]])[None])[0]
    chosen = np.array(
        [linear[j] and _stands_in(rule, usual, j, weights[:, j]) for j in range(states)]
    )
    while (leaning := chosen & on_states[rule.states][:, ~chosen].any(axis=1)).any():
        chosen &= ~leaning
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


def _stands_in(rule: PolicyFunction, usual: Floats, state: int, weights: Floats) -> bool:
    """Whether the rule's derivative in a state is these weights times those in the shocks.

    `usual` is the size of each monomial.
    """
    space = rule.layout.policy
    lower = space.up_to(rule.order - 1)

    def derivative(variable: int) -> Floats:
        power = space.exponents[:lower, variable, None] + 1.0
        return usual[:lower, None] * power * rule.terms[space.tables.times[:lower, variable]]

    own = derivative(state)
    gap = own - sum(
        weights[k] * derivative(len(rule.states) + k) for k in weights.nonzero()[0].tolist()
    )
    grade = space.tables.grade[:lower]
    largest = np.maximum.reduceat(abs(own), space.tables.starts[: rule.order])[grade]
    return bool((abs(gap) <= _RELATIVE * abs(own) + _ROUND_OFF * largest).all())
