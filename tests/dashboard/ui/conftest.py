"""Tabs with no browser."""

import asyncio
import json

import pytest

from dashboard.state.scenario import Scenario
from dashboard.ui.session.tab import Tab


class Browser:
    """Runs what a user does to one tab, and keeps the tab's storage over a reload."""

    def __init__(self, runner):
        self._runner, self._storage, self.tab = runner, {}, None
        self.open("?page=model")

    def open(self, url):
        async def opened():
            self.tab = Tab(Scenario(), lambda: None)
            self.tab.loop = asyncio.get_running_loop()
            await self.tab.open(url, self._storage)

        if self.tab:
            self._storage |= json.loads(json.dumps(self.tab.unsent))
            self.tab.close()
        self._runner.run(opened())
        return self.tab

    def reload(self):
        return self.open(self.tab.address)

    def do(self, function, *arguments):
        """Submit it as a widget would, and wait until the page's results are in."""

        async def done():
            finished = asyncio.Event()
            self.tab.submit(function, *arguments)
            self.tab.submit(finished.set, quiet=True)
            await finished.wait()
            while not self.tab.runner.current.done:
                self.tab.runner.current.shown()
                await asyncio.sleep(0.002)

        self._runner.run(done())
        return self.tab.scenario

    def set(self, key, value):
        return self.do(self.tab.set, key, value)

    def drop(self, files):
        sent = [(n, c.encode() if isinstance(c, str) else c) for n, c in files.items()]
        self.do(self.tab.take, sent)
        return self.set("page", "model") if not self.errors() else self.tab.scenario

    def errors(self):
        return " ".join(notice.text for notice in self.tab.notices if notice.error)


@pytest.fixture
def user():
    with asyncio.Runner() as runner:
        browser = Browser(runner)
        yield browser
        browser.tab.close()
