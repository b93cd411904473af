"""The chosen result at a list of points, found a few at a time and remembered."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import solver
from dashboard.pages.sensitivity import results
from dashboard.state import limits
from dashboard.state.scenario import Scenario

Point = Mapping[str, Any]
"""Values by the scenario's keys: parameters, "shock_scale", "order" and "scheme"."""
STEP = 0.2
"""Seconds of work between two reports of progress."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """`value` is NaN, and `reason` says why, unless `status` is "ok"."""

    value: float
    status: str
    reason: str

    def said(self) -> str:
        """For a tooltip."""
        if self.status == "ok":
            return f"{self.value:.6g}"
        return self.reason if len(self.reason) <= 160 else self.reason[:160] + "…"


@lru_cache(maxsize=24)
def _remembered(scenario: Scenario, points: tuple[Any, ...]) -> dict[int, Outcome]:
    return {}


class Survey:
    """`outcomes` holds, by position, those of the `points` that are known so far.

    It is shared by all surveys that differ only in the settings that every point overrides, so a
    click on the chart, or a run after a cancel, repeats no work.
    """

    def __init__(self, scenario: Scenario, points: Sequence[Point]) -> None:
        self.scenario, self.points = scenario, points
        overridden = set.intersection(*map(set, points))
        rest = scenario.change(dict.fromkeys(overridden))
        self.outcomes = _remembered(rest, tuple(tuple(point.items()) for point in points))

    @property
    def pending(self) -> str:
        left = len(self.points) - len(self.outcomes)
        return f"{left:,} points are still to come." if left else ""

    def steps(self) -> Iterator[None]:
        """Work through the points, and pause often."""
        count = 1
        while (first := len(self.outcomes)) < len(self.points):
            began = time.perf_counter()
            self.outcomes.update(enumerate(self._solve(self.points[first : first + count]), first))
            count = max(1, min(4 * count, int(count * STEP / (time.perf_counter() - began + 1e-9))))
            yield

    def _solve(self, points: Sequence[Point]) -> list[Outcome]:
        scenario, result = self.scenario, results.chosen(self.scenario)
        names = {slider.key: f"p.{name}" for name, slider in scenario.sliders.items()}
        names["scheme"] = "the scheme"  # No parameter can have this name.
        usual = {"order": scenario.order, "the scheme": scenario.scheme}
        forced = {"order": result.order(scenario)} if result.order else {}
        grid = [
            usual | {names.get(key, key): value for key, value in point.items()} | forced
            for point in points
        ]

        def measure(solution: solver.Solution, **own: str) -> float:
            return result.measure(scenario, solution, own["the scheme"])

        table = solver.sweep(
            scenario.model,
            grid,
            measure,
            dividing_line=scenario.dividing_line,
            memory=limits.current().memory,
        )
        return list(map(Outcome, *(table[name].tolist() for name in Outcome.__match_args__)))
