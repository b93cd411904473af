"""The Lyapunov equation V = A V A' + Q, and other sums over the powers of a stable matrix."""

from itertools import pairwise

import numpy as np
from numba import njit
from scipy import linalg
from scipy.linalg import lapack
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from solver.arrays import Floats, Ints, identity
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
        self.a = a
        self.is_large = len(a) >= 3 * _BLOCK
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
        if not self.is_large:
            total, a = noise.copy(), self.a.copy()
            for _ in range(_MOST_DOUBLINGS):
                checkpoint()
                if _double(a, total):
                    break
        else:
            order, blocks = self._triangular
            total, both = np.empty_like(noise), np.ix_(order, order)
            total[both] = _by_blocks(self.a[both], blocks, noise[both])
        return (total + total.T) / 2

    def covariance_with(self, other: Floats, noise: Floats) -> Floats:
        """Return Cov(w_t, x_t), where x_t = A x_{t-1} + e_t and w_t = B w_{t-1} + v_t.

        Solves the Sylvester equation X = B X A' + Q, for one diagonal block of A at a time.

        Parameters
        ----------
        other : (m, m) array
            B, which is stable too, and should be much smaller than A.
        noise : (m, n) array
            Q, the covariance of v_t with e_t.

        Returns
        -------
        (m, n) array
            X.
        """
        order, blocks = self._triangular
        left, found = StableMatrix(other), np.zeros(noise.shape)
        for span, right in blocks:
            rows = order[span]
            found[:, rows] = _doubled(
                left, right, noise[:, rows] + other @ (found @ self.a[rows].T)
            )
        return found

    def discounted(self, first: Floats, discount: float) -> Floats:
        """Return Σ_k (discount A)^k `first`. It is enough that discount A is stable."""
        if not self.is_large:
            # In reverse, a lower block triangular A is upper, and pivoting does not mix its blocks.
            return _discounted(self.a[::-1, ::-1], first[::-1], discount)[::-1]
        (order, blocks), total = self._triangular, np.zeros(len(first))
        for span, own in blocks:
            checkpoint()
            rows = order[span]
            known = first[rows] + discount * (self.a[rows] @ total)
            total[rows] = _discounted(own.a, known, discount)
        return total

    def variance_after(self, noise: Floats, periods: int) -> Floats:
        """Return the covariance of x after a power of two of periods. A may have unit roots."""
        total, a = noise.copy(), self.a.copy()
        for _ in range(periods.bit_length() - 1):
            if _double(a, total):
                break
        return total

    @lazy
    def _triangular(self) -> tuple[Ints, list[tuple[slice, "StableMatrix"]]]:
        """An order of the rows in which `a` is lower block triangular, by its exact zeros."""
        size, reads = len(self.a), self.a != 0
        # The same as csr_array(reads), in a fraction of the time.
        columns = np.broadcast_to(np.arange(size, dtype=np.int32), reads.shape)[reads]
        starts = np.cumsum([0, *(int(np.count_nonzero(row)) for row in reads)], dtype=np.int32)
        graph = csr_array((np.ones(len(columns)), columns, starts), shape=reads.shape)
        count, labels = connected_components(graph, connection="strong")
        rows = np.arange(size + 1, dtype=np.int32)
        members = csr_array((np.ones(size), labels, rows), shape=(size, count))
        links = (members.T.tocsr() @ graph @ members).toarray() != 0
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
        spans = [slice(*pair) for pair in pairwise(cuts)]
        return order, [(s, StableMatrix(self.a[np.ix_(order[s], order[s])])) for s in spans]


def _by_blocks(a: Floats, blocks: list[tuple[slice, StableMatrix]], noise: Floats) -> Floats:
    """Bartels and Stewart's substitution, with doubling for each pair of diagonal blocks."""
    total = np.zeros_like(noise)
    for j, (column, right) in enumerate(blocks):
        moved = total[:, : column.stop] @ a[column, : column.stop].T
        for row, left in blocks[j:]:
            known = noise[row, column] + a[row, : row.stop] @ moved[: row.stop]
            found = _doubled(left, right, known)
            moved[row] += found @ right.a.T
            total[column, row], total[row, column] = found.T, found
    return total


def _doubled(left: StableMatrix, right: StableMatrix, total: Floats) -> Floats:
    """Solve X = left X right' + Q by doubling. `total` holds Q, and is overwritten."""
    for step in range(_MOST_DOUBLINGS):
        checkpoint()
        added = left.power(2**step) @ total @ right.power(2**step).T
        total += added
        if not (abs(added) > _LAST_DIGIT * abs(total)).any():
            break
    return total


def _discounted(a: Floats, first: Floats, discount: float) -> Floats:
    if not len(a):
        return first
    *_, total, singular = lapack.dgesv(identity(len(a)) - discount * a, first)
    if singular:
        raise np.linalg.LinAlgError("Singular matrix")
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
