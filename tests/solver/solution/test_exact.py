import numpy as np
import pytest

import solver


@pytest.mark.parametrize(
    ("name", "changes", "logs"),
    [
        ("growth", {"alpha": 0.3, "rho": 0.6, "sigma": 0.02}, ()),
        ("growth", {"alpha": 0.3, "rho": 0.6, "sigma": 0.02}, ("k",)),
        ("asset_pricing", {"sigma": 0.01}, ()),
        ("asset_pricing", {"rho": 0.7, "sigma": 0.003}, ()),
        ("asset_pricing", {"rho": 0.0, "sigma": 0.01}, ()),
    ],
)
def test_a_closed_form_is_the_limit_of_perturbation(name, changes, logs):
    model = solver.load(name).with_parameters(**changes).with_logs(*logs)
    exact, high = solver.exact(model), solver.solve(model, order=8)
    state = high.states[0]
    start = {state: 1.02 * model.steady_state[state[:-4]]}
    shocks = solver.draw_shocks(model, 50)
    for verb in (
        lambda s: s.simulate(shocks, start=start).values,
        lambda s: s.generalized_response(size=-2, periods=6, start=start).values,
        lambda s: list(s.stochastic_steady_state().values()),
        lambda s: [*s.moments().mean.values(), *s.moments().std.values()],
    ):
        np.testing.assert_allclose(verb(exact), verb(high), rtol=1e-9, atol=1e-11)


def test_growth_in_logs_is_exact_at_order_1():
    levels = solver.load("growth")
    shocks = solver.draw_shocks(levels, 100)
    path = solver.solve(levels.with_logs("k", "c"), order=1).simulate(shocks).in_levels()
    np.testing.assert_allclose(
        path.values, solver.exact(levels).simulate(shocks).values, atol=1e-12
    )


def test_any_backward_model_is_solved_period_by_period():
    model = solver.parse(
        "var y x; varexo e; model; log(y) = 0.5*log(y(-1)) + e; x^3 = y + y(-2) - 1 + 7; end;"
        "initval; y = 1; x = 2; end; shocks; var e; stderr 1.5; end;"
    )
    shocks, y = solver.draw_shocks(model, 300), [1.0, 1.0]
    for e in shocks[:, 0]:
        y.append(np.sqrt(y[-1]) * np.exp(e))
    path = solver.exact(model).simulate(shocks)
    np.testing.assert_allclose(path["y"], y[2:], rtol=1e-12)
    np.testing.assert_allclose(path["x"], np.cbrt(np.add(y[2:], y[:-2]) + 6), rtol=1e-12)


def test_the_true_quadratic_model_explodes_with_np():
    model = solver.load("quadratic").with_parameters(sigma=0.2)
    shocks = solver.draw_shocks(model, 500)
    found = solver.exact(model).simulate(shocks).exploded_at
    assert found is not None and found == solver.solve(model).simulate(shocks, "np").exploded_at


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (solver.load("growth").with_parameters(gamma=2), "γ = 1 and δ = 1"),
        (solver.load("asset_pricing").with_parameters(sigma=0.5), "price is infinite"),
        (
            solver.parse(solver.load("growth").text.replace("- c;", "- 1.1*c;")),
            "nonlinear and forward-looking",
        ),
    ],
)
def test_where_there_is_no_exact_solution_the_error_says_why(model, words):
    with pytest.raises(solver.ModelError, match=words):
        solver.exact(model)
