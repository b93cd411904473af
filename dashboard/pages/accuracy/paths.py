"""Errors along simulated paths: against the order, against the shocks' size, and as a test."""

from dataclasses import replace

import numpy as np

from dashboard.charts import Bars, Card, Chart, Layer, Line, Points, Problem, Text
from dashboard.charts.powers import decades
from dashboard.pages.accuracy import options
from dashboard.pages.accuracy.study import Study
from dashboard.state import limits
from dashboard.state.schemes import NAMES, SCHEMES

FLOOR = 1e-16
"""Errors are shares, so this is round-off whatever the model's units."""
SCALES = {0.125: "⅛", 0.25: "¼", 0.5: "½", 1.0: "1", 2.0: "2"}
TEST_PERIODS, TEST_SEEDS = 1000, 200

BY_ORDER = Card("orders", "Error by order", [], width=4, controls=[options.MEASURE.key])
BY_SCALE = Card("scales", "Error by size of shocks", [], width=4)
TEST = Card("test", "den Haan-Marcet test", [], width=4)


def by_order(study: Study) -> Card:
    scenario, benchmark = study.scenario, study.benchmark
    euler, name = scenario[options.MEASURE] == "euler", scenario.variables[0]
    if not euler and not benchmark:
        text = "A distance needs an exact or a global solution. Euler errors need neither."
        return replace(BY_ORDER, items=[Problem("There is no benchmark", text)])
    table = study.errors.by_order(None if euler else name)
    values = np.maximum(table["mean"].to_numpy().reshape(len(SCHEMES), -1), FLOOR)
    orders, partial = list(study.orders), table["undefined_share"].fillna(0).max()
    layers: list[Layer] = []
    remarks = []
    for row, scheme in zip(values, SCHEMES, strict=True):
        exploded, label = list(map(str, table["exploded_at"][scheme].dropna().index)), NAMES[scheme]
        layers += [Line(orders, row, label, scheme), Points(orders, row, "", scheme, size=6)]
        if exploded:
            remarks.append(f"{label} explodes at order {', '.join(exploded)}.")
    if partial:
        left_out = (table["mean"].isna() & table["exploded_at"].isna()).any()
        gaps = "; past 10% no mean is drawn" * bool(left_out)
        remarks.append(f"Undefined in up to {partial:.1%} of periods{gaps}.")
    title = "Mean Euler error on the path" if euler else f"Mean distance of {name} on the path"
    ticks = {float(order): str(order) for order in orders}
    chart = Chart(layers, title, "Order", x_ticks=ticks, **decades(values))
    return replace(BY_ORDER, items=[chart], note=" ".join(remarks))


def by_scale(study: Study) -> Card:
    scenario = study.scenario
    study.job.progress(None, "Scaling the shocks…")
    table = study.errors.by_scale(
        scenario.scheme,
        SCALES,
        dividing_line=scenario.dividing_line,
        memory=limits.current().memory,
    )
    values = np.maximum(table["mean"].unstack("scale").to_numpy(), FLOOR)
    layers = [
        Line(
            list(SCALES),
            row,
            f"Order {order}",
            order - 1,
            width=3.0 if order == scenario.order else 1.5,
        )
        for order, row in zip(study.orders, values, strict=True)
    ]
    title = f"Mean Euler error, {study.scheme_name}"
    chart = Chart(
        layers,
        title,
        "Multiple of the current shocks",
        x_log=True,
        x_ticks=SCALES,
        **decades(values),
    )
    gains = values[:, 1] / values[:, 0]
    note = f"From ¼ to ⅛, the errors shrink {', '.join(f'{gain:.0f}' for gain in gains)} times."
    return replace(BY_SCALE, items=[chart], note=note if np.isfinite(gains).all() else "")


def test(study: Study) -> Card:
    scenario = study.scenario
    study.job.progress(None, "Testing the forecast errors…")
    checks = study.checks(study.solution.truncated(scenario.order))
    seeds = TEST_SEEDS if study.small else TEST_SEEDS // 4
    found = checks.den_haan_marcet(periods=TEST_PERIODS, seeds=seeds)
    if found.note:
        return replace(TEST, items=[Text(found.note)])
    if found.undefined_share == 1:
        text = "On every seed the path exploded, or left the equations undefined."
        return replace(TEST, items=[Problem("There is nothing to test", text)])
    p_values = found.p_values[np.isfinite(found.p_values)]
    counts, edges = np.histogram(p_values, 20, (0, 1))
    middles, shares = (edges[1:] + edges[:-1]) / 2, 100 * counts / len(p_values)
    layers: list[Layer] = [
        Bars(middles[1:], shares[1:], style=scenario.scheme, width=0.045),
        Bars(middles[:1], shares[:1], "Rejected", "bad", width=0.045),
        Line([0, 1], [5, 5], "A true solution", "ink", dash="dashed", width=1.5),
    ]
    title = (
        f"{study.scheme_name} {scenario.order} is rejected on {found.rejected_share:.0%} of seeds"
    )
    note = f"{seeds} seeds of {TEST_PERIODS} periods, 5% level, χ²({found.degrees})."
    if study.constrained:
        note += " The test cannot see a broken constraint."
    if found.undefined_share:
        note += f" Left out: {found.undefined_share:.0%} that broke down."
    return replace(TEST, items=[Chart(layers, title, "p-value", "% of seeds")], note=note)
