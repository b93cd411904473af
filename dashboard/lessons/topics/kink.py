"""Irreversible investment: a kink that no derivative at the steady state can see."""

from functools import lru_cache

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
    choice,
    slider,
)

METHODS = {"policy": "Finite elements", "expectation": "Expectation"}
METHOD = choice("kink_method", "Global method", METHODS, "What the global solution approximates.")
ORDER = slider("kink_order", "K", "Order of the perturbation", 2, 1, 6)
SIGMA = slider("kink_sigma", "σ", "Size of the shocks", 0.1, 0.02, 0.15, 0.01)
PERIODS, SHOWN = 2000, slice(0, 60)


@lru_cache(maxsize=32)
def _truth(sigma: float, method: str) -> tuple[solver.GlobalSolution, np.ndarray, solver.Path]:
    model = bundled("irreversible", sigma=sigma)
    found, shocks = solver.project(model, approximate=method), solver.draw_shocks(model, PERIODS)
    return found, shocks, found.simulate(shocks)


def draw(method: str, order: int, sigma: float) -> Figure:
    truth, shocks, path = _truth(sigma, method)
    solution = solver.solve(truth.model, order)
    own, label = solution.simulate(shocks), f"Perturbation, order {order}"
    at = {"e": np.linspace(-4 * sigma, 3 * sigma, 141)}
    rule, time = truth.policy(at), np.arange(PERIODS)[SHOWN]
    rules: list[Layer] = [
        Mark(x=0, label="steady state"),
        Line(at["e"], solution.policy(at)["i"], label, "tp", width=3),
        Line(at["e"], rule["i"], "Global", "global", width=3),
        Line(at["e"], rule["mu"], "Its multiplier μ", 1, width=2),
    ]
    paths: list[Layer] = [
        Mark(y=0, dash="solid"),
        Line(time, own["i"][SHOWN], label, "tp"),
        Line(time, path["i"][SHOWN], "Global", "global"),
    ]
    rows: list[list[Entry]] = []
    for name, each in ((label, own), ("Global", path)):
        broken = float((each["i"] < 0).mean())
        rows.append(
            [name, Cell(broken, tone="bad" if broken else ""), float((each["mu"] > 1e-9).mean())]
        )
    columns = [f"Share of {PERIODS:,} periods with", "i < 0: forbidden", "μ > 0: constrained"]
    return Figure(
        [
            Chart(rules, "Investment: the policy function", "Productivity shock"),
            Chart(paths, "Investment: a path", "Period"),
            Table(
                columns,
                rows,
                format=".1%",
                hints=[
                    "The solution method.",
                    "The share of periods in which investment violates the constraint.",
                    "The share of periods in which the constraint's multiplier is positive.",
                ],
            ),
        ],
        compare={"model": "irreversible", "sigma": sigma, "order": order, "compare.view": "paths"},
    )


def _forbidden_share() -> float:
    truth, shocks, _ = _truth(0.1, "policy")
    return 100 * float((solver.solve(truth.model, 6).simulate(shocks)["i"] < 0).mean())


LESSON = Lesson(
    "Where perturbation cannot go",
    Part(
        "kink",
        "A constraint that sometimes binds",
        (METHOD, ORDER, SIGMA),
        draw,
        Estimate(_forbidden_share, (0, 20, 1), 2, "%", at={ORDER: 6}, preview=True),
        {SIGMA: (0.03, 0.04)},
    ),
)
