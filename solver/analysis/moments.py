"""Unconditional moments of the TP solution, in closed form."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from solver.algebra.dense import cholesky
from solver.analysis.covariances import Covariances, Filtered, unconditional_covariances
from solver.analysis.decomposition import long_run_shares
from solver.analysis.filters import Filter, LinearSpectrum
from solver.analysis.forecasts import expected_response
from solver.analysis.higher_moments import HigherMoments, Statistic
from solver.analysis.state_space.pruned_state_space import PrunedSystem
from solver.analysis.state_space.stationary import UNIT_ROOT, StationarySystem
from solver.arguments import whole_number
from solver.arrays import Flags, Floats
from solver.errors import ModelError
from solver.lazy import lazy
from solver.perturbation import STABILITY_THRESHOLD, PolicyFunction
from solver.perturbation.conditioning import for_products
from solver.simulation.named_results import numbers

if TYPE_CHECKING:
    import pandas as pd

_CONSTANT = 1e-12
"""A variable does not vary if it moves by less than this share of the terms that make it up."""
_AT_FREQUENCY_ZERO = 1e-4
"""A filter removes a unit root this close to +1. Rounding error spreads a repeated one that far."""


class MomentArrays:
    """The moments behind `Moments`, as arrays over all n_y variables, auxiliary ones included.

    A non-stationary variable has NaN. One that moves by rounding error alone has no variance.
    """

    def __init__(self, rule: PolicyFunction, memory: float | None = None) -> None:
        self.rule, self._memory = rule, memory
        self.filter: Filter | None = None
        self._space = StationarySystem(for_products(rule))
        self._has_no_mean = self._space.is_nonstationary(
            self._space.deviations, rule.term_sizes.typical[1]
        )
        self.has_no_variance = self._has_no_mean

    def filtered(self, filter: Filter) -> "MomentArrays":
        """Return the same moments after a filter. The two share their unfiltered covariances."""
        found = MomentArrays(self.rule, self._memory)
        found.filter = filter
        found.__dict__.update(_space=self._space, _unfiltered=self._unfiltered)
        eigenvalues = self.rule.stable_eigenvalues
        unit_roots = eigenvalues[abs(eigenvalues) >= UNIT_ROOT]
        if self.rule.order == 1 and (abs(unit_roots - 1) < _AT_FREQUENCY_ZERO).all():
            found.has_no_variance = np.zeros_like(self._has_no_mean)
        return found

    @lazy
    def mean(self) -> Floats:
        """The ergodic mean, in levels."""
        levels = self.rule.steady + self._z_mean @ self._space.outputs.mean
        return np.where(self._has_no_mean, np.nan, levels)

    @lazy
    def variance(self) -> Floats:
        return self.own_autocovariance(0)

    @lazy
    def skewness(self) -> Statistic:
        return self._standardized(3)

    @lazy
    def kurtosis(self) -> Statistic:
        return self._standardized(4)

    def _standardized(self, power: int) -> Statistic:
        if self.filter is not None and (self.rule.order > 1 or self.rule.shapes):
            raise ModelError(
                "Skewness and kurtosis are computed for unfiltered variables only. Turn the "
                "filter off."
            )
        values, errors = self.higher.statistic(power)
        missing = self.has_no_variance | ~self._varies
        return Statistic(np.where(missing, np.nan, values), np.where(missing, np.nan, errors))

    @lazy
    def higher(self) -> HigherMoments:
        return HigherMoments(self._space, self._memory)

    def own_autocovariance(self, lag: int) -> Floats:
        """Return the diagonal of `autocovariance`, at a fraction of its cost."""
        found = np.where(self._varies, self._covariances.diagonal(lag), 0.0)
        return np.where(self.has_no_variance, np.nan, found)

    def autocovariance(self, lag: int) -> Floats:
        """Return Cov(y_t, y_{t-lag}), an (n_y, n_y) array."""
        varies, missing = self._varies, self.has_no_variance
        found = np.where(varies & varies[:, None], self._covariances.autocovariance(lag), 0.0)
        return np.where(missing | missing[:, None], np.nan, found)

    def variance_by_shock(self) -> Floats:
        """Return each shock's part of each variance, an (n_y, n_u) array."""
        if isinstance(self._covariances, LinearSpectrum):
            found = self._covariances.by_shock()
        else:
            found = np.zeros((len(self.rule.steady), len(self.rule.covariance)))
            for shock, share in enumerate(long_run_shares(self._space, self._z_mean)):
                found[:, shock] = (share.filtered(self.filter) if self.filter else share).diagonal(
                    0
                )
        return np.where(self.has_no_variance[:, None], np.nan, found)

    def average_response(self, impulse: Floats, periods: int, relative: bool) -> Floats:
        """Return the response to standardized shocks, averaged over states: (periods, n_y)."""
        rule = self.rule
        if relative and (own := impulse @ cholesky(rule.covariance) @ impulse):
            impulse = impulse * (100 if rule.order == 1 else 0.01) / own  # Dynare's `relative_irf`
        return expected_response(*self._response_start, impulse, periods)

    @lazy
    def _response_start(self) -> tuple[PrunedSystem, Floats]:
        """The ergodic mean of Z, or with a unit root the steady state."""
        if not self._space.has_trends:
            return self._space, self._z_mean
        space = PrunedSystem(for_products(self.rule))
        return space, np.eye(1, space.bases.products.size)[0]

    @lazy
    def _z_mean(self) -> Floats:
        return self._space.discounted(np.zeros(self._space.bases.products.size), 1.0)

    @lazy
    def _unfiltered(self) -> Covariances:
        self.rule.require_moments(2, "The variance")
        return unconditional_covariances(self._space, self._z_mean)

    @lazy
    def _covariances(self) -> Covariances | Filtered | LinearSpectrum:
        if self.filter is None:
            return self._unfiltered
        if self.rule.order == 1:
            return LinearSpectrum(for_products(self.rule), self.filter)
        return self._unfiltered.filtered(self.filter)

    @lazy
    def _varies(self) -> Flags:
        least = rounding_threshold(self.rule) ** 2
        if self.rule.order > 1:  # The basis is chosen so that first-order terms do not cancel.
            least = least + self._unfiltered.rounding_error
        return self._covariances.diagonal(0) > least


