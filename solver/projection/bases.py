"""Families of functions on a box, in which an unknown function is expanded."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from solver.arrays import Floats, Ints
from solver.errors import ModelError
from solver.lazy import lazy

BASES = ("chebyshev", "complete", "monomial", "elements")

Matrix = Any  # a dense array, or a sparse one for finite elements


@dataclass(frozen=True, eq=False)
class Basis:
    """Functions on the box from `low` to `high`.

    "chebyshev" is the tensor product of T_0 ... T_degree, and "complete" keeps the products of
    total degree up to `degree`. "monomial" is the tensor product of plain powers. "elements" are
    the hat functions of `degree` equal intervals a side.

    Polynomials grow wildly outside their box, so each factor goes on along its tangent from the
    point where the Chebyshev polynomial of its degree has grown to `growth`. High degrees thus
    stop at the edge. Points may be complex, for complex-step derivatives.
    """

    kind: str
    degree: int
    low: Floats
    high: Floats
    growth: float = np.inf

    def __post_init__(self) -> None:
        if self.kind not in BASES:
            raise ModelError(f"There is no basis {self.kind!r}. Choose from {', '.join(BASES)}.")

    @property
    def dimension(self) -> int:
        return len(self.low)

    @lazy
    def powers(self) -> Ints:
        """For each function, the index of its factor in each direction."""
        full = np.indices((self.degree + 1,) * self.dimension).reshape(self.dimension, -1).T
        return full[full.sum(axis=1) <= self.degree] if self.kind == "complete" else full

    @property
    def size(self) -> int:
        return len(self.powers)

    def with_degree(self, degree: int) -> "Basis":
        return replace(self, degree=degree)

    def to_unit(self, points: Floats) -> Floats:
        return (2 * points - self.low - self.high) / (self.high - self.low)

    def from_unit(self, unit: Floats) -> Floats:
        return (self.low + self.high + unit * (self.high - self.low)) / 2

    def matrix(self, points: Floats) -> Matrix:
        """Every function at every point: (points, dimension) -> (points, size)."""
        if self.kind == "elements" and self.degree > 0:
            columns, weights, _ = self._corners(points)
            starts = np.arange(0, columns.size + 1, columns.shape[1])
            shape = (len(points), self.size)
            return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=shape)
        factors, _ = self._factors(points)
        if self.kind != "complete":
            rows, *others = np.ascontiguousarray(factors.transpose(1, 2, 0))
            for other in others:
                rows = np.einsum("pi,pj->pij", rows, other).reshape(
                    -1, rows.shape[1] * len(factors)
                )
            return rows
        product = factors[self.powers[:, 0], 0]
        for axis in range(1, self.dimension):
            product *= factors[self.powers[:, axis], axis]
        return product.T

    def evaluate(self, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Values (points, functions) and gradients (points, functions, dimension)."""
        if self.kind == "elements":
            columns, weights, slopes = self._corners(points)
            near = coefficients[columns]
            return np.einsum("pc,pcf->pf", weights, near), np.einsum("pcd,pcf->pfd", slopes, near)
        side, count = self.degree + 1, coefficients.shape[1]
        tensor = np.zeros((side,) * self.dimension + (count,), coefficients.dtype)
        tensor[tuple(self.powers.T)] = coefficients
        factors, slopes = self._factors(points)
        flat = tensor.reshape(side, -1).T
        # One direction is summed out at a time. The first entry is the value, the rest slopes.
        sums = [flat @ factors[:, 0], flat @ slopes[:, 0]]
        for axis in range(1, self.dimension):
            sums = [each.reshape(side, len(each) // side, len(points)) for each in sums]
            slope = np.einsum("krp,kp->rp", sums[0], slopes[:, axis])
            sums = [np.einsum("krp,kp->rp", each, factors[:, axis]) for each in sums] + [slope]
        return sums[0].T, np.stack(sums[1:]).T

    def _factors(self, points: Floats) -> tuple[Floats, Floats]:
        """The polynomials in one variable and their slopes: (degree + 1, dimension, points)."""
        unit = np.ascontiguousarray(self.to_unit(points).T)
        value, slope = self._polynomials(unit)
        reach, (low, low_slope), (high, high_slope) = self._tangents
        axis, point = np.nonzero(abs(unit.real) > reach[-1])
        if len(axis):
            x, end = unit[axis, point], reach[:, None]
            above, beyond = x.real > 0, abs(x.real) > end
            rise = np.where(above, high_slope[:, axis], low_slope[:, axis])
            line = np.where(above, high[:, axis], low[:, axis]) + rise * (x - end * np.sign(x.real))
            value[:, axis, point] = np.where(beyond, line, value[:, axis, point])
            slope[:, axis, point] = np.where(beyond, rise, slope[:, axis, point])
        return value, slope * (2 / (self.high - self.low))[:, None]

    def _polynomials(self, unit: Floats) -> tuple[Floats, Floats]:
        """The same at unit coordinates (dimension, points), with slopes in those."""
        plain = self.kind == "monomial"
        x = self.from_unit(unit.T).T if plain else unit
        value = np.ones((self.degree + 1, *x.shape), x.dtype)
        slope = np.zeros_like(value)
        for k in range(1, self.degree + 1):
            if plain or k == 1:
                value[k], slope[k] = x * value[k - 1], k * value[k - 1]
            else:
                value[k] = 2 * x * value[k - 1] - value[k - 2]
                slope[k] = 2 * (value[k - 1] + x * slope[k - 1]) - slope[k - 2]
        return value, slope * ((self.high - self.low) / 2)[:, None] if plain else slope

    @lazy
    def _tangents(self) -> tuple[Floats, Floats, Floats]:
        """Where each degree's tangents begin, and (value, slope) at the low and the high one."""
        degrees = np.arange(self.degree + 1)
        if self.kind == "monomial":  # its terms cancel each other, so all stop together
            degrees = np.full_like(degrees, self.degree)
        reach = np.cosh(np.arccosh(self.growth) / np.maximum(degrees, 1))
        ends = np.tile(np.where(np.isfinite(reach), reach, 1.0), (self.dimension, 1))
        low, high = (np.einsum("vkdk->vkd", self._polynomials(x)) for x in (-ends, ends))
        return reach, low, high

    def _corners(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """The hats that are not zero at each point: their columns, values and gradients."""
        position = (self.to_unit(points) + 1) * (self.degree / 2)
        cell = np.clip(np.floor(np.nan_to_num(position.real)), 0, self.degree - 1).astype(np.int64)
        share = (position - cell)[:, None, :]
        corners = np.array(list(itertools.product((0, 1), repeat=self.dimension)))
        strides = (self.degree + 1) ** np.arange(self.dimension - 1, -1, -1)
        sides = np.where(corners == 1, share, 1 - share)
        rises = (2 * corners - 1) * self.degree / (self.high - self.low)
        slopes = [
            rises[:, axis] * np.delete(sides, axis, axis=2).prod(axis=2)
            for axis in range(self.dimension)
        ]
        columns = (cell @ strides)[:, None] + corners @ strides
        return columns, sides.prod(axis=2), np.stack(slopes, axis=2)


def dense(matrix: Matrix) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
