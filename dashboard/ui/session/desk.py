"""The user's own text, whether or not it can be read as a model."""

import re
from dataclasses import replace

import solver
from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError, quoted
from dashboard.ui.session.session import Session


class Desk:
    """`name` and `text` are what the editor shows. With an `error`, the last good model stays.

    `own` is the name and text that the user last typed or uploaded.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._model = (session.scenario.name, session.scenario.text)
        self._reading = 0
        self.name, self.text = session.scenario.name, session.scenario.base.text
        self.error: Exception | None = None
        self.own: tuple[str, str] | None = None

    async def restore(self) -> None:
        """Begin, once the tab's address has been read."""
        kept = self._session.recall("desk")
        self._follow(self._session.scenario)
        self._session.watch(self._follow)
        match kept:
            case {"name": str(name), "text": str(text), "broken": broken}:
                self.own = (name, text)
                if broken:
                    await self.edit(text, name)
                self._remember()

    async def upload(self, file: str, content: bytes) -> None:
        """Show a file's model, or else show its text in the editor with the error."""
        session, most = self._session, limits.current().upload
        if len(content) > most:
            raise SettingError(
                f"{quoted(file)} is larger than the limit of {most:,} bytes. "
                "Remove what follows its first stoch_simul."
            )
        try:
            text = await session.work(solver.decode, content)
        except solver.SolverError as error:
            raise SettingError(f"{quoted(file)} cannot be opened. {error}") from None
        await self._read(re.sub(r"(?i)\.(mod|dyn|txt)$", "", file)[:80] or "model", text, False)
        if self.error or session.scenario.page == "lessons":
            session.change(page="model")
        if not self.error:
            session.show(session.scenario.on_first_page())
            session.notify(f"{quoted(file)} is now the model.")

    async def edit(self, text: str, name: str | None = None) -> None:
        """Read an edited text, and keep the settings that still apply."""
        await self._read(name or self.name, text, True)

    async def back(self) -> None:
        """Return to the user's own text."""
        if self.own:
            await self._read(*self.own, False)

    async def _read(self, name: str, text: str, keep: bool) -> None:
        session = self._session
        self._reading = reading = self._reading + 1
        outcome = await session.work(_scenario, session.scenario, name, text)
        if reading != self._reading:
            return
        self.name, self.text, self.error = name, text, None
        if isinstance(outcome, Scenario):
            self._model = (outcome.name, outcome.text)
            keep = keep and name == session.scenario.name
            session.show(_carried(session.scenario, outcome) if keep else outcome.newly_opened())
        else:
            self.error = outcome
        if self.error or self._model[1] is not None:
            self.own = (name, text)
        self._remember()

    def _follow(self, scenario: Scenario) -> None:
        """Another model has come from the gallery, a slide or a link."""
        if (scenario.name, scenario.text) != self._model:
            self._model, self._reading = (scenario.name, scenario.text), self._reading + 1
            self.name, self.text = scenario.name, scenario.base.text
            if self.own is None and scenario.text is not None:
                self.own = (self.name, self.text)
            broken, self.error = self.error, None
            if broken or self.own == self._model:
                self._remember()

    def _remember(self) -> None:
        if self.own and len(self.own[1]) <= limits.current().upload:
            name, text = self.own
            self._session.remember("desk", {"name": name, "text": text, "broken": bool(self.error)})


def _scenario(current: Scenario, name: str, text: str) -> Scenario | Exception:
    bundled = name in solver.gallery() and Scenario(name).base.text == text
    try:
        return current.with_model(name, None if bundled else text)
    except (solver.SolverError, SettingError) as error:
        return error


def _carried(old: Scenario, new: Scenario) -> Scenario:
    """A value that the edit changed wins over its slider."""
    new = replace(new, edition=old.edition)
    before, after = old.base.parameters, new.base.parameters
    edited = {old.key_of(name) for name in before if before[name] != after.get(name)}
    if new.base.options.drop != old.base.options.drop:
        new, edited = new.newly_opened(), edited | {"burn_in"}
    return new.attempt({key: value for key, value in old.given if key not in edited})[0]
