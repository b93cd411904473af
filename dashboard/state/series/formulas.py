"""Derived series, which the user types as formulas: `Inflation = 400*log(pie); c/y`."""

import re
from typing import Any

import numpy as np

import solver
from dashboard.state.settings import SettingError, TextSetting, quoted

MOST_FORMULAS = 20
_NAMED = re.compile(r"([^=<>!]+?)\s*=(?!=)\s*(.*)", re.S)


def named_parts(text: str, separator: str = ";") -> list[tuple[str, str]]:
    """Split a text into names and formulas. A formula without a name is its own name."""
    parts = filter(None, map(str.strip, re.split(separator, text)))
    return [(m[1], m[2]) if (m := _NAMED.fullmatch(part)) else (part, part) for part in parts]


class _Formulas(TextSetting):
    def check(self, value: Any, scenario: Any) -> str:
        text = super().check(value, scenario)
        parts = named_parts(text)
        if len(dict(parts)) < len(parts) or len(parts) > MOST_FORMULAS:
            raise self.refuse(value, f"up to {MOST_FORMULAS} formulas, each with a name of its own")
        for name, formula in parts:
            if name in scenario.base.variables:
                raise SettingError(f"{quoted(name)} is a variable already. Choose another name.")
            check_formula(scenario.base, formula)
        return text


def check_formula(model: solver.Model, formula: str) -> None:
    """Raise `SettingError` unless a formula is valid. The model need not have a solution."""
    names = (*model.variables, *model.parameters)
    try:
        unknown = solver.Path(names, np.full((1, len(names)), np.nan))
        unknown.evaluate(re.sub(r"(?i)\bsteady_state\b", "abs", formula))
    except solver.SolverError as error:
        reason = getattr(error, "reason", "") or error
        raise SettingError(f"The formula {quoted(formula)} cannot be read. {reason}") from None


FORMULAS = _Formulas(
    "lab.formulas",
    "Derived series",
    "",
    longest=2000,
    placeholder="Inflation = 400*log(pie); c/y",
    help="Formulas in the model's variables and parameters, with semicolons between them, each "
    "of which gets a panel.",
    group="Responses",
)


def formulas(scenario: Any) -> dict[str, str]:
    """Return each derived series' formula, by its name."""
    return dict(named_parts(scenario[FORMULAS]))
