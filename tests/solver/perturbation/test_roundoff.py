"""Accuracy on badly conditioned models, and the solver's own estimate of it."""

import pickle
from functools import cache
from math import factorial
from pathlib import Path

import mpmath
import numpy as np
import pytest

import solver
from solver.perturbation.conditioning import repair

LEVERAGE = solver.load(Path(__file__).parents[1] / "cases" / "leverage.mod")


def errors(solution, rho=0.5):
    """Of the derivatives of p in e, which are 1 / (1 - beta rho^K)."""
    degrees = range(1, solution.order + 1)
    return {k: abs(solution.derivative("p", *"e" * k) * (1 - 0.95 * rho**k) - 1) for k in degrees}


def test_leverage_has_its_closed_form_in_the_files_own_states():
    solution = solver.solve(LEVERAGE, 6)
    assert max(errors(solution).values()) < 1e-10 and not solution.warnings
    for assets, debt, shock in [(1, 0, 0), (0, 2, 1), (3, 3, 0), (1, 4, 1), (0, 6, 0)]:
        found = solution.derivative("p", *["assets"] * assets, *["debt"] * debt, *"e" * shock)
        power = 0.5 ** (assets + debt + shock)
        assert found == pytest.approx(0.5**assets * (-0.5) ** debt / (1 - 0.95 * power), rel=1e-10)
    assert solution.coefficients(3)["p"]["assets(-1)^2 debt(-1)"] == pytest.approx(
        -3 * 0.125 / 6 / (1 - 0.95 * 0.125)
    )


@pytest.mark.parametrize("scheme", ["tp", "ls", "np", "naive"])
def test_leverage_from_a_state_that_no_shock_could_reach(scheme):
    plain = solver.parse(
        "var worth p; varexo e; model; worth = 0.5*worth(-1) + e; p = 0.95*p(+1) + exp(worth); end;"
        "initval; p = 20; end; shocks; var e; stderr 0.01; end;"
    )
    shocks = 10 * solver.draw_shocks(plain, 30)
    found = solver.solve(LEVERAGE, 6).simulate(shocks, scheme, start={"assets": 5.3, "debt": 5})
    expected = solver.solve(plain, 6).simulate(shocks, scheme, start={"worth": 0.3})
    np.testing.assert_allclose(found["p"], expected["p"], rtol=1e-11)


def mixed(condition, roots, seed):
    """Two processes, of which p prices the first, written as x = mix @ z."""
    random = np.random.default_rng(seed)
    left, right = (np.linalg.qr(random.normal(size=(2, 2)))[0] for _ in "lr")
    mix = left * [1, condition] @ right
    back = np.linalg.inv(mix)
    (a, b), (c, d) = (mix * roots @ back if roots[0] != roots[1] else np.diag(roots)).tolist()
    (m, n), (o, q), (v, w) = *mix.tolist(), back[0].tolist()
    text = f"""var x y p; varexo e u; model;
      x = {a}*x(-1) + {b}*y(-1) + {m}*e + {n}*u; y = {c}*x(-1) + {d}*y(-1) + {o}*e + {q}*u;
      p = 0.95*p(+1) + exp({v}*x + {w}*y); end;
      steady_state_model; x = 0; y = 0; p = 20; end; shocks; var e = 0.01; var u = 0.01; end;"""
    return solver.parse(text)


@pytest.mark.parametrize("roots", [(0.5, 0.9), (0.9, 0.9)])
@pytest.mark.parametrize("condition", [1e2, 1e4, 1e5, 1e6, 1e7])
def test_the_estimate_is_above_the_error_or_near_it_for_mixed_states(condition, roots):
    for seed in range(3):
        try:
            solution = solver.solve(mixed(condition, roots, seed), 6)
        except solver.SolverError:
            assert condition > 1e6
            continue
        found = errors(solution, roots[0])
        assert all(error < 100 * solution.roundoff[k] for k, error in found.items())
        assert max(found.values()) < 1e-6 or solution.warnings
        assert max(found.values()) < 1e-7 or condition > 1e4


@pytest.mark.parametrize("leverage", [1e1, 1e3, 1e5, 1e7, 1e9])
def test_the_estimate_follows_the_error_as_leverage_grows(leverage):
    solution = solver.solve(LEVERAGE.with_parameters(L=leverage), 6)
    for degree, error in errors(solution).items():
        assert error / 100 < solution.roundoff[degree] < 1e-14 * leverage


@pytest.mark.parametrize("gap", [1e-3, 1e-4, 1e-5, 2e-6, 1e-7, 1e-9, 1e-12])
def test_the_estimate_covers_a_steady_state_that_a_root_near_one_leaves_loose(gap):
    model = solver.parse(
        f"var x p; varexo e; model; x = 2.6*{gap} + (1 - {gap})*x(-1) + e;"
        "p = 0.95*p(+1) + exp(x); end; initval; p = 20; end; shocks; var e; stderr 0.01; end;"
    )
    solution = solver.solve(model, 5)
    for k, estimate in solution.roundoff.items():
        exact = np.exp(2.6) / (1 - 0.95 * (1 - gap) ** k)
        assert abs(solution.derivative("p", *"e" * k) / exact - 1) / 100 < estimate < 1e-13 / gap


