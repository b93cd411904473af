"""Euler errors of one economy that is written in several ways, and the ranking of the schemes."""

import numpy as np
import pytest

import solver

ECONOMY = """
var V c k z v {names}; varexo e u; parameters beta gamma psi alpha delta;
beta = 0.99; gamma = 40; psi = 1.5; alpha = 0.33; delta = 0.025;
model;
  {equations}
  c + k = exp(z)*k(-1)^alpha + (1-delta)*k(-1);
  z = 0.95*z(-1) + 0.02*exp(v)*e;
  v = 0.9*v(-1) + 0.1*u;
end;
steady_state_model;
  z = 0; v = 0; k = (alpha/(1/beta - 1 + delta))^(1/(1-alpha)); c = k^alpha - delta*k; V = c;
  {steady}
end;
shocks; var e = 1; var u = 1; end;
"""
RETURN = "(alpha*exp(z(+1))*k^(alpha-1) + 1 - delta)"


def preferences(equivalent):
    return f"V^(1-1/psi) = (1-beta)*c^(1-1/psi) + beta*({equivalent})^(1-1/psi);"


def euler(equivalent):
    return f"1 = beta*(c(+1)/c)^(-1/psi)*(V(+1)/({equivalent}))^(1/psi-gamma)*{RETURN};"


POWER = "s^(1/(1-gamma))"
NOTATIONS = {
    "power": ("s", f"s = V(+1)^(1-gamma); {preferences(POWER)} {euler(POWER)}", "s = V^(1-gamma);"),
    "equivalent": (
        "q",
        f"q^(1-gamma) = V(+1)^(1-gamma); {preferences('q')} {euler('q')}",
        "q = V;",
    ),
    "ratio": ("q", f"{euler('q')} {preferences('q')} 1 = (V(+1)/q)^(1-gamma);", "q = V;"),
    "discount factor": (
        "s q m r rf",
        f"""1 = m(+1)*rf; 1 = m(+1)*r(+1); s = V(+1)^(1-gamma); q = {POWER}; {preferences("q")}
        m = beta*(c/c(-1))^(-1/psi)*(V/q(-1))^(1/psi-gamma);
        r = alpha*exp(z)*k(-1)^(alpha-1) + 1 - delta;""",
        "s = V^(1-gamma); q = V; m = beta; r = 1/beta; rf = r;",
    ),
}


def written(notation):
    names, equations, steady = NOTATIONS[notation]
    return solver.parse(ECONOMY.format(names=names, equations=equations, steady=steady))


@pytest.mark.parametrize("scheme", ["tp", "np"])
def test_every_notation_has_the_same_errors(scheme):
    found = []
    for notation in NOTATIONS:
        model = written(notation)
        errors = solver.accuracy(solver.solve(model, 3), scheme).euler_errors(points=40)
        (name,) = errors.main
        assert errors.units[name] == "consumption"
        found.append(errors[name])
    assert abs(found[0]).mean() < 1e-3
    for other in found[1:]:
        np.testing.assert_allclose(other, found[0], rtol=1e-4, atol=1e-10)


def test_the_error_against_a_formula():
    solution = solver.solve(written("power"), 2)
    point = {"k(-1)": 30.0, "z(-1)": 0.03}
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    weights = np.outer(weights, weights) / weights.sum() ** 2
    today = solution.policy(point)
    ahead = solution.policy({n: today[n] for n in "kzv"} | {"e": nodes[:, None], "u": nodes})
    equivalent = (weights * ahead["V"] ** -39).sum() ** (-1 / 39)
    gross_return = 0.33 * np.exp(ahead["z"]) * today["k"] ** -0.67 + 0.975
    payoff = ahead["c"] ** (-1 / 1.5) * (ahead["V"] / equivalent) ** (1 / 1.5 - 40) * gross_return
    expected = (0.99 * (weights * payoff).sum()) ** -1.5 / today["c"] - 1
    errors = solver.accuracy(solution, "np").euler_errors(at=point)
    assert errors[errors.main[0]][0] == pytest.approx(expected, rel=1e-5)


