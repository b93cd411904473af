"""The state of one run of MATLAB code: its workspaces, its search path and its budget.

Compiled statements and built-in functions see only this module's `Machine`. What needs the
compiler or the library, such as `eval` or finding a function, is abstract here and is implemented
by `Interpreter`. That keeps the imports in one direction.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from solver import limits
from solver.errors import LimitError
from solver.matlab.budget import Budget
from solver.matlab.errors import (
    Deferred,
    Locator,
    MatlabError,
    Unknown,
    Unsupported,
    check_size,
    forced,
)
from solver.matlab.syntax import MatlabNode
from solver.matlab.values import EMPTY, Handle, Value

_STEPS_BETWEEN_CHECKS = 2_000
_ELEMENTS_PER_STEP = 16
_MAX_SKIPPED_WARNINGS = 20


class Files(Protocol):
    """The only files that the code can reach."""

    def find(self, name: str, folders: Sequence[str] = (), anywhere: bool = False) -> str | None:
        """Return the path of a file beside the code, in one of `folders`, or else `anywhere`."""

    def text(self, path: str) -> str: ...

    def data(self, path: str) -> bytes: ...


class Host:
    """The .mod file in which the code is embedded. The default is for code that stands alone.

    If `continues_after_errors` is set, an error in one of the host's own lines does not stop the
    run. If `skips_missing_scripts` is set, a missing script only makes the variables unknown.
    """

    continues_after_errors = skips_missing_scripts = False

    def visit(self, host_statement: Any, unknown_condition: MatlabError | None) -> None:
        """Run a statement of the host. Under an `unknown_condition`, it might not be reached."""

    def undefined(self, name: str) -> MatlabError | None:
        """Return the reason why a name has no value, if Dynare would have defined it."""
        return None

    def explain(self, name: str, fault: MatlabError) -> None:
        """Improve the message for a statement that is one unknown word."""


class MatlabFunction(Protocol):
    """Anything that can be called by name: a `Builtin` or a `Routine`."""

    @property
    def name(self) -> str: ...

    @property
    def takes(self) -> str: ...

    def call(self, frame: "Frame", arguments: list[Value], wanted: int, /) -> list[Value]: ...


class FileFunction(MatlabFunction, Protocol):
    """A function or script in a .m file, which can also call that file's local functions."""

    def visible(self, name: str) -> "FileFunction | None": ...


class Link(Deferred):
    """A variable that lives elsewhere: a global or persistent one, or an outer function's."""

    def __init__(self, store: dict[str, Value], name: str) -> None:
        self.store = store
        self.name = name

    def force(self) -> Any:
        return forced(self.store.get(self.name, EMPTY))


class Frame:
    """The variables of one call, or of the base workspace.

    `routine` is the code that is running, which determines the local functions in scope.
    `may_lack_variables` holds the error of a statement that failed and might have created
    variables, such as a `load`.
    """

    __slots__ = (
        "caller",
        "may_lack_variables",
        "counts",
        "ends",
        "machine",
        "outer",
        "routine",
        "variables",
    )

    def __init__(
        self,
        machine: "Machine",
        variables: dict[str, Value],
        routine: FileFunction | None = None,
        caller: "Frame | None" = None,
    ) -> None:
        self.machine = machine
        self.variables = variables
        self.routine = routine
        self.caller = caller
        self.outer: Frame | None = None
        self.counts = 0, 0
        self.ends: list[tuple[Value, int, int]] = []
        self.may_lack_variables: MatlabError | None = None

    def peek(self, name: str) -> Value:
        """Return the variable as it is stored, without evaluating it, or None."""
        value = self.variables.get(name)
        return value.store.get(name, EMPTY) if type(value) is Link else value

    def set(self, name: str, value: Value) -> None:
        old = self.variables.get(name)
        (old.store if type(old) is Link else self.variables)[name] = value


