"""NLMA: the nonlinear moving average of Lan and Meyer-Gohde (2013)."""

import numpy as np

from solver.arrays import Floats
from solver.simulation.schemes.base import SchemeInfo
from solver.simulation.schemes.series_expansion import SeriesExpansion, stochastic_steady_state


class NonlinearMovingAverage(SeriesExpansion):
    """TP, with every part starting at its value in the stochastic steady state."""

    info = SchemeInfo(
        "nlma",
        "NLMA",
        "Lan and Meyer-Gohde (2013)",
        "NLMA is the nonlinear moving average of Lan and Meyer-Gohde (2013), which equals TP "
        "started at the stochastic steady state and has the same long-run moments.",
        position=4,
    )

    @property
    def default_start(self) -> Floats:
        return stochastic_steady_state(self.rule, self.info).levels[self.rule.states]

    def enter(self, states: Floats) -> Floats:
        state = np.tile(stochastic_steady_state(self.rule, self.info).state, (len(states), 1))
        state[:, : len(self.rule.states)] += states - self.default_start
        return state
