"""One server and one browser for the whole run, and `app`, a tab that a test drives as a user.

A console error, a request that leaves the server, or a traceback on the server fails the test.
"""

import os
import re
import shlex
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
from playwright.sync_api import Error, expect, sync_playwright

import solver
from dashboard.state.scenario import Scenario

ROOT = Path(__file__).resolve().parents[2]
PYTHON = shlex.split(os.getenv("LAB_PYTHON", "")) or [sys.executable]
NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
BOARD = ".board:not(.shelved)"
PATIENCE = 180_000
"""Milliseconds. The first page may have to wait for the kernels to compile."""
STEP = 30_000
"""Milliseconds for any other wait. It is there to end a test that hangs, not to time one."""
expect.set_options(timeout=STEP)

PLOT_OF = """(frame) => [...Bokeh.index.all_views()].find(
  (view) => view.el === frame.shadowRoot.querySelector(".plot"))"""
READ_CHARTS = """(frames) => frames.map((frame) => {
  const plot = (PLOT_OF)(frame).model, words = frame.shadowRoot.querySelector(".words").shadowRoot
  const column = (values) => Array.from(values ?? [], (v) => (Number.isNaN(v) ? null : v))
  return {
    title: words.querySelector(".title").textContent,
    note: words.querySelector(".remark").textContent,
    x_range: [plot.x_range.start, plot.x_range.end],
    y_range: [plot.y_range.start, plot.y_range.end],
    series: plot.renderers.map((renderer) => [renderer.name, column(renderer.data_source.data.x),
                                              column(renderer.data_source.data.y)]),
  }
})""".replace("PLOT_OF", PLOT_OF)
PLACE_ON_SCREEN = """(frame, [x, y]) => {
  const view = (PLOT_OF)(frame), box = view.el.getBoundingClientRect()
  return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}""".replace("PLOT_OF", PLOT_OF)
VISIBLE_TEXT = """function text(node) {
  if (node.nodeType === Node.TEXT_NODE) return node.data
  if (!node.matches || node.matches("style, svg, .shelved")) return ""
  if (getComputedStyle(node).display === "none") return ""
  const inner = [...(node.shadowRoot ?? node).childNodes].map(text).join("")
  return getComputedStyle(node).display === "inline" ? inner : ` ${inner} `
}"""
"""A browser's own `innerText` stops at each component's shadow root."""


class Server:
    """The real command, or another that prints its address, on the loopback interface.

    `prelude` is Python code that runs first in the server's process. To test another installation
    with this browser, put the command that starts its Python in the variable LAB_PYTHON.
    """

    def __init__(self, log, *flags, port=0, module=("dashboard", "--no-browser"), prelude=""):
        self.log = log
        self._ours = module[0] == "dashboard"
        program = ["-m", module[0]]
        if prelude:
            program = ["-c", f"{prelude}\nimport runpy\nrunpy.run_module({module[0]!r})"]
        command = [*PYTHON, *program, *module[1:], "--port", str(port), *flags]
        if os.getenv("LAB_PYTHON"):
            where = {"cwd": os.getenv("LAB_FOLDER", log.parent), "process_group": 0}
        else:
            path = os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))
            where = {"cwd": ROOT, "env": os.environ | {"PYTHONPATH": path}}
        with log.open("wb") as output:
            self.process = subprocess.Popen(command, stdout=output, stderr=output, **where)
        deadline = time.monotonic() + PATIENCE / 1000
        while not (found := re.search(r"http://127\.0\.0\.1:([1-9]\d*)/", read_log(log))):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                pytest.fail(f"The server did not start:\n{read_log(log)}")
            time.sleep(0.05)
        self.url, self.port = found[0], int(found[1])

    def wait_for_log(self, text):
        """Return what the terminal shows, once it shows this text."""
        deadline = time.monotonic() + PATIENCE / 1000
        while text not in (shown := read_log(self.log)):
            assert time.monotonic() < deadline, shown
            time.sleep(0.05)
        return shown

    def stop(self):
        if os.getenv("LAB_PYTHON") and self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGTERM)  # The command may be a wrapper script.
        interrupt = self._ours and os.name != "nt"
        self.process.send_signal(signal.SIGINT if interrupt else signal.SIGTERM)
        try:
            return self.process.wait(15)
        finally:
            self.process.kill()


def read_log(log):
    return log.read_text("utf-8", "replace")


