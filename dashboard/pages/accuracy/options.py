"""The Accuracy page's own settings."""

from dashboard.scenario import Scenario
from dashboard.settings import Choice, Integer, Number

GLOBAL = "Global solution"
AUTOMATIC = "auto"
BASES = {
    "chebyshev": "Chebyshev, tensor",
    "complete": "Chebyshev, complete",
    "monomial": "Monomials",
    "elements": "Finite elements",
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
    return {name: name for name in (*base.system.state_labels, *base.shocks)}


ALONG = Choice(
    "accuracy.along",
    "Along",
    lambda s: s.shock if s.base.system.constraints else "",
    _arguments,
    menu=True,
    group=None,
    help="The state or shock that varies. The others stay at the steady state.",
)
REACH = Number(
    "accuracy.reach",
    "Reach",
    4.0,
    1.0,
    8.0,
    0.5,
    meaning="standard deviations shown",
    group=GLOBAL,
)
MEASURE = Choice(
    "accuracy.measure",
    "",
    "euler",
    {"euler": "Euler", "distance": "Distance"},
    hints={
        "euler": "The mean Euler error along the path",
        "distance": "The mean distance of the first variable from the benchmark's path",
    },
    group=None,
)
BASIS = Choice("accuracy.basis", "Basis", AUTOMATIC, {AUTOMATIC: "Automatic"} | BASES, group=GLOBAL)
CONDITION = Choice(
    "accuracy.condition",
    "Condition",
    AUTOMATIC,
    {AUTOMATIC: "Automatic"} | CONDITIONS,
    group=GLOBAL,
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
)
APPROXIMATE = Choice(
    "accuracy.approximate",
    "Unknown",
    AUTOMATIC,
    {AUTOMATIC: "Automatic", "policy": "Policy", "expectation": "Expectation"},
    menu=True,
    help="What the basis approximates",
    group=GLOBAL,
)
SETTINGS = (BASIS, CONDITION, DEGREE, APPROXIMATE, REACH, ALONG, MEASURE)


def method(scenario: Scenario) -> dict[str, object]:
    """The arguments of `solver.project`."""
    basis, condition = scenario[BASIS], scenario[CONDITION]
    return {
        "basis": None if basis == AUTOMATIC else basis,
        "condition": None if condition == AUTOMATIC else condition,
        "degree": scenario[DEGREE] or None,
        "approximate": None if scenario[APPROXIMATE] == AUTOMATIC else scenario[APPROXIMATE],
        "width": max(5.0, scenario[REACH]),
        "dividing_line": scenario.dividing_line,
    }
