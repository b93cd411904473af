"""One server and one browser for the whole run, and `app`, a tab that a test drives as a user.

A console error, a request that leaves the server, or a traceback on the server fails the test.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import Error, sync_playwright

from dashboard.scenario import Scenario

ROOT = Path(__file__).resolve().parents[2]
NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
PATIENCE = 180_000
"""Milliseconds. The first page may have to wait for the kernels to compile."""

READ_CHARTS = """(scope) => [...document.querySelectorAll(`${scope} figure`)].map((figure) => {
  const plot = Bokeh.documents[0].get_model_by_name(figure.querySelector(".host").dataset.object)
  const column = (values) => Array.from(values ?? [], (v) => (Number.isNaN(v) ? null : v))
  return {
    title: figure.querySelector(".title").textContent,
    note: figure.querySelector(".remark").textContent,
    x_range: [plot.x_range.start, plot.x_range.end],
    y_range: [plot.y_range.start, plot.y_range.end],
    series: plot.renderers.map((renderer) => [renderer.name, column(renderer.data_source.data.x),
                                              column(renderer.data_source.data.y)]),
  }
})"""
PLACE_ON_SCREEN = """([scope, x, y]) => {
  const host = document.querySelector(`${scope} .host`)
  const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(host.dataset.object))
  const box = host.getBoundingClientRect()
  return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}"""


class Server:
    """The real command, on a free port of the loopback interface."""

    def __init__(self, log, *flags, port=0):
        self.log = log
        command = [sys.executable, "-m", "dashboard", "--no-browser", "--port", str(port), *flags]
        with log.open("w") as output:
            self.process = subprocess.Popen(command, cwd=ROOT, stdout=output, stderr=output)
        deadline = time.monotonic() + PATIENCE / 1000
        while not (found := re.search(r"http://127\.0\.0\.1:(\d+)/", log.read_text())):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                pytest.fail(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.05)
        self.url, self.port = found[0], int(found[1])

    def stop(self):
        self.process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
        try:
            return self.process.wait(15)
        finally:
            self.process.kill()


class App:
    """A tab. `page` is Playwright's; `card` arguments are a Card's key."""

    def __init__(self, page, server):
        self.page, self.server, self.faults, self.expected = page, server, [], []
        self._log_start = len(server.log.read_text())
        page.set_default_timeout(30_000)
        page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        page.on("request", lambda request: self._requested(request.url))
        page.on("websocket", lambda socket: self._requested(socket.url))

    def _requested(self, url):
        parts = urlsplit(url)
        if (
            parts.scheme not in ("blob", "data")
            and parts.netloc != urlsplit(self.server.url).netloc
        ):
            self.faults.append(f"A request left the server: {url}")

    def open(self, query=""):
        """Load a URL such as "?page=dynamics&order=3", and wait for its results."""
        self.page.goto(self.server.url + query)
        return self.settle()

    def settle(self):
        """Wait until all results are on the screen.

        After a page's own Panel widget, first wait for what it should change: the shell hears of
        such a change only from the server.
        """
        self.page.wait_for_selector("body[data-state=ready]", timeout=PATIENCE)
        return self

    def control(self, key):
        """A setting's control, unfolded."""
        control = self.page.locator(f'.control[data-key="{key}"]').first
        control.evaluate("(element) => element.closest('details')?.setAttribute('open', '')")
        return control

    def set(self, key, value):
        """Give a setting a value through its control, whatever the kind, and wait."""
        control = self.control(key)
        kind = control.get_attribute("class").split()[1]
        if kind in ("number", "entry"):
            control.locator("input[type=text]").fill(str(value))
            control.locator("input[type=text]").blur()
        elif kind == "buttons":
            control.locator(f'[data-value="{value}"]').click()
        elif kind == "menu":
            control.locator("select").select_option(str(value))
        elif kind == "flag":
            control.locator("input").set_checked(value)
        else:
            chips = control.locator(".chosen button")
            for name in value:
                if not control.locator(f'.chosen [data-value="{name}"]').count():
                    control.locator("select").select_option(name)
            for name in chips.evaluate_all("(all) => all.map((chip) => chip.dataset.value)"):
                if name not in value:
                    control.locator(f'.chosen [data-value="{name}"]').click()
        return self.settle()

    def slide(self, key, press="ArrowRight"):
        """Move a slider from the keyboard ("Home" and "End" reach its ends), and wait."""
        self.control(key).locator("input[type=range]").press(press)
        return self.settle()

    def click(self, name):
        """Press the button, or follow the link, of this name, and wait."""
        by_role = self.page.get_by_role
        named = by_role("button", name=name, exact=True).or_(by_role("link", name=name, exact=True))
        named.first.click()
        return self.settle()

    def press(self, key):
        self.page.keyboard.press(key)
        return self.settle()

    def click_chart(self, card, x, y):
        """Click the card's first chart at these data coordinates. Wait for the effect yourself."""
        self.page.mouse.click(*self.page.evaluate(PLACE_ON_SCREEN, [_scope(card), x, y]))

    def scenario(self):
        """The setting on the screen, as its URL has it."""
        scenario, problems = Scenario.from_url(self.page.evaluate("document.body.dataset.address"))
        assert not problems
        return scenario

    def text(self, card=None):
        return self.page.inner_text(_scope(card))

    def table(self, card=None):
        """The body rows of the card's tables, as the texts of their cells."""
        return self.page.locator(f"{_scope(card)} tbody tr").evaluate_all(
            "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
        )

    def charts(self, card=None):
        """Each chart's title, note, x_range, y_range, and `series`: label -> (x, y) as drawn."""
        charts = self.page.evaluate(READ_CHARTS, _scope(card))
        for chart in charts:
            chart["series"] = {
                name: (np.array(x, dtype=float), np.array(y, dtype=float))
                for name, x, y in chart["series"]
            }
        return charts

    def problems(self):
        """The explanations that stand in place of results."""
        return self.page.locator(".problem").all_inner_texts()

    def notices(self):
        return self.page.locator(".notice span").all_inner_texts()

    def check(self):
        log = self.server.log.read_text()[self._log_start :]
        assert "Traceback" not in log and "Warning" not in log, log
        assert not [fault for fault in self.faults if not any(t in fault for t in self.expected)]


