"""The results that can be swept: each turns a solution into one number."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

import solver
from dashboard.pages import euler_equation, preferences
from dashboard.pages.moments import business_cycle
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES
from dashboard.state.settings import Choice, TextSetting

HORIZON = 40
SEEDS = 50
ERROR_POINTS = 200
RISK = ("σ", "risk")


@dataclass(frozen=True)
class Result:
    """`measure(scenario, solution, scheme)` gives the number, or raises `SolverError`.

    `label` and `note` may hold {variable}, {shock}, {arguments}, {periods} and {equation}, and
    for a business-cycle moment, {series}, {output} and {filter}.
    `needs` are the settings that it reads, and `order`, if given, is the only order worth solving
    at. A result is in the variable's own units if it is a "level" or a "gap"; a gap then follows
    **Units**.
    """

    menu: str
    label: str
    note: str
    measure: Callable[[Scenario, solver.Solution, str], float | solver.BatchMeans]
    needs: tuple[str, ...] = ("sensitivity.variable",)
    by_scheme: bool = False
    order: Callable[[Scenario], int] | None = None
    unit: Literal["", "level", "gap"] = ""

    @property
    def simulated(self) -> bool:
        samples = _sample_mean, _sample_std, _sample_skewness, _sample_kurtosis
        return self.measure in (*samples, _euler_error, _explosions)


def _moment(name: str) -> Callable[[Scenario, solver.Solution, str], float]:
    def measure(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
        moments, variable = solution.moments(), scenario[VARIABLE]
        if math.isnan(value := getattr(moments, name)[variable]) and variable in moments.missing:
            raise solver.SolverError(moments.missing[variable])
        return value

    return measure


def _shape(name: str) -> Callable[[Scenario, solver.Solution, str], float]:
    def measure(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
        if getattr(solution.moments(), f"{name}_method") == "simulation":
            raise solver.SolverError(
                f"This model has no closed form for the {name} at this order. Choose “Sample "
                f"{name}”, or a lower order."
            )
        return _moment(name)(scenario, solution, scheme)

    return measure


def _mean_gap(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    return _moment("mean")(scenario, solution, scheme) - solution.steady_state[scenario[VARIABLE]]


def _sound(path: solver.Path) -> solver.Path:
    if path.exploded_at is not None:
        raise solver.SolverError(f"It exploded at t = {path.exploded_at}.")
    return path


def _draws(scenario: Scenario, solution: solver.Solution) -> np.ndarray:
    return solver.draw_shocks(
        solution.model, scenario.periods, seed=scenario.seed, distribution=scenario.distribution
    )


def _deviations(scenario: Scenario, solution: solver.Solution, scheme: str) -> np.ndarray:
    path, name = _sound(solution.simulate(_draws(scenario, solution), scheme)), scenario[VARIABLE]
    return path[name][scenario.burn_in :] - solution.steady_state[name]


def _sample_mean(scenario: Scenario, solution: solver.Solution, scheme: str) -> solver.BatchMeans:
    return solver.BatchMeans.of(_deviations(scenario, solution, scheme), "mean")


def _sample_std(scenario: Scenario, solution: solver.Solution, scheme: str) -> solver.BatchMeans:
    return solver.BatchMeans.of(_deviations(scenario, solution, scheme), "std")


def _sample_skewness(
    scenario: Scenario, solution: solver.Solution, scheme: str
) -> solver.BatchMeans:
    return solver.BatchMeans.of(_deviations(scenario, solution, scheme), "skewness")


def _sample_kurtosis(
    scenario: Scenario, solution: solver.Solution, scheme: str
) -> solver.BatchMeans:
    return solver.BatchMeans.of(_deviations(scenario, solution, scheme), "kurtosis")


def _arguments(scenario: Scenario) -> list[str]:
    return scenario[ARGUMENTS].replace(",", " ").split()


def _coefficient(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    given = _arguments(scenario)
    named = [name for name in given if name not in RISK]
    return solution.derivative(scenario[VARIABLE], *named, risk=len(given) - len(named))


def _peak(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    response = solution.impulse_response(scenario.shock or None, periods=HORIZON, scheme=scheme)
    values = _sound(response)[scenario[VARIABLE]]
    return values[np.argmax(abs(values))]


def _welfare(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    if not preferences.is_complete(scenario):
        raise solver.SolverError("Say what welfare is: give its formula and the discount factor.")
    return preferences.criterion(scenario, solution).conditional()


def _checks(scenario: Scenario, solution: solver.Solution, scheme: str) -> solver.Accuracy:
    consumption, equation = scenario[preferences.CONSUMPTION], euler_equation.argument(scenario)
    return solver.accuracy(solution, scheme, consumption=consumption or None, equation=equation)


def _which_equation(scenario: Scenario) -> str:
    try:
        return euler_equation.described(_checks(scenario, scenario.solve(1), "tp"), scenario.base)
    except solver.SolverError:
        return ""


def _euler_error(scenario: Scenario, solution: solver.Solution, scheme: str) -> solver.BatchMeans:
    shocks = _draws(scenario, solution)
    _sound(solution.simulate(shocks, scheme))
    checks = _checks(scenario, solution, scheme)
    errors = checks.euler_errors(shocks, burn_in=scenario.burn_in, points=ERROR_POINTS)
    if errors.undefined_share:
        raise solver.SolverError(
            f"The equations have no value at {errors.undefined_share:.1%} of the path's points, "
            "as when consumption is negative."
        )
    return solver.BatchMeans.of(errors.worst, "log10_mean")


def _explosions(scenario: Scenario, solution: solver.Solution, scheme: str) -> solver.BatchMeans:
    found = solution.explosions(scenario.periods, seeds=SEEDS, distribution=scenario.distribution)
    exploded = np.array([time is not None for time in found.times])
    return solver.BatchMeans.of(100 * exploded)


def _margin(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    return min(1.0, abs(abs(solution.roots) - scenario.dividing_line).min(initial=1.0))


def _of_cycle(statistic: str) -> Callable[[Scenario, solver.Solution, str], float]:
    def measure(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
        series = [(scenario[VARIABLE], scenario[TRANSFORMATION])]
        if statistic in business_cycle.RELATIVE:
            series.insert(0, (scenario[OUTPUT], scenario[OUTPUT_TRANSFORMATION]))
        filters = business_cycle.FILTER.arguments(scenario)
        return float(solver.business_cycle(solution, series, **filters)[statistic].iloc[-1])

    return measure


def _cycle_result(statistic: str, words: str) -> Result:
    needs = ["sensitivity.variable", "sensitivity.transformation"]
    if statistic in business_cycle.RELATIVE:
        needs += ["sensitivity.output", "sensitivity.output_transformation"]
    return Result(
        f"Business cycle: {business_cycle.STATISTICS[statistic].lower()}",
        words + "{filter}",
        "The theoretical moment that the Data page shows.",
        _of_cycle(statistic),
        (*needs, *(setting.key for setting in business_cycle.FILTER.settings)),
    )


def _first_result(scenario: Scenario) -> str:
    """Return a default result that has a closed form and is informative for this model."""
    found = default_variables.outline(scenario.base)
    if found is None:
        return "determinacy"
    if scenario[VARIABLE] in default_variables.nonstationary(scenario.base):
        return "peak"
    return "std" if found.is_linear or scenario.order == 1 else "mean_gap"


_MEAN_GAP, _STD = "Mean of {variable} minus its steady state", "Standard deviation of {variable}"
_SKEWNESS, _KURTOSIS = "Skewness of {variable}", "Excess kurtosis of {variable}"
_CLOSED = "The theoretical moment of the pruned solution (TP)."
SAME_DRAWS = "on the same draws at every point"
_SAMPLE = f"Over {{periods}} simulated periods, {SAME_DRAWS}."
RESULTS = {
    "mean": Result("Mean", "Mean of {variable}", _CLOSED, _moment("mean"), unit="level"),
    "mean_gap": Result("Mean minus steady state", _MEAN_GAP, _CLOSED, _mean_gap, unit="gap"),
    "std": Result("Std. dev.", _STD, _CLOSED, _moment("std"), unit="gap"),
    "skewness": Result("Skewness", _SKEWNESS, _CLOSED, _shape("skewness")),
    "kurtosis": Result("Kurtosis", _KURTOSIS, _CLOSED, _shape("kurtosis")),
    "sample_mean": Result(
        "Sample mean", _MEAN_GAP, _SAMPLE, _sample_mean, by_scheme=True, unit="gap"
    ),
    "sample_std": Result(
        "Sample std. dev.", _STD, _SAMPLE, _sample_std, by_scheme=True, unit="gap"
    ),
    "sample_skewness": Result(
        "Sample skewness", _SKEWNESS, _SAMPLE, _sample_skewness, by_scheme=True
    ),
    "sample_kurtosis": Result(
        "Sample kurtosis", _KURTOSIS, _SAMPLE, _sample_kurtosis, by_scheme=True
    ),
    "coefficient": Result(
        "Coefficient",
        "Derivative of {variable} in {arguments}",
        "A derivative of the policy function at the steady state. σ is the scale of risk.",
        _coefficient,
        ("sensitivity.variable", "sensitivity.arguments"),
        order=lambda s: max(1, len(_arguments(s))),
    ),
    "peak": Result(
        "Peak response",
        "Peak response of {variable}",
        f"The largest in size over {HORIZON} periods, to +1 s.d. of {{shock}}.",
        _peak,
        by_scheme=True,
        unit="gap",
    ),
    "welfare": Result(
        "Welfare",
        "Conditional welfare",
        "From each point's own steady state. Different preferences cannot be ranked by it.",
        _welfare,
        tuple(setting.key for setting in preferences.CRITERION),
    ),
    "euler": Result(
        "Euler error",
        "log10 of the mean Euler error",
        f"At up to {ERROR_POINTS} points of a simulated path. {{equation}}",
        _euler_error,
        (euler_equation.EQUATION.key,),
        by_scheme=True,
    ),
    "explosions": Result(
        "NP's explosion share",
        f"Seeds on which {NAMES['np']} explodes, %",
        f"Of {SEEDS} seeds, within {{periods}} periods.",
        _explosions,
        (),
    ),
    "determinacy": Result(
        "Determinacy",
        "Distance of the nearest eigenvalue from the stability threshold",
        "Determinacy is lost where an eigenvalue crosses the threshold. Distances are capped at 1.",
        _margin,
        (),
        order=lambda s: 1,
    ),
    **{
        business_cycle.RESULT_PREFIX + statistic: _cycle_result(statistic, words)
        for statistic, words in (
            ("std", "Standard deviation of {series}"),
            ("relative_std", "Standard deviation of {series} over that of {output}"),
            ("autocorrelation", "Autocorrelation of {series}"),
            ("correlation", "Correlation of {series} with {output}"),
        )
    },
}
RESULT = Choice(
    "sensitivity.result",
    "Result",
    _first_result,
    {key: result.menu for key, result in RESULTS.items()},
    help="The statistic whose dependence on the parameters is studied.",
    group=None,
)
VARIABLE = Choice(
    "sensitivity.variable",
    "of",
    lambda s: s.variables[0],
    lambda s: s.base.variables,
    help="The variable whose statistic is studied.",
    menu=True,
    group=None,
    name="The result's variable",
    of_model=True,
)
ARGUMENTS = TextSetting(
    "sensitivity.arguments",
    "in",
    lambda s: next(iter((*s.base.states, *s.base.shocks)), "σ σ"),
    longest=100,
    help="States, shocks or σ, once for each derivative: k(-1) e, or σ σ.",
    group=None,
    name="The derivative's arguments",
    of_model=True,
)


def _transformation(key: str, whose: str) -> Choice:
    return Choice(
        f"sensitivity.{key}",
        "",
        "none",
        business_cycle.TRANSFORMATIONS,
        help=f"The transformation of {whose}, before the filter.",
        name=f"The transformation of {whose}",
        group=None,
        of_model=True,
    )


TRANSFORMATION = _transformation("transformation", "the variable")
OUTPUT_TRANSFORMATION = _transformation("output_transformation", "output")
OUTPUT = Choice(
    "sensitivity.output",
    "Output",
    lambda s: s.variables[0],
    lambda s: s.base.variables,
    help="The variable that a standard deviation or a correlation is relative to.",
    menu=True,
    group=None,
    of_model=True,
)
SETTINGS = (RESULT, VARIABLE, ARGUMENTS)
OF_CYCLE = (TRANSFORMATION, OUTPUT, OUTPUT_TRANSFORMATION)


def chosen(scenario: Scenario) -> Result:
    return RESULTS[scenario[RESULT]]


def worded(text: str, scenario: Scenario) -> str:
    """Return a result's label or note, with the scenario's names in it."""
    name = scenario[VARIABLE]

    def series(variable: Choice, transformation: Choice) -> str:
        words = business_cycle.TRANSFORMATIONS[kind := scenario[transformation]].lower()
        return scenario[variable] + ("" if kind == "none" else f" ({words})")

    return text.format(
        series=series(VARIABLE, TRANSFORMATION),
        output=series(OUTPUT, OUTPUT_TRANSFORMATION),
        filter=business_cycle.FILTER.words(scenario) if "{filter}" in text else "",
        variable=f"log {name}" if name in scenario.logs else name,
        shock=scenario.shock,
        arguments=", ".join(_arguments(scenario)) or "nothing",
        periods=f"{scenario.periods:,}",
        equation=_which_equation(scenario) if "{equation}" in text else "",
    )
