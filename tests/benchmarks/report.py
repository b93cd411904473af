"""Slider to painted Report, for a bundled model or a file, at an order.

python -m tests.benchmarks.report NK_baseline.mod 3
"""

import re
import shutil
import subprocess
import sys
import time
from statistics import median

from playwright.sync_api import sync_playwright

from dashboard import pages
from dashboard.state import standard
from dashboard.state.opening import start_for
from tests.benchmarks.timing import ROOT
from tests.benchmarks.update import FLAGS, MOVE, QUIET

MOVES = 9


def main(model="new_keynesian", order="3"):
    scenario = start_for(model).change(page="report", order=order)
    slider = scenario.sliders[standard.primary_parameters(scenario)[0]]
    times = []
    for step in range(MOVES):
        began = time.process_time()
        pages.evaluate(scenario.change({slider.key: slider.default - step * slider.step}))
        times.append(time.process_time() - began)
    print(f"The page's work, in processor time: {median(times):.2f} s")
    command = [sys.executable, "-m", "dashboard", model, *FLAGS]
    with (
        subprocess.Popen(command, cwd=ROOT, text=True, stdout=subprocess.PIPE) as server,
        sync_playwright() as playwright,
    ):
        try:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=QUIET
            )
            tab = browser.new_page(viewport={"width": 1366, "height": 768})
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            tab.goto(f"{address}?page=report&order={order}&lab.v=2")
            tab.wait_for_selector(".app[data-state=ready]", timeout=180_000)
            knob = tab.locator(f'[data-key="{slider.key}"] [role=slider]')
            times = [knob.evaluate(MOVE) / 1000 for _ in range(MOVES)]
        finally:
            server.terminate()
    print(f"Slider to paint: {median(times):.2f} s (target 1 s)")


if __name__ == "__main__":
    main(*sys.argv[1:])
