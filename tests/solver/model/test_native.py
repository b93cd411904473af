"""MATLAB in and beside a .mod file. Each answer is known in closed form."""

import io
import math

import numpy as np
import pytest
import scipy.io

import solver
from solver import limits

GROWTH = """
var c k h; varexo e; parameters alpha beta psi hours;
alpha = 0.3; beta = 0.95; psi = 1; hours = 0.25;
model;
  1/c = beta/c(+1)*alpha*exp(e(+1))*k^(alpha-1)*h(+1)^(1-alpha);
  c + k = exp(e)*k(-1)^alpha*h^(1-alpha);
  psi*c = (1-alpha)*exp(e)*k(-1)^alpha*h^(-alpha);
end;
{block}
steady;
shocks; var e; stderr psi/100; end;
stoch_simul;
"""
BODY = """h = hours;
k = {root};
c = k^alpha*h^(1-alpha) - k;
psi = (1-alpha)*(k/h)^alpha/c;
"""
EULER = "@(k) beta*alpha*(k/h)^(alpha-1) - 1"
DYNARE_4 = """function [ys, check] = growth_steadystate(ys, exo)
global M_
for n = 1:size(M_.param_names, 1)
  eval([deblank(M_.param_names(n, :)) ' = M_.params(' int2str(n) ');']);
end
check = 0;
if beta >= 1, check = 1; return, end
{body}
for n = 1:M_.param_nbr, eval(['M_.params(n) = ' M_.param_names(n, :) ';']); end
for n = 1:M_.orig_endo_nbr, ys(n) = eval(M_.endo_names(n, :)); end
"""
DYNARE_5 = """function [ys, params, check] = growth_steadystate(ys, exo, M_, options_)
for n = 1:numel(M_.params), eval(sprintf('%s = M_.params(%d);', M_.param_names{{n}}, n)); end
check = 0;
if beta >= 1, error('Patience has its limits: %g', beta); end
{body}
params = M_.params;
params(strcmp('psi', M_.param_names)) = psi;
ys = [c; k; h];
end
"""


def growth(convention=DYNARE_5, root=f"fzero({EULER}, 0.05)", extra=""):
    source = convention.format(body=BODY.format(root=root) + extra)
    return solver.parse(GROWTH.format(block=""), files={"growth_steadystate.m": source})


def check_growth(model, beta=0.95, hours=0.25):
    psi = 0.7 / (1 - 0.3 * beta) / hours
    assert model.steady_state["k"] == pytest.approx(hours * (0.3 * beta) ** (1 / 0.7), rel=1e-8)
    assert model.parameters["psi"] == pytest.approx(psi, rel=1e-8)
    assert model.covariance[0, 0] == pytest.approx((psi / 100) ** 2, rel=1e-7)


@pytest.mark.parametrize("convention", [DYNARE_4, DYNARE_5], ids=["4", "5"])
@pytest.mark.parametrize(
    "root",
    [
        f"fzero({EULER}, 0.05)",
        f"fsolve({EULER}, 0.9, optimset('Display', 'off'))",
        f"csolve({EULER}, 0.05, [], 1e-12, 100)",
        f"0; [~, k] = csminwel(@(k) abs(feval({EULER}, k)), 0.05, 1, [], 1e-9, 99)",
        f"lsqnonlin({EULER}, 0.05, 1e-4, 1)",
        f"dynare_solve({EULER}, 0.05, struct())",
        f"fminsearch(@(k) abs(feval({EULER}, k)), 0.05)",
        f"fmincon(@(k) 0, 0.05, [], [], [], [], 1e-4, 1, @(k) deal([], feval({EULER}, k)))",
    ],
    ids=lambda root: root.partition("(")[0],
)
def test_a_steady_state_file_follows_the_sliders(convention, root):
    model = growth(convention, root)
    assert model.free_parameters == ("alpha", "beta", "hours")
    check_growth(model)
    check_growth(model.with_parameters(beta=0.9, hours=0.4), 0.9, 0.4)
    with pytest.raises(solver.ModelError, match="computed by the file, in growth_steadystate.m"):
        model.with_parameters(psi=2)


