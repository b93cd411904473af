"""The bundled models. Each is NAME.mod, with its description and sliders in NAME.toml."""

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
    """The description of a bundled model, as `gallery` returns it.

    Attributes
    ----------
    name : str
        The name to pass to `load`.
    title, description : str
        What the dashboard's menu shows.
    ranges : dict of str to (float, float, float)
        The lowest value, the highest value and the step of each parameter's slider.
    meanings : dict of str to str
        A short description of each of those parameters.
    primary : tuple of str
        The parameters whose sliders are shown first.
    variables : tuple of str
        The variables that are plotted by default.
    utility, discount, consumption : str or None
        Period utility, the discount factor and consumption, as expressions in the model's own
        names, for welfare calculations.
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
    """Return the descriptions of the bundled models.

    Returns
    -------
    mapping of str to Example
        By name, in the order of the dashboard's menu.

    Examples
    --------
    >>> import solver
    >>> solver.gallery()["growth"].title
    'Neoclassical growth'
    """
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
    values: str | None = None,
    parameters: Mapping[str, float] | None = None,
    needs_steady_state: bool = True,
    main: str | None = None,
) -> Model:
    """Read a bundled model, a Dynare .mod file, or a project in a folder or a .zip.

    Parameters
    ----------
    name_or_path : str or path
        A name in `gallery()`, or a path.
    defines : mapping, optional
        Values of macro variables, as with Dynare's -D option.
    run : int
        The `stoch_simul` command or the experiment at which to take the model, counted from 1.
    values : {"calibration", "initial", "mode"}, optional
        The parameter values of a file that is written for estimation: those that it assigns, those
        from which `estimation` starts, or those in its mode file. By default, a run after
        `estimation` has the mode, or else the initial values. Otherwise the calibration is used,
        if it is complete. `Model.values` says which was taken.
    parameters : mapping of str to float, optional
        Values for the parameters that the file leaves without one, or takes from a file that is
        absent. `ModelError.missing_parameters` lists them. Any other is set by `with_parameters`.
    needs_steady_state : bool
        If false, a model whose steady-state code cannot be run is still returned. The error is
        then raised, as a `SteadyStateError`, when the steady state is asked for.
    main : str, optional
        The .mod file to read, if the folder or .zip contains several.

    Returns
    -------
    Model

    Raises
    ------
    ModelError
        If the file cannot be found or is not a valid model.

    Examples
    --------
    >>> import solver
    >>> solver.load("growth").variables
    ('k', 'c', 'z')
    >>> len(solver.load("countries", defines={"N": 3}).shocks)
    3
    """
    if not isinstance(name_or_path, str | os.PathLike):
        raise ModelError("`load` takes a bundled model's name or a path. For text, use `parse`.")
    if name_or_path in gallery():
        name_or_path = _FOLDER / f"{name_or_path}.mod"
    elif isinstance(name_or_path, str) and not os.path.exists(name_or_path):
        name = name_or_path
        if "\n" in name or ";" in name:
            raise ModelError("`load` takes a name or a path. For a model's text, use `parse`.")
        if name.isidentifier():
            fix = suggestion(name, gallery(), f"The bundled ones are: {', '.join(gallery())}.")
            raise ModelError(f"`{name}` is neither a bundled model nor a file. {fix}")
    return read(
        name_or_path,
        defines=defines,
        run=run,
        values=values,
        parameters=parameters,
        needs_steady_state=needs_steady_state,
        main=main,
    )
