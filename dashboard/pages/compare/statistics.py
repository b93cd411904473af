"""The card of means or standard deviations: Lombardo's Table 1, for any model."""

import math
from collections.abc import Mapping
from typing import Any

import solver
from dashboard.charts import Card, Cell, Table
from dashboard.charts.cards import Entry
from dashboard.charts.palette import EXPLANATIONS, NAMES
from dashboard.pages.compare import paper
from dashboard.pages.compare.experiment import Experiment
from dashboard.pages.compare.options import STATISTIC
from dashboard.standard import SCHEMES

Population = Mapping[str, float] | str
"""The statistic by variable, or why there is none."""

HINTS = {
    "Sample": "Over the simulated periods after the burn-in. ± is the sampling error of a mean "
    "under independent draws.",
    "Error": "The sample value less the benchmark's, on the same shocks",
    "Population": "In closed form, with no simulation",
    "Paper": "As printed in Lombardo (2010), Table 1. His draws are not available, so the "
    "sample values differ by sampling error.",
}
NO_CLOSED_FORM = "There is no closed form for this scheme at this order"


def population(experiment: Experiment, solution: Any) -> Population:
    """The chosen statistic of a solution's ergodic distribution."""
    try:
        if experiment.scenario[STATISTIC] == "mean":
            return solution.ergodic_mean()
        return solution.moments().std if hasattr(solution, "moments") else NO_CLOSED_FORM
    except solver.SolverError as error:
        return str(error)


def card(experiment: Experiment, populations: Mapping[int, Population]) -> Card:
    scenario, benchmark = experiment.scenario, experiment.benchmark
    means = scenario[STATISTIC] == "mean"
    parts = ["Sample", *["Error"] * bool(benchmark or experiment.seeking), "Population"]
    if means and paper.at_calibration(scenario):
        parts.append("Paper")
    maker = _Rows(experiment, parts)
    if benchmark:
        known = population(experiment, benchmark.solution) if benchmark.kind == "exact" else ""
        rows = [maker.row(benchmark.kind, None, benchmark.path, known)]
    elif experiment.seeking:
        rows = [[maker.name("global", None), Cell("solving…", tone="muted")]]
    else:
        why = Cell("none: see the note below", hint=experiment.no_benchmark, tone="muted")
        rows = [[maker.name("exact", None), why]]
    for scheme in SCHEMES:
        for order in experiment.orders:
            if path := experiment.paths.get((scheme, order)):
                as_tp = scheme == "tp" or order == 1 or (scheme, order) == ("ls", 2)
                known = populations.get(order, "") if as_tp else NO_CLOSED_FORM
                rows.append(maker.row(scheme, order, path, known))
            else:
                why = Cell(experiment.missing.get(order, "…"), tone="muted")
                rows.append([maker.name(scheme, order), why])
    table = Table(
        ["Scheme", *parts * len(scenario.variables)],
        rows,
        groups=["", *(_heading(experiment, name) for name in scenario.variables for _ in parts)],
        hints=[
            "The scheme and its order",
            *[HINTS[part] for part in parts] * len(scenario.variables),
        ],
        pin=range(1, 1 + len(parts) * len(scenario.variables), len(parts)),
    )
    notes = [
        "" if experiment.seeking else experiment.no_benchmark,
        benchmark.remark if benchmark else "",
        *experiment.solution.warnings,
    ]
    return Card(
        "statistics",
        "Mean deviation from the steady state × 100" if means else "Standard deviation × 100",
        [table],
        width=7,
        height=0,
        controls=[STATISTIC.key],
        note=" ".join(filter(None, notes)),
    )


def _heading(experiment: Experiment, name: str) -> str:
    """A variable in words, and by name too if another has the same words."""
    titles = [experiment.title(other) for other in experiment.scenario.variables]
    title = experiment.title(name)
    return title if titles.count(title) == 1 else f"{title} ({name})"


def written(value: float) -> str:
    """Four decimals as in the paper, unless the number is too large or too small for that."""
    if math.isinf(value):
        return "−Inf" if value < 0 else "Inf"
    if abs(value) < 1e-11:
        return "0.0000"
    text = f"{value:.4f}" if 5e-4 <= abs(value) < 1e4 else f"{value:.1e}".replace("e-0", "e-")
    return text.replace("-", "−")


class _Rows:
    def __init__(self, experiment: Experiment, parts: list[str]) -> None:
        self.experiment, self.scenario, self.parts = experiment, experiment.scenario, parts
        self.means = self.scenario[STATISTIC] == "mean"
        benchmark = experiment.benchmark
        self.truth = self._sample(benchmark.path) if benchmark else None

    def _sample(self, path: Any) -> Mapping[str, float]:
        return (path.mean if self.means else path.std)(self.scenario.burn_in)

    def _chosen(self, scheme: str, order: int | None) -> bool:
        return (scheme, order) == (self.scenario.scheme, self.scenario.order)

    def name(self, scheme: str, order: int | None) -> Cell:
        return Cell(
            NAMES[scheme] if order is None else f"{NAMES[scheme]} {order}",
            hint=EXPLANATIONS[scheme],
            style=scheme,
            tone="strong" if self._chosen(scheme, order) else "",
        )

    def row(self, scheme: str, order: int | None, path: Any, known: Population) -> list[Entry]:
        printed = paper.TABLE_1.get((scheme, order), {}) if "Paper" in self.parts else {}
        if path.exploded_at is not None:
            then = ", ".join(dict.fromkeys(map(written, printed.values())))
            said = f"exploded at t = {path.exploded_at}"
            return [
                self.name(scheme, order),
                Cell(said, beside=then and f"(paper: {then})", tone="bad"),
            ]
        sample = self._sample(path)
        errors = path.standard_error(self.scenario.burn_in) if self.means else None
        tone: Any = "strong" if self._chosen(scheme, order) else ""
        entries: list[Entry] = [self.name(scheme, order)]
        for name in self.scenario.variables:
            centre = self.experiment.steady[name] if self.means else 0.0
            spread = 100 * errors[name] if errors else math.nan
            beside = f"±{spread:#.2g}".removesuffix(".") if 1e-11 < spread < math.inf else ""
            cells = {
                "Sample": _number(100 * (sample[name] - centre), beside=beside, tone=tone),
                "Error": Cell(None),
                "Population": Cell(None, hint=known)
                if isinstance(known, str)
                else _number(100 * (known[name] - centre)),
                "Paper": _number(printed[name], tone="muted") if name in printed else Cell(None),
            }
            if self.truth and order:
                cells["Error"] = _number(100 * (sample[name] - self.truth[name]), tone=tone)
            entries += [cells[part] for part in self.parts]
        return entries


def _number(value: float, **looks: Any) -> Cell:
    if math.isnan(value):
        return Cell(None, text="–", hint="There is none, as under a unit root", tone="muted")
    return Cell(value, text=written(value), **looks)
