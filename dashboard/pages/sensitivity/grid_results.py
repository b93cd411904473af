"""The chosen result at a list of points, found a few at a time and remembered."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

import solver
from dashboard.pages.job import Job
from dashboard.pages.sensitivity.measure import SCHEME, Measure
from dashboard.state.scenario import Scenario

Point = Mapping[str, Any]
"""Values by the scenario's keys: parameters, "shock_scale", "order" and "scheme"."""
STEP, SHARED_STEP = 0.2, 1.0
"""Seconds of work between two reports of progress: here, and on all the cores."""
LONG = 0.5
"""Work that would take more seconds than this on one core goes to all of them."""
FIRST_SHARED = 256
"""The most points in the first batch on all the cores, since later points may be far slower."""


@dataclass(frozen=True, slots=True, eq=False)
class PointResult:
    """`value` is NaN, and `reason` says why, unless `status` is "ok"."""

    value: float
    status: str
    reason: str
    batches: np.ndarray

    def said(self) -> str:
        """Return the value, or the reason for its absence, for a tooltip."""
        if self.status == "ok":
            return f"{self.value:.6g}"
        return self.reason if len(self.reason) <= 160 else self.reason[:160] + "…"


@lru_cache(maxsize=24)
def _remembered(scenario: Scenario, points: tuple[Any, ...]) -> dict[int, PointResult]:
    return {}


class GridResults:
    """`outcomes` holds, by position, those of the `points` that are known so far.

    It is shared by all surveys that differ only in the settings that every point overrides, so a
    click on the chart, or a run after a cancel, repeats no work.
    """

    def __init__(self, scenario: Scenario, points: Sequence[Point]) -> None:
        self.scenario, self.points, self.measure = scenario, points, Measure.of(scenario)
        overridden = set.intersection(*map(set, points))
        rest = scenario.change(dict.fromkeys(overridden))
        asked = self.measure.key, *(tuple(point.items()) for point in points)
        self.outcomes = _remembered(rest, asked)

    @property
    def pending(self) -> str:
        left = len(self.points) - len(self.outcomes)
        return f"{left:,} points are still to come." if left else ""

    def steps(self, job: Job) -> Iterator[None]:
        """Work through the points, and pause often. Long work goes to all the cores."""
        count, each, is_long = 1, 0.0, False
        while (first := len(self.outcomes)) < len(self.points):
            # It stays long, or the time that the cores save would send the rest back to one.
            is_long = is_long or (count > 4 and each * (len(self.points) - first) > LONG)
            executor, began = (
                job.executor() if is_long or each > STEP else None,
                time.perf_counter(),
            )
            if executor and is_long:  # Small batches would mostly be the cost of sending them.
                count = max(count, min(FIRST_SHARED, int(SHARED_STEP / each)))
            found = outcomes(self.measure, self.points[first : first + count], executor)
            self.outcomes.update(enumerate(found, first))
            each = (time.perf_counter() - began + 1e-9) / len(found)
            count = max(1, min(4 * count, int((SHARED_STEP if executor else STEP) / each)))
            yield


def outcomes(
    measure: Measure, points: Sequence[Point], executor: Executor | None = None
) -> list[PointResult]:
    scenario, settings = measure.scenario, measure.settings
    names = {slider.key: f"p.{name}" for name, slider in scenario.all_sliders.items()}
    names["scheme"] = SCHEME
    usual = {"order": settings["order"]}
    forced = usual if measure.result.order else {}
    grid = [usual | {names.get(k, k): v for k, v in point.items()} | forced for point in points]
    table = solver.sweep(scenario.model, grid, measure.with_batches, executor=executor, **settings)
    values, statuses, reasons = (
        table[name].to_numpy().reshape(len(points), -1) for name in ("value", "status", "reason")
    )
    return list(
        map(PointResult, values[:, 0].tolist(), statuses[:, 0], reasons[:, 0], values[:, 1:])
    )
