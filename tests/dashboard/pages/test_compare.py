import re

import numpy as np
import pytest

import solver
from dashboard import pages
from dashboard.charts import Band, Line, Mark
from dashboard.charts.cards import value_of
from dashboard.pages import benchmark
from dashboard.pages.job import Job
from dashboard.pages.scheme_rows import WITHIN_BENCHMARK_ERROR
from dashboard.state.scenario import Scenario

ALPHA, CAPITAL = 0.1, 0.095 ** (1 / 0.9)


def cards(query=""):
    scenario, problems = Scenario.from_url(query)
    assert not problems
    return {card.key: card for card in pages.evaluate(scenario)}


def rows(card):
    (table,) = card.items
    return {
        value_of(row[0]): dict(zip(table.headings()[1:], map(value_of, row[1:]), strict=False))
        for row in table.rows
    }


def lines(chart):
    return {layer.label: layer.y for layer in chart.layers if isinstance(layer, Line)}


def log_capital(shocks):
    x = np.zeros(len(shocks) + 1)
    for t, shock in enumerate(shocks[:, 0]):
        x[t + 1] = ALPHA * x[t] + shock
    return x[1:]


def test_table_1_agrees_with_the_closed_forms():
    expanded = cards("?compare.all_orders=1&lab.v=3")
    table, x = rows(expanded["statistics"]), log_capital(Scenario().shocks())[500:]
    exact, second = (100 * CAPITAL * np.mean(y) for y in (np.expm1(x), x + x**2 / 2))
    assert list(table) == ["Exact", *(f"{s} {k}" for s in ("TP", "LS", "NP") for k in (1, 2, 3, 4))]
    assert table["Exact"]["Capital: Sample"] == pytest.approx(exact, rel=1e-10)
    assert table["Exact"]["Capital: Population"] == pytest.approx(0.98428, abs=1e-5)
    assert table["Exact"]["Consumption: Paper"] == 9.4294
    for row in (table["TP 2"], table["LS 2"]):
        assert row["Capital: Sample"] == pytest.approx(second, rel=1e-10)
        assert row["Capital: Error"] == pytest.approx(second - exact, rel=1e-8)
        assert row["Capital: Population"] == pytest.approx(100 * CAPITAL * 0.25 / 0.99 / 2)
    assert table["NP 2"]["Capital: Population"] is None
    assert table["NP 4"]["Capital: Sample"].startswith("exploded at t = ")


@pytest.mark.parametrize("query", ["?sigma=0.4", "?periods=1000", "?logs=k", "?shock_scale=2"])
def test_the_papers_numbers_stand_only_at_its_calibration(query):
    assert "Paper" not in cards(query)["statistics"].items[0].columns


def test_standard_deviations():
    table = rows(cards("?compare.statistic=std")["statistics"])
    x = log_capital(Scenario().shocks())[500:]
    assert table["TP 1"]["Capital: Sample"] == pytest.approx(100 * CAPITAL * x.std())
    assert table["TP 1"]["Capital: Population"] == pytest.approx(100 * CAPITAL * 0.5 / 0.99**0.5)


def test_round_off_is_labelled_and_a_real_difference_is_not():
    charts = cards("?sigma=0.1")["paths"].items
    assert [chart.title for chart in charts] == [
        f"{name}: TP − {other}" for other in ("NP", "LS") for name in ("Capital", "Consumption")
    ]
    assert 0.001 < np.abs(charts[0].layers[0].y).max() < 0.01 and not charts[0].note
    assert "rounding error" in charts[2].note.lower() and charts[2].y_range[1] > 1e-6
    assert not cards("?sigma=0.1&order=3")["paths"].items[2].note


def test_errors_are_against_the_exact_path():
    x = log_capital(Scenario().shocks())
    chart = cards("?compare.view=errors")["paths"].items[0]
    assert lines(chart)["TP − Exact"] == pytest.approx(1 + x + x**2 / 2 - np.exp(x), abs=1e-10)


