"""Any distribution of SciPy as a `Distribution`.

SciPy's own `moment` is not used: above the fourth it may return a number for a moment that is
infinite, and it loses digits if the mean is large.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import eval_legendre, ndtr, roots_jacobi

from solver.arrays import Floats
from solver.distributions.distribution import Distribution
from solver.errors import ModelError

_GAUSS = leggauss(12)
_ENDS_INCLUDED = np.concatenate([[-1.0], roots_jacobi(11, 1, 1)[0], [1.0]])
_LOBATTO = _ENDS_INCLUDED, 2 / (13 * 12 * eval_legendre(12, _ENDS_INCLUDED) ** 2)
"""Lobatto's rule is as accurate as Gauss's, but also sees a jump next to a panel's edge."""
_DISTANCES = np.concatenate([np.arange(0.5, 12, 0.5), 12 * 1.4 ** np.arange(150)])
"""The first edges of the panels, in standard deviations. Fat tails need them to reach 1e23."""
_PANEL_ERROR = 1e-15
"""A panel is halved until its probability is this accurate, which finds kinks and jumps."""
_MOST_HALVINGS, _MOST_PANELS = 60, 20_000
_MOST_INTEGERS = 200_000
"""How far a distribution on the integers is followed on each side of its median."""
_MASS_ERROR = 1e-6
_THIN, _STEEPENING = 200, 1.05
"""A tail has every moment if it falls faster than this power, or if its power keeps rising."""
_SMALLEST_PROBABILITY = 2.0**-53


