"""What every kind of solution must be able to do: move one period ahead."""

from typing import Protocol

from solver.arrays import Floats


class Stepper(Protocol):
    """A law of motion. Its memory is all that it carries from one period to the next.

    Variables are the system's, auxiliaries included, and are in levels.
    """

    def enter(self, states: Floats) -> Floats:
        """The memory at given lagged states: (points, states) -> (points, memory)."""

    def step(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """One period from each point: its variables, and its next memory."""

    def run(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """One path from one memory: the variables and the memory after each row of shocks."""
