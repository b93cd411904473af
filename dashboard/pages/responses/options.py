"""The Responses page's settings."""

import math
import re
from typing import Any

import numpy as np

from dashboard.state import default_variables, standard
from dashboard.state.numbers import readings
from dashboard.state.scenario import Scenario
from dashboard.state.series.formulas import check_formula, formulas, named_parts
from dashboard.state.settings import (
    Choice,
    Choices,
    Flag,
    Integer,
    Number,
    SettingError,
    Stops,
    TextSetting,
    quoted,
)

GROUP, LAYOUT = "Responses", "Horizon and layout"
PANELS, MOST_CURVES, LONGEST = 9, 8, 400
FAN_STEPS = (-0.2, -0.1, 0.0, 0.1, 0.2)
"""The default values of a fan, as distances from the current one in shares of the slider."""
STARTS = {
    "deterministic": "Deterministic steady state",
    "stochastic": "Stochastic steady state (EMAS)",
    "mean": "Ergodic mean",
    "typed": "Custom initial state",
    "ergodic": "Ergodic distribution (GIRF)",
}


def _first_variables(scenario: Scenario) -> tuple[str, ...]:
    """Return the variables that the file lists, or else the usual ones and others that move."""
    base, found = scenario.base, default_variables.outline(scenario.base)
    listed = [name for name in base.settings.variables or () if name in base.variables]
    others = [name for name in base.variables if not found or found.spread[name]]
    others.sort(key=lambda name: bool(found and name in found.processes))
    names = listed if len(listed) > 2 else [*scenario.variables, *listed, *others]
    return tuple(dict.fromkeys(names))[:PANELS]


VARIABLES = Choices(
    "responses.variables",
    "Variables",
    _first_variables,
    lambda s: {name: s.describe(name) for name in s.base.variables},
    help="The variables that get a panel each, in the order in which you add them.",
    group=GROUP,
)
SHOCKS = Choices(
    "responses.shocks",
    "Shocks",
    lambda s: (s.shock,) if s.shock else (),
    lambda s: {name: s.describe(name) for name in s.base.shocks},
    least=1,
    most=MOST_CURVES,
    help="The shocks, each of which gets a grid unless they are overlaid.",
    visible=lambda s: len(s.base.shocks) > 1,
    group=GROUP,
)
START = Choice(
    "responses.start",
    "Start from",
    "deterministic",
    STARTS,
    hints={
        "deterministic": "No shock has occurred, and none was expected",
        "stochastic": "Shocks were expected but none occurred: the ergodic mean in their absence",
        "mean": "Each state variable is at its unconditional mean",
        "typed": "Some state variables are at levels that you give",
        "ergodic": "Average over states and future shocks, with a band for the spread over states",
    },
    help="The state of the economy before the shock hits.",
    group=None,
)
OVERLAY = Choice(
    "responses.overlay",
    "Overlay",
    "scenario",
    {
        "scenario": "Scenarios",
        "scheme": "Schemes",
        "order": "Orders",
        "size": "Shock sizes",
        "shock": "Shocks",
        "parameter": "A parameter's values",
    },
    help="What distinguishes the curves in a panel.",
    group=None,
)


def _overlays(kind: str) -> Any:
    return lambda scenario: scenario[OVERLAY] == kind


SIZE = Number(
    "responses.size",
    "Shock size (s.d.)",
    1.0,
    -1000.0,
    1000.0,
    slider=False,
    help="The size of the shock in standard deviations, which may be negative.",
    visible=lambda s: s[OVERLAY] != "size",
    group=None,
)


def numbers_in(text: str) -> list[float]:
    """Return a list's numbers. A comma separates them, unless other separators are used too."""
    has_others = bool(re.search(r";|[^,\s]\s+\S|,\s", text))
    words = re.split(r",?\s+|;\s*" if has_others else ",", text.strip(" ,;"))
    found = [readings(word) for word in words if word]
    if not all(len(one) == 1 and math.isfinite(one[0]) for one in found):
        raise ValueError(text)
    return list(dict.fromkeys(one[0] for one in found))


class _Numbers(TextSetting):
    def check(self, value: Any, scenario: object) -> str:
        text = super().check(value, scenario)
        try:
            if not 1 <= len(numbers_in(text)) <= MOST_CURVES:
                raise ValueError(text)
        except ValueError:
            raise self.refuse(value, f"up to {MOST_CURVES} numbers, such as 0.5 1 2") from None
        return text


SIZES = _Numbers(
    "responses.sizes",
    "Sizes, s.d.",
    "2 0.5 -0.5 -2",
    help="The sizes of the shock in standard deviations, with spaces between them.",
    visible=_overlays("size"),
    group=None,
)
PER_UNIT = Flag(
    "responses.per_unit",
    "Divide by the size",
    False,
    help="Divide each response by its shock's size, so that the curves coincide at order 1.",
    visible=_overlays("size"),
    group=None,
)


