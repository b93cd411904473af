"""A session with its user models, slides and player: all that the components show and act on."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from dashboard import pages
from dashboard.charts import Button
from dashboard.export import offers, slide_file
from dashboard.export.figure_style import FigureStyle
from dashboard.export.record import Record, file_name
from dashboard.pages.page import Page
from dashboard.slides.composition import Composition
from dashboard.slides.slide import TURNS
from dashboard.state.draft import Draft
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError, quoted
from dashboard.state.sources import switches
from dashboard.state.sources.dataset import DATA_KEY, FILE_NAME, from_file, is_of_data
from dashboard.state.sources.project import RUN_KEY, VALUES_KEY
from dashboard.ui.session.framing import Framing
from dashboard.ui.session.models.parameter_order import ParameterOrder
from dashboard.ui.session.models.user_models import OWN, UserModels
from dashboard.ui.session.player import Player
from dashboard.ui.session.scenario_list import ScenarioList
from dashboard.ui.session.session import Session
from dashboard.ui.session.talk.look_ahead import LookAhead
from dashboard.ui.session.talk.publishing import Publishing
from dashboard.ui.session.talk.slide_editing import SlideEditing
from dashboard.ui.session.talk.slides import Slides

File = tuple[str, bytes | str]
"""A name and a content."""


class Tab(Session):
    def __init__(
        self, start: Scenario, refresh: Callable[[], None], unread: Draft | None = None
    ) -> None:
        """`unread` has the files that the command was given, if parameters in them lack values."""
        super().__init__(start, refresh)
        self._unread = unread
        self.user_models, self.framing, self.player = UserModels(self), Framing(self), Player(self)
        self.kept, self.parameter_order = ScenarioList(self), ParameterOrder(self)
        self.slides = Slides(self, self.framing, self.kept)
        self.editing = SlideEditing(self, self.slides)
        self.look_ahead = LookAhead(self, self.slides)
        self.figure_style = FigureStyle()
        self.pending: dict[str, Any] = {}
        """A switch's new value, which its control keeps while the model is read again."""
        self.publishing = Publishing(self, self.slides)

    @property
    def page(self) -> Page:
        """The page on show, as the slide has it if there is one."""
        slide = self.slides.on_screen
        return slide.page if slide else pages.find(self.scenario.page)

    @property
    def composition(self) -> Composition | None:
        slide = self.slides.on_screen
        return slide.composition if slide else None

    async def _prepare(self, url: str) -> None:
        await self.user_models.recall(url)

    def close(self) -> None:
        self.look_ahead.stop()
        super().close()

    async def commit(self) -> None:
        await self.user_models.read_typed()

    async def open(self, url: str, memory: Mapping[str, Any]) -> None:
        await super().open(url, memory)
        await self.user_models.restore()
        if self._unread and not self.user_models.kept and "model=" not in url:
            await self.user_models.ask_about(self._unread)
        self.framing.restore()
        self.opened = True
        await self.slides.restore()
        self.figure_style = FigureStyle.from_list(self.recall("figures"))
        self.watch(self._order_parameters)
        self._order_parameters(self.scenario)
        if isinstance(unsaved := self.recall("unsaved"), dict):
            await self.apply(unsaved)

    def _order_parameters(self, scenario: Scenario) -> None:
        if not self.slides.showing:
            self.parameter_order.follow(scenario)

    def style_figures(self, style: FigureStyle) -> None:
        self.figure_style = style
        self.remember("figures", style.to_list())

    async def set(self, key: str, value: Any) -> None:
        """Apply a control's new value."""
        self.player.stop(None if key == "page" else key)
        if key == "model" and str(value).startswith(OWN):
            await self.user_models.choose(value)
        elif key == RUN_KEY:
            await self.user_models.choose_run(int(value))
        elif key == VALUES_KEY:
            await self.user_models.choose_values(value)
        elif key.startswith(switches.KEY):
            try:
                self.pending[key] = value
                await self.user_models.set_switch(key.removeprefix(switches.KEY), value)
            finally:
                self.pending.clear()
        else:
            await self.apply({key: value})

    def flip(self, key: str) -> None:
        """Switch the theme, or a flag."""
        value = self.scenario[key]
        self.change({key: {"light": "dark", "dark": "light"}.get(value, not value)})

    async def press(self, button: Button) -> None:
        self.player.stop()
        before = self.scenario
        await self.apply(button.changes, button.reset)
        if DATA_KEY in button.changes:
            self.notify("The data is removed.", undo=partial(self._take_data_of, before))
        if "model" in button.changes:
            self.user_models.use_working_model()
        if button.action == "new_draw":
            self.change(seed=(self.scenario.seed + 1) % 2**32)
        elif button.action == "sort_parameters":
            await self.parameter_order.sort()
        elif button.action in ("next", "previous") and self.slides.on_screen:
            self.slides.step(1 if button.action == "next" else -1)
        elif button.action:
            self._act(self.page.actions.get(button.action))

    def turning_keys(self) -> dict[str, Callable[[], Any]]:
        """Return the actions of the clicker's keys: a slide show's, or else the page's."""
        if self.slides.showing:
            return {key: partial(self.slides.step, by) for key, by in TURNS.items()}
        of_page = pages.find(self.scenario.page).keys
        starts = ("PageDown", "PageUp") if self.slides.slides else ()
        slides = {key: partial(self.slides.step, TURNS[key]) for key in starts}
        return slides | {key: partial(self._act, action) for key, action in of_page.items()}

    def _act(self, action: Callable[[Scenario], Mapping[str, Any]] | None) -> None:
        if action:
            self.change(action(self.scenario))

    async def take(self, files: Sequence[tuple[str, bytes]]) -> None:
        """Open files that were chosen or dropped together: a project, data, or a list of slides."""
        name, content = files[0]
        if len(files) == 1 and (name.lower().endswith(".json") or content.lstrip()[:1] == b"{"):
            await self.slides.open(content)
        elif len(files) == 1 and FILE_NAME.search(name) and not self.user_models.awaits(name):
            await self._take_data(name, content)
        else:
            await self.user_models.upload(files)
            await self._take_data_among(files)

    async def _take_data(self, name: str, content: bytes) -> None:
        before = self.scenario
        self.change({DATA_KEY: await self.work(from_file, name, content), "page": "data"})
        undo = partial(self._take_data_of, before) if before[DATA_KEY] else None
        self.notify(f"{quoted(name)} is now the data.", undo=undo)

    def _take_data_of(self, other: Scenario) -> None:
        self.change({key: value for key, value in other.given if is_of_data(key)})

    async def _take_data_among(self, files: Sequence[tuple[str, bytes]]) -> None:
        """Show the only table that came with a model, unless the model reads it itself."""
        tables = [file for file in files if FILE_NAME.search(file[0])]
        if len(tables) == 1 and not (
            self.scenario[DATA_KEY] or self.user_models.awaits(tables[0][0])
        ):
            with suppress(SettingError):  # It may be no table of time series.
                self.change({DATA_KEY: await self.work(from_file, *tables[0])})
                self.notify(f"{quoted(tables[0][0])} is on the Data page.")

    def export(self, kind: str, which: Mapping[str, Any]) -> File:
        """Return a file of what is on the screen. It can be slow."""
        record = Record(self.scenario, self.scenarios)
        if kind in ("csv", "tex", "py"):
            return offers.file_of(self.cards, record, kind, which)
        return self.in_process(
            offers.file_of, self.cards, record, kind, dict(which), self.figure_style
        )

    def model_file(self, with_values: bool = False) -> File:
        """Return the editor's text, or a .zip of its project.

        With the sliders' values it can be slow.
        """
        draft = self.user_models.draft
        suffix, content = (draft.with_values(self.scenario) if with_values else draft).download()
        return file_name(draft.name, suffix=suffix), content

    def slides_file(self) -> File:
        return "slides.json", slide_file.dumps(self.slides.slides)
