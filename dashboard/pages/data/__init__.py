"""The Data page: the business-cycle moments of the user's data, beside the model's."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

import solver
from dashboard.charts import Band, Button, Card, Chart, Item, Layer, Line, Problem, Table, Text
from dashboard.pages.data import matching
from dashboard.pages.data.matching import NONE, Pair
from dashboard.pages.job import Job
from dashboard.pages.moments.business_cycle import (
    FILTER,
    RELATIVE,
    RESULT_PREFIX,
    STATISTICS,
    TRANSFORMATIONS,
)
from dashboard.pages.page import Page, with_warnings
from dashboard.state import default_variables
from dashboard.state.parameters.sliders import STDERR_KEY
from dashboard.state.scenario import Scenario
from dashboard.state.series.unit_settings import PER_YEAR
from dashboard.state.settings import Choice
from dashboard.state.sources.dataset import DATA, dataset

Moments = Mapping[str, Mapping[str, float]]
"""By column, and then by statistic."""

OPEN = Button(
    "Open data",
    action="choose_file",
    hint="Open a CSV file or an .xlsx workbook, which you can also drop on any page.",
    primary=True,
)
REMOVE = Button("Remove data", {DATA.key: None}, hint="Forget the data and its matches.")
TARGET = Choice(
    "data.statistic",
    "",
    "std",
    STATISTICS,
    name="The statistic",
    help="The statistic of the data that the buttons make a target.",
    group=None,
)
_HINTS = {
    "std": "The standard deviation of the transformed and filtered series",
    "relative_std": "The standard deviation, divided by that of output",
    "autocorrelation": "The correlation with the series' own value one period earlier",
    "correlation": "The correlation with output in the same period",
}


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """Yield the data's moments, and then the model's beside them, which can be slow."""
    if not scenario[DATA]:
        scenario.solve()  # So that the page says if the model has a fault.
        ask = (
            "Drop a CSV file or an .xlsx workbook here, with a row of names and a column for each "
            "series. Its business-cycle moments will be shown beside the model's."
        )
        yield [Card("cycle", "Data beside the model", [Text(ask), OPEN], width=12, height=0)]
        return
    if not scenario[matching.COLUMNS]:
        ask = "Add a column, in the sidebar."
        yield [Card("cycle", "Data beside the model", [Text(ask)], width=12, height=0)]
        return
    pairs, filters = matching.pairs(scenario), FILTER.arguments(scenario)
    frame, cycles, failures = dataset(scenario[DATA]).frame, {}, {}
    for pair in pairs:
        try:
            found = solver.cyclical_components(frame, {pair.column: pair.of_data}, **filters)
            cycles[pair.column] = found[pair.column]
        except solver.SolverError as error:
            failures[pair.column] = str(error).replace("`", "")
    usable = [pair for pair in pairs if pair.column in cycles]
    of_data: Moments = {}
    if usable:
        table = solver.business_cycle(frame, [(p.column, p.of_data) for p in usable], **filters)
        of_data = _by_column(usable, table, has_output=usable[0] == pairs[0])

    def cards(of_model: Moments, warnings: Sequence[str], pending: str = "") -> list[Card]:
        table = replace(_table(scenario, pairs, of_data, of_model), pending=pending)
        top = [table, _targets(scenario, pairs, of_data, of_model)]
        if any(not one.hidden for one in job.scenarios):  # Each adds four columns to the table.
            top = [replace(card, width=12) for card in top]
        found = [
            *top,
            *(
                _series(at, pair, cycles.get(pair.column), failures, of_model)
                for at, pair in enumerate(pairs)
            ),
        ]
        return with_warnings(found, [*warnings, *_of_frequency(scenario)])

    if scenario.order > 2:
        yield cards({}, [], "The model's moments are coming…")
    job.progress(None, "Computing the model's moments…")
    yield cards(*_of_model(scenario, pairs))


def _by_column(pairs: Sequence[Pair], table: Any, has_output: bool) -> Moments:
    if not has_output:
        table = table.assign(relative_std=np.nan, correlation=np.nan)
    return {pair.column: row for pair, row in zip(pairs, table.to_dict("records"), strict=True)}


def _of_model(scenario: Scenario, pairs: Sequence[Pair]) -> tuple[Moments, list[str]]:
    """Return the model's moments, and why any are missing."""
    matched, warnings = [pair for pair in pairs if pair.variable != NONE], []
    if not matched:
        return {}, []
    series = [(pair.variable, pair.of_model) for pair in matched]
    try:
        table = solver.business_cycle(scenario.solve(), series, **FILTER.arguments(scenario))
    except solver.SolverError as error:
        return {}, [f"The model has no moments here. {error}".replace("`", "")]
    if trending := list(table.index[table["std"].isna()]):
        warnings.append(f"With a unit root, {', '.join(trending)} need a filter to have moments.")
    return _by_column(matched, table, has_output=matched[0] == pairs[0]), warnings


def _of_frequency(scenario: Scenario) -> list[str]:
    observed, modelled = dataset(scenario[DATA]).per_year, int(scenario[PER_YEAR])
    if observed in (None, modelled):
        return []
    return [
        f"The data has {observed} observations a year, and under Units the model has {modelled} "
        "periods. Their moments can be compared only if these are equal."
    ]


