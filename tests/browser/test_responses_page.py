"""The manual's guide to a paper's figure, followed by pointing and clicking."""

from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import solver

FILE = Path(__file__).parents[2] / "examples/volatility.mod"


def add_scenario(app, name):
    app.click("Scenarios").page.get_by_label("A new scenario's name").fill(name)
    app.click("Add scenario").press("Escape")


def test_the_figure_of_the_guide(app):
    app.open("?page=responses").page.locator("input[type=file]").set_input_files(FILE)
    expect(app.page.locator(".notice")).to_contain_text("is now the model")
    app.settle().click("Responses").set("responses.shocks", ["e_vol"])
    app.set("responses.start", "stochastic").set("lab.units", "annual")
    add_scenario(app, "Sticky prices")
    app.set("lab.define.flexible_prices", True)
    add_scenario(app, "Flexible prices")

    app.page.reload()
    charts = {chart["title"]: chart["series"] for chart in app.settle().charts("responses")}
    assert len(charts) == 9 and not app.overflowing(".main, .blocks, .nav")
    for name, kappa in (("Sticky prices", 100), ("Flexible prices", 0)):
        solution = solver.solve(solver.load(FILE).with_parameters(kappa=kappa), 3)
        response = solution.impulse_response("e_vol", periods=20, start="stochastic")
        output = 100 * response["y"] / solution.stochastic_steady_state()["y"]
        np.testing.assert_allclose(charts["Output"][name][1], output, 1e-7)
        np.testing.assert_allclose(charts["Policy rate"][name][1], 400 * response["i"], 1e-7)

    app.click("Export").page.get_by_label("Size of figures").select_option(index=1)
    title = app.settle().click("Titles…").page.get_by_label("The title for Impulse responses to")
    title.fill("Uncertainty")
    title.blur()
    expect(app.page.locator(".suggested")).to_contain_text("Uncertainty. Path with +1 s.d.")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="PDF").first.click()
    assert b"MediaBox [ 0 0 468 " in download.value.path().read_bytes()

    app.click("Scenarios").page.get_by_label("Restore to the sliders").first.click()
    expect(app.control("lab.define.flexible_prices").locator("input")).not_to_be_checked()
    app.settle().set("betta", 0.99).click("Reset β")
    expect(app.control("betta").locator("input")).to_have_value("0.9950248756")
