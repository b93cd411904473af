"""Three ways in which a higher order can do harm."""

from functools import cache

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Mark, Points, Table
from dashboard.charts.cards import Entry
from dashboard.charts.powers import decades
from dashboard.lessons.lesson import (
    Estimate,
    Figure,
    Lesson,
    Part,
    Pick,
    bundled,
    slider,
)
from dashboard.lessons.lombardo_table import TABLE_1
from dashboard.state.schemes import NAMES

TABLE_SIGMA = slider("order_sigma", "σ", "Size of the shocks", 0.5, 0.05, 1, 0.05)
SEED = slider("order_seed", "Seed", "of the draws", 0, 0, 50)
FOOTNOTE_SIGMA = slider("order_backward_sigma", "σ", "Size of the shocks", 0.7, 0.05, 1.2, 0.05)
NAIVE_SIGMA = slider("order_naive_sigma", "σ", "Size of the shocks", 0.3, 0.05, 0.55, 0.01)
ORDERS = (1, 2, 3, 4, 5, 6)
TICKS = {float(order): str(order) for order in ORDERS}
PERIODS, BURN_IN = 5000, 500
NAIVE = {"alpha": 0.36, "gamma": 10}


def _paths(model: solver.Model, shocks: np.ndarray) -> dict[str, list[solver.Path]]:
    solution = solver.solve(model, ORDERS[-1])
    return {s: [solution.truncated(k).simulate(shocks, s) for k in ORDERS] for s in ("tp", "np")}


def _by_order(values: dict[str, list[float]], top: float) -> list[Layer]:
    """Return each scheme's line, and a cross at the height `top` where a path exploded."""
    layers: list[Layer] = []
    for scheme, row in values.items():
        layers += [
            Line(ORDERS, row, NAMES[scheme], scheme),
            Points(ORDERS, row, "", scheme),
        ]
    lost = [order for order, value in zip(ORDERS, values["np"], strict=True) if np.isnan(value)]
    label = "NP explodes" if lost else ""
    return [*layers, Points(lost, [top] * len(lost), label, "np", marker="x", size=13)]


def _rows(values: dict[str, list[float]]) -> list[list[Entry]]:
    lost = Cell(None, text="explodes", tone="bad")
    return [
        [NAMES[scheme], *(lost if np.isnan(value) else value for value in row)]
        for scheme, row in values.items()
    ]


def _hints(statistic: str) -> list[str]:
    return ["The simulation scheme.", *(f"{statistic}, at order {order}." for order in ORDERS)]


def _means(sigma: float, seed: int) -> tuple[dict[str, list[float]], float]:
    """Mean capital by scheme and order, and the exact one."""
    model = bundled("growth", sigma=sigma)
    shocks = solver.draw_shocks(model, PERIODS, seed=seed, distribution="standardized")

    def mean(path: solver.Path) -> float:
        return 100 * (path.mean(BURN_IN)["k"] - model.steady_state["k"])

    means = {scheme: [*map(mean, row)] for scheme, row in _paths(model, shocks).items()}
    return means, mean(solver.exact(model).simulate(shocks))


def table(sigma: float, seed: int) -> Figure:
    means, exact = _means(sigma, seed)
    layers = [
        Mark(y=exact, label=f"exact: {exact:.4f}", style="ink"),
        *_by_order(means, 1.25 * exact),
    ]
    rows, note = _rows(means), f"{PERIODS:,} periods, without the first {BURN_IN}."
    if abs(sigma - 0.5) < 1e-9:
        for scheme in means:
            printed = [TABLE_1.get((scheme, order), {}).get("k") for order in ORDERS]
            cells = [
                Cell(value, tone="muted", text="−Inf" if value == -np.inf else None)
                for value in printed
            ]
            rows.append([Cell(f"{NAMES[scheme]} in the paper", tone="muted"), *cells])
        note += f" The paper has other draws, and an exact mean of {TABLE_1['exact', None]['k']}."
    span = (-0.15 * exact, 1.4 * exact)
    return Figure(
        [
            Chart(
                layers,
                "100 × the mean of capital minus its steady state",
                "Order",
                x_ticks=TICKS,
                y_range=span,
            ),
            Table(
                ["Order", *TICKS.values()],
                rows,
                format=".4f",
                hints=_hints("100 × the mean of capital minus its steady state"),
            ),
        ],
        note=note,
        compare={"model": "growth", "sigma": sigma, "seed": seed, "order": 4},
    )


