"""The piecewise-linear solution. `test_scripted.py` compares it with Dynare's."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver

FILES = Path(__file__).parents[2] / "reference" / "experiments"
LOWER_BOUND = (FILES / "lower_bound.mod").read_text()
MANY = """
@#define slopes = [1, -1, 2, -3]
var y z g1 g2 g3 g4; varexo e;
model;
  z = 0.7*z(-1) + e;
  y = 0.3*y(+1) + 0.2*y(-1) + z + 0.05*(g1 + g2 + g3 + g4);
@#for i in 1:4
  [name='g@{i}', relax='c@{i}'] g@{i} = @{slopes[i]}*y;
  [name='g@{i}', bind='c@{i}'] g@{i} = -@{i};
@#endfor
end;
occbin_constraints;
@#for i in 1:4
  name 'c@{i}'; bind @{slopes[i]}*y < -@{i};
@#endfor
end;
"""


def changed(*pairs):
    text = LOWER_BOUND
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return solver.parse(text)


def surprise_by_surprise(model, shocks):
    """The slow way: a new perfect-foresight path in every period."""
    rows, start = [], None
    for shock in shocks:
        path = solver.perfect_foresight(model, [shock], start=start)
        rows.append(path.values[0])
        start = {label: path[label[:-4]][0] for label in model.states}
    return np.array(rows)


@given(st.lists(st.floats(-3, 3).map(lambda x: round(x, 3)), min_size=1, max_size=3))
def test_it_is_exact_for_a_linear_model_with_any_number_of_constraints(shocks):
    model = solver.parse(MANY)
    path = solver.occbin(model, shocks)
    np.testing.assert_allclose(path.values, surprise_by_surprise(model, shocks), atol=1e-8)
    for i, name in enumerate(model.constraints, 1):
        assert np.isclose(path[f"g{i}"], -i, atol=1e-12)[path.regimes[name]].all()


def test_all_four_constraints_can_bind():
    regimes = solver.occbin(solver.parse(MANY), [3, 0, -6]).regimes
    assert [binds.any() for binds in regimes.values()] == [True] * 4


@pytest.mark.parametrize(
    "tag", ["[mcp='i > floor_'] i = shadow;", "i = shadow ⟂ floor_ < i < 0.004;"]
)
def test_a_complementarity_condition_is_a_constraint_too(tag):
    first, rest = LOWER_BOUND.split("  [name='rate', relax", 1)
    model = solver.parse(f"{first}{tag} d = rho*d(-1) + e; end; shocks; var e; stderr 0.015; end;")
    shocks = solver.draw_shocks(model, 12, seed=3)
    path = solver.occbin(model, shocks)
    assert all(binds.any() for binds in path.regimes.values())
    np.testing.assert_allclose(path.values, surprise_by_surprise(model, shocks), atol=1e-9)


def test_the_nonlinear_solvers_respect_plain_bounds():
    model = solver.load(FILES / "two_limits.mod")
    for shock, share in ((-0.08, 0.95), (0.08, 1.06)):
        path = solver.perfect_foresight(model, [shock])
        assert path["inv"][0] == pytest.approx(share * model.steady_state["inv"])
        assert min(path["lo"].min(), path["hi"].min()) > -1e-12


@pytest.mark.parametrize(
    "condition",
    ["bind shadow < 2*floor_;", "bind shadow < floor_; relax x > 0;", "bind pi < floor_;"],
)
def test_other_constraints_are_not_taken_for_bounds(condition):
    model = changed(("bind shadow < floor_; relax shadow >= floor_;", condition))
    (warning,) = model.warnings
    assert "global solutions and perfect foresight use the relaxed regime" in warning
    assert "relaxed regime" in solver.perfect_foresight(model, [-0.05]).warnings[0]


def test_perturbation_is_that_of_the_relaxed_regime():
    model = solver.load("zero_lower_bound")
    shocks = solver.draw_shocks(model, 30) / 10
    path = solver.occbin(model, shocks)
    assert len(model.warnings) == 1 and not path.regimes["zlb"].any()
    np.testing.assert_allclose(path.values, solver.solve(model, 1).simulate(shocks).values)
    assert solver.solve(model, 3).simulate([0.05])["r"][0] < 1


@pytest.mark.parametrize("name", ["zero_lower_bound", "irreversible"])
def test_random_surprises_respect_the_bound_in_logs_too(name):
    model = solver.load(name).with_logs("c")
    path = solver.occbin(model, solver.draw_shocks(model, 400))
    (binds,), (bounded, level) = (
        path.regimes.values(),
        ("i", 0) if "i" in model.variables else ("r", 1),
    )
    assert binds.any() and path.logs == ("c",)
    np.testing.assert_array_equal(np.isclose(path[bounded], level, 0, 1e-12), binds)
    assert path[bounded].min() > level - 1e-12


def test_the_files_surprises_follow_the_sliders():
    model = solver.load(FILES / "occbin_two_runs.mod", run=2)
    written = solver.parse(model.text.replace("fall = 0.02", "fall = 0.015"), run=2)
    moved = solver.occbin(model.with_parameters(fall=0.015))
    np.testing.assert_allclose(moved.values, solver.occbin(written).values)
    assert moved.shocks["e"][1] == -0.03


def test_a_stochastic_run_shows_the_first_occbin_solver_and_says_what_differs():
    model = changed(("shocks(surprise)", "stoch_simul(order=1);\nrho = 0.6;\nshocks(surprise)"))
    path, direct = solver.occbin(model), solver.occbin(changed(("rho = 0.75", "rho = 0.6")))
    np.testing.assert_allclose(path.values, direct.values)
    assert model.parameters["rho"] == 0.75 and "rho = 0.6" in path.warnings[0]


def test_an_impulse_a_start_and_random_shocks_in_the_file():
    model = changed()
    impulse = solver.occbin(model, "e", size=-8, periods=9)
    np.testing.assert_allclose(impulse.values, solver.occbin(model, [-0.04], periods=9).values)
    later = solver.occbin(model, start={n: impulse[n][0] for n in ("shadow", "d")}, periods=8)
    np.testing.assert_allclose(later.values, impulse.values[1:], atol=1e-14)
    drawn = changed(
        ("shocks(surprise)", "draws = 0.004*randn(50, 1);\nshocks(surprise)"),
        ("periods 1 4; values -0.02 -0.012", "periods 1:50; values (draws)"),
    )
    path = solver.occbin(drawn)
    assert len(path) == 50 and path.shocks["e"].all() and "differ from MATLAB's" in path.warnings[0]


def test_a_spell_may_outlast_the_look_ahead():
    short = changed(("simul_periods=30", "simul_check_ahead_periods=1"))
    path = solver.occbin(short, [-0.06])
    np.testing.assert_allclose(path.values, solver.occbin(changed(), [-0.06]).values)


CYCLE = """var y; varexo e; model; [name='y', relax='c'] y = e; [name='y', bind='c'] y = 1; end;
occbin_constraints; name 'c'; bind y < -1; end;"""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CYCLE, "in period 1: the guesses cycle"),
        (CYCLE.replace("bind y < -1", "bind y < 2"), "`c` still binds after"),
        (CYCLE.replace("y = 1", "e = 1"), "do not determine every variable while `c` binds"),
        (CYCLE.replace("y < -1", "log(y + 1) < -9"), "conditions are undefined"),
    ],
)
def test_no_sequence_of_regimes(text, words):
    with pytest.raises(solver.ConvergenceError, match=words):
        solver.occbin(solver.parse(text), [0, -2])


def test_a_periodic_solution_is_accepted_only_on_request():
    model = solver.parse(CYCLE + "occbin_setup(simul_periodic_solution); occbin_solver;")
    path = solver.occbin(model, [-2])
    assert path["y"].tolist() == [1] and "alternate" in path.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("bind='zlb'", "bind='zbl'", "`zbl` is not a constraint"),
        ("name='rate', bind", "bind", "same name"),
        ("name='rate', relax='zlb'", "name='rate'", "exactly one version"),
        ("bind shadow < floor_;", "", "no `bind` condition"),
        ("bind shadow < floor_;", "bind shadow;", "must be an inequality"),
        ("bind shadow <", "bind shadow(-1) <", "only current variables"),
        ("name 'zlb';", "", "cannot be read"),
        ("floor_ = -0.01;", "", "`floor_` has no value"),
        ("i = floor_;", "i = floor_; [name='rate', bind='zlb'] i = 0;", "2 versions"),
        ("occbin_solver(simul_periods=30);", "", "no `occbin_solver`"),
    ],
)
def test_what_is_wrong_is_named(old, new, words):
    with pytest.raises(solver.ModelError, match=words):
        solver.occbin(changed((old, new)))


def test_a_model_without_a_constraint():
    with pytest.raises(solver.ModelError, match="no constraint"):
        solver.occbin(solver.load("growth"), [0.1])


BORROWING = """var c b y lam; varexo e;
model;
  c + 1.05*b(-1) = y + b; log(y) = 0.9*log(y(-1)) + e; 1/c = 0.945*1.05/c(+1) + lam;
  [name='limit', relax='slack'] b = y;
  [name='limit', bind='slack'] lam = 0;
