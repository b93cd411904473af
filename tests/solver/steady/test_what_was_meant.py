"""Which steady state is found, in what units, and what is said of it."""

import numpy as np
import pytest

import solver
from tests.solver.case_files import case


@pytest.mark.parametrize(("A", "ga"), [(100, 5), (1e4, 10), (1e-6, 8)])
def test_a_tiny_or_huge_multiplier_is_solved_for(A, ga):
    model = case("tiny_multiplier_initval").with_parameters(A=A, ga=ga)
    k = (0.33 * A / (1 / 0.99 - 0.975)) ** (1 / 0.67)
    assert model.steady_state["k"] == pytest.approx(k, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "changes",
    [
        (),
        (("lam z;", "lam z out;"), ("z = 0.9", "out = 1 + lam; z = 0.9"), ("z = 0;", "out = 1;")),
        (("k = 20000", "k = 27390.721424"), ("lam = c^(-ga); z", "lam = 2*c^(-ga); z")),
    ],
)
def test_a_wrong_block_does_not_hide_behind_tiny_terms(changes):
    with pytest.raises(solver.SteadyStateError, match="does not solve the equations"):
        solver.solve(case("tiny_multiplier_block", *changes))


@pytest.mark.parametrize(("k", "warned"), [("27390.7214", False), ("27400", True)])
def test_a_rounded_block_is_used_and_a_rough_one_is_owned_up_to(k, warned):
    model = case("tiny_multiplier_block", ("20000", k))
    assert model.steady_state["k"] == float(k)
    assert any("only approximate" in note for note in solver.solve(model).warnings) == warned


@pytest.mark.parametrize("unit", ["1e-12", "1", "1e12"])
@pytest.mark.parametrize("block", ["x = 0;", "x = UNIT*(0.1 + 0.2 - 0.3);"])
@pytest.mark.parametrize("mean", ["0", "UNIT*(0.3 - 0.1 - 0.2)"])
def test_round_off_around_zero_is_zero(unit, block, mean):
    text = f"""var x y; varexo e; model; x = 0.5*x(-1) + {mean} + e; y = exp(x/UNIT); end;
        steady_state_model; {block} y = 1; end;"""
    model = solver.parse(text.replace("UNIT", unit))
    assert abs(model.steady_state["x"]) < 1e-15 * float(unit) and not model.warnings


@pytest.mark.parametrize(
    "changes",
    [
        (),
        (("shocks;", "initval; k = 0; y = 0; end; shocks;"),),
        (("shocks;", "initval; k = 1e-4; end; shocks;"),),
    ],
)
def test_a_root_with_derivatives_is_preferred(changes):
    model = case("solow", *changes)
    for s in (0.2, 0.4):
        found = model.with_parameters(s=s).steady_state["k"]
        assert found == pytest.approx((s / 0.1) ** (1 / 0.67))


def test_a_root_with_no_second_derivative_gives_way_too():
    assert solver.parse("var k; model; k = 0.5*k(-1)^1.5; end;").steady_state["k"] == pytest.approx(
        4
    )


def test_a_root_without_derivatives_is_the_last_resort():
    model = solver.parse("var k; varexo e; model; k = -sqrt(k(-1)) + e; end;")
    assert model.steady_state["k"] == 0
    with pytest.raises(solver.ModelError, match="no finite derivative"):
        solver.solve(model)


@pytest.mark.parametrize("changed", [{}, {"al": 0.4, "rho": 0.3}])
@pytest.mark.parametrize("lag", ["rho*g(-1)", "rho*g(+1)"])
def test_an_open_level_is_held_at_its_guess(changed, lag):
    model = case("free_level", ("rho*g(-1)", lag)).with_parameters(**changed)
    steady = model.steady_state
    assert steady["g"] == 0.5
    assert steady["c"] == pytest.approx(steady["y"] - 0.5 - 0.025 * steady["k"])
    (warning,) = solver.solve(model).warnings
    assert "`g` undetermined" in warning and "g = 0.5" in warning and model.warnings == (warning,)


OPEN_ECONOMY = """var c h y b P; varexo e; model;
1/(c - 0.5*c(-1)) = 0.96*(1/0.96)/(c(+1) - 0.5*c); h*c = 0.7*y/h; y = exp(e)*h^0.7;
b = b(-1)/0.96 + c - y; P = P(-1)*exp(e); end; initval; c = 1; h = 1; y = 1; {} end;"""


@pytest.mark.parametrize(
    ("guesses", "debt", "price"), [("b = 2; P = 1e6;", 2, 1e6), ("P = 3;", 0, 3)]
)
def test_debt_and_prices_are_held_and_consumption_follows(guesses, debt, price):
    model = solver.parse(OPEN_ECONOMY.format(guesses))
    steady = model.steady_state
    assert (steady["b"], steady["P"]) == (debt, price)
    assert steady["c"] == pytest.approx(steady["y"] - debt * (1 / 0.96 - 1))
    assert "`b`, `P` undetermined" in model.warnings[0]


def test_a_level_under_a_logarithm_with_no_guess_is_one():
    model = solver.parse("var P; varexo e; model; log(P) = log(P(-1)) + e; end;")
    assert model.steady_state["P"] == 1 and "`P` undetermined" in model.warnings[0]


def test_a_double_root_is_not_an_open_level():
    model = solver.parse("var x; model; (x - 1)^2 = 0; end; initval; x = 1; end;")
    assert model.steady_state["x"] == 1 and not model.warnings


def test_nocheck_is_honoured_with_a_warning():
    solution = solver.solve(case("drift"), 1)
    np.testing.assert_allclose(solution.impulse_response(periods=3)["y"], [0.01, 0.015, 0.0175])
    assert any("`nocheck`" in note and "-0.005" in note for note in solution.warnings)
    with pytest.raises(solver.SteadyStateError):
        solver.solve(case("drift", ("(nocheck)", "")))
    assert not case("drift", (" + 0.005", "")).warnings


def test_a_guess_at_which_an_equation_is_undefined_is_mended():
    model = solver.parse(
        "var a b y; model; a = 5 + 0.1*y; b = 1 + 0.1*y; y = log(a - b); end;"
        "initval; a = 1e-3; b = 1e3; y = 1; end;"
    )
    assert model.steady_state["y"] == pytest.approx(np.log(4))
