"""The card of means or standard deviations: Lombardo's Table 1, for any model."""

import math
from typing import Any, Literal

import solver
from dashboard.charts import Card, Cell, Table
from dashboard.charts.cards import Entry
from dashboard.lessons.printed import TABLE_1
from dashboard.pages.compare import paper
from dashboard.pages.compare.experiment import Experiment, scheme_of
from dashboard.pages.compare.options import STATISTIC
from dashboard.state.schemes import EXPLANATIONS, NAMES, SCHEMES

HINTS = {
    "Sample": "Over the simulated periods after the burn-in. ± is the sampling error of a mean "
    "under independent draws.",
    "Error": "The sample value less the benchmark's, on the same shocks",
    "Population": "In closed form, with no simulation",
    "Paper": "As printed in Lombardo (2010), Table 1. His draws are not available, so the "
    "sample values differ by sampling error.",
}
ROUND_OFF = 1e-13
"""A value below this share of its variable's size is written as zero."""


def row(experiment: Experiment, key: str, order: int | None, population: bool) -> solver.Row:
    scenario = experiment.scenario
    asked = {"statistic": scenario[STATISTIC], "burn_in": scenario.burn_in}
    return experiment.comparison.row(scheme_of(key), order, population=population, **asked)


def card(experiment: Experiment) -> Card:
    scenario, benchmark = experiment.scenario, experiment.benchmark
    means = scenario[STATISTIC] == "mean"
    parts = ["Sample", *["Error"] * bool(benchmark or experiment.seeking), "Population"]
    if means and paper.at_calibration(scenario):
        parts.append("Paper")
    maker = _Rows(experiment, parts)
    if benchmark:
        rows = [maker.entries(benchmark, None)]
    elif experiment.seeking:
        rows = [[maker.name("global", None), Cell("solving…", tone="muted")]]
    else:
        why = Cell("none: see the note below", hint=experiment.no_benchmark, tone="muted")
        rows = [[maker.name("exact", None), why]]
    for scheme in SCHEMES:
        for order in experiment.orders:
            if order in experiment.ready:
                rows.append(maker.entries(scheme, order))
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
    notes = ["" if experiment.seeking else experiment.no_benchmark, experiment.remark]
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


def written(value: float, zero: float = 0.0) -> str:
    """Four decimals as in the paper, unless the number is too large or too small for that."""
    if math.isinf(value):
        return "−Inf" if value < 0 else "Inf"
    if abs(value) <= zero:
        return "0.0000"
    text = f"{value:.4f}" if 5e-4 <= abs(value) < 1e4 else f"{value:.1e}".replace("e-0", "e-")
    return text.replace("-", "−")


class _Rows:
    def __init__(self, experiment: Experiment, parts: list[str]) -> None:
        self.experiment, self.scenario, self.parts = experiment, experiment.scenario, parts

    def _tone(self, scheme: str, order: int | None) -> Literal["", "strong"]:
        return "strong" if (scheme, order) == (self.scenario.scheme, self.scenario.order) else ""

    def name(self, scheme: str, order: int | None) -> Cell:
        return Cell(
            NAMES[scheme] if order is None else f"{NAMES[scheme]} {order}",
            hint=EXPLANATIONS[scheme],
            style=scheme,
            tone=self._tone(scheme, order),
        )

    def entries(self, scheme: str, order: int | None) -> list[Entry]:
        """Population values are shown once the page has asked for them."""
        experiment, tone = self.experiment, self._tone(scheme, order)
        found = row(experiment, scheme, order, population=order is None)
        printed = TABLE_1.get((scheme, order), {}) if "Paper" in self.parts else {}
        entries: list[Entry] = [self.name(scheme, order)]
        if found.exploded_at is not None:
            then = ", ".join(dict.fromkeys(map(written, printed.values())))
            said = f"exploded at t = {found.exploded_at}"
            return [*entries, Cell(said, beside=then and f"(paper: {then})", tone="bad")]
        for name in self.scenario.variables:
            size = max(abs(experiment.steady[name]), experiment.comparison.swing(name))
            zero, spread = 100 * ROUND_OFF * size, found.standard_error.get(name, math.nan)
            beside = f"±{spread:#.2g}".removesuffix(".") if zero < spread < math.inf else ""
            cells = {
                "Sample": _number(found.sample[name], zero, beside=beside, tone=tone),
                "Error": _number(found.error.get(name), zero, tone=tone),
                "Population": _number(found.population.get(name), zero, hint=found.no_population),
                "Paper": _number(printed.get(name), 0.0, tone="muted"),
            }
            entries += [cells[part] for part in self.parts]
        return entries


def _number(value: float | None, zero: float, **looks: Any) -> Cell:
    if value is None:
        return Cell(None, **looks)
    if math.isnan(value):
        return Cell(None, text="–", hint="There is none, as under a unit root", tone="muted")
    return Cell(value, text=written(value, zero), **looks)