def test_an_exploded_path_is_drawn_up_to_its_mark_on_a_readable_axis():
    found = cards("?order=4&sigma=1.5")
    chart = found["paths"].items[0]
    (mark,) = (layer for layer in chart.layers if isinstance(layer, Mark))
    assert rows(found["statistics"])["NP 4"]["Capital: Sample"] == f"exploded at t = {mark.x}"
    assert np.isfinite(chart.layers[0].y[: mark.x]).all()
    assert chart.y_range[1] - chart.y_range[0] < 1e3
    assert mark.x < chart.x_range[1] <= max(20, 2 * mark.x) < len(chart.layers[0].y)
    assert chart.note == f"NP exploded at t = {mark.x}"


def test_impulse_responses_agree_with_the_closed_forms():
    x = -2 * 0.5 * ALPHA ** np.arange(12)
    drawn = lines(cards("?compare.size=-2")["responses"].items[0])
    assert drawn["Exact"] == pytest.approx(np.expm1(x), abs=1e-12)
    assert drawn["TP"] == pytest.approx(x + x**2 / 2, abs=1e-12)


def test_generalized_responses_have_bands_only_where_simulated():
    chart = cards("?compare.generalized=1&order=3")["responses"].items[0]
    assert {layer.style for layer in chart.layers if isinstance(layer, Band)} >= {"ls", "np"}
    assert "tp" not in {layer.style for layer in chart.layers if isinstance(layer, Band)}
    assert lines(chart)["TP"][0] == pytest.approx(0.5 + 0.5**2 / 2 + (0.5**3 + 3 * 0.5**3) / 6)


def test_the_global_benchmark_arrives_after_the_rest():
    scenario = Scenario().change({"compare.all_orders": True}, gamma=2, sigma=0.1)
    first, *_, last = (stage[2] for stage in pages.find("compare").stages(scenario, Job()))
    assert rows(first)["Global"] == {"Capital: Sample": "solving…"} and first.pending
    table = rows(last)
    assert "Euler error" in last.note and not last.pending
    errors = [abs(table[f"TP {order}"]["Capital: Error"]) for order in (1, 2, 4)]
    assert errors[0] > 10 * errors[1] > 100 * errors[2]


def test_a_slow_benchmark_waits_for_its_button(monkeypatch):
    monkeypatch.setattr(benchmark, "UNASKED_SECONDS", 0.0)
    scenario = Scenario().change(gamma=2.25, sigma=0.1, periods=200)
    card = pages.evaluate(scenario)[2]
    assert "no closed form. A global solution would take" in card.note
    assert list(rows(card)) == ["TP 2", "NP 2"]
    assert "Global" in rows(pages.evaluate(scenario.change(card.controls[0].changes))[2])


def test_a_benchmark_that_overran_waits_for_a_button_at_that_setting_alone(monkeypatch):
    monkeypatch.setattr(benchmark, "OVERRUN", 0.0)
    monkeypatch.setattr(solver, "project_seconds", lambda *model, **method: 1.0)
    scenario = Scenario().change(gamma=2.75, sigma=0.1, periods=200)
    assert benchmark.starts_unasked(scenario)
    assert "converges slowly" in pages.evaluate(scenario)[2].note
    assert benchmark.starts_unasked(scenario.change(gamma=3))


def test_errors_near_the_benchmarks_own_are_grey():
    def grey(query):
        table = cards(f"?periods=500&lab.v=2&{query}")["statistics"].items[0]
        return {
            row[0].value
            for row in table.rows
            if getattr(row[2], "hint", "") == WITHIN_BENCHMARK_ERROR
        }

    rough = grey("model=timing")
    assert "TP 4" in rough and "TP 1" not in rough and not grey("gamma=2&sigma=0.1")


def test_the_verdict_has_the_numbers_of_the_closed_form():
    x = log_capital(Scenario().shocks())[500:]
    share = np.sqrt(np.mean((x**2 / 2) ** 2)) / x.std()
    said = cards("?lab.v=2")["verdict"].items[0].text
    assert said.startswith(
        "The order matters: the order-2 path differs from the first-order path by "
        f"{share:.2f} standard deviations for capital"
    )
    scale = float(re.search(r"shocks are ([\d.]+) times", said)[1])
    for factor, explodes in ((0.95, False), (1.05, True)):
        larger = Scenario().change(shock_scale=factor * scale)
        assert (larger.solve().simulate(larger.shocks(), "np").exploded_at is not None) == explodes


