"""The Accuracy page: how wrong each order and scheme is, and against what."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dashboard.charts import Card, Item, Text
from dashboard.charts.powers import rough
from dashboard.pages import euler_equation, no_variation
from dashboard.pages.accuracy import options, paths, policy_functions, ranking
from dashboard.pages.accuracy.study import Study
from dashboard.pages.benchmark import starts_unasked
from dashboard.pages.job import Job
from dashboard.pages.page import Page
from dashboard.state.scenario import Scenario

LARGEST_EULER_ERROR, MOST_OUTSIDE = 1e-3, 0.01
"""Beyond this mean error, or share of periods outside its domain, a benchmark gets a warning."""
SUMMARY = Card("global", "", [], width=12, height=0)
HEADED = replace(
    SUMMARY, title="Measure and benchmark", controls=(options.VIEW.key, euler_equation.EQUATION.key)
)


def compute(scenario: Scenario, job: Job) -> Iterator[list[Card]]:
    """Yield the cards as they finish. Those that need a slow global solution come last."""
    if no_variation.has_no_risk(scenario):
        scenario.solve(1)
        yield [no_variation.no_risk(scenario, SUMMARY.key)]
        return
    study = Study(scenario, job)
    if study.linear:
        yield [_linear(study), policy_functions.linear_card(study)]
        return
    if scenario[options.VIEW] == "ranking":
        coming = replace(ranking.FRAME, pending="Coming…")
        if not study.quick:
            yield [_waiting(study), coming]
        study.add_global()
        summary = _summary(study)
        yield [summary, coming]
        yield [summary, ranking.card(study)]
        return
    later = [
        replace(frame, pending="Coming…") for frame in (paths.BY_ORDER, paths.BY_SCALE, paths.TEST)
    ]
    if not study.quick:
        yield [_waiting(study), policy_functions.card(study), *later]
    study.add_global()
    first = [_summary(study), policy_functions.card(study)]
    for i, build in enumerate((paths.by_order, paths.by_scale, paths.test)):
        later[i] = build(study)
        yield first + later


def _waiting(study: Study) -> Card:
    said = Text(f"{study.equation} The global solution is coming…", "muted")
    return replace(HEADED, items=[said])


def _linear(study: Study) -> Card:
    said = (
        "This model is linear, so order 1 is its exact solution and there is no error to study: "
        "higher orders add nothing, and all schemes are the same. Its largest Euler error on "
        f"the path, {rough(study.errors.euler_errors(study.solution).max)}, is rounding error. "
        "Write the model's nonlinear equations to see what linearising them costs."
    )
    return replace(SUMMARY, items=[Text(said)])


def _summary(study: Study) -> Card:
    """Return the card that names the benchmark and says how accurate it is."""
    found = study.projected
    words = [study.equation, *(["The benchmark is the exact solution."] if study.exact else [])]
    if found is None:
        if study.foresight:
            words.append(
                "The benchmark is perfect foresight: the exact response to one shock, with no "
                "risk correction."
            )
        words.append(study.why_not)
        unreliable = not (study.exact or study.foresight or study.offer)
    else:
        path, errors = found.simulate(study.shocks), study.errors.euler_errors(found)
        outside = f"{path.outside_share:.1%}" if path.outside_share else "none"
        size = f"is {rough(errors.mean)} on average and {rough(errors.max)} at worst"
        if not np.isfinite(errors.mean + errors.max):
            size = "cannot be computed, as the equations are undefined on much of its path"
        words.append(
            f"{'Global' if study.exact else 'The benchmark, Global,'} uses "
            f"{options.describe(found)}, in {', '.join(found.domain)}. Its Euler error {size}; "
            f"{outside} of the path is outside its domain."
        )
        if (own := study.own_error()) is not None and np.isfinite(own).any():
            words.append(
                f"Its own error in {study.name} is about {rough(np.nanmean(own))} "
                f"({study.unit.gap_label}); distances too small to measure are grey."
            )
        if path.exploded_at is not None:
            words.append(f"Its path breaks down at t = {path.exploded_at}.")
        words += [said for said in found.warnings if said not in study.scenario.warnings()]
        is_inaccurate = not errors.mean <= LARGEST_EULER_ERROR
        unreliable = (
            path.outside_share > MOST_OUTSIDE or path.exploded_at is not None or is_inaccurate
        )
    items: list[Item] = [Text(" ".join(words), "warning" if unreliable else ""), *study.offer]
    return replace(HEADED, items=items)


def script(scenario: Scenario) -> str:
    """Return Python that prints the page's numbers."""
    study = Study(scenario, Job())
    seeds = paths.TEST_SEEDS if study.small else paths.TEST_SEEDS // 4
    projection = f"attempt(solver.project, **{options.method(scenario)!r})"
    if study.linear or not starts_unasked(scenario, **options.method(scenario)):
        projection = f"None  # Or {projection}"
    asked = f"{study.name!r}, seeds={ranking.SEEDS}, distribution={scenario.distribution!r}"
    ranked = f'print("# Ranking")\nprint(study.ranking({asked}).to_csv())\n'
    return f"""\
def attempt(solve, **options):
    try:
        return solve(model, **options)
    except solver.SolverError as error:
        print(error)


scheme, line = {scenario.scheme!r}, {scenario.dividing_line!r}
schemes = {study.schemes!r}
solution = solver.solve(model, order={study.top}, dividing_line=line)
projected = {projection}
benchmark = attempt(solver.exact) or projected
study = solver.accuracy_study(
    solution,
    shocks,
    benchmark,
    consumption={study.consumption!r},
    equation={euler_equation.argument(scenario)!r},
    burn_in={scenario.burn_in},
    points={study.points},
)

if projected:
    errors = study.euler_errors(projected)
    print("# Euler errors of the global solution")
    print(f"mean,max\\n{{errors.mean}},{{errors.max}}\\n")
print("# Euler errors on the path, of", ascii(study.checks(solution).equations))
print(study.by_order(schemes=schemes).to_csv())
{ranked if scenario[options.VIEW] == "ranking" else ""}\
if benchmark:
    print("# Distance from the benchmark, in", {ascii(study.unit.gap_label)})
    distances = study.by_order(distance={study.name!r}, schemes=schemes)
    distances[["mean", "max"]] *= {study.distance_factor!r}
    print(distances.to_csv())
elif exact := attempt(solver.exact_response, shock={scenario.shock!r}):
    print("# Distance from perfect foresight, in", {ascii(study.unit.gap_label)})
    for order in range(1, solution.order + 1):
        gaps = exact.approximation(order, scheme)[{study.name!r}] - exact[{study.name!r}]
        print(order, abs(gaps).mean() * {study.unit.factor!r}, sep=",")
print("# Euler errors with the shocks scaled")
print(study.by_scale(scheme, {tuple(paths.SCALES)}, dividing_line=line).to_csv())

checks = study.checks(solution.truncated({min(scenario.order, study.top)}), scheme)
test = checks.den_haan_marcet(periods={paths.TEST_PERIODS}, seeds={seeds})
print("# den Haan-Marcet, share of seeds rejected")
print(test.note or test.rejected_share)
print("# Share of seeds that broke down, and are not tested")
print(test.undefined_share)
"""


PAGE = Page(
    compute,
    about="Measure the approximation error of each order and scheme.",
    settings=options.SETTINGS,
    script=script,
)
