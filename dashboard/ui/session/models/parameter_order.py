"""Puts first the parameters that move the results on show most."""

import asyncio
from contextlib import suppress

from dashboard import pages
from dashboard.state import standard
from dashboard.state.parameters.influence import ranked
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError, resolve
from dashboard.state.standard import FAVOURITES, MOST_UNFOLDED, RANKED
from dashboard.ui.session import warmup
from dashboard.ui.session.session import Session


def _ranked(scenario: Scenario) -> list[str]:
    warmup.join()
    variables, shocks = pages.find(scenario.page).subject(scenario)
    return ranked(scenario, variables or scenario.variables, shocks or scenario.base.shocks)


class ParameterOrder:
    """A user's model is ranked when it is opened. After that only `sort` changes the order."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._tried: tuple[object, ...] = ()
        self.task: asyncio.Future[None] | None = None

    def follow(self, scenario: Scenario) -> None:
        """Begin to rank the parameters, if they need it. A presenter's controls stay put."""
        is_wanted = not (scenario.example or scenario[RANKED] or scenario.presenter)
        is_shown = "parameters" in resolve(pages.find(scenario.page).sidebar, scenario)
        is_new = self._tried != scenario.source
        if is_wanted and is_shown and is_new and len(scenario.sliders) > MOST_UNFOLDED:
            self._tried = scenario.source
            self.task = asyncio.ensure_future(self._sort_aside(scenario))

    async def _sort_aside(self, scenario: Scenario) -> None:
        """Rank outside the queue of actions, so that the user need not wait."""
        with suppress(SettingError):  # The user has cancelled.
            keys = await self._session.work(_ranked, scenario)
            self._adopt(scenario, keys)

    def _adopt(self, before: Scenario, keys: list[str]) -> None:
        now = self._session.scenario
        if now.source == before.source and not (now[RANKED] or self._session.closed):
            in_use = [key for key in standard.primary_keys(now) if now[key] != before[key]]
            self._session.change({RANKED.key: [*in_use, *keys]})
        if self._tried == before.source:
            self._tried = ()

    async def sort(self) -> None:
        """Rank the parameters anew, for the results that are on show now."""
        keys = await self._session.work(_ranked, self._session.scenario)
        self._session.change({RANKED.key: keys})

    def toggle_favourite(self, key: str) -> None:
        keys = self._session.scenario[FAVOURITES]
        changed = [other for other in keys if other != key] if key in keys else [*keys, key]
        self._session.change({FAVOURITES.key: changed})
