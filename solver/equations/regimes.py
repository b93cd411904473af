"""Occasionally binding constraints, as in OccBin: conditions, and the equations of each regime."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Op
from solver.equations.timing import DATED, Timing
from solver.modfile import syntax
from solver.modfile.statements import Statement

Sides = tuple[int, int]
_LINE = re.compile(r"(name|bind|relax|error_bind|error_relax)\b", re.I)
_FORM = "Write each constraint as `name 'zlb'; bind i < 0; relax i_shadow > 0;`."


@dataclass(frozen=True)
class Bound:
    """A bound of a complementarity condition. `level` is the graph node of the bound."""

    equation: int
    variable: str
    lower: bool
    level: int
    name: str


class Inequality(NamedTuple):
    """The condition `low` < `high`, or `low` <= `high` if it is not `strict`."""

    low: int
    high: int
    strict: bool

    def negated(self) -> "Inequality":
        return Inequality(self.high, self.low, not self.strict)


class Switch(NamedTuple):
    """A constraint: it starts to bind where `bind` holds, and stops where `relax` does."""

    name: str
    bind: Inequality
    relax: Inequality


class Version(NamedTuple):
    """One version of an equation, for the regimes in which `binding` bind and `relaxed` do not."""

    equation: int
    binding: frozenset[str]
    relaxed: frozenset[str]
    sides: Sides


def read_switches(block: Statement, timing: Timing) -> list[Switch]:
    """Read the `occbin_constraints` block."""
    error = timing.source.error
    found: dict[str, dict[str, Inequality]] = {}
    for line in block.body:
        if (word := _LINE.match(line.text)) is None or not (found or word[1].lower() == "name"):
            raise error(line.at, f"This line cannot be read. {_FORM}")
        kind, rest = word[1].lower(), line.after(word.end())
        if kind == "name":
            name = rest.unquoted()
            if name in found or not re.fullmatch(r"\w+", name):
                raise error(line.at, "Give each constraint its own name, of letters and digits.")
            found[name] = {}
        elif kind in ("bind", "relax"):
            found[next(reversed(found))][kind] = _inequality(rest, timing)
    if unbound := [name for name, given in found.items() if "bind" not in given]:
        raise error(block.at, f"The constraint `{unbound[0]}` has no `bind` condition. {_FORM}")
    return [
        Switch(name, given["bind"], given.get("relax") or given["bind"].negated())
        for name, given in found.items()
    ]


def _inequality(written: Statement, timing: Timing) -> Inequality:
    tree = syntax.expression(written, timing.source)
    while tree.kind == "group":
        (tree,) = tree.parts
    if tree.kind != "binary" or tree.text not in ("<", "<=", ">", ">="):
        raise timing.source.error(written.at + 1, f"A condition must be an inequality. {_FORM}")
    sides = [timing.translate(part, written.at) for part in tree.parts]
    for leaf in timing.graph.leaves(sides):
        if leaf.kind in DATED and (leaf.kind != "variable" or leaf.date or "[" in leaf.name):
            raise timing.source.error(
                written.at + 1,
                "As in Dynare, a condition may use only current variables, parameters and "
                f"STEADY_STATE(...). Define a variable for this use of `{leaf.name}`.",
            )
    low, high = sides if tree.text[0] == "<" else reversed(sides)
    return Inequality(low, high, "=" not in tree.text)


def as_bound(
    graph: Graph, switch: Switch, versions: Sequence[Version]
) -> tuple[Bound, Sides] | None:
    """Return the complementarity condition that a constraint amounts to, if it plainly does.

    That is so if it switches one equation to `x = bound`, binds where x would cross the bound, and
    relaxes where the relaxed equation's residual changes sign. That equation is returned too, with
    its sides in the order that gives the residual the sign that a `Bound` expects.
    """
    name = frozenset([switch.name])
    own = sorted(
        (v for v in versions if name & (v.binding | v.relaxed)), key=lambda v: len(v.binding)
    )
    if [(v.binding, v.relaxed) for v in own] != [(frozenset(), name), (name, frozenset())]:
        return None
    relaxed, binding = own
    if sum(version.equation == relaxed.equation for version in versions) != 2:
        return None
    (x, level), (left, right) = _solved(graph, binding.sides), _solved(graph, relaxed.sides)
    variable = graph.entries[x]
    if not _is_current(graph, x) or any(leaf.kind in DATED for leaf in graph.leaves([level])):
        return None
    assert isinstance(variable, Leaf)
    for lower in (True, False):
        tested, limit = switch.bind[:2] if lower else switch.bind[1::-1]
        bound = Bound(relaxed.equation, variable.name, lower, level, switch.name)
        if limit != level:
            continue
        rule_is_inside = (level, right) if lower else (right, level)
        if left == x and tested in (x, right) and switch.relax[:2] == rule_is_inside:
            return bound, (left, right)
        if tested == x and {*switch.relax[:2]} == {left, right}:
            return bound, switch.relax[:2] if lower else switch.relax[1::-1]
    return None


def _is_current(graph: Graph, node: int) -> bool:
    entry = graph.entries[node]
    return isinstance(entry, Leaf) and entry.kind == "variable" and entry.date == 0


def _solved(graph: Graph, sides: Sides) -> Sides:
    """Return `a - b = 0` as `a = b`, and with a lone variable on the left."""
    left, right = sides
    if right == graph.zero and (step := graph.step(left)) and step[0] == Op.SUB:
        left, right = step[1:]
    is_reversed = _is_current(graph, right) and not _is_current(graph, left)
    return (right, left) if is_reversed else (left, right)
