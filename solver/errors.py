"""The errors that the package raises. Each message names the cause and the cure."""


class SolverError(Exception):
    """Base of every error that the package raises on purpose."""


class ModelError(SolverError):
    """The model, or a request made of it, cannot be read or makes no sense.

    An error in a model's text has its `file`, `line` and `column`, counted from 1. Its message
    then shows that line with a caret, and `reason` is the message without the position.
    """

    def __init__(
        self,
        message: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        reason: str | None = None,
    ) -> None:
        super().__init__(message)
        self.file = file
        self.line = line
        self.column = column
        self.reason = reason or message


class MissingFileError(ModelError):
    """The project lacks a file that the model needs. `missing` is its name, such as "data.mat"."""

    missing = ""

    @classmethod
    def of(cls, error: ModelError, missing: str) -> "MissingFileError":
        twin = cls(str(error), error.file, error.line, error.column, error.reason)
        twin.missing = missing
        return twin


def located(file: str, line: int, column: int, excerpt: str, reason: str) -> ModelError:
    """An error that shows its line, with a caret under its column."""
    first = max(0, column - 70)
    shown = excerpt[first : first + 110].replace("\t", " ").rstrip()
    caret = " " * (column - 1 - first) + "^"
    message = f"{file}, line {line}, column {column}: {reason}\n    {shown}\n    {caret}"
    return ModelError(message, file, line, column, reason)


class SteadyStateError(SolverError):
    """No steady state was found, or the one given does not solve the equations.

    `residuals` holds each equation's left side less its right side, by name, at the best point.
    """

    def __init__(self, message: str, residuals: dict[str, float] | None = None) -> None:
        super().__init__(message)
        self.residuals = residuals or {}


class DeterminacyError(SolverError):
    """The model has no unique stable solution.

    `kind` is "none", "many", "rank", "redundant" or "higher order". `roots` holds the
    generalized eigenvalues, in order of modulus, where they could be computed.
    """

    def __init__(self, message: str, kind: str = "none", roots: tuple[complex, ...] = ()) -> None:
        super().__init__(message)
        self.kind = kind
        self.roots = roots


class TargetError(SolverError):
    """No values of the parameters give the target.

    `reachable` holds, for each quantity, the least and the greatest value that was found.
    """

    def __init__(
        self, message: str, reachable: dict[str, tuple[float, float]] | None = None
    ) -> None:
        super().__init__(message)
        self.reachable = reachable or {}


class LimitError(SolverError):
    """A request is past a stated limit. `highest_order` is the highest that fits, if one does."""

    def __init__(self, message: str, highest_order: int | None = None) -> None:
        super().__init__(message)
        self.highest_order = highest_order
