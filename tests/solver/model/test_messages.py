"""Errors, with their position and fix, and the commands that are ignored and listed."""

import pytest

import solver

# The part replaced, its text, the line, the text at the caret, and words of the reason.
MISTAKES = [
    ("equation", "p = betta*p(+1) + x;", 9, "betta", "Did you mean `beta`?"),
    ("equation", "p = beta*p(+1) + epx(x);", 9, "epx", "Did you mean `exp`?"),
    ("equation", "p = beta*(p(+1) + x;", 9, "(p(+1)", "never closed"),
    ("equation", "p = beta*p(+1)) + x;", 9, ") + x", "has no matching"),
    ("equation", "p = beta p(+1) + x;", 9, "p(+1)", "An operator is missing"),
    ("equation", "p = x**2;", 9, "*2", "Write a power with `^`"),
    ("equation", "p = x^2^3;", 9, "^3", "ambiguous"),
    ("equation", "p = 0,5*x;", 9, ",5", "decimals with a point"),
    ("equation", "p = x[-1];", 9, "[-1]", "round brackets"),
    ("equation", "p = x(0.5);", 9, "x(0.5)", "must be a whole number"),
    ("equation", "p = beta(1 + x);", 9, "beta", "For a product, add `*`"),
    ("equation", "p = max(x);", 9, "max", "takes 2 arguments, not 1"),
    ("equation", "p = β*x;", 9, "β", "letters a to z"),
    ("equation", "p = x", 9, "", "A `;` is missing"),
    ("equation", "", 2, "p;", "`p` is in no equation"),
    ("equation", "p = x; p = 1;", 7, "model", "3 equations for 2 variables"),
    ("equation", "# rho = 1; p = x;", 9, "rho", "already a parameter"),
    ("values", "rho = 0.7\nbeta = 0.4;", 6, "", "A `;` is missing at the end of this line"),
    ("values", "rho = sqrt(-1);", 6, "rho", "not a real number"),
    ("values", "rho = bta/2;", 6, "bta", "Did you mean `beta`?"),
    ("values", "x = 1;", 6, "x", "only parameters are assigned here"),
    ("values", "parameters x;", 6, "x;", "already a variable (line 2)"),
    ("values", "/* unfinished", 6, "/*", "never closed"),
    ("start", "initval; pp = 2; end;", 11, "pp", "Did you mean `p`?"),
    ("start", "initval; p = 2; end", 11, "", "missing after `end`"),
    ("shocks", "var ee; stderr 1;", 12, "ee", "Did you mean `e`?"),
    ("shocks", "var e; stdev 1;", 12, "stdev", "`stderr` is expected"),
    ("shocks", "var e = -1;", 12, "shocks", "negative"),
    ("commands", "stedy;", 13, "stedy", "Did you mean `steady`?"),
    ("commands", "steady\nrho = 0.1;", 13, "", "A `;` is missing"),
    ("equation", "p = x _|_ p + 1 > 0;", 9, "p + 1", "Bound one variable"),
    ("equation", "p = x ⟂ 0 < p > 1;", 9, "0 <", "Bound one variable"),
    ("equation", "p = x ⟂ p > x(-1);", 9, "x(-1);", "only numbers, parameters"),
    ("equation", "[parameter='x'] p = x;", 9, "x']", "already a variable"),
    ("commands", "model_remove('rule');", 13, "model_remove", "No equation has the tag"),
    ("commands", "model_remove;", 13, "model_remove", "Name the equations"),
    ("commands", "var_remove betta;", 13, "betta", "Did you mean `beta`?"),
    ("values", "var_remove beta;", 9, "beta", "has been removed"),
    ("values", "change_type(shock) p;", 6, "change_type", "where TYPE is"),
    ("commands", "Sigma_e = [1 2];", 13, "[1", "1 by 1"),
    ("first", "var(log) y; var LOG_y;", 1, "LOG_y", "Rename it"),
    ("commands", "ramsey_model;", 13, "ramsey_model", "Add `planner_objective"),
    ("commands", "planner_objective p^2; ramsey_model;", 13, "ramsey", "nothing to choose"),
    ("commands", "ramsey_policy(instruments=(pp));", 13, "pp", "Did you mean `p`?"),
    ("commands", "planner_objective pp^2; ramsey_policy;", 13, "pp", "Did you mean `p`?"),
    ("first", "@#if true", 1, "@#if", "Add @#endif"),
    ("first", "@#endfor", 1, "@#endfor", "no matching @#for"),
    ("first", "@#defin N = 2", 1, "@#defin", "Did you mean `define`?"),
    ("first", "@#define name = 'a'", 1, "@#define", "double quotes"),
    ("first", '@#error "N is " + (string) 3', 1, "@#error", "N is 3"),
    ("first", "@#define size = 1\nvar y@{sise};", 2, "@{sise}", "Did you mean `size`?"),
    ("first", "@#for j in 1:2\nvar y@{j} ?;\n@#endfor", 2, "?", "`?` is not expected"),
]
UNSUPPORTED = [
    ("commands", "osr x;", 13, "osr", "`osr`"),
    (
        "commands",
        "load_params_and_steady_state('f');",
        13,
        "load_params",
        "`f` is not in the project",
    ),
    ("commands", "occbin_constraints; name 'a'; end;", 13, "occbin", "no `bind` condition"),
    ("commands", "my_calibration;", 13, "my_calibration", "`my_calibration`"),
    ("first", "var(heterogeneity=h) y;", 1, "hetero", "`heterogeneity`"),
    ("first", "heterogeneity_dimension h;", 1, "hetero", "distribution of agents"),
    ("commands", "options_.partial_information = 1;", 13, "options_", "`partial_information`"),
    ("values", "load saved; set_param_value('rho', rho)", 6, "load", "`rho`"),
    ("values", "root = vpasolve(0.5);\nrho = root;", 6, "vpasolve", "`vpasolve` is neither"),
    ("values", "if rand > 0.5\nrho = 0.1;\nend", 6, "rand", "line 7 sets it in a branch"),
    ("start", "steady_state_model; [x, p] = f(rho); end;", 11, "f(rho)", "Add f.m"),
    ("options", "(partial_information)", 14, "partial", "`partial_information`"),
]


