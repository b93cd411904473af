"""Symbolic MATLAB values, with which an external function is substituted into an equation."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from solver.algebra.functions import FUNCTIONS, Op
from solver.algebra.graph import Graph
from solver.matlab.errors import Unsupported
from solver.matlab.values import Value, real

_SIGNS = {
    **{"+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "/": Op.DIV, "^": Op.POW},
    **{"<": Op.LT, "<=": Op.LE, "==": Op.EQ, "~=": Op.NE},
}
_MIRRORED = {">": "<", ">=": "<=", "\\": "/"}
NAMES = frozenset(FUNCTIONS) - {"ln"}
"""The built-in functions that accept a formula."""


@dataclass(frozen=True)
class Formula:
    graph: Graph
    node: int


def node_of(graph: Graph, value: Value) -> int:
    return value.node if isinstance(value, Formula) else graph.number(real(value))


def _on_graph(operands: Sequence[Value]) -> tuple[Graph, list[int]]:
    graph = next(operand.graph for operand in operands if isinstance(operand, Formula))
    return graph, [node_of(graph, operand) for operand in operands]


def operate(sign: str, a: Value, b: Value) -> Formula:
    """Apply a binary operator, where at least one operand is a formula."""
    sign = sign.lstrip(".")
    if sign in _MIRRORED:
        sign, a, b = _MIRRORED[sign], b, a
    if sign not in _SIGNS:
        raise Unsupported(f"`{sign}` cannot be written into the equations.")
    graph, nodes = _on_graph((a, b))
    return Formula(graph, graph.apply(_SIGNS[sign], *nodes))


def call(name: str, arguments: Sequence[Value]) -> Formula:
    """Apply a built-in function, where at least one argument is a formula."""
    graph, nodes = _on_graph(arguments)
    if name in NAMES:
        with suppress(TypeError, ValueError):  # A wrong number of arguments.
            return Formula(graph, graph.call(name, nodes))
    raise Unsupported(f"`{name}` is not a formula that can be written into the equations.")
