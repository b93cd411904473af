"""The schemes of the literature against a global solution: their errors, and how fast they fall."""

from functools import lru_cache

import numpy as np

import solver
from dashboard.charts import Cell, Chart, Layer, Line, Table
from dashboard.charts.cards import Entry
from dashboard.charts.palette import WIDTHS
from dashboard.charts.powers import decades
from dashboard.lessons.lesson import Figure, Lesson, Part, Pick, bundled, nearest, slider
from dashboard.state.schemes import EXPLANATIONS, NAMES, SCHEMES, coincidences, groups

ORDER = slider("pruning_order", "K", "Order", 2, 2, 4)
GAMMA = slider("pruning_gamma", "γ", "Risk aversion", 5, 1, 7, 2)
ECONOMY = {"delta": 0.3, "rho": 0.5}
SIGMAS = (0.005, 0.01, 0.02, 0.04, 0.08)
PERIODS, BURN_IN = 400, 100


@lru_cache(maxsize=4 * len(SIGMAS))
def _comparison(gamma: int, sigma: float) -> solver.Comparison:
    model = bundled("growth", gamma=gamma, sigma=sigma, **ECONOMY)
    shocks = solver.draw_shocks(model, PERIODS, seed=1)
    return solver.compare(solver.solve(model, 4), shocks, solver.project(model, degree=9))


def errors(scheme: str, order: int, gamma: int) -> np.ndarray:
    """Return capital's mean distance from the global solution, in per cent, for each σ."""
    gaps = (_comparison(gamma, s).difference(scheme, "benchmark", order)["k"] for s in SIGMAS)
    return np.array([100 * abs(gap[BURN_IN:]).mean() for gap in gaps])


def draw(order: int, gamma: int) -> Figure:
    found = {scheme: errors(scheme, order, gamma) for scheme in groups(SCHEMES, order)}
    lower = errors("tp", order - 1, gamma)
    layers: list[Layer] = [
        Line(SIGMAS, values, NAMES[scheme], scheme, width=WIDTHS.get(scheme, 2.5))
        for scheme, values in found.items()
    ]
    layers.append(Line(SIGMAS, lower, "TP, one order lower", "muted", dash="dotted"))
    rows: list[list[Entry]] = [
        [Cell(NAMES[s], style=s, hint=EXPLANATIONS[s]), values[-1], values[1] / values[0]]
        for s, values in found.items()
    ]
    axes = decades([*found.values(), lower])
    axes |= {"x_log": True, "x_ticks": {sigma: f"{sigma:g}" for sigma in SIGMAS}}
    table = Table(
        ["Scheme", "Error at σ = 0.08, %", "Halving σ divides it by"],
        rows,
        format=["", ".4f", ".1f"],
        hints=[
            "The pruning scheme.",
            "The mean distance of capital from the global solution, in per cent.",
            "The error at σ = 0.01 over the error at σ = 0.005.",
        ],
    )
    changes = {"model": "growth", "gamma": gamma, "sigma": SIGMAS[-1], "order": order}
    return Figure(
        [Chart(layers, "Mean error of capital", "σ", "% of steady state", **axes), table],
        note=f"{coincidences(SCHEMES, order)} All paths use the same shocks.",
        compare=changes | ECONOMY | {"lab.schemes": ("nlma", "dhdw", "fgru")},
    )


def _gain_of_fgru() -> int:
    found = errors("fgru", 3, 5)
    return nearest(found[1] / found[0], (4, 8, 16))


LESSON = Lesson(
    "Does it matter how you prune?",
    Part(
        "pruning",
        "Six schemes, one economy",
        (ORDER, GAMMA),
        draw,
        Pick(_gain_of_fgru, ("By 4", "By 8", "By 16"), at={ORDER: 3}, preview=True),
    ),
)
