"""Reading the project's data. What `save` would write is kept in memory, for `load` to find."""

import posixpath
import re

import numpy as np

from solver.matlab import matfiles
from solver.matlab.budget import interruptible, track_memory
from solver.matlab.errors import MatlabError, Undefined, Unknown, check_size, forced
from solver.matlab.library.formats import number_in
from solver.matlab.library.registry import Call, builtin, matching, only
from solver.matlab.machine import Frame
from solver.matlab.syntax import MatlabNode
from solver.matlab.values import Array, Value, text, whole


def _absent(name: str) -> MatlabError:
    return Undefined(f"The file `{name}` is not in the project. Add it.", name)


def _with_suffix(name: str) -> str:
    name = posixpath.normpath(name.replace("\\", "/"))
    return name if posixpath.splitext(name)[1] else f"{name}.mat"


def _chosen(variables: dict[str, Value], patterns: list[str]) -> dict[str, Value]:
    names = [name for pattern in interruptible(patterns) for name in matching(variables, pattern)]
    return {name: variables[name] for name in (names if patterns else variables)}


def _table(content: str, name: str, skipped: int = 0, ragged: bool = False) -> Array:
    """Read rows of numbers. With `ragged`, as in `csvread`, missing entries are zero."""
    rows: list[list[float]] = []
    for count, line in enumerate(interruptible(content.split("\n")[skipped:]), skipped + 1):
        line = re.split("[%#]", line)[0].strip().rstrip(",;")
        if ";" in line and "," in line:
            raise MatlabError(
                f"Line {count} of `{name}` has both `,` and `;`. Write decimals with `.`."
            )
        words = re.split("[,;]", line) if re.search("[,;]", line) else line.split()
        row = [number_in(word) if word.strip() or not ragged else 0.0 for word in words]
        if None in row:
            word = words[row.index(None)].strip()[:30]
            raise MatlabError(f"Line {count} of `{name}` has `{word}`, which is not a number.")
        if row and rows and len(row) != len(rows[0]) and not ragged:
            raise MatlabError(
                f"Line {count} of `{name}` has {len(row)} numbers, not {len(rows[0])}."
            )
        if row:
            rows.append(row)  # type: ignore[arg-type]
        check_size(len(rows), len(row))
    width = max(map(len, rows), default=0)
    check_size(len(rows), width)
    return np.array([row + [0.0] * (width - len(row)) for row in rows]).reshape(len(rows), width)


def _abandon_load(frame: Frame, node: MatlabNode, fault: MatlabError) -> None:
    words = [part.value for step in node.parts[1:] for part in step.parts[1:]]
    named = all(isinstance(word, str) and word.isidentifier() for word in words)
    frame.machine.mark_unknown(frame, fault, words if named else ())


@builtin("load importdata", context=True, effects="here", abandon=_abandon_load)
def _load(call: Call, *arguments: Value) -> Value:
    machine, words = call.frame.machine, [text(argument) for argument in arguments]
    flags = [only(word, "-mat", "-ascii") for word in words if word.startswith("-")]
    name, *patterns = [word for word in words if not word.startswith("-")]
    variables = machine.saved.get(_with_suffix(name))
    if variables is None:
        files = machine.files
        path = next(
            filter(None, map(machine.find, (_with_suffix(name), f"{name}.mat", name))), None
        )
        if path is None:
            raise _absent(_with_suffix(name))
        content = files.data(path)
        machine.spend(len(content) // 256)
        if "-ascii" not in flags and (path.lower().endswith(".mat") or matfiles.is_one(content)):
            variables = matfiles.read(content, path)
        else:
            table = _table(files.text(path), path)
            if call.wanted:
                return table
            stem = re.sub(r"\W", "_", posixpath.splitext(posixpath.basename(path))[0])
            variables = {stem if stem[:1].isalpha() else f"X{stem}": track_memory(table)}
    variables = _chosen(variables, patterns)
    if call.wanted:
        return variables
    for key, value in variables.items():
        call.frame.set(key, value)
    return None


@builtin("save", context=True, takes="unknowns")
def _save(call: Call, *arguments: Value) -> None:
    frame, words = call.frame, [text(forced(argument)) for argument in arguments]
    name, *patterns = [word for word in words if not word.startswith("-")] or ["matlab"]
    variables = {key: frame.peek(key) for key in frame.variables}
    if "-struct" in words:
        variables = dict(forced(variables[patterns.pop(0)]))
    saved = frame.machine.saved
    kept = saved.get(_with_suffix(name), {}) if "-append" in words else {}
    unset = Unknown(MatlabError(f"It is saved in `{name}` before it has a value."))
    absent = {key: unset for key in patterns if key.isidentifier()}
    frame.machine.spend(len(variables) // 8)
    saved[_with_suffix(name)] = kept | absent | _chosen(variables, patterns)


def _read_text(call: Call, name: Value) -> tuple[str, str]:
    """Return a project file's text and its path."""
    if (path := call.frame.machine.find(text(name))) is None:
        raise _absent(text(name))
    return call.frame.machine.files.text(path), path


def _read_table(call: Call, name: Value, row: Value = 0.0, column: Value = 0.0) -> Array:
    content, path = _read_text(call, name)
    call.frame.machine.spend(len(content) // 8)
    return _table(content, path, whole(row), ragged=True)[:, whole(column) :]


builtin("csvread", context=True)(_read_table)


@builtin("dlmread", context=True)
def _dlmread(call: Call, name: Value, separator: Value = "", *corner: Value) -> Array:
    only(separator, "", ",", ";", " ", "\t", "\\t")
    return _read_table(call, name, *corner)


@builtin("readmatrix", context=True)
def _readmatrix(call: Call, name: Value) -> Array:
    content, path = _read_text(call, name)
    heading = number_in(re.split(r"[\s,;]", content.lstrip()[:400])[0]) is None
    return _table(content.lstrip(), path, int(heading))
