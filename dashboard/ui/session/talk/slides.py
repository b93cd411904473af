"""A list of named settings, stepped through like slides."""

from collections import deque
from dataclasses import replace
from typing import Any

from dashboard.export import slide_file
from dashboard.export.slide_file import LONGEST_CAPTION, ROOM
from dashboard.slides.composition import without_guess
from dashboard.slides.slide import Slide
from dashboard.state.settings import SettingError
from dashboard.state.sources.project import pack, unpack
from dashboard.ui.session.framing import Framing
from dashboard.ui.session.scenario_list import ScenarioList
from dashboard.ui.session.session import STORED, Session

MOST_UNDONE = 50


def _read(content: bytes | str) -> list[Slide]:
    slides = slide_file.loads(content)
    slide_file.dumps(slides)  # Slow only the first time, and each change of the list needs it.
    return slides


def _stored(text: str) -> list[Slide]:
    """Read the slides from the tab's storage, where an older version left them unpacked."""
    return _read(text if text.startswith("{") else unpack(text, slide_file.largest_file()))


def _surprise(old: Slide, new: Slide) -> str:
    """Describe a change that someone who replaces a slide's setting may not have meant."""
    if new.scenario.page != old.scenario.page and not new.chosen_cards:
        return f"shows the {new.scenario.page.capitalize()} page"
    if new.lesson and new.scenario[new.lesson.step] != old.scenario[new.lesson.step]:
        return f"opens at its {new.scenario[new.lesson.step]}"
    return ""


