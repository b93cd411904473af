"""The numbering of monomials, and the tables that multiply them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from scipy.special import factorial

from solver.arrays import Floats, Ints
from solver.lazy import lazy

_LARGEST_KEPT = 1_000_000
"""Bases whose tables have more entries than this are not cached."""


class MonomialTables(NamedTuple):
    """The numbering and the multiplication table of a basis, as arrays for compiled kernels.

    Monomials of degree d are `starts[d]:starts[d + 1]`, and monomial m has degree `grade[m]`.
    It is `parent[m]` times variable `last[m]`, its highest. `times[m, i]` is m times variable i,
    and for a <= b the product of monomials a and b is `product[offset[a] + b]`.
    """

    starts: Ints
    grade: Ints
    parent: Ints
    last: Ints
    times: NDArray[np.int32]
    offset: Ints
    product: NDArray[np.uint32]


class Monomials:
    """All monomials up to a degree, each once, by rising degree.

    Variable i counts `weights[i]` toward the degree. A series cut at a lower degree is a prefix
    of the full one, and with unit weights monomial 1 + i is variable i.
    """

    def __init__(self, weights: Sequence[int], degree: int) -> None:
        self.weights = np.array(weights, dtype=np.int64)
        self.degree = degree
        starts = np.cumsum([0, *counts(weights, degree)], dtype=np.int64)
        self.tables = MonomialTables(starts, *_tabulate(self.weights, starts))
        self._starts: list[int] = starts.tolist()
        self.size = self._starts[-1]

    def up_to(self, degree: int) -> int:
        """Count the monomials of this degree or less."""
        return self._starts[degree + 1]

    def block(self, degree: int) -> slice:
        """Return the positions of the monomials of exactly this degree."""
        return slice(self._starts[degree], self._starts[degree + 1])

    @lazy
    def exponents(self) -> NDArray[np.int8]:
        """The power of each variable in each monomial: (size, variables)."""
        found = np.zeros((self.size, len(self.weights)), dtype=np.int8)
        for degree in range(1, self.degree + 1):
            rows = np.arange(self.up_to(degree - 1), self.up_to(degree))
            found[rows] = found[self.tables.parent[rows]]
            found[rows, self.tables.last[rows]] += 1
        return found

    @lazy
    def factorials(self) -> Floats:
        """For each monomial x^a, a!: its derivative divided by its Taylor coefficient."""
        return factorial(np.arange(self.degree + 1))[self.exponents].prod(axis=1)

    @lazy
    def pairs(self) -> Ints:
        """With unit weights, the monomial that is variable i times variable j."""
        return self.tables.times[1 : len(self.weights) + 1].astype(np.int64)

    def index(self, exponents: ArrayLike) -> Ints:
        """Find the monomials with these rows of powers. Powers left off the end are zero."""
        wanted = np.array(exponents, dtype=np.int8, order="C", ndmin=2)
        return _index(wanted, self.tables.times)

    def evaluate(self, points: Floats) -> Floats:
        """Evaluate every monomial at each point: (points, variables) -> (points, size)."""
        found = np.ones((len(points), self.size))
        for degree in range(1, self.degree + 1):
            rows = self.block(degree)
            found[:, rows] = found[:, self.tables.parent[rows]] * points[:, self.tables.last[rows]]
        return found


def counts(weights: Sequence[int], degree: int) -> list[int]:
    """Count the monomials of each degree, without building them."""
    found = [1] + [0] * degree
    for weight in weights:
        for total in range(weight, degree + 1):
            found[total] += found[total - weight]
    return found


def table_entries(weights: Sequence[int], degree: int) -> int:
    """Return the size of a basis's tables, in entries of four bytes."""
    each = counts(weights, degree)
    products = sum(each[d] * sum(each[: degree - d + 1]) for d in range(degree // 2 + 1))
    return products + sum(each[:-1]) * len(weights) + sum(each) * (6 + len(weights) // 4)


def basis(variables: int | Sequence[int], degree: int) -> Monomials:
    """Return the monomials up to a degree, given the number of variables or their weights."""
    weights = (1,) * variables if isinstance(variables, int) else tuple(variables)
    return _kept(weights, degree) or Monomials(weights, degree)


@lru_cache(maxsize=96)
def _kept(weights: tuple[int, ...], degree: int) -> Monomials | None:
    return Monomials(weights, degree) if table_entries(weights, degree) <= _LARGEST_KEPT else None


@njit(cache=True, nogil=True)
def _tabulate(
    weights: Ints, starts: Ints
) -> tuple[Ints, Ints, Ints, NDArray[np.int32], Ints, NDArray[np.uint32]]:
    """Build the fields of `MonomialTables` that follow `starts`."""
    degree, size = len(starts) - 2, starts[-1]
    grade = np.zeros(size, np.int64)
    parent = np.zeros(size, np.int64)
    last = np.zeros(size, np.int64)
    times = np.zeros((starts[degree], len(weights)), np.int32)
    new = 1
    for total in range(1, degree + 1):
        for m in range(starts[total]):
            for i in range(last[m], len(weights)):
                if grade[m] + weights[i] == total:
                    grade[new], parent[new], last[new], times[m, i] = total, m, i, new
                    new += 1
    for m in range(1, starts[degree]):
        for i in range(last[m]):
            if grade[m] + weights[i] <= degree:
                times[m, i] = times[times[parent[m], i], last[m]]
    rows = starts[degree // 2 + 1]
    offset = np.zeros(rows + 1, np.int64)
    for a in range(rows):
        offset[a + 1] = offset[a] + starts[degree - grade[a] + 1]
    product = np.zeros(offset[rows], np.uint32)
    for a in range(rows):
        product[offset[a]] = a
        for b in range(1, offset[a + 1] - offset[a]):
            product[offset[a] + b] = times[product[offset[a] + parent[b]], last[b]]
    return grade, parent, last, times, offset, product


@njit(cache=True, nogil=True)
def _index(exponents: NDArray[np.int8], times: NDArray[np.int32]) -> Ints:
    found = np.zeros(len(exponents), np.int64)
    for row in range(len(exponents)):
        for i in range(exponents.shape[1]):
            for _ in range(exponents[row, i]):
                found[row] = times[found[row], i]
    return found
