"""One economy's responses, in the model's own units. They are kept while other curves move."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import solver
from dashboard.state.scenario import Scenario

LEADS = 12
"""Periods that are simulated past the horizon, for a formula that has a lead."""


class Request(NamedTuple):
    """What is asked of an economy, in its model's names.

    `states` pairs typed states with the formulas of their levels.
    """

    shock: str
    size: float
    periods: int
    start: str
    states: tuple[tuple[str, str], ...]
    variables: tuple[str, ...]
    formulas: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Series:
    """A response, the path without the shock, and the level at the deterministic steady state.

    Over the ergodic distribution, `by_state` has a row for each state.
    """

    response: np.ndarray
    baseline: np.ndarray
    steady: float
    by_state: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Measurement:
    """`error` is the largest Monte Carlo standard error, as a share of the response's peak."""

    variables: dict[str, Series]
    formulas: dict[str, Series]
    exploded_at: int | None
    exploded_share: float
    error: float
    warnings: tuple[str, ...]


@lru_cache(maxsize=64)
def _slot(scenario: Scenario, request: Request) -> list[Measurement]:
    return []


class Responder:
    """Solves each economy once, for all the shocks and sizes of one computation."""

    def __init__(self) -> None:
        self._solutions: dict[Scenario, solver.Solution] = {}

    def kept(self, scenario: Scenario, request: Request) -> Measurement:
        """Return a measurement, from an earlier computation if that has it."""
        slot = _slot(scenario, request)
        if not slot:
            key = scenario.change(scheme=None)
            if key not in self._solutions:
                self._solutions[key] = scenario.solve()
            scenario.note(scenario.order, self._solutions[key].warnings)
            slot[:] = [measure(scenario, request, self._solutions[key])]
        return slot[0]


def measure(scenario: Scenario, request: Request, solution: solver.Solution) -> Measurement:
    """Compute the responses. Raises `SolverError`."""
    steady = solution.truncated(1).simulate(np.zeros((1 + LEADS, len(solution.model.shocks))))
    path, shown = _response(scenario, request, solution, steady), slice(request.periods)
    baseline, least = path.baseline, solution.resolution
    assert baseline is not None

    def by_state(formula: str) -> np.ndarray | None:
        return path.by_state(formula)[:, shown] if hasattr(path, "by_state") else None

    variables, errors = {}, [0.0]
    for name in request.variables:
        response, rows = (
            path[name][shown],
            by_state(f"log({name})" if name in scenario.logs else name),
        )
        if np.all(abs(response) <= least[name]):  # It is rounding error, which would fill the axes.
            response, rows = np.zeros_like(response), None
        elif isinstance(path, solver.Response):
            errors.append(path.errors[name][shown].max() / abs(response).max())
        variables[name] = Series(response, baseline[name][shown], steady[name][0], rows)
    formulas = {}
    for text in request.formulas:
        response, levels = path.evaluate(text)[shown], baseline.evaluate(text)[shown]
        is_zero = np.all(abs(response) <= _ROUNDING_ERROR * np.fmax.reduce(abs(levels)))
        rows = None if is_zero else by_state(text)
        formulas[text] = Series(response * (not is_zero), levels, steady.evaluate(text)[0], rows)
    exploded = path.exploded_at if (path.exploded_at or 0) < request.periods else None
    lost = getattr(path, "exploded_share", 0.0)
    return Measurement(variables, formulas, exploded, lost, max(errors), tuple(scenario.warnings()))


_ROUNDING_ERROR = 1e-13
"""A derived series that moves by less than this share of its level does not move."""


def _response(
    scenario: Scenario, request: Request, solution: solver.Solution, steady: solver.Path
) -> solver.Path:
    periods = request.periods + (LEADS if request.formulas else 0)
    shock, size, scheme = request.shock, request.size, scenario.scheme
    if request.start == "ergodic":
        return solution.ergodic_response(
            shock, size=size, periods=periods, scheme=scheme, seed=scenario.seed
        )
    levels = {}
    for name, formula in request.states:
        level = steady.evaluate(formula)[0]
        with np.errstate(all="ignore"):
            levels[name] = np.log(level) if name.partition("(")[0] in scenario.logs else level
    start = levels if request.start == "typed" else request.start
    return solution.impulse_response(shock, size=size, periods=periods, scheme=scheme, start=start)
