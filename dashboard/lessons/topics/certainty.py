"""Certainty equivalence at first order, and its loss at second."""

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Mark, Table
from dashboard.charts.cards import Entry
from dashboard.lessons.lesson import (
    Estimate,
    Figure,
    Lesson,
    Part,
    bundled,
    signed,
    slider,
)

GAMMA = slider("certainty_gamma", "γ", "Risk aversion", 20.0, 1.5, 25, 0.5)
SIGMA = slider("certainty_sigma", "s.d.", "of the shock", 0.01, 0, 0.02, 0.001)
SUBSCRIPTS = ("k", "a", "kk", "aa", "ka", "σσ")
PERIODS = 1200


def _solution(gamma: float, sigma: float) -> solver.Solution:
    return solver.solve(bundled("prescott", gamma=gamma, sigma=sigma), 2)


def draw(gamma: float, sigma: float) -> Figure:
    solution, time = _solution(gamma, sigma), np.arange(PERIODS)
    cases = [
        solver.teaching.risk_terms(s) for s in (_solution(2, 0.01), _solution(20, 0.01), solution)
    ]
    layers: list[Layer] = []
    for order in (1, 2):
        path = solution.truncated(order).simulate(np.zeros(PERIODS))
        drift = 100 * (path["k"] - solution.steady_state["k"])
        layers.append(Line(time, drift, f"Order {order}", "tp" if order == 2 else 1, width=3))
    stochastic = 100 * cases[-1]["rest"]
    layers.append(
        Mark(y=stochastic, label=f"stochastic steady state: {signed(stochastic, '+.3g')}%")
    )
    rows: list[list[Entry]] = [
        [
            Cell(f"g_{name}", tex="g_{" + name.replace("σ", r"\sigma") + "}"),
            *(case[name] for case in cases[:2]),
            Cell(cases[2][name], tone="strong"),
        ]
        for name in SUBSCRIPTS
    ]
    columns = ["Derivative", "Christiano's γ = 2", "Christiano's γ = 20", "Your setting"]
    top = max(10.0, 1.15 * stochastic)
    return Figure(
        [
            Chart(
                layers,
                "Capital if shocks are expected but are zero",
                "Quarter",
                "100 × (k − k*)",
                y_range=(-0.05 * top, top),
            ),
            Table(
                columns,
                rows,
                format=".6f",
                hints=[
                    "A derivative of the policy function of log capital.",
                    "Its value with a risk aversion of 2.",
                    "Its value with a risk aversion of 20.",
                    "Its value at the sliders' setting.",
                ],
            ),
        ],
        note="Every number is computed by the solver. Christiano's shock has s.d. 0.01.",
        compare={"model": "prescott", "gamma": gamma, "sigma": sigma},
    )


def _drift() -> float:
    return 100 * solver.teaching.risk_terms(_solution(20, 0.02))["rest"]


LESSON = Lesson(
    "Certainty equivalence",
    Part(
        "certainty",
        "Risk moves the steady state",
        (GAMMA, SIGMA),
        draw,
        Estimate(_drift, (0, 40, 1), 3, "%", at={SIGMA: 0.02}, preview=True),
        {GAMMA: (2,), SIGMA: (0.005,)},
    ),
)
