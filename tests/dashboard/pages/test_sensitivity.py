import numpy as np
import pytest

import solver
from dashboard import pages
from dashboard.charts import Band, Bars, Button, Chart, HeatMap, Line, Points, Problem, Table, Text
from dashboard.pages.job import Cancelled, Job
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

K = (0.1 * 0.95) ** (1 / 0.9)


def scenario(shared=None, **own):
    own = {f"sensitivity.{key}": value for key, value in ({"points": 5} | own).items()}
    usual = {"page": "sensitivity", "lab.units": "deviation"}
    return Scenario().change(usual | (shared or {}) | own)


def cards(setting):
    return {card.key: card for card in pages.evaluate(setting)}


def only(card, kind):
    (found,) = (item for item in card.items if isinstance(item, kind))
    return found


def said(card):
    return " ".join(item.text for item in card.items if isinstance(item, Text | Problem))


def layers(setting, kind, card="sweep"):
    found = only(cards(setting)[card], Chart).layers
    return {layer.label: layer for layer in found if isinstance(layer, kind)}


def test_lines_by_order_follow_the_closed_form():
    lines = layers(scenario({"order": 4}, result="mean", ranges="sigma=0.1:0.5"), Line)
    half = np.linspace(0.1, 0.5, 5) ** 2 / (1 - 0.1**2) / 2
    np.testing.assert_allclose(lines["Order 1"].y, K, rtol=1e-10)
    np.testing.assert_allclose(lines["Order 2"].y, K * (1 + half), rtol=1e-10)
    np.testing.assert_allclose(lines["Order 4"].y, K * (1 + half + half**2 / 2), rtol=1e-10)


@pytest.mark.parametrize(
    ("order", "result", "words"),
    [
        (2, "mean", ""),
        (5, "mean", "Order 2 = Order 3; Order 4 = Order 5"),  # Odd moments of a shock are zero.
        (2, "peak", "TP = LS = NP"),  # The peak is on impact, when there is nothing to prune.
    ],
)
def test_lines_that_hide_each_other_are_named(order, result, words):
    note = cards(scenario({"order": order}, result=result, ranges="sigma=0.1:0.5"))["sweep"].note
    assert note.partition("Lines that coincide: ")[2].partition(".")[0] == words


@pytest.mark.parametrize(
    ("result", "line", "expected"),
    [
        ("std", "Order 1", lambda sigma: K * sigma / np.sqrt(1 - 0.1**2)),
        ("mean_gap", "Order 2", lambda sigma: K * sigma**2 / (1 - 0.1**2) / 2),
        ("peak", "TP", lambda sigma: K * (sigma + sigma**2 / 2)),
    ],
)
def test_each_result_is_what_it_says(result, line, expected):
    drawn = layers(scenario({"periods": 100}, result=result, ranges="sigma=0.1:0.5"), Line)[line]
    np.testing.assert_allclose(drawn.y, expected(np.array(drawn.x)), rtol=1e-9)


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        ("coefficient", 0.1),
        ("welfare", np.log(K**0.1 - K) / 0.05),
        ("determinacy", 0.9 + 1e-6),
        ("explosions", 0.0),
    ],
)
def test_a_result_that_does_not_vary_is_a_sentence(result, expected):
    card = cards(scenario({"periods": 100}, result=result, ranges="sigma=0.1:0.2"))["sweep"]
    assert len(card.items) == 1 and f": {expected:.6g} at every point" in said(card)


def test_the_euler_error_falls_with_the_order():
    setting = scenario({"gamma": 2, "sigma": 0.02, "periods": 200}, result="euler", x="order")
    assert (np.diff(layers(setting, Line)["TP"].y[:5]) < -0.5).all()


def test_a_simulated_point_is_the_librarys_and_an_explosion_is_marked():
    setting = scenario(
        {"order": 4, "seed": 3}, result="sample_mean", lines="both", ranges="sigma=0.1:1.3"
    )
    model = solver.load("growth").with_parameters(sigma=0.4)
    draws = solver.draw_shocks(model, 5000, seed=3, distribution="standardized")
    path = solver.solve(model, order=3).simulate(draws, "ls")
    lines = layers(setting, Line)
    assert lines["LS 3"].y[1] == pytest.approx(path["k"][500:].mean() - K)
    assert np.isnan(lines["NP 4"].y[-1]) and np.isfinite(lines["TP 4"].y[-1])
    failed = layers(setting, Points)["Failed (point at it to see why)"]
    assert failed.x[-1] == 1.3 and "NP 4: It exploded at t = " in failed.hover[-1]


