"""Python that prints the report."""

from dashboard.pages.report import options, responses
from dashboard.state.scenario import Scenario


def script(scenario: Scenario) -> str:
    """Return Python that prints every table in full, and every response in the page's units."""
    solve = f"order={scenario.order}, dividing_line={scenario.dividing_line!r}"
    degree = scenario[options.DEGREE].replace(options.ALL, "None")
    response = f"periods={scenario[options.PERIODS]}, relative={scenario[options.RELATIVE]}"
    units = {name: responses.unit_of(scenario, name) for name in options.variables(scenario)}
    text = f"""\
names = {list(options.variables(scenario))!r}
filtered = {options.FILTER.arguments(scenario)!r}
# A response is shown times its factor, and from its origin.
units = {ascii({name: unit.impulse_label for name, unit in units.items()})}
factors = {[float(unit.factor) for unit in units.values()]!r}
origins = {[float(unit.response(0.0)) for unit in units.values()]!r}
summed = {[name for name, unit in units.items() if unit.is_cumulated]!r}
solution = solver.solve(model, {solve})


def show(title, table):
    print(f"# {{title}}", table.to_csv(), sep="\\n")


print("Steady state:", dict(solution.steady_state))
print("Covariance:", model.covariance.tolist())
show("Policy function", solution.coefficients({degree})[names])
moments = solution.moments(**filtered)
show("Moments", moments.to_frame().assign(variance=dict(moments.variance)).loc[names])
for statistic in ("skewness", "kurtosis"):
    try:
        found = getattr(solution.moments(), statistic)
        print(f"Unfiltered {{statistic}}:", {{name: found[name] for name in names}})
    except solver.ModelError as error:
        print(error)
show("Correlations", moments.correlation.loc[names, names])
for lag in range(1, {scenario[options.LAGS] + 1}):
    found = moments.autocorrelation(lag)
    print(f"Autocorrelation at lag {{lag}}:", {{name: found[name] for name in names}})
show("Variance decomposition, %", 100 * solution.variance_decomposition(**filtered).loc[names])
for horizon in {options.horizons(scenario)!r}:
    show(f"At horizon {{horizon}}, %", 100 * solution.variance_decomposition(horizon).loc[names])
print("Units of the responses:", ascii(units))
for shock in {list(options.shocks(scenario))!r}:
    response = solution.average_response(shock, {response})
    table = response.to_frame()[names]
    table[summed] = table[summed].cumsum()
    show(f"Responses to {{shock}}", table * factors + origins)
"""
    if scenario[options.SIMULATE]:
        text += f"""\
path = solution.simulate(shocks, {scenario.scheme!r})
show("Simulated moments", path.statistics({scenario.burn_in}).loc[names])
"""
    return text