end;
steady_state_model; y = 1; b = 1; c = 0.95; lam = (1 - 0.945*1.05)/c; end;
occbin_constraints; name 'slack'; bind lam < 0; relax b > y; end;
"""


def test_a_limit_that_binds_in_the_steady_state():
    model = solver.parse(BORROWING)
    linear, exact = (
        solver.occbin(model, [0.03], periods=20),
        solver.perfect_foresight(model, [0.03], periods=20),
    )
    for path in (linear, exact):
        assert path["lam"][0] == pytest.approx(0, abs=1e-12) and path["b"][0] < path["y"][0] - 1e-3
        assert (path["b"] <= path["y"] + 1e-12).all() and path["lam"][19] > 0


def test_an_estimated_file_opens_at_its_initial_values():
    model = solver.parse(
        BORROWING + "estimated_params; stderr e, 0.02; end; occbin_setup; estimation(datafile=d);"
    )
    assert model.values == "initial" and model.covariance[0, 0] == pytest.approx(0.02**2)


def test_a_look_ahead_that_is_cut_short_gets_a_warning():
    model = changed(("simul_periods=30", "simul_max_check_ahead_periods=3"))
    assert "may violate" in solver.occbin(model, [-0.1], periods=20).warnings[0]
    assert not solver.occbin(model, [-0.01], periods=20).warnings


def test_code_may_change_single_surprises_and_initial_values():
    code = (
        "options_.occbin.simul.SHOCKS(2, 1) = -0.003;\noptions_.occbin.simul.endo_init(5) = 0.01;"
    )
    model = changed(("occbin_setup;", f"occbin_setup;\n{code}"))
    path, shocks = solver.occbin(model), [-0.02, -0.003, 0, -0.012]
    expected = solver.occbin(model, shocks, periods=30, start={"d": 0.01})
    np.testing.assert_allclose(path.values, expected.values)
    assert len(model.warnings) == 1 and not path.warnings
    unknown = changed(("occbin_setup;", "occbin_setup;\noptions_.occbin.simul.SHOCKS = mine(1);"))
    assert "not applied" in solver.occbin(unknown).warnings[0]
