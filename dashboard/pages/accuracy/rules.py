"""The policy rules and their errors, along one state or shock."""

from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.charts import Card, Chart, Layer, Line, Mark, Problem, palette
from dashboard.pages.accuracy import options
from dashboard.pages.accuracy.study import Study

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
    distances: list[Layer] = []
    eulers: list[Layer] = []
    for order in study.orders:
        solution = study.solution.truncated(order)
        checks, chosen = study.checks(solution), order == scenario.order
        line = Line(x, x, f"Order {order}", order - 1, width=3.0 if chosen else 1.5)
        rules.append(replace(line, y=solution.policy(at)[name], fit=order == 1 or not benchmark))
        errors = checks.euler_errors(at=at)
        eulers.append(replace(line, y=errors.log10))
        if benchmark:
            distances.append(replace(line, y=checks.distance(benchmark, at=at).only(name).log10))
    if benchmark:
        style = study.benchmark_style
        rules.append(Line(x, benchmark.policy(at)[name], palette.NAMES[style], style, width=3.0))
    if study.projected:
        own = study.checks(study.projected)
        inside = np.isfinite(study.projected.policy(at)[name])
        eulers.append(
            Line(x, np.where(inside, own.euler_errors(at=at).log10, np.nan), "Global", "global")
        )
    charts = [Chart(rules + marks, scenario.describe(name), along)]
    if benchmark:
        title = f"log₁₀ distance from {palette.NAMES[study.benchmark_style]}"
        charts.append(Chart(distances + marks, title, along))
    charts.append(Chart(eulers + marks, f"log₁₀ Euler error, {study.scheme_name}", along))
    return replace(frame, items=charts, columns=len(charts), note=_note(study, errors))


def _note(study: Study, errors: Any) -> str:
    kinds = {errors.units[name] for name in errors.main}
    words = {"consumption": "consumption", "largest term": "the equation's largest term"}
    unit = " or of ".join(words[kind] for kind in sorted(kinds))
    worst = f"The worst of {len(errors.main)} equations" if len(errors.main) > 1 else "The error"
    return (
        f"{worst} is a share of {unit}: −3 is one part in a thousand. "
        f"{study.scheme_name} is judged on {errors.judged_on}."
    )
