"""The card that ranks the parameters by how far each moves the result."""

import numpy as np

from dashboard.charts import Bars, Card, Chart, Item, Layer, Mark, Points, Problem, Text
from dashboard.pages.sensitivity import options, results
from dashboard.pages.sensitivity.survey import Point, Survey
from dashboard.pages.sensitivity.sweeps import method
from dashboard.state.scenario import Scenario

SHARE = 0.05
MOST_BARS = 14
WAYS = {-1: "Lowered", 1: "Raised"}


class Ranking:
    """Each parameter is moved alone, down and up, by the same share of its range."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.places: dict[str, dict[int, int]] = {}
        points: list[Point] = [{}]
        for key in [slider.key for slider in scenario.sliders.values()] or ["shock_scale"]:
            now, (low, high) = scenario[key], options.span(scenario, key)
            for way in WAYS:
                moved = now + way * SHARE * (high - low)
                if low <= now <= high:
                    moved = min(max(moved, low), high)
                if moved != now:
                    self.places.setdefault(key, {})[way] = len(points)
                    points.append({key: moved})
        self.survey = Survey(scenario, points)

    def card(self) -> Card:
        centre = self.survey.outcomes.get(0)
        shown: Item = Text("Working…", "muted")
        if centre and centre.status != "ok":
            shown = Problem("There is no result at the current setting", centre.reason)
        elif centre and not self.survey.pending:
            shown = self._chart(centre.value)
        more = f" The first {MOST_BARS} are shown." * (len(self.places) > MOST_BARS)
        label = results.worded(results.chosen(self.scenario).label, self.scenario)
        note = (
            f"{label}. {method(self.scenario)}Each parameter is moved alone by {SHARE:.0%} of "
            f"its range, and no further than the range's end.{more}"
        )
        return Card(
            "ranking",
            "What moves it most",
            [shown],
            width=4,
            note=note,
            pending=self.survey.pending,
        )

    def _chart(self, centre: float) -> Chart:
        scenario, survey = self.scenario, self.survey

        def change(place: int) -> float:
            return survey.outcomes[place].value - centre

        def reach(key: str) -> float:
            return float(np.nanmax([0.0, *(abs(change(p)) for p in self.places[key].values())]))

        keys = sorted(self.places, key=reach, reverse=True)[:MOST_BARS]
        labels = {key: scenario.setting(key).label for key in keys}
        layers: list[Layer] = []
        failed: list[tuple[float, str]] = []
        for style, (way, name) in enumerate(WAYS.items()):
            bars = []
            for rank, key in enumerate(keys):
                if (place := self.places[key].get(way)) is not None:
                    at, outcome = -rank - 0.19 * way, survey.outcomes[place]
                    said = f"{labels[key]} = {survey.points[place][key]:.6g}: {outcome.said()}"
                    if outcome.status == "ok":
                        bars.append((at, change(place), said))
                    else:
                        failed.append((at, said))
            if bars:
                places, changes, hover = zip(*bars, strict=True)
                layers.append(
                    Bars(places, changes, name, style, width=0.36, horizontal=True, hover=hover)
                )
        if failed:
            places, hover = zip(*failed, strict=True)
            layers.append(
                Points([0.0] * len(failed), places, "Failed", "bad", marker="x", hover=hover)
            )
        return Chart(
            [*layers, Mark(x=0, dash="solid")],
            "",
            f"Change from the current value, {centre:.5g}",
            y_ticks={float(-rank): labels[key] for rank, key in enumerate(keys)},
            y_range=(0.4 - len(keys), 0.6),
        )
