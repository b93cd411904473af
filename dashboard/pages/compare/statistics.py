"""The card of means or other moments: Lombardo's Table 1, for any model."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import solver
from dashboard.charts import Card, Cell, Table
from dashboard.charts.cards import Entry
from dashboard.charts.powers import rough
from dashboard.lessons.lombardo_table import TABLE_1
from dashboard.pages.benchmark import WELL_BELOW
from dashboard.pages.compare import paper
from dashboard.pages.compare.experiment import LEAST_TOP_ORDER, Experiment, scheme_of
from dashboard.pages.compare.options import ALL_ORDERS, EQUAL_ROWS, STATISTIC
from dashboard.pages.no_variation import listed
from dashboard.pages.scheme_rows import scheme_cell, within_benchmark_error
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import groups
from dashboard.state.series.unit_settings import choice

HINTS = {
    "Sample": "The statistic over the simulated periods after the burn-in, ± its standard error "
    "under independent draws.",
    "Error": "The sample value minus the benchmark's, on the same shocks.",
    "Population": "The theoretical moment, computed in closed form with no simulation.",
    "Paper": "The value in Lombardo (2010), Table 1, which differs from ours by sampling error "
    "because his draws are not available.",
}
SHAPES = {"skewness": "Skewness", "kurtosis": "Kurtosis in excess of 3"}
"""The titles of the statistics that have no units."""
ROUNDING_ERROR = 1e-13
"""A value below this share of its variable's size is written as zero."""


def row(experiment: Experiment, key: str, order: int | None, population: bool) -> solver.Row:
    scenario = experiment.scenario
    asked = {"statistic": scenario[STATISTIC], "burn_in": scenario.burn_in}
    return experiment.comparison.row(scheme_of(key), order, population=population, **asked)


def card(experiment: Experiment) -> Card:
    scenario, benchmark = experiment.scenario, experiment.benchmark
    means = scenario[STATISTIC] == "mean"
    parts = ["Sample", *(["Error"] if benchmark or experiment.seeking else []), "Population"]
    if means and paper.at_calibration(scenario):
        parts.append("Paper")
    maker = _Rows(experiment, parts)
    rows = []
    if benchmark:
        rows.append(maker.entries(benchmark, None))
    elif experiment.seeking:
        rows.append([maker.name("global", None), Cell("solving…", tone="muted")])
    elif experiment.linear:
        rows = _linear_rows(maker)
    if not experiment.linear:
        rows += _scheme_rows(maker)
    table = Table(
        ["Scheme", *parts * len(scenario.variables)],
        rows,
        groups=["", *(_heading(experiment, name) for name in scenario.variables for _ in parts)],
        hints=[
            "The simulation scheme and the order of the approximation.",
            *[HINTS[part] for part in parts] * len(scenario.variables),
        ],
        pin=range(1, 1 + len(parts) * len(scenario.variables), len(parts)),
    )
    notes = ["" if experiment.seeking else experiment.no_benchmark, experiment.remark]
    notes.append(experiment.left_out)
    if not all(map(math.isfinite, maker.own_error.values())):
        notes.append("Its own error could not be estimated, so the errors are grey, in brackets.")
    elif maker.own_error:
        own = (rough(maker.gap(name, 100 * x)) for name, x in maker.own_error.items())
        notes.append(
            f"Its own error is {listed(list(own))}: errors near that are grey, in brackets."
        )
    missing = experiment.missing if scenario[ALL_ORDERS] else {}
    for why in dict.fromkeys(missing.values()):
        orders = sorted(order for order, reason in missing.items() if reason == why)
        notes.append(f"Order {' and '.join(map(str, orders))}: {why.rstrip('.')}.")
    if experiment.linear and means:
        notes.append(
            "The true mean is the steady state: the sample mean differs by sampling error."
        )
    expand = [] if experiment.linear else [ALL_ORDERS.key]
    return Card(
        "statistics",
        title(scenario),
        [table],
        width=7,
        height=0,
        controls=[*experiment.offer, *expand, STATISTIC.key],
        note=" ".join(filter(None, notes)),
    )


def shown_orders(experiment: Experiment) -> list[int]:
    """Return the orders that have rows in the table."""
    return list(experiment.orders) if experiment.scenario[ALL_ORDERS] else [experiment.order]


def _scheme_rows(maker: "_Rows") -> list[list[Entry]]:
    experiment, rows = maker.experiment, []
    for scheme in experiment.schemes:
        for order in shown_orders(experiment):
            if maker.brief and scheme not in groups(experiment.schemes, order):
                continue
            if order in experiment.ready:
                rows.append(maker.entries(scheme, order))
            elif order not in experiment.missing:
                rows.append([maker.name(scheme, order), Cell("…", tone="muted")])
    return rows


def _linear_rows(maker: "_Rows") -> list[list[Entry]]:
    """Return the rows of a linear model, in which every scheme and order has the same numbers."""
    numbers = maker.entries("tp", 1)[1:]
    if maker.brief:
        return [[Cell("Exact", hint="Order 1, under any scheme", style="tp"), *numbers]]
    orders = range(1, max(maker.scenario.order, LEAST_TOP_ORDER) + 1)
    schemes = maker.experiment.schemes
    return [[maker.name(scheme, order), *numbers] for scheme in schemes for order in orders]


