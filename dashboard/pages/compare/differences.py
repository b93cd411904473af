"""The card of simulated paths: Lombardo's Figures 1 and 2, for any model."""

import numpy as np

import solver
from dashboard.charts import Card, Chart, Item, Line, Mark, Problem, Text
from dashboard.pages.compare.experiment import Experiment, scheme_of
from dashboard.pages.compare.options import VIEW
from dashboard.state.schemes import NAMES, SCHEMES

ROUND_OFF = 1e-12
"""A difference below this share of the paths' size is the arithmetic's, not the schemes'."""
HEADROOM = 3.0
"""The axis of an exploding path reaches this many times as far as the stable paths do."""


def card(experiment: Experiment) -> Card:
    scenario = experiment.scenario
    view, order, benchmark = scenario[VIEW], scenario.order, experiment.benchmark
    paths = {scheme: experiment.path(scheme) for scheme in SCHEMES}
    if benchmark:
        paths[benchmark] = experiment.path(benchmark)
    items: list[Item]
    columns = 1
    if view == "paths":
        title, what = "Paths", "Deviation from the steady state"
        items = [_paths(experiment, name, paths) for name in scenario.variables]
    elif view == "errors" and not benchmark:
        title, what = "Errors", ""
        seeking = Text("Finding the global solution…", "muted")
        none = Problem("There is nothing to measure errors against", experiment.no_benchmark)
        items = [seeking if experiment.seeking else none]
    else:
        if benchmark and view == "errors":
            title, what = "Errors", f"Each scheme less {NAMES[benchmark]}"
            pairs = [(scheme, benchmark, scheme) for scheme in SCHEMES]
        else:
            title, what = "Differences", f"{NAMES[scenario.scheme]} less each other scheme"
            others = [scheme for scheme in reversed(SCHEMES) if scheme != scenario.scheme]
            pairs = [(scenario.scheme, other, other) for other in others]
        names = scenario.variables
        if len(names) <= 2:
            cells, columns = [(name, pair) for pair in pairs for name in names], len(names)
        else:
            cells, columns = [(name, pair) for name in names for pair in pairs], len(pairs)
        items = [_gap(experiment, name, paths, *pair) for name, pair in cells]
    note = what and f"{what} at order {order}, on the same shocks, {experiment.units()}."
    return Card(
        "paths", title, items, width=5, height=2, columns=columns, controls=[VIEW.key], note=note
    )


def _largest(values: np.ndarray) -> float:
    return float(np.max(np.abs(values), initial=0.0, where=np.isfinite(values)))


def _explosions(paths: dict[str, solver.Path]) -> list[Mark]:
    return [
        Mark(
            x=path.exploded_at, label=f"{NAMES[key]} exploded at t = {path.exploded_at}", style=key
        )
        for key, path in paths.items()
        if path.exploded_at is not None
    ]


def view_of(curves: list[np.ndarray], reach: float) -> tuple[float, float]:
    """A range that shows the curves until they run away, beyond `reach` from zero."""
    values = np.concatenate(curves)
    near = np.clip(values[np.isfinite(values)], -reach, reach)
    low, high = float(near.min(initial=0.0)), float(near.max(initial=0.0))
    return low - 0.07 * (high - low), high + 0.07 * (high - low)


def _reach(experiment: Experiment, name: str) -> float:
    stable = experiment.path("tp")[name] - experiment.steady[name]
    return HEADROOM * _largest(stable) / experiment.comparison.unit(name) or 1.0


def _gap(
    experiment: Experiment,
    name: str,
    paths: dict[str, solver.Path],
    left: str,
    right: str,
    style: str,
) -> Chart:
    unit, periods = experiment.comparison.unit(name), np.arange(experiment.scenario.periods)
    order = experiment.scenario.order
    gap = experiment.comparison.difference(scheme_of(left), scheme_of(right), order)[name]
    marks = _explosions({key: paths[key] for key in (left, right)})
    note, span = "", None
    if marks:
        span = view_of([gap], _reach(experiment, name))
    elif (largest := _largest(gap)) <= ROUND_OFF * (size := _largest(paths[left][name]) / unit):
        note = f"Round-off only: {largest:.0e}" if largest else "Identical"
        span = (-(size or 1.0) / 1000, (size or 1.0) / 1000)
    label = f"{NAMES[left]} − {NAMES[right]}"
    # A dash cannot be seen in thousands of periods of noise, and the title names the scheme.
    line = Line(periods, gap, label, style, dash="solid", width=1.0)
    return Chart(
        [line, *marks],
        f"{experiment.title(name)}: {label}",
        "Period",
        note=note,
        x_range=(0, len(periods)),
        y_range=span,
    )


def _paths(experiment: Experiment, name: str, paths: dict[str, solver.Path]) -> Chart:
    steady, unit = experiment.steady[name], experiment.comparison.unit(name)
    periods = np.arange(experiment.scenario.periods)
    with np.errstate(all="ignore"):
        curves = {key: (path[name] - steady) / unit for key, path in paths.items()}
    marks = _explosions(paths)
    return Chart(
        [*(Line(periods, y, NAMES[key], key, width=1.0) for key, y in curves.items()), *marks],
        experiment.title(name),
        "Period",
        x_range=(0, len(periods)),
        y_range=view_of(list(curves.values()), _reach(experiment, name)) if marks else None,
    )
