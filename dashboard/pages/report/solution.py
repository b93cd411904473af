"""The cards of the steady state, the shocks and the policy function."""

from collections.abc import Sequence

import solver
from dashboard.charts import Card, Table, Text
from dashboard.charts.cards import Entry
from dashboard.charts.sheets import Sheet
from dashboard.pages import policy_tables
from dashboard.pages.report import options
from dashboard.pages.report.moments import label
from dashboard.pages.report.paging import paged
from dashboard.state.scenario import Scenario

POLICY_COLUMNS = 9


def steady_state(scenario: Scenario, solution: solver.Solution) -> Card:
    model = solution.model
    meanings = {n: words for n, words in model.long_names.items() if n != words}
    described = any(name in meanings for name in model.variables)
    rows: list[list[Entry]] = [
        [label(scenario, name), value, *([meanings.get(name, "")] if described else [])]
        for name, value in solution.steady_state.items()
    ]
    table = Sheet(
        ["Variable", "Value", *(["Meaning"] if described else [])],
        rows,
        hints=[*policy_tables.STEADY_HINTS, "Its long name."][: 3 if described else 2],
        pin=[1],
    )
    counts = {
        "Variables": model.variables,
        "shocks": model.shocks,
        "states": solution.states,
        "forward-looking variables": solution.jumps,
    }
    note = "; ".join(f"{noun}: {len(names)}" for noun, names in counts.items()) + "."
    return Card("steady", "Steady state", [table], height=0, note=note)


def shocks(scenario: Scenario, model: solver.Model) -> Card:
    rows = zip(model.shocks, model.covariance.tolist(), strict=True)
    table = Table(
        ["Shock", *model.shocks],
        [[name, *row] for name, row in rows],
        hints=["The shock's name.", *(f"Its covariance with {name}." for name in model.shocks)],
    )
    note = " ".join(f"{model.shocks[i]} is {shape.name}." for i, shape in model.shapes.items())
    return paged(
        scenario, Card("shocks", "Covariance of the shocks", [], height=0, note=note), table
    )


def policy_function(scenario: Scenario, solution: solver.Solution, names: Sequence[str]) -> Card:
    chosen = scenario[options.DEGREE]
    frame = solution.coefficients(None if chosen == options.ALL else int(chosen))[list(names)]
    rows = policy_tables.rows(solution, frame.drop(index="1", errors="ignore"))
    note = policy_tables.NOTE
    if chosen in (options.ALL, "1"):
        steady = solution.steady_state
        rows.insert(0, ["Steady state", *(steady[name] for name in names)])
    if any(row[0] == "σ^2" for row in rows):
        note += " σ^2 is Dynare's correction, which its constant adds to the steady state."
    columns = ["Term", *(label(scenario, name) for name in names)]
    title = "Policy function" + (f": terms of degree {chosen}" if chosen != options.ALL else "")
    empty = [Text("Every coefficient of this degree is zero.", "muted")]
    card = Card("rule", title, empty, height=0, controls=[options.DEGREE.key], note=note)
    table = Table(columns, rows, hints=policy_tables.hints(columns[1:]), pin=range(1, len(columns)))
    return paged(scenario, card, table, POLICY_COLUMNS) if rows else card
