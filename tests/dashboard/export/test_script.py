"""An exported script, run, prints the numbers of the page's tables."""

import ast
import re

import numpy as np
import pytest

import solver
from dashboard import pages
from dashboard.charts import Line, Table
from dashboard.charts.cards import value_of
from dashboard.export import print_numbers
from dashboard.export.script import script
from dashboard.scenario import Scenario

NUMBER = re.compile(r"(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?")
SETTING = {"gamma": 2.5, "shock_scale": 0.3, "seed": 11, "periods": 200, "order": 3, "logs": ["c"]}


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
        for heading, entry in zip(table.headings(), row, strict=False)
        if "Paper" not in heading and isinstance(value_of(entry), float)
    ]
    shown = [value for value in shown if np.isfinite(value) and abs(value) > 1e-9]
    assert len(shown) > 2
    return [value for value in shown if not np.isclose(printed, value, 1e-7, 0).any()]


@pytest.mark.parametrize("page", ["model", "dynamics", "welfare"])
def test_script_prints_what_the_page_shows(page, capsys):
    assert missing(Scenario().change(SETTING, page=page), capsys) == []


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
        {"compare.statistic": "std", "compare.generalized": True, "periods": 200},
        {"model": "new_keynesian", "periods": 200, "compare.start": "stochastic"},
    ],
)
def test_compares_script_prints_its_table_and_responses(changes, capsys):
    scenario = Scenario().change(changes)
    assert missing(scenario, capsys) == []
    exec(script(scenario), {})
    printed = np.array(NUMBER.findall(capsys.readouterr().out), dtype=float)
    for chart in pages.evaluate(scenario)[2].items:
        for line in (layer for layer in chart.layers if isinstance(layer, Line)):
            assert np.isclose(printed, line.y[1], 1e-7, 0).any()


def test_the_general_script_prints_a_sweeps_points(capsys):
    scenario = Scenario().change(SETTING | {"page": "sensitivity", "sensitivity.points": 5})
    print_numbers(scenario.to_dict())
    printed, line = capsys.readouterr().out, pages.evaluate(scenario)[0].items[0].layers[0]
    assert all(f",{line.label},{x},{y}," in printed for x, y in zip(line.x, line.y, strict=True))
