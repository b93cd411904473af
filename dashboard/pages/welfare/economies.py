"""The two economies that are compared, and where each starts."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

import solver
from dashboard.charts import Item, Text
from dashboard.pages import preferences
from dashboard.pages.preferences import DISCOUNT, GROUP, SOURCE, Start, from_
from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice

STARTS = {
    "baseline": "the baseline's steady state, for both",
    "deterministic": "each one's steady state",
    "stochastic": "each one's stochastic steady state",
    "mean": "each one's ergodic mean",
}
PLANNERS = {
    "timeless": "the Ramsey policy, from the timeless perspective",
    "zero": "the Ramsey policy, with multipliers that start at zero",
    "discretion": "the optimal policy under discretion",
}


def _baselines(scenario: Scenario) -> dict[str, str]:
    found = {"pin": "Pinned setting, or no shocks"}
    if scenario[SOURCE] != "value":
        found |= {"timeless": "Ramsey, timeless", "zero": "Ramsey, from period 0"}
    return found | ({"discretion": "Discretion"} if scenario[SOURCE] == "loss" else {})


_INFLATION = r"\b(?:pi|inf|dp)\w*"
_SETS_A_RATE = re.compile(
    r"(?i)\W*(?:(?:log|exp|1\s*\+)\W*)?(?:i|r|rn|int|nomr|[ri]_?nom\w*|ffr)\b"
    rf"[^=]*=.*{_INFLATION}"
)


def _reacts_to_inflation(text: str, parameters: Collection[str]) -> bool:
    """Return whether inflation has a coefficient, as in a Taylor rule but no Fisher equation."""
    factors = re.findall(rf"(?i)([\w.]+)\s*\*[\s(]*(?:(?:log|exp)[\s(]+)?{_INFLATION}", text)
    powers = re.findall(rf"(?i){_INFLATION}[^^=*]*\^[\s(]*([\w.]+)", text)
    return any(word in parameters or word[0].isdigit() for word in factors + powers)


def _rule(scenario: Scenario) -> str:
    """Return the equation that is named as a rule, or else sets an interest rate by inflation."""
    equations, parameters = scenario.base.equations, scenario.base.parameters
    named = [one for one in equations if re.search(r"(?i)taylor|rule|monetary policy$", one.name)]
    shaped = [one for one in equations if _SETS_A_RATE.match(one.text)]
    current = [one for one in shaped if "(+1)" not in one.text]
    reacting = [one for one in current + shaped if _reacts_to_inflation(one.text, parameters)]
    return next((one.name for one in named + reacting + current), "")


class _Equation(Choice):
    """Unnamed equations are numbered, so an edit above the chosen one changes its name."""

    def after_edit(self, value: Any, before: Any, after: Any) -> Any:
        texts = {one.name: one.text for one in before.base.equations}
        same = (one.name for one in after.base.equations if one.text == texts.get(value))
        return next(same, value)


BASELINE = Choice(
    "welfare.baseline",
    "Baseline",
    "pin",
    _baselines,
    menu=True,
    help="The economy with which the current setting is compared.",
    visible=from_("utility", "loss"),
    group=GROUP,
    of_model=True,
)
RULE = _Equation(
    "welfare.rule",
    "In place of",
    _rule,
    lambda s: {one.name: f"{one.name}: {one.text}"[:60] for one in s.base.equations},
    menu=True,
    help="The equation of the policy rule that the planner replaces.",
    visible=lambda s: s[BASELINE] != "pin" and not s.base.planner,
    group=GROUP,
    of_model=True,
)
START = Choice(
    "welfare.start",
    "Start from",
    "baseline",
    {key: text[0].upper() + text[1:] for key, text in STARTS.items()},
    help="The state before period 0, for conditional welfare.",
    visible=lambda s: s[BASELINE] == "pin",
    group=GROUP,
)


@dataclass(frozen=True)
class Economies:
    """The current setting and the baseline. `steady_starts` puts both at `home`'s steady state."""

    solutions: tuple[solver.Solution, solver.Solution]
    starts: tuple[Start, Start]
    steady_starts: tuple[dict[str, float], dict[str, float]]
    home: str
    told: list[Item]
    stated: str


