"""The equations of all regimes as one system, and the conditions that switch between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op, Program
from solver.arrays import Flags, Ints
from solver.equations.auxiliaries import OneLeadForm
from solver.equations.regimes import Inequality, Switch, Version
from solver.equations.symbolic_equations import SymbolicEquations
from solver.equations.system import System
from solver.errors import ModelError
from solver.model.equations import reader


@dataclass(frozen=True, eq=False)
class RegimeSystem:
    """A model with occasionally binding constraints, without any values.

    Attributes
    ----------
    system : System
        Its program returns the relaxed regime's residuals, and then those of the other versions.
        It has its own auxiliary variables, since a version may have its own leads and lags.
    steady_state : Program
        Returns the steady state of `system.names`, from `Model.fixed` alone.
    versions : tuple of Version
        Each with its `rows` entry: which of the program's outputs is its residual.
    variables, equations : int arrays
        The conditions read these variables' levels, and then these relaxed equations' residuals.
    conditions : Program
        From those, returns the low and the high side of each constraint's `bind` and `relax`.
    strict : (constraints, 2) bool array
        Whether `bind` and `relax` are strict inequalities.
    """

    system: System
    steady_state: Program
    names: tuple[str, ...]
    versions: tuple[Version, ...]
    rows: tuple[int, ...]
    variables: Ints
    equations: Ints
    conditions: Program
    strict: Flags

    def rows_in(self, regime: Flags) -> list[int]:
        """Return which output is each equation's residual, given the constraints that bind."""
        binding = {name for name, binds in zip(self.names, regime, strict=True) if binds}
        chosen: dict[int, set[int]] = {version.equation: set() for version in self.versions}
        for version, row in zip(self.versions, self.rows, strict=True):
            if version.binding <= binding and not version.relaxed & binding:
                chosen[version.equation].add(row)
        for equation, rows in chosen.items():
            if len(rows) != 1:
                raise ModelError(
                    f"The equation `{self.system.equation_names[equation]}` has {len(rows)} "
                    f"versions for the regime in which {' and '.join(sorted(binding))} binds. "
                    "Correct the `bind` and `relax` tags, so that it has one."
                )
        return [min(chosen.get(i, {i})) for i in range(len(self.system.names))]


def with_bounds_as_regimes(
    graph: Graph, economy: SymbolicEquations, logs: frozenset[str]
) -> tuple[list[Switch], list[Version]]:
    """Return OccBin's constraints, and one for each bound of an `mcp` tag.

    Such a bound starts to bind where the variable would cross it, and stops where the residual of
    its equation takes the wrong sign.
    """
    switches, versions = list(economy.switches), list(economy.versions)
    own = {switch.name for switch in switches}
    bounds = [bound for bound in economy.bounds if bound.name not in own]
    for bound in bounds:
        sides = graph.leaf("variable", bound.variable), bound.level
        signs = graph.leaf("residual", "", bound.equation), graph.zero
        pairs = (sides, signs) if bound.lower else (sides[::-1], signs[::-1])
        bind, relax = (Inequality(low, high, strict=True) for low, high in pairs)
        switches.append(Switch(bound.name, bind, relax))
        if bound.variable in logs:  # The bound is then linear in the log.
            sides = graph.apply(Op.LOG, sides[0]), graph.apply(Op.LOG, sides[1])
        versions.append(Version(bound.equation, frozenset([bound.name]), frozenset(), sides))
    for equation, relaxed in enumerate(economy.dynamic.values()):
        if names := frozenset(bound.name for bound in bounds if bound.equation == equation):
            versions.append(Version(equation, frozenset(), names, relaxed))
    return switches, versions


def regime_system(
    graph: Graph,
    economy: SymbolicEquations,
    shocks: tuple[str, ...],
    fixed: Sequence[Leaf],
    logs: frozenset[str],
) -> RegimeSystem:
    """Build the system on a graph that may be changed. `fixed` are the leaves of `Model.fixed`."""
    switches, versions = with_bounds_as_regimes(graph, economy, logs)
    relaxed, others = list(economy.dynamic.values()), [v for v in versions if v.binding]
    every = [*relaxed, *(version.sides for version in others)]
    layout = OneLeadForm(graph, economy.variables, shocks, every, economy.definitions)
    sides = [*layout.sides[: len(relaxed)], *layout.sides[len(every) :]]
    sides += layout.sides[len(relaxed) : len(every)]
    added = layout.auxiliary_steady_states
    system = System(
        names=tuple(layout.names),
        shocks=shocks,
        equation_names=(*economy.dynamic, *(f"definition of {name}" for name in added)),
        states=np.array(layout.states, dtype=np.int64),
        state_labels=layout.state_labels,
        forwards=np.array(layout.forwards, dtype=np.int64),
        program=graph.program(
            [graph.apply(Op.SUB, *pair) for pair in sides],
            reader(layout, [*layout.position, *fixed], logs),
        ),
    )
    steady = [added.get(name, graph.leaf("steady", name)) for name in layout.names]
    for i, name in enumerate(layout.names):
        if layout.copies.get(name, name) in logs:
            steady[i] = graph.apply(Op.LOG, steady[i])
    tested = [side for s in switches for side in (*s.bind[:2], *s.relax[:2])]
    variables, residuals = (
        [leaf for leaf in graph.leaves(tested) if leaf.kind == kind]
        for kind in ("variable", "residual")
    )
    return RegimeSystem(
        system=system,
        steady_state=graph.program(steady, reader(layout, fixed, logs)),
        names=tuple(switch.name for switch in switches),
        versions=tuple(versions),
        rows=tuple(
            len(layout.names) + others.index(v) if v.binding else v.equation for v in versions
        ),
        variables=np.array([layout.names.index(leaf.name) for leaf in variables], dtype=np.int64),
        equations=np.array([leaf.date for leaf in residuals], dtype=np.int64),
        conditions=graph.program(tested, reader(layout, [*variables, *residuals, *fixed], logs)),
        strict=np.array([[switch.bind.strict, switch.relax.strict] for switch in switches]),
    )
