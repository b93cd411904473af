"""Conditional means and variances, and the generalized impulse responses made of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from solver.algebra import taylor
from solver.analysis.pruned_state_space import PrunedSystem
from solver.arrays import Floats
from solver.perturbation import PolicyFunction
from solver.perturbation.conditioning import for_products
from solver.simulation.schemes import explosion_bounds
from solver.simulation.shocks import require_periods
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Forecast:
    """Row t is the forecast of period t, made before period 0's shock is seen. Means are levels.

    `exploded_at` is None, or the first row at which the unpruned recursion left all bounds.
    """

    mean: Mapping[str, Floats] = field(repr=False)
    variance: Mapping[str, Floats] = field(repr=False)
    exploded_at: int | None = None

    @property
    def std(self) -> Mapping[str, Floats]:
        return {name: np.sqrt(values) for name, values in self.variance.items()}

    def to_frame(self) -> "pd.DataFrame":
        """One row a period; the columns are (statistic, variable)."""
        import pandas as pd

        tables = {"mean": pd.DataFrame(dict(self.mean)), "std": pd.DataFrame(dict(self.std))}
        return pd.concat(tables, axis=1).rename_axis("period")

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=10)


def pruned_forecast(space: PrunedSystem, memory: Floats, periods: int) -> tuple[Floats, Floats]:
    """TP's means and variances, at any order.

    A variance is the sum of what each period's innovation leaves in the outputs. Innovations load
    only on the entries of Z below the top weight, so only their second moments are carried.
    """
    law, outputs = space.transition, space.outputs
    lower = law.up_to(space.frame.products, space.rule.order - 1)
    size, count = len(lower.mean), outputs.mean.shape[1]
    require_periods(periods + count, size**2)
    z, spread = space.start(memory), np.zeros((size, size))
    means, seconds = np.empty((periods, count)), np.empty((periods, size, size))
    for period in range(periods):
        checkpoint()
        means[period], seconds[period] = z @ outputs.mean, spread + np.outer(z[:size], z[:size])
        spread = lower.mean.T @ spread @ lower.mean + lower.innovation(lower, seconds[period])
        z = z @ law.mean
    variances, effect = np.zeros((periods, count)), outputs.blocks
    for lag in range(periods):
        checkpoint()
        weights = np.zeros((count, size, size))
        for block in effect[1:]:
            by_output, used = np.ascontiguousarray(block.T), block.shape[1]
            weights[:, :used, :used] += by_output @ by_output.transpose(0, 2, 1)
        variances[lag:] += (
            seconds[: periods - lag].reshape(-1, size**2) @ weights.reshape(count, -1).T
        )
        effect = tuple(np.tensordot(block, effect[0][0], 1) for block in law.blocks)
    return space.rule.steady + means, np.maximum(variances, 0.0)


def unpruned_forecast(
    rule: PolicyFunction, deviation: Floats, periods: int
) -> tuple[Floats, Floats]:
    """Kim et al.'s eqs. 27-28, fed their own forecast.

    Each step is the rule's mean over states that are normal around the last forecast, with the
    first-order variance, which is also the variance reported.
    """
    rule = for_products(rule)
    slopes, turn = np.hstack(rule.jacobian), rule.basis.from_states
    motion, deviation = np.hstack(rule.transition), turn @ deviation
    calm, spread = np.zeros(len(rule.covariance)), np.zeros((len(deviation),) * 2)
    bound = explosion_bounds(rule, deviation, calm[None])
    means, variances = np.full((2, periods, len(rule.steady)), np.nan)
    for period in range(periods):
        checkpoint()
        joint = np.zeros((slopes.shape[1],) * 2)
        joint[: len(spread), : len(spread)], joint[len(spread) :, len(spread) :] = (
            spread,
            rule.covariance,
        )
        moments = taylor.gaussian_moments(np.append(deviation, calm), joint, rule.order)
        mean, covariance = moments @ rule.plain_terms, slopes @ joint @ slopes.T
        if not (abs(mean) < bound).all():
            break
        means[period], variances[period] = rule.steady + mean, np.maximum(np.diag(covariance), 0.0)
        deviation, spread = turn @ mean[rule.states], motion @ joint @ motion.T
    return means, variances


def expected_response(space: PrunedSystem, memory: Floats, impulse: Floats, periods: int) -> Floats:
    """What adding `impulse` to period 0's standard normal shocks does to TP's expected path."""
    return response_from(space, space.start(memory), impulse, periods)


def response_from(space: PrunedSystem, z: Floats, impulse: Floats, periods: int) -> Floats:
    """The same from a distribution of states, in which Z has the mean `z`."""
    added = space.frame.shifted(impulse)
    added[0] = 0.0
    rows = [space.outputs.given(z, added)]
    z = space.transition.given(z, added)
    for _ in range(periods - 1):
        checkpoint()
        rows.append(z @ space.outputs.mean)
        z = z @ space.transition.mean
    return np.array(rows)
