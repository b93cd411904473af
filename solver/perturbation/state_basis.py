"""The coordinates in which a rule is a polynomial.

Where states move almost together and the model reads their small difference, a polynomial in the
states themselves is a sum of huge terms that cancel. With that difference as a coordinate nothing
cancels, and the states' law of motion is a small matrix.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from solver.arrays import Floats, Ints, for_kernel

_MOST_BITS = 300
_OWN_SHARE = 0.5
"""A state is its own coordinate if this share of its movement is not that of earlier states."""


@dataclass(frozen=True, eq=False)
class StateBasis:
    """The coordinates are `from_states` @ x, and x is `to_states` @ the coordinates.

    `turned` lists the coordinates that are not simply the state in the same place.
    """

    from_states: Floats
    to_states: Floats
    turned: Ints

    @staticmethod
    @lru_cache(maxsize=16)
    def of_states(count: int) -> "StateBasis":
        """The file's own states."""
        return StateBasis(np.eye(count), np.eye(count), np.zeros(0, np.int64))

    @property
    def mixes(self) -> bool:
        """Whether some coordinate holds more than one state."""
        return bool(np.count_nonzero(self.from_states) > len(self.from_states))

    def stretched(self, factors: Floats) -> "StateBasis":
        """The same directions, with each coordinate multiplied by a factor."""
        turned = np.union1d(self.turned, np.flatnonzero(factors != 1))
        return StateBasis(self.from_states * factors[:, None], self.to_states / factors, turned)

    def within_range(self, sizes: Floats, order: int) -> "StateBasis":
        """Rescaled where a power of a state of this size would near the limits of a double."""
        if all(abs(math.frexp(size)[1]) * order < _MOST_BITS for size in sizes.tolist()):
            return self
        exponents = np.frexp(sizes)[1]
        return self.stretched(np.where(abs(exponents) * order < _MOST_BITS, 1.0, 2.0**-exponents))


def uncorrelated(sample: Floats, sizes: Floats) -> StateBasis:
    """Replace each state that mostly follows others by what a regression on them leaves.

    `sample` is a path of the states. Pivoting in units of `sizes` keeps every multiplier below
    one, so the change is well conditioned but for the lengths of the coordinates, and those do
    not matter to a polynomial.
    """
    count = sample.shape[1]
    triangle, order = linalg.qr(sample / sizes, mode="r", pivoting=True)
    triangle = triangle[:count]
    own, whole = abs(triangle.diagonal()), np.linalg.norm(triangle, axis=0)
    own = np.where(own > 0, own, 1.0)
    lower = (triangle / np.copysign(own, triangle.diagonal())[:, None]).T
    rows = linalg.solve_triangular(lower, np.eye(count), lower=True, unit_diagonal=True)
    idle = abs(rows) * whole * count < 0.1 * own[:, None]
    rows[idle | (own >= _OWN_SHARE * whole)[:, None]] = 0.0
    np.fill_diagonal(rows, 1.0)
    back = linalg.solve_triangular(rows, np.eye(count), lower=True, unit_diagonal=True)
    place = np.ix_(*[np.argsort(order)] * 2)
    from_states, to_states = (
        for_kernel(matrix[place] * sizes[:, None] / sizes) for matrix in (rows, back)
    )
    np.fill_diagonal(from_states, 1.0)
    return StateBasis(from_states, to_states, np.flatnonzero((from_states != 0).sum(axis=1) > 1))


def balanced_units(motion: Floats, least: Floats, most: Floats) -> Floats:
    """Units between two bounds, as large as they can be while `motion` has no large entry."""
    units, pull = np.maximum(most, least), abs(motion)
    np.fill_diagonal(pull, 0.0)
    for _ in range(len(units)):
        excess = (pull * units / units[:, None]).max(axis=0, initial=1.0)
        smaller = np.maximum(units / excess, least)
        if (smaller > units / 2).all():
            break
        units = smaller
    return units
