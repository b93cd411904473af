"""Follow a file's assignments, blocks and commands in order, as Dynare would run them."""

import re
from collections.abc import Sequence

from solver.modfile import commands, syntax
from solver.modfile.declarations import NOUNS, Declarations
from solver.modfile.native import Matlab
from solver.modfile.shocks import Shocks
from solver.modfile.source import Source
from solver.modfile.statements import Statement
from solver.modfile.syntax import Node
from solver.modfile.values import Values

_PRIOR = re.compile(r"\w+\s*\.\s*(\w+\s*\.\s*)?(prior|options|subsamples)\b")


class Script:
    """The state of a file's values at its end."""

    def __init__(
        self, statements: Sequence[Statement], declarations: Declarations, source: Source
    ) -> None:
        self.values = Values(declarations, source)
        self._matlab = Matlab(self.values)
        self.shocks = Shocks(self.values, self._matlab.guarded)
        self.passed_over: list[Statement] = []
        self.warnings: list[tuple[int, str]] = []
        self._source = source
        self._kinds = declarations.kinds
        self._homotopy: list[tuple[str, int, int]] = []
        blocks = [s for s in statements if s.kind == "steady_state_model"]
        self._closed_form = [self._closed_line(line) for block in blocks for line in block.body]
        self.has_closed_form = bool(blocks)
        self.closed_names = {name for name, _, _ in self._closed_form}
        self._closed_runs = 0
        for statement in statements:
            self._run(statement)
        self._run_closed_form(final=True)
        switch = self.values.helpers.get("options_.steadystate.nocheck", self.values.graph.zero)
        self.nocheck = bool(self.values.graph.constant(switch))

    def _run(self, statement: Statement) -> None:
        kind = statement.kind
        if kind == "matlab":
            self._run_matlab(statement)
        elif kind in ("model", "steady_state_model"):
            return
        elif self._matlab.skipping:
            if kind == "stoch_simul":
                raise self._source.error(
                    statement.at,
                    "The first stoch_simul is in a MATLAB branch that is not run. "
                    "Choose between the branches with @#if.",
                )
            self.passed_over.append(statement)
        elif kind == "assignment":
            self._assign(statement)
        elif kind in ("initval", "endval"):
            self._levels(statement)
        elif kind == "shocks":
            self.passed_over += self.shocks.read(statement)
        elif kind == "homotopy_setup":
            self._homotopy = [self._homotopy_line(line) for line in statement.body]
        elif kind != "stoch_simul":
            self._check_alone(statement)
            self.passed_over.append(statement)
            if kind == "steady":
                if re.search(r"(?i)\bnocheck\b", statement.text):
                    switch = "options_.steadystate.nocheck"
                    self.values.set_helper(switch, self.values.graph.one, statement.at)
                self._finish_homotopy()
                self.values.solved_numerically = not self.has_closed_form
            if kind in ("steady", "check"):
                self._run_closed_form(final=False)

    def _check_alone(self, statement: Statement) -> None:
        """A command that lacks its semicolon must not hide the statement after it."""
        bare = re.sub(r"\(.*\)", lambda m: " " * len(m[0]), statement.text, flags=re.S)
        for word in re.finditer(r"\n[ \t]*(\w+)[ \t]*(=?)", bare):
            if word[2] or (word[1].lower() in commands.KEYWORDS and word[1] not in self._kinds):
                at = statement.at + len(statement.text[: word.start()].rstrip())
                raise self._source.error(at, "A `;` is missing at the end of this line.")

    def _run_matlab(self, statement: Statement) -> None:
        if self._matlab.read(statement):
            self.passed_over.append(statement)
        while self._matlab.standard_errors:
            self.shocks.set_standard_error(*self._matlab.standard_errors.pop())
        target = re.match(r"\s*(\w+)\s*=(?!=)", statement.text)
        name = target[1] if target else ""
        if self._kinds.get(name) != "parameters" or self._matlab.skipping:
            return
        if name in self.values.parameters:
            self.warnings.append(
                (
                    statement.at,
                    f"This assignment is part of a line of MATLAB, so as in Dynare it leaves the "
                    f"parameter `{name}` as it was. Put it on a line of its own.",
                )
            )
        elif statement.at > self.values.declarations.offsets[name]:
            value = self.values.set_parameter(name, self.values.helpers[name], statement.at)
            self.values.set_helper(name, value, statement.at)

    def _pair(self, statement: Statement) -> tuple[str, Node, int]:
        name, tree = syntax.parse(statement, "pair", self._source)
        return str(name), tree, statement.at

    def _value(self, tree: Node, at: int, target: str) -> int:
        self.values.target = target
        value = self.values.translate(tree, at)
        self.values.target = ""
        return self._matlab.guarded(value, at)

    def _assign(self, statement: Statement) -> None:
        if _PRIOR.match(statement.text):
            self.passed_over.append(statement)
            return
        name, tree, at = self._pair(statement)
        if self._kinds.get(name) != "parameters":
            what = NOUNS.get(self._kinds.get(name, ""), "not declared")
            raise self._source.error(
                at,
                f"`{name}` is {what}, and only parameters are assigned here. "
                "Move this line into the model, initval or steady_state_model block.",
            )
        value = self.values.set_parameter(name, self._value(tree, at, "parameter"), at)
        self.values.set_helper(name, value, at)

    def _levels(self, block: Statement) -> None:
        for name, tree, at in map(self._pair, block.body):
            kind = self._kinds.get(name)
            if kind is None:
                raise self._source.error(at, self.values.declarations.unknown(name))
            if kind not in ("var", "varexo", "varexo_det"):
                reason = f"`{name}` is {NOUNS[kind]}. Assign it outside the {block.kind} block."
                raise self._source.error(at, reason)
            target = "level" if kind == "var" else "mean"
            self.values.levels[name] = self._value(tree, at, target)

    def _homotopy_line(self, line: Statement) -> tuple[str, int, int]:
        first, *ends = syntax.parse(line, "expressions", self._source)
        kind = self._kinds.get(first.text)
        if kind not in ("parameters", "varexo", "varexo_det") or len(ends) not in (1, 2):
            reason = "Write a parameter or a shock, then its final value, as in `gamma, 2;`."
            raise self._source.error(line.at, reason)
        return first.text, self._value(ends[-1], line.at, "parameter"), line.at

    def _finish_homotopy(self) -> None:
        for name, value, at in self._homotopy:
            if self._kinds[name] == "parameters":
                self.values.set_parameter(name, self._matlab.guarded(value, at), at)
            else:
                self.values.levels[name] = self._matlab.guarded(value, at)

    def _closed_line(self, line: Statement) -> tuple[str, Node, int]:
        if line.text.startswith("["):
            function = re.search(r"=\s*([\w.]+)", line.text)
            raise self._source.error(
                line.at + (function.start(1) if function else 0),
                f"`{function[1] if function else line.summary()}` is a MATLAB function, which is "
                "not supported. Write its formulas here, or give starting values in initval.",
            )
        name, tree, at = self._pair(line)
        if self._kinds.get(name, "var") not in ("var", "parameters", "model_local_variable"):
            reason = f"`{name}` is {NOUNS[self._kinds[name]]}. Give its value in initval."
            raise self._source.error(at, reason)
        return name, tree, at

    def _run_closed_form(self, final: bool) -> None:
        """`steady` and `check` run the block too, so later lines see the parameters it sets."""
        values = self.values
        self._closed_runs += 1
        if self._closed_runs > 20 and not final:
            return
        values.target = "level"
        for name, tree, at in self._closed_form:
            value = values.translate(tree, at)
            if self._kinds.get(name) == "parameters":
                values.set_parameter(name, value, at)
            elif self._kinds.get(name) == "var":
                values.levels[name] = value
            else:
                values.temporaries[name] = value
        values.target = ""
        values.temporaries = {}
