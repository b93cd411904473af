"""NP: the Taylor polynomial iterated on its own output, which is Dynare's default."""

import math

import numpy as np

from solver.arrays import Floats
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.simulation import kernels
from solver.simulation.schemes.base import Scheme, SchemeInfo
from solver.simulation.unpruned_blocks import unpruned_in_blocks

_WORTH_BLOCKS = 600
"""The number of monomials that contain a shock from which NP is faster in blocks."""
_FEWEST_BLOCK_PERIODS = 500
"""A shorter simulation does not repay the cost of regrouping the coefficients for blocks."""


class Unpruned(Scheme):
    """A path has exploded once a variable is 1e10 times its level plus typical movement."""

    info = SchemeInfo(
        "np",
        "NP",
        "Dynare's default",
        "NP is no pruning, Dynare's default: the Taylor polynomial is iterated on its own "
        "output, so terms of ever higher order build up and the path can explode.",
        position=3,
    )

    @property
    def depth(self) -> int:
        return 1

    @lazy
    def _rows(self) -> Floats:
        return np.ascontiguousarray(self.simulated_rule.plain_terms.T)

    def recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, begin = self.simulated_rule, start.reshape(len(start), len(self.rule.states))
        if _pays_in_blocks(rule, len(shocks)):
            out = unpruned_in_blocks(rule, begin, shocks, rule.least_bounds)
        else:
            out = self._by_periods(begin, shocks, rule.least_bounds)
        if np.isnan(out[:, 0].sum()):  # Large shocks or a distant start justify wider bounds.
            out = self._by_periods(begin, shocks, explosion_bounds(rule, begin, shocks))
        return out[:, None]

    def _by_periods(self, start: Floats, shocks: Floats, bound: Floats) -> Floats:
        tables, states = self.rule.layout.plain.tables, self.simulated_rule.states
        return kernels.unpruned(
            self._rows, tables.parent, tables.last, states, start, shocks, bound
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


def _pays_in_blocks(rule: PolicyFunction, periods: int) -> bool:
    """Return whether the simulation is long, and enough monomials contain a shock."""
    size = rule.layout.plain.size
    shocked = size - math.comb(len(rule.states) + rule.order, rule.order)
    is_long = periods >= _FEWEST_BLOCK_PERIODS
    return rule.order > 1 and is_long and shocked >= max(_WORTH_BLOCKS, size / 3)
