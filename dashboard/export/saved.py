"""An ordered list of named settings, and the versioned JSON file that holds it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import solver
from dashboard.state import limits, standard
from dashboard.state.project import PROJECT_KEY, Project
from dashboard.state.scenario import EDITION_KEY, OF_MODEL, Scenario
from dashboard.state.settings import SettingError, quoted

FORMAT, VERSION = "perturbation-lab slides", 2
MOST_SLIDES, LONGEST_NAME = 200, 120
ROOM = ("theme", "presenter")
"""These suit the room, so a slide neither keeps nor changes them."""


@dataclass(frozen=True)
class Slide:
    name: str
    scenario: Scenario

    @cached_property
    def setting(self) -> dict[str, Any]:
        """Every setting, whether or not it is at its default, without the model's files."""
        scenario = self.scenario
        values = scenario.to_dict(files=False)
        of_pages = (setting for settings in standard.PAGES.values() for setting in settings)
        for setting in (*scenario.sliders.values(), *standard.SETTINGS.values(), *of_pages):
            if setting.key not in ROOM and (value := _value(scenario, setting.key)) is not None:
                values[setting.key] = value
        return values


def _value(scenario: Scenario, key: str) -> Any:
    """As JSON has it. None if there is none, as for a default that needs a solution."""
    try:
        return json.loads(json.dumps(scenario[key], allow_nan=False))
    except (solver.SolverError, ValueError):
        return None


def largest_file() -> int:
    """In bytes."""
    return limits.current().project


def dumps(slides: Sequence[Slide]) -> str:
    """The file's text. A model of the user's own is written once, however many slides show it.

    Raises `SettingError` for a list that `loads` would refuse as too large.
    """
    texts = list(dict.fromkeys(s.scenario.text for s in slides if s.scenario.text is not None))
    projects = list(dict.fromkeys(s.scenario.project for s in slides if s.scenario.project))
    entries = []
    for slide in slides:
        scenario = slide.scenario
        chosen = [key for key, _ in scenario.given]
        entry: dict[str, Any] = {"name": slide.name, "setting": slide.setting, "chosen": chosen}
        entry |= {} if scenario.text is None else {"text": texts.index(scenario.text)}
        entry |= {"project": projects.index(scenario.project)} if scenario.project else {}
        entries.append(entry)
    data = {"format": FORMAT, "version": VERSION, "slides": entries, "texts": texts}
    text = json.dumps(data | {"projects": [one.to_dict() for one in projects]}, indent=1) + "\n"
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
    if not isinstance(projects := data.get("projects", []), list):
        raise _damaged("its projects are missing")
    shared = {"text": texts, "project": [Project.from_dict(one) for one in projects]}
    return [_slide(number, entry, shared, version) for number, entry in enumerate(entries, 1)]


def _damaged(why: str) -> SettingError:
    return SettingError(f"The file is damaged: {why}. Open another copy.")


def _slide(number: int, entry: Any, shared: Mapping[str, list[Any]], version: int) -> Slide:
    match entry:
        case {"name": str(name), "setting": {"model": str()} as setting}:
            pass
        case _:
            raise _damaged(f"slide {number} lacks its name, its setting or its model")
    for part, key, kind in (("text", "text", str), ("project", PROJECT_KEY, Project)):
        if part in entry:
            index, held = entry[part], shared[part]
            if (
                type(index) is not int
                or not 0 <= index < len(held)
                or type(held[index]) is not kind
            ):
                raise _damaged(f"the model of slide {number} is missing")
            setting = {**setting, key: held[index]}
    chosen = entry.get("chosen", []) if version > 1 else list(setting)
    if not isinstance(chosen, list):
        raise _damaged(f"slide {number} does not list its chosen settings")
    try:
        return Slide(tidy_name(name), _scenario(setting, chosen))
    except SettingError as error:
        raise SettingError(f"Slide {number}, {quoted(name)}, cannot be shown. {error}") from None


def _scenario(setting: Mapping[str, Any], chosen: list[Any]) -> Scenario:
    """A value that was a default stays one, and so follows the others, unless that has changed."""
    fixed = {k: v for k, v in setting.items() if k in chosen or k in OF_MODEL or k == EDITION_KEY}
    while True:
        scenario, problems = Scenario().attempt({EDITION_KEY: 1, **fixed})
        moved = {k: v for k, v in setting.items() if k not in fixed and _value(scenario, k) != v}
        if not moved:
            if problems:
                raise SettingError(" ".join(problems[:3]))
            return scenario
        fixed |= moved


def tidy_name(name: str) -> str:
    return " ".join(name.encode(errors="replace").decode().split())[:LONGEST_NAME]
