"""Python that prints the Compare page's numbers, given `solver`, `model` and `shocks`."""

from dashboard.pages.compare import options
from dashboard.pages.compare.experiment import LEAST_TOP_ORDER, ZERO, top_unasked
from dashboard.scenario import Scenario

_MEANS = {
    "heading": "Mean deviation from the steady state",
    "sample": "path.mean(burn_in)[name] - steady[name]",
    "population": "each.ergodic_mean()[name] - steady[name]",
    "known": "ergodic_mean",
}
_SPREADS = {
    "heading": "Standard deviation",
    "sample": "path.std(burn_in)[name]",
    "population": "each.moments().std[name]",
    "known": "moments",
}


def script(scenario: Scenario) -> str:
    words = _MEANS if scenario[options.STATISTIC] == "mean" else _SPREADS
    generalized = scenario[options.GENERALIZED]
    top = max(scenario.order, min(LEAST_TOP_ORDER, top_unasked(scenario)))
    return f"""\
names, order, burn_in = {list(scenario.variables)!r}, {scenario.order}, {scenario.burn_in}
solution = solver.solve(model, order={top}, dividing_line={scenario.dividing_line!r})
steady = solution.steady_state
units = [1 if n in model.logs or abs(steady[n]) <= {ZERO} else abs(steady[n]) for n in names]

rows = {{}}
for label, find in (("Exact", solver.exact), ("Global", solver.project)):
    try:
        rows[label] = (find(model), "tp")
        break
    except solver.SolverError as error:
        print(label, "is not available:", error)
benchmark = list(rows)
for scheme in ("tp", "ls", "np"):
    for k in range(1, solution.order + 1):
        rows[f"{{scheme.upper()}} {{k}}"] = (solution.truncated(k), scheme)
paths = {{label: each.simulate(shocks, scheme) for label, (each, scheme) in rows.items()}}

for name in names:
    print(f"\\n{words["heading"]} x 100, {{name}}: sample, error, population")
    samples = {{label: 100 * ({words["sample"]}) for label, path in paths.items()}}
    for label, (each, scheme) in rows.items():
        if paths[label].exploded_at is not None:
            print(label, "exploded at t =", paths[label].exploded_at)
            continue
        error = samples[label] - samples[benchmark[0]] if benchmark else "-"
        try:
            known = scheme == "tp" and hasattr(each, {words["known"]!r})
            population = 100 * ({words["population"]}) if known else "-"
        except solver.SolverError:
            population = "-"
        print(label, samples[label], error, population)

chosen = [f"{{scheme}} {{order}}" for scheme in ("TP", "LS", "NP")]
baseline = f"{scenario.scheme.upper()} {{order}}"
for label in chosen + benchmark:
    gap = (paths[baseline].to_frame() - paths[label].to_frame())[names] / units
    print(f"\\nLargest difference, {{baseline}} less {{label}}:", gap.abs().max().to_dict())
    each, scheme = rows[label]
    try:
        response = each.{"generalized_response" if generalized else "impulse_response"}(
            {scenario.shock!r},
            size={scenario[options.SIZE]!r},
            periods={scenario[options.HORIZON]},
            scheme=scheme,
            start={scenario[options.START]!r}{f", seed={scenario.seed}" * generalized},
        )
        print("Impulse response of", label)
        print((response.to_frame()[names] / units).to_csv())
    except solver.SolverError as error:
        print(error)
"""
