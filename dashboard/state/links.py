"""The form of a link: settings in the query, and the user's own model after the `#`."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from dashboard.state import limits
from dashboard.state.project import PROJECT_KEY, RUN_KEY, Project, pack, unpack

VERSION_KEY = "lab.version"
"""An export's link says which version of the program wrote it. That is not a setting."""

_packed = lru_cache(maxsize=16)(pack)


def write(values: Iterable[tuple[str, Any]], text: str | None, project: Project) -> str:
    query = urlencode([(key, _url_text(value)) for key, value in values], safe=",")
    own = "" if text is None else f"#text={_packed(text)}"
    return f"?{query}{own}" + (f"&{project.in_link()}" if project else "")


def read(url: str) -> tuple[dict[str, Any], list[str]]:
    """The values by key, unchecked, and what was wrong with the link's model."""
    parts = urlsplit(url)
    values: dict[str, Any] = dict(parse_qsl(parts.query, keep_blank_values=True)[:500])
    for key in (PROJECT_KEY, VERSION_KEY):
        values.pop(key, None)
    if not parts.fragment.startswith("text="):
        return values, []
    keys = dict(parse_qsl(parts.fragment, keep_blank_values=True))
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
