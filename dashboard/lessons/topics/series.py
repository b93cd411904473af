"""The method of series expansions: on one equation, on the current model, and in matrices."""

from collections.abc import Mapping

import numpy as np

import solver
from dashboard.charts import Chart, Item, Layer, Line, Maths, Points, Text
from dashboard.charts.powers import rough
from dashboard.lessons.lesson import (
    Figure,
    Lesson,
    Part,
    Pick,
    bundled,
    choice,
    nearest,
    sign,
    slider,
)
from dashboard.state.scenario import Scenario
from solver.teaching.risk import root_ratio

ORDER = slider("series_order", "K", "Order", 2, 1, 3)
SIGMA = slider("series_sigma", "σ", "Size of the shocks", 0.7, 0.05, 1.2, 0.05)
POWER = choice(
    "series_power",
    "Power",
    {"1": "Terms in σ", "2": "Terms in σ²"},
    "The power of σ whose terms are collected.",
)
WRITTEN = choice(
    "series_written",
    "With",
    {"symbols": "Symbols", "numbers": "Numbers"},
    "Whether the coefficients are written as symbols or as numbers.",
)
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


def _paths(order: int, sigma: float) -> tuple[solver.Path, solver.Path, float]:
    """Return TP's path, the exact one, and their mean distance."""
    model = bundled("backward", sigma=sigma)
    shocks = solver.draw_shocks(model, PERIODS, seed=3)
    path, exact = (
        each.simulate(shocks) for each in (solver.solve(model, order), solver.exact(model))
    )
    return path, exact, float(abs(path["c"] - exact["c"]).mean())


def scalar(order: int, sigma: float) -> Figure:
    path, exact, distance = _paths(order, sigma)
    sums = [Line(TIME, path["c"], "ȳ + the parts", "tp"), Line(TIME, exact["c"], "Exact", "exact")]
    return Figure(
        [
            Maths(solver.teaching.scalar_steps(order), copy=True),
            Chart(_parts(path, "c", "y"), "The parts", "Period"),
            Chart(sums, "Their sum", "Period"),
        ],
        note=f"The sum is {distance:.2g} from the exact path, on average.",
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
    scenario.note(solution.order, solution.warnings)
    path = solution.simulate(solver.draw_shocks(model, PERIODS, seed=3))
    chart = Chart(_parts(path, name, name), f"What these equations give for {name}", "Period")
    note = f"The model is “{model.name}”, the one that is open on the app's other pages."
    stated = r"\quad\allowbreak ".join(equation.latex for equation in model.equations)
    return Figure([*items, Maths(stated, "The model"), Maths(latex, copy=True), chart], note=note)


def _equations(model: solver.Model, power: int, written: str) -> str:
    expansion = solver.teaching.series_expansion(model, power)
    return expansion.equations(power, numbers=written == "numbers")


def matrices(alpha: float, gamma: float) -> Figure:
    model = bundled("growth", alpha=alpha, gamma=gamma)
    form, shocks = solver.teaching.lombardo_form(model), solver.draw_shocks(model, PERIODS, seed=3)
    stepwise, usual = form.simulate(shocks), solver.solve(model, 2).simulate(shocks, "tp")
    routes: list[Layer] = [
        Line(TIME, usual["k"], "TP, from the Taylor policy function", "tp"),
        Points(TIME, stepwise["k"], "The two linear systems, in turn", "ink", size=5),
    ]
    equation = _listed(form.equation_matrices, "A2 A1 C0 B2 B1 D2 D1 C2 C1")
    solution = _listed(form.solution_matrices, "A B Delta C D E")
    return Figure(
        [
            Maths(equation, "The model", copy=True),
            Maths(solution, "Its solution", copy=True),
            Chart(routes),
        ],
        note="Capital over 40 periods, by the two routes. They differ by at most "
        f"{rough(abs(stepwise.values - usual.values).max())}.",
        compare={"model": "growth", "alpha": alpha, "gamma": gamma},
    )


def _listed(found: Mapping[str, np.ndarray], names: str) -> str:
    def entry(name: str) -> str:
        symbol = r"\Delta" if name == "Delta" else "_".join(name)
        return f"{symbol} = {solver.teaching.matrix_latex(found[name])}"

    return r"\;\allowbreak ".join(map(entry, names.split()))


def _gain_from_halving() -> int:
    large, small = (_paths(2, sigma)[2] for sigma in (0.7, 0.35))
    return nearest(np.log2(large / small), (1, 2, 3, 4))


def _second_root() -> int:
    return nearest(root_ratio(solver.solve(bundled("growth", gamma=2), 2)), (0, 0.5, 1, 2))


def _effect_of_risk() -> int:
    form = solver.teaching.lombardo_form(bundled("growth", gamma=2))
    return sign(form.solution_matrices["Delta"].ravel()[0])


LESSON = Lesson(
    "Series expansion",
    Part(
        "series",
        "Linear pieces",
        (ORDER, SIGMA),
        scalar,
        Pick(
            _gain_from_halving,
            ("2 times", "4 times", "8 times", "16 times"),
            at={SIGMA: 0.35},
            preview=True,
        ),
    ),
    Part(
        "series_model",
        "With expectations",
        (POWER, WRITTEN),
        own,
        Pick(
            _second_root,
            ("Zero", "Half as large", "The same", "Twice as large"),
            at={POWER: "2", WRITTEN: "numbers"},
        ),
        own_model=True,
    ),
    Part(
        "series_matrices",
        "Two linear systems",
        (ALPHA, GAMMA),
        matrices,
        Pick(_effect_of_risk, ("Negative", "Still zero", "Positive"), at={GAMMA: 2}, preview=True),
        {ALPHA: (0.36,), GAMMA: (0.5,)},
    ),
)
