import io

import numpy as np
import pandas as pd
import pytest

import solver
from dashboard import pages
from dashboard.charts import Chart, Problem, powers
from dashboard.pages.accuracy import paths
from dashboard.pages.job import Job
from dashboard.state.scenario import Scenario


@pytest.fixture(autouse=True)
def few_seeds(monkeypatch):
    monkeypatch.setattr(paths, "TEST_SEEDS", 8)
    monkeypatch.setattr(paths, "SCALES", {0.125: "⅛", 0.25: "¼"})


def setting(**changes):
    return Scenario().change({"page": "accuracy", "periods": 60} | changes)


def cards(**changes):
    return {card.key: card for card in pages.evaluate(setting(**changes))}


def lines(chart):
    return {layer.label: layer for layer in chart.layers if layer.label}


@pytest.mark.parametrize("name", solver.gallery())
def test_every_bundled_model_has_rules_and_errors(name):
    found = cards(model=name, **{"accuracy.degree": 3})
    assert not [i for card in found.values() for i in card.items if isinstance(i, Problem)]
    assert not any(card.pending for card in found.values())
    for key in ("rules", "scales"):
        assert np.isfinite(lines(found[key].items[-1])["Order 2"].y).any()
    judged = "The benchmark" in found["global"].items[0].text
    assert len(found["rules"].items) == (3 if judged else 2)
    assert judged or len(solver.load(name).states) > 2


def test_the_rules_are_those_of_the_closed_form():
    rules, distances, _ = cards(sigma=0.1, **{"lab.units": "level"})["rules"].items
    k, steady = lines(rules)["Exact"].x, 0.095 ** (1 / 0.9)
    np.testing.assert_allclose(lines(rules)["Exact"].y, 0.095 * k**0.1)
    tangent = steady + 0.1 * (k - steady)
    np.testing.assert_allclose(lines(rules)["Order 1"].y, tangent)
    gap = 10 ** lines(distances)["Order 1"].y
    np.testing.assert_allclose(gap, tangent - 0.095 * k**0.1, atol=1e-13)


def test_errors_fall_with_the_shocks_at_each_order():
    for label, line in lines(cards(sigma=0.1, gamma=2)["scales"].items[0]).items():
        assert np.log2(line.y[1] / line.y[0]) == pytest.approx(int(label[-1]) + 1, abs=0.1)


def test_a_scheme_that_explodes_has_no_mean():
    card = cards(periods=5000)["orders"]
    assert "NP explodes at order 4" in card.note
    assert np.isfinite(lines(card.items[0])["NP"].y).tolist() == [True, True, True, False]
    assert np.isfinite(lines(card.items[0])["TP"].y).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"sigma": 2, "gamma": 1.5, "scheme": "np", "order": 5},
        {"gamma": 2, "logs": ["k", "c"], "accuracy.measure": "distance", "accuracy.along": "z(-1)"},
        {"gamma": 2, "accuracy.basis": "monomial", "accuracy.degree": 14, "sigma": 0.1},
        {"text": "var y; varexo e; model; y = e; end; shocks; var e = 1; end;"},
    ],
)
def test_awkward_settings_give_cards(changes):
    found = cards(**changes)
    assert all(card.items for card in found.values())
    assert any(isinstance(item, Chart) for card in found.values() for item in card.items)


@pytest.mark.parametrize(
    "changes", [{"sigma": 0}, {"text": "var y; model; y = 0.5*y(+1) + 1; end;"}]
)
def test_without_risk_there_are_words_and_no_plot_of_zeros(changes):
    (card,) = cards(**changes).values()
    assert "shock" in card.items[0].text and not any(isinstance(i, Chart) for i in card.items)


def test_a_slow_global_solution_comes_after_the_rest():
    first = next(pages.find("accuracy").stages(setting(model="irreversible"), Job()))
    found = {card.key: card for card in first}
    assert "coming" in found["global"].items[0].text
    assert "Global" not in lines(found["rules"].items[0])


def test_the_script_prints_the_numbers_on_the_page(capsys):
    scenario = setting(gamma=2, sigma=0.1)
    known = {"solver": solver, "model": scenario.model, "shocks": scenario.shocks()}
    exec(pages.find("accuracy").script(scenario), known)
    blocks = [block.partition("\n")[2] for block in capsys.readouterr().out.split("# ")]
    euler, distance, scaled = (pd.read_csv(io.StringIO(b), index_col=[0, 1]) for b in blocks[2:5])
    for measure, table in (("euler", euler), ("distance", distance)):
        found = cards(gamma=2, sigma=0.1, **{"accuracy.measure": measure})
        for label, line in lines(found["orders"].items[0]).items():
            assert table["mean"][label.lower()].tolist() == pytest.approx(line.y)
    for label, line in lines(found["scales"].items[0]).items():
        assert scaled["mean"][:, int(label[-1])].tolist() == pytest.approx(line.y)


def test_each_schemes_line_is_its_own():
    scenario, drawn = setting(), lines(cards()["orders"].items[0])
    for scheme in ("tp", "ls", "np"):
        checks = solver.accuracy(scenario.solve(3), scheme, consumption="c")
        errors = checks.euler_errors(scenario.shocks(), burn_in=6, points=250)
        assert drawn[scheme.upper()].y[2] == pytest.approx(errors.mean, rel=1e-9)


def test_rough_numbers():
    values = (0.034, 2.4e-9, 9.7e-4, 0, 31, np.nan)
    assert [*map(powers.rough, values)] == ["0.03", "2×10⁻⁹", "1×10⁻³", "0", "3×10¹", "undefined"]


def test_the_rejected_bar_is_the_share_of_seeds_rejected():
    scenario = setting(order=1, sigma=0.1, gamma=5)
    test = solver.accuracy(scenario.solve(), consumption="c").den_haan_marcet(seeds=8)
    (height,) = lines(cards(order=1, sigma=0.1, gamma=5)["test"].items[0])["Rejected"].value
    assert height == pytest.approx(100 * test.rejected_share) and height > 0


def test_a_basis_can_be_chosen():
    found = cards(gamma=2, sigma=0.1, **{"accuracy.basis": "smolyak", "accuracy.degree": 2})
    assert "Smolyak's polynomials of level 2" in found["global"].items[0].text
