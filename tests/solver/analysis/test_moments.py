from math import factorial

import numpy as np
import pytest

import solver
from solver.analysis.forecasts import pruned_forecast

GROWTH = solver.load("growth").with_parameters(alpha=0.3, sigma=0.4)
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(12)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


def capital(x, order):
    """TP on the growth model, where x = alpha x(-1) + e is normal."""
    return GROWTH.steady_state["k"] * sum(x**j / factorial(j) for j in range(order + 1))


def mean_and_variance(centre, variance, order):
    values = capital(centre + np.sqrt(variance) * NODES, order)
    return WEIGHTS @ values, WEIGHTS @ (values - WEIGHTS @ values) ** 2


@pytest.mark.parametrize("order", range(1, 7))
def test_growth_moments_equal_the_closed_form(order):
    spread = 0.4**2 / (1 - 0.3**2)
    mean, variance = mean_and_variance(0, spread, order)
    moments = solver.solve(GROWTH, order=order).moments()
    assert (moments.mean["k"], moments.variance["k"]) == pytest.approx((mean, variance), rel=1e-10)
    assert moments.second_order_variance["k"] == pytest.approx(mean_and_variance(0, spread, 1)[1])
    for lag in (1, 3):
        then = np.sqrt(spread) * NODES[:, None]
        now = 0.3**lag * then + np.sqrt(spread * (1 - 0.09**lag)) * NODES
        cross = WEIGHTS @ (capital(then, order) * capital(now, order)) @ WEIGHTS - mean**2
        assert moments.autocorrelation(lag)["k"] == pytest.approx(cross / variance, rel=1e-9)
    ratio = GROWTH.steady_state["c"] / GROWTH.steady_state["k"]
    assert moments.covariance.loc["k", "c"] == pytest.approx(ratio * variance, rel=1e-10)


def test_the_order_3_autocorrelation_that_dynare_gets_wrong():
    moments = solver.solve(solver.load("growth").with_parameters(sigma=0.3), order=3).moments()
    assert round(moments.autocorrelation(1)["k"], 10) == 0.0962912387


@pytest.mark.parametrize("order", range(1, 7))
def test_growth_forecasts_and_generalized_responses_equal_the_closed_form(order):
    solution = solver.solve(GROWTH, order=order)
    state = solution.simulate([0.7]).state
    forecast = solution.forecast(5, start=state)
    response = solution.generalized_response(size=-1.5, periods=5, start=state)
    for t in range(5):
        centre, spread = 0.7 * 0.3 ** (t + 1), 0.16 * (1 - 0.09 ** (t + 1)) / 0.91
        mean, variance = mean_and_variance(centre, spread, order)
        assert forecast.mean["k"][t] == pytest.approx(mean, rel=1e-10)
        assert forecast.variance["k"][t] == pytest.approx(variance, rel=1e-10)
        shocked = mean_and_variance(centre - 0.6 * 0.3**t, spread, order)[0]
        assert response["k"][t] == pytest.approx(shocked - mean, rel=1e-9)


def test_kim_et_als_two_forecast_recursions():
    solution = solver.solve(solver.load("quadratic"), order=2)
    pruned = solution.forecast(30, start={"y": 0.45})
    unpruned = solution.forecast(30, start={"y": 0.45}, pruned=False)
    first = second = fed = 0.45
    spread = 0.0
    for t in range(12):
        second = 0.8 * second + 0.5 * (first**2 + spread)
        fed = 0.8 * fed + 0.5 * (fed**2 + spread)
        first, spread = 0.8 * first, 0.64 * spread + 0.05**2
        assert (pruned.mean["y"][t], unpruned.mean["y"][t]) == pytest.approx((second, fed))
        assert unpruned.variance["y"][t] == pytest.approx(spread)
    assert pruned.exploded_at is None and 12 < unpruned.exploded_at < 30


