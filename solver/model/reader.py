"""Read models from text, files, folders and .zip archives."""

import copy
import numbers
import os
import posixpath
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from solver.errors import ModelError
from solver.model.file_contents import FileContents
from solver.model.model import Model, build, finite
from solver.model.origin import Origin, cache_contents, cached_contents
from solver.model.runs import Request
from solver.modfile.estimation.command import CHOICES
from solver.modfile.macros.expansion import Loader, expand
from solver.modfile.project import (
    Content,
    Folder,
    ProjectFiles,
    checked,
    comparable,
    model_files,
    read_bytes,
    read_files,
)
from solver.modfile.source import decode, normalize, suggestion

Defines = Mapping[str, object] | None


def parse(
    text: str | bytes,
    *,
    defines: Defines = None,
    name: str = "model",
    files: Mapping[str, Content] | None = None,
    run: int = 1,
    values: str | None = None,
    parameters: Mapping[str, float] | None = None,
    needs_steady_state: bool = True,
) -> Model:
    """Read a model from the text of a Dynare .mod file, without accessing the disk.

    Parameters
    ----------
    text : str or bytes
        The contents of the file.
    defines : mapping, optional
        Values of macro variables, as with Dynare's -D option.
    name : str
        The model's name. With `files`, it is the path of the .mod file among them.
    files : mapping of str to str or bytes, optional
        The rest of the project by path: included files, MATLAB functions and data.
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

    Returns
    -------
    Model

    Raises
    ------
    ModelError
        If the text is not a valid model. The message shows the line.

    Examples
    --------
    >>> import solver
    >>> model = solver.parse('''
    ...     var y; varexo e; parameters rho;
    ...     rho = 0.9;
    ...     model; y = 1 + rho*y(-1) + e; end;
    ...     shocks; var e; stderr 0.01; end;
    ... ''')
    >>> round(model.steady_state["y"], 6)
    10.0
    """
    if isinstance(text, bytes | bytearray):
        text = decode(bytes(text))
    elif not isinstance(text, str):
        raise ModelError("`parse` takes a model's text or bytes. For a path, use `load`.")
    others, folder = {} if files is None else checked(files), ""
    if others:
        folder, name = posixpath.split(posixpath.normpath(name.replace("\\", "/")))
        name = _only_stem(others) if name == "model" else name.removesuffix(".dyn")
    stem, request = name.removesuffix(".mod"), _request(run, values, parameters, needs_steady_state)
    origin = Origin(normalize(text), stem, f"{stem}.mod", _own(defines), request=request)
    as_given = replace(origin, files=tuple(sorted(others.items())))
    if not folder and (not others or cached_contents(as_given)):
        return _built(as_given)
    return _open(origin, ProjectFiles(others, folder))


def _only_stem(files: Mapping[str, Content]) -> str:
    """Return the name for an unnamed model: that of the project's only steady-state file."""
    stems = [name[:-14] for name in files if name.endswith("_steadystate.m") and "/" not in name]
    if len(stems) > 1 and "model" not in stems:
        raise ModelError(
            f"There are steady-state files for {', '.join(sorted(stems)[:10])}. Say which model "
            "this is with `name=`."
        )
    return stems[0] if len(stems) == 1 else "model"


def read(
    path: str | os.PathLike[str],
    *,
    defines: Defines = None,
    run: int = 1,
    values: str | None = None,
    parameters: Mapping[str, float] | None = None,
    needs_steady_state: bool = True,
    main: str | None = None,
) -> Model:
    """Read a .mod file and the files beside it, or the `main` file of a folder or a .zip."""
    path = Path(path)
    whole = os.path.isdir(path) or path.suffix.lower() == ".zip"
    if main is not None and not whole:
        raise ModelError("`main` chooses a .mod file in a folder or a .zip. Leave it out.")
    files: Mapping[str, Content] = Folder(path if whole else path.parent)
    if whole:
        files = files if os.path.isdir(path) else read_files(path)
        main = _main(files, main, path)
    content = files[main] if main else read_bytes(path)
    text = content if isinstance(content, str) else decode(content)
    folder, name = posixpath.split(main or path.name)
    request = _request(run, values, parameters, needs_steady_state)
    origin = Origin(text, Path(name).stem, name, _own(defines), request=request)
    project = ProjectFiles(files, folder, whole)
    if "include" not in text.lower():
        return _open(origin, project)
    on_disk = (path / folder if whole else path.parent) if isinstance(files, Folder) else None
    include = _includer(on_disk, ProjectFiles(files, folder, whole))
    expansion = expand(text, name, origin.defines, include)
    try:
        return _open(replace(origin, text=expansion.standalone), project)
    except ModelError:
        if expansion.standalone != text:
            # Read it again, so that the error gives the line in the included file.
            FileContents(expansion, project, request)
        raise


