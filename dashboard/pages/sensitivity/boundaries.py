"""For determinacy: how far each parameter can move before the verdict changes."""

from dataclasses import dataclass

import numpy as np

import solver
from dashboard.charts import Bars, Card, Item, Layer, Text
from dashboard.pages.no_variation import listed
from dashboard.pages.sensitivity import options
from dashboard.pages.sensitivity.grid_results import GridResults, Point
from dashboard.pages.sensitivity.ranking import MOST_BARS, STYLES, WAYS, ranked
from dashboard.pages.sensitivity.sweeps import VERDICTS
from dashboard.state import limits
from dashboard.state.scenario import Scenario

STEPS = 10


@dataclass(frozen=True)
class Boundary:
    """The value of a parameter just beyond which the model's outcome is `status`."""

    key: str
    way: int
    value: float
    status: str


class Boundaries:
    """Each parameter is moved alone to both ends of its range, and each change is bisected."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.spans = {s.key: options.span(scenario, s.key) for s in scenario.sliders.values()}
        self.walks = [
            (key, way, end)
            for key, ends in self.spans.items()
            for way, end in zip(WAYS, ends, strict=True)
            if way * (end - scenario[key]) > 0
        ]
        points: list[Point] = [{}]
        for key, _, end in self.walks:
            points += [{key: x} for x in np.linspace(scenario[key], end, STEPS + 1)[1:].tolist()]
        self.survey, self._found = GridResults(scenario, points), list[Boundary]()

    def found(self) -> list[Boundary]:
        """Return the boundaries, nearest first. Call once the survey is complete."""
        survey, found = self.survey, []
        sound = survey.outcomes[0].status == "ok"
        for number, (key, way, _) in enumerate(self.walks):
            near = self.scenario[key]
            for place in range(1 + number * STEPS, 1 + (number + 1) * STEPS):
                far, status = survey.points[place][key], survey.outcomes[place].status
                if (status == "ok") != sound:
                    value, status = solver.determinacy_boundary(
                        self.scenario.model,
                        key.removeprefix("p."),
                        near,
                        far,
                        dividing_line=self.scenario.dividing_line,
                        memory=limits.current().memory,
                    )
                    found.append(Boundary(key, way, value, status))
                    break
                near = far
        # A model that breaks only where a parameter is at its very end, such as 0, has no boundary.
        inside = [one for one in found if one.value not in self.spans[one.key]]
        return sorted(inside, key=lambda one: abs(self._share(one)))

    def _share(self, one: Boundary) -> float:
        low, high = self.spans[one.key]
        return 100 * (one.value - self.scenario[one.key]) / (high - low)

    def card(self) -> Card:
        pending = self.survey.pending
        items: list[Item] = [Text("Working…", "muted")]
        if not pending:
            self._found = self._found or self.found()
            items = self._items(self._found)
        note = f"Each parameter is moved alone over its range, in {STEPS} steps each way."
        return Card(
            "ranking",
            "Distance to the determinacy boundary",
            items,
            width=4,
            note=note,
            pending=pending,
        )

    def _items(self, found: list[Boundary]) -> list[Item]:
        sound = self.survey.outcomes[0].status == "ok"
        labels = {key: self.scenario.setting(key).label for key in self.spans}
        keys = list(dict.fromkeys(one.key for one in found))
        verb = "lost" if sound else "gained"
        if not found:
            return [Text(f"A unique stable solution is not {verb} by moving any one parameter.")]
        layers: list[Layer] = []
        for way, name in WAYS.items():
            if mine := [one for one in found if one.way == way and one.key in keys[:MOST_BARS]]:
                at, shares = [-keys.index(one.key) for one in mine], [*map(self._share, mine)]
                hover = [
                    f"{labels[one.key]} = {one.value:.5g}: {VERDICTS.get(one.status, one.status)}"
                    for one in mine
                ]
                layers.append(
                    Bars(at, shares, name, STYLES[name], width=0.6, horizontal=True, hover=hover)
                )
        first = found[0]
        said = (
            f"A unique stable solution is first {verb} at {labels[first.key]} = {first.value:.4g}."
        )
        if others := [label for key, label in labels.items() if key not in keys]:
            said += f" There is no boundary in {listed(others)}."
        names = [labels[key] for key in keys[:MOST_BARS]]
        return [Text(said), ranked(layers, names, "Distance, % of the range")]
