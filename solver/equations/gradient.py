"""First derivatives as expressions on the graph, by one reverse pass."""

import math
from collections.abc import Container

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op


def gradient(graph: Graph, root: int, kinds: Container[str]) -> dict[Leaf, int]:
    """The derivative of `root` in each leaf of these kinds on which it depends."""
    nodes, moving = graph.below([root]), set()
    for node in nodes:
        entry = graph.entries[node]
        if isinstance(entry, Leaf):
            if entry.kind in kinds:
                moving.add(node)
        elif not isinstance(entry, float) and (entry[1] in moving or entry[2] in moving):
            moving.add(node)
    weights, found = {root: graph.one}, {}
    for node in reversed(nodes):
        entry, weight = graph.entries[node], weights.get(node, graph.zero)
        if node not in moving or weight == graph.zero or isinstance(entry, float):
            continue
        if isinstance(entry, Leaf):
            found[entry] = weight
            continue
        op, left, right = entry
        for first, part in ((True, left), (False, right)):
            if part in moving:
                if right < 0:
                    slope = _unary_slope(graph, op, left, node)
                else:
                    slope = _binary_slope(graph, op, left, right, node, first)
                term = graph.apply(Op.MUL, weight, slope)
                weights[part] = graph.apply(Op.ADD, weights.get(part, graph.zero), term)
    return found


def _binary_slope(graph: Graph, op: Op, a: int, b: int, value: int, first: bool) -> int:
    apply, one = graph.apply, graph.one
    match op:
        case Op.ADD:
            return one
        case Op.SUB:
            return one if first else graph.number(-1)
        case Op.MUL:
            return b if first else a
        case Op.DIV:
            return apply(Op.DIV, one if first else apply(Op.NEG, value), b)
        case Op.POW if first:
            return apply(Op.MUL, b, apply(Op.POW, a, apply(Op.SUB, b, one)))
        case Op.POW:
            return apply(Op.MUL, value, apply(Op.LOG, a))
        case Op.MIN | Op.MAX:  # at a tie they follow their second argument
            chosen = apply(Op.LT, a, b) if op == Op.MIN else apply(Op.LT, b, a)
            return chosen if first else apply(Op.SUB, one, chosen)
    return graph.zero


def _unary_slope(graph: Graph, op: Op, a: int, value: int) -> int:
    apply, one = graph.apply, graph.one

    def over(top: float, bottom: int) -> int:
        return apply(Op.DIV, graph.number(top), bottom)

    def square(x: int) -> int:
        return apply(Op.MUL, x, x)

    match op:
        case Op.NEG:
            return graph.number(-1)
        case Op.EXP:
            return value
        case Op.LOG:
            return over(1, a)
        case Op.SQRT:
            return over(0.5, value)
        case Op.CBRT:
            return over(1 / 3, square(value))
        case Op.SIN | Op.SINH | Op.COSH | Op.ABS:
            slopes = {Op.SIN: Op.COS, Op.SINH: Op.COSH, Op.COSH: Op.SINH, Op.ABS: Op.SIGN}
            return apply(slopes[op], a)
        case Op.COS:
            return apply(Op.NEG, apply(Op.SIN, a))
        case Op.TAN | Op.TANH:
            return over(1, square(apply(Op.COS if op == Op.TAN else Op.COSH, a)))
        case Op.ASIN | Op.ACOS:
            return over(1 if op == Op.ASIN else -1, apply(Op.SQRT, apply(Op.SUB, one, square(a))))
        case Op.ATAN | Op.ATANH:
            return over(1, apply(Op.ADD if op == Op.ATAN else Op.SUB, one, square(a)))
        case Op.ASINH | Op.ACOSH:
            return over(1, apply(Op.COSH if op == Op.ASINH else Op.SINH, value))
        case Op.ERF | Op.ERFC:
            height = graph.number((2 if op == Op.ERF else -2) / math.sqrt(math.pi))
            return apply(Op.MUL, height, apply(Op.EXP, apply(Op.NEG, square(a))))
    return graph.zero
