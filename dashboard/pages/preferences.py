"""What welfare is: the settings that Welfare and Sensitivity share, and the criterion they give."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

import solver
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, TextSetting

Start = str | Mapping[str, float]
GROUP = "Preferences"
DISCOUNTS = ("beta", "betta", "bet", "BETA", "bbeta", "BETTA", "cbeta", "beta_p")


def _discount(scenario: Scenario) -> str:
    if scenario.example and scenario.example.discount:
        return scenario.example.discount
    if planner := scenario.base.planner:
        return planner.discount
    return next((name for name in DISCOUNTS if name in scenario.base.parameters), "")


def _consumption(scenario: Scenario) -> str:
    usual = [name for name in ("c", "C") if name in scenario.base.variables]
    if (scenario.example and scenario.example.consumption) or not usual:
        return (scenario.example and scenario.example.consumption) or ""
    written = f"exp({usual[0]})"
    in_logs = any(written in equation.text for equation in scenario.base.equations)
    return written if in_logs else usual[0]


def _objective(scenario: Scenario) -> str:
    return scenario.base.planner.objective if scenario.base.planner else ""


@lru_cache(maxsize=16)
def _curvature(base: solver.Model) -> float:
    """Return the effect of risk on a linear model's planner objective, or else zero."""
    if not (base.planner and (found := default_variables.outline(base)) and found.is_linear):
        return 0.0
    try:
        first = solver.solve(base, 1)
        risky, riskless = (first.welfare(base.planner.objective, 0.5, order=k) for k in (2, 1))
        return risky.conditional(draw_first=True) - riskless.conditional(draw_first=True)
    except solver.SolverError:
        return 0.0


def _loss(scenario: Scenario) -> str:
    sign = _curvature(scenario.base)
    if sign == 0:
        return ""
    return f"-({_objective(scenario)})" if sign < 0 else _objective(scenario)


@lru_cache(maxsize=16)
def _value_variable(base: solver.Model) -> str:
    """Find a forward-looking variable that is named and discounted like a value function."""
    texts = [re.sub(r"\s", "", equation.text) for equation in base.equations]
    for name in base.variables:
        if re.fullmatch(r"(?i)[vwu]|vf|omega|(wel|value|util)\w*", name):
            own = [text for text in texts if re.match(rf"(exp\()?{name}\)?=", text)]
            discounts = any(word in DISCOUNTS for text in own for word in re.findall(r"\w+", text))
            if discounts and any(re.search(rf"\b{name}\(\+?1\)", text) for text in texts):
                return name
    return ""


def _source(scenario: Scenario) -> str:
    typed = {key for key, _ in scenario.given}
    if UTILITY.key in typed:
        return "utility"
    if LOSS.key in typed or _curvature(scenario.base):
        return "loss"
    if scenario[UTILITY]:
        return "utility"
    if (found := default_variables.outline(scenario.base)) and found.is_linear:
        return "loss"
    return "value" if VALUE.key in typed or _value_variable(scenario.base) else "utility"


def from_(*sources: str) -> Callable[[Scenario], bool]:
    """Return a test of whether welfare comes from one of these sources."""
    return lambda scenario: scenario[SOURCE] in sources


class _Discount(TextSetting):
    """An expression, or a number that may have a decimal comma."""

    def check(self, value: Any, scenario: object) -> str:
        text = super().check(value, scenario)
        return text.replace(",", ".") if re.fullmatch(r"\d*,\d+", text) else text


SOURCE = Choice(
    "welfare.source",
    "Welfare from",
    _source,
    {"utility": "Utility", "loss": "Loss", "value": "Variable"},
    help="Whether welfare comes from a utility function, a quadratic loss or a variable of"
    " the model.",
    hints={
        "utility": "A period utility that you type",
        "loss": "A quadratic loss that you type",
        "value": "A variable of the model that is lifetime utility",
    },
    group=GROUP,
    of_model=True,
)
UTILITY = TextSetting(
    "welfare.utility",
    "Period utility",
    lambda s: (s.example and s.example.utility) or _objective(s),
    placeholder="log(c) - n^2/2",
    help="An expression in the model's variables, at t or t-1, and its parameters.",
    visible=from_("utility"),
    group=GROUP,
    of_model=True,
)
LOSS = TextSetting(
    "welfare.loss",
    "Period loss",
    _loss,
    placeholder="pi^2 + 0.25*x^2",
    help="An expression in the model's variables, at t or t-1, and its parameters.",
    visible=from_("loss"),
    group=GROUP,
    of_model=True,
)
VALUE = Choice(
    "welfare.value",
    "Value variable",
    lambda s: _value_variable(s.base),
    lambda s: s.base.variables,
    menu=True,
    help="Lifetime utility, as in V = log(c) + beta*V(+1).",
    visible=from_("value"),
    group=GROUP,
    of_model=True,
)
DISCOUNT = _Discount(
    "welfare.discount",
    "Discount factor",
    _discount,
    help="The discount factor of welfare: a number, or an expression in the parameters.",
    placeholder="beta",
    visible=from_("utility", "loss"),
    group=GROUP,
    of_model=True,
)
CONSUMPTION = TextSetting(
    "welfare.consumption",
    "Consumption",
    _consumption,
    placeholder="c, or exp(c)",
    help="The variable that is scaled to give a consumption equivalent.",
    visible=from_("utility"),
    group=GROUP,
    of_model=True,
)
CRITERION = (SOURCE, UTILITY, LOSS, VALUE, DISCOUNT)


@dataclass(frozen=True)
class Value:
    """Welfare that the model computes itself, as one of its variables."""

    solution: solver.Solution
    name: str

    def conditional(self, start: Start | None = None) -> float:
        no_shocks = np.zeros((1, len(self.solution.model.shocks)))
        return float(self.solution.simulate(no_shocks, start=start)[self.name][0])

    def unconditional(self) -> float:
        if np.isnan(mean := self.solution.ergodic_mean()[self.name]):
            raise solver.ModelError(f"{self.name} depends on a unit root, so it has no mean.")
        return mean


def objective(scenario: Scenario) -> str:
    """Return the period utility, or minus the period loss."""
    return f"-({scenario[LOSS]})" if scenario[SOURCE] == "loss" else scenario[UTILITY]


def is_complete(scenario: Scenario) -> bool:
    source = scenario[SOURCE]
    typed = scenario[LOSS if source == "loss" else UTILITY]
    return source == "value" or bool(typed and scenario[DISCOUNT])


def criterion(scenario: Scenario, solution: solver.Solution) -> solver.Welfare | Value:
    """Return the welfare criterion. A quadratic loss is expanded to order 2 at least."""
    if scenario[SOURCE] == "value":
        return Value(solution, scenario[VALUE])
    order = max(solution.order, 2 if scenario[SOURCE] == "loss" else 1)
    return solution.welfare(objective(scenario), scenario[DISCOUNT], order=order)
