"""The Responses page: a grid of impulse responses, as a paper prints it."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.charts import Button, Card, Text
from dashboard.pages import no_variation
from dashboard.pages.job import Job
from dashboard.pages.page import SIDEBAR, Page, with_warnings
from dashboard.pages.responses import influence_map, options
from dashboard.pages.responses.grid import Grid, View
from dashboard.pages.responses.measurement import Responder
from dashboard.pages.responses.variants import Variant
from dashboard.state.scenario import Scenario
from dashboard.state.series.formulas import FORMULAS

CONTROLS = [
    setting.key
    for setting in (
        *(options.SIZE, options.START, options.STATE, options.OVERLAY),
        *(options.SIZES, options.PER_UNIT, options.PARAMETER, options.VALUES),
    )
]
MOST_AT_ONCE = 60
"""With more variables than this, there is no button that adds them all."""


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """Yield a grid for each shock. Beside a fan of responses, the map of the parameters follows."""
    if not scenario.base.shocks:
        scenario.solve(1)
        yield [no_variation.no_risk(scenario, "responses")]
        return
    if not options.panels(scenario):
        ask = Text("Add a variable or a derived series, in the sidebar.", "muted")
        yield [Card("responses", "Responses", [ask], width=12, height=0)]
        return
    overlay, shocks, responder = scenario[options.OVERLAY], scenario[options.SHOCKS], Responder()
    has_map = overlay == "parameter" and bool(scenario.sliders)
    cards, warnings = [], list[str]()
    for place, shock in enumerate(shocks[:1] if overlay == "shock" else shocks):
        grid = Grid(scenario, shock, responder, job)
        key = f"responses_{place + 1}" if place else "responses"
        cards.append(grid.card(key, 8 if has_map and not place else 12))
        warnings += grid.warnings
    is_left_out = overlay != "scenario" and any(not one.hidden for one in job.scenarios)
    advice = "To draw the scenarios, set Overlay to Scenarios." if is_left_out else ""
    first, *others = replace(cards[0], controls=CONTROLS, advice=advice), *cards[1:]
    if has_map:
        waiting = replace(influence_map.FRAME, pending="Moving each parameter…")
        yield with_warnings([first, waiting, *others], warnings)
        others.insert(0, influence_map.card(scenario, shocks[0], job))
    yield with_warnings([first, *others], warnings)


def _presets(scenario: Scenario) -> list[Button]:
    names, key = scenario.base.variables, options.VARIABLES.key
    every = Button("All variables", {key: names}, hint="Give every variable a panel.")
    none = Button("None", {key: ()}, hint="Remove every variable's panel, to choose anew.")
    return [every, none] if len(names) <= MOST_AT_ONCE else [none]


def _sidebar(scenario: Scenario) -> list[str]:
    unused = ("variables", "shock", "periods", "burn_in", "distribution")
    drawn = () if scenario[options.START] == "ergodic" else ("seed",)
    return [key for key in (*SIDEBAR, FORMULAS.key) if key not in (*unused, *drawn)]


def script(scenario: Scenario) -> str:
    """Return Python that prints the current setting's responses, in the model's own units."""
    asked = View(scenario, Variant("", 0, scenario, "", scenario[options.SIZE])).request()
    arguments = f"size={asked.size!r}, periods={asked.periods}, scheme={scenario.scheme!r}"
    start = f"{asked.start!r}"
    if asked.start == "typed":
        levels = (
            (name, f"log({level})" if name.partition("(")[0] in scenario.logs else level)
            for name, level in asked.states
        )
        start = f"{{name: steady.evaluate(level)[0] for name, level in {dict(levels)!r}.items()}}"
    call = f"impulse_response(shock, {arguments}, start={start})"
    if asked.start == "ergodic":
        call = f"ergodic_response(shock, {arguments}, seed={scenario.seed})"
    return f"""\
solution = solver.solve(model, order={scenario.order}, dividing_line={scenario.dividing_line!r})
steady = solution.truncated(1).simulate([[0.0] * len(model.covariance)])
for shock in {list(scenario[options.SHOCKS])!r}:
    response = solution.{call}
    table = response.to_frame()[{list(asked.variables)!r}]
    for formula in {list(asked.formulas)!a}:
        table[formula] = response.evaluate(formula)
    print(f"# Responses to {{shock}}, in the model's own units", table.to_csv(), sep="\\n")
"""


PAGE = Page(
    compute,
    about="Draw impulse responses as a paper prints them.",
    settings=options.SETTINGS,
    sidebar=_sidebar,
    presets=_presets,
    overlays=False,
    subject=lambda s: (s[options.VARIABLES], s[options.SHOCKS]),
    script=script,
)
