import numpy as np
import pytest
from scipy import stats

import solver


def test_euler_error_in_consumption_against_a_formula():
    model = solver.load("growth").with_parameters(gamma=3, sigma=0.05)
    local, k = solver.solve(model, order=2), np.linspace(0.05, 0.1, 5)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    today = local.policy({"k(-1)": k, "e": 0.04})
    ahead = local.policy({"k(-1)": today["k"][:, None], "e": 0.05 * nodes})
    payoff = 0.095 * ahead["c"] ** -3 * np.exp(ahead["z"]) * today["k"][:, None] ** -0.9
    expected = (payoff @ weights / weights.sum()) ** (-1 / 3) / today["c"] - 1
    errors = solver.accuracy(local, "np").euler_errors(at={"k(-1)": k, "e": 0.04})
    np.testing.assert_allclose(errors["Euler equation"], expected, rtol=1e-8)
    assert errors.main == ("Euler equation",)
    assert errors.units["Euler equation"] == "consumption"
    assert errors.max == pytest.approx(abs(expected).max())


@pytest.mark.parametrize("scheme", ["tp", "ls", "np"])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_errors_fall_at_the_order_of_the_solution(order, scheme):
    def measured(sigma):
        model = solver.load("growth").with_parameters(gamma=2, rho=0.5, sigma=sigma)
        checks = solver.accuracy(solver.solve(model, order=order), scheme)
        shocks = solver.draw_shocks(model, 200)
        distance = checks.distance(solver.project(model, degree=8), shocks)
        return np.array([checks.euler_errors(shocks).mean, distance.mean])

    np.testing.assert_allclose(np.log2(measured(0.02) / measured(0.01)), order + 1, atol=0.1)


@pytest.mark.parametrize("name", ["growth", "asset_pricing", "backward"])
def test_an_exact_solution_has_no_error(name):
    model = solver.load(name)
    assert solver.accuracy(solver.exact(model)).euler_errors(points=100).max < 1e-12


def test_errors_do_not_depend_on_how_an_equation_is_written():
    def error(equation):
        model = solver.parse(f"""
            var y x; varexo e;
            model; {equation}; x = 0.5*x(-1) + e; end;
            initval; y = 9; end; shocks; var e; stderr 0.01; end;""")
        return solver.accuracy(solver.solve(model, order=1)).euler_errors(points=50).mean

    price = "0.9*exp(x(+1))*(1 + y(+1))"
    assert error(f"0 = 1e6*(y - {price})") == pytest.approx(error(f"y = {price}"), rel=1e-6)


def test_logs_change_the_solution_and_not_the_units():
    model = solver.load("growth").with_logs("k", "c")
    errors = solver.accuracy(solver.solve(model, order=1)).euler_errors(points=50)
    assert errors.units["Euler equation"] == "consumption"
    assert errors.max < 1e-12


def test_a_large_model_needs_no_global_solution():
    model = solver.load("countries", defines={"N": 7})
    local = solver.solve(model, order=2)
    first, second = (solver.accuracy(local.truncated(k)).euler_errors(points=50) for k in (1, 2))
    assert second.mean < first.mean / 5
    assert "whole pruned state" in second.judged_on


def test_an_explosion_is_counted_and_not_averaged():
    model = solver.load("growth")
    errors = solver.accuracy(solver.solve(model, order=4), "np").euler_errors(
        solver.draw_shocks(model, 5000)
    )
    assert 0 < errors.undefined_share < 1 and np.isfinite(errors.mean)


def test_an_impossible_tomorrow_is_left_out_and_reported():
    # To first order c' = c(1 + e'), which is negative with probability 2.3% at sigma = 0.5.
    def errors(sigma):
        model = solver.load("growth").with_parameters(gamma=1.5, sigma=sigma)
        return solver.accuracy(solver.solve(model, order=1)).euler_errors(at={})

    assert errors(0.05).ignored_chance == 0
    assert 0.01 < errors(0.5).ignored_chance < 0.05 and np.isfinite(errors(0.5).max)
    assert errors(1.5).undefined_share == 1


def test_the_nodes_follow_the_risk():
    # The integrand is exp(b e), whose mean is exp(b^2 / 2).
    model = solver.parse("""
        var p d; varexo e;
        model; p = d(+1)^(-8); log(d) = e; end;
        initval; p = 1; d = 1; end; shocks; var e; stderr 0.5; end;""")
    found = solver.project(model)
    assert found.policy({})["p"] == pytest.approx(np.exp(8), rel=1e-9)
    assert solver.accuracy(found).euler_errors(at={}).max < 1e-9
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    price = np.average(np.exp(4 * nodes), weights=weights)
    crossing = np.log(price) / 4
    largest_term = price * stats.norm.cdf(crossing) + np.exp(8) * stats.norm.cdf(4 - crossing)
    coarse = solver.accuracy(solver.project(model, nodes=9)).euler_errors(at={})
    assert coarse.max == pytest.approx((np.exp(8) - price) / largest_term, rel=0.01)


def test_an_explosive_backward_model_can_be_judged():
    model = solver.load("quadratic").with_parameters(rho=1.2)
    assert solver.accuracy(solver.exact(model)).euler_errors(at={"y(-1)": 0.3}).max < 1e-12


def test_a_broken_constraint_is_an_error():
    local = solver.solve(solver.load("irreversible"), order=1)
    grid = {"e": np.array([-0.3, 0.0])}
    errors = solver.accuracy(local).euler_errors(at=grid)["Irreversibility"]
    assert errors == pytest.approx([local.policy(grid)["i"][0] / local.steady_state["i"], 0])


def test_den_haan_marcet_has_the_right_size_and_some_power():
    model = solver.load("asset_pricing")
    test = solver.accuracy(solver.exact(model)).den_haan_marcet(periods=500, seeds=300, burn_in=10)
    assert test.degrees == 2
    assert 0.02 <= test.rejected_share <= 0.085
    assert stats.kstest(test.p_values, "uniform").pvalue > 0.01
    risky = solver.solve(model.with_parameters(sigma=0.15), order=1)
    assert solver.accuracy(risky).den_haan_marcet(seeds=50).rejected_share > 0.5


@pytest.mark.parametrize("solve", ["exact", "project"])
def test_den_haan_marcet_does_not_divide_by_a_residual_of_zero(solve):
    test = solver.accuracy(getattr(solver, solve)(solver.load("growth"))).den_haan_marcet()
    assert "zero in every period" in test.note
    assert len(test.statistics) == 0 and np.isnan(test.rejected_share)


def test_distance_between_policy_rules():
    model = solver.load("growth")
    ratio = np.array([0.5, 1.0, 2.0])
    checks = solver.accuracy(solver.solve(model, order=1))
    gap = checks.distance(solver.exact(model), at={"k(-1)": model.steady_state["k"] * ratio})
    np.testing.assert_allclose(gap["k"], 1 + 0.1 * (ratio - 1) - ratio**0.1, atol=1e-13)
    assert checks.ergodic_range("e", 2) == pytest.approx((-1, 1))
    with pytest.raises(solver.ModelError, match="same variables"):
        checks.distance(solver.exact(solver.load("backward")))
