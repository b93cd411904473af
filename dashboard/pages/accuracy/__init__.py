"""The Accuracy page: how wrong each order and scheme is, and against what."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.charts import Card, Text
from dashboard.job import Job
from dashboard.pages import Page
from dashboard.pages.accuracy import options, paths, rules
from dashboard.pages.accuracy.powers import rough
from dashboard.pages.accuracy.study import Study
from dashboard.scenario import Scenario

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
        path, errors = found.simulate(study.shocks), study.path_errors(study.checks(found))
        outside = f"{path.outside_share:.1%}" if path.outside_share else "none"
        words.append(
            f"{'Global' if study.exact else 'The benchmark, Global,'} uses "
            f"{options.describe(found.method)}, in {', '.join(found.domain)}. Its Euler error is "
            f"{rough(errors.mean)} on average and {rough(errors.max)} at worst; {outside} of the "
            "path is outside its domain."
        )
        if path.exploded_at is not None:
            words.append(f"Its path breaks down at t = {path.exploded_at}.")
        words += found.warnings
        doubtful = path.outside_share > 0.01 or path.exploded_at is not None or errors.mean > 1e-3
    words += study.solution.warnings
    return replace(SUMMARY, items=[Text(" ".join(words), "warning" if doubtful else "")])


def script(scenario: Scenario) -> str:
    """Python that prints the page's numbers."""
    study = Study(scenario, Job())
    consumption = scenario.example and scenario.example.consumption
    seeds = paths.TEST_SEEDS if study.small else paths.TEST_SEEDS // 4
    return f"""\
solution = solver.solve(model, order={study.top}, dividing_line={scenario.dividing_line!r})


def report(label, solution, scheme="tp"):
    checks = solver.accuracy(solution, scheme, consumption={consumption!r})
    errors = checks.euler_errors(shocks, burn_in={scenario.burn_in}, points={study.points})
    distance = "none"
    if benchmark:
        gaps = checks.distance(benchmark, shocks, burn_in={scenario.burn_in})
        distance = gaps.only({scenario.variables[0]!r}).mean
    print(label, errors.mean, errors.max, errors.undefined_share, distance)
    return checks


def attempt(solve, **options):
    try:
        return solve(model, **options)
    except solver.SolverError as error:
        print(error)


exact = attempt(solver.exact)
projected = attempt(solver.project, **{options.method(scenario)!r})
benchmark = (exact or projected) and (exact or projected).simulate(shocks)
print("Euler errors on the path (mean, largest, share undefined), and the mean distance")
if projected:
    report("Global", projected)
for scheme in ("tp", "ls", "np"):
    for order in range(1, {study.top + 1}):
        checks = report(f"{{scheme.upper()}} {{order}}", solution.truncated(order), scheme)
        if (scheme, order) == ({scenario.scheme!r}, {scenario.order}):
            test = checks.den_haan_marcet(periods={paths.TEST_PERIODS}, seeds={seeds})
print("den Haan-Marcet, share of seeds rejected:", test.note or test.rejected_share)

print("Mean Euler error by order, with the shocks scaled")
for scale in {tuple(paths.SCALES)}:
    scaled = model.with_shock_scale(scale * model.shock_scale)
    local = solver.solve(scaled, order={study.top}, dividing_line={scenario.dividing_line!r})
    means = [
        solver.accuracy(local.truncated(order), {scenario.scheme!r}, consumption={consumption!r})
        .euler_errors(scale * shocks[:{paths.SCALED_PERIODS}], points={study.points // 2})
        .mean
        for order in range(1, {study.top + 1})
    ]
    print(scale, *means)
"""


PAGE = Page(compute, settings=options.SETTINGS, script=script)
