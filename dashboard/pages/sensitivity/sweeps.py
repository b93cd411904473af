"""The card of the sweep: lines over one setting, or a heat map over two."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dashboard.charts import (
    Band,
    Card,
    Chart,
    HeatMap,
    Item,
    Layer,
    Line,
    Mark,
    Points,
    Problem,
    Text,
)
from dashboard.charts.palette import WIDTHS
from dashboard.pages.sensitivity import options, results
from dashboard.pages.sensitivity.grid_results import GridResults, PointResult
from dashboard.pages.sensitivity.measure import noise
from dashboard.pages.sensitivity.options import SweptAxis
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES, compared

FLAT = 1e-11
"""Results that differ by less than this share are equal."""
VERDICTS = {
    "ok": "One stable solution",
    "indeterminate": "Indeterminacy",
    "no stable solution": "No stable solution",
    "singular": "Rank condition fails",
    "no steady state": "No steady state",
}


def _card(survey: GridResults, chart: Chart, verdicts: bool = False) -> Card:
    scenario, measure = survey.scenario, survey.measure
    found = list(survey.outcomes.values())
    reasons, good = {outcome.reason for outcome in found}, [o for o in found if o.status == "ok"]
    note = measure.method(list(survey.points[0])) + results.worded(measure.result.note, scenario)
    items: list[Item] = [chart]
    if verdicts:
        note = "By Blanchard and Kahn's conditions."
    elif not (survey.pending or good) and len(reasons) == 1:
        items = [Problem("No point has a result", reasons.pop())]
    elif good and not survey.pending:
        items = _findings(survey, good, chart)
        if chart in items:
            note += _coinciding(chart)
    if any(noise(outcome.batches) for outcome in good) and len(chart.click) == 1:
        note += " The bands are 99% confidence intervals."
    return Card(
        "sweep",
        "Parameter sweep",
        items,
        width=8,
        controls=[options.X.key, options.Y.key],
        note=note.strip(),
        advice="Click a point to make it the current setting.",
        pending=survey.pending,
    )


def _findings(survey: GridResults, good: Sequence[PointResult], chart: Chart) -> list[Item]:
    """Return the chart, unless the result is constant, and a warning if it is only noise."""
    values, label = np.array([outcome.value for outcome in good]), survey.measure.label
    if np.ptp(values) <= FLAT * abs(values).max() and len(good) == len(survey.points):
        said = f"{label}: {values[0]:.6g} at every point. Choose another result or setting."
        return [Text(said)]
    if all(abs(outcome.value) <= noise(outcome.batches) for outcome in good):
        said = "No value can be told from zero: the shape is that of these draws, not the model's."
        return [Text(said, "warning"), chart]
    return [chart]


def _coinciding(chart: Chart) -> str:
    """Name the lines that coincide, since only the last of them can be seen."""
    groups: list[list[Line]] = []
    for line in chart.layers:
        if isinstance(line, Line) and np.isfinite(line.y).any():
            near = FLAT * np.nanmax(np.abs(line.y))
            same = (g for g in groups if np.allclose(g[0].y, line.y, 0, near, equal_nan=True))
            if group := next(same, None):
                group.append(line)
            else:
                groups.append([line])
    said = [" = ".join(line.label for line in group) for group in groups if len(group) > 1]
    return f" Lines that coincide: {'; '.join(said)}." if said else ""


def _ticks(axis: SweptAxis) -> dict[float, str] | None:
    return {order: str(order) for order in axis.values} if axis.key == "order" else None


class Curves:
    """A line for each scheme, or order, or both."""

    def __init__(self, scenario: Scenario, axes: Sequence[SweptAxis]) -> None:
        self.scenario, (self.axis,) = scenario, axes
        result, split = results.chosen(scenario), scenario[options.LINES]
        self.lines: list[dict[str, Any]] = [{}]
        by_order = split != "scheme" or not result.by_scheme
        if by_order and not result.order and self.axis.key != "order":
            self.lines = [{"order": order} for order in range(1, scenario.order + 1)]
        if result.by_scheme and (split != "order" or self.axis.key == "order"):
            schemes = compared(scenario)
            self.lines = [line | {"scheme": scheme} for line in self.lines for scheme in schemes]
        points = [{self.axis.key: x} | line for x in self.axis.values for line in self.lines]
        self.survey = GridResults(scenario, points)

    def card(self) -> Card:
        return _card(self.survey, self.chart())

    def chart(self) -> Chart:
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
        label = self.survey.measure.label
        return Chart(layers, "", axis.title, label, x_ticks=_ticks(axis), click=(axis.key,))

    def _line(self, line: dict[str, Any], found: Sequence[PointResult | None]) -> list[Layer]:
        x, name = self.axis.values, _name(line)
        y = [outcome.value if outcome else np.nan for outcome in found]
        style = line.get("scheme", line.get("order", 1) - 1)
        faded = "scheme" in line and "order" in line
        alpha = 0.25 + 0.75 * (line["order"] / self.scenario.order) ** 2 if faded else 1.0
        hover = [
            f"{self.axis.label} = {at:.6g}\n{name or 'Result'}: {value:.6g}"
            for at, value in zip(x, y, strict=True)
        ]
        error_bound = np.nan_to_num(
            [noise(outcome.batches) if outcome else 0.0 for outcome in found]
        )
        # Near an explosion the noise has no bound, and the lines should keep their room.
        fit = bool(
            error_bound.any()
            and error_bound.max() <= 10 * np.nanmedian(error_bound[error_bound > 0])
        )
        band = Band(x, y - error_bound, y + error_bound, "", style, alpha=0.1 * alpha, fit=fit)
        return [
            *([band] if error_bound.any() else []),
            Line(x, y, name, style, width=WIDTHS.get(style, 2.0), alpha=alpha),
            Points(x, y, "", style, size=4, alpha=alpha, hover=hover),
        ]

    def _failed(self, failures: dict[float, dict[str, list[str]]]) -> Points:
        """Return crosses in a row under all the lines."""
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

    def __init__(self, scenario: Scenario, axes: Sequence[SweptAxis]) -> None:
        self.scenario, (self.x, self.y) = scenario, axes
        points = [{self.x.key: x, self.y.key: y} for y in self.y.values for x in self.x.values]
        self.survey = GridResults(scenario, points)

    def card(self) -> Card:
        scenario, x, y = self.scenario, self.x, self.y
        verdicts = scenario[results.RESULT] == "determinacy"
        z = np.full((len(y.values), len(x.values)), np.nan)
        hover = [[""] * len(x.values) for _ in y.values]
        for place, outcome in list(self.survey.outcomes.items()):
            row, column = divmod(place, len(x.values))
            z[row, column], said = outcome.value, outcome.said()
            if outcome.status == "ok" and (error_bound := noise(outcome.batches)):
                said += f" ± {error_bound:.2g}"
            if verdicts and outcome.status in VERDICTS:
                z[row, column] = list(VERDICTS).index(outcome.status)
                said = VERDICTS["ok"] if outcome.status == "ok" else said
            where = f"{x.label} = {x.values[column]:.6g}, {y.label} = {y.values[row]:.6g}"
            hover[row][column] = f"{where}\n{said}"
        label = "Verdict" if verdicts else self.survey.measure.label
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
