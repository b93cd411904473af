"""The policy functions and their errors, along one state or shock."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import solver
from dashboard.charts import Band, Card, Chart, Item, Layer, Line, Mark, Problem, Text
from dashboard.pages import units
from dashboard.pages.accuracy import options
from dashboard.pages.accuracy.study import Study
from dashboard.pages.benchmark import WELL_BELOW
from dashboard.state.schemes import NAMES

USUAL = 2.0
"""Standard deviations on each side of the steady state that mark the usual range."""
RARE = 0.002
"""The share of the path that may lie beyond each end of the plots."""
SKEW = 2.0
"""One side of the plots extends at most this many times as far as the other."""
MACHINE_PRECISION = 1e-16
FLAT = 1e-6
"""A policy function is flat if its range is below this share of the gaps between orders."""
NOTABLE_PROBABILITY = 1e-3
"""Shocks that are left out of an expectation are mentioned from this probability on."""
CARD = Card(
    "rules", "Policy functions and their errors", [], width=12, controls=[options.ALONG.key]
)


class StateAxis:
    """The values `at` which the policy functions are evaluated, and their positions `x`."""

    def __init__(self, study: Study) -> None:
        scenario = study.scenario
        self.along = along = scenario[options.ALONG]
        checks, name = study.checks(study.solution), along.rpartition("(")[0]
        low, high = checks.ergodic_range(along, scenario[options.REACH]) if along else (0, 0)
        self.is_empty = not low < high
        if self.is_empty:
            return
        usual, unit = checks.ergodic_range(along, USUAL), units.Unit("level", 0.0)
        self.label = f"{along}, own units"
        if name in study.model.variables:
            unit = units.unit(scenario, name, "level")
            self.label = f"{along}, {unit.label}"
            if options.REACH.key not in dict(scenario.given):
                least, most = _visited(study, name)
                if max(low, least) < unit.steady < min(high, most):
                    low, high = max(low, least), min(high, most)
        values = np.linspace(low, high, 161 if study.small else 41)
        self.at, self.x = {along: values}, unit.path(values)
        self.marks = [
            Mark(x=unit.path(end), label=label, fit=False)
            for end, label in zip(usual, ("", f"±{USUAL:g} s.d."), strict=True)
            if low <= end <= high
        ]

    def problem(self) -> Problem:
        text = "To first order the shocks do not move it. Pick another, or make the shocks larger."
        return Problem(f"{self.along or 'The state'} has no range to show", text)


def _visited(study: Study, name: str) -> tuple[float, float]:
    """Return the range of a variable on the most accurate path, without its rarest values."""
    best = study.benchmark or study.solution.truncated(min(2, study.top))
    path = best.simulate(study.shocks)[name]
    if not (np.isfinite(path).all() and len(path) >= 1 / RARE):
        return -np.inf, np.inf
    low, middle, high = np.quantile(path, [RARE, 0.5, 1 - RARE])
    # A long tail on one side would crowd all the rest into a corner.
    low, high = max(low, middle - SKEW * (high - middle)), min(high, middle + SKEW * (middle - low))
    return float(low), float(high)


def linear_card(study: Study) -> Card:
    scenario, axis = study.scenario, StateAxis(study)
    frame = replace(CARD, title="Policy functions, which are exact")
    if axis.is_empty:
        return replace(frame, items=[axis.problem()])
    policies, least = study.solution.policy(axis.at), study.solution.resolution
    items: list[Item] = []
    for name in (name for name in scenario.variables if np.ptp(policies[name]) > least[name]):
        unit = units.unit(scenario, name, "level")
        line = Line(axis.x, unit.path(policies[name]), "Order 1", 0, width=3.0)
        items.append(Chart([line, *axis.marks], scenario.describe(name), axis.label, unit.label))
    flat = Text(f"No variable on the screen depends on {axis.along}.", "muted")
    return replace(frame, items=items or [flat], columns=max(1, len(items)))


def card(study: Study) -> Card:
    scenario, axis, name = study.scenario, StateAxis(study), study.name
    if axis.is_empty:
        return replace(CARD, items=[axis.problem()])
    benchmark, at, x, marks = study.benchmark, axis.at, axis.x, axis.marks
    unit = units.unit(scenario, name, "level")
    policies: list[Line] = []
    distances: list[Line] = []
    eulers: list[Line] = []
    ignored = 0.0
    for order in study.orders:
        solution = study.solution.truncated(order)
        checks, chosen = study.checks(solution), order == scenario.order
        line = Line(x, x, f"Order {order}", order - 1, width=3.0 if chosen else 1.5)
        policies.append(replace(line, y=unit.path(solution.policy(at)[name])))
        judged = checks.euler_errors(at=at)
        ignored = max(ignored, judged.ignored_chance)
        eulers.append(replace(line, y=judged.log10))
        if benchmark:
            distances.append(replace(line, y=_log(study.sizes(checks.distance(benchmark, at=at)))))
        elif study.foresight:
            gaps = study.response_errors(order, scenario.scheme)
            distances.append(replace(line, x=np.arange(len(gaps)), y=_log(gaps)))
    if benchmark:
        style = study.benchmark_style
        truth = unit.path(benchmark.policy(at)[name])
        policies.append(Line(x, truth, NAMES[style], style, width=3.0))
    euler_range, remark = _view(eulers), ""
    if study.projected:
        inside = np.isfinite(study.projected.policy(at)[name])
        own = np.where(inside, study.checks(study.projected).euler_errors(at=at).log10, np.nan)
        highest = np.fmax.reduce(own)
        if euler_range and highest < euler_range[0] - 3:
            remark = f"Global: under {math.floor(highest) + 1}".replace("-", "−")
        else:
            eulers.append(Line(x, own, "Global", "global", dash="dashed" if study.exact else None))
            euler_range = _view(eulers)
    span = _frame(policies, policies[-1 if benchmark else 0])
    charts = [
        Chart(
            [*policies, *marks], units.title(scenario, name), axis.label, unit.label, y_range=span
        )
    ]
    if distances:
        charts.append(_distances(study, axis, distances))
    title, label = f"log₁₀ Euler error, {study.scheme_name}", "log₁₀ of relative error"
    charts.append(
        Chart([*eulers, *marks], title, axis.label, label, y_range=euler_range, note=remark)
    )
    return replace(CARD, items=charts, columns=len(charts), note=_note(study, judged, ignored))


def _log(sizes: np.ndarray) -> np.ndarray:
    return np.asarray(np.log10(np.maximum(sizes, MACHINE_PRECISION)))


def _frame(policies: list[Line], trusted: Line) -> tuple[float, float] | None:
    """Return an axis range in which no stray policy function flattens the trusted one."""
    values = np.concatenate([np.ravel(line.y) for line in policies])
    low, high = np.fmin.reduce(trusted.y), np.fmax.reduce(trusted.y)
    low, high = low - (high - low) / 2, high + (high - low) / 2
    if not low < high or not np.any((values < low) | (values > high)):
        return None
    if high - low < FLAT * np.nanmax(np.abs(values - low)):  # Only the risk terms differ.
        return None
    return max(low, np.nanmin(values)), min(high, np.nanmax(values))


def _distances(study: Study, axis: StateAxis, lines: list[Line]) -> Chart:
    """Plot the distances from the benchmark, in grey where they are near its own error."""
    span, label = _view(lines), f"log₁₀ of {study.unit.gap_label}"
    layers: list[Layer]
    if study.foresight:
        title, along = f"log₁₀ error of {study.name}'s response, no risk", "Period"
        own: np.ndarray | None = study.sizes(study.foresight.error)
        layers = []
    else:
        title, along = f"log₁₀ distance from {NAMES[study.benchmark_style]}", axis.label
        own, layers = study.own_error(at=axis.at), [*axis.marks]
    if own is None or span is None:
        return Chart([*lines, *layers], title, along, label, y_range=span)
    # The error changes sign here and there, and is no smaller for that.
    padded = np.pad(own, reach := len(own) // 8, constant_values=np.nan)
    error_bound = _log(
        WELL_BELOW * np.fmax.reduce(sliding_window_view(padded, 2 * reach + 1), axis=1)
    )
    if not study.foresight and np.isfinite(own).any():  # A rough estimate holds only on average.
        error_bound = np.fmax(error_bound, _log(WELL_BELOW * np.nanmean(own)))
    drawn: list[Layer] = []
    for line in lines:
        unsure = np.ravel(line.y) <= error_bound
        if unsure.any():
            drawn.insert(0, replace(line, label="", style="muted", width=1.0))
        drawn.append(replace(line, y=np.where(unsure, np.nan, line.y)))
    if len(drawn) > len(lines):
        floor = np.full(len(error_bound), span[0])
        edges = floor, np.maximum(error_bound, floor)
        drawn.append(Band(lines[0].x, *edges, "Too near the benchmark's own error", "muted"))
    return Chart([*drawn, *layers], title, along, label, y_range=span)


def _view(lines: list[Line]) -> tuple[float, float] | None:
    """Return a range for log errors that leaves out the dips where an error changes sign."""
    drawn = [kept for line in lines if len(kept := np.extract(np.isfinite(line.y), line.y))]
    if not drawn:
        return None
    return min(np.quantile(y, 0.06) for y in drawn) - 1, max(y.max() for y in drawn) + 1


def _note(study: Study, errors: solver.Errors, ignored: float) -> str:
    kinds = {errors.units[name] for name in errors.main}
    words = {"consumption": "consumption", "largest term": "the equation's largest term"}
    unit = " or of ".join(words[kind] for kind in sorted(kinds))
    worst = f", the worst of {len(errors.main)} equations" if len(errors.main) > 1 else ""
    note = (
        f"The Euler equation error is a share of {unit}{worst}: −3 is one in a thousand. "
        f"{study.scheme_name} is judged on {errors.judged_on}."
    )
    if ignored >= NOTABLE_PROBABILITY:
        note += (
            f" Expectations leave out shocks that make the equations undefined ({ignored:.1%} of "
            "the probability, at the worst order)."
        )
    return note
