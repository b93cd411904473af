"""The card of transitions: the exact path between steady states, and perturbation beside it."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

import solver
from dashboard.charts import Band, Card, Chart, Item, Layer, Line, Mark, Text
from dashboard.charts.powers import percent
from dashboard.pages import no_variation, units
from dashboard.pages.benchmark import FORESIGHT, WELL_BELOW, in_own_units
from dashboard.pages.dynamics import options
from dashboard.pages.dynamics.options import CHANGE, MOVE, PERMANENT_SIZE
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES

Levels = Mapping[str, float]
CARD = Card(
    "transitions",
    "Transitions under perfect foresight",
    [],
    width=12,
    controls=[MOVE.key, PERMANENT_SIZE.key, CHANGE.key],
)
LEAST_PERIODS, MOST_PERIODS = 12, 200
SETTLED = 0.005
"""The plot ends soon after the path is within this share of its range from where it ends."""
ROUNDING_ERROR = 1e-9
"""A variable whose range is below this share of its level does not move."""
SMALLEST_MOVE = 1e-13
"""The same for a variable near zero, as a share of the largest value in the model."""
SOLVER_TOLERANCE = 1e-6
"""Two paths or steady states within this relative distance count as equal."""
OLD = "Order 1, old steady state"


def draw(scenario: Scenario) -> tuple[list[Item], str]:
    exact, said, old = _experiment(scenario)
    order, scheme = scenario.order, scenario.scheme
    notes = [said]
    first = own = None
    try:
        first = exact.approximation(1)
        with suppress(solver.ModelError):
            own = exact.approximation(order, scheme)
        if own is None:  # Only TP can follow shocks that are announced.
            scheme, own = "tp", exact.approximation(order)
    except solver.SolverError as error:
        notes.append(f"{'No perturbation' if first is None else f'No order {order}'}: {error}")
    local: dict[str, tuple[solver.Path, str | int]] = {}
    if own is not None and order > 1:
        local[f"{NAMES[scheme]} {order}"] = own, scheme
    if first is not None:
        local["Order 1"] = first, 0
    if old is not None:
        local[OLD] = old, 1

    before = exact.initial if scenario[MOVE] == options.FILE else scenario.model.steady_state
    moving = [name for name in scenario.variables if _moves(exact, name, before)]
    shown = _periods(exact, moving)
    items: list[Item] = [_chart(scenario, n, exact, before, local, shown) for n in moving]
    if any(_ends_elsewhere(exact, name, before) for name in moving):
        notes.append("Deviations are from the old steady state.")
    if constant := [name for name in scenario.variables if name not in moving]:
        others = [name for name in exact.variables if _moves(exact, name, before)]
        hint = f" It moves {no_variation.listed(others, 6)}." if others and not moving else ""
        items.append(Text(f"This does not move {no_variation.listed(constant)}.{hint}", "muted"))
    if first is not None and moving:
        notes.append(_lesson(exact, first, moving, old is not None))
    return items, " ".join([*notes, *(w for w in exact.warnings if w not in scenario.warnings())])


def _experiment(scenario: Scenario) -> tuple[solver.ForesightPath, str, solver.Path | None]:
    """Return the exact path, its description, and the path under the old policy function."""
    model, move = scenario.model, scenario[MOVE]
    if move == options.FILE:
        return solver.perfect_foresight(model), "The file's own experiment.", None
    if move == options.SHOCK:
        place = model.shocks.index(scenario.shock)
        shocks = np.zeros((MOST_PERIODS, len(model.shocks)))
        shocks[:, place] = value = scenario[PERMANENT_SIZE] * model.covariance[place, place] ** 0.5
        permanent = {scenario.shock: value}
        exact = solver.perfect_foresight(model, permanent=permanent, periods=MOST_PERIODS)
        said = f"From period 0, {scenario.shock} stays at {value:.3g} for ever."
        return exact, said, scenario.solve(1).simulate(shocks)
    if not move:
        raise solver.ModelError("The model has no shock and no parameter to change permanently.")
    name = move.removeprefix(options.PARAMETER)
    before = model.parameters[name]
    after = before * (1 + scenario[CHANGE] / 100) if before else scenario[CHANGE] / 100
    changed = model.with_parameters(**{name: after})
    exact = solver.perfect_foresight(changed, start=model, periods=MOST_PERIODS)
    said = f"In period 0, {scenario.symbol(name)} goes from {before:.4g} to {after:.4g} for ever."
    return exact, said, None


def _moves(exact: solver.ForesightPath, name: str, before: Levels | None) -> bool:
    path, ends = exact[name], [exact.terminal[name]]
    if before is not None:
        ends.append(before[name])
    values = np.append(path[np.isfinite(path)], ends)
    largest = float(np.nanmax(np.abs(exact.values), initial=0.0))
    return bool(
        np.ptp(values) > max(ROUNDING_ERROR * np.abs(values).max(), SMALLEST_MOVE * min(largest, 1))
    )


def _ends_elsewhere(exact: solver.ForesightPath, name: str, before: Levels | None) -> bool:
    return before is not None and not np.isclose(
        before[name], exact.terminal[name], SOLVER_TOLERANCE, ROUNDING_ERROR
    )


def _unit(scenario: Scenario, name: str, reference: float) -> units.Unit:
    """Return a variable's unit around `reference`, which need not be the model's steady state."""
    try:
        return units.unit(scenario, name, steady=reference)
    except solver.SolverError:
        return units.Unit("level", 0.0, name in scenario.logs)


def _periods(exact: solver.ForesightPath, names: list[str]) -> int:
    """Return the number of periods to plot, without a long flat tail."""
    last = 0
    for path in (exact[name] for name in names):
        away = np.flatnonzero(~(np.abs(path - path[-1]) <= SETTLED * np.ptp(path)))
        last = max(last, int(away.max(initial=0)))
    return min(len(exact), max(LEAST_PERIODS, int(1.3 * last)))


def _lesson(exact: solver.ForesightPath, first: solver.Path, names: list[str], old: bool) -> str:
    if all(
        np.abs(first[n] - exact[n]).max() <= SOLVER_TOLERANCE * np.abs(exact[n]).max()
        for n in names
    ):
        said = "Order 1 around the new steady state is exact here."
        return said + (" The old policy function expects no shock to be permanent." if old else "")
    said = (
        "A local solution cannot follow a move between steady states (Adjemian, 2007). Each order "
        "is expanded around the final steady state, without risk, and is less accurate far from it"
    )
    return said + ("; the old policy function treats shocks as temporary." if old else ".")


def _chart(
    scenario: Scenario,
    name: str,
    exact: solver.ForesightPath,
    initial: Levels | None,
    local: dict[str, tuple[solver.Path, str | int]],
    shown: int,
) -> Chart:
    before = [] if initial is None else [initial[name]]
    unit = _unit(scenario, name, before[0] if before else exact.terminal[name])
    periods, truth = np.arange(shown), exact[name][:shown]
    span = float(np.ptp([*truth[np.isfinite(truth)], exact.terminal[name], *before]))
    own = exact.error[name][:shown] * in_own_units(exact.error, name, exact.terminal[name])
    layers: list[Layer] = []
    remark = ""
    for label, (path, style) in local.items():
        with np.errstate(all="ignore"):
            curve, gap = unit.path(path[name][:shown]), np.abs(path[name][:shown] - truth).max()
        dash = "dashed" if label == OLD else None
        layers.append(Line(periods, curve, label, style, dash=dash, fit=gap <= 3 * span))  # type: ignore[arg-type]
        if remark or label == OLD:
            continue
        if not np.isfinite(gap):
            remark = f"{label} explodes" if path.exploded_at is not None else ""
        elif gap > max(WELL_BELOW * own.max(), SOLVER_TOLERANCE * span):
            remark = f"{label}: error up to {percent(gap / span)} of the range"
    if own.max() > SETTLED * span:
        edges = unit.path(truth - own), unit.path(truth + own)
        layers.append(Band(periods, *edges, "Its own error", "muted", fit=False))
    layers.append(Line(periods, unit.path(truth), FORESIGHT, "exact", width=2.5))
    moved = _ends_elsewhere(exact, name, initial)
    if moved:
        layers.append(Mark(y=unit.path(before[0]), label="old steady state"))
    if not (moved and abs(before[0] - exact.terminal[name]) < 0.1 * span):
        label = "new steady state" if moved else "steady state"
        layers.append(Mark(y=unit.path(exact.terminal[name]), label=label))
    return Chart(layers, units.title(scenario, name), "Period", unit.label, note=remark)
