import math

import numpy as np
import pytest

from dashboard import pages
from dashboard.charts import Line, Text
from dashboard.state.scenario import Scenario

K = (0.1 * 0.95) ** (1 / 0.9)


def cards(**changes):
    """Edition 1 has each card in the model's own units."""
    found = pages.evaluate(Scenario.from_dict({"page": "dynamics", **changes}))
    return {card.key: card for card in found}


def lines(card):
    return {layer.label: np.array(layer.y) for layer in card.items[0].layers if type(layer) is Line}


def test_the_parts_are_the_terms_of_the_exponential_series():
    drawn = lines(cards(order=4)["parts"])
    x = drawn["Order 1"] / K
    for order in (2, 3, 4):
        expected = K * x**order / math.factorial(order)
        np.testing.assert_allclose(drawn[f"Order {order}"], expected, atol=1e-12)
    np.testing.assert_allclose(drawn.pop("Sum"), sum(drawn.values()), atol=1e-12)


def test_the_forecast_starts_where_it_says():
    card = cards(order=1, **{"dynamics.gap": -1.5})["forecast"]
    gap = -1.5 * K * 0.5 / math.sqrt(0.99)
    assert f"k(−1) = {K + gap:.4g}" in card.note
    np.testing.assert_allclose(lines(card)["TP mean"], K + gap * 0.1 ** np.arange(1, 13))


def test_responses_differ_by_sign_and_size_only_above_order_1():
    for curve in lines(cards(order=1)["responses"]).values():
        assert curve[0] == pytest.approx(K * 0.5)
    bent = lines(cards(order=2)["responses"])
    assert (bent["+2 s.d."][0], bent["−2 s.d."][0]) == pytest.approx((K * 0.75, K * 0.25))


def test_the_three_resting_points():
    table = cards()["ergodic"].items[-1]
    assert table.rows[0] == ["k", *map(pytest.approx, (K, K, K * (1 + 0.125 / 0.99)))]


def test_an_explosion_and_a_unit_root_are_said():
    assert "NP exploded" in cards(order=4, sigma=1)["ergodic"].items[0].note
    nonstationary = cards(model="unit_root")["ergodic"].items
    assert any("unit root" in item.text for item in nonstationary if isinstance(item, Text))


def test_the_bands_are_one_and_two_standard_deviations():
    wide, narrow = cards(order=1)["forecast"].items[0].layers[:2]
    spread = K * 0.5 / math.sqrt(0.99)
    widths = [band.high[-1] - band.low[-1] for band in (wide, narrow)]
    assert widths == pytest.approx([4 * spread, 2 * spread])


def test_a_density_has_unit_area():
    line = cards()["ergodic"].items[0].layers[0]
    assert np.sum(line.y) * (line.x[1] - line.x[0]) == pytest.approx(1, abs=0.005)


def test_a_transition_is_exact_and_the_old_rule_ends_elsewhere():
    card = cards(**{"lab.units": "level", "dynamics.move": "shock"})["transitions"]
    drawn = lines(card)
    x = 0.5 * (1 - 0.1 ** np.arange(1, len(drawn["Order 1"]) + 1)) / 0.9
    np.testing.assert_allclose(drawn["Perfect foresight"], K * np.exp(x), rtol=1e-8)
    np.testing.assert_allclose(drawn["Order 1, old steady state"], K * (1 + x), rtol=1e-8)
    assert "Adjemian" in card.note and "error up to" in card.items[0].note


def test_a_new_parameter_starts_from_the_old_steady_state():
    card = cards(**{"lab.units": "level", "dynamics.move": "p.beta"})["transitions"]
    assert lines(card)["Perfect foresight"][0] == pytest.approx(0.1 * 0.855 * K**0.1, rel=1e-8)
