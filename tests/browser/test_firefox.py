"""A short visit with the system's Firefox, which Playwright cannot drive: by WebDriver BiDi."""

import json
import re
import subprocess
import time

import pytest
from websockets.sync.client import connect

import solver
from dashboard.export import publish
from dashboard.pages.job import Job
from dashboard.slides.slide import Slide
from dashboard.state.scenario import Scenario

FIND = """const all = (selector, root = document) => [...root.querySelectorAll("*")].flatMap((e) =>
  [...(e.matches(selector) ? [e] : []), ...(e.shadowRoot ? all(selector, e.shadowRoot) : [])])"""
RESPONSE = """[...Bokeh.index.all_views()].flatMap((view) => view.model.renderers ?? [])
  .find((one) => one.name === "TP").data_source.data.y[0]"""
READY = "all('.app[data-state=ready]').length"
SLIDER = "all('[role=slider], [type=range]', all('[data-key=sigma]')[0].shadowRoot)[0]"
SHOWN = f"Number({SLIDER}.getAttribute('aria-valuetext'))"
RIGHT = "\ue014"


def eventually(find):
    deadline = time.monotonic() + 90
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


class Firefox:
    def __init__(self, socket):
        self.socket, self.errors = socket, []
        self.call("session.new", capabilities={})
        self.call("session.subscribe", events=["log.entryAdded"])

    def call(self, method, **params):
        self.socket.send(json.dumps({"id": 1, "method": method, "params": params}))
        while (message := json.loads(self.socket.recv(180)))["type"] == "event":
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def value(self, expression):
        code, target = f"{{{FIND}; {expression}}}", {"context": self.tab}
        found = self.call("script.evaluate", expression=code, target=target, awaitPromise=True)
        assert found["type"] == "success", found
        return found["result"].get("value")

    def open(self, url):
        """In a new tab: if the old page changed its own address, `navigate` would return early."""
        self.tab = self.call("browsingContext.create", type="tab")["context"]
        self.call("browsingContext.navigate", context=self.tab, url=url, wait="complete")
        eventually(lambda: self.value(READY))

    def press(self, key):
        actions = [{"type": kind, "value": key} for kind in ("keyDown", "keyUp")]
        keys = {"type": "key", "id": "keys", "actions": actions}
        self.call("input.performActions", context=self.tab, actions=[keys])


@pytest.fixture
def firefox(program, tmp_path):
    (tmp_path / "user.js").write_text('user_pref("network.dns.disabled", true);')
    flags = ["--headless", "--profile", str(tmp_path), "--remote-debugging-port", "0"]
    with (log := tmp_path / "log").open("w") as output:
        command = [program("firefox-esr", "firefox"), *flags, "about:blank"]
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        address = eventually(lambda: re.search(r"ws://127\.0\.0\.1:\d+", log.read_text()))[0]
        with connect(f"{address}/session", max_size=None) as socket:
            yield Firefox(socket)
    finally:
        process.terminate()
        process.wait(30)


def move_slider(firefox):
    """With one key, at the moment that the page says it is ready."""
    firefox.value(f"{SLIDER}.focus()")
    firefox.press(RIGHT)
    eventually(lambda: firefox.value(f"{SHOWN} > 0.2 && {READY}"))


def test_a_slider_moves_the_plot_in_the_app_and_in_a_published_file(firefox, server, tmp_path):
    start = Scenario().change(sigma=0.2, periods=200)
    screens = publish.of_talk([Slide("One", start, live=("sigma",))], 5)
    (tmp_path / "talk.html").write_text(publish.published("Talk", screens, Job()), "utf-8")
    for url in ((tmp_path / "talk.html").as_uri(), server.url + start.to_url()):
        firefox.open(url)
        move_slider(firefox)
        sigma = firefox.value(SHOWN)
        assert firefox.value(RESPONSE) == pytest.approx(100 * sigma + 50 * sigma**2)
        assert firefox.value("all('.plot').every((e) => e.offsetHeight > 80 && e.offsetWidth > 80)")
    firefox.press("1")
    equations = len(solver.load("growth").equations)
    eventually(lambda: firefox.value("all('.tex > svg').length") == equations)
    assert firefox.errors == []
