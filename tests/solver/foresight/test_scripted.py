"""Experiments as people script them: Dynare's arrays, data files, several runs, and news."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import solver

FILES = Path(__file__).parents[2] / "reference" / "experiments"
ANSWERS = json.loads((FILES / "paths.json").read_text())["experiments"]
SIMPLE = """var y x; varexo e; parameters b; b = 0.5;
model; y = b*y(+1) + e; x = 0.5*x(-1) + y; end;
"""
WITH_ERRORS = """
perfect_foresight_with_expectation_errors_setup(periods=8);
perfect_foresight_with_expectation_errors_solver;"""


def run(text, files=None, **options):
    return solver.perfect_foresight(solver.parse(text, files=files), **options)


@pytest.mark.parametrize("name", ANSWERS)
def test_every_experiment_is_a_run_with_dynares_path(name):
    for number, expected in enumerate(ANSWERS[name].values(), 1):
        model = solver.load(FILES / f"{name}.mod", run=number)
        assert max(len(model.runs), 1) == len(ANSWERS[name])
        # Only what the model holds is used, as after an upload.
        model = solver.parse(model.text, name=name, files=model.files, run=number)
        solve = (
            solver.occbin if solver.has_experiment(model, "occbin") else solver.perfect_foresight
        )
        tolerance = 1e-6 if name == "switched_rate" else 1e-10  # Dynare's lmmcp is less accurate.
        np.testing.assert_allclose(solve(model).values, expected, rtol=0, atol=tolerance)


def test_a_variable_that_drops_out_is_named():
    path = solver.perfect_foresight(solver.load(FILES / "switched_rate.mod"))
    assert any("`rate` in 9 of the periods, from period 3" in said for said in path.warnings)
    assert path["rate"] == pytest.approx([0] * 3 + [0.5] * 9)


def test_a_singular_problem_without_a_solution_is_not_called_solved():
    text = (FILES / "switched_rate.mod").read_text()
    with pytest.raises(solver.ConvergenceError):
        run(text.replace("periods 1:3; values -0.5", "periods 1:5; values 0.9"))


def test_a_slider_moves_every_experiment_of_a_chain():
    model = solver.load(FILES / "chained.mod", run=3)
    written = solver.parse(model.text.replace("delta = 0.1", "delta = 0.07"), run=3)
    moved = solver.perfect_foresight(model.with_parameters(delta=0.07).with_logs("k"))
    np.testing.assert_allclose(moved.in_levels().values, solver.perfect_foresight(written).values)


def test_later_experiments_follow_the_stochastic_runs():
    shock = "shocks(overwrite); var e; periods 1; values {}; end; simul(periods=4);\n"
    text = SIMPLE + shock.format(1) + "stoch_simul;\n" + shock.format(2) + "b = 0.1; stoch_simul;"
    models = [solver.parse(text, run=number) for number in (1, 2, 3)]
    assert [solver.perfect_foresight(model)["y"][0] for model in models] == [1, 1, 2]
    assert [model.parameters["b"] for model in models] == [0.5, 0.1, 0.5]
    with pytest.raises(solver.ModelError, match="has 3 runs"):
        solver.parse(text, run=4)


def test_a_script_may_call_the_solver_and_write_a_deterministic_shock():
    text = """var y; varexo_det d; varexo e; model; y = 0.5*y(-1) + 10*d + e; end;
        perfect_foresight_setup(periods=3);
        oo_.exo_det_simul(2) = 1; oo_.exo_simul(3, 1) = 1;
        verbatim; oo_ = perfect_foresight_solver(M_, options_, oo_); end;"""
    assert run(text)["y"].tolist() == [10, 6, 3]


@pytest.mark.parametrize(
    ("blocks", "shocks", "y"),
    [
        ("shocks(learnt_in=2); var e; periods 3; values 1; end;", [0, 0, 1, 0], [0, 0.5, 1, 0]),
        (
            "shocks; var e; periods 3; values 4; end;"
            "shocks(learnt_in=2); var e; periods 3; multiply 0.5; end;"
            "shocks(learnt_in=3); var e; periods 3:4; add 1; end;",
            [0, 0, 3, 1],
            [1, 1, 3.5, 1],
        ),
        (
            "endval; e = 1; end; endval(learnt_in=2); e += 1; end;"
            "endval(learnt_in=4); e *= 3; end;"
            "mshocks(learnt_in=3); var e; periods 3; values 2; end;",
            [1, 2, 4, 6],
            [2, 4, 6, 12],
        ),
        (
            "shocks(learnt_in=2); var e; periods 2; values 9; end;"
            "shocks(learnt_in=2, overwrite); var e; periods 4; values 4; end;",
            [0, 0, 0, 4],
            [0, 1, 2, 4],
        ),
    ],
)
def test_agents_act_only_on_what_they_have_learnt(blocks, shocks, y):
    for horizon in (None, math.inf):
        path = run(SIMPLE + blocks + WITH_ERRORS, horizon=horizon)
        assert path["y"][:4] == pytest.approx(y, abs=1e-9)
        assert path["x"] == pytest.approx(np.convolve(path["y"], 0.5 ** np.arange(8))[:8])
        assert np.diff(path.shocks["e"][:4]) == pytest.approx(np.diff(shocks))
        np.testing.assert_allclose(path.approximation(1).values, path.values, atol=1e-9)


def test_a_constant_simulation_length_moves_the_terminal_date():
    text = "var y k; varexo e; model; y = 0.9*y(+1) + k; k = k(-1)*0.9 + e; end;"
    text += "shocks(learnt_in=6); var e; periods 6; values 1; end;" + WITH_ERRORS
    longer = text.replace("_solver;", "_solver(constant_simulation_length);")
    for source, left in ((text, 3), (longer, 8)):
        assert run(source)["y"][5] == pytest.approx(sum(0.81 ** np.arange(left)))


TABLE = "y,x,e\n" + "0,1,0\n" * 5
SOLVE = "\nperfect_foresight_setup(periods=3);\n{}\nperfect_foresight_solver;"


@pytest.mark.parametrize(
    ("commands", "table", "words"),
    [
        ("initval_file(datafile=lost);" + SOLVE, TABLE, "`lost.m` is not in the project"),
        ("initval_file(datafile='d.xlsx');" + SOLVE, TABLE, "Save it as a .csv"),
        ("initval_file(series=ds);" + SOLVE, TABLE, "dseries is not read"),
        ("initval_file(datafile=d);" + SOLVE, TABLE.replace("x,", "q,"), "no series for x"),
        ("initval_file(datafile=d);" + SOLVE, TABLE + "1,2\n", "differ in length"),
        ("initval_file(datafile=d, first_obs=2);" + SOLVE, TABLE, "needs 5 observations"),
        ("initval_file(datafile=d, first_obs=2001Q1);" + SOLVE, TABLE, "no observation `2001Q1`"),
        ("initval_file(datafile=d, nobs=9);" + SOLVE, TABLE, "other observations"),
        ("initval_file(datafile=d);" + SOLVE, TABLE[:-2] + "n/a\n", "`e`.* not a number"),
        ("histval_file(datafile=d);" + SOLVE, TABLE.replace("0,1", "0,?"), "`x` at a value"),
        (SOLVE.format("oo_.exo_simul = zeros(9, 1);"), "", "must be 5 by 1"),
        (SOLVE.format("oo_.endo_simul(1) = vpasolve(1);"), "", "`vpasolve`"),
        (
            "shocks(learnt_in=3); var e; periods 2; values 1; end;" + WITH_ERRORS,
            "",
            "earlier shock",
        ),
        ("endval(learnt_in=2); y = 1; end;" + WITH_ERRORS, "", "not a shock"),
        (WITH_ERRORS.replace("8", "8, datafile='d.csv'"), TABLE, "one for each of the 8 periods"),
    ],
)
def test_what_is_wrong_is_named(commands, table, words):
    with pytest.raises(solver.ModelError, match=words):
        run(SIMPLE + commands.replace("{}", ""), {"d.csv": table})


def test_a_data_file_gives_the_guess_for_the_steady_state():
    text = "var y; varexo e; model; y^2 = 4 + e; end; initval_file(datafile='d.csv');"
    assert solver.parse(text, files={"d.csv": "y;e\n-3;5\n"}).steady_state["y"] == pytest.approx(-3)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("varlist_indices({'x', 'y', 'x'}, M_.endo_names)'*[10; 1]", 21),
        ("numel(varlist_indices(char('q', 'x'), M_.endo_names, 1))", 1),
        ("ver_less_than('4.5.7', '4.10') + 2*ver_less_than(dynare_version, '4.6')", 1),
        ("ver_greater_than('5.3', '5') + 2*ver_greater_than_equal('5.0', '5')", 3),
        ("cellofchararraymaxlength({'a', 'abc'})", 3),
        ("lyapunov_symm(0.5, 3, 1e-10, 1, 1e-15)", 4),
        ("sum(isint([1 1.5 Inf -2]))", 2),
        ("[1 10 100]*dyn_vech([1 2; 2 3]) + det(dyn_unvech([1; 2; 3]))", 320),
        ("max(demean([1 2 6]))", 3),
    ],
)
def test_dynares_helper_functions(code, expected):
    model = solver.parse(f"{SIMPLE}value = {code};\nb = value;")
    assert model.parameters["b"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "later", ["my_figures;", "initval_file(datafile=lost);", "b = oo_.endo_simul(1);", "svar(x);"]
)
def test_what_cannot_be_run_after_the_first_experiment_does_not_matter(later):
    text = f"{SIMPLE}shocks; var e; periods 2; values 1; end;\nsimul(periods=3);\n{later}"
    assert run(text)["y"].tolist() == [0.5, 1, 0]


def test_a_later_experiment_may_start_from_the_variables_that_an_earlier_one_left():
    text = SIMPLE + "shocks; var e; periods 1; values 8; end;\nsimul(periods=3);\nlast = x(3);\n"
    text += "initval; x = last; end; shocks(overwrite); end;\nsimul(periods=2);"
    assert solver.perfect_foresight(solver.parse(text, run=2))["x"].tolist() == [2, 1]


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize(("name", "table"), [("news_from_table", "news"), ("from_table", "paths")])
def test_a_table_may_have_other_separators_and_empty_rows(name, table, separator):
    lines = (FILES / f"{table}.csv").read_text().replace(",", separator).splitlines()
    content = "\r\n".join(f"{line}{separator}" for line in ["", *lines, separator * 2])
    path = run((FILES / f"{name}.mod").read_text(), {f"{table}.csv": content})
    np.testing.assert_allclose(path.values, ANSWERS[name]["run1"], atol=1e-10)


def test_a_long_loop_of_experiments_does_not_hide_a_later_run():
    text = SIMPLE + "for i = 1:210\nsimul(periods=3);\nend\nstoch_simul;\nb = 0.7;\nstoch_simul;"
    assert solver.parse(text, run=2).parameters["b"] == 0.7
