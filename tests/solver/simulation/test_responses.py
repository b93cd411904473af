import numpy as np
import pytest

import solver

RISKY = solver.load("growth").with_parameters(gamma=5, alpha=0.36, delta=0.1, rho=0.8, sigma=0.1)


@pytest.mark.parametrize("size", [-2, 1])
def test_the_response_on_growth_has_its_closed_form(size):
    model = solver.load("growth")
    x, steady = 0.5 * size * 0.1 ** np.arange(10), model.steady_state["k"]
    found = solver.solve(model, order=2).impulse_response("e", size=size, periods=10)
    np.testing.assert_allclose(found["k"], steady * (x + x**2 / 2), atol=1e-15)
    exact = solver.exact(model).impulse_response(size=size, periods=10)
    np.testing.assert_allclose(exact["k"], steady * np.expm1(x), atol=1e-15)


def test_correlated_shocks_follow_the_cholesky_order():
    solution = solver.solve(solver.load("new_keynesian"), order=1)
    first, second = (solution.impulse_response(shock, periods=1) for shock in ("ea", "eb"))
    assert [first["a"][0], first["b"][0]] == pytest.approx([0.01, 0.3 * 0.02])
    assert [second["a"][0], second["b"][0]] == pytest.approx([0, 0.02 * np.sqrt(0.91)])


@pytest.mark.parametrize("scheme", ["tp", "ls", "np", "naive"])
@pytest.mark.parametrize("model", [RISKY, solver.load("prescott").with_parameters(gamma=20)])
def test_the_stochastic_steady_state_is_where_a_calm_path_ends(model, scheme):
    solution = solver.solve(model, order=4)
    calm = solution.simulate(np.zeros(20_000), scheme)
    rest = solution.stochastic_steady_state(scheme)
    assert list(rest.values()) == pytest.approx(calm.values[-1], rel=1e-11)
    assert abs(rest["k"] - solution.steady_state["k"]) > 0.01
    np.testing.assert_allclose(
        solution.impulse_response(scheme=scheme, start="stochastic").values,
        solution.impulse_response(scheme=scheme, start=calm.state).values,
        atol=1e-10,
    )


def test_a_unit_root_without_drift_rests_and_one_with_drift_does_not():
    solution = solver.solve(solver.load("unit_root"), order=2)
    end = solution.simulate(np.zeros(3000)).values[-1]
    assert list(solution.stochastic_steady_state().values()) == pytest.approx(end, abs=1e-12)
    drifting = solver.parse(
        "var y x; varexo e; model; y = y(-1) + x(+1)^2; x = e; end; shocks; var e = 0.01; end;"
        "steady_state_model; y = 0; x = 0; end;"
    )
    with pytest.raises(solver.SteadyStateError, match="drifting"):
        solver.solve(drifting, order=2).stochastic_steady_state()


def test_a_simulated_generalized_response_lies_within_its_error_of_the_closed_form():
    solution = solver.solve(RISKY, order=2)
    settings = {"size": -2, "periods": 12, "start": {"k": 3.0}}
    closed = solution.generalized_response(**settings)
    drawn = solution.generalized_response(scheme="ls", draws=4000, **settings)
    assert not closed.errors["k"].any() and drawn.exploded_share == 0
    assert (np.abs(drawn["k"] - closed["k"]) < 4 * drawn.errors["k"]).all()
    unpaired = solution.forecast(12, start={"k": 3.0}).std["k"] * np.sqrt(2 / 4000)
    assert (drawn.errors["k"] < unpaired / 2).all()


def test_exploded_pairs_are_counted_and_left_out():
    solution = solver.solve(solver.load("quadratic").with_parameters(sigma=0.1), order=2)
    response = solution.generalized_response(scheme="np", periods=60)
    assert 0.05 < response.exploded_share < 0.95 and np.isfinite(response["y"]).all()
