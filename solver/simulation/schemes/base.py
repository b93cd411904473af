"""What all pruning schemes share. A scheme adds its description and its recursion."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from solver.arrays import Floats
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.simulation.exogenous_processes import fold
from solver.watching import checkpoint

_WORTH_FOLDING = 2e7
"""The multiplications in a simulation above which it pays to fold the exogenous processes."""


@dataclass(frozen=True)
class SchemeInfo:
    """The description of a pruning scheme, as `schemes` returns it.

    Attributes
    ----------
    name : str
        What to pass as `scheme`.
    label : str
        The short name in legends and tables.
    source : str
        The papers that propose it.
    explanation : str
        One sentence on what it does, which names the source.
    coincides : mapping of int to str
        For an order above 1, the scheme that gives the same paths in every model.
    is_mistake : bool
        Whether it only illustrates an error, and is left out of comparisons.
    position : int
        Its place in lists.
    """

    name: str
    label: str
    source: str
    explanation: str
    coincides: Mapping[int, str] = field(default_factory=dict)
    is_mistake: bool = False
    position: int = 99

    def same_as(self, order: int) -> str:
        """Return the first scheme with the same paths at an order, which may be this one.

        Parameters
        ----------
        order : int
            The order of the approximation. At order 1 all schemes equal TP.
        """
        return "tp" if order == 1 else self.coincides.get(order, self.name)


class Scheme:
    """A stepper whose state is `depth` stacked sets of the state variables' deviations.

    The recursions run in the policy function's own basis for the states, whose coordinates
    `simulated_rule` has as extra variables.
    """

    info: ClassVar[SchemeInfo]

    def __init__(self, rule: PolicyFunction) -> None:
        self.rule, self.simulated_rule = rule, rule.with_coordinates

    @property
    def depth(self) -> int:
        """The number of paths or parts that the recursion carries."""
        return self.rule.order

    def recursion(self, start: Floats, shocks: Floats) -> Floats:
        """Simulate from `start`, (paths, depth, n_x), and return (rows of shocks, depth, n_y)."""
        raise NotImplementedError

    def total(self, deviations: Floats) -> Floats:
        """Combine the result of `recursion` into the variables' deviations from `centre`."""
        return deviations[:, -1]

    @lazy
    def centre(self) -> Floats:
        """The levels from which the recursion measures the variables."""
        return self.rule.steady

    @property
    def default_start(self) -> Floats:
        """The lagged state variables before period 0, unless the user gives others."""
        return self.rule.steady[self.rule.states]

    def in_deviations(self) -> Self:
        """Return a copy that reports deviations, whose differences lose no digits to the levels."""
        stepper = copy.copy(self)
        stepper.centre = np.zeros_like(self.rule.steady)
        return stepper

    def enter(self, states: Floats) -> Floats:
        return np.tile(states - self.centre[self.rule.states], self.depth)

    def step(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.report(self.deviations(state, shocks))

    def run(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.step(state[None], shocks)

    def deviations(self, state: Floats, shocks: Floats) -> Floats:
        """Simulate one path from each row of `state`, and return (rows of shocks, depth, n_y)."""
        if len(shocks) == 0:
            return np.zeros((0, self.depth, len(self.rule.steady)))
        checkpoint()
        start = np.array(state, np.float64, order="C")
        start = start.reshape(len(state), self.depth, len(self.rule.states))
        shocks = np.require(shocks, np.float64, ["C", "W"])
        if len(self.rule.basis.changed):
            with np.errstate(all="ignore"):
                start = start @ self.rule.basis.from_states.T
        return self._folded(start, shocks)[:, :, : len(self.rule.steady)]

    def _folded(self, start: Floats, shocks: Floats) -> Floats:
        """Run the recursion, with the exogenous processes folded if the simulation is long."""
        long = len(shocks) * self.rule.terms.size > _WORTH_FOLDING
        if long and (folding := fold(self.simulated_rule)):
            first = start[:, 0, folding.folded]
            if (start[:, 1:, folding.folded] == self.linear_process(first)).all():
                smaller, kept = type(self)(folding.rule), start[:, :, folding.kept]
                return smaller.recursion(np.ascontiguousarray(kept), folding.shocks(first, shocks))
        return self.recursion(start, shocks)

    def linear_process(self, first: Floats) -> Floats | float:
        """Return what a linear exogenous process is in the later paths, given the first path.

        A starting state in which it has other values cannot be folded.
        """
        return first[:, None]

    def report(self, deviations: Floats) -> tuple[Floats, Floats]:
        """Convert the result of `deviations` to the variables' levels and the stepper's states."""
        state = deviations.take(self.rule.states, axis=2)
        flat = state.reshape(len(state), self.depth * len(self.rule.states))
        with np.errstate(all="ignore"):
            return self.total(deviations) + self.centre, flat