def _errors(sigma: float, seed: int) -> dict[str, list[float]]:
    model = bundled("backward", sigma=sigma)
    shocks = solver.draw_shocks(model, PERIODS, seed=seed)
    exact = solver.exact(model).simulate(shocks)["c"]
    return {
        scheme: [float(abs(path["c"] - exact).mean()) for path in row]
        for scheme, row in _paths(model, shocks).items()
    }


def footnote(sigma: float, seed: int) -> Figure:
    errors = _errors(sigma, seed)
    top = 2 * np.nanmax(list(errors.values()))
    axis = decades([*errors["tp"], *errors["np"], top])
    return Figure(
        [
            Chart(
                _by_order(errors, top),
                "Mean distance from the exact path",
                "Order",
                x_ticks=TICKS,
                **axis,
            ),
            Table(
                ["Order", *TICKS.values()],
                _rows(errors),
                format=".3g",
                hints=_hints("The mean distance from the exact path"),
            ),
        ],
        note=f"{PERIODS:,} periods. Lombardo prints no calibration, so the values are ours.",
        compare={
            "model": "backward",
            "sigma": sigma,
            "seed": seed,
            "order": 4,
            "distribution": "normal",
        },
    )


def _third_order(sigma: float) -> solver.Solution:
    return solver.solve(bundled("growth", sigma=sigma, **NAIVE), 3)


@cache
def _roots() -> tuple[np.ndarray, list[float]]:
    sigmas = np.linspace(0, 0.55, 23)
    return sigmas, [solver.teaching.naive_root(_third_order(sigma)) for sigma in sigmas]


def naive(sigma: float) -> Figure:
    solution, (sigmas, merged) = _third_order(sigma), _roots()
    true, root = solution.derivative("k", "k(-1)"), solver.teaching.naive_root(solution)
    roots: list[Layer] = [
        Mark(y=1),
        Line(sigmas, np.full(len(sigmas), true), "TP", "tp"),
        Line(sigmas, merged, "Naive pruning", "naive", width=3),
        Points([sigma], [true], style="tp", size=11),
        Points([sigma], [root], style="naive", size=11),
    ]
    shocks = solver.draw_shocks(solution.model, 80, seed=2)
    paths = [
        Line(range(80), solution.simulate(shocks, scheme)["k"], "", scheme)
        for scheme in ("naive", "tp")
    ]
    pruned = np.asarray(paths[1].y, dtype=float)
    low, high = float(pruned.min()), float(pruned.max())
    return Figure(
        [
            Chart(roots, "The eigenvalue: above 1 the path explodes", "σ"),
            Chart(
                paths,
                "Capital, on the same shocks",
                "Period",
                y_range=(low - (high - low), high + 0.2 * (high - low)),
            ),
        ],
        note=f"Growth at order 3, with α = 0.36 and γ = 10. The eigenvalue is {true:.3f} for TP, "
        f"and {root:.3f} when pruned naively.",
    )


def _fourth_order() -> int:
    means, exact = _means(0.5, 0)
    third, fourth = (abs(mean - exact) for mean in means["np"][2:4])
    return 2 if np.isnan(fourth) else int(fourth > third)


def _closer_at_six() -> int:
    errors = _errors(0.7, 0)
    return 2 if np.isnan(errors["np"][-1]) else int(errors["np"][-1] < errors["tp"][-1])


def _critical_sigma() -> float:
    sigmas, merged = _roots()
    return float(np.interp(1, merged, sigmas))


LESSON = Lesson(
    "More order is not always better",
    Part(
        "order",
        "Beyond the radius",
        (TABLE_SIGMA, SEED),
        table,
        Pick(_fourth_order, ("It comes closer still", "It is a little worse", "It explodes")),
        {TABLE_SIGMA: (0.1,), SEED: (1, 2, 3)},
    ),
    Part(
        "order_footnote",
        "Stable or accurate",
        (FOOTNOTE_SIGMA, SEED),
        footnote,
        Pick(_closer_at_six, ("TP is closer", "NP is closer", "NP explodes")),
        {SEED: (1, 2, 3)},
    ),
    Part(
        "order_naive",
        "Pruning done wrong",
        (NAIVE_SIGMA,),
        naive,
        Estimate(_critical_sigma, (0.3, 1, 0.02), 0.05, at={NAIVE_SIGMA: 0.48}),
    ),
)
