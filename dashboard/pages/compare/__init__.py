"""The Compare page: the pruning schemes on the same shocks, as paths, statistics and responses."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.charts import Card
from dashboard.pages import no_variation
from dashboard.pages.compare import differences, options, paper, statistics, verdict
from dashboard.pages.compare.experiment import Experiment
from dashboard.pages.compare.responses import Responses
from dashboard.pages.compare.script import script
from dashboard.pages.job import Job
from dashboard.pages.page import Page
from dashboard.state.scenario import Scenario

SMALL = 6
"""With no more variables and shocks than this, all orders are solved before anything is shown."""


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """Yield the chosen order first, and then the slow parts: other orders, moments, benchmark."""
    if no_variation.has_no_risk(scenario):
        scenario.solve(1)
        yield [no_variation.no_risk(scenario, "verdict")]
        return
    at_once = len(scenario.base.variables) + len(scenario.base.shocks) <= SMALL and not job.is_slow
    experiment = Experiment(scenario, job, at_once)
    responses, judged = Responses(experiment), verdict.Judgement(experiment)

    def cards(pending: str = "") -> list[Card]:
        table = replace(statistics.card(experiment), pending=pending)
        return [judged.card(), differences.card(experiment), table, responses.card()]

    if not at_once and not experiment.linear:
        yield cards("Solving the higher orders…")
    experiment.add_other_orders()
    judged.complete()
    for order in sorted(experiment.ready.intersection(statistics.shown_orders(experiment))):
        slow = not at_once or scenario[options.STATISTIC] != "mean"
        if slow and order == 3:
            yield cards("Population values are coming…")
        job.progress(None, "Computing population values…")
        statistics.row(experiment, "tp", order, population=True)
    if experiment.seeking:
        yield cards("The global solution is coming…")
        experiment.add_global()
    yield cards()


PAGE = Page(
    compute,
    about="Compare pruned and unpruned simulations on the same shocks.",
    settings=options.SETTINGS,
    presets=paper.presets,
    script=script,
)
