"""The named scenarios' results on the page that is shown."""

from collections import deque
from collections.abc import Iterator, Sequence

import solver
from dashboard import pages
from dashboard.charts import Card
from dashboard.charts.overlay import Kept, with_overlay
from dashboard.pages import views
from dashboard.pages.job import Job
from dashboard.pages.page import warnings_in, with_warnings
from dashboard.state.named_scenarios import PINNED, NamedScenario, Scenarios
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError, resolve

Outcome = Sequence[Card] | str
"""A scenario's cards, or why it has none."""
MOST_KNOWN = 18
"""Enough for six scenarios on a slide that has cards from three pages."""


class Overlay:
    """Scenarios that stay while the sliders move. Their cards are computed once for each view."""

    def __init__(self, scenarios: Scenarios = ()) -> None:
        self.scenarios = scenarios
        self._known: dict[Scenario, Outcome] = {}

    def stages(self, current: Scenario, job: Job) -> Iterator[Sequence[Card]]:
        """Yield the page's cards, with each scenario's as soon as they are known."""
        page, job.scenarios = pages.find(current.page), self.scenarios
        shown = [one for one in self.scenarios if not one.hidden and page.overlays]
        if not shown:
            yield from page.stages(current, job)
            return
        held = resolve(page.pins, current)
        wanted = {one: views.viewed(one, current, held) for one in shown}
        known = {own: self._known[own] for own in wanted.values() if own in self._known}
        cards: Sequence[Card] = ()
        for cards in page.stages(current, job):
            yield _together(cards, current, wanted, known)
        for own in wanted.values():
            if own not in known:
                try:
                    known[own] = cards if own == current else pages.evaluate(own, job)
                except (solver.SolverError, SettingError) as error:
                    known[own] = str(error)
                others = {view: x for view, x in self._known.items() if view not in known}
                self._known = dict([*others.items(), *known.items()][-MOST_KNOWN:])
                yield _together(cards, current, wanted, known)


def _together(
    cards: Sequence[Card],
    current: Scenario,
    wanted: dict[NamedScenario, Scenario],
    known: dict[Scenario, Outcome],
) -> list[Card]:
    page, kept, warnings = pages.find(current.page), [], warnings_in(cards)
    variables, shocks = page.subject(current) if resolve(page.of_model, current) else ((), ())
    for one, own in wanted.items():
        outcome, is_other = known.get(own, ()), own.source != current.source
        if isinstance(outcome, str):
            warnings.append(f"“{one.name}” has no results. {outcome}")
            continue
        warnings += [f"“{one.name}”: {w}" for w in warnings_in(outcome) if w not in warnings]
        if is_other:
            if alone := views.unmatched(one, current, [*variables, *shocks]):
                warnings.append(f"{alone} {views.MATCH_THEM}")
            warnings += views.doubtful_matches(one, current, variables).values()
            if any(one.counterpart(shock, current) is None for shock in shocks):
                outcome = [card for card in outcome if card.key not in _OF_ONE_SHOCK]
        name = "" if one.name == PINNED else one.name
        ours, theirs = _keys(one, current, [*variables, *shocks]) if is_other else ({}, {})
        kept.append(Kept(outcome, name, one.series, ours, theirs, is_other))
    return with_warnings(with_overlay(cards, kept), warnings)


_OF_ONE_SHOCK = ("responses", "transitions")
"""The cards that would show the response to some other shock, if the shock has no match."""


def _keys(
    kept: NamedScenario, current: Scenario, names: Sequence[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the ways in which each model's cards may call these variables, where those differ."""

    def wordings(scenario: Scenario, name: str | None) -> tuple[str, ...]:
        return (name, scenario.base.long_names[name], scenario.describe(name)) if name else ()

    ours, theirs = dict[str, str](), dict[str, str]()
    for name in names:
        own, other = (
            wordings(current, name),
            wordings(kept.scenario, kept.counterpart(name, current)),
        )
        if own != other:
            ours |= dict.fromkeys(own, f"<{name}>")
            theirs |= dict.fromkeys(other, f"<{name}>")
    return ours, theirs


def describe(kept: NamedScenario, current: Scenario) -> str:
    """Describe how a scenario differs from the current setting, as far as the page shows it."""
    own, page = kept.scenario, pages.find(current.page)
    held = [own.setting(key) for key in resolve(page.pins, current)]
    if resolve(page.of_model, current):
        said = views.differences(own, current, held)
    else:
        said = [views.described(own, one) for one in held if own[one] != current[one.key]]
    return ", ".join(said) or "same as the sidebar"


def summary(scenarios: Scenarios, current: Scenario) -> str:
    """Return one line that describes all the scenarios on show."""
    return " · ".join(f"{s.name}: {describe(s, current)}" for s in scenarios if not s.hidden)


def evaluate_with(scenario: Scenario, scenarios: Scenarios) -> Sequence[Card]:
    """Return the finished cards of a scenario's page, as they are beside these scenarios."""
    return deque(Overlay(scenarios).stages(scenario, Job()), maxlen=1)[0]
