"""The four ways to iterate a Taylor polynomial, as steppers."""

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.lazy import lazy
from solver.perturbation import Rule
from solver.simulation import kernels
from solver.simulation.folding import Folding, fold
from solver.watching import checkpoint

SCHEMES = ("tp", "ls", "np", "naive")

_EXPLODED = 1e10
_WORTH_FOLDING = 2e7
"""Multiplications in a run, past which it pays to look for a smaller rule."""


def check_scheme(scheme: str) -> str:
    """The scheme's name in lower case, or an error that lists the names."""
    if not isinstance(scheme, str) or scheme.lower() not in SCHEMES:
        raise ModelError(f"There is no scheme {scheme!r}. Choose one of {', '.join(SCHEMES)}.")
    return scheme.lower()


class Scheme:
    """A stepper whose memory is the states' deviations: `depth` sets of them, end to end."""

    def __init__(self, rule: Rule, name: str, depth: int) -> None:
        self.rule, self.name, self.depth = rule, name, depth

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
        if len(shocks) * self.rule.terms.size > _WORTH_FOLDING and (folding := self._folding):
            first = start[:, 0, folding.folded]
            # On any real path a linear process has no higher parts, and equal running paths.
            if (start[:, 1:, folding.folded] == first[:, None] * (self.name != "tp")).all():
                smaller, kept = scheme_of(folding.rule, self.name), start[:, :, folding.kept]
                return smaller._recursion(np.ascontiguousarray(kept), folding.shocks(first, shocks))
        return self._recursion(start, shocks)

    @lazy
    def _folding(self) -> Folding | None:
        return fold(self.rule)

    def report(self, deviations: Floats) -> tuple[Floats, Floats]:
        """Levels and memories."""
        memory = deviations.take(self.rule.states, axis=2)
        flat = memory.reshape(len(memory), self.depth * len(self.rule.states))
        with np.errstate(all="ignore"):
            return self._total(deviations) + self.rule.steady, flat

    def _total(self, deviations: Floats) -> Floats:
        return deviations[:, -1]

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        raise NotImplementedError


class Unpruned(Scheme):
    """NP. A path has exploded once it is 1e10 times the size of anything in the linear model."""

    def __init__(self, rule: Rule) -> None:
        super().__init__(rule, "np", 1)
        self._rows = np.ascontiguousarray(rule.plain_terms.T)

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, tables = self.rule, self.rule.layout.plain.tables
        sizes = (rule.steady, rule.first_order[1] * np.abs(shocks).max(initial=0.0))
        size = max(np.abs(values).max(initial=1.0) for values in sizes)
        bound = float(_EXPLODED * size) if rule.order > 1 else np.finfo(float).max.item()
        begin = start.reshape(len(start), len(rule.states))
        out = kernels.unpruned(
            self._rows, tables.parent, tables.last, rule.states, begin, shocks, bound
        )
        return out[:, None]


class Series(Scheme):
    """TP. Its memory is the parts of the states, and a starting deviation is of first order."""

    def __init__(self, rule: Rule) -> None:
        super().__init__(rule, "tp", rule.order)

    def enter(self, states: Floats) -> Floats:
        memory = super().enter(states)
        memory[:, len(self.rule.states) :] = 0.0
        return memory

    def _total(self, deviations: Floats) -> Floats:
        return np.einsum("tmi->ti", deviations)

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, tables = self.rule, self.rule.layout.rule.tables
        return kernels.series(
            rule.terms, tables.starts, tables.parent, tables.last, rule.states, start, shocks
        )


class Running(Scheme):
    """LS. Its memory is the states of its running paths, one an order."""

    def __init__(self, rule: Rule, name: str) -> None:
        super().__init__(rule, name, rule.order)
        self._terms = rule.terms if name == "ls" else _regrouped(rule)

    def _recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, tables = self.rule, self.rule.layout.rule.tables
        return kernels.running(
            self._terms, tables.starts, tables.parent, tables.last, rule.states, start, shocks
        )


def scheme_of(rule: Rule, scheme: str) -> Scheme:
    """The stepper of a named scheme."""
    scheme = check_scheme(scheme)
    if scheme == "np":
        return Unpruned(rule)
    if scheme == "tp":
        return Series(rule)
    return Running(rule, scheme)


def _regrouped(rule: Rule) -> Floats:
    """Lombardo's naive pruning: degrees counted in (x, u) alone, the constant at degree 2."""
    terms = np.zeros_like(rule.terms)
    terms[rule.layout.without_risk[1:]] = rule.plain_terms[1:]
    if rule.order >= 2:
        terms[rule.layout.rule.up_to(2) - 1] = rule.plain_terms[0]
    return terms
