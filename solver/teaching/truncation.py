"""Judd's cure for explosions: shocks that cannot be large."""

import numpy as np
from scipy.special import erf, erfinv

from solver.model import Model
from solver.model.errors import ModelError
from solver.model.program import Floats
from solver.simulation.shocks import draw_shocks


def bounded_shocks(model: Model, periods: int, limit: float, *, seed: int = 0) -> Floats:
    """The normal draws of `draw_shocks`, each moved to its quantile in a normal cut at +-`limit`.

    `limit` is in the model's units. The variance is not made up for, so it falls.
    """
    if not limit > 0:
        raise ModelError(f"The limit of bounded shocks must be positive, not {limit}.")
    spread = np.maximum(np.sqrt(2 * np.diag(model.covariance)), 1e-300)
    draws = draw_shocks(model, periods, seed=seed)
    return np.clip(spread * erfinv(erf(limit / spread) * erf(draws / spread)), -limit, limit)