def test_new_keynesian_at_order_4_lies_within_the_sampling_error_of_a_long_path():
    model = solver.load("new_keynesian")
    solution = solver.solve(model, order=4)
    moments = solution.moments()
    values = solution.simulate(solver.draw_shocks(model, 301_000)).values[1000:]
    gaps = values - list(moments.mean.values())
    variances = np.array(list(moments.variance.values()))
    lagged = variances * list(moments.autocorrelation(1).values())
    for sample, expected in [(gaps, 0), (gaps**2, variances), (gaps * np.roll(gaps, 1, 0), lagged)]:
        batches = sample.reshape(100, -1, len(variances)).mean(axis=1)
        assert (np.abs(batches.mean(axis=0) - expected) < 4 * batches.std(axis=0) / 10).all()


def test_a_long_forecast_reaches_the_unconditional_moments():
    solution = solver.solve(solver.load("new_keynesian"), order=3)
    forecast, moments = solution.forecast(400, start={"c": 1.3}), solution.moments()
    for name in solution.model.variables:
        assert forecast.mean[name][-1] == pytest.approx(moments.mean[name], abs=1e-10)
        assert forecast.variance[name][-1] == pytest.approx(moments.variance[name], rel=1e-9)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_with_a_unit_root_the_stationary_variables_keep_their_moments(order):
    def moments(variables, equations):
        text = f"var g gap dk {variables}; varexo e u; model; g = 0.5*g(-1) + u; {equations} end;"
        text += "steady_state_model; g = 0; end; shocks; var e = 0.01; var u = 0.04; end;"
        return solver.solve(solver.parse(text), order=order).moments()

    trending = moments(
        "k z",
        "z = z(-1) + e; exp(k) = 0.7*exp(k(-1)) + 0.3*exp(z + g); gap = k - z; dk = k - k(-1);",
    )
    detrended = moments("", "exp(gap) = 0.7*exp(gap(-1) - e) + 0.3*exp(g); dk = gap - gap(-1) + e;")
    assert set(trending.missing) == {"k", "z"} and "unit root" in trending.missing["k"]
    assert np.isnan([trending.mean["k"], trending.variance["z"]]).all() and not detrended.missing
    for name in ("g", "gap", "dk"):
        assert trending.mean[name] == pytest.approx(detrended.mean[name], abs=1e-12)
        assert trending.variance[name] == pytest.approx(detrended.variance[name])
        assert trending.autocorrelation(2)[name] == pytest.approx(
            detrended.autocorrelation(2)[name]
        )


def test_a_variable_can_lose_its_moments_at_second_order_only():
    model = solver.parse(
        "var z y; varexo e; model; z = z(-1) + e; y = 0.5*y(-1) + z(-1)*e + e; end;"
        "steady_state_model; z = 0; y = 0; end; shocks; var e = 0.01; end;"
    )
    assert [set(solver.solve(model, k).moments().missing) for k in (1, 2)] == [{"z"}, {"z", "y"}]


def test_moments_past_the_memory_limit_name_the_order_that_fits():
    solution = solver.solve(solver.load("countries", defines={"N": 5}), order=3, memory=2e7)
    with pytest.raises(solver.LimitError, match="highest order that fits is 2"):
        solution.moments()


@pytest.mark.parametrize("name", ["rbc", "new_keynesian", "countries", "timing", "unit_root"])
def test_the_two_routes_to_a_forecast_of_order_2_agree(name):
    solution = solver.solve(solver.load(name), 2)
    start = solution.simulate(3 * solver.draw_shocks(solution.model, 5)).state
    found = solution.forecast(12, start=start)
    both = pruned_forecast(solution._system, solution._initial_state(start, "tp"), 12)
    means, variances = (one[:, : len(found.mean)] for one in both)
    np.testing.assert_allclose(np.transpose([*found.mean.values()]), means, 1e-10, 1e-14)
    np.testing.assert_allclose(np.transpose([*found.variance.values()]), variances, 1e-9, 1e-24)
