"""Welfare from a utility or a value variable: by order, and the gain over the baseline."""

from collections.abc import Callable
from typing import Any

import numpy as np

import solver
from dashboard.charts import Bars, Card, Cell, Chart, Line, Mark, Prose, Table, Text
from dashboard.pages import preferences, units
from dashboard.pages.job import Job
from dashboard.pages.preferences import CONSUMPTION, SOURCE, VALUE, Start
from dashboard.pages.welfare.economies import Economies
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

Criteria = list[solver.Welfare | preferences.Value]
KINDS = ("Conditional", "Unconditional")
ROUNDING_ERROR = 1e-13
"""A relative gain below this is reported as zero."""
NO_GAIN = (
    "The current economy and the baseline are equally good. Risk costs nothing if utility is "
    "linear in the shocks, as log utility of a log-normal variable is. Raise risk aversion to see "
    "a cost."
)
DEFINITIONS = r"""
**Conditional** welfare is $E\sum_{t\ge0}\beta^t u_t$ from a stated start, with no shock in
period 0. It counts the transition. **Unconditional** welfare is $E\,u/(1-\beta)$ under the ergodic
distribution. It leaves out what it cost to get there, so the two can rank settings differently
(Kim, Kim, Schaumburg and Sims, eqs. 41-42).

The **gain** is the share by which the baseline's consumption must rise, in every period and
state, to be as good as the current setting. Order 1 ignores risk.
"""
OF_VALUE = r"""
The model computes lifetime utility itself. **Conditional** welfare is that variable at a stated
start, with no shock in period 0, so it counts the transition. **Unconditional** welfare is its
ergodic mean, which leaves out what it cost to get there.

The **gain** is the current value minus the baseline's. In per cent it is a share of consumption
only if the value is proportional to consumption, as an Epstein-Zin value can be. Order 1 ignores
risk.
"""


def _state_options(scenario: Scenario) -> dict[str, str]:
    base = scenario.base
    states = {name: name for name in base.variables if f"{name}(-1)" in base.states}
    return {NO_STATE: "No plot", "auto": "Automatic"} | states


NO_STATE = "-"
STATE = Choice(
    "welfare.state",
    "Gain by initial state",
    NO_STATE,
    _state_options,
    menu=True,
    help="Add a plot of the conditional gain against this state variable's initial value.",
    visible=preferences.from_("utility", "value"),
    group=preferences.GROUP,
    of_model=True,
)


def cards(scenario: Scenario, sides: Economies, job: Job) -> list[Card]:
    levels, gains = [], []
    for order in range(1, scenario.order + 1):
        job.progress((order - 1) / scenario.order, f"Order {order}")
        pairs = zip(sides.settings, sides.solutions, strict=True)
        both = [preferences.criterion(own, one.truncated(order)) for own, one in pairs]
        levels.append(
            [order]
            + [attempt(one.conditional, at) for one, at in zip(both, sides.starts, strict=True)]
            + [attempt(one.unconditional) for one in both]
        )
        gains.append(
            [attempt(gain_between, sides.settings, both, starts) for starts in (sides.starts, None)]
        )
    label = gain_label(scenario)
    table = Table(
        ["Order", *sides.names * 2, *KINDS],
        [row + gain for row, gain in zip(levels, gains, strict=True)],
        groups=["", *[kind for kind in KINDS for _ in range(2)], *[f"Gain, {label}"] * 2],
        hints=[
            "The order of the approximation.",
            *level_hints("welfare"),
            "The gain of the current setting over the baseline, including the transition.",
            "The gain of the current setting over the baseline in the long run.",
        ],
        format=["d", *[".7g"] * 4, "+.4g", "+.4g"],
    )
    notes = failures(table)
    if scenario.order > 1 and not any(gain != 0 for row in gains for gain in row):
        notes.append(Text(NO_GAIN))
    job.check()
    meaning = Prose(OF_VALUE if scenario[SOURCE] == "value" else DEFINITIONS)
    items, stated = [*sides.told, table, *notes], sides.stated
    found = [
        Card("levels", "Welfare by order", items, width=7, height=0, note=stated),
        Card("meaning", "What is measured", [meaning], width=5, height=0),
    ]
    if not np.nan_to_num([number(gain) for row in gains for gain in row]).any():
        return found
    title = "Welfare gain over the baseline, by order"
    found.append(Card("gain", title, [_by_order(gains, label)], width=5, note=stated))
    if scenario[STATE] != NO_STATE:
        found.append(_by_state(scenario, sides, both, gains[-1][1], job))
    return found


