"""What the report covers. Each default is what the file's command asks for."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import groupby
from typing import Any

from dashboard.pages.moments.filters import FILTERS, Filter
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Flag, Integer, TextSetting

ALL = "*"
LONGEST = 2000
"""Periods: of a response, a lag or a horizon."""
MOST_HORIZONS = 200
FEW_TERMS = 400


def _listed(scenario: Scenario) -> tuple[str, ...]:
    base = scenario.base
    listed = tuple(name for name in base.settings.variables or () if name in base.variables)
    return listed or base.variables


def _files_filter(scenario: Scenario) -> str:
    return next((name for name in FILTERS if getattr(scenario.base.options, name, None)), "none")


def _smoothing(scenario: Scenario) -> float:
    asked = scenario.base.options
    return min(asked.hp_filter or asked.one_sided_hp_filter or 1600.0, 1e10)


def _parse_horizons(text: str) -> list[int]:
    found: set[int] = set()
    for part in re.findall(r"[^\s,;\[\]]+", text):
        first, colon, last = part.partition(":")
        low, high = int(first), int(last if colon else first)
        if not 1 <= low <= high <= LONGEST:
            raise ValueError(part)
        found.update(range(low, high + 1))
    if len(found) > MOST_HORIZONS:
        raise ValueError(text)
    return sorted(found)


def _files_horizons(scenario: Scenario) -> str:
    asked = scenario.base.options.conditional_variance_decomposition or (1, 4, 8)
    kept = sorted({horizon for horizon in asked if 1 <= horizon <= LONGEST})[:MOST_HORIZONS]
    runs = ([h for _, h in run] for _, run in groupby(enumerate(kept), lambda at: at[1] - at[0]))
    return " ".join(f"{run[0]}:{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


class _Horizons(TextSetting):
    def check(self, value: Any, scenario: Any) -> str:
        text = super().check(value, scenario)
        try:
            _parse_horizons(text)
        except ValueError:
            wanted = f"up to {MOST_HORIZONS} whole numbers from 1 to {LONGEST}, such as 1:4 8 40"
            raise self.refuse(value, wanted) from None
        return text


def shocks(scenario: Scenario) -> Sequence[str]:
    """Return the shocks whose responses are plotted."""
    asked = scenario.base.options.irf_shocks
    return asked if asked and scenario[SCOPE] == "listed" else scenario.base.shocks


def _shock_menu(scenario: Scenario) -> dict[str, str]:
    names = {name: scenario.describe(name) for name in shocks(scenario)}
    return names | {ALL: "All"} if len(names) != 1 else names


def _degree(scenario: Scenario) -> str:
    base = scenario.base
    few = (len(base.states) + len(base.shocks)) ** scenario.order <= FEW_TERMS * scenario.order
    return ALL if few else "1"


SCOPE = Choice(
    "report.scope",
    "Variables",
    "listed",
    {"listed": "Listed", "all": "All"},
    help="Whether the report covers the variables that stoch_simul lists or all of them.",
    hints={
        "listed": "The variables and the shocks that stoch_simul lists",
        "all": "All of the model's variables and shocks",
    },
    visible=lambda s: len(_listed(s)) < len(s.base.variables) or bool(s.base.options.irf_shocks),
    group=None,
)
NAMES = TextSetting(
    "report.names",
    "Only these variables",
    "",
    placeholder="y c pi*",
    help="The variables to report, in your order, where a star stands for any letters.",
    group="Report",
)
FILTER = Filter(
    "report",
    "Report",
    "The filter that is applied before the second moments and the variance decomposition are "
    "computed.",
    _files_filter,
    _smoothing,
    lambda s: s.base.options.bandpass_filter or (6, 32),
)
LAGS = Integer(
    "report.lags",
    "Lags",
    lambda s: 5 if s.base.options.ar is None else min(s.base.options.ar, LONGEST),
    0,
    LONGEST,
    help="The number of autocorrelations, as in Dynare's ar option.",
    slider=False,
    meaning="of the autocorrelations",
    group="Report",
)
PERIODS = Integer(
    "report.periods",
    "Horizon",
    lambda s: min(s.base.settings.irf or 40, LONGEST),
    1,
    LONGEST,
    help="The number of periods of the impulse responses, as in Dynare's irf option.",
    slider=False,
    meaning="of the responses",
    group="Report",
)
RELATIVE = Flag(
    "report.relative",
    "Relative responses",
    lambda s: bool(s.base.options.relative_irf),
    help="Dynare's relative_irf: the shock has a fixed size, not one standard deviation.",
    group="Report",
)
SIMULATE = Flag(
    "report.simulate",
    "Simulated moments too",
    lambda s: bool(s.base.settings.periods),
    help="Add the moments of one simulated path, with its skewness and kurtosis.",
    group="Report",
)
HORIZONS = _Horizons(
    "report.horizons",
    "Horizons",
    _files_horizons,
    longest=1500,
    placeholder="1:4 8 40",
    help="The forecast horizons of the decomposition, where 1 is the period of the shock.",
    group=None,
)
SHOCK = Choice(
    "report.shock",
    "Shock",
    lambda s: s.shock,
    _shock_menu,
    help="The shock whose impulse responses are plotted.",
    group=None,
    name="Shock",
)
DEGREE = Choice(
    "report.degree",
    "Degree",
    _degree,
    lambda s: {ALL: "All"} | {str(d): str(d) for d in range(1, s.order + 1)},
    help="The degree of the Taylor terms that the table shows.",
    visible=lambda s: s.order > 1,
    group=None,
)
SETTINGS = (
    *(SCOPE, *FILTER.settings, NAMES, LAGS, PERIODS, RELATIVE, SIMULATE),
    *(HORIZONS, SHOCK, DEGREE),
)


def variables(scenario: Scenario) -> Sequence[str]:
    """Return the variables that the report covers."""
    every = scenario.base.variables
    if patterns := re.findall(r"[^\s,;]+", scenario[NAMES]):
        found = (name for one in patterns for name in every if fnmatchcase(name, one))
        return tuple(dict.fromkeys(found))
    return _listed(scenario) if scenario[SCOPE] == "listed" else every


def horizons(scenario: Scenario) -> list[int]:
    return _parse_horizons(scenario[HORIZONS])
