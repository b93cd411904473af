"""The settings that choose units: one for all variables, and one for each."""

from typing import Any

from dashboard.state.series.formulas import formulas
from dashboard.state.settings import Choice, Flag

GROUP, KEY = "Units", "lab.unit."
SHARED = "shared"
KINDS = {
    "auto": "Automatic",
    "level": "Level",
    "deviation": "Deviation",
    "percent": "Per cent of the steady state",
    "start": "Per cent of the starting point",
    "points": "Percentage points",
    "annualized": "Annualized percentage points",
    "cumulated": "Cumulated",
}
_HINTS = {
    "auto": "Percentage points for a rate, per cent of the starting point where that is a natural "
    "scale, and deviations otherwise",
    "annual": "As Automatic, with interest rates, inflation and growth at annual rates",
    "level": "The variable itself",
    "deviation": "The deviation, in the model's own units",
    "percent": "Per cent of the deterministic steady state, unless that is zero; 100 × a log",
    "start": "Per cent of the level from which a response starts, as the stochastic steady state",
    "points": "100 × the deviation, unless the variable is in per cent already",
    "annualized": "Percentage points, times the periods in a year unless the variable is annual",
    "cumulated": "The running sum of a response, which turns a growth rate into a level",
}

UNITS = Choice(
    "lab.units",
    "Units",
    "auto",
    {"auto": KINDS["auto"], "annual": "Automatic, rates annualized"}
    | {kind: KINDS[kind] for kind in ("percent", "start", "deviation", "level")},
    hints=_HINTS,
    menu=True,
    help="The units in which variables are shown, on every page and in exports.",
    group=GROUP,
)
PER_YEAR = Choice(
    "lab.per_year",
    "A period is",
    "4",
    {"1": "A year", "2": "Half a year", "4": "A quarter", "12": "A month", "52": "A week"},
    menu=True,
    help="The length of the model's period, which annual rates need.",
    group=GROUP,
)
CARD_UNITS = Flag(
    "lab.card_units",
    "Each card's own units",
    False,
    help="Automatic units are shares of the steady state for errors, and model units elsewhere.",
    group=None,
)
PLAIN_UNITS = Flag(
    "lab.plain_units",
    "Units as in older links",
    False,
    help="Automatic units treat a rate like any variable, and divide every response by the "
    "deterministic steady state.",
    visible=lambda s: s["lab.plain_units"],
    group=GROUP,
)
SETTINGS = (UNITS, PER_YEAR, CARD_UNITS, PLAIN_UNITS)


def of_series(name: str) -> Choice:
    """Return the setting of one variable's or derived series' unit."""
    return Choice(
        KEY + name,
        name,
        SHARED,
        lambda s: {SHARED: "As under Units" if name in s.base.variables else "As typed"} | KINDS,
        hints=_HINTS,
        menu=True,
        help="The unit of this series, on every page and in exports.",
        name=f"The unit of {name}",
        group=GROUP,
    )


def find(scenario: Any, key: str) -> Choice | None:
    """Return the setting with this key, if it is the unit of one of the scenario's series."""
    name = key.removeprefix(KEY)
    is_known = name != key and (name in scenario.base.variables or name in formulas(scenario))
    return of_series(name) if is_known else None


def choice(scenario: Any, name: str) -> str:
    """Return the unit that was chosen for a series, or else for all."""
    own = scenario[of_series(name)]
    return str(scenario[UNITS] if own == SHARED else own)