def _scope(card):
    return f'[data-card="{card}"]' if card else "#board"


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(
                executable_path=next(filter(None, map(shutil.which, NAMES)), None),
                args=FLAGS,
                chromium_sandbox=False,
            )
        except Error as error:
            message = (
                "THE BROWSER TESTS DID NOT RUN: no Chromium could be started. Put one on PATH, or "
                f"run `python -m playwright install chromium`. {error.message.splitlines()[0]}"
            )
            if os.environ.get("CI"):
                pytest.fail(message)
            warnings.warn(message, stacklevel=1)
            pytest.skip(message)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("server") / "log.txt")
    yield running
    running.stop()


@pytest.fixture
def own_server(tmp_path):
    """Starts servers with other flags: `own_server("--origin", "lab.test")`."""
    started = []

    def start(*flags, port=0):
        started.append(Server(tmp_path / f"log{len(started)}.txt", *flags, port=port))
        return started[-1]

    yield start
    for running in started:
        running.stop()


@pytest.fixture(scope="session")
def context(browser):
    """Shared, so that the browser compiles Bokeh's scripts once. Tabs share no state."""
    shared = browser.new_context(
        viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
    )
    yield shared
    shared.close()


@pytest.fixture
def new_tab(context, server):
    """Opens further tabs."""
    tabs = []

    def open_tab(on=server):
        tabs.append(App(context.new_page(), on))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()
    for tab in tabs:
        tab.check()


@pytest.fixture
def app(new_tab):
    """An empty tab at 1366 x 768: begin with `app.open("?page=...")`."""
    return new_tab()
