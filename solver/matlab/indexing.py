"""Reading and assigning parts of values: `a(i, j)`, `a{i}` and `a.name`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.matlab.errors import MatlabError, Unknown, check_size, forced
from solver.matlab.values import (
    EMPTY,
    Array,
    Names,
    OpenStruct,
    Structs,
    Value,
    array,
    cell,
    describe,
    is_cell,
    is_empty,
    is_struct,
    items,
    numbers,
    padded,
    shape,
    text,
    texts,
    tidy,
)

# A step into a value: its kind, and its subscripts or its field's name.
Step = tuple[str, list[Value]]


def is_colon(subscript: Value) -> bool:
    return isinstance(subscript, str) and subscript == ":"


def folded(sizes: Sequence[int], count: int) -> tuple[int, ...]:
    """Return an array's sizes for `count` subscripts: the last spans all remaining axes."""
    return (*sizes, *[1] * count)[: count - 1] + (math.prod(sizes[count - 1 :]),)


def _positions(subscript: Value, size: int) -> Array:
    """Return a subscript's zero-based indices, in the subscript's own shape."""
    if type(subscript) is float and 1 <= subscript < 1e15 and subscript.is_integer():
        return np.array(int(subscript) - 1, ndmin=2)
    if is_colon(subscript):
        return np.arange(size)[:, None]
    found = array(subscript)
    if found.dtype.kind == "b":
        chosen = np.flatnonzero(found.ravel("F"))
        if found.size == 1:
            return chosen.reshape(chosen.size, chosen.size)
        return chosen[None] if found.shape[:-1] == (1,) else chosen[:, None]
    found = numbers(found)
    if found.dtype.kind == "c" or not ((found >= 1) & (found < 1e15) & (found % 1 == 0)).all():
        raise MatlabError("An index must be a whole number from 1 up, or logical.")
    return found.astype(np.int64) - 1


def _within(positions: Array, size: int) -> Array:
    if positions.size and positions.max() >= size:
        raise MatlabError(
            f"The index {positions.max() + 1} exceeds the array's size, which is {size}."
        )
    return positions


def select(value: Value, subscripts: list[Value]) -> Value:
    """`value(subscripts)`."""
    if not subscripts:
        return value
    found, i = array(value), subscripts[0]
    if isinstance(found, Names) and len(subscripts) == 2 and type(i) is float:
        name = items(select(found, [i]))[0]
        return name if is_colon(subscripts[1]) else select(padded(texts(found)), subscripts)
    if found.dtype.kind == "f" and type(i) is float and i.is_integer() and i >= 1:
        j = subscripts[-1]
        if len(subscripts) == 1 and i <= found.size:
            return found.T.item(int(i) - 1)
        if len(subscripts) == found.ndim == 2 and type(j) is float and j.is_integer():  # noqa: SIM102
            if i <= found.shape[0] and 1 <= j <= found.shape[1]:
                return found.item(int(i) - 1, int(j) - 1)
    return tidy(_part(found, subscripts))


def _part(found: Array, subscripts: list[Value]) -> Any:
    if len(subscripts) == 1:
        positions = _within(_positions(subscripts[0], found.size), found.size)
        vectors = all(a.ndim == 2 and 1 in a.shape for a in (found, positions))
        if vectors and found.size != 1 and not is_colon(subscripts[0]):
            positions = positions.reshape((1, -1) if found.shape[0] == 1 else (-1, 1))
        return found.ravel("F")[positions]
    sizes = folded(found.shape, len(subscripts))
    axes = [_within(_positions(s, n), n).ravel("F") for s, n in zip(subscripts, sizes, strict=True)]
    check_size(*map(len, axes))
    return found.reshape(sizes, order="F")[np.ix_(*axes)]