def find(scenario: Scenario, pinned: Scenario | None, order: int) -> Economies:
    current = scenario.solve(order)
    if scenario[BASELINE] != "pin":
        return _with_planner(scenario, current)
    setting, told = _pinned(scenario, pinned)
    baseline = setting.solve(order)
    steady = steady_start(baseline)
    start = steady if scenario[START] == "baseline" else scenario[START]
    stated = f"Conditional welfare starts from {STARTS[scenario[START]]}."
    return Economies(
        (current, baseline), (start, start), (steady, steady), "baseline", told, stated
    )


def steady_start(solution: solver.Solution) -> dict[str, float]:
    if solution.model.planner:
        return solution.model.planner_start(timeless=True)
    stems = {label: label.partition("(")[0] for label in solution.states}
    steady = solution.steady_state
    return {label: steady[stem] for label, stem in stems.items() if stem in steady}


def _with_planner(scenario: Scenario, current: solver.Solution) -> Economies:
    kind, model = scenario[BASELINE], scenario.model
    try:
        planned = model.with_planner(
            preferences.objective(scenario),
            discount=scenario[DISCOUNT],
            drop=() if model.planner else scenario[RULE],
            policy="discretion" if kind == "discretion" else "ramsey",
        )
        memory, line = limits.current().memory, scenario.dividing_line
        baseline = solver.solve(planned, current.order, dividing_line=line, memory=memory)
    except solver.SolverError as error:
        if model.planner or isinstance(error, solver.LimitError):
            raise
        replaced = RULE.labels(scenario)[scenario[RULE]]
        raise solver.SolverError(
            f"The planner's problem has no solution, with the planner in place of “{replaced}”. "
            f"If that is not the policy rule, choose the rule under “{RULE.label}”. {error}"
        ) from None
    levels = {name: x for name, x in current.steady_state.items() if name in planned.variables}
    steady_starts = (
        steady_start(current),
        planned.planner_start(levels, timeless=kind == "timeless"),
    )
    place = "" if model.planner else f", in place of {scenario[RULE]}"
    told: list[Item] = [Text(f"Baseline: {PLANNERS[kind]}{place}.", "muted")]
    known = scenario.warnings()
    told += [Text(f"The planner: {w}", "warning") for w in baseline.warnings if w not in known]
    stated = "Conditional welfare starts from the current setting's steady state, for both."
    if kind == "zero":
        stated += " Zero may be far from the multipliers' steady state: compare two orders."
    return Economies(
        (current, baseline), steady_starts, steady_starts, "current setting", told, stated
    )


def _pinned(scenario: Scenario, pinned: Scenario | None) -> tuple[Scenario, list[Item]]:
    """Return the pinned setting if it is of this model, or else the current one without risk."""
    if pinned is None or pinned.source != scenario.source:
        other = "" if pinned is None else " The pinned setting is of another model."
        told = f"Baseline: this setting with no shocks.{other} Pin a setting to compare with it."
        return scenario.change(shock_scale=0), [Text(told, "muted")]
    baseline = pinned.change(logs=scenario.logs)
    before, now = baseline.model.parameters, scenario.model.parameters
    moved = [name for name in now if before[name] != now[name] and not np.isnan(now[name])]
    listed = [f"{name} = {before[name]:.6g}" for name in moved if name in scenario.sliders]
    if baseline.shock_scale != scenario.shock_scale:
        listed.append(f"shock scale {baseline.shock_scale:g}")
    for name in scenario.base.shocks:
        if (family := baseline.distributions.get(name)) != scenario.distributions.get(name):
            listed.append(f"{name} {family or 'as in the file'}")
    differs = ", ".join(listed) or "which is the current one"
    items: list[Item] = [Text(f"Baseline: the pinned setting, {differs}.", "muted")]
    names = re.findall(r"\w+", _tastes(scenario))
    if tastes := [name for name in moved if name in names]:
        warning = f"The two differ in {', '.join(tastes)}, so they are judged by different "
        items.append(Text(warning + "preferences, and the gain ranks nothing.", "warning"))
    return baseline, items


def _tastes(scenario: Scenario) -> str:
    """Return the text that defines the preferences."""
    if scenario[SOURCE] != "value":
        return f"{preferences.objective(scenario)} {scenario[DISCOUNT]}"
    own = rf"\s*(exp\()?{scenario[preferences.VALUE]}\)?\s*="
    return " ".join(one.text for one in scenario.base.equations if re.match(own, one.text))
