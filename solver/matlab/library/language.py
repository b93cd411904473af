"""Functions that act on the running code, such as `eval`, `feval`, `exist` and `error`."""

import fnmatch
import posixpath
import re
from typing import Any

from solver.matlab.budget import interruptible
from solver.matlab.errors import MatlabError, Undefined, Unknown
from solver.matlab.library.formats import sprintf
from solver.matlab.library.registry import Builtin, Call, builtin, matching, only, register_all
from solver.matlab.machine import Frame
from solver.matlab.syntax import MatlabNode
from solver.matlab.values import Handle, Value, column, is_empty, text, truth


def _evaluate(call: Call, frame: Frame, code: Value, otherwise: Value = None) -> tuple[Value, ...]:
    machine = frame.machine
    if otherwise is None:
        return tuple(machine.evaluate(text(code), frame, call.wanted))
    machine.trying += 1
    try:
        return _evaluate(call, frame, code)
    except MatlabError as fault:
        if not fault.catchable:
            raise
        machine.caught(fault)
    finally:
        machine.trying -= 1
    return _evaluate(call, frame, otherwise)


def _workspace(call: Call, name: Value) -> Frame:
    base = call.frame.machine.base
    return base if only(name, "base", "caller") == "base" else call.frame.caller or base


def _template(node: MatlabNode) -> str:
    """Return the text that an expression builds, with `*` for each part that is not literal."""
    if node.kind == "constant" and isinstance(node.value, str):
        return node.value.replace("*", "+")
    if node.kind in ("matrix", "row"):
        return "".join(map(_template, node.parts))
    name, parts = (node.parts[0].value, node.parts[1].parts) if node.kind == "access" else ("", ())
    if name == "sprintf" and parts:
        return re.sub(r"%[\d.]*[a-z]", "*", _template(parts[0]))
    return "".join(map(_template, parts)) if name == "strcat" else "*"


def _abandon_eval(frame: Frame, node: MatlabNode, fault: MatlabError) -> None:
    """Mark as unknown what a failed `eval` could set, taking computed parts as names or numbers."""
    arguments = node.parts[1].parts if node.parts else ()
    code, machine = re.sub(r"\*+", "*", " ; ".join(map(_template, arguments))), frame.machine
    words = [machine.lookup(word, frame) for word in re.findall(r"\w+", code[:1000])]
    if len(code) > 1000 or any(w and (not isinstance(w, Builtin) or w.effects) for w in words):
        raise fault.unknown(fatal=True)
    for statement in filter(str.strip, code.split(";")):
        target, assigns, _ = statement.partition("=")
        pattern = re.split(r"[^\w*]", target.strip())[0]
        plain = pattern and pattern.count("*") < 4 and (assigns or "*" not in pattern)
        if not plain or pattern in machine.globals:
            raise fault.unknown(fatal=True)
        own = frame.variables.keys() - machine.globals
        names = [name for name in own if fnmatch.fnmatchcase(name, pattern)]
        if assigns and names:
            machine.mark_unknown(frame, fault, names)


@builtin("eval", context=True, effects="here", abandon=_abandon_eval)
def _eval(call: Call, *codes: Value) -> tuple[Value, ...]:
    return _evaluate(call, call.frame, *codes)


@builtin("evalc", context=True, effects="here")
def _evalc(call: Call, code: Value) -> str:
    _evaluate(call._replace(wanted=0), call.frame, code)
    return ""


@builtin("evalin", context=True, effects="anywhere")
def _evalin(call: Call, where: Value, *codes: Value) -> tuple[Value, ...]:
    return _evaluate(call, _workspace(call, where), *codes)


@builtin("assignin", context=True, effects="anywhere", takes="unknowns")
def _assignin(call: Call, where: Value, name: Value, value: Value) -> None:
    _workspace(call, where).set(text(name), value)


@builtin("feval", context=True, effects="here")
def _feval(call: Call, function: Value, *arguments: Value) -> tuple[Value, ...]:
    return tuple(call.function(function).call(list(arguments), call.wanted))


@builtin("run", context=True, effects="here")
def _run(call: Call, script: Value) -> None:
    machine, name = call.frame.machine, text(script).removesuffix(".m") + ".m"
    if (path := machine.find(name)) is None:
        raise Undefined(f"The script `{name}` is not in the project. Add it.", name)
    machine.routine(path).call(call.frame, [], 0)


