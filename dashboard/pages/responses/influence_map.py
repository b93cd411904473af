"""The map of which parameters shape one response, at which horizons."""

from dataclasses import replace

import numpy as np

import solver
from dashboard.charts import Card, Chart, HeatMap, Problem, Text
from dashboard.pages import views
from dashboard.pages.job import Job
from dashboard.pages.responses import options
from dashboard.pages.responses.grid import View, periods_label, title_of
from dashboard.pages.responses.measurement import measure
from dashboard.pages.responses.variants import Variant
from dashboard.state.parameters.influence import SHARE_OF_RANGE, effect
from dashboard.state.scenario import Scenario

ROWS = 14
FRAME = Card("map", "Sensitivity of", [], width=4, height=2, controls=[options.FOCUS.key])
_NO_EFFECT = 1e-9
"""A change below this share of the response's peak is rounding error."""


def card(scenario: Scenario, shock: str, job: Job) -> Card:
    panel, economy, labels = scenario[options.FOCUS], views.economy(scenario), []

    def response(one: Scenario) -> np.ndarray:
        view = View(scenario, Variant("", 0, one, shock, scenario[options.SIZE]))
        series = view.series(measure(one, view.request(), one.solve()), panel)
        unit = view.unit(panel, series)
        labels.append(unit.impulse_label)
        return view.curve(replace(series, by_state=None), unit).values

    try:
        here = response(economy)
    except solver.SolverError as error:
        return replace(FRAME, items=[Problem("There is no response at this setting", str(error))])
    effects, failed, sliders = [], [], list(scenario.sliders.values())
    for done, slider in enumerate(sliders):
        job.progress(done / len(sliders), "Moving each parameter…")
        if (found := effect(economy, slider, response, here)) is None:
            failed.append(slider.label)
        elif (size := np.fmax.reduce(abs(found.change))) > _NO_EFFECT * np.fmax.reduce(abs(here)):
            effects.append((size, slider, found))
    if not effects:
        return replace(FRAME, items=[Text("No parameter changes this response.", "muted")])
    rows = sorted(effects, key=lambda row: -row[0])[:ROWS][::-1]
    hover = [
        [f"{slider.label} + {found.step:.3g}: {x:+.3g} at {t}" for t, x in enumerate(found.change)]
        for _, slider, found in rows
    ]
    changes = [found.change for *_, found in rows]
    label, places = f"Change, {labels[0]}", np.arange(len(rows), dtype=float)
    heat = HeatMap(np.arange(len(here)), places, changes, label, hover=hover, signed=True)
    ticks = {float(at): slider.label for at, (_, slider, _) in enumerate(rows)}
    note = (
        f"The change in the response of {title_of(scenario, panel)} to {shock} when one parameter "
        f"rises by {SHARE_OF_RANGE:.0%} of its slider's range. One between 0.9 and 1 goes at most "
        "half of the way to 1."
    )
    note += f" {len(effects) - ROWS} more have smaller effects." if len(effects) > ROWS else ""
    note += f" There is no solution on either side of {', '.join(failed)}." if failed else ""
    return replace(
        FRAME, items=[Chart([heat], "", periods_label(scenario), y_ticks=ticks)], note=note
    )
