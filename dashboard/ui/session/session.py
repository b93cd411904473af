"""One browser tab: its scenario, and what the user can do to it."""

import asyncio
import contextlib
import inspect
import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import solver
from dashboard import pages
from dashboard.charts import Card
from dashboard.pages.job import Cancelled, explain
from dashboard.pages.pin import Pin
from dashboard.state import limits
from dashboard.state.links import PIN_KEY
from dashboard.state.pins import link_with_pin, pin_in_link
from dashboard.state.scenario import OF_MODEL, Scenario
from dashboard.state.settings import SettingError, resolve
from dashboard.ui.session import pool, warmup
from dashboard.ui.session.runner import Computation, Run, Runner
from dashboard.ui.session.scheduler import QUICK, Turn

T = TypeVar("T")
PATIENCE = 0.15
"""Seconds to wait for a result, so that the controls and the cards can change in one message."""
LONGEST_DRAG = 0.4
"""Seconds after which a slider's value is taken, even if the browser has not asked for it."""
NOTICE_TIME = 3.5
UNDO_TIME = 10.0
MOST_WAITING = 200
STORED = 2_000_000
"""Characters for the models, and as many for the slides. A tab's storage holds 5,000,000."""


@dataclass(frozen=True)
class Notice:
    """A short message. An error stays until it is dismissed, or the user does something else."""

    text: str
    error: bool = False
    undo: Callable[[], Any] | None = None


