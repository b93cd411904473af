"""A file's runs (its `stoch_simul` commands), and the statements that each one needs."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, takewhile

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
from solver.modfile.statements import Scanner, Statement
from solver.modfile.support import commands

_MODEL_STATEMENTS = commands.DECLARATIONS.union(
    commands.REWRITERS,
    commands.words("model model_replace steady_state_model planner_objective ramsey_model"),
)


class Runs:
    """Executes a file as far as any one of its runs, and lists the runs."""

    def __init__(self, expansion: ExpandedText, project: ProjectFiles, search: Search) -> None:
        self._expansion, self._project, self._search = expansion, project, search

    def script(self, run: int) -> Script:
        """Execute the file up to that run. For the first run, the rest is usually not read."""
        if run == 1:
            script = Script(self._plan(None))
            if script.reached_run or script.plan.last_solution < 0:
                return script
        runs = self._survey
        if run > max(len(runs), 1):
            count = f"{len(runs)} runs" if len(runs) > 1 else "one run"
            if self.whole.failure:
                raise self.whole.failure
            raise ModelError(f"There is no run {run}: the file has {count}. They count from 1.")
        until = max((earlier.statement.at for earlier in runs[:run]), default=math.inf)
        script = Script(replace(self._plan(until), run=run))
        if runs and not script.reached_run:
            raise ModelError(f"The file's MATLAB code never reaches run {run}. Choose another.")
        if not runs:
            warning = "No stoch_simul is reached, so the model is taken at the end of the file."
            script.warnings.append((script.plan.last_solution, warning))
        return script

    @lazy
    def whole(self) -> FilePlan:
        """The plan of the whole file."""
        return self._plan(math.inf)

    @lazy
    def _survey(self) -> list[RequestedRun]:
        return Script(self.whole, survey=True).runs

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
                last = kind in commands.ESTIMATORS and not scanner.simulates_later()
                if kind in commands.REFUSED and not solved and not last:
                    raise refusal(statement, source)
                rewriter.add(statement)
                if kind in commands.PLANNERS:
                    declarations.declare(commands.DISCOUNT, "parameters", statement.at, source)
                solved |= kind in commands.SIMULATORS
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
        return FilePlan(
            [*rewriter.statements, *ending],
            declarations,
            source,
            self._project,
            self._search,
            1,
            failure,
        )

    @lazy
    def labels(self) -> tuple[str, ...]:
        """A label for each run: its line, and the values that changed or else its command."""
        try:
            runs = self._survey[: limits.RUNS]
        except SolverError:
            return ()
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
        end = plan.last_solution if plan.last_solution >= 0 else math.inf
        tokens = plan.lines.tokens_until(end)
        lines = (line for s in plan.statements if s.at <= end for line in (s, *s.body))
        written = " ".join(line.text for line in lines if line.kind not in ("matlab", "model"))
        called = re.findall(r"\b(\w++)\s*\(", written)
        loaded = re.findall(r"load_params_and_steady_state\W*([\w./]+)", written)
        names = {*(f"{n}.m" for n in called if n not in plan.declarations.kinds), *loaded}
        folders = tuple(
            dict.fromkeys(f for _, named, _ in list(self._project.requests) for f in named)
        )
        names |= _named(tokens)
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
