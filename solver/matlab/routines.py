"""The scripts and functions in .m files."""

from collections.abc import Callable
from functools import lru_cache

from solver import limits
from solver.errors import LimitError
from solver.lazy import lazy
from solver.matlab.errors import Locator, MatlabError, Undefined, Unknown, locator
from solver.matlab.expressions import Many
from solver.matlab.library import Builtin
from solver.matlab.machine import Frame, Link, Machine
from solver.matlab.statements import Run, Statements
from solver.matlab.syntax import MatlabNode, parse, walk
from solver.matlab.tokens import Token, tokenize
from solver.matlab.values import Value, cell, items


class Routine:
    """A function, or a file's top-level statements. `functions` holds those defined in it."""

    takes = "unknowns"

    def __init__(self, node: MatlabNode, locate: Locator, parent: "Routine | None" = None) -> None:
        self.is_script = node.kind == "block"
        header: tuple[str, tuple[str, ...], tuple[str, ...]] = node.value or ("", (), ())
        self.name, self.inputs, self.outputs = header
        self.tree = node if self.is_script else node.parts[0]
        self.at, self.locate, self.parent = node.at, locate, parent
        self.functions: dict[str, Routine] = {}
        for part in self.tree.parts:
            if part.kind == "function":
                self.functions.setdefault(part.value[0], Routine(part, locate, self))

    @lazy
    def body(self) -> Run:
        return Statements(self.locate).block(self.tree)

    @lazy
    def names(self) -> frozenset[str]:
        """The names that it reads or calls."""
        return frozenset(n.value for n in walk([self.tree]) if n.kind in ("name", "handle"))

    @lazy
    def sets_globals(self) -> bool:
        nodes = list(walk([self.tree]))
        shared = {name for node in nodes if node.kind == "global" for name in node.value}
        return bool(shared & self.assigned) or bool(shared) and "eval" in self.names

    def has_effects(self, machine: Machine) -> bool:
        """Return whether this function, or one that it calls, may change more than its results."""
        pending, seen = [self], {self}
        while pending:
            current = pending.pop()
            if current.sets_globals:
                return True
            for name in current.names - current.assigned:
                found = machine.lookup(name, Frame(machine, {}, current))
                if isinstance(found, Routine) and found not in seen:
                    seen.add(found)
                    pending.append(found)
                elif isinstance(found, Builtin) and found.effects == "anywhere":
                    return True
        return False

    def visible(self, name: str) -> "Routine | None":
        """Return the local function that `name` refers to here, or None."""
        return self.functions.get(name) or (self.parent.visible(name) if self.parent else None)

    def call(self, caller: Frame, arguments: list[Value], wanted: int) -> list[Value]:
        machine = caller.machine
        machine.enter(2)
        try:
            if self.is_script:
                return self._run_script(caller, arguments, wanted)
            frame = self._frame(caller, arguments, wanted)
            try:
                self.body(frame)
            except MatlabError as fault:
                fault.fatal = self.has_effects(machine)
                raise
            else:
                return self._results(frame, wanted)
            finally:
                # A handle keeps the workspace that made it, which would keep all its values in
                # memory. Only a nested function can still read them.
                if not self.functions:
                    frame.variables.clear()
        finally:
            machine.depth -= 1

    def _run_script(self, frame: Frame, arguments: list[Value], wanted: int) -> list[Value]:
        if arguments or wanted:
            raise MatlabError("A script takes no arguments and gives no result.")
        routine, frame.routine = frame.routine, self
        try:
            self.body(frame)
        finally:
            frame.routine = routine
        return []

    def _frame(self, caller: Frame, arguments: list[Value], wanted: int) -> Frame:
        variables = dict(zip(self.inputs, arguments, strict=False))
        if self.inputs[-1:] == ("varargin",):
            variables["varargin"] = cell(arguments[len(self.inputs) - 1 :])
        elif len(arguments) > len(self.inputs):
            count = len(self.inputs)
            raise MatlabError(
                f"`{self.name}` takes {count} arguments, and is given {len(arguments)}."
            )
        frame = Frame(caller.machine, variables, self, caller)
        frame.counts = len(arguments), wanted
        if self.parent and not self.parent.is_script:
            outer: Frame | None = caller
            while outer and outer.routine is not self.parent:
                outer = outer.outer
            while outer and outer.outer and outer.outer.routine is self.parent:
                outer = outer.outer  # out of an anonymous function
            frame.outer = outer
            shared = self.names & self.parent.names_of_its_own - {*self.inputs, *self.outputs}
            for name in shared:
                if outer and (name in outer.variables or name in self.assigned):
                    held = outer.variables.get(name)
                    variables[name] = held if type(held) is Link else Link(outer.variables, name)
        return frame

    @lazy
    def assigned(self) -> frozenset[str]:
        targets = (
            t for node in walk([self.tree]) if node.kind == "assign" for t in node.parts[:-1]
        )
        return frozenset((target.parts or (target,))[0].value for target in targets)

    @lazy
    def names_of_its_own(self) -> frozenset[str]:
        """The names used outside its nested functions, which those functions share."""
        nodes = walk(part for part in self.tree.parts if part.kind != "function")
        names = {node.value for node in nodes if node.kind in ("name", "for")}
        return frozenset({*names, *self.inputs, *self.outputs})

    def _results(self, frame: Frame, wanted: int) -> list[Value]:
        results = []
        for name in self.outputs[: max(wanted, 1)]:
            value = frame.peek(name)
            if name == "varargout":
                results += [] if value is None else items(value)
            elif value is not None:
                results.append(value)
            elif wanted:
                fault = frame.may_lack_variables or Undefined(
                    f"`{self.name}` does not set its result `{name}`."
                )
                results.append(Unknown(fault.at(self.locate, self.at)))
        if len(results) < wanted:
            raise MatlabError(f"`{self.name}` gives {len(results)} results, not {wanted}.")
        return results[: max(wanted, 1)]


def counted(tokens: list[Token]) -> list[Token]:
    if len(tokens) > limits.TOKENS:
        raise LimitError(
            f"The MATLAB code has more than the limit of {limits.TOKENS:,} names, numbers and "
            "operators. Save its data in a .mat file, and load that."
        )
    return tokens


@lru_cache(64)
def read(text: str, file: str) -> Routine:
    """Compile a .m file: its first function if it starts with one, and otherwise the script."""
    whole = Routine(parse(counted(tokenize(text))), locator(text, file))
    starts = whole.tree.parts[:1]
    return (
        next(iter(whole.functions.values())) if starts and starts[0].kind == "function" else whole
    )


def _short(compiler: Callable[[str], Value]) -> Callable[[str], Value]:
    cached = lru_cache(4096)(compiler)
    return lambda text: cached(text) if len(text) < 300 else compiler(text)


@_short
def statements_of(text: str) -> Run:
    """Compile the text of an `eval`."""
    return Statements(None).block(parse(counted(tokenize(text))))


@_short
def expression_of(text: str) -> Many:
    parts = parse(counted(tokenize(f"ans = {text}"))).parts
    if len(parts) != 1:
        raise MatlabError(f"`{text[:60]}` is not one expression.")
    return Statements(None).many(parts[0].parts[-1])
