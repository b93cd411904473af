"""Expressions as a graph that holds each subexpression once, on their way to programs."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from solver import limits
from solver.algebra.program import Builder, Op, Program, binary, unary
from solver.errors import LimitError


class Leaf(NamedTuple):
    """A named input. `date` is a lead or a lag, or tells leaves of one name apart."""

    kind: str
    name: str
    date: int = 0


Step = tuple[Op, int, int]
Entry = Leaf | float | Step


class Graph:
    """An expression is an index. Each entry refers only to earlier ones."""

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

    def apply(self, op: Op, left: int, right: int = -1) -> int:
        """A new expression, with constants folded, and zeros and ones simplified as in Dynare."""
        a = self.constant(left)
        if right < 0:
            return self._add((op, left, -1)) if a is None else self.number(unary(int(op), a)[0])
        b = self.constant(right)
        if a is not None and b is not None:
            return self.number(binary(int(op), a, b)[0])
        if (op == Op.MUL and 0 in (a, b)) or (op == Op.DIV and a == 0):
            return self.zero
        if (b == 0 and op in (Op.ADD, Op.SUB)) or (b == 1 and op in (Op.MUL, Op.DIV, Op.POW)):
            return left
        if (a == 0 and op == Op.ADD) or (a == 1 and op == Op.MUL):
            return right
        if op == Op.POW and b == 0:
            return self.one
        return self._add((op, left, right))

    def below(self, roots: Iterable[int]) -> list[int]:
        """The roots and all that they are made of, parts first."""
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
        """The roots with leaves replaced. `replace` returns None to keep one."""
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
        """A program with the roots as outputs. `read` gives the step for each leaf."""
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
        """A hash of the roots' structure, whatever the order in which they were built."""
        hashes = {-1: b""}
        for node in self.below(roots):
            step = self.step(node)
            if step:
                content = bytes([step[0]]) + hashes[step[1]] + hashes[step[2]]
            else:
                content = repr(self.entries[node]).encode()
            hashes[node] = hashlib.sha256(content).digest()
        return hashlib.sha256(context.encode() + b"".join(hashes[r] for r in roots)).hexdigest()
