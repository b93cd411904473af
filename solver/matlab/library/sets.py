"""Sorting, and sets of numbers or of texts."""

from functools import partial
from typing import Any

import numpy as np

from solver.matlab.budget import check_working_memory, interruptible
from solver.matlab.errors import check_size
from solver.matlab.library.registry import along, builtin, only
from solver.matlab.values import (
    Array,
    Value,
    array,
    cell,
    element_count,
    is_cell,
    is_text,
    items,
    numbers,
    shape,
    texts,
    whole,
)


@builtin("sort")
def _sort(value: Value, *options: Value) -> tuple[Array, Array]:
    words = [only(word, "ascend", "descend") for word in options if isinstance(word, str)]
    found, axis = along(array(value), *(n for n in options if not isinstance(n, str)))
    keys = found if is_cell(found) else numbers(found)
    keys = np.abs(keys) if keys.dtype.kind == "c" else keys
    if "descend" in words:
        backwards = np.argsort(np.flip(keys, axis), axis, kind="stable")
        order = np.flip(found.shape[axis] - 1 - backwards, axis)
    else:
        order = np.argsort(keys, axis, kind="stable")
    return np.take_along_axis(found, order, axis), order + 1


@builtin("sortrows")
def _sortrows(value: Value, by: Value = None) -> tuple[Array, Array]:
    keys = numbers(value)
    chosen = range(1, keys.shape[1] + 1) if by is None else [whole(n) for n in items(by)]
    check_size(len(chosen), len(keys))
    check_working_memory(len(chosen))
    order = np.lexsort([np.sign(n) * keys[:, abs(n) - 1] for n in interruptible(reversed(chosen))])
    return array(value)[order], order[:, None] + 1


def _members(*values: Value) -> list[list[Any]]:
    """Return each value's members. If any value is a cell array, a text counts as one member."""
    check_working_memory(sum(map(element_count, values)))
    if any(map(is_cell, values)):
        return [texts(value) if is_cell(value) or is_text(value) else [] for value in values]
    return [items(numbers(value)) for value in values]


def _places(members: list[Any]) -> dict[Any, int]:
    """Return the position of each member's first occurrence, counted from 1."""
    places: dict[Any, int] = {}
    for place, member in enumerate(interruptible(members), 1):
        places.setdefault(member, place)
    return places


def _packed(members: list[Any], *like: Value) -> Array:
    if any(map(is_cell, like)):
        found = cell(members)
    else:
        found = np.array([members], np.uint32 if all(map(is_text, like)) else float)
    return found if all(shape(value)[0] <= 1 for value in like) else found.T


def _indices(members: list[Any], among: dict[Any, int]) -> Array:
    places = [among[member] for member in interruptible(members) if member in among]
    return np.array(places, float)[:, None]


@builtin("ismember")
def _ismember(value: Value, among: Value) -> tuple[Array, Array]:
    members, others = _members(value, among)
    places = _places(others)
    found = np.array([places.get(member, 0) for member in members], float)
    found = found.reshape((-1, 1) if is_text(value) and is_cell(among) else shape(value), order="F")
    return found > 0, found


@builtin("unique")
def _unique(value: Value, order: Value = "sorted") -> tuple[Array, ...]:
    (members,) = _members(value)
    places = _places(members)
    kept = list(places) if only(order, "sorted", "stable") == "stable" else sorted(places)
    return _packed(kept, value), _indices(kept, places), _indices(members, _places(kept))


def _combine(name: str, a: Value, b: Value, order: Value = "sorted") -> tuple[Array, ...]:
    left, right = map(_places, _members(a, b))
    kept = [
        m for m in interruptible(left) if name == "union" or (m in right) == (name == "intersect")
    ]
    if name in ("union", "setxor"):
        kept += [m for m in right if m not in left]
    kept = kept if only(order, "sorted", "stable") == "stable" else sorted(kept)
    if name != "intersect":
        right = {member: place for member, place in right.items() if member not in left}
    found = _packed(kept, a, b)
    found = found.reshape(1, -1) if name == "setdiff" and shape(a)[0] == 1 else found
    return found, _indices(kept, left), _indices(kept, right)


for _name in ("union", "intersect", "setdiff", "setxor"):
    builtin(_name)(partial(_combine, _name))
