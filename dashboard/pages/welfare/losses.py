"""Welfare from a quadratic loss: its size, and the movements that it comes from."""

import re
from collections.abc import Sequence

import numpy as np

import solver
from dashboard.charts import Bars, Card, Chart, Item, Layer, Line, Mark, Prose, Table
from dashboard.pages import no_variation, units
from dashboard.pages.preferences import DISCOUNT, LOSS, Start
from dashboard.pages.welfare.economies import Economies
from dashboard.pages.welfare.gains import KINDS, attempt, failures, level_hints
from dashboard.state.scenario import Scenario

SIDES = ("Current", "Baseline")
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
        pairs = zip(both, sides.starts, strict=True)
        conditional = [attempt(_loss, scenario, *pair) for pair in pairs]
        always = [attempt(_loss, scenario, solution) for solution in both]
        rows.append([order if top > 1 else "Exact", *conditional, *always])
    table = Table(
        ["Order", *SIDES * 2],
        rows,
        groups=["", *[kind for kind in KINDS for _ in SIDES]],
        hints=["The order of the approximation.", *level_hints("loss per period")],
    )
    items, stated = [*sides.told, table, *failures(table)], sides.stated.replace("welfare", "loss")
    written = dict.fromkeys(re.findall(r"\w+", scenario[LOSS]))
    shared = [name for name in written if all(name in s.steady_state for s in sides.solutions)]
    names = shared[:MOST_VARIABLES]
    risky = {n: s for n, s in zip(SIDES, sides.solutions, strict=True) if s.model.covariance.any()}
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


def _spreads(scenario: Scenario, sides: dict[str, solver.Solution], names: Sequence[str]) -> Card:
    stds = {side: solution.truncated(1).moments().std for side, solution in sides.items()}
    charts: list[Item] = []
    for name in names:
        unit = units.unit(scenario, name)
        bars = [
            Bars([place], [unit.gap(std[name])], side, SIDES.index(side), width=0.6)
            for place, (side, std) in enumerate(stds.items())
        ]
        ticks = {float(place): side for place, side in enumerate(stds)}
        title, span = units.title(scenario, name), (-0.7, len(stds) - 0.3)
        charts.append(Chart(bars, title, "", unit.gap_label, x_ticks=ticks, x_range=span))
    title, note = "Standard deviations", "At order 1."
    return Card("spreads", title, charts, width=5, columns=min(2, len(names)), note=note)


def _responses(scenario: Scenario, sides: dict[str, solver.Solution], names: Sequence[str]) -> Card:
    paths = {
        side: solution.truncated(1).impulse_response(scenario.shock, periods=HORIZON)
        for side, solution in sides.items()
    }
    items: list[Item] = []
    constant = []
    for name in names:
        if all(abs(paths[side][name]).max() <= sides[side].resolution[name] for side in sides):
            constant.append(name)
            continue
        unit = units.unit(scenario, name)
        layers: list[Layer] = [
            Line(np.arange(HORIZON), unit.response(path[name]), side, SIDES.index(side))
            for side, path in paths.items()
        ]
        layers.append(Mark(y=unit.response(0.0), dash="solid"))
        items.append(Chart(layers, units.title(scenario, name), "Period", unit.label))
    columns = min(2, len(items)) or 1
    items += no_variation.unmoved(scenario, constant)
    note = f"To +1 s.d. of {scenario.shock}, at order 1."
    return Card(
        "responses",
        "Impulse responses",
        items,
        width=7,
        columns=columns,
        controls=["shock"],
        note=note,
    )