def test_a_heat_map_has_x_along_its_rows():
    setting = scenario(result="mean_gap", y="alpha", ranges="alpha=0.1:0.5")
    (heat,) = layers(setting, HeatMap).values()
    sigma, alpha = np.meshgrid(heat.x, heat.y)
    expected = (alpha * 0.95) ** (1 / (1 - alpha)) * sigma**2 / (1 - alpha**2) / 2
    np.testing.assert_allclose(heat.z, expected, atol=1e-12)


def test_determinacy_is_mapped_even_when_the_current_setting_has_none():
    shared = {"model": "new_keynesian", "phi_pi": 0.5}
    ranges = "phi_pi=0.5:2.5, rho_a=0.5:1.3"
    setting = scenario(shared, result="determinacy", x="phi_pi", y="rho_a", ranges=ranges)
    (heat,) = layers(setting, HeatMap).values()
    verdicts = [heat.categories[int(heat.z[j][i])] for j, i in ((0, 0), (0, -1), (-1, -1))]
    assert verdicts == ["Indeterminacy", "One stable solution", "No stable solution"]
    assert "indeterminacy" in heat.hover[0][0]
    assert "first gained at φ_π = " in said(cards(setting)["ranking"])


def test_the_ranking_puts_the_strongest_first():
    setting = scenario(result="mean")
    ranked = only(cards(setting)["ranking"], Chart)
    assert ranked.y_ticks[0] == "α"
    raised = (0.1325 * 0.95) ** (1 / 0.8675) * (1 + 0.125 / (1 - 0.1325**2))
    now = K * (1 + 0.125 / 0.99)
    assert layers(setting, Bars, "ranking")["Raised"].value[0] == pytest.approx(raised - now)


def test_neither_a_click_nor_a_cancel_repeats_work(monkeypatch):
    solved, sweep = [], solver.sweep
    monkeypatch.setattr(
        solver,
        "sweep",
        lambda model, grid, *a, **k: solved.extend(grid) or sweep(model, grid, *a, **k),
    )

    class Impatient(Job):
        def check(self):
            if len(solved) > 14:
                raise Cancelled

    setting = scenario({"seed": 99}, result="std", y="beta", points=9)
    with pytest.raises(Cancelled):
        pages.evaluate(setting, Impatient())
    pages.evaluate(setting)
    pages.evaluate(setting.change(sigma=0.25, beta=0.9))
    assert sum("p.sigma" in point and "p.beta" in point for point in solved) == 81


def test_parameters_named_like_settings_are_swept():
    text = """var y; varexo e; parameters order scheme; order = 0.5; scheme = 2;
    model; y = order*y(-1) + scheme*e; end; shocks; var e; stderr 1; end;"""
    setting = scenario({"text": text}, result="std", x="p.order", y="p.scheme")
    (heat,) = layers(setting, HeatMap).values()
    order, scheme = np.meshgrid(heat.x, heat.y)
    np.testing.assert_allclose(heat.z, scheme / np.sqrt(1 - order**2), atol=1e-12)


@pytest.mark.parametrize("text", ["gamma", "gamma=3:1", "gamma=1:inf", "colour=1:2", "order=1:3"])
def test_a_bad_range_is_refused(text):
    with pytest.raises(SettingError, match="Ranges cannot be"):
        scenario(ranges=text)


def test_one_reason_for_every_point_is_given_in_place():
    (problem,) = cards(scenario(result="coefficient", arguments="kk"))["sweep"].items
    assert "kk" in problem.text


def test_sample_statistics_leave_out_the_burn_in():
    setting = scenario({"periods": 100, "burn_in": 50}, result="sample_std", ranges="sigma=0.1:0.5")
    path = setting.solve().simulate(setting.shocks(), "np")["k"]
    assert layers(setting, Line)["NP"].y[-1] == pytest.approx(path[50:].std(), rel=1e-9)


LINEAR = """var y; varexo e; parameters rho a b; rho = 0.5; a = 2; b = 0;
model(linear); y = rho*y(-1) + (a + b)*e; end; shocks; var e; stderr 1; end;"""


def test_the_default_is_a_closed_form_and_an_old_link_keeps_its_sample_mean():
    assert scenario()["sensitivity.result"] == "mean_gap"
    assert scenario({"text": LINEAR})["sensitivity.result"] == "std"
    assert Scenario.from_url("?page=sensitivity")[0]["sensitivity.result"] == "sample_mean"


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_mean_that_is_zero_is_shown_as_noise(seed):
    shared = {"text": LINEAR, "seed": seed, "distribution": "normal"}
    found = cards(scenario(shared, result="sample_mean"))
    assert "No value can be told from zero" in said(found["sweep"])
    assert any(isinstance(layer, Band) for layer in only(found["sweep"], Chart).layers)
    assert "by more than the sampling noise" in said(found["ranking"])
    bars = [one for one in only(found["ranking"], Chart).layers if isinstance(one, Bars)]
    assert [one.label for one in bars] == ["Within the noise"]


