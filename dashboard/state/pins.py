"""The pinned setting in a link: its query under `lab.pin`, and any model of its own after `#`."""

from collections.abc import Callable
from dataclasses import replace
from urllib.parse import parse_qsl, quote, urlencode

from dashboard.state.links import OWN_KEY, PIN_KEY, parts
from dashboard.state.scenario import Scenario
from dashboard.state.sources.project import RUN_KEY

_FRAGMENT_KEY = "pin"


def link_with_pin(
    scenario: Scenario,
    pinned: Scenario | None,
    write: Callable[[Scenario], str] = Scenario.to_url,
) -> str:
    """Return the link that `write` gives for a scenario, with the pinned setting in it.

    A pin that names no model is of the link's own.
    """
    link = write(scenario)
    if pinned is None:
        return link
    (query, fragment), (pin_query, pin_fragment) = parts(link), parts(write(pinned))
    values = dict(parse_qsl(pin_query, keep_blank_values=True))
    if pinned.source == scenario.source:
        values = {key: x for key, x in values.items() if key not in ("model", RUN_KEY, OWN_KEY)}
    elif pin_fragment:
        fragment = f"{fragment}&{_FRAGMENT_KEY}={quote(pin_fragment, safe='')}".lstrip("&")
    query += f"&{PIN_KEY}={quote(urlencode(values), safe='')}"
    return f"?{query}#{fragment}" if fragment else f"?{query}"


def pin_in_link(url: str, scenario: Scenario) -> tuple[Scenario | None, list[str]]:
    """Return the setting that is pinned in the link which gave `scenario`, and what was wrong
    with it.
    """
    query, fragment = (dict(parse_qsl(part)) for part in parts(url))
    if PIN_KEY not in query:
        return None, []
    link = f"?{query[PIN_KEY]}#{fragment.get(_FRAGMENT_KEY, '')}"
    names_model = "model" in dict(parse_qsl(query[PIN_KEY]))
    start = Scenario() if names_model else replace(scenario, given=())
    pinned, problems = Scenario.from_url(link, start)
    if problems:
        return None, [f"The link's pinned setting is left out. {problems[0]}"]
    return pinned.without_display(), []
