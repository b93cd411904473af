"""The Welfare page: conditional against unconditional, by order, in units of consumption."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

import solver
from dashboard.charts import Bars, Card, Cell, Chart, Item, Line, Mark, Problem, Prose, Table, Text
from dashboard.pages.job import Job
from dashboard.pages.page import SIDEBAR, Page
from dashboard.pages.preferences import CONSUMPTION, DISCOUNT, UTILITY
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

STARTS = {
    "baseline": "the baseline's steady state, for both",
    "deterministic": "each one's steady state",
    "stochastic": "each one's stochastic steady state",
    "mean": "each one's ergodic mean",
}
START = Choice(
    "welfare.start",
    "Start from",
    "baseline",
    {key: text[0].upper() + text[1:] for key, text in STARTS.items()},
    help="The state before period 0, for conditional welfare",
    group="Preferences",
)
Start = str | dict[str, float]
KINDS = ("Conditional", "Unconditional")
NO_GAIN = (
    "The two are equally good, to round-off. Risk costs nothing if utility is linear in the "
    "shocks, as log utility of a log-normal variable is. Raise risk aversion to see a cost."
)
DEFINITIONS = r"""
**Conditional** welfare is $E\sum_{t\ge0}\beta^t u_t$ from a stated start, with no shock in
period 0. It counts the transition. **Unconditional** welfare is $E\,u/(1-\beta)$ under the ergodic
distribution. It leaves out what it cost to get there, so the two can rank settings differently
(Kim, Kim, Schaumburg and Sims, eqs. 41-42).

