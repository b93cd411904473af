"""Which equation's errors count as the Euler error, on Accuracy and Sensitivity."""

import solver
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

AUTOMATIC, ALL = "auto", "all"
_IN_MENU, _IN_SENTENCE = 16, 60
"""The most characters of an equation that are shown."""


def _with_text(name: str, model: solver.Model, longest: int) -> str:
    """Add its text to the name of an equation that the file does not name."""
    texts = {f"equation {i}": each.text for i, each in enumerate(model.equations, 1)}
    if not (text := texts.get(name)):
        return name
    return f"{name}: {text if len(text) <= longest else text[:longest] + '…'}"


def _options(scenario: Scenario) -> dict[str, str]:
    names = scenario.base.system.equation_names
    own = [n if names.count(n) == 1 else f"{n} ({i})" for i, n in enumerate(names, 1)]
    return {AUTOMATIC: "Consumption Euler", ALL: "Worst of all"} | {
        name: _with_text(name, scenario.base, _IN_MENU) for name in own
    }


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


def described(checks: solver.Accuracy, model: solver.Model) -> str:
    """Return a sentence that names the equations behind the Euler errors, and their units."""
    names = [f"“{name}”" for name in checks.equations]
    which = f"those of “{_with_text(checks.equations[0], model, _IN_SENTENCE)}”"
    if len(names) > 1:
        which = "the worst of " + (
            ", ".join(names) if len(names) <= 3 else f"{len(names)} equations"
        )
    words = {"consumption": "consumption", "largest term": "the equation's largest term"}
    units = " or of ".join(dict.fromkeys(words[checks.units[name]] for name in checks.equations))
    return f"Euler errors are {which}, as a share of {units}."
