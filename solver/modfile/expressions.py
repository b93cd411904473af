"""From a parsed expression to a graph: Dynare's operators and functions."""

import math
from abc import ABC, abstractmethod

from solver.algebra.graph import Graph
from solver.algebra.program import Op
from solver.errors import ModelError
from solver.modfile.source import Source
from solver.modfile.syntax import Node, fold

_OPERATORS = {
    **{"+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "/": Op.DIV, "^": Op.POW},
    **{"<": Op.LT, "<=": Op.LE, "==": Op.EQ, "!=": Op.NE},
}
_MIRRORED = {">": Op.LT, ">=": Op.LE}
_DIRECT = {op.name.lower(): op for op in Op if op > Op.NEG} | {"ln": Op.LOG}

# The numbers of arguments that each function takes.
FUNCTIONS = {
    **dict.fromkeys((*_DIRECT, "log10", "log2"), (1,)),
    **dict.fromkeys(("min", "max"), (2,)),
    **dict.fromkeys(("normcdf", "normpdf", "logncdf", "lognpdf"), (1, 3)),
}


class Translator(ABC):
    """Subclasses say what names mean, and calls of anything but the functions above."""

    def __init__(self, graph: Graph, source: Source) -> None:
        self.graph = graph
        self.source = source
        self.start = 0

    @abstractmethod
    def name(self, node: Node) -> int: ...

    @abstractmethod
    def call(self, node: Node, arguments: list[int]) -> int: ...

    @abstractmethod
    def shadows(self, name: str) -> bool:
        """Whether the file gives this name a meaning of its own."""

    def translate(self, tree: Node, start: int) -> int:
        """The expression of a statement that begins at offset `start`."""
        self.start = start
        return fold(tree, self._visit)

    def error(self, node: Node, reason: str) -> ModelError:
        return self.source.error(self.start + node.at, reason)

    def _visit(self, node: Node, parts: list[int]) -> int:
        graph = self.graph
        match node.kind:
            case "number":
                return graph.number(float(node.text.lower().replace("d", "e")))
            case "name":
                return self.name(node)
            case "signed" if node.text == "-":
                return graph.apply(Op.NEG, parts[0])
            case "signed" | "group":
                return parts[0]
            case "binary" if node.text in _MIRRORED:
                return graph.apply(_MIRRORED[node.text], parts[1], parts[0])
            case "binary":
                if node.text == "^" == node.parts[0].text:
                    raise self.error(node, "`a^b^c` is ambiguous. Write `(a^b)^c` or `a^(b^c)`.")
                return graph.apply(_OPERATORS[node.text], *parts)
        if node.text.lower() in FUNCTIONS and not self.shadows(node.text):
            return self._function(node, parts)
        return self.call(node, parts)

    def _function(self, node: Node, parts: list[int]) -> int:
        name, apply, number = node.text.lower(), self.graph.apply, self.graph.number
        if len(parts) not in FUNCTIONS[name]:
            counts = " or ".join(map(str, FUNCTIONS[name]))
            noun = "argument" if counts == "1" else "arguments"
            raise self.error(node, f"`{name}` takes {counts} {noun}, not {len(parts)}.")
        if name in _DIRECT:
            return apply(_DIRECT[name], parts[0])
        if name in ("min", "max"):
            return apply(Op[name.upper()], *parts)
        if name in ("log10", "log2"):
            return apply(Op.DIV, apply(Op.LOG, parts[0]), number(math.log(int(name[3:]))))
        mean, std = parts[1:] or (self.graph.zero, self.graph.one)
        lognormal = name.startswith("logn")
        z = apply(Op.SUB, apply(Op.LOG, parts[0]) if lognormal else parts[0], mean)
        z = apply(Op.DIV, z, std)
        if name.endswith("cdf"):
            tail = apply(Op.ERFC, apply(Op.MUL, z, number(-math.sqrt(0.5))))
            return apply(Op.MUL, number(0.5), tail)
        bell = apply(Op.EXP, apply(Op.MUL, number(-0.5), apply(Op.MUL, z, z)))
        density = apply(Op.DIV, bell, apply(Op.MUL, std, number(math.sqrt(2 * math.pi))))
        return apply(Op.DIV, density, parts[0]) if lognormal else density
