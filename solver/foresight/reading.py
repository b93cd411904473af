"""Follow a file as far as its first deterministic experiment, as Dynare would."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import LimitError, ModelError
from solver.matlab.faults import Fault, forced
from solver.matlab.values import first
from solver.modfile import syntax
from solver.modfile.script import Plan, Script
from solver.modfile.settings import literal, split_options
from solver.modfile.statements import Statement
from solver.modfile.values import Assignment

Numbers = dict[str, float]
Steady = Callable[[Numbers, Numbers], Numbers | None]
"""From the parameters and the levels, the variables' steady state, if one is found."""

SOLVERS = ("simul", "perfect_foresight_solver")
MOST_PERIODS = 1_000_000
_HISTORY = re.compile(r"(\w+)\s*\(\s*([-+]?)\s*(\d{1,6})\s*\)\s*=")
_RANGE = re.compile(r"(\d{1,9})(?::(\d{1,9}))?")
_BY_HAND = re.compile(
    r"\s*(oo_\.(?:endo|exo|exo_det)_simul|M_\.(?:endo_histval|exo_histval|det_shocks)|ys0_|ex0_)"
    r"\b[^=]*=(?!=)"
)
_UNREAD = ("histval_file", "initval_file", "shock_paths", "perfect_foresight_controlled_paths")
_WRITE = "Write the experiment with `initval`, `endval`, `histval` and `shocks`."


@dataclass(frozen=True, eq=False)
class Change:
    """A shock's values in some periods, counted from 1, or the factors that multiply them."""

    name: str
    periods: range
    values: Floats
    multiplies: bool
    at: int


@dataclass(eq=False)
class Setup:
    """An experiment in the file's own terms. Levels are those of variables and of shocks.

    `history` is the `histval` block, by name and date, and replaces `initial` if there is one. A
    forecast is not `cut` after its periods.
    """

    parameters: Numbers = field(default_factory=dict)
    assignments: dict[str, Assignment] = field(default_factory=dict)
    initial: Numbers | None = None
    terminal: Numbers = field(default_factory=dict)
    history: dict[tuple[str, int], float] | None = None
    changes: list[Change] = field(default_factory=list)
    periods: int = 0
    cut: bool = True
    options: set[str] = field(default_factory=set)


def asks_for_one(plan: Plan) -> bool:
    """Whether the file simulates with foresight, or forecasts with a path for a `varexo_det`."""
    kinds = {statement.kind for statement in plan.statements}
    known = plan.declarations.named("varexo_det") if "forecast" in kinds else ()
    blocks = (s for s in plan.statements if s.kind in ("shocks", "mshocks"))
    lines = (line.text.split() for block in blocks for line in block.body)
    return bool(kinds & {*SOLVERS}) or any(len(w) == 2 and w[1] in known for w in lines)


def read_setup(plan: Plan, steady: Steady, overrides: Mapping[Assignment, float]) -> Setup:
    """`overrides` replace what some of the parameters' assignments give."""
    try:
        _Follower(replace(plan, run=-1), steady, overrides)
    except _Reached as reached:
        return reached.setup
    raise ModelError("The file's MATLAB code does not come to its deterministic experiment.")


class _Reached(Exception):
    def __init__(self, setup: Setup) -> None:
        self.setup = setup


class _Follower(Script):
    """A script whose `steady` computes, since later blocks may start from its result."""

    def __init__(self, plan: Plan, steady: Steady, overrides: Mapping[Assignment, float]) -> None:
        self._steady, self._setup = steady, Setup()
        self._hidden: Numbers = {}
        self._prepared: Setup | None = None
        self._simulates = any(statement.kind in SOLVERS for statement in plan.statements)
        super().__init__(plan, overrides)

    def _command(self, statement: Statement) -> None:
        kind, setup, options = statement.kind, self._setup, split_options(statement)[0]
        late = "learnt_in" in options and options["learnt_in"].text.strip() != "1"
        if kind in _UNREAD or (late or "surprise" in options):
            what = kind if kind in _UNREAD else "learnt_in" if late else "surprise"
            raise self._error(statement, f"`{what}` is not read. {_WRITE}")
        if kind == "endval":
            setup.initial = self._current(statement)
        super()._command(statement)
        if kind == "steady":
            self._settle(statement)
        elif kind == "histval":
            setup.history = dict(map(self._past, statement.body))
        elif kind in ("shocks", "mshocks"):
            kept = [] if "overwrite" in options else setup.changes
            setup.changes = [*kept, *self._changes(statement)]
        elif kind in ("perfect_foresight_setup", *SOLVERS):
            setup.options |= set(options)
            if kind != "perfect_foresight_solver" or "periods" in options or not self._prepared:
                self._prepared = self._prepare(statement, options)
            if kind in SOLVERS:
                self._finish(statement, self._prepared)
        elif kind == "forecast" and not self._simulates:
            self._settle(statement)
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

    def _settle(self, command: Statement) -> None:
        values = self.values
        if self.requests.is_on("steadystate.nocheck") and self.has_closed_form:
            return
        if (found := self._steady(self._parameters(), self._current(command))) is None:
            raise self._error(
                command,
                "No steady state was found here. Give better starting values in the block above, "
                "or a steady_state_model block.",
            )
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
        periods = self.requests.numbers().get("periods", 0.0)
        if not (periods.is_integer() and periods >= 1):
            raise self._error(command, "Give the experiment's length, as in `periods=100`.")
        if periods > MOST_PERIODS:
            raise LimitError(f"An experiment may have {MOST_PERIODS:,} periods. Ask for fewer.")
        for change in setup.changes if self._simulates else ():
            if change.periods[-1] > periods:
                reason = f"This shock comes after the last of {periods:.0f} periods. Add periods."
                raise self._source.error(change.at, reason)
        if self.has_closed_form:
            self._run_closed_form(final=True)
        if self.has_closed_form or "endval_steady" in options:
            self._settle(command)
        return replace(setup, terminal=self._current(command), periods=int(periods))

    def _finish(self, command: Statement, setup: Setup) -> None:
        for statement in self.plan.statements:
            written = _BY_HAND.match(statement.text) if statement.kind == "matlab" else None
            if written and statement.at < command.at:
                raise self._error(statement, f"Changes to `{written[1]}` are not read. {_WRITE}")
        setup.parameters, setup.assignments = self._parameters(), dict(self.values.assignments)
        raise _Reached(setup)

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
        found = []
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
                found.append(Change(head[1], span, each, block.kind == "mshocks", line.at))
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
        """A number, or a vector that MATLAB code has computed."""
        machine = self.values.machine
        with suppress(ModelError):
            node = self._value(syntax.expression(item, self._source), item.at, "level")
            return np.array([self._known(node, "this value", item)])
        machine.where = self._source.error, item.at
        try:
            value = forced(first(machine.evaluate(item.text, machine.base, 1)))
        except Fault as fault:
            lead = "The experiment needs this value, which cannot be computed: "
            raise fault.at(self._source.error, item.at).error(lead) from None
        found = np.asarray(value if isinstance(value, float | bool | np.ndarray) else np.nan)
        if found.dtype.kind not in "fb" or not np.isfinite(found).all():
            raise self._error(item, "A shock's values must be real numbers.")
        return found.astype(float).ravel(order="F")


def _items(values: Statement) -> list[Statement]:
    """The entries of a list, cut at spaces and commas outside brackets. A sign joins the next."""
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
