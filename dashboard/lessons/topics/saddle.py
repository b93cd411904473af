"""The saddle path, and counting eigenvalues."""

from bisect import bisect
from functools import lru_cache

import numpy as np

import solver
from dashboard.charts import Band, Chart, Layer, Line, Mark, Points, Text
from dashboard.lessons.lesson import Estimate, Figure, Lesson, Part, Pick, slider

GAMMA = slider("saddle_gamma", "γ", "Risk aversion", 2.0, 1.5, 20, 0.5)
MISS = slider("saddle_miss", "c₀", "% above the saddle path", 0.2, -1, 1, 0.02)
INFLATION = slider("saddle_inflation", "φπ", "Response to inflation", 1.5, 0, 2.5, 0.05)
OUTPUT = slider("saddle_output", "φx", "Response to output", 0.0, 0, 2, 0.05)
START, PERIODS = -10.0, 200
RESPONSES = np.linspace(0, 2.5, 101)


def growth(gamma: float, miss: float) -> Figure:
    saddle = solver.teaching.growth_saddle(gamma)
    (stable, unstable), slopes = saddle.roots, np.linspace(0.96, 1.05, 100)
    parabola: list[Layer] = [
        Mark(y=0, dash="solid"),
        Mark(x=1),
        Line(slopes, saddle.quadratic(slopes), style="ink"),
        Points([stable], [0], "Stable eigenvalue", "good", size=12),
        Points([unstable], [0], "Unstable eigenvalue", "bad", size=12),
    ]
    k = np.array([-15.0, 15.0])
    capital, consumption = saddle.path(START, miss, PERIODS)
    phase: list[Layer] = [
        Line(k, saddle.consumption(k, 0), style="good"),
        Line(k, saddle.consumption(k, 1), style="bad"),
        Line(capital, consumption, style="tp", fit=False),
        Points(
            capital[::8], consumption[::8], "The economy, every 8 quarters", "tp", size=7, fit=False
        ),
        Points(capital[:1], consumption[:1], "Its start", "tp", marker="diamond", size=16),
        Points([0], [0], "Steady state", "ink", marker="square"),
    ]
    return Figure(
        [
            Chart(
                parabola,
                f"The eigenvalues are {stable:.4f} and {unstable:.4f}",
                "Slope of the policy function, gₖ",
                "The quadratic",
            ),
            Chart(
                phase,
                "From 10% too little capital",
                "Capital, % from steady state",
                "Consumption, %",
                x_range=(-15, 15),
                y_range=(-7, 7),
            ),
        ],
        note="The curve is the quadratic, derived by hand. Its two dots are found by QZ.",
        compare={"model": "prescott", "gamma": gamma, "order": 1},
    )


@lru_cache(maxsize=64)
def _moduli(output: float) -> np.ndarray:
    return np.abs([solver.teaching.taylor_rule(response, output).roots for response in RESPONSES])


def principle(inflation: float, output: float) -> Figure:
    verdict, moduli = solver.teaching.taylor_rule(inflation, output), _moduli(output)
    roots, angle = verdict.roots, np.linspace(0, 2 * np.pi, 200)
    outside = abs(roots) > 1 + 1e-6
    plane: list[Layer] = [Line(np.cos(angle), np.sin(angle), style="muted")]
    against: list[Layer] = [
        Band(
            [verdict.border, 3],
            [0, 0],
            [9, 9],
            "One stable solution",
            "good",
            alpha=0.12,
            fit=False,
        ),
        Mark(y=1),
        *(Line(RESPONSES, each, style="ink") for each in moduli.T),
    ]
    for chosen, label, style in (
        (outside, "Unstable eigenvalue", "bad"),
        (~outside, "Stable eigenvalue", "good"),
    ):
        plane.append(Points(roots.real[chosen], roots.imag[chosen], label, style, size=12))
        against.append(Points([inflation] * chosen.sum(), abs(roots[chosen]), "", style, size=12))
    said = {"unique": "one stable solution", "many": "many stable solutions"}.get(verdict.kind)
    count = ("No unstable eigenvalue", "1 unstable eigenvalue", "2 unstable eigenvalues")[
        outside.sum()
    ]
    return Figure(
        [
            Chart(
                plane,
                "The eigenvalues and the unit circle",
                "Real part",
                "Imaginary part",
                equal=True,
            ),
            Chart(against, "Their moduli", "Response to inflation, φπ"),
            Text(f"{count} for 2 forward-looking variables: {said}.", "strong"),
        ],
        note="β = 0.99 and κ = 0.1.",
    )


def _destination() -> int:
    capital, _ = solver.teaching.growth_saddle(2).path(START, 0.02, 2 * PERIODS)
    return bisect((START, -1e-3, 1e-3, -START), capital[-1])


ENDS = (
    "Capital runs down",
    "Just below the steady state",
    "At it",
    "Just above",
    "Capital piles up",
)
LESSON = Lesson(
    "The saddle path",
    Part(
        "saddle",
        "Choosing the stable eigenvalue",
        (GAMMA, MISS),
        growth,
        Pick(_destination, ENDS, at={MISS: 0.02}),
        {GAMMA: (20,), MISS: (-0.02, 0)},
    ),
    Part(
        "saddle_principle",
        "The Taylor principle",
        (INFLATION, OUTPUT),
        principle,
        Estimate(
            lambda: solver.teaching.taylor_rule(1.5, 2).border,
            (0, 2, 0.05),
            0.1,
            at={OUTPUT: 2, INFLATION: 0.85},
            preview=True,
        ),
        {INFLATION: (0.75, 0.8, 0.9, 0.95, 1, 1.05), OUTPUT: (0.5,)},
    ),
)
