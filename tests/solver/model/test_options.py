"""Every option is applied, or cannot matter, or is warned of. Expected values are Dynare 5.3's."""

import math
from dataclasses import astuple

import numpy as np
import pytest

import solver

BLOCK = """var x; varexo e; parameters s; s = 0.1;
model; x = 0.5*x(-1) + e; end;
initval; x = 2; end;
steady_state_model; s = 0.3; x = 0; end;
{}
shocks; var e; stderr {}; end;
stoch_simul(order=1);"""
LEVEL = """var x; varexo e; parameters b; b = 1;
model; x = 0.5*x(-1) + b + e; end;
initval; x = 2; end;
{}
stoch_simul(order=1);"""


@pytest.mark.parametrize(
    ("commands", "size", "variance"),
    [
        ("resid;", "s", 0.09),
        ("resid(non_zero);", "s", 0.09),
        ("resid(1);", "s", 0.09),
        ("steady;", "s", 0.09),
        ("check;", "s", 0.01),
        ("model_diagnostics;", "s", 0.01),
        ("", "s", 0.01),
        ("resid;", "x", 4),
        ("check;", "x", 4),
        ("steady;", "x", 0),
    ],
)
def test_what_a_command_keeps_of_the_steady_state_block(commands, size, variance):
    assert solver.parse(BLOCK.format(commands, size)).covariance[0, 0] == pytest.approx(variance)


@pytest.mark.parametrize(
    ("commands", "level"),
    [
        ("homotopy_setup; b, 2; end; steady;", 2),
        ("homotopy_setup; b, 2; end; steady(homotopy_mode=0);", 2),
        ("homotopy_setup; b, 2; end; steady(homotopy_mode=1);", 4),
        ("homotopy_setup; e, 0, 3; end; steady(homotopy_mode=3, homotopy_steps=5);", 8),
        ("options_.homotopy_mode = 2;\nhomotopy_setup; b, 2; end; steady;", 4),
        ("homotopy_setup; b, 2; end; steady(homotopy_mode=1); b = 5; steady;", 4),
        ("endval; e = 1; end;", 4),
        ("endval(learnt_in=1); e = 1; end;", 4),
        ("endval(learnt_in=2); e = 1; end;", 2),
        ("endval(learnt_in=2); e += 1; end;", 2),
    ],
)
def test_homotopy_and_terminal_values_hold_only_when_they_do_in_dynare(commands, level):
    assert solver.parse(LEVEL.format(commands)).steady_state["x"] == pytest.approx(level)


@pytest.mark.parametrize(
    ("commands", "options", "settings"),
    [
        ("options_.loglinear = 1;", "(order=1)", (1, None, None, False, True)),
        ("options_.order = 3; options_.pruning = true;", "", (3, None, None, True, False)),
        ("options_.order = 3;", "(order=1)", (1, None, None, False, False)),
        ("n = 4;\noptions_.irf = 2*n;", "", (None, 8, None, False, False)),
        ("options_.pruning = 1; options_.pruning = 0;", "", (None, None, None, False, False)),
        ("if 0\noptions_.order = 3;\nend", "", (None, None, None, False, False)),
        ("options_.linear = 1;", "(order=2)", (1, None, None, False, False)),
        ("periods 300;", "", (None, None, 300, False, False)),
        ("periods = 300;", "", (None, None, 300, False, False)),
        ("periods 300;", "(periods=7)", (None, None, 7, False, False)),
        ("forecast(periods=12);", "", (None, None, 12, False, False)),
        ("calib_smoother(datafile=d, loglinear);", "", (1, None, None, False, True)),
    ],
)
def test_settings_last_until_they_are_set_again(text, commands, options, settings):
    model = solver.parse(text(commands=commands, options=options))
    assert astuple(model.settings) == (*settings, None)
    assert not model.warnings