class Session:
    """The state of one tab. Widgets may call `submit`, `propose`, `later` and `interrupt` from any
    thread. All else runs on the event loop. `refresh()` asks for a paint, from any thread.
    """

    def __init__(self, start: Scenario, refresh: Callable[[], None]) -> None:
        self.scenario = start
        self.refresh = refresh
        self.pin: Pin | None = None
        self._derived: dict[str, float] = {}
        self.proposed: dict[str, Any] = {}
        self.notices: list[Notice] = []
        self.unsent: dict[str, Any] = {}
        self.working = 0
        self.doing: tuple[float | None, str] = None, ""
        """The share of `work` that is done, and words for it, if it says."""
        self.opened = self.closed = False
        self._interruptions = 0
        self.runner = Runner(refresh)
        self.loop: asyncio.AbstractEventLoop | None = None
        self._computing: tuple[Scenario, Pin | None] | None = None
        self._awaited: Run | None = None
        self._inbox: deque[Callable[[], Any]] = deque()
        self._reader: asyncio.Task[None] | None = None
        self._memory: dict[str, Any] = {}
        self._watchers: list[Callable[[Scenario], Any]] = []

    @property
    def cards(self) -> Sequence[Card]:
        """The cards on the screen, or none while they are out of date or have failed."""
        run = self.runner.current
        return () if run is None or run.problem else run.cards or ()

    @property
    def derived(self) -> dict[str, float]:
        """The parameters that follow from others, as they were last known."""
        if (run := self.runner.current) and run.derived is not None:
            self._derived = run.derived
        return self._derived

    @property
    def pinned(self) -> Scenario | None:
        """The pinned setting."""
        return self.pin.scenario if self.pin else None

    @property
    def address(self) -> str:
        """The link to what is on the screen."""
        return link_with_pin(self.scenario, self.pinned)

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
        """A slider's value. It is taken when the browser has drawn the last, and the last wins."""
        first, self.proposed[key] = not self.proposed, value
        if first and self.loop:
            self.loop.call_soon_threadsafe(self.loop.call_later, LONGEST_DRAG, self._if_forgotten)

    def later(self, seconds: float, function: Callable[[], Any]) -> None:
        """Submit a function after a while."""
        if self.loop:
            submit = partial(self.submit, function, quiet=True)
            self.loop.call_soon_threadsafe(self.loop.call_later, seconds, submit)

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

    def aside(self, function: Callable[..., T], *arguments: Any) -> T:
        """Within `work`, call a function that never pauses. All that it takes must pickle."""
        return pool.aside(function, *arguments, check=self.watcher())

    def watcher(self) -> Callable[[], None]:
        """Within `work`, a function that raises once the user has cancelled."""
        return partial(self._if_wanted, self._interruptions)

    def _if_wanted(self, interruptions: int) -> None:
        if self.closed or self._interruptions != interruptions:
            raise Cancelled("The work was cancelled.")

    def interrupt(self) -> None:
        """Stop what `work` is doing. Call it directly: what is submitted waits for that work."""
        self._interruptions += 1

    async def _from_url(self, url: str, start: Scenario) -> tuple[Scenario, list[str]]:
        try:
            return await self.work(Scenario.from_url, url, start)
        except SettingError as error:
            return start, [str(error)]

    async def _prepare(self, url: str) -> None:
        """Called when the tab's memory is known, before any address is read."""

    async def open(self, url: str, memory: Mapping[str, Any]) -> None:
        """Take up the tab's address, and what it kept over a reload."""
        self._memory = dict(memory)
        await self._prepare(url)
        scenario, problems = await self._from_url(url, self.scenario)
        if PIN_KEY in url:
            try:
                pinned, more = await self.work(pin_in_link, url, scenario)
            except SettingError as error:
                pinned, more = None, [str(error)]
            self.set_pin(pinned)
            problems += more
        for name, value in scenario.parameters.items() if url and scenario.example else ():
            slider = scenario.sliders[name]
            low, high = resolve(slider.low, scenario), resolve(slider.high, scenario)
            if not low <= value <= high:
                usual = f"{low:g} to {high:g}"
                problems.append(f"{name} = {value:g} is outside its usual range, {usual}.")
        self._adopt(scenario, problems)

    def change(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        """Apply the valid changes and report the others. For another model, use `apply`."""
        self._adopt(*self.scenario.attempt({**(changes or {}), **more}))

    async def apply(self, changes: Mapping[str, Any], reset: bool = False) -> None:
        """The same, but it may load a model. With `reset`, it starts from the model's defaults."""
        start = self.scenario.reset().newly_opened() if reset else self.scenario
        if OF_MODEL & changes.keys():
            self._adopt(*await self.work(start.attempt, changes))
        else:
            self._adopt(*start.attempt(changes))

    def show(self, scenario: Scenario) -> None:
        """Make a scenario the current one."""
        before, self.scenario = self.scenario, scenario
        if (scenario.without_display(), self.pin) != self._computing:
            self.compute()
        if scenario != before:
            for watcher in self._watchers:
                watcher(scenario)

    def watch(self, watcher: Callable[[Scenario], Any]) -> None:
        """Call `watcher` with each new scenario."""
        self._watchers.append(watcher)

    def compute(self) -> None:
        """Start the page's work afresh."""
        scenario = self.scenario.without_display()
        self._computing = (scenario, self.pin)
        key = tuple((each, each.base) for each in (scenario, self.pinned) if each)
        bundled = all(each.example for each, _ in key)  # A user's model goes with the tab.
        run = self._awaited = self.runner.start(partial(_stages, scenario, self.pin), key, bundled)
        asyncio.get_running_loop().call_later(PATIENCE, self._if_slow, run)

    def cancel(self) -> None:
        """Stop the page's work, and keep what it has shown."""
        if self.runner.current and not self.runner.current.done:
            self.runner.cancel()
            self._computing = self._awaited = None

    def toggle_pin(self) -> None:
        self.set_pin(None if self.pin else self.scenario.without_display())
        self.show(self.scenario)

    def set_pin(self, scenario: Scenario | None) -> None:
        """It takes effect at the next `show`."""
        if scenario != self.pinned:
            self.pin = Pin(scenario) if scenario else None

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

    def remember(self, key: str, value: Any) -> None:
        """Keep JSON data in the browser tab, where it outlives a reload."""
        if self._memory.get(key) != value:
            self._memory[key] = self.unsent[key] = value

    def recall(self, key: str, default: Any = None) -> Any:
        """What `remember` kept. It comes from the browser: check it before use."""
        value = self._memory.get(key)
        return default if value is None else value

    def close(self) -> None:
        """Stop all work and let go of its results."""
        self.closed = True
        self.runner.cancel()
        self.runner.current = self.pin = self._awaited = None

    def _adopt(self, scenario: Scenario, problems: Sequence[str]) -> None:
        for problem in problems[:5]:
            self.notify(problem, error=True)
        self.show(scenario)

    def _if_forgotten(self) -> None:
        if self.proposed:
            self.submit(lambda: None)

    def _if_slow(self, run: Run) -> None:
        if run is not self._awaited:
            return
        if run.queued:  # The server is busy, and a paint that says so would add to its work.
            asyncio.get_running_loop().call_later(2 * PATIENCE, self._if_slow, run)
        else:
            self._awaited = None
            if run.cards is None and not run.done:
                self.refresh()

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
        run = self._awaited
        if run is None or run.done or run.cards is not None:  # Or else its result brings a paint.
            self.refresh()


async def _in_own_thread(function: Callable[[], T]) -> T:
    """Like `asyncio.to_thread`, but outside the loop's thread pool.

    Bokeh handles every tab's messages in that pool, so slow work in it would block them all.
    """
    thread = ThreadPoolExecutor(1, "work")
    try:
        return await asyncio.wrap_future(thread.submit(function))
    finally:
        thread.shutdown(wait=False)


def _stages(scenario: Scenario, pin: Pin | None, job: Computation) -> Iterator[Sequence[Card]]:
    warmup.wait(scenario, job)
    derived = {}
    with contextlib.suppress(solver.SolverError):
        values = scenario.model.parameters.items()
        derived = {n: v for n, v in values if n not in scenario.sliders and math.isfinite(v)}
    job.check()
    job.derive(derived)
    yield from (pin or pages.find(scenario.page)).stages(scenario, job)