@pytest.mark.parametrize(("part", "written", "line", "caret", "words"), MISTAKES + UNSUPPORTED)
def test_error_has_position_and_fix(text, part, written, line, caret, words):
    source = text(**{part: written})
    with pytest.raises(solver.ModelError) as caught:
        solver.parse(source, name="mine")
    error, row = caught.value, source.split("\n")[line - 1]
    assert (error.file, error.line) == ("mine.mod", line)
    assert row[error.column - 1 :].startswith(caret) if caret else error.column == len(row) + 1
    assert words in error.reason
    assert str(error).split("\n") == [
        f"mine.mod, line {line}, column {error.column}: {error.reason}",
        f"    {row}",
        " " * (3 + error.column) + "^",
    ]


def test_a_parameter_without_a_value_points_to_the_typo(text):
    with pytest.raises(solver.ModelError, match="Line 5 sets `Beta`: did you mean `beta`"):
        solver.parse(text().replace(" beta = ", " Beta = "))


def test_an_empty_steady_state_file_is_refused(text, tmp_path):
    (tmp_path / "m.mod").write_text(text())
    (tmp_path / "m_steadystate.m").write_text("")
    with pytest.raises(solver.ModelError, match="m_steadystate.m"):
        solver.load(tmp_path / "m.mod")


def test_an_error_in_an_included_file_names_it(text, tmp_path):
    (tmp_path / "m.mod").write_text(text(equation='@#include "part.inc"'))
    (tmp_path / "part.inc").write_text("\np = betta*x;")
    with pytest.raises(solver.ModelError, match="part.inc, line 2, column 5"):
        solver.load(tmp_path / "m.mod")


def test_harmless_lines_are_listed(text):
    lines = ["steady;", "close all", "options_.TeX = 1;", "semilogy(1:3)", "varobs p;"]
    model = solver.parse(text(commands="\n".join(lines), options="(order=1, nograph)"))
    listed = [f"line {13 + i}: {line.rstrip(';')}" for i, line in enumerate(lines)]
    assert model.passed_over == (*listed, "line 18: options of stoch_simul: nograph")
    assert not model.warnings


@pytest.mark.parametrize("kink", ["abs(x + 1)", "sign(x + 1)", "min(x, 1)", "max(x, 1)"])
def test_a_kink_is_warned_of(text, kink):
    (warning,) = solver.parse(text(equation=f"p = {kink};")).warnings
    assert warning.startswith(f"line 9: `{kink.partition('(')[0]}` has a kink")


def test_a_closing_estimation_leaves_the_calibration_and_says_so(text):
    source = text(commands="estimation(datafile=d);\nmy_figures;").replace("stoch", "% stoch")
    model = solver.parse(source)
    assert model.parameters == {"rho": 0.9, "beta": 0.5}
    assert model.warnings[0].startswith("line 13: `estimation` is not run")
