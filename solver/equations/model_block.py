"""The model block: its equations, their names and their tags."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from solver.algebra.graph import Leaf
from solver.algebra.program import Op
from solver.equations.regimes import Bound, Switch, Version, as_bound, read_switches
from solver.equations.timing import DATED, Timing
from solver.modfile import latex, syntax
from solver.modfile.declarations import NOUNS
from solver.modfile.rewriting import untagged
from solver.modfile.source import Source, suggestion
from solver.modfile.statements import Statement
from solver.modfile.syntax import Node

_ORDERS = ("<", ">", "<=", ">=")
_KINKS = ("abs", "sign", "min", "max", *_ORDERS, "==", "!=")


@dataclass(frozen=True)
class Equation:
    """An equation as the file writes it.

    Attributes
    ----------
    name : str
        Its `name` tag, or else its number, as in "equation 3".
    text, latex : str
        The equation as written, and typeset.
    line : int
        Its line in the file.
    tags : dict of str to str
        All of its tags.
    alternatives : tuple of Equation
        Its versions with a `bind` tag, which replace it while those constraints bind.
    """

    name: str
    text: str
    latex: str
    line: int
    tags: dict[str, str] = field(default_factory=dict, hash=False)
    alternatives: tuple["Equation", ...] = ()


class _Tagged(NamedTuple):
    """An equation with a `bind` or a `relax` tag. `name` is its `name` tag."""

    name: str
    binding: frozenset[str]
    relaxed: frozenset[str]
    written: Equation
    at: int


class ModelBlock:
    """The equations of the model blocks, as pairs of graph nodes.

    `sides` holds the dynamic equations, and `static_sides` the static ones. If `complete`, there
    must be one equation for each variable. Otherwise a planner chooses the remaining variables.

    Those are the equations of the regime in which no constraint binds. `switches` are the
    constraints of the `occbin_constraints` block, and `versions` all that their tags select.
    """

    def __init__(
        self,
        blocks: Sequence[Statement],
        constraints: Statement | None,
        timing: Timing,
        tex: dict[str, str],
        complete: bool,
    ) -> None:
        self.written: list[Equation] = []
        self.definitions: list[Equation] = []
        self.sides: list[tuple[int, int]] = []
        self.static_sides: list[tuple[int, int]] = []
        self.static_names: list[str] = []
        self.bounds: list[Bound] = []
        self.switches: list[Switch] = []
        self.versions: list[Version] = []
        self.warnings: list[tuple[int, str]] = []
        self._tagged: list[_Tagged] = []
        self._binding_sides: list[tuple[int, int]] = []
        self._timing = timing
        self._source = timing.source
        self._tex = dict(tex)
        self._dated = set(timing.declarations.named("var", "varexo", "varexo_det"))
        self._dated |= set(timing.declarations.trends)
        self._names: set[str] = set()
        timing.read_trends()
        for block in blocks:
            for statement in block.body:
                self._read(statement)
        self._take_logs()
        if constraints or self._tagged:
            self._read_regimes(constraints)
        if complete:
            self._check_complete(blocks[0].at)
        if len(self.static_sides) != len(self.sides):
            reason = "Each [static] equation needs a [dynamic] one. Add the missing tag."
            raise self._source.error(blocks[0].at, reason)

    def _read(self, statement: Statement) -> None:
        timing = self._timing
        *groups, (left, right), sign, condition = syntax.parse(statement, "equation", self._source)
        tags = {str(key): (value or "''")[1:-1] for group in groups for key, value in group}
        body = untagged(statement)
        text, line = " ".join(body.text.split()), self._source.place(body.at).line
        if not isinstance(left, Node):
            if sign:
                reason = "A condition goes after an equation, not a local variable. Move it."
                raise self._source.error(statement.at + sign.start_pos, reason)
            self._define(str(left), right, statement)
            tex = f"{self._typeset(Node('name', str(left), 0))} = {self._typeset(right)}"
            self.definitions.append(Equation(str(left), text, tex, line))
            return
        trees = (left, right or Node("number", "0", 0))
        a, b = (timing.detrend(timing.translate(tree, statement.at)) for tree in trees)
        name = tags.get("name") or f"equation {len(self.written) + 1}"
        if "bind" not in tags:
            name = self._unique(name, tags)
        written = Equation(name, text, " = ".join(map(self._typeset, trees)), line, tags)
        if ("bind" in tags or "relax" in tags) and "static" not in tags:
            self._tagged.append(self._with_regime(written, statement.at))
        if "bind" in tags:
            if "static" not in tags:
                self._binding_sides.append((a, b))
            return
        if "dynamic" not in tags:
            self.static_sides.append((a, b))
            self.static_names.append(name)
        if "static" in tags:
            return
        self._warn_of_kinks(trees, statement)
        if "mcp" in tags:
            self._bound(tags["mcp"], statement)
        if sign:
            self._complement(condition, statement, sign.end_pos)
        self.sides.append((a, b))
        self.written.append(written)

    def _with_regime(self, written: Equation, at: int) -> _Tagged:
        tags = written.tags
        binding, relaxed = (
            frozenset(re.findall(r"[^\s,]+", tags.get(k, ""))) for k in ("bind", "relax")
        )
        if not tags.get("name") or binding & relaxed or ("bind" in tags and not binding):
            raise self._source.error(
                at,
                "Tag each version of the equation with the same name, and with the constraints "
                "that bind or are relaxed in it, as in `[name='rate', bind='zlb']`.",
            )
        return _Tagged(tags["name"], binding, relaxed, written, at)

    def _read_regimes(self, constraints: Statement | None) -> None:
        """Match the versions of each equation, and read the constraints that choose among them."""
        self.switches = read_switches(constraints, self._timing) if constraints else []
        known, binding_sides = [switch.name for switch in self.switches], iter(self._binding_sides)
        names = [equation.name for equation in self.written]
        for tagged in self._tagged:
            for name in (tagged.binding | tagged.relaxed) - set(known):
                fix = suggestion(name, known, "Define it in an `occbin_constraints` block.")
                raise self._source.error(tagged.at, f"`{name}` is not a constraint. {fix}")
            base = [t for t in self._tagged if t.name == tagged.name and not t.binding]
            if len(base) != 1:
                raise self._source.error(
                    tagged.at,
                    f"The equation `{tagged.name}` needs exactly one version with a `relax` tag "
                    "and no `bind` tag, for the regime in which no constraint binds.",
                )
            i = names.index(base[0].written.name)
            sides = next(binding_sides) if tagged.binding else self.sides[i]
            self.versions.append(Version(i, tagged.binding, tagged.relaxed, sides))
            if tagged.binding:
                others = (*self.written[i].alternatives, tagged.written)
                self.written[i] = replace(self.written[i], alternatives=others)
        if constraints and self.switches:
            self._add_plain_bounds(constraints.at)

    def _add_plain_bounds(self, at: int) -> None:
        """Let the nonlinear solvers respect the constraints, if all are plain bounds, and warn."""
        found = [as_bound(self._timing.graph, switch, self.versions) for switch in self.switches]
        methods = "Perturbation uses"
        if all(found):
            for bound, sides in filter(None, found):
                self.bounds.append(bound)
                self.sides[bound.equation] = sides
        else:
            methods = "Perturbation, global solutions and perfect foresight use"
        listed = ", ".join(f"`{switch.name}`" for switch in self.switches)
        noun = "constraints" if self.switches[1:] else "constraint"
        message = (
            f"{methods} the relaxed regime, without the {noun} {listed}. The piecewise-linear "
            "solution (OccBin) switches between the regimes."
        )
        self.warnings.append((at, message))

    def _take_logs(self) -> None:
        """Substitute x = exp(LOG_x) for each `var(log)` variable, and add that as an equation."""
        timing, graph = self._timing, self._timing.graph
        logged = timing.declarations.logged
        if not logged:
            return

        def raised(leaf: Leaf) -> int | None:
            if leaf.kind != "variable" or leaf.name not in logged:
                return None
            return graph.apply(Op.EXP, graph.leaf("variable", logged[leaf.name], leaf.date))

        for sides in (self.sides, self.static_sides, self._binding_sides):
            new = graph.rewrite([side for pair in sides for side in pair], raised)
            sides[:] = zip(new[::2], new[1::2], strict=True)
        for name, definition in timing.expectations.items():
            (timing.expectations[name],) = graph.rewrite([definition], raised)
        for name, log in logged.items():
            pair = graph.leaf("variable", name), graph.apply(Op.EXP, graph.leaf("variable", log))
            trees = Node("name", name, 0), Node("call", "exp", 0, (Node("name", log, 0),))
            title = self._unique(f"definition of {log}", {})
            line = self._source.place(timing.declarations.offsets[name]).line
            tex = " = ".join(map(self._typeset, trees))
            self.written.append(Equation(title, f"{name} = exp({log})", tex, line))
            self.sides.append(pair)
            self.static_sides.append(pair)
            self.static_names.append(title)

    def _typeset(self, tree: Node) -> str:
        return latex.typeset(tree, self._tex, self._dated)

    def _unique(self, wanted: str, tags: dict[str, str]) -> str:
        wanted = " ".join(wanted.split()) + (" (static)" if "static" in tags else "")
        name = wanted
        while name in self._names:
            name = f"{name} ({len(self._names) + 1})"
        self._names.add(name)
        return name

    def _define(self, name: str, tree: Node, statement: Statement) -> None:
        timing = self._timing
        kind = timing.declarations.kinds.get(name, "model_local_variable")
        if kind != "model_local_variable" or name in timing.locals:
            at = statement.at + statement.text.index(name)
            raise self._source.error(at, f"`{name}` is already {NOUNS[kind]}. Rename this one.")
        timing.locals[name] = timing.translate(tree, statement.at)
        self._warn_of_kinks([tree], statement)
        self._tex.setdefault(name, latex.safe_name(name, timing.declarations.tex_names.get(name)))
        if self._varies_over_time(tree):
            self._dated.add(name)

    def _varies_over_time(self, tree: Node) -> bool:
        """Return whether an expression changes over time."""

        def visit(node: Node, parts: list[bool]) -> bool:
            return node.text in self._dated or (any(parts) and node.text.lower() != "steady_state")

        return syntax.fold(tree, visit)

    def _warn_of_kinks(self, trees: Sequence[Node], statement: Statement) -> None:
        nodes = (node for tree in trees for node in syntax.walk(tree))
        for node in nodes:
            word = node.text.lower()
            if (
                word in _KINKS
                and node.parts
                and node.text not in self._tex
                and self._varies_over_time(node)
            ):
                message = (
                    f"`{word}` has a kink, which perturbation ignores: it keeps the branch that "
                    "holds at the steady state."
                )
                self.warnings.append((statement.at + node.at, message))
                return

    def _bound(self, condition: str, statement: Statement) -> None:
        timing, at = self._timing, statement.at + statement.text.index(condition)
        match = re.fullmatch(r"\s*(\w+)\s*([<>])=?(.+)", condition, re.S)
        if match is None:
            raise self._source.error(at, "An `mcp` tag is written like `mcp = 'i > 0'`.")
        variables = timing.declarations.named("var")
        if match[1] not in variables:
            fix = suggestion(match[1], variables, "Put a variable before the sign.")
            raise self._source.error(at, f"`{match[1]}` is not a variable. {fix}")
        part = Statement("", match[3], at + match.start(3))
        tree = syntax.expression(part, self._source)
        self._add_bound(match[1], match[2] == ">", tree, part.at)
        self._warn_of_bound(condition, at)

    def _complement(self, tree: Node, statement: Statement, start: int) -> None:
        """Read a complementarity condition: `x > a`, `a < x` or `a < x < b`."""
        variables = self._timing.declarations.named("var")
        pairs = [(tree.text, tree.parts[0], tree.parts[1])] if tree.text in _ORDERS else []
        if pairs and (inner := tree.parts[0]).text in _ORDERS:
            first, middle = inner.parts
            pairs = [(inner.text, first, middle), (tree.text, middle, tree.parts[1])]
        found = [
            (name.text, (sign[0] == ">") == (name is left), level)
            for sign, left, right in pairs
            for name, level in ((left, right), (right, left))
            if name.kind == "name" and name.text in variables
        ]
        names, sides = ({bound[i] for bound in found} for i in (0, 1))
        condition = statement.text[start:]
        at = statement.at + len(statement.text) - len(condition.lstrip())
        if len(names) != 1 or not len(found) == len(sides) == len(pairs):
            reason = "Bound one variable here, as in `i > 0` or `0 < i < 1`."
            raise self._source.error(at, reason)
        for name, lower, level in found:
            self._add_bound(name, lower, level, statement.at)
        self._warn_of_bound(" ".join(condition.split()), at)

    def _add_bound(self, variable: str, lower: bool, tree: Node, start: int) -> None:
        level = self._timing.translate(tree, start)
        if any(leaf.kind in DATED for leaf in self._timing.graph.leaves([level])):
            reason = "A bound may contain only numbers, parameters and STEADY_STATE(...)."
            raise self._source.error(start + min(node.at for node in syntax.walk(tree)), reason)
        name = f"{'lower' if lower else 'upper'} bound on {variable}"
        self.bounds.append(Bound(len(self.sides), variable, lower, level, name))

    def _warn_of_bound(self, condition: str, at: int) -> None:
        message = (
            f"Perturbation ignores the constraint `{condition.strip()}`: it expands around the "
            "steady state where the constraint is slack."
        )
        self.warnings.append((at, message))

    def _check_complete(self, at: int) -> None:
        timing = self._timing
        variables = timing.declarations.named("var")
        roots = [*(side for pair in self.sides for side in pair), *timing.expectations.values()]
        present = {leaf.name for leaf in timing.graph.leaves(roots) if leaf.kind == "variable"}
        for name in variables:
            if name not in present:
                raise self._source.error(
                    timing.declarations.offsets[name],
                    f"The variable `{name}` is in no equation "
                    f"({_count(len(self.sides), variables)}). Add its equation, "
                    "or remove it from `var`.",
                )
        if len(self.sides) != len(variables) or not variables:
            raise self._source.error(
                at, f"The model has {_count(len(self.sides), variables)}. It needs one for each."
            )


def _count(equations: int, variables: Sequence[str]) -> str:
    def plural(count: int, noun: str) -> str:
        return f"{count} {noun}{'' if count == 1 else 's'}"

    return f"{plural(equations, 'equation')} for {plural(len(variables), 'variable')}"


def translate_text(text: str, timing: Timing) -> int:
    """Translate an expression that is not in the file. Errors then refer to that text."""
    timing.source = Source.of(text, "expression")
    tree = syntax.expression(Statement("", text, 0), timing.source)
    return timing.detrend(timing.translate(tree, 0))
