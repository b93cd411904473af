"""MATLAB's values. None is ever changed in place.

| MATLAB | here |
|---|---|
| a scalar | `float`, `complex` or `bool` |
| a row of characters | `str` |
| an array | an `ndarray` with two axes or more, of those kinds; characters are `uint32` |
| a cell array | an `ndarray` of objects |
| a struct; an array of them | a `dict`; `Structs` |
| a function handle | `Handle` |
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from solver import limits
from solver.matlab.budget import InterruptibleList, checkpoint, interruptible, track_memory
from solver.matlab.errors import Deferred, MatlabError, Unsupported, check_size, forced, over_limit

Value = Any
Array = np.ndarray[Any, Any]
EMPTY = np.zeros((0, 0))
IMAGINARY_TOLERANCE = 1e-12
"""A smaller imaginary part is rounding error, and the number counts as real."""


class Structs(np.ndarray[Any, Any]):
    """An array of structs."""


class Names(np.ndarray[Any, Any]):
    """A column cell of names that also serves as a character matrix: `names(i, :)` is text."""


class OpenStruct(dict[str, Value]):
    """A struct of which only some fields are known. `absent` returns the error for any other."""

    def __init__(self, fields: dict[str, Value], absent: Callable[[str], MatlabError]) -> None:
        super().__init__(fields)
        self.absent = absent

    def copy(self) -> "OpenStruct":
        return OpenStruct(self, self.absent)


class Handle:
    """`call` takes the arguments and the number of results wanted, and gives a list."""

    def __init__(self, name: str, call: Callable[[list[Value], int], list[Value]]) -> None:
        self.name = name
        self.call = call

    def __call__(self, *arguments: Value) -> Value:
        return first(self.call(list(arguments), 1))


def first(results: Sequence[Value]) -> Value:
    if not results:
        raise MatlabError("A value is expected here, and none is given.")
    return forced(results[0])


def array(value: Value) -> Array:
    """Return any value as an array."""
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, float | bool | complex):
        return np.array(value, ndmin=2)
    if isinstance(value, str):
        codes = np.frombuffer(value.encode("utf-32-le", "surrogatepass"), np.uint32)
        return codes.reshape(min(len(value), 1), len(value))
    if isinstance(value, dict):
        return cell([value]).view(Structs)
    if isinstance(value, Deferred):
        return array(value.force())
    raise MatlabError(f"{describe(value).capitalize()} cannot be used as an array.")


def numbers(value: Value) -> Array:
    """Return the value as an array of real or complex numbers."""
    found = array(value)
    if found.dtype.kind == "O":
        raise MatlabError(f"Numbers are expected here, not {describe(value)}.")
    return found if found.dtype.kind in "fc" else found.astype(float)


def flat(value: Value) -> Array:
    """Return the numbers as a vector, column by column."""
    return numbers(value).ravel("F")


def real(value: Value) -> float:
    if type(value) is float:
        return value
    found = numbers(value)
    if found.size != 1 or found.dtype.kind == "c":
        raise MatlabError(f"One real number is expected here, not {describe(value)}.")
    return float(found.item())


def whole(value: Value) -> int:
    number = real(value)
    if not number.is_integer():
        raise MatlabError(f"A whole number is expected here, not {number:g}.")
    return int(number)


def tidy(value: Value) -> Value:
    """Convert a result of NumPy or Python to the form given in the table above."""
    if isinstance(value, np.ndarray):
        kind = value.dtype.kind
        if kind == "f" and value.ndim == 2:
            return value.item() if value.size == 1 else value
        if kind == "c" and not value.imag.any():
            value = value.real
        elif kind == "i":
            value = value.astype(float)
        if value.ndim < 2:
            value = value.reshape(1, value.size)
        while value.ndim > 2 and value.shape[-1] == 1:
            value = value[..., 0]
        if kind == "u":
            return _row(value) if value.shape[:-1] == (1,) or value.shape == (0, 0) else value
        scalar = value.size == 1 and (kind != "O" or isinstance(value, Structs))
        return value.item() if scalar else value
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) is complex and value.imag == 0:
        return value.real
    return float(value) if type(value) is int else value


def _row(codes: Array) -> str:
    return codes.astype("<u4").tobytes().decode("utf-32-le", "replace")


def cell(items: Iterable[Value], shape: Sequence[int] | None = None) -> Array:
    """Return a cell array, filled column by column. It is a row unless `shape` is given."""
    found = np.fromiter(map(_stored, interruptible(items)), dtype=object)
    return found.reshape(shape or (1, len(found)), order="F")


def _stored(item: Value) -> Value:
    """Check an item that goes into a cell array.

    NumPy frees nested arrays by recursion in C, so deep nesting would crash the process.
    """
    level = [item] if _holds_objects(item) else []
    for _ in range(limits.MATLAB_CELL_DEPTH):
        if not level:
            return track_memory(item)
        inner = (
            part for outer in interruptible(level) for part in outer.flat if _holds_objects(part)
        )
        level = list({id(part): part for part in inner}.values())
    raise over_limit(
        f"The MATLAB code nests cell arrays more than the limit of {limits.MATLAB_CELL_DEPTH} "
        "deep. Put the items side by side in one cell array."
    )


def _holds_objects(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.hasobject


def column(items: Iterable[Value]) -> Array:
    return cell(items).T


def items(value: Value) -> list[Value]:
    """Return the contents of a cell array, or any array's elements, as an interruptible list."""
    found = array(value)
    listed = found.ravel("F").tolist()
    if found.dtype.kind == "O":
        return InterruptibleList(map(forced, listed))
    return InterruptibleList(map(chr, listed) if found.dtype.kind == "u" else listed)


