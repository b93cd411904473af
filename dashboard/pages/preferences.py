"""Utility, discounting and consumption: the settings that Welfare and Sensitivity share."""

from dashboard.state.scenario import Scenario
from dashboard.state.settings import Entry


def _discount(scenario: Scenario) -> str:
    usual = [name for name in ("beta", "betta", "bet", "BETA") if name in scenario.base.parameters]
    return (scenario.example and scenario.example.discount) or next(iter(usual), "")


def _consumption(scenario: Scenario) -> str:
    usual = [name for name in ("c", "C") if name in scenario.base.variables]
    return (scenario.example and scenario.example.consumption) or next(iter(usual), "")


UTILITY = Entry(
    "welfare.utility",
    "Period utility",
    lambda s: (s.example and s.example.utility) or "",
    placeholder="log(c) - n^2/2",
    help="An expression in the model's variables, at t or t-1, and its parameters",
    group="Preferences",
)
DISCOUNT = Entry(
    "welfare.discount", "Discount factor", _discount, placeholder="beta", group="Preferences"
)
CONSUMPTION = Entry(
    "welfare.consumption",
    "Consumption",
    _consumption,
    placeholder="c, or exp(c)",
    help="The variable that is scaled to give a consumption equivalent",
    group="Preferences",
)
