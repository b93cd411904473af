"""A risk premium is zero at order 1, constant at order 2, and moves at order 3."""

import numpy as np

import solver
from dashboard.charts import Chart, Layer, Line, Table
from dashboard.charts.cards import Entry
from dashboard.charts.plots import Dash, Style
from dashboard.lessons.lesson import (
    Figure,
    Lesson,
    Part,
    Pick,
    bundled,
    nearest,
    slider,
)

GAMMA = slider("premium_gamma", "γ", "Risk aversion", 10.0, 2, 50, 1.0)
SIGMA = slider("premium_sigma", "σₛ", "Size of volatility shocks", 0.05, 0, 0.15, 0.01)
PERIODS, RESPONSE = 120, 40
ORDERS: dict[int, tuple[Style, Dash]] = {3: ("tp", "solid"), 2: (1, "dashed"), 1: ("ink", "dotted")}


def draw(gamma: float, sigma: float) -> Figure:
    model = bundled("term_premium", gamma=gamma, sigma_s=sigma)
    solution, shocks = solver.solve(model, 3), solver.draw_shocks(model, PERIODS, seed=1)
    paths: list[Layer] = []
    responses: list[Layer] = []
    rows: list[list[Entry]] = []
    for order, (style, dash) in ORDERS.items():
        each, label = solution.truncated(order), f"Order {order}"
        path, response = each.simulate(shocks), each.impulse_response("es", periods=RESPONSE)
        for layers, found in ((paths, path["tp"]), (responses, response["tp"].round(9))):
            layers.append(Line(np.arange(len(found)), found, label, style, dash=dash, width=3))
        moments = each.moments()
        rows.insert(0, [label, moments.mean["tp"], moments.std["tp"], response["tp"][0]])
    return Figure(
        [
            Chart(paths, "The premium, on the same shocks", "Quarter", "Basis points a year"),
            Chart(responses, "Its response to a volatility shock", "Quarter"),
            Table(
                ["The premium", "Mean", "S.d.", "Response on impact"],
                rows,
                format=".2f",
                hints=[
                    "The order of the approximation.",
                    "The mean term premium, in basis points a year.",
                    "The standard deviation of the term premium.",
                    "Its response to a volatility shock, in the quarter of the shock.",
                ],
            ),
        ],
        note="The shock is of one s.d. Paths are pruned (TP), and the moments are closed forms.",
        compare={"model": "term_premium", "gamma": gamma, "sigma_s": sigma, "order": 3},
    )


def _change_of_mean() -> int:
    models = (bundled("term_premium", sigma_s=sigma) for sigma in (0.05, 0.1))
    before, after = (solver.solve(model, 3).moments().mean["tp"] for model in models)
    return nearest(after / before, (1, 1.1, 2, 4))


CHANGES = ("It stays the same", "It rises a little", "It doubles", "It quadruples")
LESSON = Lesson(
    "What only third order can see",
    Part(
        "premium",
        "A premium that moves",
        (GAMMA, SIGMA),
        draw,
        Pick(_change_of_mean, CHANGES, at={SIGMA: 0.1}, preview=True),
        {GAMMA: (20,)},
    ),
)