def test_a_parameter_overwritten_with_its_own_value_is_derived():
    assert growth(DYNARE_4, extra="alpha = 0.3;").free_parameters == ("beta", "hours")


@pytest.mark.parametrize(
    ("convention", "words"), [(DYNARE_4, "`check` is not 0"), (DYNARE_5, "line 4.*limits: 1.5")]
)
def test_a_file_that_gives_up_is_quoted(convention, words):
    model = growth(convention).with_parameters(beta=1.5)
    assert model.parameters["beta"] == 1.5
    with pytest.raises(solver.SteadyStateError, match=words):
        solver.solve(model)


def test_the_result_is_checked_against_the_equations():
    model = growth(extra="if beta < 0.9, c = 2*c; end")
    check_growth(model)
    with pytest.raises(solver.SteadyStateError, match="growth_steadystate.m does not solve"):
        solver.solve(model.with_parameters(beta=0.8))


def test_what_is_unknown_matters_only_if_it_is_needed():
    idle = "t = symbolic(k); disp(t); plot(t); if t > 1, check = 1; return, end"
    check_growth(growth(extra=idle))
    with pytest.raises(solver.ModelError, match="`symbolic` is neither") as caught:
        growth(extra="t = symbolic(k);\nc = c + 0*t;")
    assert (caught.value.file, caught.value.line) == ("growth_steadystate.m", 9)


def test_helpers_in_the_block():
    block = """steady_state_model; h = hours; k = capital(alpha, beta, h);
    [c, psi] = rest(alpha, k, h); end;"""
    files = {
        "capital.m": f"function k = capital(alpha, beta, h)\nk = fzero({EULER}, [1e-3 1]);",
        "rest.m": "function [c, psi] = rest(a, k, h)\nc = k^a*h^(1-a) - k; psi = (1-a)*(k/h)^a/c;",
    }
    model = solver.parse(GROWTH.format(block=block), files=files)
    assert model.free_parameters == ("alpha", "beta", "hours")
    check_growth(model.with_parameters(beta=0.9), 0.9)


def test_a_file_conditional_on_a_planners_instrument():
    source = """var y i; varexo e; parameters a target; a = 2; target = 3;
    model; y = a*i + e; end; initval; i = 1; end; planner_objective -(y - target)^2 - i^2;
    ramsey_model(planner_discount=0.9, instruments=(i)); stoch_simul;"""
    steady = """function [ys, params, check] = f(ys, exo, M_, options_)
    i = ys(strmatch(options_.instruments{1}, M_.endo_names, 'exact'));
    params = M_.params; check = 0; ys = [get_param_by_name('a')*i; i];"""
    model = solver.parse(source, files={"model_steadystate.m": steady}).with_parameters(a=3)
    assert model.steady_state == pytest.approx({"y": 2.7, "i": 0.9})
    assert not model.warnings


def mat(**variables):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, variables, do_compression=True)
    return buffer.getvalue()


FILES = {
    "setup.m": "rho_ = 0.25;",
    "setter.m": "function setter(x)\narguments\nx (1,1) double\nend\nglobal M_\nM_.params(1) = x;",
    "saved.mat": mat(rho=0.25, beta=0.5, p={"r": np.array([0.1, 0.25])}),
    "saved.txt": "rho 0.25\np 2\nAUX_1 0\n",
    "table.txt": "% two rows\n1 2\n0.25 4\n",
}


