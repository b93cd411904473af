"""Which equation's errors count as the Euler error, on Accuracy and Sensitivity."""

import solver
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

AUTOMATIC, ALL = "auto", "all"


def _options(scenario: Scenario) -> dict[str, str]:
    names = scenario.base.system.equation_names
    own = [n if names.count(n) == 1 else f"{n} ({i})" for i, n in enumerate(names, 1)]
    return {AUTOMATIC: "Consumption Euler", ALL: "Worst of all"} | {name: name for name in own}


EQUATION = Choice(
    "accuracy.equation",
    "Equation",
    AUTOMATIC,
    _options,
    hints={
        AUTOMATIC: "The consumption Euler equation, or the worst of all if the model has none",
        ALL: "In each period, the largest error among the equations that have an expectation",
    },
    menu=True,
    help="The equation whose Euler errors are shown.",
    group=None,
    of_model=True,
)


def argument(scenario: Scenario) -> str | None:
    """Return the choice as `solver.accuracy` takes it."""
    return None if scenario[EQUATION] == AUTOMATIC else str(scenario[EQUATION])


def described(checks: solver.Accuracy) -> str:
    """Return a sentence that names the equations behind the Euler errors, and their units."""
    names = [f"“{name}”" for name in checks.equations]
    which = f"those of {names[0]}"
    if len(names) > 1:
        which = "the worst of " + (
            ", ".join(names) if len(names) <= 3 else f"{len(names)} equations"
        )
    words = {"consumption": "consumption", "largest term": "the equation's largest term"}
    units = " or of ".join(dict.fromkeys(words[checks.units[name]] for name in checks.equations))
    return f"Euler errors are {which}, as a share of {units}."
