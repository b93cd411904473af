"""Displays that could be read as saying something untrue."""

from dataclasses import replace

import numpy as np
import pytest

import solver
from dashboard import pages
from dashboard.charts import Bars, Chart, Line, Mark, Points, Table, Text
from dashboard.charts.cards import value_of
from dashboard.charts.overlay import Kept, with_overlay
from dashboard.pages import benchmark
from dashboard.pages.accuracy import paths
from dashboard.pages.overlay import evaluate_with
from dashboard.state.named_scenarios import pin
from dashboard.state.scenario import Scenario

SUM = """var y; varexo e; parameters a b; a = {}; b = {};
model; y = a + b + e; end; shocks; var e; stderr 1; end;"""
TRANSITION = """var c; varexo a;
model; c = 0.5*c(-1) + 0.5*a; end;
initval; a = 2; end; steady; endval; a = 2.5; end; steady; simul(periods=40);"""
FISHER_FIRST = """var r R pi y; varexo e; parameters phi; phi = 1.5;
model;
r = R(-1)/pi;
1/y = 0.99*R/pi(+1)/y(+1);
log(pi) = 0.99*log(pi(+1)) + 0.1*log(y) + e;
R = pi^phi/0.99;
end;
initval; r = 1/0.99; R = 1/0.99; pi = 1; y = 1; end; shocks; var e; stderr 0.01; end;"""
RAMSEY = {
    "page": "welfare",
    "welfare.loss": "log(pi)^2 + log(y)^2",
    "welfare.discount": "0.99",
    "welfare.baseline": "timeless",
}


def cards(scenario, pinned=None):
    return {card.key: card for card in evaluate_with(scenario, pin(pinned))}


def first(card, kind):
    return next(item for item in card.items if isinstance(item, kind))


def own(text, changes):
    return Scenario().change(text=text).change(changes)


def test_pinned_intervals_are_on_their_own_parameters_rows():
    asked = {"page": "sensitivity", "sensitivity.question": "sobol", "sensitivity.result": "mean"}
    asked |= {"sensitivity.draws": "128", "sensitivity.box": 50}
    pinned = own(SUM.format(1, 1), asked | {"sensitivity.ranges": "a=0:9, b=0:1"})
    before = first(cards(pinned)["sobol"], Chart)
    current = own(SUM.format(1, 10), asked)

    (card,) = with_overlay([cards(current)["sobol"]], [Kept([cards(pinned)["sobol"]])])
    chart = first(card, Chart)
    assert list(before.y_ticks.values()) == ["a", "b"] != list(chart.y_ticks.values())
    overlay = [layer for layer in chart.layers if getattr(layer, "pinned", False)]
    assert {type(layer) for layer in overlay} == {Line, Points}
    for layer in overlay:
        for share, place in zip(layer.x, layer.y, strict=True):
            assert np.isnan(share) or (share > 50) == (chart.y_ticks[round(place)] == "a")


@pytest.mark.parametrize(("a", "b"), [(1, 3), (1, -3), (-1, 3), (-1, -3)])
def test_a_positive_elasticity_means_that_the_result_rises(a, b):
    asked = {"sensitivity.question": "elasticities", "sensitivity.result": "mean"}
    found = cards(own(SUM.format(a, b), asked | {"page": "sensitivity"}))
    effects = {value_of(row[0]): value_of(row[2]) for row in first(found["effects"], Table).rows}
    assert effects == pytest.approx({"a": abs(a / (a + b)), "b": abs(b / (a + b))})
    assert ("absolute values" in found["elasticities"].note) == (min(a, b) < 0)


def test_a_files_transition_is_measured_from_the_old_steady_state():
    scenario = own(TRANSITION, {"page": "dynamics", "lab.units": "percent"})
    chart = first(cards(scenario)["transitions"], Chart)
    marks = {layer.label: layer.y for layer in chart.layers if isinstance(layer, Mark)}
    assert marks == pytest.approx({"old steady state": 0, "new steady state": 25})
    (exact,) = (layer for layer in chart.layers if layer.label == benchmark.FORESIGHT)
    assert exact.y[:2] == pytest.approx([12.5, 18.75])


