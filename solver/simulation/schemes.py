"""The schemes that simulate a Taylor polynomial: NP, TP, LS and naive pruning.

NP is Dynare's default, and TP is Dynare's `pruning`. The recursions are in `kernels`.
"""

import copy
import math

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.simulation import kernels
from solver.simulation.exogenous_processes import fold
from solver.simulation.unpruned_blocks import unpruned_in_blocks
from solver.watching import checkpoint

SCHEMES = ("tp", "ls", "np", "naive")

_WORTH_FOLDING = 2e7
"""The multiplications in a simulation above which it pays to fold the exogenous processes."""
_WORTH_BLOCKS = 600
"""The number of monomials that contain a shock from which NP is faster in blocks."""
_FEWEST_BLOCK_PERIODS = 500
"""A shorter simulation does not repay the cost of regrouping the coefficients for blocks."""


def check_scheme(scheme: str) -> str:
    """Return the scheme's name in lower case, or raise an error that lists the valid names."""
    if not isinstance(scheme, str) or scheme.lower() not in SCHEMES:
        raise ModelError(f"There is no scheme {scheme!r}. Choose one of {', '.join(SCHEMES)}.")
    return scheme.lower()


class Scheme:
    """A stepper whose state is `depth` stacked sets of the state variables' deviations.

    The recursions run in the policy function's own basis for the states, whose coordinates
    `_simulated_rule` has as extra variables.
    """

    def __init__(self, rule: PolicyFunction, name: str, depth: int) -> None:
        self.rule, self.name, self.depth = rule, name, depth
        self._simulated_rule, self._offset = rule.with_coordinates, rule.steady

    def in_deviations(self) -> "Scheme":
        """Return a copy that reports deviations, whose differences lose no digits to the levels."""
        stepper = copy.copy(self)
        stepper._offset = np.zeros_like(self._offset)
        return stepper

    def enter(self, states: Floats) -> Floats:
        return np.tile(states - self.rule.steady[self.rule.states], self.depth)

    def step(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.report(self.deviations(state, shocks))

    def run(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.step(state[None], shocks)

    def deviations(self, state: Floats, shocks: Floats) -> Floats:
        """Simulate one path from each row of `state`, and return (rows of shocks, depth, n_y)."""
        if len(shocks) == 0:
            return np.zeros((0, self.depth, len(self.rule.steady)))
        checkpoint()
        start = np.array(state, np.float64, order="C")
        start = start.reshape(len(state), self.depth, len(self.rule.states))
        shocks = np.require(shocks, np.float64, ["C", "W"])
        if len(self.rule.basis.changed):
            with np.errstate(all="ignore"):
                start = start @ self.rule.basis.from_states.T
        return self._folded(start, shocks)[:, :, : len(self.rule.steady)]

    def _folded(self, start: Floats, shocks: Floats) -> Floats:
        """Run the recursion, with the exogenous processes folded if the simulation is long."""
        long = len(shocks) * self.rule.terms.size > _WORTH_FOLDING
        if long and (folding := fold(self._simulated_rule)):
            first = start[:, 0, folding.folded]
            # On a simulated path a linear process has no higher-order parts under TP, and is the
            # same in every running path under LS. Other starting states cannot be folded.
            expected = 0.0 if self.name == "tp" else first[:, None]
            if (start[:, 1:, folding.folded] == expected).all():
                smaller, kept = scheme_of(folding.rule, self.name), start[:, :, folding.kept]
                return smaller._recursion(np.ascontiguousarray(kept), folding.shocks(first, shocks))
        return self._recursion(start, shocks)

    def report(self, deviations: Floats) -> tuple[Floats, Floats]:
        """Convert the result of `deviations` to the variables' levels and the stepper's states."""
        state = deviations.take(self.rule.states, axis=2)
        flat = state.reshape(len(state), self.depth * len(self.rule.states))
        with np.errstate(all="ignore"):
            return self._total(deviations) + self._offset, flat

    def _total(self, deviations: Floats) -> Floats:
        return deviations[:, -1]

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        raise NotImplementedError


class UnprunedScheme(Scheme):
    """NP. A path has exploded once a variable is 1e10 times its level plus typical movement."""

    def __init__(self, rule: PolicyFunction) -> None:
        super().__init__(rule, "np", 1)

    @lazy
    def _rows(self) -> Floats:
        return np.ascontiguousarray(self._simulated_rule.plain_terms.T)

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, begin = self._simulated_rule, start.reshape(len(start), len(self.rule.states))
        if _pays_in_blocks(rule, len(shocks)):
            out = unpruned_in_blocks(rule, begin, shocks, rule.least_bounds)
        else:
            out = self._by_periods(begin, shocks, rule.least_bounds)
        if np.isnan(out[:, 0].sum()):  # Large shocks or a distant start justify wider bounds.
            out = self._by_periods(begin, shocks, explosion_bounds(rule, begin, shocks))
        return out[:, None]

    def _by_periods(self, start: Floats, shocks: Floats, bound: Floats) -> Floats:
        tables, states = self.rule.layout.plain.tables, self._simulated_rule.states
        return kernels.unpruned(
            self._rows, tables.parent, tables.last, states, start, shocks, bound
        )


class SeriesExpansionScheme(Scheme):
    """TP. Its state is the states' parts of each order. An initial deviation is of first order."""

    def __init__(self, rule: PolicyFunction) -> None:
        super().__init__(rule, "tp", rule.order)

    def enter(self, states: Floats) -> Floats:
        state = super().enter(states)
        state[:, len(self.rule.states) :] = 0.0
        return state

    def _total(self, deviations: Floats) -> Floats:
        return np.einsum("tmi->ti", deviations)

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, tables = self._simulated_rule, self.rule.layout.policy.tables
        return kernels.series(
            rule.terms, tables.starts, tables.parent, tables.last, rule.states, start, shocks
        )


class LombardoSutherlandScheme(Scheme):
    """LS, and naive pruning. Its state is the state variables of one running path per order."""

    def __init__(self, rule: PolicyFunction, name: str) -> None:
        super().__init__(rule, name, rule.order)
        self._terms = (
            self._simulated_rule.terms if name == "ls" else _naive_terms(self._simulated_rule)
        )

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, tables = self._simulated_rule, self.rule.layout.policy.tables
        return kernels.running(
            self._terms, tables.starts, tables.parent, tables.last, rule.states, start, shocks
        )


def explosion_bounds(
    rule: PolicyFunction, start: Floats, shocks: Floats, always: bool = False
) -> Floats:
    """Return the deviation of each variable beyond which a path counts as exploded.

    The bounds widen with the initial state and the shocks. A first-order path is valid however far
    it goes, so it has no bound unless `always` is set.
    """
    if rule.order == 1 and not always:
        return rule.least_bounds
    multiple = max(
        1.0,
        np.fmax.reduce(abs(start) / rule.units, axis=None, initial=0.0),
        (abs(shocks) / rule.scales.shocks).max(initial=0.0),
    )
    return rule.bounds(multiple)


def scheme_of(rule: PolicyFunction, scheme: str) -> Scheme:
    """Return the stepper of a named scheme."""
    scheme = check_scheme(scheme)
    if scheme == "np":
        return UnprunedScheme(rule)
    if scheme == "tp":
        return SeriesExpansionScheme(rule)
    return LombardoSutherlandScheme(rule, scheme)


def _pays_in_blocks(rule: PolicyFunction, periods: int) -> bool:
    """Return whether the simulation is long, and enough monomials contain a shock."""
    size = rule.layout.plain.size
    shocked = size - math.comb(len(rule.states) + rule.order, rule.order)
    is_long = periods >= _FEWEST_BLOCK_PERIODS
    return rule.order > 1 and is_long and shocked >= max(_WORTH_BLOCKS, size / 3)


def _naive_terms(rule: PolicyFunction) -> Floats:
    """Regroup the terms for the naive pruning of Lombardo (2010, section 3.1).

    Degrees are counted in (x, u) alone, and the constant is given degree 2.
    """
    terms = np.zeros_like(rule.terms)
    terms[rule.layout.without_risk[1:]] = rule.plain_terms[1:]
    if rule.order >= 2:
        terms[rule.layout.policy.up_to(2) - 1] = rule.plain_terms[0]
    return terms
