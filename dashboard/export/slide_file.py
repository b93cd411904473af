"""The versioned JSON file that holds a list of slides."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import solver
from dashboard import pages
from dashboard.charts import locking
from dashboard.export.record import PROGRAM
from dashboard.slides.composition import MOST_CARDS, CardName
from dashboard.slides.question import SlideQuestion
from dashboard.slides.slide import Slide
from dashboard.state import limits, standard
from dashboard.state.migration import EDITION_KEY, current_axis_name
from dashboard.state.named_scenarios import MOST_SCENARIOS, NamedScenario, checked, pin
from dashboard.state.scenario import OF_MODEL, Scenario
from dashboard.state.settings import SettingError, one_line, quoted
from dashboard.state.sources.dataset import DATA, DATA_KEY
from dashboard.state.sources.project import PROJECT_KEY, Project

FORMAT, VERSION = "perturbation-lab slides", 4
MOST_SLIDES, LONGEST_NAME, LONGEST_CAPTION = 200, 120, 400
ROOM = ("theme", "presenter")
"""These suit the room, so a slide neither keeps nor changes them."""


_known: "WeakKeyDictionary[Scenario, dict[str, Any]]" = WeakKeyDictionary()
"""Writing a setting out is slow, and each change of a list writes all its slides."""


def _written(scenario: Scenario) -> dict[str, Any]:
    """Return every setting, whether or not it is at its default, without files and data."""
    if known := _known.get(scenario):
        return known
    values = scenario.to_dict(files=False)
    of_pages = (setting for settings in standard.PAGES.values() for setting in settings)
    shared = (*standard.SETTINGS.values(), *scenario.of_shocks(), *scenario.per_item(scenario.page))
    for setting in (*scenario.sliders.values(), *shared, *of_pages):
        if setting.key not in ROOM and (value := _value(scenario, setting.key)) is not None:
            values[setting.key] = value
    values.pop(DATA_KEY, None)
    written = _known[scenario] = {"setting": values, "chosen": [key for key, _ in scenario.given]}
    return written


def _value(scenario: Scenario, key: str) -> Any:
    """Return a setting's value as JSON data, or None if, say, it needs a solution that fails."""
    try:
        return json.loads(json.dumps(scenario[key], allow_nan=False))
    except (solver.SolverError, ValueError):
        return None


def largest_file() -> int:
    """Return the size limit of a slide file, in bytes."""
    return limits.current().project


def dumps(slides: Sequence[Slide]) -> str:
    """Return the file's text.

    A model of the user's own is written once, however many slides show it.
    Raises `SettingError` for a list that `loads` would refuse as too large.
    """
    texts: dict[str, int] = {}
    projects: dict[Project, int] = {}

    def placed(scenario: Scenario) -> dict[str, Any]:
        written = _written(scenario)
        if scenario.text is not None:
            written = written | {"text": texts.setdefault(scenario.text, len(texts))}
        if scenario.project:
            written = written | {"project": projects.setdefault(scenario.project, len(projects))}
        if data := scenario[DATA]:
            written = written | {"data": texts.setdefault(data, len(texts))}
        return written

    entries = [
        {"name": slide.name, "caption": slide.caption}
        | placed(slide.scenario)
        | {"scenarios": [one.labels() | placed(one.scenario) for one in slide.scenarios]}
        | {"enlarged": slide.enlarged, "axes": slide.axes, "live": slide.live}
        | {"cards": slide.chosen_cards, "controls": slide.controls}
        | {"question": slide.question and slide.question.to_dict()}
        for slide in slides
    ]
    data = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": PROGRAM,
        "slides": entries,
        "texts": list(texts),
        "projects": [one.to_dict() for one in projects],
    }
    text = json.dumps(data, indent=1) + "\n"
    _check_size(len(text), len(slides))
    return text


def _check_size(size: int, count: int) -> None:
    if size > largest_file() or count > MOST_SLIDES:
        raise SettingError(
            f"A list may have {MOST_SLIDES} slides and {largest_file():,} bytes. Split it in two."
        )


def loads(content: bytes | str) -> list[Slide]:
    """Read all the slides of a file. Raises `SettingError`, saying what is wrong with it."""
    _check_size(len(content), 0)
    try:
        data = json.loads(content, parse_float=_number)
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
    shared = {"text": texts, "data": texts, "project": [Project.from_dict(one) for one in projects]}
    return [_slide(number, entry, shared, version) for number, entry in enumerate(entries, 1)]