def test_a_linear_model_is_its_own_exact_solution():
    text = "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 1; end;"
    found = {card.key: card for card in pages.evaluate(Scenario().change(text=text))}
    assert "linear, so order 1 is its exact solution" in found["verdict"].items[0].text
    assert (
        list(rows(found["statistics"])) == ["Exact"] and found["paths"].title == "Simulated paths"
    )


@pytest.mark.parametrize("order", [1, 2, 3])
def test_no_difference_that_is_drawn_is_zero(order):
    charts = cards(f"?model=rbc&order={order}&periods=200&lab.v=2")["paths"].items
    assert charts and all(np.abs(chart.layers[0].y).max() > 1e-7 for chart in charts)


def test_the_responses_follow_their_start_seed_and_draws():
    solution = solver.solve(solver.load("growth").with_parameters(gamma=3, sigma=0.2), 3)
    query = "?gamma=3&sigma=0.2&order=3&periods=50&compare.start=stochastic"
    for more, response in [
        ("", solution.impulse_response(periods=12, scheme="ls", start="stochastic")),
        (
            "&compare.generalized=1&seed=4",
            solution.generalized_response(periods=12, scheme="ls", start="stochastic", seed=4),
        ),
    ]:
        drawn = lines(cards(query + more)["responses"].items[0])["LS"]
        assert drawn == pytest.approx(response["k"] / CAPITAL, rel=1e-9)


def test_the_sampling_error_is_that_of_a_mean():
    """The first-order path is an AR(1) with coefficient 0.1, over 4,500 periods."""
    cell = cards("?distribution=normal")["statistics"].items[0].rows[1][1]
    assert float(cell.beside[1:]) == pytest.approx(100 * CAPITAL * 0.5 / 0.9 / 4500**0.5, rel=0.3)
    x = log_capital(solver.draw_shocks(solver.load("growth"), 5000, distribution="normal"))
    assert cell.value == pytest.approx(100 * CAPITAL * x[500:].mean())


@pytest.mark.parametrize("units", ["percent", "deviation", "level"])
def test_the_table_is_in_the_unit_that_it_names(units):
    solution = solver.solve(solver.load("rbc"))
    steady, mean = solution.steady_state["k"], solution.ergodic_mean()["k"]
    wanted = {"percent": 100 * (mean / steady - 1), "deviation": mean - steady, "level": mean}
    query = f"?model=rbc&variables=k&periods=100&lab.v=2&lab.units={units}"
    assert [*rows(cards(query)["statistics"])["TP 2"].values()][-1] == pytest.approx(wanted[units])


def test_the_table_starts_with_the_current_order_and_the_benchmark():
    assert list(rows(cards()["statistics"])) == ["Exact", "TP 2", "NP 2"]
    assert list(rows(cards("?order=3&lab.v=3")["statistics"])) == ["Exact", "TP 3", "LS 3", "NP 3"]


def test_the_window_moves_along_the_path():
    x = log_capital(Scenario().shocks())[1000:1200]
    chart = cards("?compare.view=errors&compare.from=1000&lab.v=3")["paths"].items[0]
    assert chart.x_range == (1000, 1200) and list(chart.layers[0].x) == list(range(1000, 1200))
    assert chart.layers[0].y == pytest.approx(100 * (1 + x + x**2 / 2 - np.exp(x)), abs=1e-8)


def test_a_button_moves_the_window_to_an_explosion():
    scenario = Scenario().change({"compare.from": 4800}, order=4)
    at = scenario.solve().simulate(scenario.shocks(), "np").exploded_at
    button = pages.evaluate(scenario)[1].items[-1]
    assert button.label == f"Show the explosion at t = {at}"
    chart = pages.evaluate(scenario.change(button.changes))[1].items[0]
    assert chart.x_range[0] <= at < chart.x_range[1] and chart.layers[1].x == at


def test_the_verdict_names_only_the_variables_on_screen():
    said = cards("?model=rbc&variables=n&periods=200&lab.v=3")["verdict"].items[0].text
    assert re.findall(r"\d (?:standard deviations )?for (\w+)", said) == ["hours", "hours"]


def test_an_ignored_constraint_is_mentioned_once():
    scenario = Scenario("irreversible")
    scenario.solve()
    assert len([warning for warning in scenario.warnings() if "constraint" in warning]) == 1
