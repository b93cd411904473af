"""What a page declares."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from dashboard.charts import Button, Card, Item, Text
from dashboard.pages import units
from dashboard.pages.job import Job
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Given, Setting, resolve

Action = Callable[[Scenario], Mapping[str, Any]]
"""From the current scenario to the settings that should change."""
Subject = tuple[Sequence[str], Sequence[str]]
WARNINGS = "warnings"
"""The key of the card that holds the model's and the solution's warnings."""
SPELLED_OUT = 3
CHANGE_EXPECTATIONS = "To change what they expect, use “Distribution of the shocks”."
TRUNCATED = f"The draws are truncated, but agents still expect normal shocks. {CHANGE_EXPECTATIONS}"
SIDEBAR = (
    "model",
    "parameters",
    "order",
    "scheme",
    "lab.schemes",
    "variables",
    "shock",
    "lab.units",
    "lab.per_year",
    "lab.plain_units",
    "shock_scale",
    "periods",
    "burn_in",
    "seed",
    "distribution",
    "logs",
    "dividing_line",
)


@dataclass(frozen=True)
class Page:
    """A function from a scenario to cards, and what the shell should know of it.

    `compute(scenario, job)` runs off the event loop and needs no browser. It returns the cards,
    or yields the whole list several times as results fill in. A `SolverError` or `SettingError`
    that it lets out is explained in place.

    `about` is the tooltip of the page's tab.
    `sidebar` picks the shared controls that matter here, and `presets` are buttons above them.
    `actions` are run by `Button(action=name)`, and `keys` (such as "PageDown") by the keyboard.
    With `overlays`, each named scenario is computed too, and drawn with the current one.
    `pins` are the page's own keys that a scenario holds; its others say what to look at, for all.
    `subject` gives the variables and the shocks on show, and `per_item` the settings that there is
    one of for each of some items.
    `of_model` says whether the results are of the scenario's model, and so get its warnings.
    `script(scenario)` gives lines of Python that print the page's numbers, given `solver`,
    `model` and `shocks`. On a page of several screens, `place` gives the one on show, and the
    step that it has reached.
    """

    compute: Callable[[Scenario, Job], Sequence[Card] | Iterator[Sequence[Card]]]
    _: KW_ONLY
    about: str = ""
    settings: Sequence[Setting] = ()
    sidebar: Given[Sequence[str]] = SIDEBAR
    presets: Given[Sequence[Button]] = ()
    actions: Mapping[str, Action] = field(default_factory=dict)
    keys: Mapping[str, Action] = field(default_factory=dict)
    overlays: bool = True
    subject: Callable[[Scenario], Subject] = lambda s: (s.variables, (s.shock,) if s.shock else ())
    per_item: Callable[[Scenario], Sequence[Setting]] | None = None
    pins: Given[Sequence[str]] = ()
    of_model: Given[bool] = True
    script: Callable[[Scenario], str] | None = None
    place: Callable[[Scenario], tuple[object, int]] = lambda scenario: (None, 0)

    def stages(self, scenario: Scenario, job: Job) -> Iterator[Sequence[Card]]:
        """Yield the cards, once for each stage of the work, under a card of warnings if there
        are any.
        """
        result = self.compute(scenario, job)
        for cards in result if isinstance(result, Iterator) else [result]:
            warnings = scenario.warnings() if resolve(self.of_model, scenario) else []
            if scenario.distribution == "truncated" and "distribution" in resolve(
                self.sidebar, scenario
            ):
                warnings.append(TRUNCATED)
            yield with_warnings(units.explained(cards), warnings)


def with_warnings(cards: Sequence[Card], warnings: Sequence[str]) -> list[Card]:
    """Return the cards under one card that has these warnings, and any that they had."""
    said = [*warnings, *warnings_in(cards)]
    return warning_cards(list(dict.fromkeys(said))) + [c for c in cards if c.key != WARNINGS]


def warnings_in(cards: Sequence[Card]) -> list[str]:
    items = (item for card in cards if card.key == WARNINGS for item in card.items)
    text = "\n".join(item.text for item in items if isinstance(item, Text))
    return [warning.strip() for warning in re.split(r"(?m)^Warning: ", text)[1:]]


def warning_cards(warnings: Sequence[str]) -> list[Card]:
    """Return one card, or none.

    Many warnings would push the results away, so the later ones fold.
    """
    said = [f"Warning: {warning}" for warning in warnings]
    shown = len(said) if len(said) <= SPELLED_OUT + 1 else SPELLED_OUT
    items: list[Item] = [Text(text, "warning") for text in said[:shown]]
    if rest := said[shown:]:
        items.append(Text("\n".join(rest), "warning", fold=f"{len(rest)} more warnings"))
    return [Card(WARNINGS, "", items, width=12, height=0)] if items else []
