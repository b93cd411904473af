"""An ordered list of named settings, and the versioned JSON file that holds it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError, quoted

FORMAT, VERSION = "perturbation-lab slides", 1
MOST_SLIDES, LONGEST_NAME = 200, 120


@dataclass(frozen=True)
class Slide:
    name: str
    scenario: Scenario


def largest_file() -> int:
    """In bytes: room for a few models of the largest size."""
    return 2 * limits.current().upload


def dumps(slides: Sequence[Slide]) -> str:
    """The file's text. A model of the user's own is written once, however many slides show it.

    Raises `SettingError` for a list that `loads` would refuse as too large.
    """
    texts = list(dict.fromkeys(s.scenario.text for s in slides if s.scenario.text is not None))
    entries = []
    for slide in slides:
        setting = slide.scenario.to_dict()
        own = {"text": texts.index(setting.pop("text"))} if "text" in setting else {}
        entries.append({"name": slide.name, "setting": setting} | own)
    data = {"format": FORMAT, "version": VERSION, "slides": entries, "texts": texts}
    text = json.dumps(data, indent=2) + "\n"
    _check_size(len(text), len(slides))
    return text


def _check_size(size: int, count: int) -> None:
    if size > largest_file() or count > MOST_SLIDES:
        raise SettingError(
            f"A list may have {MOST_SLIDES} slides and {largest_file():,} bytes. Split it in two."
        )


def loads(content: bytes | str) -> list[Slide]:
    """All the slides of a file, or a `SettingError` that says what is wrong with it."""
    _check_size(len(content), 0)
    try:
        data = json.loads(content)
    except json.JSONDecodeError as error:
        raise _damaged(f"it is not valid JSON at line {error.lineno}") from None
    except UnicodeDecodeError:
        raise SettingError("The file is not in UTF-8. Save it again in that encoding.") from None
    except (ValueError, RecursionError):
        raise _damaged("it is not JSON text") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise SettingError("This is not a list of slides. Choose a file made by “Save the list”.")
    version, entries, texts = data.get("version"), data.get("slides"), data.get("texts", [])
    if type(version) is not int or version < 1:
        raise _damaged("its version is not a whole number")
    if version > VERSION:
        raise SettingError(
            f"This file has version {version}, and this program reads up to version {VERSION}. "
            "Upgrade Perturbation Lab to open it."
        )
    if not isinstance(entries, list) or not isinstance(texts, list):
        raise _damaged("its slides are missing")
    _check_size(0, len(entries))
    return [_slide(number, entry, texts) for number, entry in enumerate(entries, 1)]


def _damaged(why: str) -> SettingError:
    return SettingError(f"The file is damaged: {why}. Open another copy.")


def _slide(number: int, entry: Any, texts: list[Any]) -> Slide:
    match entry:
        case {"name": str(name), "setting": {"model": str()} as setting}:
            pass
        case _:
            raise _damaged(f"slide {number} lacks its name, its setting or its model")
    if "text" in entry:
        index = entry["text"]
        if (
            type(index) is not int
            or not 0 <= index < len(texts)
            or not isinstance(texts[index], str)
        ):
            raise _damaged(f"the model of slide {number} is missing")
        setting = {**setting, "text": texts[index]}
    try:
        return Slide(tidy_name(name), Scenario.from_dict(setting))
    except SettingError as error:
        raise SettingError(f"Slide {number}, {quoted(name)}, cannot be shown. {error}") from None


def tidy_name(name: str) -> str:
    return " ".join(name.encode(errors="replace").decode().split())[:LONGEST_NAME]
