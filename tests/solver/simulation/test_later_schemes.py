"""NLMA, DHDW and FGRU, and the way in which a scheme is declared."""

import json
from pathlib import Path

import numpy as np
import pytest

import solver

REFERENCES = Path(__file__).parents[2] / "reference" / "schemes"
LATER = ("nlma", "dhdw", "fgru")


def risky(sigma=0.1):
    return solver.load("growth").with_parameters(gamma=5, rho=0.5, delta=0.3, sigma=sigma)


@pytest.mark.parametrize("name", ["growth", "new_keynesian"])
def test_paths_equal_those_of_lan_and_meyer_gohdes_program(name):
    answers = json.loads((REFERENCES / f"{name}.json").read_text())
    model = solver.load(name).with_parameters(**answers["set"])
    for order, paths in answers["orders"].items():
        solution = solver.solve(model, int(order))
        for scheme, expected in paths.items():
            path = solution.simulate(answers["shocks"], scheme)
            found = np.column_stack([path[variable] for variable in answers["variables"]])
            assert (abs(found - expected) <= 1e-10 * np.abs(expected).max(axis=0)).all(), scheme


@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.parametrize("scheme", ["dhdw", "fgru"])
def test_any_order_follows_the_recursion_as_written(scheme, order):
    model = risky()
    solution, shocks = solver.solve(model, order), solver.draw_shocks(model, 12)
    rule = solution.rule.in_states
    powers = rule.layout.policy.exponents
    degrees = powers[:, :-1].sum(axis=1) if scheme == "dhdw" else powers.sum(axis=1)

    def g(degree, y, u):
        monomials = (np.array([*y[rule.states], *u, 1.0]) ** powers).prod(axis=1)
        return (monomials * (degrees == degree)) @ rule.terms

    paths, expected = np.zeros((order + 1, 3)), []
    for u in shocks:
        if scheme == "dhdw":
            new = [
                sum(g(j, paths[m - j + 1], u) for j in range(1, m + 1)) for m in range(1, order + 1)
            ]
            paths[1:] = new
        else:
            nonlinear = sum(g(j, paths[1], u) for j in range(2, order + 1))
            paths[1], paths[-1] = g(1, paths[1], u), g(1, paths[-1], u) + nonlinear
        expected.append(paths[-1].copy())
    centre = solution.stochastic_steady_state() if scheme == "dhdw" else solution.steady_state
    expected = np.array(expected) + list(centre.values())
    np.testing.assert_allclose(solution.simulate(shocks, scheme).values, expected, atol=1e-12)


def rate(scheme, order, **parameters):
    def error(sigma):
        model = risky(sigma).with_parameters(**parameters)
        solution, shocks = solver.solve(model, 7), solver.draw_shocks(model, 300)
        gap = (
            solution.truncated(order).simulate(shocks, scheme)["k"] - solution.simulate(shocks)["k"]
        )
        return abs(gap[200:]).mean()

    return np.log2(error(0.004) / error(0.002))


@pytest.mark.parametrize("order", [2, 3, 4])
def test_each_scheme_converges_at_its_own_rate(order):
    assert rate("nlma", order) == pytest.approx(order + 1, abs=0.1)
    # FGRU drops the products of the first- and the second-order parts.
    assert rate("fgru", order) == pytest.approx(3, abs=0.15)
    # DHDW drops the product of the first-order part and the states' shift due to risk.
    assert rate("dhdw", order) == pytest.approx(3, abs=0.15)
    assert rate("dhdw", order, gamma=1, delta=1) == pytest.approx(order + 1, abs=0.1)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_schemes_coincide_exactly_where_they_are_said_to(order):
    model = risky()
    solution, shocks = solver.solve(model, order), solver.draw_shocks(model, 30)
    paths = {name: solution.simulate(shocks, name).values for name in solver.schemes()}
    for name, info in solver.schemes().items():
        first = next(other for other in paths if abs(paths[other] - paths[name]).max() < 1e-12)
        assert info.same_as(order) == first


@pytest.mark.parametrize("scheme", LATER)
def test_starts_and_resumed_paths(scheme):
    model = risky()
    solution, shocks = solver.solve(model, 3), solver.draw_shocks(model, 20)
    whole, first = solution.simulate(shocks, scheme), solution.simulate(shocks[:8], scheme)
    rest = solution.simulate(shocks[8:], scheme, start=first.state)
    np.testing.assert_allclose(rest.values, whole.values[8:], atol=1e-13)
    still = solution.simulate(np.zeros(3), scheme, start="stochastic")["k"]
    assert np.ptp(still) < 1e-13
    starts = ({"k": share * still[0]} for share in (1, 1.001))
    before, after = (solution.simulate(np.zeros(1), scheme, start=s)["k"][0] for s in starts)
    slope = solution.derivative("k", "k(-1)")
    assert (after - before) / (0.001 * still[0]) == pytest.approx(slope, rel=0.05)


def test_nlma_has_tps_closed_forms():
    model = risky()
    solution = solver.solve(model, 3)
    response = solution.generalized_response(scheme="nlma", periods=5)
    expected = solution.generalized_response(start="stochastic", periods=5)
    np.testing.assert_allclose(response.values, expected.values, atol=1e-13)
    table = solver.compare(solution, solver.draw_shocks(model, 50)).table(schemes=["tp", *LATER])
    population = table["k", "population"]
    assert population["NLMA 3"] == population["TP 3"] and population["DHDW 2"] == population["TP 2"]
    assert np.isnan(population["FGRU 3"])


def test_a_drifting_model_has_no_centre_for_nlma():
    text = "var y x; varexo e; model; y = y(-1) + x(+1)^2; x = e; end; shocks; var e = 0.01; end;"
    solution = solver.solve(solver.parse(text), 2)
    with pytest.raises(solver.SteadyStateError, match="NLMA starts at the stochastic steady state"):
        solution.simulate(np.zeros(2), "nlma")
    table = solver.accuracy_study(solution, np.zeros(5)).ranking(seeds=1)
    assert table["note"]["fgru", 2] == "" and "there is none" in table["note"]["dhdw", 2]