def title(scenario: Scenario) -> str:
    if scenario[STATISTIC] in SHAPES:
        return SHAPES[scenario[STATISTIC]]
    hundred = ", in levels × 100" if paper.keeps_his_units(scenario) else ""
    if scenario[STATISTIC] == "std":
        return f"Standard deviation{hundred}"
    has_level = any(choice(scenario, name) == "level" for name in scenario.variables)
    return "Mean" if has_level else f"Mean deviation from the steady state{hundred}"


def _heading(experiment: Experiment, name: str) -> str:
    """Return a variable's long name and unit, with its own name if the long one is ambiguous."""
    scenario, unit = experiment.scenario, experiment.units[name]
    titles = [experiment.title(other) for other in scenario.variables]
    title = experiment.title(name)
    title = title if titles.count(title) == 1 else f"{title} ({name})"
    if paper.keeps_his_units(scenario) or scenario[STATISTIC] in SHAPES:
        return title
    return f"{title}, {unit.label if scenario[STATISTIC] == 'mean' else unit.gap_label}"


def written(value: float, zero: float = 0.0) -> str:
    """Format to four decimals as in the paper, unless the number is too large or too small."""
    if math.isinf(value):
        return "−Inf" if value < 0 else "Inf"
    if abs(value) <= zero:
        return "0.0000"
    text = f"{value:.4f}" if 5e-4 <= abs(value) < 1e4 else f"{value:.1e}".replace("e-0", "e-")
    return text.replace("-", "−")


class _Rows:
    def __init__(self, experiment: Experiment, parts: list[str]) -> None:
        self.experiment, self.scenario, self.parts = experiment, experiment.scenario, parts
        self.brief = not self.scenario[EQUAL_ROWS]
        """Whether rows that are equal by theorem are written once."""
        self.is_shape = self.scenario[STATISTIC] in SHAPES
        self.own_error = {} if self.is_shape else experiment.own_error
        """The benchmark's own error, which is known only in the units of the variables."""

    def gap(self, name: str, hundredfold: float) -> float:
        """Convert a number from 100 times the model's units to the table's units."""
        if paper.keeps_his_units(self.scenario) or self.is_shape:
            return hundredfold
        return self.experiment.units[name].gap(hundredfold / 100)

    def _shown(self, name: str, values: Mapping[str, float], origin: float = 0.0) -> float | None:
        return origin + self.gap(name, values[name]) if name in values else None

    def _equals(self, scheme: str, order: int | None) -> list[str]:
        """Return the other schemes that a row stands for."""
        if not (self.brief and order):
            return []
        return groups(self.experiment.schemes, order).get(scheme, [])

    def _tone(self, scheme: str, order: int | None) -> Literal["", "strong"]:
        is_chosen = self.scenario.scheme in (scheme, *self._equals(scheme, order))
        return "strong" if is_chosen and order == self.experiment.order else ""

    def name(self, scheme: str, order: int | None) -> Cell:
        is_chosen = self._tone(scheme, order) == "strong"
        return scheme_cell(scheme, order, self._equals(scheme, order), is_chosen)

    def entries(self, scheme: str, order: int | None) -> list[Entry]:
        """Return one row. Its population values appear once the page has computed them."""
        experiment, tone = self.experiment, self._tone(scheme, order)
        try:
            found = row(experiment, scheme, order, population=order is None)
        except solver.SteadyStateError as failure:
            return [self.name(scheme, order), Cell("cannot start", hint=str(failure), tone="muted")]
        printed = TABLE_1.get((scheme, order), {}) if "Paper" in self.parts else {}
        entries: list[Entry] = [self.name(scheme, order)]
        if found.exploded_at is not None:
            then = ", ".join(dict.fromkeys(map(written, printed.values())))
            said = f"exploded at t = {found.exploded_at}"
            return [*entries, Cell(said, beside=then and f"(paper: {then})", tone="bad")]
        for name in self.scenario.variables:
            size = max(abs(experiment.steady[name]), experiment.comparison.swing(name))
            zero = self.gap(name, 100 * ROUNDING_ERROR * (1.0 if self.is_shape else size))
            spread = self.gap(name, found.standard_error.get(name, math.nan))
            beside = f"±{spread:#.2g}".removesuffix(".") if zero < spread < math.inf else ""
            noise = {"standard error": spread} if beside else {}
            means = self.scenario[STATISTIC] == "mean"
            origin = experiment.units[name].response(0.0) if means else 0.0
            sample, population = (
                self._shown(name, values, origin) for values in (found.sample, found.population)
            )
            error = self._shown(name, found.error)
            judged = _number(error, zero, tone=tone)
            error_bound = WELL_BELOW * self.gap(name, 100 * self.own_error.get(name, 0.0))
            if error is not None and not (error_bound <= zero or error_bound < abs(error)):
                judged = within_benchmark_error(error, judged.text)
            cells = {
                "Sample": _number(sample, zero, beside=beside, exported=noise, tone=tone),
                "Error": judged,
                "Population": _number(population, zero, hint=found.no_population),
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
