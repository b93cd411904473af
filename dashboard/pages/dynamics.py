"""The Dynamics page: TP's parts, forecasts, asymmetric responses and the ergodic distribution."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

import solver
from dashboard.charts import Band, Card, Chart, Item, Layer, Line, Mark, Problem, Table
from dashboard.pages.job import Job
from dashboard.pages.page import Page
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES, SCHEMES
from dashboard.state.settings import Choice, Flag, Integer, Number

WINDOW = 80
BINS = 60
QUICK = 21
"""With more states times order than this, the closed forms are slow and follow the rest."""


def _states(scenario: Scenario) -> dict[str, str]:
    """The declared variables that the policy rule reads with a lag."""
    lagged = scenario.base.states
    return {name: name for name in scenario.base.variables if f"{name}(-1)" in lagged}


HORIZON = Integer(
    "dynamics.horizon",
    "Horizon",
    lambda s: max(4, min(s.base.settings.irf or 40, 120)),
    4,
    120,
    meaning="in periods",
)
STATE = Choice(
    "dynamics.state",
    "Displaced state",
    "",
    _states,
    menu=True,
    visible=lambda s: len(_states(s)) > 1,
    help="The state that is moved away from its steady state before the forecast",
)
GAP = Number(
    "dynamics.gap",
    "Start",
    -1.0,
    -5.0,
    5.0,
    0.1,
    meaning="in s.d.",
    visible=lambda s: bool(_states(s)),
    help="How far the forecast's state lies from the steady state, in first-order standard "
    "deviations",
)
LARGE = Number("dynamics.large", "Large shock", 2.0, 1.0, 6.0, 0.1, meaning="in s.d.")
GENERALIZED = Flag(
    "dynamics.generalized",
    "Generalized",
    False,
    group=None,
    help="Average over all the other shocks that may come, instead of setting them to zero",
)
SMALL = 0.5
RESTING: dict[str, tuple[Any, Any]] = {
    "Deterministic": ("ink", "solid"),
    "Stochastic": (1, "dashed"),
    "Ergodic mean": (3, "solid"),
}


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    solution, shocks = scenario.solve(), scenario.shocks()
    scheme = NAMES[scenario.scheme]
    panels: list[tuple[str, str, Callable[[], tuple[list[Item], str]]]] = [
        ("parts", "TP's path, order by order", lambda: _parts(scenario, solution, shocks)),
        ("forecast", "Forecast from a chosen state", lambda: _forecast(scenario, solution)),
        (
            "responses",
            f"Sign and size of the shock, {scheme}",
            lambda: _responses(scenario, solution),
        ),
        ("ergodic", "Ergodic distribution", lambda: _ergodic(scenario, solution, shocks)),
    ]
    cards = {key: Card(key, title, [], pending="Still to come…") for key, title, _ in panels}
    large = len(solution.states) * scenario.order > QUICK
    for done, (key, title, draw) in enumerate(sorted(panels, key=lambda one: one[0] == "forecast")):
        if large and done > 1:
            yield list(cards.values())
        job.progress(done / len(panels), title)
        try:
            items, note = draw()
        except solver.SolverError as error:
            items, note = [Problem("No result", str(error))], ""
        controls = [GENERALIZED.key] if key == "responses" else []
        columns = min(2, len(scenario.variables))
        cards[key] = Card(key, title, items, columns=columns, note=note, controls=controls)
    yield list(cards.values())


def _title(scenario: Scenario, name: str) -> str:
    return scenario.describe(name) + (", in logs" if name in scenario.logs else "")


def _parts(
    scenario: Scenario, solution: solver.Solution, shocks: np.ndarray
) -> tuple[list[Item], str]:
    periods = np.arange(scenario.burn_in, min(scenario.burn_in + WINDOW, scenario.periods))
    path = solution.simulate(shocks[: periods[-1] + 1], "tp")
    charts: list[Item] = []
    for name in scenario.variables:
        total = path[name][periods] - solution.steady_state[name]
        lines = [Line(periods, total, "Sum", "tp", width=3, alpha=0.45)] + [
            Line(periods, part[name][periods], f"Order {m + 1}", m, width=1.5)
            for m, part in enumerate(path.parts)
        ]
        charts.append(Chart(lines, _title(scenario, name), "Period"))
    return charts, "Deviations from the steady state. The part of order m scales with σᵐ."


def _forecast(scenario: Scenario, solution: solver.Solution) -> tuple[list[Item], str]:
    start, horizon = _start(scenario, solution), scenario[HORIZON]
    pruned = solution.forecast(horizon, start=start)
    unpruned = solution.forecast(horizon, start=start, pruned=False)
    periods = np.arange(horizon)
    exploded = unpruned.exploded_at
    charts: list[Item] = []
    for name in scenario.variables:
        mean, std = pruned.mean[name], pruned.std[name]
        layers: list[Layer] = [
            Band(periods, mean - 2 * std, mean + 2 * std, "±1 and ±2 s.d.", "tp", alpha=0.12),
            Band(periods, mean - std, mean + std, "", "tp", alpha=0.22),
            Line(periods, mean, "TP mean", "tp"),
            Line(periods, unpruned.mean[name], "Unpruned mean", "np", fit=False),
            Line(
                periods, [solution.steady_state[name]] * horizon, "Steady state", "muted", width=1
            ),
        ]
        note = "" if exploded is None else f"unpruned: exploded at t = {exploded}"
        charts.append(Chart(layers, _title(scenario, name), "Periods ahead", note=note))
    where = "".join(
        f"{name}(−1) = {value:.4g}, with other states at " for name, value in start.items()
    )
    return charts, f"Closed form, from {where}the steady state. The bands are not quantiles."


def _start(scenario: Scenario, solution: solver.Solution) -> dict[str, float]:
    """The chosen state, moved. Under a unit root its spread is taken at the horizon."""
    name, linear = scenario[STATE], solution.truncated(1)
    if not name:
        return {}
    spread = linear.moments().std[name]
    if np.isnan(spread):
        spread = linear.forecast(scenario[HORIZON]).std[name][-1]
    return {name: float(solution.steady_state[name] + scenario[GAP] * spread)}


def _lost(response: solver.Path) -> float:
    return response.exploded_share if isinstance(response, solver.Response) else 0.0


def _responses(scenario: Scenario, solution: solver.Solution) -> tuple[list[Item], str]:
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
    labels = [f"{size:+g} s.d.".replace("-", "−") for size in sizes]
    trouble = [
        f"{label}: exploded at t = {response.exploded_at}"
        if response.exploded_at is not None
        else f"{label}: {_lost(response):.1%} of paths exploded"
        for label, response in zip(labels, found, strict=True)
        if response.exploded_at is not None or _lost(response)
    ]
    periods = np.arange(horizon)
    charts: list[Item] = []
    for name in scenario.variables:
        layers: list[Layer] = []
        for size, label, response in zip(sizes, labels, found, strict=True):
            style, scaled = 0 if size > 0 else 1, response[name] / size
            if isinstance(response, solver.Response) and scenario.scheme != "tp":
                error = 2 * response.errors[name] / abs(size)
                layers.append(Band(periods, scaled - error, scaled + error, "", style))
            dash: Any = "dashed" if abs(size) == SMALL else "solid"
            fit = response.exploded_at is None
            layers.append(Line(periods, scaled, label, style, dash=dash, fit=fit))
        charts.append(Chart(layers, _title(scenario, name), "Period", note="; ".join(trouble[:2])))
    kind = "Expected shocked less unshocked path" if more else "Shocked less unshocked path"
    return charts, f"{kind}, over the shock's signed size. At order 1 the four coincide."


def _ergodic(
    scenario: Scenario, solution: solver.Solution, shocks: np.ndarray
) -> tuple[list[Item], str]:
    paths = {scheme: solution.simulate(shocks, scheme) for scheme in SCHEMES}
    exploded = [
        f"{NAMES[scheme]} exploded at t = {path.exploded_at}"
        for scheme, path in paths.items()
        if path.exploded_at is not None
    ]
    sound = {scheme: path for scheme, path in paths.items() if path.exploded_at is None}
    points, missing = _resting_points(solution)
    items: list[Item] = []
    for name in scenario.variables:
        title = _title(scenario, name)
        if name in missing:
            items.append(
                Chart([], title, note="no ergodic distribution: it moves with a unit root")
            )
            continue
        samples = {scheme: path[name][scenario.burn_in :] for scheme, path in sound.items()}
        layers = _densities(samples)
        for label, values in points.items():
            style, dash = RESTING[label]
            layers.append(Mark(x=values[name], style=style, dash=dash))
            layers.append(Line([], [], label, style, dash=dash))
        items.append(Chart(layers, title, note="; ".join(exploded)))
    rows = [[name, *(values[name] for values in points.values())] for name in scenario.variables]
    items.append(Table(["", *points], rows, format=".5g"))
    return items, "Densities of the simulated paths. The stochastic state and the mean are TP's."


def _resting_points(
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
    """Histograms on common bins. What lies outside the bins still counts in the total."""
    if not samples:
        return []
    low, high = np.quantile(next(iter(samples.values())), [0.002, 0.998])
    if not high - low > 1e-11 * max(abs(low), abs(high)):
        return []
    count = int(np.clip(np.sqrt(len(next(iter(samples.values())))) / 2, 8, BINS))
    edges = np.linspace(low - (high - low) / 10, high + (high - low) / 10, count + 1)
    centres, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    return [
        Line(centres, np.histogram(x, edges)[0] / (len(x) * width), NAMES[scheme], scheme)
        for scheme, x in samples.items()
    ]


PAGE = Page(compute, settings=(HORIZON, STATE, GAP, LARGE, GENERALIZED))
