"""The chosen result as a function of a solution, in the unit that is shown."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import solver
from dashboard.pages import units
from dashboard.pages.sensitivity import results
from dashboard.state import limits
from dashboard.state.scenario import Scenario
from dashboard.state.schemes import NAMES

SCHEME = "the scheme"
"""The key of a point's scheme. No parameter can have this name."""


def noise(batches: np.ndarray) -> float:
    """Return half the width of the 99% interval; zero for a result that is not simulated."""
    return solver.BatchMeans(np.nan, batches).margin


def _unit(scenario: Scenario) -> units.Unit:
    """Return the variable's unit at the file's parameters, so it is the same at every point."""
    usual = scenario.change({slider.key: None for slider in scenario.all_sliders.values()})
    with suppress(solver.SolverError):
        return units.unit(usual, scenario[results.VARIABLE], "deviation")
    return units.Unit("deviation", 0.0)


@dataclass(frozen=True, eq=False)
class Measure:
    """It pickles, so that other processes can take it."""

    scenario: Scenario
    key: str
    variable: str
    unit: units.Unit

    @classmethod
    def of(cls, scenario: Scenario) -> "Measure":
        return cls(scenario, scenario[results.RESULT], scenario[results.VARIABLE], _unit(scenario))

    @property
    def result(self) -> results.Result:
        return results.RESULTS[self.key]

    @property
    def label(self) -> str:
        """The result in words, with its unit."""
        named = {"level": "log level" if self.unit.is_log else "level", "gap": self.unit.gap_label}
        words = results.worded(self.result.label, self.scenario)
        return f"{words}, {named[self.result.unit]}" if self.result.unit else words

    @property
    def sentence(self) -> str:
        """The label with one full stop."""
        return self.label.removesuffix(".") + "."

    @property
    def settings(self) -> dict[str, Any]:
        """The solver's arguments."""
        scenario, own = self.scenario, self.result.order
        return {
            "order": own(scenario) if own else scenario.order,
            "dividing_line": scenario.dividing_line,
            "memory": limits.current().memory,
        }

    def method(self, swept: Sequence[str] = ()) -> str:
        """Return the scheme and the order that it is taken at, unless they are swept or
        irrelevant.
        """
        scenario, result = self.scenario, self.result
        scheme = NAMES[scenario.scheme] if result.by_scheme and "scheme" not in swept else ""
        order = f"order {scenario.order}" if not result.order and "order" not in swept else ""
        said = " at ".join(filter(None, (scheme, order)))
        return said and f"{said[0].upper()}{said[1:]}. "

    def __call__(self, solution: solver.Solution, scheme: str = "") -> float:
        return self._numbers(solution, scheme)[0]

    def with_batches(self, solution: solver.Solution, **own: str) -> dict[str, float]:
        """Return the value, and then a simulated result's batches."""
        return {str(i): x for i, x in enumerate(self._numbers(solution, own.get(SCHEME, "")))}

    def _numbers(self, solution: solver.Solution, scheme: str) -> list[float]:
        found = self.result.measure(self.scenario, solution, scheme or self.scenario.scheme)
        numbers = [found.value, *found.batches] if isinstance(found, solver.BatchMeans) else [found]
        if self.result.unit != "gap":
            return numbers
        if abs(numbers[0]) <= solution.resolution[self.variable]:
            numbers[0] = 0.0
        steady = solution.steady_state[self.variable]
        if self.unit.kind == "percent" and not (steady or self.unit.is_log):
            raise solver.SolverError("The steady state is zero here. Set Units to Deviation.")
        factor = replace(self.unit, steady=steady).factor
        return [number * factor for number in numbers]
