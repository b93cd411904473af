"""The card at the top: does the order matter, does pruning, and when does NP explode?"""

import math
from collections.abc import Mapping

import solver
from dashboard.charts import Card, Text
from dashboard.charts.powers import rough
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
        experiment.job.progress(None, "Finding the shock size at which NP explodes…")
        found = solver.verdict(
            experiment.comparison, max(2, experiment.order), burn_in=self.scenario.burn_in
        )
        self.said = f"{self._order(found)}\n{self._pruning(found)}"

    def card(self) -> Card:
        said = Text(self.said) if self.said else Text("The verdict is coming…", "muted")
        return Card("verdict", "", [said], width=12, height=0, note=SPELLED_OUT)

    def _on_screen(self, shares: Mapping[str, float]) -> dict[str, float]:
        """Keep the variables that are plotted, so that the verdict names no auxiliary one."""
        return {name: shares[name] for name in self.scenario.variables if name in shares}

    def _long_name(self, name: str) -> str:
        words = self.scenario.base.long_names.get(name, name)
        is_capitalized = words != name and words[1:2].islower()
        return words[0].lower() + words[1:] if is_capitalized else words

    def _gaps(self, shares: Mapping[str, float]) -> str:
        """Return words such as "0.57 standard deviations for output and 0.2 for inflation"."""
        (first, share), *others = shares.items()
        parts = [f"{_two_digits(share)} standard deviations for {self._long_name(first)}"]
        parts += [f"{_two_digits(share)} for {self._long_name(name)}" for name, share in others]
        return listed(parts)

    def _order(self, found: solver.Verdict) -> str:
        top, by_order = self.experiment.comparison.solution.order, self._on_screen(found.by_order)
        further = _largest(self._on_screen(found.by_higher_orders))
        nonlinear = [self._long_name(n) for n in self.scenario.variables if n in found.nonlinear]
        share = max(_largest(by_order), further, MUCH if nonlinear else 0.0)
        if not share:
            names = listed([self._long_name(name) for name in self.scenario.variables])
            return (
                f"The order does not matter for {names}: up to order {top}, the paths are those "
                "of order 1."
            )
        parts = []
        if by_order:
            verb = "differs" if found.order == self.experiment.order else "would differ"
            parts.append(
                f"the order-{found.order} path {verb} from the first-order path by "
                f"{self._gaps(by_order)}"
            )
        if further and (further >= max(LITTLE, _largest(by_order) / 2) or further == share):
            parts.append(f"order {top} would add up to {_two_digits(further)} standard deviations")
        if nonlinear:
            parts.append(f"only the higher orders move {listed(nonlinear)}")
        return f"The order {_matters(share)}: {'; '.join(parts)}."

    def _pruning(self, found: solver.Verdict) -> str:
        scale, by_pruning = found.explosive_scale, self._on_screen(found.by_pruning)
        there = " at order 2" if self.experiment.order == 1 else ""
        times = f"{scale:.3g}" if 0.9 < scale < 1.1 else f"{scale:.2g}"
        if found.exploded_at is not None:
            when = f"from {times} times these shocks" if scale else "however small the shocks"
            return (
                f"Pruning is essential{there}: NP explodes at t = {found.exploded_at}, and on "
                f"these draws it does so {when}."
            )
        limit = f"On these draws NP begins to explode if the shocks are {times} times as large."
        if math.isinf(scale):
            limit = "NP does not explode even if the shocks are 64 times as large."
        if not by_pruning:
            return f"Pruning does not matter{there}: NP's paths equal TP's. {limit}"
        return (
            f"Pruning {_matters(_largest(by_pruning))}{there}: NP differs from TP by "
            f"{self._gaps(by_pruning)}. {limit}"
        )


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}" if 1e-4 <= number < 1e6 else rough(number)
