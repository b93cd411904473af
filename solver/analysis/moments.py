"""Unconditional moments of the TP solution, in closed form."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numba import njit

from solver.analysis.stationary import StationarySystem
from solver.arrays import Floats
from solver.lazy import lazy
from solver.perturbation import Rule
from solver.perturbation.limits import whole
from solver.simulation.named import numbers
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd

_CONSTANT = 1e-12
"""A variable does not vary if it moves by less than this share of the terms that make it up."""


class Moments:
    """Population moments under normal shocks. Each is computed when first asked for.

    They are exact for the TP process of this order. A variable that a unit root moves has NaN,
    and `missing` says why. One that moves by round-off alone has no variance.
    """

    def __init__(self, rule: Rule, variables: Sequence[str]) -> None:
        self._rule, self._variables = rule, tuple(variables)
        self._space = StationarySystem(rule.for_products)
        wanders = self._space.wanders(self._space.deviations, rule.sizes.usual[1])
        self._blank = np.where(wanders, np.nan, 0.0)

    @property
    def missing(self) -> Mapping[str, str]:
        """The variables with no unconditional moments, each with the reason."""
        root = abs(self._rule.roots[: len(self._rule.states)]).max(initial=0.0)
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
        return Moments(self._rule.of_order(1), self._variables).variance

    @property
    def covariance(self) -> "pd.DataFrame":
        return self.autocovariance(0)

    def autocovariance(self, lag: int = 1) -> "pd.DataFrame":
        """Row i, column j is the covariance of variable i at t with variable j at t - lag."""
        import pandas as pd

        names, count = list(self._variables), len(self._variables)
        return pd.DataFrame(self._lagged(lag)[:count, :count], index=names, columns=names)

    def autocorrelation(self, lag: int = 1) -> Mapping[str, float]:
        """NaN for a variable that does not vary."""
        with np.errstate(all="ignore"):
            return numbers(self._variables, np.diag(self._lagged(lag)) / self._variances)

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
        return self._rule.steady + self._z_mean @ self._space.outputs.mean + self._blank

    @lazy
    def _z_variance(self) -> Floats:
        """The innovations of one weight depend on second moments of lower weights alone."""
        products, mean = self._space.frame.products, self._z_mean
        variance = np.zeros((1, 1))
        for weight in range(1, self._rule.order + 1):
            known = mean[: len(variance)]
            law = self._space.transition.up_to(products, weight)
            noise = law.innovation(law, variance + np.outer(known, known))
            variance = np.zeros_like(noise)
            variance[1:, 1:] = lyapunov(law.mean[1:, 1:].T, noise[1:, 1:])
        return variance

    @lazy
    def _second(self) -> Floats:
        return self._z_variance + np.outer(self._z_mean, self._z_mean)

    @lazy
    def _variances(self) -> Floats:
        return np.maximum(np.diag(self._lagged(0)), 0.0)

    @lazy
    def _covariances(self) -> Floats:
        return self._with_roundoff(0)

    def _lagged(self, lag: int) -> Floats:
        found = self._with_roundoff(lag) if whole(lag, "The lag", 0) else self._covariances
        varies = np.diag(self._covariances) > (_CONSTANT * self._rule.sizes.usual.sum(axis=0)) ** 2
        return np.where(varies & varies[:, None], found, 0.0) + self._blank + self._blank[:, None]

    def _with_roundoff(self, lag: int) -> Floats:
        law, outputs = self._space.transition, self._space.outputs
        first = law if lag else outputs
        found = first.mean.T @ (self._z_variance @ outputs.mean)
        found += first.innovation(outputs, self._second)
        if lag > 0:
            for _ in range(lag - 1):
                found = law.mean.T @ found
            found = outputs.mean.T @ found
        return found


def lyapunov(a: Floats, noise: Floats) -> Floats:
    """V = a V a' + noise, by doubling, until no variance moves in its last digit."""
    total, a = noise.copy(), a.copy()
    for _ in range(64):
        checkpoint()
        if _double(a, total):
            break
    return (total + total.T) / 2


@njit(cache=True, nogil=True)
def _double(a: Floats, total: Floats) -> bool:
    """Add a total a' to `total`, then square `a` unless that changed nothing."""
    added, settled = np.dot(np.dot(a, total), a.T), True
    for i in range(len(a)):
        for j in range(len(a)):
            total[i, j] += added[i, j]
        settled &= abs(added[i, i]) <= 1e-17 * abs(total[i, i])
    if not settled:
        square = np.dot(a, a)
        for i in range(len(a)):
            for j in range(len(a)):  # subnormal numbers are slow
                a[i, j] = 0.0 if abs(square[i, j]) < 1e-100 else square[i, j]
    return settled
