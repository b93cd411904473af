"""The numerical steady state, against closed forms that the reader is not shown."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver

FILES = Path(__file__).parent / "files"
GROWTH = """
var c k y; varexo e; parameters A alpha beta delta gamma;
A = {A}; alpha = 0.33; beta = 0.99; delta = 0.025; gamma = {gamma};
model;
c^(-gamma) = beta*c(+1)^(-gamma)*(alpha*y(+1)/k + 1 - delta);
y = A*exp(e)*k(-1)^alpha;
k = y - c + (1 - delta)*k(-1);
end;
{start}
"""
BLOCK = re.compile(r"steady_state_model;.*?end;", re.S)


def capital(A, alpha, beta, delta, gamma):
    return (alpha * A / (1 / beta - 1 + delta)) ** (1 / (1 - alpha))


@pytest.mark.parametrize(
    "start", ["", "initval; c = 1; k = 1; y = 1; end;", "initval; k = 9; end;"]
)
@pytest.mark.parametrize(("A", "gamma"), [(1, 2), (1, 20), (1e4, 2), (1e-4, 5), (1e3, 10)])
def test_poor_guesses_and_poor_scales(A, gamma, start):
    model = solver.parse(GROWTH.format(A=A, gamma=gamma, start=start))
    assert model.steady_state["k"] == pytest.approx(capital(**model.parameters), rel=1e-9)


@pytest.mark.parametrize(
    "name",
    ["growth", "prescott", "rbc", "new_keynesian", "countries", FILES / "style_replication.mod"],
)
def test_a_model_is_solved_without_its_closed_form(name):
    model = solver.load(name)
    values = "".join(f"{k} = {v!r};\n" for k, v in model.parameters.items() if v == v)
    found = solver.parse(BLOCK.sub(values, model.text)).steady_state
    assert found == pytest.approx(dict(model.steady_state), rel=1e-8, abs=1e-10)


SETTINGS = st.fixed_dictionaries(
    {
        "A": st.floats(0.01, 100),
        "alpha": st.floats(0.05, 0.85),
        "beta": st.floats(0.5, 0.9999),
        "delta": st.floats(0.001, 1),
        "gamma": st.floats(0.5, 20),
    }
)


@given(SETTINGS, SETTINGS)
def test_the_way_that_a_slider_came_does_not_matter(detour, goal):
    source = GROWTH.format(A=1, gamma=2, start="initval; c = 2; k = 30; y = 3; end;")
    direct = solver.parse(source, name="direct").with_parameters(**goal).steady_state
    halfway = solver.parse(source).with_parameters(**detour)
    assert halfway.steady_state["k"] == pytest.approx(capital(**detour), rel=1e-8)
    assert halfway.with_parameters(**goal).steady_state == direct


@pytest.mark.parametrize(("guess", "sign"), [(1, 1), (-1, -1)])
def test_a_slider_stays_on_the_branch_that_the_file_chose(guess, sign):
    source = f"var x; parameters a; a = 0; model; (x - a)^2 = 1; end; initval; x = {guess}; end;"
    for a in (-5, 0.5, 5):
        assert solver.parse(source).with_parameters(a=a).steady_state["x"] == pytest.approx(
            a + sign
        )


def test_a_slider_passes_a_singular_point(text):
    model = solver.parse(text()).with_parameters(beta=1.7)
    assert model.steady_state["p"] == pytest.approx(-1 / 0.7)


def test_a_unit_root_keeps_the_level_of_initval(text):
    model = solver.parse(text(equation="p = p(-1) + x;", start="initval; p = 7; x = 1; end;"))
    assert model.steady_state["x"] == 0
    assert model.steady_state["p"] == pytest.approx(7)


def test_failure_gives_each_residual_by_name(text):
    model = solver.parse(text(equation="[name='Impossible'] p^2 + 3 = x;"))
    with pytest.raises(solver.SteadyStateError, match="Residuals: .*Impossible: ") as caught:
        solver.solve(model)
    assert list(caught.value.residuals) == ["equation 1", "Impossible"]


def test_a_wrong_closed_form_is_not_believed(text):
    model = solver.parse(text(start="steady_state_model; x = 0; p = 3; end;"))
    with pytest.raises(solver.SteadyStateError, match="does not solve") as caught:
        solver.solve(model)
    assert caught.value.residuals == {"equation 1": 0, "equation 2": 0.5}


@pytest.mark.parametrize("equation", ["exp(p) = 0;", "1 + 1/p = 1;", "p = p(-1) + 0.01;"])
def test_a_limit_at_infinity_is_no_steady_state(text, equation):
    with pytest.raises(solver.SteadyStateError):
        solver.solve(solver.parse(text(equation=equation)))


def test_logs_and_the_shock_scale_reuse_the_steady_state():
    model = solver.load("new_keynesian")
    found = model.steady_result
    assert model.with_shock_scale(2).steady_result is found
    assert model.with_logs("c").steady_result is found