def contents(value: Value, subscripts: list[Value]) -> list[Value]:
    """`value{subscripts}`."""
    if not is_cell(value):
        raise MatlabError(f"Curly brackets index a cell array, not {describe(value)}.")
    i = subscripts[0] if len(subscripts) == 1 else None
    if type(i) is float and 1 <= i <= value.size and i.is_integer():
        return [forced(value.T.item(int(i) - 1))]
    return items(_part(value, subscripts) if subscripts else value)


def field(value: Value, name: str) -> list[Value]:
    """`value.name`."""
    if not is_struct(value):
        raise MatlabError(
            f"`.{name}` asks for a field of {describe(value)}, which is not a struct."
        )
    structs = [value] if isinstance(value, dict) else items(value)
    if structs and name not in structs[0]:
        if isinstance(value, OpenStruct):
            raise value.absent(name)
        raise MatlabError(f"There is no field `{name}`.")
    return [forced(struct.get(name, EMPTY)) for struct in structs]


def _blank(like: Array, sizes: Sequence[int]) -> Array:
    check_size(*sizes)
    if like.dtype.kind != "O":
        return np.zeros(sizes, like.dtype, order="F")
    blank = np.empty(sizes, object, order="F")
    if isinstance(like, Structs):
        blank.fill(dict.fromkeys(like.flat[0] if like.size else (), EMPTY))
        return blank.view(Structs)
    blank.fill(EMPTY)
    return blank


def _alike(target: Array, new: Value) -> tuple[Array, Array]:
    """Return both values as arrays of the type that the assignment produces."""
    if is_cell(target) and not is_cell(new):
        return target, cell([new])
    source = array(new)
    if target.size == 0 and (target.shape == (0, 0) or source.dtype.kind == "O"):
        return _blank(source, target.shape), source
    if is_cell(target) != is_cell(source) or is_struct(target) != is_struct(source):
        raise MatlabError(f"A part of {describe(target)} cannot be set to {describe(new)}.")
    if target.dtype == source.dtype:
        return target, source
    return target.astype(complex if "c" in target.dtype.kind + source.dtype.kind else float), source


def place(value: Value, subscripts: list[Value], new: Value) -> Value:
    """Return the value after `value(subscripts) = new`."""
    i = subscripts[0] if len(subscripts) == 1 else None
    if type(i) is float and i.is_integer() and isinstance(value, np.ndarray):  # noqa: SIM102
        if type(new) is float and value.dtype.kind == "f" and 1 <= i <= value.size:
            changed = value.copy("F")
            changed.T.flat[int(i) - 1] = new
            return tidy(changed)
    target, source = _alike(array(value), new)
    if not subscripts:
        raise MatlabError("An index is expected in the brackets.")
    if len(subscripts) == 1:
        positions = _positions(subscripts[0], target.size).ravel("F")
        if source.size not in (1, positions.size):
            raise MatlabError(f"{positions.size} elements cannot be set to {describe(new)}.")
        sizes, needed = target.shape, int(positions.max(initial=-1)) + 1
        if needed > target.size:
            if target.ndim > 2 or min(sizes) > 1:
                raise MatlabError("A matrix cannot grow by a single index.")
            sizes = (needed, 1) if sizes[1] == 1 and sizes[0] > 1 else (1, needed)
        result = _blank(target, (math.prod(sizes),))
        result[: target.size] = target.ravel("F")
        result[positions] = source.ravel("F")
        result = result.reshape(sizes, order="F")
    else:
        result = _place_block(target, subscripts, source)
    if isinstance(result, Structs):
        names = dict.fromkeys((name for struct in result.flat for name in struct), EMPTY)
        check_size(len(names), result.size)
        result = cell((names | struct for struct in items(result)), result.shape).view(Structs)
    return tidy(result)


