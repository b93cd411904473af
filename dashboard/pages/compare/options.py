"""The Compare page's own settings. Each sits on the card that it changes."""

from functools import lru_cache

import solver
from dashboard.pages.compare.paper import ZEROS
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Flag, Integer, Number

VIEW = Choice(
    "compare.view",
    "View",
    "differences",
    {"differences": "Differences", "errors": "Errors", "paths": "Paths"},
    hints={
        "differences": "The chosen scheme less each of the others",
        "errors": "Each scheme less the exact or global solution",
        "paths": "The simulated paths themselves",
    },
    group=None,
)
STATISTIC = Choice(
    "compare.statistic", "Statistic", "mean", {"mean": "Mean", "std": "Std. dev."}, group=None
)
START = Choice(
    "compare.start",
    "Start",
    "deterministic",
    {"deterministic": "Deterministic", "stochastic": "Stochastic"},
    hints={
        "deterministic": "Start from the deterministic steady state",
        "stochastic": "Start where each solution rests if shocks are expected and none comes",
    },
    group=None,
)
GENERALIZED = Flag(
    "compare.generalized",
    "Generalized",
    False,
    help="Average over all present and future shocks",
    group=None,
)
SIZE = Number(
    "compare.size",
    "Size",
    1.0,
    -20.0,
    20.0,
    slider=False,
    help="The impulse, in standard deviations; it may be negative",
    group=None,
)
HORIZON = Integer(
    "compare.horizon",
    "Horizon",
    lambda s: max(2, min(s.base.settings.irf or 40, 400)),
    2,
    400,
    meaning="of the responses",
    group="Simulation",
)


@lru_cache(maxsize=16)
def _has_closed_form(model: solver.Model) -> bool:
    try:
        return bool(solver.exact(model))
    except solver.SolverError:
        return False


def _needs_risk(scenario: Scenario) -> bool:
    """Risk stays on where a closed form has it too, or where a response may be all risk."""
    if scenario.edition == 1 or (scenario.example and _has_closed_form(scenario.base)):
        return True
    found = default_variables.outline(scenario.base)
    if found is None or scenario.order < 3:
        return False
    return any(scenario.shock not in found.shocks([name]) for name in scenario.variables)


def is_deterministic(scenario: Scenario) -> bool:
    """Whether the response is one that perfect foresight can give."""
    return scenario[START] == "deterministic" and not scenario[GENERALIZED]


RISK = Flag(
    "compare.risk",
    "Risk",
    _needs_risk,
    help="Keep the terms that come from expecting shocks. Without them, the exact response is "
    "that of perfect foresight, at any size of model",
    group=None,
)
SETTINGS = (VIEW, STATISTIC, START, GENERALIZED, RISK, SIZE, HORIZON, ZEROS)
