"""The whole app for one viewer: the components, composed, and the keys."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import panel as pn
from bokeh.core.validation import silence
from bokeh.core.validation.warnings import EMPTY_LAYOUT

from dashboard import pages
from dashboard.charts import Card, Problem, locking
from dashboard.charts.renderers.glyphs import Look
from dashboard.pages.job import explain
from dashboard.slides.slide import Slide
from dashboard.state import limits, links
from dashboard.state.draft import Draft
from dashboard.state.scenario import Scenario
from dashboard.ui.board import Board, Boards, failed
from dashboard.ui.bridge import Bridge
from dashboard.ui.failure import Failure
from dashboard.ui.files import Upload
from dashboard.ui.header import Header
from dashboard.ui.notices import Caption, Notices, Pinned, Progress, Unread
from dashboard.ui.painter import Painter, running_loop, server_loop
from dashboard.ui.parts import Component, classify, put, styled
from dashboard.ui.session import warmup
from dashboard.ui.session.runner import Run
from dashboard.ui.session.tab import Tab
from dashboard.ui.sidebar import Sidebar

STOPPED = Problem("Stopped", "The work was cancelled. Change a setting, or press Run again.")
DRAWING_AHEAD = 2.0
"""Seconds that the browser gets to draw the next slide."""
TOLD = {
    "link": ("The link to this setting is copied.", False),
    "latex": ("The LaTeX is copied.", False),
    "refused": ("The browser did not allow copying.", True),
    "unreadable": ("The browser could not read that, or found no file in it.", True),
    "held": (
        "The link is copied, but a project or the data is too large for one. Send the files.",
        True,
    ),
}
"""What the browser can report, as a notice and whether it is an error."""


class App(Component):
    """Widgets change the `Tab`, and `paint` brings every component up to date with it."""

    def __init__(
        self, start: Scenario, join_address: str | None = None, unread: Draft | None = None
    ) -> None:
        super().__init__()
        silence(EMPTY_LAYOUT)  # Most are empty until the browser has told its address.
        # A browser's first message about a new button describes the whole button, to no harm.
        warnings.filterwarnings("ignore", "reference already known")
        self._painter = Painter(self.paint, self._nudge, self._ending)
        tab = self.tab = Tab(start, self._painter.refresh, unread)
        self.sidebar, self._boards = Sidebar(tab), Boards(tab)
        self.header = Header(tab, self.sidebar.toggle, join_address)
        pinned, progress, notices, unread = Pinned(tab), Progress(tab), Notices(tab), Unread(tab)
        caption = Caption(tab, lambda: not self.sidebar.view.visible)
        self._others = (self.header, pinned, unread, progress, notices, caption)
        self._failure = Failure()
        self._creation_loop = running_loop()
        document = pn.state.curdoc
        served = bool(document and document.session_context)
        self._bridge = Bridge(served=served, **styled("", "bridge"))
        self._bridge.on_msg(self._hear)
        looks = styled("main", "main", role="main", closes=True)
        self._strip = pn.Row(caption.view, pinned.view, visible=False, **styled("main", "strip"))
        self._main = pn.Column(unread.view, self._strip, self._boards.view, **looks)
        self.view = pn.Column(
            self.header.view,
            self.sidebar.view,
            self._main,
            self.header.drawers,
            progress.view,
            progress.lost,
            self._failure.view,
            notices.view,
            Upload(tab).view,
            self._bridge,
            sizing_mode="stretch_width",
            **styled("theme app", "app" if served else "app embedded"),
        )
        classify(self.view, dark=start.theme == "dark", presenter=start.presenter)
        self._seen, self._zoomed_out = 0, False
        self._heard = 0
        self._page = ""
        self._cards: Sequence[Card] = ()
        self._shown: Sequence[Card] = ()
        self._drawn: tuple[Any, ...] = ()
        self._outline: object = None
        self._visited: set[str] = set()
        self._slide: Slide | None = None

    @property
    def scenario(self) -> Scenario:
        """The setting on the screen."""
        return self.tab.scenario

    @property
    def board(self) -> Board:
        """The board on the screen."""
        return self._boards.current

    def keys(self) -> dict[str, Callable[[], Any]]:
        """Return what each key does now.

        F and C are the browser's own: they need the user's gesture.
        """
        tab = self.tab
        numbers = zip("1234567890", pages.available(), strict=False)
        return {
            **{number: partial(tab.set, "page", name) for number, name in numbers},
            "s": self.sidebar.toggle,
            "p": tab.kept.toggle_pin,
            "l": partial(tab.flip, "lock"),
            "m": partial(tab.flip, "presenter"),
            "d": partial(tab.flip, "theme"),
            "e": self.board.enlarge_next,
            "?": partial(self.header.open, "help"),
            " ": self._play,
            "Escape": self._escape,
            **tab.turning_keys(),
        }

    def _sliders(self) -> list[str]:
        return self.sidebar.sliders() + self.board.sliders()

    def _play(self) -> None:
        player, sliders = self.tab.player, self._sliders()
        if sliders:
            player.toggle(player.key or (player.last if player.last in sliders else sliders[0]))

    def _escape(self) -> None:
        self.tab.player.stop()
        if self.header.opened:
            self.header.open("")
        else:
            self.tab.framing.enlarge("")

    def _hear(self, event: Any) -> None:
        """Handle messages from `assets/js`, each once and in the order that they were sent.

        An event may arrive in any thread, and after a later one. It lists all the messages that
        the browser has no answer to.
        """
        match event.data:
            case {"messages": [*messages]}:
                for message in messages:
                    match message:
                        case {"number": int(number)} if number > self._heard:
                            self._heard = number
                            self._handle(message)
                self.tab.submit(setattr, self, "_seen", self._heard, quiet=True)

    def _handle(self, message: Mapping[str, Any]) -> None:
        tab = self.tab
        match message:
            case {"open": str(url), "memory": dict(memory)} if tab.loop is None:
                self._start(url, memory)
            case {"key": str(key)}:
                tab.submit(self._press, key, message.get("slider"))
            case {"commit": True}:
                tab.submit(tab.commit, quiet=True)
            case {"tap": [str(figure), int(x) | float(x), int(y) | float(y)]}:
                tab.submit(self._tap, figure, x, y)
            case {"frame": True}:
                tab.submit(tab.player.step, quiet=True)
            case {"close": True}:
                tab.submit(self.header.open, "", quiet=True)
            case {"unzoom": True}:
                tab.submit(setattr, self, "_zoomed_out", True, quiet=True)
            case {"page": str(page)}:
                tab.submit(tab.set, "page", page)
            case {"told": "link"} if links.names_held_files(tab.address):
                tab.submit(tab.notify, *TOLD["held"])
            case {"told": str(name)} if name in TOLD:
                tab.submit(tab.notify, *TOLD[name])

    def _press(self, key: str, focused: object) -> Any:
        if isinstance(focused, str):
            self.tab.player.last = focused
        if key in self.tab.turning_keys():
            self.tab.player.stop()
        return self.keys().get(key, lambda: None)()

    def _tap(self, figure: str, x: float, y: float) -> None:
        for chart in self.board.figures():
            if chart.name == figure:
                self.tab.change(chart.clicked_at(x, y))

    def _start(self, url: str, memory: Mapping[str, Any]) -> None:
        try:
            document = pn.state.curdoc
            # A notebook's messages arrive on a loop, unless Panel is set to use a thread pool.
            loop = server_loop(document) or running_loop() or self._creation_loop
            if loop is None:
                raise RuntimeError("This host runs no asyncio event loop, and the app needs one.")
            warmup.start()
            if document.session_context:
                document.on_session_destroyed(lambda context: self.close())
            else:
                self._bridge.embed_mathjax()
            self._bridge.answered = True
            self.tab.loop = loop
            self._painter.start(loop, document, self.view)
            self.tab.submit(self._open, url, memory)
        except Exception as error:
            self._failure.record(error)
            self._show_failure()

    async def _open(self, url: str, memory: Mapping[str, Any]) -> None:
        try:
            await self.tab.open(url, memory)
        except Exception as error:
            if self.tab.runner.current:  # There are results to show, and a notice can go on top.
                raise
            self._failure.record(error)

    def _show_failure(self) -> None:
        self._failure.show()
        put(self._bridge, failed=bool(self._failure.message))

    def close(self) -> None:
        self._painter.stop()
        self.tab.close()

    def _ending(self) -> bool:
        run = self.tab.runner.current
        return bool(run and run.cards is not None and not run.done)

    def _nudge(self) -> None:
        self._bridge.nudge += 1

    def paint(self) -> None:
        """Bring all components up to date. Only here do they change."""
        if run := self.tab.runner.current:
            try:
                self._paint(run)
                self._failure.clear()
            except Exception as error:
                self._failure.record(error)
        self._show_failure()

    def _paint(self, run: Run) -> None:
        tab, scenario = self.tab, self.tab.scenario
        done = run.done or run.cancelled  # Read first: a run that is done has its last cards.
        cards, problem = run.cards, run.problem
        if run.cancelled and cards is None:
            problem = STOPPED
        if answered := cards is not None or problem is not None:
            if done and cards and not problem and not run.cancelled:
                tab.framing.hold(cards)
            self._choose(cards, problem)
        outline = (scenario.name, scenario.presenter, self.header.opened)
        is_new = outline != self._outline or scenario.page not in self._visited
        with self._frozen(is_new or not self.board.is_made_for(self._shown)):
            self._outline = outline
            self._visited.add(scenario.page)
            self.sidebar.show()
            self._show_board(run)
            for part in self._others:
                part.show()
            put(self._strip, visible=any(part.visible for part in self._strip))
            classify(self.view, dark=scenario.theme == "dark", presenter=scenario.presenter)
            classify(self.view, failed=tab.user_models.in_the_way)
        if tab.player.key and tab.player.key not in self._sliders():
            tab.player.stop()
        if answered:
            run.shown()
        self._boards.prepare(self._draw_ahead() if done else None)
        self._report(stale=not answered, busy=not done or tab.working > 0)

    def _frozen(self, is_needed: bool) -> AbstractContextManager[Any]:
        """Bokeh walks all its models whenever one comes or goes, or else once after a freeze."""
        return self._painter.document.models.freeze() if is_needed else nullcontext()

    def _draw_ahead(self) -> Board | None:
        """Draw the next slide on its hidden board, once its cards are known, and return that."""
        if ready := self.tab.look_ahead.take():
            slide, cards = ready
            page = slide.scenario.page
            if (board := self._boards.find(page, slide)) is not self.board:
                with self._frozen(not board.is_made_for(cards)):
                    shown = locking.with_axes(page, cards, slide.axes)
                    board.show(page, shown, self._look, slide.enlarged, slide)
                self.tab.later(DRAWING_AHEAD, lambda: None)  # The next paint hides it fully.
                return board
        return None

    @property
    def _look(self) -> Look:
        return Look(self.scenario.theme == "dark", self.scenario.presenter)

    def _choose(self, cards: Sequence[Card] | None, problem: Problem | None) -> None:
        """Choose what the board shows: a run's cards, or its problem in their place."""
        self._slide = self.tab.slides.on_screen
        board = self._boards.find(self.scenario.page, self._slide)
        if board is not self.board or self._page != self.scenario.page:
            self._page, self._cards = self.scenario.page, ()
            self._boards.show(board)
            put(self._main, scroll_position=0)
        if cards is not None:
            self._cards = cards
        axes = self.tab.framing.axes
        if (drawn := (self._page, problem, axes, *self._cards)) != self._drawn:
            self._drawn = drawn
            shown = failed(self._cards, problem) if problem else self._cards
            self._shown = locking.with_axes(self._page, shown, axes)

    def _show_board(self, run: Run) -> None:
        framing = (self._look, self.tab.framing.enlarged, self._slide)
        try:
            self.board.show(self._page, self._shown, *framing)
        except Exception as error:
            run.problem = explain(error)
            self._cards = ()
            self._choose(None, run.problem)
            self.board.show(self._page, self._shown, *framing)
        if self._zoomed_out:
            self._zoomed_out = False
            self.board.unzoom()

    def _report(self, stale: bool, busy: bool) -> None:
        tab = self.tab
        query, sign, fragment = tab.address.partition("#")
        shown, step = tab.page.place(tab.scenario)
        screen = f"{tab.slides.position} {tab.scenario.page} {shown} {step}"
        status = {
            "screen": screen,
            "question": "" if step else screen,
            "seen": self._seen,
            "stale": stale,
            "busy": busy,
            "refused": any(notice.error for notice in tab.notices),
            "pace": tab.player.pace,
            "keys": list(self.keys()),
            "title": f"{tab.scenario.page.capitalize()} · Perturbation Lab",
            "drawer": bool(self.header.opened),
            "page": tab.scenario.page,
            "limits": [limits.current().project, limits.current().files],
        }
        unsent, tab.unsent = {"remember": tab.unsent} if tab.unsent else {}, {}
        put(self._bridge, status=status, query=query, fragment=sign + fragment, **unsent)
