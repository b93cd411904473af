import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

import solver
from solver.analysis.quadrature import product_rule
from solver.projection.bases import BASES, dense
from solver.projection.conditions import CONDITIONS, build_condition
from solver.projection.residuals import Residuals

HARD = {"gamma": 5, "alpha": 0.36, "delta": 0.1, "rho": 0.8, "sigma": 0.05}


def relative(path, truth, name):
    return abs(path[name] / truth[name] - 1).max()


@pytest.fixture(scope="module")
def hard():
    return solver.project(solver.load("growth").with_parameters(**HARD))


@pytest.mark.parametrize("sigma", [0.1, 0.5, 1.5])
def test_growth_matches_its_closed_form(sigma):
    model = solver.load("growth").with_parameters(sigma=sigma)
    shocks = solver.draw_shocks(model, 5000)
    path = solver.project(model).simulate(shocks)
    k = [model.steady_state["k"]]
    for shock in shocks[:, 0]:
        k.append(0.095 * np.exp(shock) * k[-1] ** 0.1)
    np.testing.assert_allclose(path["k"], k[1:], rtol=1e-6)
    np.testing.assert_allclose(path["c"], np.array(k[1:]) * 0.905 / 0.095, rtol=1e-6)
    assert path.outside_share == 0


@settings(max_examples=10)
@given(st.floats(0.05, 0.6), st.floats(0.5, 0.99), st.floats(0, 0.9), st.floats(0.01, 0.5))
def test_newton_finds_the_closed_form_from_another_models_solution(hard, alpha, beta, rho, sigma):
    model = solver.load("growth").with_parameters(alpha=alpha, beta=beta, rho=rho, sigma=sigma)
    found = solver.project(model, degree=4, start=hard)
    path = found.simulate(solver.draw_shocks(model, 100))
    saved = alpha * beta * np.exp(path["z"][1:]) * path["k"][:-1] ** alpha
    assert found.steps > 0
    np.testing.assert_allclose(path["k"][1:], saved, rtol=1e-9)


def test_long_work_can_be_stopped(hard):
    def stop():
        raise TimeoutError

    checks = solver.accuracy(hard)
    for work in (lambda: solver.project(hard.model), checks.euler_errors, checks.den_haan_marcet):
        with pytest.raises(TimeoutError), solver.watched(stop):
            work()


def test_risk_averse_growth_has_small_errors_and_tp_approaches_it(hard):
    shocks = solver.draw_shocks(hard.model, 5000)
    assert solver.accuracy(hard).euler_errors(shocks, points=5000).max < 1e-6
    truth, local = hard.simulate(shocks), solver.solve(hard.model, order=6)
    gaps = [relative(local.truncated(k).simulate(shocks), truth, "k") for k in range(1, 7)]
    assert all(later < earlier for earlier, later in zip(gaps, gaps[1:], strict=False))
    assert gaps[-1] < 1e-3 * gaps[0]


def test_euler_equation_holds_by_a_calculation_of_its_own(hard):
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    today = hard.policy({"k(-1)": 2.5, "z(-1)": 0.1, "e": -0.03})
    ahead = hard.policy({"k(-1)": today["k"], "z(-1)": today["z"], "e": 0.05 * nodes}, True)
    payoff = ahead["c"] ** -5 * (0.36 * np.exp(ahead["z"]) * today["k"] ** -0.64 + 0.9)
    assert 0.95 * weights @ payoff / weights.sum() == pytest.approx(today["c"] ** -5, rel=1e-6)
    assert today["c"] + today["k"] == pytest.approx(np.exp(0.05) * 2.5**0.36 + 0.9 * 2.5, rel=1e-13)


@pytest.mark.parametrize(
    ("gamma", "sigma", "most"), [(2, 0.5, 1e-9), (0.5, 1.5, 1e-6), (10, 0.5, 1e-3), (5, 1.5, 1e-3)]
)
def test_large_shocks_without_a_closed_form(gamma, sigma, most):
    """Judged by a sum of its own over tomorrow's shock, out to fourteen standard deviations."""
    found = solver.project(solver.load("growth").with_parameters(gamma=gamma, sigma=sigma))
    draws = np.linspace(-14, 14, 281)
    today = found.policy({"e": sigma * np.array([[-2.0], [0.0], [2.0]])})
    ahead = found.policy({"k(-1)": today["k"], "e": sigma * draws}, extrapolate=True)
    payoff = 0.095 * ahead["c"] ** -gamma * np.exp(sigma * draws) * today["k"] ** -0.9
    implied = np.average(payoff, axis=1, weights=np.exp(-(draws**2) / 2)) ** (-1 / gamma)
    assert abs(implied / today["c"][:, 0] - 1).max() < most
    assert found.euler_error < most


