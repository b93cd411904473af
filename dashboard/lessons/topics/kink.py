"""Constraints: a kink that perturbation cannot see, and what OccBin makes of it."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Mark, Table
from dashboard.charts.cards import Entry
from dashboard.lessons.lesson import (
    Estimate,
    Figure,
    Lesson,
    Part,
    Pick,
    bundled,
    choice,
    sign,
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


RISK = slider("kink_risk", "σ", "Size of the shocks", 0.004, 0.001, 0.0045, 0.0005)
AT_THE_BOUND = 1e-6
"""A policy rate below this, in per cent a year, is zero."""


@lru_cache(maxsize=16)
def _lower_bound(sigma: float) -> solver.GlobalSolution:
    return solver.project(bundled("zero_lower_bound", sigma=sigma))


def draw_occbin(sigma: float) -> Figure:
    truth = _lower_bound(sigma)
    model, at = truth.model, {"e": np.linspace(-0.01, 0.024, 69)}
    linear, shocks = solver.solve(model, 1), solver.draw_shocks(model, PERIODS)
    impacts = [solver.occbin(model, [shock]) for shock in at["e"]]
    charts = []
    for name in ("rate", "inflation"):
        layers: list[Layer] = [
            Mark(x=0, label="no shock"),
            Line(at["e"], linear.policy(at)[name], "Perturbation, order 1", "tp", width=3),
            Line(at["e"], [path[name][0] for path in impacts], "OccBin", 3, width=2),
            Line(at["e"], truth.policy(at)[name], "Global", "global", width=3),
        ]
        charts.append(Chart(layers, model.long_names[name], "Fall in demand, d"))
    calm = np.zeros((1, 1))
    methods: dict[str, Callable[[np.ndarray], solver.Path]] = {
        "Perturbation, order 1": linear.simulate,
        "OccBin": partial(solver.occbin, model),
        "Global": truth.simulate,
    }
    rows: list[list[Entry]] = [
        [
            label,
            float(simulate(calm)["inflation"][0]),
            float((simulate(shocks)["rate"] < AT_THE_BOUND).mean()),
        ]
        for label, simulate in methods.items()
    ]
    table = Table(
        ["Method", "Inflation with no shock, %", "Periods with a rate of 0 or less"],
        rows,
        format=["", ".3f", ".1%"],
        hints=[
            "The solution method.",
            "Annual inflation while the shock is zero, against a target of 2%.",
            f"The share of {PERIODS:,} simulated periods with a policy rate at or below zero.",
        ],
    )
    return Figure([*charts, table], compare={"model": "zero_lower_bound", "sigma": sigma})


def _inflation_bias() -> int:
    truth = _lower_bound(0.004)
    return sign(truth.policy({"e": [0.0]})["inflation"][0] - truth.model.steady_state["inflation"])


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
    Part(
        "kink_occbin",
        "What OccBin misses",
        (RISK,),
        draw_occbin,
        Pick(_inflation_bias, ("Below 2%", "Exactly 2%", "Above 2%")),
        {RISK: (0.002,)},
    ),
)
