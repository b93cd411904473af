"""A file's own experiment."""

import math

import numpy as np
import pytest

import solver

SIMPLE = """var y x; varexo e; parameters b; b = 0.5;
model; y = b*y(+1) + e; x = 0.5*x(-1) + y; end;
"""
SOLVE = "\nperfect_foresight_setup(periods=6);\nperfect_foresight_solver;"


def run(text, **options):
    return solver.perfect_foresight(solver.parse(text), **options)


@pytest.mark.parametrize(
    "name", ["announced", "bound", "closed", "long", "permanent", "planner", "unsteady"]
)
def test_the_path_is_dynares(name, load, gap_to_dynare):
    model = load(name)
    assert solver.has_experiment(model)
    assert gap_to_dynare(solver.perfect_foresight(model), name) < 1e-8


@pytest.mark.parametrize("name", ["announced", "closed", "permanent", "unsteady"])
def test_it_follows_the_parameters_and_logs(name, load):
    model = load(name)
    written = run(model.text.replace("delta = 0.1", "delta = 0.07"))
    moved = solver.perfect_foresight(model.with_parameters(delta=0.07).with_logs("k"))
    np.testing.assert_allclose(moved.in_levels().values, written.values, rtol=1e-10)
    assert abs(written.values - solver.perfect_foresight(model).values).max() > 0.01


def test_the_cut_is_owned_up_to_and_can_be_lifted(load):
    model = load("unsteady")
    cut, whole = (solver.perfect_foresight(model, horizon=h) for h in (None, math.inf))
    assert "after 15 periods" in cut.warnings[0] and not whole.warnings and len(whole) == 15
    assert cut.error.max == pytest.approx(whole.distance(cut).max)
    assert whole.terminal["k"] == pytest.approx((0.33 / (1 / 0.95 - 0.9)) ** (1 / 0.7))


def test_a_parameter_may_change_between_the_two_steady_states():
    path = run(
        "var x; parameters a; a = 1; model; x = 0.5*x(-1) + a; end;"
        "steady; endval; x = 0; end; a = 2; steady; simul(periods=3); a = 7;"
    )
    np.testing.assert_allclose(path["x"], [3, 3.5, 3.75])
    assert "a = 2" in path.warnings[0]


def test_history_may_use_the_steady_state_and_says_what_it_left_out():
    path = run(
        "var x; model; x = 0.5*x(-1) + 0.25*x(-2) + 1; end;"
        "steady; histval; x(0) = x/2; end; simul(periods=2);"
    )
    np.testing.assert_allclose(path["x"], [2, 2.5])
    assert "`x(-1)`" in path.warnings[0]


def test_a_model_with_no_steady_state_is_followed():
    path = run(
        "var a; varexo g; model; a = a(-1)*exp(g) + 1; end;"
        "initval; a = 1; end; shocks; var g; periods 2; values (log(2)); end; simul(periods=3);"
    )
    np.testing.assert_allclose(path["a"], [2, 5, 6])


def test_static_equations_choose_both_steady_states():
    path = run(
        "var x; varexo a; model; [static] x = 3*a; [dynamic] x = x(-1) + a - a(-1); end;"
        "initval; a = 1; end; steady; endval; a = 2; end; steady; simul(periods=2);"
    )
    np.testing.assert_allclose(path["x"], [4, 4])


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("shocks; var e; periods 1 : 2, 4; values - 1 (b * 4); end;", [-1, -1, 0, 2, 0, 0]),
        ("v = 1:3;\nshocks; var e; periods 2:4; values (b*v'); end;", [0, 0.5, 1, 1.5, 0, 0]),
        ("v = 1:3;\nshocks; var e; periods 1 6; values (v(3)) 1e-1; end;", [3, 0, 0, 0, 0, 0.1]),
        (
            "shocks; var e; periods 1; values 1; end;"
            "shocks(overwrite); var e; periods 2:3; values 2; end;"
            "mshocks; var e; periods 3; values 4; end;",
            [0, 2, 8, 0, 0, 0],
        ),
    ],
)
def test_the_ways_to_write_a_path(block, expected):
    path = run(SIMPLE + block + SOLVE)
    assert path.shocks["e"].tolist() == expected
    assert path["y"][0] == pytest.approx(expected @ 0.5 ** np.arange(6))


def test_a_forecast_sees_the_path_of_a_deterministic_shock_with_its_leads():
    text = """var y; varexo e; varexo_det d;
        model; y = 0.5*y(+1) + d(+1) + e; end;
        initval; d = 1; end;
        shocks; var e = 1; var d; periods 3 6; values 2 9; end;
        stoch_simul(order=1); forecast(periods=3);"""
    np.testing.assert_allclose(run(text)["y"], [3, 4, 4])
    assert not solver.has_experiment(solver.parse(text.replace("forecast(periods=3);", "")))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no `simul`"),
        ("simul;", "experiment's length"),
        ("shocks; var e; periods 9; values 1; end;" + SOLVE, "after the last of 6"),
        ("shocks; var e; periods 3:2; values 1; end;" + SOLVE, "whole numbers and ranges"),
        ("shocks; var e; periods 1 2 3; values 1 2; end;" + SOLVE, "one value for each"),
        ("shocks; var e; periods 1; values (nowhere); end;" + SOLVE, "nowhere"),
        ("shocks; var e; periods 1; values (log(-1)); end;" + SOLVE, "real numbers"),
        ("mshocks; var x; periods 1; values 1; end;" + SOLVE, "not a shock"),
        ("shocks(learnt_in=2); var e; periods 3; values 1; end;" + SOLVE, "learnt after"),
        ("histval; x(1) = 1; end;" + SOLVE, "date of 0 or less"),
        ("histval; q(0) = 1; end;" + SOLVE, "not a variable"),
        ("histval; x(0) = 1; end; endval; x = 2; end;" + SOLVE, "not both"),
        ("b = 1; initval; e = 1; end; steady;" + SOLVE, "No steady state was found here"),
        (SOLVE.replace("6);", "6);\nM_.det_shocks = 1;"), "M_.det_shocks"),
    ],
)
def test_what_cannot_be_run_is_refused_by_name(text, words):
    with pytest.raises(solver.ModelError, match=words):
        run(SIMPLE + text)
