"""Execute a file up to its first perfect-foresight experiment, as Dynare would."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import LimitError, ModelError
from solver.matlab.errors import MatlabError, forced
from solver.matlab.values import first
from solver.modfile import syntax
from solver.modfile.native.workspace import SIMULATION_FIELDS
from solver.modfile.script import FilePlan, Script
from solver.modfile.settings import literal, split_options
from solver.modfile.statements import Statement
from solver.modfile.support import commands
from solver.modfile.support.commands import FORESIGHT_SOLVERS
from solver.modfile.values import Assignment

Numbers = dict[str, float]
Steady = Callable[[Numbers, Numbers, bool], tuple[Mapping[str, float], tuple[str, ...]]]
"""Takes the parameters, the levels and whether `mcp` bounds apply. Returns the steady state and
the warnings about it, or raises `NoSteadyState`."""

MOST_PERIODS = 1_000_000
_HISTORY = re.compile(r"(\w+)\s*\(\s*([-+]?)\s*(\d{1,6})\s*\)\s*=")
_RANGE = re.compile(r"(\d{1,9})(?::(\d{1,9}))?")
_UNREAD = commands.words(
    """histval_file initval_file shock_paths perfect_foresight_controlled_paths
    perfect_foresight_with_expectation_errors_setup
    perfect_foresight_with_expectation_errors_solver"""
)
_COMPLEMENTARITY_SOLVERS = (10.0, 11.0)
"""The values of `solve_algo` with which Dynare obeys `mcp` tags."""
_WRITE = "Write the experiment with `initval`, `endval`, `histval` and `shocks`."


class NoSteadyState(Exception):
    """No steady state was found. The text is empty, or names the limit that ended the search."""


@dataclass(frozen=True, eq=False)
class Change:
    """The values of a shock in some periods, counted from 1.

    If `relative_to` is "path" or "initval" (in `mshocks`), the values multiply the shock's path so
    far or its initval.
    """

    name: str
    periods: range
    values: Floats
    relative_to: str
    at: int


@dataclass(eq=False)
class Setup:
    """An experiment as the file states it, with the levels of variables and shocks by name.

    `history` is the `histval` block, by name and date; if given, it replaces `initial`.
    `starts_steady` is true if the initial levels were computed by `steady`. `cut` is true if the
    terminal values are imposed after `periods`, and false for a forecast. The `differentiated`
    variables have the terminal condition y(+1) = y. `applies_constraints` is true if Dynare would
    respect the `mcp` tags.
    """

    parameters: Numbers = field(default_factory=dict)
    assignments: dict[str, Assignment] = field(default_factory=dict)
    initial: Numbers | None = None
    starts_steady: bool = False
    terminal: Numbers = field(default_factory=dict)
    history: dict[tuple[str, int], float] | None = None
    changes: list[Change] = field(default_factory=list)
    periods: int = 0
    cut: bool = True
    differentiated: tuple[str, ...] = ()
    applies_constraints: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def starting_levels(self) -> Numbers:
        """The levels before the first period. Without `endval`, they are the terminal ones too."""
        return self.terminal if self.initial is None else self.initial


def asks_for_experiment(plan: FilePlan) -> bool:
    """Return whether the file simulates with foresight, or forecasts with a `varexo_det` path."""
    kinds = {statement.kind for statement in plan.statements}
    known = plan.declarations.named("varexo_det") if "forecast" in kinds else ()
    blocks = (s for s in plan.statements if s.kind in ("shocks", "mshocks"))
    lines = (line.text.split() for block in blocks for line in block.body)
    return plan.has_experiment or any(len(w) == 2 and w[1] in known for w in lines)


def read_setup(plan: FilePlan, steady: Steady, overrides: Mapping[Assignment, float]) -> Setup:
    """Return the first experiment. `overrides` replaces the values of some assignments."""
    try:
        _ExperimentScript(replace(plan, run=-1), steady, overrides)
    except _ExperimentReached as reached:
        return reached.setup
    raise ModelError("The file's MATLAB code never reaches its perfect-foresight experiment.")


class _ExperimentReached(Exception):
    def __init__(self, setup: Setup) -> None:
        self.setup = setup


class _ExperimentScript(Script):
    """A script that runs `steady`, because later blocks may start from its result."""

    def __init__(
        self, plan: FilePlan, steady: Steady, overrides: Mapping[Assignment, float]
    ) -> None:
        self._steady, self._setup = steady, Setup()
        self._hidden: Numbers = {}
        self._prepared: Setup | None = None
        self._simulates = plan.has_experiment
        super().__init__(plan, overrides)

    def _command(self, statement: Statement) -> None:
        kind, setup, options = statement.kind, self._setup, split_options(statement)[0]
        late = "learnt_in" in options and options["learnt_in"].text.strip() != "1"
        if kind in _UNREAD or (late or "surprise" in options):
            what = kind if kind in _UNREAD else "learnt_in" if late else "surprise"
            raise self._error(statement, f"`{what}` is not read. {_WRITE}")
        if kind == "endval":
            setup.initial = self._current(statement)
        elif kind == "initval":
            setup.starts_steady = False
        super()._command(statement)
        if kind == "steady":
            self._solve_steady_state(statement)
        elif kind == "histval":
            setup.history = dict(map(self._past, statement.body))
        elif kind in ("shocks", "mshocks"):
            kept = [] if "overwrite" in options else setup.changes
            setup.changes = [*kept, *self._changes(statement)]
        elif kind == "perfect_foresight_setup" or kind in FORESIGHT_SOLVERS:
            if kind != "perfect_foresight_solver" or "periods" in options or not self._prepared:
                self._prepared = self._prepare(statement, options)
            if kind in FORESIGHT_SOLVERS:
                self._finish(statement, self._prepared)
        elif kind == "forecast" and not self._simulates:
            self._solve_steady_state(statement)
            self.requests.assign("periods", 5.0, statement.at)
            prepared = self._prepare(statement, options)
            self._finish(statement, replace(prepared, initial=None, cut=False))

    def _error(self, statement: Statement, reason: str) -> ModelError:
        return self._source.error(statement.at, reason)

    def _current(self, command: Statement) -> Numbers:
        self._take_logs()
        levels = self.values.levels.items()
        return self._hidden | {n: self._known(node, f"`{n}`", command) for n, node in levels}

    def _known(self, node: int, what: str, statement: Statement) -> float:
        if fault := self.values.fault(self.values.guarded(node, statement.at)):
            raise fault.error(f"The experiment needs {what}, which cannot be computed: ")
        if not math.isfinite(number := self.values.number(node)):
            raise self._error(statement, f"The experiment needs {what}, which is not a number.")
        return number

    def _parameters(self) -> Numbers:
        return {name: self.values.number(node) for name, node in self.values.parameters.items()}

    def _option(self, field: str) -> float:
        return self.requests.numbers().get(field, 0.0)

    def _solve_steady_state(self, command: Statement) -> None:
        values = self.values
        if self.requests.is_on("steadystate.nocheck") and self.has_closed_form:
            return
        constrained = self._option("solve_algo") in _COMPLEMENTARITY_SOLVERS
        try:
            found, warnings = self._steady(self._parameters(), self._current(command), constrained)
        except NoSteadyState as limit:
            raise self._error(
                command,
                f"No steady state was found here.{limit} Give better starting values in the block "
                "above, or a steady_state_model block.",
            ) from None
        self._setup.warnings += warnings
        self._setup.starts_steady |= self._setup.initial is None
        self.matlab.workspace.forget_writes(["oo_.steady_state"])
        for name, level in found.items():
            if self._kinds.get(name) == "var":
                self._set_level(name, values.graph.number(level))
            else:
                self._hidden[name] = level
        values.solved_numerically = False

    def _prepare(self, command: Statement, options: Mapping[str, Statement]) -> Setup:
        setup = self._setup
        if "datafile" in options:
            raise self._error(command, f"`datafile` is not read. {_WRITE}")
        if setup.history is not None and setup.initial is not None and self._simulates:
            raise self._error(command, "As in Dynare, use `histval` or `endval`, and not both.")
        if "periods" in options:
            self.requests.assign("periods", literal(options["periods"].text), command.at)
        periods = self._option("periods")
        if not (periods.is_integer() and periods >= 1):
            raise self._error(command, "Give the experiment's length, as in `periods=100`.")
        if periods > MOST_PERIODS:
            raise LimitError(f"An experiment may have {MOST_PERIODS:,} periods. Ask for fewer.")
        for change in setup.changes:
            if self._simulates and change.periods[-1] > periods:
                reason = f"This shock comes after the last of {periods:.0f} periods. Add periods."
                raise self._source.error(change.at, reason)
        if self.has_closed_form:
            self._run_closed_form(final=True)
        # Without `steady`, a planner's instruments keep their guesses and its multipliers are zero.
        if self.has_closed_form and not self.planner or self._option("simul.endval_steady"):
            self._solve_steady_state(command)
        self.matlab.workspace.forget_writes(SIMULATION_FIELDS)
        return replace(setup, terminal=self._current(command), periods=int(periods))

    def _finish(self, command: Statement, setup: Setup) -> None:
        for name, at in self.matlab.workspace.unread_writes.items():
            raise self._source.error(at, f"Changes to `{name}` are not read. {_WRITE}")
        setup.parameters, setup.assignments = self._parameters(), dict(self.values.assignments)
        setup.differentiated = self.requests.differentiated()
        setup.applies_constraints = bool(self._option("lmmcp.status")) or (
            self._option("stack_solve_algo") == 7
            and self._option("solve_algo") in _COMPLEMENTARITY_SOLVERS
        )
        setup.warnings += self.requests.foresight_warnings()
        raise _ExperimentReached(setup)

    def _past(self, line: Statement) -> tuple[tuple[str, int], float]:
        written = _HISTORY.match(line.text)
        if not written or (date := int(written[2] + written[3])) > 0:
            raise self._error(
                line, "Write a variable, a date of 0 or less and a value: `k(0) = 1;`."
            )
        if self._kinds.get(written[1]) not in ("var", "varexo", "varexo_det"):
            raise self._error(line, f"`{written[1]}` is not a variable or a shock. Declare it.")
        value = line.after(written.end())
        node = self._value(syntax.expression(value, self._source), value.at, "level")
        return (written[1], date), self._known(node, "this value", line)

    def _changes(self, block: Statement) -> list[Change]:
        found, relative_to = [], ""
        if block.kind == "mshocks":
            relative_to = "initval" if "relative_to_initval" in split_options(block)[0] else "path"
        for i, line in enumerate(block.body):
            if not re.match(r"periods\b", line.text, re.I):
                continue
            head = re.fullmatch(r"var\s+(\w+)\s*", block.body[i - 1].text, re.I) if i else None
            given = block.body[min(i + 1, len(block.body) - 1)]
            if not head or not re.match(r"values\b", given.text, re.I):
                raise self._error(line, "Write `var e; periods 1:4; values 0.01;`.")
            if self._kinds.get(head[1]) not in ("varexo", "varexo_det"):
                raise self._error(line, f"`{head[1]}` is not a shock. Declare it with `varexo`.")
            spans = self._spans(line)
            values = [self._amounts(item) for item in _items(given.after(len("values")))]
            if len(values) == 1:
                values *= len(spans)
            if len(values) != len(spans) or any(
                len(each) not in (1, len(span)) for each, span in zip(values, spans, strict=True)
            ):
                raise self._error(
                    given,
                    "Give one value for each period or range, or a vector as long as its range. "
                    "Put a formula in round brackets.",
                )
            for span, each in zip(spans, values, strict=True):
                found.append(Change(head[1], span, each, relative_to, line.at))
        return found

    def _spans(self, line: Statement) -> list[range]:
        text = ":".join(part.strip() for part in line.text[len("periods") :].split(":"))
        ends = [_RANGE.fullmatch(word) for word in text.replace(",", " ").split()]
        spans = [range(int(e[1]), int(e[2] or e[1]) + 1) if e else range(0) for e in ends]
        if not (spans and all(spans)):
            raise self._error(line, "Write periods as whole numbers and ranges: `periods 1 4:6;`.")
        if max(span[-1] for span in spans) > MOST_PERIODS:
            raise LimitError(f"An experiment may have {MOST_PERIODS:,} periods. Ask for fewer.")
        return spans

    def _amounts(self, item: Statement) -> Floats:
        """Evaluate an entry of `values`: a number, or a vector that MATLAB code has computed."""
        machine = self.values.machine
        with suppress(ModelError):
            node = self._value(syntax.expression(item, self._source), item.at, "level")
            return np.array([self._known(node, "this value", item)])
        machine.where = self._source.error, item.at
        try:
            value = forced(first(machine.evaluate(item.text, machine.base, 1)))
        except MatlabError as fault:
            lead = "The experiment needs this value, which cannot be computed: "
            raise fault.at(self._source.error, item.at).error(lead) from None
        found = np.asarray(value if isinstance(value, float | bool | np.ndarray) else np.nan)
        if found.dtype.kind not in "fb" or not np.isfinite(found).all():
            raise self._error(item, "A shock's values must be real numbers.")
        return found.astype(float).ravel(order="F")


def _items(values: Statement) -> list[Statement]:
    """Split a list at spaces and commas outside brackets. A lone sign joins the next entry."""
    items, depth, start, text = [], 0, 0, values.text + " "
    for mark in re.finditer(r"[][()\s,]", text):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if depth == 0 and mark[0] not in ")]":
            if (entry := text[start : mark.start()]).strip() in ("-", "+"):
                continue
            if entry:
                items.append(Statement("", entry, values.at + start))
            start = mark.end()
    return items
