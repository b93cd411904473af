import numpy as np
import pytest

import solver
from dashboard.state.scenario import Scenario

LONG = {"k": "Capital", "c": "Consumption", "z": "Log productivity"}
SETTINGS = {
    "order": 2,
    "scheme": "tp",
    "periods": 5000,
    "burn_in": 500,
    "seed": 0,
    "distribution": "standardized",
    "shock_scale": 1,
    "variables": ["k", "c"],
    "logs": [],
    "compare.size": 1,
    "compare.horizon": 12,
    "compare.start": "deterministic",
}


def number(text):
    return float(text.split()[0].replace("−", "-"))


def assert_shows_the_librarys_numbers(app, **changes):
    asked = SETTINGS | changes
    model = solver.load("growth")
    model = model.with_parameters(**{k: v for k, v in changes.items() if k in model.parameters})
    model = model.with_shock_scale(asked["shock_scale"]).with_logs(*asked["logs"])
    solution, name = solver.solve(model, order=asked["order"]), asked["variables"][0]
    draws = solver.draw_shocks(
        model, asked["periods"], seed=asked["seed"], distribution=asked["distribution"]
    )
    paths = {scheme: solution.simulate(draws, scheme)[name] for scheme in ("tp", "ls", "np")}
    steady = solution.steady_state[name]
    scenario = app.scenario()
    unit = (1 if name in asked["logs"] else steady) / (1 if scenario["lab.card_units"] else 100)

    table = {row[0]: row for row in app.table("statistics")}
    if "TP 2 = LS" in table:
        table["TP 2"] = table["LS 2"] = table["TP 2 = LS"]
    responses = app.charts("responses")[0]["series"]
    for scheme, path in paths.items():
        mean = 100 * (path[asked["burn_in"] :].mean() - steady)
        shown = table[f"{scheme.upper()} {asked['order']}"][1]
        assert number(shown) == pytest.approx(mean, abs=5.1e-5)
        response = solution.impulse_response(
            "e",
            size=asked["compare.size"],
            periods=asked["compare.horizon"],
            scheme=scheme,
            start=asked["compare.start"],
        )
        expected = response[name] / unit
        if asked["compare.start"] == "stochastic" and name not in asked["logs"]:
            expected *= steady / solution.stochastic_steady_state(scheme)[name]
        np.testing.assert_allclose(responses[scheme.upper()][1], expected, atol=1e-10)
    chart = app.charts("paths")[0]
    assert chart["title"].startswith(LONG[name])
    drawn = chart["series"][f"{asked['scheme'].upper()} − NP"][1]
    first = asked.get("compare.from", 0)
    window = slice(None) if scenario["compare.whole_path"] else slice(first, first + 200)
    gap = (paths[asked["scheme"]] - paths["np"])[window]
    np.testing.assert_allclose(drawn, gap / unit, atol=1e-10)


def test_every_control_gives_the_librarys_numbers(app):
    app.open()
    assert_shows_the_librarys_numbers(app)
    changes = {}
    for key, value in {
        "sigma": 0.1,
        "alpha": 0.3,
        "beta": 0.9,
        "order": 3,
        "scheme": "ls",
        "periods": 1000,
        "compare.from": 300,
        "burn_in": 50,
        "seed": 7,
        "distribution": "truncated",
        "shock_scale": 0.5,
        "compare.size": -2,
        "compare.horizon": 20,
        "compare.start": "stochastic",
        "variables": ["c"],
        "rho": 0.5,
        "gamma": 2,
        "delta": 0.5,
        "logs": ["c"],
    }.items():
        app.set(key, value)
        changes[key] = value
        defaults = {"burn_in": 100} if "periods" in changes else {}
        assert_shows_the_librarys_numbers(app, **defaults | changes)
    assert app.table("statistics")[0][0] == "Global"
    app.unfold().click("New draw").slide("order", "ArrowLeft")
    assert_shows_the_librarys_numbers(app, **changes | {"seed": 8, "order": 2})
    app.click("Lombardo's Figure 1")
    assert_shows_the_librarys_numbers(app, sigma=0.1)
    assert app.click("Reset").scenario().to_url() == Scenario().to_url()


