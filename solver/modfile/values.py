"""The values that a file assigns, kept as expressions in the order of assignment.

Each assignment to a parameter is a "version" leaf, so that values computed from it are updated when
it changes. A value that cannot be computed is an "unknown" leaf, which is an error only if the
model needs it. MATLAB code computes with numbers, so once it has read a parameter the expressions
are incomplete. Then `needs_replay` is set, and new parameter values need a `Replay`.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from solver.algebra.functions import value_of
from solver.algebra.graph import Graph, Leaf
from solver.errors import SolverError
from solver.matlab.errors import Deferred, MatlabError, Unsupported, forced
from solver.matlab.interpreter import Interpreter
from solver.matlab.machine import Frame
from solver.matlab.routines import Routine
from solver.matlab.values import Value, describe, first
from solver.modfile.declarations import Declarations
from solver.modfile.expressions import FUNCTIONS, Translator
from solver.modfile.source import Source, closest, suggestion
from solver.modfile.syntax import Node

_CONSTANTS = ("pi", "eps", "true", "false", "realmax", "realmin")
WRITE_THE_VALUE = "Write the value into the file as a number or a formula."

# One assignment to a parameter: its name, the statement's offset, and how often it came before.
Assignment = tuple[str, int, int]


class Symbolic(Deferred):
    """A MATLAB variable that holds an expression of the parameters."""

    def __init__(self, values: "Values", node: int) -> None:
        self.values = values
        self.node = node

    def force(self) -> float:
        return self.values.read(self.node)


class Values(Translator):
    """Parameters, MATLAB's own variables, and the `levels` of variables and shocks.

    `overrides` replaces the values of some assignments, and `replaced` keeps the original values.
    `supplied` gives a parameter its value wherever the file gives none that can be computed.
    """

    def __init__(
        self,
        declarations: Declarations,
        source: Source,
        machine: Interpreter,
        overrides: Mapping[Assignment, float],
        supplied: Mapping[str, float],
    ) -> None:
        super().__init__(Graph(), source)
        self.declarations = declarations
        self.machine = machine
        self.versions: list[tuple[str, int, int]] = []
        self.assignments: dict[str, Assignment] = {}
        self.replaced: dict[str, int] = {}
        self.parameters: dict[str, int] = {}
        self.helper_offsets: dict[str, int] = {}
        self.levels: dict[str, int] = {}
        self.temporaries: dict[str, int] = {}
        self.instruments: dict[str, int] = {}
        self.solved_numerically = self.needs_replay = False
        self.searched: Callable[[], dict[str, int]] = dict
        self.unknown_condition: MatlabError | None = None
        self.target = ""
        self._overrides = overrides
        self._counts: Counter[tuple[str, int]] = Counter()
        self._unknowns: list[Callable[[], MatlabError]] = []
        self._numbers: dict[int, float | Leaf] = {-1: 0.0}
        self._arrays: dict[int, Value] = {}
        self._unset: dict[int, str] = {}
        self._supplied = supplied
        for name, number in supplied.items():
            if declarations.kinds.get(name) == "parameters":
                at = declarations.offsets[name]
                self.set_helper(name, self.set_parameter(name, self.graph.number(number), at), at)

    def unknown(self, at: int, reason: str | Callable[[], str]) -> int:
        def fault() -> MatlabError:
            text = reason if isinstance(reason, str) else reason()
            return Unsupported(text).at(self.source.error, at)

        return self._unknown(fault)

    def failed(self, fault: MatlabError) -> int:
        return self._unknown(lambda: fault)

    def _unknown(self, fault: Callable[[], MatlabError]) -> int:
        self._unknowns.append(fault)
        return self.graph.leaf("unknown", "", len(self._unknowns) - 1)

    def guarded(self, value: int, at: int) -> int:
        """Return the value of an assignment, or an unknown if it may or may not be executed."""
        if self.unknown_condition is None:
            return value
        fault = self.unknown_condition.unknown()
        line = self.source.place(at).line
        fault.reason = (
            f"line {line} sets it in a branch or loop that depends on this: {fault.reason}"
        )
        return self.failed(fault)

    def known(self, roots: Iterable[int]) -> bool:
        return all(leaf.kind != "unknown" for leaf in self.graph.leaves(roots))

    def failure(self, roots: Iterable[int], needed_for: str) -> SolverError | None:
        for leaf in self.graph.leaves(roots):
            if leaf.kind == "unknown":
                return self._unknowns[leaf.date]().error(f"{needed_for} cannot be computed: ")
        return None

    def _number(self, root: int) -> float | Leaf:
        """Return the value at the current parameters, or the first unknown that it depends on."""
        numbers, entries, stack = self._numbers, self.graph.entries, [root]
        while stack:
            entry = entries[node := stack.pop()]
            if isinstance(entry, float) or isinstance(entry, Leaf) and entry.kind == "unknown":
                numbers[node] = entry
                continue
            if not isinstance(entry, Leaf):
                parts = entry[1:]
            elif entry.kind == "version":
                parts = self.versions[entry.date][1], -1
            else:
                parts = self.instruments[entry.name], -1
            if pending := [part for part in parts if part not in numbers]:
                stack += [node, *pending]
                continue
            a, b = numbers[parts[0]], numbers[parts[1]]
            if isinstance(entry, Leaf) or isinstance(a, Leaf) or isinstance(b, Leaf):
                numbers[node] = b if isinstance(b, Leaf) else a
            else:
                numbers[node] = value_of(int(entry[0]), a, None if parts[1] < 0 else b)
        return numbers[root]

    def number(self, node: int) -> float:
        """Return the value of an expression, or NaN if it is unknown."""
        found = self._number(node)
        return math.nan if isinstance(found, Leaf) else found

    def fault(self, node: int) -> MatlabError | None:
        found = self._number(node)
        return self._unknowns[found.date]().unknown() if isinstance(found, Leaf) else None

    def read(self, node: int) -> Value:
        """Return the value for MATLAB code to compute with. Raise if it is unknown."""
        if node in self._arrays:
            return self._arrays[node]
        if fault := self.fault(node):
            raise fault
        self.needs_replay |= self.graph.constant(node) is None
        return self.number(node)

    def node(self, value: Value, at: int, name: str) -> int:
        """Convert a result of MATLAB code to an expression."""
        if isinstance(value, Symbolic):
            return value.node
        try:
            value = forced(value)
        except MatlabError as fault:
            return self.failed(fault.at(self.source.error, at))
        if isinstance(value, float | bool | complex):
            return self.graph.number(math.nan if isinstance(value, complex) else value)
        node = self.unknown(at, lambda: f"`{name}` is {describe(value)}, not one number.")
        self._arrays[node] = value
        return node

    def set_parameter(self, name: str, value: int, at: int) -> int:
        self.assignments[name] = assignment = name, at, self._counts[name, at]
        self._counts[name, at] += 1
        if name in self._supplied and isinstance(self._number(value), Leaf):
            value = self.graph.number(self._supplied[name])
        if assignment in self._overrides:
            self.replaced[name], value = value, self.graph.number(self._overrides[assignment])
        self.versions.append((name, value, at))
        self.parameters[name] = self.graph.leaf("version", name, len(self.versions) - 1)
        return self.parameters[name]

    def set_helper(self, name: str, value: int, at: int) -> None:
        self.machine.base.set(name, Symbolic(self, value))
        self.helper_offsets[name] = at

    def shadows(self, name: str) -> bool:
        return name in self.machine.base.variables or name in self.declarations.kinds

    def name(self, node: Node) -> int:
        name, at = node.text, self.start + node.at
        kind, base = self.declarations.kinds.get(name), self.machine.base
        if kind == "parameters":
            if name in self.parameters:
                return self.parameters[name]
            if base.may_lack_variables:
                unset = self.failed(base.may_lack_variables)
            else:
                unset = self.unknown(
                    at, lambda: f"`{name}` has no value here. {self._advice(name)}"
                )
            self._unset[unset] = name
            return unset
        if kind == "var" and self.solved_numerically and self.target != "level":
            try:
                return self.searched()[name]
            except MatlabError as fault:
                return self.failed(fault.at(self.source.error, at))
        if kind in ("var", "varexo", "varexo_det"):
            return self.levels.get(name, self.graph.zero)
        if name in self.temporaries:
            return self.temporaries[name]
        if name in base.variables:
            return self.node(base.peek(name), at, name)
        if name.lower() in ("inf", "nan"):
            return self.graph.number(float(name))
        if "." in name or name in _CONSTANTS or base.may_lack_variables or self._in_project(name):
            return self.results(name, None, 1, at)[0]
        known = (self.declarations.kinds, base.variables, self.temporaries)
        return self.unknown(
            at,
            lambda: (
                f"`{name}` is neither declared nor assigned above. "
                + suggestion(name, [n for names in known for n in names], "Give it a value first.")
            ),
        )

    def _in_project(self, name: str) -> bool:
        return isinstance(self.machine.lookup(name, self.machine.base), Routine)

    def call(self, node: Node, arguments: list[int]) -> int:
        name, at, base = node.text, self.start + node.at, self.machine.base
        if name in self.declarations.kinds:
            raise self.error(
                node,
                f"`{name}` takes no lead or lag outside the model block. For a product, add `*`.",
            )
        if name.lower() == "steady_state" and len(arguments) == 1 and self.target == "level":
            return arguments[0]
        absent = name not in base.variables and self.machine.lookup(name, base) is None
        if absent and len(name) < 9 and (likely := closest(name, FUNCTIONS)):
            reason = f"`{name}` is not a known function. Did you mean `{likely}`?"
            return self.failed(Unsupported(reason, f"{name}.m").at(self.source.error, at))
        return self.results(name, arguments, 1, at)[0]

    def results(self, name: str, arguments: Sequence[int] | None, count: int, at: int) -> list[int]:
        """Evaluate `name(arguments)` in MATLAB: a function call, or an element of a variable."""
        machine, base, root = self.machine, self.machine.base, name.partition(".")[0]
        machine.where = self.source.error, at
        try:
            given = {f"argument_{i}_": self.read(node) for i, node in enumerate(arguments or ())}
            code = name if arguments is None else f"{name}({','.join(given)})"
            frame = Frame(
                machine, given | ({root: base.peek(root)} if root in base.variables else {})
            )
            frame.may_lack_variables = base.may_lack_variables
            found = machine.evaluate(code, frame, count)
            found = [first(found[i:]) for i in range(count)]
        except MatlabError as fault:
            if fault.fatal:
                raise fault.at(self.source.error, at).error() from None
            return [self.failed(fault.at(self.source.error, at))] * count
        return [self.node(value, at, name) for value in found]

    def lacking(self, parameters: Iterable[str], nodes: Iterable[int]) -> set[str]:
        """Return the parameters that need a value, so that these parameters and nodes have one.

        A parameter that is a formula in such parameters is not among them.
        """
        found = {name for name in parameters if name not in self.parameters}
        pending = [("", node) for node in nodes]
        pending += [("", self.parameters[name]) for name in parameters if name not in found]
        seen = set()
        for owner, node in pending:
            for leaf in self.graph.leaves([node]):
                if leaf.kind == "version" and leaf not in seen:
                    seen.add(leaf)
                    pending.append(self.versions[leaf.date][:2])
                elif leaf.kind == "unknown":
                    cause = self._unset.get(self.graph.leaf(*leaf), "")
                    found.add(cause if cause and cause not in self.parameters else owner)
        return found - {""}

    def unset(self, name: str, hint: str = "") -> SolverError:
        """Return the error for a parameter that the equations need and that has no value."""
        lead = f"The parameter `{name}` has no value. "
        if fault := self.machine.base.may_lack_variables:
            return fault.error(lead)
        error = self.source.error(self.declarations.offsets[name], lead + self._advice(name, hint))
        skipped = next((fault for fault in self.machine.skipped if fault.missing), None)
        return skipped.error(lead) if skipped else error

    def _advice(self, name: str, hint: str = "") -> str:
        if name in self.parameters:
            return "Move its assignment above this line."
        strays = [other for other in self.helper_offsets if other not in self.declarations.kinds]
        if name in self.helper_offsets:
            line = self.source.place(self.helper_offsets[name]).line
            return (
                f"Line {line} sets a MATLAB variable of that name: put the assignment on a line "
                "of its own, after the declaration."
            )
        if stray := closest(name, strays):
            line = self.source.place(self.helper_offsets[stray]).line
            return f"Line {line} sets `{stray}`: did you mean `{name}`?"
        stem = self.source.stem
        return hint or f"Add `{name} = ...;`, or {stem}_steadystate.m if that file sets it."
