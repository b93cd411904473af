"""A mode file, in which Dynare saves the estimates as the vector `xparam1`."""

from collections.abc import Sequence

import numpy as np

from solver.matlab import matfiles
from solver.matlab.errors import MISUSE, MatlabError, Unsupported, forced
from solver.matlab.interpreter import Interpreter
from solver.matlab.values import flat, texts
from solver.modfile.estimation.blocks import Estimated


def find_mode_file(machine: Interpreter, named: str, stem: str) -> str | None:
    """Return the path of the file that `mode_file` names, or else of an earlier estimation's."""
    names = (
        (f"{named}.mat", named) if named else (f"{stem}/Output/{stem}_mode.mat", f"{stem}_mode.mat")
    )
    return next(filter(None, map(machine.find, names)), None)


def read_mode(machine: Interpreter, path: str, entries: Sequence[Estimated]) -> list[float]:
    """Return the estimate of each entry, or NaN if the file lacks it. Raises `MatlabError`."""
    variables = matfiles.read(machine.files.data(path), path)
    try:
        estimates = flat(variables["xparam1"]).real.tolist()
        listed = variables.get("parameter_names")
        names = [] if listed is None else texts(forced(listed))
        by_name = dict(zip(map(_squeezed, names), estimates, strict=True)) if names else {}
    except (*MISUSE, MatlabError):
        raise Unsupported(
            f"`{path}` is not a mode file: it needs the estimates in a vector `xparam1`, and any "
            "`parameter_names` of the same length."
        ) from None
    if not np.isfinite(estimates).all():
        raise Unsupported(f"`{path}` has an estimate that is not a number. Estimate again.")
    if not names:
        if len(estimates) != len(entries):
            raise Unsupported(
                f"`{path}` has {len(estimates)} estimates with no names, but `estimated_params` "
                f"lists {len(entries)}. Use the mode file of this model."
            )
        return list(estimates)
    found = [
        next((by_name[name] for name in _spellings(entry) if name in by_name), np.nan)
        for entry in entries
    ]
    if np.isnan(found).all():
        raise Unsupported(f"`{path}` has none of the estimated parameters. Use this model's file.")
    return found


def _squeezed(name: str) -> str:
    return "".join(name.split())


def _spellings(entry: Estimated) -> list[str]:
    """Return the names that the versions of Dynare give to an entry, without spaces."""
    first, last = entry.names[0], entry.names[-1]
    if entry.kind == "corr":
        forms = ("corr{},{}", "CC_{}_{}")
        return [form.format(*pair) for form in forms for pair in ((first, last), (last, first))]
    prefixes = ("", "stderr", "SE_", "SE_EOBS_") if entry.kind == "stderr" else ("",)
    return [prefix + first for prefix in prefixes]
