"""Execute a file's assignments, blocks and commands in order, as Dynare would."""

import copy
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from solver import limits
from solver.algebra.program import Op
from solver.errors import LimitError, ModelError
from solver.matlab.values import column
from solver.modfile import syntax
from solver.modfile.declarations import NOUNS
from solver.modfile.estimation.command import Estimation
from solver.modfile.native.data_files import Series, read_series, saved_values
from solver.modfile.native.embedding import Embedding
from solver.modfile.native.functions import FUNCTIONS
from solver.modfile.native.plan import FilePlan
from solver.modfile.native.steady_file import SteadyFile
from solver.modfile.settings import split_options
from solver.modfile.source import Source, suggestion
from solver.modfile.statements import Statement
from solver.modfile.support import commands
from solver.modfile.syntax import Node
from solver.modfile.values import Assignment

_DEFINE_MODEL = ("model", "steady_state_model", "occbin_constraints")
_WRITES_PATH = re.compile(r"\s*(oo_\.(endo|exo|exo_det)_simul|M_\.endo_histval)\b[^=]*=")
_SEVERAL = re.compile(r"\[([\w\s,]*)\]\s*=")


@dataclass(frozen=True)
class RequestedRun:
    """One solution that the file asks for, with the parameters' values and the covariances."""

    statement: Statement
    parameters: dict[str, float]
    covariances: dict[tuple[str, str], float]


class _RunReached(Exception):
    """The run that is wanted has been reached."""


