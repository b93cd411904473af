"""The Responses page, against closed forms and the library."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from dashboard.charts import Band, Button, Chart, HeatMap, Line, Table
from dashboard.export import script
from dashboard.pages.overlay import evaluate_with
from dashboard.pages.page import warnings_in
from dashboard.state.named_scenarios import NamedScenario
from dashboard.state.scenario import Scenario
from dashboard.state.series import rates
from dashboard.state.settings import SettingError

VOLATILITY = (Path(__file__).parents[3] / "examples/volatility.mod").read_text("utf-8")
TEXT = """
var x y r g; varexo e u; parameters rho s b;
rho = 0.5; s = 0.1; b = 3;
model;
  x = rho*x(-1) + s*e + u;
  y = 2*(1 + x + b*x(+1)^2);
  (1 + r) = 1.01 + x/10;
  g = x - x(-1);
end;
shocks; var e = 1; var u = 0; end;
"""
X = 0.1 * 0.5 ** np.arange(12)
Y, START = 2 * (X + 3 * (0.5 * X) ** 2), 2 * (1 + 3 * 0.01)
"""The responses of x and y, and y's stochastic steady state. Order 2 is exact."""


def own(text=TEXT, name="own", **changes):
    asked = {key.replace("_", ".", 1) if "_" in key else key: x for key, x in changes.items()}
    page = {"page": "responses", "responses.horizon": 12, "order": 2, "scheme": "tp"}
    return Scenario().with_model(name, text).change(page | asked)


def charts(scenario, kept=(), key="responses"):
    (card,) = (card for card in evaluate_with(scenario, tuple(kept)) if card.key == key)
    return {item.title: item for item in card.items if isinstance(item, Chart)}


def curves(chart):
    return {layer.label: layer.y for layer in chart.layers if isinstance(layer, Line)}


@pytest.mark.parametrize(
    ("name", "unit", "label", "expected"),
    [
        ("y", "auto", "% of start", 100 * Y / START),
        ("y", "start", "% of start", 100 * Y / START),
        ("y", "percent", "% of s.s.", 100 * Y / 2),
        ("y", "level", "level", START + Y),
        ("y", "deviation", "deviation", Y),
        ("r", "auto", "% points", 10 * X),
        ("r", "annualized", "p.p., annualized", 40 * X),
        ("x", "points", "% points", 100 * X),
        ("x", "percent", "deviation", X),
        ("g", "cumulated", "deviation, cumulated", X),
    ],
)
def test_each_unit_holds_here_and_on_compare(name, unit, label, expected, capsys):
    scenario = own(responses_start="stochastic").change({f"lab.unit.{name}": unit})
    compare = {"page": "compare", "compare.start": "stochastic", "compare.horizon": 12}
    compared = scenario.change(compare, variables=[name], periods=100)
    for shown, series in ((scenario, ""), (compared, "TP")):
        chart = charts(shown)[name]
        assert chart.y_label == label
        np.testing.assert_allclose(curves(chart)[series], expected, 1e-9, 1e-14)
    exec(script.script(compared).partition("setting = {")[0], {})
    printed = capsys.readouterr().out.partition("# Impulse response of TP")[2].splitlines()[2:14]
    np.testing.assert_allclose([float(row.split(",")[1]) for row in printed], expected, 1e-9, 1e-14)


