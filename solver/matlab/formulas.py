"""Values that are expressions, so that a function's body can be written into an equation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from solver.algebra.graph import Graph
from solver.algebra.program import Op
from solver.matlab.errors import Unsupported
from solver.matlab.values import Value, real

_SIGNS = {
    **{"+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "/": Op.DIV, "^": Op.POW},
    **{"<": Op.LT, "<=": Op.LE, "==": Op.EQ, "~=": Op.NE},
}
_MIRRORED = {">": "<", ">=": "<=", "\\": "/"}
_DIRECT = {op.name.lower(): op for op in Op if op > Op.NEG or op in (Op.MIN, Op.MAX)}


@dataclass(frozen=True)
class Formula:
    graph: Graph
    node: int


def node_of(graph: Graph, value: Value) -> int:
    return value.node if isinstance(value, Formula) else graph.number(real(value))


def _apply(op: Op, *operands: Value) -> Formula:
    graph = next(operand.graph for operand in operands if isinstance(operand, Formula))
    return Formula(graph, graph.apply(op, *(node_of(graph, operand) for operand in operands)))


def operate(sign: str, a: Value, b: Value) -> Formula:
    """`a sign b`, where one of them is a formula."""
    sign = sign.lstrip(".")
    if sign in _MIRRORED:
        sign, a, b = _MIRRORED[sign], b, a
    if sign not in _SIGNS:
        raise Unsupported(f"`{sign}` cannot be written into the equations.")
    return _apply(_SIGNS[sign], a, b)


def _standard(x: Formula, mean: Value = 0.0, std: Value = 1.0) -> Formula:
    return operate("/", operate("-", x, mean), std)


def _normcdf(x: Formula, *moments: Value) -> Formula:
    return operate("*", 0.5, _apply(Op.ERFC, operate("*", _standard(x, *moments), -(0.5**0.5))))


def _normpdf(x: Formula, mean: Value = 0.0, std: Value = 1.0) -> Formula:
    z = _standard(x, mean, std)
    bell = _apply(Op.EXP, operate("*", -0.5, operate("*", z, z)))
    return operate("/", operate("/", bell, std), math.sqrt(2 * math.pi))


def _log(x: Formula) -> Formula:
    return _apply(Op.LOG, x)


def _expcdf(x: Formula, mean: Value = 1.0) -> Formula:
    return operate("-", 1.0, _apply(Op.EXP, _apply(Op.NEG, operate("/", x, mean))))


_COMPOSED: dict[str, Callable[..., Formula]] = {
    "normcdf": _normcdf,
    "normpdf": _normpdf,
    "logncdf": lambda x, *moments: _normcdf(_log(x), *moments),
    "lognpdf": lambda x, *moments: operate("/", _normpdf(_log(x), *moments), x),
    "expcdf": _expcdf,
    "exppdf": lambda x, mean=1.0: operate("/", operate("-", 1.0, _expcdf(x, mean)), mean),
    "log10": lambda x: operate("/", _log(x), math.log(10)),
    "log2": lambda x: operate("/", _log(x), math.log(2)),
    "log1p": lambda x: _log(operate("+", x, 1.0)),
    "expm1": lambda x: operate("-", _apply(Op.EXP, x), 1.0),
    "power": lambda x, y: operate("^", x, y),
    "real": lambda x: x,
    "double": lambda x: x,
}
NAMES = frozenset((*_DIRECT, *_COMPOSED))


def call(name: str, arguments: Sequence[Value]) -> Formula:
    """A built-in function, where one argument is a formula."""
    graph = next(argument.graph for argument in arguments if isinstance(argument, Formula))
    formulas = [Formula(graph, node_of(graph, argument)) for argument in arguments]
    if name in _COMPOSED:
        return _COMPOSED[name](*formulas)
    if name in _DIRECT and len(formulas) == (2 if name in ("min", "max") else 1):
        return _apply(_DIRECT[name], *formulas)
    raise Unsupported(f"`{name}` is not a formula that can be written into the equations.")
