"""The Compare page: numerical work for one update, slider to paint, and launch to first paint.

    python -m tests.benchmarks.update

Slider to paint is set against a page that computes nothing and has no table: it swaps ready-made
arrays into the same plots. The two take turns, so that both meet the same load.
"""

import json
import re
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from statistics import median

from dashboard import cli, pages
from dashboard.charts import Chart
from dashboard.pages import compare
from dashboard.scenario import Scenario
from dashboard.shell import sidebar
from dashboard.shell.frame import Frame
from tests.benchmarks.timing import ROOT, seconds

SIGMAS = [round(0.2 + 0.01 * step, 2) for step in range(25)]
FLAGS = ["--no-browser", "--port", "0"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
MOVE = """(sigma) => new Promise((resolve) => {
  const slider = document.querySelector('[data-key="sigma"] [type=range]')
  const began = performance.now()
  new MutationObserver((_, observer) => {
    if (document.body.dataset.state !== "ready") return
    observer.disconnect()
    resolve(performance.now() - began)
  }).observe(document.body, {attributeFilter: ["data-state"]})
  slider.value = sigma
  slider.dispatchEvent(new Event("input"))
})"""


def serve_ready_made():
    def plots_only(sigma):
        cards = pages.evaluate(Scenario().change(sigma=sigma))
        return [
            card if isinstance(card.items[0], Chart) else replace(card, items=[], height=1)
            for card in cards
        ]

    ready = {sigma: plots_only(sigma) for sigma in (0.5, *SIGMAS)}
    compare.PAGE = replace(compare.PAGE, compute=lambda scenario, job: ready[scenario["sigma"]])
    cli.main(FLAGS)


def numerical_work():
    times = []
    for sigma in (0.5, *SIGMAS):
        began = time.perf_counter()
        pages.evaluate(Scenario().change(sigma=sigma))
        times.append(time.perf_counter() - began)
    print(f"All the work of one update: {1000 * median(times[1:]):.1f} ms (target 30 ms)")


def controls():
    """The server's work for a new tab's sliders: as data in one component, or as widgets."""
    import panel_material_ui as material
    from bokeh.document import Document

    scenario = Scenario("new_keynesian")

    def as_data(turn):
        frame = Frame(print)
        frame.chrome = json.dumps(sidebar.sections(scenario, {}))
        frame.get_root(Document())

    def as_widgets(turn):
        sliders = [
            material.EditableFloatSlider(label=s.label, start=s.low, end=s.high, value=s.default)
            for s in scenario.sliders.values()
        ]
        material.Page(sidebar=sliders).get_root(Document())

    ours, theirs = (1000 * seconds(build) for build in (as_data, as_widgets))
    print(f"A tab's {len(scenario.sliders)} sliders: {ours:.1f} ms as data,", end=" ")
    print(f"{theirs:.0f} ms as panel-material-ui widgets")


def painting():
    from playwright.sync_api import sync_playwright

    with ExitStack() as stack:
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)

        def start(*arguments):
            tab = browser.new_page(viewport={"width": 1366, "height": 768})
            began, command = time.perf_counter(), [sys.executable, *arguments]
            server = subprocess.Popen(command, cwd=ROOT, text=True, stdout=subprocess.PIPE)
            stack.enter_context(server)
            stack.callback(server.terminate)
            tab.goto(re.search(r"http://\S+", server.stdout.readline())[0])
            tab.wait_for_selector("body[data-state=ready]", timeout=180_000)
            return tab, time.perf_counter() - began

        real, launch = start("launch.py", *FLAGS)
        print(f"Launch to first paint, kernels cached: {launch:.1f} s (target 8 s)")
        bare, _ = start("-m", "tests.benchmarks.update", "--ready-made")
        times = [[tab.evaluate(MOVE, sigma) for tab in (real, bare)] for sigma in SIGMAS]
        ours, floor = (median(column) for column in zip(*times[3:], strict=True))
        print(f"Slider to paint: {ours:.0f} ms; ready-made arrays: {floor:.0f} ms;", end=" ")
        print(f"ratio {ours / floor:.2f} (target 1.3)")


if __name__ == "__main__":
    if sys.argv[1:] == ["--ready-made"]:
        serve_ready_made()
    else:
        numerical_work()
        controls()
        painting()