def _place_block(target: Array, subscripts: list[Value], source: Array) -> Array:
    sizes = folded(target.shape, len(subscripts))
    extents = list(sizes)
    if not any(target.shape):  # a colon then takes its length from the source
        loose = [i for i, s in enumerate(subscripts) if is_colon(s) or shape(s) != (1, 1)]
        lengths = [n for n in source.shape if n != 1 or len(loose) >= source.ndim]
        for i, length in zip(loose, [*lengths, *[1] * len(loose)], strict=False):
            extents[i] = length
    axes = [_positions(s, n).ravel("F") for s, n in zip(subscripts, extents, strict=True)]
    counts = [len(axis) for axis in axes]
    check_size(*counts)
    fits = [n for n in counts if n != 1] == [n for n in source.shape if n != 1]
    if source.size != 1 and not fits and (source.size or all(counts)):
        raise MatlabError(
            f"A {'x'.join(map(str, counts))} part cannot be set to {describe(source)}."
        )
    grown = tuple(max(n, int(a.max(initial=-1)) + 1) for n, a in zip(sizes, axes, strict=True))
    result = _blank(target, grown)
    result[tuple(map(slice, sizes))] = target.reshape(sizes, order="F")
    result[np.ix_(*axes)] = source.reshape(counts if source.size != 1 else 1, order="F")
    return result.reshape(target.shape, order="F") if grown == sizes else result


def remove(value: Value, subscripts: list[Value]) -> Value:
    """Return the value after `value(subscripts) = []`."""
    found = array(value)
    if len(subscripts) == 1:
        gone = _within(_positions(subscripts[0], found.size), found.size)
        kept = np.delete(found.ravel("F"), gone.ravel())
        upright = found.shape[1] == 1 and found.size > 1
        return tidy(kept[:, None] if upright else kept[None]) if gone.size else value
    sizes = folded(found.shape, len(subscripts))
    axes = [_within(_positions(s, n), n).ravel() for s, n in zip(subscripts, sizes, strict=True)]
    partial = [i for i, axis in enumerate(axes) if len(set(axis.tolist())) < sizes[i]]
    if len(partial) > 1:
        raise MatlabError("Only whole rows or columns can be removed.")
    axis = (partial or [i for i, s in enumerate(subscripts) if not is_colon(s)] or [0])[0]
    return tidy(np.delete(found.reshape(sizes, order="F"), axes[axis], axis))


def assign(value: Value, steps: Sequence[Step], new: Value, removing: bool = False) -> Value:
    """Return the value with the part at `steps` set.

    Assigning an unknown makes the smallest enclosing cell, field or array unknown.
    """
    if not steps:
        return new
    if isinstance(value, Unknown):
        if steps[0][0] != ".":
            return value
        value = OpenStruct({}, lambda _, fault=value.fault: fault.unknown())  # type: ignore[misc]
    value, (kind, subscripts), rest = forced(value), steps[0], steps[1:]
    if kind == ".":
        if not isinstance(value, dict) and not is_empty(value):
            raise MatlabError(f"A field of {describe(value)} cannot be set.")
        struct, name = value.copy() if isinstance(value, dict) else {}, text(subscripts[0])
        inner = struct.get(name, EMPTY)
        if name not in struct and isinstance(struct, OpenStruct):
            inner = Unknown(struct.absent(name))
        struct[name] = assign(inner, rest, new, removing)
        return struct
    if kind == "{":
        if not is_cell(value) and not is_empty(value):
            raise MatlabError(f"Curly brackets index a cell array, not {describe(value)}.")
        inner = _existing(value, subscripts) if rest else None
        inner = assign(EMPTY if inner is None else inner.flat[0], rest, new, removing)
        return place(value, subscripts, cell([inner]))
    if rest:
        inner = _existing(value, subscripts)
        new = assign(EMPTY if inner is None else tidy(inner), rest, new, removing)
    elif removing:
        return remove(value, subscripts)
    return new if isinstance(new, Unknown) else place(value, subscripts, new)


def _existing(value: Value, subscripts: list[Value]) -> Any:
    try:
        part = _part(array(value), subscripts)
    except MatlabError:
        return None
    return part if part.size else None
