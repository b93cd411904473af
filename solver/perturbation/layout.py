"""The position of each term of a policy function, given the counts of states and shocks."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.algebra import taylor
from solver.arrays import Ints
from solver.lazy import lazy

_LARGEST_KEPT = 1_000_000
"""Layouts whose tables have more entries than this are not cached."""


class Regrouping(NamedTuple):
    """An expectation: term source[i] goes to target[i], times the shocks' moment[i]-th moment."""

    source: Ints
    target: Ints
    moment: Ints


class RiskBlock(NamedTuple):
    """The terms of one total degree that have one power of σ.

    Attributes
    ----------
    degree : int
        Their degree in (x, u).
    terms : int array
        Their positions in the policy function.
    plain : int array
        The positions of the same monomials without σ, in the basis in (x, u).
    in_states : int array
        Which of `terms` have no u, in the order of the basis in x.
    expected : Regrouping
        Gives this block's part of E g(x, σ u', σ), from the blocks with lower powers of σ.
    """

    degree: int
    terms: Ints
    plain: Ints
    in_states: Ints
    expected: Regrouping


class TermLayout:
    """The bases of monomials that a solve uses, and the maps between them.

    Attributes
    ----------
    policy : Monomials
        In the states x, the shocks u and the perturbation parameter σ.
    plain : Monomials
        In x and u alone, for use once σ is set to 1.
    residual : Monomials
        In x, u, σ and the next period's shocks v = σ u'.
    """

    def __init__(self, states: int, shocks: int, order: int) -> None:
        self.states, self.shocks, self.order = states, shocks, order
        self.policy = taylor.basis(states + shocks + 1, order)
        self.plain = taylor.basis(states + shocks, order)
        self._blocks: dict[tuple[int, bool], list[RiskBlock]] = {}
        self._expectations: dict[tuple[int, bool], Regrouping] = {}

    @lazy
    def residual(self) -> taylor.Monomials:
        return taylor.basis(self.states + 2 * self.shocks + 1, self.order)

    @lazy
    def in_residual(self) -> Ints:
        """The position in `residual` of each monomial of `policy`."""
        return self.residual.index(self.policy.exponents)

    @lazy
    def in_plain(self) -> Ints:
        """The position in `plain` of each monomial of `policy`, once σ is 1."""
        return self.plain.index(self.policy.exponents[:, :-1])

    @lazy
    def without_risk(self) -> Ints:
        """The position in `policy` of each monomial of `plain`."""
        return self.policy.index(self.plain.exponents)

    def expectation(self, degree: int, skewed: bool) -> Regrouping:
        """Return E_t on the residual's terms of a degree. Unless `skewed`, odd moments are zero."""
        if (degree, skewed) not in self._expectations:
            block, cut = self.residual.block(degree), self.states + self.shocks + 1
            powers, allowed = self.residual.exponents[block], risk_powers(degree, skewed)
            future = powers[:, cut:].sum(axis=1)
            keep = np.flatnonzero(np.isin(future, allowed) & np.isin(powers[:, cut - 1], allowed))
            known = powers[keep, :cut]
            known[:, -1] += future[keep]
            moment = taylor.basis(self.shocks, self.order).index(powers[keep, cut:])
            moved = Regrouping(block.start + keep, self.policy.index(known), moment)
            self._expectations[degree, skewed] = moved
        return self._expectations[degree, skewed]

    def blocks(self, degree: int, skewed: bool) -> list[RiskBlock]:
        """Return the blocks of a degree, by rising power of σ."""
        if (degree, skewed) not in self._blocks:
            found = [self._block(degree, power) for power in risk_powers(degree, skewed)]
            self._blocks[degree, skewed] = found
        return self._blocks[degree, skewed]

    def _block(self, degree: int, sigma_power: int) -> RiskBlock:
        block = self.policy.block(degree)
        powers = self.policy.exponents[block]
        of_states, of_shocks = powers[:, : self.states], powers[:, self.states : -1]
        shocked = of_shocks.sum(axis=1)
        terms = np.flatnonzero(powers[:, -1] == sigma_power)
        source = np.flatnonzero((shocked > 0) & (shocked + powers[:, -1] == sigma_power))
        expected = Regrouping(
            block.start + source,
            taylor.basis(self.states, self.order).index(of_states[source]),
            taylor.basis(self.shocks, self.order).index(of_shocks[source]),
        )
        return RiskBlock(
            degree - sigma_power,
            block.start + terms,
            self.in_plain[block.start + terms],
            np.flatnonzero(shocked[terms] == 0),
            expected,
        )


def risk_powers(degree: int, skewed: bool) -> list[int]:
    """Return the powers of σ whose terms need not be zero.

    The first never occurs, since shocks have mean zero. Other odd ones need `skewed` shocks.
    """
    return [0, *range(2, degree + 1, 1 if skewed else 2)]


def layout(states: int, shocks: int, order: int) -> TermLayout:
    """Return the layout. Small ones are cached, so that a new solve need not build their tables."""
    return _kept(states, shocks, order) or TermLayout(states, shocks, order)


@lru_cache(maxsize=32)
def _kept(states: int, shocks: int, order: int) -> TermLayout | None:
    small = taylor.table_entries((1,) * (states + 2 * shocks + 1), order) <= _LARGEST_KEPT
    return TermLayout(states, shocks, order) if small else None