class _Parameter(Choice):
    def implies(self, scenario: Any, changed: Any) -> dict[str, Any]:
        """The values that were typed for one parameter do not suit the next."""
        return {} if VALUES.key in changed else {VALUES.key: None}


PARAMETER = _Parameter(
    "responses.parameter",
    "",
    lambda s: next(map(s.key_of, standard.first_parameters(s)), ""),
    lambda s: (
        {one.key: one.label for one in s.all_sliders.values()} | {"shock_scale": "Shock scale"}
    ),
    menu=True,
    name="The parameter of the fan",
    help="The parameter whose values give the fan of responses.",
    visible=_overlays("parameter"),
    group=None,
    of_model=True,
)


def _first_values(scenario: Scenario) -> str:
    slider = scenario.setting(scenario[PARAMETER])
    assert isinstance(slider, Number)
    stops, value = Stops.of(slider, scenario), scenario.current(slider.key)
    places = stops.nearest(value) + np.round(np.multiply(FAN_STEPS, stops.last)).astype(int)
    inside = [stops.value(at) for at in places.tolist() if 0 <= at <= stops.last]
    others = [x for x in inside if abs(x - value) > stops.step / 2]
    return " ".join(f"{x:.6g}" for x in sorted({value, *others}))


VALUES = _Numbers(
    "responses.values",
    "Values",
    _first_values,
    help="The values of the parameter, with spaces between them.",
    visible=_overlays("parameter"),
    group=None,
    of_model=True,
)


def panels(scenario: Scenario) -> dict[str, str]:
    """Return the formula of each panel by its name, with "" for a variable."""
    return dict.fromkeys(scenario[VARIABLES], "") | formulas(scenario)


FOCUS = Choice(
    "responses.focus",
    "",
    "",
    lambda s: list(panels(s)),
    menu=True,
    name="The response of the map",
    help="The response whose dependence on each parameter is mapped.",
    group=None,
)
_BETWEEN_STATES = r";|,(?=\s*[A-Za-z_]\w*(?:\(-\d+\))?\s*=)"


def typed_states(scenario: Scenario) -> list[tuple[str, str]]:
    """Return each state that the user has set, with the formula of its level."""
    return named_parts(scenario[STATE], _BETWEEN_STATES)


class _State(TextSetting):
    def check(self, value: Any, scenario: Any) -> str:
        text, states = super().check(value, scenario), scenario.base.states
        for name, formula in named_parts(text, _BETWEEN_STATES):
            if name == formula or not {name, f"{name}(-1)"} & set(states):
                listed = ", ".join(label.removesuffix("(-1)") for label in states[:12])
                raise SettingError(
                    f"{quoted(name)} sets no state. Write name = level, for any of: {listed}."
                )
            check_formula(scenario.base, formula)
        return text


STATE = _State(
    "responses.state",
    "State",
    "",
    placeholder="k = 0.9*k; z = 0",
    help="The levels of some states before the shock, in which a variable stands for its "
    "deterministic steady state.",
    visible=lambda s: s[START] == "typed",
    group=None,
)
HORIZON = Integer(
    "responses.horizon",
    "Horizon",
    lambda s: max(2, min(s.base.settings.irf or 40, LONGEST)),
    2,
    LONGEST,
    help="The number of periods that are plotted, after any aggregation.",
    playable=False,
    group=LAYOUT,
)
AGGREGATE = Integer(
    "responses.aggregate",
    "Aggregate",
    1,
    1,
    52,
    slider=False,
    meaning="periods into one",
    help="The model's periods in each plotted one, such as 3 from months to quarters.",
    group=LAYOUT,
)
AGGREGATION = Choice(
    "responses.aggregation",
    "by their",
    "mean",
    {"mean": "Mean", "sum": "Sum", "last": "Last"},
    hints={
        "mean": "For a flow in per cent, or an annualized rate",
        "sum": "For a flow in its own units, or a rate per period",
        "last": "For a stock at the end of the period",
    },
    name="The aggregation",
    help="How the periods are combined.",
    visible=lambda s: s[AGGREGATE] > 1,
    group=LAYOUT,
)
COLUMNS = Choice(
    "responses.columns",
    "Columns",
    "auto",
    {"auto": "Automatic"} | {str(count): str(count) for count in range(1, 7)},
    help="The number of panels in a row.",
    group=LAYOUT,
)
SETTINGS = (
    *(VARIABLES, SHOCKS, START, STATE, OVERLAY, SIZE, SIZES, PER_UNIT, PARAMETER, VALUES, FOCUS),
    *(HORIZON, AGGREGATE, AGGREGATION, COLUMNS),
)