@pytest.mark.parametrize(
    "values",
    [
        "setup;\nrho = rho_;",
        "setter(0.25)",
        "M_.params(strmatch('rho', M_.param_names, 'exact')) = 0.25;",
        "s = load('saved');\nrho = s.p.r(2);",
        "load saved.mat\nfor n = 1:M_.param_nbr\nname = M_.param_names{n};\n"
        "eval(['M_.params(n) = ' name ';']);\nend",
        "load saved rho\nset_param_value('rho', rho)",
        "load table.txt\nrho = table(2, 1);",
        "v = [0.1 0.4];\nrho = mean(v);",
        "load_params_and_steady_state('saved.txt');",
        "rho = 0;\nfor n = 1:5\nrho = rho + 0.05;\nend",
        "kind = 'low';\nswitch kind\ncase 'low'\nrho = 0.25;\notherwise\nrho = 0.7;\nend",
        "!echo hello\nif ~isfield(options_, 'mine')\nrho = 0.25;\nend",
        "if strcmp(M_.param_names(1, 3:4), 'o ')\nrho = 0.25;\nend",
        "a = 0.25; save kept a\nb = load('kept');\nrho = b.a;",
        "verbatim;\nif true, set_param_value('rho', 0.25); end\nend;",
        "old = M_;\nrho = 0.1;\nM_ = old;\nrho = rho - 0.65;",
    ],
)
def test_a_number_from_matlab_gets_a_slider(text, values):
    model = solver.parse(text(values=values), files=FILES)
    assert model.parameters == pytest.approx({"rho": 0.25, "beta": 0.5})
    assert model.with_parameters(rho=0.6, beta=0.2).parameters == {"rho": 0.6, "beta": 0.2}
    assert not model.warnings


@pytest.mark.parametrize(
    "values",
    [
        "a = beta/2;\nrho = a;",
        "set_param_value('rho', get_param_by_name('beta')/2)",
        "M_.params(1) = M_.params(2)/2;",
        "setter(beta/2)",
        "v = [beta 0];\nrho = mean(v);",
        "r = fzero(@(r) 2*r - beta, 0);\nrho = r;",
        "rho = 0.25;\nM_.params(1) = beta/2;",
        "parameters n;\nn = 2;\nv = ones(n, 1);\nrho = beta/sum(v);",
    ],
)
def test_a_number_computed_from_a_parameter_follows_it(text, values):
    model = solver.parse(text(values=values), files=FILES)
    assert "rho" not in model.free_parameters
    assert model.with_parameters(beta=0.8).parameters["rho"] == pytest.approx(0.4)


def test_a_branch_on_a_parameter_follows_it(text):
    model = solver.parse(text(values="if beta > 0.6\nrho = 0.1;\nend"))
    assert [model.with_parameters(beta=b).parameters["rho"] for b in (0.55, 0.7)] == [0.9, 0.1]
    with pytest.raises(solver.SteadyStateError, match="sets `rho` itself"):
        solver.solve(model.with_parameters(beta=0.7, rho=0.5))


def test_a_script_may_give_a_parameter_its_only_value(text):
    source = text(values="parameters q;\nmine", equation="p = q*x;")
    assert solver.parse(source, files={"mine.m": "q = 3;"}).parameters["q"] == 3
    model = solver.parse(source, files={"mine.m": "q = 3; rho = 0.1;"})
    assert model.parameters["rho"] == 0.9
    assert "does not change the parameter `rho`" in model.warnings[0]


@pytest.mark.parametrize(
    "commands",
    [
        "M_.Sigma_e = [0.01 beta/100; beta/100 0.04];",
        "M_.Sigma_e(2, 2) = 0.04; M_.Sigma_e(1, 2) = beta/100; M_.Sigma_e(2, 1) = beta/100;",
        "L = [0.01 beta/100; 0 0.04];\nSigma_e = L + triu(L, 1)';",
        "set_shock_stderr_value('u', 2*get_shock_stderr_by_name('e'));\n"
        "shocks; corr e, u = beta/2; end;",
    ],
)
def test_matlab_sets_the_covariances(text, commands):
    model = solver.parse(text(values="varexo u;", commands=commands)).with_parameters(beta=0.8)
    np.testing.assert_allclose(model.covariance, [[0.01, 0.008], [0.008, 0.04]])


