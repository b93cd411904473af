"""The Accuracy page's own settings."""

from typing import Any

import solver
from dashboard.pages.benchmark import ASKED, WIDTH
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


def _looks_ahead(scenario: Scenario) -> bool:
    system = scenario.base.system
    return bool(len(system.forwards) or system.constraints)


def _telling_argument(scenario: Scenario) -> str:
    """A state that matters to the first variable. A constraint is met along the shock."""
    if scenario.base.system.constraints:
        return scenario.shock
    found = default_variables.outline(scenario.base) if scenario.edition > 1 else None
    if found is None:
        return ""
    shown = scenario.variables[:1]
    states = [f"{name}(-1)" for name in found.states(shown)]
    return next(iter([*states, *found.shocks(shown)]), scenario.shock)


ALONG = Choice(
    "accuracy.along",
    "Along",
    _telling_argument,
    _arguments,
    menu=True,
    group=None,
    help="The state or shock that varies. The others stay at the steady state.",
    of_model=True,
)
REACH = Number(
    "accuracy.reach",
    "Reach",
    4.0,
    1.0,
    8.0,
    0.5,
    meaning="of the plots, in s.d.",
    help="Until it is moved, the plots also stop where the simulated path does",
    group="Method",
)
MEASURE = Choice(
    "accuracy.measure",
    "",
    "euler",
    {"euler": "Euler", "distance": "Distance"},
    name="The measure of error",
    hints={
        "euler": "The mean Euler error along the path",
        "distance": "The mean distance of the first variable from the benchmark's path",
    },
    group=None,
)
BASIS = Choice(
    "accuracy.basis",
    "Basis",
    AUTOMATIC,
    {AUTOMATIC: "Automatic"} | BASES,
    group=GLOBAL,
    visible=_looks_ahead,
)
CONDITION = Choice(
    "accuracy.condition",
    "Condition",
    AUTOMATIC,
    {AUTOMATIC: "Automatic"} | CONDITIONS,
    group=GLOBAL,
    visible=_looks_ahead,
)
DEGREE = Integer(
    "accuracy.degree",
    "Degree",
    0,
    0,
    lambda s: 60 if s[BASIS] == "elements" else 24,
    meaning="0 is automatic",
    help="The polynomials' degree, or the number of elements a side",
    group=GLOBAL,
    visible=_looks_ahead,
)
APPROXIMATE = Choice(
    "accuracy.approximate",
    "Solve for",
    AUTOMATIC,
    {AUTOMATIC: "Automatic", "policy": "Policy", "expectation": "Expectation"},
    menu=True,
    help="What the basis approximates",
    group=GLOBAL,
    visible=_looks_ahead,
)
SETTINGS = (BASIS, CONDITION, DEGREE, APPROXIMATE, REACH, ALONG, MEASURE, ASKED)


def describe(solution: solver.GlobalSolution) -> str:
    """A global solution's method, in words."""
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
    """The arguments of `solver.project`."""
    basis, condition = scenario[BASIS], scenario[CONDITION]
    return {
        "basis": None if basis == AUTOMATIC else basis,
        "condition": None if condition == AUTOMATIC else condition,
        "degree": scenario[DEGREE] or None,
        "approximate": None if scenario[APPROXIMATE] == AUTOMATIC else scenario[APPROXIMATE],
        "width": max(WIDTH, scenario[REACH]),
        "dividing_line": scenario.dividing_line,
    }