class Slides:
    """`position` is the slide last shown or added. It is `showing` until the user ends the show."""

    def __init__(self, session: Session, framing: Framing, kept: ScenarioList) -> None:
        self._session, self._framing, self._kept = session, framing, kept
        self.slides: list[Slide] = []
        self.position = -1
        self.showing = False
        self._history: deque[list[Slide]] = deque(maxlen=MOST_UNDONE)

    async def restore(self) -> None:
        session = self._session
        if isinstance(text := session.recall("slides"), str):
            try:
                self.slides = await session.work(_stored, text)
            except ValueError as error:
                session.notify(f"The tab's slides could not be restored. {error}", error=True)
        match session.recall("slide"):
            case [int(position), bool(showing)] if 0 <= position < len(self.slides):
                self.position, self.showing = position, showing
                session.show(session.scenario)

    async def open(self, content: bytes) -> None:
        """Replace the list by a file's, unless anything in the file is wrong."""
        slides = await self._session.work(_read, content)
        if not slides:
            raise SettingError("This file has no slides. Choose another.")
        self._go(-1, showing=False)
        self._keep(slides, 0)
        self.show(0)

    @property
    def current(self) -> Slide | None:
        """The slide on show."""
        return self.slides[self.position] if self.showing else None

    @property
    def following(self) -> Slide | None:
        """The slide after the one at `position`."""
        return next(iter(self.slides[self.position + 1 :]), None)

    @property
    def on_screen(self) -> Slide | None:
        """The slide on show, unless the user has left what it is about."""
        slide = self.current
        return slide if slide and slide.is_about(self._session.scenario) else None

    def add(self, name: str, caption: str = "") -> None:
        """Append what is on the screen."""
        name = slide_file.tidy(name) or f"Slide {len(self.slides) + 1}"
        slide = Slide(name, caption=slide_file.tidy(caption, LONGEST_CAPTION), **self._setup())
        if shown := self.on_screen:
            slide = replace(slide, chosen_cards=shown.chosen_cards, controls=shown.controls)
        self._keep([*self.slides, slide], len(self.slides))

    def add_lesson(self, number: int, name: str) -> None:
        """Append a bundled lesson's screen."""
        position = self.position if self.showing else len(self.slides)
        self._keep([*self.slides, Slide.of_lesson(number, name)], position)

    def replace(self, at: int) -> None:
        """Give a slide what is on the screen. Its words, cards and question stay."""
        if 0 <= at < len(self.slides):
            old = self.slides[at]
            same = old.scenario.source == self._session.scenario.source
            self.amend(at, **self._setup(), live=old.live if same else None)
            if surprise := _surprise(old, self.slides[at]):
                self._session.notify(f"Slide {at + 1} now {surprise}.", undo=self.undo)
            self._go(at, self.showing)
            self._session.show(without_guess(self._session.scenario))

    def reword(self, at: int, name: str, caption: str) -> None:
        name = slide_file.tidy(name) or f"Slide {at + 1}"
        self.amend(at, name=name, caption=slide_file.tidy(caption, LONGEST_CAPTION))

    def amend(self, at: int, **fields: Any) -> None:
        """Change some of a `Slide`'s fields."""
        slides = [replace(s, **fields) if i == at else s for i, s in enumerate(self.slides)]
        self._keep(slides, self.position)

    def remove(self, at: int) -> None:
        slides = [slide for i, slide in enumerate(self.slides) if i != at]
        if at == self.position:  # The slide before must not appear at this one's setting.
            self.end()
        self._keep(slides, self.position - (at <= self.position))

    def move_up(self, at: int) -> None:
        if 0 < at < len(self.slides):
            slides = list(self.slides)
            slides[at - 1], slides[at] = slides[at], slides[at - 1]
            self._keep(slides, {at: at - 1, at - 1: at}.get(self.position, self.position))

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def undo(self) -> None:
        """Take back the last change of the list that is not undone yet."""
        if not self._history:
            return
        before, shown, at = self._history.pop(), self.current, self.position
        places = [n for n, one in enumerate(before) if shown and one.scenario is shown.scenario]
        was_replaced = bool(shown) and not places and len(before) == len(self.slides)
        self._store(before, at if was_replaced else next(iter(places), -1))
        if was_replaced:
            self.show(at)

    def end(self) -> None:
        """Give the clicker back to the page."""
        self._go(self.position, showing=False)
        self._session.show(without_guess(self._session.scenario))

    def _setup(self) -> dict[str, Any]:
        session, framing = self._session, self._framing
        return {
            "scenario": without_guess(session.scenario).change(dict.fromkeys(ROOM)),
            "scenarios": session.scenarios,
            "enlarged": framing.enlarged,
            "axes": framing.on_show(session.cards),
        }

    def _keep(self, slides: list[Slide], position: int) -> None:
        before = self.slides
        self._store(slides, position)
        self._history.append(before)

    def _store(self, slides: list[Slide], position: int) -> None:
        packed = pack(slide_file.dumps(slides))
        self._session.remember("slides", packed if len(packed) <= STORED else None)
        if len(packed) > STORED:
            self._session.notify("The list is too large to outlast a reload. Save it.", error=True)
        self.slides = slides
        self._go(position, self.showing and position >= 0)
        self._session.show(self._session.scenario)  # The slide on show may have changed.

    def _go(self, position: int, showing: bool) -> None:
        self.position, self.showing = position, showing
        self._session.remember("slide", [position, showing])

    def step(self, by: int) -> None:
        """Go to the next or previous slide.

        Outside a show, forward starts it and back resumes it.
        """
        slide = self.current
        if slide and (changes := slide.step(self._session.scenario, by, self.following)):
            return self._session.change(changes)
        at = self.position + by if self.showing else 0 if by > 0 else max(self.position, 0)
        if 0 <= at < len(self.slides):
            self.show(at)
        else:
            self._session.notify(f"This is the {'last' if by > 0 else 'first'} slide.")

    def show(self, at: int) -> None:
        if not 0 <= at < len(self.slides):
            return
        session, slide = self._session, self.slides[at]
        self._go(at, showing=True)
        self._kept.take_from_slide(slide.scenarios)
        session.show(slide.scenario.change({key: session.scenario[key] for key in ROOM}))
        # A locked slide of version 1 has no ranges, and goes on with those of the slide before.
        self._framing.take(slide.enlarged, slide.axes or self._framing.axes)
