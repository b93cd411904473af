"""The card of the welfare cost of risk, plotted against one parameter."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

import solver
from dashboard.charts import Card, Chart, Layer, Line, Mark, Points, Problem
from dashboard.pages import preferences
from dashboard.pages.job import Job
from dashboard.pages.welfare import economies, gains
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Number, resolve

ORDER = 2
"""The lowest order at which risk affects welfare, and so the quickest."""
POINTS = 11
SHOCK_SCALES = (0.0, 2.0)
"""The range of the shock scale: far larger shocks are beyond a second-order approximation."""
USUAL_PARAMETERS = ("gamma", "phi_pi")
"""Risk aversion and the Taylor rule's response to inflation, as the bundled models name them."""


def _options(scenario: Scenario) -> dict[str, str]:
    return {"shock_scale": "Shock scale"} | {s.key: s.label for s in scenario.sliders.values()}


def _default(scenario: Scenario) -> str:
    """Choose a parameter only for a bundled model, whose sliders have sensible ranges."""
    usual = (name for name in USUAL_PARAMETERS if scenario.example and name in scenario.sliders)
    return next(usual, "shock_scale")


AGAINST = Choice(
    "welfare.against",
    "against",
    _default,
    _options,
    menu=True,
    name="The parameter on the horizontal axis",
    help="The parameter that varies along the horizontal axis, with the others held fixed.",
    group=None,
    of_model=True,
)
FRAME = Card("cost", "Welfare cost of risk", [], width=7, controls=[AGAINST.key])


@lru_cache(maxsize=4 * POINTS)
def costs(scenario: Scenario) -> tuple[float, ...]:
    """Return the conditional and the unconditional cost of risk, or NaN where there is none.

    The cost is minus the welfare gain over the same economy without shocks. It is cached,
    so that moving the plotted parameter or the order does not solve the whole curve again.
    """
    try:
        solutions = scenario.solve(ORDER), scenario.change(shock_scale=0).solve(ORDER)
        both = [preferences.criterion(scenario, solution) for solution in solutions]
        start = economies.steady_start(solutions[1])
    except solver.SolverError:
        return np.nan, np.nan
    found = (
        gains.attempt(gains.gain_between, (scenario, scenario), both, at)
        for at in ((start, start), None)
    )
    return tuple(0.0 - gains.number(gain) for gain in found)


def card(scenario: Scenario, job: Job) -> Card:
    """Return the card, with the model solved anew at each value of the parameter."""
    key = scenario[AGAINST]
    slider = scenario.setting(key)
    assert isinstance(slider, Number)
    low, high = resolve(slider.low, scenario), resolve(slider.high, scenario)
    if key == "shock_scale":
        low, high = SHOCK_SCALES
    grid = sorted({*np.linspace(low, high, POINTS).round(12).tolist(), scenario[key]})
    rows = []
    for done, value in enumerate(grid):
        job.progress(done / len(grid), "Computing the cost of risk…")
        rows.append(costs(scenario.change({key: value}, order=None)))
    values = np.array(rows)
    if np.isnan(values).all():
        why = (
            "It needs a second-order solution and, for a utility function, the consumption "
            "variable under Preferences."
        )
        return replace(FRAME, items=[Problem("The cost of risk cannot be computed", why)])
    layers: list[Layer] = [Mark(y=0, dash="solid"), Mark(x=scenario[key], label="current")]
    for style, kind in enumerate(gains.KINDS):
        layers.append(Line(grid, values[:, style], kind, style))
        layers.append(Points(grid, values[:, style], "", style, size=5))
    axis = f"{slider.meaning} ({slider.label})" if slider.meaning else slider.label
    note = (
        f"Welfare without shocks minus welfare with them, at order {ORDER}, from the "
        "deterministic steady state. A negative cost is a gain."
    )
    if np.isnan(values).all(axis=1).any():
        note += " Values with no unique stable solution, or no finite cost, are left out."
    return replace(FRAME, items=[Chart(layers, "", axis, gains.gain_label(scenario))], note=note)
