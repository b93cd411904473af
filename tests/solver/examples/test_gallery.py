"""The larger bundled models: Dynare 5.3's pruned path at order 3, and what each shows."""

import json
from pathlib import Path

import numpy as np
import pytest

import solver

FOLDER = Path(__file__).parent
NAMES = ("working_capital", "accelerator", "ramsey", "term_premium")


def response(model, shock, order=1):
    solution = solver.solve(model, order=order)
    shocks = np.zeros((120, len(model.shocks)))
    calm = solution.simulate(shocks).to_frame()
    column = model.shocks.index(shock)
    shocks[0, column] = model.covariance[column, column] ** 0.5
    return (solution.simulate(shocks).to_frame() - calm).reset_index(drop=True)


@pytest.mark.parametrize("name", NAMES)
def test_the_path_agrees_with_dynare(name):
    known, model = json.loads((FOLDER / f"{name}.json").read_text()), solver.load(name)
    assert list(model.shocks) == known["shock_names"] and not model.warnings
    np.testing.assert_allclose(model.covariance.diagonal() ** 0.5, known["std"], rtol=1e-10)
    path = solver.solve(model, order=known["order"]).simulate(known["shocks"], scheme="tp")
    errors = np.abs(path.to_frame()[known["variables"]].to_numpy() - known["pruned"])
    assert (errors <= 1e-8 * np.abs(known["pruned"]).max(axis=0)).all()


@pytest.mark.parametrize("name", NAMES)
def test_it_solves_at_each_sliders_ends_and_at_their_corners(name):
    model, ranges = solver.load(name), solver.gallery()[name].ranges
    draw = np.random.default_rng(0)
    settings = [{key: end} for key, (*ends, _) in ranges.items() for end in ends]
    settings += [{key: draw.choice(r[:2]) for key, r in ranges.items()} for _ in range(30)]
    for setting in settings:
        moved = model.with_parameters(**setting)
        assert np.isfinite(list(solver.solve(moved, order=2).moments().mean.values())).all()
        assert not moved.warnings, setting


def test_working_capital_weakens_policy_and_news_moves_output_first():
    model = solver.load("working_capital")
    none, full = (response(model.with_parameters(psi=psi), "em")["pie"][0] for psi in (0, 1))
    assert none < full < 0
    news = response(model, "news")
    assert np.abs(news["a"][:4]).max() < 1e-14 and news["a"][4] == pytest.approx(0.007)
    assert news["y"][0] > 1e-4


def test_risk_raises_the_spread_and_lowers_investment():
    first = response(solver.load("accelerator"), "es").iloc[0]
    assert first["spread"] > 0 > max(first["i"], first["n"], first["y"])


def test_the_planner_brings_the_price_level_back():
    model = solver.load("ramsey")
    inflation = response(model, "eu")["pie"]
    assert model.steady_state["pie"] == pytest.approx(1, abs=1e-10)
    assert inflation[0] > 1e-4 and abs(inflation.sum()) < 1e-10


def test_the_term_premium_moves_only_at_order_three():
    model = solver.load("term_premium")
    shocks = np.random.default_rng(0).normal(size=(50, 2)) * model.covariance.diagonal() ** 0.5
    first, second, third = (solver.solve(model, order=k).simulate(shocks)["tp"] for k in (1, 2, 3))
    assert np.abs(first).max() < 1e-8
    assert np.ptp(second) < 1e-7 and second[0] > 10
    assert np.ptp(third) > 5 and response(model, "es", order=3)["tp"][0] > 1