The **gain** is the share by which the baseline's consumption must rise, in every period and
state, to be as good as the current setting. Order 1 is blind to risk.
"""


def compute(scenario: Scenario, job: Job) -> list[Card]:
    if not scenario[UTILITY] or not scenario[DISCOUNT]:
        ask = "Type its period utility and discount factor under Preferences, in the sidebar."
        items: list[Item] = [Problem("This model brings no utility", ask), Prose(DEFINITIONS)]
        return [Card("levels", "Welfare", items, width=12)]
    baseline, told = _baseline(scenario, job.pinned)
    solutions = scenario.solve(), baseline.solve(scenario.order)
    start = _start(scenario, solutions[1])
    levels, gains, consumption = [], [], scenario[CONSUMPTION]
    for order in range(1, scenario.order + 1):
        job.progress((order - 1) / scenario.order, f"Order {order}")
        mine, theirs = (
            solution.truncated(order).welfare(scenario[UTILITY], scenario[DISCOUNT])
            for solution in solutions
        )
        levels.append(
            [order]
            + [_attempt(welfare.conditional, start) for welfare in (mine, theirs)]
            + [_attempt(welfare.unconditional) for welfare in (mine, theirs)]
        )
        gains.append(
            [_attempt(_gain, mine, theirs, consumption, kind, start) for kind in (True, False)]
        )
    stated = f"Conditional welfare starts from {STARTS[scenario[START]]}."
    table = Table(
        ["Order", *["Current", "Baseline"] * 2, *KINDS],
        [row + gain for row, gain in zip(levels, gains, strict=True)],
        groups=["", *[kind for kind in KINDS for _ in range(2)], *["Gain, % of consumption"] * 2],
        format=["d", *[".7g"] * 4, "+.4g", "+.4g"],
    )
    failures = {cell.hint for row in table.rows for cell in row if isinstance(cell, Cell)}
    notes = [Text(reason, "warning") for reason in sorted(failures)]
    if scenario.order > 1 and not any(gain != 0 for row in gains for gain in row):
        notes.append(Text(NO_GAIN))
    job.check()
    return [
        Card("levels", "Welfare by order", [*told, table, *notes], width=7, height=0, note=stated),
        Card("meaning", "What is measured", [Prose(DEFINITIONS)], width=5, height=0),
        Card("gain", "Gain over the baseline", [_by_order(gains)], note=stated),
        _by_state(scenario, solutions[1], mine, theirs, gains[-1][1], job),
    ]


def _baseline(scenario: Scenario, pinned: Scenario | None) -> tuple[Scenario, list[Item]]:
    """The pinned setting if it is of this model, or else the current one without risk."""
    if pinned is None or (pinned.name, pinned.text) != (scenario.name, scenario.text):
        other = "" if pinned is None else " The pinned setting is of another model."
        told = f"Baseline: this setting with no shocks.{other} Pin a setting to compare with it."
        return scenario.change(shock_scale=0), [Text(told, "muted")]
    baseline = pinned.change(logs=scenario.logs)
    before, now = baseline.model.parameters, scenario.model.parameters
    moved = [name for name in now if before[name] != now[name] and not np.isnan(now[name])]
    listed = [f"{name} = {before[name]:.6g}" for name in moved if name in scenario.sliders]
    if baseline.shock_scale != scenario.shock_scale:
        listed.append(f"shock scale {baseline.shock_scale:g}")
    differs = ", ".join(listed) or "which is the current one"
    items: list[Item] = [Text(f"Baseline: the pinned setting, {differs}.", "muted")]
    names = re.findall(r"\w+", f"{scenario[UTILITY]} {scenario[DISCOUNT]}")
    if tastes := [name for name in moved if name in names]:
        warning = f"The two differ in {', '.join(tastes)}, so they are judged by different "
        items.append(Text(warning + "preferences, and the gain ranks nothing.", "warning"))
    return baseline, items


def _start(scenario: Scenario, baseline: solver.Solution) -> Start:
    if scenario[START] != "baseline":
        return scenario[START]
    return _at_rest(baseline)


def _at_rest(baseline: solver.Solution) -> dict[str, float]:
    stems = {label: label.partition("(")[0] for label in baseline.states}
    steady = baseline.steady_state
    return {label: steady[stem] for label, stem in stems.items() if stem in steady}


def _gain(
    mine: solver.Welfare, theirs: solver.Welfare, consumption: str, conditional: bool, start: Start
) -> float:
    if not consumption:
        raise solver.ModelError("Name the consumption variable, under Preferences, for the gain.")
    gain = mine.gain_over(theirs, consumption, conditional=conditional, start=start)
    return 0.0 if abs(gain) < 1e-13 else 100 * gain


def _attempt(compute: Callable[..., float], *arguments: Any) -> float | Cell:
    try:
        return compute(*arguments)
    except solver.SolverError as error:
        return Cell(None, text="none", hint=str(error), tone="muted")


def _number(entry: float | Cell) -> float:
    return np.nan if isinstance(entry, Cell) else entry


def _by_order(gains: list[list[float | Cell]]) -> Chart:
    orders = np.arange(1, len(gains) + 1)
    bars = [
        Bars(orders + 0.36 * i - 0.18, [_number(row[i]) for row in gains], kind, i, width=0.34)
        for i, kind in enumerate(KINDS)
    ]
    ticks = {float(order): str(order) for order in orders}
    return Chart([*bars, Mark(y=0)], "", "Order", "% of consumption", x_ticks=ticks)


def _by_state(
    scenario: Scenario,
    baseline: solver.Solution,
    mine: solver.Welfare,
    theirs: solver.Welfare,
    always: float | Cell,
    job: Job,
) -> Card:
    """The conditional gain when both settings start from the same displaced state."""
    title, linear = "How the gain depends on the start", scenario.solve(1)
    spreads = linear.forecast(40).std
    names = [
        name
        for name in (*scenario.variables, *scenario.base.variables)
        if f"{name}(-1)" in baseline.states and spreads[name][-1] > 0
    ]
    if not names:
        return Card("state", title, [Text("No state varies, so the start does not matter.")])
    name, common = names[0], _at_rest(baseline)
    grid = baseline.steady_state[name] + spreads[name][-1] * np.linspace(-1.5, 1.5, 7)
    gains = []
    for level in grid:
        job.check()
        start = common | {f"{name}(-1)": level}
        gains.append(_number(_attempt(_gain, mine, theirs, scenario[CONSUMPTION], True, start)))
    layers: list[Line | Mark] = [
        Line(grid, gains, KINDS[0], 0),
        Line(grid, np.full(len(grid), _number(always)), KINDS[1], 1, dash="dashed"),
        Mark(x=baseline.steady_state[name], label="baseline's steady state"),
    ]
    axis = f"{scenario.describe(name)} before period 0" + ", in logs" * (name in scenario.logs)
    note = f"Order {scenario.order}. Other states start at the baseline's steady state."
    return Card("state", title, [Chart(layers, "", axis, "% of consumption")], note=note)


_UNUSED = ("scheme", "shock", "periods", "burn_in", "seed", "distribution")
PAGE = Page(
    compute,
    settings=(UTILITY, DISCOUNT, CONSUMPTION, START),
    sidebar=tuple(key for key in SIDEBAR if key not in _UNUSED),
    ghosts=False,
)
