"""Derived series, and responses over the ergodic distribution."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver

GROWTH = solver.load("growth").with_parameters(sigma=0.1, gamma=3)
SHOCKS = solver.draw_shocks(GROWTH, 30)
VOLATILITY = solver.parse("""
    var x s y; varexo e v;
    model; s = 0.5*s(-1) + v; x = 0.8*x(-1) + 0.1*exp(s)*e; y = x^2; end;
    shocks; var e = 1; var v = 0.09; end;
""")


@pytest.mark.parametrize("logs", [(), ("c", "k")])
def test_a_formula_reads_levels_parameters_and_the_steady_state(logs):
    path = solver.solve(GROWTH.with_logs(*logs), 2).simulate(SHOCKS)
    c, k, steady = path.in_levels()["c"], path.in_levels()["k"], GROWTH.steady_state
    expected = {
        "400*log(c)": 400 * np.log(c),
        "c/k − beta": c / k - 0.95,
        "-c^2/steady_state(k)": -(c**2) / steady["k"],
        "c/c(-2)": c / np.r_[steady["c"], steady["c"], c[:-2]],
        "max(k(+1), 0)": np.r_[k[1:], np.nan],
        "diff(k)": np.diff(k, prepend=steady["k"]),
        "2": np.full(30, 2.0),
        "log(-c)": np.full(30, np.nan),
    }
    for formula, values in expected.items():
        for one in (path, path.in_levels(), pickle.loads(pickle.dumps(path))):
            np.testing.assert_allclose(one.evaluate(formula), values, 1e-12, 1e-15, err_msg=formula)


def test_a_lag_before_the_start_is_known_only_if_the_start_gives_it():
    solution = solver.solve(GROWTH, 2)
    path = solution.simulate(SHOCKS, start={"k": 0.05})
    assert path.evaluate("k(-1)")[0] == 0.05 and np.isnan(path.evaluate("c(-1)")[0])
    assert solution.simulate(SHOCKS, start=path.state).evaluate("k(-1)")[0] == path["k"][-1]
    for scheme, start in (("np", "stochastic"), ("nlma", None)):
        before = solution.simulate(SHOCKS, scheme, start=start).evaluate("c(-1)")[0]
        assert before == pytest.approx(solution.stochastic_steady_state(scheme)["c"], rel=1e-12)


@given(
    st.sampled_from(["tp", "ls", "np", "nlma", "dhdw"]),
    st.sampled_from([None, "stochastic", "mean", {"k": 0.06}]),
    st.floats(-3, 3),
)
def test_the_response_of_a_formula_is_the_difference_between_two_simulations(scheme, start, size):
    solution, shocks = solver.solve(GROWTH, 3), np.zeros((12, 1))
    without = solution.simulate(shocks, scheme, start=start)
    shocks[0] = 0.1 * size
    shocked = solution.simulate(shocks, scheme, start=start)
    response = solution.impulse_response(size=size, periods=12, scheme=scheme, start=start)
    np.testing.assert_allclose(response.baseline.values, without.values, atol=1e-14)
    expected = shocked["c"] / shocked["k"] - without["c"] / without["k"]
    np.testing.assert_allclose(response.evaluate("c/k"), expected, atol=1e-12)
    growth = np.diff(np.log(shocked["c"] / without["c"]), prepend=0)
    np.testing.assert_allclose(response.evaluate("log(c/c(-1))"), growth, atol=1e-12)


def test_other_kinds_of_path_take_formulas():
    exact = solver.exact_response(GROWTH, "e", periods=5)
    steady = GROWTH.steady_state["c"]
    for path in (exact, exact.approximation(2)):
        np.testing.assert_allclose(path.evaluate("log(c)"), np.log1p(path["c"] / steady), 1e-9)
    bound = solver.occbin(solver.load("zero_lower_bound"))
    np.testing.assert_allclose(bound.evaluate("400*(r - 1)"), bound["rate"], atol=1e-11)
    own = solver.Path(("a", "b"), np.array([[1.0, 2.0], [3.0, 4.0]]))
    np.testing.assert_array_equal(own.evaluate("a*b(-1)"), [np.nan, 6])


def test_a_mean_response_gives_only_linear_formulas():
    solution = solver.solve(GROWTH, 2)
    for response in (solution.generalized_response(), solution.average_response()):
        expected = 2 * response["c"] - 0.95 * np.r_[0, response["k"][:-1]]
        np.testing.assert_allclose(response.evaluate("2*c - beta*k(-1) + 1"), expected, 1e-12)
        with pytest.raises(solver.ModelError, match="not linear"):
            response.evaluate("c/k")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("cc/k", "Did you mean `c`"),
        ("e", "not a variable or a parameter"),
        ("log(c", "never closed"),
        ("c**2", "Write a power with"),
        ("__import__('os')", "not expected"),
        ("EXPECTATION(-1)(c)", "no expectations"),
        ("", "ends too early"),
        (3, "must be text"),
    ],
)
def test_a_bad_formula_is_explained(formula, message):
    with pytest.raises(solver.ModelError, match=message):
        solver.solve(GROWTH, 1).simulate(SHOCKS).evaluate(formula)


def test_the_ergodic_response_of_a_square_has_its_closed_form():
    """E y rises by 0.01 × 2 × 0.3 × 0.5^j for the innovation j periods on, which then decays."""
    solution, lags = solver.solve(VOLATILITY, 3), np.arange(8)
    expected = np.convolve(0.006 * 0.5**lags, 0.64**lags)[:8]
    response = solution.ergodic_response("v", periods=8, draws=2000)
    np.testing.assert_allclose(response["y"], expected, 1e-10)
    np.testing.assert_allclose(response.evaluate("y"), expected, 1e-9)
    assert response.baseline["y"][0] == pytest.approx(0.01 / 0.36)
    unpruned = solution.ergodic_response("v", periods=8, draws=2000, scheme="ls")
    assert (abs(unpruned["y"] - expected) < 4 * unpruned.errors["y"]).all()
    assert unpruned.errors["y"].max() < 0.1 * expected.max()
    # Without future shocks x would not respond at all, and nor would its square.
    assert response.evaluate("x^2")[1] == pytest.approx(expected[1] * 1.3, rel=0.2)


def test_the_responses_by_state_spread_as_the_states_do():
    """On impact, y = (0.8 x + 0.1 e)² rises by 0.16 x + 0.01, and x has a s.d. of 1/6."""
    responses = solver.solve(VOLATILITY, 2).ergodic_response("e", draws=2000).by_state("y")[:, 0]
    assert responses.mean() == pytest.approx(0.01)
    assert responses.std() == pytest.approx(0.16 / 6, rel=0.08)


def test_there_is_no_ergodic_response_without_an_ergodic_distribution():
    with pytest.raises(solver.ModelError, match="exploded at t ="):
        solver.solve(GROWTH.with_parameters(sigma=1.5), 2).ergodic_response(scheme="np")
    walk = solver.parse("var x y; varexo e; model; x = x(-1) + e; y = x^2; end;")
    with pytest.raises(solver.ModelError, match="unit root"):
        solver.solve(walk, 2).ergodic_response()
