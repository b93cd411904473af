"""The Lyapunov equation V = A V A' + Q, and other sums over the powers of a stable matrix."""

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
_LAST_DIGIT = 1e-17
"""A term smaller than this share of a sum cannot change it."""
NEGLIGIBLE = 1e-100
"""Entries below this are set to zero, because arithmetic on subnormal numbers is slow."""


class StableMatrix:
    """A matrix `a` with eigenvalues inside the unit circle. Its powers are cached."""

    def __init__(self, a: Floats) -> None:
        self.a = np.ascontiguousarray(a)
        self._powers: dict[int, Floats] = {1: self.a}
        self._factors: dict[int, tuple[Floats, Ints]] = {}

    def power(self, count: int) -> Floats:
        """Return A^count, where `count` is a power of two."""
        if count not in self._powers:
            below = max(known for known in list(self._powers) if known < count)
            found = self._powers[below]
            while below < count:
                found, below = _squared(found), 2 * below
            self._powers[count] = found
        return self._powers[count]

    def folded(self, columns: Floats, count: int) -> Floats:
        """Return Σ_k A^(k count) `columns` = (I - A^count)^-1 `columns`, for a power of two."""
        if not len(self.a):
            return columns
        if count not in self._factors:
            self._factors[count] = linalg.lu_factor(np.eye(len(self.a)) - self.power(count))
        return linalg.lu_solve(self._factors[count], columns, check_finite=False)

    def variance(self, noise: Floats) -> Floats:
        """Return the unconditional covariance of x_t = A x_{t-1} + e_t.

        Solves V = A V A' + Q by doubling: step k adds the lags from 2^k to 2^(k+1) - 1. It adds
        only positive terms to the diagonal, so a tiny variance beside a large one keeps its digits.

        Parameters
        ----------
        noise : (n, n) array
            Q, the covariance of e_t.

        Returns
        -------
        (n, n) array
            V.
        """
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

    def variance_after(self, noise: Floats, periods: int) -> Floats:
        """Return the covariance of x after a power of two of periods. A may have unit roots."""
        total, a = noise.copy(), self.a.copy()
        for _ in range(periods.bit_length() - 1):
            if _double(a, total):
                break
        return total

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
                if not (abs(added) > _LAST_DIGIT * abs(found)).any():
                    break
            moved[row] += found @ right.a.T
            total[column, row], total[row, column] = found.T, found
    return total


def _squared(a: Floats) -> Floats:
    checkpoint()
    square = a @ a
    square[abs(square) < NEGLIGIBLE] = 0.0
    return square


@njit(cache=True, nogil=True)
def _double(a: Floats, total: Floats) -> bool:
    """Add a total a' to `total`, then square `a` unless that changed nothing."""
    added, converged = np.dot(np.dot(a, total), a.T), True
    for i in range(len(a)):
        for j in range(len(a)):
            total[i, j] += added[i, j]
        converged &= abs(added[i, i]) <= _LAST_DIGIT * abs(total[i, i])
    if not converged:
        square = np.dot(a, a)
        for i in range(len(a)):
            for j in range(len(a)):
                a[i, j] = 0.0 if abs(square[i, j]) < NEGLIGIBLE else square[i, j]
    return converged
