"""The rectangular domain of a basis, and the polynomials in each of its dimensions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Floats
from solver.lazy import lazy

Matrix = Any  # a dense array, or a sparse one for finite elements


@dataclass(frozen=True, eq=False)
class Box:
    """The box from `low` to `high`, and the degree of the functions on it.

    Polynomials grow very fast outside their box. Each factor is therefore continued along its
    tangent from the point where the Chebyshev polynomial of its degree reaches `growth`, which for
    a high degree is at the edge. If `centred`, monomials are powers of the coordinates on [-1, 1].
    """

    degree: int
    low: Floats
    high: Floats
    growth: float = np.inf
    centred: bool = False

    @property
    def dimension(self) -> int:
        return len(self.low)

    def to_unit(self, points: Floats) -> Floats:
        return (2 * points - self.low - self.high) / (self.high - self.low)

    def from_unit(self, unit: Floats) -> Floats:
        return (self.low + self.high + unit * (self.high - self.low)) / 2

    def sides(self, degree: int, plain: bool = False) -> "UnivariatePolynomials":
        """Return the Chebyshev polynomials in each dimension, or the monomials if `plain`."""
        if (degree, plain) not in self._sides:
            self._sides[degree, plain] = UnivariatePolynomials(self, degree, plain)
        return self._sides[degree, plain]

    @lazy
    def _sides(self) -> dict[tuple[int, bool], "UnivariatePolynomials"]:
        return {}


class UnivariatePolynomials:
    """Call it for the polynomials and their derivatives, each (degree + 1, dimension, points)."""

    def __init__(self, box: Box, degree: int, plain: bool) -> None:
        self._box, self._degree, self._plain = box, degree, plain
        # Monomial terms cancel each other, so all must switch to their tangents together.
        degrees = np.full(degree + 1, degree) if plain else np.arange(degree + 1)
        self._limit = limit = np.cosh(np.arccosh(box.growth) / np.maximum(degrees, 1))
        ends = np.tile(np.where(np.isfinite(limit), limit, 1.0), (box.dimension, 1))
        self._ends = [np.einsum("vkdk->vkd", self._polynomials(x)) for x in (-ends, ends)]

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        box, limit = self._box, self._limit
        unit = np.ascontiguousarray(box.to_unit(points).T)
        value, derivative = self._polynomials(unit)
        (low, low_derivative), (high, high_derivative) = self._ends
        axis, point = np.nonzero(abs(unit.real) > limit[-1])
        if len(axis):
            x, end = unit[axis, point], limit[:, None]
            above, beyond = x.real > 0, abs(x.real) > end
            rise = np.where(above, high_derivative[:, axis], low_derivative[:, axis])
            line = np.where(above, high[:, axis], low[:, axis]) + rise * (x - end * np.sign(x.real))
            value[:, axis, point] = np.where(beyond, line, value[:, axis, point])
            derivative[:, axis, point] = np.where(beyond, rise, derivative[:, axis, point])
        return value, derivative * (2 / (box.high - box.low))[:, None]

    def _polynomials(self, unit: Floats) -> tuple[Floats, Floats]:
        """Return the polynomials and derivatives at unit coordinates, (dimension, points)."""
        box = self._box
        raw = self._plain and not box.centred
        x = box.from_unit(unit.T).T if raw else unit
        value = np.ones((self._degree + 1, *x.shape), x.dtype)
        derivative = np.zeros_like(value)
        for k in range(1, self._degree + 1):
            if self._plain or k == 1:
                value[k], derivative[k] = x * value[k - 1], k * value[k - 1]
            else:
                value[k] = 2 * x * value[k - 1] - value[k - 2]
                derivative[k] = 2 * (value[k - 1] + x * derivative[k - 1]) - derivative[k - 2]
        return value, derivative * ((box.high - box.low) / 2)[:, None] if raw else derivative


def grid(nodes: Floats, dimension: int) -> Floats:
    """Return the tensor grid of the nodes: (len(nodes) ** dimension, dimension)."""
    return nodes[np.indices((len(nodes),) * dimension).reshape(dimension, -1).T]


def product_rule(box: Box, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the tensor-product quadrature rule on the box, from a rule on [-1, 1]."""
    shares = grid(weights / weights.sum(), box.dimension).prod(axis=1)
    return box.from_unit(grid(nodes, box.dimension)), shares
