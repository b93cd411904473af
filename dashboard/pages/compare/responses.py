"""The card of impulse responses: every scheme and the benchmark, overlaid."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

import solver
from dashboard.charts import Card, Chart, Item, Problem
from dashboard.charts.palette import WIDTHS
from dashboard.charts.plots import Style
from dashboard.charts.powers import percent
from dashboard.pages import impulse_responses, no_variation, regimes
from dashboard.pages.benchmark import FORESIGHT, WELL_BELOW, in_own_units
from dashboard.pages.compare import options
from dashboard.pages.compare.differences import HEADROOM, view_of
from dashboard.pages.compare.experiment import Experiment, scheme_of
from dashboard.pages.compare.options import GENERALIZED, HORIZON, RISK, SIZE, START
from dashboard.state.schemes import NAMES

LABELS = NAMES | {"foresight": FORESIGHT, "second": "Order 2", "occbin": regimes.LABEL}
STYLES: dict[str, Style] = {"foresight": "exact", "second": 1, "occbin": regimes.STYLE}
BESIDE_BENCHMARK = 5
"""The style of perfect foresight where the global solution has the usual one."""


class Responses:
    """Each solution's response, computed once, or why it has none.

    `riskless` says that the schemes have their risk terms off, as perfect foresight has.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.scenario = experiment, experiment.scenario
        self._found: dict[str, solver.Path] = {}
        self._failed: dict[str, str] = {}
        self._plain = options.is_deterministic(self.scenario) and not experiment.linear
        self._exact: solver.ForesightPath | None = None
        self._regimes: Mapping[str, np.ndarray] = {}
        self.riskless = self._plain and not self.scenario[RISK] and bool(self._foresight())

    def _attempt(self, key: str, compute: Callable[[], solver.Path]) -> None:
        if key not in self._found and key not in self._failed:
            self.experiment.job.check()
            try:
                self._found[key] = compute()
            except solver.SolverError as error:
                self._failed[key] = str(error)

    def _foresight(self) -> solver.ForesightPath | None:
        scenario = self.scenario

        def compute() -> solver.Path:
            self._exact = solver.exact_response(
                scenario.model, scenario.shock, size=scenario[SIZE], periods=scenario[HORIZON]
            )
            return self._exact

        self._attempt("foresight", compute)
        return self._exact

    def _piecewise_linear(self) -> solver.Path:
        scenario, model = self.scenario, self.scenario.model
        path = solver.occbin(model, scenario.shock, size=scenario[SIZE], periods=scenario[HORIZON])
        self._regimes = path.regimes
        return solver.Path(path.variables, path.values - [*model.steady_state.values()])

    def _response(self, scheme: str, order: int) -> solver.Path:
        scenario = self.scenario
        if self.riskless and self._exact and scheme != self.experiment.benchmark:
            return self._exact.approximation(order, scheme)
        return self.experiment.comparison.response(
            scheme_of(scheme),
            order,
            generalized=scenario[GENERALIZED],
            seed=scenario.seed,
            shock=scenario.shock,
            size=scenario[SIZE],
            periods=scenario[HORIZON],
            start=scenario[START],
        )

    def _drawn(self) -> dict[str, solver.Path]:
        experiment, order = self.experiment, self.experiment.order
        keys = ["tp"] if experiment.linear else list(experiment.schemes)
        base = self.scenario.base
        has_regimes = options.shows_occbin(self.scenario)
        if experiment.benchmark and (has_regimes or not self.riskless):
            keys.append(experiment.benchmark)
        for key in keys:
            self._attempt(key, lambda key=key: self._response(key, order))  # type: ignore[misc]
        if order == 1 < experiment.comparison.solution.order and not experiment.linear:
            self._attempt("second", lambda: self._response("tp", 2))
            keys.append("second")
        if has_regimes:
            self._attempt("occbin", self._piecewise_linear)
            keys.append("occbin")
        is_alone = self._plain and not experiment.benchmark and not experiment.seeking
        if self.riskless or is_alone or (has_regimes and regimes.are_all_bounds(base)):
            self._foresight()
            keys.append("foresight")
        return {key: self._found[key] for key in keys if key in self._found}

    def card(self) -> Card:
        scenario, least, drawn = self.scenario, self.experiment.resolution, self._drawn()
        moved = [
            name
            for name in scenario.variables
            if impulse_responses.moves([*drawn.values()], name, least[name])
        ]
        items: list[Item] = [self._chart(name, drawn) for name in moved]
        items += no_variation.unmoved(
            scenario, [name for name in scenario.variables if name not in moved]
        )
        is_beside_foresight = "foresight" in drawn and not self.riskless
        if not drawn:
            items = [Problem("There is no response from this start", self._failed["tp"])]
        return Card(
            "responses",
            "Impulse responses",
            items,
            width=7,
            columns=max(1, len(moved)),
            controls=[SIZE.key, *([RISK.key] if self._plain else []), GENERALIZED.key, START.key],
            note=self._note(drawn) if drawn else "",
            advice="Untick Risk correction to compare with it." if is_beside_foresight else "",
        )

    def _note(self, drawn: dict[str, solver.Path]) -> str:
        scenario, order = self.scenario, self.experiment.order
        impulse = f"{impulse_responses.signed_size(scenario[SIZE])} of {scenario.shock}"
        what = "Expected path" if scenario[GENERALIZED] else "Path"
        notes = [
            f"{what} with {impulse} in period 0 minus the path without it, from the "
            f"{scenario[START]} steady state, at order {order}."
        ]
        centred = [NAMES[key] for key in ("nlma", "dhdw") if key in drawn]
        if centred and scenario[START] == "deterministic" and order > 1:
            notes.append(f"For {' and '.join(centred)} the start is always the stochastic one.")
        if self.riskless:
            notes = [
                f"Response to {impulse} with no risk correction, so perfect foresight is exact."
            ]
            notes.append(self._accuracy(drawn))
            if "global" in drawn:
                notes.append("Only the global solution accounts for future shocks.")
        elif "foresight" in drawn:
            notes.append("Perfect foresight has no risk.")
        if self._regimes:
            notes.append(regimes.summary(self._regimes))
        if scenario[GENERALIZED]:
            notes.append("Bands: ±2 standard errors where simulated.")
            notes += [
                f"{NAMES[key]}: {response.exploded_share:.1%} of paths exploded and are left out."
                for key, response in drawn.items()
                if isinstance(response, solver.Response) and response.exploded_share
            ]
        if self._exact and "foresight" in drawn:
            notes += [w for w in self._exact.warnings if w not in scenario.warnings()]
        for why in dict.fromkeys(self._failed.values()):
            names = ", ".join(LABELS[key] for key, said in self._failed.items() if said == why)
            notes.append(f"{names}: {why}")
        return " ".join(filter(None, notes))

    def _accuracy(self, drawn: dict[str, solver.Path]) -> str:
        """Say how far the chosen scheme is from perfect foresight, since the lines may overlap."""
        scheme, exact, least = self.scenario.scheme, self._exact, self.experiment.resolution
        if not exact or scheme not in drawn or drawn[scheme].exploded_at is not None:
            return ""
        shares = []
        for name in self.scenario.variables:
            peak, gap = (np.abs(y).max() for y in (exact[name], drawn[scheme][name] - exact[name]))
            own = exact.error[name].max() * in_own_units(exact.error, name, exact.terminal[name])
            if peak > least[name] and gap > max(WELL_BELOW * own, least[name]):
                shares.append(gap / peak)
        label = f"{NAMES[scheme]} {self.experiment.order}"
        if not shares:
            return f"{label} equals it, up to numerical error."
        return f"The largest error of {label} is {percent(max(shares))} of the peak response."

    def _chart(self, name: str, drawn: dict[str, solver.Path]) -> Chart:
        unit, is_moved = self.experiment.units[name], self.scenario[START] != "deterministic"
        curves = []
        for key, response in drawn.items():
            style = STYLES.get(key, key)
            label = "All schemes" if self.experiment.linear and key == "tp" else LABELS[key]
            is_exact = key in ("exact", "global", "foresight")
            if is_exact and not regimes.are_all_bounds(self.scenario.base):
                label += ", relaxed regime"
            if key == "foresight" and self.experiment.benchmark in drawn:
                style = BESIDE_BENCHMARK
            if key == "global" and self.experiment.is_inaccurate(name):
                label, style = "Global (too inaccurate to compare)", "muted"
            curve = impulse_responses.curve(unit, response, name, label, style, is_moved)
            curves.append(replace(curve, width=WIDTHS.get(key, 2.0)))
        span, note = None, ""
        reach = HEADROOM * float(np.abs(drawn["tp"][name]).max()) if "tp" in drawn else 0.0
        tame = "np" not in drawn or np.all(np.abs(drawn["np"][name]) <= 10 * reach)
        if self.experiment.resolution[name] < reach < np.inf and not tame:
            span = view_of([curve.values for curve in curves], unit.gap(reach), unit.response(0.0))
            note = "NP runs off the chart"
        label = impulse_responses.unit_from(
            unit, [*drawn.values()][0], name, is_moved
        ).impulse_label
        chart = impulse_responses.chart(self.experiment.title(name), label, curves, None)
        chart = replace(chart, note=note, y_range=span)
        return regimes.shaded(chart, self._regimes) if self._regimes else chart