def test_all_is_in_view_at_1366_by_768(app):
    assert len(app.open().table("statistics")) == 3 and app.overflowing() == []
    app.click("Lombardo's Table 1")
    assert "0.9898" in app.text("statistics") and "exploded at t = " in app.text("statistics")
    assert "LS is identical to TP" in app.text("paths") and "order matters" in app.text("verdict")
    assert app.overflowing() == []
    assert "rounding error" in app.click("Lombardo's Figure 2").charts("paths")[2]["note"].lower()
    assert app.overflowing() == []
    app.set("compare.all_orders", True)
    assert len(app.slide("order", "End").table("statistics")) == 25
    assert app.overflowing() == []
    assert len(app.set("compare.view", "errors").charts("paths")) == 6
    assert app.overflowing() == []
    assert "Exact" in app.set("compare.view", "paths").charts("paths")[0]["series"]
    app.set("order", 2).set("compare.statistic", "std").set("compare.generalized", True)
    assert "Standard deviation" in app.text("statistics")
    assert "Expected path" in app.text("responses")


def test_bad_input_is_explained_and_the_next_good_setting_recovers(app, new_tab):
    app.open("?order=99&model=growth&sigma=0.2&colour=<b>x</b>&<b>y</b>=1&scheme=ls")
    assert len(app.notices()) == 3 and "<b>y</b>" in app.notices()[2]
    assert_shows_the_librarys_numbers(app, sigma=0.2, scheme="ls")
    app.set("sigma", "lots")
    assert app.notices() == ["σ (sigma) cannot be “lots”: give a number, such as 0.5."]
    assert app.control("sigma").locator("input").input_value() == "0.2"

    for key, bad, good, said in (
        ("beta", -1, 0.95, "no steady state"),
        ("rho", 1.5, 0, "no unique stable solution"),
    ):
        app.set(key, bad)
        assert said in app.problems()[0]
        assert app.charts() == [] and app.table() == []
        app.set(key, good)
        assert not app.problems()

    assert_shows_the_librarys_numbers(new_tab().open("?alpha=0.2"), alpha=0.2)
    assert_shows_the_librarys_numbers(app, sigma=0.2, scheme="ls")


def test_a_drag_ends_on_its_last_value_and_is_stale_until_then(app):
    app.open()
    knob = app.slider("sigma").bounding_box()
    x, y = knob["x"] + knob["width"] / 2, knob["y"] + knob["height"] / 2
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    app.page.mouse.move(x - 30, y, steps=30)
    app.page.evaluate("""() => { window.states = [] }""")
    app.page.locator(".app").evaluate("""(root) => new MutationObserver(
        () => states.push(root.dataset.state)).observe(root, {attributeFilter: ["data-state"]})""")
    app.settle().page.mouse.move(x - 40, y, steps=10)
    app.page.mouse.up()
    sigma = app.settle().scenario()["sigma"]
    assert "stale" in app.page.evaluate("states")
    assert (
        0.05 < sigma < 0.15 and float(app.slider("sigma").get_attribute("aria-valuetext")) == sigma
    )
    assert_shows_the_librarys_numbers(app, sigma=sigma)


def test_adding_a_scheme_and_a_disaster(app):
    app.open("?model=growth&sigma=0.1&order=3&periods=200&lab.v=5")
    app.set("lab.schemes", ["fgru"]).set("scheme", "fgru").set("lab.shock.e", "disaster")
    picture = app.page.locator(".density svg").inner_html()
    app.set("lab.disaster.e", -0.7)
    assert app.page.locator(".density svg").inner_html() != picture
    app.page.reload()
    model = solver.load("growth").with_parameters(sigma=0.1)
    moments = solver.solve(model.with_distribution(e="disaster(0.02, -0.7)"), 3).moments()
    rows = app.settle().table("statistics")
    assert rows[-1][0] == "FGRU 3"
    assert rows[1][3] == f"{100 * (moments.mean['k'] - model.steady_state['k']):.4f}"
