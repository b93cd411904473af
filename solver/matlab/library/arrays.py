"""Making arrays, asking their size and kind, and rearranging them."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from solver.matlab.budget import check_working_memory
from solver.matlab.errors import MatlabError, Unsupported, check_size
from solver.matlab.indexing import folded
from solver.matlab.library.registry import Call, along, builtin, only, oriented, register_all
from solver.matlab.values import (
    EMPTY,
    Array,
    Handle,
    Value,
    array,
    class_name,
    element_count,
    equal,
    flat,
    is_cell,
    is_empty,
    is_struct,
    is_text,
    items,
    join,
    numbers,
    real,
    shape,
    text,
    whole,
)


def sizes_of(arguments: Sequence[Value]) -> tuple[int, ...]:
    """Return the size that the arguments of `zeros` specify."""
    if arguments and isinstance(arguments[-1], str):
        only(arguments[-1], "double")
        arguments = arguments[:-1]
    check_working_memory(sum(map(element_count, arguments)))
    sizes = [max(whole(n), 0) for argument in arguments for n in flat(argument).tolist()] or [1]
    sizes = sizes * 2 if len(sizes) == 1 else sizes
    check_size(*sizes)
    return tuple(sizes)


def _filled(value: Value, *sizes: Value) -> Array:
    return np.full(sizes_of(sizes), value)


_FILLINGS = {"zeros": 0.0, "ones": 1.0, "nan NaN": math.nan, "inf Inf": math.inf}
register_all({name: partial(_filled, x) for name, x in _FILLINGS.items()})
register_all({"true": partial(_filled, True), "false": partial(_filled, False)})


@builtin("cell")
def _cell(*sizes: Value) -> Array:
    found = np.empty(sizes_of(sizes or [0.0]), object)
    found.fill(EMPTY)
    return found


def _random(method: str, call: Call, *sizes: Value) -> Any:
    generator = call.frame.machine.random
    if generator is None:
        raise Unsupported("It is drawn at random. Write the value that you want.")
    if sizes and isinstance(sizes[0], str):
        return None
    return getattr(generator, method)(sizes_of(sizes))


builtin("rand", context=True)(partial(_random, "random"))
builtin("randn", context=True)(partial(_random, "standard_normal"))


@builtin("linspace")
def _linspace(start: Value, stop: Value, count: Value = 100.0) -> Array:
    check_size(real(count))
    points = np.linspace(real(start), real(stop), max(int(real(count)), 0))
    return points if len(points) != 1 else array(stop)


@builtin("logspace")
def _logspace(start: Value, stop: Value, count: Value = 50.0) -> Array:
    """As in MATLAB, an upper end of pi means pi itself, and not 10^pi."""
    return 10.0 ** _linspace(start, float(np.log10(np.pi)) if real(stop) == np.pi else stop, count)


@builtin("size", context=True)
def _size(call: Call, value: Value, dimension: Value = None) -> Any:
    sizes = shape(value)
    if dimension is None:
        return folded(sizes, call.wanted) if call.wanted > 1 else np.array(sizes)
    axes = [whole(axis) for axis in items(dimension)]
    if min(axes) < 1:
        raise MatlabError("A dimension must be a whole number from 1 up.")
    return np.array([sizes[axis - 1] if axis <= len(sizes) else 1 for axis in axes])


@builtin("reshape")
def _reshape(value: Value, *sizes: Value) -> Array:
    wanted = [n for size in sizes for n in ([-1] if is_empty(size) else map(whole, items(size)))]
    try:
        return array(value).reshape(wanted, order="F")
    except ValueError:
        raise MatlabError("`reshape` cannot change the number of elements.") from None


@builtin("repmat")
def _repmat(value: Value, *counts: Value) -> Array:
    found, times = array(value), sizes_of(counts)
    check_size(found.size, *times)
    found = found.reshape(found.shape + (1,) * (len(times) - found.ndim))
    return np.tile(found, times + (1,) * (found.ndim - len(times)))


@builtin("repelem")
def _repelem(value: Value, count: Value) -> Array:
    found, counts = array(value), flat(count).astype(np.int64)
    check_size(found.size if counts.size == 1 else 1, flat(count).sum())
    return oriented(np.repeat(found.reshape(max(found.shape)), counts), found)


@builtin("diag")
def _diag(value: Value, offset: Value = 0.0) -> Array:
    found, k = numbers(value), whole(offset)
    if 1 not in found.shape:
        return np.diag(found, k)[:, None]
    check_size(*[found.size + abs(k)] * 2)
    return np.diag(found.ravel(), k)


@builtin("blkdiag")
def _blkdiag(*values: Value) -> Any:
    from scipy.linalg import block_diag

    blocks = [numbers(value) for value in values]
    check_size(*(sum(block.shape[axis] for block in blocks) for axis in (0, 1)))
    return block_diag(*blocks)


@builtin("toeplitz")
def _toeplitz(first_column: Value, first_row: Value = None) -> Any:
    from scipy.linalg import toeplitz

    down, across = flat(first_column), flat(first_column if first_row is None else first_row)
    check_size(down.size, across.size)
    return toeplitz(down, across)


@builtin("kron")
def _kron(a: Value, b: Value) -> Array:
    check_size(*shape(a), *shape(b))
    return np.kron(numbers(a), numbers(b))


def _grid(indexing: Any, call: Call, *values: Value) -> tuple[Array, ...]:
    axes = [flat(value) for value in (values * max(call.wanted, 2) if len(values) == 1 else values)]
    check_size(*map(len, axes))
    return tuple(np.meshgrid(*axes, indexing=indexing))


builtin("meshgrid", context=True)(partial(_grid, "xy"))
builtin("ndgrid", context=True)(partial(_grid, "ij"))


@builtin("permute")
def _permute(value: Value, order: Value) -> Array:
    axes = [whole(axis) - 1 for axis in items(order)]
    return along(array(value), float(len(axes)))[0].transpose(axes)


@builtin("squeeze")
def _squeeze(value: Value) -> Array:
    found = array(value)
    kept = [n for n in found.shape if n != 1]
    return found if found.ndim == 2 else found.reshape([*kept, 1, 1][: max(len(kept), 2)])


@builtin("circshift")
def _circshift(value: Value, shift: Value, dimension: Value = None) -> Array:
    shifts = [whole(n) for n in items(shift)]
    found, axis = along(array(value), dimension)
    return np.roll(found, shifts, axis if len(shifts) == 1 else range(len(shifts)))


@builtin("find", context=True)
def _find(call: Call, value: Value, count: Value = None, side: Value = "first") -> Any:
    found = numbers(value)
    places = np.flatnonzero(found.ravel("F"))
    if count is not None:
        last = only(side, "first", "last") == "last"
        places = places[-whole(count) :] if last else places[: whole(count)]
    if found.shape in ((0, 0), (1, 1)) and not places.size:
        return EMPTY, EMPTY, EMPTY
    if call.wanted < 2:
        return oriented(places + 1, found)
    across, down = np.divmod(places, max(len(found), 1))
    return tuple(oriented(x, found) for x in (down + 1, across + 1, found.ravel("F")[places]))


@builtin("sub2ind")
def _sub2ind(sizes: Value, *subscripts: Value) -> Any:
    places = tuple(numbers(subscript).astype(np.int64) - 1 for subscript in subscripts)
    return np.ravel_multi_index(places, folded(sizes_of([sizes]), len(places)), order="F") + 1


@builtin("ind2sub", context=True)
def _ind2sub(call: Call, sizes: Value, places: Value) -> tuple[Any, ...]:
    extents = folded(sizes_of([sizes]), max(call.wanted, 1))
    return tuple(x + 1 for x in np.unravel_index(numbers(places).astype(int) - 1, extents, "F"))


@builtin("isa")
def _isa(value: Value, kind: Value) -> bool:
    return class_name(value) == {"numeric": "double", "float": "double"}.get(text(kind), kind)


register_all(
    {
        "eye speye": lambda *sizes: np.eye(sizes_of(sizes)[0], sizes_of(sizes)[1]),
        "sparse": lambda a, b=None: numbers(a) if b is None else _filled(0.0, a, b),
        "numel": element_count,
        "length": lambda x: 0 if 0 in shape(x) else max(shape(x)),
        "ndims": lambda x: len(shape(x)),
        "rows": lambda x: shape(x)[0],
        "columns cols": lambda x: shape(x)[1],
        "isempty": is_empty,
        "isscalar": lambda x: shape(x) == (1, 1),
        "isvector": lambda x: len(shape(x)) == 2 and 1 in shape(x),
        "isrow": lambda x: shape(x)[:-1] == (1,),
        "iscolumn": lambda x: shape(x)[1:] == (1,),
        "ismatrix": lambda x: len(shape(x)) == 2,
        "issquare": lambda x: shape(x) == shape(x)[:1] * 2,
        "isnumeric isfloat": lambda x: class_name(x) == "double",
        "islogical": lambda x: class_name(x) == "logical",
        "ischar": is_text,
        "iscell": is_cell,
        "iscellstr": lambda x: is_cell(x) and all(map(is_text, items(x))),
        "isstruct": is_struct,
        "isstring issparse isinteger isobject istable": lambda x: False,
        "is_function_handle": lambda x: isinstance(x, Handle),
        "class": class_name,
        "isequal": lambda a, b, *others: all(equal(a, other) for other in (b, *others)),
        "horzcat": lambda *parts: join(parts, 1),
        "vertcat": lambda *parts: join(parts, 0),
        "cat": lambda dimension, *parts: join(parts, along(EMPTY, dimension)[1]),
        "vec": lambda x: array(x).reshape(-1, 1, order="F"),
        "fliplr": lambda x: array(x)[:, ::-1],
        "flipud": lambda x: array(x)[::-1],
        "flip flipdim": lambda x, dimension=None: np.flip(*along(array(x), dimension)),
        "rot90": lambda x, turns=1.0: np.rot90(array(x), whole(turns)),
        "tril": lambda x, k=0.0: np.tril(array(x), whole(k)),
        "triu": lambda x, k=0.0: np.triu(array(x), whole(k)),
        "nnz": lambda x: np.count_nonzero(numbers(x)),
        "nonzeros": lambda x: flat(x)[flat(x) != 0][:, None],
    }
)
