"""Second moments of the pruned system, or of the share of them that one shock causes."""

from collections.abc import Callable, Iterator

import numpy as np
from numba import njit

from solver.analysis.filters import Filter
from solver.analysis.statespace import Loadings, PrunedSystem
from solver.arrays import Floats
from solver.lazy import lazy
from solver.watching import checkpoint

Innovation = Callable[[Loadings, Loadings], Floats]
"""The covariance of the innovations to two sets of loadings."""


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
        power = self._law.mean[1:, 1:].T
        for _ in range(filter.count.bit_length() - 1):
            checkpoint()
            power = power @ power
            power[abs(power) < 1e-100] = 0.0  # subnormal numbers are slow
        folded = np.linalg.solve(np.eye(len(power)) - power, self._with_next[1:]).astype(float)
        law, outputs = self._law.mean[1:, 1:].T, self._outputs.mean[1:]
        return Filtered(np.ascontiguousarray(law), outputs, self._today, folded, filter)

    def _carried(self, covariance: Floats, periods: int) -> Floats:
        for _ in range(periods):
            covariance = self._law.mean.T @ covariance
        return covariance

    @lazy
    def _with_lag(self) -> Floats:
        """The covariance of Z_{t-1} with the outputs at t."""
        return settled(self._law, self._innovation(self._law, self._law)) @ self._outputs.mean

    @lazy
    def _today(self) -> Floats:
        outputs = self._outputs
        return outputs.mean.T @ self._with_lag + self._innovation(outputs, outputs)

    @lazy
    def _with_next(self) -> Floats:
        """The covariance of Z_t with the outputs at t."""
        return self._law.mean.T @ self._with_lag + self._innovation(self._law, self._outputs)


class Filtered:
    """Weighted sums of the autocovariances at all lags."""

    def __init__(
        self, law: Floats, outputs: Floats, today: Floats, folded: Floats, filter: Filter
    ) -> None:
        self._law, self._outputs, self._today, self._folded = law, outputs, today, folded
        self._filter = filter

    def lagged(self, lag: int) -> Floats:
        weights, count = self._filter.weights, self._filter.count
        ahead, behind = np.zeros((2, *self._folded.shape))
        for j, moved in self._lags():
            ahead += weights[(j - lag) % count] * moved
            behind += weights[(j + lag) % count] * moved
        outputs = self._outputs
        return weights[lag % count] * self._today + outputs.T @ ahead + behind.T @ outputs

    def own(self, lag: int) -> Floats:
        weights, count = self._filter.weights, self._filter.count
        lags = np.arange(1, count + 1)
        both = weights[(lags - lag) % count] + weights[(lags + lag) % count]
        return weights[lag % count] * self._today.diagonal() + both @ self._diagonals

    @lazy
    def _diagonals(self) -> Floats:
        return np.array([(self._outputs * moved).sum(axis=0) for _, moved in self._lags()])

    def _lags(self) -> Iterator[tuple[int, Floats]]:
        moved = self._folded
        for j in range(1, self._filter.count + 1):
            checkpoint()
            yield j, moved
            moved = self._law @ moved
            if j % 16 == 0:
                moved[abs(moved) < 1e-100 * abs(self._folded).max(axis=0, initial=0.0)] = 0.0


def lower_variance(space: PrunedSystem, innovation: Callable[[Loadings, Floats], Floats]) -> Floats:
    """The variance of Z below its top weight, on which alone the innovations load.

    `innovation` is given the law of the entries up to a weight, and the variance below that.
    """
    variance = np.zeros((1, 1))
    for weight in range(1, space.rule.order):
        law = space.transition.up_to(space.frame.products, weight)
        variance = settled(law, innovation(law, variance))
    return variance


def settled(law: Loadings, noise: Floats) -> Floats:
    """The variance of Z, whose first entry is constant, under innovations of this covariance."""
    variance = np.zeros_like(noise)
    variance[1:, 1:] = lyapunov(law.mean[1:, 1:].T, noise[1:, 1:])
    return variance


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
