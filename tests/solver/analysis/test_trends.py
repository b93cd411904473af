"""Moments of variables in which a unit root cancels."""

from pathlib import Path

import numpy as np
import pytest

import solver

CASES = Path(__file__).parents[1] / "cases"


def test_year_on_year_inflation():
    moments = solver.solve(solver.load(CASES / "growth_rate.mod"), 2).moments()
    variance = sum(0.5 ** abs(i - j) for i in range(4) for j in range(4)) * 1e-4 / 0.75
    assert set(moments.missing) == {"P"}
    assert moments.mean["infl"] == pytest.approx(1 + variance / 2, rel=1e-12)
    assert moments.variance["infl"] == pytest.approx(variance + variance**2 / 2, rel=1e-10)


def model(variables, equations, std, levels=""):
    return solver.parse(
        f"var z y {variables}; varexo e; model; z = 0.5*z(-1) + e; {equations} end;"
        f"initval; y = 1; {levels} end; shocks; var e; stderr {std}; end;"
    )


PAIRS = {
    "a long lag": ("P", "P = P(-1)*exp(z); y = P/P(-7);", "P = 1e6;", "", "y = exp(SUM);"),
    "a curved trend": (
        "P Q",
        "P = P(-1)*exp(z); Q = P^2*exp(z); y = Q(-1)/P^2;",
        "P = 3; Q = 9;",
        "",
        "y = exp(z(-1) - 2*z);",
    ),
    "a twice integrated level": (
        "a b",
        "a = a(-1) + z; b = b(-1) + a; y = exp(b - 2*b(-1) + b(-2));",
        "",
        "",
        "y = exp(z);",
    ),
    "a seasonal root": ("s", "s = -s(-1) + z; y = exp(s + s(-1));", "", "", "y = exp(z);"),
    "a stock that follows the trend": (
        "A K",
        "A = A(-1)*exp(z); K = 0.8*K(-1) + 0.2*K(-1)^0.3*A^0.7; y = K/A;",
        "A = 2; K = 2;",
        "",
        "y = 0.8*y(-1)/exp(z) + 0.2*(y(-1)/exp(z))^0.3;",
    ),
}


@pytest.mark.parametrize("std", [1e-5, 0.1])
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("name", PAIRS)
def test_they_are_those_of_the_detrended_model(name, order, std):
    trending, equations, levels, others, detrended = PAIRS[name]
    detrended = detrended.replace("SUM", " + ".join(f"z({-i})" for i in range(7)))
    found = solver.solve(model(trending, equations, std, levels), order).moments()
    expected = solver.solve(model(others, detrended, std), order).moments()
    assert set(found.missing) == set(trending.split())
    assert found.mean["y"] == pytest.approx(expected.mean["y"], rel=1e-10)
    assert found.std["y"] == pytest.approx(expected.std["y"], rel=1e-8)
    assert found.autocorrelation(2)["y"] == pytest.approx(expected.autocorrelation(2)["y"], 1e-8)


@pytest.mark.parametrize("std", [1e-7, 0.1])
@pytest.mark.parametrize(
    ("equation", "first"),
    [("y = 1 + P - P(-1);", 2), ("y = 1 + z + z(-5)*log(P(-3))^2;", 3), ("y = P/P(-2)^0.999;", 1)],
)
def test_a_trend_that_does_not_quite_cancel_is_noticed_at_its_order(equation, first, std):
    trending = model("P", f"P = P(-1)*exp(z); {equation}", std, "P = 1;")
    for order in (1, 2, 3):
        moments = solver.solve(trending, order).moments()
        assert np.isnan(moments.mean["y"]) == ("y" in moments.missing) == (order >= first)
