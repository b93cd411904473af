"""The question that is asked of the result, and each question's settings."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import solver
from dashboard.pages import units
from dashboard.pages.moments import business_cycle
from dashboard.pages.sensitivity import results
from dashboard.pages.sensitivity.measure import Measure
from dashboard.state import limits, standard
from dashboard.state.numbers import readings
from dashboard.state.parameters.ranges import guess_range
from dashboard.state.scenario import Scenario
from dashboard.state.series import unit_settings
from dashboard.state.settings import (
    Choice,
    Flag,
    Integer,
    Number,
    Setting,
    SettingError,
    TextSetting,
    resolve,
)

NONE = "-"
TARGETS = 6
IN_LOGS = "-log"


def movable(scenario: Scenario) -> dict[str, Number]:
    """Return the free parameters and the shocks' standard deviations, by the solver's names."""
    formulas = set(scenario.base.formula_parameters) - set(scenario.freed)
    return {name: one for name, one in scenario.all_sliders.items() if name not in formulas}


def _sweepable(scenario: Scenario) -> dict[str, str]:
    settings = [*movable(scenario).values(), *map(scenario.setting, ("shock_scale", "order"))]
    return {setting.key: setting.label for setting in settings}


def _first(scenario: Scenario) -> str:
    names = ["sigma"] if "sigma" in scenario.sliders else standard.first_parameters(scenario)
    return scenario.key_of(names[0]) if names else "shock_scale"


def _parse_ranges(text: str) -> dict[str, tuple[float, float]]:
    found = {}
    for part in filter(str.strip, re.split(r";|,(?!\d)", text.replace("−", "-"))):
        key, ends = part.split("=")
        low, high = map(float, ends.replace(",", ".").split(":"))
        if not -1e100 < low < high < 1e100:
            raise ValueError(part)
        found[key.strip()] = (low, high)
    return found


class _Ranges(TextSetting):
    def check(self, value: Any, scenario: Any) -> str:
        text = super().check(value, scenario)
        try:
            named = _parse_ranges(text)
        except ValueError:
            raise self.refuse(value, "name=low:high, such as gamma=1:10, beta=0.9:0.99") from None
        if not named.keys() <= _sweepable(scenario).keys() - {"order"}:
            raise self.refuse(value, "ranges for this model's free parameters, or shock_scale")
        return text


def _units_now(scenario: Scenario) -> str:
    in_logs = scenario[results.VARIABLE] in scenario.logs
    return units.chosen(scenario, scenario[results.VARIABLE]) + (IN_LOGS if in_logs else "")


class _Target(TextSetting):
    """A number. Typing one fixes what it is a target for, so no default can move under it."""

    def check(self, value: Any, scenario: Any) -> str:
        text = super().check(str(value), scenario).replace("−", "-")
        with suppress(ValueError):
            if not text or math.isfinite(float(text)):
                return text
        in_percent = "%" in text and "%" in Measure.of(scenario).label
        found = readings(text, "%" if in_percent else "")
        if len(found) != 1 or not math.isfinite(found[0]):
            raise self.refuse(value, "a number in the result's units, such as 0.5")
        return repr(found[0]).removesuffix(".0")

    def implies(self, scenario: Any, changed: Sequence[str]) -> Mapping[str, Any]:
        if not scenario[self]:
            return {TARGET_UNITS.key: None}
        held: list[Setting] = [results.RESULT, BY]
        own = (*results.SETTINGS, *results.OF_CYCLE)
        held += [one for one in own if one.key in results.chosen(scenario).needs]
        values = {setting.key: scenario[setting] or None for setting in held}
        typed = scenario[TARGET_UNITS] if TARGET_UNITS.key in changed else _units_now(scenario)
        return values | {TARGET_UNITS.key: typed}


class _Kept(TextSetting):
    """Targets with semicolons between them, each as the values of `_OF_TARGET` with bars."""

    def check(self, value: Any, scenario: Any) -> str:
        text = super().check(value, scenario)
        with suppress(ValueError, SettingError):
            asked = _asked(scenario, text)
            if len({one[BY] for one in asked if one[TARGET]}) == len(asked) < TARGETS:
                return text
        raise self.refuse(value, "targets that were added on this page, for this model")

    def implies(self, scenario: Any, changed: Sequence[str]) -> Mapping[str, Any]:
        """Give each target of an older link, which has no units of its own, the link's units."""
        return {self.key: ";".join(map(_written, kept(scenario))) or None}


