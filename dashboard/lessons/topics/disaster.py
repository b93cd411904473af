"""A rare disaster makes the high moments large, so a Taylor series needs many terms."""

import numpy as np

import solver
from dashboard.charts import Chart, Layer, Line, Mark, Points
from dashboard.lessons.lesson import Estimate, Figure, Lesson, Part, bundled, slider

SIZE = slider("disaster_size", "b", "Size of a disaster", 0.4, 0.1, 0.6, 0.05)
GAMMA = slider("disaster_gamma", "γ", "Risk aversion", 4, 1, 5)
ORDER = slider("disaster_order", "K", "Order", 2, 1, 8)
ORDERS = np.arange(1, 9)


def premia(size: float, gamma: int, normal: bool = False) -> tuple[np.ndarray, float]:
    """Return the risk premium in per cent at each order, and the exact one.

    With `normal`, the shock is normal and has the same variance.
    """
    model = bundled("disaster", b=size, gamma=gamma, rho=0, beta=0.9)
    if normal:
        model = model.with_parameters(sigma=np.sqrt(model.covariance[0, 0]), p=0)
    solution = solver.solve(model, len(ORDERS))
    each = [solution.truncated(order).policy({})["premium"] for order in ORDERS.tolist()]
    return 100 * np.array(each), 100 * float(solver.exact(model).policy({})["premium"])


def draw(size: float, gamma: int, order: int) -> Figure:
    (found, exact), (normal, _) = premia(size, gamma), premia(size, gamma, normal=True)
    premium: list[Layer] = [
        Line(ORDERS, np.full(len(ORDERS), exact), "Exact", "exact"),
        Line(ORDERS, normal, "Normal shock, same variance", "muted", dash="dashed"),
        Line(ORDERS, found, "Taylor series", "tp", width=3),
        Points([order], [found[order - 1]], style="tp", size=11),
    ]
    shocks = np.linspace(-0.65, 0.15, 81)
    terms = np.cumprod(-gamma * shocks[:, None] / ORDERS[:order], axis=1)
    marginal_utility: list[Layer] = [
        Line(shocks, np.exp(-gamma * shocks), "Exact", "exact"),
        Line(shocks, 1 + terms.sum(axis=1), "Taylor series", "tp", width=3),
        Mark(x=-size, label="Disaster"),
    ]
    ticks = {float(each): str(each) for each in ORDERS}
    return Figure(
        [
            Chart(premium, "Risk premium", "Order", "% a year", x_ticks=ticks),
            Chart(marginal_utility, "Marginal utility, exp(−γε)", "Shock ε"),
        ],
        note=f"Order {order} gives a premium of {found[order - 1]:.2f}%, and the exact one is "
        f"{exact:.2f}%. A disaster has the probability 1.7% a year.",
        compare={"model": "disaster", "b": size, "gamma": gamma, "rho": 0, "beta": 0.9}
        | {"order": order},
    )


def _share_at_order_2() -> float:
    found, exact = premia(0.4, 4)
    return round(100 * found[1] / exact)


LESSON = Lesson(
    "What a rare disaster does to a Taylor series",
    Part(
        "disaster",
        "The premium, order by order",
        (SIZE, GAMMA, ORDER),
        draw,
        Estimate(_share_at_order_2, (0, 100, 5), 10, "%"),
    ),
)
