"""A list of named settings, stepped through like slides."""

from dashboard.export import saved
from dashboard.export.saved import ROOM, Slide
from dashboard.state.project import pack, unpack
from dashboard.state.settings import SettingError
from dashboard.ui.session.session import STORED, Session

CAPTION_TIME = 3.0


def _stored(text: str) -> list[Slide]:
    """A tab that was open during an upgrade has its list unpacked."""
    return saved.loads(text if text.startswith("{") else unpack(text, saved.largest_file()))


class Slides:
    """`position` is the slide last shown or added. It is `showing` until the user ends the show."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.slides: list[Slide] = []
        self.position = -1
        self.showing = False
        self.caption = ""
        self._before: list[Slide] | None = None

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
        slides = await self._session.work(saved.loads, content)
        if not slides:
            raise SettingError("This file has no slides. Choose another.")
        self._keep(slides, 0, undoable=True)
        self.show(0)

    def add(self, name: str) -> None:
        """Append the setting on the screen."""
        name = saved.tidy_name(name) or f"Slide {len(self.slides) + 1}"
        self._keep([*self.slides, self._now(name)], len(self.slides))

    def replace(self, at: int) -> None:
        """Give a slide the setting on the screen."""
        slides = [self._now(s.name) if i == at else s for i, s in enumerate(self.slides)]
        self._keep(slides, at, undoable=True)

    def remove(self, at: int) -> None:
        slides = [slide for i, slide in enumerate(self.slides) if i != at]
        self._keep(slides, self.position - (at <= self.position), undoable=True)

    def move_up(self, at: int) -> None:
        if 0 < at < len(self.slides):
            slides = list(self.slides)
            slides[at - 1], slides[at] = slides[at], slides[at - 1]
            self._keep(slides, {at: at - 1, at - 1: at}.get(self.position, self.position))

    @property
    def can_undo(self) -> bool:
        return self._before is not None

    def undo(self) -> None:
        """Take back a replacement, a removal or an opened file."""
        if self._before is not None:
            self._keep(self._before, -1)

    def end(self) -> None:
        """Give the clicker back to the page."""
        self._go(self.position, showing=False)

    def _now(self, name: str) -> Slide:
        return Slide(name, self._session.scenario.change(dict.fromkeys(ROOM)))

    def _keep(self, slides: list[Slide], position: int, undoable: bool = False) -> None:
        packed = pack(saved.dumps(slides))
        self._session.remember("slides", packed if len(packed) <= STORED else None)
        if len(packed) > STORED:
            self._session.notify("The list is too large to outlast a reload. Save it.", error=True)
        self._before = self.slides if undoable and self.slides else None
        self.slides = slides
        self._go(position, self.showing and position >= 0)

    def _go(self, position: int, showing: bool) -> None:
        self.position, self.showing = position, showing
        self._session.remember("slide", [position, showing])

    def step(self, by: int) -> None:
        """Outside a show, forward starts it at the first slide and back resumes it."""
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
        session.show(slide.scenario.change({key: session.scenario[key] for key in ROOM}))
        caption = self.caption = f"{at + 1} / {len(self.slides)}  {slide.name}"

        def fade() -> None:
            if self.caption is caption:
                self.caption = ""

        session.later(CAPTION_TIME, fade)
