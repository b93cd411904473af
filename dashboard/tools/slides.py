"""A list of named settings, stepped through like slides."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from dashboard.export import saved
from dashboard.export.record import Record
from dashboard.export.saved import Slide
from dashboard.settings import SettingError
from dashboard.tools.buttons import button

if TYPE_CHECKING:
    from dashboard.shell.session import Session

ROOM = ("theme", "presenter")
"""These suit the room, so a slide neither keeps nor changes them."""


class Slides:
    """`position` is the slide last shown or added. It is `showing` until the user ends the show."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.slides: list[Slide] = []
        self.position = -1
        self.showing = False
        self._before: list[Slide] | None = None

    async def restore(self) -> None:
        session = self._session
        if isinstance(text := session.recall("slides"), str):
            try:
                self.slides = await session.work(saved.loads, text)
            except SettingError as error:
                session.notify(f"The tab's slides could not be restored. {error}", error=True)
        match session.recall("slide"):
            case [int(position), bool(showing)] if 0 <= position < len(self.slides):
                self.position, self.showing = position, showing

    async def open(self, content: bytes) -> None:
        """Replace the list by a file's, unless anything in the file is wrong."""
        slides = await self._session.work(saved.loads, content)
        if not slides:
            raise SettingError("This file has no slides. Choose another.")
        self._keep(slides, 0, undoable=True)
        self._show(0)

    def keys(self) -> dict[str, Callable[[Session], Any]]:
        if not self.slides:
            return {}
        return {"PageDown": lambda _: self._step(1), "PageUp": lambda _: self._step(-1)}

    def obey(self, verb: str, message: Mapping[str, Any]) -> None:
        slides, at = list(self.slides), message.get("at")
        if verb == "add":
            name = saved.tidy_name(str(message.get("name", ""))) or f"Slide {len(slides) + 1}"
            self._keep([*slides, self._now(name)], len(slides))
        elif verb == "save":
            self._session.download("slides.json", saved.dumps(slides))
        elif verb == "undo" and self._before is not None:
            self._keep(self._before, -1)
        elif verb == "end":
            self._go(self.position, showing=False)
        elif verb in ("next", "previous"):
            self._step(1 if verb == "next" else -1)
        elif isinstance(at, int) and 0 <= at < len(slides):
            self._obey_at(verb, at, slides)

    def _obey_at(self, verb: str, at: int, slides: list[Slide]) -> None:
        position = self.position
        if verb == "show":
            self._show(at)
        elif verb == "replace":
            slides[at] = self._now(slides[at].name)
            self._keep(slides, at, undoable=True)
        elif verb == "remove":
            del slides[at]
            self._keep(slides, position - (at <= position), undoable=True)
        elif verb == "raise" and at > 0:
            slides[at - 1], slides[at] = slides[at], slides[at - 1]
            self._keep(slides, {at: at - 1, at - 1: at}.get(position, position))

    def _now(self, name: str) -> Slide:
        return Slide(name, self._session.scenario.change(dict.fromkeys(ROOM)))

    def _keep(self, slides: list[Slide], position: int, undoable: bool = False) -> None:
        self._session.remember("slides", saved.dumps(slides))
        self._before = self.slides if undoable and self.slides else None
        self.slides = slides
        self._go(position, self.showing and position >= 0)

    def _go(self, position: int, showing: bool) -> None:
        self.position, self.showing = position, showing
        self._session.remember("slide", [position, showing])

    def _step(self, by: int) -> None:
        """Outside a show, forward starts it at the first slide and back resumes it."""
        at = self.position + by if self.showing else 0 if by > 0 else max(self.position, 0)
        if 0 <= at < len(self.slides):
            self._show(at)
        else:
            self._session.notify(f"This is the {'last' if by > 0 else 'first'} slide.")

    def _show(self, at: int) -> None:
        session, slide = self._session, self.slides[at]
        self._go(at, showing=True)
        session.show(slide.scenario.change({key: session.scenario[key] for key in ROOM}))
        session.screen.send(slide=f"{at + 1} / {len(self.slides)}  {slide.name}")

    def drawer(self) -> str:
        rows = "".join(self._row(at, slide) for at, slide in enumerate(self.slides))
        some = bool(self.slides)
        turning = [
            button("Previous", {"slides": "previous"}, "Page Up", self.showing),
            button("Next" if self.showing else "Start the show", {"slides": "next"}, "Page Down"),
            button("End the show", {"slides": "end"}, "", self.showing),
        ]
        files = [
            button("Save the list", {"slides": "save"}, "As a JSON file", some),
            button("Open a list", {"action": "choose_file"}, "Or drop its file on the page"),
            button("Undo", {"slides": "undo"}, "Take back the last change", bool(self._before)),
        ]
        empty = (
            "<p>Add settings one by one, then step through them with Page Down or a clicker.</p>"
        )
        listed = f'<ol>{rows}</ol><div class="line">{"".join(turning)}</div>' if some else empty
        return f'{listed}<div class="line">{"".join(files)}</div>'

    def _row(self, at: int, slide: Slide) -> str:
        about = f"{slide.scenario.page.capitalize()}. {Record(slide.scenario).caption()}"
        buttons = [
            button(slide.name, {"slides": "show", "at": at}, about),
            button("↑", {"slides": "raise", "at": at}, "Move up", at > 0),
            button("↓", {"slides": "raise", "at": at + 1}, "Move down", at + 1 < len(self.slides)),
            button("↻", {"slides": "replace", "at": at}, "Replace by the setting on the screen"),
            button("×", {"slides": "remove", "at": at}, "Remove"),
        ]
        current = str(at == self.position).lower()
        return f'<li class="line" aria-current="{current}">{"".join(buttons)}</li>'
