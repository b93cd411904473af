"""Projection: the conditions, the bases, and spectral against local."""

from functools import cache

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Mark, Points, Table, Text
from dashboard.charts.powers import decades, rough
from dashboard.lessons.lesson import (
    Estimate,
    Figure,
    Lesson,
    Part,
    Pick,
    choice,
    slider,
)

CONDITIONS = {
    "least_squares": "Least squares",
    "moments": "Moments",
    "galerkin": "Galerkin",
    "even": "Collocation, even grid",
    "collocation": "Collocation, Chebyshev zeros",
}
CONDITION = choice("projection_condition", "Method", CONDITIONS, "How the residual is made small.")
DEGREE = slider("projection_degree", "n", "Degree", 3, 2, 6)
BASIS_DEGREE = slider("projection_basis_degree", "n", "Degree", 6, 2, 20)
TARGET = choice(
    "projection_target",
    "Function",
    {"smooth": "Smooth", "kinked": "Kinked"},
    "The function that is approximated.",
)
SIZE = slider("projection_size", "n", "Degree, or number of elements", 10, 2, 30, 2)
T, X = np.linspace(0, 3, 151), np.linspace(-1, 1, 801)
LOCAL = {"chebyshev": "Chebyshev", "elements": "Finite elements"}


def conditions(condition: str, degree: int) -> Figure:
    found = {name: solver.teaching.exponential(name, degree) for name in CONDITIONS}
    y, label = found[condition], CONDITIONS[condition]
    residual: list[Layer] = [Mark(y=0, dash="solid"), Line(T, y.residual(T), style="tp", width=3)]
    if condition in ("even", "collocation"):
        residual.append(Points(y.points, y.residual(y.points), style="tp", size=10))
    curves = [Line(T, y(T), label, "tp", width=3), Line(T, np.exp(T), "Exact", "exact", width=3)]
    rows = []
    for name, each in found.items():
        numbers = [*each.coefficients[1:], float(abs(each(T) - np.exp(T)).max())]
        chosen = name == condition
        rows.append(
            [Cell(v, tone="strong" if chosen else "") for v in (CONDITIONS[name], *numbers)]
        )
    columns = ["Condition", *(f"a{'₀₁₂₃₄₅₆'[i]}" for i in range(1, degree + 1)), "Largest error"]
    return Figure(
        [
            Chart(curves, "The approximation ŷ", "t"),
            Chart(residual, "The residual R = ŷ′ − ŷ", "t"),
            Table(
                columns,
                rows,
                format=".4f",
                hints=[
                    "The projection method.",
                    *(f"The coefficient of t to the power {i}." for i in range(1, degree + 1)),
                    "The largest absolute error on the interval.",
                ],
            ),
        ]
    )


@cache
def _condition_numbers(kind: str) -> list[float]:
    return [solver.teaching.basis_functions(kind, n, X[:1])[1] for n in range(2, 21)]


def bases(degree: int) -> Figure:
    x, charts = np.linspace(0, 1, 301), []
    growth: list[Layer] = []
    for style, (kind, label) in enumerate((("chebyshev", "Chebyshev"), ("monomial", "Monomials"))):
        functions, number = solver.teaching.basis_functions(kind, degree, x)
        # All but the last two are one line with gaps, which draws faster than many.
        early = np.column_stack([functions[:-2], np.full(degree - 1, np.nan)]).ravel()
        lines = [
            Line(np.tile(np.append(x, 1), degree - 1), early, style="muted", width=1, alpha=0.3),
            Line(x, functions[-2], style=style, dash="dashed"),
            Line(x, functions[-1], style=style, width=3),
        ]
        charts.append(Chart(lines, f"{label}: the last two in colour"))
        growth += [
            Line(range(2, 21), _condition_numbers(kind), label, style, width=3),
            Points([degree], [number], style=style, size=11),
        ]
    axis = decades([0.5, *_condition_numbers("monomial")])
    said = f"At degree {degree}, monomials can lose {np.log10(number):.0f} of a number's 16 digits."
    return Figure(
        [*charts, Text(said, "strong"), Chart(growth, "Condition number", "Degree", **axis)]
    )


@cache
def _error(target: str, basis: str, size: int) -> np.ndarray:
    return solver.teaching.fit(target, basis, size).residual(X)


def local(target: str, size: int) -> Figure:
    sizes = range(2, 31, 2)
    fits: list[Layer] = []
    errors: list[Layer] = []
    falls: list[Layer] = []
    means = [[float(abs(_error(target, basis, n)).mean()) for n in sizes] for basis in LOCAL]
    here = [float(abs(_error(target, basis, size)).mean()) for basis in LOCAL]
    for style, (basis, label) in enumerate(LOCAL.items()):
        fitted = solver.teaching.fit(target, basis, size)(X)
        fits.append(Line(X, fitted, label, style))
        errors.append(Line(X, _error(target, basis, size), label, style))
        falls.append(Line(sizes, means[style], "", style))
        falls.append(Points([size], [here[style]], style=style, size=11))
    fits.append(Line(X, fitted - _error(target, basis, size), "The function", "exact"))
    spectral, elements = map(rough, here)
    return Figure(
        [
            Chart(fits, "The fit"),
            Chart(errors, "Its error"),
            Text(
                f"With {size + 1} coefficients each, the mean error is {spectral} for Chebyshev "
                f"and {elements} for finite elements.",
                "strong",
            ),
            Chart(falls, "Mean error", "n", **decades(means)),
        ]
    )


def _best_condition() -> int:
    found = (solver.teaching.exponential(name, 3) for name in CONDITIONS)
    return int(np.argmin([abs(y(T) - np.exp(T)).max() for y in found]))


def _best_at_a_kink() -> int:
    return int(np.argmin([abs(_error("kinked", basis, 30)).mean() for basis in LOCAL]))


LESSON = Lesson(
    "Projection",
    Part(
        "projection",
        "Small residuals",
        (CONDITION, DEGREE),
        conditions,
        Pick(_best_condition, tuple(CONDITIONS.values())),
    ),
    Part(
        "projection_bases",
        "Choosing a basis",
        (BASIS_DEGREE,),
        bases,
        Estimate(
            lambda: np.log10(_condition_numbers("monomial")[-1]),
            (0, 16, 1),
            2,
            " digits",
            at={BASIS_DEGREE: 20},
        ),
    ),
    Part(
        "projection_local",
        "Global or local",
        (TARGET, SIZE),
        local,
        Pick(_best_at_a_kink, tuple(LOCAL.values()), at={TARGET: "kinked", SIZE: 30}, preview=True),
    ),
)
