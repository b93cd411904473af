"""What to say, in place of a plot of zeros, where nothing moves."""

from collections.abc import Sequence

import solver
from dashboard.charts import Button, Card, Item, Text
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario


def listed(names: Sequence[str], most: int = 4) -> str:
    """Join names as in "a, b and c", or "a, b, c and 5 more"."""
    shown = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else names
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def has_no_risk(scenario: Scenario) -> bool:
    return not scenario.model.covariance.any()


def no_risk(scenario: Scenario, key: str) -> Card:
    """Stands for all that needs random shocks."""
    if not scenario.base.shocks:
        why = "This model has no shocks"
    elif scenario.base.covariance.any():
        why = "At this setting the shocks have no size"
    else:
        why = "The file gives its shocks no variance"
    said = f"{why}, so every order and scheme stays at the steady state. "
    if solver.has_experiment(scenario.base):
        said += "Its experiment is deterministic, and is solved exactly under Transitions."
    elif solver.has_experiment(scenario.base, "occbin"):
        said += "Its surprises are simulated with OccBin, on the Dynamics page."
    elif scenario.base.covariance.any():
        said += "Make them larger to see the schemes differ."
    else:
        said += "To simulate it, add lines such as: shocks; var e; stderr 0.01; end;"
    items: list[Item] = [Text(said)]
    if scenario.page != "dynamics":
        items.append(
            Button(
                "Show transitions",
                {"page": "dynamics"},
                hint="Go to the Dynamics page.",
                primary=True,
            )
        )
    return Card(key, "", items, width=12, height=0)


def unmoved(scenario: Scenario, names: Sequence[str]) -> list[Item]:
    """Say that the shock does not move these variables, and offer shocks that do."""
    if not names:
        return []
    found = default_variables.outline(scenario.base)
    moving = found.shocks(names) if found else ()
    others = [shock for shock in moving if shock != scenario.shock]
    said = Text(f"{scenario.shock} does not move {listed(names)} here.", "muted")
    return [
        said,
        *(
            Button(f"Shock {shock}", {"shock": shock}, hint=f"Plot the responses to {shock}.")
            for shock in others[:3]
        ),
    ]
