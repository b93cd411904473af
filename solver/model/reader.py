"""Models from text and from files."""

import copy
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from solver import limits
from solver.errors import ModelError
from solver.model.model import Model, Origin, build
from solver.model.reading import Reading
from solver.modfile.macros.expansion import expand
from solver.modfile.macros.values import MacroFault
from solver.modfile.source import decode, normalize

Defines = Mapping[str, object] | None


def parse(text: str | bytes, *, defines: Defines = None, name: str = "model") -> Model:
    """Read a model from the text or the bytes of a .mod file. It touches no other file.

    `defines` gives macro variables their values, as Dynare's -D option does.
    """
    if isinstance(text, bytes | bytearray):
        text = decode(bytes(text))
    elif not isinstance(text, str):
        raise ModelError("`parse` takes a model's text or bytes. For a path, use `load`.")
    stem = name.removesuffix(".mod")
    return build(Origin(normalize(text), stem, f"{stem}.mod", _own(defines)))


def read(path: str | os.PathLike[str], *, defines: Defines = None) -> Model:
    """Read a .mod file, and the files that it includes."""
    path = Path(path)
    try:
        text = _text(path)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "not a valid path"
        raise ModelError(f"Cannot read {path}: {cause}. Check the path.") from None
    companion = path.with_name(f"{path.stem}_steadystate.m")
    if os.path.exists(companion):
        raise ModelError(
            f"{path.name} takes its steady state from {companion.name}, and a MATLAB steady-state "
            "file is not supported. Write its formulas in a steady_state_model block, or starting "
            "values in initval, and move that file away.",
            path.name,
        )

    def include(name: str, folders: Sequence[str]) -> str:
        for folder in ("", *folders):
            try:
                return _text(path.parent / folder / name.replace("\\", "/"))
            except (OSError, ValueError):
                continue
        raise MacroFault(f"The included file `{name}` is not found. Put it beside {path.name}.")

    own = _own(defines)
    if "include" in text.lower():
        expansion = expand(text, path.name, own, include)
        if expansion.standalone != text or expansion.failure:
            Reading(expansion)  # so that an error names the included file and its line
            text = expansion.standalone
    return build(Origin(text, path.stem, path.name, own))


def _own(defines: Defines) -> dict[str, object]:
    if defines is not None and not isinstance(defines, Mapping):
        raise ModelError('`defines` maps macro variables to values, such as {"N": 5}.')
    return copy.deepcopy(dict(defines or {}))


def _text(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise OSError(0, "it is not a file")
    with path.open("rb") as file:
        return decode(file.read(limits.FILE_BYTES + 1))