def test_code_sees_the_closed_form_steady_state(text):
    block = "steady_state_model; x = 0; p = 1/(1 - beta); end;"
    source = text(start=block, commands="steady;\nrho = 1/oo_.steady_state(2);")
    assert solver.parse(source).with_parameters(beta=0.8).parameters["rho"] == pytest.approx(0.2)


@pytest.mark.parametrize("level", ["p", "oo_.steady_state(2)", "oo_.dr.ys(2)"])
def test_later_lines_see_the_steady_state_that_a_search_finds(text, level):
    model = solver.parse(text(commands=f"steady;\nrho = 1/{level};\nbeta = 0.1;"))
    assert model.parameters == pytest.approx({"rho": 0.5, "beta": 0.1})
    model = solver.parse(text(commands=f"steady;\nshocks; var e; stderr {level}/10; end;"))
    assert model.with_parameters(beta=0.8).covariance[0, 0] == pytest.approx(0.25)


def test_an_external_function_works_at_any_order(text):
    body = """function [y, slope] = bend(x, n)
    y = 0;
    for k = 1:n, y = y + part(x)^k; end
    y = y*get_param_by_name('beta') + logncdf(exp(x), 0, 1); slope = [x n];
    function z = part(x)
    z = exp(x);"""
    source = text(first="external_function(name=bend, nargs=2);", equation="p = bend(x, 2);")
    model = solver.parse(source, files={"bend.m": body}).with_parameters(beta=0.25)
    expected = 0.25 * (1 + 2**5) + 3 / math.sqrt(2 * math.pi)
    assert solver.solve(model, order=5).derivative("p", *"eeeee") == pytest.approx(expected)


@pytest.mark.parametrize(
    "body", ["if x > 0, y = x; else, y = 0; end", "y = fzero(@(y) y - x, 0);", "global g; y = g*x;"]
)
def test_an_external_function_that_is_no_formula_is_refused(text, body):
    with pytest.raises(solver.ModelError, match="bend.m, line 2.*cannot be written into"):
        solver.parse(
            text(equation="p = bend(x);"), files={"bend.m": f"function y = bend(x)\n{body}"}
        )


@pytest.mark.parametrize(
    "values",
    [
        "if mystery(1), set_param_value('rho', 0.1); end",
        "if mystery(1), setter(0.1); end",
        "if mystery(1), eval('M_.params(1) = 0.1;'); end",
        "setter(mystery(1))",
        "eval(mystery(1))",
        "M_.params(1) = mystery(1);",
        "M_ = mystery(M_);",
        "a = 0.1;\nfor n = 1:3\nif mystery(n), break, end\na = n/10;\nend\nrho = a;",
        "try, a = mystery(1); catch, a = 0.1; end\nrho = a;",
        "a = 0.1;\nwhile mystery(a), a = a/2; end\nrho = a;",
        "s.a = 0.1; s.b = 2; s.a(2) = mystery(1);\nrho = s.a(1);",
    ],
)
def test_no_stale_value_survives_what_is_unknown(text, values):
    with pytest.raises(solver.ModelError, match="`mystery` is neither"):
        solver.parse(text(values=values), files=FILES)


def test_an_ignored_call_gets_a_warning(text):
    model = solver.parse(text(values="mystery(1);\nif rho > 0.5, error('Too high'); end"))
    assert ["mystery" in model.warnings[0], "Too high" in model.warnings[1]] == [True, True]


@pytest.mark.parametrize("values", ["a = 0;\nwhile true, a = a + 1; end", "a = zeros(1e5);"])
def test_code_past_a_limit_matters_only_if_it_is_needed(text, values, monkeypatch):
    monkeypatch.setattr(limits, "MATLAB_STEPS", 20_000)
    assert solver.parse(text(values=values)).parameters["rho"] == 0.9
    with pytest.raises(solver.LimitError, match="line [67].*exceeds the limit"):
        solver.parse(text(values=f"{values}\nrho = a;"))
