"""Python that prints the Compare page's numbers, given `solver`, `model` and `shocks`."""

from dashboard.pages.compare import options, paper, statistics
from dashboard.pages.compare.experiment import Experiment
from dashboard.pages.job import Job
from dashboard.state.scenario import Scenario

_PIECEWISE_LINEAR = """\
path = attempt(solver.occbin, model, asked["shock"], size=asked["size"], periods=asked["periods"])
if path is not None:
    show("OccBin", solver.Path(path.variables, path.values - [*model.steady_state.values()]))
"""


def script(scenario: Scenario) -> str:
    experiment = Experiment(scenario, Job(), at_once=True)
    statistic, line = scenario[options.STATISTIC], scenario.dividing_line
    benchmark = "None"
    if experiment.benchmark:
        benchmark = "solver.exact(model)"
    elif experiment.seeking:
        benchmark = f"attempt(solver.project, model, dividing_line={line!r})"
    units = experiment.units
    scaling = "table[name] = table[name] * factors[name] / 100"
    if statistic == "mean":
        scaling += '\n    table[[(name, "sample"), (name, "population")]] += origins[name]'
    is_scaled = not (paper.keeps_his_units(scenario) or statistic in statistics.SHAPES)
    scaling = f"for name in names:\n    {scaling}\n" if is_scaled else ""
    plain = options.is_deterministic(scenario) and not experiment.linear
    asked = f"shock={scenario.shock!r}, size={scenario[options.SIZE]!r}, "
    asked += f"periods={scenario[options.HORIZON]}"
    return f"""\
def attempt(compute, *arguments, **options):
    try:
        return compute(*arguments, **options)
    except solver.SolverError as error:
        print(error)


def show(label, response):
    if response is not None:
        print(f"# Impulse response of {{label}}")
        table = response.to_frame()[names]
        for name in names:
            factor, origin = factors[name], origins[name]
            if asked.get("start") == "stochastic" and name in of_start:
                factor = 100 / abs(response.baseline[name][0])
            if asked.get("start") == "stochastic" and name in in_levels:
                origin = response.baseline[name]
            changes = table[name].cumsum() if name in summed else table[name]
            table[name] = changes * factor + origin
        print(table.to_csv())


names, order, chosen = {list(scenario.variables)!r}, {experiment.order}, {scenario.scheme!r}
# A change of a variable is shown times its factor, and from its origin.
units = {ascii({name: unit.label for name, unit in units.items()})}
factors = { {name: unit.factor for name, unit in units.items()}!r}
origins = { {name: unit.response(0.0) for name, unit in units.items()}!r}
of_start = {[name for name, unit in units.items() if unit.started_at(1).has_own_start]!r}
in_levels = {[name for name, unit in units.items() if unit.kind == "level"]!r}
summed = {[name for name, unit in units.items() if unit.is_cumulated]!r}
solution = solver.solve(model, order={experiment.comparison.solution.order}, dividing_line={line!r})
benchmark = {benchmark}
comparison = solver.compare(solution, shocks, benchmark)

schemes, burn_in = {experiment.schemes!r}, {scenario.burn_in}
table = comparison.table({statistic!r}, burn_in=burn_in, variables=names, schemes=schemes)
{scaling}print("# {statistics.title(scenario).replace("×", "x")}")
print(table.to_csv())
print("# Units of the plots{" and the table" if scaling else ""}")
print(ascii(units))
if solution.order > 1:
    verdict = solver.verdict(comparison, max(order, 2), burn_in=burn_in)
    print("# Verdict")
    print(verdict, "NP explodes from", verdict.explosive_scale, "times the shocks", sep="\\n")

asked, riskless = dict({asked}), {plain and not scenario[options.RISK]}
exact = {"attempt(solver.exact_response, model, **asked)" if plain else None}
show("Perfect foresight", exact)
{_PIECEWISE_LINEAR if options.shows_occbin(scenario) else ""}\
asked |= dict(generalized={scenario[options.GENERALIZED]}, seed={scenario.seed}, \
start={scenario[options.START]!r})
for scheme in schemes if benchmark is None else [*schemes, "benchmark"]:
    label = comparison.label(scheme, order)
    print(f"# Largest difference, {{comparison.label(chosen, order)}} minus {{label}}")
    gaps = comparison.path(chosen, order).to_frame() - comparison.path(scheme, order).to_frame()
    print((gaps[names].abs().max() * [*factors.values()]).to_csv(header=False))
    if riskless and exact and scheme != "benchmark":
        show(label, attempt(exact.approximation, order, scheme))
    else:
        show(label, attempt(comparison.response, scheme, order, **asked))
"""
