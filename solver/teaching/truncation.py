"""Why an unpruned path explodes, and Judd's cure: shocks that cannot be large."""

import numpy as np
from scipy.special import erf, erfinv

from solver.arrays import Floats
from solver.errors import ModelError
from solver.model import Model
from solver.simulation.shocks import draw_shocks
from solver.solution.base import BaseSolution


def bounded_shocks(model: Model, periods: int, limit: float, *, seed: int = 0) -> Floats:
    """The normal draws of `draw_shocks`, each moved to its quantile in a normal cut at +-`limit`.

    `limit` is in the model's units. The variance is not made up for, so it falls.
    """
    if not limit > 0:
        raise ModelError(f"The limit of bounded shocks must be positive, not {limit}.")
    spread = np.maximum(np.sqrt(2 * np.diag(model.covariance)), 1e-300)
    draws = draw_shocks(model, periods, seed=seed)
    return np.clip(spread * erfinv(erf(limit / spread) * erf(draws / spread)), -limit, limit)


def cobweb(solution: BaseSolution, start: float, periods: int) -> tuple[Floats, Floats]:
    """The staircase between a one-variable rule and the diagonal, with no shocks and no pruning."""
    (name,) = solution.model.variables
    calm = np.zeros((periods, len(solution.model.shocks)))
    corners = np.repeat(
        np.append(start, solution.simulate(calm, "np", start={name: start})[name]), 2
    )
    return corners[:-1], corners[1:]
