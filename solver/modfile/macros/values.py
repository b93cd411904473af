"""The macro language's values: booleans, numbers, strings, tuples and arrays."""

import math
import operator
from collections.abc import Callable
from itertools import product
from typing import Any

Value = Any
Charge = Callable[[float], None]


class MacroError(Exception):
    """A macro expression cannot be evaluated. The enclosing directive adds the position."""


def kind(value: Value) -> str:
    kinds = {bool: "boolean", float: "real", str: "string", tuple: "tuple", list: "array"}
    return kinds[type(value)]


def weight(value: Value) -> int:
    """Return the cost, in steps, of copying, comparing or printing a value."""
    if isinstance(value, list | tuple):
        return 1 + sum(map(weight, value))
    return 1 + len(value) // 16 if isinstance(value, str) else 1


def show(value: Value) -> str:
    """Return a value as `@{...}` writes it."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    inner = ", ".join(map(show, value))
    return f"[{inner}]" if isinstance(value, list) else f"({inner})"


def truth(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise MacroError(f"A condition must be a boolean or a number, but this is `{show(value)}`.")
    return bool(value)


def _key(value: Value) -> Value:
    """Return a key for comparisons, in which values of different types are never equal."""
    items = tuple(map(_key, value)) if isinstance(value, list | tuple) else value
    return type(value), items


def _flat(value: Value) -> tuple[Value, ...]:
    return value if isinstance(value, tuple) else (value,)


_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}


def combine(sign: str, a: Value, b: Value, charge: Charge) -> Value:
    """Apply a binary operator. `charge` counts the work against the limit on steps."""
    kinds = kind(a), kind(b)
    if kinds == ("real", "real") and sign in _ARITHMETIC:
        return _ARITHMETIC[sign](a, b)
    charge(weight(a) + weight(b))
    if sign in ("==", "!="):
        return (_key(a) == _key(b)) == (sign == "==")
    if sign in _ORDER and kinds in (("real", "real"), ("string", "string")):
        return _ORDER[sign](a, b)
    if sign == "in" and isinstance(b, list | tuple):
        return _key(a) in map(_key, b)
    if sign == "+" and kinds in (("string", "string"), ("array", "array")):
        return a + b
    if sign == "^" and kinds == ("array", "real") and b >= 1 and b.is_integer():
        result = a
        for _ in range(int(b) - 1):
            result = combine("*", result, a, charge)
        return result
    if kinds == ("array", "array"):
        left, right = set(map(_key, a)), set(map(_key, b))
        if sign == "-":
            return [item for item in a if _key(item) not in right]
        if sign == "&":
            return [item for item in b if _key(item) in left]
        if sign == "|":
            return a + list({_key(item): item for item in b if _key(item) not in left}.values())
        if sign == "*":
            charge(weight(a) * weight(b))
            return [_flat(x) + _flat(y) for x, y in product(a, b)]
    raise MacroError(
        f"`{sign}` does not apply to {kinds[0]} and {kinds[1]} values. "
        "Convert one of them, with (string) or (real)."
    )


def span(bounds: list[Value], charge: Charge) -> list[float]:
    """Return the range first:last or first:step:last."""
    if any(type(bound) is not float for bound in bounds):
        raise MacroError("The ends of a range must be numbers.")
    first, last, step = bounds[0], bounds[-1], bounds[1] if len(bounds) == 3 else 1.0
    charge(max(0.0, (last - first) / step))
    items = []
    while first <= last if step > 0 else first >= last:
        charge(1)
        items.append(first)
        first += step
    return items


def pick(value: Value, indices: list[Value], charge: Charge) -> Value:
    """Return the elements of an array or string at indices counted from 1."""
    if not isinstance(value, str | list | tuple):
        raise MacroError(f"`{show(value)}` is not an array or a string, so it has no elements.")
    flat = [i for index in indices for i in (index if isinstance(index, list) else [index])]
    charge(len(flat))
    for index in flat:
        if type(index) is not float or not index.is_integer() or not 1 <= index <= len(value):
            raise MacroError(f"The index {show(index)} is not one of 1 to {len(value)}.")
    items = [value[int(index) - 1] for index in flat]
    if isinstance(value, str):
        return "".join(items)
    return items[0] if len(items) == 1 else items


def cast(target: str, value: Value) -> Value:
    several = isinstance(value, list | tuple)
    if target == "string":
        return show(value)
    if target in ("array", "tuple"):
        items = value if several else [value]
        return list(items) if target == "array" else tuple(items)
    if several:
        if len(value) != 1:
            raise MacroError(f"Only an array of one element can be cast to {target}.")
        return cast(target, value[0])
    if target == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    return float(value) if target == "real" else bool(float(value))


def _normpdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.exp(-(((x - mean) / std) ** 2) / 2) / (std * math.sqrt(2 * math.pi))


def _normcdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.erfc((mean - x) / std / math.sqrt(2)) / 2


_FROM_MATH = "exp log log10 sin cos tan asin acos atan sqrt cbrt floor ceil trunc erf erfc lgamma"
_NUMERIC: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _FROM_MATH.split()},
    "gamma": math.gamma,
    "ln": math.log,
    "abs": abs,
    "min": min,
    "max": max,
    "mod": math.fmod,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normpdf": _normpdf,
    "normcdf": _normcdf,
}
_TESTS = ("isboolean", "isreal", "isstring", "istuple", "isarray")
FUNCTIONS = (*_NUMERIC, *_TESTS, "length", "isempty", "empty", "sum")


def call(name: str, arguments: list[Value]) -> Value:
    if name in _NUMERIC:
        return float(_NUMERIC[name](*arguments))
    (value,) = arguments
    if name in _TESTS:
        return kind(value) == name[2:]
    if name == "sum":
        return float(sum(value))
    return float(len(value)) if name == "length" else len(value) == 0
