"""The Dynamics page: TP's parts, forecasts, the ergodic distribution, transitions."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import solver
from dashboard.charts import Card, Chart, Item, Problem
from dashboard.pages import no_variation
from dashboard.pages.dynamics import constraints, options, perturbation_cards, transitions
from dashboard.pages.job import Job
from dashboard.pages.page import Page
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES

QUICK = 21
"""With more states times order than this, the closed forms are slow and follow the rest."""
Draw = Callable[[], tuple[list[Item], str]]


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """Yield the cards. A file's own experiment comes first, and needs no perturbation solution."""
    own = solver.has_experiment(scenario.base)
    moves: tuple[Card, Draw] = (transitions.CARD, lambda: transitions.draw(scenario))
    bounds: list[tuple[Card, Draw]] = []
    if constraints.applies(scenario):
        bounds.append((constraints.CARD, lambda: constraints.draw(scenario)))
    try:
        solution = scenario.solve()
    except solver.SolverError as error:
        if not own:
            raise
        problem = Problem("There is no perturbation solution", str(error))
        yield [_filled(*moves), Card("local", "", [problem], width=12, height=0)]
        return
    if no_variation.has_no_risk(scenario):
        yield [
            *(_filled(*each) for each in (*bounds, moves)),
            no_variation.no_risk(scenario, "local"),
        ]
        return
    has_responses = scenario[options.RESPONSES]
    shocks, sign = (
        scenario.shocks(),
        f"Impulse responses by sign and size, {NAMES[scenario.scheme]}",
    )
    panels: list[tuple[Card, Draw]] = [
        (
            Card("parts", "Pruned path (TP), split by order", []),
            lambda: perturbation_cards.parts(scenario, solution),
        ),
        (
            Card("forecast", "Forecast from an initial state", []),
            lambda: perturbation_cards.forecast(scenario, solution),
        ),
        (
            Card("responses", sign, [], controls=[options.GENERALIZED.key]),
            lambda: perturbation_cards.responses(scenario, solution),
        ),
        (
            Card("ergodic", "Ergodic distribution", [], width=6 if has_responses else 12),
            lambda: perturbation_cards.ergodic(scenario, solution, shocks),
        ),
    ]
    if not has_responses:
        panels = [panel for panel in panels if panel[0].key != "responses"]
    panels.insert(0 if own else len(panels), moves)
    is_first = solver.has_experiment(scenario.base, "occbin")
    panels = [*bounds, *panels] if is_first else [*panels, *bounds]
    cards = {card.key: replace(card, pending="Still to come…") for card, _ in panels}
    large = len(solution.states) * scenario.order > QUICK
    for done, (card, draw) in enumerate(sorted(panels, key=lambda one: one[0].key == "forecast")):
        if large and done > 1:
            yield list(cards.values())
        job.progress(done / len(panels), card.title)
        cards[card.key] = _filled(card, draw)
    yield list(cards.values())


def _filled(card: Card, draw: Draw) -> Card:
    try:
        items, note = draw()
    except solver.SolverError as error:
        items, note = [Problem("No result", str(error))], ""
    charts = sum(isinstance(item, Chart) for item in items)
    return replace(card, items=items, note=note, columns=max(1, min(card.width // 3, charts)))


PAGE = Page(
    compute,
    about="See forecasts, the ergodic distribution, transitions and OccBin.",
    settings=options.SETTINGS,
)
