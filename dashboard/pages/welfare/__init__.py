"""The Welfare page: the current setting against a baseline, by a utility, a loss or a value."""

import solver
from dashboard.charts import Button, Card, Item, Problem, Prose
from dashboard.pages import preferences
from dashboard.pages.job import Job
from dashboard.pages.page import SIDEBAR, Page
from dashboard.pages.preferences import CONSUMPTION, CRITERION, DISCOUNT, LOSS, SOURCE, UTILITY
from dashboard.pages.welfare import economies, gains, losses
from dashboard.state.scenario import Scenario


def compute(scenario: Scenario, job: Job) -> list[Card]:
    first = scenario.solve(1)
    if not preferences.is_complete(scenario):
        return [_asking(scenario, first)]
    if scenario[SOURCE] != "loss":
        return gains.cards(scenario, economies.find(scenario, job.pinned, scenario.order), job)
    order = 1 if first.is_linear else max(2, scenario.order)
    return losses.cards(scenario, economies.find(scenario, job.pinned, order))


def _asking(scenario: Scenario, first: solver.Solution) -> Card:
    """What is missing, and something to start from."""
    is_loss = scenario[SOURCE] == "loss"
    setting, meaning = (LOSS, losses.DEFINITIONS) if is_loss else (UTILITY, gains.DEFINITIONS)
    ask = f"Type its {setting.label.lower()} and discount factor under Preferences, in the sidebar."
    items: list[Item] = [Problem(f"This model brings no {scenario[SOURCE]}", ask)]
    if is_loss:
        steady = first.steady_state
        gaps = [f"({n} - steady_state({n}))" if steady[n] else n for n in scenario.variables]
        offer = " + ".join(f"{gap}^2" for gap in gaps)
    else:
        offer = scenario[CONSUMPTION] and f"log({scenario[CONSUMPTION]})"
    if offer := scenario[setting] or offer:
        discount = scenario[DISCOUNT] or "0.99"
        changes = {setting.key: offer, DISCOUNT.key: discount}
        items.append(Button(f"Try {offer}, discounted by {discount}", changes, primary=True))
    return Card("levels", "Welfare", [*items, Prose(meaning)], width=12)


_UNUSED = ("scheme", "shock", "periods", "burn_in", "seed", "distribution")
PAGE = Page(
    compute,
    settings=(*CRITERION, CONSUMPTION, economies.BASELINE, economies.RULE, economies.START),
    sidebar=tuple(key for key in SIDEBAR if key not in _UNUSED),
    ghosts=False,
)
