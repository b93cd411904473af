"""Paints a tab's state into its frame, on the event loop, as one message to the browser."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import panel as pn
from panel.io.document import _WRITE_MSGS, schedule_write_events
from panel.io.state import set_curdoc

from dashboard import pages
from dashboard.charts import Card, Problem
from dashboard.charts.glyphs import Look
from dashboard.scenario import Scenario
from dashboard.shell import board, sidebar
from dashboard.shell.frame import Frame
from dashboard.shell.runner import Run, explain

if TYPE_CHECKING:
    from dashboard.shell.session import Session

LAST_WORD = 0.003
"""Seconds for a run that has given its cards to end, so that one paint says both."""
RESEND = 0.02
"""Seconds after a paint at which its message should have left."""
STOPPED = Problem("Stopped", "The work was cancelled. Change a setting, or press Run again.")


class Screen:
    """What one tab shows."""

    def __init__(self, session: Session, frame: Frame) -> None:
        self.frame = frame
        self.board = board.Board(session.change)
        self._session = session
        self._document = pn.state.curdoc
        self._loop = asyncio.get_running_loop()
        self._due = False
        self._errands: list[Callable[[], None]] = []
        self._layout: Sequence[Card] = ()
        self._drawn: tuple[Any, ...] = (None, None, None)
        self._page = ""
        self._prefix = ""
        self._slots: dict[str, Any] = {}
        self._mounted: dict[str, tuple[Any, Any]] = {}

    def refresh(self, errand: Callable[[], None] | None = None) -> None:
        """Paint soon, and run `errand` then. Safe from any thread."""
        if errand:
            self._errands.append(errand)
        if not self._due and not self._session.closed:
            self._due = True
            self._loop.call_soon_threadsafe(self._schedule)

    def _schedule(self, patient: bool = True) -> None:
        """On the event loop: a callback that a thread adds just as a paint ends can be dropped."""
        run = self._session.runner.current
        if patient and run and run.cards is not None and not run.done:
            self._loop.call_later(LAST_WORD, self._schedule, False)
        elif not self._session.closed:
            self._document.add_next_tick_callback(self._paint)

    def send(self, **message: Any) -> None:
        """Pass a message to the browser with the next paint."""
        self.refresh(partial(self.frame.send, **message))

    def close(self) -> None:
        """Have Panel forget the components."""
        for name in list(self._mounted):
            self._unmount(name)

    def _unmount(self, name: str) -> None:
        component, root = self._mounted.pop(name)
        component._cleanup(root)
        pn.state._views.pop(root.ref["id"], None)

    def _paint(self) -> None:
        self._due = False
        session = self._session
        run = session.runner.current
        if session.closed or run is None:
            return
        with set_curdoc(self._document), pn.io.unlocked():
            done = run.done or run.cancelled
            cards, problem = run.cards, run.problem
            if run.cancelled and cards is None:
                problem = STOPPED
            if cards is not None or problem:
                self._draw(run, cards, problem)
                run.shown()
            status = {
                "seen": session.seen,
                "stale": cards is None and problem is None,
                "busy": not done,
                "stopped": run.cancelled,
                "fraction": run.fraction,
                "text": run.text,
            }
            self.frame.param.update(
                chrome=self._chrome(session.scenario), status=json.dumps(status)
            )
            self._mount()
            while self._errands:
                self._errands.pop(0)()
        self._loop.call_later(RESEND, self._resend)

    def _resend(self) -> None:
        """Panel 1.9 strands a message queued while it writes earlier ones. Wake its queue."""
        if _WRITE_MSGS.get(self._document) and not self._session.closed:
            schedule_write_events(self._document, [], [])
            self._loop.call_later(RESEND, self._resend)

    def _mount(self) -> None:
        """Make each figure and component a root of the document, so that each is laid out alone."""
        document, components = self._document, self._slots
        for name in self._mounted.keys() - components.keys():
            self._unmount(name)
        for name in components.keys() - self._mounted.keys():
            component = _boxed(components[name])
            self._mounted[name] = (component, component.get_root(document))
            self._mounted[name][1].name = name
        wanted = [*self.board.figures, *(root for _, root in self._mounted.values())]
        present = document.roots[1:]
        if set(wanted) != set(present):
            with document.models.freeze():
                for root in set(present) - set(wanted):
                    document.remove_root(root)
                for root in wanted:
                    document.add_root(root)

    def _draw(self, run: Run, cards: Sequence[Card] | None, problem: Problem | None) -> None:
        scenario = self._session.scenario
        look = Look(scenario.theme == "dark", scenario.presenter, scenario.lock)
        if cards is self._drawn[0] and (problem, look) == self._drawn[1:]:
            return
        self._drawn = (cards, problem, look)
        try:
            if scenario.page != self._page:
                self._enter(scenario.page)
            if cards is not None:
                self._layout = cards
            shown = board.failed(self._layout, problem) if problem else self._layout
            described = self.board.draw(shown, look, self._prefix)
        except Exception as error:
            run.problem = explain(error)
            described = self.board.draw(board.failed((), run.problem), look, self._prefix)
        self.frame.board = json.dumps(described | {"page": self._page})

    def _enter(self, name: str) -> None:
        self._page, self._layout, self._slots = name, (), {}
        self._prefix = f"slot-{self._session.seen}-{name}-"
        made: Mapping[str, Any] = self._session.make_components()
        self._slots = {self._prefix + slot: part for slot, part in made.items()}

    def _chrome(self, scenario: Scenario) -> str:
        session = self._session
        here = self._layout if self._page == scenario.page else ()
        return json.dumps(
            {
                "pages": pages.available(),
                "url": scenario.to_url(),
                "values": {key: scenario[key] for key in ("page", "theme", "presenter", "lock")},
                "pinned": session.pin and session.pin.describe(scenario),
                "sidebar": sidebar.sections(scenario, session.derived),
                "controls": board.controls(here, scenario),
                "keys": sorted(session.key_handlers()),
                "tools": session.tools.chrome(),
            }
        )


def _boxed(component: Any) -> Any:
    tall = getattr(component, "sizing_mode", None) in ("stretch_both", "stretch_height")
    return pn.Column(component, sizing_mode="stretch_both" if tall else "stretch_width")
