"""The card of the sweep: lines over one setting, or a heat map over two."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dashboard.charts import Card, Chart, HeatMap, Item, Layer, Line, Mark, Points, Problem
from dashboard.charts.palette import WIDTHS
from dashboard.pages.sensitivity import options, results
from dashboard.pages.sensitivity.options import Axis
from dashboard.pages.sensitivity.survey import Outcome, Survey
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES, SCHEMES

VERDICTS = {
    "ok": "One stable solution",
    "indeterminate": "Many",
    "no stable solution": "None",
    "singular": "Rank condition fails",
    "no steady state": "No steady state",
}


def method(scenario: Scenario, swept: Sequence[str] = ()) -> str:
    """The scheme and the order that a result is taken at, unless they are swept or irrelevant."""
    result = results.chosen(scenario)
    scheme = NAMES[scenario.scheme] if result.by_scheme and "scheme" not in swept else ""
    order = f"order {scenario.order}" if not result.order and "order" not in swept else ""
    said = " at ".join(filter(None, (scheme, order)))
    return said and f"{said[0].upper()}{said[1:]}. "


def _card(survey: Survey, chart: Chart, verdicts: bool = False) -> Card:
    scenario, result = survey.scenario, results.chosen(survey.scenario)
    reasons = {outcome.reason for outcome in list(survey.outcomes.values())}
    item: Item = chart
    if len(reasons) == 1 and not survey.pending and not verdicts and (reason := reasons.pop()):
        item = Problem("No point has a result", reason)
    note = method(scenario, list(survey.points[0])) + results.worded(result.note, scenario)
    if verdicts:
        note = "By Blanchard and Kahn's conditions."
    return Card(
        "sweep",
        "Sweep",
        [item],
        width=8,
        controls=[results.RESULT.key, *result.needs, options.X.key, options.Y.key],
        note=f"{note} Click a point to make it the current setting.",
        pending=survey.pending,
    )


def _ticks(axis: Axis) -> dict[float, str] | None:
    return {order: str(order) for order in axis.values} if axis.key == "order" else None


class Curves:
    """A line for each scheme, or order, or both."""

    def __init__(self, scenario: Scenario, axes: Sequence[Axis]) -> None:
        self.scenario, (self.axis,) = scenario, axes
        result, split = results.chosen(scenario), scenario[options.LINES]
        self.lines: list[dict[str, Any]] = [{}]
        by_order = split != "scheme" or not result.by_scheme
        if by_order and not result.order and self.axis.key != "order":
            self.lines = [{"order": order} for order in range(1, scenario.order + 1)]
        if result.by_scheme and (split != "order" or self.axis.key == "order"):
            self.lines = [line | {"scheme": scheme} for line in self.lines for scheme in SCHEMES]
        points = [{self.axis.key: x} | line for x in self.axis.values for line in self.lines]
        self.survey = Survey(scenario, points)

    def card(self) -> Card:
        scenario, axis = self.scenario, self.axis
        layers: list[Layer] = []
        failures: dict[float, dict[str, list[str]]] = {}
        for number, line in enumerate(self.lines):
            found = [
                self.survey.outcomes.get(step * len(self.lines) + number)
                for step in range(len(axis.values))
            ]
            layers += self._line(line, found)
            for x, outcome in zip(axis.values, found, strict=True):
                if outcome and outcome.status != "ok":
                    failures.setdefault(x, {}).setdefault(outcome.said(), []).append(_name(line))
        if failures:
            layers.append(self._failed(failures))
        layers.append(Mark(x=scenario[axis.key], label="current"))
        label = results.worded(results.chosen(scenario).label, scenario)
        chart = Chart(layers, "", axis.title, label, x_ticks=_ticks(axis), click=(axis.key,))
        return _card(self.survey, chart)

    def _line(self, line: dict[str, Any], found: Sequence[Outcome | None]) -> list[Layer]:
        x, name = self.axis.values, _name(line)
        y = [outcome.value if outcome else np.nan for outcome in found]
        style = line.get("scheme", line.get("order", 1) - 1)
        faded = "scheme" in line and "order" in line
        alpha = 0.25 + 0.75 * (line["order"] / self.scenario.order) ** 2 if faded else 1.0
        hover = [
            f"{self.axis.label} = {at:.6g}\n{name or 'Result'}: {value:.6g}"
            for at, value in zip(x, y, strict=True)
        ]
        return [
            Line(x, y, name, style, width=WIDTHS.get(style, 2.0), alpha=alpha),
            Points(x, y, "", style, size=4, alpha=alpha, hover=hover),
        ]

    def _failed(self, failures: dict[float, dict[str, list[str]]]) -> Points:
        """Crosses in a row under all the lines."""
        values = [o.value for o in list(self.survey.outcomes.values()) if o.status == "ok"] or [0.0]
        low, high = min(values), max(values)
        floor = low - 0.06 * ((high - low) or abs(low) or 1.0)
        hover = [
            "\n".join(
                [f"{self.axis.label} = {x:.6g}"]
                + [f"{', '.join(names)}: {why}".removeprefix(": ") for why, names in by.items()][:4]
            )
            for x, by in failures.items()
        ]
        label = "Failed (point at it to see why)"
        return Points(
            list(failures), [floor] * len(failures), label, "bad", marker="x", hover=hover
        )


def _name(line: dict[str, Any]) -> str:
    scheme, order = line.get("scheme"), line.get("order")
    return (
        f"{NAMES[scheme] if scheme else 'Order'} {order}" if order else NAMES.get(scheme or "", "")
    )


class Surface:
    """A cell for each pair of values, under the chosen scheme and order."""

    def __init__(self, scenario: Scenario, axes: Sequence[Axis]) -> None:
        self.scenario, (self.x, self.y) = scenario, axes
        points = [{self.x.key: x, self.y.key: y} for y in self.y.values for x in self.x.values]
        self.survey = Survey(scenario, points)

    def card(self) -> Card:
        scenario, x, y = self.scenario, self.x, self.y
        verdicts = scenario[results.RESULT] == "determinacy"
        z = np.full((len(y.values), len(x.values)), np.nan)
        hover = [[""] * len(x.values) for _ in y.values]
        for place, outcome in list(self.survey.outcomes.items()):
            row, column = divmod(place, len(x.values))
            z[row, column], said = outcome.value, outcome.said()
            if verdicts and outcome.status in VERDICTS:
                z[row, column] = list(VERDICTS).index(outcome.status)
                said = VERDICTS["ok"] if outcome.status == "ok" else said
            where = f"{x.label} = {x.values[column]:.6g}, {y.label} = {y.values[row]:.6g}"
            hover[row][column] = f"{where}\n{said}"
        label = "Verdict" if verdicts else results.worded(results.chosen(scenario).label, scenario)
        kinds = (
            list(VERDICTS.values())[: max(3, int(np.nanmax(z, initial=0)) + 1)]
            if verdicts
            else None
        )
        here = [scenario[x.key]], [scenario[y.key]]
        layers = [
            HeatMap(x.values, y.values, z, label, hover=hover, categories=kinds),
            Points(*here, "Current setting", "bad", marker="diamond", size=14),
        ]
        ticks = {"x_ticks": _ticks(x), "y_ticks": _ticks(y)}
        chart = Chart(layers, "", x.title, y.title, click=(x.key, y.key), **ticks)  # type: ignore[arg-type]
        return _card(self.survey, chart, verdicts)