@pytest.mark.parametrize("approximate", ["policy", "expectation"])
def test_asset_pricing_matches_its_exact_solution(approximate):
    model = solver.load("asset_pricing")
    shocks, found = solver.draw_shocks(model, 2000), solver.project(model, approximate=approximate)
    assert tuple(found.domain) == ("x",)
    assert relative(found.simulate(shocks), solver.exact(model).simulate(shocks), "y") < 1e-8


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("basis", BASES)
def test_every_basis_goes_with_every_condition(hard, basis, condition):
    degree = {"elements": 8, "smolyak": 3}.get(basis, 5)
    found = solver.project(hard.model, basis=basis, condition=condition, degree=degree)
    shocks = solver.draw_shocks(hard.model, 200)
    gap = relative(found.simulate(shocks), hard.simulate(shocks), "c")
    assert gap < (2e-2 if basis == "elements" else 1e-3)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("prescott", {"degree": 2}),
        ("countries", {"degree": 1, "approximate": "expectation"}),
        ("irreversible", {"degree": 3}),
    ],
)
def test_the_jacobian_is_exact(name, options):
    found = solver.project(solver.load(name), **options)
    motion = found.stepper()
    condition = build_condition("galerkin", motion.basis)
    quadrature = product_rule(found.model.covariance, {}, 3)
    residuals = Residuals(motion.period, motion.basis, condition, quadrature)
    point = motion.coefficients.T.ravel()
    direction = 1e-7 * np.random.default_rng(0).normal(size=len(point))
    with np.errstate(all="ignore"):
        expected = (residuals(point + direction)[0] - residuals(point - direction)[0]) / 2
        exact = dense(residuals(point)[1]()) @ direction
    assert abs(exact - expected).max() < 1e-5 * abs(expected).max()


def test_four_states_agree_with_a_high_order():
    model = solver.load("countries")
    found, shocks = solver.project(model), solver.draw_shocks(model, 500)
    assert tuple(found.domain) == ("k1(-1)", "k2(-1)", "a1", "a2")
    local = solver.solve(model, order=5).simulate(shocks)
    assert relative(found.simulate(shocks), local, "k1") < 1e-5


def test_badly_scaled_equations_and_variables_in_logs():
    model = solver.load("prescott").with_parameters(gamma=20)
    assert solver.project(model).euler_error < 1e-5
    growth = solver.load("growth").with_parameters(gamma=2, sigma=0.1)
    shocks = solver.draw_shocks(growth, 100)
    logged = solver.project(growth.with_logs("k", "c")).simulate(shocks).in_levels()
    assert relative(logged, solver.project(growth).simulate(shocks), "k") < 1e-8


def test_a_process_in_logs_with_two_lags_is_counted_twice_and_not_three_times():
    model = solver.parse("""
        var k c A; varexo e;
        model;
          1/c = 0.95*0.3*A(+1)*k^(0.3-1)/c(+1);
          c + k = A*k(-1)^0.3;
          log(A) = 0.6*log(A(-1)) + 0.2*log(A(-2)) + e;
        end;
        initval; k = 0.17; c = 0.4; A = 1; end;
        shocks; var e; stderr 0.05; end;""")
    found = solver.project(model)
    path = found.simulate(solver.draw_shocks(model, 200))
    assert len(found.domain) == 3
    np.testing.assert_allclose(path["k"][1:], 0.285 * path["A"][1:] * path["k"][:-1] ** 0.3, 1e-9)


def test_a_whole_path_at_once_equals_a_loop(hard):
    shocks = 3 * solver.draw_shocks(hard.model, 60, seed=4)
    path, point = hard.simulate(shocks), {}
    for t, shock in enumerate(shocks[:, 0]):
        now = hard.policy(point | {"e": shock}, extrapolate=True)
        assert path["k"][t] == pytest.approx(now["k"], rel=1e-10)
        point = {"k(-1)": now["k"], "z(-1)": now["z"]}


def test_a_backward_model_is_followed_exactly_until_it_explodes():
    model = solver.load("quadratic").with_parameters(sigma=0.1)
    shocks = solver.draw_shocks(model, 2000)
    path, truth = solver.project(model).simulate(shocks), solver.exact(model).simulate(shocks)
    assert path.exploded_at == truth.exploded_at
    end = truth.exploded_at - 5
    np.testing.assert_allclose(path["y"][:end], truth["y"][:end], rtol=1e-7, atol=1e-12)


def test_a_warm_start_takes_fewer_steps_to_the_same_answer(hard):
    model = hard.model.with_parameters(gamma=5.1)
    cold, warm = solver.project(model), solver.project(model, start=hard)
    assert warm.steps < cold.steps
    assert warm.policy({"e": 0.1})["k"] == pytest.approx(cold.policy({"e": 0.1})["k"], rel=1e-10)


def test_leaving_the_domain_is_never_silent(hard):
    low, high = hard.domain["k(-1)"]
    values = hard.policy({"k(-1)": [0.9 * low, 1.01 * low, 0.99 * high, 1.1 * high]})["c"]
    assert np.isnan(values).tolist() == [True, False, False, True]
    shocks = np.zeros((10, 1))
    shocks[-1] = 1.01 * hard.domain["z"][1]
    assert hard.simulate(shocks).outside_share == pytest.approx(0.1)
    assert hard.impulse_response(size=12).outside_share > 0 == hard.impulse_response().outside_share


