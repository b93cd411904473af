"""The Welfare page: the current setting against a baseline, by a utility, a loss or a value."""

from collections.abc import Iterator
from dataclasses import replace

import solver
from dashboard.charts import Button, Card, Item, Problem, Prose
from dashboard.pages import preferences
from dashboard.pages.job import Job, explain
from dashboard.pages.page import SIDEBAR, Page, with_warnings
from dashboard.pages.preferences import CONSUMPTION, CRITERION, DISCOUNT, LOSS, SOURCE, UTILITY
from dashboard.pages.welfare import cost_of_risk, economies, gains, losses
from dashboard.state.named_scenarios import Scenarios
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

QUICK_STATES = 2
"""With more states than this, the table is shown before the cost of risk is ready."""


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """Yield the comparison with the baseline, and then with it the slower cost of risk."""
    choices = economies.chosen(scenario, job.scenarios)
    try:
        for cards in _cards(choices, job):
            found = [replace(c, controls=choices.menus) if c.key == "levels" else c for c in cards]
            warnings = choices.judged.warnings() if choices.name else []
            yield with_warnings(found, [f"“{choices.name}”: {warning}" for warning in warnings])
    except (solver.SolverError, SettingError) as error:
        if not choices.menus:
            raise
        yield [
            Card("levels", "Welfare", [explain(error)], width=12, height=0, controls=choices.menus)
        ]


def _cards(choices: economies.Choices, job: Job) -> Iterator[list[Card]]:
    scenario = choices.judged
    first = scenario.solve(1)
    if not preferences.is_complete(scenario):
        yield [_asking(scenario, first, job.scenarios)]
    elif scenario[SOURCE] == "loss":
        order = 1 if first.is_linear else max(2, scenario.order)
        yield losses.cards(scenario, economies.find(choices, order))
    else:
        sides = economies.find(choices, scenario.order)
        levels, meaning, *plots = gains.cards(scenario, sides, job)
        # The cost of risk shares the top row with the gain by order, if there is a gain.
        width = 7 if plots else 12
        others = [*plots[:1], levels, meaning, *plots[1:]]
        if len(first.states) > QUICK_STATES or job.is_slow:
            yield [replace(cost_of_risk.FRAME, width=width, pending="Computing…"), *others]
        yield [replace(cost_of_risk.card(scenario, job), width=width), *others]


def _asking(scenario: Scenario, first: solver.Solution, scenarios: Scenarios) -> Card:
    """Return the card that says which preferences are missing, and suggests some."""
    is_loss = scenario[SOURCE] == "loss"
    setting, meaning = (LOSS, losses.DEFINITIONS) if is_loss else (UTILITY, gains.DEFINITIONS)
    ask = f"Type its {setting.label.lower()} and discount factor under Preferences, in the sidebar."
    items: list[Item] = [Problem(f"This model defines no {scenario[SOURCE]}", ask)]
    if is_loss:
        steady = first.steady_state
        gaps = [f"({n} - steady_state({n}))" if steady[n] else n for n in scenario.variables]
        offer = " + ".join(f"{gap}^2" for gap in gaps)
    else:
        offer = scenario[CONSUMPTION] and f"log({scenario[CONSUMPTION]})"
    # An edit turns a bundled model into the user's own, which has no preferences yet.
    versions = (one.scenario for one in scenarios if one.scenario.name == scenario.name)
    like = next((one for one in versions if one[setting]), scenario)
    if offer := scenario[setting] or like[setting] or offer:
        discount = scenario[DISCOUNT] or like[DISCOUNT] or "0.99"
        changes = {setting.key: offer, DISCOUNT.key: discount}
        changes |= {} if scenario[CONSUMPTION] else {CONSUMPTION.key: like[CONSUMPTION]}
        items.append(
            Button(
                f"Try {offer}, discounted by {discount}",
                changes,
                hint="Fill in the fields under Preferences.",
                primary=True,
            )
        )
    return Card("levels", "Welfare", [*items, Prose(meaning)], width=12)


_UNUSED = ("scheme", "lab.schemes", "shock", "periods", "burn_in", "seed", "distribution")
PAGE = Page(
    compute,
    about="Compute the welfare cost of risk, and compare policies.",
    settings=(
        *CRITERION,
        CONSUMPTION,
        economies.BASELINE,
        economies.JUDGED,
        economies.OTHER,
        economies.RULE,
        economies.START,
        gains.STATE,
        cost_of_risk.AGAINST,
    ),
    sidebar=tuple(key for key in SIDEBAR if key not in _UNUSED),
    overlays=False,
    subject=lambda s: (economies.variables_in_use(s), [s.shock] if s.shock else []),
)
