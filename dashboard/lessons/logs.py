"""The same order in levels and in logs."""

from bisect import bisect
from functools import lru_cache

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Mark, Table
from dashboard.charts.cards import Entry
from dashboard.charts.powers import rough
from dashboard.lessons.lesson import (
    Figure,
    Lesson,
    Part,
    Pick,
    bundled,
    slider,
)

ORDER = slider("logs_order", "K", "Order", 1, 1, 4)
GAMMA = slider("logs_gamma", "γ", "Risk aversion", 1.0, 1, 5, 0.5)
DELTA = slider("logs_delta", "δ", "Depreciation", 1.0, 0.1, 1, 0.05)
FIXED = {"alpha": 0.36, "sigma": 0.2}
PERIODS = 1000
FORMS = {"Levels": (), "Logs": ("k", "c")}


@lru_cache(maxsize=16)
def _truth(gamma: float, delta: float) -> solver.GlobalSolution:
    return solver.project(bundled("growth", gamma=gamma, delta=delta, **FIXED))


def _mean_errors(truth: solver.GlobalSolution, order: int, logs: tuple[str, ...]) -> list[float]:
    """Of consumption and of capital, in percent."""
    shocks = solver.draw_shocks(truth.model, PERIODS)
    own = solver.solve(truth.model.with_logs(*logs), order).simulate(shocks).in_levels()
    path = truth.simulate(shocks)
    return [100 * float(abs(own[name] / path[name] - 1).mean()) for name in ("c", "k")]


def draw(order: int, gamma: float, delta: float) -> Figure:
    truth = _truth(gamma, delta)
    at = {"e": np.linspace(-0.8, 0.8, 161)}
    model, wanted = truth.model, truth.policy(at)["c"]
    rules: list[Layer] = []
    errors: list[Layer] = [Mark(y=0, dash="solid")]
    rows: list[list[Entry]] = []
    for style, (label, logs) in enumerate(FORMS.items()):
        solution = solver.solve(model.with_logs(*logs), order)
        found = np.exp(solution.policy(at)["c"]) if logs else solution.policy(at)["c"]
        rules.append(Line(at["e"], found, label, style, width=3))
        errors.append(Line(at["e"], 100 * (found / wanted - 1), label, style, width=3))
        means = _mean_errors(truth, order, logs)
        rows.append([label, *(Cell(m, text="round-off" if m < 1e-10 else None) for m in means)])
    rules.append(Line(at["e"], wanted, "Global solution", "global", width=3))
    return Figure(
        [
            Chart(rules, "Consumption", "Productivity shock"),
            Chart(errors, "Its error, %", "Productivity shock"),
            Table(
                [f"Mean error over {PERIODS:,} periods, %", "Consumption", "Capital"],
                rows,
                format=".3f",
            ),
        ],
        note="The plots go to four standard deviations. The global solution's "
        f"own Euler error is at most {rough(truth.euler_error)}.",
        compare={
            "model": "growth",
            "gamma": gamma,
            "delta": delta,
            "order": order,
            "logs": ["k", "c"],
            **FIXED,
        },
    )


def _winner() -> int:
    levels, logs = (_mean_errors(_truth(5, 0.1), 2, logs)[0] for logs in FORMS.values())
    return bisect((0.8, 1.25), levels / logs)


LESSON = Lesson(
    "Levels or logs",
    Part(
        "logs",
        "One order, two answers",
        (ORDER, GAMMA, DELTA),
        draw,
        Pick(
            _winner,
            ("Levels", "Neither, to within a quarter", "Logs"),
            at={ORDER: 2, GAMMA: 5, DELTA: 0.1},
            preview=True,
        ),
    ),
)
