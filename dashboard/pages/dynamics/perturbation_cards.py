"""The cards that the perturbation solution gives, each as its items and its note."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

import solver
from dashboard.charts import Band, Chart, Item, Layer, Line, Mark, Table, Text
from dashboard.pages import impulse_responses, no_variation, units
from dashboard.pages.dynamics.options import GAP, GENERALIZED, HORIZON, LARGE, STATE, TABLE
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES, runnable

WINDOW = 80
BINS = 60
NARROWEST = 1e-11
"""A sample whose range is below this share of its level varies by rounding error alone."""
FEW_STATES = 30
"""With no more states than this, order 1 is shown beside what order 2 would add."""
SMALL = 0.5
REFERENCE_STYLES: dict[str, tuple[Any, Any]] = {
    "Deterministic": ("ink", "solid"),
    "Stochastic": (1, "dashed"),
    "Ergodic mean": (3, "solid"),
}
HINTS = {
    "Deterministic": "The deterministic steady state, with no shocks realized or expected.",
    "Stochastic": "The stochastic steady state (EMAS), with shocks expected but not realized.",
    "Ergodic mean": "The unconditional mean of the pruned solution.",
}


def _no_variation(scenario: Scenario, names: list[str]) -> list[Item]:
    said = f"At order {scenario.order}, no shock moves {no_variation.listed(names)}."
    return [Text(said, "muted")] if names else []


def parts(scenario: Scenario, solution: solver.Solution) -> tuple[list[Item], str]:
    periods = np.arange(scenario.burn_in, min(scenario.burn_in + WINDOW, scenario.periods))
    order, linear, shocks = scenario.order, solution.is_linear, scenario.shocks()[: periods[-1] + 1]
    path = higher = solution.simulate(shocks, "tp")
    if order == 1 and not linear and len(solution.states) <= FEW_STATES:
        with suppress(solver.SolverError):
            higher = scenario.solve(2).simulate(shocks, "tp")
    charts: list[Item] = []
    constant, least, zero = [], solution.resolution, False
    for name in scenario.variables:
        unit = units.unit(scenario, name, "deviation")
        lines = [
            Line(periods, unit.gap(part[name][periods]), label, m, width=1.5)
            for m, part in enumerate(higher.parts)
            for label in [f"Order {m + 1}" + (" would add" if m >= order else "")]
            if not np.all(np.abs(part[name][periods]) <= least[name])
        ]
        zero |= len(lines) < order
        if len(lines) > 1 and order > 1:
            total = unit.gap(path[name][periods] - unit.steady)
            lines.insert(0, Line(periods, total, "Sum", "tp", width=3, alpha=0.45))
        if lines:
            charts.append(Chart(lines, units.title(scenario, name), "Period", unit.gap_label))
        else:
            constant.append(name)
    note = "Deviations from the steady state. "
    if linear:
        note += "The model is linear, so the first-order term is the whole, exact path."
    else:
        note += "Doubling the shocks multiplies the term of order m by 2ᵐ." + (
            " Terms that are zero are left out." if zero else ""
        )
    return charts + _no_variation(scenario, constant), note


def forecast(scenario: Scenario, solution: solver.Solution) -> tuple[list[Item], str]:
    start, horizon = _start(scenario, solution), scenario[HORIZON]
    pruned = solution.forecast(horizon, start=start)
    unpruned = solution.forecast(horizon, start=start, pruned=False)
    periods = np.arange(horizon)
    exploded, nonlinear = unpruned.exploded_at, scenario.order > 1 and not solution.is_linear
    charts: list[Item] = []
    constant = []
    for name in scenario.variables:
        unit = units.unit(scenario, name, "level")
        reach = abs(pruned.mean[name] - unit.steady) + pruned.std[name]
        if (reach <= solution.resolution[name]).all():
            constant.append(name)
            continue
        mean, std = unit.path(pruned.mean[name]), unit.gap(pruned.std[name])
        other = Line(periods, unit.path(unpruned.mean[name]), "Unpruned mean", "np", fit=False)
        layers: list[Layer] = [
            Band(periods, mean - 2 * std, mean + 2 * std, "±1 and ±2 s.d.", "tp", alpha=0.12),
            Band(periods, mean - std, mean + std, "", "tp", alpha=0.22),
            Line(periods, mean, "TP mean", "tp"),
            *([other] if nonlinear else []),
            Line(periods, [unit.path(unit.steady)] * horizon, "Steady state", "muted", width=1),
        ]
        note = "" if exploded is None else f"unpruned: exploded at t = {exploded}"
        title = units.title(scenario, name)
        charts.append(Chart(layers, title, "Periods ahead", unit.label, note=note))
    where = "".join(
        f"{name}(−1) = {value:.4g}, with other states at " for name, value in start.items()
    )
    note = f"Closed form, from {where.replace(' -', ' −')}the steady state."
    return charts + _no_variation(scenario, constant), note + (
        " The bands are not quantiles." if nonlinear else ""
    )


def _start(scenario: Scenario, solution: solver.Solution) -> dict[str, float]:
    """Return the forecast's initial state. Under a unit root, the s.d. is that at the horizon."""
    name, linear = scenario[STATE], solution.truncated(1)
    if not name:
        return {}
    spread = linear.moments().std[name]
    if np.isnan(spread):
        spread = linear.forecast(scenario[HORIZON]).std[name][-1]
    return {name: float(solution.steady_state[name] + scenario[GAP] * spread)}


