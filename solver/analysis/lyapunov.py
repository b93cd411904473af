"""Sums over the powers of a stable matrix. What depends on the matrix alone is computed once."""

from itertools import pairwise

import numpy as np
from numba import njit
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from solver.arrays import Floats, Ints
from solver.lazy import lazy
from solver.watching import checkpoint

_BLOCK = 48
"""Smaller diagonal blocks are merged, and a matrix of under three is not split at all."""
_MOST_DOUBLINGS = 64


class StableMatrix:
    """A matrix `a` whose roots are inside the unit circle."""

    def __init__(self, a: Floats) -> None:
        self.a = np.ascontiguousarray(a)
        self._powers: dict[int, Floats] = {1: self.a}
        self._factors: dict[int, tuple[Floats, Ints]] = {}

    def power(self, count: int) -> Floats:
        """a^count, for a power of two."""
        if count not in self._powers:
            below = max(known for known in list(self._powers) if known < count)
            found = self._powers[below]
            while below < count:
                found, below = _squared(found), 2 * below
            self._powers[count] = found
        return self._powers[count]

    def folded(self, columns: Floats, count: int) -> Floats:
        """The sum over k of a^(k count) `columns`, for a power of two."""
        if not len(self.a):
            return columns
        if count not in self._factors:
            self._factors[count] = linalg.lu_factor(np.eye(len(self.a)) - self.power(count))
        return linalg.lu_solve(self._factors[count], columns, check_finite=False)

    def variance(self, noise: Floats) -> Floats:
        """V = a V a' + noise, by doubling, until no variance moves in its last digit."""
        if len(self.a) < 3 * _BLOCK:
            total, a = noise.copy(), self.a.copy()
            for _ in range(_MOST_DOUBLINGS):
                checkpoint()
                if _double(a, total):
                    break
        else:
            order, a, blocks = self._triangular
            total = np.empty_like(noise)
            total[np.ix_(order, order)] = _by_blocks(a, blocks, noise[np.ix_(order, order)])
        return (total + total.T) / 2

    @lazy
    def _triangular(self) -> tuple[Ints, Floats, list[tuple[slice, "StableMatrix"]]]:
        """An order of the rows in which `a` is lower block triangular, by its exact zeros."""
        reads = self.a != 0
        count, labels = connected_components(reads, connection="strong")
        links = np.zeros((count, count), bool)
        rows, columns = np.nonzero(reads)
        links[labels[rows], labels[columns]] = True
        np.fill_diagonal(links, False)
        waiting, ranks = links.sum(axis=1), np.empty(count, int)
        for rank in range(count):
            ranks[free := np.argmin(waiting)] = rank
            waiting -= links[:, free]
            waiting[free] = 2 * count
        order, cuts = np.argsort(ranks[labels], kind="stable"), [0]
        for start, end in pairwise([0, *np.cumsum(np.bincount(ranks[labels])).tolist()]):
            if start > cuts[-1] and end - cuts[-1] > 2 * _BLOCK:
                cuts.append(start)
            if end - cuts[-1] >= _BLOCK or end == len(order):
                cuts.append(end)
        a, spans = self.a[np.ix_(order, order)], [slice(*pair) for pair in pairwise(cuts)]
        return order, a, [(span, StableMatrix(a[span, span])) for span in spans]


def _by_blocks(a: Floats, blocks: list[tuple[slice, StableMatrix]], noise: Floats) -> Floats:
    """Bartels and Stewart's substitution, with doubling for each pair of diagonal blocks."""
    total = np.zeros_like(noise)
    for j, (column, right) in enumerate(blocks):
        moved = total[:, : column.stop] @ a[column, : column.stop].T
        for row, left in blocks[j:]:
            found = noise[row, column] + a[row, : row.stop] @ moved[: row.stop]
            for step in range(_MOST_DOUBLINGS):
                checkpoint()
                added = left.power(2**step) @ found @ right.power(2**step).T
                found += added
                if not (abs(added) > 1e-17 * abs(found)).any():
                    break
            moved[row] += found @ right.a.T
            total[column, row], total[row, column] = found.T, found
    return total


def _squared(a: Floats) -> Floats:
    checkpoint()
    square = a @ a
    square[abs(square) < 1e-100] = 0.0  # subnormal numbers are slow
    return square


@njit(cache=True, nogil=True)
def _double(a: Floats, total: Floats) -> bool:
    """Add a total a' to `total`, then square `a` unless that changed nothing."""
    added, settled = np.dot(np.dot(a, total), a.T), True
    for i in range(len(a)):
        for j in range(len(a)):
            total[i, j] += added[i, j]
        settled &= abs(added[i, i]) <= 1e-17 * abs(total[i, i])
    if not settled:
        square = np.dot(a, a)
        for i in range(len(a)):
            for j in range(len(a)):  # subnormal numbers are slow
                a[i, j] = 0.0 if abs(square[i, j]) < 1e-100 else square[i, j]
    return settled
