"""The prior distributions of `estimated_params`, given by their mean and standard deviation.

`scipy.special` is used directly, because importing `scipy.stats` would delay the first page.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from solver.arrays import Floats
from solver.errors import ModelError
from solver.lazy import lazy


class _Law(NamedTuple):
    """A cumulative distribution function and its inverse."""

    cdf: Callable[[Any], Any]
    quantile: Callable[[Any], Any]


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-13))


def _beta(mean: float, variance: float) -> _Law:
    total = mean * (1 - mean) / variance - 1
    if not total > 0:
        raise ValueError
    a, b = mean * total, (1 - mean) * total
    return _Law(lambda x: special.betainc(a, b, x), lambda p: special.betaincinv(a, b, p))


def _gamma(mean: float, variance: float) -> _Law:
    shape, scale = mean**2 / variance, variance / mean
    return _Law(
        lambda x: special.gammainc(shape, x / scale),
        lambda p: scale * special.gammaincinv(shape, p),
    )


def _inverse_gamma(shape: float, scale: float, power: float) -> _Law:
    """Return the law of x, where scale / x^power has a standard gamma distribution."""
    return _Law(
        lambda x: special.gammaincc(shape, scale / x**power),
        lambda p: (scale / special.gammainccinv(shape, p)) ** (1 / power),
    )


def _inverse_gamma_1(mean: float, variance: float) -> _Law:
    """The law of a standard deviation whose square is inverse gamma."""

    def unit_mean(shape: float) -> float:
        return float(1 / special.poch(shape - 0.5, 0.5))

    def excess(log_gap: float) -> float:  # E x² = scale / (shape - 1), and gap = shape - 1.
        gap = math.exp(log_gap)
        return 1 / (gap * unit_mean(1 + gap) ** 2) - 1 - variance / mean**2

    shape = 1.0 if variance == math.inf else 1 + math.exp(_root(excess, -100, 25))
    return _inverse_gamma(shape, (mean / unit_mean(shape)) ** 2, 2)


def _inverse_gamma_2(mean: float, variance: float) -> _Law:
    shape = 2 + mean**2 / variance
    return _inverse_gamma(shape, mean * (shape - 1), 1)


def _weibull(mean: float, variance: float) -> _Law:
    def excess(inverse: float) -> float:
        ratio = special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse)
        return float(ratio - math.log1p(variance / mean**2))

    inverse = _root(excess, 1e-9, 50)  # The inverse of the shape parameter.
    scale = mean / math.gamma(1 + inverse)
    return _Law(
        lambda x: -np.expm1(-((x / scale) ** (1 / inverse))),
        lambda p: scale * (-np.log1p(-p)) ** inverse,
    )


_ON_HALF_LINE = {
    "gamma": _gamma,
    "inv_gamma1": _inverse_gamma_1,
    "inv_gamma2": _inverse_gamma_2,
    "weibull": _weibull,
}
SHAPES = ("beta", "normal", "uniform", *_ON_HALF_LINE)


@dataclass(frozen=True)
class Prior:
    """The prior of an estimated parameter, as `Model.priors` gives it.

    Attributes
    ----------
    shape : str
        Dynare's name without `_pdf`: "beta", "gamma", "normal", "uniform", "inv_gamma1",
        "inv_gamma2" or "weibull". A parameter with only two bounds has a uniform prior.
    mean, std : float
        The mean and the standard deviation, before the bounds are applied.
    support : (float, float)
        The ends of the distribution, which the prior's third and fourth parameters can move.
    bounds : (float, float)
        The lower and the upper bound, at which `ppf` truncates the distribution.

    Examples
    --------
    >>> import solver
    >>> model = solver.parse('''
    ...     var y; varexo e; parameters rho;
    ...     model; y = rho*y(-1) + e; end;
    ...     estimated_params; rho, beta_pdf, 0.5, 0.2; end;
    ... ''')
    >>> model.priors["rho"].ppf([0.05, 0.95]).round(3).tolist()
    [0.172, 0.828]
    """

    shape: str
    mean: float
    std: float
    support: tuple[float, float]
    bounds: tuple[float, float]

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def ppf(self, probabilities: ArrayLike) -> Floats:
        """Return the quantiles of the prior, truncated at its bounds.

        Parameters
        ----------
        probabilities : array
            Numbers from 0 to 1.
        """
        origin, scale, law = self._standardized
        low, high = max(self.bounds[0], self.support[0]), min(self.bounds[1], self.support[1])
        with np.errstate(all="ignore"):
            first, last = law.cdf((np.array([low, high]) - origin) / scale)
            found = law.quantile(first + (last - first) * np.asarray(probabilities, dtype=float))
        return np.asarray(np.clip(origin + scale * found, low, high))

    @lazy
    def _standardized(self) -> tuple[float, float, _Law]:
        """The origin, the scale, and the law of (x - origin) / scale."""
        low, high = self.support
        if self.shape == "normal":
            return self.mean, self.std, _Law(special.ndtr, special.ndtri)
        if self.shape == "uniform":
            return low, high - low, _Law(np.asarray, np.asarray)
        if self.shape == "beta":
            width = high - low
            return low, width, _beta((self.mean - low) / width, (self.std / width) ** 2)
        return low, 1.0, _ON_HALF_LINE[self.shape](self.mean - low, self.std**2)


def prior_from(shape: str, given: tuple[float, ...], bounds: tuple[float, float]) -> Prior:
    """Return a prior from Dynare's four parameters, with NaN for those that are left out.

    Raises `ModelError` if no distribution has them.
    """
    mean, std, low, high = given
    if shape == "uniform" and math.isnan(low + high):
        low, high = mean - math.sqrt(3) * std, mean + math.sqrt(3) * std
    elif shape == "uniform":
        mean, std = (low + high) / 2, (high - low) / math.sqrt(12)
    if math.isnan(low):
        low = -math.inf if shape == "normal" else 0.0
    if math.isnan(high):
        high = 1.0 if shape == "beta" else math.inf
    prior = Prior(shape, mean, std, (low, high), bounds)
    try:
        fits = low < mean < high and std > 0 and max(low, bounds[0]) < min(high, bounds[1])
        if fits and np.isfinite(prior.ppf(0.5)):
            return prior
    except (ArithmeticError, ValueError):
        pass
    raise ModelError(
        f"No {shape} distribution within these bounds has the mean {mean:g} and the standard "
        f"deviation {std:g}. Correct them."
    )
