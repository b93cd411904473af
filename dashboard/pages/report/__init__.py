"""The Report page: all that Dynare's stoch_simul prints, at any order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import solver
from dashboard.charts import Button, Card, Item, Problem, Table, Text
from dashboard.charts.sheets import Sheet
from dashboard.pages.job import Job
from dashboard.pages.page import SIDEBAR, Page
from dashboard.pages.report import moments, options, paging, responses
from dashboard.pages.report import solution as printed
from dashboard.pages.report.script import script
from dashboard.state.scenario import Scenario
from dashboard.state.settings import quoted

LARGE = 4000
"""With more products of states than this, the cards are drawn one by one as they come."""
BESIDE, HALF = 6, 7
"""The most columns of a table beside the responses, and in half the page's width."""
ORDER = (
    *("remark", "moments", "responses", "shares", "horizons", "correlations", "lags"),
    *("higher", "simulated", "steady", "shocks", "rule"),
)
CALM = (
    "No shock has a variance, so nothing varies. Give one in a shocks block. "
    "Perfect-foresight paths are on the Dynamics page."
)


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    names = options.variables(scenario)
    if not names:
        fix = "Change “Only these variables” in the sidebar: a star stands for any letters."
        problem = Problem(f"No variable is named {quoted(scenario[options.NAMES])}", fix)
        yield [
            _remark(
                problem,
                Button("Show them all", {options.NAMES.key: None}, hint="Clear the list of names."),
            )
        ]
        return
    job.progress(None, "Solving…")
    solution = scenario.solve()
    cards = [
        printed.steady_state(scenario, solution),
        printed.policy_function(scenario, solution, names),
    ]
    if not moments.active_shocks(solution.model):
        said = "The shock scale is 0, so nothing varies." if scenario.shock_scale == 0 else CALM
        yield _arranged([_remark(Text(said)), *cards])
        return
    cards.append(printed.shocks(scenario, solution.model))
    closed, refusal = _within_memory(solution)
    if refusal:
        said = f"The moments and responses are those of order {closed.order}. {refusal}"
        cards.append(_remark(Text(said, "warning")))
    tables = moments.MomentTables(scenario, closed, names)
    steps = _steps(tables)
    if scenario[options.SIMULATE]:
        steps["simulated"] = partial(moments.simulated, scenario, solution, names)
    steps["higher"] = tables.higher
    slow = closed.order > 1 and len(closed.states) ** closed.order > LARGE
    for done, (key, make) in enumerate(steps.items()):
        may_simulate = job.is_slow and key in ("simulated", "higher")  # It waits for the compiler.
        if slow or may_simulate or (key == "higher" and tables.higher_is_slow):
            waiting = (Card(k, "", [], height=0, pending="Working…") for k in list(steps)[done:])
            yield _arranged([*cards, *waiting])
        job.progress(done / len(steps), "Computing the report…")
        try:
            cards.append(make())
        except solver.SolverError as error:
            cards.append(Card(key, "", [Problem("This cannot be computed", str(error))], height=0))
    yield _arranged(cards)


def _remark(*items: Item) -> Card:
    return Card("remark", "", items, width=12, height=0)


def _within_memory(solution: solver.Solution) -> tuple[solver.Solution, str]:
    """Return the highest order whose closed forms fit, and why the solution's own do not."""
    refusal = ""
    while True:
        try:
            solution.moments()
        except solver.LimitError as error:
            if solution.order == 1:
                raise
            solution, refusal = solution.truncated(solution.order - 1), refusal or str(error)
        else:
            return solution, refusal


def _steps(tables: moments.MomentTables) -> dict[str, Callable[[], Card]]:
    """Return a function for each card, quickest first. Decompositions need several shocks."""
    scenario, solution, names = tables.scenario, tables.solution, tables.names
    steps: dict[str, Callable[[], Card]] = {
        "responses": partial(responses.card, scenario, solution, names),
        "moments": tables.moments,
    }
    if len(names) > 1:
        steps["correlations"] = tables.correlations
    if scenario[options.LAGS]:
        steps["lags"] = tables.autocorrelations
    if len(moments.active_shocks(solution.model)) > 1:
        steps |= {"horizons": tables.shares_by_horizon, "shares": tables.shares}
    return steps


def _columns(card: Card) -> int:
    tables: list[Table] = [item for item in card.items if isinstance(item, Sheet)]
    return len(tables[0].columns) if tables else 0


def _arranged(cards: Sequence[Card]) -> list[Card]:
    """Arrange two narrow tables beside the responses, and the others in pairs where they fit."""
    rest = sorted(cards, key=lambda card: ORDER.index(card.key))
    found = [rest.pop(0)] if rest[0].key == "remark" else []
    if rest[0].key == "moments":
        first, grid = rest.pop(0), rest.pop(0)
        second = next((card for card in rest if _columns(card) <= BESIDE), rest[-1])
        rest.remove(second)
        width = 5 if _columns(first) < BESIDE else 6
        found += [replace(first, width=width), replace(grid, width=12 - width, height=2)]
        found.append(replace(second, width=width))
    while rest:
        card = rest.pop(0)
        mate = next((other for other in rest if _columns(other) <= HALF), None)
        if mate and _columns(card) <= HALF:
            rest.remove(mate)
            found += [replace(card, width=6), replace(mate, width=6)]
        else:
            found.append(replace(card, width=12))
    return found


def _sidebar(scenario: Scenario) -> Sequence[str]:
    drawn = ("scheme", "lab.schemes", "periods", "burn_in", "seed", "distribution")
    unused = ("variables", "shock", *(() if scenario[options.SIMULATE] else drawn))
    return [key for key in SIDEBAR if key not in unused]


PAGE = Page(
    compute,
    about="See what Dynare's stoch_simul prints: moments and impulse responses.",
    settings=(*options.SETTINGS, *paging.SETTINGS.values()),
    sidebar=_sidebar,
    subject=lambda s: (options.variables(s), options.shocks(s)),
    script=script,
)