def test_marginal_utility_and_a_taylor_rule():
    def error(equations, names="", steady=""):
        model = solver.parse(f"""
            var c p R {names}; varexo e;
            model; {equations} R = 1.01*p^1.5*c^0.5; log(p) = 0.1*log(c) + 0.3*log(p(-1)) + e; end;
            initval; c = 1; p = 1; R = 1.01; {steady} end; shocks; var e; stderr 0.02; end;""")
        errors = solver.accuracy(solver.solve(model, 2)).euler_errors(points=20)
        return errors[errors.main[0]]

    direct = error("c^-3 = c(+1)^-3*R/p(+1)/1.01;")
    by_multiplier = error("exp(l) = c^-3; exp(l) = exp(l(+1))*R/p(+1)/1.01;", "l")
    by_factor = error("m = (c/c(-1))^-3/1.01; 1 = m(+1)*R/p(+1);", "m", "m = 1/1.01;")
    np.testing.assert_allclose([by_multiplier, by_factor], [direct, direct], rtol=1e-6, atol=1e-13)


def test_the_user_chooses_the_equation():
    solution = solver.solve(written("discount factor"), 2)
    assert solver.accuracy(solution).equations == ("equation 2",)
    bond = solver.accuracy(solution, equation="equation 1").euler_errors(points=5)
    assert bond.max == abs(bond["equation 1"]).max() and bond.units["equation 1"] == "consumption"
    every = solver.accuracy(solution, equation="all").equations
    assert every == ("equation 1", "equation 2", "equation 5")
    with pytest.raises(solver.ModelError, match="equation"):
        solver.accuracy(solution, equation="Phillips curve")


def test_the_ranking_collects_the_separate_results():
    model = solver.load("growth").with_parameters(sigma=0.1)
    solution, shocks = solver.solve(model, 3), solver.draw_shocks(model, 120)
    exact = solver.exact(model)
    table = solver.accuracy_study(solution, shocks, exact, burn_in=20).ranking("c", seeds=3)
    assert len(table) == 18 and table["rank"].is_monotonic_increasing
    assert set(table["rank"].xs(1, level="order")) == {13}
    checks, row = solver.accuracy(solution, "fgru"), table.loc["fgru", 3]
    errors = checks.euler_errors(shocks, burn_in=20)
    assert (row["euler_mean"], row["euler_max"]) == pytest.approx((errors.mean, errors.max))
    assert row["distance"] == checks.distance(exact, shocks, burn_in=20).only("c").mean
    assert row["kurtosis"] == solution.simulate(shocks, "fgru").statistics(20)["kurtosis"]["c"]


def test_an_exploding_scheme_has_no_rank():
    model = solver.load("quadratic").with_shock_scale(3)
    solution = solver.solve(model, 2)
    table = solver.accuracy_study(solution, solver.draw_shocks(model, 2000)).ranking(seeds=5)
    assert table.index[-1] == ("np", 2) and table["rank"].isna().sum() == 1
    assert table["explosive_share"].iloc[-1] == solution.explosions(2000, seeds=5).share > 0
    assert "explodes in period" in table["note"].iloc[-1]


def test_habits_with_and_without_a_discount_factor():
    def error(euler, names="", steady=""):
        model = solver.parse(f"""
            var c l R {names}; varexo e;
            model; l = (c - 0.5*c(-1))^-2 - 0.45*(c(+1) - 0.5*c)^-2; {euler}
            R = exp(e)*(c/c(-1))^0.2*c^0.5/0.9; end;
            initval; c = 1; l = 2.2; R = 1/0.9; {steady} end; shocks; var e; stderr 0.02; end;""")
        errors = solver.accuracy(solver.solve(model, 2)).euler_errors(points=20)
        assert errors.main == ("equation 2",) and errors.units["equation 2"] == "consumption"
        return errors["equation 2"]

    by_factor = error("1 = m(+1)*R; m = 0.9*l/l(-1);", "m", "m = 0.9;")
    np.testing.assert_allclose(by_factor, error("l = 0.9*l(+1)*R;"), rtol=1e-6, atol=1e-13)