def responses(scenario: Scenario, solution: solver.Solution) -> tuple[list[Item], str]:
    large, horizon = scenario[LARGE], scenario[HORIZON]
    respond: Callable[..., solver.Path] = solution.impulse_response
    more = {}
    if scenario[GENERALIZED]:
        respond, more = solution.generalized_response, {"seed": scenario.seed}
    sizes = (large, SMALL, -SMALL, -large)
    found = [
        respond(scenario.shock, size=size, periods=horizon, scheme=scenario.scheme, **more)
        for size in sizes
    ]
    labels, least = list(map(impulse_responses.signed_size, sizes)), solution.resolution
    lost = [
        f"{label}: {response.exploded_share:.1%} of paths exploded"
        for label, response in zip(labels, found, strict=True)
        if isinstance(response, solver.Response) and response.exploded_share
    ]
    moved = [n for n in scenario.variables if impulse_responses.moves(found, n, least[n])]
    charts: list[Item] = []
    for name in moved:
        unit, curves = units.unit(scenario, name, "deviation"), []
        for size, label, response in zip(sizes, labels, found, strict=True):
            curve = impulse_responses.curve(unit, response, name, label, 0 if size > 0 else 1)
            curve = curve.per_unit(size, unit.response(0.0))
            curves.append(replace(curve, dash="dashed" if abs(size) == SMALL else "solid"))
        chart = impulse_responses.chart(
            units.title(scenario, name), unit.impulse_label, curves, None
        )
        charts.append(replace(chart, note="; ".join(lost[:2])))
    charts += no_variation.unmoved(
        scenario, [name for name in scenario.variables if name not in moved]
    )
    kind = "Expected response" if more else "Response"
    same = "In a linear model" if solution.is_linear else "At order 1"
    return charts, f"{kind} to {scenario.shock}, divided by the shock's size. {same} they coincide."


def ergodic(
    scenario: Scenario, solution: solver.Solution, shocks: np.ndarray
) -> tuple[list[Item], str]:
    nonlinear = scenario.order > 1 and not solution.is_linear
    schemes = runnable(scenario, solution)[0] if nonlinear else ["tp"]
    paths = {scheme: solution.simulate(shocks, scheme) for scheme in schemes}
    exploded = [
        f"{NAMES[scheme]} exploded at t = {path.exploded_at}"
        for scheme, path in paths.items()
        if path.exploded_at is not None
    ]
    sound = {scheme: path for scheme, path in paths.items() if path.exploded_at is None}
    points, missing = _reference_points(solution)
    items: list[Item] = []
    rows, constant = [], []
    for name in scenario.variables:
        unit = units.unit(scenario, name, "level")
        least = solution.resolution[name]
        places = {
            label: unit.path(unit.steady if abs(at[name] - unit.steady) <= least else at[name])
            for label, at in points.items()
        }
        rows.append([name if unit.kind == "level" else f"{name}, {unit.label}", *places.values()])
        samples = {scheme: path[name][scenario.burn_in :] for scheme, path in sound.items()}
        if name in missing:
            continue
        if samples and all(np.ptp(sample) <= least for sample in samples.values()):
            constant.append(name)
            continue
        layers = _densities({scheme: unit.path(sample) for scheme, sample in samples.items()})
        for label, place in list(places.items())[: None if nonlinear else 1]:
            style, dash = REFERENCE_STYLES[label]
            layers.append(Mark(x=place, style=style, dash=dash))
            layers.append(
                Line(
                    [], [], label if "mean" in label else f"{label} steady state", style, dash=dash
                )
            )
        title = units.title(scenario, name)
        items.append(Chart(layers, title, unit.label, "density", note="; ".join(exploded)))
    if nonstationary := [name for name in scenario.variables if name in missing]:
        said = (
            f"A unit root leaves {no_variation.listed(nonstationary)} with no ergodic distribution."
        )
        items.append(Text(said, "muted"))
    if constant:
        items.append(
            Text(
                f"At this order there is no variation in {no_variation.listed(constant)}.", "muted"
            )
        )
    note = "Densities of the simulated paths. "
    if nonlinear or scenario[TABLE]:
        items.append(
            Table(
                ["", *points],
                rows,
                format=".5g",
                groups=["", *("" if "mean" in label else "Steady state" for label in points)],
                hints=["The variable and its unit.", *map(HINTS.__getitem__, points)],
            )
        )
    if nonlinear:
        return items, note + "The table is for TP."
    return items, note + "In a linear solution the mean equals the steady state."


def _reference_points(
    solution: solver.Solution,
) -> tuple[dict[str, Mapping[str, float]], Mapping[str, str]]:
    points: dict[str, Mapping[str, float]] = {"Deterministic": solution.steady_state}
    missing = solution.truncated(1).moments().missing
    with suppress(solver.SteadyStateError):
        points["Stochastic"] = solution.stochastic_steady_state()
    with suppress(solver.LimitError):
        points["Ergodic mean"], missing = solution.ergodic_mean(), solution.moments().missing
    return points, missing


def _densities(samples: dict[str, np.ndarray]) -> list[Layer]:
    """Return histograms on common bins. What lies outside the bins still counts in the total."""
    if not samples:
        return []
    low, high = np.quantile(next(iter(samples.values())), [0.002, 0.998])
    if not high - low > NARROWEST * max(abs(low), abs(high)):
        return []
    count = int(np.clip(np.sqrt(len(next(iter(samples.values())))) / 2, 8, BINS))
    edges = np.linspace(low - (high - low) / 10, high + (high - low) / 10, count + 1)
    centres, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    return [
        Line(centres, np.histogram(x, edges)[0] / (len(x) * width), NAMES[scheme], scheme)
        for scheme, x in samples.items()
    ]
