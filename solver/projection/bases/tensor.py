"""Products of polynomials in one variable, on full grids."""

from functools import lru_cache
from math import comb

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import linalg

from solver.arrays import Floats, Ints
from solver.projection.bases.box import Box, grid, product_rule


class Chebyshev:
    """The tensor product of T_0 ... T_degree."""

    condition, local, sparse_grid = "collocation", False, False
    _plain = False
    _degrees = (24, 12, 6, 3, 2)  # by the number of states, from one up

    def size(self, degree: int, dimension: int) -> int:
        return (degree + 1) ** dimension

    def matrix(self, box: Box, points: Floats) -> Floats:
        factors, _ = box.sides(box.degree, self._plain)(points)
        rows, *others = np.ascontiguousarray(factors.transpose(1, 2, 0))
        for other in others:
            rows = np.einsum("pi,pj->pij", rows, other).reshape(-1, rows.shape[1] * len(factors))
        return rows

    def evaluate(self, box: Box, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
        side = box.degree + 1
        factors, derivatives = box.sides(box.degree, self._plain)(points)
        flat = coefficients.reshape(side, -1).T
        # Sum out one dimension at a time. The first entry is the value, the others derivatives.
        sums = [flat @ factors[:, 0], flat @ derivatives[:, 0]]
        for axis in range(1, box.dimension):
            sums = [each.reshape(side, len(each) // side, len(points)) for each in sums]
            derivative = np.einsum("krp,kp->rp", sums[0], derivatives[:, axis])
            sums = [np.einsum("krp,kp->rp", each, factors[:, axis]) for each in sums] + [derivative]
        return sums[0].T, np.stack(sums[1:]).T

    def nodes(self, box: Box, even: bool) -> Floats:
        count = box.degree + 1
        side = np.linspace(-1, 1, count) if even and count > 1 else chebyshev.chebpts1(count)
        return box.from_unit(grid(side, box.dimension))

    def quadrature(self, box: Box, galerkin: bool) -> tuple[Floats, Floats]:
        rule = chebyshev.chebgauss if galerkin and not self._plain else legendre.leggauss
        return product_rule(box, *rule(self._nodes_per_side(box.degree, box.dimension)))

    def powers(self, box: Box, points: Floats) -> Floats:
        return Chebyshev().matrix(box, points)

    def grid_size(self, degree: int, dimension: int, integrated: bool) -> int:
        return (self._nodes_per_side(degree, dimension) if integrated else degree + 1) ** dimension

    def numbers_a_point(self, degree: int, dimension: int, functions: int) -> int:
        return 2 * self.size(degree, dimension) + 4 * (degree + 1) ** (dimension - 1) * functions

    def default_degree(self, dimension: int, functions: int, kinked: bool) -> int:
        degree = self._degrees[min(dimension, len(self._degrees)) - 1]
        return degree + degree // 2 if kinked and dimension <= 2 else degree

    def finer(self, degree: int) -> int:
        return degree + 1 + degree // 8

    def _nodes_per_side(self, degree: int, dimension: int) -> int:
        return 2 * degree + 8 if dimension == 1 else degree + 3


class Monomial(Chebyshev):
    """The tensor product of plain powers: the same span, badly conditioned."""

    _plain = True
    _degrees = (6, 5, 3, 2, 2)

    def default_degree(self, dimension: int, functions: int, kinked: bool) -> int:
        return super().default_degree(dimension, functions, False)


class Complete(Chebyshev):
    """The products of Chebyshev polynomials of total degree up to `degree`."""

    condition = "galerkin"
    _degrees = (24, 12, 7, 5, 3)

    def size(self, degree: int, dimension: int) -> int:
        return comb(degree + dimension, dimension)

    def matrix(self, box: Box, points: Floats) -> Floats:
        factors, powers = box.sides(box.degree)(points)[0], _kept(box.degree, box.dimension)[1]
        product = factors[powers[:, 0], 0]
        for axis in range(1, box.dimension):
            product *= factors[powers[:, axis], axis]
        return product.T

    def evaluate(self, box: Box, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
        shape = (box.degree + 1) ** box.dimension, coefficients.shape[1]
        full = np.zeros(shape, coefficients.dtype)
        full[_kept(box.degree, box.dimension)[0]] = coefficients
        return super().evaluate(box, full, points)

    def nodes(self, box: Box, even: bool) -> Floats:
        """Choose the best-conditioned points of the tensor grid, by pivoted QR."""
        points, size = super().nodes(box, even), self.size(box.degree, box.dimension)
        # A slight tilt in the weights breaks ties the same way on every box.
        tilt = 1 + 1e-6 * np.sqrt(np.arange(len(points)) / len(points))
        order = linalg.qr(self.matrix(box, points).T * tilt, mode="r", pivoting=True)[1]
        return points[np.sort(order[:size])]

    def powers(self, box: Box, points: Floats) -> Floats:
        return self.matrix(box, points)

    def default_degree(self, dimension: int, functions: int, kinked: bool) -> int:
        return super().default_degree(dimension, functions, False)

    def _nodes_per_side(self, degree: int, dimension: int) -> int:
        return degree + 1 if dimension > 3 else super()._nodes_per_side(degree, dimension)


@lru_cache(maxsize=32)
def _kept(degree: int, dimension: int) -> tuple[Ints, Ints]:
    """Return the complete basis's indices in the tensor product, and their degree vectors."""
    full = np.indices((degree + 1,) * dimension).reshape(dimension, -1).T
    places = np.flatnonzero(full.sum(axis=1) <= degree)
    return places, full[places]
