"""The values that a file assigns, followed in order and kept as expressions.

Each assignment to a parameter is a "version" leaf, so that what is computed from it can follow
a slider. A value that only MATLAB could supply is an "unknown" leaf: an error if, and only if,
the model turns out to need it.
"""

import math
from collections.abc import Callable, Iterable

from solver.algebra.graph import Graph
from solver.errors import ModelError
from solver.modfile.declarations import Declarations
from solver.modfile.expressions import FUNCTIONS, Translator
from solver.modfile.source import Source, closest, suggestion
from solver.modfile.syntax import Node

_CONSTANTS = {"pi": math.pi, "eps": 2.0**-52, "true": 1.0, "false": 0.0}
WRITE_IT = "Write the value into the file as a number or a formula."


class Values(Translator):
    """Parameters, MATLAB's own variables (`helpers`), and the `levels` of variables and shocks."""

    def __init__(self, declarations: Declarations, source: Source) -> None:
        super().__init__(Graph(), source)
        self.declarations = declarations
        self.versions: list[tuple[str, int, int]] = []
        self.parameters: dict[str, int] = {}
        self.helpers: dict[str, int] = {}
        self.helper_offsets: dict[str, int] = {}
        self.fields: set[str] = set()
        self.levels: dict[str, int] = {}
        self.temporaries: dict[str, int] = {}
        self.solved_numerically = False
        self.loaded_at: int | None = None
        self.target = ""
        self._unknowns: list[tuple[int, Callable[[], str]]] = []

    def unknown(self, at: int, reason: str | Callable[[], str]) -> int:
        self._unknowns.append((at, (lambda: reason) if isinstance(reason, str) else reason))
        return self.graph.leaf("unknown", "", len(self._unknowns) - 1)

    def known(self, roots: Iterable[int]) -> bool:
        return all(leaf.kind != "unknown" for leaf in self.graph.leaves(roots))

    def failure(self, roots: Iterable[int], needed_for: str) -> ModelError | None:
        for leaf in self.graph.leaves(roots):
            if leaf.kind == "unknown":
                at, reason = self._unknowns[leaf.date]
                return self.source.error(at, f"{needed_for} cannot be computed: {reason()}")
        return None

    def set_parameter(self, name: str, value: int, at: int) -> int:
        self.versions.append((name, value, at))
        self.parameters[name] = self.graph.leaf("version", name, len(self.versions) - 1)
        return self.parameters[name]

    def set_helper(self, name: str, value: int, at: int) -> None:
        self.helpers[name] = value
        self.helper_offsets[name] = at
        if "." in name:
            self.fields.add(name)

    def shadows(self, name: str) -> bool:
        return name in self.helpers or name in self.declarations.kinds

    def name(self, node: Node) -> int:
        name, at = node.text, self.start + node.at
        kind = None if self.matlab else self.declarations.kinds.get(name)
        if kind == "parameters":
            if name in self.parameters:
                return self.parameters[name]
            return self.unknown(at, lambda: f"`{name}` has no value here. {self.unset_cure(name)}")
        if kind == "var" and self.solved_numerically and self.target != "level":
            return self.unknown(at, f"it uses the steady state of `{name}`. {WRITE_IT}")
        if kind in ("var", "varexo", "varexo_det"):
            return self.levels.get(name, self.graph.zero)
        if name in self.temporaries:
            return self.temporaries[name]
        if name in self.helpers:
            return self.helpers[name]
        if name.lower() in ("inf", "nan"):
            return self.graph.number(float(name))
        if self.loaded_at is not None:
            return self.loaded(name, self.loaded_at)
        if name in _CONSTANTS:
            return self.graph.number(_CONSTANTS[name])
        if "." in name:
            return self.unknown(at, f"`{name}` is computed in MATLAB. {WRITE_IT}")
        known = (self.declarations.kinds, self.helpers, self.temporaries)
        return self.unknown(
            at,
            lambda: (
                f"`{name}` is neither declared nor assigned above. "
                + suggestion(name, [n for names in known for n in names], "Give it a value first.")
            ),
        )

    def loaded(self, name: str, at: int) -> int:
        return self.unknown(at, f"`{name}` may come from this `load`, in MATLAB. {WRITE_IT}")

    def call(self, node: Node, arguments: list[int]) -> int:
        name = node.text
        if name in self.declarations.kinds and not self.matlab:
            raise self.error(
                node,
                f"`{name}` takes no lead or lag outside the model block. For a product, add `*`.",
            )
        if name.lower() == "steady_state" and len(arguments) == 1 and self.target == "level":
            return arguments[0]
        return self.unknown(
            self.start + node.at,
            lambda: (
                f"`{name}(...)` is computed in MATLAB, which is not supported. "
                + suggestion(name, FUNCTIONS if len(name) < 9 else (), WRITE_IT)
            ),
        )

    def unset_cure(self, name: str) -> str:
        if name in self.parameters:
            return "Move its assignment above this line."
        strays = [other for other in self.helpers if other not in self.declarations.kinds]
        if name in self.helpers:
            line = self.source.place(self.helper_offsets[name]).line
            return (
                f"Line {line} sets a MATLAB variable of that name: put the assignment on a line "
                "of its own, after the declaration."
            )
        if self.loaded_at is not None:
            line = self.source.place(self.loaded_at).line
            return f"The `load` on line {line} is not supported. {WRITE_IT}"
        if stray := closest(name, strays):
            line = self.source.place(self.helper_offsets[stray]).line
            return f"Line {line} sets `{stray}`: did you mean `{name}`?"
        return f"Add `{name} = ...;` (a MATLAB steady-state file that would set it is not read)."
