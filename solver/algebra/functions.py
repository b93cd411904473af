"""The operators and the mathematical functions that a model's equations may use.

To add a function, add one row to `FUNCTIONS`. The reader of .mod files, MATLAB external functions,
the Jacobians, the Taylor expansion at every order, the Ramsey conditions and the typeset equations
all take it from there. A formula in existing functions is the simplest kind of row::

    "log2": Composite(lambda x: np.log(x) / math.log(2)),

Any other function needs an unused code, from 34 up, and its first derivative::

    "asinh": Primitive(27, np.arcsinh, lambda x: 1 / np.sqrt(x * x + 1)),

Formulas and derivatives may use arithmetic, `np.minimum`, `np.maximum` and the NumPy functions of
the `Primitive` rows. They are called with numbers and with symbols (`graph.Expression`).
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, ClassVar

import numpy as np
from numba import njit
from numba.extending import register_jitable
from scipy import special


class Op(IntEnum):
    """The codes of the operations that the solver treats in a way of their own.

    Operations from ADD to NE take two arguments, and those after NE take one. The other functions
    have their codes in `FUNCTIONS`.
    """

    INPUT = 0
    CONSTANT = 1
    ADD = 2
    SUB = 3
    MUL = 4
    DIV = 5
    POW = 6
    MIN = 7
    MAX = 8
    LT = 9
    LE = 10
    EQ = 11
    NE = 12
    NEG = 13
    EXP = 14
    LOG = 15
    SQRT = 16
    CBRT = 17
    ABS = 32
    SIGN = 33


@dataclass(frozen=True)
class Primitive:
    """A function of one argument that programs evaluate in one step.

    Attributes
    ----------
    code : int
        Its operation code: any number above `Op.NEG` and below 256 that no other has. It is part
        of a model's fingerprint, so it must never change.
    value : function
        A function of NumPy or of `math`, or a formula in those that Numba can compile.
    derivative : function
        The formula of the first derivative. Higher derivatives are found from it.
    latex : str
        How to typeset it, with # for the argument. By default it is set under its own name.
    """

    code: int
    value: Callable[[float], float]
    derivative: Callable[[Any], Any]
    latex: str = ""
    arguments: ClassVar[tuple[int, ...]] = (1,)
    in_mod_files: ClassVar[bool] = True


@dataclass(frozen=True)
class Composite:
    """A function that is a formula in other functions.

    Attributes
    ----------
    formula : function
        Its definition.
    arguments : tuple of int
        The numbers of arguments that a .mod file may give it.
    latex : str
        As in `Primitive`.
    in_mod_files : bool
        False for a function that only MATLAB external functions may use.
    """

    formula: Callable[..., Any]
    arguments: tuple[int, ...] = (1,)
    latex: str = ""
    in_mod_files: bool = True


def _normal_cdf(x: Any, mean: Any = 0.0, std: Any = 1.0) -> Any:
    return 0.5 * special.erfc((x - mean) / std * -math.sqrt(0.5))


def _normal_pdf(x: Any, mean: Any = 0.0, std: Any = 1.0) -> Any:
    z = (x - mean) / std
    return np.exp(-0.5 * (z * z)) / (std * math.sqrt(2 * math.pi))


_ERF_SLOPE = 2 / math.sqrt(math.pi)

FUNCTIONS: dict[str, Primitive | Composite] = {
    "exp": Primitive(Op.EXP, np.exp, lambda x: np.exp(x)),
    "log": Primitive(Op.LOG, np.log, lambda x: 1 / x),
    "sqrt": Primitive(Op.SQRT, np.sqrt, lambda x: 0.5 / np.sqrt(x), r"\sqrt{#}"),
    "cbrt": Primitive(Op.CBRT, np.cbrt, lambda x: 1 / 3 / np.cbrt(x) ** 2, r"\sqrt[3]{#}"),
    "abs": Primitive(Op.ABS, np.abs, lambda x: np.sign(x), r"\left|#\right|"),
    "sign": Primitive(Op.SIGN, np.sign, lambda x: 0.0),
    "sin": Primitive(18, np.sin, lambda x: np.cos(x)),
    "cos": Primitive(19, np.cos, lambda x: -np.sin(x)),
    "tan": Primitive(20, np.tan, lambda x: np.cos(x) ** -2.0),
    "asin": Primitive(21, np.arcsin, lambda x: 1 / np.sqrt(1 - x * x)),
    "acos": Primitive(22, np.arccos, lambda x: -1 / np.sqrt(1 - x * x)),
    "atan": Primitive(23, np.arctan, lambda x: 1 / (1 + x * x)),
    "sinh": Primitive(24, np.sinh, lambda x: np.cosh(x)),
    "cosh": Primitive(25, np.cosh, lambda x: np.sinh(x)),
    "tanh": Primitive(26, np.tanh, lambda x: np.cosh(x) ** -2.0),
    "asinh": Primitive(27, np.arcsinh, lambda x: 1 / np.sqrt(x * x + 1)),
    "acosh": Primitive(28, np.arccosh, lambda x: 1 / np.sqrt(x * x - 1)),
    "atanh": Primitive(29, np.arctanh, lambda x: 1 / (1 - x * x)),
    "erf": Primitive(30, math.erf, lambda x: _ERF_SLOPE * np.exp(-(x * x))),
    "erfc": Primitive(31, math.erfc, lambda x: -_ERF_SLOPE * np.exp(-(x * x))),
    "ln": Composite(np.log),
    "log10": Composite(lambda x: np.log(x) / math.log(10), latex=r"\log_{10}\left(#\right)"),
    "log2": Composite(lambda x: np.log(x) / math.log(2)),
    "min": Composite(np.minimum, (2,)),
    "max": Composite(np.maximum, (2,)),
    "normcdf": Composite(_normal_cdf, (1, 3), r"\Phi\left(#\right)"),
    "normpdf": Composite(_normal_pdf, (1, 3), r"\phi\left(#\right)"),
    "logncdf": Composite(lambda x, *moments: _normal_cdf(np.log(x), *moments), (1, 3)),
    "lognpdf": Composite(lambda x, *moments: _normal_pdf(np.log(x), *moments) / x, (1, 3)),
    "expcdf": Composite(lambda x, mean=1.0: 1 - np.exp(-(x / mean)), in_mod_files=False),
    "exppdf": Composite(lambda x, mean=1.0: np.exp(-(x / mean)) / mean, in_mod_files=False),
    "log1p": Composite(lambda x: np.log(x + 1), in_mod_files=False),
    "expm1": Composite(lambda x: np.exp(x) - 1, in_mod_files=False),
    "power": Composite(np.power, in_mod_files=False),
    "real": Composite(lambda x: x, in_mod_files=False),
    "double": Composite(lambda x: x, in_mod_files=False),
}

PRIMITIVES = {int(row.code): row for row in FUNCTIONS.values() if isinstance(row, Primitive)}
"""The primitive functions, by their codes."""
NAMES = {int(row.code): name for name, row in FUNCTIONS.items() if isinstance(row, Primitive)}

_Evaluator = Callable[[int, float], tuple[float, float]]
_compilable = register_jitable(error_model="numpy")


def _evaluator(rows: list[Primitive]) -> _Evaluator:
    """Chain the rows into nested `if` statements, since compiled code cannot look one up."""
    if not rows:
        return _compilable(lambda op, x: (-x, -1.0))  # Only Op.NEG is left.
    code, value, derivative = int(rows[0].code), rows[0].value, _compilable(rows[0].derivative)
    if inspect.isfunction(value):  # A formula of our own, which Numba does not know yet.
        _compilable(value)
    others = _evaluator(rows[1:])
    return _compilable(lambda op, x: (value(x), derivative(x)) if op == code else others(op, x))


_evaluate_function = _evaluator(list(PRIMITIVES.values()))


@njit(cache=True, error_model="numpy")
def unary(op: int, a: float) -> tuple[float, float]:
    """Return f(a) and f'(a), for the one-argument operation with the code `op`."""
    return _evaluate_function(op, a)


