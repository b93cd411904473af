"""The controls of a published file, and the settings at which its results are computed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from dashboard.charts.names import subscripted
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Flag, Number, Setting, Stops

Point = tuple[int, ...]
"""Each control's position among its values."""
MOST_STOPS = 101
FEW = 8
"""A slider with no more stops than this keeps them all, as a choice does."""
FEWEST = 5
"""If the sliders cannot have so many stops each, they take turns."""


@dataclass(frozen=True)
class PublishedControl:
    """A control with its stops. It starts at `start`, and thinning leaves the values in `kept`."""

    setting: Setting
    values: tuple[Any, ...]
    start: Any
    kept: frozenset[Any] = frozenset()

    @property
    def home(self) -> int:
        return self.values.index(self.start)

    @property
    def is_fine(self) -> bool:
        return isinstance(self.setting, Number) and len(self.values) > FEW

    def thinned(self, count: int) -> "PublishedControl":
        """Keep about `count` stops: those in `kept`, and others that are evenly spread."""
        if not self.is_fine or count >= len(self.values):
            return self
        places = np.linspace(0, len(self.values) - 1, count)
        kept = {self.values.index(value) for value in (self.start, *self.kept)}
        taken = {int(np.abs(places - at).argmin()) for at in kept} - {0, count - 1}
        kept |= {round(at) for n, at in enumerate(places.tolist()) if n not in taken}
        return replace(self, values=tuple(self.values[at] for at in sorted(kept)))

    def described(self, scenario: Scenario) -> dict[str, Any]:
        setting = self.setting
        found: dict[str, Any] = {
            "help": setting.help,
            "label": setting.label,
            "html": subscripted(setting.label, every=True),
        }
        found |= {"meaning": getattr(setting, "meaning", ""), "kind": "slider"}
        found |= {"plays": getattr(setting, "playable", False)}
        if isinstance(setting, Choice):
            kind = "buttons" if setting.is_short(scenario) else "menu"
            return found | {"kind": kind, "names": [*setting.labels(scenario).values()]} | self._at
        if isinstance(setting, Flag):
            return found | {"kind": "flag"} | self._at
        return found | {"names": [written(value or 0) for value in self.values]} | self._at

    @property
    def _at(self) -> dict[str, Any]:
        return {"values": self.values, "home": self.home}


def written(number: float) -> str:
    return f"{number:.10g}".replace("-", "−")


def live_control(
    setting: Setting, scenario: Scenario, kept: Iterable[Any] = ()
) -> PublishedControl:
    """Return a setting with all its slider's stops, or all its options."""
    start = scenario[setting]
    if isinstance(setting, Choice):
        return PublishedControl(setting, tuple(setting.labels(scenario)), start)
    if not isinstance(setting, Number):
        return PublishedControl(setting, (False, True), start)
    stops, own = Stops.of(setting, scenario), {setting.check(x, scenario) for x in kept}
    places = np.linspace(0, stops.last, min(stops.last + 1, MOST_STOPS)).round().tolist()
    values = {setting.check(stops.value(int(at)), scenario) for at in places}
    return PublishedControl(setting, tuple(sorted({start, *own, *values})), start, frozenset(own))


@dataclass(frozen=True)
class Grid:
    """Settings to compute. The controls in `turns` move one at a time from their start."""

    live_controls: Sequence[PublishedControl]
    turns: frozenset[int] = frozenset()

    @classmethod
    def within(
        cls, live_controls: Sequence[PublishedControl], most: int, together: bool = False
    ) -> "Grid":
        """Return the finest grid of at most `most` points, or else the coarsest.

        With `together` the controls never take turns.
        """
        fine = frozenset(place for place, one in enumerate(live_controls) if one.is_fine)
        for turns in [frozenset[int](), fine, frozenset(range(len(live_controls)))][
            : 1 if together else 3
        ]:
            for count in range(MOST_STOPS + 8, FEWEST - 1, -1):
                grid = cls([one.thinned(count) for one in live_controls], turns)
                if len(grid) <= most:
                    return grid
        return grid

    def __len__(self) -> int:
        sizes = [len(one.values) for one in self.live_controls]
        free = math.prod(size for place, size in enumerate(sizes) if place not in self.turns)
        return free * (1 + sum(sizes[place] - 1 for place in self.turns))

    @property
    def home(self) -> Point:
        return tuple(one.home for one in self.live_controls)

    def points(self) -> list[Point]:
        found = {self.home: None}
        for moving in sorted(self.turns) or [-1]:
            ranges = (
                [one.home] if place in self.turns - {moving} else range(len(one.values))
                for place, one in enumerate(self.live_controls)
            )
            found |= dict.fromkeys(product(*ranges))
        return list(found)

    def changes(self, point: Point) -> Mapping[str, Any]:
        """Return the settings at which a point differs from the starting values."""
        pairs = zip(self.live_controls, point, strict=True)
        return {one.setting.key: one.values[at] for one, at in pairs if at != one.home}
