"""Why an unpruned path explodes, and Judd's fix: shocks with bounded support."""

import numpy as np
from scipy.special import erf, erfinv

from solver.arrays import Floats
from solver.errors import ModelError
from solver.model import Model
from solver.simulation.shocks import draw_shocks
from solver.solution.base import BaseSolution


def bounded_shocks(model: Model, periods: int, limit: float, *, seed: int = 0) -> Floats:
    """Draw shocks from a truncated normal distribution.

    Each normal draw of `draw_shocks` is moved to the same quantile of the truncated distribution.
    The draws are not rescaled, so their variance is below the model's.

    Parameters
    ----------
    model : Model
    periods : int
    limit : float
        The largest absolute value of a shock, in the model's units.
    seed : int

    Returns
    -------
    (periods, len(model.shocks)) array

    Examples
    --------
    >>> import solver
    >>> shocks = solver.teaching.bounded_shocks(solver.load("quadratic"), 100, 0.02)
    >>> bool(abs(shocks).max() <= 0.02)
    True
    """
    if not limit > 0:
        raise ModelError(f"The limit of bounded shocks must be positive, not {limit}.")
    spread = np.maximum(np.sqrt(2 * np.diag(model.covariance)), 1e-300)
    draws = draw_shocks(model, periods, seed=seed)
    return np.clip(spread * erfinv(erf(limit / spread) * erf(draws / spread)), -limit, limit)


def cobweb(solution: BaseSolution, start: float, periods: int) -> tuple[Floats, Floats]:
    """Return the cobweb diagram of a policy function, with no shocks and no pruning.

    Parameters
    ----------
    solution : Solution
        Of a model with one variable.
    start : float
        The initial value of the variable.
    periods : int

    Returns
    -------
    x, y : (2 periods + 1,) arrays
        The corners of the staircase between the policy function and the 45-degree line.
    """
    (name,) = solution.model.variables
    no_shocks = np.zeros((periods, len(solution.model.shocks)))
    corners = np.repeat(
        np.append(start, solution.simulate(no_shocks, "np", start={name: start})[name]), 2
    )
    return corners[:-1], corners[1:]