def test_an_older_link_keeps_its_units_and_its_card():
    link = own(page="compare", variables=["y", "r"], compare_start="stochastic").to_url()
    old = Scenario.from_url(link.replace("lab.v=6", "lab.v=5"))[0]
    found = charts(old.change(periods=100))
    assert curves(found["y"])["TP"][0] == pytest.approx(100 * Y[0] / 2)
    assert curves(found["r"])["TP"][0] == pytest.approx(0.01) and found["r"].y_label == "deviation"
    for edition, has_card in ((5, True), (6, False)):
        dynamics = Scenario.from_url(f"?page=dynamics&dynamics.large=3&periods=99&lab.v={edition}")[
            0
        ]
        assert ("responses" in [card.key for card in evaluate_with(dynamics, ())]) == has_card


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("growth", set()),
        ("rbc", {"r"}),
        ("zero_lower_bound", {"pie", "r", "shadow", "inflation", "rate"}),
        (VOLATILITY, {"pie", "i", "rr"}),
        (
            (Path(__file__).parents[2] / "benchmarks/medium.mod").read_text(),
            {"R", "pi", "rk", "pi1", "pi2"},
        ),
    ],
    ids=["growth", "rbc", "bound", "long names", "short names"],
)
def test_rates_are_recognized(model, expected):
    found = rates.scales(solver.load(model) if model in solver.gallery() else solver.parse(model))
    assert {name for name, scale in found.items() if scale.is_rate} == expected


def test_a_rate_that_is_annual_and_in_per_cent_is_not_scaled_again():
    scenario = Scenario("zero_lower_bound").change({"page": "responses", "lab.units": "annual"})
    found = charts(scenario)
    gross, net = (
        curves(found[name])[""] for name in ("Gross policy rate", "Policy rate, % a year")
    )
    np.testing.assert_allclose(gross, net, atol=1e-12)
    assert abs(net).max() > 0.1


def test_derived_series_and_aggregation():
    scenario = own(lab_formulas="Gap = 100*log(y/steady_state(y)); x(+1)*b", responses_horizon=4)
    scenario = scenario.change({"responses.aggregate": 3, "lab.per_year": "12"})
    gap = 100 * np.log1p(Y / START)
    for method, expected in (("mean", np.mean), ("sum", np.sum), ("last", lambda x, axis: x[:, 2])):
        found = charts(scenario.change({"responses.aggregation": method}))
        np.testing.assert_allclose(curves(found["Gap"])[""], expected(gap.reshape(4, 3), axis=1))
        np.testing.assert_allclose(
            curves(found["x(+1)*b"])[""], expected(1.5 * X.reshape(4, 3), axis=1)
        )
    assert found["Gap"].x_label == "Quarters"
    for bad, message in (
        ("x/yy", "Did you mean `y`"),
        ("y = x", "variable already"),
        ("x;x", "own"),
    ):
        with pytest.raises(SettingError, match=message):
            scenario.change({"lab.formulas": bad})


def test_a_typed_state_and_the_ergodic_distribution(capsys):
    typed = own(responses_start="typed", responses_state="x = y/5").change(
        {"lab.unit.y": "deviation"}
    )
    shift = 2 * 3 * 0.25 * 2 * X * 0.4 * 0.5 ** np.arange(1, 13)  # The cross term of the square.
    np.testing.assert_allclose(curves(charts(typed)["y"])[""], Y + shift)
    exec(script.script(typed), {})
    assert f"{(Y + shift)[0]:.6g}" in capsys.readouterr().out.partition("On the page")[0].replace(
        "4999999", "5"
    )
    with pytest.raises(SettingError, match="sets no state.*any of: x"):
        typed.change({"responses.state": "y = 1"})
    found = charts(typed.change({"responses.start": "ergodic"}))
    np.testing.assert_allclose(curves(found["y"])[""], Y)
    (band,) = (layer for layer in found["y"].layers if isinstance(layer, Band))
    spread = 2 * 3 * 0.25 * 2 * 0.1 * 0.5 * 0.1 / 0.75**0.5
    assert band.high[0] - band.low[0] == pytest.approx(2 * 1.645 * spread, rel=0.15)
    assert not any(isinstance(layer, Band) for layer in found["x"].layers)


@given(
    st.lists(st.integers(-30, 30).filter(bool), min_size=1, max_size=5, unique=True), st.booleans()
)
def test_an_overlay_of_sizes(tenths, divided):
    sizes = [size / 10 for size in tenths]
    scenario = own(responses_overlay="size", responses_sizes=" ".join(map(str, sizes)))
    scenario = scenario.change({"responses.per_unit": divided, "lab.units": "deviation"})
    for size, values in zip(sizes, curves(charts(scenario)["y"]).values(), strict=True):
        expected = 2 * (size * X + 3 * (0.5 * size * X) ** 2)
        np.testing.assert_allclose(values, expected / (size if divided else 1), atol=1e-14)


