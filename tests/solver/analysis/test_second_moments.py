"""Correlations, filters and variance decompositions."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, sparse, stats
from scipy.sparse.linalg import spsolve

import solver
from solver.analysis.state_space.lyapunov import StableMatrix

FOLDER = Path(__file__).parents[2] / "reference" / "second_moments"
ECONOMY = solver.load(FOLDER / "economy.mod")
GROWTH = solver.load("growth").with_parameters(gamma=3, delta=0.3, rho=0.8, sigma=0.3)


@pytest.mark.parametrize("name", ["plain", "hp", "bandpass"])
def test_the_first_order_equals_dynare(name):
    known, solution = json.loads((FOLDER / f"{name}.json").read_text()), solver.solve(ECONOMY, 1)
    moments, covariance = solution.moments(**known["asked"]), np.array(known["covariance"])
    std = np.sqrt(covariance.diagonal())
    assert np.isnan(std).sum() == (name == "plain")
    np.testing.assert_allclose(list(moments.std.values()), std, rtol=1e-8)
    np.testing.assert_allclose(moments.correlation, covariance / std / std[:, None], atol=1e-8)
    found = [list(moments.autocorrelation(lag).values()) for lag in (1, 2, 3)]
    np.testing.assert_allclose(found, known["autocorrelation"], atol=1e-8)
    shares = solution.variance_decomposition(**known["asked"])
    np.testing.assert_allclose(shares, known["decomposition"], atol=1e-7)
    for horizon, expected in zip((1, 4, 12), known.get("conditional", ()), strict=False):
        np.testing.assert_allclose(solution.variance_decomposition(horizon), expected, atol=1e-7)


@pytest.mark.parametrize("asked", [{"hp_filter": 129_600}, {"bandpass_filter": (2, 40)}])
def test_a_linear_model_has_the_same_filtered_moments_at_every_order(asked):
    model = solver.parse(
        "var x y; varexo e u; model; x = 0.97*x(-1) + e; y = 0.5*y(+1) - 0.3*y(-1) + x(-2) + u;"
        "end; shocks; var e = 1; var u = 4; corr e, u = 0.3; end;"
    )
    first, third = solver.solve(model, 1), solver.solve(model, 3)
    for lag in (0, 2):
        pair = (each.moments(**asked).autocovariance(lag) for each in (first, third))
        np.testing.assert_allclose(*pair, rtol=1e-9)
    pair = (each.variance_decomposition(**asked) for each in (first, third))
    np.testing.assert_allclose(*pair, atol=1e-9)


def test_filtered_moments_at_order_3_are_those_of_a_filtered_path():
    solution, count = solver.solve(GROWTH, 3), 200_000
    path = solution.simulate(solver.draw_shocks(GROWTH, count)).values
    second = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(count - 2, count))
    cycle = path - spsolve(
        sparse.csc_array(sparse.eye_array(count) + 100 * second.T @ second), path
    )
    moments = solution.moments(hp_filter=100)
    for lag in (0, 1):
        products = (cycle[:, :, None] * np.roll(cycle, lag, 0)[:, None]).reshape(100, -1, 3, 3)
        batches = products.mean(axis=1)
        gaps = abs(batches.mean(axis=0) - moments.autocovariance(lag).to_numpy())
        assert (gaps < 4 * batches.std(axis=0) / 10).all()
    assert moments.variance["k"] > 1.3 * moments.second_order_variance["k"]
    assert moments.mean == solution.moments().mean
    own = np.diag(moments.autocovariance(2)) / np.diag(moments.covariance)
    np.testing.assert_allclose(list(moments.autocorrelation(2).values()), own)


def test_a_term_in_several_shocks_is_split_by_their_degrees():
    model = solver.parse(
        "var y w; varexo e u; model; y = 2*e + e*u(-1) + e(-2)^2*u + 0.5*y(-1); w = 0*e + 1; end;"
        "shocks; var e = 1; var u = 1; end;"
    )
    solution = solver.solve(model, 3)
    # e(-2)^2 u is u plus a term of variance 2, of degree 2 in e and 1 in u.
    parts = np.array([4 + 1 / 2 + 2 * 2 / 3, 1 / 2 + 1 + 2 / 3])
    shares = solution.variance_decomposition()
    np.testing.assert_allclose(shares.loc["y"], parts / parts.sum())
    assert shares.loc["w"].isna().all()
    np.testing.assert_allclose(solution.variance_decomposition(1).loc["y"], [1, 0])
    np.testing.assert_allclose(solution.variance_decomposition(2).loc["y"], [5.5 / 6, 0.5 / 6])


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_parts_add_up_and_a_long_horizon_reaches_them(order):
    model = solver.parse(
        "var k z s; varexo e u; model; z = 0.5*z(-1) + exp(s)*e; s = 0.4*s(-1) + u;"
        "k = 0.5*k(-1)^0.5*exp(z) + 0.1*k(+1); end; initval; k = 0.3; end;"
        "shocks; var e = 0.1; var u = 0.3; end;"
    )
    solution = solver.solve(model, order)
    parts = solution._moment_arrays.variance_by_shock()
    np.testing.assert_allclose(parts.sum(axis=1), list(solution.moments().variance.values()))
    shares = solution.variance_decomposition()
    np.testing.assert_allclose(solution.variance_decomposition(60), shares, atol=1e-10)
    assert 0.1 < shares.loc["z", "u"] < 0.5


@pytest.mark.parametrize(
    "asked",
    [
        {"hp_filter": -1},
        {"hp_filter": "1600"},
        {"bandpass_filter": (32, 6)},
        {"bandpass_filter": 6},
        {"hp_filter": 1600, "bandpass_filter": (6, 32)},
        {"horizon": 0},
        {"horizon": 4, "hp_filter": 1600},
    ],
)
def test_a_bad_request_is_refused(asked):
    with pytest.raises(solver.ModelError, match="filter|horizon"):
        solver.solve(GROWTH, 1).variance_decomposition(**asked)


@pytest.mark.parametrize(
    ("term", "linear"),
    [("x/2 + 2^0.5*abs(-1)*x(-1)", True), ("x*x(-1)", False), ("max(x, -1)", False)],
)
def test_a_linear_model_is_its_own_exact_solution(term, linear):
    model = solver.parse(
        f"var x p; varexo e; model; x = 0.5*x(-1) + e; p = 0.9*p(+1) + {term}; end;"
        "shocks; var e = 1; end;"
    )
    assert solver.solve(model).is_linear == linear
    if linear:
        exact = solver.exact(model)
        impact = (0.5 + 0.9 * 2**0.5) / 0.55
        assert exact.simulate([1.0])["p"][0] == pytest.approx(impact)
        assert exact.generalized_response()["p"][0] == pytest.approx(impact)
        assert exact.moments().variance["x"] == pytest.approx(4 / 3)


def test_the_resolution_tells_round_off_from_a_small_response():
    text = (FOLDER.parents[1] / "solver" / "cases" / "roundoff_constant.mod").read_text()
    text = text.replace("profit z;", "profit z small;").replace(
        "z = 0.9", "small = 1e-30*y; z = 0.9"
    )
    solution = solver.solve(solver.parse(text))
    response = solution.impulse_response()
    flat = [
        name for name, least in solution.resolution.items() if abs(response[name]).max() <= least
    ]
    assert flat == ["profit"]


def test_the_one_sided_filter_is_the_last_point_of_the_two_sided_one():
    count, rho = 400, 0.9
    bend = np.diff(np.eye(count), 2, axis=0)
    weights = (np.eye(count) - np.linalg.inv(np.eye(count) + 1600 * bend.T @ bend))[-1]
    lags = np.subtract.outer(np.arange(count), np.arange(count))
    wanted = [weights @ rho ** abs(lags + lag) @ weights / (1 - rho**2) for lag in (0, 3)]
    model = solver.parse("var x; varexo e; model; x = 0.9*x(-1) + e; end; shocks; var e = 1; end;")
    for order in (1, 2):
        moments = solver.solve(model, order).moments(one_sided_hp_filter=1600)
        found = [moments.autocovariance(lag).iloc[0, 0] for lag in (0, 3)]
        assert found == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("blocks", [(200,), (1, 70, 2, 2, 130, 5, 40)])
def test_a_large_variance_is_solved_block_by_block(blocks):
    random, labels = np.random.default_rng(0), np.repeat(range(len(blocks)), blocks)
    labels = random.permutation(labels)
    a = random.normal(size=(len(labels),) * 2) * (labels[:, None] >= labels) / 20
    a *= 0.98 / abs(np.linalg.eigvals(a)).max()
    noise = np.cov(random.normal(size=(len(a), 5)))
    wanted = linalg.solve_discrete_lyapunov(a, noise)
    np.testing.assert_allclose(StableMatrix(a).variance(noise), wanted, atol=1e-9 * wanted.max())
    other, cross = np.array([[0.9, 0.5], [-0.1, 0.3]]), random.normal(size=(2, len(a)))
    wanted = np.linalg.solve(np.eye(cross.size) - np.kron(other, a), cross.ravel())
    found = StableMatrix(a).covariance_with(other, cross)
    np.testing.assert_allclose(found.ravel(), wanted, atol=1e-9 * wanted.max())
    wanted = np.linalg.solve(np.eye(len(a)) - 0.9 * a, cross[0])
    found = StableMatrix(a).discounted(cross[0], 0.9)
    np.testing.assert_allclose(found, wanted, atol=1e-9 * wanted.max())


def test_the_average_response_feels_the_variance_of_the_states():
    model = solver.parse(
        "var x y; varexo e u; model; x = 0.6*x(-1) + u; y = e*(1 + x(-1)^2) + e^2; end;"
        "shocks; var e = 0.25; var u = 4; end;"
    )
    first, third, variance = solver.solve(model, 1), solver.solve(model, 3), 4 / (1 - 0.36)
    assert third.average_response("e")["y"][0] == pytest.approx(0.5 * (1 + variance) + 0.25)
    relative = third.average_response("e", relative=True)["y"][0]
    assert relative == pytest.approx(0.01 * (1 + variance) + 1e-4)
    assert first.average_response("u", relative=True)["x"][:2] == pytest.approx([100, 60])


def test_a_samples_errors_are_the_spread_of_its_statistics_over_seeds():
    model = solver.parse(
        "var x y; varexo e; model; x = 0.5*x(-1) + e; y = x + 0.05*x^2; end;shocks; var e = 1; end;"
    )
    solution = solver.solve(model, 2)
    paths = [solution.simulate(solver.draw_shocks(model, 6000, seed=s)) for s in range(100)]
    rows = np.array([path.statistics().loc["y"] for path in paths])
    np.testing.assert_allclose(rows[:, 1::2].mean(axis=0), rows[:, ::2].std(axis=0), rtol=0.2)
    assert rows[0, 4:7:2] == pytest.approx([f(paths[0]["y"]) for f in (stats.skew, stats.kurtosis)])