def test_responses_match_the_closed_form_and_survive_pickling():
    model = solver.load("growth")
    found, exact = pickle.loads(pickle.dumps(solver.project(model))), solver.exact(model)
    for start in (None, "stochastic"):
        own, truth = (s.impulse_response(size=-2, periods=8, start=start) for s in (found, exact))
        np.testing.assert_allclose(own["k"], truth["k"], atol=1e-10)
    own, truth = (s.generalized_response(periods=3, draws=400) for s in (found, exact))
    assert (abs(own["k"] - truth["k"]) < 4 * own.errors["k"]).all()


def test_no_risk_and_a_unit_root():
    calm = solver.project(solver.load("growth").with_parameters(gamma=3, sigma=0))
    assert calm.policy({})["k"] == pytest.approx(calm.steady_state["k"], rel=1e-10)
    drifting = solver.project(solver.load("unit_root"))
    assert "unit root" in drifting.warnings[0]
    assert drifting.euler_error < 1e-6


def test_refusals_name_their_cause():
    with pytest.raises(solver.LimitError, match="this model has 22"):
        solver.project(solver.load("countries", defines={"N": 11}))
    growth = solver.load("growth")
    with pytest.raises(solver.LimitError, match="Lower the degree"):
        solver.project(growth, degree=500)
    for options in ({"basis": "x"}, {"condition": "x"}, {"degree": 0}, {"width": 0}, {"start": 1}):
        with pytest.raises(solver.ModelError):
            solver.project(growth, **options)


def test_a_sturdier_method_steps_in_only_for_choices_left_open():
    model = solver.load("rbc").with_parameters(sigma=0.1)
    found = solver.project(model)
    assert found.method.degree < 12 and "did not converge" in found.warnings[0]
    assert found.euler_error < 1e-4
    with pytest.raises(solver.ConvergenceError, match="did not converge"):
        solver.project(model, degree=12)


def test_the_default_degree_fits_the_memory_allowed():
    model = solver.load("growth")
    assert solver.project(model, memory=1e6).method.degree < solver.project(model).method.degree


@pytest.fixture(scope="module")
def iterated():
    """Investment by value-function iteration, with a spline for V and a grid of choices."""
    alpha, beta, delta, rho, sigma = 0.3, 0.96, 0.025, 0.6, 0.1
    values = solver.load("irreversible").parameters
    assert [values[n] for n in ("alpha", "beta", "delta", "rho", "sigma", "gamma")] == [
        *(alpha, beta, delta, rho, sigma, 1)
    ]
    k, z = np.linspace(4, 16, 49), np.linspace(-0.7, 0.7, 41)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    ahead = np.clip(rho * z[:, None] + sigma * nodes, z[0], z[-1])
    transition = np.einsum(
        "znw,n->zw", CubicSpline(z, np.eye(len(z)))(ahead), weights / weights.sum()
    )
    output = np.exp(z)[:, None] * k**alpha
    choices = np.linspace(0, 0.6, 601) * output[:, :, None]
    utility, following = np.log(output[:, :, None] - choices), (1 - delta) * k[:, None] + choices
    value = np.log(output) / (1 - beta)
    for _ in range(10):
        splines = [CubicSpline(k, row) for row in transition @ value]
        total = utility + beta * np.array([f(n) for f, n in zip(splines, following, strict=True)])
        best = total.argmax(axis=2)[:, :, None]
        reward, then = (np.take_along_axis(a, best, 2)[:, :, 0] for a in (utility, following))
        move = CubicSpline(k, np.eye(len(k)))(then)
        for _ in range(200):
            value = reward + beta * np.einsum("zkj,zj->zk", move, transition @ value)
    inner = np.ix_(abs(z) < 0.36, (k > 7) & (k < 10.6))
    grid = {"e": z[inner[0]], "k(-1)": k[inner[1]]}
    return grid, np.take_along_axis(choices, best, 2)[:, :, 0][inner]


@pytest.mark.parametrize("approximate", ["policy", "expectation"])
def test_irreversible_investment(iterated, approximate):
    model = solver.load("irreversible")
    found = solver.project(model, approximate=approximate)
    assert found.method.basis == ("elements" if approximate == "policy" else "chebyshev")
    path = found.simulate(solver.draw_shocks(model, 3000))
    assert path["i"].min() >= 0 and path["mu"].min() >= 0
    assert (path["i"] * path["mu"] == 0).all()
    assert 0.1 < (path["mu"] > 0).mean() < 0.4
    grid, investment = iterated
    assert (investment == 0).any()
    assert abs(found.policy(grid)["i"] - investment).max() < 0.005


def test_perturbation_ignores_the_constraint_and_says_so():
    model = solver.load("irreversible")
    local = solver.solve(model, order=3)
    assert local.simulate(solver.draw_shocks(model, 500))["i"].min() < 0
    assert "slack" in " ".join(local.warnings)
