"""The method of series expansions: on one equation, on the current model, and in matrices."""

from collections.abc import Mapping, Sequence

import numpy as np

import solver
from dashboard.charts import Chart, Item, Layer, Line, Maths, Points, Text
from dashboard.charts.powers import rough
from dashboard.lessons.lesson import Figure, Lesson, Part, bundled, choice, slider
from dashboard.state.scenario import Scenario

ORDER = slider("series_order", "K", "Order", 2, 1, 3)
SIGMA = slider("series_sigma", "σ", "Size of the shocks", 0.7, 0.05, 1.2, 0.05)
POWER = choice("series_power", "Power", {"1": "Terms in σ", "2": "Terms in σ²"})
WRITTEN = choice("series_written", "With", {"symbols": "Symbols", "numbers": "Numbers"})
ALPHA = slider("series_alpha", "α", "Capital's share", 0.1, 0.05, 0.7, 0.01)
GAMMA = slider("series_gamma", "γ", "Risk aversion", 1.0, 0.5, 10, 0.1)
PERIODS = 40
TIME = np.arange(PERIODS)
POWERS = ("σ", "σ²", "σ³")
RAISED = ("⁽¹⁾", "⁽²⁾", "⁽³⁾")


def _parts(path: solver.Path, name: str, symbol: str) -> list[Layer]:
    return [
        Line(TIME, part[name], f"{POWERS[j]} {symbol}{RAISED[j]}", j)
        for j, part in enumerate(path.parts)
    ]


def scalar(order: int, sigma: float) -> Figure:
    model = bundled("backward", sigma=sigma)
    shocks = solver.draw_shocks(model, PERIODS, seed=3)
    path, exact = (
        each.simulate(shocks) for each in (solver.solve(model, order), solver.exact(model))
    )
    sums = [Line(TIME, path["c"], "ȳ + the parts", "tp"), Line(TIME, exact["c"], "Exact", "exact")]
    return Figure(
        [
            Maths(solver.teaching.scalar_steps(order), copy=True),
            Chart(_parts(path, "c", "y"), "The parts", "Period"),
            Chart(sums, "Their sum", "Period"),
        ],
        note="The plots take f(u, y) = 0.8 y + exp(−y) + u. The sum is "
        f"{abs(path['c'] - exact['c']).mean():.3f} from the exact path, on average.",
        compare={"model": "backward", "sigma": sigma, "order": order},
    )


def own(scenario: Scenario, power: str, written: str) -> Figure:
    items: list[Item] = []
    model, order, name = scenario.model, int(power), scenario.variables[0]
    try:
        latex = _equations(model, order, written)
    except (solver.LimitError, solver.ModelError) as error:
        items.append(Text(f"{error} The growth model stands in for it here.", "warning"))
        model, name = bundled("growth"), "k"
        latex = _equations(model, order, written)
    solution = solver.solve(model, order, dividing_line=scenario.dividing_line)
    scenario.note(solution)
    path = solution.simulate(solver.draw_shocks(model, PERIODS, seed=3))
    chart = Chart(_parts(path, name, name), f"What these equations give for {name}", "Period")
    note = f"The model is “{model.name}”. Choose another, or its parameters, on any other page."
    return Figure([*items, Maths(latex, copy=True), chart], note=note)


def _equations(model: solver.Model, power: int, written: str) -> str:
    expansion = solver.teaching.series_expansion(model, power)
    return expansion.equations(power, numbers=written == "numbers")


def matrices(alpha: float, gamma: float) -> Figure:
    model = bundled("growth", alpha=alpha, gamma=gamma)
    form, shocks = solver.teaching.lombardo_form(model), solver.draw_shocks(model, PERIODS, seed=3)
    stepwise, usual = form.simulate(shocks), solver.solve(model, 2).simulate(shocks, "tp")
    routes: list[Layer] = [
        Line(TIME, usual["k"], "TP, from the Taylor policy rule", "tp"),
        Points(TIME, stepwise["k"], "Eq. 12, then eq. 13", "ink", size=5),
    ]
    equation = _rows(form.equation_matrices, ("A2 A1 C0", "B2 D2 C2", "B1 D1 C1"))
    solution = _rows(form.solution_matrices, ("A B Delta", "C D E"))
    return Figure(
        [
            Maths(equation, "Eq. 9", copy=True),
            Maths(solution, "Eqs. 14-16", copy=True),
            Chart(routes),
        ],
        note="Capital over 40 periods, by the two routes. They differ by at most "
        f"{rough(abs(stepwise.values - usual.values).max())}.",
        compare={"model": "growth", "alpha": alpha, "gamma": gamma},
    )


def _rows(found: Mapping[str, np.ndarray], layout: Sequence[str]) -> str:
    def entry(name: str) -> str:
        symbol = r"\Delta" if name == "Delta" else "_".join(name)
        return f"{symbol} &= {solver.teaching.matrix_latex(found[name])}"

    rows = (" & ".join(map(entry, row.split())) for row in layout)
    return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"


LESSON = Lesson(
    "Series expansion",
    Part("series", "One equation", (ORDER, SIGMA), scalar),
    Part("series_model", "Your model", (POWER, WRITTEN), own, own_model=True),
    Part("series_matrices", "Matrices", (ALPHA, GAMMA), matrices),
)
