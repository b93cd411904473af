"""Commitment, discretion, and the timeless perspective."""

from collections.abc import Mapping

import numpy as np

from dashboard.charts import Cell, Chart, Layer, Line, Mark, Table
from dashboard.charts.cards import Entry
from dashboard.charts.plots import Dash, Style
from dashboard.lessons.lesson import Figure, Lesson, Part, Pick, sign, slider
from solver.teaching.planner import PolicyOutcome, ambition, cost_push

BROKEN_AT = slider("planner_broken", "T", "Quarter of the new plan", 2, 1, 8)
RHO = slider("planner_rho", "ρ", "Persistence of the push", 0.0, 0, 0.9, 0.1)
WEIGHT = slider("planner_weight", "λ", "Weight on output", 0.05, 0.01, 0.25, 0.01)
TARGET = slider("planner_target", "x*", "Output target, %", 2.0, 0, 4, 0.25)
SHOWN = 13
Policies = Mapping[str, tuple[str, Style, Dash]]
AFTER_A_PUSH: Policies = {
    "kept": ("Promise kept", "tp", "solid"),
    "broken": ("Promise broken", 1, "dashed"),
    "discretion": ("Discretion", "ink", "dotted"),
}
WITH_A_TARGET: Policies = {
    "fresh": ("Commitment, from today", "tp", "solid"),
    "timeless": ("Timeless", 1, "dashed"),
    "discretion": ("Discretion", "ink", "dotted"),
}


def _charts(found: Mapping[str, PolicyOutcome], policies: Policies, *marks: Layer) -> list[Chart]:
    charts = []
    for title, variable in (("Inflation π, %", "inflation"), ("Output gap x, %", "gap")):
        layers = [Mark(y=0, dash="solid"), *marks]
        for name, (label, style, dash) in policies.items():
            path = getattr(found[name], variable)[:SHOWN]
            layers.append(Line(np.arange(SHOWN), path, label, style, dash=dash, width=3))
        charts.append(Chart(layers, title, "Quarter"))
    return charts


def promise(broken_at: int, rho: float, weight: float) -> Figure:
    found = cost_push(rho, weight, broken_at)
    rows: list[list[Entry]] = [
        [label, found[name].loss(), found[name].loss(broken_at)]
        for name, (label, *_) in AFTER_A_PUSH.items()
    ]
    rows[1][1] = Cell(None, text="–", hint="A break that is planned in quarter 0 surprises nobody")
    columns = ["Loss", "Seen from quarter 0", f"Seen from quarter {broken_at}"]
    return Figure(
        [
            *_charts(found, AFTER_A_PUSH, Mark(x=broken_at, label="new plan")),
            Table(
                columns,
                rows,
                format=".4f",
                hints=[
                    "The policy that is followed.",
                    "The loss, discounted to quarter 0.",
                    "The loss from the quarter of the new plan onward.",
                ],
            ),
        ],
        note="The cost push is 1% in quarter 0. The new plan comes as a surprise.",
    )


def timeless(target: float, weight: float) -> Figure:
    found = ambition(target, weight)
    rows: list[list[Entry]] = [
        [label, found[name].inflation[0], found[name].inflation[-1], found[name].loss()]
        for name, (label, *_) in WITH_A_TARGET.items()
    ]
    columns = ["Policy", "Inflation today", "In the long run", "Loss"]
    return Figure(
        [
            *_charts(found, WITH_A_TARGET),
            Table(
                columns,
                rows,
                format=".3f",
                hints=[
                    "The policy that is followed.",
                    "Inflation in quarter 0, in per cent.",
                    "Inflation in the long run, in per cent.",
                    "The loss, discounted to quarter 0.",
                ],
            ),
        ],
        note="There are no shocks. The loss is discounted to quarter 0.",
    )


def _least_loss() -> int:
    found = ambition(2, 0.05)
    return int(np.argmin([found[name].loss() for name in WITH_A_TARGET]))


LESSON = Lesson(
    "Why a planner would break its promise",
    Part(
        "planner",
        "Commitment and discretion",
        (BROKEN_AT, RHO, WEIGHT),
        promise,
        Pick(
            lambda: sign(cost_push(0, 0.05, 2)["kept"].inflation[1]),
            ("Negative", "Zero", "Still positive"),
        ),
        {RHO: (0.5,)},
    ),
    Part(
        "planner_timeless",
        "The timeless view",
        (TARGET, WEIGHT),
        timeless,
        Pick(_least_loss, [label for label, _, _ in WITH_A_TARGET.values()]),
    ),
)