def _includer(on_disk: Path | None, project: ProjectFiles) -> Loader:
    """Return the loader for `@#include`. As in Dynare, a file on disk may include any other."""

    def include(name: str, folders: Sequence[str]) -> str | None:
        if on_disk is not None:
            for folder in ("", *folders):
                with suppress(OSError, ValueError):
                    path = Path(on_disk, folder, name.replace("\\", "/"))
                    if path.is_file():
                        return decode(read_bytes(path))
        return project.include(name, folders)

    return include


def _main(files: Mapping[str, Content], main: object, path: Path) -> str:
    if isinstance(main, str):
        for name in (main, f"{main}.mod"):
            if (plain := posixpath.normpath(name.replace("\\", "/"))) in files:
                return plain
            if same := [key for key in files if comparable(key) == comparable(plain)]:
                return same[0]
    names = model_files(files)
    listed = ", ".join(names[:12]) + (", ..." if names[12:] else "")
    if not names:
        raise ModelError(f"There is no .mod file in {path.name}. Check the path.")
    if main is not None:
        fix = suggestion(str(main), names, f"Choose among {listed}.")
        raise ModelError(f"`{main}` is not in {path.name}. {fix}")
    if len(names) > 1:
        raise ModelError(f"{path.name} has several .mod files: {listed}. Choose one, with `main=`.")
    return names[0]


def _open(origin: Origin, project: ProjectFiles) -> Model:
    """Read the model, and keep only those files of the project that it needs."""
    known = cached_contents(origin)
    if known is None or any(project.find(*request) for request in list(known.project.requests)):
        expansion = expand(origin.text, origin.file, origin.defines, project.include)
        contents = FileContents(expansion, project, origin.request)
        contents.runs.find_named_files()
        origin = replace(origin, files=tuple(project.narrow().items()))
        cache_contents(origin, contents)
    return _built(origin)


def _built(origin: Origin) -> Model:
    """Return the model, with the supplied values also of the parameters that the file sets."""
    model = build(origin)
    own = model.parameters if origin.request.supplied else {}
    others = {name: x for name, x in origin.request.supplied if own.get(name) != x}
    return model.with_parameters(**others) if others else model


def _request(run: object, values: object, parameters: object, needs_steady_state: bool) -> Request:
    if values is not None and not (isinstance(values, str) and values in CHOICES):
        raise ModelError(
            f'`values` must be "calibration", "initial" or "mode", not {values!r:.40}. '
            "For numbers by name, use `parameters=`."
        )
    if not isinstance(parameters, Mapping | None):
        raise ModelError('`parameters` maps names to numbers, such as {"rho": 0.9}.')
    given = {str(n): finite(x, f"The parameter `{n}`") for n, x in (parameters or {}).items()}
    return Request(_counted(run), values, tuple(sorted(given.items())), bool(needs_steady_state))


def _counted(run: object) -> int:
    if isinstance(run, bool) or not isinstance(run, numbers.Integral) or int(run) < 1:
        raise ModelError(
            f"`run` must be a whole number from 1 up, not {run!r:.40}. It counts the file's "
            "stoch_simul commands and experiments."
        )
    return int(run)


def _own(defines: Defines) -> dict[str, object]:
    if defines is not None and not isinstance(defines, Mapping):
        raise ModelError('`defines` maps macro variables to values, such as {"N": 5}.')
    return copy.deepcopy(dict(defines or {}))
