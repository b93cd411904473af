"""Welfare from a quadratic loss: its size, and the movements that it comes from."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import solver
from dashboard.charts import Bars, Card, Chart, Item, Prose, Table
from dashboard.pages import no_variation, units
from dashboard.pages.impulse_responses import chart, curve, moves
from dashboard.pages.preferences import DISCOUNT, LOSS, Start
from dashboard.pages.welfare.economies import Economies
from dashboard.pages.welfare.gains import KINDS, attempt, failures, level_hints
from dashboard.state.scenario import Scenario

MOST_VARIABLES, HORIZON = 4, 20
DEFINITIONS = r"""
Lower is better. The **conditional** loss is $(1-\beta)\,E\sum_{t\ge0}\beta^t L_t$ from a stated
start, with no shock in period 0. The **unconditional** loss is $E\,L$ under the ergodic
distribution. For a sum of squares it is the weighted sum of the variances and squared means.

A policy cannot stabilize every variable at once. The plots show the trade-off that each makes.
"""


def cards(scenario: Scenario, sides: Economies) -> list[Card]:
    top = sides.solutions[0].order
    rows = []
    for order in range(min(2, top), top + 1):
        both = [solution.truncated(order) for solution in sides.solutions]
        each = list(zip(sides.settings, both, sides.starts, strict=True))
        conditional = [attempt(_loss, *side) for side in each]
        always = [attempt(_loss, own, solution) for own, solution, _ in each]
        rows.append([order if top > 1 else "Exact", *conditional, *always])
    table = Table(
        ["Order", *sides.names * 2],
        rows,
        groups=["", *[kind for kind in KINDS for _ in sides.names]],
        hints=["The order of the approximation.", *level_hints("loss per period")],
    )
    items, stated = [*sides.told, table, *failures(table)], sides.stated.replace("welfare", "loss")
    written = dict.fromkeys(re.findall(r"\w+", scenario[LOSS]))
    theirs = sides.solutions[1].steady_state
    shared = [n for n in written if n in scenario.base.variables and sides.counterpart(n) in theirs]
    names = shared[:MOST_VARIABLES]
    risky = [
        _Side(sides.names[at], at, solution.truncated(1), sides.counterpart if at else str)
        for at, solution in enumerate(sides.solutions)
        if solution.model.covariance.any()
    ]
    found = [
        Card("levels", "Expected loss per period", items, width=7, height=0, note=stated),
        Card("meaning", "What is measured", [Prose(DEFINITIONS)], width=5, height=0),
    ]
    if names and risky:
        found += [_spreads(scenario, risky, names), _responses(scenario, risky, names)]
    return found


def _loss(scenario: Scenario, solution: solver.Solution, start: Start | None = None) -> float:
    """Return the loss from a start, or else the unconditional one, which needs no discounting."""
    discount = None if start is None else scenario[DISCOUNT]
    return solver.expected_loss(solution, scenario[LOSS], discount, start=start)


class _Side(NamedTuple):
    """One of the two economies at order 1. `own` gives its name for a variable or a shock."""

    label: str
    style: int
    solution: solver.Solution
    own: Callable[[str], Any]


def _spreads(scenario: Scenario, sides: Sequence[_Side], names: Sequence[str]) -> Card:
    stds = [side.solution.moments().std for side in sides]
    charts: list[Item] = []
    for name in names:
        unit = units.unit(scenario, name)
        bars = [
            Bars(
                [place], [unit.gap(stds[place][side.own(name)])], side.label, side.style, width=0.6
            )
            for place, side in enumerate(sides)
        ]
        ticks = {float(place): side.label for place, side in enumerate(sides)}
        title, span = units.title(scenario, name), (-0.7, len(stds) - 0.3)
        charts.append(Chart(bars, title, "", unit.gap_label, x_ticks=ticks, x_range=span))
    title, note = "Standard deviations", "At order 1."
    return Card("spreads", title, charts, width=5, columns=min(2, len(names)), note=note)


def _responses(scenario: Scenario, sides: Sequence[_Side], names: Sequence[str]) -> Card:
    paths = [
        (side, side.solution.impulse_response(shock, periods=HORIZON))
        for side in sides
        if (shock := side.own(scenario.shock))
    ]
    items: list[Item] = []
    constant = []
    for name in names:
        owns = [(side, path, side.own(name)) for side, path in paths]
        if not any(moves([path], own, side.solution.resolution[own]) for side, path, own in owns):
            constant.append(name)
            continue
        unit = units.unit(scenario, name)
        curves = [curve(unit, path, own, side.label, side.style) for side, path, own in owns]
        title, origin = units.title(scenario, name), unit.response(0.0)
        items.append(chart(title, unit.impulse_label, curves, origin))
    columns = min(2, len(items)) or 1
    items += no_variation.unmoved(scenario, constant)
    note = f"To +1 s.d. of {scenario.shock}, at order 1."
    note += " The baseline has no match for this shock." if len(paths) < len(sides) else ""
    return Card(
        "responses",
        "Impulse responses",
        items,
        width=7,
        columns=columns,
        controls=["shock"],
        note=note,
    )
