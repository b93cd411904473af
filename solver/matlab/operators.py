"""MATLAB's operators, on any values."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.matlab import formulas
from solver.matlab.budget import interruptible
from solver.matlab.errors import MatlabError, Unsupported, check_size
from solver.matlab.formulas import Formula
from solver.matlab.values import Array, Value, array, describe, flat, numbers, tidy

# Fast versions for two floats. If one raises, `binary` is used instead.
SCALAR: dict[str, Callable[[float, float], Value]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, ".*": operator.mul},
    **{"/": operator.truediv, "./": operator.truediv, "^": math.pow, ".^": math.pow},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "~=": operator.ne},
    **dict.fromkeys(("\\", ".\\"), lambda a, b: b / a),
    "&": lambda a, b: a != 0 and b != 0,
    "|": lambda a, b: a != 0 or b != 0,
}


def _power(a: Array, b: Array) -> Array:
    if a.dtype.kind == b.dtype.kind == "f" and ((a < 0) & (np.floor(b) < b)).any():
        a = a.astype(complex)
    result: Array = a**b
    return result


_ELEMENTWISE: dict[str, Callable[[Any, Any], Any]] = {
    **{"+": np.add, "-": np.subtract, ".*": np.multiply, "./": np.divide, ".^": _power},
    **{"==": np.equal, "~=": np.not_equal, "&": np.logical_and, "|": np.logical_or},
    ".\\": lambda a, b: b / a,
    "<": lambda a, b: a.real < b.real,
    "<=": lambda a, b: a.real <= b.real,
    ">": lambda a, b: a.real > b.real,
    ">=": lambda a, b: a.real >= b.real,
}


def aligned(*values: Value) -> list[Array]:
    """Return the values as numeric arrays that NumPy broadcasts as MATLAB would."""
    arrays = [numbers(value) for value in values]
    shapes = {found.shape for found in arrays} - {(1, 1)}
    if len(shapes) < 2:
        return arrays
    axes = max(map(len, shapes))
    arrays = [found.reshape(found.shape + (1,) * (axes - found.ndim)) for found in arrays]
    try:
        check_size(*np.broadcast_shapes(*(found.shape for found in arrays)))
    except ValueError:
        raise _misfit(*values) from None
    return arrays


def _misfit(*values: Value) -> MatlabError:
    return MatlabError(f"The sizes do not fit: {' and '.join(map(describe, values))}.")


_QUICK = {"+": np.add, "-": np.subtract, "*": np.multiply, ".*": np.multiply, "./": np.divide}


def _real(value: Value) -> bool:
    return type(value) is float or type(value) is np.ndarray and value.dtype.kind == "f"


def binary(sign: str, a: Value, b: Value) -> Value:
    if sign in _QUICK and _real(a) and _real(b):
        same = getattr(a, "shape", None) == getattr(b, "shape", ()) and sign != "*"
        if same or type(a) is float or type(b) is float:
            return tidy(_QUICK[sign](a, b))
    if isinstance(a, Formula) or isinstance(b, Formula):
        return formulas.operate(sign, a, b)
    if sign == "+" and isinstance(a, str) and isinstance(b, str):
        raise Unsupported("`+` between texts is not supported. Join them with `[a b]`.")
    if sign in _ELEMENTWISE:
        return tidy(_ELEMENTWISE[sign](*aligned(a, b)))
    x, y = numbers(a), numbers(b)
    scalars = {"*": x.size == 1 or y.size == 1, "/": y.size == 1, "\\": x.size == 1}
    if scalars.get(sign, x.size == y.size == 1):
        return tidy(_ELEMENTWISE["." + sign](x, y))
    if sign == "^":
        return tidy(_matrix_power(x, y))
    inner = {"*": (1, 0), "/": (1, 1), "\\": (0, 0)}[sign]
    if x.ndim > 2 or y.ndim > 2 or x.shape[inner[0]] != y.shape[inner[1]]:
        raise _misfit(a, b)
    check_size(x.shape[1 - inner[0]], y.shape[1 - inner[1]])
    return tidy(x @ y if sign == "*" else divide(x, y) if sign == "\\" else divide(y.T, x.T).T)


def divide(a: Array, b: Array) -> Array:
    """`a \\ b`."""
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        return np.full((a.shape[1], b.shape[1]), np.nan)
    try:
        return np.linalg.solve(a, b)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(a, b)[0]


def _integer_power(x: Array, power: int) -> Array:
    """Return a matrix power by repeated squaring. Unlike NumPy's, it can be interrupted."""
    if abs(power) <= 3:
        return np.linalg.matrix_power(x, power)
    square, product = np.linalg.inv(x) if power < 0 else x, None
    for position, digit in enumerate(interruptible(reversed(f"{abs(power):b}"))):
        if position:
            square = square @ square
        if digit == "1":
            product = square if product is None else product @ square
    return np.asarray(product)


def _matrix_power(x: Array, y: Array) -> Any:
    if y.size == 1 and y.dtype.kind == "f" and y.item().is_integer() and abs(y.item()) < 1e6:
        return _integer_power(x, int(y.item()))
    if 1 not in (x.size, y.size):
        raise MatlabError("`^` needs a scalar on one side. For each element, write `.^`.")
    eigenvalues, vectors = np.linalg.eig(y if x.size == 1 else x)
    powers = _power(x[0], eigenvalues) if x.size == 1 else _power(eigenvalues, y[0])
    return np.real_if_close(vectors * powers @ np.linalg.inv(vectors))


def unary(sign: str, value: Value) -> Value:
    if isinstance(value, Formula):
        if sign == "~":
            return formulas.operate("==", value, 0.0)
        return formulas.operate("-", 0.0, value) if sign == "-" else value
    if sign in ("'", ".'"):
        found = array(value)
        if found.ndim > 2:
            raise MatlabError("Only a matrix can be transposed.")
        return tidy(found.conj().T if sign == "'" and found.dtype.kind == "c" else found.T)
    found = numbers(value)
    return tidy(-found if sign == "-" else found == 0 if sign == "~" else found)


def span(*operands: Value) -> Value:
    """`a:b` and `a:step:b`."""
    ends = [flat(operand).real for operand in operands]
    if not all(end.size for end in ends):
        return np.zeros((1, 0))
    start, stop = float(ends[0][0]), float(ends[-1][0])
    step = float(ends[1][0]) if len(ends) == 3 else 1.0
    if math.isnan(start + step) or math.isnan(stop):
        return math.nan
    if step == 0 or (stop - start) / step < 0:
        return np.zeros((1, 0))
    slack = 2 * np.finfo(float).eps * max(abs(start), abs(stop)) / abs(step)
    check_size((stop - start) / step)
    values = start + step * np.arange(math.floor((stop - start) / step + min(slack, 0.5)) + 1)
    values = np.minimum(values, stop) if step > 0 else np.maximum(values, stop)
    characters = isinstance(operands[0], str) and isinstance(operands[-1], str)
    return tidy(values.astype(np.uint32) if characters else values)
