"""The Accuracy page's own settings."""

from typing import Any

import solver
from dashboard.pages.benchmark import ASKED, EAGER, WIDTH
from dashboard.pages.euler_equation import EQUATION
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Integer, Number

GLOBAL = "Global solution"
AUTOMATIC = "auto"
BASES = {
    "chebyshev": "Chebyshev, tensor",
    "complete": "Chebyshev, complete",
    "monomial": "Monomials",
    "elements": "Finite elements",
    "smolyak": "Smolyak, sparse",
}
CONDITIONS = {
    "collocation": "Collocation",
    "even": "Collocation, even grid",
    "galerkin": "Galerkin",
    "least_squares": "Least squares",
    "moments": "Moments",
}


def _arguments(scenario: Scenario) -> dict[str, str]:
    base = scenario.base
    return {name: name for name in (*base.states, *base.shocks)}


def _has_leads(scenario: Scenario) -> bool:
    system = scenario.base.system
    return bool(len(system.forwards) or system.constraints)


def _default_argument(scenario: Scenario) -> str:
    """Return a state that moves the first variable, or the shock if there is a constraint."""
    if scenario.base.system.constraints:
        return scenario.shock
    found = default_variables.outline(scenario.base)
    if found is None:
        return ""
    shown = scenario.variables[:1]
    states = [f"{name}(-1)" for name in found.states(shown)]
    return next(iter([*states, *found.shocks(shown)]), scenario.shock)


ALONG = Choice(
    "accuracy.along",
    "Horizontal axis",
    _default_argument,
    _arguments,
    menu=True,
    group=None,
    help="The state or shock that varies, while the others stay at the steady state.",
    of_model=True,
)
REACH = Number(
    "accuracy.reach",
    "Plot range",
    4.0,
    1.0,
    8.0,
    0.5,
    meaning="in s.d.",
    help="How many standard deviations the plots extend from the steady state; by default "
    "they also stop where the simulated path does.",
    group="Method",
)
MEASURE = Choice(
    "accuracy.measure",
    "",
    "euler",
    {"euler": "Euler error", "distance": "Distance"},
    help="Whether accuracy is measured by the Euler equation error or by the distance from"
    " the benchmark.",
    name="The measure of error",
    hints={
        "euler": "The mean Euler equation error along the path",
        "distance": "The mean distance of the first variable from the benchmark's path",
    },
    group=None,
)
BASIS = Choice(
    "accuracy.basis",
    "Basis",
    AUTOMATIC,
    {AUTOMATIC: "Automatic"} | BASES,
    help="The family of functions that approximates the global solution.",
    group=GLOBAL,
    visible=_has_leads,
)
CONDITION = Choice(
    "accuracy.condition",
    "Projection method",
    AUTOMATIC,
    {AUTOMATIC: "Automatic"} | CONDITIONS,
    help="How the residuals of the equations are made small: by collocation or by a "
    "weighted integral.",
    group=GLOBAL,
    visible=_has_leads,
)
DEGREE = Integer(
    "accuracy.degree",
    "Degree",
    0,
    0,
    lambda s: 60 if s[BASIS] == "elements" else 24,
    meaning="0 is automatic",
    help="The degree of the polynomials, or the number of finite elements in each dimension.",
    group=GLOBAL,
    visible=_has_leads,
)
APPROXIMATE = Choice(
    "accuracy.approximate",
    "Function to fit",
    AUTOMATIC,
    {AUTOMATIC: "Automatic", "policy": "Policy", "expectation": "Expectation"},
    menu=True,
    help="Whether the basis approximates the policy function or the conditional expectation.",
    group=GLOBAL,
    visible=_has_leads,
)
VIEW = Choice(
    "accuracy.view",
    "",
    "charts",
    {"charts": "Charts", "ranking": "Ranking"},
    help="Plot the errors, or rank every scheme and order in one table.",
    name="The view",
    group=None,
)
SETTINGS = (
    VIEW,
    EQUATION,
    BASIS,
    CONDITION,
    DEGREE,
    APPROXIMATE,
    REACH,
    ALONG,
    MEASURE,
    ASKED,
    EAGER,
)


def describe(solution: solver.GlobalSolution) -> str:
    """Return a global solution's method, in words."""
    method = solution.method
    basis = {
        "chebyshev": "Chebyshev polynomials of degree {}",
        "complete": "complete Chebyshev polynomials of degree {}",
        "monomial": "monomials of degree {}",
        "elements": "{} finite elements a side",
        "smolyak": "Smolyak's polynomials of level {}",
    }[method.basis].format(method.degree)
    condition = {"even": "collocation on an even grid", "galerkin": "Galerkin's condition"}.get(
        method.condition, method.condition.replace("_", " ")
    )
    return f"{basis} for the {method.approximate}, by {condition}"


def method(scenario: Scenario) -> dict[str, Any]:
    """Return the arguments of `solver.project`."""
    basis, condition = scenario[BASIS], scenario[CONDITION]
    return {
        "basis": None if basis == AUTOMATIC else basis,
        "condition": None if condition == AUTOMATIC else condition,
        "degree": scenario[DEGREE] or None,
        "approximate": None if scenario[APPROXIMATE] == AUTOMATIC else scenario[APPROXIMATE],
        "width": max(WIDTH, scenario[REACH]),
        "dividing_line": scenario.dividing_line,
    }
