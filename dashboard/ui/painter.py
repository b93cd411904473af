"""Decides when to paint, and sends each paint to the browser as one message.

Every paint runs on the tab's event loop, with the document locked. From version 3.10, Bokeh runs
plain callbacks in worker threads and only coroutines on the loop, so a paint is a coroutine.
"""

import asyncio
from base64 import b64encode
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.models import ImportedStyleSheet
from panel.io.notebook import block_comm
from panel.io.resources import CDN_DIST, DIST_DIR
from panel.io.state import set_curdoc

LAST_WORD = 0.003
"""Seconds for a run that has given its cards to end, so that one paint says both."""
NUDGE = 0.3
"""Seconds after the last paint at which one more, tiny, message is sent.

Panel 1.9 can strand a message that it queues while writing earlier ones, until the next is sent.
"""


def running_loop() -> asyncio.AbstractEventLoop | None:
    """Return the calling thread's event loop, if one is running."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def server_loop(document: Any) -> asyncio.AbstractEventLoop | None:
    """Return the event loop of the Bokeh server that hosts a document, or None in a notebook."""
    server = document.session_context and document.session_context.server_context
    if not server:
        return None
    loop = server.application_context.io_loop
    return getattr(loop, "asyncio_loop", loop)  # Tornado wraps it, and an ASGI server does not.


class Painter:
    """`ending()` says whether a result has come whose run may be about to end."""

    def __init__(
        self, paint: Callable[[], None], nudge: Callable[[], None], ending: Callable[[], bool]
    ) -> None:
        self._paint, self._nudge, self._ending = paint, nudge, ending
        self._loop: asyncio.AbstractEventLoop | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._tasks: set[asyncio.Future[None]] = set()  # The loop holds only weak references.
        self._due = False
        self._view: Any = None
        self.document: Any = None

    def start(self, loop: asyncio.AbstractEventLoop, document: Any, view: Any) -> None:
        self.document, self._view, self._due, self._loop = document, view, False, loop

    def stop(self) -> None:
        self._loop = None

    def refresh(self) -> None:
        """Paint soon. Safe from any thread."""
        if (loop := self._loop) and not self._due:
            self._due = True
            loop.call_soon_threadsafe(self._schedule)

    def _schedule(self, patient: bool = True) -> None:
        if self._loop and patient and self._ending():
            self._loop.call_later(LAST_WORD, self._schedule, False)
        else:
            self._with_document(self._paint_now)

    def _paint_now(self) -> None:
        self._due = False
        self._paint()
        _keep_styles_local(self.document)
        if self._timer:
            self._timer.cancel()
        if self._loop and self.document.session_context:
            self._timer = self._loop.call_later(NUDGE, self._with_document, self._nudge)

    def _with_document(self, function: Callable[[], None]) -> None:
        def call() -> None:
            if self._loop:
                with set_curdoc(self.document), pn.io.unlocked():
                    function()

        async def call_on_loop(document: Any) -> None:
            call()

        if self._loop is None:
            return
        if session := self.document.session_context:
            # Not `add_next_tick_callback`: the callback can be lost if it is added while another
            # thread holds back the document's events.
            task = asyncio.ensure_future(session.with_locked_document(call_on_loop))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        else:
            with block_comm():
                call()
            pn.io.push_notebook(self._view)


def _keep_styles_local(document: Any) -> None:
    """Panel links its own style sheets to its CDN in a notebook, and in a pane that is very new."""
    for sheet in [model for model in document.models if isinstance(model, ImportedStyleSheet)]:
        if sheet.url.startswith(CDN_DIST):
            name = sheet.url.removeprefix(CDN_DIST).partition("?")[0]
            sheet.url = "data:text/css;base64," + b64encode((DIST_DIR / name).read_bytes()).decode()
