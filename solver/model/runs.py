"""A file's runs, and the statements that each one needs.

The runs are the commands that solve the model, such as `stoch_simul`, followed by the
perfect-foresight experiments after the first. The first experiment belongs to all the other runs.
"""

import math
import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from solver import limits
from solver.errors import ModelError, SolverError
from solver.lazy import lazy
from solver.matlab.tokens import Token, tokenize
from solver.modfile.declarations import Declarations
from solver.modfile.macros.expansion import ExpandedText
from solver.modfile.native.plan import FilePlan, Search
from solver.modfile.project import ProjectFiles
from solver.modfile.rewriting import Rewriter
from solver.modfile.script import RequestedRun, Script, refusal
from solver.modfile.settings import split_options
from solver.modfile.statements import Scanner, Statement
from solver.modfile.support import commands

_MODEL_STATEMENTS = commands.DECLARATIONS.union(
    commands.REWRITERS,
    commands.words("model model_replace steady_state_model planner_objective ramsey_model"),
)
_SOLVERS = commands.SIMULATORS | commands.FORESIGHT_SOLVERS


class Request(NamedTuple):
    """How a file is to be read. `FilePlan` and `parse` describe most of the fields.

    With `stops_at_experiment`, the first run is taken at the first perfect-foresight experiment,
    and not at the end of the file. The parameters in `freed` do not follow their formulas.
    """

    run: int = 1
    values: str | None = None
    supplied: tuple[tuple[str, float], ...] = ()
    needs_steady_state: bool = True
    skips_missing_files: bool = False
    stops_at_experiment: bool = False
    freed: frozenset[str] = frozenset()


class Runs:
    """Executes a file as far as any one of its runs, and lists the runs."""

    def __init__(
        self, expansion: ExpandedText, project: ProjectFiles, search: Search, request: Request
    ) -> None:
        self._expansion, self._project, self._search = expansion, project, search
        self._request = request
        self._wholes: dict[str, FilePlan] = {}

    def script(self, run: int) -> Script:
        """Execute the file up to that run. For the first run, the rest is usually not read."""
        if run == 1:
            plan = self._plan(None)
            script = Script(
                replace(plan, experiment=1) if self._request.stops_at_experiment else plan
            )
            if script.reached_run or script.plan.last_solution < 0:
                return script
        runs, experiments = self._survey
        if run > (total := max(len(runs), 1) + len(experiments[1:])):
            count = f"{total} runs" if total > 1 else "one run"
            if self.whole.failure:
                raise self.whole.failure
            raise ModelError(f"There is no run {run}: the file has {count}. They count from 1.")
        experiment = run - max(len(runs), 1) + 1 if run > max(len(runs), 1) else 0
        earlier = experiments[:experiment] if experiment else runs[:run]
        until = max((each.statement.at for each in earlier), default=math.inf)
        script = Script(replace(self._plan(until), run=run, experiment=experiment))
        if earlier and not script.reached_run:
            raise ModelError(f"The file's MATLAB code never reaches run {run}. Choose another.")
        if not earlier:
            warning = "No stoch_simul is reached, so the model is taken at the end of the file."
            script.warnings.append((script.plan.last_solution, warning))
        return script

    @lazy
    def whole(self) -> FilePlan:
        """The plan of the whole file."""
        return self._plan(math.inf)

    def whole_with(self, values: str) -> FilePlan:
        """Return the plan of the whole file, at this choice of parameter values."""
        if values not in self._wholes:
            is_same = not self.whole.looked_ahead
            self._wholes[values] = self.whole if is_same else replace(self.whole, values=values)
        return self._wholes[values]

    @lazy
    def _survey(self) -> tuple[list[RequestedRun], list[RequestedRun]]:
        """The commands that solve the model, and the perfect-foresight experiments."""
        script = Script(self.whole, survey=True)
        return script.runs, script.experiments

    def with_occbin(self) -> list[int]:
        """Return the numbers of the runs that are an `occbin_solver`."""
        if all(statement.kind != "occbin_solver" for statement in self.whole.statements):
            return []
        runs = enumerate(self._survey[0], 1)
        return [number for number, run in runs if run.statement.kind == "occbin_solver"]

    def _plan(self, until: float | None) -> FilePlan:
        """Return the plan of the model as defined up to offset `until`, or to the first run."""
        expansion, source, declarations = self._expansion, self._expansion.source, Declarations()
        rewriter, scanner = Rewriter(declarations, source), Scanner(source, declarations.kinds)
        failure: SolverError | None = None
        solved = False
        try:
            for statement in scanner:
                kind = statement.kind
                if until is not None and statement.at > until:
                    if kind not in _MODEL_STATEMENTS and kind not in commands.PLANNERS:
                        rewriter.add(statement)
                    continue
                if kind in commands.DECLARATIONS:
                    declarations.read(statement, source)
                    continue
                last = kind in commands.CHANGE_PARAMETERS and not scanner.is_followed_by(
                    commands.SIMULATORS if until is None or kind == "osr" else _SOLVERS
                )
                if kind in commands.REFUSED and not solved and not last:
                    raise refusal(statement, source)
                rewriter.add(statement)
                if kind in commands.PLANNERS:
                    declarations.declare(commands.DISCOUNT, "parameters", statement.at, source)
                solved |= kind in (
                    _SOLVERS if self._request.stops_at_experiment else commands.SIMULATORS
                )
                if solved and until is None or last and not solved:
                    break
            else:
                failure = expansion.failure
        except SolverError as error:
            cut_short = isinstance(error, ModelError) and scanner.exhausted
            failure = (expansion.failure if cut_short else None) or error
        if expansion.failure and scanner.exhausted and until is None:
            failure, solved = expansion.failure, False
        if failure and not solved:
            raise failure from None
        declarations.declare_logs(source)
        ending = [Statement("unreadable", "", source.size)] if failure else []
        every = list(rewriter.statements)
        if not failure and scanner.is_followed_by(commands.LOOKED_AHEAD):
            with suppress(SolverError):
                for statement in scanner:
                    every.append(statement)
        return FilePlan(
            [*rewriter.statements, *ending],
            declarations,
            source,
            self._project,
            self._search,
            failure=failure,
            looked_ahead=[s for s in every if s.kind in commands.LOOKED_AHEAD],
            values=self._request.values,
            supplied=dict(self._request.supplied),
            skips_missing_files=self._request.skips_missing_files,
        )

    @lazy
    def labels(self) -> tuple[str, ...]:
        """A label for each run: its line, and the values that changed or else its command."""
        try:
            solutions, experiments = self._survey
        except SolverError:
            return ()
        runs = [*solutions, *experiments[1:]] if solutions or not experiments[1:] else experiments
        labels = []
        for before, run in zip([*runs[:1], *runs], runs, strict=False):
            other = runs[1] if run is runs[0] and len(runs) > 1 else before
            changes = _changes(other, run)
            shown = ", ".join(changes[:4]) + (", ..." if changes[4:] else "")
            place = self._expansion.source.place(run.statement.at)
            labels.append(f"line {place.line}: {shown or run.statement.summary()}")
        return tuple(labels)

    def find_named_files(self) -> None:
        """Mark as used the files that another run, or another branch of the code, may need."""
        try:
            plan = self.whole
        except SolverError:
            return
        end = max(plan.last_solution, plan.last_experiment) if plan.last_solution >= 0 else math.inf
        tokens = plan.lines.tokens_until(end)
        lines = (line for s in plan.statements if s.at <= end for line in (s, *s.body))
        written = " ".join(line.text for line in lines if line.kind not in ("matlab", "model"))
        called = re.findall(r"\b(\w++)\s*\(", written)
        loaded = re.findall(r"load_params_and_steady_state\W*([\w./]+)", written)
        names = {*(f"{n}.m" for n in called if n not in plan.declarations.kinds), *loaded}
        data = {name for s in plan.statements if s.at <= end for name in _data_files(s)}
        folders = tuple(
            dict.fromkeys(f for _, named, _ in list(self._project.requests) for f in named)
        )
        names |= _named(tokens)
        for name in sorted(data):
            self._project.find(name, folders, anywhere=True)
        seen: set[str] = set()
        while True:
            for name in sorted(names)[: limits.PROJECT_FILES]:
                self._project.find(name, folders)
            new = {path for path in self._project.used - seen if path.endswith(".m")}
            if not new:
                return
            seen |= new
            names = set()
            for path in new:
                with suppress(SolverError):
                    names |= _named(tokenize(self._project.text(path)))


