"""Second moments of the pruned system, or of the share of them that one shock causes."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from solver.analysis.filters import Filter
from solver.analysis.state_space.lyapunov import NEGLIGIBLE, StableMatrix
from solver.analysis.state_space.normal_variance import normal_variance
from solver.analysis.state_space.pruned_state_space import Loadings, PrunedSystem
from solver.analysis.state_space.stationary import StationarySystem
from solver.arrays import Floats, Ints
from solver.lazy import lazy
from solver.watching import checkpoint

Innovation = Callable[[Loadings, Loadings], Floats]
"""The covariance of the innovations to two sets of loadings."""
_STRIDE = 16
"""Lags are summed in groups of this many, so that most products are of two matrices."""
_CLOSED_FORM_FROM = 150
"""With fewer entries in Z, the Lyapunov equation is faster than `normal_variance`."""
_CANCELLATION = 1e-15
"""The rounding error of a sum, relative to the size of its terms."""


class Covariances:
    """The autocovariances of the variables y, from those of the pruned state Z.

    With Z_t = C Z_{t-1} + v_t and y_t = D Z_{t-1} + w_t, V = Var(Z) solves the Lyapunov equation
    V = C V C' + Var(v). Then Var(y) = D V D' + Var(w), and for j > 0

        Cov(y_t, y_{t-j}) = D C^(j-1) (C V D' + Cov(v, w)).

    Parameters
    ----------
    space : PrunedSystem
        Holds C and D.
    innovation : callable
        Gives Var(v), Var(w) and Cov(v, w) from the loadings.
    variance : callable, optional
        Gives V from the law of Z, in place of the Lyapunov equation.
    """

    def __init__(
        self,
        space: PrunedSystem,
        innovation: Innovation,
        variance: Callable[[Loadings], Floats] | None = None,
    ) -> None:
        self._law, self._outputs, self._innovation = space.transition, space.outputs, innovation
        self._variance_of = variance or (lambda law: stationary_variance(law, innovation(law, law)))

    def autocovariance(self, lag: int) -> Floats:
        """Return Cov(y_t, y_{t-lag}), an (n_y, n_y) array."""
        if lag == 0:
            return self._contemporaneous
        return self._outputs.mean.T @ self._propagated(self._with_next, lag - 1)

    def diagonal(self, lag: int) -> Floats:
        """The diagonal of `autocovariance`."""
        if lag == 0:
            return self._contemporaneous.diagonal()
        return (self._outputs.mean * self._propagated(self._with_next, lag - 1)).sum(axis=0)

    def filtered(self, filter: Filter) -> "Filtered":
        """Return the autocovariances after a filter.

        Its weights repeat every `count` lags, so the infinite sum over lags takes one linear solve.
        """
        law = self._law.stable
        law.power(_STRIDE)  # Cached now, as `folded` passes it on the way to a higher power.
        folded = law.folded(self._with_next[1:], filter.count)
        return Filtered(law, self._outputs.mean[1:], self._contemporaneous, folded, filter)

    def _propagated(self, covariance: Floats, periods: int) -> Floats:
        for _ in range(periods):
            covariance = self._law.mean.T @ covariance
        return covariance

    @lazy
    def rounding_error(self) -> Floats:
        """The part of each variance that could be left over when its terms cancel."""
        return (
            _CANCELLATION * (np.sqrt(abs(self._variance.diagonal())) @ abs(self._outputs.mean)) ** 2
        )

    @lazy
    def _variance(self) -> Floats:
        return self._variance_of(self._law)

    @lazy
    def _with_lag(self) -> Floats:
        """The covariance of Z_{t-1} with the outputs at t."""
        return self._variance @ self._outputs.mean

    @lazy
    def _contemporaneous(self) -> Floats:
        outputs = self._outputs
        return outputs.mean.T @ self._with_lag + self._innovation(outputs, outputs)

    @lazy
    def _with_next(self) -> Floats:
        """The covariance of Z_t with the outputs at t."""
        return self._law.mean.T @ self._with_lag + self._innovation(self._law, self._outputs)


class Filtered:
    """Filtered autocovariances, as weighted sums of the unfiltered ones at all lags.

    The sum over the lags that equal j modulo the filter's count is D C^(j-1) `folded`. The power
    of C is split into a multiple of `_STRIDE`, applied to `folded`, and a remainder, applied to D.
    """

    def __init__(
        self,
        law: StableMatrix,
        outputs: Floats,
        contemporaneous: Floats,
        folded: Floats,
        filter: Filter,
    ) -> None:
        self._law, self._outputs, self._contemporaneous, self._folded = (
            law,
            outputs,
            contemporaneous,
            folded,
        )
        self._filter = filter

    def autocovariance(self, lag: int) -> Floats:
        weights, count = self._filter.weights, self._filter.count
        total = weights[lag % count] * self._contemporaneous
        for lags, moved in self._strides():
            ahead, behind = (
                np.tensordot(weights[(lags + way) % count], self._short_powers, 1)
                for way in (-lag, lag)
            )
            total += ahead.T @ moved + moved.T @ behind
        return total

    def diagonal(self, lag: int) -> Floats:
        weights, count = self._filter.weights, self._filter.count
        lags = np.arange(1, count + 1)
        both = weights[(lags - lag) % count] + weights[(lags + lag) % count]
        return weights[lag % count] * self._contemporaneous.diagonal() + both @ self._diagonals

    @lazy
    def _diagonals(self) -> Floats:
        short_powers = self._short_powers
        return np.vstack(
            [np.einsum("lzv,zv->lv", short_powers, moved) for _, moved in self._strides()]
        )

    @lazy
    def _short_powers(self) -> Floats:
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
            moved[abs(moved) < NEGLIGIBLE * abs(self._folded).max(axis=0, initial=0.0)] = 0.0


def unconditional_covariances(space: StationarySystem, mean: Floats) -> Covariances:
    """Return the autocovariances that all the shocks cause together, given `mean` = E[Z]."""
    is_normal = not (space.rule.shapes or space.has_trends)

    def with_mean(lower: Floats) -> Floats:
        return lower + np.outer(mean[: len(lower)], mean[: len(lower)])

    def variance(law: Loadings, lower: Floats) -> Floats:
        if is_normal and len(lower) > 1 and len(law.mean) >= _CLOSED_FORM_FROM:
            return normal_variance(law, space.bases.products, mean, lower)
        return stationary_variance(law, law.innovation(law, with_mean(lower)))

    lower = lower_variance(space, variance)
    innovation = partial(Loadings.innovation, second=with_mean(lower))
    return Covariances(space, innovation, partial(variance, lower=lower))


def lower_variance(space: PrunedSystem, step: Callable[[Loadings, Floats], Floats]) -> Floats:
    """Return the variance of the entries of Z below the top weight.

    The innovations depend on those entries alone, and each weight on the lower ones, so the
    variance is built up one weight at a time.

    Parameters
    ----------
    space : PrunedSystem
        The law of motion of Z.
    step : callable
        Gives the variance of the entries up to a weight, from their law and the variance of those
        below it.
    """
    variance = np.zeros((1, 1))
    for weight in range(1, space.rule.order):
        variance = step(space.transition.up_to(space.bases.products, weight), variance)
    return variance


def stationary_variance(law: Loadings, noise: Floats) -> Floats:
    """Return the variance of Z, whose first entry is constant, given that of its innovations."""
    variance = np.zeros_like(noise)
    variance[1:, 1:] = law.stable.variance(noise[1:, 1:])
    return variance