@pytest.mark.parametrize(
    ("commands", "options", "name", "value"),
    [
        ("", "(drop=7)", "drop", 7),
        ("options_.drop = 0;", "", "drop", 0),
        ("", "(qz_criterium=1.02)", "qz_criterium", 1.02),
        ("check(qz_criterium=0.999);", "", "qz_criterium", 0.999),
        ("options_.qz_criterium = 1 + 1e-3;", "", "qz_criterium", 1.001),
        ("options_.qz_criterium = 2; options_.qz_criterium = [];", "", "qz_criterium", None),
        ("", "(ar=9)", "ar", 9),
        ("", "(hp_filter=1600)", "hp_filter", 1600),
        ("options_.hp_filter = 1600;", "(hp_filter=0)", "hp_filter", None),
        ("", "(one_sided_hp_filter=6.25)", "one_sided_hp_filter", 6.25),
        ("", "(bandpass_filter)", "bandpass_filter", (6, 32)),
        ("", "(bandpass_filter=[2 8], ar=1)", "bandpass_filter", (2, 8)),
        ("options_.bandpass.passband = [2, 8];", "", "bandpass_filter", None),
        ("options_.bandpass.indicator = 1;", "", "bandpass_filter", (6, 32)),
        ("varexo u;", "(irf_shocks=(u, e))", "irf_shocks", ("u", "e")),
        ("options_.irf_shocks = {'e'};", "", "irf_shocks", ("e",)),
        ("", "(relative_irf)", "relative_irf", True),
        ("", "({}=4)", "conditional_variance_decomposition", (4,)),
        ("", "({}=[1:3, 8 40])", "conditional_variance_decomposition", (1, 2, 3, 8, 40)),
        ("options_.{} = 4:4:12;", "", "conditional_variance_decomposition", (4, 8, 12)),
    ],
)
def test_options_are_read(text, commands, options, name, value):
    model = solver.parse(text(commands=commands, options=options).replace("{}", name))
    assert getattr(model.options, name) == value
    assert not model.warnings


@pytest.mark.parametrize(
    ("part", "written", "words"),
    [
        ("options", "(hp_filter=1600, bandpass_filter)", "Keep one filter"),
        ("options", "(prunning)", "Is it `pruning`?"),
        ("options", "(order=two)", "cannot be evaluated"),
        ("options", "(drop=1.5)", "not a whole number"),
        ("options", "(qz_criterium=-1)", "not a positive number"),
        ("options", "(irf_shocks=(ee))", "Did you mean `e`?"),
        ("options", "(conditional_variance_decomposition=[1:1e12])", "cannot be evaluated"),
        ("commands", "steady(novelty=2);", "`novelty` is not applied: it is not known"),
        ("commands", "options_.novelty.size = 2;", "`novelty.size` is not applied"),
        ("commands", "options_ = mine(options_);", "`options_` is not applied"),
        ("commands", "options_.order = length(a);", "cannot be evaluated"),
        ("commands", "if rand > 0.5, options_.order = 3; end", "cannot be evaluated"),
        ("commands", "options_.risky_steadystate = 1;", "deterministic steady state"),
        ("commands", "histval; x(0) = 1; end;", "start from the steady state"),
        ("commands", "varexo_det d; shocks; var d; periods 1; values 2; end;", "path of `d`"),
        ("commands", "varexo u; shocks; var e, u = 0.001; end;", "has no variance"),
        ("shocks", "var e; stderr 0.1; skew e, e, y = 0.5;", "co-skewness"),
        ("first", "// --+ options: -DN=2, json=compute exclude_eqs=[a, b] +--", "is kept"),
    ],
)
def test_what_is_not_applied_is_warned_of(text, part, written, words):
    (warning,) = solver.parse(text(**{part: written})).warnings
    assert words in warning


@pytest.mark.parametrize(
    "written",
    [
        "beta.prior(shape=beta, mean=0.5, stdev=0.1);",
        "std(e).prior(shape=inv_gamma,\n mean=0.1, stdev=2);",
        "corr(e, e).options(init=0.1);",
        "[rho, beta].prior(shape=dirichlet, mean=[0.5, 0.5]);",
        "rho.prior = beta.prior;",
        "data(file='d.csv',\n first_obs=1990Q1);",
        "data(1, :) = oo_.mean;",
        "shock_paths; var e; periods 1:4; values 0.1; end;",
        "shocks(learnt_in=2); var e; periods 2; add 0.1; end;",
        "model_options(block, bytecode);",
        "resid(1);",
        "steady(solve_algo=4, maxit=1000);",
        "options_.simul.maxit = f(3);",
    ],
)
def test_what_cannot_matter_is_only_listed(text, written):
    model, plain = solver.parse(text(commands=written)), solver.parse(text())
    assert len(model.passed_over) == 1 and not model.warnings
    assert (model.parameters, model.covariance) == (plain.parameters, plain.covariance)


