"""Finite elements."""

import itertools

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from solver.arrays import Floats, Ints
from solver.projection.bases.box import Box, Matrix, product_rule
from solver.projection.bases.tensor import Chebyshev


class Elements:
    """Piecewise linear hat functions on `degree` equal intervals a side. Degree 0 is a constant."""

    condition, local, sparse_grid = "collocation", True, False

    def size(self, degree: int, dimension: int) -> int:
        return (degree + 1) ** dimension

    def matrix(self, box: Box, points: Floats) -> Matrix:
        if box.degree == 0:
            return np.ones((len(points), 1))
        columns, weights, _ = _corners(box, points)
        starts = np.arange(0, columns.size + 1, columns.shape[1])
        shape = (len(points), self.size(box.degree, box.dimension))
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=shape)

    def evaluate(self, box: Box, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
        columns, weights, gradients = _corners(box, points)
        near = coefficients[columns]
        return np.einsum("pc,pcf->pf", weights, near), np.einsum("pcd,pcf->pfd", gradients, near)

    def nodes(self, box: Box, even: bool) -> Floats:
        return Chebyshev().nodes(box, True)

    def quadrature(self, box: Box, galerkin: bool) -> tuple[Floats, Floats]:
        nodes, weights = legendre.leggauss(_in_a_cell(box.dimension))
        nodes = ((2 * np.arange(box.degree)[:, None] + 1 + nodes) / box.degree - 1).ravel()
        return product_rule(box, nodes, np.tile(weights, box.degree))

    def powers(self, box: Box, points: Floats) -> Floats:
        return Chebyshev().matrix(box, points)

    def grid_size(self, degree: int, dimension: int, integrated: bool) -> int:
        return (degree * _in_a_cell(dimension) if integrated else degree + 1) ** dimension

    def numbers_a_point(self, degree: int, dimension: int, functions: int) -> int:
        return 2**dimension * (4 + 2 * dimension)

    def default_degree(self, dimension: int, functions: int, kinked: bool) -> int:
        return (200, 30, 8, 4, 2)[min(dimension, 5) - 1]

    def finer(self, degree: int) -> int:
        return degree + (degree + 1) // 2


def _in_a_cell(dimension: int) -> int:
    return 4 if dimension == 1 else 2


def _corners(box: Box, points: Floats) -> tuple[Ints, Floats, Floats]:
    """Return the columns, values and gradients of the hats that are nonzero at each point."""
    position = (box.to_unit(points) + 1) * (box.degree / 2)
    cell = np.clip(np.floor(np.nan_to_num(position.real)), 0, box.degree - 1).astype(np.int64)
    share = (position - cell)[:, None, :]
    corners = np.array(list(itertools.product((0, 1), repeat=box.dimension)))
    strides = (box.degree + 1) ** np.arange(box.dimension - 1, -1, -1)
    sides = np.where(corners == 1, share, 1 - share)
    rises = (2 * corners - 1) * box.degree / (box.high - box.low)
    gradients = [
        rises[:, axis] * np.delete(sides, axis, axis=2).prod(axis=2)
        for axis in range(box.dimension)
    ]
    columns = (cell @ strides)[:, None] + corners @ strides
    return columns, sides.prod(axis=2), np.stack(gradients, axis=2)
