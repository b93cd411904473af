"""Which column of the data stands for which variable, and how each side is transformed."""

import re
from functools import lru_cache
from typing import NamedTuple

import solver
from dashboard.pages.moments.business_cycle import TRANSFORMATIONS
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.series import rates
from dashboard.state.series.unit_settings import PER_YEAR
from dashboard.state.settings import Choice, Choices, Setting
from dashboard.state.sources.dataset import DATA, dataset

NONE, MOST_COLUMNS, SHOWN = "-", 24, 6
SYNONYMS = (
    ("y", "output", "gdp", "rgdp", "realgdp", "gdpc1", "gnp"),
    ("c", "consumption", "cons", "pce", "pcecc96"),
    ("inv", "invest", "investment", "inve", "gpdic1"),
    ("n", "l", "h", "hours", "labor", "labour", "lab", "employment"),
    ("w", "wage", "wages", "realwage"),
    ("pi", "pie", "pinf", "infl", "inflation"),
    ("r", "rate", "interest", "interestrate", "policyrate", "ffr", "fedfunds"),
)
"""The names that data files and models use for the usual series. The first group is output."""
_LARGEST_DECIMAL_RATE = 0.3
_BY_FACTOR = {
    1: "none",
    4: "times_4",
    12: "times_12",
    100: "percent",
    400: "annual_percent",
    1200: "times_1200",
}


class Pair(NamedTuple):
    column: str
    of_data: str
    variable: str
    of_model: str


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _columns(scenario: Scenario) -> list[str]:
    return list(dataset(scenario[DATA]).frame.columns) if scenario[DATA] else []


@lru_cache(maxsize=1024)
def _guess(base: solver.Model, column: str) -> str:
    """Return the variable with the column's name, or with its long name, or a synonym of it."""
    if column in base.variables:
        return column
    group = next((words for words in SYNONYMS if _plain(column) in words), ())
    long_names = base.long_names
    for word in (_plain(column), *group[::-1]):
        for name in base.variables:
            if word in (_plain(name), _plain(long_names[name])):
                return name
    is_investment = "investment" in group and "i" in base.variables
    return "i" if is_investment and not rates.scales(base)["i"].is_rate else NONE


def _first_columns(scenario: Scenario) -> list[str]:
    columns = _columns(scenario)
    matched = [column for column in columns if _guess(scenario.base, column) != NONE]
    return matched[:MOST_COLUMNS] if matched and len(columns) > SHOWN else columns[:SHOWN]


COLUMNS = Choices(
    "data.columns",
    "Columns",
    _first_columns,
    _columns,
    most=MOST_COLUMNS,
    help="The columns of the data file that are shown.",
    visible=lambda s: bool(s[DATA]),
    group="Data",
)


def _is_logarithmic(scenario: Scenario, name: str) -> bool:
    """Return whether the file's variable is a log, or a deviation in a linear model."""
    found = default_variables.outline(scenario.base)
    return bool(found and (found.is_linear or name in found.logs))


def _first_of_data(scenario: Scenario, column: str) -> str:
    values, name = dataset(scenario[DATA]).frame[column], scenario[settings_of(column)[0]]
    scale = rates.scales(scenario.base).get(name, rates.Scale())
    if scale.is_rate or (scale.in_per_cent and not _is_logarithmic(scenario, name)):
        is_decimal = min(abs(values).max(), abs(values - 1).max()) < _LARGEST_DECIMAL_RATE
        return "percent" if is_decimal and not scale.in_per_cent else "none"
    is_as_in_model = name == column and _is_logarithmic(scenario, name)
    return "log" if values.min() > 0 and not is_as_in_model else "none"


def _first_of_model(scenario: Scenario, column: str) -> str:
    """Return the transformation that gives the variable the units of the transformed column."""
    name, of_data = (scenario[setting] for setting in settings_of(column)[:2])
    scale = rates.scales(scenario.base).get(name, rates.Scale())
    if of_data in ("log", "growth") and _is_logarithmic(scenario, name):
        kinds = ("none", "difference") if scale.in_per_cent else ("percent", "percent_difference")
        return kinds[of_data == "growth"]
    if of_data in ("none", "percent") and scale.is_rate:
        # A published rate is annual. A column with the variable's name and notation is as it is.
        is_as_in_model = name == column and scale.in_per_cent == (of_data == "none")
        annualizes = scale.per_period and not scale.is_annual and not is_as_in_model
        to_per_cent = 1 if scale.in_per_cent else 100
        factor = to_per_cent * (int(scenario[PER_YEAR]) if annualizes else 1)
        return _BY_FACTOR.get(factor, _BY_FACTOR[to_per_cent])
    return str(of_data)


@lru_cache(maxsize=1024)
def settings_of(column: str) -> tuple[Choice, Choice, Choice]:
    """Return a column's variable, and the transformations of the column and of the variable."""
    variable = Choice(
        f"data.variable.{column}",
        "is",
        lambda s: _guess(s.base, column),
        lambda s: {NONE: "no variable"} | {name: s.describe(name) for name in s.base.variables},
        menu=True,
        name=f"The variable for {column}",
        help="The model's variable that this column measures.",
        group=None,
    )
    of_data = Choice(
        f"data.of_data.{column}",
        "Data as",
        lambda s: _first_of_data(s, column),
        TRANSFORMATIONS,
        help="The transformation of the column, before the filter.",
        group=None,
    )
    of_model = Choice(
        f"data.of_model.{column}",
        "Model as",
        lambda s: _first_of_model(s, column),
        TRANSFORMATIONS,
        help="The transformation that gives the model's variable the same units.",
        visible=lambda s: s[variable] != NONE,
        group=None,
    )
    return variable, of_data, of_model


def per_column(scenario: Scenario) -> list[Setting]:
    return [setting for column in scenario[COLUMNS] for setting in settings_of(column)]


def _first_output(scenario: Scenario) -> str:
    def is_output(column: str) -> bool:
        return not set(SYNONYMS[0]).isdisjoint(
            map(_plain, (column, scenario[settings_of(column)[0]]))
        )

    return next(filter(is_output, scenario[COLUMNS]), "")


OUTPUT = Choice(
    "data.output",
    "Output",
    _first_output,
    lambda s: s[COLUMNS],
    menu=True,
    help="The series that the others' standard deviations and correlations are relative to.",
    group=None,
)


def pairs(scenario: Scenario) -> list[Pair]:
    """Return the columns that are shown, with output first."""
    found = []
    for column in sorted(scenario[COLUMNS], key=lambda column: column != scenario[OUTPUT]):
        variable, of_data, of_model = (scenario[setting] for setting in settings_of(column))
        found.append(Pair(column, of_data, variable, of_model))
    return found
