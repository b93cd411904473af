"""Skewness and kurtosis."""

import math

import numpy as np
import pytest
from scipy import stats

import solver
from solver.analysis import higher_moments


def standardized(values, weights):
    values = values - weights @ values
    values = values / np.sqrt(weights @ values**2)
    return weights @ values**3, weights @ values**4 - 3


@pytest.mark.parametrize("rho", [0.0, 0.6])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_growth_model_against_its_exact_distribution(order, rho):
    # TP is the Taylor polynomial of exp(x), where x is a normal AR(2) with the roots 0.1 and rho.
    model = solver.load("growth").with_parameters(rho=rho, sigma=0.3)
    variance = 0.09 * (1 + 0.1 * rho) / ((1 - 0.1 * rho) * (1 - 0.01) * (1 - rho**2))
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    k = sum((np.sqrt(variance) * nodes) ** j / math.factorial(j) for j in range(order + 1))
    moments = solver.solve(model, order).moments()
    assert moments.kurtosis_method == "closed form" and moments.kurtosis_error["k"] == 0
    found = moments.skewness["k"], moments.kurtosis["k"], moments.kurtosis["z"]
    assert found == pytest.approx([*standardized(k, weights / weights.sum()), 0], abs=1e-9)
    exact, log_normal = solver.exact(model).moments(), stats.lognorm(np.sqrt(variance))
    assert (exact.skewness["c"], exact.kurtosis["c"]) == pytest.approx(log_normal.stats("sk"))


def test_an_autoregression_scales_the_cumulants_of_its_shock():
    model = solver.parse("var x y; varexo e; model; x = 0.7*x(-1) + e; y = 3; end;")
    moments = solver.solve(model.with_distribution(e=stats.expon()), 1).moments()
    assert moments.skewness["x"] == pytest.approx(2 * (1 - 0.49) ** 1.5 / (1 - 0.7**3))
    assert moments.kurtosis["x"] == pytest.approx(6 * (1 - 0.49) ** 2 / (1 - 0.7**4))
    assert np.isnan(moments.skewness["y"])


def test_the_simulation_agrees_with_the_closed_form_and_says_so(monkeypatch):
    model = solver.load("growth").with_parameters(gamma=4, rho=0.5, delta=0.4, sigma=0.1)
    model = model.with_distribution(e="skew_normal(-0.5)")
    closed = solver.solve(model, 3).moments()
    expected = closed.skewness["k"], closed.kurtosis["k"]
    monkeypatch.setattr(higher_moments, "_MOST_BYTES", 0)
    solution = solver.solve(model, 3)
    simulated = solution.moments()
    assert simulated.skewness_method == simulated.kurtosis_method == "simulation"
    found = np.array([simulated.skewness["k"], simulated.kurtosis["k"]])
    errors = np.array([simulated.skewness_error["k"], simulated.kurtosis_error["k"]])
    assert (abs(found - expected) < 4 * errors).all()
    assert (10 * errors < np.abs(expected)).all()  # So the agreement says something.
    row = solver.compare(solution, solver.draw_shocks(model, 50)).row("tp", statistic="skewness")
    assert not row.population and "too large" in row.no_population


def test_a_comparison_tabulates_them_unscaled():
    model = solver.load("growth").with_parameters(sigma=0.2)
    solution = solver.solve(model, 2)
    comparison = solver.compare(solution, solver.draw_shocks(model, 200), solver.exact(model))
    row = comparison.row("ls", statistic="kurtosis", burn_in=10)
    assert row.sample["k"] == pytest.approx(stats.kurtosis(comparison.path("ls")["k"][10:]))
    assert row.population["k"] == solution.moments().kurtosis["k"]


def test_filtered_and_non_stationary_variables_have_none():
    with pytest.raises(solver.ModelError, match="unfiltered"):
        _ = solver.solve(solver.load("growth"), 2).moments(hp_filter=1600).skewness
    text = "var y g; varexo e; model; y = y(-1) + e; g = e^2; end; shocks; var e = 1; end;"
    moments = solver.solve(solver.parse(text), 2).moments()
    assert np.isnan(moments.skewness["y"])
    assert abs(moments.skewness["g"] - np.sqrt(8)) < 4 * moments.skewness_error["g"]
