"""Unconditional moments of the TP solution, in closed form."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from solver.algebra.dense import cholesky
from solver.analysis.covariances import Covariances, Filtered, lower_variance
from solver.analysis.decomposition import long_run_shares
from solver.analysis.filters import Filter, LinearSpectrum
from solver.analysis.forecasts import response_from
from solver.analysis.pruned_state_space import Loadings, PrunedSystem
from solver.analysis.stationary import UNIT_ROOT, StationarySystem
from solver.arguments import whole_number
from solver.arrays import Flags, Floats
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.perturbation.conditioning import for_products
from solver.simulation.named_results import numbers

if TYPE_CHECKING:
    import pandas as pd

_CONSTANT = 1e-12
"""A variable does not vary if it moves by less than this share of the terms that make it up."""


class Moments:
    """Population moments under normal shocks. Each is computed when first asked for.

    They are exact for the TP process of this order. A variable that a unit root moves has NaN,
    and `missing` says why. One that moves by round-off alone has no variance. A filter changes
    the second moments, and leaves the means.
    """

    def __init__(
        self, rule: PolicyFunction, variables: Sequence[str], filter: Filter | None = None
    ) -> None:
        self._rule, self._variables, self._filter = rule, tuple(variables), filter
        self._space = StationarySystem(for_products(rule))
        wanders = self._space.wanders(self._space.deviations, rule.term_sizes.typical[1])
        self._no_mean = self._blank = np.where(wanders, np.nan, 0.0)
        roots = rule.stable_eigenvalues
        if filter and rule.order == 1 and (abs(roots[abs(roots) >= UNIT_ROOT] - 1) < 1e-4).all():
            self._blank = np.zeros(len(wanders))

    def filtered(self, filter: Filter) -> "Moments":
        """The same moments through a filter. What both need is computed once."""
        found = Moments(self._rule, self._variables, filter)
        found.__dict__.update(_space=self._space, _plain=self._plain)
        return found

    @property
    def missing(self) -> Mapping[str, str]:
        """The variables with no unconditional moments, each with the reason."""
        root = abs(self._rule.stable_eigenvalues).max(initial=0.0)
        kind = "an explosive root" if root > 1 + 1e-6 else "a unit root"
        return {
            name: f"{name} moves with {kind} (modulus {root:.7g}), so its variance grows without "
            "bound. Use forecasts, or a ratio or growth rate in which the trend cancels."
            for name, blank in zip(self._variables, self._blank, strict=False)
            if np.isnan(blank)
        }

    @property
    def mean(self) -> Mapping[str, float]:
        """The ergodic mean, in levels."""
        return numbers(self._variables, self._levels)

    @property
    def variance(self) -> Mapping[str, float]:
        return numbers(self._variables, self._variances)

    @property
    def std(self) -> Mapping[str, float]:
        return numbers(self._variables, np.sqrt(self._variances))

    @lazy
    def second_order_variance(self) -> Mapping[str, float]:
        """The variance from first-order terms alone, as in Adjemian and in Kim et al.

        It is right to second order in sigma, and leaves out the rest of `variance`.
        """
        return Moments(self._rule.of_order(1), self._variables, self._filter).variance

    @property
    def covariance(self) -> "pd.DataFrame":
        return self.autocovariance(0)

    @property
    def correlation(self) -> "pd.DataFrame":
        """NaN for a variable that does not vary."""
        std = np.array(list(self.std.values()))
        std[std == 0] = np.nan
        return (self.covariance / std / std[:, None]).clip(-1, 1)

    def autocovariance(self, lag: int = 1) -> "pd.DataFrame":
        """Row i, column j is the covariance of variable i at t with variable j at t - lag."""
        import pandas as pd

        names, count = list(self._variables), len(self._variables)
        return pd.DataFrame(self._lagged(lag)[:count, :count], index=names, columns=names)

    def autocorrelation(self, lag: int = 1) -> Mapping[str, float]:
        """NaN for a variable that does not vary."""
        with np.errstate(all="ignore"):
            return numbers(self._variables, self._own(lag) / self._variances)

    def to_frame(self) -> "pd.DataFrame":
        """One row a variable."""
        import pandas as pd

        table = {
            "steady state": numbers(self._variables, self._rule.steady),
            "mean": self.mean,
            "std": self.std,
            "autocorrelation": self.autocorrelation(1),
        }
        return pd.DataFrame({name: dict(column) for name, column in table.items()})

    def _repr_html_(self) -> str:
        return self.to_frame().to_html()

    @lazy
    def _z_mean(self) -> Floats:
        return self._space.discounted(np.zeros(self._space.frame.products.size), 1.0)

    @lazy
    def _levels(self) -> Floats:
        return self._rule.steady + self._z_mean @ self._space.outputs.mean + self._no_mean

    @lazy
    def _plain(self) -> Covariances:
        mean = self._z_mean

        def with_mean(variance: Floats) -> Floats:
            return variance + np.outer(mean[: len(variance)], mean[: len(variance)])

        lower = lower_variance(self._space, lambda law, v: law.innovation(law, with_mean(v)))
        return Covariances(self._space, partial(Loadings.innovation, second=with_mean(lower)))

    @lazy
    def _covariances(self) -> Covariances | Filtered | LinearSpectrum:
        if self._filter is None:
            return self._plain
        if self._rule.order == 1:
            return LinearSpectrum(for_products(self._rule), self._filter)
        return self._plain.filtered(self._filter)

    @lazy
    def _varies(self) -> Flags:
        least = least_movement(self._rule) ** 2
        if self._rule.order > 1:  # The basis is chosen so that first-order terms do not cancel.
            least = least + self._plain.roundoff
        return self._covariances.own(0) > least

    @lazy
    def _variances(self) -> Floats:
        return self._own(0)

    def _own(self, lag: int) -> Floats:
        found = self._covariances.own(whole_number(lag, "The lag", 0))
        return np.where(self._varies, found, 0.0) + self._blank

    def _lagged(self, lag: int) -> Floats:
        found, varies = self._covariances.lagged(whole_number(lag, "The lag", 0)), self._varies
        return np.where(varies & varies[:, None], found, 0.0) + self._blank + self._blank[:, None]

    def _response(self, impulse: Floats, periods: int, relative: bool) -> Floats:
        """The mean response to an impulse of the independent shocks: (periods, variables)."""
        rule = self._rule
        if relative and (own := impulse @ cholesky(rule.covariance) @ impulse):
            impulse = impulse * (100 if rule.order == 1 else 0.01) / own
        return response_from(*self._usual_start, impulse, periods)

    @lazy
    def _usual_start(self) -> tuple[PrunedSystem, Floats]:
        if not self._space.trending:
            return self._space, self._z_mean
        space = PrunedSystem(for_products(self._rule))
        return space, np.eye(1, space.frame.products.size)[0]

    def _by_shock(self) -> Floats:
        """Each shock's part of each variance: (variables, shocks)."""
        if isinstance(self._covariances, LinearSpectrum):
            return self._covariances.by_shock() + self._blank[:, None]
        found = np.zeros((len(self._blank), len(self._rule.covariance)))
        for shock, share in enumerate(long_run_shares(self._space, self._z_mean)):
            found[:, shock] = (share.filtered(self._filter) if self._filter else share).own(0)
        return found + self._blank[:, None]


def least_movement(rule: PolicyFunction) -> Floats:
    """For each variable, the largest movement that may be nothing but round-off."""
    return _CONSTANT * rule.term_sizes.typical.sum(axis=0)
