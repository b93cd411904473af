"""The cards of moments, correlations and variance decompositions."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import solver
from dashboard.charts import Card, Problem, Table, Text
from dashboard.charts.cards import Entry
from dashboard.charts.sheets import Sheet
from dashboard.pages import units
from dashboard.pages.report import options
from dashboard.pages.report.paging import named, paged
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES

if TYPE_CHECKING:
    import pandas as pd

INTERACTIONS = " A term in several shocks is split among them in proportion to their powers in it."
VARIABLE = "The variable's name in the model file."


def label(scenario: Scenario, name: str) -> str:
    return f"log {name}" if name in scenario.logs else name


def active_shocks(model: solver.Model) -> list[str]:
    """Return the shocks that have a variance."""
    return [name for name, v in zip(model.shocks, model.covariance.diagonal(), strict=True) if v]


def correlated(model: solver.Model) -> str:
    """Return a sentence on the order of the shocks, if it matters."""
    if (model.covariance != 0).sum() == len(active_shocks(model)):
        return ""
    return " Correlated shocks are orthogonalized in the order declared, as in Dynare."


class MomentTables:
    """The closed forms of one solution, for the variables `names`."""

    def __init__(self, scenario: Scenario, solution: solver.Solution, names: Sequence[str]) -> None:
        self.scenario, self.solution, self.names = scenario, solution, names
        self._filter = options.FILTER.arguments(scenario)
        self._filtered = options.FILTER.words(scenario)
        self._moments = solution.moments(**self._filter)
        self._shocks = active_shocks(solution.model)

    @cached_property
    def _varying(self) -> list[str]:
        std = self._moments.std
        return [name for name in self.names if std[name] > 0]

    @cached_property
    def _trending(self) -> str:
        missing = self._moments.missing
        names = [name for name in self.names if name in missing]
        return named("With a unit root, these have no moments", names)

    @cached_property
    def _left_out(self) -> str:
        std = self._moments.std
        return named("These do not vary", [n for n in self.names if std[n] == 0]) + self._trending

    def moments(self) -> Card:
        scenario, moments, order = self.scenario, self._moments, self.solution.order
        mean, std = moments.mean, moments.std
        columns = {
            "Mean": (mean, "The unconditional mean, which no filter changes."),
            "Std. dev.": (std, "The unconditional standard deviation."),
            "Variance": (moments.variance, "The unconditional variance."),
        }
        scales = {name: units.unit(scenario, name) for name in self.names}
        if shares := {
            n: u.gap(std[n]) for n, u in scales.items() if u.kind in ("percent", "points")
        }:
            hint = "The standard deviation in per cent of the steady state, or a rate's in points."
            columns["S.d., %"] = shares, hint
        note = "Theoretical moments, in the model's own units."
        if order > 1 and not self.solution.is_linear:
            first = self.solution.truncated(1).moments(**self._filter).std
            hint = (
                "The standard deviation at order 1, which Dynare prints at order 2 without pruning."
            )
            columns["S.d., order 1"] = first, hint
            note = f"Theoretical moments of the pruned (TP) order-{order} solution, in model units."
        rows: list[list[Entry]] = [
            [label(scenario, name), *(values.get(name) for values, _ in columns.values())]
            for name in self.names
        ]
        table = Sheet(
            ["Variable", *columns],
            rows,
            format=["", ".6g", ".5g", ".4g", *([".4g"] if shares else []), ".5g"][
                : len(columns) + 1
            ],
            hints=[VARIABLE, *(hint for _, hint in columns.values())],
            pin=[1, 2],
        )
        drifting = [n for n in self._varying if math.isnan(mean[n])]
        note += self._trending + named("With a unit root, these have no mean", drifting)
        for unit in dict.fromkeys(u.gap_label for u in scales.values() if u.kind == "points"):
            note += named(
                f"“S.d., %” is in {unit} for", [n for n, u in scales.items() if u.gap_label == unit]
            )
        title, controls = "Moments" + self._filtered, [options.SCOPE.key]
        return Card("moments", title, [table], width=5, height=0, controls=controls, note=note)

    @property
    def higher_is_slow(self) -> bool:
        """Whether the skewness and the kurtosis may take long enough to show the rest first."""
        return self.solution.order > 2 or self.solution.moments().kurtosis_method == "simulation"

    def higher(self) -> Card:
        moments = self.solution.moments()
        columns, methods = {}, []
        for name, heading in (("skewness", "Skewness"), ("kurtosis", "Excess kurtosis")):
            try:
                hint = f"The unconditional {heading.lower()}, which is zero for a normal variable."
                columns[heading] = getattr(moments, name), hint
            except solver.ModelError as error:
                if not columns:
                    raise
                methods.append(str(error))
                continue
            if getattr(moments, f"{name}_method") == "simulation":
                hint = f"The standard error of the simulated {heading.lower()}."
                columns[f"± {name}"] = getattr(moments, f"{name}_error"), hint
                methods.append(f"The {name} is from a long simulation; ± is its standard error.")
            else:
                methods.append(f"The {name} is in closed form.")
        std = moments.std
        rows: list[list[Entry]] = [
            [label(self.scenario, name), *(values[name] for values, _ in columns.values())]
            for name in self.names
            if std[name] > 0
        ]
        hints = [VARIABLE, *(hint for _, hint in columns.values())]
        table = Table(["Variable", *columns], rows, format=".4f", hints=hints, pin=[1])
        of_what = f"Of the pruned (TP) order-{self.solution.order} solution, unfiltered."
        note = " ".join([of_what, *methods])
        return self._card(Card("higher", "Skewness and kurtosis", [], height=0, note=note), table)

    def _card(self, card: Card, table: Table, size: int = 12) -> Card:
        if table.rows:
            return paged(self.scenario, card, table, size)
        said = Text("No variable has a variance to show here.", "muted")
        return Card(card.key, card.title, [said], height=0, controls=card.controls, note=card.note)

    def correlations(self) -> Card:
        names = self._varying
        labels = [label(self.scenario, name) for name in names]
        values = self._moments.correlation.loc[names, names].to_numpy().tolist()
        rows = [[name, *row] for name, row in zip(labels, values, strict=True)]
        title, note = "Correlations" + self._filtered, self._left_out.strip()
        card = Card("correlations", title, [], height=0, note=note)
        hints = [VARIABLE, *(f"Its correlation with {name}." for name in labels)]
        return self._card(card, Table(["Variable", *labels], rows, format=".4f", hints=hints))

    def autocorrelations(self) -> Card:
        lags = range(1, self.scenario[options.LAGS] + 1)
        columns = [self._moments.autocorrelation(lag) for lag in lags]
        rows: list[list[Entry]] = [
            [label(self.scenario, name), *(column[name] for column in columns)]
            for name in self._varying
        ]
        table = Table(
            ["Variable", *(f"Lag {lag}" for lag in lags)],
            rows,
            format=".4f",
            hints=[VARIABLE, *(f"Its autocorrelation at lag {lag}." for lag in lags)],
            pin=[1],
        )
        title, note = "Autocorrelations" + self._filtered, self._left_out.strip()
        return self._card(Card("lags", title, [], height=0, note=note), table)

    def _percent(self, shares: "pd.DataFrame") -> dict[str, list[float]]:
        kept = 100 * shares.loc[list(self.names), self._shocks].dropna()
        return dict(zip(kept.index, kept.to_numpy().tolist(), strict=True))

    def _decomposition_note(self) -> str:
        model, nonlinear = (
            self.solution.model,
            self.solution.order > 1 and not self.solution.is_linear,
        )
        idle = [name for name in model.shocks if name not in self._shocks]
        return (
            (INTERACTIONS if nonlinear else "")
            + correlated(model)
            + named("These shocks have no variance", idle)
        )

    def shares(self) -> Card:
        found = self._percent(self.solution.variance_decomposition(**self._filter))
        rows: list[list[Entry]] = [[label(self.scenario, n), *row] for n, row in found.items()]
        pin = range(1, len(self._shocks) + 1)
        table = Table(
            ["Variable", *self._shocks],
            rows,
            format=".2f",
            hints=[
                VARIABLE,
                *(f"The percentage of its variance due to {e}." for e in self._shocks),
            ],
            pin=pin,
        )
        note = "Each row sums to 100." + self._decomposition_note() + self._left_out
        title = "Variance decomposition, %" + self._filtered
        return self._card(Card("shares", title, [], height=0, note=note), table)

    def shares_by_horizon(self) -> Card:
        found = {
            horizon: self._percent(self.solution.variance_decomposition(horizon))
            for horizon in options.horizons(self.scenario)
        }
        rows: list[list[Entry]] = [
            [label(self.scenario, name), horizon, *shares[name]]
            for name in self.names
            for horizon, shares in found.items()
            if name in shares
        ]
        pin = range(2, len(self._shocks) + 2)
        table = Table(
            ["Variable", "Horizon", *self._shocks],
            rows,
            format=".2f",
            hints=[
                VARIABLE,
                "The forecast horizon, where 1 is the period of the shock.",
                *(
                    f"The percentage of the forecast error variance due to {e}."
                    for e in self._shocks
                ),
            ],
            keys=2,
            pin=pin,
        )
        note = "Shares of the unfiltered forecast error variance, from the steady state."
        title, controls = "Conditional variance decomposition, %", [options.HORIZONS.key]
        card = Card(
            "horizons",
            title,
            [],
            height=0,
            controls=controls,
            note=note + self._decomposition_note(),
        )
        return self._card(card, table)


def simulated(scenario: Scenario, solution: solver.Solution, names: Sequence[str]) -> Card:
    """Return the moments of one path, each beside its sampling error."""
    title = f"Simulated moments: {NAMES[scenario.scheme]} at order {solution.order}"
    path = solution.simulate(scenario.shocks(), scenario.scheme)
    if path.exploded_at is not None:
        fix = "Choose TP or LS, which cannot explode, or smaller shocks."
        problem = Problem(f"The path exploded at t = {path.exploded_at}", fix)
        return Card("simulated", title, [problem], width=12, height=0)
    trending = solution.moments().missing
    kept = [name for name in names if name not in trending]
    found = path.statistics(scenario.burn_in).loc[kept].to_numpy().tolist()
    parts = ("Mean", "Std. dev.", "Skewness", "Excess kurtosis")
    spelled_out = ("mean", "standard deviation", "skewness", "excess kurtosis")
    table = Sheet(
        ["Variable", *(column for part in parts for column in (part, f"± {part.lower()}"))],
        [[label(scenario, name), *row] for name, row in zip(kept, found, strict=True)],
        format=["", ".6g", ".2g", ".5g", ".2g", *[".3f"] * 4],
        hints=[
            VARIABLE,
            *(
                f"The {what} {part} over the simulated periods."
                for part in spelled_out
                for what in ("sample", "standard error of the")
            ),
        ],
        pin=[1, 3],
    )
    note = (
        f"Unfiltered, over {scenario.periods - scenario.burn_in:,} periods, in own units. ± is the "
        "standard error: a value within two of these of another may differ from it by chance."
    ) + named("With a unit root, these are not stationary", [n for n in names if n in trending])
    return Card("simulated", title, [table] if kept else [], width=12, height=0, note=note)
