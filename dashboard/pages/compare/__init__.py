"""The Compare page: TP, LS and NP on the same shocks, as paths, statistics and responses."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.charts import Card
from dashboard.job import Job
from dashboard.pages import Page
from dashboard.pages.compare import differences, options, paper, statistics
from dashboard.pages.compare.experiment import Experiment
from dashboard.pages.compare.responses import Responses
from dashboard.scenario import Scenario

SMALL = 6
"""With no more variables and shocks than this, all orders are solved before anything is shown."""


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """The chosen order first, then whatever is slow: other orders, moments, the global solution."""
    at_once = len(scenario.base.variables) + len(scenario.base.shocks) <= SMALL
    experiment = Experiment(scenario, job, at_once)
    responses = Responses(experiment)
    populations: dict[int, statistics.Population] = {}

    def cards(pending: str = "") -> list[Card]:
        table = replace(statistics.card(experiment, populations), pending=pending)
        return [differences.card(experiment), table, responses.card()]

    if not at_once:
        yield cards("The other orders are coming…")
    experiment.add_other_orders()
    for order, solution in sorted(experiment.solutions.items()):
        slow = not at_once or scenario[options.STATISTIC] == "std"
        if slow and order == 3:
            yield cards("Population values are coming…")
        job.progress(None, "Computing population values…")
        populations[order] = statistics.population(experiment, solution)
    if experiment.seeking:
        yield cards("The global solution is coming…")
        experiment.add_global()
    yield cards()


def script(scenario: Scenario) -> str:
    """Python that prints the page's numbers."""
    generalized = scenario[options.GENERALIZED]
    verb = "generalized_response" if generalized else "impulse_response"
    seed = f", seed={scenario.seed}" * generalized
    means = scenario[options.STATISTIC] == "mean"
    sample = "path.mean(burn_in)[name] - steady[name]" if means else "path.std(burn_in)[name]"
    return f"""\
names, order, burn_in = {list(scenario.variables)!r}, {scenario.order}, {scenario.burn_in}
top = max(order, min(4, solver.highest_order(model)))
solution = solver.solve(model, order=top, dividing_line={scenario.dividing_line!r})
steady = solution.steady_state


def report(label, path):
    if path.exploded_at is not None:
        print(label, "exploded at t =", path.exploded_at)
    else:
        print(label, *(100 * ({sample}) for name in names))


print("{"Mean deviation" if means else "Standard deviation"} x 100:", *names)
for label, find in (("Exact", solver.exact), ("Global", solver.project)):
    try:
        report(label, find(model).simulate(shocks))
        break
    except solver.SolverError as error:
        print(label, "is not available:", error)
for scheme in ("tp", "ls", "np"):
    for each in range(1, top + 1):
        report(f"{{scheme.upper()}} {{each}}", solution.truncated(each).simulate(shocks, scheme))

for scheme in ("tp", "ls", "np"):
    print("Impulse response of", scheme.upper(), "in the model's units")
    try:
        response = solution.truncated(order).{verb}(
            {scenario.shock!r},
            size={scenario[options.SIZE]!r},
            periods={scenario[options.HORIZON]},
            scheme=scheme,
            start={scenario[options.START]!r}{seed},
        )
        print(response.to_frame()[names].to_string())
    except solver.SolverError as error:
        print(error)
"""


PAGE = Page(compute, settings=options.SETTINGS, presets=paper.presets, script=script)