@pytest.mark.parametrize("seed", range(12))
def test_a_level_that_a_unit_root_leaves_open_is_no_round_off(seed):
    random = np.random.default_rng(seed)
    rate, income, share = random.uniform([0.001, -6, 0.1], [0.1, 6, 3]).tolist()
    model = solver.parse(
        f"var c b y; varexo e; parameters r ybar; r = {rate}; ybar = {10**income};"
        "model; c + b = (1 + r)*b(-1) + y; c^-2 = 1/(1 + r)*(1 + r)*c(+1)^-2;"
        "log(y/ybar) = 0.9*log(y(-1)/ybar) + e; end;"
        f"initval; y = ybar; c = ybar; b = {share}*ybar; end; shocks; var e; stderr 0.01; end;"
    )
    assert max(solver.solve(model, 3).roundoff.values()) < 1e-9


@pytest.fixture
def in_the_files_states(monkeypatch):
    """A solver that cannot change its basis, and so goes wrong."""
    monkeypatch.setattr(repair, "ACCURATE", np.inf)


@pytest.mark.parametrize(("leverage", "order"), [(30, 4), (100, 3), (100, 4), (1000, 2)])
def test_the_check_does_not_share_the_solves_weakness(in_the_files_states, leverage, order):
    solution = solver.solve(LEVERAGE.with_parameters(L=leverage), 1)
    assert solution.roundoff[1] < 1e-6
    try:
        solution = solver.solve(solution.model, order)
    except solver.LimitError as error:
        assert error.highest_order == order - 1
        return
    assert 1e-9 < errors(solution)[order] < 100 * solution.roundoff[order]


def test_a_small_error_is_a_warning_and_a_large_one_is_refused(in_the_files_states):
    with pytest.raises(
        solver.LimitError, match="rounding error.*highest reliable order is 2"
    ) as caught:
        solver.solve(LEVERAGE, 6)
    solution = solver.solve(LEVERAGE, caught.value.highest_order)
    (warning,) = solution.warnings
    assert "order-2 coefficients of `p`" in warning and "Order 1 is accurate" in warning
    assert not solution.truncated(1).warnings
    assert pickle.loads(pickle.dumps(solution)).roundoff == solution.roundoff


def test_a_sweep_passes_the_warning_on(in_the_files_states):
    table = solver.sweep(LEVERAGE, {"L": [2, 1000]}, lambda s: s.derivative("p", "e", "e"))
    assert table["reason"][0] == "" and table["reason"][1].startswith("Rounding error")


def test_a_difference_of_huge_levels_is_doubted():
    model = solver.parse(
        "var a b y; varexo e; model; a = 1e12 + 0.3 + e; b = 1e12; y = exp(a - b); end;"
        "steady_state_model; a = 1e12 + 0.3; b = 1e12; y = exp(a - b); end; shocks; var e = 1; end;"
    )
    solution = solver.solve(model)
    error = abs(solution.derivative("y", "e") / np.exp(0.3) - 1)
    assert 1e-6 < error < 100 * solution.roundoff[1] and "`y`" in solution.warnings[0]


@pytest.mark.parametrize("name", solver.gallery())
def test_it_is_silent_on_the_gallery(name):
    model = solver.load(name)
    order = min(6, solver.highest_order(model, 5e7))
    for each in (model, model.with_shock_scale(0)):
        assert max(solver.solve(each, order).roundoff.values()) < 1e-7


def test_terms_that_are_truly_zero_raise_no_alarm():
    exact = solver.load("growth").with_logs("k", "c")
    text = (Path(__file__).parents[1] / "cases" / "roundoff_constant.mod").read_text()
    squared = text.replace("profit z;", "profit z s t;").replace(
        "z = 0.9", "s = profit(-1)^2 + profit*y; t = 0.5*t(+1) + profit(+1); z = 0.9"
    )
    for model in (exact, solver.parse(squared)):
        assert max(solver.solve(model, 5).roundoff.values()) < 1e-8


@cache
def slow_derivatives(order):
    """Of c in k(-1), with no risk: undetermined coefficients in 60 digits, one at a time."""
    with mpmath.workdps(60):
        alpha, beta, delta = (mpmath.mpf(text) for text in ("0.3", "0.96", "0.1"))
        k = (alpha / (1 / beta - 1 + delta)) ** (1 / (1 - alpha))
        terms = [k**alpha - delta * k]

        def residual(x, terms):
            def c(x):
                return mpmath.polyval(terms[::-1], x)

            ahead = (k + x) ** alpha + (1 - delta) * (k + x) - c(x)
            gross = alpha * ahead ** (alpha - 1) + 1 - delta
            return beta * gross * (c(ahead - k) / c(x)) ** -4 - 1

        for n in range(1, order + 1):
            terms.append(
                mpmath.findroot(
                    lambda a, n=n: mpmath.diff(lambda x: residual(x, [*terms, a]), 0, n),
                    (0.1, 0.11),
                    tol=1e-40,
                )
            )
        return [float(term * factorial(n)) for n, term in enumerate(terms)]


@pytest.mark.parametrize("leverage", [2, 1e3, 1e6])
def test_against_high_precision_with_capital_as_a_difference(leverage):
    model = solver.parse(
        f"""var c k a d; varexo e; model; # lag = a(-1) - d(-1);
        c^(-4) = 0.96*c(+1)^(-4)*(0.3*k^(-0.7) + 0.9); k = lag^0.3 + 0.9*lag - c + e;
        a = {leverage}*k; d = ({leverage} - 1)*k; end;
        initval; k = 3; c = 1; a = {3 * leverage}; d = {3 * leverage - 3}; end;
        shocks; var e; stderr 0.01; end;"""
    )
    solution = solver.solve(model, 6)
    for n, expected in list(enumerate(slow_derivatives(6)))[1:]:
        error = abs(solution.derivative("c", *"a" * n) / expected - 1)
        assert error < min(1e-7, 100 * solution.roundoff[n])
