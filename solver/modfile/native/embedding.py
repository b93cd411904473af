"""Pass values between a file's MATLAB code and its Dynare statements, as the file runs."""

import re
from collections.abc import Callable, Mapping, Sequence

from solver.errors import ModelError
from solver.matlab.errors import MatlabError, Unknown, Unsupported
from solver.matlab.interpreter import Interpreter
from solver.matlab.library import Builtin
from solver.matlab.machine import Host
from solver.matlab.values import Names, Value, column
from solver.modfile.native.plan import FilePlan
from solver.modfile.native.workspace import GLOBALS, Workspace
from solver.modfile.settings import Requests, literal
from solver.modfile.shocks import Shocks
from solver.modfile.source import closest
from solver.modfile.statements import Statement
from solver.modfile.support import commands
from solver.modfile.values import WRITE_THE_VALUE, Assignment, Values

_SIGMA_E = re.compile(r"\s*Sigma_e\s*=\s*(?=\[[^][]*\]\s*\Z)")
_TARGET = re.compile(r"\s*(\w+)\s*=(?!=)")
_CONTROL = re.compile(r"\s*(if|else|elseif|end|for|while|switch|case|otherwise|try|catch)\b")


class Embedding(Host):
    """The host of the MATLAB code in a .mod file.

    `dynare` runs a Dynare statement, and `builtins` are Dynare's own MATLAB functions. `applied`
    holds the offsets of the MATLAB statements that have set a value.
    """

    def __init__(
        self,
        plan: FilePlan,
        overrides: Mapping[Assignment, float],
        dynare: Callable[[Statement], None],
        builtins: dict[str, Builtin],
    ) -> None:
        self.machine = Interpreter(plan.project, self, builtins, lenient=True)
        self.values = Values(plan.declarations, plan.source, self.machine, overrides, plan.supplied)
        self.requests = Requests(plan.declarations, plan.source)
        self.skips_missing_scripts = plan.skips_missing_files
        self.shocks = Shocks(self.values, self.values.guarded)
        self.workspace = Workspace(self.values, self.shocks, self.requests)
        self.applied: set[int] = set()
        self.solved = False
        self.at = 0
        self._dynare = dynare
        self._running: Statement | None = None
        self._before: dict[str, Value] = {}
        self._shadowed: dict[str, tuple[int, int]] = {}

    def visit(self, host_statement: Statement, unknown_condition: MatlabError | None) -> None:
        self.machine.spend(
            4
            + (len(host_statement.text) + sum(len(line.text) for line in host_statement.body)) // 4
        )
        self.finish()
        self.values.unknown_condition, self.at = unknown_condition, host_statement.at
        try:
            if host_statement.kind == "matlab":
                self._start(host_statement)
            else:
                if host_statement.kind != "assignment" or re.search(
                    r"[A-Za-z_]\w*\s*[.(]", host_statement.text
                ):
                    self.workspace.publish()
                self._dynare(host_statement)
                self.workspace.changed()
        except ModelError:
            if not self.continues_after_errors:
                raise
        finally:
            self.values.unknown_condition = None

    def _start(self, statement: Statement) -> None:
        if matrix := _SIGMA_E.match(statement.text):
            self.shocks.read_matrix(statement.after(matrix.end()))
            self.applied.add(statement.at)
            self.workspace.changed()
        self.workspace.publish()
        self._running, base = statement, self.machine.base
        target = _TARGET.match(statement.text)
        names = [target[1]] if target else list(base.variables)
        self.machine.spend(len(names) // 16)
        self._before = {name: base.peek(name) for name in names}

    def finish(self) -> None:
        """Record the values that the last MATLAB statement has set."""
        statement, self._running = self._running, None
        if statement is None:
            return
        base, at, target = self.machine.base, statement.at, _TARGET.match(statement.text)
        applied = self.workspace.collect(at)
        names = [target[1]] if target else list(base.variables)
        for name in names:
            value = base.peek(name)
            if value is not self._before.get(name) and name not in (*GLOBALS, "ans"):
                self._note(name, value, statement)
                applied |= not isinstance(value, Unknown) and not _CONTROL.match(statement.text)
        if applied:
            self.applied.add(at)

    def _note(self, name: str, value: Value, statement: Statement) -> None:
        values, at = self.values, statement.at
        values.helper_offsets[name] = at
        written = _TARGET.match(statement.text)
        if name == "periods" and written:  # Dynare reads it as a command
            self.requests.assign(name, literal(statement.text[written.end() :]), at)
        elif name == "Sigma_e" and written and not _SIGMA_E.match(statement.text):
            self.workspace.set_covariance(value, at)
        if values.declarations.kinds.get(name) != "parameters" or _CONTROL.match(statement.text):
            return
        if name not in values.parameters:
            if at > values.declarations.offsets[name]:
                node = values.set_parameter(name, values.node(value, at, name), at)
                values.set_helper(name, node, at)
                self.workspace.changed()
        elif values.assignments[name][1] != at and (written or not isinstance(value, Unknown)):
            new, old = values.node(value, at, name), values.parameters[name]
            if written or values.number(new) != values.number(old):
                self._shadowed[name] = at, old

    def exchange(self) -> None:
        """Synchronize the model's values and the MATLAB workspace, during MATLAB code."""
        if self.workspace.collect(self.at):
            self.applied.add(self.at)
        self.workspace.publish()

    def assign(self, name: str, value: Value) -> None:
        """Set a parameter, or a shock's standard error."""
        self.exchange()
        values = self.values
        node = values.node(value, self.at, name)
        if values.declarations.kinds[name] == "parameters":
            values.set_helper(name, values.set_parameter(name, node, self.at), self.at)
        else:
            self.shocks.set_standard_error(name, node)
        self.applied.add(self.at)
        self.workspace.changed()
        self.workspace.publish()

    def command(self, kind: str) -> None:
        """Run a command that MATLAB code calls as a function."""
        self.exchange()
        self._dynare(Statement(kind, kind, self.at))
        self.workspace.changed()
        self.workspace.publish()

    def leave_results(self, listed: Sequence[str]) -> None:
        """Mark as unknown the workspace variables that Dynare fills after solving the model."""
        self.solved, base = True, self.machine.base
        base.set("info", 0.0)
        base.set("var_list_", column(listed).view(Names))
        for name in self.workspace.variables:
            base.set(name, Unknown(_result(name)))

    def undefined(self, name: str) -> MatlabError | None:
        kinds = self.values.declarations.kinds
        cuts = (mark.start() for mark in re.finditer("_", name[:200]) if self.solved)
        if any(kinds.get(name[:i]) == "var" and kinds.get(name[i + 1 :]) == "varexo" for i in cuts):
            return _result(name)
        return None

    def explain(self, name: str, fault: MatlabError) -> None:
        """Suggest a Dynare command: an unknown word is more often a typo than a missing script."""
        if name.lower() in commands.KEYWORDS:
            reason = f"`{name}` follows MATLAB code, so Dynare would not see it. Start a new line."
            fault.reason, fault.missing = reason, None
        elif likely := closest(name, [*commands.KEYWORDS, *self.values.declarations.kinds]):
            fault.reason += f" Did you mean `{likely}`?"

    def warnings(self) -> list[tuple[int, str]]:
        found = [
            (
                at,
                "This assignment is part of a line of MATLAB, so as in Dynare it does not change "
                f"the parameter `{name}`. Put it on a line of its own.",
            )
            for name, (at, version) in self._shadowed.items()
            if self.values.parameters[name] == version
        ]
        for fault in self.machine.skipped:
            locate, at = fault.where or (self.values.source.error, self.at)
            own, place = locate == self.values.source.error, locate(at, "")
            where = "" if own else f" on line {place.line} of {place.file}"
            found.append((at if own else self.at, f"MATLAB code{where} is ignored: {fault.reason}"))
        return found


def _result(name: str) -> MatlabError:
    return Unsupported(
        f"`{name}` is a result of an earlier solution, which is not kept. {WRITE_THE_VALUE}"
    )
