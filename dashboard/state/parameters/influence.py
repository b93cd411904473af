"""How much each parameter moves the results, from one small move of each."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import solver
from dashboard.state import default_variables
from dashboard.state.settings import Number, resolve

SHARE_OF_RANGE = 0.05
HORIZON = 20
SECONDS = 5.0
"""Ranking stops after this much processor time, and leaves the other parameters in their order."""
MOST_RANKED = 40


class Effect(NamedTuple):
    """The change in a result when a parameter rises by `step`."""

    step: float
    change: np.ndarray


def effect(
    scenario: Any, slider: Number, result: Callable[[Any], np.ndarray], here: np.ndarray
) -> Effect | None:
    """Raise a parameter by 5% of its range, or if that fails, lower it and reverse the sign.

    A discount factor or a persistence goes at most half of the way to 1.
    """
    value = scenario[slider]
    step = SHARE_OF_RANGE * (resolve(slider.high, scenario) - resolve(slider.low, scenario))
    step = min(step, (1 - value) / 2) if 0.9 <= value < 1 else step
    for sign in (1, -1):
        with suppress(solver.SolverError):
            change = result(scenario.change({slider.key: value + sign * step})) - here
            if (np.isfinite(change) == np.isfinite(here)).all():
                return Effect(step, sign * change)
    return None


def ranked(scenario: Any, variables: Sequence[str], shocks: Sequence[str]) -> list[str]:
    """Return the keys of the free parameters, those that move these impulse responses most first.

    The responses are of order 1, unless the shocks act only at a higher one, as volatility does.
    Without a solution or a shock that moves anything, the result is the steady state.
    """
    began, outline = time.thread_time(), default_variables.outline(scenario.base)
    moving = outline.shocks(variables) if outline else ()
    order = scenario.order if moving and not set(shocks) & set(moving) else 1

    def responses(one: Any) -> np.ndarray:
        if not moving:
            return np.array([[one.model.steady_state[name]] for name in variables])
        solution = one.solve(order)
        paths = [solution.impulse_response(shock, periods=HORIZON) for shock in shocks]
        return np.array([np.concatenate([path[name] for path in paths]) for name in variables])

    sizes = {}
    with suppress(solver.SolverError):
        here = responses(scenario)
        norms = np.linalg.norm(here, axis=1)
        matters = norms > 1e-10 * norms.max()  # A smaller response is rounding error.
        for slider in scenario.sliders.values():
            if time.thread_time() - began > SECONDS:
                break
            found = effect(scenario, slider, responses, here)
            shares = np.linalg.norm(found.change, axis=1)[matters] / norms[matters] if found else 0
            sizes[slider.key] = round(float(np.sum(shares)), 8)
    keys = [slider.key for slider in scenario.sliders.values()]
    return sorted(keys, key=lambda key: -sizes.get(key, 0.0))[:MOST_RANKED]
