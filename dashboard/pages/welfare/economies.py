"""The two economies that are compared, and where each starts."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import solver
from dashboard.charts import Item, Menu, Text
from dashboard.pages import preferences, views
from dashboard.pages.preferences import (
    CONSUMPTION,
    DISCOUNT,
    GROUP,
    LOSS,
    SOURCE,
    UTILITY,
    VALUE,
    Start,
    from_,
)
from dashboard.state import limits
from dashboard.state.named_scenarios import PINNED, NamedScenario, Scenarios
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, OpenChoice, SettingError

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
    found = {"pin": "A scenario, or no shocks"}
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


CURRENT, NO_SHOCKS = "", "-"
JUDGED = OpenChoice(
    "welfare.judged",
    "Compare",
    CURRENT,
    (CURRENT,),
    help="The setting whose gain over the baseline is computed.",
    group=None,
)
OTHER = OpenChoice(
    "welfare.other",
    "with",
    "",
    ("",),
    name="The baseline",
    help="The scenario that is the baseline.",
    visible=lambda s: s[BASELINE] == "pin",
    group=None,
)
_TASTES = [setting.key for setting in (*preferences.CRITERION, CONSUMPTION)]
ITSELF = "="
"""Stands for the current setting as the baseline of a scenario."""


@dataclass(frozen=True)
class Economies:
    """The judged setting and the baseline. `steady_starts` puts both at `home`'s steady state.

    `settings` have each one's preferences, and `names` head their columns. `other` is the baseline
    as a named scenario, if it may have other names for the variables.
    """

    settings: tuple[Scenario, Scenario]
    solutions: tuple[solver.Solution, solver.Solution]
    starts: tuple[Start, Start]
    steady_starts: tuple[dict[str, float], dict[str, float]]
    home: str
    told: list[Item]
    stated: str
    names: tuple[str, str] = ("Current", "Baseline")
    other: NamedScenario | None = None

    def counterpart(self, name: str) -> str | None:
        """Return the baseline's name for a variable or a shock of the judged setting."""
        return self.other.counterpart(name, self.settings[0]) if self.other else name


class Choices(NamedTuple):
    """The two that are compared. The judged one has no `name` if it is the current setting."""

    judged: Scenario
    name: str
    baseline: NamedScenario | None
    menus: list[Menu]


def chosen(scenario: Scenario, scenarios: Scenarios) -> Choices:
    """Return the setting to judge and its baseline, by default the first other scenario."""
    by_name = {one.name: one for one in scenarios}
    own, current = by_name.get(scenario[JUDGED]), NamedScenario.of(scenario, name="Current")
    others = {name: one for name, one in by_name.items() if one is not own}
    others |= {ITSELF: current} if own else {}
    automatic = next((one for one in others.values() if not one.hidden), None)
    baseline = None if scenario[OTHER] == NO_SHOCKS else others.get(scenario[OTHER], automatic)
    labels = {"": f"{automatic.name} (first)" if automatic else "no shocks"}
    labels |= {key: one.name for key, one in others.items()} | {NO_SHOCKS: "no shocks"}
    menus = [
        Menu(JUDGED.key, ((CURRENT, "Current"), *((name, name) for name in by_name))),
        Menu(OTHER.key, tuple(labels.items())),
    ]
    if own is None:
        return Choices(scenario, "", baseline, menus if scenarios else [])
    if baseline:  # Its matches are for the current model's names, and must be for the judged one's.
        names = (*scenario.base.variables, *scenario.base.shocks)
        pairs = ((own.counterpart(n, scenario), baseline.counterpart(n, scenario)) for n in names)
        baseline = replace(baseline, matches=tuple((a, b or "") for a, b in pairs if a))
    judged = views.viewed(
        replace(own, scenario=_with_preferences(own, scenario)[0]), scenario, _TASTES
    )
    page = {
        key: x for key, x in scenario.given if key.startswith("welfare.") and key not in _TASTES
    }
    return Choices(judged.attempt(page)[0], own.name, baseline, menus)


