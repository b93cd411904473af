"""Structs and cell arrays."""

from functools import partial
from typing import Any

import numpy as np

from solver.matlab import indexing
from solver.matlab.errors import MatlabError, check_size, forced
from solver.matlab.library.registry import Call, builtin, only, register_all
from solver.matlab.values import (
    EMPTY,
    Array,
    OpenStruct,
    Structs,
    Value,
    array,
    cell,
    column,
    is_cell,
    is_struct,
    items,
    join,
    shape,
    text,
    texts,
    tidy,
    truth,
    whole,
)


def _fields(value: Value) -> list[str]:
    if not is_struct(value):
        raise MatlabError("A struct is expected here.")
    if isinstance(value, OpenStruct):
        raise value.absent("")
    return list(next(iter(items(value)), ()))


@builtin("struct")
def _struct(*pairs: Value) -> Value:
    if len(pairs) == 1:
        return pairs[0] if is_struct(pairs[0]) else cell([], (0, 0)).view(Structs)
    fields = dict(zip(map(text, pairs[::2]), pairs[1::2], strict=True))
    (sizes,) = {v.shape for v in fields.values() if is_cell(v)} - {(1, 1)} or {(1, 1)}
    check_size(*sizes, len(fields))
    lists = {name: items(v) if is_cell(v) else [v] for name, v in fields.items()}
    count = range(sizes[0] * sizes[1])
    structs = ({name: v[i % len(v)] for name, v in lists.items()} for i in count)
    return cell(structs, sizes).view(Structs)


@builtin("isfield")
def _isfield(value: Value, names: Value) -> Array:
    if isinstance(value, OpenStruct):
        for fault in map(value.absent, set(texts(names)) - set(value)):
            if not fault.catchable:
                raise fault
        value = dict(value)
    known = _fields(value) if is_struct(value) else []
    found = np.array([name in known for name in texts(names)], bool)
    return found.reshape(shape(names) if is_cell(names) else 1, order="F")


@builtin("rmfield")
def _rmfield(value: Value, names: Value) -> Value:
    gone = texts(names)
    if absent := set(gone) - set(_fields(value)):
        raise MatlabError(f"There is no field `{absent.pop()}`.")
    kept = ({name: v for name, v in struct.items() if name not in gone} for struct in items(value))
    return cell(kept, shape(value)).view(Structs)


@builtin("getfield")
def _getfield(value: Value, *names: Value) -> Value:
    for name in names:
        value = indexing.field(value, text(name))[0]
    return value


@builtin("cell2struct")
def _cell2struct(values: Value, names: Value, dimension: Value = 1.0) -> Value:
    rows = array(values).T if whole(dimension) == 1 else array(values)
    fields = [name.rstrip() for name in texts(names)]
    return column(dict(zip(fields, row, strict=True)) for row in rows).view(Structs)


@builtin("cell2mat")
def _cell2mat(value: Value) -> Value:
    if not is_cell(value):
        return value
    check_size(sum(array(item).size for item in items(value)))
    return join([join(items(row[None]), 1) for row in value], 0)


def _gathered(results: list[Value], sizes: tuple[int, ...], uniform: bool) -> Value:
    if not uniform:
        return cell(results, sizes)
    if any(shape(result) != (1, 1) or is_cell(result) for result in results):
        raise MatlabError("Each result must be a scalar. Add `'UniformOutput', false`.")
    return array(join(results, 1) if results else EMPTY).reshape(sizes, order="F")


def _map(opens: bool, call: Call, function: Value, *arguments: Value) -> tuple[Value, ...]:
    uniform = True
    if len(arguments) > 2 and isinstance(option := arguments[-2], str) and len(option) > 1:
        only(option, *("uniformoutput"[:length] for length in range(2, 14)))
        uniform, arguments = truth(arguments[-1]), arguments[:-2]
    apply, machine = call.function(function), call.frame.machine
    lists = [
        [cell([item]) for item in items(value)] if is_cell(value) and not opens else items(value)
        for value in arguments
    ]
    rows = []
    for row in zip(*lists, strict=True):
        machine.spend(1)
        rows.append([forced(result) for result in apply.call(list(row), call.wanted)])
    count = max(call.wanted, all(rows))
    return tuple(
        _gathered([r[i] for r in rows], shape(arguments[0]), uniform) for i in range(count)
    )


builtin("cellfun", context=True)(partial(_map, True))
builtin("arrayfun", context=True)(partial(_map, False))


@builtin("structfun", context=True)
def _structfun(call: Call, function: Value, struct: Value, *options: Value) -> Any:
    found = _map(True, call, function, column(struct.values()), *options)
    named = (dict(zip(struct, items(x), strict=True)) if is_cell(x) else x for x in found)
    return tuple(named)


@builtin("deal", context=True)
def _deal(call: Call, *values: Value) -> tuple[Value, ...]:
    return values * max(call.wanted, 1) if len(values) == 1 else values


@builtin("bsxfun", context=True)
def _bsxfun(call: Call, function: Value, a: Value, b: Value) -> Value:
    return call.function(function)(a, b)


register_all(
    {
        "fieldnames fields": lambda x: column(_fields(x)),
        "numfields": lambda x: len(_fields(x)),
        "setfield": lambda x, *path: indexing.assign(x, [(".", [n]) for n in path[:-1]], path[-1]),
        "orderfields": lambda x: {name: x[name] for name in sorted(_fields(x))},
        "struct2cell": lambda x: column(x[name] for name in _fields(x)),
        "struct2array": lambda x: join([forced(x[name]) for name in _fields(x)], 1),
        "num2cell": lambda x: cell(map(tidy, items(x)), shape(x)),
    }
)
