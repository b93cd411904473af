"""Variables that are known functions of a linear state, and their moments.

The mean of an exponential follows from the moment generating function (MGF) of the shocks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.hermite_e import hermegauss

from solver.arrays import Floats
from solver.distributions import Shapes

_INTERPOLATED = 64
"""The log MGF of a scalar state is smooth. At more slopes than this, it is interpolated."""
_NODES = 120
"""Enough Gauss-Hermite nodes for the kurtosis of a log-normal variable with a log s.d. of 3."""


@dataclass(frozen=True)
class Noise:
    """The random part of the state, Σ_j loadings[j] e_{t-j}, with standardized shocks e.

    `loadings` is (lags, n_s, n_u). It is read only for the shocks in `shapes`.
    """

    covariance: Floats
    loadings: Floats
    shapes: Shapes

    def log_mgf(self, slopes: Floats) -> Floats:
        """Return log E[exp(slope @ noise)] for each row of `slopes`."""
        normal = np.einsum("ia,ab,ib->i", slopes, self.covariance, slopes) / 2
        if not self.shapes:
            return normal
        ends = np.array([slopes.min(), slopes.max()])
        if len(slopes) > _INTERPOLATED and slopes.shape[1] == 1 and ends[0] < ends[1]:
            if not np.isfinite(self._beyond_normal(ends[:, None])).all():
                return np.full(len(slopes), np.inf)
            curve = Chebyshev.interpolate(
                lambda each: self._beyond_normal(each[:, None]), _INTERPOLATED, ends
            )
            return normal + curve(slopes[:, 0])
        return normal + self._beyond_normal(slopes)

    def _beyond_normal(self, slopes: Floats) -> Floats:
        total = np.zeros(len(slopes))
        for i, shape in self.shapes.items():
            arguments = self.loadings[:, :, i] @ slopes.T
            total += (shape.log_mgf(arguments) - arguments**2 / 2).sum(axis=0)
        return total


@dataclass(frozen=True)
class Linear:
    """A variable equal to level + slope @ s."""

    level: float
    slope: Floats

    def mean(self, state: Floats, noise: Noise | None) -> Floats:
        """Return E[variable] for s = state + noise. Leading axes of `state` are kept."""
        return self.level + state @ self.slope

    def variance(self, noise: Noise) -> float:
        """Return Var[variable] for s = noise."""
        return float(self.slope @ noise.covariance @ self.slope)

    def skewness_and_kurtosis(self, covariance: Floats) -> tuple[float, float]:
        """Return the skewness and the excess kurtosis for s ~ N(0, covariance)."""
        return (0.0, 0.0) if self.slope @ covariance @ self.slope > 0 else (np.nan, np.nan)


@dataclass(frozen=True)
class Exponentials:
    """A variable equal to Σ_i weights[i] exp(slopes[i] @ s). The slopes are all parallel."""

    weights: Floats
    slopes: Floats

    def mean(self, state: Floats, noise: Noise | None) -> Floats:
        risk = noise.log_mgf(self.slopes) if noise else 0.0
        return np.exp(state @ self.slopes.T + risk) @ self.weights

    def variance(self, noise: Noise) -> float:
        own, slopes = noise.log_mgf(self.slopes), self.slopes
        cross = slopes @ noise.covariance @ slopes.T
        if noise.shapes:
            joint = noise.log_mgf((slopes[:, None] + slopes).reshape(-1, slopes.shape[1]))
            if not np.isfinite(joint).all():
                return np.inf
            cross = joint.reshape(cross.shape) - own - own[:, None]
        means = self.weights * np.exp(own)
        return float(means @ np.expm1(cross) @ means)

    def skewness_and_kurtosis(self, covariance: Floats) -> tuple[float, float]:
        """Integrate over the one normal variable of which this one is a function."""
        longest = self.slopes[abs(self.slopes).sum(axis=1).argmax()]
        on_index = self.slopes @ covariance @ longest / np.sqrt(longest @ covariance @ longest)
        nodes, weights = hermegauss(_NODES)
        weights = weights / weights.sum()
        values = np.expm1(np.outer(nodes, on_index)) @ self.weights
        values -= weights @ values
        values /= np.sqrt(weights @ values**2)
        return float(weights @ values**3), float(weights @ values**4 - 3)


@dataclass(frozen=True)
class ClosedForm:
    """s_t = transition @ s_{t-1} + impact @ u_t, and each variable in levels as a function of s.

    Entry i of s belongs to the model's state i, which is linear in it or its exponential.
    """

    transition: Floats
    impact: Floats
    variables: tuple[Linear | Exponentials, ...]
