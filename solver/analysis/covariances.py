"""Second moments of the pruned system, or of the share of them that one shock causes."""

from collections.abc import Callable, Iterator

import numpy as np

from solver.analysis.filters import Filter
from solver.analysis.lyapunov import StableMatrix
from solver.analysis.pruned_state_space import Loadings, PrunedSystem
from solver.arrays import Floats, Ints
from solver.lazy import lazy
from solver.watching import checkpoint

Innovation = Callable[[Loadings, Loadings], Floats]
"""The covariance of the innovations to two sets of loadings."""
_STRIDE = 16


class Covariances:
    """Of the outputs at any lag, filtered or not, given the covariance of all innovations."""

    def __init__(self, space: PrunedSystem, innovation: Innovation) -> None:
        self._law, self._outputs, self._innovation = space.transition, space.outputs, innovation

    def lagged(self, lag: int) -> Floats:
        """The covariance of each variable with each one `lag` periods before."""
        if lag == 0:
            return self._today
        return self._outputs.mean.T @ self._carried(self._with_next, lag - 1)

    def own(self, lag: int) -> Floats:
        """The diagonal of `lagged`."""
        if lag == 0:
            return self._today.diagonal()
        return (self._outputs.mean * self._carried(self._with_next, lag - 1)).sum(axis=0)

    def filtered(self, filter: Filter) -> "Filtered":
        """The sums over lags that are equal modulo the filter's count take one linear solve."""
        law = self._law.stable
        law.power(_STRIDE)  # It lies on the way to the fold's power.
        folded = law.folded(self._with_next[1:], filter.count)
        return Filtered(law, self._outputs.mean[1:], self._today, folded, filter)

    def _carried(self, covariance: Floats, periods: int) -> Floats:
        for _ in range(periods):
            covariance = self._law.mean.T @ covariance
        return covariance

    @lazy
    def roundoff(self) -> Floats:
        """The part of each variance that may be left by the cancelling of its terms."""
        return 1e-15 * (np.sqrt(abs(self._variance.diagonal())) @ abs(self._outputs.mean)) ** 2

    @lazy
    def _variance(self) -> Floats:
        return settled(self._law.stable, self._innovation(self._law, self._law))

    @lazy
    def _with_lag(self) -> Floats:
        """The covariance of Z_{t-1} with the outputs at t."""
        return self._variance @ self._outputs.mean

    @lazy
    def _today(self) -> Floats:
        outputs = self._outputs
        return outputs.mean.T @ self._with_lag + self._innovation(outputs, outputs)

    @lazy
    def _with_next(self) -> Floats:
        """The covariance of Z_t with the outputs at t."""
        return self._law.mean.T @ self._with_lag + self._innovation(self._law, self._outputs)


class Filtered:
    """Weighted sums of the autocovariances at all lags.

    That at lag j is outputs' law^(j-1) folded. The power is split into long strides, which move
    `folded`, and a short rest, which moves the outputs.
    """

    def __init__(
        self, law: StableMatrix, outputs: Floats, today: Floats, folded: Floats, filter: Filter
    ) -> None:
        self._law, self._outputs, self._today, self._folded = law, outputs, today, folded
        self._filter = filter

    def lagged(self, lag: int) -> Floats:
        weights, count = self._filter.weights, self._filter.count
        total = weights[lag % count] * self._today
        for lags, moved in self._strides():
            ahead, behind = (
                np.tensordot(weights[(lags + way) % count], self._rests, 1) for way in (-lag, lag)
            )
            total += ahead.T @ moved + moved.T @ behind
        return total

    def own(self, lag: int) -> Floats:
        weights, count = self._filter.weights, self._filter.count
        lags = np.arange(1, count + 1)
        both = weights[(lags - lag) % count] + weights[(lags + lag) % count]
        return weights[lag % count] * self._today.diagonal() + both @ self._diagonals

    @lazy
    def _diagonals(self) -> Floats:
        rests = self._rests
        return np.vstack([np.einsum("lzv,zv->lv", rests, moved) for _, moved in self._strides()])

    @lazy
    def _rests(self) -> Floats:
        found = [self._outputs]
        for _ in range(_STRIDE - 1):
            checkpoint()
            found.append(self._law.a.T @ found[-1])
        return np.array(found)

    def _strides(self) -> Iterator[tuple[Ints, Floats]]:
        moved = self._folded
        for first in range(1, self._filter.count + 1, _STRIDE):
            checkpoint()
            yield first + np.arange(_STRIDE), moved
            moved = self._law.power(_STRIDE) @ moved
            moved[abs(moved) < 1e-100 * abs(self._folded).max(axis=0, initial=0.0)] = 0.0


def lower_variance(space: PrunedSystem, innovation: Callable[[Loadings, Floats], Floats]) -> Floats:
    """The variance of Z below its top weight, on which alone the innovations load.

    `innovation` is given the law of the entries up to a weight, and the variance below that.
    """
    variance = np.zeros((1, 1))
    for weight in range(1, space.rule.order):
        law = space.transition.up_to(space.frame.products, weight)
        variance = settled(law.stable, innovation(law, variance))
    return variance


def settled(law: StableMatrix, noise: Floats) -> Floats:
    """The variance of Z, whose first entry is constant, under innovations of this covariance."""
    variance = np.zeros_like(noise)
    variance[1:, 1:] = law.variance(noise[1:, 1:])
    return variance
