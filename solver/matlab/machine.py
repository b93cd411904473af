"""Workspaces."""

from typing import TYPE_CHECKING, Any

from solver.matlab.errors import Deferred, MatlabError, forced
from solver.matlab.values import EMPTY, Value

if TYPE_CHECKING:
    from solver.matlab.interpreter import Interpreter
    from solver.matlab.routines import Routine


class Link(Deferred):
    """A variable that lives elsewhere: a global or persistent one, or an outer function's."""

    def __init__(self, store: dict[str, Value], name: str) -> None:
        self.store = store
        self.name = name

    def force(self) -> Any:
        return forced(self.store.get(self.name, EMPTY))


class Frame:
    """The variables of one call, or of the base workspace.

    `routine` is the code that is running, which says what other functions can be seen.
    `clouded` is set once something unknown may have made variables, as a failed `load` does.
    """

    __slots__ = ("caller", "clouded", "counts", "ends", "machine", "outer", "routine", "variables")

    def __init__(
        self,
        machine: "Interpreter",
        variables: dict[str, Value],
        routine: "Routine | None" = None,
        caller: "Frame | None" = None,
    ) -> None:
        self.machine = machine
        self.variables = variables
        self.routine = routine
        self.caller = caller
        self.outer: Frame | None = None
        self.counts = 0, 0
        self.ends: list[tuple[Value, int, int]] = []
        self.clouded: MatlabError | None = None

    def peek(self, name: str) -> Value:
        """The variable as it is stored, which may be deferred, or None."""
        value = self.variables.get(name)
        return value.store.get(name, EMPTY) if type(value) is Link else value

    def set(self, name: str, value: Value) -> None:
        old = self.variables.get(name)
        (old.store if type(old) is Link else self.variables)[name] = value
