"""Smolyak's sparse products of Chebyshev polynomials, on their nested grid."""

import itertools
from collections.abc import Iterator
from functools import lru_cache
from math import comb

import numpy as np

from solver.arrays import Floats, Ints
from solver.projection.bases.box import Box

_CHUNK = 2**16
"""Entries of the matrix that are worked on at a time, so that they stay in the cache."""


class Smolyak:
    """The degree is Smolyak's level.

    In one direction level 0 is T_0, and level l adds the polynomials up to degree 2^l and as many
    extrema of that last one. A product is kept if its factors' levels sum to at most the degree.
    That includes every polynomial of that total degree, and in 12 directions level 2 has 313
    functions where a tensor product would have 5^12.
    """

    condition, local, sparse_grid = "collocation", False, True

    def size(self, degree: int, dimension: int) -> int:
        counts = [1] + [0] * degree  # by the sum of the levels, of so many factors other than T_0
        total = 1
        for factors in range(1, min(degree, dimension) + 1):
            counts = [
                sum(counts[used - level] * max(2, 2 ** (level - 1)) for level in range(1, used + 1))
                for used in range(degree + 1)
            ]
            total += comb(dimension, factors) * sum(counts)
        return total

    def matrix(self, box: Box, points: Floats) -> Floats:
        axes, degrees = _factors(box.degree, box.dimension)
        found = np.empty((len(points), axes.shape[1]), np.result_type(points, float))
        for chunk, values, _ in _chunks(box, points):
            found[chunk] = values[degrees, axes].prod(axis=0).T
        return found

    def evaluate(self, box: Box, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
        axes, degrees = _factors(box.degree, box.dimension)
        # A row for each factor that varies, by direction: its slot, its function, the other slots.
        slot, function = np.nonzero(degrees)
        order = np.argsort(axes[slot, function], kind="stable")
        slot, function = slot[order], function[order]
        own = degrees[slot, function], axes[slot, function]
        others = [(slot + k) % len(axes) for k in range(1, len(axes))]
        other_factors = [(degrees[other, function], axes[other, function]) for other in others]
        weights = np.split(coefficients[function].T, box.dimension, axis=1)
        kind = np.result_type(points, coefficients)
        found = np.empty((1 + box.dimension, coefficients.shape[1], len(points)), kind)
        for chunk, values, derivatives in _chunks(box, points):
            found[0, :, chunk] = coefficients.T @ values[degrees, axes].prod(axis=0)
            parts = derivatives[own]
            for each in other_factors:
                parts *= values[each]
            found[1:, :, chunk] = weights @ parts.reshape(box.dimension, -1, parts.shape[1])
        return found[0].T, found[1:].T

    def nodes(self, box: Box, even: bool) -> Floats:
        return box.from_unit(_grid(box.degree, box.dimension, even))

    def quadrature(self, box: Box, galerkin: bool) -> tuple[Floats, Floats]:
        """Return the next level's grid with equal weights, as Smolyak's can be negative."""
        points = box.from_unit(_grid(box.degree + 1, box.dimension, False))
        return points, np.full(len(points), 1 / len(points))

    def powers(self, box: Box, points: Floats) -> Floats:
        return self.matrix(box, points)

    def grid_size(self, degree: int, dimension: int, integrated: bool) -> int:
        return self.size(degree + 1 if integrated else degree, dimension)

    def numbers_a_point(self, degree: int, dimension: int, functions: int) -> int:
        return 2 * self.size(degree, dimension)

    def default_degree(self, dimension: int, functions: int, kinked: bool) -> int:
        quick = (level for level in (4, 3) if self.size(level, dimension) * functions <= 1200)
        return next(quick, 2)

    def finer(self, degree: int) -> int:
        return degree + 1


def _chunks(box: Box, points: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
    sides = box.sides(2**box.degree)
    batch = max(64, _CHUNK // _factors(box.degree, box.dimension)[0].shape[1])
    for first in range(0, len(points), 16 * batch):
        values, derivatives = sides(points[first : first + 16 * batch])
        for i in range(0, values.shape[2], batch):
            part = slice(i, i + batch)
            yield slice(first + i, first + i + batch), values[..., part], derivatives[..., part]


def _added(level: int) -> range:
    """Return the degrees that a level adds in one dimension."""
    first = 1 if level == 1 else 2 ** (level - 1) + 1
    return range(first, 2**level + 1)


@lru_cache(maxsize=16)
def _factors(level: int, dimension: int) -> tuple[Ints, Ints]:
    """Return the dimension and degree of each function's factors: (slots, size), T_0 if unused."""
    slots = max(1, min(level, dimension))
    axes, degrees = [(0,) * slots], [(0,) * slots]
    for count in range(1, slots + 1):
        padding = (0,) * (slots - count)
        for levels in itertools.product(range(1, level + 2 - count), repeat=count):
            if sum(levels) <= level:
                for chosen in itertools.combinations(range(dimension), count):
                    for each in itertools.product(*map(_added, levels)):
                        axes.append(chosen + padding)
                        degrees.append(each + padding)
    return np.array(axes).T, np.array(degrees).T


def _grid(level: int, dimension: int, even: bool) -> Floats:
    """Return one point for each function, pairing each degree with a node that its level adds."""
    line = np.concatenate([[0.0, -1.0, 1.0], *(_between(each) for each in range(2, level + 1))])
    axes, degrees = _factors(level, dimension)
    points = np.zeros((axes.shape[1], dimension))
    for axis, degree in zip(axes, degrees, strict=True):
        points[np.arange(len(points)), axis] += line[degree]
    return points if even else np.sin(np.pi / 2 * points)


def _between(level: int) -> Floats:
    return np.linspace(-1, 1, 2**level + 1)[1::2]
