import numpy as np
import pytest

import solver

CRRA = "(c^(1-gamma) - 1)/(1-gamma)"


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("start", [None, {"k": 3.7, "a": 0.05}, "stochastic"])
def test_conditional_welfare_is_the_solved_value_function(order, start):
    solution = solver.solve(solver.load("prescott"), order=order)
    expected = solution.simulate([0.0], start=start)["W"][0]
    assert solution.welfare(CRRA, "beta").conditional(start) == pytest.approx(expected, rel=1e-11)
    assert abs(expected - solution.steady_state["W"]) > 1e-4


def test_welfare_over_a_distribution_is_the_mean_of_the_value_function():
    solution = solver.solve(solver.load("prescott"), order=4)
    welfare, root = solution.welfare(CRRA, 0.99), np.array([[0.1, 0], [0.01, 0.03]])
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    grid = np.stack(np.meshgrid(nodes, nodes, nodes, indexing="ij"), axis=-1)
    k, a = np.moveaxis([3.8, 0.02] + grid[..., :2] @ root.T, -1, 0)
    values = solution.policy({"k(-1)": k, "a(-1)": a, "e": 0.01 * grid[..., 2]})["W"]
    weights = weights / weights.sum()
    found = welfare.conditional({"k": 3.8, "a": 0.02}, variance=root @ root.T, draw_first=True)
    assert found == pytest.approx(values @ weights @ weights @ weights, rel=1e-11)
    assert welfare.unconditional() == pytest.approx(solution.ergodic_mean()["W"], rel=1e-11)


@pytest.mark.parametrize("order", [1, 2, 5])
@pytest.mark.parametrize("sigma", [0.1, 1.5])
def test_with_log_utility_risk_costs_nothing_in_the_growth_model(order, sigma):
    model = solver.load("growth").with_parameters(sigma=sigma)
    welfare = solver.solve(model, order=order).welfare("log(c)", "beta")
    expected = np.log(model.steady_state["c"]) / 0.05
    assert (welfare.conditional(), welfare.unconditional()) == pytest.approx((expected, expected))


@pytest.mark.parametrize("gamma", [0.5, 3])
@pytest.mark.parametrize(("order", "shift"), [(2, 0), (1, -1)])
def test_the_spurious_welfare_reversal(gamma, order, shift):
    model = solver.load("risk_sharing").with_parameters(gamma=gamma, sigma=0.01)
    model = model.with_logs(*model.variables)
    complete, autarky = (
        solver.solve(model.with_parameters(share=share), order=order).welfare(
            "c1^(1-gamma)/(1-gamma)", "beta", order=2
        )
        for share in (1, 0)
    )
    gain = complete.gain_over(autarky, "c1", conditional=False)
    assert gain == pytest.approx((gamma + shift) * 0.01**2 / 4, rel=1e-3)


@pytest.mark.parametrize(
    ("level", "utility", "consumption"),
    [
        ("c", "log(c - 0.3*c(-1) - 0.1*c(-2))", "c"),
        ("exp(c)", "-1/(exp(c) - 0.5*exp(c(-1)))", "exp(c)"),
    ],
)
def test_a_richer_copy_of_an_economy_gains_the_difference(level, utility, consumption):
    model = solver.parse(
        f"var c old; varexo e; parameters a; a = 1; model; {level} = a*exp(e); old = c(-2); end;"
        "initval; c = 1; end; shocks; var e; stderr 0.1; end;"
    )
    rich, poor = (
        solver.solve(model.with_parameters(a=a), order=3).welfare(utility, 0.9) for a in (1.07, 1)
    )
    for conditional in (True, False):
        assert rich.gain_over(poor, consumption, conditional=conditional) == pytest.approx(0.07)


def test_with_a_unit_root_only_conditional_welfare_exists():
    welfare = solver.solve(solver.load("unit_root"), order=2).welfare("z^2", "beta")
    assert welfare.conditional() == pytest.approx(0.01**2 * 0.96 / 0.04**2)
    with pytest.raises(solver.ModelError, match="unit root"):
        welfare.unconditional()


@pytest.mark.parametrize(
    ("utility", "discount", "words"),
    [
        (CRRA, "beta", "write log"),
        ("log(c(+1))", "beta", "cannot contain a lead"),
        ("log(c)", 1.0, "below 1"),
        ("log(c)", "c", "parameters only"),
    ],
)
def test_a_bad_utility_names_the_cause(utility, discount, words):
    with pytest.raises(solver.ModelError, match=words):
        solver.solve(solver.load("growth")).welfare(utility, discount)
