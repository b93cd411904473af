"""One browser tab: its scenario, and the things that pages and tools may do to it."""

from __future__ import annotations

import asyncio
import base64
import contextlib
import inspect
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import panel as pn

import solver
from dashboard import pages, warmup
from dashboard.charts import Card
from dashboard.job import Job
from dashboard.scenario import Scenario
from dashboard.shell.frame import Frame
from dashboard.shell.pin import Pin
from dashboard.shell.runner import Run, Runner, explain
from dashboard.shell.screen import Screen
from dashboard.tools import Tools

T = TypeVar("T")
PATIENCE = 0.15
"""Seconds to wait for a result, so that the controls and the cards can change in one message."""
MOST_MESSAGES = 200


class Session:
    """The state of one tab. Call its methods on the event loop."""

    def __init__(self, start: Scenario) -> None:
        self.scenario = start
        self.pin: Pin | None = None
        self.derived: dict[str, float] = {}
        self.seen = 0
        self.closed = False
        self.screen = Screen(self, Frame(self._receive))
        self.runner = Runner(self.screen.refresh)
        self.tools = Tools(self)
        self._computing: tuple[Scenario, Pin | None] | None = None
        self._inbox: deque[dict[str, Any]] = deque()
        self._memory: dict[str, Any] = {}
        self._watchers: list[Callable[[Scenario], Any]] = []
        self._page_watchers: list[Callable[[Scenario], Any]] = []
        self._making_page = False

    @property
    def cards(self) -> Sequence[Card]:
        """The cards on the screen, or none while they are out of date or have failed."""
        run = self.runner.current
        return () if run is None or run.problem else run.cards or ()

    @property
    def pinned(self) -> Scenario | None:
        """The pinned setting."""
        return self.pin.scenario if self.pin else None

    def change(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        """Apply the valid changes and report the others. Load a model with `work` and `show`."""
        self._adopt(*self.scenario.attempt({**(changes or {}), **more}))

    def show(self, scenario: Scenario) -> None:
        """Make a scenario the current one."""
        before, self.scenario = self.scenario, scenario
        if scenario.page != before.page:
            self._page_watchers = []
        if (scenario.without_display(), self.pin) == self._computing:
            self.screen.refresh()
        else:
            self._compute()
        if scenario != before:
            for watcher in (*self._watchers, *self._page_watchers):
                watcher(scenario)

    async def work(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call a slow function without holding up any tab."""
        self.screen.send(working=1)
        try:
            return await asyncio.to_thread(function, *arguments)
        finally:
            self.screen.send(working=-1)

    def watch(self, watcher: Callable[[Scenario], Any]) -> None:
        """Call `watcher` with each new scenario; a page's, until the page is left."""
        (self._page_watchers if self._making_page else self._watchers).append(watcher)

    def notify(self, text: str, error: bool = False) -> None:
        """Show a short message. An error stays until it is dismissed or the setting changes."""
        self.screen.send(notice=text, error=error)

    def download(self, filename: str, content: bytes | str) -> None:
        """Have the browser save a file."""
        data = content.encode() if isinstance(content, str) else content
        self.screen.send(download=filename, content=base64.b64encode(data).decode())

    def remember(self, key: str, value: Any) -> None:
        """Keep JSON data in the browser tab, where it outlives a reload."""
        self._memory[key] = value
        self.screen.send(remember=key, value=value)

    def recall(self, key: str, default: Any = None) -> Any:
        """What `remember` kept. It comes from the browser: check it before use."""
        value = self._memory.get(key)
        return default if value is None else value

    def key_handlers(self) -> dict[str, Callable[[Session], Any]]:
        """What each key does on this page."""
        return self.tools.keys(pages.find(self.scenario.page).keys)

    def make_components(self) -> Mapping[str, Any]:
        """The current page's own Panel objects."""
        make = pages.find(self.scenario.page).components
        self._page_watchers, self._making_page = [], True
        try:
            return make(self) if make else {}
        finally:
            self._making_page = False

    def close(self) -> None:
        """Stop all work and let go of its results."""
        self.closed = True
        self.runner.cancel()
        self.runner.current = self.pin = None
        self.screen.close()

    def _adopt(self, scenario: Scenario, problems: Sequence[str]) -> None:
        for problem in problems[:5]:
            self.notify(problem, error=True)
        self.show(scenario)

    def _compute(self) -> None:
        scenario = self.scenario.without_display()
        self._computing = (scenario, self.pin)
        run = self.runner.start(partial(self._stages, scenario, self.pin))
        asyncio.get_running_loop().call_later(PATIENCE, self._if_slow, run)

    def _if_slow(self, run: Run) -> None:
        if run.queued:  # The server is busy, and a paint that says so would add to its work.
            asyncio.get_running_loop().call_later(2 * PATIENCE, self._if_slow, run)
        elif run is self.runner.current and run.cards is None and not run.done:
            self.screen.refresh()

    def _stages(self, scenario: Scenario, pin: Pin | None, job: Job) -> Iterator[Sequence[Card]]:
        warmup.wait(job)
        derived = {}
        with contextlib.suppress(solver.SolverError):
            values = scenario.model.parameters.items()
            derived = {n: v for n, v in values if n not in scenario.sliders and math.isfinite(v)}
        job.check()
        self.derived = derived
        yield from (pin or pages.find(scenario.page)).stages(scenario, job)

    def _receive(self, message: dict[str, Any]) -> None:
        if len(self._inbox) < MOST_MESSAGES:
            self._inbox.append(message)
            if len(self._inbox) == 1:
                pn.state.execute(self._read_inbox, schedule=False)

    async def _read_inbox(self) -> None:
        """Handle the browser's messages strictly in turn."""
        while self._inbox:
            message, run = self._inbox[0], self.runner.current
            try:
                await self._handle(message)
            except Exception as error:
                problem = explain(error)
                self.notify(f"{problem.title}. {problem.text}", error=True)
            self._inbox.popleft()
            if isinstance(message.get("number"), int):
                self.seen = message["number"]
            # A new run paints when it has a result, unless it had one before `seen` was set.
            now = self.runner.current
            if now is None or now is run or now.done or now.cards is not None:
                self.screen.refresh()

    async def _handle(self, message: dict[str, Any]) -> None:
        if "open" in message:
            await self._open(str(message["open"]), dict(message.get("memory") or {}))
        if message.get("values") or message.get("reset"):
            values = dict(message.get("values") or {})
            start = self.scenario.reset() if message.get("reset") else self.scenario
            if "model" in values or "text" in values:
                self._adopt(*await self.work(start.attempt, values))
            else:
                self._adopt(*start.attempt(values))
        await self.tools.handle(message)
        actions = {**ACTIONS, **pages.find(self.scenario.page).actions}
        handler = actions.get(message.get("action", ""))
        handler = handler or self.key_handlers().get(message.get("key", ""))
        if handler and inspect.isawaitable(result := handler(self)):
            await result

    async def _open(self, url: str, memory: dict[str, Any]) -> None:
        self._memory = memory
        if isinstance(pinned := self.recall("pinned"), str):
            scenario, problems = await asyncio.to_thread(Scenario.from_url, pinned)
            self.pin = None if problems else Pin(scenario)
        scenario, problems = await asyncio.to_thread(Scenario.from_url, url, self.scenario)
        for name, value in scenario.parameters.items():
            slider = scenario.sliders[name]
            if scenario.example and not slider.low <= value <= slider.high:  # type: ignore[operator]
                usual = f"{slider.low:g} to {slider.high:g}"
                problems.append(f"{name} = {value:g} is outside its usual range, {usual}.")
        self._adopt(scenario, problems)
        await self.tools.restore()

    def _toggle_pin(self) -> None:
        self.pin = None if self.pin else Pin(self.scenario.without_display())
        self.remember("pinned", self.pin and self.pin.scenario.to_url())
        self.show(self.scenario)

    def _cancel(self) -> None:
        if self.runner.current and not self.runner.current.done:
            self.runner.cancel()
            self._computing = None


ACTIONS: dict[str, Callable[[Session], Any]] = {
    "pin": Session._toggle_pin,
    "cancel": Session._cancel,
    "run": Session._compute,
    "new_draw": lambda session: session.change(seed=(session.scenario.seed + 1) % 2**32),
    "unzoom": lambda session: session.screen.refresh(session.screen.board.unzoom),
}
