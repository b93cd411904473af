"""The card that ranks the parameters by how far each moves the result."""

from collections.abc import Sequence

import numpy as np

from dashboard.charts import Bars, Card, Chart, Item, Layer, Mark, Points, Problem, Text
from dashboard.charts.plots import Style
from dashboard.pages.job import Job
from dashboard.pages.sensitivity import options, results
from dashboard.pages.sensitivity.grid_results import GridResults, Point
from dashboard.pages.sensitivity.measure import noise
from dashboard.pages.sensitivity.sweeps import FLAT
from dashboard.state.scenario import Scenario

SHARE = 0.05
MOST_BARS = 14
WAYS = {-1: "Lowered", 1: "Raised"}
NOISE = "Within the noise"
STYLES: dict[str, Style] = {"Lowered": 0, "Raised": 1, NOISE: "muted"}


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
        self.survey = GridResults(scenario, points)

    def change(self, place: int) -> float:
        """Return the change in the result from the current setting to a point."""
        there, here = self.survey.outcomes[place].value, self.survey.outcomes[0].value
        return 0.0 if abs(there - here) <= FLAT * abs(here) else there - here

    def is_noise(self, place: int) -> bool:
        """Return whether a change is within the sampling error of a difference on the same
        shocks.
        """
        there, here = self.survey.outcomes[place], self.survey.outcomes[0]
        if not there.status == here.status == "ok":
            return False
        return 0 < abs(self.change(place)) <= noise(there.batches - here.batches)

    def noisy(self) -> set[str]:
        """Return the keys of the parameters whose effect cannot be told from sampling noise."""
        return {
            key
            for key, places in self.places.items()
            if not self._reach(key) and any(map(self.is_noise, places.values()))
        }

    def _reach(self, key: str) -> float:
        real = [place for place in self.places[key].values() if not self.is_noise(place)]
        return float(np.nanmax([0.0, *(abs(self.change(place)) for place in real)]))

    def card(self) -> Card:
        centre, measure = self.survey.outcomes.get(0), self.survey.measure
        items: list[Item] = [Text("Working…", "muted")]
        if centre and centre.status != "ok":
            items = [Problem("There is no result at the current setting", centre.reason)]
        elif centre and not self.survey.pending:
            items = [self._chart(centre.value)]
            if not any(map(self._reach, self.places)):
                said = "No parameter moves it"
                noisy = Text(f"{said} by more than the sampling noise.", "warning")
                items = [noisy, *items] if self.noisy() else [Text(f"{said}.")]
        more = f" The first {MOST_BARS} are shown." if len(self.places) > MOST_BARS else ""
        note = (
            f"{measure.sentence} {measure.method()}Each parameter is moved alone by {SHARE:.0%} of "
            f"its range, and no further than the range's end.{more}"
        )
        return Card(
            "ranking",
            "Effect of each parameter",
            items,
            width=4,
            note=note,
            pending=self.survey.pending,
        )

    def _chart(self, centre: float) -> Chart:
        scenario, survey = self.scenario, self.survey
        keys = sorted(self.places, key=self._reach, reverse=True)[:MOST_BARS]
        labels = {key: scenario.setting(key).label for key in keys}
        bars: dict[str, list[tuple[float, float, str]]] = {name: [] for name in STYLES}
        failed: list[tuple[float, str]] = []
        for rank, key in enumerate(keys):
            for way, place in self.places[key].items():
                at, outcome = -rank - 0.19 * way, survey.outcomes[place]
                said = f"{labels[key]} = {survey.points[place][key]:.6g}: {outcome.said()}"
                if outcome.status == "ok":
                    kind = NOISE if self.is_noise(place) else WAYS[way]
                    bars[kind].append((at, self.change(place), said))
                else:
                    failed.append((at, said))
        layers: list[Layer] = []
        for name in filter(bars.get, bars):
            places, changes, hover = zip(*bars[name], strict=True)
            layers.append(
                Bars(places, changes, name, STYLES[name], width=0.36, horizontal=True, hover=hover)
            )
        if failed:
            places, hover = zip(*failed, strict=True)
            layers.append(
                Points([0.0] * len(failed), places, "Failed", "bad", marker="x", hover=hover)
            )
        return ranked(layers, list(labels.values()), f"Change from the current value, {centre:.5g}")


def ranked(layers: Sequence[Layer], names: Sequence[str], label: str) -> Chart:
    """Return a chart with a row for each name: the first at 0, the next at -1."""
    ticks = {float(-rank): name for rank, name in enumerate(names)}
    span = (0.4 - len(names), 0.6)
    return Chart([*layers, Mark(x=0, dash="solid")], "", label, y_ticks=ticks, y_range=span)


def noisy_parameters(scenario: Scenario, job: Job) -> set[str]:
    """Return the names of those that, moved alone, do nothing that can be told from sampling
    noise.
    """
    if not results.chosen(scenario).simulated:
        return set()
    ranking = Ranking(scenario)
    for _ in ranking.survey.steps(job):
        job.progress(None, "Measuring the sampling noise…")
    keys = ranking.noisy()
    return {name for name, slider in scenario.sliders.items() if slider.key in keys}