def _number(text: str) -> float:
    """Some editors write 2 as 2.0."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _damaged(why: str) -> SettingError:
    return SettingError(f"The file is damaged: {why}. Open another copy.")


def _slide(number: int, entry: Any, shared: Mapping[str, list[Any]], version: int) -> Slide:
    if not isinstance(entry, dict) or not isinstance(name := entry.get("name"), str):
        raise _damaged(f"slide {number} lacks its name")
    caption, enlarged, live = entry.get("caption", ""), entry.get("enlarged", ""), entry.get("live")
    try:
        axes = locking.checked(entry.get("axes", {}))
        if not (live is None or isinstance(live, list)):
            raise ValueError("no list")
        "".join([enlarged, *(live or ()), *axes]).encode()
        caption = tidy(caption, LONGEST_CAPTION)
    except (ValueError, TypeError, AttributeError):
        parts = "caption, enlarged card, axes or live controls"
        raise _damaged(f"the {parts} of slide {number} cannot be read") from None

    def scenario(part: Any) -> Scenario:
        setting, chosen = _setting(number, part, shared, version)
        try:
            return _scenario(setting, chosen)
        except SettingError as error:
            which = f"Slide {number}, {quoted(tidy(name))},"
            raise SettingError(f"{which} cannot be shown. {error}") from None

    own = scenario(entry)
    if version < 3:
        kept = pin(None if entry.get("pinned") is None else scenario(entry["pinned"]))
        axes = {current_axis_name(chart, own): ends for chart, ends in axes.items()}
    elif isinstance(parts := entry.get("scenarios", []), list):
        settings = [scenario(part) for part in parts[: MOST_SCENARIOS + 1]]
        try:
            kept = checked(list(map(NamedScenario.labelled, settings, parts)))
        except SettingError:
            raise _damaged(f"the scenarios of slide {number} cannot be read") from None
    else:
        raise _damaged(f"the scenarios of slide {number} are not a list")
    live = None if live is None else tuple(live)
    slide = Slide(tidy(name), own, caption, kept, enlarged[:200], axes, live)
    return slide if version < 4 else _composed(number, entry, slide)


def _composed(number: int, entry: Mapping[str, Any], slide: Slide) -> Slide:
    """Give a slide the cards, the controls and the question of its entry."""
    cards, controls, question = entry.get("cards", []), entry.get("controls"), entry.get("question")
    if not (isinstance(cards, list) and len(cards) <= MOST_CARDS and all(map(_is_card, cards))):
        raise _damaged(f"the cards of slide {number} cannot be read")
    if not (controls is None or _are_texts(controls)):
        raise _damaged(f"the controls of slide {number} cannot be read")
    try:
        question = None if question is None else SlideQuestion.from_dict(question)
    except SettingError as error:
        raise SettingError(f"The question of slide {number} cannot be read. {error}") from None
    names = tuple(dict.fromkeys(CardName(*card) for card in cards))
    controls = None if controls is None else tuple(controls)
    return replace(slide, chosen_cards=names, controls=controls, question=question)


def _are_texts(values: object) -> bool:
    return isinstance(values, list) and all(isinstance(x, str) and x.isprintable() for x in values)


def _is_card(name: Any) -> bool:
    """A card's key becomes a CSS class, so it is one word."""
    is_pair = _are_texts(name) and len(name) == 2
    return is_pair and name[0] in pages.available() and bool(re.fullmatch(r"\w{1,100}", name[1]))


def _setting(
    number: int, part: Any, shared: Mapping[str, list[Any]], version: int
) -> tuple[dict[str, Any], list[Any]]:
    """Return the values with the model's files, and the keys of those that were not defaults."""
    match part:
        case {"setting": {"model": str()}}:
            setting = dict(part["setting"])
        case _:
            raise _damaged(f"slide {number} lacks its setting or its model")
    kinds = ("text", "text", str), ("data", DATA_KEY, str), ("project", PROJECT_KEY, Project)
    for name, key, kind in kinds:
        if name in part:
            index, held = part[name], shared[name]
            if type(index) is not int or index not in range(len(held)):
                raise _damaged(f"the model of slide {number} is missing")
            if not isinstance(held[index], kind):
                raise _damaged(f"the model of slide {number} is not a text")
            setting[key] = held[index]
    if version > 1 and (empty := [key for key, value in setting.items() if value is None]):
        raise _damaged(f"slide {number} has no value for {quoted(empty[0])}")
    chosen = part.get("chosen", []) if version > 1 else list(setting)
    if not isinstance(chosen, list):
        raise _damaged(f"slide {number} does not list its chosen settings")
    return setting, chosen


def _scenario(setting: Mapping[str, Any], chosen: list[Any]) -> Scenario:
    """Rebuild a scenario. A saved default stays a default, unless that default has changed."""
    fixed = {k: v for k, v in setting.items() if k in chosen or k in OF_MODEL or k == EDITION_KEY}
    while True:
        scenario, problems = Scenario().attempt({EDITION_KEY: 1, **fixed})
        moved = {k: v for k, v in setting.items() if k not in fixed and _value(scenario, k) != v}
        if not moved:
            if problems:
                raise SettingError(problems[0])
            return scenario
        fixed |= moved


def tidy(words: str, longest: int = LONGEST_NAME) -> str:
    """Return a name or a caption, on one line."""
    return one_line(words, longest)
