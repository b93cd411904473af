"""One run of MATLAB code: its workspaces, its budget, and how it finds a function."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np

from solver import limits
from solver.errors import LimitError
from solver.matlab import routines
from solver.matlab.budget import Budget, check_working_memory
from solver.matlab.errors import (
    MISUSE,
    Locator,
    MatlabError,
    Undefined,
    Unknown,
    Unsupported,
    check_size,
)
from solver.matlab.library import BUILTINS, Builtin
from solver.matlab.machine import Frame
from solver.matlab.routines import Routine
from solver.matlab.statements import misused
from solver.matlab.syntax import MatlabNode
from solver.matlab.values import EMPTY, Handle, Value

_STEPS_BETWEEN_CHECKS = 2_000
_ELEMENTS_PER_STEP = 16


class Files(Protocol):
    """The only files that the code can reach."""

    def find(self, name: str, folders: Sequence[str] = (), anywhere: bool = False) -> str | None:
        """The path of a file: beside the code, in one of `folders`, or else `anywhere`."""

    def text(self, path: str) -> str: ...

    def data(self, path: str) -> bytes: ...


class Host:
    """What the code is embedded in. One that `goes_on` wants no fault to stop its own lines."""

    goes_on = False

    def visit(self, guest: Any, doubt: MatlabError | None) -> None:
        """Run a statement that is not MATLAB. With a `doubt`, it may or may not be reached."""

    def undefined(self, name: str) -> MatlabError | None:
        """Why this name is not known, if the host would have defined it."""
        return None

    def explain(self, name: str, fault: MatlabError) -> None:
        """Improve the message for a statement that is one unknown word."""


class Interpreter:
    """`builtins` adds functions. In a `lenient` base workspace, errors too only make unknowns.

    `skipped` collects the faults of calls that were passed over although they might matter.
    The results of the function `checked` are tested by its caller, so it goes on past a `return`
    that may or may not be reached.
    """

    def __init__(
        self,
        files: Files,
        host: Host | None = None,
        builtins: dict[str, Builtin] | None = None,
        lenient: bool = False,
    ) -> None:
        self.files = files
        self.host = host or Host()
        self.base = Frame(self, {})
        self.globals: dict[str, Value] = {}
        self.persistent: dict[Routine | None, dict[str, Value]] = {}
        self.saved: dict[str, dict[str, Value]] = {}
        self.skipped: list[MatlabError] = []
        self.new_global: Value = EMPTY
        self.checked: Routine | None = None
        self.first_complex: MatlabError | None = (
            None  # where `checked` first assigned a complex number
        )
        self.last_error = MatlabError("")
        self.random: np.random.Generator | None = None
        self.where: tuple[Locator | None, int] = None, 0  # the last call in a file
        self.depth = self.trying = 0
        self.credit = _STEPS_BETWEEN_CHECKS
        self._builtins = builtins or {}
        self._lenient = lenient
        self._found: dict[str, Routine | Builtin | None] = {}
        self._folders: tuple[str, ...] = ()
        self.budget = Budget()

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """All code is run inside this."""
        try:
            with np.errstate(all="ignore"), self.budget.applied():
                yield
        except (RecursionError, MemoryError):
            raise _too_deep() from None

    @contextmanager
    def running(self) -> Iterator[None]:
        """As `guarding`, and only a `SolverError` comes out."""
        try:
            with self.guarding():
                yield
        except MatlabError as fault:
            raise fault.error() from None

    def run(self, text: str, file: str = "script.m") -> None:
        """Run a script in the base workspace."""
        with self.running():
            routines.read(text, file).call(self.base, [], 0)

    def call(self, name: str, arguments: list[Value], wanted: int) -> list[Value]:
        """Call a function from the base workspace. It raises `MatlabError`."""
        try:
            return self.function(name, self.base, True).call(self.base, arguments, wanted)
        except MISUSE as error:
            raise misused(error) from None

    def find(self, name: str, anywhere: bool = True) -> str | None:
        self.spend(10 + len(self._folders))
        return self.files.find(name, self._folders, anywhere)

    def add_folders(self, folders: Sequence[str]) -> None:
        """As `addpath`. A folder that ends in `**` stands for all below it."""
        self._folders = tuple(dict.fromkeys((*folders, *self._folders)))[:100]
        self._found.clear()

    def routine(self, path: str) -> Routine:
        return routines.read(self.files.text(path), path)

    def evaluate(self, code: str, frame: Frame, wanted: int) -> list[Value]:
        """As `eval`: statements, or an expression if results are wanted."""
        check_working_memory(len(code))
        self.enter(2 + len(code) // 8)
        try:
            if wanted:
                return routines.expression_of(code)(frame, wanted)
            routines.statements_of(code)(frame)
            return []
        except MISUSE as error:
            raise misused(error) from None
        finally:
            self.depth -= 1

    def spend(self, steps: int) -> None:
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
            raise _too_deep()
        self.depth += 1

    def lookup(self, name: str, frame: Frame) -> Routine | Builtin | None:
        if frame.routine and (local := frame.routine.visible(name)):
            return local
        if name not in self._found:
            anywhere = name not in BUILTINS
            path = None if name in self._builtins else self.find(f"{name}.m", anywhere)
            own = self.routine(path) if path else None
            self._found[name] = own or self._builtins.get(name) or BUILTINS.get(name)
        return self._found[name]

    def function(self, name: str, frame: Frame, with_arguments: bool) -> Routine | Builtin:
        found = self.lookup(name, frame)
        if found and not (frame.clouded and not with_arguments and name in _SHADOWED):
            return found
        if fault := self.host.undefined(name) or (None if with_arguments else frame.clouded):
            raise fault.unknown()
        if with_arguments:
            reason = f"`{name}` is neither in the project nor a function that is supported."
            raise Unsupported(f"{reason} Add {name}.m, or write out its result.", f"{name}.m")
        raise Undefined(f"`{name}` has no value here. Assign it above this line.")

    def handle(self, name: str, frame: Frame) -> Handle:
        def call(arguments: list[Value], wanted: int) -> list[Value]:
            return self.function(name, frame, True).call(frame, arguments, wanted)

        return Handle(name, call)

    def absorbs(self, fault: MatlabError, frame: Frame) -> bool:
        """Whether the fault only makes the results of its statement unknown."""
        if fault.fatal or (self.trying and fault.catchable):
            return False
        return isinstance(fault, Unsupported) or (self._lenient and frame is self.base)

    def caught(self, fault: MatlabError) -> None:
        self.last_error = fault
        if fault.missing:
            self._skip(fault)

    def _skip(self, fault: MatlabError) -> None:
        if len(self.skipped) < 20:
            self.skipped.append(fault)

    def shown(self, expression: MatlabNode, fault: MatlabError, frame: Frame) -> None:
        """Decide on a statement that assigns nothing, and has failed."""
        base, *steps = expression.parts if expression.kind == "access" else (expression,)
        name = base.value if base.kind == "name" else ""
        if base.kind == "invalid":
            raise fault.unknown(fatal=True)
        if not name or name in frame.variables or self.host.undefined(name):
            return
        found = self.lookup(name, frame)
        if found is None and not any(step.parts for step in steps):
            reason = (
                f"`{name}` is not a command, a variable or a file of the project. If it is a "
                f"script, add {name}.m; if not, remove it."
            )
            stop = Unsupported(reason, f"{name}.m")
            stop.where = fault.where
            self.host.explain(name, stop)
            raise stop.unknown(fatal=True)
        if isinstance(found, Builtin) and found.effects:
            found.abandon(frame, expression, fault)
        elif found is None or name in ("error", "assert") and not isinstance(fault, Unsupported):
            self._skip(fault)

    def doubt_calls(self, nodes: Sequence[MatlabNode], fault: MatlabError, frame: Frame) -> None:
        """Allow for what the calls among these nodes would change, if they were reached."""
        calls = {id(node.parts[0]): node for node in nodes if node.kind == "access"}
        for node in nodes:
            if node.kind == "name" and node.value not in frame.variables:
                found = self.lookup(node.value, frame)
                if isinstance(found, Builtin):
                    if found.effects:
                        found.abandon(frame, calls.get(id(node), node), fault)
                elif found and (found.is_script or self.has_effects(found, frame)):
                    raise fault.unknown(fatal=True)

    def has_effects(self, routine: Routine, frame: Frame) -> bool:
        """Whether a function, or one that it calls, may change more than its results."""
        pending, seen = [routine], {routine}
        while pending:
            current = pending.pop()
            if current.sets_globals:
                return True
            for name in current.names - current.assigned:
                found = self.lookup(name, Frame(self, {}, current))
                if isinstance(found, Routine) and found not in seen:
                    seen.add(found)
                    pending.append(found)
                elif isinstance(found, Builtin) and found.effects == "anywhere":
                    return True
        return False

    def cloud(self, frame: Frame, fault: MatlabError, names: Sequence[str] = ()) -> None:
        """Something unknown may have set these variables, or with no names, any variable."""
        kept = () if names else self.globals
        for name in names or list(frame.variables):
            if name not in kept:
                frame.set(name, Unknown(fault))
        if not names:
            frame.clouded = fault


# Constants that a file of data may well replace.
_SHADOWED = frozenset(("pi", "eps", "i", "j", "e", "beta", "gamma", "psi"))


def _too_deep() -> LimitError:
    return LimitError(
        f"The MATLAB code nests calls more than the limit of {limits.MATLAB_CALLS} deep, or its "
        "values too deeply. Look for a function that calls itself without end."
    )
