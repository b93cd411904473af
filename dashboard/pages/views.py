"""A named scenario, as the page that is shown looks at it, and how it differs from the current."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

from dashboard.state import standard
from dashboard.state.named_scenarios import NamedScenario
from dashboard.state.parameters.sliders import Override
from dashboard.state.scenario import Scenario
from dashboard.state.series import unit_settings
from dashboard.state.settings import Choice, Setting, SettingError

_SHARED = ("page", "variables", "shock", "lab.schemes", standard.NAME.key)
MATCH_THEM = "Choose matches under Scenarios."
_VAGUE_WORDS = {"the", "and", "rate", "real", "log", "price"}
"""Two long names that share only these may still mean different things."""
_LISTS = ("variables", "responses.variables", "responses.shocks")
_NAME_THINGS = (*_LISTS, "shock", "report.shock", "sensitivity.variable", "dynamics.state")
"""The settings whose values are a model's variables or shocks."""


def is_view(key: str, held: Collection[str] = ()) -> bool:
    """Return whether a setting says what to look at, and not what economy it is."""
    is_shown = key in _SHARED or key.partition(".")[0] in standard.PAGES and "." in key
    return (is_shown or standard.is_about_units(key)) and key not in held


def economy(scenario: Scenario) -> Scenario:
    """Return the scenario without the settings that say what to look at."""
    given = scenario.without_display().given
    return scenario.with_given({key: value for key, value in given if not is_view(key)})


def viewed(kept: NamedScenario, current: Scenario, held: Collection[str] = ()) -> Scenario:
    """Return a scenario's economy on the current page, showing what the current setting shows.

    `held` are settings of the page that the scenario keeps.
    """
    own = kept.scenario
    view: dict[str, Any] = {key: None for key, _ in own.given if is_view(key, held)}
    view |= {key: value for key, value in current.given if is_view(key, held)}
    if own.source != current.source:  # Its defaults may differ, and so may its names.
        of_page = (one for one in standard.PAGES[current.page] if not one.of_model)
        view |= {one.key: current[one] for one in of_page if one.key not in held}
        view = {key: value for key, value in view.items() if not key.startswith("welfare.")}
        view |= dict(_in_its_names(kept, current))
    return own.attempt(view)[0].without_display()


def _in_its_names(kept: NamedScenario, current: Scenario) -> Iterator[tuple[str, Any]]:
    for key in _NAME_THINGS:
        value = current[key]
        names = [kept.counterpart(n, current) for n in (value if key in _LISTS else [value])]
        if found := list(dict.fromkeys(filter(None, names))):
            yield key, found if key in _LISTS else found[0]
    for key, value in current.given:
        name = key.removeprefix(unit_settings.KEY)
        if name != key and (own := kept.counterpart(name, current)):
            yield unit_settings.KEY + own, value


def unmatched(kept: NamedScenario, current: Scenario, names: Collection[str]) -> str:
    """Return a sentence that names those of these variables and shocks that have no match."""
    alone = [name for name in names if kept.counterpart(name, current) is None]
    return f"“{kept.name}” has no match for {', '.join(alone[:12])}." if alone else ""


def differences(own: Scenario, current: Scenario, more: Collection[Setting] = ()) -> list[str]:
    """Describe how one scenario's model, and its shared settings and `more`, differ."""
    said = [] if own.source == current.source else _of_model(own, current)
    for setting in (*more, *own.adjustable().values()):
        key = setting.key
        if is_view(key) and setting not in more:
            continue
        with suppress(SettingError):
            is_set = own.is_given(key) or current.is_given(key) or key in ("order", "scheme")
            if is_set and own[key] != current[key]:
                said.append(described(own, setting))
    return said


def described(scenario: Scenario, setting: Setting) -> str:
    """Return a setting's label and value, such as "σ = 0.2"."""
    key, value = setting.key, scenario[setting]
    if isinstance(setting, Override) and not scenario.is_given(key):
        return f"{setting.label} as in the file"
    if isinstance(value, tuple):
        value = " ".join(value) or "none"
    elif isinstance(setting, Choice) and key.partition(".")[0] in standard.PAGES:
        value = setting.labels(scenario)[value]
    text = f"{value:g}" if isinstance(value, float) else value
    label = setting.label.lower() if key in standard.SETTINGS else setting.label
    return f"{label} = {text}" if label else str(text)


def _of_model(own: Scenario, current: Scenario) -> list[str]:
    if own.name != current.name:
        return [f"{own.title}, another model"]
    said = [f"run {own.run}"] if own.run != current.run else []
    said += [own.values_in_use] if own.values_in_use != current.values_in_use else []
    for name, switch in own.switches.items():
        if (other := current.switches.get(name)) and other.written != switch.written:
            said.append(f"{name} = {switch.written}")
    return said or ["another version of the file"]


def doubtful_matches(
    kept: NamedScenario, current: Scenario, names: Iterable[str]
) -> dict[str, str]:
    """Return a warning for each variable whose long name shares no word with its namesake's."""
    ours, theirs, warnings = current.base, kept.scenario.base, {}
    for name in names:
        if name not in ours.variables or name in dict(kept.matches):
            continue
        other = kept.counterpart(name, current)
        if other is None or ours.long_names[name] == name or theirs.long_names[other] == other:
            continue
        here, there = ours.long_names[name], theirs.long_names[other]
        words = [set(re.findall(r"\w{3,}", one.casefold())) - _VAGUE_WORDS for one in (here, there)]
        if here.casefold() != there.casefold() and words[0].isdisjoint(words[1]):
            warnings[name] = (
                f"{name} is matched by its name alone: it is “{here}” here, and “{there}” in "
                f"“{kept.name}”. {MATCH_THEM}"
            )
    return warnings
