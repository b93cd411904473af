"""Files that declare names in passing or take things back, against the same model written out."""

import pytest
from scipy import stats

import solver

BASE = """var x p q; varexo e; parameters rho beta spare;
rho = 0.9; beta = 0.5; spare = 3;
model;
[name='process'] x = rho*x(-1) + e;
[name='price', block='assets', kind='one'] p = beta*p(+1) + exp(x);
[name='square', block='assets'] log(q) = 2*log(p);
end;
initval; p = 2; q = 4; end;
"""
PLAIN = """var x p; varexo e; parameters rho beta; rho = 0.9; beta = 0.5;
model; x = rho*x(-1) + e; p = beta*p(+1) + exp(x); end;"""


@pytest.mark.parametrize(
    "source",
    [
        "model; x|e = rho|p*x(-1) + e|x; p|e = beta | p*p(+1) + exp(x); end; rho=0.9; beta=0.5;",
        "model; x = rho*x(-1) + e|x + 0*x|e*rho|p; p|e = beta|p*p(+1) + exp(x); end;"
        "rho = 0.9; beta = 0.5;",
        """parameters beta; model; [endogenous='x', exogenous='e', name='a|p'] x = rho*x(-1) + e;
        [endogenous='p', parameter='rho'] p = beta*p(+1) + exp(x); end; rho=0.9; beta=0.5;""",
        BASE + "model_remove('square'); var_remove spare;",
        BASE + "model_remove(name = 'square'); var_remove spare;",
        BASE + "model_replace(block='assets'); p = beta*p(+1) + exp(x); end; var_remove q, spare;",
        PLAIN.replace("var x p;", "var x rho; parameters p;").replace(
            "parameters rho beta;",
            "parameters beta; change_type(var) p; change_type(parameters) rho;",
        ),
    ],
)
def test_the_same_model_results(source):
    model, plain = solver.parse(source), solver.parse(PLAIN)
    assert model.fingerprint == plain.fingerprint
    assert model.parameters == plain.parameters
    assert model.steady_state == pytest.approx({"x": 0, "p": 2})


def test_a_removed_equation_leaves_its_variable_exogenous_if_it_is_still_used():
    model = solver.parse(BASE + "model_remove([block='assets', kind='one']);")
    assert (model.variables, set(model.shocks)) == (("x", "q"), {"e", "p"})
    assert solver.solve(model).derivative("q", "p") == pytest.approx(4)


def test_a_removed_equation_must_say_which_variable_is_its_own():
    source = BASE.replace("log(q) = 2*log(p)", "q/p = p") + "model_remove('square');"
    with pytest.raises(solver.ModelError, match="line 6.*endogenous='c'"):
        solver.parse(source)
    tagged = solver.parse(source.replace("name='square'", "name='square', endogenous='q'"))
    assert tagged.variables == ("x", "p")


def test_lognormal_functions_and_their_derivatives(text):
    declared = "external_function(name=logncdf, nargs=3);"
    source = text(first=declared, equation="p = logncdf(2 + x, 0.3, beta);")
    solution, law = solver.solve(solver.parse(source)), stats.lognorm(0.5, scale=2.718281828**0.3)
    assert solution.steady_state["p"] == pytest.approx(law.cdf(2))
    assert solution.derivative("p", "e") == pytest.approx(law.pdf(2))
    density = solver.parse(text(equation="p = lognpdf(2 + x, 0.3, beta) + log2(8);"))
    assert density.steady_state["p"] == pytest.approx(law.pdf(2) + 3)
