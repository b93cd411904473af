"""Whether the order and the pruning matter for a model, in numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.experiments.comparison import Comparison
from solver.lazy import lazy
from solver.simulation.schemes import scheme_of
from solver.watching import checkpoint

WIDEST = 64.0
"""NP is tried on shocks from 1/64² to 64 times the comparison's."""
PRECISION = 1.02


def verdict(comparison: Comparison, order: int | None = None, *, burn_in: int = 0) -> "Verdict":
    """What an order of 2 or more changes, along the comparison's paths after the burn-in."""
    top = comparison.solution
    order = top.order if order is None else order
    if top.truncated(order).order < 2:
        raise ModelError("At order 1 all schemes are the same. Ask for order 2 or more.")
    names = top.model.variables
    least = np.array(list(top.resolution.values()))

    def kept(scheme: str, order: int) -> Floats:
        return comparison.path(scheme, order)._kept(burn_in)

    def size(gaps: Floats) -> Floats:
        found = np.sqrt(np.mean(gaps**2, axis=1))
        return np.where(found > least, found, 0.0)

    with np.errstate(all="ignore"):
        first, own, highest = (kept("tp", each) for each in (1, order, top.order))
        spread = size(first - first.mean(axis=1, keepdims=True))
        added, further = size(own - first), size(highest - own)

        def shares(sizes: Floats, of: Floats) -> dict[str, float]:
            found = {names[i]: float(sizes[i] / of[i]) for i in np.flatnonzero(sizes * of)}
            return dict(sorted(found.items(), key=lambda pair: -round(pair[1], 9)))

        exploded = comparison.path("np", order).exploded_at
        unpruned = size(kept("np", order) - own) if exploded is None else 0 * spread
        return Verdict(
            order,
            shares(added, spread),
            shares(further, spread),
            shares(unpruned, np.where(spread > 0, spread, added)),
            tuple(names[i] for i in np.flatnonzero((spread == 0) & (added + further > 0))),
            exploded,
            comparison,
        )


@dataclass(frozen=True, eq=False)
class Verdict:
    """Root mean square gaps between paths, each over its variable's first-order standard deviation.

    Each mapping has the largest first, and leaves out gaps that are round-off. `by_order` is TP
    less order 1, `by_higher_orders` the solution's highest order less this one, and `by_pruning`
    NP less TP, which is empty if NP has `exploded_at` some period. The variables in `nonlinear`
    leave their steady state only above order 1; their `by_pruning` is over TP's own distance.
    """

    order: int
    by_order: Mapping[str, float]
    by_higher_orders: Mapping[str, float]
    by_pruning: Mapping[str, float]
    nonlinear: tuple[str, ...]
    exploded_at: int | None
    _comparison: Comparison = field(repr=False)

    @lazy
    def explosive_scale(self) -> float:
        """The multiple of the shocks from which NP explodes on these draws, to within 2%.

        It is infinite if NP bears 64 times the shocks, and 0 if it explodes however small they are.
        """
        low = high = 1.0
        if self.exploded_at is None:
            while not self._explodes(high := 2 * low):
                if high >= WIDEST:
                    return np.inf
                low = high
        else:
            low = WIDEST**-2
            if self._explodes(low):
                return 0.0
        while high > PRECISION * low:
            middle = (low * high) ** 0.5
            low, high = (low, middle) if self._explodes(middle) else (middle, high)
        return high

    def _explodes(self, scale: float) -> bool:
        """Larger shocks need no new solve: a term in σ to the power j grows by scale to that."""
        checkpoint()
        rule = self._comparison.solution.truncated(self.order).rule
        growth = scale ** rule.layout.policy.exponents[:, -1:].astype(float)
        stepper = scheme_of(replace(rule, terms=rule.terms * growth), "np")
        start = stepper.enter(rule.steady[None, rule.states])[0]
        return not np.isfinite(stepper.run(start, scale * self._comparison.shocks)[0]).all()
