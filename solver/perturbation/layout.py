"""Where each term of a policy rule sits, for given counts of states and shocks and an order."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.algebra import taylor
from solver.arrays import Ints
from solver.lazy import lazy


class Regrouping(NamedTuple):
    """Moves term source[i] to target[i], weighted by the shocks' moment number moment[i]."""

    source: Ints
    target: Ints
    moment: Ints


class RiskBlock(NamedTuple):
    """The terms of one total degree that hold one power of sigma.

    `terms` are their places in the rule and `plain` the same monomials without sigma, in (x, u).
    `in_states` picks those without u, in the order of the basis in x. `expected` takes
    E g(x, sigma u', sigma) on this block from the blocks with lower powers of sigma.
    """

    terms: Ints
    plain: Ints
    in_states: Ints
    expected: Regrouping


class TermLayout:
    """A rule is a polynomial in (x, u, sigma); a residual also holds v = sigma u'."""

    def __init__(self, states: int, shocks: int, order: int) -> None:
        self.states, self.shocks, self.order = states, shocks, order
        self.rule = taylor.basis(states + shocks + 1, order)
        self.plain = taylor.basis(states + shocks, order)
        self._blocks: dict[int, list[RiskBlock]] = {}
        self._expectations: dict[int, Regrouping] = {}

    @lazy
    def full(self) -> taylor.Monomials:
        return taylor.basis(self.states + 2 * self.shocks + 1, self.order)

    @lazy
    def in_full(self) -> Ints:
        """Each monomial of the rule, as a monomial of the residual."""
        return self.full.index(self.rule.exponents)

    @lazy
    def in_plain(self) -> Ints:
        """Each monomial of the rule, once sigma is 1."""
        return self.plain.index(self.rule.exponents[:, :-1])

    @lazy
    def without_risk(self) -> Ints:
        """Each monomial in (x, u), as a monomial of the rule."""
        return self.rule.index(self.plain.exponents)

    def expectation(self, degree: int) -> Regrouping:
        """The residual's terms of a degree that outlive E_t, and where they go in the rule."""
        if degree not in self._expectations:
            block, cut = self.full.block(degree), self.states + self.shocks + 1
            powers = self.full.exponents[block]
            future = powers[:, cut:].sum(axis=1)
            keep = np.flatnonzero((future % 2 == 0) & (powers[:, cut - 1] % 2 == 0))
            known = powers[keep, :cut]
            known[:, -1] += future[keep]
            moment = taylor.basis(self.shocks, self.order).index(powers[keep, cut:])
            moved = Regrouping(block.start + keep, self.rule.index(known), moment)
            self._expectations[degree] = moved
        return self._expectations[degree]

    def blocks(self, degree: int) -> list[RiskBlock]:
        """The blocks of a degree with sigma to the power 0, 2, 4, ...; odd powers are zero."""
        if degree not in self._blocks:
            self._blocks[degree] = [self._block(degree, risk) for risk in range(0, degree + 1, 2)]
        return self._blocks[degree]

    def _block(self, degree: int, risk: int) -> RiskBlock:
        block = self.rule.block(degree)
        powers = self.rule.exponents[block]
        of_states, of_shocks = powers[:, : self.states], powers[:, self.states : -1]
        shocked = of_shocks.sum(axis=1)
        terms = np.flatnonzero(powers[:, -1] == risk)
        source = np.flatnonzero((shocked > 0) & (shocked + powers[:, -1] == risk))
        expected = Regrouping(
            block.start + source,
            taylor.basis(self.states, self.order).index(of_states[source]),
            taylor.basis(self.shocks, self.order).index(of_shocks[source]),
        )
        return RiskBlock(
            block.start + terms,
            self.in_plain[block.start + terms],
            np.flatnonzero(shocked[terms] == 0),
            expected,
        )


def layout(states: int, shocks: int, order: int) -> TermLayout:
    """The layout; small ones are kept, so that a new solve does numerical work only."""
    return _kept(states, shocks, order) or TermLayout(states, shocks, order)


@lru_cache(maxsize=32)
def _kept(states: int, shocks: int, order: int) -> TermLayout | None:
    small = taylor.table_entries((1,) * (states + 2 * shocks + 1), order) <= 1_000_000
    return TermLayout(states, shocks, order) if small else None
