"""The grid of impulse responses."""

from collections.abc import Sequence
from dataclasses import replace

import solver
from dashboard.charts import Card, Chart, Item, Text
from dashboard.charts.cards import Entry
from dashboard.charts.sheets import Attachment
from dashboard.pages import impulse_responses, units
from dashboard.pages.report import options
from dashboard.pages.report.moments import active_shocks, correlated, label
from dashboard.pages.report.paging import current_page, named
from dashboard.state.scenario import Scenario

PLOTS = 9


def _size(scenario: Scenario, order: int) -> str:
    if not scenario[options.RELATIVE]:
        return "To a shock of one standard deviation"
    return "100 times the response to a shock of 1" if order == 1 else "To a shock of 0.01"


def _method(scenario: Scenario, solution: solver.Solution) -> str:
    said = f"{_size(scenario, solution.order)}, in period 0."
    if solution.order > 1 and not solution.is_linear:
        start = "from the steady state" if solution.moments().missing else "averaged over states"
        said += f" The generalized response of the pruned solution (TP), {start}."
    return said + correlated(solution.model)


def unit_of(scenario: Scenario, name: str) -> units.Unit:
    """Return the unit of a response. A relative response keeps Dynare's own scale."""
    unit = units.unit(scenario, name)
    return replace(unit, kind="deviation") if scenario[options.RELATIVE] else unit


def card(scenario: Scenario, solution: solver.Solution, names: Sequence[str]) -> Card:
    """Return a page of the variables that the chosen shock moves.

    All responses go to the export.
    """
    active, periods = active_shocks(solution.model), scenario[options.PERIODS]
    paths = {
        shock: solution.average_response(
            shock, periods=periods, relative=scenario[options.RELATIVE]
        )
        for shock in options.shocks(scenario)
        if shock in active
    }
    moved = {shock: _moved(scenario, solution, shock, path, names) for shock, path in paths.items()}
    chosen = scenario[options.SHOCK]
    shown = [shock for shock in paths if chosen in (options.ALL, shock)]
    moving = [name for name in names if any(name in moved[shock] for shock in shown)]
    page = current_page(scenario, "responses", len(moving), PLOTS)
    scales = {name: unit_of(scenario, name) for name in names}

    def chart(name: str) -> Chart:
        unit, curves = scales[name], []
        for style, shock in enumerate(shown):
            if name in moved[shock]:
                said, own = (shock, style) if chosen == options.ALL else ("", "tp")
                curves.append(impulse_responses.curve(unit, paths[shock], name, said, own))
        title, origin = units.title(scenario, name), unit.response(0.0)
        return impulse_responses.chart(title, unit.impulse_label, curves, origin, x_label="")

    items: list[Item] = [chart(name) for name in page.of(moving)]
    if not items:
        why = "moves none of these variables" if shown else "has no variance"
        items = [Text(f"{'Each shock' if chosen == options.ALL else chosen} {why}.", "muted")]
    rows: list[list[Entry]] = [
        [label(scenario, n), shock, scales[n].impulse_label, *scales[n].impulse(path[n]).tolist()]
        for shock, path in paths.items()
        for n in names
        if n in moved[shock]
    ]
    columns = ["Variable", "Shock", "Unit", *map(str, range(periods))]
    if rows:
        items.append(Attachment(columns, rows, "All responses to all shocks", keys=3))
    still = [name for name in names if name not in moving] if moving else []
    return Card(
        "responses",
        f"Impulse responses to {'each shock' if chosen == options.ALL else chosen}{page.words}",
        items,
        width=7,
        height=2,
        columns=3 if len(moving) > 4 else 2 if len(moving) > 1 else 1,
        controls=[
            *([options.SHOCK.key] if len(options.shocks(scenario)) > 1 else []),
            *page.buttons,
        ],
        note=_method(scenario, solution) + named("These do not move", still),
    )


def _moved(
    scenario: Scenario,
    solution: solver.Solution,
    shock: str,
    path: solver.Path,
    names: Sequence[str],
) -> set[str]:
    """Return the variables whose response to one standard deviation exceeds rounding error."""
    if scenario[options.RELATIVE]:
        path = solution.average_response(shock, periods=len(path))
    least = solution.resolution
    return {name for name in names if impulse_responses.moves([path], name, least[name])}
