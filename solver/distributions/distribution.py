"""A standardized distribution: its moments, orthogonal polynomials and quadrature rules."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh_tridiagonal
from scipy.special import logsumexp

from solver.arrays import Floats
from solver.lazy import lazy

_ROUNDING_ERROR = 1e-13
"""An odd moment below this share of its terms' absolute values is zero."""
_DEGENERATE = 1e-10
"""A polynomial of smaller norm, relative to the one before it, is zero on the whole support."""
_NEGLIGIBLE_WEIGHT = 1e-30
_BATCH = 2_000_000
"""The most numbers to hold at once."""


class Recurrence(NamedTuple):
    """The orthonormal polynomials satisfy e p_n = b[n] p_{n+1} + a[n] p_n + b[n-1] p_{n-1}."""

    a: Floats
    b: Floats


class Distribution:
    """The distribution of (shock - mean) / standard deviation.

    Every expectation is a weighted sum over `points`. They are the support of a discrete
    distribution, and a fine quadrature rule for a continuous one.

    Parameters
    ----------
    name : str
        What messages call it.
    points, weights : (points,) arrays
        The values, in any units, and their probabilities.
    finite_moments : float
        The highest power that has a finite expectation, or infinity.
    unbounded : (bool, bool)
        Whether the lower and the upper tail go on beyond the points.

    Attributes
    ----------
    mean, std : float
        In the units of the points as given.
    """

    def __init__(
        self,
        name: str,
        points: Floats,
        weights: Floats,
        finite_moments: float = math.inf,
        unbounded: tuple[bool, bool] = (False, False),
    ) -> None:
        self.name, self.finite_moments, self._unbounded = name, finite_moments, unbounded
        order = np.argsort(points)
        order = order[weights[order] > 0]
        self.weights = weights[order] / weights.sum()
        self.mean = float(self.weights @ points[order])
        self.std = math.sqrt(self.weights @ (points[order] - self.mean) ** 2)
        self.points = (points[order] - self.mean) / (self.std or 1.0)
        self._rules: dict[int, tuple[Floats, Floats]] = {}

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def draw(self, normal: Floats, uniform: Floats) -> Floats:
        """Turn independent standard normal and uniform numbers into standardized draws."""
        raise NotImplementedError

    def density(self, points: Floats) -> Floats:
        """Return the standardized density, which is zero for a discrete distribution."""
        raise NotImplementedError

    def moments(self, highest: int) -> Floats:
        """Return E[e^n] for n = 0, ..., `highest`."""
        found, terms = np.ones(highest + 1), self.weights
        for power in range(1, highest + 1):
            terms = terms * self.points
            total = terms.sum()
            is_zero = power == 1 or abs(total) < _ROUNDING_ERROR * abs(terms).sum()
            found[power] = 0.0 if is_zero else total
        return found

    @lazy
    def tails(self) -> tuple[float, float]:
        """The two extreme values that are as rare as four standard deviations of a normal shock."""
        beyond = math.erfc(4 / math.sqrt(2)) / 2
        low, high = np.searchsorted(np.cumsum(self.weights), [beyond, 1 - beyond])
        return float(self.points[low]), float(self.points[high])

    def log_mgf(self, arguments: ArrayLike) -> Floats:
        """Return log E[exp(t e)] at each t. It is infinite where a tail makes it diverge."""
        t = np.asarray(arguments, dtype=float)
        found, log_weights = [], np.log(self.weights)
        for batch in np.array_split(t.ravel(), 1 + t.size * len(self.points) // _BATCH):
            terms = batch[:, None] * self.points + log_weights
            total = logsumexp(terms, axis=1)
            outermost = terms[:, [0, -1]] > total[:, None] + math.log(_ROUNDING_ERROR)
            found.append(np.where((outermost & self._unbounded).any(axis=1), np.inf, total))
        return np.concatenate(found).reshape(t.shape)

    def recurrence(self, count: int) -> Recurrence:
        """Return the recurrence of up to `count` polynomials, by Stieltjes's procedure.

        It ends early if the moments run out, or if the support has fewer points.
        """
        count = int(min(count, len(self.points), self.finite_moments / 2 + 1))
        a, b = [0.0], []
        values = [np.sqrt(self.weights)]  # Each polynomial, times the root of the weights.
        for degree in range(1, count):
            new = self.points * values[-1]
            size = np.linalg.norm(new)
            for earlier in [*values, *values]:  # Twice is enough to restore orthogonality.
                new = new - (new @ earlier) * earlier
            if (norm := float(np.linalg.norm(new))) <= _DEGENERATE * size:
                break
            values.append(new / norm)
            b.append(norm)
            # The last coefficient sets only a moment that does not exist, so any value will do.
            exists = 2 * degree + 1 <= self.finite_moments
            a.append(float(self.points @ values[-1] ** 2) if exists else a[-1])
        return Recurrence(np.array(a), np.array(b))

    def quadrature(self, nodes: int) -> tuple[Floats, Floats]:
        """Return the Gauss rule of Golub and Welsch (1969), exact to degree 2 `nodes` - 1.

        It has fewer nodes if they already match every finite moment.
        """
        if nodes not in self._rules:
            a, b = self.recurrence(nodes)
            points = eigh_tridiagonal(a, b, eigvals_only=True) if len(b) else a
            # The eigenvectors would give the tiny weights in the tails with no correct digit.
            values = [np.zeros_like(points), np.ones_like(points)]
            with np.errstate(over="ignore", invalid="ignore"):
                for n, norm in enumerate(b):
                    earlier = b[n - 1] * values[-2] if n else 0.0
                    values.append(((points - a[n]) * values[-1] - earlier) / norm)
                weights = 1 / np.square(values).sum(axis=0)
            if len(points) == len(self.points):
                points, weights = self.points, self.weights
            kept = weights > _NEGLIGIBLE_WEIGHT
            self._rules[nodes] = points[kept], weights[kept] / weights[kept].sum()
        return self._rules[nodes]


Shapes = Mapping[int, Distribution]
"""The distributions of the shocks that are not normal, by position. It is empty if all are."""