class Moments:
    """Theoretical moments, as `Solution.moments` returns them.

    They are exact for the pruned (TP) process, and each is computed when first asked for.
    Non-stationary variables have NaN moments, and `missing` lists them. A filter changes the
    second moments, but not the means.

    The closed form of the skewness and the kurtosis is too large for all but small models. They
    then come from a long simulation, as `skewness_method` and `kurtosis_method` say.

    Examples
    --------
    >>> import solver
    >>> text = "var y; varexo e; model; y = 0.6*y(-1) + e; end; shocks; var e = 0.64; end;"
    >>> moments = solver.solve(solver.parse(text), order=1).moments()
    >>> round(moments.variance["y"], 6), round(moments.autocorrelation(2)["y"], 6)
    (1.0, 0.36)
    """

    def __init__(self, arrays: MomentArrays, variables: Sequence[str]) -> None:
        self._arrays, self._variables = arrays, tuple(variables)

    @property
    def missing(self) -> Mapping[str, str]:
        """The variables that have no unconditional moments, each with the reason."""
        modulus = abs(self._arrays.rule.stable_eigenvalues).max(initial=0.0)
        kind = "an explosive root" if modulus > STABILITY_THRESHOLD else "a unit root"
        return {
            name: f"{name} is non-stationary: it depends on {kind} (modulus {modulus:.7g}). Use "
            "forecasts, or a ratio or growth rate in which the trend cancels."
            for name, is_missing in zip(self._variables, self._arrays.has_no_variance, strict=False)
            if is_missing
        }

    @property
    def mean(self) -> Mapping[str, float]:
        """The ergodic means, in levels, like Dynare's `oo_.mean`."""
        return numbers(self._variables, self._arrays.mean)

    @property
    def variance(self) -> Mapping[str, float]:
        """The unconditional variances."""
        return numbers(self._variables, self._arrays.variance)

    @property
    def std(self) -> Mapping[str, float]:
        """The unconditional standard deviations."""
        return numbers(self._variables, np.sqrt(self._arrays.variance))

    @property
    def skewness(self) -> Mapping[str, float]:
        """The unconditional skewness. A variable that does not vary has NaN."""
        return numbers(self._variables, self._arrays.skewness.values)

    @property
    def kurtosis(self) -> Mapping[str, float]:
        """The unconditional kurtosis in excess of 3. A variable that does not vary has NaN."""
        return numbers(self._variables, self._arrays.kurtosis.values)

    @property
    def skewness_error(self) -> Mapping[str, float]:
        """The standard error of a simulated skewness. It is zero for the closed form."""
        return numbers(self._variables, self._arrays.skewness.errors)

    @property
    def kurtosis_error(self) -> Mapping[str, float]:
        """The standard error of a simulated kurtosis. It is zero for the closed form."""
        return numbers(self._variables, self._arrays.kurtosis.errors)

    @property
    def skewness_method(self) -> str:
        """How the skewness was computed: "closed form" or "simulation"."""
        return self._arrays.higher.method(3)

    @property
    def kurtosis_method(self) -> str:
        """How the kurtosis was computed: "closed form" or "simulation"."""
        return self._arrays.higher.method(4)

    @lazy
    def second_order_variance(self) -> Mapping[str, float]:
        """The variances from the first-order terms alone, which are accurate to second order in σ.

        Dynare reports these at order 2 without `pruning`.
        """
        arrays, filter = MomentArrays(self._arrays.rule.of_order(1)), self._arrays.filter
        return numbers(self._variables, (arrays.filtered(filter) if filter else arrays).variance)

    @property
    def covariance(self) -> "pd.DataFrame":
        """The covariance matrix, like Dynare's `oo_.var`."""
        return self.autocovariance(0)

    @property
    def correlation(self) -> "pd.DataFrame":
        """The correlation matrix. A variable that does not vary has NaN."""
        std = np.array(list(self.std.values()))
        std[std == 0] = np.nan
        return (self.covariance / std / std[:, None]).clip(-1, 1)

    def autocovariance(self, lag: int = 1) -> "pd.DataFrame":
        """Return the matrix whose row i and column j hold Cov(y_{i,t}, y_{j,t-lag}).

        Parameters
        ----------
        lag : int
            The number of periods between the two, from 0 up.
        """
        import pandas as pd

        names, count = list(self._variables), len(self._variables)
        found = self._arrays.autocovariance(whole_number(lag, "The lag", 0))
        return pd.DataFrame(found[:count, :count], index=names, columns=names)

    def autocorrelation(self, lag: int = 1) -> Mapping[str, float]:
        """Return each variable's correlation with its own past. It is NaN for a constant.

        Parameters
        ----------
        lag : int
            The number of periods between the two, from 0 up.
        """
        with np.errstate(all="ignore"):
            found = self._arrays.own_autocovariance(whole_number(lag, "The lag", 0))
            return numbers(self._variables, found / self._arrays.variance)

    def to_frame(self) -> "pd.DataFrame":
        """Return each variable's steady state, mean, standard deviation and autocorrelation."""
        import pandas as pd

        table = {
            "steady state": numbers(self._variables, self._arrays.rule.steady),
            "mean": self.mean,
            "std": self.std,
            "autocorrelation": self.autocorrelation(1),
        }
        return pd.DataFrame({name: dict(column) for name, column in table.items()})

    def _repr_html_(self) -> str:
        return self.to_frame().to_html()


def rounding_threshold(rule: PolicyFunction) -> Floats:
    """Return, for each variable, the largest movement that could be rounding error alone."""
    return _CONSTANT * rule.term_sizes.typical.sum(axis=0)
