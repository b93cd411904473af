"""Why an unpruned path explodes, and two fixes."""

from functools import lru_cache

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Mark, Points, Table
from dashboard.lessons.lesson import (
    Estimate,
    Figure,
    Lesson,
    Part,
    bundled,
    slider,
)

START = slider("explosion_start", "y₀", "Cobweb's start", 0.55, -0.3, 0.8, 0.01)
SIGMA = slider("explosion_sigma", "σ", "Size of shocks", 0.15, 0.02, 0.3, 0.01)
BOUND = slider("explosion_bound", "b", "Largest shock", 0.2, 0.01, 0.6, 0.01)
RULE = {"rho": 0.4, "alpha": 1.0}
PERIODS, SEEDS = 500, 100
SHOWN_SEED, SHOWN_PERIODS = 0, 80
CASES = (("NP", "np", "np"), ("Pruned (TP)", "tp", "tp"), ("NP, shocks within ±b", "np", "good"))


@lru_cache(maxsize=64)
def _runs(sigma: float, scheme: str, bound: float | None) -> tuple[np.ndarray, int, float]:
    """Return the path to show, the number of seeds that explode, and the shocks' standard
    deviation.
    """
    model = bundled("quadratic", sigma=sigma, **RULE)
    solution = solver.solve(model, 2)
    shocks = [
        solver.draw_shocks(model, PERIODS, seed=seed)
        if bound is None
        else solver.teaching.bounded_shocks(model, PERIODS, bound, seed=seed)
        for seed in range(SEEDS)
    ]
    paths = [solution.simulate(each, scheme) for each in shocks]
    lost = sum(path.exploded_at is not None for path in paths)
    return paths[SHOWN_SEED]["y"][:SHOWN_PERIODS], lost, float(np.std(shocks))


def draw(start: float, sigma: float, bound: float) -> Figure:
    solution, y = solver.solve(bundled("quadratic", **RULE), 2), np.linspace(-0.35, 1, 100)
    second = (1 - RULE["rho"]) / RULE["alpha"]
    stairs = np.clip(solver.teaching.cobweb(solution, start, 30), -2, 2)
    cobweb: list[Layer] = [
        Line(y, y, style="muted", width=1),
        Line(y, solution.policy({"y(-1)": y})["y"], "Policy function", "ink", fit=False),
        Line(stairs[0], stairs[1], style="np", dash="solid", fit=False),
        Points([0, second], [0, second], "Steady states", "ink", size=9),
        Points([start], [start], style="np", size=9),
    ]
    paths: list[Layer] = [Mark(y=second, label="second steady state")]
    rows = []
    for label, scheme, style in CASES:
        shown, lost, spread = _runs(sigma, scheme, bound if style == "good" else None)
        paths.append(Line(range(SHOWN_PERIODS), shown.clip(-2, 2), label, style, dash="solid"))
        rows.append([Cell(label), Cell(lost, tone="bad" if lost else ""), Cell(spread)])
    columns = ["", f"Explosions in {SEEDS} runs of {PERIODS} periods", "S.d. of the shocks"]
    return Figure(
        [
            Chart(cobweb, "With no shocks", "y yesterday", "y today", y_range=(-0.45, 1)),
            Chart(paths, "With shocks, from 0", "Period", y_range=(-0.45, 1)),
            Table(
                columns,
                rows,
                format=".3f",
                hints=[
                    "How the model is simulated.",
                    "The number of simulations that explode.",
                    "The sample standard deviation of the shocks.",
                ],
            ),
        ],
        compare={"model": "quadratic", "sigma": sigma, "compare.view": "paths", **RULE},
    )


LESSON = Lesson(
    "Why NP explodes",
    Part(
        "explosion",
        "A false steady state",
        (START, SIGMA, BOUND),
        draw,
        Estimate(lambda: _runs(0.15, "np", None)[1], (0, 100, 5), 15, " runs"),
        {START: (0.59, 0.61), SIGMA: (0.05, 0.1), BOUND: (0.09,)},
    ),
)
