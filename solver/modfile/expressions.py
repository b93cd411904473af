"""Translate a parsed Dynare expression into a symbolic one."""

from abc import ABC, abstractmethod

from solver.algebra import functions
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

FUNCTIONS = {name: row.arguments for name, row in functions.FUNCTIONS.items() if row.in_mod_files}
"""The functions that a .mod file may call, with the numbers of arguments that each takes."""


class Translator(ABC):
    """Handles operators and built-in functions. Subclasses handle names and all other calls."""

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
        """Translate an expression of the statement that begins at offset `start`."""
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
        name = node.text.lower()
        if len(parts) not in FUNCTIONS[name]:
            counts = " or ".join(map(str, FUNCTIONS[name]))
            noun = "argument" if counts == "1" else "arguments"
            raise self.error(node, f"`{name}` takes {counts} {noun}, not {len(parts)}.")
        return self.graph.call(name, parts)
