"""A list of named settings, stepped through like slides."""

from collections import deque
from dataclasses import replace
from typing import Any

from dashboard.export import slide_file
from dashboard.export.slide_file import LONGEST_CAPTION, ROOM, Slide
from dashboard.state.settings import SettingError
from dashboard.state.sources.project import pack, unpack
from dashboard.ui.session.framing import Framing
from dashboard.ui.session.scenario_list import ScenarioList
from dashboard.ui.session.session import STORED, Session

MOST_UNDONE = 50


def _read(content: bytes | str) -> list[Slide]:
    slides = slide_file.loads(content)
    _ = [slide.written for slide in slides]  # Slow for a long list, and each change needs it.
    return slides


def _stored(text: str) -> list[Slide]:
    """Read the slides from the tab's storage, where an older version left them unpacked."""
    return _read(text if text.startswith("{") else unpack(text, slide_file.largest_file()))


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

    async def open(self, content: bytes) -> None:
        """Replace the list by a file's, unless anything in the file is wrong."""
        slides = await self._session.work(_read, content)
        if not slides:
            raise SettingError("This file has no slides. Choose another.")
        self._keep(slides, 0)
        self.show(0)

    @property
    def current(self) -> Slide | None:
        """The slide on show."""
        return self.slides[self.position] if self.showing else None

    @property
    def on_its_screen(self) -> bool:
        """Whether a slide is on show, and the user has not left what it is about."""
        return bool(self.current and self.current.is_about(self._session.scenario))

    def add(self, name: str, caption: str = "") -> None:
        """Append what is on the screen."""
        name = slide_file.tidy(name) or f"Slide {len(self.slides) + 1}"
        slide = Slide(name, caption=slide_file.tidy(caption, LONGEST_CAPTION), **self._on_screen())
        self._keep([*self.slides, slide], len(self.slides))

    def replace(self, at: int) -> None:
        """Give a slide what is on the screen. Its words stay."""
        if 0 <= at < len(self.slides):
            same = self.slides[at].scenario.source == self._session.scenario.source
            self.amend(at, **self._on_screen(), live=self.slides[at].live if same else None)
            self._go(at, self.showing)

    def reword(self, at: int, name: str, caption: str) -> None:
        name = slide_file.tidy(name) or f"Slide {at + 1}"
        self.amend(at, name=name, caption=slide_file.tidy(caption, LONGEST_CAPTION))

    def amend(self, at: int, **fields: Any) -> None:
        """Change some of a `Slide`'s fields."""
        slides = [replace(s, **fields) if i == at else s for i, s in enumerate(self.slides)]
        self._keep(slides, self.position)

    def remove(self, at: int) -> None:
        slides = [slide for i, slide in enumerate(self.slides) if i != at]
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
        if self._history:
            self._store(self._history.pop(), -1)

    def end(self) -> None:
        """Give the clicker back to the page."""
        self._go(self.position, showing=False)

    def _on_screen(self) -> dict[str, Any]:
        session, framing = self._session, self._framing
        return {
            "scenario": session.scenario.change(dict.fromkeys(ROOM)),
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

    def _go(self, position: int, showing: bool) -> None:
        self.position, self.showing = position, showing
        self._session.remember("slide", [position, showing])

    def step(self, by: int) -> None:
        """Go to the next or previous slide.

        Outside a show, forward starts it and back resumes it.
        """
        if slide := self.current:
            following = next(iter(self.slides[self.position + 1 :]), None)
            if changes := slide.step(self._session.scenario, by, following):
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
