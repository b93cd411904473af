"""The coordinates of the states in which a policy function is written.

Normally they are the file's own states. If some states move almost together and the model depends
on their small difference, a polynomial in the states is a sum of huge terms that cancel. Then
`conditioning/` makes that difference a coordinate, and nothing cancels.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.arrays import Floats, Ints

_MOST_BITS = 300
"""The largest binary exponent allowed for a power of a state. Doubles end at 1023."""


@dataclass(frozen=True, eq=False)
class StateBasis:
    """A linear change of coordinates, s = `from_states` @ x and x = `to_states` @ s.

    `changed` lists the coordinates that are not simply the state in the same position.
    """

    from_states: Floats
    to_states: Floats
    changed: Ints

    @staticmethod
    @lru_cache(maxsize=16)
    def of_states(count: int) -> "StateBasis":
        """Return the basis whose coordinates are the file's own states."""
        return StateBasis(np.eye(count), np.eye(count), np.zeros(0, np.int64))

    @property
    def mixes_states(self) -> bool:
        """Whether some coordinate combines several states."""
        return bool(np.count_nonzero(self.from_states) > len(self.from_states))

    def rescaled(self, factors: Floats) -> "StateBasis":
        """Return the basis with each coordinate multiplied by a factor."""
        changed = np.union1d(self.changed, np.flatnonzero(factors != 1))
        return StateBasis(self.from_states * factors[:, None], self.to_states / factors, changed)

    def within_range(self, sizes: Floats, order: int) -> "StateBasis":
        """Rescale the coordinates whose powers, at these sizes, might overflow or underflow."""
        if all(abs(math.frexp(size)[1]) * order < _MOST_BITS for size in sizes.tolist()):
            return self
        exponents = np.frexp(sizes)[1]
        return self.rescaled(np.where(abs(exponents) * order < _MOST_BITS, 1.0, 2.0**-exponents))


def balanced_units(transition: Floats, least: Floats, most: Floats) -> Floats:
    """Return the largest units between two bounds in which `transition` has no large entry."""
    units, cross_effects = np.maximum(most, least), abs(transition)
    np.fill_diagonal(cross_effects, 0.0)
    for _ in range(len(units)):
        excess = (cross_effects * units / units[:, None]).max(axis=0, initial=1.0)
        smaller = np.maximum(units / excess, least)
        if (smaller > units / 2).all():
            break
        units = smaller
    return units
