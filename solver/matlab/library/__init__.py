"""The built-in functions. Each module adds its own to `BUILTINS`."""

from solver.matlab.library import (  # noqa: F401
    arrays,
    containers,
    distributions,
    dynare_helpers,
    elementary,
    files,
    formats,
    ignored,
    language,
    linear,
    reductions,
    sets,
    solvers,
    strings,
)
from solver.matlab.library.registry import BUILTINS, Builtin, Call

__all__ = ["BUILTINS", "Builtin", "Call"]
