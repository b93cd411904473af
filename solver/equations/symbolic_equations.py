"""A model's equations as graph nodes, before auxiliary variables are added."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver.equations.regimes import Bound, Sides, Switch, Version
from solver.errors import ModelError
from solver.modfile.source import suggestion


@dataclass(frozen=True)
class SymbolicEquations:
    """The equations of a model. `dynamic` and `static` map each name to the two sides.

    `variables` are the unknowns of the static model. `definitions` adds further variables, each
    equal to the expectation of its expression. `switches` and `versions` are OccBin's regimes.
    """

    variables: tuple[str, ...]
    dynamic: dict[str, Sides]
    static: dict[str, Sides]
    definitions: dict[str, int]
    bounds: tuple[Bound, ...]
    switches: tuple[Switch, ...] = ()
    versions: tuple[Version, ...] = ()

    def roots(self) -> list[int]:
        pairs = (*self.dynamic.values(), *self.static.values())
        return [*(side for pair in pairs for side in pair), *self.definitions.values()]

    def constraint_roots(self) -> list[int]:
        """Return the expressions that matter only where a constraint binds, or may bind."""
        conditions = (c[:2] for switch in self.switches for c in (switch.bind, switch.relax))
        pairs = (*conditions, *(version.sides for version in self.versions))
        return [*(bound.level for bound in self.bounds), *(side for pair in pairs for side in pair)]

    def without(self, names: Sequence[str]) -> "SymbolicEquations":
        """Return the model without these equations, their bounds and their [static] versions."""
        for name in names:
            if name not in self.dynamic:
                fix = suggestion(name, self.dynamic, "Choose among the names in `model.equations`.")
                raise ModelError(f"No equation is named `{name}`. {fix}")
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
