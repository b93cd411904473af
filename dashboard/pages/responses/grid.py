"""The grid of responses to one shock."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

import solver
from dashboard.charts import Band, Button, Card, Chart, Item, Text, palette
from dashboard.charts.powers import percent
from dashboard.pages import impulse_responses, no_variation, units, views
from dashboard.pages.impulse_responses import Curve
from dashboard.pages.job import Job
from dashboard.pages.responses import options
from dashboard.pages.responses.measurement import Measurement, Request, Responder, Series
from dashboard.pages.responses.variants import Variant, variants
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES
from dashboard.state.series import unit_settings
from dashboard.state.series.unit_settings import PER_YEAR
from dashboard.state.settings import SettingError

BAND = (5, 95)
"""The percentiles over states between which a band is drawn."""
_PERIODS = {1: "Years", 4: "Quarters", 12: "Months"}
"""By their number in a year."""
_STARTS = {
    "deterministic": "from the deterministic steady state",
    "stochastic": "from the stochastic steady state (EMAS)",
    "mean": "from the ergodic mean",
}


class View:
    """How the page's settings turn one variant into curves. `names` has its name for each panel."""

    def __init__(self, scenario: Scenario, variant: Variant) -> None:
        self.scenario, self.variant, self.formulas = scenario, variant, options.panels(scenario)
        self.names: dict[str, str] = {}
        for panel, formula in self.formulas.items():
            with suppress(SettingError):
                self.names[panel] = self._translated(formula or panel)

    def _translated(self, formula: str) -> str:
        kept = self.variant.kept
        return kept.translated(formula, self.scenario) if kept else formula

    def request(self) -> Request:
        """Raises `SettingError` if the shock or a typed state has no match."""
        scenario, start = self.scenario, self.scenario[options.START]
        states = options.typed_states(scenario) if start == "typed" else []
        return Request(
            self._translated(self.variant.shock),
            self.variant.size,
            scenario[options.HORIZON] * scenario[options.AGGREGATE],
            start,
            tuple((self._translated(name), self._translated(level)) for name, level in states),
            tuple(own for panel, own in self.names.items() if not self.formulas[panel]),
            tuple(own for panel, own in self.names.items() if self.formulas[panel]),
        )

    def series(self, measurement: Measurement, panel: str) -> Series:
        found = measurement.formulas if self.formulas[panel] else measurement.variables
        return found[self.names[panel]]

    def unit(self, panel: str, series: Series) -> units.Unit:
        """Return a panel's unit for this variant. Another model's follows the current one's."""
        scenario, name = self.scenario, self.names[panel]
        if self.formulas[panel]:
            choice = scenario[unit_settings.of_series(panel)].replace(unit_settings.SHARED, "auto")
            unit = units.formula_unit(scenario, name, series.steady, choice)
        else:
            shared = {key: scenario[key] for key in (PER_YEAR.key, unit_settings.PLAIN_UNITS.key)}
            own, choice = self.variant.scenario.change(shared), units.chosen(scenario, panel)
            unit = units.unit(own, name, choice=choice)
            is_automatic = choice in ("auto", "cumulated") and own.source != scenario.source
            like = units.unit(scenario.afresh(), panel, choice=choice) if is_automatic else unit
            # A linear model's deviations may be those of logs, so another's must not pass for them.
            outline = default_variables.outline(scenario.base)
            is_unknown = like.kind == "deviation" and outline is not None and outline.is_linear
            if like.kind != unit.kind and not is_unknown:
                choice = "start" if like.kind == "percent" else like.kind
                unit = replace(units.unit(own, name, choice=choice), is_cumulated=like.is_cumulated)
        is_moved = scenario[options.START] != "deterministic"
        return unit.started_at(series.baseline[0]) if is_moved else unit

    def curve(self, series: Series, unit: units.Unit) -> Curve:
        scenario, variant = self.scenario, self.variant
        divides = scenario[options.OVERLAY] == "size" and scenario[options.PER_UNIT]

        def shown(deviations: np.ndarray) -> np.ndarray:
            deviations = deviations / (variant.size or np.nan) if divides else deviations
            values = unit.impulse(deviations, series.baseline)
            blocks = values.reshape(*values.shape[:-1], -1, scenario[options.AGGREGATE])
            method = scenario[options.AGGREGATION]
            if method == "last" or (method == "sum" and unit.is_cumulated):  # A sum already.
                return blocks[..., -1]
            return np.asarray(getattr(blocks, method)(axis=-1))

        curve = Curve(shown(series.response), variant.label, variant.style)
        if series.by_state is None:
            return curve
        low, high = np.percentile(shown(series.by_state), BAND, axis=0)
        has_spread = np.fmax.reduce(high - low) > _NO_SPREAD * np.fmax.reduce(abs(curve.values))
        return replace(curve, band=(low, high) if has_spread else None)