def _fields(target: str) -> dict[str, str]:
    values = target.split("|")
    keys = _OF_TARGET[:-1] if len(values) < len(_OF_TARGET) else _OF_TARGET
    keys = (*keys, *_OF_CYCLE) if len(values) > len(_OF_TARGET) else keys
    return dict(zip(keys, values, strict=True))


def _written(scenario: Scenario) -> str:
    is_cycle = scenario[results.RESULT].startswith(business_cycle.RESULT_PREFIX)
    keys = (*_OF_TARGET, *(_OF_CYCLE if is_cycle else ()))
    return "|".join(re.sub("[|;]", " ", str(scenario[key])) for key in keys)


def _asked(scenario: Scenario, text: str) -> list[Scenario]:
    parts = (_fields(one) for one in text.split(";") if one)
    plain = replace(scenario, given=tuple(p for p in scenario.given if p[0] != KEPT.key))
    return [plain.change({key: text or None for key, text in part.items()}) for part in parts]


def in_target_units(scenario: Scenario) -> Scenario:
    """Return the scenario with the Units in which its target was typed. Raises `SolverError`."""
    typed, name = scenario[TARGET_UNITS], scenario[results.VARIABLE]
    if not (scenario[TARGET] and results.chosen(scenario).unit):
        return scenario
    if typed.endswith(IN_LOGS) != (name in scenario.logs):
        was = "in logs" if typed.endswith(IN_LOGS) else "in levels"
        raise solver.SolverError(
            f"The target {scenario[TARGET]} was typed with {name} {was}. Change “In logs” back, or "
            "give the target anew."
        )
    return scenario.change({unit_settings.KEY + name: typed.removesuffix(IN_LOGS)})


def kept(scenario: Scenario) -> list[Scenario]:
    """Return for each kept target, the scenario that asks for it alone."""
    return _asked(scenario, scenario[KEPT])


def keeping(scenario: Scenario) -> dict[str, Any]:
    """Return the changes that keep the typed target, and make room for another."""
    targets = f"{scenario[KEPT]};{_written(scenario)}".lstrip(";")
    return {KEPT.key: targets, TARGET.key: None, BY.key: None}


def target(scenario: Scenario) -> float:
    return float(scenario[TARGET])


def _movable(scenario: Scenario) -> dict[str, str]:
    taken = {_fields(one)[BY.key] for one in scenario[KEPT].split(";") if one}
    return {s.key: s.label for s in movable(scenario).values() if s.key not in taken}


def _asks(*questions: str) -> Callable[[Scenario], bool]:
    return lambda scenario: scenario[QUESTION] in questions


QUESTION = Choice(
    "sensitivity.question",
    "Question",
    "sweep",
    {
        "sweep": "Sweep",
        "elasticities": "Elasticities",
        "sobol": "Sobol indices",
        "calibrate": "Calibrate",
    },
    help="The kind of sensitivity analysis.",
    hints={
        "sweep": "Plot the result against one or two parameters.",
        "elasticities": "Compute the result's elasticity with respect to each parameter.",
        "sobol": "Split the result's variance among the parameters, over their whole ranges.",
        "calibrate": "Find the parameter value at which the result meets a target.",
    },
    group=None,
)
PRIORS = Flag(
    "sensitivity.priors",
    "Draw from the priors",
    lambda s: bool(s.base.priors),
    help="Draw the estimated parameters from the file's priors, and keep the others fixed.",
    visible=lambda s: bool(s.base.priors),
    group=None,
    of_model=True,
)


def uses_priors(scenario: Scenario) -> bool:
    return bool(scenario[PRIORS] and scenario.base.priors)


