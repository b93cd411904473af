"""The Data page, and its way to a calibration."""

import numpy as np
import pytest

from dashboard import pages
from dashboard.charts import Button, Problem, Table, Text
from dashboard.pages.page import warnings_in
from dashboard.state.scenario import Scenario
from dashboard.state.sources.dataset import from_file

TEXT = """
var y (long_name='Output') c r (long_name='Policy rate'); varexo e; parameters rho a;
rho = 0.6; a = 0.5;
model; log(y) = rho*log(y(-1)) + e; c = y^a; r = 0.01 - log(y)/10; end;
initval; y = 1; c = 1; end;
shocks; var e; stderr 0.008; end;
stoch_simul(order=1);
"""
LOGS = np.random.default_rng(1).normal(size=(40, 2)) * [0.03, 0.01]
CSV = "date,GDP,consumption,Fed funds,other\n" + "".join(
    f"{1990 + t // 4}Q{t % 4 + 1},{np.exp(y):.17g},{np.exp(y / 2 + c):.17g},{4 + 9 * c:.17g},{-t}\n"
    for t, (y, c) in enumerate(LOGS)
)
SCENARIO = (
    Scenario()
    .with_model("own", TEXT)
    .change(
        {"page": "data", "data.table": from_file("us.csv", CSV.encode()), "data.filter": "none"}
    )
)


def items(scenario, kind):
    return [i for card in pages.evaluate(scenario) for i in card.items if isinstance(i, kind)]


def test_columns_are_matched_and_both_sides_have_their_moments():
    rows = {row[0]: row[1:] for row in items(SCENARIO, Table)[0].rows}
    assert [row[0] for row in rows.values()] == ["y", "c", "r", "none"]
    y, c = 100 * LOGS[:, 0], 100 * (LOGS[:, 0] / 2 + LOGS[:, 1])
    of_data = [
        c.std(ddof=1),
        c.std() / y.std(),
        np.corrcoef(c[1:], c[:-1])[0, 1],
        np.corrcoef(c, y)[0, 1],
    ]
    assert rows["consumption"][1::2] == pytest.approx(of_data)
    assert rows["consumption"][2::2] == pytest.approx([0.5, 0.5, 0.6, 1])
    assert rows["Fed funds"][2::2] == pytest.approx([0.4, 0.4, 0.6, -1])  # Annual, as the data is.


@pytest.mark.parametrize(
    ("statistic", "by", "found"),
    [
        ("std", "lab.stderr.e", "s.d. of e"),
        ("relative_std", "a", "a"),
        ("autocorrelation", "rho", "ρ"),
    ],
)
def test_one_click_calibrates_the_model_to_a_moment(statistic, by, found):
    asked = {"data.statistic": statistic, "data.filter": "hp_filter", "data.of_data.GDP": "growth"}
    scenario = SCENARIO.change(
        asked, **{"sensitivity.points": 3, "sensitivity.ranges": "rho=-0.9:0.9, lab.stderr.e=0:1"}
    )
    button = next(one for one in items(scenario, Button) if one.label.startswith("consumption"))
    calibrating = scenario.change(button.changes).change({"sensitivity.by": by})
    assert f"It takes {found} =" in " ".join(text.text for text in items(calibrating, Text))
    buttons = {one.label: one for one in items(calibrating, Button)}
    calibrated = calibrating.change(buttons["Move the slider"].changes, page="data")
    place = 2 + 2 * ["std", "relative_std", "autocorrelation"].index(statistic)
    of_data, of_model = items(calibrated, Table)[0].rows[1][place : place + 2]
    assert of_model == pytest.approx(of_data, rel=1e-5)
    # A kept target holds its own filter.
    kept = calibrating.change(buttons["Add a target"].changes).change({"data.filter": "none"})
    again = next(one for one in items(kept, Button) if one.label == "Move the slider")
    assert again.changes == pytest.approx(buttons["Move the slider"].changes)


def test_what_cannot_be_compared_is_said():
    (problem,) = items(SCENARIO.change({"data.of_data.other": "log"}), Problem)
    assert "other has no logarithm, because it is 0 at 1990Q1" in problem.text
    monthly = pages.evaluate(SCENARIO.change({"lab.per_year": "12"}))
    assert "4 observations a year" in warnings_in(monthly)[0]
    unstable = pages.evaluate(SCENARIO.change(rho=2))
    assert "The model has no moments" in warnings_in(unstable)[0]


def test_the_data_outlasts_a_link_a_reset_and_another_model():
    scenario = SCENARIO.change({"data.variable.other": "c"})
    assert Scenario.from_url(scenario.to_url()) == (scenario, [])
    assert scenario.change(rho=0.1).reset() == scenario
    assert scenario.change(model="rbc")["data.variable.other"] == "c"
    opened, (problem,) = Scenario.from_url(scenario.to_url()[:-30])
    assert "drop its file again" in problem and opened.text == TEXT
    assert "damaged" in scenario.attempt({"data.table": '{"columns": 3}'})[1][0]


LINEAR = """
var y r (long_name='Policy rate'); varexo e; model(linear); y = 0.6*y(-1) + e; r = y/2; end;
shocks; var e; stderr 0.8; end;
"""


@pytest.mark.parametrize(("text", "per_quarter"), [(TEXT, 0.1), (LINEAR, 0.5)])
@pytest.mark.parametrize("per_year", [4, 12])
def test_gdp_is_logged_and_a_published_rate_is_annual(text, per_quarter, per_year):
    scenario = SCENARIO.with_model("other", text).change(
        {"page": "data", "data.filter": "none", "lab.per_year": str(per_year)}
    )
    rows = {row[0]: row[2:4] for row in items(scenario, Table)[0].rows}
    assert rows["GDP"] == pytest.approx([100 * LOGS[:, 0].std(ddof=1), 1])
    assert rows["Fed funds"][1] == pytest.approx(per_year * per_quarter)


@pytest.mark.parametrize(("name", "of_model"), [("Fed funds", 0.4), ("r", 0.1)])
@pytest.mark.parametrize("written", ["{:.4%}", "{:.6f}"])
def test_a_rate_in_decimals_is_annual_unless_it_is_the_models_own(name, of_model, written):
    lines = [name, *(written.format(0.04 + c) for c in LOGS[:, 1])]
    scenario = SCENARIO.change({"data.table": from_file("r.csv", "\n".join(lines).encode())})
    (row,) = items(scenario, Table)[0].rows
    assert row[2:4] == pytest.approx([100 * LOGS[:, 1].std(ddof=1), of_model], rel=1e-3)
