"""Welfare needs a second-order rule, and a stated start."""

from functools import lru_cache

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Mark, Points, Table
from dashboard.charts.cards import Entry
from dashboard.charts.plots import Style
from dashboard.lessons.lesson import (
    Estimate,
    Figure,
    Lesson,
    Part,
    Pick,
    sign,
    signed,
    slider,
)

GAMMA = slider("welfare_gamma", "γ", "Risk aversion", 0.5, 0.1, 3, 0.1)
RATE = slider("welfare_rate", "s", "New saving rate", 0.4, 0.15, 0.55, 0.01)
BETA = slider("welfare_beta", "β", "Discount factor", 0.75, 0.5, 0.99, 0.01)
SIGMA = slider("welfare_sigma", "σ", "S.d. of log endowments", 0.1, 0.02, 0.2, 0.01)
GAMMAS, RATES = np.linspace(0.1, 3, 8), np.linspace(0.15, 0.55, 21)
VERDICTS = ("Autarky is better", "No difference", "Sharing is better")
RULES: dict[str, tuple[str, Style]] = {
    "second": ("Second-order rule", "tp"),
    "first": ("Log-linear rule", 1),
    "exact": ("Exact", "exact"),
}


@lru_cache(maxsize=32)
def _sharing(sigma: float) -> list[dict[str, float]]:
    return [solver.teaching.risk_sharing_gains(gamma, sigma) for gamma in GAMMAS]


def reversal(gamma: float, sigma: float) -> Figure:
    here = solver.teaching.risk_sharing_gains(gamma, sigma)
    layers: list[Layer] = [Mark(y=0, dash="solid")]
    rows: list[list[Entry]] = []
    for name, (label, style) in RULES.items():
        gain = round(100 * here[name], 9)
        layers.append(
            Line(GAMMAS, [100 * each[name] for each in _sharing(sigma)], label, style, width=3)
        )
        layers.append(Points([gamma], [gain], style=style, size=0 if name == "exact" else 11))
        verdict = VERDICTS[sign(gain)]
        rows.append([label, gain, Cell(verdict, tone="" if gain > 0 else "bad")])
    return Figure(
        [
            Chart(layers, "The gain from sharing risk, % of consumption", "Risk aversion, γ"),
            Table(
                [f"At γ = {gamma:g}", "Gain, %", "Verdict"],
                rows,
                format="+.4f",
                hints=[
                    "The solution with which welfare is evaluated.",
                    "The gain from risk sharing, in per cent of consumption.",
                    "The regime that this solution ranks higher.",
                ],
            ),
        ],
        note="Both rules are valued with utility to second order.",
    )


@lru_cache(maxsize=64)
def _saving(beta: float) -> np.ndarray:
    return 100 * np.array([solver.teaching.saving_gains(rate, beta) for rate in RATES])


def criteria(rate: float, beta: float) -> Figure:
    here = [round(100 * gain, 9) + 0.0 for gain in solver.teaching.saving_gains(rate, beta)]
    gains: list[Layer] = [Mark(y=0, dash="solid")]
    for style, label in enumerate(("Conditional", "Unconditional")):
        gains.append(Line(RATES, _saving(beta)[:, style], label, style, width=3))
        gains.append(Points([rate], [here[style]], style=style, size=11))
    time, path = (
        np.arange(-2, 9),
        np.append([0, 0], 100 * solver.teaching.saving_path(rate, beta, 9)),
    )
    consumption: list[Layer] = [
        Mark(y=0, dash="solid"),
        Line(time, path, style="ink"),
        Points(time, path, style="ink", size=6),
    ]
    rows: list[list[Entry]] = [
        [label, gain]
        for label, gain in zip(
            ("Conditional: with the transition", "Unconditional: the long run alone"),
            here,
            strict=True,
        )
    ]
    return Figure(
        [
            Chart(gains, "Gain over s = αβ, % of consumption", "Saving rate, s"),
            Chart(consumption, "Consumption after the change, %", "Period"),
            Table(
                [f"Moving to s = {signed(rate)}", "Gain, %"],
                rows,
                format="+.2f",
                hints=[
                    "The welfare criterion.",
                    "The gain from the new saving rate, in per cent of consumption.",
                ],
            ),
        ],
        note="α = 0.4. Capital lasts one period, so a period is long and β is low.",
    )


LESSON = Lesson(
    "Welfare needs second order",
    Part(
        "welfare",
        "A false reversal",
        (GAMMA, SIGMA),
        reversal,
        Pick(lambda: sign(solver.teaching.risk_sharing_gains(0.5, 0.1)["first"]), VERDICTS),
        {GAMMA: (1, 2)},
    ),
    Part(
        "welfare_criteria",
        "Counting the transition",
        (RATE, BETA),
        criteria,
        Estimate(lambda: 100 * solver.teaching.saving_gains(0.4, 0.75)[0], (-6, 6, 0.5), 1.5, "%"),
        {RATE: (0.3, 0.35)},
    ),
)
