"""The form of a link: settings in the query, and the user's model and data after the `#`."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from dashboard.state import limits
from dashboard.state.sources.dataset import DATA_KEY, is_of_data
from dashboard.state.sources.project import PROJECT_KEY, RUN_KEY, Project, pack, unpack

VERSION_KEY = "lab.version"
"""An export's link says which version of the program wrote it. That is not a setting."""
PIN_KEYS = ("lab.pin", *(f"lab.pin{number}" for number in range(2, 7)))
"""One key for each of the named scenarios that a tab may hold."""
_DATA_PREFIX = "data_"
OWN_KEY = "lab.own"
"""Stands for a model of the user's own that the link has no room for. It holds its digest."""
TOO_LARGE = (
    "This link is for a model of your own, {}, which is too large for a link to hold. Open its "
    "files in this tab, and then the link again."
)

_packed = lru_cache(maxsize=16)(pack)


@lru_cache(maxsize=8)
def _as_project(data: str) -> Project:
    """Data goes into a link as a project's files do: whole, or if it is large, by a digest."""
    return Project(((DATA_KEY, data),))


def data_fits(data: str) -> bool:
    return _as_project(data).fits_a_link


def write(values: Iterable[tuple[str, Any]], text: str | None, project: Project) -> str:
    pairs = dict(values)
    data = pairs.pop(DATA_KEY, None)
    query = urlencode([(key, _url_text(value)) for key, value in pairs.items()], safe=",")
    fragment = [] if text is None else [f"text={_packed(text)}"]
    fragment += [project.in_link()] if project else []
    fragment += [_DATA_PREFIX + _as_project(data).in_link()] if data else []
    return f"?{query}#{'&'.join(fragment)}".removesuffix("#")


def names_held_files(url: str) -> bool:
    """Return whether a link has the digest of some files, which only this process can resolve."""
    return bool(re.search(r"held(=|%3D)[0-9a-f]{32}", url))


def parts(url: str) -> tuple[str, str]:
    """Return the query and the fragment.

    A link that is copied from an HTML or SVG source has `&amp;`.
    """
    split = urlsplit(url.replace("&amp;", "&"))
    return split.query, split.fragment


def read(url: str) -> tuple[dict[str, Any], list[str]]:
    """Return the values by key, unchecked, and what was wrong with the link's model."""
    query, fragment = parts(url)
    values: dict[str, Any] = dict(parse_qsl(query, keep_blank_values=True)[:500])
    for key in (PROJECT_KEY, VERSION_KEY, *PIN_KEYS):
        values.pop(key, None)
    keys, problems = dict(parse_qsl(fragment, keep_blank_values=True)), []
    of_data = {
        k.removeprefix(_DATA_PREFIX): x for k, x in keys.items() if k.startswith(_DATA_PREFIX)
    }
    if of_data:
        try:
            values[DATA_KEY] = dict(Project.from_link(of_data).files)[DATA_KEY]
        except (ValueError, KeyError):
            values = {key: value for key, value in values.items() if not is_of_data(key)}
            problems.append("The data in this link is cut short or too large: drop its file again.")
    if not fragment.startswith("text="):
        return values, problems
    try:
        text = unpack(keys["text"], 4 * limits.current().upload)
        return values | {"text": text, PROJECT_KEY: Project.from_link(keys)}, problems
    except (ValueError, KeyError):
        values = {key: value for key, value in values.items() if key not in ("model", RUN_KEY)}
        lost = "The model in this link is cut short or too large: send its files."
        return values, [*problems, lost]


def _url_text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(value)
    if isinstance(value, bool):
        return str(int(value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
