"""Distributions from SciPy and by name: their moments, tails and quadrature."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import solver
from solver.analysis.quadrature import product_rule, sparse_rule
from solver.distributions.from_scipy import SciPyDistribution

MODEL = "var x y; varexo e u; model; x = e; y = u; end; shocks; var e = 0.04; var u = 1; {} end;"


@pytest.mark.parametrize(
    "given",
    [
        stats.t(9, loc=1e3, scale=0.1),
        stats.skewnorm(-40),
        stats.laplace_asymmetric(2),
        stats.triang(0.3),
        stats.beta(0.8, 2),
        stats.rv_histogram(np.histogram(np.linspace(0, 1, 99) ** 3, 17), density=False)(),
        stats.gamma(0.7),
        stats.lognorm(0.8),
        stats.poisson(0.3, loc=0.1),
        stats.binom(5, 0.2, 2),
        stats.rv_discrete(values=([-0.3, 0.0, 0.05], [0.02, 0.9, 0.08]))(),
        stats.rv_discrete(values=([-0.3, 0.0], [0.02, 0.98]))(loc=0.7),
    ],
    ids=range(12),
)
def test_the_first_four_moments_are_scipys(given):
    shape = SciPyDistribution(given)
    moments = shape.moments(4)
    found = shape.mean, shape.std**2, moments[3], moments[4] - 3
    assert found == pytest.approx([float(x) for x in given.stats("mvsk")], rel=1e-9, abs=1e-9)


def test_high_moments_and_the_mgf_against_formulas():
    exponential = SciPyDistribution(stats.expon())
    derangements = [round(math.factorial(n) / math.e) for n in range(2, 13)]
    np.testing.assert_allclose(exponential.moments(12)[2:], derangements, rtol=1e-11)
    found = exponential.log_mgf([-3, 0.5, 1.2])
    assert found == pytest.approx([3 - math.log(4), math.log(2) - 0.5, math.inf])


@pytest.mark.parametrize(
    ("given", "highest"),
    [(stats.t(5), 4), (stats.t(5.5), 5), (stats.t(30), 29), (stats.pareto(3.5), 3)]
    + [(stats.lognorm(0.3), math.inf), (stats.laplace(), math.inf), (stats.zipf(6), 4)],
)
def test_which_moments_exist(given, highest):
    assert SciPyDistribution(given).finite_moments == highest


@given(st.floats(0.001, 0.5), st.floats(-3, -0.1), st.floats(-0.9, 0.9), st.integers(2, 4))
def test_quadrature_is_exact_for_polynomials(probability, size, skewness, nodes):
    model = solver.parse(MODEL.format("")).with_distribution(
        e=f"disaster({probability}, {size})", u=f"skew_normal({skewness})"
    )
    jump = stats.rv_discrete(values=([size, 0], [probability, 1 - probability]))
    third = jump.expect(lambda x: (x - jump.mean()) ** 3)
    for rule in (product_rule, sparse_rule):
        points, weights = rule(model.covariance, model.shapes, nodes)
        assert weights @ points**2 == pytest.approx([0.04 + jump.var(), 1])
        assert weights @ points**3 == pytest.approx([third, skewness], abs=1e-9)


@pytest.mark.parametrize(
    "given", ["student(12)", "skew_normal(0.8)", "uniform", "disaster(0.1, -0.5)", stats.poisson(2)]
)
def test_draws_follow_the_distribution_and_leave_the_others_alone(given):
    normal = solver.parse(MODEL.format(""))
    model = normal.with_distribution(e=given).with_shock_scale(2)
    draws = solver.draw_shocks(model, 60_000, distribution="truncated")
    plain = solver.draw_shocks(normal.with_shock_scale(2), 60_000, distribution="truncated")
    np.testing.assert_array_equal(draws[:, 1], plain[:, 1])
    solution = solver.solve(model, 1)
    sample, moments = solution.simulate(draws).statistics().loc["x"], solution.moments()
    for name in ("mean", "std", "skewness", "kurtosis"):
        assert abs(sample[name] - getattr(moments, name)["x"]) < 4 * sample[f"{name}_error"]


def test_dynares_skew_is_a_skew_normal_that_follows_its_parameter():
    model = solver.parse("parameters s; s = 0.3; " + MODEL.format("skew e = -2*s;"))
    assert not model.warnings
    for value in (0.3, -0.1):
        moments = solver.solve(model.with_parameters(s=value), 1).moments()
        assert (moments.skewness["x"], moments.std["x"]) == pytest.approx((-2 * value, 0.2))
    with pytest.raises(solver.ModelError, match="`e`.*between -0.995 and 0.995"):
        solver.solve(model.with_parameters(s=0.6), 1)
    assert not model.with_distribution(e="normal").shapes


def test_a_scipy_normal_sets_the_variance_and_keeps_the_correlation():
    model = solver.parse(MODEL.format("corr e, u = 0.5;")).with_distribution(e=stats.norm(5, 3))
    assert not model.shapes
    np.testing.assert_allclose(model.covariance, [[9, 1.5], [1.5, 1]])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"e": stats.cauchy()}, "no finite variance"),
        ({"e": "student(2)"}, "no finite variance"),
        ({"e": stats.t}, "with its parameters"),
        ({"e": stats.multivariate_normal([0, 0])}, "univariate"),
        ({"e": stats.t(-1)}, "not valid"),
        ({"e": 3}, "SciPy distribution"),
        ({"e": "gamma(2)"}, "Write normal or"),
        ({"e": "disaster(q, 1)"}, "number or a parameter"),
        ({"e": "disaster(2, 1)"}, "from 0 to 1"),
        ({"ee": "uniform"}, "not a shock"),
        ({"u": "uniform"}, "correlated with `e`"),
    ],
)
def test_bad_choices_are_explained(changes, message):
    correlation = "corr e, u = 0.5;" if "u" in changes else ""
    with pytest.raises(solver.ModelError, match=message):
        solver.parse(MODEL.format(correlation)).with_distribution(**changes)


def test_a_missing_moment_stops_only_what_needs_it():
    model = solver.load("asset_pricing").with_distribution(e="student(5)")
    with pytest.raises(solver.ModelError, match="order 5 needs the moments of the shock `e`"):
        solver.solve(model, 5)
    solution = solver.solve(model, 4)
    assert np.isfinite(solution.moments().mean["y"])
    for work in (
        lambda: solution.moments().std,
        solution.forecast,
        solution.variance_decomposition,
    ):
        with pytest.raises(solver.ModelError, match="up to order 8.*only up to order 4"):
            work()
    with pytest.raises(solver.ModelError, match="The skewness"):
        _ = solution.truncated(2).moments().skewness
    with pytest.raises(solver.ModelError, match="infinite"):
        solver.exact(model)
