"""The Model page's cards."""

import pytest

from dashboard import pages
from dashboard.charts import Maths, Problem, Table
from dashboard.charts.cards import value_of
from dashboard.state.scenario import Scenario


def cards_of(scenario):
    return {card.key: card for card in pages.evaluate(scenario.change(page="model"))}


def rows_of(card):
    table = next(item for item in card.items if isinstance(item, Table))
    return {value_of(row[0]): [value_of(entry) for entry in row[1:]] for row in table.rows}


def test_growth_against_its_closed_form():
    k = (0.1 * 0.95) ** (1 / 0.9)
    cards = cards_of(Scenario().change({"model.degree": 2}))
    assert rows_of(cards["steady"])["k"] == pytest.approx([k])
    rule = {term: values[0] for term, values in rows_of(cards["rule"]).items()}
    assert rule == pytest.approx({"k(-1)^2": -0.045 / k, "k(-1) e": 0.1, "e^2": k / 2})
    assert sorted(cards["roots"].items[0].layers[1].x) == pytest.approx([0, 0.1])
    assert f"{1 / (0.1 * 0.95):.4g}" in cards["roots"].note
    assert [type(item) for item in cards["equations"].items] == [Maths] * 3


def test_a_failed_solve_shows_its_roots_and_no_rule():
    cards = cards_of(Scenario("new_keynesian").change(phi_pi=0.5))
    assert cards["roots"].note.startswith("Blanchard-Kahn count: 7 stable, for 6 states")
    (problem,) = cards["rule"].items
    assert isinstance(problem, Problem) and "Many stable solutions" in problem.text


def test_no_steady_state_shows_every_residual():
    text = "var x y; model; [name='Good'] x = 1; [name='Bad'] y = 2; end;"
    cards = cards_of(Scenario("m", text + "steady_state_model; x = 1; y = 5; end; check;"))
    assert rows_of(cards["steady"]) == {"Good": [0], "Bad": [3]}
    assert "rule" not in cards and "editor" in cards
    assert cards["reading"].items[0].text == "line 1: check"


def test_a_small_coefficient_is_not_taken_for_zero():
    text = "var x; varexo e u; model; x = 1e9*e + 1e-9*u; end;"
    assert rows_of(cards_of(Scenario("m", text))["rule"])["u"] == pytest.approx(
        [1e-9], abs=0, rel=1e-9
    )
