"""The errors that the package raises. Each message names the cause and how to fix it."""


class SolverError(Exception):
    """Base class of every error that the package raises on purpose.

    Examples
    --------
    >>> import solver
    >>> try:
    ...     solver.load("growth").with_parameters(gama=2)
    ... except solver.SolverError as error:
    ...     print(error)
    `gama` is not a parameter of this model. Did you mean `gamma`?
    """


class ModelError(SolverError):
    """The model cannot be read, or a request made of it is invalid.

    For an error in the model's text, the message quotes the line and marks the column.

    Attributes
    ----------
    file : str or None
        The file that contains the error. None if the error has no position.
    line, column : int or None
        The position in that file, counted from 1.
    reason : str
        The message without the position.
    missing_parameters : tuple of str
        The parameters that need a value. Give them to `load` or `parse` as `parameters=`.

    Examples
    --------
    >>> import solver
    >>> try:
    ...     solver.parse("var y; model; y = rho*y(-1); end;")
    ... except solver.ModelError as error:
    ...     print(error.line, error.column, error.reason)
    1 19 `rho` is not declared. Declare it with `var`, `varexo` or `parameters`.
    """

    missing_parameters: tuple[str, ...] = ()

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
    """The project lacks a file that the model needs.

    Attributes
    ----------
    missing : str
        The name of that file, such as "data.mat".
    """

    missing = ""

    @classmethod
    def of(cls, error: ModelError, missing: str) -> "MissingFileError":
        """Return an error with the message and position of `error`, for the file `missing`."""
        result = cls(str(error), error.file, error.line, error.column, error.reason)
        result.missing = missing
        return result


def located(file: str, line: int, column: int, excerpt: str, reason: str) -> ModelError:
    """Return an error that quotes the line `excerpt`, with a caret under the column."""
    first = max(0, column - 70)
    shown = excerpt[first : first + 110].replace("\t", " ").rstrip()
    caret = " " * (column - 1 - first) + "^"
    message = f"{file}, line {line}, column {column}: {reason}\n    {shown}\n    {caret}"
    return ModelError(message, file, line, column, reason)


class SteadyStateError(SolverError):
    """No steady state was found, or the one given does not solve the static model.

    Attributes
    ----------
    residuals : dict of str to float
        Left-hand side minus right-hand side of each equation, by name, at the best point found.
    """

    def __init__(self, message: str, residuals: dict[str, float] | None = None) -> None:
        super().__init__(message)
        self.residuals = residuals or {}


class DeterminacyError(SolverError):
    """The model has no unique stable solution, as when the Blanchard-Kahn conditions fail.

    Attributes
    ----------
    kind : str
        "none" (no stable solution), "many" (indeterminacy), "rank" (the rank condition fails),
        "redundant" (the equations are not independent) or "higher order" (the first-order solution
        is unique, but a higher order is not).
    roots : tuple of complex
        The generalized eigenvalues, sorted by modulus. Empty if they could not be computed.
    """

    def __init__(self, message: str, kind: str = "none", roots: tuple[complex, ...] = ()) -> None:
        super().__init__(message)
        self.kind = kind
        self.roots = roots


class TargetError(SolverError):
    """`calibrate` found no parameter values that give the target.

    Attributes
    ----------
    reachable : dict of str to (float, float)
        The smallest and the largest value found for each targeted quantity.
    """

    def __init__(
        self, message: str, reachable: dict[str, tuple[float, float]] | None = None
    ) -> None:
        super().__init__(message)
        self.reachable = reachable or {}


class LimitError(SolverError):
    """A request exceeds a limit on size, memory, time or numerical precision.

    Attributes
    ----------
    highest_order : int or None
        The highest order of approximation within the limit, if there is one.
    """

    def __init__(self, message: str, highest_order: int | None = None) -> None:
        super().__init__(message)
        self.highest_order = highest_order
