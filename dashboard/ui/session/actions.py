"""The queue that runs a user's actions one at a time, and the notices that report on them."""

import asyncio
import inspect
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from dashboard.pages.job import explain
from dashboard.state.settings import SettingError

LONGEST_DRAG = 0.4
"""Seconds after which a slider's value is taken, even if the browser has not asked for it."""
NOTICE_TIME = 3.5
UNDO_TIME = 10.0
MOST_WAITING = 200


@dataclass(frozen=True)
class Notice:
    """A short message. An error stays until it is dismissed, or the user does something else."""

    text: str
    error: bool = False
    undo: Callable[[], Any] | None = None


class ActionQueue:
    """Runs actions in order on the event loop, and turns their errors into notices.

    Widgets may call `submit`, `propose` and `later` from any thread. `refresh()` asks for a paint,
    from any thread. A subclass says how settings `change`.
    """

    def __init__(self, refresh: Callable[[], None]) -> None:
        self.refresh = refresh
        self.proposed: dict[str, Any] = {}
        self.notices: list[Notice] = []
        self.closed = False
        self.loop: asyncio.AbstractEventLoop | None = None
        self._inbox: deque[Callable[[], Any]] = deque()
        self._reader: asyncio.Task[None] | None = None

    def change(self, changes: Mapping[str, Any], /) -> None:
        """Apply the values that sliders have proposed."""
        raise NotImplementedError

    def _after_actions(self) -> None:
        """Ask for a paint, once the queue is empty."""
        self.refresh()

    def submit(self, function: Callable[..., Any], *arguments: Any, quiet: bool = False) -> None:
        """Call a function, which may be a coroutine, after all that was submitted before it.

        A paint follows, and an error becomes a notice. Unless `quiet`, it is something that the
        user does: old errors are dismissed, and what is typed but not yet read is read first.
        """

        def call() -> Any:
            if not quiet or self.proposed:
                self.notices = [notice for notice in self.notices if not notice.error]
            if self.proposed:
                self.change({key: self.proposed.pop(key) for key in list(self.proposed)})
            return function(*arguments)

        async def commit_and_call() -> None:
            await self.commit()
            if inspect.isawaitable(result := call()):
                await result

        if self.loop and not self.closed:
            self.loop.call_soon_threadsafe(self._enqueue, call if quiet else commit_and_call)

    async def commit(self) -> None:
        """Read what the user has typed, if that is still to do."""

    def propose(self, key: str, value: Any) -> None:
        """Offer a slider's value. The latest one is applied once the browser has drawn."""
        first, self.proposed[key] = not self.proposed, value
        if first and self.loop:
            self.loop.call_soon_threadsafe(self.loop.call_later, LONGEST_DRAG, self._if_forgotten)

    def later(self, seconds: float, function: Callable[[], Any]) -> None:
        """Submit a function after a while."""
        if self.loop:
            submit = partial(self.submit, function, quiet=True)
            self.loop.call_soon_threadsafe(self.loop.call_later, seconds, submit)

    def notify(self, text: str, error: bool = False, undo: Callable[[], Any] | None = None) -> None:
        """Show a `Notice`."""
        notice = Notice(text, error, undo)
        self.notices = [*(old for old in self.notices if old != notice), notice]
        if not error:
            self.later(UNDO_TIME if undo else NOTICE_TIME, partial(self.dismiss, notice))
        self.refresh()

    def complain(self, error: Exception) -> None:
        """Show an error as a notice."""
        if isinstance(error, SettingError):
            self.notify(str(error), error=True)
        else:
            problem = explain(error)
            self.notify(f"{problem.title}. {problem.text}", error=True)

    def dismiss(self, notice: Notice) -> None:
        self.notices = [other for other in self.notices if other is not notice]

    def _if_forgotten(self) -> None:
        if self.proposed:
            self.submit(lambda: None)

    def _enqueue(self, call: Callable[[], Any]) -> None:
        if len(self._inbox) < MOST_WAITING:
            self._inbox.append(call)
            if len(self._inbox) == 1:
                self._reader = asyncio.ensure_future(self._read_inbox())

    async def _read_inbox(self) -> None:
        while self._inbox and not self.closed:
            try:
                if inspect.isawaitable(result := self._inbox[0]()):
                    await result
            except Exception as error:
                self.complain(error)
            self._inbox.popleft()
        self._after_actions()