def gain_label(scenario: Scenario) -> str:
    if scenario[SOURCE] != "value":
        return "% of consumption"
    return f"{scenario[VALUE]}, {units.unit(scenario, scenario[VALUE]).gap_label}"


def gain_between(
    settings: tuple[Scenario, Scenario], both: Criteria, starts: tuple[Start, Start] | None
) -> float:
    """Return the first economy's gain over the second; unconditional if `starts` is None."""
    (scenario, baseline), (mine, theirs) = settings, both
    if isinstance(mine, preferences.Value) or isinstance(theirs, preferences.Value):
        if starts:
            level, other = mine.conditional(starts[0]), theirs.conditional(starts[1])
        else:
            level, other = mine.unconditional(), theirs.unconditional()
        gap = 0.0 if abs(level - other) < ROUNDING_ERROR * abs(level) else level - other
        return float(units.unit(scenario, scenario[VALUE]).gap(gap))
    if not baseline[CONSUMPTION]:
        raise solver.ModelError("Name the consumption variable, under Preferences, for the gain.")
    start, other_start = starts or (None, None)
    gain = mine.gain_over(
        theirs,
        baseline[CONSUMPTION],
        conditional=bool(starts),
        start=start,
        baseline_start=other_start,
    )
    return 0.0 if abs(gain) < ROUNDING_ERROR else 100 * gain


def level_hints(measure: str) -> list[str]:
    """Return the tooltips of the four columns that hold welfare or the loss."""
    return [
        f"The {side}'s expected {measure} {where}."
        for where in ("given the initial state", "under the ergodic distribution")
        for side in ("current setting", "baseline")
    ]


def attempt(compute: Callable[..., float], *arguments: Any) -> float | Cell:
    """Return a number, or a cell that says why there is none."""
    try:
        return compute(*arguments)
    except solver.SolverError as error:
        return Cell(None, text="none", hint=str(error), tone="muted")


def number(entry: float | Cell) -> float:
    return np.nan if isinstance(entry, Cell) else entry


def failures(table: Table) -> list[Text]:
    reasons = {cell.hint for row in table.rows for cell in row if isinstance(cell, Cell)}
    return [Text(reason, "warning") for reason in sorted(reasons)]


def _by_order(gains: list[list[float | Cell]], label: str) -> Chart:
    orders = np.arange(1, len(gains) + 1)
    bars = [
        Bars(orders + 0.36 * i - 0.18, [number(row[i]) for row in gains], kind, i, width=0.34)
        for i, kind in enumerate(KINDS)
    ]
    ticks = {float(order): str(order) for order in orders}
    return Chart([*bars, Mark(y=0)], "", "Order", label, x_ticks=ticks)


def _by_state(
    scenario: Scenario, sides: Economies, both: Criteria, always: float | Cell, job: Job
) -> Card:
    """Return the conditional gain when both settings start from the same displaced state."""
    title, outline = "Welfare gain by initial state", solver.outline(scenario.solve(1))
    spreads = scenario.solve(1).forecast(40).std
    preferred = (scenario[STATE], *outline.states(scenario.variables), *scenario.variables)
    names = [
        name
        for name in (*preferred, *scenario.base.variables)
        if all(f"{name}(-1)" in steady for steady in sides.steady_starts) and spreads[name][-1] > 0
    ]
    if not names:
        return Card(
            "state", title, [Text("No state varies, so the start does not matter.")], width=12
        )
    name, label = names[0], f"{names[0]}(-1)"
    grid, gains = sides.steady_starts[0][label] + spreads[name][-1] * np.linspace(-1.5, 1.5, 7), []
    for level in grid:
        job.check()
        starts = tuple(steady | {label: level} for steady in sides.steady_starts)
        gains.append(number(attempt(gain_between, sides.settings, both, starts)))
    unit = units.unit(scenario, name, "level")
    layers: list[Line | Mark] = [
        Line(unit.path(grid), gains, KINDS[0], 0),
        Line(unit.path(grid), np.full(len(grid), number(always)), KINDS[1], 1, dash="dashed"),
        Mark(x=unit.path(sides.steady_starts[0][label]), label=f"{sides.home}'s steady state"),
    ]
    axis = f"{scenario.describe(name)} before period 0, {unit.label}"
    note = f"Order {scenario.order}. Other states start at the {sides.home}'s steady state."
    return Card(
        "state", title, [Chart(layers, "", axis, gain_label(scenario))], width=12, note=note
    )
