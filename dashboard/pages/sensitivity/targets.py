"""Calibration: the parameters at which results meet their targets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import solver
from dashboard.charts import Button, Card, Cell, Item, Mark, Points, Problem, Table, Text
from dashboard.pages import units
from dashboard.pages.job import Job
from dashboard.pages.sensitivity import options, results
from dashboard.pages.sensitivity.measure import Measure
from dashboard.pages.sensitivity.sweeps import Curves
from dashboard.state.parameters.sliders import STDERR
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES, compared

FRAME = Card("target", "Calibration", [], width=5, controls=[options.TARGET.key, options.BY.key])
FORGET = Button(
    "Forget the kept targets", {options.KEPT.key: None}, hint="Remove the earlier targets."
)
CURVE = Card("curve", "The result against the parameter", [], width=7)


@dataclass(frozen=True, eq=False)
class Goal:
    """Results, each with its target and its parameter, under one scheme."""

    asked: Sequence[Scenario]
    measures: Sequence[Measure]
    scheme: str = ""

    @property
    def labels(self) -> list[str]:
        return [measure.label for measure in self.measures]

    @property
    def keys(self) -> list[str]:
        return [one[options.BY] for one in self.asked]

    def __call__(self, solution: solver.Solution) -> dict[str, float]:
        return {measure.label: measure(solution, self.scheme) for measure in self.measures}

    def solve(self, order: int, job: Job) -> list[float]:
        """Return the parameters' values. Raises `SolverError`."""
        scenario, settings = self.asked[-1], self.measures[-1].settings
        names = {slider.key: name for name, slider in scenario.all_sliders.items()}
        if len(set(self.labels)) < len(self.labels):
            raise solver.SolverError("One result has two targets. Choose another result.")
        orders = [one.settings["order"] if one.result.order else order for one in self.measures]
        found = solver.calibrate(
            scenario.model,
            [names[key] for key in self.keys],
            self,
            dict(zip(self.labels, map(options.target, self.asked), strict=True)),
            bounds={names[key]: options.span(scenario, key) for key in self.keys},
            executor=job.executor() if len(scenario.base.states) > 10 else None,
            progress=lambda share: job.progress(share, f"Searching at order {order}…"),
            **settings | {"order": max(orders)},
        )
        values = found.parameters | {STDERR + n: x for n, x in found.standard_deviations.items()}
        return [values[names[key]] for key in self.keys]


def stages(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    kept, typed = options.kept(scenario), bool(scenario[options.TARGET])
    try:
        asked = [options.in_target_units(one) for one in ([*kept, scenario] if typed else kept)]
    except solver.SolverError as error:
        problem = Problem("A target has lost its meaning", str(error))
        yield [replace(FRAME, items=[problem, *([FORGET] if kept else [])], width=12)]
        return
    goal = Goal(asked, list(map(Measure.of, asked)))
    curves = _curves(asked[-1] if typed else scenario)
    items: list[Item] = [Text("Type a target for this result, and choose the parameter to move.")]
    values: list[float] = []
    if asked:
        try:
            values = goal.solve(scenario.order, job)
            items = _answer(scenario, goal, values)
        except solver.SolverError as error:
            wider = (
                " To search further, widen Ranges." if isinstance(error, solver.TargetError) else ""
            )
            items = [Problem("No value was found", str(error).replace("`", "") + wider)]
    items += _buttons(scenario, goal, values)
    answer = replace(FRAME, items=items)
    yield [answer, replace(CURVE, pending="Coming…")]
    for _ in curves.survey.steps(job):
        job.check()
    curve = _curve(scenario, curves, values if typed and not kept else [])
    if values and scenario.order > 1 and not all(one.result.order for one in goal.measures):
        yield [replace(answer, pending="The other orders are coming…"), curve]
        answer = replace(answer, items=[*items, _by_method(scenario, goal, job)])
    yield [answer, curve]


def _curves(scenario: Scenario) -> Curves:
    along = scenario.change({options.X.key: scenario[options.BY], options.Y.key: None})
    return Curves(along, options.axes(along))


def _curve(scenario: Scenario, curves: Curves, values: Sequence[float]) -> Card:
    chart = curves.chart()
    layers = list(chart.layers)
    if scenario[options.TARGET]:
        target = options.target(scenario)
        layers.append(Mark(y=target, label="target", style="ink", fit=bool(values)))
        if values:
            layers.append(Points(values, [target], "", "ink", marker="diamond", size=14))
    note = "The other parameters are at their current values."
    return replace(CURVE, items=[replace(chart, layers=layers)], note=note)


def _answer(scenario: Scenario, goal: Goal, values: Sequence[float]) -> list[Item]:
    pairs = zip(goal.labels, goal.asked, strict=True)
    items: list[Item] = [
        Text(f"{label}: {options.target(one):g}.", "muted") for label, one in pairs
    ]
    moves = [
        f"{scenario.setting(key).label} = {value:.6g} (now {scenario.current(key):.6g})"
        for key, value in zip(goal.keys, values, strict=True)
    ]
    items.append(Text(f"It takes {', '.join(moves)}.", "strong"))
    names = [(one, one[results.VARIABLE]) for one in goal.asked]
    if any(units.chosen(one, name) != units.chosen(scenario, name) for one, name in names):
        items.append(Text("A target keeps the units in which it was typed.", "muted"))
    if any(measure.result.simulated for measure in goal.measures):
        items.append(Text("That is on these draws. Take a new draw to see the noise.", "warning"))
    return items


def _buttons(scenario: Scenario, goal: Goal, values: Sequence[float]) -> list[Button]:
    buttons = []
    if values:
        moves = dict(zip(goal.keys, values, strict=True))
        buttons.append(
            Button(
                f"Move the slider{'s' if len(moves) > 1 else ''}",
                moves,
                hint="Use the calibrated values.",
                primary=True,
            )
        )
    if scenario[options.TARGET] and len(goal.asked) < min(
        len(options.movable(scenario)), options.TARGETS
    ):
        hint = "Keep this target, and add one for another result and parameter"
        buttons.append(Button("Add a target", options.keeping(scenario), hint=hint))
    if scenario[options.KEPT]:
        buttons.append(FORGET)
    return buttons


def _by_method(scenario: Scenario, goal: Goal, job: Job) -> Table:
    """Tabulate the calibrated values under each order and scheme."""
    by_scheme = any(measure.result.by_scheme for measure in goal.measures)
    rows: list[list[Cell | float | str]] = []
    for order in range(1, scenario.order + 1):
        for scheme in compared(scenario) if by_scheme and order > 1 else ["tp"]:
            name = f"{NAMES[scheme] if by_scheme and order > 1 else 'Order'} {order}"
            try:
                rows.append([name, *replace(goal, scheme=scheme).solve(order, job)])
            except solver.SolverError as error:
                rows.append([name, Cell(None, text="none", hint=str(error), tone="muted")])
    labels = [scenario.setting(key).label for key in goal.keys]
    return Table(
        ["Method", *labels],
        rows,
        "What other methods would give",
        hints=[
            "The scheme and the order.",
            *(f"The calibrated value of {label}." for label in labels),
        ],
    )
