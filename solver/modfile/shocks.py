"""The `shocks` block."""

import re
from collections.abc import Callable

from solver.algebra.program import Op
from solver.modfile import syntax
from solver.modfile.declarations import NOUNS
from solver.modfile.source import suggestion
from solver.modfile.statements import Statement
from solver.modfile.values import Values

_ENTRY = re.compile(r"(var|corr)\s+(\w+)\s*(?:,?\s*(\w+)\s*)?(=|\Z)", re.I)
_FORMS = (
    "A shocks block holds `var e; stderr 0.01;`, `var e = 0.01^2;`, `var e, u = 0.00005;` and "
    "`corr e, u = 0.5;`."
)
_SKEW = re.compile(r"skew\s+(\w+)\s*(?:,\s*(\w+)\s*,\s*(\w+)\s*)?=", re.I)
_NO_COSKEWNESS = (
    "The co-skewness of different shocks is not applied: skewed shocks are independent here. That "
    "changes simulations, and from order 3 the policy function and the moments."
)
_NO_PATH = "The path of `{}` is not applied: it keeps its steady-state value, in forecasts too."

ByShocks = dict[tuple[str, ...], int]
"""An expression for each shock, or for each sorted pair of shocks."""


class Shocks:
    """The entries of the covariance matrix, by sorted pair of names, and each shock's `skew`."""

    def __init__(self, values: Values, guarded: Callable[[int, int], int]) -> None:
        self._values = values
        self._guarded = guarded
        self.entries: dict[tuple[str, str], int] = {}
        self._standard_errors: dict[str, tuple[int, int]] = {}
        self._correlations: dict[tuple[str, ...], tuple[int, int]] = {}
        self.skewness: dict[str, int] = {}
        self.at = 0
        self.warnings: list[tuple[int, str]] = []

    def set_standard_error(self, name: str, value: int) -> None:
        self.entries[name, name] = self._values.graph.apply(Op.MUL, value, value)
        self._standard_errors[name] = value, self.entries[name, name]

    @property
    def standard_errors(self) -> dict[str, int]:
        """The standard deviations as written, with the signs that the variances lose."""
        given = self._standard_errors.items()
        return {name: x for name, (x, square) in given if self.entries[name, name] == square}

    def read(self, block: Statement, paths_are_used: bool) -> list[Statement]:
        """Read a shocks block, and return the statements in it that affect no result."""
        values, graph = self._values, self._values.graph
        self.at = block.at
        if re.search("surprise|learnt_in", block.text, re.I):
            return [] if paths_are_used else [block]
        if "overwrite" in block.text.lower():
            self.entries = dict.fromkeys(self.entries, self._guarded(graph.zero, block.at))
            self.skewness = dict.fromkeys(self.skewness, self._guarded(graph.zero, block.at))
        ignored, correlations = [], {}
        statements = iter(block.body)
        for statement in statements:
            if re.match(r"skew\s", statement.text, re.I):
                if not self._read_skewness(statement):
                    ignored.append(statement)
                continue
            entry = _ENTRY.match(statement.text)
            if entry is None or (entry[1].lower() == "corr" and not entry[3]):
                raise values.source.error(statement.at, f"This statement cannot be read. {_FORMS}")
            if (entry[3] or "").lower() == "stderr" or (entry[3] and not entry[4]):
                raise values.source.error(statement.at + entry.end(2), f"Check the `;`. {_FORMS}")
            counts = self._is_shock(statement, entry, 2) & self._is_shock(statement, entry, 3)
            first, second = sorted((entry[2], entry[3] or entry[2]))
            size = statement.after(entry.end())
            if not entry[4]:
                size = next(statements, statement)
                if re.match(r"periods\b", size.text, re.I):
                    if not re.match(r"(values|add|multiply)\b", next(statements, size).text, re.I):
                        raise values.source.error(size.at, "Add `values ...;` after `periods`.")
                    if paths_are_used:
                        continue
                    ignored.append(Statement("", f"{statement.text}; {size.text}", statement.at))
                    if values.declarations.kinds.get(entry[2]) == "varexo_det":
                        self.warnings.append((statement.at, _NO_PATH.format(entry[2])))
                    continue
                if not re.match(r"stderr\b", size.text, re.I):
                    raise values.source.error(size.at, f"`stderr` is expected here. {_FORMS}")
                size = size.after(len("stderr"))
            value = values.translate(syntax.expression(size, values.source), size.at)
            value = self._guarded(value, statement.at)
            if not counts:
                ignored.append(Statement("", f"{statement.text} (not a shock)", statement.at))
            elif not entry[4]:
                self.set_standard_error(first, value)
            elif entry[1].lower() == "corr":
                correlations[first, second] = value
            else:
                self.entries[first, second] = value
        # As in Dynare, a correlation applies to the variances that hold at the end of its block.
        for pair, value in correlations.items():
            self._set_correlation(*pair, value)
        return ignored

    def _set_correlation(self, first: str, second: str, value: int) -> None:
        graph = self._values.graph
        a, b = (self.entries.get((name, name), graph.zero) for name in (first, second))
        scale = graph.apply(Op.MUL, graph.apply(Op.SQRT, a), graph.apply(Op.SQRT, b))
        self.entries[first, second] = graph.apply(Op.MUL, value, scale)
        self._correlations[first, second] = value, self.entries[first, second]

    def set_estimates(self, errors: ByShocks, correlations: ByShocks, at: int) -> None:
        """Set estimated standard errors and correlations.

        As in Dynare, a calibrated correlation stays what it was, and so does a covariance.
        """
        kept = {
            pair: value
            for pair, (value, covariance) in self._correlations.items()
            if self.entries[pair[0], pair[1]] == covariance
        }
        for (name,), value in errors.items():
            self.set_standard_error(name, value)
        for (first, second), value in (kept | correlations).items():
            self._set_correlation(first, second, value)
        self.at = at if errors or correlations else self.at

    def _read_skewness(self, statement: Statement) -> bool:
        """Read `skew e = 0.5;`, and return whether it applies."""
        values, entry = self._values, _SKEW.match(statement.text)
        if entry is None:
            raise values.source.error(statement.at, "Write a skewness as `skew e = 0.5;`.")
        if entry[2] and len({entry[1], entry[2], entry[3]}) > 1:
            self.warnings.append((statement.at, _NO_COSKEWNESS))
            return False
        if not self._is_shock(statement, entry, 1):
            return False
        written = statement.after(entry.end())
        value = values.translate(syntax.expression(written, values.source), written.at)
        self.skewness[entry[1]] = self._guarded(value, statement.at)
        return True

    def read_matrix(self, matrix: Statement) -> None:
        """Read the right-hand side of `Sigma_e = [...]`: a triangle of numbers and formulas."""
        values, names = self._values, self._values.declarations.named("varexo")
        self.at, rows = matrix.at, _rows(matrix)
        count, lengths = len(names), [len(row) for row in rows]
        upper = lengths == list(range(count, 0, -1))
        if not upper and lengths not in (list(range(1, count + 1)), [count] * count):
            raise values.source.error(
                matrix.at,
                f"`Sigma_e` must list the upper or lower triangle of a {count} by {count} matrix, "
                "with formulas in round brackets. Or use a `shocks` block.",
            )
        for i, row in enumerate(rows):
            for j, entry in enumerate(row, i if upper else 0):
                value = values.translate(syntax.expression(entry, values.source), entry.at)
                first, second = sorted((names[i], names[j]))
                self.entries[first, second] = self._guarded(value, entry.at)

    def _is_shock(self, statement: Statement, entry: re.Match[str], group: int) -> bool:
        """Return False for a variable's measurement error, and for a deterministic shock."""
        name, declarations = entry[group], self._values.declarations
        kind = declarations.kinds.get(name) if name else "varexo"
        if kind not in ("varexo", "varexo_det", "var") and name not in declarations.removed:
            fix = suggestion(name, declarations.named("varexo"), "Declare it with `varexo`.")
            what = f"{NOUNS[kind]}, not a shock" if kind else "not declared"
            at = statement.at + entry.start(group)
            raise self._values.source.error(at, f"`{name}` is {what}. {fix}")
        return kind == "varexo"


def _rows(matrix: Statement) -> list[list[Statement]]:
    """Split a matrix into rows and entries, at separators outside round brackets."""
    rows: list[list[Statement]] = [[]]
    depth, start = 0, matrix.text.find("[") + 1
    for mark in re.compile(r"[][()\s,;]").finditer(matrix.text, start):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if depth == 0 and mark[0] != ")":
            if entry := matrix.text[start : mark.start()]:
                rows[-1].append(Statement("", entry, matrix.at + start))
            if mark[0] == ";":
                rows.append([])
            start = mark.end()
    return [row for row in rows if row]
