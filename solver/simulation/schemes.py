"""The four ways to iterate a Taylor polynomial, as steppers."""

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
"""Multiplications in a run, past which it pays to look for a smaller rule."""
_WORTH_BLOCKS = 600
"""Monomials with a shock in them, from which NP is faster in blocks."""


def check_scheme(scheme: str) -> str:
    """The scheme's name in lower case, or an error that lists the names."""
    if not isinstance(scheme, str) or scheme.lower() not in SCHEMES:
        raise ModelError(f"There is no scheme {scheme!r}. Choose one of {', '.join(SCHEMES)}.")
    return scheme.lower()


class Scheme:
    """A stepper whose memory is the states' deviations: `depth` sets of them, end to end.

    The recursions run in the rule's own coordinates, which `_carrier` has among its variables.
    """

    def __init__(self, rule: PolicyFunction, name: str, depth: int) -> None:
        self.rule, self.name, self.depth = rule, name, depth
        self._carrier, self._centre = rule.with_coordinates, rule.steady

    def centred(self) -> "Scheme":
        """The same stepper, reporting deviations. Differences of those lose no digits to levels."""
        twin = copy.copy(self)
        twin._centre = np.zeros_like(self._centre)
        return twin

    def enter(self, states: Floats) -> Floats:
        return np.tile(states - self.rule.steady[self.rule.states], self.depth)

    def step(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.report(self.deviations(memory, shocks))

    def run(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.step(memory[None], shocks)

    def deviations(self, memory: Floats, shocks: Floats) -> Floats:
        """(rows of shocks, depth, variables), for one path from each row of `memory`."""
        if len(shocks) == 0:
            return np.zeros((0, self.depth, len(self.rule.steady)))
        checkpoint()
        start = np.array(memory, np.float64, order="C")
        start = start.reshape(len(memory), self.depth, len(self.rule.states))
        shocks = np.require(shocks, np.float64, ["C", "W"])
        if len(self.rule.basis.changed):
            with np.errstate(all="ignore"):
                start = start @ self.rule.basis.from_states.T
        return self._folded(start, shocks)[:, :, : len(self.rule.steady)]

    def _folded(self, start: Floats, shocks: Floats) -> Floats:
        long = len(shocks) * self.rule.terms.size > _WORTH_FOLDING
        if long and (folding := fold(self._carrier)):
            first = start[:, 0, folding.folded]
            # On any real path a linear process has no higher parts, and equal running paths.
            if (start[:, 1:, folding.folded] == first[:, None] * (self.name != "tp")).all():
                smaller, kept = scheme_of(folding.rule, self.name), start[:, :, folding.kept]
                return smaller._recursion(np.ascontiguousarray(kept), folding.shocks(first, shocks))
        return self._recursion(start, shocks)

    def report(self, deviations: Floats) -> tuple[Floats, Floats]:
        """Levels and memories."""
        memory = deviations.take(self.rule.states, axis=2)
        flat = memory.reshape(len(memory), self.depth * len(self.rule.states))
        with np.errstate(all="ignore"):
            return self._total(deviations) + self._centre, flat

    def _total(self, deviations: Floats) -> Floats:
        return deviations[:, -1]

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        raise NotImplementedError


class UnprunedScheme(Scheme):
    """NP. A path has exploded once a variable is 1e10 times its own level and movement."""

    def __init__(self, rule: PolicyFunction) -> None:
        super().__init__(rule, "np", 1)

    @lazy
    def _rows(self) -> Floats:
        return np.ascontiguousarray(self._carrier.plain_terms.T)

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, begin = self._carrier, start.reshape(len(start), len(self.rule.states))
        if _pays_in_blocks(rule, len(shocks)):
            out = unpruned_in_blocks(rule, begin, shocks, rule.least_bounds)
        else:
            out = self._by_periods(begin, shocks, rule.least_bounds)
        if np.isnan(out[:, 0].sum()):  # Large shocks, or a distant start, allow for more.
            out = self._by_periods(begin, shocks, explosion_bounds(rule, begin, shocks))
        return out[:, None]

    def _by_periods(self, start: Floats, shocks: Floats, bound: Floats) -> Floats:
        tables, states = self.rule.layout.plain.tables, self._carrier.states
        return kernels.unpruned(
            self._rows, tables.parent, tables.last, states, start, shocks, bound
        )


class SeriesExpansionScheme(Scheme):
    """TP. Its memory is the parts of the states, and a starting deviation is of first order."""

    def __init__(self, rule: PolicyFunction) -> None:
        super().__init__(rule, "tp", rule.order)

    def enter(self, states: Floats) -> Floats:
        memory = super().enter(states)
        memory[:, len(self.rule.states) :] = 0.0
        return memory

    def _total(self, deviations: Floats) -> Floats:
        return np.einsum("tmi->ti", deviations)

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, tables = self._carrier, self.rule.layout.policy.tables
        return kernels.series(
            rule.terms, tables.starts, tables.parent, tables.last, rule.states, start, shocks
        )


class LombardoSutherlandScheme(Scheme):
    """LS. Its memory is the states of its running paths, one an order."""

    def __init__(self, rule: PolicyFunction, name: str) -> None:
        super().__init__(rule, name, rule.order)
        self._terms = self._carrier.terms if name == "ls" else _regrouped(self._carrier)

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, tables = self._carrier, self.rule.layout.policy.tables
        return kernels.running(
            self._terms, tables.starts, tables.parent, tables.last, rule.states, start, shocks
        )


def explosion_bounds(
    rule: PolicyFunction, start: Floats, shocks: Floats, always: bool = False
) -> Floats:
    """Far more than each variable's steady state, or its move from these coordinates and shocks.

    A linear rule's path is right however far it goes, and has no bound unless `always`.
    """
    if rule.order == 1 and not always:
        return rule.least_bounds
    times = max(
        1.0,
        np.fmax.reduce(abs(start) / rule.units, axis=None, initial=0.0),
        (abs(shocks) / rule.scales.shocks).max(initial=0.0),
    )
    return rule.bounds(times)


def scheme_of(rule: PolicyFunction, scheme: str) -> Scheme:
    """The stepper of a named scheme."""
    scheme = check_scheme(scheme)
    if scheme == "np":
        return UnprunedScheme(rule)
    if scheme == "tp":
        return SeriesExpansionScheme(rule)
    return LombardoSutherlandScheme(rule, scheme)


def _pays_in_blocks(rule: PolicyFunction, periods: int) -> bool:
    """Whether the run is long, and enough of the rule's monomials hold a shock."""
    size = rule.layout.plain.size
    shocked = size - math.comb(len(rule.states) + rule.order, rule.order)
    return rule.order > 1 and periods >= 500 and shocked >= max(_WORTH_BLOCKS, size / 3)


def _regrouped(rule: PolicyFunction) -> Floats:
    """Lombardo's naive pruning: degrees counted in (x, u) alone, the constant at degree 2."""
    terms = np.zeros_like(rule.terms)
    terms[rule.layout.without_risk[1:]] = rule.plain_terms[1:]
    if rule.order >= 2:
        terms[rule.layout.policy.up_to(2) - 1] = rule.plain_terms[0]
    return terms
