"""A model's equations on the graph, before they are brought to one lead and one lag."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver.equations.model_block import Bound
from solver.errors import ModelError
from solver.modfile.source import suggestion

Sides = tuple[int, int]


@dataclass(frozen=True)
class SymbolicEquations:
    """`dynamic` and `static` map each equation's name to its two sides.

    `variables` are those that the steady state is solved for. `definitions` add others, each equal
    in expectation to its expression.
    """

    variables: tuple[str, ...]
    dynamic: dict[str, Sides]
    static: dict[str, Sides]
    definitions: dict[str, int]
    bounds: tuple[Bound, ...]

    def roots(self) -> list[int]:
        pairs = (*self.dynamic.values(), *self.static.values())
        return [*(side for pair in pairs for side in pair), *self.definitions.values()]

    def without(self, names: Sequence[str]) -> "SymbolicEquations":
        """These equations left out, with their bounds and their [static] versions."""
        for name in names:
            if name not in self.dynamic:
                cure = suggestion(
                    name, self.dynamic, "Choose among the names in `model.equations`."
                )
                raise ModelError(f"No equation is named `{name}`. {cure}")
        gone = {*names, *(f"{name} (static)" for name in names)}
        dynamic = {name: sides for name, sides in self.dynamic.items() if name not in gone}
        static = {name: sides for name, sides in self.static.items() if name not in gone}
        if len(dynamic) != len(static):
            raise ModelError(
                "An equation to drop is [dynamic]. Give its [static] partner the same name tag."
            )
        old, new = list(self.dynamic), list(dynamic)
        bounds = tuple(
            replace(bound, equation=new.index(old[bound.equation]))
            for bound in self.bounds
            if old[bound.equation] in dynamic
        )
        return replace(self, dynamic=dynamic, static=static, bounds=bounds)
