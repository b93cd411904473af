"""Register Python functions as MATLAB built-ins."""

import fnmatch
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from solver.matlab import formulas
from solver.matlab.budget import check_working_memory
from solver.matlab.errors import MISUSE, MatlabError, Unsupported, forced
from solver.matlab.formulas import Formula
from solver.matlab.machine import Frame
from solver.matlab.syntax import MatlabNode
from solver.matlab.values import Array, Handle, Value, describe, element_count, text, tidy, whole


class Call(NamedTuple):
    """Where a function is called from, and how many results are wanted of it."""

    frame: Frame
    wanted: int

    def function(self, value: Value) -> Handle:
        """Return the function given by a handle, a name or the text of an anonymous function."""
        if isinstance(value, Handle):
            return value
        name, machine = text(value).strip(), self.frame.machine
        if name.startswith("@"):
            return machine.evaluate(name, Frame(machine, {}, self.frame.routine), 1)[0]  # type: ignore[no-any-return]
        return machine.handle(name, self.frame)


def _stop(frame: Frame, node: MatlabNode, fault: MatlabError) -> None:
    raise fault.unknown(fatal=True)


@dataclass(frozen=True)
class Builtin:
    """A built-in function. `function` returns a value, a tuple of values, or None.

    Attributes
    ----------
    context : bool
        Whether `function` takes a `Call` as its first argument.
    quick : callable, optional
        A faster version, for when all arguments are floats.
    takes : {"values", "unknowns", "nothing"}
        Whether the arguments must be known, may be unknown, or are not evaluated at all.
    effects : {"", "here", "anywhere"}
        Whether it can change variables in the calling workspace, or in any workspace.
    abandon : callable
        Called in place of a function with effects that might be reached but cannot be run.
    """

    name: str
    function: Callable[..., Any]
    context: bool = False
    quick: Callable[..., Any] | None = None
    takes: str = "values"
    effects: str = ""
    abandon: Callable[[Frame, MatlabNode, MatlabError], None] = _stop

    def call(self, frame: Frame, arguments: list[Value], wanted: int) -> list[Value]:
        if self.quick is not None:
            for argument in arguments:
                if type(argument) is not float:
                    break
            else:
                try:
                    return [self.quick(*arguments)]
                except MISUSE:
                    pass
        machine = frame.machine
        if self.takes != "unknowns":
            arguments = [forced(argument) for argument in arguments]
        machine.spend(2)
        if len(arguments) > _FEW_ARGUMENTS:  # `f(c{:})` can pass one large array many times.
            check_working_memory(numbers=sum(map(element_count, arguments)))
        for argument in arguments:
            machine.made(argument)
        try:
            if self.name not in _PASS_FORMULAS and any(type(a) is Formula for a in arguments):
                return [formulas.call(self.name, arguments)]
            if self.context:
                found = self.function(Call(frame, wanted), *arguments)
            else:
                found = self.function(*arguments)
        except MISUSE as error:
            given = ", ".join(describe(forced(argument)) for argument in arguments[:6])
            reason = f"`{self.name}` is not supported with these arguments: {given or 'none'}."
            raise Unsupported(reason) from error
        results = found if isinstance(found, tuple) else () if found is None else (found,)
        return [machine.made(tidy(result)) for result in results[: max(wanted, 1)]]


LONGEST_PATTERN = 1_000
_FEW_ARGUMENTS = 4
"""The limit on one array's size is enough for a call with no more arguments than this."""
_PASS_FORMULAS = frozenset(("feval", "deal", "struct", "isempty", "isscalar", "numel", "length"))
BUILTINS: dict[str, Builtin] = {}
F = TypeVar("F", bound=Callable[..., Any])


def builtin(names: str, **options: Any) -> Callable[[F], F]:
    """Register a function under each of these names."""

    def register(function: F) -> F:
        BUILTINS.update({name: Builtin(name, function, **options) for name in names.split()})
        return function

    return register


def register_all(table: dict[str, Callable[..., Any]]) -> None:
    for names, function in table.items():
        builtin(names)(function)


def along(found: Array, dimension: Value = None) -> tuple[Array, int]:
    """Return the array with enough axes, and the axis: by default the first longer than one."""
    if dimension is None:
        return found, next((axis for axis, n in enumerate(found.shape) if n != 1), 0)
    if isinstance(dimension, str) and dimension == "all":
        return found.reshape(-1, 1, order="F"), 0
    axis = whole(dimension) - 1
    if not 0 <= axis < 16:
        raise MatlabError("A dimension must be a whole number from 1 up.")
    return found.reshape(found.shape + (1,) * (axis + 1 - found.ndim)), axis


def oriented(values: Array, like: Array) -> Array:
    """Return the values as a row if `like` is a row, and otherwise as a column."""
    return values.reshape((1, -1) if like.shape[:-1] == (1,) else (-1, 1))


def matching(names: Iterable[str], pattern: str) -> list[str]:
    """Return the names that match a pattern with at most two wildcards. Case always matters."""
    if pattern.count("*") > 2 or len(pattern) > LONGEST_PATTERN:
        raise ValueError("the pattern is too involved")
    return [name for name in names if fnmatch.fnmatchcase(name, pattern)]


def only(option: Value, *allowed: str) -> str:
    """Return an option in lower case, or raise if it is not one of those allowed."""
    word = text(option).lower()
    if word not in allowed:
        raise Unsupported(f"The option '{word[:40]}' is not supported.")
    return word
