"""Each bundled model is NAME.mod, described by NAME.toml beside it."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import MappingProxyType

from solver.errors import ModelError
from solver.model import Model, read
from solver.modfile.source import suggestion

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Example:
    """What the dashboard knows of a bundled model beyond its text.

    `ranges` holds (low, high, step) for each slider. `primary` names the parameters shown
    unfolded, and `variables` those plotted at first. `utility`, `discount` and `consumption`
    are expressions in the model's own names.
    """

    name: str
    title: str
    description: str
    ranges: dict[str, tuple[float, float, float]]
    meanings: dict[str, str]
    primary: tuple[str, ...]
    variables: tuple[str, ...]
    utility: str | None = None
    discount: str | None = None
    consumption: str | None = None


@cache
def gallery() -> Mapping[str, Example]:
    """The bundled models by name, in the order in which to show them."""
    found = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in _FOLDER.glob("*.toml")}
    examples = {}
    for name in sorted(found, key=lambda name: (found[name].get("position", 99), name)):
        entry, parameters = found[name], found[name].get("parameters", {})
        ranges = {key: value["range"] for key, value in parameters.items()}
        examples[name] = Example(
            name=name,
            title=entry["title"],
            description=" ".join(entry["description"].split()),
            ranges={key: (float(a), float(b), float(c)) for key, (a, b, c) in ranges.items()},
            meanings={key: value["meaning"] for key, value in parameters.items()},
            primary=tuple(entry["primary"]),
            variables=tuple(entry["variables"]),
            utility=entry.get("utility"),
            discount=entry.get("discount"),
            consumption=entry.get("consumption"),
        )
    return MappingProxyType(examples)


def load(
    name_or_path: str | os.PathLike[str],
    *,
    defines: Mapping[str, object] | None = None,
    run: int = 1,
    main: str | None = None,
) -> Model:
    """A bundled model by its name, or by its path a .mod file, a folder or a .zip.

    `defines` gives macro variables their values: `load("countries", defines={"N": 5})`. `run` says
    at which stoch_simul the model is taken, from 1. `main` chooses among a project's .mod files.
    """
    if not isinstance(name_or_path, str | os.PathLike):
        raise ModelError("`load` takes a bundled model's name or a path. For text, use `parse`.")
    if (
        isinstance(name_or_path, str)
        and not os.path.exists(name_or_path)
        or (name_or_path in gallery())
    ):
        name = str(name_or_path)
        if name in gallery():
            return read(_FOLDER / f"{name}.mod", defines=defines, run=run, main=main)
        if "\n" in name or ";" in name:
            raise ModelError("`load` takes a name or a path. For a model's text, use `parse`.")
        if name.isidentifier():
            cure = suggestion(name, gallery(), f"The bundled ones are: {', '.join(gallery())}.")
            raise ModelError(f"`{name}` is neither a bundled model nor a file. {cure}")
    return read(name_or_path, defines=defines, run=run, main=main)
