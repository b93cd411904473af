"""A first visit to an installation. `.ci/run` repeats it on every setup that the README lists."""

import csv
import io
import os
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

import solver
from dashboard import pages
from tests.browser.test_own_files import download, export, shows, upload

ALPHA, BETA = 0.1, 0.95
CAPITAL = (ALPHA * BETA) ** (1 / (1 - ALPHA))
"""The steady state of the model `growth`, whose exact solution is k = αβ exp(z) k(-1)^α."""
PROJECT = {
    "Modèle/prix.mod": """\
// Prix à l'équilibre
var x p; varexo e; parameters rho beta;
@#include "Données/paramètres.inc"
model; x = rho*x(-1) + e; p = beta*p(+1) + exp(x); end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=2);
""",
    "Modèle/Données/paramètres.inc": "rho = 0.5; beta = 0.75;",
    "Modèle/prix_steadystate.m": """\
function [ys, params, check] = prix_steadystate(ys, exo, M_, options_)
params = M_.params; check = 0; ys = [0; fzero(@(p) p - params(2)*p - 1, 1)];
""",
}
FEW_FILES = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))"


def assert_compare_has_the_closed_form(app, sigma):
    assert app.table("statistics")[0][0] == "Exact"
    response = app.charts("responses")[0]["series"]["TP"][1]
    log_deviation = sigma * ALPHA ** np.arange(len(response))
    assert response == pytest.approx(100 * (log_deviation + log_deviation**2 / 2), abs=1e-6)


def test_every_page_shows_its_results(app):
    assert_compare_has_the_closed_form(app.open("?sigma=0.3&lab.v=2&lab.units=percent"), 0.3)
    assert_compare_has_the_closed_form(app.slide("sigma"), 0.31)
    for name in pages.available():
        assert app.click(name.capitalize()).scenario().page == name
        assert not app.problems() and not app.notices()
        assert app.page.locator(".board [data-card]").count() > (
            name not in ("responses", "data")
        ), name
    app.click("Report").page.locator("[data-card=moments] .tabulator-row").first.wait_for()


def test_a_project_with_accented_names_opens(app):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, text in PROJECT.items():
            archive.writestr(name, text)
    upload(app.open("?page=model"), "modèle.zip", packed.getvalue())
    shows(app, ".sidebar", "prix (your files)")
    assert app.click("Model").table("steady") == [["x", "0"], ["p", "4"]]
    assert app.set("beta", 0.9).table("steady")[1] == ["p", "10"]


def test_exports_and_a_published_talk(app, tmp_path):
    app.open("?page=model").click("Export")
    text = export(app, "Steady state", "CSV").decode("utf-8-sig")
    rows = list(csv.reader(line for line in text.splitlines() if not line.startswith("#")))
    assert float(rows[1][1]) == pytest.approx(CAPITAL) and solver.__version__ in text
    assert export(app, "Eigenvalues", "PDF").startswith(b"%PDF")

    app.open("?sigma=0.3&lab.v=2&lab.units=percent&controls=order").click("Slides")
    app.page.get_by_label("The slide's name").fill("σ = 0.3")
    app.click("Add slide").click("Export").click("The slides…")
    publish = app.page.get_by_role("button", name="Publish", exact=True)
    expect(publish).to_be_enabled()
    (tmp_path / "talk.html").write_bytes(download(app, publish))
    assert f"Perturbation Lab {solver.__version__}" in (tmp_path / "talk.html").read_text("utf-8")
    app.expected.append("talk.html")
    app.page.goto((tmp_path / "talk.html").as_uri())
    assert "σ = 0.3" in app.settle().words(".slide-caption")
    assert app.table("statistics")[0][0] == "Exact"


def test_a_sweep_on_two_workers(own_server, new_tab):
    running = own_server("--workers", "2")
    running.wait_for_log("Worker 2 is ready")
    for app in [new_tab(running) for _ in range(3)]:  # Each worker takes its share of the tabs.
        app.open("?page=sensitivity&sensitivity.points=5").set("sensitivity.result", "mean")
        sigma, mean = app.charts("sweep")[0]["series"]["Order 2"]
        assert mean == pytest.approx(CAPITAL * (1 + sigma**2 / (1 - ALPHA**2) / 2))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such limit to set.")
def test_with_256_open_files_and_the_default_number_of_tabs(own_server, new_tab):
    running = own_server(prelude=FEW_FILES)
    tabs = [new_tab(running) for _ in range(3)]
    for app in tabs:
        app.page.goto(running.url + "?sigma=0.3&lab.v=2&lab.units=percent", wait_until="commit")
    for app in tabs:
        assert_compare_has_the_closed_form(app.settle(), 0.3)
