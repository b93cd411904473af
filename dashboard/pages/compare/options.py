"""The Compare page's own settings. Each sits on the card that it changes."""

from functools import lru_cache

import solver
from dashboard.pages import regimes
from dashboard.pages.compare.paper import ZEROS, is_his_model
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Flag, Integer, Number

VIEW = Choice(
    "compare.view",
    "View",
    "differences",
    {"differences": "Differences", "errors": "Errors", "paths": "Paths"},
    help="Plot the differences between the schemes, their errors, or the paths themselves.",
    hints={
        "differences": "The chosen scheme minus each other one, except pairs identical in theory",
        "errors": "Each scheme minus the exact or global solution",
        "paths": "The simulated paths themselves",
    },
    group=None,
)
STATISTIC = Choice(
    "compare.statistic",
    "Statistic",
    "mean",
    {"mean": "Mean", "std": "Std. dev.", "skewness": "Skewness", "kurtosis": "Kurtosis"},
    help="The statistic that the table shows.",
    group=None,
)
START = Choice(
    "compare.start",
    "Start from",
    "deterministic",
    {"deterministic": "Deterministic steady state", "stochastic": "Stochastic steady state (EMAS)"},
    help="The state of the economy before the shock hits.",
    hints={
        "deterministic": "Start from the deterministic steady state",
        "stochastic": "Start from the ergodic mean in the absence of shocks (EMAS)",
    },
    group=None,
)
GENERALIZED = Flag(
    "compare.generalized",
    "GIRF",
    False,
    help="Plot the generalized impulse response, which averages over present and future shocks.",
    group=None,
)
SIZE = Number(
    "compare.size",
    "Shock size (s.d.)",
    lambda s: regimes.binding_size(s.base, s.shock),
    -20.0,
    20.0,
    slider=False,
    help="The size of the shock in standard deviations, which may be negative.",
    group=None,
)
HORIZON = Integer(
    "compare.horizon",
    "Horizon",
    lambda s: max(2, min(s.base.settings.irf or 40, 400)),
    2,
    400,
    help="The number of periods of the impulse responses, as in Dynare's irf option.",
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
    """Return whether to keep the risk correction: with a closed form, or a pure risk shock."""
    if scenario.example and _has_closed_form(scenario.base):
        return True
    found = default_variables.outline(scenario.base)
    if found is None or scenario.order < 3:
        return False
    return any(scenario.shock not in found.shocks([name]) for name in scenario.variables)


def is_deterministic(scenario: Scenario) -> bool:
    """Return whether the response is one that perfect foresight can give."""
    return scenario[START] == "deterministic" and not scenario[GENERALIZED]


def shows_occbin(scenario: Scenario) -> bool:
    """Return whether the responses include the piecewise-linear solution's."""
    return bool(scenario.base.constraints) and is_deterministic(scenario)


RISK = Flag(
    "compare.risk",
    "Risk correction",
    _needs_risk,
    help="Keep the terms that come from expecting future shocks; without them the "
    "benchmark is the perfect-foresight response.",
    group=None,
)
WINDOW = 200
"""Periods of a simulation that are plotted at once: few enough to follow the line by eye."""
WHOLE_PATH = Flag(
    "compare.whole_path",
    "All periods",
    False,
    help=f"Plot every simulated period, in place of a window of {WINDOW}.",
    visible=lambda s: s.periods > WINDOW,
    group=None,
    of_model=True,
)
FIRST_PERIOD = Integer(
    "compare.from",
    "From period",
    0,
    0,
    lambda s: max(0, s.periods - WINDOW),
    10,
    help=f"Move the window of {WINDOW} periods along the simulated path.",
    visible=lambda s: s.periods > WINDOW and not s[WHOLE_PATH],
    group=None,
    of_model=True,
)
ALL_ORDERS = Flag(
    "compare.all_orders",
    "All orders",
    False,
    help="Expand the table from the current order to orders 1 to 4, or higher if you chose one.",
    group=None,
    of_model=True,
)
EQUAL_ROWS = Flag(
    "compare.equal_rows",
    "List schemes that are identical",
    lambda s: is_his_model(s) and s[ALL_ORDERS],
    help="Give each scheme its own row even at the orders where it equals another in theory.",
    group="Simulation",
    of_model=True,
)


def window(scenario: Scenario) -> slice:
    """Return the simulated periods that are plotted."""
    if scenario[WHOLE_PATH]:
        return slice(0, scenario.periods)
    first = scenario[FIRST_PERIOD]
    return slice(first, min(first + WINDOW, scenario.periods))


SETTINGS = (
    *(VIEW, WHOLE_PATH, FIRST_PERIOD, STATISTIC, ALL_ORDERS),
    *(START, GENERALIZED, RISK, SIZE, HORIZON, ZEROS, EQUAL_ROWS),
)
