"""Errors along simulated paths: against the order, against the shocks' size, and as a test."""

from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.charts import Band, Bars, Card, Chart, Item, Layer, Line, Points, Problem, Text
from dashboard.charts.powers import decades, rough
from dashboard.pages.accuracy import options
from dashboard.pages.accuracy.study import Study
from dashboard.pages.benchmark import WELL_BELOW
from dashboard.state import limits
from dashboard.state.schemes import NAMES

FLOOR = 1e-16
"""Errors are shares, so this is rounding error whatever the model's units."""
ROUNDING_ERROR = 1e-12
"""An Euler error below this may be the arithmetic's alone."""
SMALL_ERROR, OFTEN = 0.01, 0.15
"""A mean Euler error and a share of seeds between which a rejection needs explaining."""
WHY_REJECTED = (
    "The test asks whether errors are zero, not whether they are small. It measures them against "
    "the noise in the residuals, which can be tiny, above all in a combination of equations where "
    "the surprises cancel. So a long sample rejects any approximation. In a persistent model "
    "it also rejects a true solution on more than 5% of seeds. Judge size by the Euler errors."
)
SCALES = {0.125: "⅛", 0.25: "¼", 0.5: "½", 1.0: "1", 2.0: "2"}
TEST_PERIODS, TEST_SEEDS = 1000, 200

BY_ORDER = Card("orders", "Error by order", [], width=4, controls=[options.MEASURE.key])
BY_SCALE = Card("scales", "Error by size of shocks", [], width=4)
TEST = Card("test", "den Haan-Marcet test", [], width=4)


def _exact(frame: Card, what: str) -> Card:
    return replace(frame, items=[Text(f"{what} is only rounding error at every order.", "muted")])


def by_order(study: Study) -> Card:
    euler, name = study.scenario[options.MEASURE] == "euler", study.name
    schemes = study.schemes
    orders, remarks, error_bound = list(study.orders), [], 0.0
    title, label = f"Mean distance of {name} on the path", study.unit.gap_label
    floor = study.unit.gap(study.solution.resolution[name])
    if euler or study.benchmark:
        table = study.errors.by_order(None if euler else name, schemes=schemes)
        values, remarks = table["mean"].to_numpy().reshape(len(schemes), -1), _gaps_in(table)
        if euler:
            title, label, floor = "Mean Euler error on the path", "relative error", ROUNDING_ERROR
        else:
            values, own = values * study.distance_factor, study.own_error()
            error_bound = 0.0 if own is None else WELL_BELOW * float(np.nanmean(own))
    elif study.foresight:
        title = f"Mean distance of {name}'s response"
        values = np.array([[study.response_errors(k, s).mean() for k in orders] for s in schemes])
        error_bound = WELL_BELOW * float(study.sizes(study.foresight.error).mean())
        remarks.append("From perfect foresight, with no risk correction.")
    else:
        text = "A distance needs an exact or a global solution. Euler errors need neither."
        return replace(BY_ORDER, items=[Problem("There is no benchmark", text)])
    if np.all(values <= floor):
        return _exact(BY_ORDER, title)
    values = np.maximum(values, FLOOR if euler else floor * 1e-6)
    axis = decades(values)
    layers: list[Layer] = []
    for row, scheme in zip(values, schemes, strict=True):
        sure = np.where(row > error_bound, row, np.nan)
        layers += [
            Line(orders, sure, NAMES[scheme], scheme),
            Points(orders, sure, "", scheme, size=6),
        ]
        if np.any(row <= error_bound):
            layers.append(
                Points(orders, np.where(row > error_bound, np.nan, row), "", "muted", size=6)
            )
    for place, (row, scheme) in enumerate(zip(values, schemes, strict=True)):
        if len(lost := np.flatnonzero(np.isnan(row))):
            where = (
                1 + lost + 0.1 * (place - (len(schemes) - 1) / 2),
                np.full(len(lost), axis["y_range"][1] / 1.25),
            )
            layers.append(Points(*where, "", scheme, marker="x"))
    if np.any(values <= error_bound):
        ends, low = [orders[0] - 1, orders[-1] + 1], axis["y_range"][0]
        layers.append(
            Band(ends, [low] * 2, [error_bound] * 2, "Benchmark's error", "muted", fit=False)
        )
        remarks.append("In the grey, the benchmark is too inaccurate to rank the orders.")
    if np.isnan(values).any():
        remarks.append("×: the simulation fails.")
    if study.left_out:
        remarks.append(study.left_out)
    ticks = {float(order): str(order) for order in orders}
    chart = Chart(layers, title, "Order", label, x_ticks=ticks, **axis)
    return replace(BY_ORDER, items=[chart], note=" ".join(remarks))


def _gaps_in(table: Any) -> list[str]:
    """Explain why some mean errors are missing."""
    remarks = []
    for scheme in table.index.unique("scheme"):
        if exploded := list(map(str, table["exploded_at"][scheme].dropna().index)):
            remarks.append(f"{NAMES[scheme]} explodes at order {', '.join(exploded)}.")
    if partial := table["undefined_share"].fillna(0).max():
        left_out = (table["mean"].isna() & table["exploded_at"].isna()).any()
        gaps = "; past 10% no mean is drawn" if left_out else ""
        remarks.append(f"Undefined in up to {partial:.1%} of periods{gaps}.")
    return remarks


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
    if np.all(values <= ROUNDING_ERROR):
        return _exact(BY_SCALE, "Whatever the size of the shocks, the Euler error")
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
        "relative error",
        x_log=True,
        x_ticks=SCALES,
        **decades(values),
    )
    return replace(BY_SCALE, items=[chart], note=_shrinking(values[:, 0], values[:, 1]))


def _shrinking(small: np.ndarray, large: np.ndarray) -> str:
    """Say how fast the errors shrink with the shocks, for those above rounding error."""
    real = np.flatnonzero((small > ROUNDING_ERROR) & np.isfinite(large))
    gains = [f"{gain:.0f}" for gain in large[real] / small[real]]
    if not gains or set(gains) <= {"0", "1"}:
        return ""
    orders = ", ".join(str(place + 1) for place in real)
    which = f"order{'s' if len(real) > 1 else ''} {orders}"
    return f"Halving the shocks from ¼ to ⅛ divides the error by {', '.join(gains)} at {which}."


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
    rejected = f"{found.rejected_share:.0%} of seeds"
    if lost := seeds - len(p_values):
        count = round(found.rejected_share * len(p_values))
        rejected = f"{count} of {len(p_values)} usable seed{'' if len(p_values) == 1 else 's'}"
    title = f"{study.scheme_name} {scenario.order} is rejected on {rejected}"
    note = f"{seeds} seeds of {TEST_PERIODS} periods, 5% level, χ²({found.degrees})."
    if study.constrained:
        note += " The test cannot see a broken constraint."
    label = "% of usable seeds" if lost else "% of seeds"
    items: list[Item] = [Chart(layers, title, "p-value", label)]
    if lost:
        said = f"{lost} of the {seeds} seeds exploded or broke down, and are not tested."
        items.append(Text(said, "warning"))
    if found.rejected_share > OFTEN:
        chosen = study.solution.truncated(scenario.order)
        if (error := study.errors.euler_errors(chosen, scenario.scheme).mean) < SMALL_ERROR:
            fold = f"Rejected, with an Euler error of only {rough(error)}?"
            items.append(Text(WHY_REJECTED, fold=fold))
            note = f"The test detects errors, however small. {note}"
    return replace(TEST, items=items, note=note)
