"""The policy function's coefficients, as the pages show them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

import solver
from dashboard.charts.cards import Entry

if TYPE_CHECKING:
    import pandas as pd

ROUNDING_ERROR = 1e-13
NOTE = (
    "Taylor coefficients, in deviations from the steady state. Here σ is the perturbation "
    "parameter, set to 1, and not the model's own. Rows of zeros are left out."
)
STEADY_HINTS = ("The variable's name in the model file.", "Its deterministic steady state.")


def hints(variables: Sequence[str]) -> list[str]:
    """Return the tooltips of a table of terms that has a column for each variable."""
    term = "The product of lagged states, shocks and σ that the coefficient multiplies."
    return [term, *(f"The coefficient in the policy function of {name}." for name in variables)]


def rows(solution: solver.Solution, frame: "pd.DataFrame") -> list[list[Entry]]:
    """Return each term of a part of `solution.coefficients` that is not zero, and its
    coefficients.
    """
    values = _without_rounding_error(solution, frame).tolist()
    return [[term, *row] for term, row in zip(frame.index, values, strict=True) if any(row)]


def _without_rounding_error(solution: solver.Solution, frame: "pd.DataFrame") -> np.ndarray:
    """Set to zero each coefficient that is negligible both in size and in its effect.

    A term's effect is its coefficient times the usual size of its factors, so it has no units.
    """
    shocks = solver.draw_shocks(solution.model, 50)
    path = solution.truncated(1).simulate(shocks)
    columns = zip(
        (*path.variables, *solution.model.shocks), (*path.values.T, *shocks.T), strict=True
    )
    usual = {name: np.fmax.reduce(np.abs(values), initial=0.0) for name, values in columns}

    def size(term: str) -> float:
        factors = (factor.partition("^") for factor in term.split())
        sizes = ((usual.get(name.partition("(")[0]), power) for name, _, power in factors)
        return math.prod((size or np.float64(1)) ** int(power or 1) for size, power in sizes)

    first = solution.coefficients(1)[frame.columns]
    plain = np.abs(np.vstack([frame, first]))
    with np.errstate(all="ignore"):
        effects = plain * np.array([size(term) for term in (*frame.index, *first.index)])[:, None]
    tiny = plain <= ROUNDING_ERROR * np.minimum(plain.max(axis=0, initial=0), 1)
    tiny &= effects <= ROUNDING_ERROR * effects.max(axis=0, initial=0)
    return np.where(tiny[: len(frame)], 0, frame.to_numpy())
