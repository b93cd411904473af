"""Python that prints the Compare page's numbers, given `solver`, `model` and `shocks`."""

from dashboard.pages.benchmark import too_slow
from dashboard.pages.compare import options
from dashboard.pages.compare.experiment import Experiment
from dashboard.pages.job import Job
from dashboard.state.scenario import Scenario


def script(scenario: Scenario) -> str:
    top = Experiment(scenario, Job(), at_once=True).comparison.solution.order
    statistic, line = scenario[options.STATISTIC], scenario.dividing_line
    what = "Mean deviation from the steady state" if statistic == "mean" else "Standard deviation"
    projection = f"solver.project(model, dividing_line={line!r})"
    if too_slow(scenario.model):
        projection = f"None  # Or {projection}, which is slow."
    return f"""\
names, order, chosen = {list(scenario.variables)!r}, {scenario.order}, {scenario.scheme!r}
solution = solver.solve(model, order={top}, dividing_line={line!r})
try:
    benchmark = solver.exact(model)
except solver.SolverError:
    try:
        benchmark = {projection}
    except solver.SolverError as error:
        benchmark = None
        print("There is no benchmark.", error)
comparison = solver.compare(solution, shocks, benchmark)

print("# {what} x 100")
print(comparison.table({statistic!r}, burn_in={scenario.burn_in}, variables=names).to_csv())

for scheme in ["tp", "ls", "np"] + ["benchmark"] * (benchmark is not None):
    label = comparison.label(scheme, order)
    print(f"# Largest difference, {{comparison.label(chosen, order)}} less {{label}}")
    gaps = comparison.difference(chosen, scheme, order).to_frame()[names]
    print(gaps.abs().max().to_csv(header=False))
    print(f"# Impulse response of {{label}}")
    try:
        response = comparison.response(
            scheme,
            order,
            generalized={scenario[options.GENERALIZED]},
            seed={scenario.seed},
            shock={scenario.shock!r},
            size={scenario[options.SIZE]!r},
            periods={scenario[options.HORIZON]},
            start={scenario[options.START]!r},
        )
        print((response.to_frame()[names] / [comparison.unit(name) for name in names]).to_csv())
    except solver.SolverError as error:
        print(error)
"""
