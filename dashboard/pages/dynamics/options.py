"""The Dynamics page's own settings."""

import solver
from dashboard.pages import regimes
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Flag, Integer, Number

FILE, SHOCK, PARAMETER, RANDOM = "file", "shock", "p.", "random"


def _states(scenario: Scenario) -> dict[str, str]:
    """Return the declared variables that are states of the policy function."""
    lagged = scenario.base.states
    return {name: name for name in scenario.base.variables if f"{name}(-1)" in lagged}


def _default_state(scenario: Scenario) -> str:
    found = default_variables.outline(scenario.base)
    return next(iter(found.states(scenario.variables)), "") if found else ""


HORIZON = Integer(
    "dynamics.horizon",
    "Horizon",
    lambda s: max(4, min(s.base.settings.irf or 40, 120)),
    4,
    120,
    help="The number of periods of the forecast.",
    meaning="in periods",
)
STATE = Choice(
    "dynamics.state",
    "Initial state",
    _default_state,
    _states,
    menu=True,
    visible=lambda s: len(_states(s)) > 1,
    help="The state variable that starts away from its steady state in the forecast.",
    of_model=True,
)
GAP = Number(
    "dynamics.gap",
    "Initial deviation",
    -1.0,
    -5.0,
    5.0,
    0.1,
    meaning="in s.d.",
    visible=lambda s: bool(_states(s)),
    help="How far the forecast starts from the steady state, in first-order standard deviations.",
)
RESPONSES = Flag(
    "dynamics.responses",
    "Responses by sign and size",
    False,
    help="Show the card of older links, which the Responses page's overlay by size replaces.",
    visible=lambda s: s["dynamics.responses"],
)
LARGE = Number(
    "dynamics.large",
    "Large shock",
    2.0,
    1.0,
    6.0,
    0.1,
    help="The size of the larger shock whose responses are compared with those to 0.5 "
    "standard deviations.",
    meaning="in s.d.",
    visible=lambda s: s[RESPONSES],
)
GENERALIZED = Flag(
    "dynamics.generalized",
    "GIRF",
    False,
    group=None,
    help="Plot the generalized impulse response, which averages over the other shocks in "
    "place of setting them to zero.",
)


def _moves(scenario: Scenario) -> dict[str, str]:
    base = scenario.base
    moves = {FILE: "The file's experiment"} if solver.has_experiment(base) else {}
    if base.covariance.any() and not (base.planner and base.planner.policy == "discretion"):
        moves[SHOCK] = "Permanent shock"
    return moves | {PARAMETER + name: f"New {scenario.symbol(name)}" for name in scenario.sliders}


MOVE = Choice(
    "dynamics.move",
    "Experiment",
    "",
    _moves,
    menu=True,
    group=None,
    help="The shock or parameter that changes permanently in period 0.",
    of_model=True,
)
PERMANENT_SIZE = Number(
    "dynamics.lasting",
    "Size, s.d.",
    # A constraint that bound for ever would often leave no steady state.
    lambda s: -1.0 if regimes.binding_size(s.base, s.shock) > 1 else 1.0,
    -20.0,
    20.0,
    slider=False,
    group=None,
    visible=lambda s: s[MOVE] == SHOCK,
    help="The size of the permanent shock, in standard deviations.",
    of_model=True,
)
CHANGE = Number(
    "dynamics.change",
    "Change, %",
    -10.0,
    -100.0,
    1000.0,
    slider=False,
    group=None,
    visible=lambda s: s[MOVE].startswith(PARAMETER),
    help="The permanent change, in per cent of the parameter's value, or of 1 if that is zero.",
    of_model=True,
)
TABLE = Flag(
    "dynamics.table",
    "Always tabulate the steady states",
    False,
    help="Show the table of steady states even if a linear solution makes its columns equal.",
    group=None,
    of_model=True,
)


def _surprises(scenario: Scenario) -> dict[str, str]:
    base = scenario.base
    own = {FILE: "The file's"} if solver.has_experiment(base, "occbin") else {}
    return own | ({RANDOM: "Random"} if base.covariance.any() else {})


SURPRISES = Choice(
    "dynamics.surprises",
    "Surprises",
    "",
    _surprises,
    group=None,
    visible=lambda s: len(_surprises(s)) > 1,
    help="The shocks that are simulated: those of the file's occbin_solver, or random draws.",
    of_model=True,
)
SETTINGS = (
    *(TABLE, HORIZON, STATE, GAP, RESPONSES, LARGE, GENERALIZED),
    *(MOVE, PERMANENT_SIZE, CHANGE, SURPRISES),
)
