"""The card of impulse responses: every scheme and the benchmark, overlaid."""

import numpy as np

import solver
from dashboard.charts import Band, Card, Chart, Item, Layer, Line, Mark, Problem
from dashboard.charts.palette import WIDTHS
from dashboard.pages.compare.differences import HEADROOM, view_of
from dashboard.pages.compare.experiment import Experiment, scheme_of
from dashboard.pages.compare.options import GENERALIZED, HORIZON, SIZE, START
from dashboard.state.schemes import NAMES, SCHEMES


class Responses:
    """Each solution's response, computed once, or why it has none."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self._found: dict[str, solver.Path] = {}
        self._failed: dict[str, str] = {}

    def _add(self, key: str) -> None:
        if key in self._found or key in self._failed:
            return
        scenario = self.experiment.scenario
        self.experiment.job.check()
        asked = {"size": scenario[SIZE], "periods": scenario[HORIZON], "start": scenario[START]}
        try:
            self._found[key] = self.experiment.comparison.response(
                scheme_of(key),
                scenario.order,
                generalized=scenario[GENERALIZED],
                seed=scenario.seed,
                shock=scenario.shock,
                **asked,
            )
        except solver.SolverError as error:
            self._failed[key] = str(error)

    def card(self) -> Card:
        experiment, scenario = self.experiment, self.experiment.scenario
        items: list[Item] = [Problem("There is no impulse to give", "The model has no shocks.")]
        if scenario.shock:
            for scheme in SCHEMES:
                self._add(scheme)
            if experiment.benchmark:
                self._add(experiment.benchmark)
            if self._found:
                items = [self._chart(name) for name in scenario.variables]
            else:
                items = [Problem("There is no response from this start", self._failed["tp"])]
        return Card(
            "responses",
            "Impulse responses",
            items,
            width=7,
            columns=len(scenario.variables),
            controls=[SIZE.key, GENERALIZED.key, START.key],
            note=self._note() if self._found else "",
        )

    def _note(self) -> str:
        scenario = self.experiment.scenario
        impulse = f"{scenario[SIZE]:+g} s.d. of {scenario.shock}".replace("-", "−")
        what = "Expected path" if scenario[GENERALIZED] else "Path"
        notes = [
            f"{what} with {impulse} in period 0 less that without, from the {scenario[START]} "
            f"steady state, at order {scenario.order}, {self.experiment.units()}."
        ]
        if scenario[GENERALIZED]:
            notes.append("Bands: ±2 standard errors where simulated.")
            notes += [
                f"{NAMES[key]}: {response.exploded_share:.1%} of paths exploded and are left out."
                for key, response in self._found.items()
                if isinstance(response, solver.Response) and response.exploded_share
            ]
        for why in dict.fromkeys(self._failed.values()):
            names = ", ".join(NAMES[key] for key, said in self._failed.items() if said == why)
            notes.append(f"{names}: {why}")
        return " ".join(notes)

    def _chart(self, name: str) -> Chart:
        scenario, unit = self.experiment.scenario, self.experiment.comparison.unit(name)
        periods = np.arange(scenario[HORIZON])
        with np.errstate(all="ignore"):
            curves = {key: response[name] / unit for key, response in self._found.items()}
        layers: list[Layer] = []
        for key, curve in curves.items():
            response = self._found[key]
            if isinstance(response, solver.Response) and response.errors[name].any():
                error = 2 * response.errors[name] / unit
                layers.append(Band(periods, curve - error, curve + error, style=key, fit=False))
            layers.append(Line(periods, curve, NAMES[key], key, width=WIDTHS.get(key, 2.0)))
            if response.exploded_at is not None:
                said = f"{NAMES[key]} exploded at t = {response.exploded_at}"
                layers.append(Mark(x=response.exploded_at, label=said, style=key))
        span, note = None, ""
        reach = HEADROOM * float(np.abs(curves["tp"]).max()) if "tp" in curves else 0.0
        if "np" in curves and 0 < reach < np.inf and not np.all(np.abs(curves["np"]) <= 10 * reach):
            span, note = view_of(list(curves.values()), reach), "NP runs off the chart"
        return Chart(layers, self.experiment.title(name), "Period", note=note, y_range=span)
