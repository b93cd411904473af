"""Scenarios that are kept under a name, and their form in a link.

Each is a query under `lab.pin`, `lab.pin2` and so on, with any model of its own after the `#`.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from dashboard.state.links import OWN_KEY, PIN_KEYS, parts
from dashboard.state.scenario import Scenario
from dashboard.state.series.rates import Scale, scales
from dashboard.state.settings import SettingError, one_line, quoted
from dashboard.state.sources.dataset import is_of_data
from dashboard.state.sources.project import RUN_KEY
from dashboard.state.standard import LONGEST_NAME, NAME

MOST_SCENARIOS = len(PIN_KEYS)
PINNED = "Pinned"
"""The name of the scenario that the P key keeps."""
FAINT = "faint"
"""In place of a colour: each curve is a faint copy of the current one."""
COLOURS = ("purple", "orange", "teal", "pink", "olive", "brown", "slate", "rose")
"""In the order of the palette's series."""
_LABEL_KEYS = {field: f"lab.pin_{field}" for field in ("name", "colour", "hidden", "matches")}


@dataclass(frozen=True)
class NamedScenario:
    """A setting that stays while the sliders move. The defaults are those of the pin.

    `matches` pairs a variable or shock of the current model with the one of this scenario's model
    that the user chose for it, or with "" for none.
    """

    scenario: Scenario
    name: str = PINNED
    colour: str = FAINT
    hidden: bool = False
    matches: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, **labels: Any) -> "NamedScenario":
        """Keep a scenario, without its appearance, its name and the user's data."""
        given = scenario.without_display().given
        kept = {key: x for key, x in given if key != NAME.key and not is_of_data(key)}
        return cls(scenario.with_given(kept), **labels)

    @property
    def series(self) -> int | None:
        """The place of its colour in the palette, or None if it is faint."""
        return None if self.colour == FAINT else COLOURS.index(self.colour)

    @property
    def style(self) -> int | str:
        """The style of a curve or a mark that stands for it alone."""
        return "muted" if self.series is None else self.series

    def counterpart(self, name: str, current: Scenario) -> str | None:
        """Return this model's name for a variable, a shock or a parameter of the current one.

        Unless the user chose, it has the same long name, or else the same name, in any case. An
        interest rate is not taken for a quantity of the same name.
        """
        ours, theirs = current.base, self.scenario.base
        kind = next((k for k in ("variables", "shocks") if name in getattr(ours, k)), "parameters")
        names = getattr(theirs, kind)
        if (chosen := dict(self.matches).get(name)) == "" or chosen in names:
            return chosen or None
        own, long_names = ours.long_names.get(name, name).casefold(), theirs.long_names
        by_meaning = [other for other in names if long_names.get(other, other).casefold() == own]
        if name in by_meaning or (len(by_meaning) == 1 and own != name.casefold()):
            return name if name in by_meaning else str(by_meaning[0])
        unclaimed = (other for other in names if other not in getattr(ours, kind))
        alike = (
            [name] if name in names else [n for n in unclaimed if n.casefold() == name.casefold()]
        )
        if len(alike) != 1:
            return None
        kinds = (scales(ours).get(name, Scale()), scales(theirs).get(alike[0], Scale()))
        is_other_kind = kinds[0].is_rate != kinds[1].is_rate and self.scenario.name != current.name
        return None if is_other_kind else str(alike[0])

    def translated(self, formula: str, current: Scenario, lends_values: bool = False) -> str:
        """Return a formula in this model's names. Raises `SettingError` if one has no match.

        With `lends_values`, a parameter that this model lacks becomes its current value.
        """
        if self.scenario.source == current.source:
            return formula
        parameters = current.base.parameters
        known = {*current.base.variables, *current.base.shocks, *parameters}

        def own(word: re.Match[str]) -> str:
            if word[0] not in known:
                return word[0]
            if other := self.counterpart(word[0], current):
                return other
            if lends_values and word[0] in parameters:
                return f"({current.model.parameters[word[0]]!r})"
            raise SettingError(f"{quoted(self.name)} has no match for {word[0]}.")

        return re.sub(r"(?<![\w.])[A-Za-z_]\w*", own, formula)

    def labels(self) -> dict[str, Any]:
        """Return all but the scenario, as JSON data."""
        own = {"name": self.name, "colour": self.colour, "hidden": self.hidden}
        return own | {"matches": dict(self.matches)}

    @classmethod
    def labelled(cls, scenario: Scenario, labels: Mapping[str, Any]) -> "NamedScenario":
        """Read what `labels` wrote. Raises `SettingError`."""
        name, colour = labels.get("name", PINNED), labels.get("colour", FAINT)
        hidden, matches = labels.get("hidden", False), labels.get("matches", {})
        is_mapping = isinstance(matches, Mapping) and all(type(x) is str for x in matches.values())
        if not (isinstance(name, str) and tidy_name(name) and type(hidden) is bool and is_mapping):
            raise SettingError("A scenario's name or matches cannot be read.")
        if colour not in (FAINT, *COLOURS):
            raise SettingError(f"A scenario's colour cannot be {quoted(colour)}.")
        pairs = tuple(sorted(matches.items()))
        return cls.of(scenario, name=tidy_name(name), colour=colour, hidden=hidden, matches=pairs)


