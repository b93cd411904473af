"""What is swept, over which values, and how the lines are split."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from dashboard.pages.sensitivity import results
from dashboard.state import limits, standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Entry, Integer, Number, resolve

NONE = "-"


def _sweepable(scenario: Scenario) -> dict[str, str]:
    settings = [*scenario.sliders.values(), *map(scenario.setting, ("shock_scale", "order"))]
    return {setting.key: setting.label for setting in settings}


def _first(scenario: Scenario) -> str:
    names = ["sigma"] if "sigma" in scenario.sliders else standard.primary_parameters(scenario)
    return scenario.key_of(names[0]) if names else "shock_scale"


def _parse_ranges(text: str) -> dict[str, tuple[float, float]]:
    found = {}
    for part in filter(str.strip, re.split("[,;]", text.replace("−", "-"))):
        key, ends = part.split("=")
        low, high = map(float, ends.split(":"))
        if not -1e100 < low < high < 1e100:
            raise ValueError(part)
        found[key.strip()] = (low, high)
    return found


class _Ranges(Entry):
    def check(self, value: Any, scenario: Any) -> str:
        text = super().check(value, scenario)
        try:
            named = _parse_ranges(text)
        except ValueError:
            raise self.refuse(value, "name=low:high, such as gamma=1:10, beta=0.9:0.99") from None
        if not named.keys() <= _sweepable(scenario).keys() - {"order"}:
            raise self.refuse(value, "ranges for this model's free parameters, or shock_scale")
        return text


X = Choice("sensitivity.x", "against", _first, _sweepable, menu=True, group=None)
Y = Choice(
    "sensitivity.y",
    "and",
    NONE,
    lambda s: {NONE: "nothing else"} | {k: v for k, v in _sweepable(s).items() if k != s[X]},
    menu=True,
    help="A second setting gives a heat map",
    group=None,
)
POINTS = Integer(
    "sensitivity.points",
    "Points",
    21,
    3,
    lambda s: math.isqrt(limits.current().sweep_points),
    meaning="along each axis",
    group="Sweep",
)
RANGES = _Ranges(
    "sensitivity.ranges",
    "Ranges",
    "",
    placeholder="gamma=1:10, beta=0.9:0.99",
    help="A setting that is not named here covers its slider's range",
    group="Sweep",
)
LINES = Choice(
    "sensitivity.lines",
    "Lines by",
    "scheme",
    {"scheme": "Scheme", "order": "Order", "both": "Both"},
    visible=lambda s: s[Y] == NONE and results.chosen(s).by_scheme and s[X] != "order",
    group="Sweep",
)
SETTINGS = (*results.SETTINGS, X, Y, LINES, POINTS, RANGES)


@dataclass(frozen=True)
class Axis:
    """A swept setting and its values."""

    key: str
    label: str
    title: str
    values: tuple[float, ...]


def span(scenario: Scenario, key: str) -> tuple[float, float]:
    """The ends of a setting's range: the typed ones, or else its slider's."""
    slider = scenario.setting(key)
    assert isinstance(slider, Number)
    ends = (resolve(slider.low, scenario), resolve(slider.high, scenario))
    return _parse_ranges(scenario[RANGES]).get(key, ends)


def axes(scenario: Scenario) -> list[Axis]:
    """The one or two swept settings."""
    found = []
    for key in (scenario[X], scenario[Y]):
        if key == NONE:
            continue
        if key == "order":
            values: tuple[float, ...] = tuple(range(1, max(scenario.highest_order, 1) + 1))
        else:
            low, high = span(scenario, key)
            digits = 12 - math.floor(math.log10(high - low))
            values = tuple(
                round(x, digits) for x in np.linspace(low, high, scenario[POINTS]).tolist()
            )
        slider = scenario.setting(key)
        meaning = getattr(slider, "meaning", "")
        title = f"{meaning} ({slider.label})" if meaning else slider.label
        found.append(Axis(key, slider.label, title, values))
    return found
