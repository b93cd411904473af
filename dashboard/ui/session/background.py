"""Slow work that is not a page's results, such as reading a model or writing a file."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import solver
from dashboard.pages.job import Cancelled
from dashboard.state import limits
from dashboard.state.settings import SettingError
from dashboard.ui.session import pool
from dashboard.ui.session.actions import ActionQueue
from dashboard.ui.session.scheduler import QUICK, Turn

T = TypeVar("T")


class BackgroundWork(ActionQueue):
    """Lets an action run slow work in a thread, within one viewer's limits.

    `working` counts the functions that are running. Any thread may call `interrupt`.
    """

    def __init__(self, refresh: Callable[[], None]) -> None:
        super().__init__(refresh)
        self.working = 0
        self.doing: tuple[float | None, str] = None, ""
        """The share of `work` that is done and a description, if it reports them."""
        self._interruptions = 0

    async def work(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call a slow function without holding up any tab.

        If it is interrupted, or takes longer than one viewer may, that is a `SettingError`.
        """
        interruptions, most = self._interruptions, limits.current().seconds

        def call() -> T:
            def check() -> None:
                self._if_wanted(interruptions)
                if time.thread_time() - started > most:
                    raise Cancelled(f"The work was stopped at the limit of {most:g} seconds.")
                if time.thread_time() - started > QUICK:
                    turn.give_way()

            started, turn = time.thread_time(), Turn(lambda: self.closed)
            try:
                with solver.watched(check, memory=limits.current().memory):
                    return function(*arguments)
            except Cancelled as stop:
                raise SettingError(str(stop)) from None

        self.working += 1
        self.refresh()
        try:
            return await _in_own_thread(call)
        finally:
            self.working -= 1
            self.doing = None, ""
            self.refresh()

    def in_process(self, function: Callable[..., T], *arguments: Any) -> T:
        """Within `work`, call a function that never pauses. All that it takes must pickle."""
        return pool.in_process(function, *arguments, check=self.watcher())

    def watcher(self) -> Callable[[], None]:
        """Within `work`, a function that raises once the user has cancelled."""
        return partial(self._if_wanted, self._interruptions)

    def _if_wanted(self, interruptions: int) -> None:
        if self.closed or self._interruptions != interruptions:
            raise Cancelled("The work was cancelled.")

    def interrupt(self) -> None:
        """Stop what `work` is doing. Call it directly: what is submitted waits for that work."""
        self._interruptions += 1


async def _in_own_thread(function: Callable[[], T]) -> T:
    """Run a function like `asyncio.to_thread`, but outside the loop's thread pool.

    Bokeh handles every tab's messages in that pool, so slow work in it would block them all.
    """
    thread = ThreadPoolExecutor(1, "work")
    try:
        return await asyncio.wrap_future(thread.submit(function))
    finally:
        thread.shutdown(wait=False)
