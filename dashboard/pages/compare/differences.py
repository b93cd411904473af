"""The card of simulated paths: Lombardo's Figures 1 and 2, for any model."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dashboard.charts import Band, Button, Card, Chart, Item, Layer, Line, Mark, Problem, Text
from dashboard.charts.plots import Style
from dashboard.pages.benchmark import WELL_BELOW
from dashboard.pages.compare import paper
from dashboard.pages.compare.experiment import Experiment
from dashboard.pages.compare.options import FIRST_PERIOD, VIEW, WHOLE_PATH, WINDOW, window
from dashboard.pages.no_variation import listed
from dashboard.state.schemes import NAMES, USUAL, coincidences, groups

HEADROOM = 3.0
"""The axis of an exploding path reaches this many times as far as the stable paths do."""
FEWEST = 20
"""Periods on the axis of a gap that explodes at once."""
MOST_ROWS = 3
"""With more pairs of schemes than this, a variable has one chart for all of them."""
DIFFERENCES, ERRORS = "Differences between simulated paths", "Errors of the simulated paths"

Side = tuple[str, int]
"""A scheme or the benchmark, and its order."""


class Pair(NamedTuple):
    left: Side
    right: Side
    label: str
    style: Style


def card(experiment: Experiment) -> Card:
    view = experiment.scenario[VIEW]
    if view == "paths" or experiment.linear:
        return _paths(experiment, "All schemes give the exact path. " if experiment.linear else "")
    if view == "differences":
        return _gaps(experiment, DIFFERENCES, *_differences(experiment))
    if experiment.benchmark:
        return _gaps(experiment, ERRORS, *_errors(experiment))
    items: list[Item] = [Text("Finding the global solution…", "muted")]
    if not experiment.seeking:
        items = [Problem("There is nothing to measure errors against", experiment.no_benchmark)]
    return _card(ERRORS, [*items, *experiment.offer], "")


def _card(title: str, items: list[Item], note: str, columns: int = 1) -> Card:
    return Card(
        "paths",
        title,
        items,
        width=5,
        height=2,
        columns=columns,
        controls=[VIEW.key, WHOLE_PATH.key, FIRST_PERIOD.key],
        note=note,
    )


def _between(left: str, right: str, order: int, style: str, suffix: str = "") -> Pair:
    label = f"{NAMES[left]}{suffix} − {NAMES[right]}{suffix}"
    return Pair((left, order), (right, order), label, style)


def _differences(experiment: Experiment) -> tuple[list[Pair], str]:
    """Return the pairs to plot, and a note. Pairs that are identical in theory are left out."""
    order, scheme = experiment.order, experiment.scenario.scheme
    distinct = groups(experiment.schemes, order)
    others = [first for first, same in distinct.items() if scheme not in (first, *same)]
    others.sort(key=lambda other: -USUAL.index(other) if other in USUAL else 1)
    pairs = [
        _between(scheme, other, order, scheme if (other, order) == ("tp", 2) else other)
        for other in others
    ]
    if paper.keeps_zeros(experiment.scenario):
        pairs.insert(1, _between("tp", "ls", 2, "ls"))
        return pairs, "At order 2, TP and LS are identical, which is Lombardo's finding."
    upper = max(order, 2)
    step = Pair(("tp", upper), ("tp", upper - 1), f"order {upper} − {upper - 1}", 0)
    if order == 1:
        said = "At order 1 the schemes are the same, so this is what order 2 would add."
        solved = experiment.comparison.solution.order > 1
        return ([step, _between("tp", "np", 2, "np", " 2")] if solved else []), said
    said = coincidences(experiment.schemes, order)
    if order == 2:
        return [*pairs, step], said
    if not any(_differs(experiment, n, p) for n in experiment.scenario.variables for p in pairs):
        pairs.append(Pair(step.left, ("tp", 1), f"order {order} − 1", step.style))
    return pairs, said


def _errors(experiment: Experiment) -> tuple[list[Pair], str]:
    order, benchmark = experiment.order, experiment.benchmark
    schemes, said = groups(experiment.schemes, order), coincidences(experiment.schemes, order)
    if experiment.own_error:
        said += " Grey: within the global solution's own error."
    return [_between(scheme, benchmark, order, scheme) for scheme in schemes], said


def _gap(experiment: Experiment, name: str, pair: Pair) -> np.ndarray:
    with np.errstate(all="ignore"):
        return experiment.path(*pair.left)[name] - experiment.path(*pair.right)[name]


def _differs(experiment: Experiment, name: str, pair: Pair) -> bool:
    return not np.all(np.abs(_gap(experiment, name, pair)) <= experiment.resolution[name])


def _gaps(experiment: Experiment, title: str, pairs: list[Pair], said: str) -> Card:
    names = experiment.scenario.variables
    differs = {(n, p): _differs(experiment, n, p) for p in pairs for n in names}
    if title == DIFFERENCES and paper.keeps_zeros(experiment.scenario):
        differs = dict.fromkeys(differs, True)
    rows = [pair for pair in pairs if any(differs[name, pair] for name in names)]
    moving = [name for name in names if any(differs[name, pair] for pair in pairs)]
    for pair in pairs:
        if same := [name for name in names if not differs[name, pair]]:
            said += f" {pair.label[0].upper()}{pair.label[1:]} is zero for {listed(same)}."
    if not rows:
        first = "At order 1 the schemes are the same." if experiment.order == 1 else ""
        return _paths(experiment, f"{said if pairs else first} ")
    charts: list[Item]
    if len(rows) > MOST_ROWS:
        charts = [_overlaid(experiment, n, [p for p in rows if differs[n, p]]) for n in moving]
        columns = 1 if len(moving) <= 2 else 2
    else:
        if len(moving) <= 2:
            cells, columns = [(name, pair) for pair in rows for name in moving], len(moving)
        else:
            cells, columns = [(name, pair) for name in moving for pair in rows], len(rows)
        charts = [_chart(experiment, *cell) for cell in cells if differs[cell]]
    charts += _explosion_button(experiment, [side for pair in rows for side in pair[:2]])
    note = f"{said} All paths use the same shocks."
    return _card(title, charts, note.strip(), columns)


def _largest(values: np.ndarray) -> float:
    return float(np.max(np.abs(values), initial=0.0, where=np.isfinite(values)))


def _explosions(experiment: Experiment, sides: list[Side]) -> list[Mark]:
    times = {key: experiment.path(key, order).exploded_at for key, order in sides}
    return [
        Mark(x=at, label=f"{NAMES[key]} exploded at t = {at}", style=key)
        for key, at in times.items()
        if at is not None
    ]


def _explosion_button(experiment: Experiment, sides: list[Side]) -> list[Button]:
    """Return a button that moves the window to the first explosion, if that is outside it."""
    scenario, shown = experiment.scenario, window(experiment.scenario)
    times = [int(mark.x) for mark in _explosions(experiment, sides) if mark.x is not None]
    if not times or shown.start <= min(times) < shown.stop:
        return []
    first = max(0, min(min(times) - 3 * WINDOW // 4, scenario.periods - WINDOW))
    hint = "Move the window to the periods in which the path explodes."
    return [Button(f"Show the explosion at t = {min(times)}", {FIRST_PERIOD.key: first}, hint=hint)]


def view_of(curves: list[np.ndarray], reach: float, centre: float = 0.0) -> tuple[float, float]:
    """Return a range that shows the curves until they run away, beyond `reach` from the centre."""
    values = np.concatenate(curves)
    near = np.clip(values[np.isfinite(values)], centre - reach, centre + reach)
    low, high = float(near.min(initial=centre)), float(near.max(initial=centre))
    return low - 0.07 * (high - low), high + 0.07 * (high - low)


def _within(marks: list[Mark], shown: slice) -> list[Mark]:
    return [mark for mark in marks if shown.start <= mark.x < shown.stop]


def _line_width(shown: slice) -> float:
    return 1.0 if shown.stop - shown.start > WINDOW else 1.5


def _reach(experiment: Experiment, name: str) -> float:
    stable = experiment.path("tp")[name] - experiment.steady[name]
    return HEADROOM * experiment.units[name].gap(_largest(stable)) or 1.0


def _chart(experiment: Experiment, name: str, pair: Pair) -> Chart:
    unit, shown = experiment.units[name], window(experiment.scenario)
    periods = np.arange(shown.start, shown.stop)
    with np.errstate(all="ignore"):
        whole_gap = unit.gap(_gap(experiment, name, pair))
    gap = whole_gap[shown]
    marks = _explosions(experiment, [pair.left, pair.right])
    layers: list[Layer] = [replace(mark, label="") for mark in _within(marks, shown)]
    note, span, style, end = "", None, pair.style, shown.stop
    if marks:
        note = "; ".join(mark.label for mark in marks)  # Beside its mark it would be cut off.
        low, high = view_of([gap], _reach(experiment, name))
        span = low, high + (high - low) / 4  # Room for the note.
        # The gap ends with the explosion, and an early one would leave it a narrow strip.
        end = min(end, shown.start + max(FEWEST, int(1.25 * np.isfinite(gap).sum())))
    elif not _differs(experiment, name, pair):
        note = f"Zero, up to rounding error of {_largest(whole_gap):.0e}"
        size = unit.gap(_largest(experiment.path(*pair.left)[name])) or 1.0
        span = (-size / 1000, size / 1000)
    elif pair.right[0] == "global" and name in experiment.own_error:
        error_bound = WELL_BELOW * unit.gap(experiment.own_error[name])
        ends = [shown.start, shown.stop]
        layers.append(
            Band(ends, [-error_bound] * 2, [error_bound] * 2, style="muted", alpha=0.3, fit=False)
        )
        if not np.abs(whole_gap).mean() > error_bound:
            note, style = "Global is too inaccurate to tell", "muted"
    # Dashes cannot be seen on a jagged line, and the title names the scheme.
    line = Line(periods, gap, pair.label, style, dash="solid", width=_line_width(shown))
    return Chart(
        [line, *layers],
        f"{experiment.title(name)}: {pair.label}",
        "Period",
        unit.gap_label,
        note=note,
        x_range=(shown.start, end),
        y_range=span,
    )


def _overlaid(experiment: Experiment, name: str, pairs: list[Pair]) -> Chart:
    """Return one chart with a line for each pair."""
    charts, shown = [_chart(experiment, name, pair) for pair in pairs], window(experiment.scenario)
    layers = [layer for chart in charts for layer in chart.layers]
    bands = [layer for layer in layers if isinstance(layer, Band)]  # They are all the same.
    layers = [layer for layer in layers if not isinstance(layer, Band)] + bands[:1]
    span = None
    if _explosions(experiment, [side for pair in pairs for side in pair[:2]]):
        gaps = [np.asarray(layer.y) for layer in layers if isinstance(layer, Line)]
        span = view_of(gaps, _reach(experiment, name))
    note = "; ".join(dict.fromkeys(chart.note for chart in charts if chart.note))
    ranges: dict[str, Any] = {"x_range": (shown.start, shown.stop), "y_range": span}
    return replace(charts[0], layers=layers, title=experiment.title(name), note=note, **ranges)


def _paths(experiment: Experiment, said: str) -> Card:
    scenario, order = experiment.scenario, experiment.order
    keys = [*(experiment.schemes if order > 1 else ["tp"]), *filter(None, [experiment.benchmark])]
    labels = NAMES | ({"tp": "All schemes"} if order == 1 else {})
    shown, sides = window(scenario), [(key, order) for key in keys]
    periods = np.arange(shown.start, shown.stop)
    marks = _within(_explosions(experiment, sides), shown)
    items: list[Item] = []
    constant = []
    for name in scenario.variables:
        unit, paths = experiment.units[name], {key: experiment.path(key)[name] for key in keys}
        if all(_largest(y - unit.steady) <= experiment.resolution[name] for y in paths.values()):
            constant.append(name)
            continue
        with np.errstate(all="ignore"):
            curves = {key: unit.path(path[shown]) for key, path in paths.items()}
        lines = [
            Line(periods, y, labels[key], key, width=_line_width(shown))
            for key, y in curves.items()
        ]
        span = view_of(list(curves.values()), _reach(experiment, name), unit.path(unit.steady))
        ranges = {"x_range": (shown.start, shown.stop), "y_range": span if marks else None}
        items.append(
            Chart([*lines, *marks], experiment.title(name), "Period", unit.label, **ranges)  # type: ignore[arg-type]
        )
    if constant:
        items.append(Text(f"At order {order}, no shock moves {listed(constant)}.", "muted"))
    items += _explosion_button(experiment, sides)
    note = f"{said.lstrip()}Simulated at order {order}."
    return _card("Simulated paths", items, note.strip())
