"""A perfect-foresight experiment as the file states it, by the names of variables and shocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from solver.arrays import Floats
from solver.errors import LimitError
from solver.modfile.values import Assignment
from solver.watching import memory_limit

Numbers = dict[str, float]
Dated = dict[tuple[str, int], float]
"""Levels by name and date. Period 0 is the last one before the experiment."""


@dataclass(frozen=True, eq=False)
class Change:
    """The values of a shock in some periods, counted from 1, which agents learn in `learnt_in`.

    `operation` says what the values are: a "level"; what to "add" to the path so far, or to
    "multiply" it by; or a factor of the "initval" or of the "terminal" level.
    """

    name: str
    periods: range
    values: Floats
    operation: str
    at: int
    learnt_in: int = 1


@dataclass(eq=False)
class Setup:
    """An experiment.

    Attributes
    ----------
    initial, terminal : mapping of str to float
        The levels that the file gives for before and after. `initial` is None without `endval`.
    starts_steady : bool
        Whether the initial levels were computed by `steady`.
    history : Dated or None
        The `histval` block. If given, it replaces `initial`.
    past : Dated
        Initial values from a data file or MATLAB code, which replace both.
    guess, imposed : mapping of str to array
        From the same sources: the paths from which the solver starts, and the values after them.
    cut : bool
        True if the terminal values are imposed after `periods`, and false for a forecast.
    differentiated : tuple of str
        The variables with the terminal condition y(+1) = y.
    applies_constraints : bool
        Whether Dynare would respect the `mcp` tags.
    revisions : mapping of int to Setup
        With expectation errors, the experiment as agents see it from each later period on.
    keeps_length : bool
        Whether each of those is solved for `periods` more periods, and not up to the same date.
    """

    parameters: Numbers = field(default_factory=dict)
    assignments: dict[str, Assignment] = field(default_factory=dict)
    initial: Numbers | None = None
    starts_steady: bool = False
    terminal: Numbers = field(default_factory=dict)
    history: Dated | None = None
    past: Dated = field(default_factory=dict)
    imposed: dict[str, Floats] = field(default_factory=dict)
    guess: dict[str, Floats] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    periods: int = 0
    cut: bool = True
    differentiated: tuple[str, ...] = ()
    applies_constraints: bool = False
    revisions: dict[int, "Setup"] = field(default_factory=dict)
    keeps_length: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def starting_levels(self) -> Numbers:
        """The levels before the first period. Without `endval`, they are the terminal ones too."""
        return self.terminal if self.initial is None else self.initial

    def in_period_zero(self, name: str) -> float:
        if (name, 0) in self.past:
            return self.past[name, 0]
        if self.history is None:
            return self.starting_levels.get(name, 0.0)
        return self.history.get((name, 0), 0.0)

    def shock_levels(self, shocks: Sequence[str], least: int = 0) -> Floats:
        """Return the shocks from period 0 to that of the last change, or to `least` if later."""
        last = max([least, *(change.periods[-1] for change in self.changes)])
        if 8 * last * len(shocks) > memory_limit() / 4:
            raise LimitError("The shocks' paths would pass the memory limit. Use fewer periods.")
        rows = np.tile([self.terminal.get(name, 0.0) for name in shocks], (last + 1, 1))
        rows[0] = [self.in_period_zero(name) for name in shocks]
        for change in self.changes:
            if change.name in shocks:
                path = rows[change.periods[0] : change.periods[-1] + 1, shocks.index(change.name)]
                path[:] = self._changed(path, change)
        return rows

    def _changed(self, path: Floats, change: Change) -> Floats:
        match change.operation:
            case "add":
                return path + change.values
            case "multiply":
                return path * change.values
            case "initval":
                return change.values * self.starting_levels.get(change.name, 0.0)
            case "terminal":
                return change.values * self.terminal.get(change.name, 0.0)
        return change.values
