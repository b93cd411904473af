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
PERIODS, SHOWN = 1000, 100
FORMS = {"Levels": (), "Logs": ("k", "c")}


@lru_cache(maxsize=16)
def _truth(gamma: float, delta: float) -> solver.GlobalSolution:
    return solver.project(bundled("growth", gamma=gamma, delta=delta, **FIXED))


def _paths(
    truth: solver.GlobalSolution, order: int, logs: tuple[str, ...]
) -> tuple[solver.Path, solver.Path]:
    """Return the approximate path in levels, and the true one."""
    shocks = solver.draw_shocks(truth.model, PERIODS)
    own = solver.solve(truth.model.with_logs(*logs), order).simulate(shocks).in_levels()
    return own, truth.simulate(shocks)


def _errors(own: solver.Path, true: solver.Path, name: str) -> np.ndarray:
    """Absolute, in percent."""
    return 100 * abs(own[name] / true[name] - 1)


def draw(order: int, gamma: float, delta: float) -> Figure:
    truth, periods = _truth(gamma, delta), np.arange(PERIODS)
    paths: list[Layer] = []
    errors: list[Layer] = [Mark(y=0, dash="solid")]
    rows: list[list[Entry]] = []
    for style, (label, logs) in enumerate(FORMS.items()):
        own, true = _paths(truth, order, logs)
        so_far = np.cumsum(_errors(own, true, "c")) / (periods + 1)
        paths.append(Line(periods[:SHOWN], own["c"][:SHOWN], label, style, width=3))
        errors.append(Line(periods[SHOWN:], so_far[SHOWN:], label, style, width=3))
        means = [float(_errors(own, true, name).mean()) for name in ("c", "k")]
        rows.append(
            [label, *(Cell(m, text="rounding error" if m < 1e-10 else None) for m in means)]
        )
    paths.append(Line(periods[:SHOWN], true["c"][:SHOWN], "Global solution", "global"))
    return Figure(
        [
            Chart(paths, "Consumption", "Period"),
            Chart(errors, "Its mean error so far, %", "Period"),
            Table(
                [f"Mean error over {PERIODS:,} periods, %", "Consumption", "Capital"],
                rows,
                format=".3f",
                hints=[
                    "Whether the variables are approximated in levels or in logs.",
                    "The mean absolute error of consumption, in per cent.",
                    "The mean absolute error of capital, in per cent.",
                ],
            ),
        ],
        note="All three paths use the same shocks. The global solution's own Euler error is at "
        f"most {rough(truth.euler_error)}.",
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
    truth = _truth(5, 0.1)
    levels, logs = (_errors(*_paths(truth, 2, logs), "c").mean() for logs in FORMS.values())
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
