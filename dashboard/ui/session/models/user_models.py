"""The user's own models: the one in the editor, and those that wait in the menu."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import solver
from dashboard import pages
from dashboard.state import limits, links, standard
from dashboard.state.draft import Draft, MainFileNotChosen, same_name, uploaded
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Number, SettingError, quoted, resolve
from dashboard.state.sources.project import Content
from dashboard.ui.session.models.stored_models import (
    MOST_KEPT,
    StoredModel,
    could_give,
    read_entry,
    records,
    restored,
)
from dashboard.ui.session.session import Session

OWN = "own:"
"""Starts the menu's value for a model of the user's own."""
_PARTS = r"(?i)\.(m|mat|csv|dat|inc)$"


class UserModels:
    """`entry` is in the editor, open at the file `shown`. An `error` leaves the last good model.

    `kept` has the user's own entries, the latest first. `before` is what the last upload replaced.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._source = session.scenario.source
        self._turn = 0
        self.entry = StoredModel(Draft.of(session.scenario), session.scenario)
        self.kept: list[StoredModel] = []
        self.before: StoredModel | None = None
        self.error: Exception | None = None
        self.shown = self.draft.main
        self.reading = False
        self._recalled: tuple[StoredModel, bool, bool] | None = None
        self._latest: StoredModel | None = None
        self._typed: dict[tuple[StoredModel, str], str] = {}
        self._unstored: set[int] = set()
        # The entry of a slide. The next slide's replaces it, so that a talk pushes out no upload.
        self._borrowed: StoredModel | None = None

    @property
    def draft(self) -> Draft:
        return self.entry.draft

    @property
    def text(self) -> str:
        """The text of the file that is shown."""
        return self.draft.texts.get(self.shown, "")

    @property
    def faulty(self) -> str | None:
        """The file in which the error lies, if it has a place."""
        file = getattr(self.error, "file", None)
        return file and (self.draft.find(file) or self.draft.main)

    @property
    def in_the_way(self) -> bool:
        """Whether the page shows results that could be taken for those of the text that failed."""
        scenario = self._session.scenario
        return bool(self.error) and resolve(pages.find(scenario.page).of_model, scenario)

    def menu(self) -> dict[str, str]:
        """Return a label for each of the user's own models, by its value in the menu."""
        labels: dict[str, str] = {}
        for at, entry in enumerate(self.kept):
            name, what = entry.draft.name, "files" if len(entry.draft.files) > 1 else "text"
            later = sum(other.draft.name == name for other in self.kept[:at])
            labels[f"{OWN}{at}"] = f"{name} (your {what}{f', {later} before' if later else ''})"
        return labels

    @property
    def chosen(self) -> str:
        """The menu's value for the model whose results are on the screen."""
        scenario = self._session.scenario
        if scenario.text is None:
            return scenario.name
        for entry in (self.entry, *self.kept):
            if entry in self.kept and entry.scenario and entry.scenario.source == scenario.source:
                return f"{OWN}{self.kept.index(entry)}"
        return OWN

    async def recall(self, url: str) -> None:
        """Take up what the tab kept over a reload, before its address is read."""
        session, stored = self._session, self._session.recall("models")
        self.kept = await session.work(restored, stored if isinstance(stored, list) else [])
        match session.recall("editing"):
            case [int(at), bool(broken), bool(was_read)] if 0 <= at < len(self.kept):
                self._recalled = (self.kept[at], broken, was_read)
                if "held=" in url:  # The address only names the files, so they are read first.
                    with suppress(solver.SolverError, SettingError):
                        await session.work(lambda: self.kept[at].draft.read(Scenario()).to_url())
        link = links.read(url)[0] if links.OWN_KEY in url else {}
        for entry in (entry for entry in self.kept if entry.draft.name == link.get("model")):
            with suppress(solver.SolverError, SettingError):
                found = await session.work(entry.draft.read, session.scenario)
                if found.digest == link.get(links.OWN_KEY):
                    session.scenario, self._recalled = found, (entry, False, True)

    async def restore(self) -> None:
        """Begin, once the tab's address has been read."""
        session = self._session
        entry, broken, was_read = self._recalled or (None, False, False)
        self._source = ()
        same = entry and was_read and entry.draft.name == session.scenario.name
        if entry and same and (broken or could_give(entry.draft, session.scenario)):
            self.entry, entry.scenario = entry, session.scenario
            self._source = session.scenario.source
            self._keep(bundled=False)
        self._follow(session.scenario)
        session.watch(self._follow)
        if entry and broken:
            await self._read(entry, entry.draft)
        await self._restore_typed(entry)

    async def _restore_typed(self, entry: StoredModel | None) -> None:
        """Restore editor text that the browser saved as the page closed, in case it was unread."""
        match self._session.recall("typed"):
            case [str(path), str(text), bool(is_reload)]:
                if entry is None and is_reload:
                    entry = self.entry
                if entry is None or path not in entry.draft.texts:
                    entry = StoredModel(Draft.new({path: ""}))
                if is_reload and entry is self.entry:
                    self.type(entry, path, text)
                    await self.read_typed()
                else:
                    self._store_edit(entry, path, text)

    def type(self, entry: StoredModel, path: str, text: str) -> None:
        """Take the editor's text for one file, from any thread. `read_typed` acts on it."""
        self._typed[entry, path] = text

    async def read_typed(self) -> None:
        """Read each typed text into the file that it was typed in, whatever was opened since."""
        while self._typed:
            (entry, path), text = self._typed.popitem()
            entry.typed[path] = text
            if entry is not self.entry:
                self._store_edit(entry, path, text)
            elif self.error or text != self.draft.texts.get(path, text):
                await self.edit(text, path)

    def _store_edit(self, entry: StoredModel, path: str, text: str) -> None:
        if text != entry.draft.texts.get(path):
            entry.draft, entry.edited = entry.draft.holding({path: text}), True
            if entry not in self.kept:
                self._list([entry, *self.kept])
            self._remember()

    async def upload(self, sent: Sequence[tuple[str, bytes]]) -> None:
        """Add files to the open project if they complete it, or else open them as a new one."""
        session, before, failed = self._session, self.entry, self.error is not None
        draft, joined = await session.work(lambda: self._placed(uploaded(sent)))
        session.notices = [notice for notice in session.notices if notice.error]
        entry = (
            before if joined and failed else StoredModel(draft, before.scenario if joined else None)
        )
        await self._read(entry, draft)
        if entry is not before:
            self.before = before
        if self.error:
            session.change(page="model")
        elif joined and not failed:
            session.notify(f"The files of {quoted(draft.name)} are updated.", undo=self.undo)
        else:
            self._opened(undo=entry is not before and before in self.kept)

    def _placed(self, files: dict[str, Content]) -> tuple[Draft, bool]:
        """Return the draft after an upload, and whether the files have joined the open one."""
        draft, own = self.draft, self.entry in self.kept
        models, missing = solver.model_files(files), getattr(self.error, "missing", "")
        first, *others = files
        part = re.search(_PARTS, first) or (
            own and (same_name(first, missing) or draft.find(first))
        )
        if not (models or others or part):  # One file of an unknown kind is tried as a model.
            text, name = files[first], re.sub(r"(?i)\.txt$", "", first)[:80] or "model"
            files = {f"{name}.mod": text if isinstance(text, str) else solver.decode(text)}
            models = tuple(files)
        if len(models) == 1:
            limits.check_text(files[models[0]])
        known = len(draft.files) > 1 and not others
        awaited = all(same_name(path, missing) or (known and draft.find(path)) for path in models)
        if own and (awaited or not draft.models):
            return draft.joined_by(files), True
        return Draft.new(files), False

    def _opened(self, undo: bool = False) -> None:
        session = self._session
        session.show(session.scenario.on_first_page())
        said = f"{quoted(self.draft.name)} is now the model."
        session.notify(said, undo=self.undo if undo else None)

    async def undo(self) -> None:
        """Go back to what the last upload replaced."""
        if entry := self.before:
            await self._read(entry, entry.draft)

    async def choose(self, value: str) -> None:
        """Open a model from the menu."""
        for key, entry in zip(self.menu(), list(self.kept), strict=True):
            if key == value:
                await self._read(entry, entry.draft)
                if self.error:
                    self._session.change(page="model")

    async def back(self) -> None:
        """Return to the latest model of the user's own."""
        at = self.kept.index(self._latest) if self._latest in self.kept else 0
        await self.choose(f"{OWN}{at}")

    async def choose_main(self, path: str) -> None:
        if path in self.draft.models:
            asked = isinstance(self.error, MainFileNotChosen)
            self.entry.scenario, self.entry.setting = None, {}
            await self._read(self.entry, replace(self.draft, main=path, run=1))
            if asked and not self.error:
                self._opened()

    async def choose_run(self, run: int) -> None:
        """Switch to a run of the file and its own values.

        One that cannot be read changes nothing, unless it only lacks some parameters' values.
        """
        if self.error:
            self.use_working_model()
        draft = replace(self.draft, run=run)
        current = self._session.scenario
        # What was typed for the model, such as its utility, holds for every run of the file.
        typed = {key: value for key, value in current.given if standard.speaks_of_model(key)}
        typed |= {one.key: current[one] for one in (standard.RANKED, standard.FAVOURITES)}
        fresh = StoredModel(draft, setting=typed)
        try:
            self._adopt(
                self.entry, draft, await self._session.work(read_entry, current, fresh, draft)
            )
        except solver.ModelError as error:
            if not error.missing_parameters:
                raise
            self._adopt(self.entry, draft, error)
            self._session.change(page="model")

    async def choose_values(self, values: str) -> None:
        """Switch between the calibration, the initial values and the mode."""
        if self.error:
            self.use_working_model()
        await self._read(self.entry, self.draft.choosing(values))

    async def set_switch(self, name: str, value: object) -> None:
        """Edit an `@#define` line. A value with which the model cannot be read changes nothing."""
        if self.error:
            self.use_working_model()
        session, entry = self._session, self.entry
        if switch := session.scenario.switches.get(name):
            path = (switch.path and self.draft.find(switch.path)) or self.draft.main
            draft = self.draft.holding({path: switch.written_in(self.draft.texts[path], value)})
            self._adopt(
                entry, draft, await session.work(read_entry, session.scenario, entry, draft)
            )

    def awaits(self, name: str) -> bool:
        """Return whether the open model reads a file of this name, or lacks it."""
        needed = [getattr(self.error, "missing", ""), *dict(self._session.scenario.project.files)]
        stems = (re.sub(r"(?i)\.(m|mat|csv)$", "", path) for path in (name, needed[0]))
        return any(same_name(name, path) for path in needed) or same_name(*stems)

    async def supply(self, name: str, typed: str) -> None:
        """Take the text in the field of a parameter that has no value, and try the files again."""
        field = Number(name, name, 0.0, -1.0, 1.0, soft=True)
        value = field.check(typed, self._session.scenario) if typed.strip() else None
        self.entry.edited, is_new = True, self.entry.scenario is None
        await self._read(self.entry, self.draft.supplying(name, value))
        if is_new and not self.error:
            self._opened()

    async def ask_about(self, draft: Draft) -> None:
        """Show files that the command could not open, with the fields for what they lack."""
        await self._read(StoredModel(draft), draft)
        self._session.change(page="model")

    def show_file(self, path: str) -> None:
        self.shown = path if path in self.draft.texts else self.shown

    async def edit(self, text: str, path: str | None = None) -> None:
        """Read an edited text, and keep the settings that still apply."""
        shown, self.entry.edited = self.shown, True
        await self._read(self.entry, self.draft.holding({path or shown: text}))
        self.show_file(shown)

    def use_working_model(self) -> None:
        """Show the text of the model in use. The one that failed stays in the menu."""
        if self.error:
            self.entry.setting, self.entry.scenario = self.entry.values(), None
            self._source = ()
            self._follow(self._session.scenario)

    async def _read(self, entry: StoredModel, draft: Draft) -> None:
        self._turn = turn = self._turn + 1
        outcome: Scenario | Exception
        try:
            self.reading = True
            outcome = await self._session.work(read_entry, self._session.scenario, entry, draft)
        except (solver.SolverError, SettingError) as error:
            outcome = error
        finally:
            self.reading = False
        if turn == self._turn:
            self._adopt(entry, draft, outcome)

    def _adopt(self, entry: StoredModel, draft: Draft, outcome: Scenario | Exception) -> None:
        self.before = self.before if entry is self.entry else None
        self.entry, self.error, entry.draft = entry, None, draft
        if isinstance(outcome, Scenario):
            entry.scenario, entry.draft = outcome, replace(draft, run=outcome.run)
            self._source = outcome.source
            self._session.show(outcome)
        else:
            self.error = outcome
        self._keep(bundled=isinstance(outcome, Scenario) and outcome.text is None)

    def _follow(self, scenario: Scenario) -> None:
        """Follow a changed setting, or another model from the gallery, a slide or a link."""
        if scenario.source != self._source:
            self._source, self._turn = scenario.source, self._turn + 1
            known = (e for e in self.kept if e.scenario and e.scenario.source == scenario.source)
            entry = next((e for e in known if could_give(e.draft, scenario)), None)
            self.entry, self.error = entry or StoredModel(Draft.of(scenario)), None
            self.entry.scenario, self.before = scenario, None
            self._keep(bundled=scenario.text is None, borrowed=entry is None)
        for entry in (self.entry, *self.kept):
            if entry.scenario and entry.scenario.source == scenario.source:
                entry.scenario = scenario
                break

    def _keep(self, bundled: bool, borrowed: bool = False) -> None:
        entry = self.entry
        if bundled:
            self.kept = [other for other in self.kept if other is not entry]
        elif entry not in self.kept:
            gone = self._borrowed if borrowed else None
            self._list([entry, *(e for e in self.kept if e is not gone or e.edited)])
            self._borrowed = entry if borrowed and self._session.opened else self._borrowed
        elif entry is self._borrowed:
            self._borrowed = None
        self._latest = self._latest if bundled else entry
        self.shown = self.faulty or self.draft.main
        if self.shown not in self.draft.texts:
            self.shown = next(iter(self.draft.texts), "")
        self._remember()

    def _list(self, entries: list[StoredModel]) -> None:
        """Set the menu's models. A full menu drops its oldest, by preference an unedited one."""
        self.kept = entries
        if len(entries) > MOST_KEPT:
            others = [entry for entry in entries[:0:-1] if entry is not self.entry]
            gone = min(others, key=lambda entry: entry.edited)
            self.kept.remove(gone)
            name = quoted(gone.draft.name)
            said = f"The Model menu holds {MOST_KEPT} models of your own, so {name} has left it."
            self._session.notify(said, error=True, undo=partial(self._read, gone, gone.draft))

    def _remember(self) -> None:
        stored = records(self.kept, self.entry, self.error is not None)
        for entry in self.kept:
            if entry.edited and entry not in stored and entry.number not in self._unstored:
                self._unstored.add(entry.number)
                said = f"{quoted(entry.draft.name)} is too large to outlast a reload. Download it."
                self._session.notify(said, error=True)
        at = list(stored).index(self.entry) if self.entry in stored else -1
        self._session.remember("models", list(stored.values()))
        self._session.remember("editing", [at, bool(self.error), bool(self.entry.scenario)])
