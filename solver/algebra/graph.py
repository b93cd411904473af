"""Symbolic expressions, as a graph that holds each subexpression once."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from solver import limits
from solver.algebra.functions import FUNCTIONS, PRIMITIVES, Op, Primitive, value_of
from solver.algebra.program import Builder, Program
from solver.errors import LimitError


class Leaf(NamedTuple):
    """A named input. `date` is a lead or a lag, or tells leaves of one name apart."""

    kind: str
    name: str
    date: int = 0


Step = tuple[int, int, int]
"""An operation's code and its arguments. The second is -1 if there is only one."""
Entry = Leaf | float | Step


class Graph:
    """A store of expressions. Each is known by its index, and refers only to earlier ones."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._index: dict[Entry, int] = {}
        self._work = 0
        self.zero = self.number(0.0)
        self.one = self.number(1.0)

    def copy(self) -> "Graph":
        twin = Graph()
        twin.entries, twin._index = self.entries.copy(), self._index.copy()
        return twin

    def _add(self, entry: Entry) -> int:
        index = self._index.setdefault(entry, len(self.entries))
        if index == len(self.entries):
            self.entries.append(entry)
        return index

    def number(self, value: float) -> int:
        return self._add(float(value))

    def leaf(self, kind: str, name: str, date: int = 0) -> int:
        return self._add(Leaf(kind, name, date))

    def constant(self, node: int) -> float | None:
        entry = self.entries[node]
        return entry if isinstance(entry, float) else None

    def step(self, node: int) -> Step | None:
        entry = self.entries[node]
        return None if isinstance(entry, Leaf | float) else entry

    def apply(self, op: int, left: int, right: int = -1) -> int:
        """Return op(left, right), with constants folded and zeros and ones simplified."""
        a = self.constant(left)
        if right < 0:
            return self._add((op, left, -1)) if a is None else self.number(value_of(op, a))
        b = self.constant(right)
        if a is not None and b is not None:
            return self.number(value_of(op, a, b))
        if (op == Op.MUL and 0 in (a, b)) or (op == Op.DIV and a == 0):
            return self.zero
        if (b == 0 and op in (Op.ADD, Op.SUB)) or (b == 1 and op in (Op.MUL, Op.DIV, Op.POW)):
            return left
        if (a == 0 and op == Op.ADD) or (a == 1 and op == Op.MUL):
            return right
        if op == Op.POW and b == 0:
            return self.one
        return self._add((op, left, right))

    def call(self, name: str, arguments: Sequence[int]) -> int:
        """Return the function of this name in `FUNCTIONS`, applied to the arguments."""
        function = FUNCTIONS[name]
        if isinstance(function, Primitive):
            (argument,) = arguments
            return self.apply(function.code, argument)
        return self.formula(function.formula, *arguments)

    def formula(self, formula: Callable[..., Any], *arguments: int) -> int:
        """Return the expression that a Python formula gives for these arguments."""
        return _node_of(self, formula(*(Expression(self, node) for node in arguments)))

    def below(self, roots: Iterable[int]) -> list[int]:
        """List the roots and all their subexpressions, each after its own arguments."""
        seen = set(roots)
        stack = list(seen)
        while stack:
            if step := self.step(stack.pop()):
                for part in step[1:]:
                    if part >= 0 and part not in seen:
                        seen.add(part)
                        stack.append(part)
        self._work += len(seen)
        if self._work > limits.SYMBOLIC_STEPS:
            raise LimitError(
                f"Preparing the equations takes more than the limit of {limits.SYMBOLIC_STEPS:,} "
                "steps. Use a smaller model, or shorter leads."
            )
        return sorted(seen)

    def leaves(self, roots: Iterable[int]) -> list[Leaf]:
        entries = (self.entries[node] for node in self.below(roots))
        return [entry for entry in entries if isinstance(entry, Leaf)]

    def rewrite(self, roots: Sequence[int], replace: Callable[[Leaf], int | None]) -> list[int]:
        """Return the roots with leaves replaced. `replace` returns None to keep one."""
        new = {-1: -1}
        for node in self.below(roots):
            entry = self.entries[node]
            if isinstance(entry, Leaf):
                other = replace(entry)
                new[node] = node if other is None else other
            elif isinstance(entry, float):
                new[node] = node
            else:
                new[node] = self.apply(entry[0], new[entry[1]], new[entry[2]])
        return [new[root] for root in roots]

    def program(self, roots: Sequence[int], read: Callable[[Builder, Leaf], int]) -> Program:
        """Build a program whose outputs are the roots. `read` gives the step for each leaf."""
        builder = Builder()
        steps = {-1: -1}
        for node in self.below(roots):
            entry = self.entries[node]
            if isinstance(entry, Leaf):
                steps[node] = read(builder, entry)
            elif isinstance(entry, float):
                steps[node] = builder.constant(entry)
            else:
                steps[node] = builder.apply(entry[0], steps[entry[1]], steps[entry[2]])
        return builder.finish([steps[root] for root in roots])

    def digest(self, roots: Sequence[int], context: str) -> str:
        """Hash the roots' structure, whatever the order in which they were built."""
        hashes = {-1: b""}
        for node in self.below(roots):
            step = self.step(node)
            if step:
                content = bytes([step[0]]) + hashes[step[1]] + hashes[step[2]]
            else:
                content = repr(self.entries[node]).encode()
            hashes[node] = hashlib.sha256(content).digest()
        return hashlib.sha256(context.encode() + b"".join(hashes[r] for r in roots)).hexdigest()


_UFUNC_CODES = {
    **{"add": Op.ADD, "subtract": Op.SUB, "multiply": Op.MUL, "divide": Op.DIV, "power": Op.POW},
    **{"negative": Op.NEG, "minimum": Op.MIN, "maximum": Op.MAX},
    **{row.value.__name__: code for code, row in PRIMITIVES.items()},
}


@dataclass(frozen=True, eq=False)
class Expression(NDArrayOperatorsMixin):
    """An expression to which Python's arithmetic and NumPy's functions apply, as to a number."""

    graph: Graph
    node: int

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any) -> "Expression":
        if ufunc.__name__ not in _UFUNC_CODES:
            raise TypeError(
                f"A formula in FUNCTIONS cannot call {ufunc.__name__}, which is not a Primitive. "
                "Write it in terms of those that are, such as np.log(1 + x) for np.log1p(x)."
            )
        nodes = (_node_of(self.graph, operand) for operand in operands)
        return Expression(self.graph, self.graph.apply(_UFUNC_CODES[ufunc.__name__], *nodes))


def _node_of(graph: Graph, operand: Expression | float) -> int:
    return operand.node if isinstance(operand, Expression) else graph.number(operand)