def _data_files(command: Statement) -> list[str]:
    """Return the names under which a command's mode file, or its experiment's data, may be."""
    if command.kind in commands.ESTIMATORS:
        options, suffixes = ["mode_file"], ["", ".mat"]
    elif command.kind in commands.EXPERIMENT_COMMANDS or command.kind == "initval_file":
        options, suffixes = ["datafile", "filename"], ["", ".m", ".mat", ".csv"]
    else:
        return []
    given = split_options(command)[0]
    names = [given[option].unquoted() for option in options if option in given]
    return [name + suffix for name in names for suffix in suffixes]


def _named(tokens: list[Token]) -> set[str]:
    """Return the files that the code may refer to: functions, scripts and data that it loads."""
    assigned = {a.value for a, b in pairwise(tokens) if a.kind == "name" and b.kind == "="}
    names = {token.value for token in tokens if token.kind == "name"} - assigned
    for i, token in enumerate(tokens):
        if token.kind == "function":
            header = takewhile(lambda other: other.kind != "\n", tokens[i : i + 400])
            names -= {other.value for other in header if other.kind == "name"}
    found = {f"{name}.m" for name in names}
    for i, token in enumerate(tokens):
        if token.kind == "name" and token.value in ("load", "run", "feval", "csvread", "dlmread"):
            for after in tokens[i + 1 : i + 3]:
                if after.kind in ("words", "string") and after.value:
                    word = after.value[0] if after.kind == "words" else after.value
                    found |= {word, f"{word}.mat" if token.value == "load" else f"{word}.m"}
    return found


def _changes(other: RequestedRun, run: RequestedRun) -> list[str]:
    """Return the parameters and covariances of `run` that differ from those of `other`."""

    def differ(a: float, b: float) -> bool:
        return not math.isnan(b) and a != b

    found = [
        f"{name} = {x:.6g}"
        for name, x in run.parameters.items()
        if differ(other.parameters.get(name, x), x)
    ]
    for first, second in dict.fromkeys([*run.covariances, *other.covariances]):
        x = run.covariances.get((first, second), 0.0)
        if differ(other.covariances.get((first, second), 0.0), x):
            own = first == second
            found.append(
                f"stderr {first} = {abs(x) ** 0.5:.6g}"
                if own
                else f"cov({first}, {second}) = {x:.6g}"
            )
    return found
