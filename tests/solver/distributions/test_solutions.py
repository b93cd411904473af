"""Solutions under shocks that are not normal, against closed forms and enumeration."""

import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import solver

VALUES, CHANCES = np.array([-0.3, 0.0]) + 0.006, np.array([0.02, 0.98])
DISASTER = stats.rv_discrete(values=([-0.3, 0.0], CHANCES))


def mgf(t):
    return np.exp(np.multiply.outer(t, VALUES)) @ CHANCES


def price(model, x):
    """The price-dividend ratio as a plain sum of expected discounted dividends."""
    beta, theta, rho, xbar = (model.parameters[n] for n in ("beta", "theta", "rho", "xbar"))
    loadings = np.cumsum(rho ** np.arange(3000.0))
    weights = np.cumprod(beta * np.exp(theta * xbar) * mgf(theta * loadings * model.shock_scale))
    return np.exp(np.multiply.outer(x - xbar, theta * rho * loadings)) @ weights


def assets(scale=1.0):
    model = solver.load("asset_pricing").with_parameters(rho=0.4)
    return model.with_distribution(e=DISASTER).with_shock_scale(scale)


def test_an_expectation_is_the_taylor_series_of_the_mgf():
    text = "var p x; varexo e; model; p = exp(-5*x(+1)); x = e; end; initval; p = 1; end;"
    solution = solver.solve(solver.parse(text).with_distribution(e=DISASTER), 14)
    for order in (2, 3, 6):
        terms = [CHANCES @ (-5 * VALUES) ** n / math.factorial(n) for n in range(order + 1)]
        assert solution.truncated(order).policy({})["p"] == pytest.approx(sum(terms), rel=1e-13)
    assert solution.policy({})["p"] == pytest.approx(mgf(-5), rel=1e-10)
    assert "σ^3" in solution.coefficients(3).index


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_the_price_converges_at_the_order_of_the_solution(order):
    def error(scale):
        model, x = assets(scale), 0.0179 + 0.1 * scale
        return solver.solve(model, order).policy({"e": 0.1 * scale})["y"] - price(model, x)

    assert np.log2(error(0.1) / error(0.05)) == pytest.approx(order + 1, abs=0.15)


def test_exact_and_global_solutions_and_euler_errors_follow_the_distribution():
    model, shocks = assets(), np.linspace(-0.3, 0.05, 5)
    truth = price(model, 0.0179 + shocks)
    exact, projected = solver.exact(model), solver.project(model)
    np.testing.assert_allclose(exact.policy({"e": shocks})["y"], truth, rtol=1e-12)
    np.testing.assert_allclose(projected.policy({"e": shocks})["y"], truth, rtol=1e-8)
    assert solver.accuracy(exact).euler_errors(points=50).max < 1e-12
    assert projected.simulate([[-0.294], [0.006]]).outside_share == 0


def test_exact_moments_and_responses_are_the_limit_of_the_pruned_ones():
    model = assets(0.2)
    exact, local = solver.exact(model), solver.solve(model, 8)
    for name in ("mean", "std"):
        expected = getattr(exact.moments(), name)["y"]
        assert getattr(local.moments(), name)["y"] == pytest.approx(expected, rel=1e-7)
    responses = (each.generalized_response(size=-2, periods=5)["y"] for each in (exact, local))
    np.testing.assert_allclose(*responses, rtol=1e-7)


def test_the_bundled_disaster_model():
    model = solver.load("disaster").with_parameters(rho=0)
    exact = solver.exact(model).policy({})

    def expected(t):
        jump = 0.983 + 0.017 * np.exp(-0.4 * t)
        return np.exp(t * (0.018 + 0.017 * 0.4) + (0.02 * t) ** 2 / 2) * jump

    assert exact["rf"] == pytest.approx(1 / (0.97 * expected(-4)), rel=1e-12)
    assert exact["premium"] == pytest.approx(expected(1) / (0.97 * expected(-3)) - exact["rf"])
    persistent, point = solver.load("disaster"), {"e": -0.1}
    high, exact = solver.solve(persistent, 24).policy(point), solver.exact(persistent).policy(point)
    assert dict(high) == pytest.approx(dict(exact), rel=1e-5)


@pytest.mark.parametrize("order", [2, 3])
def test_forecasts_responses_and_welfare_against_every_history(order):
    model = solver.load("growth").with_parameters(gamma=3, rho=0.5, delta=0.5)
    solution = solver.solve(model.with_distribution(e=DISASTER), order)
    histories = np.array(list(itertools.product(range(2), repeat=5)))
    chances, start = CHANCES[histories].prod(axis=1), {"z": 0.1}

    def paths(impulse=0.0):
        shocks = VALUES[histories] + impulse * np.eye(5)[0]
        return np.array([solution.simulate(each, start=start)["c"] for each in shocks])

    mean, forecast = chances @ paths(), solution.forecast(5, start=start)
    np.testing.assert_allclose(forecast.mean["c"], mean, rtol=1e-12)
    np.testing.assert_allclose(forecast.variance["c"], chances @ (paths() - mean) ** 2, rtol=1e-9)
    response = solution.generalized_response(size=2, periods=5, start=start)["c"]
    np.testing.assert_allclose(response, chances @ paths(2 * DISASTER.std()) - mean, rtol=1e-9)
    unpruned = solution.forecast(1, start=start, pruned=False).mean["c"][0]
    assert unpruned == pytest.approx(CHANCES @ solution.policy({"z": 0.1, "e": VALUES})["c"])
    far = solution.forecast(300)
    assert solution.moments().std["c"] == pytest.approx(far.std["c"][-1], rel=1e-10)
    assert solution.welfare("c", 0.9).unconditional() == pytest.approx(10 * far.mean["c"][-1])


def test_a_normal_and_a_skewed_shock_together():
    model = solver.parse("""
        var p x; varexo u e;
        model; p = exp(x(+1)); x = u + e; end;
        initval; p = 1; end; shocks; var u = 0.01; end;""").with_distribution(e=DISASTER)
    solution = solver.solve(model, 10)
    assert solution.policy({})["p"] == pytest.approx(np.exp(0.005) * mgf(1), rel=1e-12)
    share = solution.truncated(3).variance_decomposition().loc["x", "u"]
    assert share == pytest.approx(0.01 / (0.01 + DISASTER.var()))


def test_the_distribution_survives_other_changes_and_pickling():
    model = assets().with_parameters(beta=0.9).with_logs("y")
    copy = pickle.loads(pickle.dumps(solver.solve(model, 3)))
    assert copy.model.covariance[0, 0] == pytest.approx(DISASTER.var())
    assert copy.derivative("y", risk=3) == solver.solve(copy.model, 3).derivative("y", risk=3) != 0
    assert not model.with_distribution(e=None).shapes
