"""The form of a link: settings in the query, and the user's own model after the `#`."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from dashboard.state import limits
from dashboard.state.sources.project import PROJECT_KEY, RUN_KEY, Project, pack, unpack

VERSION_KEY = "lab.version"
"""An export's link says which version of the program wrote it. That is not a setting."""
PIN_KEY = "lab.pin"
OWN_KEY = "lab.own"
"""Stands for a model of the user's own that the link has no room for. It holds its digest."""
TOO_LARGE = (
    "This link is for a model of your own, {}, which is too large for a link to hold. Open its "
    "files in this tab, and then the link again."
)

_packed = lru_cache(maxsize=16)(pack)


def write(values: Iterable[tuple[str, Any]], text: str | None, project: Project) -> str:
    query = urlencode([(key, _url_text(value)) for key, value in values], safe=",")
    own = "" if text is None else f"#text={_packed(text)}"
    return f"?{query}{own}" + (f"&{project.in_link()}" if project else "")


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
    for key in (PROJECT_KEY, VERSION_KEY, PIN_KEY):
        values.pop(key, None)
    if not fragment.startswith("text="):
        return values, []
    keys = dict(parse_qsl(fragment, keep_blank_values=True))
    try:
        text = unpack(keys["text"], 4 * limits.current().upload)
        return values | {"text": text, PROJECT_KEY: Project.from_link(keys)}, []
    except (ValueError, KeyError):
        values = {key: value for key, value in values.items() if key not in ("model", RUN_KEY)}
        return values, ["The model in this link is cut short or too large: send its files."]


def _url_text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(value)
    if isinstance(value, bool):
        return str(int(value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
