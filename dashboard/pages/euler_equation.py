"""Which equation's errors count as the Euler error, on Accuracy and Sensitivity."""

import solver
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

AUTOMATIC, ALL = "auto", "all"
_IN_MENU, _IN_SENTENCE = 16, 60
"""The most characters of an equation that are shown."""


def _with_texts(model: solver.Model, longest: int) -> dict[str, str]:
    """Return "equation 3: ..." by its name, for the equations that the file may leave unnamed."""
    texts = {f"equation {i}": each.text for i, each in enumerate(model.equations, 1)}
    return {
        name: f"{name}: {text if len(text) <= longest else text[:longest] + '…'}"
        for name, text in texts.items()
    }


def _options(scenario: Scenario) -> dict[str, str]:
    names, labels = scenario.base.system.equation_names, _with_texts(scenario.base, _IN_MENU)
    own = [n if names.count(n) == 1 else f"{n} ({i})" for i, n in enumerate(names, 1)]
    general = {AUTOMATIC: "Consumption Euler", ALL: "Worst of all"}
    return general | {name: labels.get(name, name) for name in own}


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
    first = checks.equations[0]
    which = f"those of “{_with_texts(model, _IN_SENTENCE).get(first, first)}”"
    if len(names) > 1:
        which = "the worst of " + (
            ", ".join(names) if len(names) <= 3 else f"{len(names)} equations"
        )
    words = {"consumption": "consumption", "largest term": "the equation's largest term"}
    units = " or of ".join(dict.fromkeys(words[checks.units[name]] for name in checks.equations))
    return f"Euler errors are {which}, as a share of {units}."
