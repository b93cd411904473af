"""How much the order of approximation and pruning matter for a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.experiments.comparison import Comparison
from solver.lazy import lazy
from solver.simulation.path import after_burn_in
from solver.simulation.schemes import scheme_of
from solver.watching import checkpoint

WIDEST = 64.0
"""NP is tried on shocks from 1/64² to 64 times the comparison's."""
PRECISION = 1.02
"""The bisection stops when the ends of its interval are within this ratio."""


def verdict(comparison: Comparison, order: int | None = None, *, burn_in: int = 0) -> "Verdict":
    """Measure how much a higher order, and pruning, change the simulated paths.

    Parameters
    ----------
    comparison : Comparison
    order : int, optional
        The order to judge, at least 2. The default is that of the comparison's solution.
    burn_in : int
        The number of initial periods to drop.

    Returns
    -------
    Verdict

    Examples
    --------
    Productivity z is linear, so the second order changes only capital and consumption:

    >>> import solver
    >>> model = solver.load("growth").with_parameters(sigma=0.05)
    >>> comparison = solver.compare(solver.solve(model, 2), solver.draw_shocks(model, 200))
    >>> sorted(solver.verdict(comparison).by_order)
    ['c', 'k']
    """
    top = comparison.solution
    order = top.order if order is None else order
    if top.truncated(order).order < 2:
        raise ModelError("At order 1 all schemes are the same. Ask for order 2 or more.")
    names = top.model.variables
    resolution = np.array(list(top.resolution.values()))

    def kept(scheme: str, order: int) -> Floats:
        return after_burn_in(comparison.path(scheme, order), burn_in)

    def size(differences: Floats) -> Floats:
        found = np.sqrt(np.mean(differences**2, axis=1))
        return np.where(found > resolution, found, 0.0)

    with np.errstate(all="ignore"):
        first, own, highest = (kept("tp", each) for each in (1, order, top.order))
        std = size(first - first.mean(axis=1, keepdims=True))
        added, further = size(own - first), size(highest - own)

        def shares(sizes: Floats, of: Floats) -> dict[str, float]:
            found = {names[i]: float(sizes[i] / of[i]) for i in np.flatnonzero(sizes * of)}
            return dict(sorted(found.items(), key=lambda pair: -round(pair[1], 9)))

        exploded = comparison.path("np", order).exploded_at
        unpruned = size(kept("np", order) - own) if exploded is None else np.zeros_like(std)
        return Verdict(
            order,
            shares(added, std),
            shares(further, std),
            shares(unpruned, np.where(std > 0, std, added)),
            tuple(names[i] for i in np.flatnonzero((std == 0) & (added + further > 0))),
            exploded,
            comparison,
        )


@dataclass(frozen=True, eq=False)
class Verdict:
    """Differences between simulated paths, in standard deviations. Make it with `verdict`.

    Each mapping gives, by variable, a root mean square difference divided by the standard deviation
    of the first-order path. The largest comes first, and those below rounding error are left out.

    Attributes
    ----------
    order : int
    by_order : mapping of str to float
        TP at this order minus order 1.
    by_higher_orders : mapping of str to float
        TP at the solution's highest order minus TP at this order.
    by_pruning : mapping of str to float
        NP minus TP at this order. It is empty if NP explodes.
    nonlinear : tuple of str
        The variables that are constant at order 1 but not above it. Their `by_pruning` is relative
        to the distance of TP from order 1.
    exploded_at : int or None
        The period in which NP explodes.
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

        It is infinite if NP is stable at 64 times the shocks, and 0 if it explodes at any size.
        """
        low = high = 1.0
        if self.exploded_at is None:
            high = 2.0
            while not self._explodes(high):
                if high >= WIDEST:
                    return np.inf
                low, high = high, 2 * high
        else:
            low = WIDEST**-2
            if self._explodes(low):
                return 0.0
        while high > PRECISION * low:
            middle = (low * high) ** 0.5
            low, high = (low, middle) if self._explodes(middle) else (middle, high)
        return high

    def _explodes(self, scale: float) -> bool:
        """Whether NP explodes at this scale. No new solve is needed: σ^j terms grow by scale^j."""
        checkpoint()
        rule = self._comparison.solution.truncated(self.order).rule
        growth = scale ** rule.layout.policy.exponents[:, -1:].astype(float)
        stepper = scheme_of(replace(rule, terms=rule.terms * growth), "np")
        start = stepper.enter(rule.steady[None, rule.states])[0]
        return not np.isfinite(stepper.run(start, scale * self._comparison.shocks)[0]).all()
