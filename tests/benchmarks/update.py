"""The dashboard: a slider, a change of page or slide, the launch, and the first start ever.

    python -m tests.benchmarks.update

Slider to paint is set against a page that computes nothing and has no table: it swaps ready-made
arrays into the same plots. The two take turns, so that both meet the same load.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import median

from dashboard import pages
from dashboard.charts import Chart
from dashboard.export import slide_file
from dashboard.serving import cli
from dashboard.slides.slide import Slide
from dashboard.state.scenario import Scenario
from tests.benchmarks.timing import ROOT

SIGMAS = [round(0.49 - 0.01 * step, 2) for step in range(25)]
FLAGS = ["--no-browser", "--port", "0"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
BARE_PANEL = """
import panel as pn
from bokeh.plotting import figure

def page():
    plot = figure()
    plot.line([0, 1], [0, 1])
    return pn.Column(pn.widgets.FloatSlider(), plot)

server = pn.serve(page, address="127.0.0.1", port=0, websocket_origin="*", start=False, show=False,
                  verbose=False)
server.start()
print(f"http://127.0.0.1:{server.port}/")
server.io_loop.start()
"""
UNTIL_READY = """(element) => new Promise((resolve) => {
  const app = Bokeh.index.roots[0].el, began = performance.now()
  new MutationObserver((_, observer) => {
    if (app.dataset.state !== "ready") return
    observer.disconnect()
    resolve(performance.now() - began)
  }).observe(app, {attributeFilter: ["data-state"]})
  ACTION
})"""
KEY = 'element.dispatchEvent(new KeyboardEvent("keydown", {key: "%s", bubbles: %s}))'
MOVE = UNTIL_READY.replace("ACTION", KEY % ("ArrowLeft", "false"))
TURN = UNTIL_READY.replace("ACTION", KEY % ("PageDown", "true"))
CLICK = UNTIL_READY.replace("ACTION", "element.click()")
TALKING = 3.0
"""Seconds for which a slide is on show before the next is asked for."""


def serve_ready_made():
    def plots_only(sigma):
        cards = pages.evaluate(Scenario().change(sigma=sigma))
        return [
            card if isinstance(card.items[0], Chart) else replace(card, items=[], height=1)
            for card in cards
        ]

    ready = {sigma: plots_only(sigma) for sigma in (0.5, *SIGMAS)}
    page = replace(pages.find("compare"), compute=lambda scenario, job: ready[scenario["sigma"]])
    pages.PAGES["compare"] = replace(page, of_model=False)
    cli.main(FLAGS)


def numerical_work():
    times = []
    for sigma in (0.5, *SIGMAS):
        began = time.perf_counter()
        pages.evaluate(Scenario().change(sigma=sigma))
        times.append(time.perf_counter() - began)
    print(f"All the work of one update: {1000 * median(times[1:]):.1f} ms (target 30 ms)")


def responses(start, usual):
    """Nine panels of the 40-variable model at order 3, in turn with the default Compare page."""
    tab, _ = start("launch.py", str(ROOT / "tests/benchmarks/medium.mod"), *FLAGS)
    asked = "page=responses&order=3&responses.start=stochastic&lab.favourites=habit&lab.v=6"
    tab.goto(f"{tab.url.partition('?')[0]}?{asked}&responses.variables=y,c,i,pi,R,w,hours,k,q")
    tab.wait_for_selector(".app[data-state=ready]", timeout=180_000)
    knobs = tab.locator("[data-key=habit] [role=slider]"), usual
    # Each tab finishes its drawing before the other's move is timed.
    times = [[time.sleep(0.5) or knob.evaluate(MOVE) for knob in knobs] for _ in range(20)]
    nine, compare = (median(column) for column in zip(*times[3:], strict=True))
    print(f"A slider under nine responses: {nine:.0f} ms; on Compare: {compare:.0f} ms;", end=" ")
    print(f"ratio {nine / compare:.2f} (target 2)")


def changes_of_page(tab, fresh, slider):
    """Visit every page, and then return to each twice: at the same setting, and at a new one."""
    names = [name for name in pages.available() if name != "compare"]
    knobs = [one.locator("[data-key=sigma] [role=slider]") for one in (tab, fresh)]

    def visits():
        buttons = (
            tab.get_by_role("button", name=n.capitalize(), exact=True) for n in [*names, "compare"]
        )
        return [time.sleep(0.5) or button.evaluate(CLICK) / slider for button in buttons]

    first, again = visits()[:-1], visits()
    times = [[time.sleep(0.2) or knob.evaluate(MOVE) for knob in knobs] for _ in range(15)]
    after, before = (median(column) for column in zip(*times, strict=True))
    rounds = ("First visit (target 5)", first), ("Return (target 2.5)", again)
    for label, ratios in (*rounds, ("Return after a slider has moved", visits())):
        each = (f"{n} {x:.1f}" for n, x in zip([*names, "compare"], ratios, strict=False))
        print(f"{label}, in sliders: {', '.join(each)}")
    print(f"A slider once every page has been visited: {after / before:.2f} times as long")


def talk(start, slider):
    """A slide on each page, and then one more on the same page at another setting."""
    scenarios = [
        Scenario().change(page=name, sigma=0.3) for name in ("compare", *pages.available())
    ]
    slides = [Slide(one.page, one) for one in (*scenarios, scenarios[0], Scenario())]
    tab, _ = start("launch.py", *FLAGS)
    file = {"name": "talk.json", "mimeType": "", "buffer": slide_file.dumps(slides).encode()}
    tab.locator(".upload input").set_input_files(file)
    tab.get_by_text(f"1 / {len(slides)}").wait_for()
    ratios = [
        time.sleep(TALKING) or tab.locator("body").evaluate(TURN) / slider for _ in slides[1:]
    ]
    each = (f"{slide.name} {x:.1f}" for slide, x in zip(slides[1:], ratios, strict=True))
    print(f"The next slide (target 2.5), in sliders: {', '.join(each)}")


def painting():
    from playwright.sync_api import sync_playwright

    with ExitStack() as stack:
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)

        def start(*arguments, painted=".app[data-state=ready]", **environment):
            tab = browser.new_page(viewport={"width": 1366, "height": 768})
            began, command = time.perf_counter(), [sys.executable, *arguments]
            pipe = {"text": True, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            server = subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, **pipe)
            stack.enter_context(server)
            stack.callback(server.terminate)
            tab.goto(re.search(r"http://\S+", server.stdout.readline())[0])
            tab.wait_for_selector(painted, timeout=180_000)
            return tab, time.perf_counter() - began

        ours, panel = [], []
        for _ in range(3):
            panel.append(start("-u", "-c", BARE_PANEL, painted="canvas")[1])
            real, seconds = start("launch.py", *FLAGS)
            ours.append(seconds)
        print(f"Launch to first paint: {median(ours):.1f} s; a bare Panel page:", end=" ")
        print(f"{median(panel):.1f} s; ratio {median(ours) / median(panel):.2f} (target 1.5)")
        bare, _ = start("-m", "tests.benchmarks.update", "--ready-made")
        knobs = [tab.locator("[data-key=sigma] [role=slider]") for tab in (real, bare)]
        times = [[knob.evaluate(MOVE) for knob in knobs] for _ in SIGMAS]
        ours, floor = (median(column) for column in zip(*times[3:], strict=True))
        print(f"Slider to paint: {ours:.0f} ms; ready-made arrays: {floor:.0f} ms;", end=" ")
        print(f"ratio {ours / floor:.2f} (target 1.3)")
        responses(start, knobs[0])
        changes_of_page(*(start("launch.py", *FLAGS)[0] for _ in range(2)), ours)
        talk(start, ours)
        for file in ("solver/examples/new_keynesian.mod", "tests/benchmarks/medium.mod"):
            empty = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            painted = "[data-card=steady] .tabulator-cell:visible"
            tab, seconds = start("launch.py", file, *FLAGS, painted=painted, NUMBA_CACHE_DIR=empty)
            began = time.perf_counter() - seconds
            tab.wait_for_selector(".app[data-state=ready]", timeout=180_000)
            print(f"The first start, on {file}:", end=" ")
            print(f"first results after {seconds:.1f} s (target 10 s),", end=" ")
            print(f"all after {time.perf_counter() - began:.1f} s,", end=" ")
            while not list(Path(empty).rglob("kernels.cpython*[0-9]")):
                time.sleep(0.5)
            print(f"compiled after {time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    if sys.argv[1:] == ["--ready-made"]:
        serve_ready_made()
    else:
        numerical_work()
        painting()
