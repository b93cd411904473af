"""What every page owes to any model: its warnings, its options, and respect for its units."""

import numpy as np
import pytest

import solver
from dashboard import pages
from dashboard.charts import Text
from dashboard.export.offers import file_of
from dashboard.export.record import Record
from dashboard.pages.accuracy import paths
from dashboard.state.opening import start_for
from dashboard.state.scenario import Scenario

WALK = """var c x; varexo e; parameters beta; beta = 0.9;
model; x = x(-1) + e; c = exp(x); end; initval; x = 0; c = 1; end;
shocks; var e; stderr 0.01; end; stoch_simul(order=2, periods=60, irf=many);"""
SCALED = """var y x; varexo e; model; x = 0.5*x(-1) + e; y = {size}*exp(x); end;
steady_state_model; x = 0; y = {size}; end; shocks; var e; stderr 0.1; end;"""
SHOWS = {
    "welfare.utility": "log(c)",
    "sensitivity.points": 3,
    "lessons.lesson": "2",
    "lessons.series": "series_model",
    "lessons.series_model_step": "figure",
}


def said(cards):
    texts = [item.text for card in cards for item in card.items if isinstance(item, Text)]
    return " ".join([*texts, *(card.note for card in cards)])


@pytest.mark.parametrize("page", pages.available())
def test_each_warning_is_shown_once(page, monkeypatch):
    monkeypatch.setattr(paths, "TEST_SEEDS", 4)
    scenario = Scenario().change(SHOWS | {"text": WALK, "page": page})
    of_model, of_solution = scenario.model.warnings, solver.solve(scenario.model).warnings
    assert of_model and set(of_solution) - set(of_model)
    shown = said(pages.evaluate(scenario))
    assert {shown.count(warning) for warning in (*of_model, *of_solution)} == {1}


def test_a_lesson_on_another_model_has_none_and_an_export_keeps_them():
    scenario = Scenario().change(text=WALK)
    assert "Warning" not in said(pages.evaluate(scenario.change(page="lessons")))
    which = {"card": "statistics", "item": 0}
    file = file_of(pages.evaluate(scenario), Record(scenario), "csv", which)[1].decode()
    assert "unit root" in file


def test_the_files_qz_criterium_is_the_dividing_line():
    text = "var x; varexo e; model; x = 1.3*x(-1) + e; end; stoch_simul(qz_criterium=1.5);"
    scenario = Scenario().change(text=text)
    assert scenario.solve(1).derivative("x", "x(-1)") == pytest.approx(1.3)
    assert scenario.change(dividing_line=1.4).dividing_line == 1.4


def test_drop_is_the_burn_in_of_a_new_file_and_not_of_an_old_link(tmp_path):
    text = SCALED.format(size=1) + "stoch_simul(periods=1000, drop=300);"
    (tmp_path / "mine.mod").write_text(text)
    opened = start_for(str(tmp_path / "mine.mod"))
    assert opened.burn_in == Scenario.from_url(opened.to_url())[0].burn_in == 300
    old = Scenario("mine", text).to_url()
    assert Scenario.from_url(old)[0].burn_in == Scenario.from_url(old, opened)[0].burn_in == 100


@pytest.mark.parametrize("size", [1e-17, 1e9])
def test_compare_does_not_depend_on_the_units(size):
    def cards(size, units="auto"):
        scenario = Scenario().change(text=SCALED.format(size=size), periods=200, order=3)
        return {card.key: card for card in pages.evaluate(scenario.change({"lab.units": units}))}

    scaled, plain = cards(size), cards(1)
    for key in ("paths", "responses"):
        for ours, theirs in zip(scaled[key].items, plain[key].items, strict=True):
            np.testing.assert_allclose(ours.layers[0].y, theirs.layers[0].y, atol=1e-12)
            assert bool(ours.note) == bool(theirs.note)
    ours, theirs = (
        cards(each, "deviation")["statistics"].items[0].rows[2][1] for each in (size, 1)
    )
    written = float(ours.text.replace("−", "-"))
    assert written == pytest.approx(size * theirs.value, rel=0.05, abs=0) and ours.beside


def test_a_coefficient_on_a_large_state_is_not_taken_for_round_off():
    text = """var k y; varexo e; model; k = 5e8 + 0.5*k(-1) + 1e7*e; y = (k(-1)/1e9)^2 + e; end;
    steady_state_model; k = 1e9; y = 1; end; shocks; var e = 1; end;"""
    cards = pages.evaluate(Scenario().change({"text": text, "page": "model", "model.degree": 2}))
    ((term, _, value),) = next(card for card in cards if card.key == "rule").items[0].rows
    assert (term, value) == ("k(-1)^2", pytest.approx(1e-18, rel=1e-6, abs=0))
