"""From a model to its steady state, its linearisation and its responses."""

from bisect import bisect

import numpy as np

import solver
from dashboard.charts import Chart, Layer, Line, Mark, Maths, Points, Table
from dashboard.lessons.lesson import Estimate, Figure, Lesson, Part, Pick, signed, slider
from solver.teaching import steps

BETA = slider("steady_beta", "β", "Discount factor", 0.96, 0.9, 0.99, 0.005)
DELTA = slider("steady_delta", "δ", "Depreciation", 0.1, 0.08, 0.2, 0.01)
LINEAR_GAMMA = slider("steady_linear_gamma", "γ", "Risk aversion", 1.0, 1, 5, 0.5)
LINEAR_DELTA = slider("steady_linear_delta", "δ", "Depreciation", 0.1, 0.1, 1, 0.1)
RHO = slider("steady_rho", "ρ", "Persistence of productivity", 0.9, 0, 0.95, 0.05)
GAMMA = slider("steady_gamma", "γ", "Risk aversion", 1.0, 1, 5, 0.5)
GAPS = np.log(2) * np.linspace(-2, 2, 17)
HALF = 4
"""The place in `GAPS` at which capital is half its steady state."""
YEARS = 31


def steady_state(beta: float, delta: float) -> Figure:
    model, capital = steps.economy(beta=beta, delta=delta), np.linspace(0.8, 12, 113)
    found, (returns, consumption) = steps.levels(model), steps.at_constant_capital(model, capital)
    impatience = 100 * (1 / beta - 1)
    euler: list[Layer] = [
        Line(capital, 100 * returns, "Return on capital", 0, width=3),
        Line([0, 12], [impatience] * 2, "Impatience, 1/β − 1", 1, width=3, dash="dashed"),
        Points([found["k"]], [impatience], "Steady state", "ink", size=11),
    ]
    budget: list[Layer] = [
        Line(capital, consumption, "Output minus depreciation", 2, width=3),
        Points([found["k"]], [found["c"]], style="ink", size=11),
    ]
    columns = ["", "Capital", "Output", "Consumption", "Investment"]
    return Figure(
        [
            Chart(euler, "The Euler equation fixes capital", "Capital", "%", y_range=(-5, 25)),
            Chart(budget, "The budget gives consumption", "Capital", y_range=(0, 1.6)),
            Table(
                columns,
                [["Steady state", *found.values()]],
                format=".3f",
                hints=[
                    "The point at which the model is evaluated.",
                    *(f"{name} in the steady state." for name in columns[1:]),
                ],
            ),
        ],
        note="The curves are the two static equations. The dots are the solver's steady state.",
        compare=_in_compare(beta=beta, delta=delta),
    )


def linear(gamma: float, delta: float) -> Figure:
    model = steps.economy(gamma=gamma, delta=delta)
    solution, (tangent, exact) = solver.solve(model, 1), steps.consumption_rules(model, GAPS)
    errors = 100 * np.expm1(tangent - exact)
    rules = [
        rf"\hat {name}_t={solution.derivative(name, 'k(-1)'):.3f}\,\hat k_{{t-1}}"
        rf"{solution.derivative(name, 'e'):+.3f}\,z_t"
        for name in "kc"
    ]
    curves: list[Layer] = [
        Line(GAPS, tangent, "The linear rule", "tp", width=3),
        Line(GAPS, exact, "The model's own equations", "exact", width=3),
        Points([0], [0], "Steady state", "ink", size=11),
    ]
    missed: list[Layer] = [
        Mark(y=0, dash="solid"),
        Line(GAPS, errors.round(6), style="tp", width=3),
        Points([GAPS[HALF]], [errors[HALF].round(6)], style="tp", size=11),
    ]
    ticks = dict(zip(GAPS[::4].tolist(), ("¼", "½", "1", "2", "4"), strict=True))
    axis = "Capital over its steady state"
    return Figure(
        [
            Maths(r",\quad\allowbreak ".join(rules), "The solution", copy=True),
            Chart(curves, "Log consumption, minus its steady state", axis, x_ticks=ticks),
            Chart(missed, "The linear rule's error, %", axis, x_ticks=ticks),
        ],
        note="With half the steady state's capital, the linear rule misses consumption by "
        f"{signed(errors[HALF].round(2) + 0.0, '.2f')}%.",
        compare=_in_compare(gamma=gamma, delta=delta),
    )


def _response(rho: float, gamma: float) -> solver.Path:
    return solver.solve(steps.economy(rho=rho, gamma=gamma), 1).impulse_response(periods=YEARS)


def responses(rho: float, gamma: float) -> Figure:
    path, years = _response(rho, gamma), np.arange(YEARS)
    layers: list[Layer] = [Mark(y=0, dash="solid")]
    rows = []
    names = {"z": "Productivity", "k": "Capital", "c": "Consumption"}
    for style, (name, label) in enumerate(names.items()):
        moved, peak = 100 * path[name], int(path[name].argmax())
        layers.append(Line(years, moved, label, style, width=3))
        layers.append(Points([peak], [moved[peak]], style=style, size=10))
        rows.append([label, moved[0], moved[peak], peak])
    return Figure(
        [
            Chart(
                layers, "After productivity rises by 1% in year 0", "Year", "% above steady state"
            ),
            Table(
                ["", "On impact, %", "At its peak, %", "In year"],
                rows,
                format=".3f",
                hints=[
                    "The variable that responds.",
                    "Its deviation from the steady state in year 0.",
                    "Its largest deviation from the steady state.",
                    "The year of the largest deviation.",
                ],
            ),
        ],
        compare=_in_compare(rho=rho, gamma=gamma),
    )


def _in_compare(**parameters: float) -> dict[str, object]:
    return {"model": "growth", **steps.YEARLY, **parameters, "logs": ["k", "c"], "order": 1}


def _rise_in_capital() -> float:
    before, after = (steps.levels(steps.economy(beta=beta))["k"] for beta in (0.96, 0.98))
    return 100 * (after / before - 1)


def _error_at_half() -> int:
    tangent, exact = steps.consumption_rules(steps.economy(), GAPS[[HALF]])
    return bisect((0.5, 3, 10), abs(100 * np.expm1(tangent - exact)[0]))


LESSON = Lesson(
    "From a model to its responses",
    Part(
        "steady",
        "The steady state",
        (BETA, DELTA),
        steady_state,
        Estimate(_rise_in_capital, (0, 60, 2), 6, "%", at={BETA: 0.98}, preview=True),
    ),
    Part(
        "steady_linear",
        "The linear rule",
        (LINEAR_GAMMA, LINEAR_DELTA),
        linear,
        Pick(_error_at_half, ("Under 0.5%", "0.5% to 3%", "3% to 10%", "Over 10%")),
    ),
    Part(
        "steady_responses",
        "Responses to a shock",
        (RHO, GAMMA),
        responses,
        Estimate(lambda: int(_response(0.9, 1)["k"].argmax()), (0, 20, 1), 2),
    ),
)
