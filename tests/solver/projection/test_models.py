"""Global solutions of models that are not bundled, each against an answer of its own."""

import numpy as np
import pytest

import solver

TWO_SECTORS = """
    var c k h a b; varexo ea eb;
    model;
      1/c = 0.95*0.2*exp(a(+1))*k^(0.2-1)*h^0.3/c(+1);
      exp(-b)/c = 0.95*0.3*exp(a(+1))*k^0.2*h^(0.3-1)/c(+1);
      c + k + exp(-b)*h = exp(a)*k(-1)^0.2*h(-1)^0.3;
      a = 0.8*a(-1) + 0.1*b(-1) + ea;
      b = 0.5*b(-1) + eb;
    end;
    initval; c = 0.12; k = 0.04; h = 0.07; end;
    shocks; var ea; stderr 0.1; var eb; stderr 0.2; corr ea, eb = 0.4; end;"""

HABITS = """
    var c k lam z; varexo e;
    model;
      lam = (c - 0.5*c(-1))^(-2) - 0.96*0.5*(c(+1) - 0.5*c)^(-2);
      lam = 0.96*lam(+1)*(0.3*exp(z(+1))*k^(-0.7) + 0.9);
      c + k = exp(z)*k(-1)^0.3 + 0.9*k(-1);
      z = 0.7*z(-1) + e;
    end;
    initval; k = 2.9; c = 1.1; lam = 1.7; end;
    shocks; var e; stderr 0.005; end;"""

RECURSIVE_UTILITY = """
    var c k v ev z; varexo e;
    model;
      v = c^0.04*ev^(0.96/(1-10));
      ev = v(+1)^(1-10);
      1 = 0.96*c/c(+1)*v(+1)^(1-10)/ev*(0.3*exp(z(+1))*k^(-0.7) + 0.9);
      c + k = exp(z)*k(-1)^0.3 + 0.9*k(-1);
      z = 0.9*z(-1) + e;
    end;
    initval; k = 2.9; c = 1.09; v = 1.09; ev = 0.46; end;
    shocks; var e; stderr 0.01; end;"""

BONDS = """
    var c k q; varexo e; predetermined_variables k;
    model;
      c^(-3) = 0.96*c(+1)^(-3)*(0.3*exp(e(+1))*k(+1)^(-0.7) + 0.9);
      c + k(+1) = exp(e)*k^0.3 + 0.9*k;
      q = 0.96^2*(c(+2)/c)^(-3);
    end;
    initval; k = 2.9; c = 1.1; q = 0.92; end;
    shocks; var e; stderr 0.02; end;"""

LOWER_BOUND = """
    var x p r n; varexo e;
    model;
      x = x(+1) - (r - p(+1) - n);
      p = 0.99*p(+1) + 0.1*x;
      %s;
      n = e;
    end;
    shocks; var e; stderr 0.008; end;"""


def gap(found, truth, shocks):
    scale = np.maximum(abs(np.array(list(found.steady_state.values()))), 1e-2)
    return (abs(found.simulate(shocks).values - truth.simulate(shocks).values) / scale).max()


def test_four_states_against_a_closed_form():
    model = solver.parse(TWO_SECTORS)
    found = solver.project(model, degree=2)
    assert tuple(found.domain) == ("k(-1)", "h(-1)", "a", "b")
    path = found.simulate(solver.draw_shocks(model, 300))
    output = np.exp(path["a"][1:]) * path["k"][:-1] ** 0.2 * path["h"][:-1] ** 0.3
    np.testing.assert_allclose(path["k"][1:], 0.95 * 0.2 * output, rtol=1e-9)
    np.testing.assert_allclose(path["h"][1:], 0.95 * 0.3 * output * np.exp(path["b"][1:]), 1e-9)


@pytest.mark.parametrize(
    "source",
    ["rbc", "prescott", HABITS, RECURSIVE_UTILITY, BONDS],
    ids=["rbc", "prescott", "habits", "recursive utility", "bonds"],
)
def test_a_high_order_agrees_where_shocks_are_small(source):
    model = solver.parse(source) if ";" in source else solver.load(source)
    found, local = solver.project(model), solver.solve(model, order=7)
    shocks = solver.draw_shocks(model, 200)
    assert not found.warnings
    assert gap(found, local, shocks) < 1e-7 < 1e-6 < gap(found, local.truncated(2), shocks)


