"""Which parameters need a value from the user, before the model can be solved."""

from collections.abc import Set

from solver.errors import ModelError
from solver.modfile.script import Script

_MOST_NAMES_SHOWN = 20


def missing_parameters(script: Script, used: Set[str]) -> tuple[str, ...]:
    """Return them in order of declaration. `used` names the constants that the model needs."""
    values, file = script.values, script.file
    declared = values.declarations.named("parameters")
    others = [*values.levels.values(), *script.shocks.entries.values()]
    found = values.lacking([name for name in declared if name in used], others)
    if file:
        # What the steady-state file computes is missing only because one of its inputs is.
        inputs = {name for name in found if name not in file.parameters} | file.lacking_inputs()
        found = {name for name in inputs if not file.computes(name)} or inputs
    return tuple(name for name in declared if name in found)


def list_missing(error: ModelError, names: tuple[str, ...]) -> None:
    """Record the parameters in the error, and name all of them in its message."""
    error.missing_parameters = names
    if len(names) > 1 or (names and f"`{names[0]}`" not in error.reason):
        listed = ", ".join(f"`{name}`" for name in names[:_MOST_NAMES_SHOWN])
        more = len(names) - _MOST_NAMES_SHOWN
        reason = f"{error.reason} Values are needed for {listed}"
        reason += f" and {more} more." if more > 0 else "."
        error.args, error.reason = (str(error).replace(error.reason, reason, 1),), reason
