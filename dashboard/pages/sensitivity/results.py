"""The results that can be swept: each turns a solution into one number."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import solver
from dashboard.pages import preferences
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES
from dashboard.state.settings import Choice, Entry

HORIZON = 40
SEEDS = 50
ERROR_POINTS = 200
RISK = ("σ", "risk")


@dataclass(frozen=True)
class Result:
    """`measure(scenario, solution, scheme)` gives the number, or raises `SolverError`.

    `label` and `note` may hold {variable}, {shock}, {arguments} and {periods}. `needs` are the
    settings that it reads, and `order`, if given, is the only order worth solving at.
    """

    menu: str
    label: str
    note: str
    measure: Callable[[Scenario, solver.Solution, str], float]
    needs: tuple[str, ...] = ("sensitivity.variable",)
    by_scheme: bool = False
    order: Callable[[Scenario], int] | None = None


def _moment(name: str) -> Callable[[Scenario, solver.Solution, str], float]:
    def measure(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
        moments, variable = solution.moments(), scenario[VARIABLE]
        if math.isnan(value := getattr(moments, name)[variable]) and variable in moments.missing:
            raise solver.SolverError(moments.missing[variable])
        return value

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


def _sample_mean(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    path, name = _sound(solution.simulate(_draws(scenario, solution), scheme)), scenario[VARIABLE]
    return path.mean(scenario.burn_in)[name] - solution.steady_state[name]


def _sample_std(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    path = _sound(solution.simulate(_draws(scenario, solution), scheme))
    return path.std(scenario.burn_in)[scenario[VARIABLE]]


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
    utility, discount = scenario[preferences.UTILITY], scenario[preferences.DISCOUNT]
    if not (utility and discount):
        raise solver.SolverError("Type the period utility and the discount factor, above.")
    return solution.welfare(utility, discount).conditional()


def _euler_error(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    shocks = _draws(scenario, solution)
    _sound(solution.simulate(shocks, scheme))
    checks = solver.accuracy(
        solution, scheme, consumption=scenario[preferences.CONSUMPTION] or None
    )
    errors = checks.euler_errors(shocks, burn_in=scenario.burn_in, points=ERROR_POINTS)
    if errors.undefined_share:
        raise solver.SolverError(
            f"The equations have no value at {errors.undefined_share:.1%} of the path's points, "
            "as when consumption is negative."
        )
    return math.log10(max(errors.mean, 1e-16))


def _explosions(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    found = solution.explosions(scenario.periods, seeds=SEEDS, distribution=scenario.distribution)
    return 100 * found.share


def _margin(scenario: Scenario, solution: solver.Solution, scheme: str) -> float:
    return min(1.0, abs(abs(solution.roots) - scenario.dividing_line).min(initial=1.0))


_CLOSED, _SAMPLE = "TP's population value, in closed form.", "Over {periods} simulated periods."
RESULTS = {
    "sample_mean": Result(
        "Sample mean",
        "Mean of {variable} less its steady state",
        _SAMPLE + " Every point meets the same draws, scaled to its shocks.",
        _sample_mean,
        by_scheme=True,
    ),
    "sample_std": Result(
        "Sample std. dev.", "Standard deviation of {variable}", _SAMPLE, _sample_std, by_scheme=True
    ),
    "mean": Result("Mean", "Mean of {variable}", _CLOSED, _moment("mean")),
    "mean_gap": Result(
        "Mean less steady state", "Mean of {variable} less its steady state", _CLOSED, _mean_gap
    ),
    "std": Result("Std. dev.", "Standard deviation of {variable}", _CLOSED, _moment("std")),
    "coefficient": Result(
        "Coefficient",
        "Derivative of {variable} in {arguments}",
        "A derivative of the policy rule at the steady state. σ is the scale of risk.",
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
    ),
    "welfare": Result(
        "Welfare",
        "Conditional welfare",
        "From each point's own steady state. It ranks nothing across different preferences.",
        _welfare,
        (preferences.UTILITY.key, preferences.DISCOUNT.key),
    ),
    "euler": Result(
        "Euler error",
        "log10 of the mean Euler error",
        f"At up to {ERROR_POINTS} points of a simulated path.",
        _euler_error,
        (),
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
        "Distance of the nearest root from the dividing line",
        "A unique stable solution is lost where a root crosses the line. Distances stop at 1.",
        _margin,
        (),
        order=lambda s: 1,
    ),
}
RESULT = Choice(
    "sensitivity.result",
    "Result",
    "sample_mean",
    {key: result.menu for key, result in RESULTS.items()},
    group=None,
)
VARIABLE = Choice(
    "sensitivity.variable",
    "of",
    lambda s: s.variables[0],
    lambda s: s.base.variables,
    menu=True,
    group=None,
)
ARGUMENTS = Entry(
    "sensitivity.arguments",
    "in",
    lambda s: next(iter((*s.base.states, *s.base.shocks)), "σ σ"),
    longest=100,
    help="States, shocks or σ, once for each derivative: k(-1) e, or σ σ",
    group=None,
)
SETTINGS = (RESULT, VARIABLE, ARGUMENTS)


def chosen(scenario: Scenario) -> Result:
    return RESULTS[scenario[RESULT]]


def worded(text: str, scenario: Scenario) -> str:
    """A result's label or note, with the scenario's names in it."""
    name = scenario[VARIABLE]
    return text.format(
        variable=f"log {name}" if name in scenario.logs else name,
        shock=scenario.shock,
        arguments=", ".join(_arguments(scenario)) or "nothing",
        periods=f"{scenario.periods:,}",
    )