class SciPyDistribution(Distribution):
    """A distribution of `scipy.stats`: frozen, made by `rv_discrete`, or of its newer classes."""

    def __init__(self, given: Any, name: str = "") -> None:
        self._given = given
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            self._read(name or _name_of(given))

    def _read(self, name: str) -> None:
        given = self._given
        try:
            low, high = map(float, given.support())
            median = float(self._quantile(np.array(0.5)))
            variance = float(given.var() if hasattr(given, "var") else given.variance())
        except (AttributeError, TypeError, ValueError):
            raise ModelError(
                "Give one univariate SciPy distribution with its parameters, such as "
                'scipy.stats.t(8, scale=0.01), or a family such as "student(8)".'
            ) from None
        if math.isnan(median):
            raise ModelError(f"The parameters of the distribution {name} are not valid.")
        if not 0 <= variance < math.inf:
            raise ModelError(_no_variance(name))
        std, unbounded = math.sqrt(variance), (low == -math.inf, high == math.inf)
        self._is_discrete = hasattr(given, "pmf") and _has_atom(given, median)
        if self._is_discrete:
            points, weights = _support(given, median, low, high)
        else:
            quantiles = self._quantile(np.linspace(0.02, 0.98, 13))
            edges = np.concatenate(
                [median - std * _DISTANCES, median + std * _DISTANCES, quantiles]
            )
            points, weights = _panels(given.pdf, np.unique(np.clip(edges, low, high)))
        if not abs(weights.sum() - 1) < _MASS_ERROR:
            raise ModelError(
                f"The probabilities of {name} cannot be integrated: they add up to "
                f"{weights.sum():.6g}. Give its values and probabilities with "
                "scipy.stats.rv_discrete(values=...)."
            )
        log_density = given.logpmf if self._is_discrete else given.logpdf
        unit = max(round(std), 1) if self._is_discrete else std
        steps = [step for step, is_open in zip((-unit, unit), unbounded, strict=True) if is_open]
        finite = min(
            (_finite_moments(log_density, median, step) for step in steps),
            default=math.inf,
        )
        if finite < 2:
            raise ModelError(_no_variance(name))
        super().__init__(name, points, weights, finite, unbounded)

    def _quantile(self, probabilities: Floats) -> Floats:
        given = self._given
        return np.asarray((given.ppf if hasattr(given, "ppf") else given.icdf)(probabilities))

    def draw(self, normal: Floats, uniform: Floats) -> Floats:
        probabilities = np.clip(ndtr(normal), _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
        if self._is_discrete:
            places = np.searchsorted(np.cumsum(self.weights)[:-1], probabilities)
            return self.points[places]
        return (self._quantile(probabilities) - self.mean) / self.std

    def density(self, points: Floats) -> Floats:
        if self._is_discrete:
            return np.zeros_like(points)
        return np.asarray(self.std * self._given.pdf(self.mean + self.std * points))


def normal_std(given: Any) -> float | None:
    """Return the standard deviation if `given` is a valid normal distribution, or else None."""
    if _name_of(given) not in ("norm", "Normal", "StandardNormal"):
        return None
    std = given.std() if hasattr(given, "std") else given.standard_deviation()
    return float(std) if np.ndim(std) == 0 and math.isfinite(std) else None


def _name_of(given: Any) -> str:
    family = getattr(given, "dist", given)
    name = getattr(family, "name", None) or type(family).__name__
    return "discrete" if hasattr(family, "xk") else str(name)


def _no_variance(name: str) -> str:
    return (
        f"The distribution {name} has no finite variance, a moment that every order needs. Choose "
        "one with thinner tails, such as Student's t with more than 2 degrees of freedom."
    )


def _has_atom(given: Any, median: float) -> bool:
    """SciPy's newer classes have both `pmf` and `pdf`. The older ones have only one."""
    return not hasattr(given, "pdf") or bool(given.pmf(median) > 0)


def _support(given: Any, median: float, low: float, high: float) -> tuple[Floats, Floats]:
    """Return the values and the probabilities of a discrete distribution."""
    family = getattr(given, "dist", given)
    if hasattr(family, "xk"):
        return family.xk - family.xk.min() + low, np.asarray(family.pk, dtype=float)
    below, above = (min(reach, _MOST_INTEGERS) for reach in (median - low, high - median))
    steps = np.arange(-round(below), round(above) + 1.0)
    if hasattr(given, "kwds"):  # A fractional `loc` would move points off the lattice by rounding.
        shapes = dict(given.kwds)
        shapes.pop("loc", None)
        unshifted = family(*given.args[: family.numargs], **shapes)
        return median + steps, unshifted.pmf(unshifted.ppf(0.5) + steps)
    return median + steps, given.pmf(median + steps)


def _panels(density: Callable[[Floats], Floats], edges: Floats) -> tuple[Floats, Floats]:
    """Return a composite Gauss-Legendre rule for a density, refined where it is not smooth."""

    def rule(left: Floats, right: Floats, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        half = (right - left)[:, None] / 2
        points = left[:, None] + half * (1 + nodes)
        return points, half * weights * np.nan_to_num(density(points), posinf=0.0)

    left, right, found = edges[:-1], edges[1:], []
    for halvings in range(_MOST_HALVINGS + 1):
        middle = (left + right) / 2
        points, weights = rule(left, right, *_GAUSS)
        check = rule(left, right, *_LOBATTO)[1]
        rough = abs(check.sum(axis=1) - weights.sum(axis=1)) > _PANEL_ERROR
        if halvings == _MOST_HALVINGS or len(left) > _MOST_PANELS:
            rough[:] = False
        found.append((points[~rough].ravel(), weights[~rough].ravel()))
        if not rough.any():
            break
        left, right = np.append(left[rough], middle[rough]), np.append(middle[rough], right[rough])
    points, weights = map(np.concatenate, zip(*found, strict=True))
    return points, weights


def _finite_moments(log_density: Callable[[Floats], Floats], median: float, step: float) -> float:
    """Return the highest finite moment of one tail, from the power at which its density falls."""
    distances = 10.0 ** np.array([0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32])
    logs = log_density(median + step * distances.round())
    known = np.flatnonzero(np.isfinite(logs))[-3:]
    if len(known) < 3:
        return math.inf
    nearer, power = (-np.diff(logs[known]) / np.diff(np.log(distances[known].round()))).tolist()
    if power > min(_THIN, _STEEPENING * nearer):
        return math.inf
    # A density that falls like x^-power has the moments of order strictly below power - 1.
    return math.ceil(round(power - 1, 3)) - 1
