"""Constants, and functions that work element by element."""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from solver.matlab import operators
from solver.matlab.budget import in_blocks
from solver.matlab.library.registry import builtin, register_all
from solver.matlab.operators import aligned
from solver.matlab.values import Array, Value, array, numbers


def special(name: str) -> Callable[..., Any]:
    """A function of `scipy.special`, which is slow to import."""

    def call(*arguments: Any) -> Any:
        import scipy.special

        return in_blocks(getattr(scipy.special, name), *arguments)

    return call


def elementwise(names: str, function: Callable[..., Any], quick: Any = None) -> None:
    """NumPy's functions take an output after their inputs, so the count is checked here."""
    count = getattr(function, "nin", None)

    def call(*values: Value) -> Any:
        if count not in (None, len(values)):
            raise TypeError(names)
        return function(*aligned(*values))

    builtin(names, quick=quick)(call)


def _widening(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Extend a function to return complex values where it has no real result."""

    def call(x: Array) -> Array:
        found = function(x)
        return function(x.astype(complex)) if (np.isnan(found) & ~np.isnan(x)).any() else found

    return call


def _rounded(x: Array, digits: Array | float = 0.0) -> Array:
    scaled = x * 10.0**digits
    whole = np.trunc(scaled)
    found: Array = (whole + np.sign(scaled) * (np.abs(scaled - whole) >= 0.5)) / 10.0**digits
    return found


def _remainder(cut: Callable[[Array], Array], x: Array, y: Array) -> Array:
    """Return the remainder. As in MATLAB, it is 0 if x / y is an integer up to rounding error."""
    ratio = x / y
    near = (y % 1 != 0) & (np.abs(ratio - np.rint(ratio)) <= np.finfo(float).eps * np.abs(ratio))
    return np.where(near, 0.0, x - y * cut(ratio))


def _whole_numbers(function: Callable[..., Array]) -> Callable[[Array, Array], Array]:
    return lambda a, b: function(a.astype(np.int64), b.astype(np.int64))


for _name in ("sqrt", "log", "log2", "log10", "log1p", "asin", "acos", "acosh", "atanh"):
    elementwise(_name, _widening(getattr(np, _name)), getattr(math, _name))
for _name in (
    "exp",
    "expm1",
    "sin",
    "cos",
    "tan",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "atan2",
    "hypot",
    "cbrt",
):
    elementwise(_name, getattr(np, _name), getattr(math, _name))
for _name in ("sign", "floor", "ceil", "conj", "deg2rad", "rad2deg", "isinf", "isfinite"):
    elementwise(_name, getattr(np, _name))

elementwise("abs", np.abs, abs)
elementwise("isnan", np.isnan, math.isnan)
elementwise("real", np.real, float)
elementwise("imag", np.imag, lambda x: 0.0)
elementwise("angle arg", lambda x: np.angle(x))
elementwise("complex", lambda a, b=0.0: a + 1j * b)
elementwise("double full", lambda x: x, float)
elementwise("reallog", np.log)
elementwise("realsqrt", np.sqrt)
elementwise("fix", np.trunc)
elementwise("round", _rounded)
elementwise("mod", lambda x, y: np.where(y == 0, x, _remainder(np.floor, x, y)))
elementwise("rem", partial(_remainder, np.trunc))
elementwise(
    "nthroot", lambda x, n: np.where((x < 0) & (n % 2 == 1), -((-x) ** (1 / n)), x ** (1 / n))
)
elementwise("pow2", np.exp2)
elementwise("sec", lambda x: 1 / np.cos(x))
elementwise("csc", lambda x: 1 / np.sin(x))
elementwise("cot", lambda x: 1 / np.tan(x))
elementwise("sech", lambda x: 1 / np.cosh(x))
elementwise("coth", lambda x: 1 / np.tanh(x))
elementwise("xor", np.logical_xor)
elementwise("logical", lambda x: x != 0)
elementwise("gcd", _whole_numbers(np.gcd))
elementwise("lcm", _whole_numbers(np.lcm))
elementwise("erf", lambda x: special("erf")(x), math.erf)
elementwise("erfc", lambda x: special("erfc")(x), math.erfc)
elementwise("erfinv", lambda x: special("erfinv")(x))
elementwise("erfcinv", lambda x: special("erfcinv")(x))
elementwise("erfcx", lambda x: special("erfcx")(x))
elementwise("gamma", lambda x: special("gamma")(x), math.gamma)
elementwise("gammaln lgamma", lambda x: special("gammaln")(x), math.lgamma)
elementwise("psi", lambda x: special("psi")(x))
elementwise("factorial", lambda n: np.rint(special("gamma")(n + 1)))
elementwise("beta", lambda a, b: special("beta")(a, b))
elementwise("betaln", lambda a, b: special("betaln")(a, b))
elementwise("betainc", lambda x, a, b: special("betainc")(a, b, x))
elementwise("gammainc", lambda x, a: special("gammainc")(a, x))
elementwise("expint", lambda x: special("exp1")(x))
elementwise("lambertw", lambda x: special("lambertw")(x))
elementwise("besselj", lambda order, x: special("jv")(order, x))
elementwise("besseli", lambda order, x: special("iv")(order, x))
elementwise("besselk", lambda order, x: special("kv")(order, x))
elementwise("eps", lambda x=1.0: np.spacing(np.abs(x)))

_OPERATORS = {
    **{"plus": "+", "minus": "-", "times": ".*", "mtimes": "*", "rdivide": "./", "mrdivide": "/"},
    **{"ldivide": ".\\", "mldivide linsolve": "\\", "power realpow": ".^", "mpower": "^"},
    **{"eq": "==", "ne": "~=", "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "and": "&", "or": "|"},
}
_UNARY = {"not": "~", "uminus": "-", "transpose": ".'", "ctranspose": "'"}
register_all({name: partial(operators.binary, sign) for name, sign in _OPERATORS.items()})
register_all({name: partial(operators.unary, sign) for name, sign in _UNARY.items()})
register_all(
    {
        "pi": lambda: math.pi,
        "e": lambda: math.e,
        "i j": lambda: 1j,
        "realmax": lambda: sys.float_info.max,
        "realmin": lambda: sys.float_info.min,
        "flintmax": lambda: 2.0**53,
        "intmax": lambda: 2.0**31 - 1,
        "colon": operators.span,
        "isreal": lambda x: array(x).dtype.kind in "fbu",
        "nchoosek": lambda n, k: np.rint(special("comb")(numbers(n).item(), numbers(k).item())),
    }
)