_NO_SPREAD = 1e-8
"""A band that is narrower than this share of the response is rounding error."""


def title_of(scenario: Scenario, panel: str) -> str:
    """Return a variable's long name, or else its TeX name. A derived series has its own."""
    if panel not in scenario.base.variables:
        return panel
    long_names = [scenario.base.long_names[name] for name in scenario[options.VARIABLES]]
    long_name = scenario.base.long_names[panel]
    if long_name == panel:
        return scenario.symbol(panel)
    return long_name if long_names.count(long_name) == 1 else scenario.describe(panel)


def periods_label(scenario: Scenario) -> str:
    count, per_year = scenario[options.AGGREGATE], int(scenario[PER_YEAR])
    if count == 1 and not scenario.is_given(PER_YEAR.key):
        return "Period"
    name = _PERIODS.get(per_year // count) if per_year % count == 0 else None
    return name or ("Period" if count == 1 else f"Blocks of {count} periods")


class Grid:
    """The card for one shock. `warnings` are those of its variants, and why any is not drawn."""

    def __init__(self, scenario: Scenario, shock: str, responder: Responder, job: Job) -> None:
        self.scenario, self.shock, self.warnings = scenario, shock, list[str]()
        self._drawn: list[tuple[View, Measurement]] = []
        self._remarks: list[str] = []
        every, failures = variants(scenario, job.scenarios, shock), []
        for done, variant in enumerate(every):
            job.progress(done / len(every), "Computing the responses…")
            view = View(scenario, variant)
            try:
                self._drawn.append((view, responder.kept(variant.scenario, view.request())))
            except (solver.SolverError, SettingError) as error:
                failures.append(error)
                self.warnings.append(f"“{variant.label}” is not drawn. {error}")
                continue
            self._warn(view, self._drawn[-1][1])
        if not self._drawn:
            raise failures[-1]

    def _warn(self, view: View, measurement: Measurement) -> None:
        variant, known = view.variant, self.scenario.warnings()
        is_current = variant.scenario == views.economy(self.scenario) or not variant.kept
        own = (warning for warning in measurement.warnings if warning not in known)
        self.warnings += [w if is_current else f"“{variant.label}”: {w}" for w in own]
        if alone := [panel for panel in view.formulas if panel not in view.names]:
            said = f"“{variant.label}” has no match for {', '.join(alone)}. {views.MATCH_THEM}"
            self.warnings.append(said)
        if variant.kept:
            self.warnings += views.doubtful_matches(
                variant.kept, self.scenario, view.names
            ).values()
        if measurement.exploded_share:
            share = f"{measurement.exploded_share:.1%} of the paths exploded and are left out."
            self._remarks.append(f"{variant.label}: {share}".removeprefix(": "))

    def _chart(self, panel: str) -> Chart:
        curves, labels, first = [], {}, None
        for place, (view, measurement) in enumerate(self._drawn):
            if panel not in view.names:
                continue
            series = view.series(measurement, panel)
            unit = view.unit(panel, series)
            first, exploded = first or unit, measurement.exploded_at
            labels[view.variant.label] = unit.impulse_label
            curve = replace(
                view.curve(series, unit),
                dash=palette.DASHES[place % len(palette.DASHES)],
                width=palette.WIDTHS.get(str(view.variant.style), 2.0) if self._by_scheme else 2.2,
                exploded_at=exploded and exploded // self.scenario[options.AGGREGATE],
            )
            curves.append(curve)
        title, kinds = title_of(self.scenario, panel), set(labels.values())
        y_label = (
            "%" if len(kinds) > 1 and all(map(_is_per_cent, kinds)) else " or ".join(sorted(kinds))
        )
        if " or " in y_label:
            each = "; ".join(f"{label}, {unit}" for label, unit in labels.items())
            self.warnings.append(f"The curves of {title} are in different units: {each}.")
        if any(np.isnan(one.values).all() and one.exploded_at is None for one in curves):
            self.warnings.append(f"{title} is undefined, as the log of a negative number is.")
        origin = 0.0 if first is None or first.kind != "level" else None
        return impulse_responses.chart(title, y_label, curves, origin, periods_label(self.scenario))

    @property
    def _by_scheme(self) -> bool:
        return bool(self.scenario[options.OVERLAY] == "scheme")

    def card(self, key: str, width: int) -> Card:
        scenario, panels = self.scenario, list(options.panels(self.scenario))
        charts = [self._chart(panel) for panel in panels]
        columns = scenario[options.COLUMNS]
        columns = _columns(len(panels)) if columns == "auto" else min(int(columns), len(panels))
        # Only the lowest panel of each column names the horizontal axis.
        items: list[Item] = [replace(chart, x_label="") for chart in charts[:-columns]]
        items += charts[-columns:]
        shock = (
            "each shock" if scenario[options.OVERLAY] == "shock" else scenario.describe(self.shock)
        )
        return Card(
            key,
            f"Impulse responses to {shock}",
            [*self._if_nothing_moves(), *items],
            width=width,
            height=max(2, math.ceil(len(panels) / columns / 2)),
            columns=columns,
            note=self._note(charts),
        )

    def _if_nothing_moves(self) -> list[Item]:
        scenario = self.scenario
        found = (s for _, one in self._drawn for s in one.variables.items())
        outline = default_variables.outline(scenario.base)
        processes = outline.processes if outline else frozenset()
        own = [series.response.any() for name, series in found if name not in processes]
        if not own or any(own):
            return []
        if not scenario.model.covariance[(at := scenario.base.shocks.index(self.shock)), at]:
            return [Text(f"{self.shock} has no variance. Give it a standard deviation.", "muted")]
        if not any(view.variant.size for view, _ in self._drawn):
            return [Text("The shock's size is zero.", "muted")]
        names = no_variation.listed([n for n in scenario[options.VARIABLES] if n not in processes])
        said = f"At order {scenario.order}, {self.shock} does not move {names}."
        if scenario.order >= 3 or (outline and outline.is_linear):
            return [Text(said, "muted")]
        third = Button("Use order 3", {"order": 3}, hint="Solve at the third order.", primary=True)
        return [Text(f"{said} If it is a volatility shock, it needs order 3.", "muted"), third]

    def _note(self, charts: list[Chart]) -> str:
        scenario, start, overlay = (
            self.scenario,
            self.scenario[options.START],
            self.scenario[options.OVERLAY],
        )
        size = (
            "the shock"
            if overlay == "size"
            else impulse_responses.signed_size(scenario[options.SIZE])
        )
        if start == "ergodic":
            said = f"Expected path with {size} in period 0 minus that without it, averaged over "
            said += "the ergodic distribution"
        else:
            where = _STARTS.get(start) or f"from {scenario[options.STATE] or 'the steady state'}"
            said = f"Path with {size} in period 0 minus the path without it, {where}"
        economies = [view.variant.scenario for view, _ in self._drawn]
        if len(orders := {one.order for one in economies}) == 1:
            said += f", at order {min(orders)}"
        if len(used := {one.scheme for one in economies}) == 1 and max(orders) > 1:
            said += f" ({NAMES[min(used)]})"
        notes = [f"{said}.", *self._remarks]
        if overlay == "size" and scenario[options.PER_UNIT]:
            notes.append("Each is divided by its shock's size.")
        if start == "ergodic":
            notes.append(self._of_simulation(charts))
        if (count := scenario[options.AGGREGATE]) > 1:
            notes.append(f"Each point is the {scenario[options.AGGREGATION]} of {count} periods.")
        if any("annualized" in chart.y_label for chart in charts):
            notes.append(f"A year has {scenario[PER_YEAR]} of the model's periods.")
        return " ".join(filter(None, notes))

    def _of_simulation(self, charts: list[Chart]) -> str:
        has_bands = any(isinstance(layer, Band) for chart in charts for layer in chart.layers)
        notes = [f"Bands hold the middle {BAND[1] - BAND[0]}% of states."] if has_bands else []
        if error := max(measurement.error for _, measurement in self._drawn):
            notes.append(f"Simulation errors are up to {percent(error)} of a peak.")
        elif any(options.panels(self.scenario).values()):
            notes.append("Derived series are simulated.")
        return " ".join(notes)


def _is_per_cent(label: str) -> bool:
    return label.startswith(("% of", "% (100"))


def _columns(panels: int) -> int:
    return min(5, math.ceil(math.sqrt(panels)))
