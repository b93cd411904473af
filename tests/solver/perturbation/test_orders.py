from math import factorial

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import solver


def test_growth_equals_its_closed_form_through_order_8():
    model = solver.load("growth").with_parameters(alpha=0.36, rho=0.7)
    solution, steady = solver.solve(model, order=8), model.steady_state
    for i, j, m in np.ndindex(9, 9, 9):
        if 0 < i + j + m <= 8:
            falling = np.prod(0.36 - np.arange(i))
            for name in "kc":
                found = solution.derivative(name, *["k(-1)"] * i, *["z(-1)"] * j, *["e"] * m)
                expected = steady[name] * falling / steady["k"] ** i * 0.7**j
                assert found == pytest.approx(expected, rel=1e-9)
    for risk in range(1, 9):
        assert solution.derivative("c", risk=risk) == pytest.approx(0, abs=1e-10)


def test_asset_pricing_equals_its_closed_form_through_order_8():
    model = solver.load("asset_pricing")
    beta, theta, rho, xbar, sigma = (
        model.parameters[p] for p in ["beta", "theta", "rho", "xbar", "sigma"]
    )
    solution, i = solver.solve(model, order=8), np.arange(1, 2000)
    b = theta * rho * (1 - rho**i) / (1 - rho)
    bracket = i - 2 * rho * (1 - rho**i) / (1 - rho) + rho**2 * (1 - rho ** (2 * i)) / (1 - rho**2)
    a = (theta * sigma / (1 - rho)) ** 2 * bracket / 2
    for m in range(5):
        for j in range(9 - 2 * m):
            terms = beta**i * np.exp(theta * xbar * i) * a**m * b**j
            expected = terms.sum() * factorial(2 * m) / factorial(m)
            assert solution.derivative("y", *["e"] * j, risk=2 * m) == pytest.approx(
                expected, rel=1e-9
            )


@pytest.mark.parametrize(
    ("gamma", "expected"),
    [
        (2, [0.98015, 0.06307, 0.014205, 0.067365, -0.035089, 0.00002405]),
        (20, [0.99578, 0.06634, 0.000173, 0.078851, -0.028244, 0.00067626]),
    ],
)
def test_christianos_coefficients(gamma, expected):
    solution = solver.solve(solver.load("prescott").with_parameters(gamma=gamma), order=2)
    wrt = [["k(-1)"], ["e"], ["k(-1)", "k(-1)"], ["e", "e"], ["k(-1)", "e"]]
    found = [solution.derivative("k", *w) for w in wrt] + [solution.derivative("k", risk=2)]
    assert [round(f, d) for f, d in zip(found, [5, 5, 6, 6, 6, 8], strict=True)] == expected
    assert round(solution.steady_state["k"], 5) == 3.87741


