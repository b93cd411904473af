"""Symbolic first derivatives, by reverse-mode differentiation of the expression graph."""

from collections.abc import Container

from solver.algebra.functions import PRIMITIVES, Op
from solver.algebra.graph import Graph, Leaf


def gradient(graph: Graph, root: int, kinds: Container[str]) -> dict[Leaf, int]:
    """Return the derivative of `root` in each leaf of these kinds on which it depends."""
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
                if op == Op.NEG:
                    partial = graph.number(-1)
                elif right < 0:
                    partial = graph.formula(PRIMITIVES[op].derivative, left)
                else:
                    partial = _binary_derivative(graph, op, left, right, node, first)
                term = graph.apply(Op.MUL, weight, partial)
                weights[part] = graph.apply(Op.ADD, weights.get(part, graph.zero), term)
    return found


def _binary_derivative(graph: Graph, op: int, a: int, b: int, value: int, first: bool) -> int:
    """Differentiate value = op(a, b) in its first argument, or else in its second."""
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
