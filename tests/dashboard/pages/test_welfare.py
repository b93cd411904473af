import math

import pytest

from dashboard import pages
from dashboard.charts import Problem, Table, Text
from dashboard.pages.job import Job
from dashboard.state.named_scenarios import pin
from dashboard.state.scenario import Scenario

ENDOWMENT = """var c; varexo e; parameters s g; s = 0.1; g = 3;
model; c = 1 + e; end; steady_state_model; c = 1; end; shocks; var e; stderr s; end;"""
TYPED = {"welfare.utility": "c^(1-g)/(1-g)", "welfare.discount": "0.9"}


def items(scenario, kind, pinned=None):
    cards = pages.evaluate(scenario.change(page="welfare"), Job(pin(pinned)))
    table_card = next(card for card in cards if card.key == "levels")
    return [item for item in table_card.items if isinstance(item, kind)]


def test_log_utility_does_not_mind_the_shocks_and_the_page_says_so():
    (table,) = items(Scenario().change(order=4), Table)
    consumption = 0.095 ** (1 / 9) - 0.095 ** (10 / 9)
    for row in table.rows:
        assert row[1:] == pytest.approx([math.log(consumption) / 0.05] * 4 + [0, 0])
    assert "equally good" in items(Scenario(), Text)[-1].text


def test_a_typed_utility_gives_the_cost_of_risk_against_the_pinned_setting():
    own = Scenario().change({"text": ENDOWMENT, **TYPED})
    (table,) = items(own, Table, pinned=own.change(s=0.05))

    def utility(sigma, share):
        return 1 + share * 3 * sigma**2

    gains = [100 * ((utility(0.1, w) / utility(0.05, w)) ** -0.5 - 1) for w in (0.9, 1)]
    assert table.rows[0][-2:] == [0, 0]
    assert table.rows[1][-2:] == pytest.approx(gains)


def test_different_tastes_bring_a_warning():
    own = Scenario().change({"text": ENDOWMENT, **TYPED})
    assert "ranks nothing" in items(own, Text, pinned=own.change(g=2))[-1].text


def test_a_model_with_no_utility_asks_for_one():
    curved = Scenario().change(text=ENDOWMENT.replace("1 + e", "exp(e)"))
    assert items(curved, Problem)[0].title.endswith("no utility")
    assert items(Scenario().change(text=ENDOWMENT), Problem)[0].title.endswith("no loss")


def test_the_gain_by_state_starts_from_each_state():
    scenario = Scenario().change(
        {"lab.units": "level", "welfare.state": "auto"}, page="welfare", gamma=5, sigma=0.2
    )
    line = pages.evaluate(scenario)[-1].items[0].layers[0]
    risky, calm = (
        each.solve().welfare("(c^(1-gamma)-1)/(1-gamma)", "beta")
        for each in (scenario, scenario.change(shock_scale=0))
    )
    wanted = [100 * risky.gain_over(calm, "c", start={"k": level}) for level in line.x]
    assert line.y == pytest.approx(wanted, rel=1e-9) and wanted[0] != pytest.approx(wanted[-1])


VALUED = """var c V; varexo e; parameters beta; beta = 0.9;
model; c = 1 + e; V = log(c) + beta*V(+1); end;
steady_state_model; c = 1; V = 0; end; shocks; var e; stderr 0.1; end;"""
PHILLIPS = """var pi x; varexo u; parameters beta kappa phi; beta = 0.99; kappa = 0.5; phi = 1;
model(linear); pi = beta*pi(+1) + kappa*x + u; [name='rule'] x = -phi*pi; end;
shocks; var u; stderr 1; end;"""


def test_a_models_own_value_variable_is_found_and_used():
    (table,) = items(Scenario().change(text=VALUED), Table)
    assert table.rows[1][1:5] == pytest.approx([-0.005 * 9, 0, -0.005 * 10, 0], abs=1e-14)


def test_a_quadratic_loss_is_compared_with_discretion():
    changes = {"welfare.loss": "pi^2 + 0.25*x^2", "welfare.baseline": "discretion"}
    scenario = Scenario().change({"text": PHILLIPS, "page": "welfare", **changes})
    (table,) = items(scenario, Table)

    def loss(phi):
        return (1 + 0.25 * phi**2) / (1 + 0.5 * phi) ** 2

    best = loss(0.5 / 0.25)
    assert table.rows[0][1:] == pytest.approx([0.99 * loss(1), 0.99 * best, loss(1), best])
    spreads = next(card for card in pages.evaluate(scenario) if card.key == "spreads")
    assert [bars.value[0] for bars in spreads.items[0].layers] == pytest.approx([1 / 1.5, 0.5])


def test_the_cost_of_risk_has_its_closed_form():
    """Mean utility is that of a sure consumption of (1 + 3 s^2)^(-1/2), at order 2."""
    own = Scenario().change({"text": ENDOWMENT, "page": "welfare", **TYPED})
    layers = pages.evaluate(own)[0].items[0].layers
    line = next(layer for layer in layers if layer.label == "Unconditional")
    assert line.y == pytest.approx([100 * (1 - (1 + 3 * (0.1 * x) ** 2) ** -0.5) for x in line.x])


@pytest.mark.parametrize("model", ["growth", "new_keynesian"])
def test_the_page_opens_on_a_curve_that_is_not_flat(model):
    layers = pages.evaluate(Scenario(model).change(page="welfare"))[0].items[0].layers
    costs = [y for y in layers[2].y if math.isfinite(y)]
    assert len(costs) >= 8 and max(costs) - min(costs) > 0.5
