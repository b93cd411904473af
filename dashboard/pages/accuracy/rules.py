"""The policy rules and their errors, along one state or shock."""

import math
from dataclasses import replace

import numpy as np

import solver
from dashboard.charts import Card, Chart, Layer, Line, Mark, Problem
from dashboard.pages.accuracy import options
from dashboard.pages.accuracy.study import Study
from dashboard.state.schemes import NAMES

USUAL = 2.0
"""Standard deviations on each side of the steady state that mark the usual range."""


def card(study: Study) -> Card:
    scenario = study.scenario
    along, name = scenario[options.ALONG], scenario.variables[0]
    frame = Card(
        "rules", "Policy rules and their errors", [], width=12, controls=[options.ALONG.key]
    )
    checks = study.checks(study.solution)
    low, high = checks.ergodic_range(along, scenario[options.REACH]) if along else (0, 0)
    if not low < high:
        text = "To first order the shocks do not move it. Pick another, or make the shocks larger."
        return replace(frame, items=[Problem(f"{along or 'The state'} has no range to show", text)])
    x = np.linspace(low, high, 161 if study.small else 41)
    ends = checks.ergodic_range(along, USUAL)
    marks = [Mark(x=ends[0], fit=False), Mark(x=ends[1], label=f"±{USUAL:g} s.d.", fit=False)]
    benchmark, at = study.benchmark, {along: x}
    rules: list[Layer] = []
    distances: list[Line] = []
    eulers: list[Line] = []
    ignored = 0.0
    for order in study.orders:
        solution = study.solution.truncated(order)
        checks, chosen = study.checks(solution), order == scenario.order
        line = Line(x, x, f"Order {order}", order - 1, width=3.0 if chosen else 1.5)
        rules.append(replace(line, y=solution.policy(at)[name], fit=order == 1 or not benchmark))
        judged = checks.euler_errors(at=at)
        ignored = max(ignored, judged.ignored_chance)
        eulers.append(replace(line, y=judged.log10))
        if benchmark:
            distances.append(replace(line, y=checks.distance(benchmark, at=at).only(name).log10))
    if benchmark:
        style = study.benchmark_style
        rules.append(Line(x, benchmark.policy(at)[name], NAMES[style], style, width=3.0))
    euler_range, remark = _view(eulers), ""
    if study.projected:
        inside = np.isfinite(study.projected.policy(at)[name])
        own = np.where(inside, study.checks(study.projected).euler_errors(at=at).log10, np.nan)
        highest = np.fmax.reduce(own)
        if euler_range and highest < euler_range[0] - 3:
            remark = f"Global: under {math.floor(highest) + 1}".replace("-", "−")
        else:
            eulers.append(Line(x, own, "Global", "global", dash="dashed" if study.exact else None))
            euler_range = _view(eulers)
    charts = [Chart(rules + marks, scenario.describe(name), along)]
    if benchmark:
        title = f"log₁₀ distance from {NAMES[study.benchmark_style]}"
        charts.append(Chart([*distances, *marks], title, along, y_range=_view(distances)))
    title = f"log₁₀ Euler error, {study.scheme_name}"
    charts.append(Chart([*eulers, *marks], title, along, y_range=euler_range, note=remark))
    return replace(frame, items=charts, columns=len(charts), note=_note(study, judged, ignored))


def _view(lines: list[Line]) -> tuple[float, float] | None:
    """A range for log errors that leaves out the dips where an error changes sign."""
    drawn = [kept for line in lines if len(kept := np.extract(np.isfinite(line.y), line.y))]
    if not drawn:
        return None
    return min(np.quantile(y, 0.06) for y in drawn) - 1, max(y.max() for y in drawn) + 1


def _note(study: Study, errors: solver.Errors, ignored: float) -> str:
    kinds = {errors.units[name] for name in errors.main}
    words = {"consumption": "consumption", "largest term": "the equation's largest term"}
    unit = " or of ".join(words[kind] for kind in sorted(kinds))
    worst = f", the worst of {len(errors.main)} equations" * (len(errors.main) > 1)
    note = (
        f"The Euler error is a share of {unit}{worst}: −3 is one in a thousand. "
        f"{study.scheme_name} is judged on {errors.judged_on}."
    )
    if ignored >= 1e-3:
        note += (
            f" Expectations leave out shocks that make the equations undefined ({ignored:.1%} of "
            "the probability, at the worst order)."
        )
    return note