@njit(cache=True, error_model="numpy")
def binary(op: int, a: float, b: float) -> tuple[float, float, float]:
    """Return f(a, b) and its derivatives in a and in b, for the operation with the code `op`."""
    if op == Op.ADD:
        return a + b, 1.0, 1.0
    if op == Op.SUB:
        return a - b, 1.0, -1.0
    if op == Op.MUL:
        return a * b, b, a
    if op == Op.DIV:
        return a / b, 1.0 / b, -a / b / b
    if op == Op.POW:
        value = a**b
        in_base = 0.0 if b == 0.0 else b * (value / a if a != 0.0 else a ** (b - 1.0))
        return value, in_base, 0.0 if value == 0.0 else value * np.log(a)
    if math.isnan(a) or math.isnan(b):
        return np.nan, np.nan, np.nan
    # At a tie, min and max follow their second argument, as Dynare's derivatives do.
    if op == Op.MIN:
        return (a, 1.0, 0.0) if a < b else (b, 0.0, 1.0)
    if op == Op.MAX:
        return (a, 1.0, 0.0) if a > b else (b, 0.0, 1.0)
    if op == Op.LT:
        return 1.0 * (a < b), 0.0, 0.0
    if op == Op.LE:
        return 1.0 * (a <= b), 0.0, 0.0
    if op == Op.EQ:
        return 1.0 * (a == b), 0.0, 0.0
    return 1.0 * (a != b), 0.0, 0.0


_PLAIN_BINARY = getattr(binary, "py_func", binary)


def value_of(op: int, a: float, b: float | None = None) -> float:
    """Return f(a) or f(a, b) in plain Python, so that reading a file waits for no compiler."""
    with np.errstate(all="ignore"):
        if b is not None:
            return float(_PLAIN_BINARY(op, np.float64(a), np.float64(b))[0])
        return -a if op == Op.NEG else float(PRIMITIVES[op].value(np.float64(a)))
