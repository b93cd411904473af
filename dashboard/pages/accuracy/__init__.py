"""The Accuracy page: how wrong each order and scheme is, and against what."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.charts import Card, Text
from dashboard.charts.powers import rough
from dashboard.pages.accuracy import options, paths, rules
from dashboard.pages.accuracy.study import Study
from dashboard.pages.benchmark import too_slow
from dashboard.pages.job import Job
from dashboard.pages.page import Page
from dashboard.state.scenario import Scenario

SUMMARY = Card("global", "", [], width=12, height=0)


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """Card by card. What needs no global solution comes first, unless that one is quick."""
    study = Study(scenario, job)
    later = [
        replace(frame, pending="Coming…") for frame in (paths.BY_ORDER, paths.BY_SCALE, paths.TEST)
    ]
    if not study.quick:
        waiting = Text("The global solution is coming…", "muted")
        yield [replace(SUMMARY, items=[waiting]), rules.card(study), *later]
    study.add_global()
    first = [_summary(study), rules.card(study)]
    for i, build in enumerate((paths.by_order, paths.by_scale, paths.test)):
        later[i] = build(study)
        yield first + later


def _summary(study: Study) -> Card:
    """What the benchmark is, and how far the global solution can be trusted."""
    found = study.projected
    words = ["The benchmark is the exact solution."] if study.exact else []
    if found is None:
        words.append(study.why_not)
        doubtful = not study.exact
    else:
        path, errors = found.simulate(study.shocks), study.errors.euler_errors(found)
        outside = f"{path.outside_share:.1%}" if path.outside_share else "none"
        words.append(
            f"{'Global' if study.exact else 'The benchmark, Global,'} uses "
            f"{options.describe(found)}, in {', '.join(found.domain)}. Its Euler error is "
            f"{rough(errors.mean)} on average and {rough(errors.max)} at worst; {outside} of the "
            "path is outside its domain."
        )
        if path.exploded_at is not None:
            words.append(f"Its path breaks down at t = {path.exploded_at}.")
        words += [said for said in found.warnings if said not in study.scenario.warnings()]
        doubtful = path.outside_share > 0.01 or path.exploded_at is not None or errors.mean > 1e-3
    return replace(SUMMARY, items=[Text(" ".join(words), "warning" if doubtful else "")])


def script(scenario: Scenario) -> str:
    """Python that prints the page's numbers."""
    study = Study(scenario, Job())
    seeds = paths.TEST_SEEDS if study.small else paths.TEST_SEEDS // 4
    projection = f"attempt(solver.project, **{options.method(scenario)!r})"
    if too_slow(scenario.model, **options.method(scenario)):
        projection = f"None  # Slow: {projection}"
    return f"""\
def attempt(solve, **options):
    try:
        return solve(model, **options)
    except solver.SolverError as error:
        print(error)


scheme, line = {scenario.scheme!r}, {scenario.dividing_line!r}
solution = solver.solve(model, order={study.top}, dividing_line=line)
projected = {projection}
benchmark = attempt(solver.exact) or projected
study = solver.accuracy_study(
    solution,
    shocks,
    benchmark,
    consumption={study.consumption!r},
    burn_in={scenario.burn_in},
    points={study.points},
)

if projected:
    errors = study.euler_errors(projected)
    print("# Euler errors of the global solution")
    print(f"mean,max\\n{{errors.mean}},{{errors.max}}\\n")
print("# Euler errors on the path")
print(study.by_order().to_csv())
if benchmark:
    print("# Distance from the benchmark")
    print(study.by_order(distance={scenario.variables[0]!r}).to_csv())
print("# Euler errors with the shocks scaled")
print(study.by_scale(scheme, {tuple(paths.SCALES)}, dividing_line=line).to_csv())

checks = study.checks(solution.truncated({scenario.order}), scheme)
test = checks.den_haan_marcet(periods={paths.TEST_PERIODS}, seeds={seeds})
print("# den Haan-Marcet, share of seeds rejected")
print(test.note or test.rejected_share)
"""


PAGE = Page(compute, settings=options.SETTINGS, script=script)
