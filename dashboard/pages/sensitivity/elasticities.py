"""The result's elasticity with respect to each parameter."""

import math
from collections.abc import Iterator

import solver
from dashboard.charts import Bars, Card, Cell, Item, Layer, Table, Text
from dashboard.pages.job import Job
from dashboard.pages.sensitivity.measure import Measure
from dashboard.pages.sensitivity.ranking import MOST_BARS, NOISE, noisy_parameters, ranked
from dashboard.state.scenario import Scenario

MANY = 20
"""So many parameters are worth all the cores."""
MEANING = (
    "An elasticity of 2 means that 1% more of the parameter gives 2% more of the result, with the "
    "steady state free to follow. Where the result or the parameter is zero, it is a derivative."
)
NEGATIVE = (
    "Per cents are of absolute values, so a positive elasticity always means that the result "
    "rises with the parameter. A negative result then moves towards zero. "
)


def stages(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    measure, sliders = Measure.of(scenario), scenario.sliders
    table = solver.elasticities(
        scenario.model,
        measure,
        parameters=sliders,
        executor=job.executor() if len(sliders) > MANY else None,
        progress=lambda share: job.progress(share, "Taking derivatives…"),
        **measure.settings,
    )
    here = measure(scenario.solve(measure.settings["order"]))
    # d log y / d log p has the sign of dy/dp only if y and p have the same sign.
    signs = [math.copysign(1.0, here * scenario[sliders[name].key]) for name in table.index]
    table["value"] = table["value"].where(table["kind"] != "elasticity", table["value"] * signs + 0)
    noisy = noisy_parameters(scenario, job)
    table["series"] = [
        NOISE if name in noisy else kind.capitalize() for name, kind in table["kind"].items()
    ]
    table["size"] = table["value"].abs().where(table["series"] != NOISE, 0.0)
    table = table.sort_values("size", ascending=False, kind="stable")
    rows = [
        [
            Cell(sliders[name].label, hint=sliders[name].meaning),
            scenario[sliders[name].key],
            Cell(row.value, hint=row.reason, tone="muted" if row.series == NOISE else ""),
            f"{row.kind}, {NOISE.lower()}" if row.series == NOISE else row.kind,
        ]
        for name, row in table.iterrows()
    ]
    warnings = [
        Text(f"{sliders[name].label}: {why}", "warning")
        for name, why in table.reason.items()
        if why
    ]
    shown = table[table["value"].abs() > 0].head(MOST_BARS).reset_index()
    layers: list[Layer] = [
        Bars(-part.index.to_numpy(), part.value.to_numpy(), name, style, width=0.6, horizontal=True)
        for name, style in (("Elasticity", 0), ("Derivative", 1), (NOISE, "muted"))
        if len(part := shown[shown.series == name])
    ]
    items: list[Item] = [Text("No parameter moves it here.")]
    if layers:
        names = [sliders[name].label for name in shown.iloc[:, 0]]
        kinds = " or ".join(sorted(set(shown["kind"]), reverse=True)).capitalize()
        items = [ranked(layers, names, kinds)]
    numbers = Table(
        ["Parameter", "Value", "Effect", "Kind"],
        rows,
        hints=[
            "The parameter that is changed.",
            "Its current value.",
            "The elasticity or the derivative of the result with respect to it.",
            "Whether the effect is an elasticity or, at a value of zero, a derivative.",
        ],
    )
    note = f"{measure.label}: {here:.6g}. {measure.method()}"
    if min(signs) < 0 or here < 0:
        note += NEGATIVE
    yield [
        Card(
            "elasticities",
            "Elasticities at the current parameters",
            items,
            width=7,
            note=note + MEANING,
        ),
        Card("effects", "Every parameter", [*warnings[:3], numbers], width=5),
    ]