Scenarios = tuple[NamedScenario, ...]


def tidy_name(name: str) -> str:
    return one_line(name, LONGEST_NAME)


def pin(scenario: Scenario | None) -> Scenarios:
    """Return the list that holds only this pinned setting, or nothing."""
    return (NamedScenario.of(scenario),) if scenario else ()


def checked(scenarios: Sequence[NamedScenario]) -> Scenarios:
    """Raise `SettingError` if there are too many scenarios, or two with one name."""
    names = [one.name for one in scenarios]
    if len(names) > MOST_SCENARIOS:
        raise SettingError(f"There is room for {MOST_SCENARIOS} scenarios. Remove one first.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise SettingError(f"There is a scenario {quoted(twice[0])} already. Choose another name.")
    return tuple(scenarios)


def link_with_scenarios(
    scenario: Scenario, kept: Scenarios, write: Callable[[Scenario], str] = Scenario.to_url
) -> str:
    """Return the link that `write` gives for a scenario, with the named scenarios in it.

    One that names no model is of the link's own. A model that several share is written once.
    """
    query, fragment = parts(write(scenario))
    written: dict[str, str] = {}
    for key, one in zip(PIN_KEYS, kept, strict=False):
        own_query, model = parts(write(one.scenario))
        values = dict(parse_qsl(own_query, keep_blank_values=True))
        if one.scenario.source == scenario.source:
            values = {k: x for k, x in values.items() if k not in ("model", RUN_KEY, OWN_KEY)}
        elif model:
            place = key.removeprefix("lab.")
            fragment += f"&{place}={written.get(model) or quote(model, safe='')}"
            written.setdefault(model, place)
        usual = NamedScenario(one.scenario).labels()
        texts = one.labels() | {"hidden": "1", "matches": urlencode(one.matches)}
        values |= {_LABEL_KEYS[k]: texts[k] for k, x in one.labels().items() if x != usual[k]}
        query += f"&{key}={quote(urlencode(values), safe='')}"
    return f"?{query}#{fragment.lstrip('&')}".removesuffix("#")


def scenarios_in_link(url: str, scenario: Scenario) -> tuple[Scenarios, list[str]]:
    """Return the named scenarios in the link which gave `scenario`, and what was wrong."""
    query, fragment = (dict(parse_qsl(part)) for part in parts(url))
    found: Scenarios = ()
    problems = []
    for key in (key for key in PIN_KEYS if key in query):
        values = dict(parse_qsl(query[key], keep_blank_values=True))
        labels: dict[str, Any] = {f: values.pop(k) for f, k in _LABEL_KEYS.items() if k in values}
        labels["hidden"] = labels.get("hidden") == "1"
        labels["matches"] = dict(parse_qsl(labels.get("matches", ""), keep_blank_values=True))
        model = fragment.get(key.removeprefix("lab."), "")
        start = Scenario() if "model" in values else replace(scenario, given=())
        own, faults = Scenario.from_url(f"?{urlencode(values)}#{fragment.get(model, model)}", start)
        try:
            if faults:
                raise SettingError(faults[0])
            found = checked([*found, NamedScenario.labelled(own, labels)])
        except SettingError as error:
            which = f"scenario {quoted(labels['name'])}" if "name" in labels else "pinned setting"
            problems.append(f"The link's {which} is left out. {error}")
    return found, problems
