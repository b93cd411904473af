"""An exported script, run, prints the right number under each label.

The page is checked against the script, and the script against direct calls of the library.
"""

import ast
import io
import re

import numpy as np
import pandas as pd
import pytest

import solver
from dashboard import pages
from dashboard.charts import Line, Table
from dashboard.charts.cards import value_of
from dashboard.export import print_numbers
from dashboard.export.script import script
from dashboard.state.scenario import Scenario

NUMBER = re.compile(r"(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?")
SETTING = {"gamma": 2.5, "shock_scale": 0.3, "seed": 11, "periods": 200, "order": 3, "logs": ["c"]}
MODEL = solver.load("growth").with_parameters(gamma=2.5).with_shock_scale(0.3).with_logs("c")
SHOCKS = solver.draw_shocks(MODEL, 200, seed=11, distribution="standardized")


def sections(scenario, capsys):
    """The script's output, by the headings that begin with #."""
    exec(script(scenario), {})
    parts = re.split(r"^# (.*)\n", capsys.readouterr().out, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def frame(text, start="", **options):
    """The table that begins with these words, up to the next empty line."""
    return pd.read_csv(io.StringIO(text[text.index(start) :].split("\n\n")[0]), **options)


def series(text, panel, label):
    table = frame(text, "panel,")
    return table[table.panel.str.startswith(panel) & (table.series == label)].y.to_numpy()


def missing(scenario, capsys):
    """The numbers in the page's tables that its script does not print."""
    exec(script(scenario), {})
    printed = np.array(NUMBER.findall(capsys.readouterr().out), dtype=float)
    shown = [
        value_of(entry)
        for card in pages.evaluate(scenario)
        for table in card.items
        if isinstance(table, Table)
        for row in table.rows
        for entry in row
        if isinstance(value_of(entry), float) and abs(value_of(entry)) > 1e-9
    ]
    assert len(shown) > 2
    return [value for value in shown if not np.isclose(printed, value, 1e-7, 0).any()]


def test_the_model_script_prints_what_the_page_shows(capsys):
    assert missing(Scenario().change(SETTING, page="model"), capsys) == []


def test_the_dynamics_script_prints_the_librarys_numbers(capsys):
    printed = sections(Scenario.from_dict(SETTING | {"page": "dynamics", "scheme": "np"}), capsys)
    solution = solver.solve(MODEL, 3)
    parts = solution.simulate(SHOCKS).parts
    drawn = series(printed["Pruned path (TP), split by order"], "Capital", "Order 2")
    assert drawn == pytest.approx(parts[1]["k"][20:100])
    response = solution.impulse_response(size=-2, periods=12, scheme="np")["c"] / -2
    drawn = series(printed["Impulse responses by sign and size, NP"], "Consumption", "−2 s.d.")
    assert drawn == pytest.approx(response, rel=1e-9)
    start = {"k": solution.steady_state["k"] - solution.truncated(1).moments().std["k"]}
    for label, pruned in (("TP mean", True), ("Unpruned mean", False)):
        mean = solution.forecast(12, start=start, pruned=pruned).mean["k"]
        drawn = series(printed["Forecast from an initial state"], "Capital", label)
        assert drawn == pytest.approx(mean, rel=1e-10)
    resting = frame(printed["Ergodic distribution"], index_col=0).loc["k"]
    points = (solution.steady_state, solution.stochastic_steady_state(), solution.ergodic_mean())
    columns = ("Steady state: Deterministic", "Steady state: Stochastic", "Ergodic mean")
    wanted = dict(zip(columns, points, strict=True))
    assert resting.to_dict() == pytest.approx({n: v["k"] for n, v in wanted.items()}, rel=1e-10)


def test_the_welfare_script_prints_the_librarys_numbers(capsys):
    scenario = Scenario().change(SETTING, page="welfare", logs=None)
    row = frame(sections(scenario, capsys)["Welfare by order"], "Order,", index_col=0).loc[3]
    models = (MODEL.with_logs(), MODEL.with_logs().with_shock_scale(0))
    risky, calm = (solver.solve(m, 3).welfare("(c^(1-gamma)-1)/(1-gamma)", "beta") for m in models)
    gain = "Gain, % of consumption"
    wanted = {
        "Conditional: Current": risky.conditional(),
        "Conditional: Baseline": calm.conditional(),
        "Unconditional: Current": risky.unconditional(),
        "Unconditional: Baseline": calm.unconditional(),
        f"{gain}: Conditional": 100 * risky.gain_over(calm, "c"),
        f"{gain}: Unconditional": 100 * risky.gain_over(calm, "c", conditional=False),
    }
    assert row.to_dict() == pytest.approx(wanted, rel=1e-9)


def test_compares_script_gives_each_scheme_its_own_numbers(capsys):
    printed = sections(Scenario().change(SETTING), capsys)
    table = frame(next(iter(printed.values())), header=[0, 1], index_col=0)
    solution = solver.solve(MODEL, 3)
    steady, tp = solution.steady_state["k"], solution.simulate(SHOCKS)["k"]
    for scheme in ("tp", "ls", "np"):
        label, path = f"{scheme.upper()} 3", solution.simulate(SHOCKS, scheme)["k"]
        mean = 100 * (path[20:].mean() - steady)
        assert table["k", "sample"][label] == pytest.approx(mean, rel=1e-9)
        gap = float(printed[f"Largest difference, TP 3 minus {label}"].split()[0].split(",")[1])
        assert gap == pytest.approx(100 * abs(tp - path).max() / steady, rel=1e-7)
        response = 100 * solution.impulse_response(periods=12, scheme=scheme)["k"] / steady
        found = frame(printed[f"Impulse response of {label}"])["k"].to_numpy()
        assert found == pytest.approx(response, rel=1e-9)


@pytest.mark.parametrize("page", ["model", "dynamics"])
@pytest.mark.parametrize("name", ["<b>x</b>", "=1+1", "50%_&", "'''\"\"\"\nraise SystemExit #\\"])
def test_a_users_name_and_model_stay_text(page, name, capsys):
    text = solver.load("growth").text.replace("gamma", "lambda") + f"\n{name}\x0c\u2028"
    scenario = Scenario(name, text).change({"lambda": 2, "page": page, "periods": 100})
    constants = {
        n.value for n in ast.walk(ast.parse(script(scenario))) if isinstance(n, ast.Constant)
    }
    assert {name, text} <= constants
    assert missing(scenario, capsys) == []


@pytest.mark.parametrize(
    "changes",
    [
        {},
        SETTING | {"shock_scale": 1, "sigma": 0.3},
        {
            "compare.size": -2,
            "compare.statistic": "std",
            "compare.generalized": True,
            "periods": 200,
        },
        {"model": "new_keynesian", "periods": 200, "compare.start": "stochastic"},
    ],
)
def test_compares_script_prints_its_table_and_responses(changes, capsys):
    scenario = Scenario().change({"compare.all_orders": True, **changes})
    printed, cards = sections(scenario, capsys), {c.key: c for c in pages.evaluate(scenario)}
    table = frame(printed[cards["statistics"].title.replace("×", "x")], header=[0, 1], index_col=0)
    (shown,) = cards["statistics"].items
    headings = dict(zip(dict.fromkeys(shown.groups[1:]), scenario.variables, strict=True))
    compared = 0
    for label, *cells in (row for row in shown.rows if len(row) == len(shown.columns)):
        for group, part, cell in zip(shown.groups[1:], shown.columns[1:], cells, strict=True):
            if part != "Paper":
                value = np.nan if cell.value is None else cell.value
                found = table[headings[group], part.lower()][label.value]
                assert found == pytest.approx(value, rel=1e-6, abs=1e-7, nan_ok=True), (label, part)
                compared += 1
    assert compared >= 36
    for name, chart in zip(scenario.variables, cards["responses"].items, strict=True):
        for line in (layer for layer in chart.layers if isinstance(layer, Line)):
            label = f"{line.label} {scenario.order}" if len(line.label) == 2 else line.label
            found = frame(printed[f"Impulse response of {label}"])[name].to_numpy()
            assert found == pytest.approx(line.y, rel=1e-6, abs=1e-8)


def test_the_general_script_prints_a_sweeps_points(capsys):
    scenario = Scenario().change(SETTING | {"page": "sensitivity", "sensitivity.points": 5})
    print_numbers(scenario.to_dict())
    printed, line = capsys.readouterr().out, pages.evaluate(scenario)[1].items[0].layers[0]
    assert all(f",{line.label},{x},{y}," in printed for x, y in zip(line.x, line.y, strict=True))