def find(choices: Choices, order: int) -> Economies:
    scenario = choices.judged
    current = scenario.solve(order)
    if scenario[BASELINE] != "pin":
        return replace(
            _with_planner(scenario, current), names=(choices.name or "Current", "Baseline")
        )
    setting, told = _baseline(scenario, choices.baseline)
    baseline = setting.solve(order)
    steady = steady_start(baseline)
    own = steady
    if choices.baseline and setting.source != scenario.source:
        own = _start_at(current, baseline, choices.baseline, scenario)
    starts: tuple[Start, Start] = (own, steady)
    starts = starts if scenario[START] == "baseline" else (scenario[START],) * 2
    stated = f"Conditional welfare starts from {STARTS[scenario[START]]}."
    known = scenario.warnings()
    told += [Text(f"The baseline: {w}", "warning") for w in setting.warnings() if w not in known]
    is_named = choices.baseline and choices.baseline.name not in (PINNED, choices.name or "Current")
    names = (
        choices.name or "Current",
        choices.baseline.name if choices.baseline and is_named else "Baseline",
    )
    solutions, settings = (current, baseline), (scenario, setting)
    return Economies(
        settings,
        solutions,
        starts,
        (own, steady),
        "baseline",
        told,
        stated,
        names,
        choices.baseline,
    )


def _start_at(
    own: solver.Solution, baseline: solver.Solution, kept: NamedScenario, scenario: Scenario
) -> dict[str, float]:
    """Put each state at the baseline's steady state, or if it has no match there, at its own."""
    start = steady_start(own)
    for label in start:
        name = label.partition("(")[0]
        is_economic = name in scenario.base.variables and not name.startswith("MULT_")
        if is_economic and (other := kept.counterpart(name, scenario)):
            start[label] = baseline.steady_state[other]
    return start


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
    settings, solutions = (scenario, scenario), (current, baseline)
    return Economies(
        settings, solutions, steady_starts, steady_starts, "current setting", told, stated
    )


def _with_preferences(kept: NamedScenario, scenario: Scenario) -> tuple[Scenario, bool]:
    """Return a scenario with the current preferences in its names, and whether it takes them.

    If it cannot, it keeps its own.
    """
    used = {
        "utility": (UTILITY, DISCOUNT, CONSUMPTION),
        "loss": (LOSS, DISCOUNT),
        "value": (VALUE,),
    }
    try:
        texts = {
            one.key: kept.translated(scenario[one], scenario, lends_values=True)
            for one in used[scenario[SOURCE]]
        }
        return kept.scenario.change(texts | {SOURCE.key: scenario[SOURCE]}), True
    except SettingError:
        return kept.scenario, False


def _baseline(scenario: Scenario, kept: NamedScenario | None) -> tuple[Scenario, list[Item]]:
    """Return the baseline, which without a scenario is the judged setting without risk."""
    if kept is None:
        told = "Baseline: this setting with no shocks."
        return scenario.change(shock_scale=0), [Text(told, "muted")]
    baseline, is_shared = _with_preferences(kept, scenario)
    logs = (kept.counterpart(name, scenario) for name in scenario.logs)
    baseline = baseline.change(logs=[name for name in logs if name])
    differs = ", ".join(views.differences(baseline, scenario)) or "which is the same"
    name = "the pinned setting" if kept.name == PINNED else kept.name
    items: list[Item] = [Text(f"Baseline: {name}, {differs}.", "muted")]
    words = list(dict.fromkeys(re.findall(r"[A-Za-z_]\w*", _tastes(scenario))))
    now, before = scenario.model.parameters, baseline.model.parameters
    if not is_shared:
        named = [word for word in words if word in scenario.base.variables]
        alone = views.unmatched(kept, scenario, named)
        if baseline[SOURCE] != scenario[SOURCE] or not preferences.is_complete(baseline):
            raise SettingError(f"{alone} {views.MATCH_THEM}")
        items.append(Text(f"{alone} It is judged by its own preferences.", "warning"))
    others = {word: kept.counterpart(word, scenario) for word in words if word in now}
    if tastes := [word for word, other in others.items() if other and before[other] != now[word]]:
        warning = f"The two differ in {', '.join(tastes)}, so they are judged by different "
        items.append(Text(warning + "preferences, and the gain ranks nothing.", "warning"))
    return baseline, items


def variables_in_use(scenario: Scenario) -> list[str]:
    """Return the variables that welfare depends on, which a baseline must have matches for."""
    words = [*re.findall(r"\w+", _tastes(scenario)), *scenario.variables]
    return [word for word in dict.fromkeys(words) if word in scenario.base.variables]


def _tastes(scenario: Scenario) -> str:
    """Return the text that defines the preferences."""
    if scenario[SOURCE] != "value":
        return f"{preferences.objective(scenario)} {scenario[DISCOUNT]}"
    own = rf"\s*(exp\()?{scenario[preferences.VALUE]}\)?\s*="
    return " ".join(one.text for one in scenario.base.equations if re.match(own, one.text))
