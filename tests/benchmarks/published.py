"""The size of the published lessons, and the time from a slider's move to the next painted frame.

python -m tests.benchmarks.published [LESSONS.html]
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from dashboard.lessons import LESSONS
from dashboard.serving.cli import main

MOVES = """async (input) => {
  const times = [], app = document.querySelector(".app")
  for (let n = 0; n < 8; n++) {
    const began = performance.now()
    input.value = (Number(input.value) + 1) % (Number(input.max) + 1)
    input.dispatchEvent(new Event("input"))
    do await new Promise(requestAnimationFrame)
    while (app.dataset.state !== "ready" || [...Bokeh.index].some((view) => !view.has_finished()))
    await new Promise((resolve) => setTimeout(resolve))
    times.push(performance.now() - began)
    await new Promise((resolve) => setTimeout(resolve, 100))
  }
  return times
}"""

if __name__ == "__main__":
    file = Path(sys.argv[1] if sys.argv[1:] else f"{tempfile.mkdtemp()}/lessons.html").resolve()
    if not file.exists():
        main(["publish", "lessons", str(file)])
    found = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
        for number, lesson in enumerate(LESSONS):
            for name in lesson.parts:
                place = f"lessons.lesson={number}&lessons.{lesson.name}={name}"
                page.goto(f"{file.as_uri()}#{place}&lessons.{name}_step=figure")
                page.wait_for_timeout(1500)
                if sliders := page.locator("[data-card=figure] [type=range]").all():
                    found[name] = np.concatenate([slider.evaluate(MOVES) for slider in sliders])
                    print(f"{name:20} median {np.median(found[name]):4.0f} ms")
    every = np.concatenate([*found.values()])
    print(f"{file.stat().st_size / 1e6:.1f} MB; ms at 50% and 95%:", np.percentile(every, [50, 95]))
