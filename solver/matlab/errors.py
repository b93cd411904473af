"""Errors in MATLAB code, and placeholders for the values that could not be computed."""

from collections.abc import Callable
from typing import Any

from solver import limits
from solver.errors import LimitError, MissingFileError, ModelError, located

# Makes the error for an offset into some text, given the reason.
Locator = Callable[[int, str], ModelError]

# What NumPy and Python raise when a value has the wrong kind or shape.
MISUSE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def locator(text: str, file: str) -> Locator:
    def locate(at: int, reason: str) -> ModelError:
        start = text.rfind("\n", 0, at) + 1
        excerpt = text[start : at + 200].partition("\n")[0]
        return located(file, text.count("\n", 0, at) + 1, at - start + 1, excerpt, reason)

    return locate


class MatlabError(Exception):
    """An error that MATLAB would raise too. `Interpreter` turns it into a `ModelError`.

    `missing` names a file that would fix it. A `fatal` error may have prevented a side effect, so
    it cannot be ignored. `over_limit` is true if a limit was exceeded.
    """

    catchable = True

    def __init__(self, reason: str, missing: str | None = None, identifier: str = "") -> None:
        super().__init__(reason)
        self.reason = reason
        self.missing = missing
        self.identifier = identifier
        self.fatal = self.over_limit = False
        self.where: tuple[Locator, int] | None = None

    def at(self, locate: Locator | None, offset: int) -> "MatlabError":
        """Set the error's position, unless it already has one, and return the error."""
        if self.where is None and locate is not None:
            self.where = locate, offset
        return self

    def unknown(self, fatal: bool = False) -> "Unsupported":
        """Return a copy that only marks a value as unknown, and that `catch` does not handle."""
        duplicate = Unsupported(self.reason, self.missing)
        duplicate.where, duplicate.fatal, duplicate.over_limit = self.where, fatal, self.over_limit
        return duplicate

    def error(self, lead: str = "") -> ModelError | LimitError:
        reason = lead + self.reason
        error = self.where[0](self.where[1], reason) if self.where else ModelError(reason)
        if self.over_limit:
            return LimitError(str(error))
        return MissingFileError.of(error, self.missing) if self.missing else error


class Unsupported(MatlabError):
    """MATLAB could compute the value, but this interpreter cannot. An error only if needed."""

    catchable = False


class Undefined(Unsupported):
    """A missing name or file, for which a `try` may be testing."""

    catchable = True


class Deferred:
    """A placeholder in a variable or a field, whose value is computed when it is read."""

    def force(self) -> Any:
        raise NotImplementedError


class Unknown(Deferred):
    def __init__(self, fault: MatlabError) -> None:
        self.fault = fault.unknown()

    def force(self) -> Any:
        raise self.fault.unknown()


def forced(value: Any) -> Any:
    """Return the value, computing it if it is deferred."""
    return value.force() if isinstance(value, Deferred) else value


def over_limit(reason: str) -> Unsupported:
    fault = Unsupported(reason)
    fault.over_limit = True
    return fault


class Exhausted(LimitError):
    """The code has used up its steps, its time or its memory."""


def check_size(*dimensions: float) -> None:
    """Call before making an array whose size the code chooses."""
    size = 1.0
    for dimension in dimensions:
        size *= max(dimension, 1)
    if not size <= limits.MATLAB_ELEMENTS or len(dimensions) > 16:
        raise over_limit(
            "The MATLAB code creates an array that exceeds the limit of "
            f"{limits.MATLAB_ELEMENTS:,} elements. Remove that part, or save its results in a "
            ".mat file and load them."
        )
