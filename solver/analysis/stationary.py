"""The part of a solution that has unconditional moments, when some roots are one or more."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from solver.analysis.statespace import PrunedSystem
from solver.arrays import Floats
from solver.perturbation import Rule

UNIT_ROOT = 1 - 1e-6
_ROUND_OFF = 1e-11


class StationarySpace(PrunedSystem):
    """The system with all that wanders taken out. It is the whole system if no root is one.

    A part of a state wanders if it lies along a unit root, or if its law of motion holds a
    monomial in a part that wanders.
    """

    def __init__(self, rule: Rule) -> None:
        count = len(rule.states)
        if (abs(rule.roots[:count]) < UNIT_ROOT).all():
            super().__init__(rule)
            self._wandering = np.zeros(self.frame.extended.size, dtype=bool)
            return
        change, along = _coordinates(rule)
        super().__init__(rule, change)
        uses = self.frame.extended.exponents[:, : len(self.parts)] > 0
        floor = _ROUND_OFF * np.abs(self.parts).max()
        wanders = np.tile(along, rule.order)
        while True:
            self._wandering = uses @ wanders
            found = wanders | (np.abs(self.parts[:, self._wandering]) > floor).any(axis=1)
            if (found == wanders).all():
                break
            wanders = found
        self.parts[wanders] = 0.0
        self.parts[:, self._wandering] = 0.0

    def wanders(self, polynomials: Floats) -> NDArray[np.bool_]:
        """Which columns, each a polynomial from `along_series`, have no unconditional moments."""
        sizes = np.abs(polynomials[1:])
        largest = sizes[self._wandering[1:]].max(axis=0, initial=0.0)
        return largest > _ROUND_OFF * sizes.max(axis=0)

    def wandering_variables(self) -> NDArray[np.bool_]:
        """Which variables have no unconditional moments. Pure round-off does not count."""
        sizes = np.abs(self.deviations).max(axis=0) / self.rule.units
        return self.wanders(self.deviations) & (sizes > _ROUND_OFF * sizes.max())


def _coordinates(rule: Rule) -> tuple[Floats, NDArray[np.bool_]]:
    """Coordinates in which some states carry the unit roots, and the rest are gaps from them.

    A state that no unit root moves keeps its own coordinate.
    """
    units = rule.units[rule.states]
    h = rule.first_order[0][rule.states] * units / units[:, None]
    _, vectors, count = linalg.schur(h, sort=lambda re, im: np.hypot(re, im) >= UNIT_ROOT)
    trends = vectors[:, :count]
    carriers = linalg.qr(trends.T, pivoting=True)[2][:count]
    change = np.eye(len(h))
    change[:, carriers] = trends @ np.linalg.inv(trends[carriers])
    change[np.abs(change) < 1e-13] = 0.0
    return units[:, None] * change, np.isin(np.arange(len(h)), carriers)
