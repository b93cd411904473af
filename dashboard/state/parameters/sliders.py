"""A slider for each parameter of any model, and for each shock's standard deviation."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import solver
from dashboard.state.parameters.ranges import guess_range, prior_range, range_from_zero
from dashboard.state.parameters.symbols import spelled, symbols
from dashboard.state.settings import Number, SettingError

STDERR = "stderr "
"""Before a shock's name, the solver's name for its standard deviation."""
STDERR_KEY = "lab.stderr."


@dataclass(frozen=True, eq=False)
class Parameter(Number):
    """The slider of a parameter."""


@dataclass(frozen=True, eq=False)
class Override(Parameter):
    """A number that follows the file's formula until the user sets it.

    Its default is its value at the file's own parameters, which only places the slider.
    """

    def keeps_default(self) -> bool:
        return True


class _StandardDeviation(Override):
    def check(self, value: object, scenario: object) -> float:
        if (number := super().check(value, scenario)) < 0:
            raise SettingError(f"{self.spoken} cannot be negative. Give zero or more.")
        return number


def free_sliders(
    base: solver.Model, example: solver.Example | None, key_of: Callable[[str], str]
) -> dict[str, Number]:
    """Return a setting for each free parameter, by the parameter's name."""
    values, priors, sliders = base.parameters, base.priors, dict[str, Number]()
    for name in (name for name in base.free_parameters if math.isfinite(values[name])):
        value = values[name]
        guessed = prior_range(priors[name], value) if name in priors else guess_range(value)
        ends = (example and example.ranges.get(name)) or guessed
        meaning = (example and example.meanings.get(name)) or base.long_names.get(name, "")
        explained = f" ({meaning})" if meaning not in ("", name) else ""
        sliders[name] = Parameter(
            key_of(name),
            default=value,
            low=ends[0],
            high=ends[1],
            step=ends[2],
            soft=True,
            help=f"Set the parameter {name}{explained}, within the slider's range or beyond it.",
            **_words(base, name, meaning),
        )
    return sliders


def _words(base: solver.Model, name: str, meaning: str) -> dict[str, Any]:
    """Return a slider's label, and what stands beside it: its meaning, or its name in the file."""
    label = symbols(base).get(name, name)
    is_spelled = label in (name, spelled(name))
    return {
        "label": label,
        "name": name if label == name else f"{label} ({name})",
        "meaning": "" if meaning in ("", name) and is_spelled else meaning or name,
    }


def overrides(base: solver.Model, key_of: Callable[[str], str]) -> dict[str, Number]:
    """Return a setting for each parameter that has a formula, and each standard deviation.

    They are listed under the names that `Model.with_parameters` takes.
    """
    values, found = base.parameters, dict[str, Number]()
    for name in (name for name in base.formula_parameters if math.isfinite(values[name])):
        low, high, step = guess_range(values[name])
        found[name] = Override(
            key_of(name),
            default=values[name],
            low=low,
            high=high,
            step=step,
            soft=True,
            help=f"Set {name}, in place of the formula that the file gives it.",
            **_words(base, name, base.long_names.get(name, "")),
        )
    with suppress(solver.SolverError):
        for name, std in base.standard_deviations.items():
            meaning = base.long_names.get(name, name)
            found[STDERR + name] = _StandardDeviation(
                STDERR_KEY + name,
                f"s.d. of {symbols(base).get(name, name)}",
                std,
                *range_from_zero(std),
                soft=True,
                help=f"Set the standard deviation of {name}, in place of the file's stderr.",
                name=f"The standard deviation of {name}",
                meaning="" if meaning == name else meaning,
            )
    return found