def is_cell(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "O" and not is_struct(value)


def is_struct(value: Value) -> bool:
    return isinstance(value, dict | Structs)


def is_text(value: Value) -> bool:
    return isinstance(value, str) or isinstance(value, np.ndarray) and value.dtype.kind == "u"


def is_empty(value: Value) -> bool:
    return isinstance(value, str | np.ndarray) and 0 in shape(value)


def shape(value: Value) -> tuple[int, ...]:
    if isinstance(value, str):
        return min(len(value), 1), len(value)
    return value.shape if isinstance(value, np.ndarray) else (1, 1)


def element_count(value: Value) -> int:
    return math.prod(shape(value))


def text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if is_text(value) or is_empty(value):
        return _row(value.ravel("F"))
    raise MatlabError(f"Text is expected here, not {describe(value)}.")


def texts(value: Value) -> list[str]:
    """Return the strings in a cell array, or the rows of a character matrix."""
    if is_cell(value):
        return InterruptibleList(track_memory(text(item)) for item in items(value))
    if isinstance(value, np.ndarray) and is_text(value):
        return InterruptibleList(track_memory(_row(row)) for row in interruptible(value))
    return [text(value)]


def padded(rows: Sequence[str]) -> Value:
    """Return a character matrix, with the rows padded by spaces."""
    width = max(map(len, rows), default=0)
    check_size(len(rows), width)
    return tidy(array("".join(row.ljust(width) for row in rows)).reshape(len(rows), width))


def truth(value: Value) -> bool:
    if type(value) is bool:
        return value
    found = numbers(value)
    if np.isnan(found).any():
        raise MatlabError("NaN is neither true nor false.")
    return bool(found.size and found.all())


def class_name(value: Value) -> str:
    if isinstance(value, Handle):
        return "function_handle"
    if is_struct(value):
        return "struct"
    return {"O": "cell", "u": "char", "b": "logical"}.get(array(value).dtype.kind, "double")


def describe(value: Value) -> str:
    if isinstance(value, Handle):
        return "a function"
    if not isinstance(value, float | bool | complex | str | dict | np.ndarray):
        raise Unsupported("Only a formula of single numbers can be written into the equations.")
    kind = "complex" if array(value).dtype.kind == "c" else class_name(value)
    return f"a {'x'.join(map(str, shape(value)))} {kind}"


def join(parts: Sequence[Value], axis: int) -> Value:
    """Concatenate: `[a; b]` is axis 0, and `[a, b]` axis 1."""
    kinds = set(map(type, parts))
    if kinds == {float} and axis < 2 and len(parts) > 1:
        check_size(len(parts))
        return np.array(parts).reshape((-1, 1) if axis == 0 else (1, -1))
    if kinds == {str} and axis == 1:
        check_size(sum(map(len, parts)))
        return "".join(parts)
    if len(parts) < 2:
        return parts[0] if parts else EMPTY
    if any(map(is_cell, parts)):
        parts = [p if is_cell(p) else cell([p]) for p in parts if is_cell(p) or not is_empty(p)]
    check_size(sum(map(element_count, parts)))
    arrays = [track_memory(array(part)) for part in interruptible(parts)]
    characters = any(part.dtype.kind == "u" for part in arrays)
    filled = [part for part in arrays if part.size]
    if not filled:
        shaped = [part for part in arrays if part.shape != (0, 0)]
        return "" if characters else shaped[0] if shaped else arrays[0]
    structs = [isinstance(part, Structs) for part in filled]
    if any(structs) and not all(structs):
        raise MatlabError("A struct cannot be joined with something else.")
    axes = max(axis + 1, *(part.ndim for part in filled))
    filled = [part.reshape(part.shape + (1,) * (axes - part.ndim)) for part in filled]
    if len({part.shape[:axis] + part.shape[axis + 1 :] for part in filled}) > 1:
        raise MatlabError("The parts in these brackets have sizes that do not fit together.")
    joined = np.concatenate(filled, axis)
    if characters:
        joined = joined.astype(np.uint32)
    return tidy(joined.view(Structs) if any(structs) else joined)


def equal(a: Value, b: Value) -> bool:
    """As `isequal`."""
    pending, seen = [(a, b)], 0
    while pending:
        checkpoint()
        a, b = map(forced, pending.pop())
        check_size((seen := seen + 10) + len(pending))
        if isinstance(a, dict) and isinstance(b, dict):
            if a.keys() != b.keys():
                return False
            pending += [(a[name], b[name]) for name in a]
        elif isinstance(a, Handle) or isinstance(b, Handle):
            if a is not b:
                return False
        elif shape(a) != shape(b) or is_cell(a) != is_cell(b) or is_struct(a) != is_struct(b):
            return False
        elif is_cell(a) or is_struct(a):
            pending += zip(items(a), items(b), strict=True)
        elif not (array(a) == array(b)).all():
            return False
    return True