@builtin("addpath", context=True)
def _addpath(call: Call, *paths: Value) -> None:
    folders = [folder for path in paths for folder in re.split("[;:]", text(path))]
    call.frame.machine.add_folders([folder for folder in folders if not folder.startswith("-")])


@builtin("str2func", context=True)
def _str2func(call: Call, name: Value) -> Handle:
    return call.function(name)


@builtin("inline", context=True)
def _inline(call: Call, body: Value, *names: Value) -> Handle:
    return call.function(f"@({','.join(map(text, names)) or 'x'}) {text(body)}")


@builtin("nargin", context=True)
def _nargin(call: Call) -> int:
    return call.frame.counts[0]


@builtin("nargout", context=True)
def _nargout(call: Call) -> int:
    return call.frame.counts[1]


@builtin("exist", context=True)
def _exist(call: Call, name: Value, kind: Value = "any") -> int:
    frame, word = call.frame, text(name)
    kind = only(kind, "any", "var", "file", "dir", "builtin")
    if kind in ("any", "var"):
        if isinstance(value := frame.peek(word), Unknown):
            raise value.fault.unknown()
        if value is not None:
            return 1
        if fault := frame.may_lack_variables or frame.machine.host.undefined(word):
            raise fault.unknown()
    machine = frame.machine
    if kind in ("any", "file") and (
        word in machine.saved or machine.find(word, False) or machine.find(f"{word}.m", False)
    ):
        return 2
    return 5 if kind not in ("var", "dir") and machine.lookup(word, frame) else 0


@builtin("who", context=True)
def _who(call: Call) -> Value:
    return column(sorted(call.frame.variables))


@builtin("clear clearvars", context=True)
def _clear(call: Call, *names: Value) -> None:
    """Clear named variables only. No value can depend on `clear all`, so it is ignored."""
    patterns = [text(name) for name in names]
    if not any(word.startswith("-") or word.count("*") > 2 for word in patterns):
        for pattern in interruptible(patterns):
            for name in matching(call.frame.variables, pattern):
                del call.frame.variables[name]


def _raised(*arguments: Value) -> MatlabError:
    if arguments and isinstance(details := arguments[0], dict):
        return MatlabError(text(details["message"]), identifier=text(details.get("identifier", "")))
    words = [text(argument) for argument in arguments[:1]] or ["An assertion fails."]
    if len(arguments) > 1 and re.fullmatch(r"[\w-]+:[\w:-]+", words[0]):
        return MatlabError(sprintf(*arguments[1:]), identifier=words[0])
    return MatlabError(sprintf(*arguments) if len(arguments) > 1 else words[0])


@builtin("error rethrow throw")
def _error(*arguments: Value) -> None:
    if not is_empty(arguments[0]):
        raise _raised(*arguments)


@builtin("assert")
def _assert(condition: Value, *message: Value) -> None:
    if not truth(condition):
        raise _raised(*message)


@builtin("lasterr", context=True)
def _lasterr(call: Call) -> str:
    return call.frame.machine.last_error.reason


@builtin("mfilename", context=True)
def _mfilename(call: Call, *options: Value) -> str:
    return call.frame.routine.name if call.frame.routine else ""


@builtin("fileparts")
def _fileparts(path: Value) -> tuple[str, ...]:
    folder, name = posixpath.split(text(path).replace("\\", "/"))
    return folder, *posixpath.splitext(name)


_TABLE: dict[str, Any] = {
    "func2str": lambda handle: handle.name,
    "MException": lambda name, *message: {"message": sprintf(*message), "identifier": name},
    "isoctave ispc ismac": lambda: False,
    "isunix": lambda: True,
    "matlab_ver_less_than octave_ver_less_than verLessThan": lambda *version: False,
    "user_has_matlab_license user_has_octave_forge_package license": lambda *name: True,
    "genpath": lambda folder: f"{text(folder)}/**",
    "pwd": lambda: ".",
    "filesep": lambda: "/",
    "fullfile": lambda *parts: "/".join(filter(None, map(text, parts))),
}
register_all(_TABLE)