@pytest.mark.parametrize("request_", ["steady(nocheck);", "options_.steadystate.nocheck = 1;"])
def test_nocheck_lets_a_drifting_level_through(request_):
    source = """var y; varexo e; model; y = y(-1) + 0.005 + e; end;
    steady_state_model; y = 0; end;\n"""
    assert solver.parse(source + request_)._structure.calibration.nocheck
    assert not solver.parse(source + "steady;")._structure.calibration.nocheck


@pytest.mark.parametrize("condition", ["⟂ p > 1.5", "_|_ p >= 1.5", "⟂ 3*beta < p"])
def test_a_complementarity_condition_is_read_as_the_tag_is(text, condition):
    model = solver.parse(text(equation=f"p = beta*p(+1) + exp(x) {condition};"))
    tagged = solver.parse(text(equation="[mcp='p > 1.5'] p = beta*p(+1) + exp(x);"))
    assert model.warnings[0].startswith("line 9: Perturbation ignores the constraint")
    low = {"x(-1)": [-0.6, 0.0]}
    bounded = solver.project(model).policy(low)["p"]
    assert bounded == pytest.approx(solver.project(tagged).policy(low)["p"])
    assert bounded[0] == pytest.approx(1.5)


def test_a_variable_between_two_bounds(text):
    model = solver.parse(text(equation="p = 2 + x ⟂ 1.9 < p < 2.2;"))
    levels = solver.project(model).policy({"e": [-0.3, 0.05, 0.3]})["p"]
    assert levels == pytest.approx([1.9, 2.05, 2.2])


@pytest.mark.parametrize("start", ["initval", "steady_state_model"])
@pytest.mark.parametrize("scheme", ["tp", "np"])
def test_a_variable_declared_in_logs_is_approximated_in_logs(start, scheme):
    model = solver.parse(
        f"""var(log) y; var z; varexo e;
        model; y = 4^0.5*y(-1)^0.5*exp(e); z = y(+1)/STEADY_STATE(y); end;
        {start}; y = 4; z = 1; end;"""
    )
    assert (model.variables, model.states) == (("y", "z", "LOG_y"), ("LOG_y(-1)",))
    assert model.steady_state == pytest.approx({"y": 4, "z": 1, "LOG_y": math.log(4)})
    path = solver.solve(model, order=2).simulate([[1.0], [0.0]], scheme=scheme)
    gaps = np.array([1, 0.5])
    assert path["LOG_y"] == pytest.approx(math.log(4) + gaps)
    assert path["y"] == pytest.approx(4 * (1 + gaps + gaps**2 / 2))


def test_a_log_is_taken_after_the_trend():
    model = solver.parse(
        """trend_var(growth_factor=1.1) A; var(log, deflator=A) y; varexo e;
        model; y = A^0.5*y(-1)^0.5*exp(e); end; initval; y = 1; end;"""
    )
    assert model.steady_state["LOG_y"] == pytest.approx(-math.log(1.1))


@pytest.mark.parametrize("matrix", ["[4 (rho - 0.4); 1]", "[4; 0.5, 1]", "[4 0.5;\n 0.5 1]"])
def test_a_covariance_matrix_may_be_written_out(text, matrix):
    model = solver.parse(text(first="varexo u;", commands=f"Sigma_e = {matrix};"))
    assert model.covariance == pytest.approx(np.array([[4, 0.5], [0.5, 1]]))


@pytest.mark.parametrize("size", [1e-100, 1e100])
def test_a_correlation_holds_for_shocks_of_any_size(text, size):
    shocks = f"var e; stderr {size}; var u; stderr {size}; corr e, u = 0.5;"
    covariance = solver.parse(text(first="varexo u;", shocks=shocks)).covariance
    assert covariance[0, 1] / covariance[0, 0] == pytest.approx(0.5)
