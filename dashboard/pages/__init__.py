"""One module a page. Each defines `PAGE`, and is imported when it is first needed."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

from dashboard.charts import Button, Card
from dashboard.job import Job
from dashboard.settings import Given, Setting

if TYPE_CHECKING:
    from dashboard.scenario import Scenario
    from dashboard.shell.session import Session

NAMES = ("compare", "model", "dynamics", "welfare", "accuracy", "sensitivity", "lessons")
SIDEBAR = (
    "model",
    "parameters",
    "order",
    "scheme",
    "variables",
    "shock",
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
    """What a page declares.

    `compute(scenario, job)` runs off the event loop and needs no browser. It returns the cards,
    or yields the whole list several times as results fill in. A `SolverError` or `SettingError`
    that it lets out is explained in place.

    `sidebar` picks the shared controls that matter here, and `presets` are buttons above them.
    `components(session)` makes the Panel objects for `Slot`s, once for each visit to the page.
    `actions` are run by `Button(action=name)`, and `keys` (such as "PageDown") by the keyboard.
    With `ghosts`, the pinned setting is computed too and drawn behind the current one.
    `script(scenario)` gives lines of Python that print the page's numbers, given `solver`,
    `model` and `shocks`.
    """

    compute: Callable[[Scenario, Job], Sequence[Card] | Iterator[Sequence[Card]]]
    _: KW_ONLY
    settings: Sequence[Setting] = ()
    sidebar: Given[Sequence[str]] = SIDEBAR
    presets: Given[Sequence[Button]] = ()
    components: Callable[[Session], Mapping[str, Any]] | None = None
    actions: Mapping[str, Callable[[Session], Any]] = field(default_factory=dict)
    keys: Mapping[str, Callable[[Session], Any]] = field(default_factory=dict)
    ghosts: bool = True
    script: Callable[[Scenario], str] | None = None

    def stages(self, scenario: Scenario, job: Job) -> Iterator[Sequence[Card]]:
        """The cards, once for each stage of the work."""
        result = self.compute(scenario, job)
        yield from result if isinstance(result, Iterator) else [result]


@cache
def available() -> tuple[str, ...]:
    """The names of the pages, in the order of the navigation bar."""
    return tuple(name for name in NAMES if importlib.util.find_spec(f"{__name__}.{name}"))


def find(name: str) -> Page:
    """The page of this name."""
    return importlib.import_module(f"{__name__}.{name}").PAGE


def evaluate(scenario: Scenario, job: Job | None = None) -> Sequence[Card]:
    """The finished cards of the scenario's page."""
    cards: Sequence[Card] = ()
    for stage in find(scenario.page).stages(scenario, job or Job()):
        cards = stage
    return cards