@pytest.mark.parametrize("rule", ["r = max(-0.01, 1.5*p + x)", "[mcp='r > -0.01'] r = 1.5*p + x"])
def test_a_lower_bound_on_the_interest_rate(rule):
    """With independent shocks the expectations are two numbers, found here by iteration."""
    n = 0.008 * np.linspace(-6, 6, 2401)
    chance = np.exp(-((n / 0.008) ** 2) / 2)
    mean_x = mean_p = 0.0
    for _ in range(500):
        slack = (mean_x + mean_p + n - 1.5 * 0.99 * mean_p) / (2 + 0.15)
        x = np.minimum(slack, mean_x + mean_p + n + 0.01)
        mean_x = np.average(x, weights=chance)
        mean_p = 0.99 * mean_p + 0.1 * mean_x
    found = solver.project(solver.parse(LOWER_BOUND % rule), nodes=99).policy({"e": n[400:-400]})
    assert found["r"].min() == pytest.approx(-0.01)
    assert abs(found["x"] - x[400:-400]).max() < 0.05 * abs(mean_p)


def test_a_borrowing_limit_ends_the_domain():
    """The reference is the method of endogenous grid points, in cash on hand."""
    saver = solver.parse("""
        var a c y; varexo e;
        model;
          [mcp='a > 0'] 1/c = 0.95*(1/0.95 + 0.1*(0.05 - a))/c(+1);
          c + a = 1.05*a(-1) + y;
          y = exp(e);
        end;
        initval; a = 0.05; c = 1; y = 1; end;
        shocks; var e; stderr 0.1; end;""")
    e = np.linspace(-0.5, 0.5, 201)
    chance, a = np.exp(-((e / 0.1) ** 2) / 2), np.linspace(0, 3, 301)
    cash = spent = np.array([0.0, 10.0])
    for _ in range(60):
        tomorrow = np.interp(1.05 * a[:, None] + np.exp(e), cash, spent)
        c = 1 / ((1 + 0.095 * (0.05 - a)) * np.average(1 / tomorrow, axis=1, weights=chance))
        cash, spent = np.append(0, c + a), np.append(0, c)
    found = solver.project(saver)
    assert found.domain["a(-1)"][0] == 0
    lag, shock = np.meshgrid(np.linspace(0, 0.4, 9), np.linspace(-0.25, 0.25, 11))
    own = found.policy({"a(-1)": lag, "e": shock})
    assert own["a"].min() == 0
    assert abs(own["c"] - np.interp(1.05 * lag + np.exp(shock), cash, spent)).max() < 5e-3


def test_an_upper_bound_is_a_lower_bound_turned_over():
    model = solver.load("irreversible")
    text = model.text.replace("mcp='i > 0']\n  mu = 0;", "mcp='d < 0']\n  -mu = 0; d = -i;")
    text = text.replace("var k ", "var d k ").replace("i = delta*k;", "i = delta*k; d = -i;")
    assert "d < 0" in text
    shocks = solver.draw_shocks(model, 200)
    own, truth = (solver.project(m, degree=8).simulate(shocks) for m in (solver.parse(text), model))
    np.testing.assert_allclose(own["i"], truth["i"], atol=1e-8)


def test_a_linear_model_is_its_own_first_order():
    model = solver.parse(LOWER_BOUND.replace("n = e", "n = 0.8*n(-1) + e") % "r = 0.5*r(-1) + p")
    shocks = solver.draw_shocks(model, 100)
    assert gap(solver.project(model), solver.solve(model, order=1), shocks) < 1e-10


def test_a_price_that_is_a_sum_of_positive_things_stays_positive():
    model = solver.load("asset_pricing").with_parameters(theta=-10, rho=-0.9, sigma=0.1)
    shocks = solver.draw_shocks(model, 200)
    own, truth = (each(model).simulate(shocks)["y"] for each in (solver.project, solver.exact))
    np.testing.assert_allclose(own, truth, rtol=1e-6)


@pytest.mark.parametrize(
    ("equation", "start", "message"),
    [
        ("p = 0.9*exp(x(+1))*(1 + p(+1))", 9, "did not converge"),
        ("p = 0.9*exp(x(+1))*(p(+1) - 1)", -9, "wrong sign"),
    ],
)
def test_a_sum_that_diverges_has_no_solution(equation, start, message):
    def model(sigma):
        return solver.parse(f"""
            var p x; varexo e;
            model; {equation}; x = e; end;
            initval; p = {start}; end;
            shocks; var e; stderr {sigma}; end;""")

    factor = 0.9 * np.exp(0.4**2 / 2)
    assert abs(solver.project(model(0.4)).policy({})["p"]) == pytest.approx(factor / (1 - factor))
    with pytest.raises(solver.ConvergenceError, match=message):
        solver.project(model(0.6), degree=2)