def test_overlays_of_orders_schemes_and_shocks():
    scenario = own(lab_units="deviation").change({"lab.stderr.u": 0.2, "responses.shocks": "e,u"})
    found = curves(charts(scenario.change({"responses.overlay": "order"}))["y"])
    np.testing.assert_allclose([found["Order 1"], found["Order 2"]], [2 * X, Y])
    assert list(curves(charts(scenario.change({"responses.overlay": "scheme"}))["y"])) == [
        "TP = LS",
        "NP",
    ]
    found = curves(charts(scenario.change({"responses.overlay": "shock"}))["x"])
    np.testing.assert_allclose([found["e"], found["u"]], [X, 2 * X])
    np.testing.assert_allclose(curves(charts(scenario, key="responses_2")["x"])[""], 2 * X)


def test_a_fan_and_its_map():
    scenario = own(responses_overlay="parameter", responses_values="0,2; 0,9; 1,5")
    cards = evaluate_with(scenario.change({"responses.focus": "x"}), ())
    fan = curves(charts(scenario)["x"])
    assert list(fan) == ["ρ = 0.2", "ρ = 0.9"] and "“ρ = 1.5” is not drawn" in warnings_in(cards)[0]
    np.testing.assert_allclose(fan["ρ = 0.9"], 0.1 * 0.9 ** np.arange(12))
    (chart,) = cards[-1].items
    (heat,) = (layer for layer in chart.layers if isinstance(layer, HeatMap))
    rows = dict(zip(chart.y_ticks.values(), heat.z, strict=True))
    assert rows.keys() == {"ρ", "s"}  # b does not enter x.
    np.testing.assert_allclose(rows["ρ"], 0.1 * 0.5495 ** np.arange(12) - X, atol=1e-14)
    assert scenario.change({"responses.parameter": "b"})["responses.values"] == "1.2 2.1 3 3.9 4.8"


def test_a_volatility_shock_asks_for_order_three():
    scenario = own(VOLATILITY, responses_shocks="e_vol")
    buttons = [item for item in evaluate_with(scenario, ())[0].items if isinstance(item, Button)]
    assert [button.changes for button in buttons] == [{"order": 3}]
    assert not curves(charts(scenario)["Output"])[""].any()


RENAMED = """
var X output rate; varexo eps; model;
  X = 0.9*X(-1) + 0.1*eps; output = 4*(1 + X); rate = 0.02 + X/10;
end; shocks; var eps = 1; end;
"""


def test_another_models_variables_are_matched_or_named():
    other = NamedScenario.of(own(RENAMED, "other"), name="Theirs", colour="teal")
    scenario = own(variables=["x", "y"], periods=100, compare_horizon=12)
    cards = evaluate_with(scenario, (other,))
    assert "“Theirs” has no match for e" in warnings_in(cards)[0]
    other = NamedScenario.of(
        other.scenario, name="Theirs", colour="teal", matches=(("e", "eps"), ("y", "output"))
    )
    for page, label in (("responses", "Theirs"), ("compare", "All schemes")):
        shown = scenario.change(page=page)
        lines = [
            layer for layer in charts(shown, [other])["y"].layers if getattr(layer, "style", 0) == 2
        ]
        if page == "compare":  # A linear model's automatic unit differs, and the page says so.
            card = next(c for c in evaluate_with(shown, (other,)) if c.key == "responses")
            assert not lines and "Theirs is not drawn for y" in card.note
            shown = shown.change({"lab.unit.y": "percent"})
            lines = [
                layer
                for layer in charts(shown, [other])["y"].layers
                if getattr(layer, "scenario", "")
            ]
        np.testing.assert_allclose(lines[0].y, 10 * 0.9 ** np.arange(12))
        assert lines[0].label == label
    assert "no match for r, g" in " ".join(warnings_in(evaluate_with(scenario, (other,))))
    report = evaluate_with(scenario.change(page="report"), (other,))
    (table,) = (i for c in report if c.key == "moments" for i in c.items if isinstance(i, Table))
    assert table.columns[2] == "Mean, Theirs" and table.rows[1][2].value == pytest.approx(4)


