"""The three steps of a first-order solution, in the model `growth` with yearly values."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.examples import load
from solver.model import Model
from solver.solution.perfect_foresight import perfect_foresight
from solver.solution.solve import solve

YEARLY = {"alpha": 0.36, "beta": 0.96, "gamma": 1.0, "delta": 0.1, "rho": 0.9, "sigma": 0.01}


@cache
def _growth() -> Model:
    return load("growth").with_parameters(**YEARLY).with_logs("k", "c")


def economy(**parameters: float) -> Model:
    """Return the model at these parameters, with capital and consumption in logs."""
    return _growth().with_parameters(**parameters)


def levels(model: Model) -> dict[str, float]:
    """Return steady-state capital "k", consumption "c", output "y" and investment "i"."""
    k, c = (float(np.exp(model.steady_state[name])) for name in "kc")
    y = k ** model.parameters["alpha"]
    return {"k": k, "y": y, "c": c, "i": y - c}


def at_constant_capital(model: Model, capital: ArrayLike) -> tuple[Floats, Floats]:
    """Return the net return on capital, and consumption, if capital stayed at these levels."""
    alpha, delta, k = model.parameters["alpha"], model.parameters["delta"], np.asarray(capital)
    return alpha * k ** (alpha - 1) - delta, k**alpha - delta * k


def consumption_rules(model: Model, gaps: Floats) -> tuple[Floats, Floats]:
    """Return log consumption under the first-order solution and under perfect foresight.

    Both results, and the initial log capital in `gaps`, are deviations from the steady state.
    """
    starts = model.steady_state["k"] + gaps
    linear = solve(model, 1).policy({"k(-1)": starts})["c"]
    exact = [perfect_foresight(model, start={"k": k}, periods=1)["c"][0] for k in starts]
    return linear - model.steady_state["c"], np.array(exact) - model.steady_state["c"]
