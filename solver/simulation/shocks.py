"""Seeded draws of a model's shocks, and checks on the shocks that users supply."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf, erfinv, gammainc

from solver.algebra.dense import cholesky
from solver.arguments import whole_number
from solver.arrays import Floats
from solver.distributions import Shapes
from solver.distributions.joint import replace_non_normal
from solver.errors import LimitError, ModelError
from solver.model import Model
from solver.watching import memory_limit

DISTRIBUTIONS = ("normal", "standardized", "truncated")
_SMALLEST_BOUND = 1e-6
"""Keeps the truncated variance, which the draws are divided by, away from zero."""


def draw_shocks(
    model: Model, periods: int, *, seed: int = 0, distribution: str = "normal", bound: float = 2.0
) -> Floats:
    """Draw serially independent shocks with mean zero, from the model's distributions.

    A seed gives the same underlying random numbers whatever the parameters and the distribution,
    so that two simulations differ only by what was changed.

    Parameters
    ----------
    model : Model
        The model whose shocks are drawn.
    periods : int
        The number of periods.
    seed : int
        The seed of the random number generator.
    distribution : {"normal", "standardized", "truncated"}
        "standardized" draws have exactly zero mean and the model's covariance in the sample, as in
        Table 1 of Lombardo (2010). "truncated" draws are normal within `bound` standard
        deviations, and then rescaled to the model's variance; agents still expect normal shocks.
        Neither option alters a shock that `Model.with_distribution` has made non-normal.
    bound : float
        The truncation point, in standard deviations.

    Returns
    -------
    (periods, n_u) array
        The shocks in the model's units, in the order of `model.shocks`.

    Examples
    --------
    >>> import solver
    >>> solver.draw_shocks(solver.load("growth"), 200, seed=1).shape
    (200, 1)
    """
    count = len(model.shocks)
    require_periods(periods, 4 * count)
    if distribution not in DISTRIBUTIONS:
        raise ModelError(
            f"There is no distribution {distribution!r}. Choose one of {', '.join(DISTRIBUTIONS)}."
        )
    draws = normal = generator(seed).standard_normal((periods, count))
    if distribution == "standardized" and count:
        if periods <= count:
            raise ModelError(f"Standardized draws need at least {count + 1} periods.")
        draws = draws - draws.mean(axis=0)
        draws = draws @ np.linalg.inv(np.linalg.cholesky(draws.T @ draws / periods)).T
    if distribution == "truncated":
        if not _SMALLEST_BOUND <= bound < np.inf:
            raise ModelError(f"The bound of truncated shocks must be positive, not {bound}.")
        mass = erf(bound / np.sqrt(2))
        variance = gammainc(1.5, bound**2 / 2) / mass
        draws = np.sqrt(2 / variance) * erfinv(mass * erf(draws / np.sqrt(2)))
    return replace_non_normal(draws, normal, model.shapes, seed) @ cholesky(model.covariance).T


def independent_draws(shapes: Shapes, size: tuple[int, ...], seed: int) -> Floats:
    """Return standardized shocks. The last entry of `size` is the number of shocks."""
    normal = generator(seed).standard_normal(size)
    return replace_non_normal(normal, normal, shapes, seed)


def generator(seed: int) -> np.random.Generator:
    """Return the random number generator of a seed, which must be a nonnegative integer."""
    return np.random.default_rng(whole_number(seed, "The seed", 0))


def require_periods(periods: int, numbers: int) -> None:
    """Raise LimitError if `numbers` floats for each period would exceed the memory limit."""
    limit = memory_limit()
    most = int(min(limit, 2**62) // (8 * max(numbers, 1)))
    if whole_number(periods, "The number of periods", 1) > most:
        raise LimitError(
            f"{periods:,} periods would exceed the memory limit of {limit / 2**30:.3g} GB. "
            f"Ask for at most {most:,}, and resume from the path's `state` for more."
        )


def checked_shocks(model: Model, shocks: ArrayLike) -> Floats:
    """Return a user's shocks as (periods, n_u). A DataFrame's columns are matched by name."""
    names = model.shocks
    columns = list(getattr(shocks, "columns", ()))
    try:
        array = np.asarray(shocks, dtype=float)
    except (TypeError, ValueError):
        raise ModelError("Shocks must be a table of numbers, with a row for each period.") from None
    if any(isinstance(column, str) for column in columns):
        if sorted(map(str, columns)) != sorted(names):
            raise ModelError(f"Name the table's columns after the shocks: {', '.join(names)}.")
        array = array[:, [columns.index(name) for name in names]]
    if array.ndim == 1 and len(names) == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[1] != len(names) or len(array) == 0:
        raise ModelError(
            f"Shocks need a row for each period and a column for each of ({', '.join(names)}), "
            f"but their shape is {array.shape}."
        )
    if not np.isfinite(array).all():
        row = int(np.flatnonzero(~np.isfinite(array).all(axis=1))[0])
        raise ModelError(f"Row {row} of the shocks is not finite. Put 0 for no shock.")
    return array


def impulse(model: Model, shock: str | None, size: float) -> Floats:
    """Return an impulse of `size` standard deviations to one orthogonalized shock: (n_u,).

    Multiplied by the Cholesky factor of the covariance, it moves that shock and the correlated
    ones declared after it, as in Dynare.
    """
    if shock is None and len(model.shocks) == 1:
        shock = model.shocks[0]
    if shock not in model.shocks:
        fault = "Name the shock" if shock is None else f"There is no shock {shock!r}"
        raise ModelError(f"{fault}. The model has ({', '.join(model.shocks)}).")
    if not np.isfinite(size):
        raise ModelError(f"The size of an impulse must be a finite number, not {size}.")
    return size * np.eye(len(model.shocks))[model.shocks.index(shock)]
