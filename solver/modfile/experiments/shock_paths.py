"""The numbers in an experiment's blocks: paths of shocks, `histval`, and later news in `endval`."""

import math
import re
from contextlib import suppress

import numpy as np

from solver.arrays import Floats
from solver.errors import LimitError, ModelError
from solver.matlab.errors import MatlabError, forced
from solver.matlab.values import first
from solver.modfile import syntax
from solver.modfile.experiments.setup import Change, Dated
from solver.modfile.settings import split_options
from solver.modfile.statements import Statement
from solver.modfile.values import Values

MOST_PERIODS = 1_000_000
_HISTORY = re.compile(r"(\w+)\s*\(\s*([-+]?)\s*(\d{1,6})\s*\)\s*=")
_RANGE = re.compile(r"(\d{1,9})(?::(\d{1,9}))?")
_NEW_LEVEL = re.compile(r"(\w+)\s*([+*]?)=")
_OPERATIONS = {"": "level", "values": "level", "+": "add", "*": "multiply"}


def check_length(periods: float) -> None:
    if periods > MOST_PERIODS:
        raise LimitError(f"An experiment may have {MOST_PERIODS:,} periods. Ask for fewer.")


class BlockReader:
    """Evaluates blocks at the file's current values. Each number must be known."""

    def __init__(self, values: Values) -> None:
        self._values, self._error = values, values.source.error
        self._kinds = values.declarations.kinds

    def known(self, node: int, what: str, statement: Statement) -> float:
        if fault := self._values.fault(self._values.guarded(node, statement.at)):
            raise fault.error(f"The experiment needs {what}, which cannot be computed: ")
        if not math.isfinite(number := self._values.number(node)):
            raise self._error(statement.at, f"The experiment needs {what}, which is not a number.")
        return number

    def _number(self, written: Statement) -> float:
        values, tree = self._values, syntax.expression(written, self._values.source)
        values.target = "level"
        node, values.target = values.translate(tree, written.at), ""
        return self.known(node, "this value", written)

    def learnt_in(self, block: Statement) -> int:
        """Return the period in which agents learn of a block."""
        written = split_options(block)[0].get("learnt_in", Statement("", "1", block.at))
        if not re.fullmatch(r"\s*[1-9]\d{0,5}\s*", written.text):
            raise self._error(written.at, "Give `learnt_in` the number of a period, from 1 up.")
        return int(written.text)

    def history(self, block: Statement) -> Dated:
        """Read a `histval` block."""
        found = {}
        for line in block.body:
            written = _HISTORY.match(line.text)
            if not written or (date := int(written[2] + written[3])) > 0:
                reason = "Write a variable, a date of 0 or less and a value: `k(0) = 1;`."
                raise self._error(line.at, reason)
            if self._kinds.get(written[1]) not in ("var", "varexo", "varexo_det"):
                reason = f"`{written[1]}` is not a variable or a shock. Declare it."
                raise self._error(line.at, reason)
            found[written[1], date] = self._number(line.after(written.end()))
        return found

    def terminal_changes(self, block: Statement) -> list[Change]:
        """Read an `endval` block that is learnt after period 1. Its changes have no periods."""
        found = []
        for line in block.body:
            if (written := _NEW_LEVEL.match(line.text)) is None:
                raise self._error(line.at, "Write `e = 1.1;`, `e += 0.1;` or `e *= 2;`.")
            self._check_shock(written[1], line)
            value, operation = self._number(line.after(written.end())), _OPERATIONS[written[2]]
            found.append(
                Change(
                    written[1],
                    range(0),
                    np.array([value]),
                    operation,
                    line.at,
                    self.learnt_in(block),
                )
            )
        return found

    def _check_shock(self, name: str, line: Statement) -> None:
        if self._kinds.get(name) not in ("varexo", "varexo_det"):
            raise self._error(line.at, f"`{name}` is not a shock. Declare it with `varexo`.")

    def changes(self, block: Statement) -> list[Change]:
        """Read the paths in a `shocks` or `mshocks` block."""
        found, learnt_in = [], self.learnt_in(block)
        for i, line in enumerate(block.body):
            if not re.match(r"periods\b", line.text, re.I):
                continue
            head = re.fullmatch(r"var\s+(\w+)\s*", block.body[i - 1].text, re.I) if i else None
            given = block.body[min(i + 1, len(block.body) - 1)]
            word = re.match(r"(values|add|multiply)\b", given.text, re.I)
            if not head or not word:
                raise self._error(line.at, "Write `var e; periods 1:4; values 0.01;`.")
            self._check_shock(head[1], line)
            operation = _OPERATIONS.get(word[1].lower(), word[1].lower())
            if block.kind == "mshocks":
                operation = "multiply" if learnt_in == 1 else "terminal"
                if "relative_to_initval" in split_options(block)[0]:
                    operation = "initval"
            spans = self._spans(line)
            values = [self._amounts(item) for item in _items(given.after(word.end()))]
            if len(values) == 1:
                values *= len(spans)
            if len(values) != len(spans) or any(
                len(each) not in (1, len(span)) for each, span in zip(values, spans, strict=True)
            ):
                raise self._error(
                    given.at,
                    "Give one value for each period or range, or a vector as long as its range. "
                    "Put a formula in round brackets.",
                )
            for span, each in zip(spans, values, strict=True):
                found.append(Change(head[1], span, each, operation, line.at, learnt_in))
        return found

    def _spans(self, line: Statement) -> list[range]:
        text = ":".join(part.strip() for part in line.text[len("periods") :].split(":"))
        ends = [_RANGE.fullmatch(word) for word in text.replace(",", " ").split()]
        spans = [range(int(e[1]), int(e[2] or e[1]) + 1) if e else range(0) for e in ends]
        if not (spans and all(spans)):
            reason = "Write periods as whole numbers and ranges: `periods 1 4:6;`."
            raise self._error(line.at, reason)
        check_length(max(span[-1] for span in spans))
        return spans

    def _amounts(self, item: Statement) -> Floats:
        """Evaluate an entry of `values`: a number, or a vector that MATLAB code has computed."""
        machine = self._values.machine
        with suppress(ModelError):
            return np.array([self._number(item)])
        machine.where = self._error, item.at
        try:
            value = forced(first(machine.evaluate(item.text, machine.base, 1)))
        except MatlabError as fault:
            lead = "The experiment needs this value, which cannot be computed: "
            raise fault.at(self._error, item.at).error(lead) from None
        found = np.asarray(value if isinstance(value, float | bool | np.ndarray) else np.nan)
        if found.dtype.kind not in "fb" or not np.isfinite(found).all():
            raise self._error(item.at, "A shock's values must be real numbers.")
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