class Machine(ABC):
    """What running code can read and change.

    If `lenient`, an error in the base workspace only makes the statement's results unknown.
    `skipped` collects the errors of calls that were ignored although they might matter.
    `checked` is a function whose results the caller verifies (a steady-state file), so it may
    continue past a `return` whose condition is unknown.
    """

    def __init__(self, files: Files, host: Host, lenient: bool) -> None:
        self.files = files
        self.host = host
        self.base = Frame(self, {})
        self.globals: dict[str, Value] = {}
        self.persistent: dict[FileFunction | None, dict[str, Value]] = {}
        self.saved: dict[str, dict[str, Value]] = {}
        self.skipped: list[MatlabError] = []
        self.new_global: Value = EMPTY
        self.checked: FileFunction | None = None
        self.first_complex: MatlabError | None = None  # where `checked` first got a complex value
        self.last_error = MatlabError("")
        self.random: np.random.Generator | None = None
        self.where: tuple[Locator | None, int] = None, 0  # the last call in a file
        self.depth = self.trying = 0
        self.credit = _STEPS_BETWEEN_CHECKS
        self.budget = Budget()
        self._lenient = lenient
        self._found: dict[str, MatlabFunction | None] = {}
        self._folders: tuple[str, ...] = ()

    @abstractmethod
    def routine(self, path: str) -> FileFunction:
        """Return the function or script in a .m file."""

    @abstractmethod
    def evaluate(self, code: str, frame: Frame, wanted: int) -> list[Value]:
        """Run text as `eval` does: as statements, or as an expression if results are wanted."""

    @abstractmethod
    def lookup(self, name: str, frame: Frame) -> MatlabFunction | None:
        """Return the function that a name refers to in this frame, or None."""

    @abstractmethod
    def function(self, name: str, frame: Frame, with_arguments: bool) -> MatlabFunction:
        """Return the same as `lookup`, but raise an error if there is no such function."""

    @abstractmethod
    def handle_failed_call(self, expression: MatlabNode, fault: MatlabError, frame: Frame) -> None:
        """Handle a failed statement that assigns nothing: ignore it, warn, or stop the run."""

    @abstractmethod
    def abandon_calls(self, nodes: Sequence[MatlabNode], fault: MatlabError, frame: Frame) -> None:
        """Mark as unknown whatever the calls among these nodes could change if they ran."""

    def find(self, name: str, anywhere: bool = True) -> str | None:
        """Return the path of a file on the search path, or None."""
        self.spend(10 + len(self._folders))
        return self.files.find(name, self._folders, anywhere)

    def add_folders(self, folders: Sequence[str]) -> None:
        """Extend the search path, as `addpath` does. A final `**` includes all subfolders."""
        self._folders = tuple(dict.fromkeys((*folders, *self._folders)))[:100]
        self._found.clear()

    def spend(self, steps: int) -> None:
        """Count steps against the budget, and check the limits when a check is due."""
        self.credit -= steps
        if self.credit >= 0:
            return
        self.budget.steps += _STEPS_BETWEEN_CHECKS - self.credit
        self.credit = _STEPS_BETWEEN_CHECKS
        self.budget.check()

    def made(self, value: Value) -> Value:
        """Charge a new value's size in steps, and count its memory while it is in use."""
        if isinstance(value, np.ndarray):
            if value.size > limits.MATLAB_ELEMENTS:
                check_size(value.size)
            self.spend(1 + value.nbytes // (8 * _ELEMENTS_PER_STEP))
        elif isinstance(value, str | dict):
            if len(value) > 8:
                check_size(len(value))
                self.spend(len(value) // (8 if isinstance(value, dict) else _ELEMENTS_PER_STEP))
        elif not isinstance(value, Handle):
            return value
        self.budget.memory.add(value)
        return value

    def enter(self, steps: int) -> None:
        """Start a call. The caller lowers `depth` when it ends."""
        self.spend(steps)
        if self.depth >= limits.MATLAB_CALLS:
            raise too_deep()
        self.depth += 1

    def handle(self, name: str, frame: Frame) -> Handle:
        """Return `@name`. The function is looked up when the handle is called."""

        def call(arguments: list[Value], wanted: int) -> list[Value]:
            return self.function(name, frame, True).call(frame, arguments, wanted)

        return Handle(name, call)

    def absorbs(self, fault: MatlabError, frame: Frame) -> bool:
        """Return whether the run continues after this error, with unknown results."""
        if fault.fatal or (self.trying and fault.catchable):
            return False
        return isinstance(fault, Unsupported) or (self._lenient and frame is self.base)

    def caught(self, fault: MatlabError) -> None:
        """Record an error that a `catch` has handled. A missing file still gets a warning."""
        self.last_error = fault
        if fault.missing:
            self._skip(fault)

    def _skip(self, fault: MatlabError) -> None:
        if len(self.skipped) < _MAX_SKIPPED_WARNINGS:
            self.skipped.append(fault)

    def mark_unknown(self, frame: Frame, fault: MatlabError, names: Sequence[str] = ()) -> None:
        """Mark these variables as unknown, or with no names, all that are not global."""
        kept = () if names else self.globals
        for name in names or list(frame.variables):
            if name not in kept:
                frame.set(name, Unknown(fault))
        if not names:
            frame.may_lack_variables = fault


def too_deep() -> LimitError:
    return LimitError(
        f"The MATLAB code nests calls more than the limit of {limits.MATLAB_CALLS} deep, or its "
        "values too deeply. Look for a function that calls itself without end."
    )