def test_a_start_that_is_no_steady_state_is_not_called_one():
    text = TRANSITION.replace("a = 2; end; steady;", "a = 2; c = 1; end;")
    assert solver.perfect_foresight(solver.parse(text)).initial is None


def test_seeds_that_exploded_are_counted_in_the_tests_title(monkeypatch):
    monkeypatch.setattr(paths, "TEST_SEEDS", 20)
    scenario = Scenario().change(page="accuracy", sigma=0.7, scheme="np", periods=100)
    card = paths.test(pages.accuracy.Study(scenario, pages.Job()))
    test = solver.accuracy(scenario.solve(), "np", consumption="c").den_haan_marcet(seeds=20)
    usable = int(np.isfinite(test.p_values).sum())
    assert 0 < usable < 20 and f"of {usable} usable seed" in first(card, Chart).title
    assert first(card, Text).text.startswith(f"{20 - usable} of the 20 seeds exploded")


def test_the_plot_of_levels_and_logs_ends_at_the_tables_errors():
    asked = {"page": "lessons", "lessons.lesson": "7", "lessons.logs_step": "figure"}
    asked |= {"lessons.logs_order": 2, "lessons.logs_gamma": 5, "lessons.logs_delta": 0.1}
    _, errors, table = cards(Scenario().change(asked))["figure"].items
    levels, logs = (layer.y for layer in errors.layers if isinstance(layer, Line))
    assert (levels < logs).all()
    assert [levels[-1], logs[-1]] == pytest.approx([value_of(row[1]) for row in table.rows])


def test_a_negative_standard_deviation_gets_a_warning():
    assert "is negative, -0.5" in Scenario().change(sigma=-0.5).warnings()[0]
    scaled = own(SUM.format(1, 1).replace("a + b + e", "a + b*e"), {"b": -1})
    assert "sign is reversed" in scaled.warnings()[0] and not Scenario().warnings()


def test_an_error_that_cannot_be_estimated_is_said_so(monkeypatch):
    error = solver.GlobalSolution.error

    def undefined(*arguments, **options):
        found = error(*arguments, **options)
        return replace(found, values=np.nan * found.values)

    monkeypatch.setattr(solver.GlobalSolution, "error", undefined)
    note = cards(Scenario().change(gamma=2, sigma=0.1, periods=100))["statistics"].note
    assert "could not be estimated" in note and "undefined" not in note


def test_the_fisher_equation_is_not_taken_for_the_policy_rule():
    scenario = own(FISHER_FIRST, RAMSEY)
    assert "in place of equation 4" in first(cards(scenario)["levels"], Text).text
    with pytest.raises(solver.SolverError, match="r = R.*“In place of”"):
        cards(scenario.change({"welfare.rule": "equation 1"}))


def test_calibration_starts_from_a_setting_with_no_solution():
    model = solver.parse(
        "var y; varexo e; parameters r s; r = 1.2; s = 1; model; y = r*y(-1) + e; end;"
        "shocks; var e; stderr s; end;"
    )

    def result(solution):
        moments = solution.moments()
        return {"variance": moments.variance["y"], "lag": moments.autocorrelation(1)["y"]}

    found = solver.calibrate(model, "r", lambda s: result(s)["variance"], 1 / 0.36, order=1)
    assert found.parameters["r"] == pytest.approx(0.8)
    found = solver.calibrate(model, ["r", "s"], result, {"variance": 3.0, "lag": 0.5}, order=1)
    assert found.parameters == pytest.approx({"r": 0.5, "s": 1.5})


def test_whiskers_run_along_their_bars():
    line = Bars([0, -1], [5, 7], horizontal=True, interval=([4, 6], [6, 9])).whiskers()
    np.testing.assert_array_equal([line.x[3:5], line.y[3:5]], [[6, 9], [-1, -1]])
