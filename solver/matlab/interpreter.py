"""Run MATLAB code: find functions by name, evaluate text, and handle calls that fail."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from solver.matlab import routines
from solver.matlab.budget import check_working_memory
from solver.matlab.errors import MISUSE, MatlabError, Undefined, Unsupported
from solver.matlab.library import BUILTINS, Builtin
from solver.matlab.machine import Files, Frame, Host, Machine, MatlabFunction, too_deep
from solver.matlab.routines import Routine
from solver.matlab.statements import misuse_error
from solver.matlab.syntax import MatlabNode
from solver.matlab.values import Value

# Built-in names that a data file often uses for variables of its own.
_SHADOWED = frozenset(("pi", "eps", "i", "j", "e", "beta", "gamma", "psi"))


class Interpreter(Machine):
    """A `Machine` with the compiler and the built-in functions. `builtins` adds more of those."""

    def __init__(
        self,
        files: Files,
        host: Host | None = None,
        builtins: dict[str, Builtin] | None = None,
        lenient: bool = False,
    ) -> None:
        super().__init__(files, host or Host(), lenient)
        self._builtins = builtins or {}

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Apply the limits on time, memory and recursion. All code is run inside this block."""
        try:
            with np.errstate(all="ignore"), self.budget.applied():
                yield
        except (RecursionError, MemoryError):
            raise too_deep() from None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Do as `guarding` does, and turn each `MatlabError` into a `SolverError`."""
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
            raise misuse_error(error) from None

    def routine(self, path: str) -> Routine:
        return routines.read(self.files.text(path), path)

    def evaluate(self, code: str, frame: Frame, wanted: int) -> list[Value]:
        check_working_memory(len(code))
        self.enter(2 + len(code) // 8)
        try:
            if wanted:
                return routines.expression_of(code)(frame, wanted)
            routines.statements_of(code)(frame)
            return []
        except MISUSE as error:
            raise misuse_error(error) from None
        finally:
            self.depth -= 1

    def lookup(self, name: str, frame: Frame) -> MatlabFunction | None:
        if frame.routine and (local := frame.routine.visible(name)):
            return local
        if name not in self._found:
            anywhere = name not in BUILTINS
            path = None if name in self._builtins else self.find(f"{name}.m", anywhere)
            own = self.routine(path) if path else None
            self._found[name] = own or self._builtins.get(name) or BUILTINS.get(name)
        return self._found[name]

    def function(self, name: str, frame: Frame, with_arguments: bool) -> MatlabFunction:
        found = self.lookup(name, frame)
        if found and not (frame.may_lack_variables and not with_arguments and name in _SHADOWED):
            return found
        if fault := self.host.undefined(name) or (
            None if with_arguments else frame.may_lack_variables
        ):
            raise fault.unknown()
        if with_arguments:
            reason = f"`{name}` is neither in the project nor a function that is supported."
            raise Unsupported(f"{reason} Add {name}.m, or write out its result.", f"{name}.m")
        raise Undefined(f"`{name}` has no value here. Assign it above this line.")

    def handle_failed_call(self, expression: MatlabNode, fault: MatlabError, frame: Frame) -> None:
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
            if not (self.host.skips_missing_scripts and stop.missing):
                raise stop.unknown(fatal=True)
            self.mark_unknown(frame, stop)
            self._skip(stop)
        elif isinstance(found, Builtin) and found.effects:
            found.abandon(frame, expression, fault)
        elif found is None or name in ("error", "assert") and not isinstance(fault, Unsupported):
            self._skip(fault)

    def abandon_calls(self, nodes: Sequence[MatlabNode], fault: MatlabError, frame: Frame) -> None:
        calls = {id(node.parts[0]): node for node in nodes if node.kind == "access"}
        for node in nodes:
            if node.kind == "name" and node.value not in frame.variables:
                found = self.lookup(node.value, frame)
                if isinstance(found, Builtin):
                    if found.effects:
                        found.abandon(frame, calls.get(id(node), node), fault)
                elif isinstance(found, Routine) and (found.is_script or found.has_effects(self)):
                    raise fault.unknown(fatal=True)