def test_an_interest_rate_is_not_taken_for_investment():
    kept, rbc = NamedScenario.of(own(VOLATILITY)), Scenario("rbc")
    assert [kept.counterpart(name, rbc) for name in ("i", "y", "e", "z")] == [
        "inv",
        "y",
        "e_a",
        None,
    ]


def test_the_current_setting_is_drawn_once_and_a_hidden_scenario_not_at_all():
    scenario = own()
    kept = [
        NamedScenario.of(scenario, name="A", colour="purple"),
        NamedScenario.of(scenario.change(rho=0.1), name="B", colour="pink", hidden=True),
        NamedScenario.of(scenario.change(order=1), name="C", colour="olive"),
    ]
    assert list(curves(charts(scenario, kept)["y"])) == ["A", "C"]
    found = curves(charts(scenario.change({"s": 0.2, "lab.name": "Risky"}), kept)["y"])
    assert list(found) == ["A", "C", "Risky"]
    np.testing.assert_allclose([found["A"], found["C"]], [50 * Y, 100 * X])


LINEAR = """
var y pi i; varexo e; model(linear);
  y = 0.6*y(-1) + e; pi = 0.08*y; i = 1.5*pi;
end; shocks; var e; stderr 0.8; end;
"""


def test_a_linear_models_rates_are_all_annualized_alike():
    found = charts(own(LINEAR, lab_units="annual"))
    impacts = [next(iter(curves(chart).values()))[0] for chart in found.values()]
    assert impacts == pytest.approx([0.8, 4 * 0.08 * 0.8, 4 * 0.12 * 0.8])


@pytest.mark.parametrize(
    ("formula", "is_annual"),
    [
        ("100*(pie^4 - 1)", True),
        ("pie*pie(-1)*pie(-2)*pie(-3)", True),
        ("pie + pie(-1) + pie(-2) + pie(-3) - 4", True),
        ("(pie + pie(-1) + pie(-2) + pie(-3))/4", False),
        ("100*(pie - 1)", False),
        ("(pie^4)^0.375", False),
        ("0.8*infl(-1) + 0.075*(pie + pie(-1) + pie(-2) + pie(-3) - 4)", False),
    ],
)
def test_an_annual_rate_is_recognized_by_its_equation(formula, is_annual):
    text = f"var pie infl; varexo e; model; pie = exp(e); infl = {formula}; end;"
    assert rates.scales(solver.parse(text))["infl"].is_annual == is_annual


def test_a_level_does_not_pass_for_a_linear_models_deviation():
    other = NamedScenario.of(own(), name="Levels", colour="teal")
    cards = evaluate_with(own(LINEAR, "linear", responses_variables="y"), (other,))
    assert "different units" in " ".join(warnings_in(cards))


def test_a_cumulated_response_is_not_summed_twice():
    scenario = own(responses_horizon=4, responses_aggregate=3, responses_aggregation="sum")
    found = charts(scenario.change({"lab.unit.x": "cumulated"}))
    np.testing.assert_allclose(curves(found["x"])[""], X.cumsum()[2::3])


@pytest.mark.parametrize("page", ["responses", "compare"])
def test_a_match_by_name_alone_is_questioned(page):
    def meaning(words):
        text = TEXT.replace("var x y", f"var x y (long_name='{words}')")
        return own(text, words, variables=["y"], periods=100, page=page)

    def is_questioned(ours, **labels):
        kept = NamedScenario.of(meaning("Price of capital"), name="A", colour="teal", **labels)
        return "by its name alone" in " ".join(warnings_in(evaluate_with(meaning(ours), (kept,))))

    assert is_questioned("Terms of trade") and not is_questioned("Capital price")
    assert not is_questioned("Terms of trade", matches=(("y", "y"),))