class Script:
    """A file's values at the plan's run, or at the end of the file if there is no such run.

    `planner` is the command that asks for optimal policy. Under commitment, a steady_state_model
    block or a steady-state file is conditional on the `instruments`, which enter it as leaves of
    the kind "instrument". `guesses` then holds their initval, and `chosen` may give their levels.

    With `survey`, execution continues past every run and past errors, to list the `runs` and the
    perfect-foresight `experiments`. `series` is what the last `initval_file` has read.
    `baseline` is an earlier execution of the same plan at the file's own parameter values.
    """

    def __init__(
        self,
        plan: FilePlan,
        overrides: Mapping[Assignment, float] | None = None,
        chosen: Sequence[float] | None = None,
        survey: bool = False,
        baseline: "Script | None" = None,
    ) -> None:
        self.plan, statements, self._source = plan, plan.statements, plan.source
        self.matlab = matlab = Embedding(plan, overrides or {}, self._run, FUNCTIONS)
        self.estimation = Estimation(plan, matlab)
        self.values, self.requests, self.shocks = matlab.values, matlab.requests, matlab.shocks
        self.warnings: list[tuple[int, str]] = []
        self.runs: list[RequestedRun] = []
        self.experiments: list[RequestedRun] = []
        self.simulation: Statement | None = None
        self.reached_run = False
        self.series: Series | None = None
        self.initval: dict[str, int] = {}
        self._ignored: dict[Statement, None] = {}
        self._reached: set[int] = set()
        self._kinds = plan.declarations.kinds
        self._homotopy: list[tuple[str, int, int]] = []
        self._saved: dict[str, dict[str, int]] = {}
        self.file: SteadyFile | None = (
            SteadyFile(plan.steady_file, matlab) if plan.steady_file else None
        )
        if self.file and baseline and baseline.file:
            self.file.is_idempotent = baseline.file.is_idempotent
        blocks = [s for s in statements if s.kind == "steady_state_model" and not self.file]
        self._closed_form = [self._closed_line(line) for block in blocks for line in block.body]
        self.has_closed_form = bool(blocks or self.file)
        self.closed_names = {name for names, _, _ in self._closed_form for name in names}
        self._closed_runs = 0
        planners = [s for s in statements if s.kind in commands.PLANNERS]
        self.planner = planners[-1] if planners else None
        self.instruments = self._instruments(planners)
        committed = bool(planners) and commands.PLANNERS[planners[-1].kind] == "ramsey"
        conditional = self.instruments if committed and self.has_closed_form else ()
        self.guesses = dict.fromkeys(conditional, self.values.graph.zero)
        self._chosen = chosen
        matlab.continues_after_errors = survey
        steady_state_flag = 0.0  # as in Dynare: 1 for a steady-state file, 2 for a block
        if self.has_closed_form:
            steady_state_flag = 1.0 if self.file else 2.0
        matlab.workspace.options |= {
            "instruments": column(self.instruments),
            "ramsey_policy": committed,
            "steadystate_flag": steady_state_flag,
            "discretionary_policy": bool(planners) and not committed,
        }
        self._prepare_workspace()
        last = max(plan.last_solution, plan.last_experiment)
        with matlab.machine.running():
            endings = (_RunReached, LimitError) if survey else (_RunReached,)
            with suppress(*endings):
                plan.lines.run(matlab.machine.base, last if survey else None)
                matlab.finish()
            if not survey:
                self.estimation.finish(matlab.at)
                self._run_closed_form(final=True)
        if self.file:
            self.closed_names = {*self.file.variables, *self.file.parameters}
        if len(self.experiments) > 1:
            self._drop_unknown_guesses()
        self._take_logs()
        self.nocheck = self.requests.is_on("steadystate.nocheck")

    def _prepare_workspace(self) -> None:
        """Let a subclass add to what the MATLAB code sees, before the first statement runs."""

    @property
    def passed_over(self) -> list[Statement]:
        """The ignored commands, MATLAB statements that set nothing, and branches not taken."""
        solved = (*self.runs, *self.experiments)
        end = max(run.statement.at for run in solved) if self.reached_run else self._source.size
        taken = self._reached | self.matlab.applied
        idle = (s for s in self.plan.statements if s.at < end and s.at not in taken)
        idle = (s for s in idle if s.text.strip() and s.kind not in _DEFINE_MODEL)
        idle = (s for s in idle if not (self.plan.has_experiment and _WRITES_PATH.match(s.text)))
        return sorted([*self._ignored, *idle], key=lambda statement: statement.at)

    def _run(self, statement: Statement) -> None:
        kind = statement.kind
        self._reached.add(statement.at)
        if kind == "unreadable":
            raise copy.copy(self.plan.failure or ModelError("The file cannot be read."))
        if kind in commands.REFUSED and statement is not self.plan.statements[-1]:
            raise refusal(statement, self._source)
        if kind in _DEFINE_MODEL:
            self.requests.command(statement)
        elif kind == "assignment":
            self._assign(statement)
        elif kind == "prior":
            self._ignored[statement] = None
        elif kind == "load_params_and_steady_state":
            self._load(statement)
        elif kind == "initval_file":
            self._start_from_file(statement)
        elif kind in commands.ESTIMATION_BLOCKS:
            self.estimation.read(statement)
        elif kind in commands.ESTIMATORS:
            self._check_alone(statement)
            self._ignored[statement] = None
            self.estimation.run(statement)
        elif kind in commands.FORESIGHT_SOLVERS:
            self._command(statement)
            self._record(statement, self.experiments, self.plan.experiment)
        elif kind in commands.SIMULATORS:
            try:
                self._command(statement)
            except ModelError:
                if not self.matlab.continues_after_errors:
                    raise
            self._solve(statement)
        elif kind != "external_function":
            self._command(statement)

    def _record(self, statement: Statement, runs: list[RequestedRun], wanted: int) -> None:
        """Add a run to the list, and stop if it is the one that is wanted."""
        number = self.values.number
        parameters = {name: number(node) for name, node in self.values.parameters.items()}
        covariances = {pair: number(node) for pair, node in self.shocks.entries.items()}
        if self.matlab.continues_after_errors:  # A survey goes on to the last `stoch_simul`.
            wanted = limits.RUNS if runs is self.runs else 0
            if len(runs) == limits.RUNS:
                return
        runs.append(RequestedRun(statement, parameters, covariances))
        if len(runs) == wanted:
            self.reached_run = True
            raise _RunReached

    def _solve(self, statement: Statement) -> None:
        is_perturbation = statement.kind != "occbin_solver"
        if is_perturbation and (self.simulation is None or statement in self.plan.statements):
            self.simulation = statement
        self._record(statement, self.runs, 0 if self.plan.experiment else self.plan.run)
        self._leave_steady_state()
        if not self.matlab.continues_after_errors:
            self._run_closed_form(final=True)
        self.matlab.leave_results(
            re.findall(r"\w+", split_options(self.simulation or statement)[1])
        )

    def _leave_steady_state(self) -> None:
        """Make the steady state available to later lines. It is solved only if one reads it."""
        values = self.values
        nodes = values.parameters | values.levels

        @cache
        def searched() -> dict[str, int]:
            found = self.plan.search(self.plan, {n: values.number(x) for n, x in nodes.items()})
            values.machine.spend(5_000)
            values.needs_replay = True
            variables = self.plan.declarations.named("var")
            return dict(zip(variables, map(values.graph.number, found), strict=True))

        values.solved_numerically, values.searched = not self.has_closed_form, searched

    def _start_from_file(self, command: Statement) -> None:
        """Read `initval_file`. Its first observation takes the place of an initval block."""
        self.series = read_series(command, self.values)
        for name, level in self.series.first_observation().items():
            self._set_level(name, self.values.guarded(self.values.graph.number(level), command.at))

    def _load(self, statement: Statement) -> None:
        """Run `load_params_and_steady_state`."""
        values = self.values
        if (loaded := self._saved.get(_file_name(statement))) is None:
            loaded = saved_values(_file_name(statement), statement.at, self.plan, values)
        for name, node in loaded.items():
            node, kind = values.guarded(node, statement.at), self._kinds.get(name)
            if kind == "parameters":
                values.set_parameter(name, node, statement.at)
            elif kind in ("var", "varexo", "varexo_det"):
                self._set_level(name, node)
            elif not name.startswith(("AUX_", "MULT_")) and len(self.warnings) < 20:
                self.warnings.append(
                    (statement.at, f"`{name[:80]}` is not declared, so it is not loaded.")
                )

    def _instruments(self, planners: Sequence[Statement]) -> tuple[str, ...]:
        given = [o["instruments"] for s in planners if "instruments" in (o := split_options(s)[0])]
        variables = self.values.declarations.named("var")
        words = list(re.finditer(r"[^\s,()]+", given[-1].text)) if given else []
        for word in words:
            if word[0] not in variables:
                fix = suggestion(word[0], variables, "Declare it with `var`.")
                reason = f"The instrument `{word[0]}` is not a variable. {fix}"
                raise self._source.error(given[-1].at + word.start(), reason)
        return tuple(dict.fromkeys(word[0] for word in words))

    def _set_discount(self, command: Statement) -> None:
        """Set the planner's discount factor. As in Dynare, the default is 1."""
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
            self._ignored |= dict.fromkeys(self.shocks.read(statement, self._uses_paths(statement)))
        elif kind == "homotopy_setup":
            self._homotopy = [self._homotopy_line(line) for line in statement.body]
        elif kind == "planner_objective" and self.planner:
            return
        elif kind in commands.SIMULATORS or kind in commands.PLANNERS:
            if kind in commands.PLANNERS:
                self._set_discount(statement)
            if unused:
                listed = f"options of {kind}: {', '.join(unused)}"
                self._ignored[Statement("", listed, statement.at)] = None
        else:
            self._ignore(statement)

    def _uses_paths(self, block: Statement) -> bool:
        """Return whether an experiment uses the `periods` and `values` of a shocks block."""
        if "surprise" in split_options(block)[0]:
            return any(statement.kind == "occbin_solver" for statement in self.plan.statements)
        return self.plan.has_experiment

    def _ignore(self, statement: Statement) -> None:
        """Record a command as ignored, but apply any values that it would leave behind."""
        kind = statement.kind
        self._check_alone(statement)
        is_experiment = kind in commands.EXPERIMENT_COMMANDS or kind == "endval"
        if kind == "occbin_setup" or (is_experiment and self.plan.has_experiment):
            return
        self._ignored[statement] = None
        if kind == "save_params_and_steady_state":
            self._saved[_file_name(statement)] = self.values.parameters | self.values.levels
        if kind in commands.WARNED:
            self.warnings.append((statement.at, f"`{kind}` {commands.WARNED[kind]}"))
        if kind == "steady":
            if self.requests.is_on("homotopy_mode"):
                self._finish_homotopy()
            self._leave_steady_state()
        if kind in commands.KEEP_PARAMETERS:
            levels = dict(self.values.levels)
            self._run_closed_form(final=False)
            if kind == "resid":
                self.values.levels = levels

    def _drop_unknown_guesses(self) -> None:
        """Forget guesses that come from an earlier experiment's path, which is not solved here."""
        for name in set(self.plan.declarations.named("var")) - self.closed_names:
            if name in self.values.levels and self.values.fault(self.values.levels[name]):
                del self.values.levels[name]

    def _take_logs(self) -> None:
        levels, graph = self.values.levels, self.values.graph
        for name, log in self.values.declarations.logged.items():
            if name in levels and log not in self.closed_names:
                levels[log] = graph.apply(Op.LOG, levels[name])
                if name in self.closed_names:
                    self.closed_names.add(log)

    def _check_alone(self, statement: Statement) -> None:
        """Raise if a missing semicolon makes this command swallow the next statement."""
        bare = re.sub(r"\(.*\)", lambda m: " " * len(m[0]), statement.text, flags=re.S)
        for word in re.finditer(r"\n[ \t]*(\w+)[ \t]*(=?)", bare):
            if word[2] or (word[1].lower() in commands.KEYWORDS and word[1] not in self._kinds):
                at = statement.at + len(statement.text[: word.start()].rstrip())
                raise self._source.error(at, "A `;` is missing at the end of this line.")

    def _pair(self, statement: Statement) -> tuple[str, Node, int]:
        name, tree = syntax.parse(statement, "pair", self._source)
        return str(name), tree, statement.at

    def _value(self, tree: Node, at: int, target: str) -> int:
        self.values.target = target
        value = self.values.translate(tree, at)
        self.values.target = ""
        return self.values.guarded(value, at)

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
            self._set_level(name, self._value(tree, at, target))

    def _set_level(self, name: str, value: int) -> None:
        self.values.levels[name] = self.initval[name] = value
        if name in self.guesses:
            self.guesses[name] = value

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
                self.values.set_parameter(name, self.values.guarded(value, at), at)
            else:
                self.values.levels[name] = self.values.guarded(value, at)

    def _closed_line(self, line: Statement) -> tuple[list[str], Node, int]:
        """Parse a line of steady_state_model. It sets several names in `[a, b] = f(...)`."""
        if several := _SEVERAL.match(line.text):
            names, at = re.findall(r"\w+", several[1]), line.at + several.end()
            tree = syntax.expression(line.after(several.end()), self._source)
            if not names or (len(names) > 1 and tree.kind not in ("call", "name")):
                raise self._source.error(line.at, "Write `[a, b] = function_name(...);`.")
        else:
            name, tree, at = self._pair(line)
            names = [name]
        for name in names:
            if self._kinds.get(name, "var") not in ("var", "parameters", "model_local_variable"):
                reason = f"`{name}` is {NOUNS[self._kinds[name]]}. Give its value in initval."
                raise self._source.error(line.at, reason)
        return names, tree, at

    def _run_closed_form(self, final: bool) -> None:
        """Run the steady_state_model block or the steady-state file.

        Commands such as `steady` run it too, so that later lines see the values that it sets.
        """
        values, graph = self.values, self.values.graph
        self._closed_runs += 1
        if self._closed_runs > 20 and not final:
            return
        chosen = self.guesses.values() if self._chosen is None else map(graph.number, self._chosen)
        values.instruments = dict(zip(self.guesses, chosen, strict=True))
        values.levels |= {
            name: graph.leaf("instrument", name, self._closed_runs) for name in self.guesses
        }
        if self.file:
            self.file.run()
        values.target = "level"
        for names, tree, at in self._closed_form:
            values.machine.spend(2)
            if len(names) == 1:
                results = [values.translate(tree, at)]
            else:
                arguments = [values.translate(part, at) for part in tree.parts]
                results = values.results(tree.text, arguments, len(names), at + tree.at)
            for name, value in zip(names, results, strict=True):
                if self._kinds.get(name) == "parameters":
                    values.set_parameter(name, value, at)
                elif self._kinds.get(name) == "var":
                    values.levels[name] = value
                else:
                    values.temporaries[name] = value
        values.target = ""
        values.temporaries = {}


def refusal(statement: Statement, source: Source) -> ModelError:
    reason = f"`{statement.kind}` is not supported: it {commands.REFUSED[statement.kind]}"
    return source.error(statement.at, reason)


def _file_name(command: Statement) -> str:
    return command.text[len(command.kind) :].strip("() \t\n'\"")
