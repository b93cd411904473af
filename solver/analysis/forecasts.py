"""Conditional means and variances, and the generalized impulse responses made of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import block_diag

from solver.analysis.state_space.pruned_state_space import PrunedSystem
from solver.arrays import Floats
from solver.distributions import joint
from solver.perturbation import PolicyFunction
from solver.perturbation.conditioning import for_products
from solver.simulation.schemes.unpruned import explosion_bounds
from solver.simulation.shocks import require_periods
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Forecast:
    """Conditional means and variances of periods 0, 1, 2, ..., before period 0's shock is known.

    Attributes
    ----------
    mean, variance : mapping of str to (periods,) array
        For each variable. Means are in levels.
    exploded_at : int or None
        The period in which an unpruned forecast exploded. All values are NaN from then on.
    """

    mean: Mapping[str, Floats] = field(repr=False)
    variance: Mapping[str, Floats] = field(repr=False)
    exploded_at: int | None = None

    @property
    def std(self) -> Mapping[str, Floats]:
        """The conditional standard deviations."""
        return {name: np.sqrt(values) for name, values in self.variance.items()}

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with a row for each period, and columns (statistic, variable)."""
        import pandas as pd

        tables = {"mean": pd.DataFrame(dict(self.mean)), "std": pd.DataFrame(dict(self.std))}
        return pd.concat(tables, axis=1).rename_axis("period")

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=10)


def pruned_forecast(space: PrunedSystem, state: Floats, periods: int) -> tuple[Floats, Floats]:
    """Return TP's conditional means and variances, at any order.

    The means follow E[Z_t] = C_0 E[Z_{t-1}]. A variance is the sum of the contributions of each
    period's innovation, which depends only on the second moments of Z below its top weight.

    Parameters
    ----------
    space : PrunedSystem
        The law of motion.
    state : (order * n_x,) array
        TP's state before period 0.
    periods : int
        The number of periods to forecast.

    Returns
    -------
    means, variances : (periods, n_y) arrays
    """
    space.rule.require_moments(2, "The variance")
    law, outputs = space.transition, space.outputs
    lower = law.up_to(space.bases.products, space.rule.order - 1)
    size, count = len(lower.mean), outputs.mean.shape[1]
    require_periods(periods + count, size**2)
    z, variance = space.start(state), np.zeros((size, size))
    means, seconds = np.empty((periods, count)), np.empty((periods, size, size))
    for period in range(periods):
        checkpoint()
        means[period], seconds[period] = z @ outputs.mean, variance + np.outer(z[:size], z[:size])
        variance = lower.mean.T @ variance @ lower.mean + lower.innovation(lower, seconds[period])
        z = z @ law.mean
    variances, effect = np.zeros((periods, count)), outputs
    for lag in range(periods):
        checkpoint()
        weights = np.zeros((count, size, size))
        for block in effect.blocks[1:]:
            by_output, used = np.ascontiguousarray(block.T), block.shape[1]
            weights[:, :used, :used] += by_output @ by_output.transpose(0, 2, 1)
        variances[lag:] += (
            seconds[: periods - lag].reshape(-1, size**2) @ weights.reshape(count, -1).T
        )
        effect = law.times(effect.mean)
    return space.rule.steady + means, np.maximum(variances, 0.0)


def unpruned_forecast(
    rule: PolicyFunction, deviation: Floats, periods: int
) -> tuple[Floats, Floats]:
    """Return the unpruned forecast of Kim et al. (2003, eqs. 27-28), iterated on its own mean.

    Each step takes the mean of the policy function over states that are normal around the last
    forecast. Their variance is the first-order one, which is also the variance returned.

    Parameters
    ----------
    rule : PolicyFunction
        The solution.
    deviation : (n_x,) array
        The lagged states' deviation from the steady state.
    periods : int
        The number of periods to forecast.

    Returns
    -------
    means, variances : (periods, n_y) arrays
        NaN from the period in which the mean explodes.
    """
    rule = for_products(rule)
    jacobian, to_basis = np.hstack(rule.jacobian), rule.basis.from_states
    motion, deviation = np.hstack(rule.transition), to_basis @ deviation
    no_shocks, variance = np.zeros(len(rule.covariance)), np.zeros((len(deviation),) * 2)
    shapes = {len(deviation) + i: shape for i, shape in rule.shapes.items()}
    bound = explosion_bounds(rule, deviation, no_shocks[None])
    means, variances = np.full((2, periods, len(rule.steady)), np.nan)
    for period in range(periods):
        checkpoint()
        both = block_diag(variance, rule.covariance)
        moments = joint.moments(np.append(deviation, no_shocks), both, shapes, rule.order)
        mean, covariance = moments @ rule.plain_terms, jacobian @ both @ jacobian.T
        if not (abs(mean) < bound).all():
            break
        means[period], variances[period] = rule.steady + mean, np.maximum(np.diag(covariance), 0.0)
        deviation, variance = to_basis @ mean[rule.states], motion @ both @ motion.T
    return means, variances


def expected_response(space: PrunedSystem, z: Floats, impulse: Floats, periods: int) -> Floats:
    """Return TP's generalized impulse response in closed form.

    Parameters
    ----------
    space : PrunedSystem
        The law of motion.
    z : (n_z,) array
        E[Z] before period 0: at one state, or over a distribution of states.
    impulse : (n_u,) array
        What is added to period 0's standardized shocks.
    periods : int
        The length of the response.

    Returns
    -------
    (periods, n_y) array
    """
    added = space.bases.shifted(impulse)
    added[0] = 0.0
    rows = [space.outputs.given(z, added)]
    z = space.transition.given(z, added)
    for _ in range(periods - 1):
        checkpoint()
        rows.append(z @ space.outputs.mean)
        z = z @ space.transition.mean
    return np.array(rows)