BOX = Integer(
    "sensitivity.box",
    "% of each range",
    lambda s: 100 if s.example else 25,
    1,
    100,
    slider=False,
    help="The share of each parameter's range that is sampled, around its current value.",
    visible=lambda s: not uses_priors(s),
    group=None,
)
PRIOR_RANGES = Flag(
    "sensitivity.prior_ranges",
    "Ranges from the priors",
    True,
    help="Sweep an estimated parameter over its prior, and not over a range around its value.",
    group=None,
    of_model=True,
)
DRAWS = Choice(
    "sensitivity.draws",
    "Draws",
    "512",
    ("128", "512", "2048", "8192"),
    help="The number of parameter draws from which the Sobol indices are estimated.",
    menu=True,
    group=None,
)
TARGET = _Target(
    "sensitivity.target",
    "Target",
    "",
    help="The value that the result should take, in the units in which it is plotted.",
    longest=30,
    placeholder="0.1",
    group=None,
    of_model=True,
)
TARGET_UNITS = Choice(
    "sensitivity.target_units",
    "The target's units",
    _units_now,
    lambda s: [name + logs for name in unit_settings.KINDS for logs in ("", IN_LOGS)],
    group=None,
    visible=False,
    of_model=True,
)
BY = Choice(
    "sensitivity.by",
    "by moving",
    _first,
    _movable,
    help="The parameter that is calibrated to meet the target.",
    menu=True,
    group=None,
    name="The parameter to move",
    of_model=True,
)
KEPT = _Kept("sensitivity.kept", "Kept targets", "", longest=2000, group=None, of_model=True)
_OF_TARGET = (
    *(setting.key for setting in results.SETTINGS),
    *("shock", TARGET.key, BY.key, TARGET_UNITS.key),
)
_OF_CYCLE = tuple(one.key for one in (*results.OF_CYCLE, *business_cycle.FILTER.settings))
"""What a target for a business-cycle moment holds besides."""
X = Choice(
    "sensitivity.x",
    "against",
    _first,
    _sweepable,
    help="The parameter on the horizontal axis.",
    menu=True,
    group=None,
    name="The swept setting",
    of_model=True,
)
Y = Choice(
    "sensitivity.y",
    "and",
    NONE,
    lambda s: {NONE: "nothing else"} | {k: v for k, v in _sweepable(s).items() if k != s[X]},
    menu=True,
    help="A second parameter to vary, which turns the plot into a heat map.",
    group=None,
    name="The second swept setting",
    of_model=True,
)
POINTS = Integer(
    "sensitivity.points",
    "Points",
    21,
    3,
    lambda s: math.isqrt(limits.current().sweep_points),
    help="The number of values of each parameter at which the model is solved.",
    meaning="along each axis",
    visible=_asks("sweep", "calibrate"),
    group="Sweep",
)
RANGES = _Ranges(
    "sensitivity.ranges",
    "Ranges",
    "",
    placeholder="gamma=1:10, beta=0.9:0.99",
    help="The ranges to sweep, as name=low:high; any other parameter covers its slider's range.",
    group="Sweep",
    of_model=True,
)
LINES = Choice(
    "sensitivity.lines",
    "Lines by",
    "scheme",
    {"scheme": "Scheme", "order": "Order", "both": "Both"},
    help="Whether the plot has a line for each scheme, each order, or both.",
    visible=lambda s: (
        s[QUESTION] == "sweep" and s[Y] == NONE and results.chosen(s).by_scheme and s[X] != "order"
    ),
    group="Sweep",
)
SETTINGS = (
    *(*results.SETTINGS, *results.OF_CYCLE, X, Y, LINES, POINTS, RANGES, QUESTION, BOX, DRAWS),
    *(PRIORS, PRIOR_RANGES),
    *(TARGET, TARGET_UNITS, BY, KEPT),
)


@dataclass(frozen=True)
class SweptAxis:
    """A swept setting and its values."""

    key: str
    label: str
    title: str
    values: tuple[float, ...]


def span(scenario: Scenario, key: str) -> tuple[float, float]:
    """Return the ends of a setting's range: the typed ones, or else its slider's."""
    slider = scenario.setting(key)
    assert isinstance(slider, Number)
    ends = (resolve(slider.low, scenario), resolve(slider.high, scenario))
    if not scenario[PRIOR_RANGES] and key.removeprefix("p.") in scenario.base.priors:
        ends = guess_range(slider.default)[:2]
    return typed_ranges(scenario).get(key, ends)


def typed_ranges(scenario: Scenario) -> dict[str, tuple[float, float]]:
    return _parse_ranges(scenario[RANGES])


def axes(scenario: Scenario) -> list[SweptAxis]:
    """Return the one or two swept settings."""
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
        found.append(SweptAxis(key, slider.label, title, values))
    return found