x = sympy.Symbol("x")
FUNCTIONS = {
    **{
        name: getattr(sympy, name)(x)
        for name in ["exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "erf"]
    },
    **{
        name: getattr(sympy, name)(x) for name in ["sinh", "cosh", "tanh", "asinh", "atanh", "erfc"]
    },
}
EXPRESSIONS = {
    **{f"{name}(x)": value for name, value in FUNCTIONS.items()},
    "acosh(1 + x)": sympy.acosh(1 + x),
    "cbrt(-x)": -sympy.cbrt(x),
    "x^x": x**x,
    "2^x/x": 2**x / x,
    "(x - 0.4)^3 + (x - 1)^2": (x - sympy.Rational(2, 5)) ** 3 + (x - 1) ** 2,
    "abs(-x^2) + sign(x)*min(x^3, 1) + max(x, exp(x))": x**2 + x**3 + sympy.exp(x),
    "normcdf(x)": (1 + sympy.erf(x / sympy.sqrt(2))) / 2,
}


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_each_function_has_sympys_derivatives(text):
    expected = EXPRESSIONS[text]
    model = solver.parse(
        f"var y x; varexo e; model; y = {text}; x = 0.4 + e; end; initval; x = 0.4; end;"
    )
    solution = solver.solve(model, order=5)
    for order in range(1, 6):
        expected = expected.diff(x)
        value = float(expected.subs(x, sympy.Rational(2, 5)))
        assert solution.derivative("y", *["e"] * order) == pytest.approx(
            value, rel=1e-10, abs=1e-12
        )


def test_a_purely_forward_model_has_the_log_normal_risk_terms():
    model = solver.parse(
        "var p; varexo e; model; p = 0.9*p(+1) + exp(e); end; initval; p = 10; end;"
        "shocks; var e; stderr 0.3; end;"
    )
    solution = solver.solve(model, order=6)
    for risk, moment in [(2, 1), (4, 3), (6, 15)]:
        assert solution.derivative("p", risk=risk) == pytest.approx(9 * moment * 0.3**risk)


def test_a_model_without_shocks_solves():
    solution = solver.solve(solver.parse("var y; model; y = 0.5*y(-1) + y(-1)^2; end;"), order=3)
    assert solution.derivative("y", "y(-1)", "y(-1)") == 2
    assert solution.simulate(np.zeros((2, 0)), "np", start={"y": 0.1})["y"][0] == pytest.approx(
        0.06
    )
    assert solution.moments().variance["y"] == 0


@given(st.lists(st.integers(-12, 12), min_size=5, max_size=5))
def test_units_of_equations_and_variables_change_nothing(powers):
    def solved(k, lam, first, second, third):
        text = f"""var K c L z; varexo e;
        model; # k = K/{k}; # lam = L/{lam};
          {first}*(lam - 0.99*L(+1)/{lam}*(0.3*exp(z(+1))*k^(-0.7) + 0.9));
          {second}*(k + c - exp(z)*(K(-1)/{k})^0.3 - 0.9*K(-1)/{k});
          {third}*(lam - c^(-4)); z = 0.9*z(-1) + e;
        end;
        steady_state_model; k0 = (0.3/(1/0.99 - 0.9))^(1/0.7); K = {k}*k0;
          c = k0^0.3 - 0.1*k0; L = {lam}*c^(-4); z = 0; end;
        shocks; var e; stderr 0.05; end;"""
        solution = solver.solve(solver.parse(text), order=3)
        path = solution.simulate(solver.draw_shocks(solution.model, 20))
        return np.append(path["c"], solution.moments().variance["c"])

    np.testing.assert_allclose(solved(*(10.0**p for p in powers)), solved(1, 1, 1, 1, 1), rtol=1e-9)


def test_an_exogenous_process_has_exact_zeros():
    terms = solver.solve(solver.load("new_keynesian"), order=3).coefficients()["a"]
    assert set(terms[terms.abs() > 0].index) - {"1"} == {"a(-1)", "ea"}


def test_a_missing_derivative_names_the_equation_and_the_order_that_works():
    model = solver.parse("var y x; varexo e; model; [name='root'] y = x^1.5; x = e; end;")
    assert solver.solve(model, order=1).derivative("y", "e") == 0
    with pytest.raises(
        solver.ModelError, match="'root' has no finite derivative of order 2.*order 1"
    ):
        solver.solve(model, order=2)


def test_too_high_an_order_names_the_highest_that_fits():
    model = solver.load("countries", defines={"N": 20})
    assert solver.highest_order(model) == 3
    for order in (4, 10**9):
        with pytest.raises(solver.LimitError, match="highest order that fits is 3") as caught:
            solver.solve(model, order=order)
        assert caught.value.highest_order == 3


@pytest.mark.parametrize("order", [0, -1, 2.5, "2", True, None])
def test_an_order_must_be_a_whole_number(order):
    with pytest.raises(solver.ModelError, match="whole number"):
        solver.solve(solver.load("growth"), order=order)
