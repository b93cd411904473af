"""The same order in levels and in logs."""

from functools import lru_cache

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Mark, Table
from dashboard.charts.cards import Entry
from dashboard.charts.powers import rough
from dashboard.lessons.lesson import Figure, Lesson, Part, bundled, slider

ORDER = slider("logs_order", "K", "Order", 1, 1, 4)
GAMMA = slider("logs_gamma", "γ", "Risk aversion", 1.0, 1, 5, 0.5)
DELTA = slider("logs_delta", "δ", "Depreciation", 1.0, 0.1, 1, 0.05)
FIXED = {"alpha": 0.36, "sigma": 0.2}
PERIODS = 1000


@lru_cache(maxsize=16)
def _truth(gamma: float, delta: float) -> solver.GlobalSolution:
    return solver.project(bundled("growth", gamma=gamma, delta=delta, **FIXED))


def draw(order: int, gamma: float, delta: float) -> Figure:
    truth = _truth(gamma, delta)
    model, shocks = truth.model, solver.draw_shocks(truth.model, PERIODS)
    at = {"e": np.linspace(-0.8, 0.8, 161)}
    wanted, path = truth.policy(at)["c"], truth.simulate(shocks)
    rules: list[Layer] = []
    errors: list[Layer] = [Mark(y=0, dash="solid")]
    rows: list[list[Entry]] = []
    for style, (label, logs) in enumerate((("Levels", ()), ("Logs", ("k", "c")))):
        solution = solver.solve(model.with_logs(*logs), order)
        found = np.exp(solution.policy(at)["c"]) if logs else solution.policy(at)["c"]
        rules.append(Line(at["e"], found, label, style, width=3))
        errors.append(Line(at["e"], 100 * (found / wanted - 1), label, style, width=3))
        own = solution.simulate(shocks).in_levels()
        means = [100 * float(abs(own[name] / path[name] - 1).mean()) for name in ("c", "k")]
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
        note="Growth with α = 0.36 and σ = 0.2, to four standard deviations. The global solution's "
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


LESSON = Lesson(
    "Levels or logs", Part("logs", "One order, two answers", (ORDER, GAMMA, DELTA), draw)
)
