"""The card at the top: does the order matter, does pruning, and when does NP explode?"""

import math
from collections.abc import Mapping

import solver
from dashboard.charts import Card, Text
from dashboard.charts.powers import percent
from dashboard.pages.compare.experiment import Experiment
from dashboard.pages.no_variation import listed
from dashboard.state.schemes import SPELLED_OUT

MUCH, LITTLE = 0.1, 0.01
"""Shares of a standard deviation from which something matters, and matters a little."""
LINEAR = (
    "This model is linear, so order 1 is its exact solution: higher orders add nothing, there is "
    "nothing to prune, and no shock is large enough to make a path explode."
)


def _matters(share: float) -> str:
    return (
        "matters" if share >= MUCH else "matters a little" if share >= LITTLE else "hardly matters"
    )


def _largest(shares: Mapping[str, float]) -> float:
    return max(shares.values(), default=0.0)


class Judgement:
    """The solver's verdict in words. It is of order 2 if the chosen order is 1."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.scenario = experiment, experiment.scenario
        self.said = LINEAR if experiment.linear else ""

    def complete(self) -> None:
        """Call once all orders are solved."""
        experiment = self.experiment
        if experiment.linear:
            return
        if experiment.comparison.solution.order < 2:
            why = experiment.missing[2].rstrip(".")
            self.said = f"At order 1 the three schemes are the same. Order 2 is missing: {why}."
            return
        experiment.job.progress(None, "Seeking the shocks at which NP explodes…")
        found = solver.verdict(
            experiment.comparison, max(2, experiment.order), burn_in=self.scenario.burn_in
        )
        self.said = f"{self._order(found)} {self._pruning(found)}"

    def card(self) -> Card:
        said = Text(self.said) if self.said else Text("The verdict is coming…", "muted")
        return Card("verdict", "", [said], width=12, height=0, note=SPELLED_OUT)

    def _most(self, shares: Mapping[str, float], count: int) -> str:
        """The largest, and the first variable on the screen."""
        shown = [name for name in self.scenario.variables[:1] if name in shares]
        first, *others = dict.fromkeys([*list(shares)[:count], *shown])
        of = "its s.d." if shares[first] >= 10 else "of its s.d."
        parts = [f"{first} by {percent(shares[first])} {of}"]
        return listed(parts + [f"{name} by {percent(shares[name])}" for name in others])

    def _order(self, found: solver.Verdict) -> str:
        top, further = self.experiment.comparison.solution.order, _largest(found.by_higher_orders)
        share = max(_largest(found.by_order), further, MUCH * bool(found.nonlinear))
        if not share:
            return f"The order does not matter: up to order {top}, the paths are those of order 1."
        if found.by_order:
            verb = "moves" if found.order == self.experiment.order else "would move"
            step = "order 2" if found.order == 2 else f"going from order 1 to {found.order}"
            parts = [f"{step} {verb} {self._most(found.by_order, 2)}"]
        else:
            parts = [f"order {found.order} adds nothing to what moves at order 1"]
        if further >= max(LITTLE, _largest(found.by_order) / 2) or further == share:
            parts.append(f"order {top} would add up to {percent(further)}")
        if found.nonlinear:
            parts.append(f"only higher orders move {listed(found.nonlinear, 3)}")
        return f"The order {_matters(share)}: {'; '.join(parts)}."

    def _pruning(self, found: solver.Verdict) -> str:
        scale, there = found.explosive_scale, " at order 2" * (self.experiment.order == 1)
        times = f"{scale:.3g}" if 0.9 < scale < 1.1 else f"{scale:.2g}"
        if found.exploded_at is not None:
            bears = f"from {times} × these shocks" if scale else "however small the shocks"
            return (
                f"Pruning is essential{there}: NP explodes at t = {found.exploded_at}, and on "
                f"these draws it does so {bears}."
            )
        limit = f"on these draws it begins to explode at {times} × the shocks"
        if math.isinf(scale):
            limit = "it does not explode even at 64 × the shocks"
        if not found.by_pruning:
            return f"Pruning does not matter{there}: NP's path is TP's, and {limit}."
        return (
            f"Pruning {_matters(_largest(found.by_pruning))}{there}: NP moves "
            f"{self._most(found.by_pruning, 1)}, and {limit}."
        )
