"""Follow a file's assignments, blocks and commands in order, as Dynare would run them."""

import re
from collections.abc import Sequence

from solver.algebra.program import Op
from solver.modfile import commands, syntax
from solver.modfile.declarations import NOUNS, Declarations
from solver.modfile.native import Matlab
from solver.modfile.settings import Requests, literal, split_options
from solver.modfile.shocks import Shocks
from solver.modfile.source import Source, suggestion
from solver.modfile.statements import Statement
from solver.modfile.syntax import Node
from solver.modfile.values import Values

_SIGMA_E = re.compile(r"\s*Sigma_e\s*=\s*(?=\[[^][]*\]\s*\Z)")


class Script:
    """The state of a file's values at its end.

    `planner` is the command that asks for optimal policy. Under commitment, a steady_state_model
    block is a function of the `instruments`, which enter it as leaves of the kind "instrument".
    `guesses` then holds their initval.
    """

    def __init__(
        self, statements: Sequence[Statement], declarations: Declarations, source: Source
    ) -> None:
        self.values = Values(declarations, source)
        self.requests = Requests(declarations, source)
        self._matlab = Matlab(self.values, self.requests)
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
        planners = [s for s in statements if s.kind in commands.PLANNERS]
        self.planner = planners[-1] if planners else None
        self.instruments = self._instruments(planners)
        committed = self.planner and commands.PLANNERS[self.planner.kind] == "ramsey"
        conditional = self.instruments if committed and self.has_closed_form else ()
        self.guesses = dict.fromkeys(conditional, self.values.graph.zero)
        for statement in statements:
            self._run(statement)
        self._run_closed_form(final=True)
        self._take_logs()
        self.nocheck = self.requests.is_on("steadystate.nocheck")

    def _run(self, statement: Statement) -> None:
        kind = statement.kind
        if kind == "matlab":
            self._run_matlab(statement)
        elif kind in ("model", "steady_state_model"):
            self.requests.command(statement)
        elif self._matlab.skipping:
            if kind in commands.SIMULATORS:
                raise self._source.error(
                    statement.at,
                    f"The first {kind} is in a MATLAB branch that is not run. "
                    "Choose between the branches with @#if.",
                )
            self.passed_over.append(statement)
        elif kind == "assignment":
            self._assign(statement)
        elif kind == "prior":
            self.passed_over.append(statement)
        else:
            self._command(statement)

    def _instruments(self, planners: Sequence[Statement]) -> tuple[str, ...]:
        given = [o["instruments"] for s in planners if "instruments" in (o := split_options(s)[0])]
        variables = self.values.declarations.named("var")
        words = list(re.finditer(r"[^\s,()]+", given[-1].text)) if given else []
        for word in words:
            if word[0] not in variables:
                cure = suggestion(word[0], variables, "Declare it with `var`.")
                reason = f"The instrument `{word[0]}` is not a variable. {cure}"
                raise self._source.error(given[-1].at + word.start(), reason)
        return tuple(dict.fromkeys(word[0] for word in words))

    def _set_discount(self, command: Statement) -> None:
        """As in Dynare, it is 1 unless the command or an assignment says otherwise."""
        values, written = self.values, split_options(command)[0].get("planner_discount")
        if written is not None:
            value = self._value(syntax.expression(written, self._source), written.at, "parameter")
            values.set_parameter(commands.DISCOUNT, value, written.at)
        elif commands.DISCOUNT not in values.parameters:
            values.set_parameter(commands.DISCOUNT, values.graph.one, command.at)

    def _command(self, statement: Statement) -> None:
        kind, unused = statement.kind, self.requests.command(statement)
        learnt = split_options(statement)[0].get("learnt_in")
        if kind in ("initval", "endval") and (learnt is None or learnt.text.strip() == "1"):
            self._levels(statement)
        elif kind == "shocks":
            self.passed_over += self.shocks.read(statement)
        elif kind == "homotopy_setup":
            self._homotopy = [self._homotopy_line(line) for line in statement.body]
        elif kind == "planner_objective" and self.planner:
            return
        elif kind in commands.SIMULATORS or kind in commands.PLANNERS:
            if kind in commands.PLANNERS:
                self._set_discount(statement)
            if unused:
                listed = f"options of {kind}: {', '.join(unused)}"
                self.passed_over.append(Statement("", listed, statement.at))
        else:
            self._pass_over(statement)

    def _pass_over(self, statement: Statement) -> None:
        """A command that is not run may still leave values behind it."""
        kind = statement.kind
        self._check_alone(statement)
        self.passed_over.append(statement)
        if kind in commands.WARNED:
            self.warnings.append((statement.at, f"`{kind}` {commands.WARNED[kind]}"))
        if kind == "steady":
            if self.requests.is_on("homotopy_mode"):
                self._finish_homotopy()
            self.values.solved_numerically = not self.has_closed_form
        if kind in commands.KEEP_PARAMETERS:
            levels = dict(self.values.levels)
            self._run_closed_form(final=False)
            if kind == "resid":
                self.values.levels = levels

    def _take_logs(self) -> None:
        levels, graph = self.values.levels, self.values.graph
        for name, log in self.values.declarations.logged.items():
            if name in levels and log not in self.closed_names:
                levels[log] = graph.apply(Op.LOG, levels[name])
                self.closed_names |= {log} if name in self.closed_names else set()

    def _check_alone(self, statement: Statement) -> None:
        """A command that lacks its semicolon must not hide the statement after it."""
        bare = re.sub(r"\(.*\)", lambda m: " " * len(m[0]), statement.text, flags=re.S)
        for word in re.finditer(r"\n[ \t]*(\w+)[ \t]*(=?)", bare):
            if word[2] or (word[1].lower() in commands.KEYWORDS and word[1] not in self._kinds):
                at = statement.at + len(statement.text[: word.start()].rstrip())
                raise self._source.error(at, "A `;` is missing at the end of this line.")

    def _run_matlab(self, statement: Statement) -> None:
        if (matrix := _SIGMA_E.match(statement.text)) and not self._matlab.skipping:
            self.shocks.read_matrix(statement.after(matrix.end()))
        elif self._matlab.read(statement):
            self.passed_over.append(statement)
        while self._matlab.standard_errors:
            self.shocks.set_standard_error(*self._matlab.standard_errors.pop())
        target = re.match(r"\s*(\w+)\s*=(?!=)", statement.text)
        name = target[1] if target else ""
        if name == "periods" and not self._matlab.skipping:  # Dynare reads it as a command
            self.requests.assign(name, literal(statement.text.partition("=")[2]), statement.at)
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
        name, tree, at = self._pair(statement)
        if name in self.values.declarations.removed:
            self.values.set_helper(name, self._value(tree, at, "parameter"), at)
            return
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
            if name in self.values.declarations.removed:
                self.values.set_helper(name, self._value(tree, at, "level"), at)
                continue
            if kind is None:
                raise self._source.error(at, self.values.declarations.unknown(name))
            if kind not in ("var", "varexo", "varexo_det"):
                reason = f"`{name}` is {NOUNS[kind]}. Assign it outside the {block.kind} block."
                raise self._source.error(at, reason)
            target = "level" if kind == "var" else "mean"
            self.values.levels[name] = self._value(tree, at, target)
            if name in self.guesses:
                self.guesses[name] = self.values.levels[name]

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
        """Some commands run the block too, so later lines see the parameters it sets."""
        values = self.values
        self._closed_runs += 1
        if self._closed_runs > 20 and not final:
            return
        values.target = "level"
        values.levels |= {name: values.graph.leaf("instrument", name) for name in self.guesses}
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
