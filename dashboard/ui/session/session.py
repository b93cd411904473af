"""One browser tab: its scenario, and what the user can do to it."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dashboard.charts import Card
from dashboard.pages.overlay import Overlay
from dashboard.slides.composition import Composition
from dashboard.state import limits
from dashboard.state.links import PIN_KEYS
from dashboard.state.named_scenarios import Scenarios, link_with_scenarios, scenarios_in_link
from dashboard.state.scenario import OF_MODEL, Scenario
from dashboard.state.settings import SettingError, resolve
from dashboard.ui.session.background import BackgroundWork
from dashboard.ui.session.request import Request
from dashboard.ui.session.runner import Run, Runner

RESULT_WAIT = 0.15
"""Seconds to wait for a result, so that the controls and the cards can change in one message."""
STORED = 2_000_000
"""Characters for the models, and as many for the slides. A tab's storage holds 5,000,000."""


class Session(BackgroundWork):
    """The state of one tab: its scenario, the named ones and its results, on the event loop."""

    def __init__(self, start: Scenario, refresh: Callable[[], None]) -> None:
        super().__init__(refresh)
        self.scenario = start
        self.opened = False
        self.overlay = Overlay()
        self._derived: dict[str, float] = {}
        self.unsent: dict[str, Any] = {}
        self.runner = Runner(refresh)
        self._computing: Request | None = None
        self._awaited: Run | None = None
        self._last_of_page: dict[str, Run] = {}
        """A result that is held is not computed again, if the user returns to its page."""
        self._memory: dict[str, Any] = {}
        self._watchers: list[Callable[[Scenario], Any]] = []

    @property
    def cards(self) -> Sequence[Card]:
        """The cards on the screen, or none while they are out of date or have failed."""
        run = self.runner.current
        return () if run is None or run.problem else run.cards or ()

    @property
    def derived(self) -> dict[str, float]:
        """By key, the numbers that follow from the parameters, as they were last known."""
        if (run := self.runner.current) and run.derived is not None:
            self._derived = run.derived
        return self._derived

    @property
    def scenarios(self) -> Scenarios:
        """The named scenarios, the pin among them."""
        return self.overlay.scenarios

    @property
    def composition(self) -> Composition | None:
        """How the screen is put together, if it is not simply the scenario's page."""
        return None

    @property
    def address(self) -> str:
        """The link to what is on the screen."""
        return link_with_scenarios(self.scenario, self.scenarios)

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
        if PIN_KEYS[0] in url:
            try:
                kept, more = await self.work(scenarios_in_link, url, scenario)
            except SettingError as error:
                kept, more = (), [str(error)]
            self.overlay = Overlay(kept)
            problems += more
        linked = scenario.parameters if url and scenario.example else {}
        for name, value in linked.items():
            slider = scenario.all_sliders[name]
            low, high = resolve(slider.low, scenario), resolve(slider.high, scenario)
            if not low <= value <= high:
                usual = f"{low:g} to {high:g}"
                problems.append(f"{name} = {value:g} is outside its usual range, {usual}.")
        self._adopt(scenario, problems)

    def change(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        """Apply the valid changes and report the others. For another model, use `apply`."""
        self._adopt(*self.scenario.attempt({**(changes or {}), **more}))

    async def apply(self, changes: Mapping[str, Any], reset: bool = False) -> None:
        """Apply changes that may load a model. With `reset`, start from the model's defaults."""
        start = self.scenario.reset().newly_opened() if reset else self.scenario
        if OF_MODEL & changes.keys():
            self._adopt(*await self.work(start.attempt, changes))
        else:
            self._adopt(*start.attempt(changes))

    def show(self, scenario: Scenario) -> None:
        """Make a scenario the current one."""
        before, self.scenario = self.scenario, scenario
        if self._request() != self._computing:
            self.compute()
        if scenario != before:
            for watcher in self._watchers:
                watcher(scenario)

    def watch(self, watcher: Callable[[Scenario], Any]) -> None:
        """Call `watcher` with each new scenario."""
        self._watchers.append(watcher)

    def _request(self) -> Request:
        return Request.of(self.scenario, self.overlay, self.composition)

    def compute(self) -> None:
        """Start the page's work afresh."""
        if self._computing and self.runner.current and limits.current() == limits.ALONE:
            self._last_of_page[self._computing.scenario.page] = self.runner.current
        request = self._computing = self._request()
        run = self._awaited = self.runner.start(request.stages, request, request.is_bundled)
        asyncio.get_running_loop().call_later(RESULT_WAIT, self._if_slow, run)

    def cancel(self) -> None:
        """Stop the page's work, and keep what it has shown."""
        if self.runner.current and not self.runner.current.done:
            self.runner.cancel()
            self._computing = self._awaited = None

    def remember(self, key: str, value: Any) -> None:
        """Keep JSON data in the browser tab, where it outlives a reload."""
        if self._memory.get(key) != value:
            self._memory[key] = self.unsent[key] = value

    def recall(self, key: str, default: Any = None) -> Any:
        """Return what `remember` kept. It comes from the browser: check it before use."""
        value = self._memory.get(key)
        return default if value is None else value

    def close(self) -> None:
        """Stop all work and let go of its results."""
        self.closed = True
        self.runner.cancel()
        self.runner.current = self._awaited = None
        self.overlay, self._last_of_page = Overlay(), {}

    def _adopt(self, scenario: Scenario, problems: Sequence[str]) -> None:
        for problem in problems[:5]:
            self.notify(problem, error=True)
        self.show(scenario)

    def _if_slow(self, run: Run) -> None:
        if run is not self._awaited:
            return
        if run.queued:  # The server is busy, and a paint that says so would add to its work.
            asyncio.get_running_loop().call_later(2 * RESULT_WAIT, self._if_slow, run)
        else:
            self._awaited = None
            if run.cards is None and not run.done:
                self.refresh()

    def _after_actions(self) -> None:
        run = self._awaited
        if run is None or run.done or run.cards is not None:  # Or else its result brings a paint.
            self.refresh()
