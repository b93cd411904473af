"""What a tab can do on every page: take a file, export, and keep a list of slides."""

from __future__ import annotations

import base64
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from dashboard.export import saved
from dashboard.settings import SettingError
from dashboard.tools import exports
from dashboard.tools.desk import Desk
from dashboard.tools.slides import Slides

if TYPE_CHECKING:
    from dashboard.shell.session import Session


class Tools:
    """One tab's tools. `assets/js/tools.js` is their side in the browser."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._drawer = ""
        self.desk, self.slides = Desk(session), Slides(session)

    async def restore(self) -> None:
        """Take up what the tab held before a reload."""
        await self.desk.restore()
        await self.slides.restore()

    def chrome(self) -> dict[str, Any]:
        """The HTML of the drop-down that was opened last, and how much of a file to send."""
        drawers = {}
        if self._drawer == "export":
            drawers["export"] = exports.drawer(self._session.cards)
        elif self._drawer == "slides":
            drawers["slides"] = self.slides.drawer()
        return {"drawers": drawers, "largest_file": saved.largest_file()}

    def keys(self, of_page: Mapping[str, Callable[[Session], Any]]) -> dict[str, Any]:
        """The clicker turns slides while one is on show, and otherwise if the page lets it."""
        own = self.slides.keys()
        return {**of_page, **own} if self.slides.showing else {**own, **of_page}

    async def handle(self, message: Mapping[str, Any]) -> None:
        try:
            match message:
                case {"drawer": str(name)}:
                    self._drawer = name
                case {"file": str(name), "content": str(content)}:
                    await self._take(name, base64.b64decode(content))
                case {"export": str(kind)}:
                    await exports.export(self._session, kind, message)
                case {"slides": str(verb)}:
                    self.slides.obey(verb, message)
        except SettingError as error:
            self._session.notify(str(error), error=True)

    async def _take(self, name: str, content: bytes) -> None:
        if name.lower().endswith(".json") or content.lstrip().startswith(b"{"):
            await self.slides.open(content)
        else:
            await self.desk.upload(name, content)