class App:
    """A tab. `page` is Playwright's; `card` arguments are a Card's key."""

    def __init__(self, page, server):
        self.page, self.server, self.faults, self.expected = page, server, [], []
        self.server_may_fail = False
        self._log_start = len(read_log(server.log))
        page.set_default_timeout(STEP)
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
        """Wait until all results are on the screen. After typing in the editor, wait yourself."""
        self.page.wait_for_selector(".app[data-state=ready]", timeout=PATIENCE)
        return self

    def unfold(self, until=None):
        """Open the sidebar's folded sections, or so many that a control is there."""
        closed = self.page.locator(".fold button:not(.bk-active):visible")
        while closed.count() and not (until and until.count()):
            closed.first.click()
            self.settle()
        return self

    def on_show(self, selector):
        """The elements that match, without those that the app keeps hidden for another page."""
        return self.page.locator(f"{selector}:visible")

    def control(self, key):
        """A setting's control, unfolded."""
        control = self.on_show(f'.control[data-key="{key}"]')
        self.unfold(control)
        return control.first

    def set(self, key, value):
        """Give a setting a value through its control, whatever the kind, and wait."""
        control = self.control(key)
        kinds = control.get_attribute("class").split()
        if "number" in kinds or "entry" in kinds:
            control.locator("input").fill(str(value))
            control.locator("input").blur()
        elif "flag" in kinds:
            control.locator("input").set_checked(value)
        elif key == "model":
            control.locator("select").select_option(label=solver.gallery()[value].title)
        else:
            scenario = self.scenario()
            labels = scenario.setting(key).labels(scenario)
            if "menu" in kinds:
                control.locator("select").select_option(index=list(labels).index(value))
            elif "buttons" in kinds:
                control.locator("button").nth(list(labels).index(value)).click()
            else:
                self._choose(control, key, value, list(labels))
        return self.settle()

    def _choose(self, control, key, names, options):
        for name in names:
            if name not in self.settle().scenario()[key]:
                control.locator("select").select_option(index=1 + options.index(name))
        while extra := [name for name in self.settle().scenario()[key] if name not in names]:
            control.locator(".chosen button").nth(self.scenario()[key].index(extra[0])).click()

    def slider(self, key):
        return self.control(key).get_by_role("slider")

    def slide(self, key, press="ArrowRight"):
        """Move a slider from the keyboard ("Home" and "End" reach its ends), and wait."""
        self.slider(key).press(press)
        return self.settle()

    def click(self, name):
        """Press the button of this name, and wait."""
        self.page.get_by_role("button", name=name, exact=True).first.click()
        return self.settle()

    def press(self, key):
        self.page.keyboard.press(key)
        return self.settle()

    def click_chart(self, card, x, y):
        """Click the card's first chart at these data coordinates. Wait for the effect yourself."""
        self.page.mouse.click(*self._frames(card).first.evaluate(PLACE_ON_SCREEN, [x, y]))

    def _frames(self, card):
        return self.page.locator(f"{_scope(card)} .plots > .figure")

    def scenario(self):
        """The setting on the screen, as its URL has it."""
        scenario, problems = Scenario.from_url(self.page.get_attribute(".app", "data-address"))
        assert not problems
        return scenario

    def text(self, card=None):
        return self.words(_scope(card))

    def words(self, selector):
        """The text that an element shows."""
        return " ".join(self.page.locator(selector).first.evaluate(VISIBLE_TEXT).split())

    def overflowing(self, selector=".main, .sidebar, .blocks"):
        """The classes of those elements whose content does not fit."""
        return self.page.locator(selector).evaluate_all("""(all) => all.filter((e) =>
            e.checkVisibility({opacityProperty: true})).filter((e) =>
            e.scrollWidth > e.clientWidth + 1
            || (!e.matches(".tex") && e.scrollHeight > e.clientHeight + 1)
        ).map((e) => `${e.getRootNode().host.className} > ${e.className}`)""")

    def table(self, card=None):
        """The body rows of the card's tables, as the texts of their cells."""
        return self.page.locator(f"{_scope(card)} tbody tr").evaluate_all(
            "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
        )

    def charts(self, card=None):
        """Each chart's title, note, x_range, y_range, and `series`: label -> (x, y) as drawn."""
        charts = self._frames(card).evaluate_all(READ_CHARTS)
        for chart in charts:
            chart["series"] = {
                name: (np.array(x, dtype=float), np.array(y, dtype=float))
                for name, x, y in chart["series"]
            }
        return charts

    def problems(self):
        """The explanations that stand in place of results."""
        return self.page.locator(f"{BOARD} .problem").all_inner_texts()

    def notices(self):
        return self.page.locator(".notice .said > div").all_text_contents()

    def check(self):
        log = read_log(self.server.log)[self._log_start :]
        assert self.server_may_fail or ("Traceback" not in log and "Warning" not in log), log
        assert not [fault for fault in self.faults if not any(t in fault for t in self.expected)]


def _scope(card):
    return f'{BOARD} [data-card="{card}"]' if card else BOARD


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

    def start(*flags, **options):
        started.append(Server(tmp_path / f"log{len(started)}.txt", *flags, **options))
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


@pytest.fixture
def tab_class():
    """For a page that is not the server's."""
    return App
