"""One HTML file whose sliders work with no server: every stop is computed beforehand."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dashboard.charts import Markdown
from dashboard.charts.grid import BOARDS
from dashboard.charts.renderers import markup
from dashboard.export.publish import document
from dashboard.export.publish.frames import Frame, frame
from dashboard.export.publish.packing import Pool
from dashboard.export.publish.screens import SLIDE, Screen, fixed, of_lessons, of_talk
from dashboard.export.publish.slider_grid import Point
from dashboard.pages.job import Job
from dashboard.state import standard
from dashboard.state.settings import resolve
from dashboard.state.shock_settings import shock_settings

__all__ = ["LESSONS", "Cost", "Screen", "cost", "of_lessons", "of_talk", "published"]

LESSONS = "Lessons"
SAMPLES = 4
BATCH = 12
"""Points that another process takes at a time."""
SLOW = 2.0
"""Seconds of work on a screen that are worth all the cores."""


@dataclass(frozen=True)
class Cost:
    """`seconds` are on one core."""

    points: int = 0
    size: float = 0.0
    seconds: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.points + other.points, self.size + other.size, self.seconds + other.seconds
        )

    def said(self) -> str:
        """Describe the cost, including the scripts and fonts that every file has."""
        size = (self.size + document.shell_size()) / 1e6
        seconds = max(1, round(self.seconds))
        wait = f"{seconds} s" if seconds < 100 else f"{seconds / 60:.0f} minutes"
        return f"Up to about {size:.1f} MB and {wait}, for results at {self.points:,} settings."


def cost(screens: Sequence[Screen], job: Job) -> Cost:
    """Estimate the size and the time of publishing, from a few points of each grid."""
    total = Cost()
    for screen, number, layer in ((s, *pair) for s in screens for pair in enumerate(s.layers)):
        points, pool, sizes, times = layer.grid.points(), Pool(), [], []
        for point in _spread(points):
            job.check()
            began = time.thread_time()
            sizes.append(sum(map(len, pool.pack(frame(screen, number, point)))))
            times.append(time.thread_time() - began)
        each = (sizes[-1] - sizes[0]) / max(1, len(sizes) - 1)
        seconds = sum(times[1:]) / max(1, len(times) - 1) * (len(points) - 1) + times[0]
        total += Cost(len(points), sizes[0] + each * (len(points) - 1), seconds)
    return total


def _spread(points: Sequence[Point]) -> list[Point]:
    """Pick sample points by golden-ratio steps, which line up with no row of a grid."""
    places = (int(n * 0.618034 % 1 * len(points)) for n in range(SAMPLES))
    return [points[place] for place in dict.fromkeys(places)]


def published(title: str, screens: Sequence[Screen], job: Job) -> str:
    """Return the file's text."""
    total, done, shapes, described = sum(screen.size for screen in screens), 0, set(), []
    for screen in screens:
        pool, layers = Pool(), []
        for number, layer in enumerate(screen.layers):
            points, frames = layer.grid.points(), {}
            for point, found in zip(points, _frames(screen, number, points, job), strict=True):
                blocks = (block for card in found["cards"] for block in card["blocks"])
                shapes |= {chart["shape"] for block in blocks for chart in block.get("charts", ())}
                frames[",".join(map(str, point))] = pool.add(found)[0]
                done += 1
                job.progress(done / total, f"Publishing: {done:,} of {total:,} settings")
            keys = [one.setting.key for one in layer.grid.live_controls]
            turns = [keys[place] for place in sorted(layer.grid.turns)]
            layers.append({"keys": keys, "turns": turns, "frames": frames})
        described.append(_described(screen) | {"pack": pool.pack(layers)})
    return document.document(title, described, shapes)


def _frames(screen: Screen, layer: int, points: Sequence[Point], job: Job) -> Iterator[Frame]:
    done, began = 0, time.perf_counter()
    while done < len(points):
        left = (time.perf_counter() - began) / max(done, 1) * (len(points) - done)
        if done > 2 and left > SLOW and (executor := job.executor()):
            batches = (points[at : at + BATCH] for at in range(done, len(points), BATCH))
            tasks = [executor.submit(_batch, screen.recipe, layer, batch) for batch in batches]
            try:
                yield from (found for task in tasks for found in task.result())
            finally:
                for task in tasks:
                    task.cancel()
            return
        yield frame(screen, layer, points[done])
        done += 1


def _batch(recipe: Callable[[], Screen], layer: int, points: Sequence[Point]) -> list[Frame]:
    screen = recipe()
    return [frame(screen, layer, point) for point in points]


def _described(screen: Screen) -> dict[str, Any]:
    scenario, slide, live_controls = screen.scenario, screen.slide, screen.live_controls
    found: dict[str, Any] = {
        "where": screen.where,
        "board": slide.board if slide else BOARDS.get(scenario.page, ""),
        "liveControls": {key: one.described(scenario) for key, one in live_controls.items()},
        "turns": any(len(layer.grid.turns) > 1 for layer in screen.layers),
    }
    if not slide:
        return found
    page = screen.page
    shared = resolve(page.sidebar, scenario)
    moved = (scenario.all_sliders[name].key for name in scenario.parameters)
    keys = (
        [*dict.fromkeys([*standard.primary_keys(scenario), *moved])]
        if "parameters" in shared
        else []
    )
    keys += [key for key in ("order", "scheme", "seed") if key in shared]
    if scenario.shock_scale != 1:
        keys.append("shock_scale")
    for name in scenario.distributions:
        keys += [setting.key for setting in shock_settings(scenario.base)[name].shown(scenario)]
    return found | {
        "chooser": SLIDE,
        "title": markup.words(Markdown(slide.name)),
        "caption": markup.words(Markdown(slide.caption)),
        "sidebar": [] if slide.lesson else slide.live_controls,
        "model": scenario.title if resolve(page.of_model, scenario) else "",
        "enlarged": slide.enlarged,
        "locked": bool(slide.axes),
        "fixed": [
            fixed(scenario.setting(key), scenario) for key in keys if key not in live_controls
        ],
    }
