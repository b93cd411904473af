"""TP: the series expansion of Lombardo (2010), which is Dynare's `pruning`."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solver.arrays import Floats
from solver.errors import SteadyStateError
from solver.perturbation import PolicyFunction
from solver.simulation import kernels
from solver.simulation.impulse_responses import stochastic_fixed_point, typical_movements
from solver.simulation.schemes.base import Scheme, SchemeInfo


class SeriesExpansion(Scheme):
    """Its state is the states' parts of each order. An initial deviation is of first order."""

    info = SchemeInfo(
        "tp",
        "TP",
        "Lombardo (2010); Andreasen, Fernández-Villaverde and Rubio-Ramírez (2018)",
        "TP is Dynare's pruning option, Lombardo's (2010) series expansion: the path is a sum of "
        "one term for each order, each linear given the lower ones, so it cannot explode.",
        position=1,
    )

    def enter(self, states: Floats) -> Floats:
        state = super().enter(states)
        state[:, len(self.rule.states) :] = 0.0
        return state

    def total(self, deviations: Floats) -> Floats:
        return np.einsum("tmi->ti", deviations)

    def linear_process(self, first: Floats) -> float:
        return 0.0

    def recursion(self, start: Floats, shocks: Floats) -> Floats:
        rule, tables = self.simulated_rule, self.rule.layout.policy.tables
        return kernels.series(
            rule.terms, tables.starts, tables.parent, tables.last, rule.states, start, shocks
        )


class StochasticSteadyState(NamedTuple):
    """TP's state, (order * n_x,), and the variables' levels, (n_y,), if no shock ever occurs."""

    state: Floats
    levels: Floats


_known: WeakKeyDictionary[PolicyFunction, StochasticSteadyState] = WeakKeyDictionary()


def stochastic_steady_state(rule: PolicyFunction, needed_by: SchemeInfo) -> StochasticSteadyState:
    """Return TP's stochastic steady state, for a scheme that is built around it."""
    if rule not in _known:
        stepper, shocks = SeriesExpansion(rule), len(rule.covariance)
        state = np.zeros(rule.order * len(rule.states))
        movements = typical_movements(rule, stepper.default_start, rule.order)
        try:
            state = stochastic_fixed_point(stepper, state, *movements, shocks)
        except SteadyStateError:
            raise SteadyStateError(
                f"{needed_by.label} starts at the stochastic steady state, and there is none: risk "
                "makes a variable with a unit root drift. Use TP, LS or NP."
            ) from None
        levels = stepper.run(state, np.zeros((1, shocks)))[0][0]
        _known[rule] = StochasticSteadyState(state, levels)
    return _known[rule]