def test_determinacy_is_ranked_by_the_distance_to_its_boundary():
    text = """var p; varexo e; parameters phi rho; phi = 1.25; rho = 0.3;
    model; phi*p = p(+1) + rho*e; end; shocks; var e; stderr 1; end;"""
    card = cards(scenario({"text": text}, result="determinacy", ranges="phi=0.5:3"))["ranking"]
    assert "first lost at φ = 1. There is no boundary in ρ." in said(card)
    assert only(card, Chart).layers[0].value == pytest.approx([-10], abs=1e-3)


def test_elasticities_are_those_of_the_closed_form():
    found = cards(scenario({"text": LINEAR}, question="elasticities"))
    rows = {row[0].value: (row[2].value, row[3]) for row in only(found["effects"], Table).rows}
    assert rows == {
        "a": (pytest.approx(1), "elasticity"),
        "ρ": (pytest.approx(1 / 3), "elasticity"),
        "b": (pytest.approx(0.75**-0.5), "derivative"),
    }


def test_the_shares_of_a_sum_are_those_of_its_terms():
    ranges = "a=1:4, b=0:1, rho=0.4999:0.5001"
    found = cards(scenario({"text": LINEAR}, question="sobol", box=100, ranges=ranges, draws="128"))
    rows = {row[0].value: row[3].value for row in only(found["box"], Table).rows}
    assert rows == pytest.approx({"a": 90, "b": 10, "ρ": 0}, abs=1.5)
    assert only(found["sobol"], Chart).x_label == "% of the result's variance"


def test_extreme_corners_give_shares_of_the_rank():
    found = cards(scenario(question="sobol", draws="128"))
    assert "shares of the result's rank" in said(found["sobol"])
    assert all(-5 < row[4].value < 100 for row in only(found["box"], Table).rows)


def test_a_target_moves_the_slider_and_one_out_of_reach_gets_the_range():
    setting = scenario({"text": LINEAR}, question="calibrate", by="rho", target="2.5")
    (move,) = (i for i in cards(setting)["target"].items if isinstance(i, Button) and i.primary)
    assert move.changes == {"rho": pytest.approx(0.6)}
    assert "cannot be reached" in said(cards(setting.change({"sensitivity.target": "1"}))["target"])


def test_two_targets_move_two_sliders():
    first = scenario({"text": LINEAR}, question="calibrate", result="peak", by="a", target="3")
    (keep,) = (i for i in cards(first)["target"].items if getattr(i, "label", "") == "Add a target")
    second = {"sensitivity.result": "std", "sensitivity.by": "rho", "sensitivity.target": "5"}
    card = cards(first.change(keep.changes).change(second))["target"]
    (move,) = (i for i in card.items if isinstance(i, Button) and i.primary)
    assert move.changes == pytest.approx({"a": 3, "rho": 0.8})


def test_a_band_is_as_wide_as_the_noise_of_a_mean():
    shared = {"text": LINEAR, "distribution": "normal", "periods": 5000}
    band = layers(scenario(shared, result="sample_mean", x="a", ranges="a=1:2"), Band)[""]
    assert band.high[-1] - band.low[-1] == pytest.approx(2 * 3.25 * 4 / 4500**0.5, rel=0.5)


def test_a_product_has_larger_shares_with_interactions():
    text = LINEAR.replace("(a + b)", "a*b").replace("b = 0;", "b = 1;")
    ranges = "a=0:4, b=0:2, rho=0.4999:0.5001"
    table = only(
        cards(scenario({"text": text}, question="sobol", box=100, ranges=ranges))["box"], Table
    )
    shares = dict(zip(table.columns[3:], (cell.value for cell in table.rows[0][3:]), strict=True))
    assert shares == pytest.approx({"Alone, %": 300 / 7, "With interactions, %": 400 / 7}, abs=2)


def test_each_scheme_gets_its_own_calibration():
    own = {"question": "calibrate", "result": "sample_mean", "by": "sigma", "target": "0.01"}
    setting = scenario({"periods": 300}, ranges="sigma=0.1:1", **own)
    found = dict(only(cards(setting)["target"], Table).rows[1:])
    for scheme in ("tp", "np"):
        there = setting.change(sigma=found[f"{scheme.upper()} 2"])
        path = there.solve().simulate(there.shocks(), scheme)["k"]
        assert path[30:].mean() - K == pytest.approx(0.01)
