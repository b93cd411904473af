"""Files that come in and go out, through Panel's FileInput and FileDownload."""

import asyncio
import io
from collections.abc import Callable
from typing import Any

import panel as pn

from dashboard.ui.parts import Component, styled
from dashboard.ui.session.tab import File, Tab


class Upload(Component):
    """The one file input. It is hidden: a drop, or a button with the mark `choose`, fills it."""

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab = tab
        self.view = pn.widgets.FileInput(multiple=True, **styled("", "upload", upload=True))
        self.view.param.watch(self._chosen, "value")

    def _chosen(self, event: Any) -> None:
        if event.new and self.view.filename:
            contents = (content or b"" for content in event.new)  # An empty file comes as None.
            self._tab.submit(self._tab.take, list(zip(self.view.filename, contents, strict=True)))
            self.view.clear()  # So that the same file can be chosen again.


def download(tab: Tab, label: str, make: Callable[[], File], hint: str = "") -> Any:
    """Return a button that saves the file which `make` gives. `make` runs off the event loop."""

    async def content() -> io.BytesIO:
        try:
            widget.filename, data = await tab.work(make)
        except Exception as error:
            tab.complain(error)
            raise asyncio.CancelledError from None  # The widget has no other way to give no file.
        return io.BytesIO(data.encode() if isinstance(data, str) else data)

    looks = styled("button", "download", title=hint)
    widget = pn.widgets.FileDownload(callback=content, filename="export", label=label, **looks)
    return widget
