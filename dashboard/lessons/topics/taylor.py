"""Taylor's theorem and the implicit function theorem, on a circle."""

from bisect import bisect

import numpy as np

import solver
from dashboard.charts import Band, Chart, Layer, Line, Mark, Maths, Points
from dashboard.lessons.lesson import (
    Figure,
    Lesson,
    Part,
    Pick,
    signed,
    slider,
)

ORDER = slider("circle_order", "K", "Order", 2, 1, 16)
POINT = slider("circle_point", "x*", "Expansion point", 0.6, -0.95, 0.95, 0.05)
SHOWN_TERMS = 4


def draw(order: int, point: float) -> Figure:
    guess, tangent = (solver.teaching.circle(point, each) for each in (order, 1))
    x, angle = np.linspace(-1.2, 1.2, 480), np.linspace(0, 2 * np.pi, 240)
    ends = [point - guess.radius, point + guess.radius]
    band = Band(ends, [-9, -9], [9, 9], "The series converges", "good", alpha=0.12, fit=False)
    height = guess(x)
    curves: list[Layer] = [
        band,
        Line(np.cos(angle), np.sin(angle), "The circle", "muted"),
        Line(
            x,
            np.where(abs(height) < 50, height, np.nan),
            f"Order {order}",
            "tp",
            width=3,
            fit=False,
        ),
        Points([point], [guess(point)], style="ink", size=10),
    ]
    errors: list[Layer] = [
        Band(ends, [1e-10, 1e-10], [1e3, 1e3], style="good", alpha=0.12),
        Line(x, abs(tangent.error_function(x)), "Order 1", 1, dash="dashed"),
        Line(x, abs(guess.error_function(x)), f"Order {order}", "tp", width=3),
        Mark(x=point, label="x*"),
    ]
    ticks = {1e-9: "10⁻⁹", 1e-6: "10⁻⁶", 1e-3: "10⁻³", 1.0: "1", 1e3: "10³"}
    return Figure(
        [
            Chart(curves, "The polynomial ĝ(x)", "x", "y", equal=True),
            Chart(
                errors,
                "The error function |R(x; ĝ)|",
                "x",
                y_log=True,
                y_range=(1e-10, 1e3),
                y_ticks=ticks,
            ),
            Maths(_polynomial(guess.coefficients, point)),
        ],
        note=f"The radius of convergence is {guess.radius:.3g}. At x = 0, ĝ is "
        f"{signed(float(guess(0)), '.4g')} and the circle is at 1.",
    )


def _polynomial(coefficients: np.ndarray, point: float) -> str:
    base = f"(x{-point:+.3g})" if abs(point) > 1e-9 else "x"
    terms = [
        rf"{value:+.{3 if abs(value) < 10 else 0}f}\,{base}"
        + (f"^{{{power}}}" if power > 1 else "")
        for power, value in enumerate(coefficients)
        if power and abs(value) > 1e-9
    ]
    more = r"+\dots" if len(terms) > SHOWN_TERMS else ""
    return rf"\hat g(x) = {coefficients[0]:.3f}{''.join(terms[:SHOWN_TERMS])}{more}"


def _at_zero() -> int:
    low, high = (abs(float(solver.teaching.circle(0.6, order)(0)) - 1) for order in (2, 16))
    return bisect((0.5, 2), high / low)


LESSON = Lesson(
    "Taylor's theorem",
    Part(
        "taylor",
        "How far a series reaches",
        (ORDER, POINT),
        draw,
        Pick(
            _at_zero,
            ("Much closer to 1", "About as close", "Much further from 1"),
            at={ORDER: 16},
            preview=True,
        ),
        {POINT: (0, 0.3, 0.8)},
    ),
)
