"""The card of occasionally binding constraints: OccBin's path, and perturbation beside it."""

from contextlib import suppress

import numpy as np

import solver
from dashboard.charts import Card, Chart, Item, Layer, Line, Text
from dashboard.charts.plots import Style
from dashboard.pages import no_variation, regimes, units
from dashboard.pages.dynamics.options import FILE, SURPRISES
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES

CARD = Card(
    "constraints",
    "Occasionally binding constraints: the piecewise-linear path",
    [],
    width=12,
    controls=[SURPRISES.key],
)
RANDOM_PERIODS = 200
MEANING = (
    "Each shock is a surprise, and agents expect no more. Perturbation ignores the constraints."
)


def applies(scenario: Scenario) -> bool:
    return bool(scenario.base.constraints and scenario[SURPRISES])


def draw(scenario: Scenario) -> tuple[list[Item], str]:
    model, is_own = scenario.model, scenario[SURPRISES] == FILE
    path = solver.occbin(model, None if is_own else scenario.shocks()[:RANDOM_PERIODS])
    shocks = np.column_stack([*path.shocks.values(), np.empty((len(path), 0))])
    linear = scenario.solve(1)
    others: dict[str, tuple[solver.Path, Style]] = {
        "Order 1": (linear.simulate(shocks, start=path.start), 0)
    }
    if scenario.order > 1 and not linear.is_linear:
        with suppress(solver.SolverError):
            higher = scenario.solve().simulate(shocks, scenario.scheme, start=path.start)
            others[f"{NAMES[scenario.scheme]} {scenario.order}"] = higher, scenario.scheme
    items: list[Item] = []
    constant = []
    for name in scenario.variables:
        unit, periods = units.unit(scenario, name), np.arange(len(path))
        if abs(path[name] - unit.steady).max() <= linear.resolution[name]:
            constant.append(name)
            continue
        layers: list[Layer] = [
            Line(periods, unit.path(other[name]), label, style, fit=other.exploded_at is None)
            for label, (other, style) in others.items()
        ]
        layers.append(Line(periods, unit.path(path[name]), regimes.LABEL, regimes.STYLE, width=3))
        chart = Chart(layers, units.title(scenario, name), "Period", unit.label)
        items.append(regimes.shaded(chart, path.regimes))
    if constant:
        items.append(Text(f"These shocks do not move {no_variation.listed(constant)}.", "muted"))
    return items, " ".join([regimes.summary(path.regimes), MEANING, *path.warnings])
