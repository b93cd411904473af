"""The cards of the steady state, the eigenvalues and the policy function, or why there are none."""

from collections.abc import Iterator, Sequence

import numpy as np

import solver
from dashboard.charts import Card, Cell, Chart, Item, Layer, Line, Points, Problem, Table, Text
from dashboard.charts.cards import Entry
from dashboard.pages import policy_tables
from dashboard.pages.job import Job
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

DEGREE = Choice(
    "model.degree",
    "Degree",
    "1",
    lambda s: [str(d) for d in range(1, s.order + 1)],
    help="The degree of the Taylor terms that the table shows.",
    group=None,
)
ALL_SHOWN = 10
"""A model with more variables than this shows the coefficients of the chosen ones only."""
MANY_STATES = 30
LARGEST_MODULUS = 3.0


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' if count != 1 else ''}"


def shown_variables(scenario: Scenario) -> Sequence[str]:
    names = scenario.base.variables
    return names if len(names) <= ALL_SHOWN else scenario.variables


def stages(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """Yield the result cards. For a large model, a placeholder comes first."""
    if len(scenario.base.states) > MANY_STATES:
        yield [Card("steady", "Steady state", [], width=7, pending="Solving…")]
    job.progress(None, "Finding the steady state…")
    try:
        steady = _steady(scenario)
    except solver.SolverError as error:
        yield [_no_steady_state(error)]
        return
    job.progress(None, "Solving…")
    try:
        solution = scenario.solve()
    except solver.SolverError as error:
        roots = _eigenvalues(scenario, np.array(getattr(error, "roots", ()), dtype=complex))
        problem = Problem("There is no solution to show at this setting", str(error))
        if roots.items:
            yield [steady, roots, Card("rule", "Policy function", [problem], width=12, height=0)]
        else:
            yield [steady, Card("rule", "Policy function", [problem], width=4)]
        return
    yield [
        steady,
        _eigenvalues(scenario, solution.roots, solution),
        _policy_function(scenario, solution),
    ]


def _steady(scenario: Scenario) -> Card:
    rows: list[list[Entry]] = [
        [Cell(_label(scenario, name), hint=scenario.describe(name)), value]
        for name, value in scenario.model.steady_state.items()
    ]
    return Card(
        "steady",
        "Steady state",
        [Table(["Variable", "Value"], rows, hints=policy_tables.STEADY_HINTS, pin=[1])],
        width=3,
    )


def _label(scenario: Scenario, name: str) -> str:
    return f"log {name}" if name in scenario.logs else name


def _no_steady_state(error: solver.SolverError) -> Card:
    items: list[Item] = [Problem("There is no steady state at this setting", str(error))]
    if residuals := getattr(error, "residuals", None):
        rows = [
            [name, r if r == r else Cell("undefined", tone="bad")] for name, r in residuals.items()
        ]
        items.append(
            Table(
                ["Equation", "Residual"],
                rows,
                hints=["The equation's name or number.", "Its left side minus its right side."],
                format=".3g",
            )
        )
    return Card("steady", "Steady state", items, width=7)


def _eigenvalues(
    scenario: Scenario, roots: np.ndarray, solution: solver.Solution | None = None
) -> Card:
    moduli, angles = np.abs(roots), np.linspace(0, 2 * np.pi, 181)
    stable, near = moduli < scenario.dividing_line, moduli <= LARGEST_MODULUS
    layers: list[Layer] = [Line(np.cos(angles), np.sin(angles), "", "muted", width=1.2)]
    kinds = (("Stable", stable, "good", "circle"), ("Unstable", ~stable, "bad", "diamond"))
    for label, chosen, style, marker in kinds:
        shown = roots[chosen & near]
        hover = [f"{root.real:.5g} {root.imag:+.5g}i, modulus {abs(root):.6g}" for root in shown]
        layers.append(Points(shown.real, shown.imag, label, style, marker=marker, hover=hover))  # type: ignore[arg-type]
    states = counted(len(scenario.base.states), "state")
    said = f"Blanchard-Kahn count: {stable.sum()} stable, for {states}"
    said += f"; {(~stable).sum()} unstable"
    if solution is not None:
        said += f", for {counted(len(solution.jumps), 'forward-looking variable')}"
        said += ". The conditions hold"
    far = [f"{modulus:.4g}" for modulus in moduli[~near & np.isfinite(moduli)]]
    far[3:] = [f"{len(far) - 3} larger"] if far[3:] else []
    if infinite := np.isinf(moduli).sum():
        far.append(f"{infinite} infinite")
    if far:
        said += f". Moduli off the plot: {', '.join(far)}"
    items: list[Item] = [Chart(layers, equal=True)] if len(roots) else []
    if solution is not None and not items:
        items = [Text("With no lead and no lag, the model has no eigenvalues.", "muted")]
    return Card("roots", "Eigenvalues and the unit circle", items, width=4, note=said + ".")


def _policy_function(scenario: Scenario, solution: solver.Solution) -> Card:
    degree, names = int(scenario[DEGREE]), list(shown_variables(scenario))
    rows = policy_tables.rows(solution, solution.coefficients(degree)[names])
    columns = ["Term", *(_label(scenario, name) for name in names)]
    table = Table(columns, rows, hints=policy_tables.hints(columns[1:]), pin=range(1, len(columns)))
    items = [table if rows else Text("Every coefficient of this degree is zero.", "muted")]
    is_part = len(names) < len(scenario.base.variables)
    advice = "Choose other variables in the sidebar." if is_part else ""
    title = f"Policy function: terms of degree {degree}"
    return Card(
        "rule",
        title,
        items,
        width=12,
        height=0,
        controls=[DEGREE.key],
        note=policy_tables.NOTE,
        advice=advice,
    )