def _table(scenario: Scenario, pairs: Sequence[Pair], of_data: Moments, of_model: Moments) -> Card:
    data, sides = dataset(scenario[DATA]), {"Data": of_data, "Model": of_model}
    rows: list[list[Any]] = [
        [
            pair.column,
            "none" if pair.variable == NONE else pair.variable,
            *(
                side.get(pair.column, {}).get(key, np.nan)
                for key in STATISTICS
                for side in sides.values()
            ),
        ]
        for pair in pairs
    ]
    table = Table(
        ["Column", "Variable", *list(sides) * len(STATISTICS)],
        rows,
        format=["", "", *[".3g"] * 4, *[".2f"] * 4],
        groups=["", "", *(label for label in STATISTICS.values() for _ in sides)],
        hints=[
            "The column of the data file.",
            "The model's variable that is matched with it.",
            *(f"{hint}, in the {side.lower()}." for hint in _HINTS.values() for side in sides),
        ],
        pin=range(3, 2 + 2 * len(STATISTICS), 2),
    )
    index = data.frame.index.astype(str)
    span = f"{index[0]} to {index[-1]}" if data.frame.index.name else f"{len(index)} observations"
    note = f"Data: {data.name}, {span}. Model: theoretical moments at order {scenario.order}"
    title, controls = "Business-cycle moments" + FILTER.words(scenario), [matching.OUTPUT.key]
    note += " (TP)." if scenario.order > 1 else "."
    return Card("cycle", title, [table], width=8, height=0, controls=controls, note=note)


def _targets(
    scenario: Scenario, pairs: Sequence[Pair], of_data: Moments, of_model: Moments
) -> Card:
    """Return a button for each moment that the model can be calibrated to."""
    statistic, items = scenario[TARGET], list[Item]()
    is_relative = statistic in RELATIVE
    for pair in pairs[1:] if is_relative else pairs:
        moments = [side.get(pair.column, {}).get(statistic, np.nan) for side in (of_data, of_model)]
        if np.isfinite(moments).all():
            changes = _calibration(scenario, pair, pairs[0] if is_relative else pair, moments[0])
            hint = f"Find the parameter value at which the model's {pair.variable} has this moment."
            items.append(Button(f"{pair.column}: {moments[0]:.3g}", changes, hint=hint))
    items = items or [Text("Match a column with a variable, below.", "muted")]
    return Card("targets", "Calibrate to", items, width=4, height=0, controls=[TARGET.key])


def _calibration(scenario: Scenario, pair: Pair, output: Pair, target: float) -> dict[str, Any]:
    """Return the settings of the Sensitivity page that ask for one moment."""
    asked = {
        "question": "calibrate",
        "result": RESULT_PREFIX + scenario[TARGET],
        "variable": pair.variable,
        "transformation": pair.of_model,
        "output": output.variable,
        "output_transformation": output.of_model,
        "target": f"{target:.6g}",
    }
    found = default_variables.outline(scenario.base)
    if scenario[TARGET] == "std" and found and not scenario["sensitivity.kept"]:
        with suppress(IndexError):  # The natural means to a volatility is the size of a shock.
            asked["by"] = STDERR_KEY + found.shocks([pair.variable])[0]
    return {"page": "sensitivity"} | {f"sensitivity.{key}": x for key, x in asked.items()}


def _series(
    at: int, pair: Pair, cycle: Any, failures: Mapping[str, str], of_model: Moments
) -> Card:
    controls = [setting.key for setting in matching.settings_of(pair.column)]
    card = Card(f"series_{at + 1}", pair.column, [], controls=controls)
    if cycle is None:
        return replace(card, items=[Problem("This column has no moments", failures[pair.column])])
    x, values = np.arange(len(cycle), dtype=float), cycle.to_numpy()
    if is_dated := bool(cycle.index.name):
        days = cycle.index.to_timestamp() if hasattr(cycle.index, "to_timestamp") else cycle.index
        x = (days.year + (days.month - 1) / 12 + (days.day - 1) / 366).to_numpy()
    layers: list[Layer] = [Line(x, values, "Data", "ink", width=1.5, is_data=True)]
    if np.isfinite(std := of_model.get(pair.column, {}).get("std", np.nan)):
        centre = np.full(len(x), np.nanmean(values))
        layers.insert(0, Band(x, centre - 2 * std, centre + 2 * std, "±2 s.d. of the model", "tp"))
    unit = "" if pair.of_data == "none" else TRANSFORMATIONS[pair.of_data]
    return replace(card, items=[Chart(layers, "", "Year" if is_dated else "Observation", unit)])


PAGE = Page(
    compute,
    about="Compare the business-cycle moments of your data with the model's.",
    settings=(DATA, matching.COLUMNS, matching.OUTPUT, TARGET, *FILTER.settings),
    per_item=matching.per_column,
    sidebar=("model", "parameters", "order", "shock_scale", PER_YEAR.key, "dividing_line"),
    presets=lambda s: (replace(OPEN, primary=False), REMOVE) if s[DATA] else (),
    subject=lambda s: ([p.variable for p in matching.pairs(s) if p.variable != NONE], ()),
)
