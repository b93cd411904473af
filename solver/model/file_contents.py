"""Everything that a file specifies: names, equations, values, options and ignored commands."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from solver.distributions.families import read_family
from solver.distributions.priors import Prior
from solver.equations.planner import Planner, check_problem, multipliers
from solver.errors import MissingFileError, ModelError, SolverError
from solver.lazy import lazy
from solver.model.equations import InterimSteadyState, read_equations, tex_names
from solver.model.runs import Request, Runs
from solver.modfile import syntax
from solver.modfile.calibration import Calibration, calibrate
from solver.modfile.declarations import check_count
from solver.modfile.estimation.command import CALIBRATION, Estimation
from solver.modfile.macros.expansion import ExpandedText
from solver.modfile.missing_values import list_missing, missing_parameters
from solver.modfile.project import ProjectFiles
from solver.modfile.script import Script
from solver.modfile.source import Place
from solver.modfile.statements import Statement
from solver.modfile.support import commands

_STOCHASTIC, _DETERMINISTIC = (
    re.compile(rf"^[ \t]*({'|'.join(kinds)})\b", re.M | re.I)
    for kinds in (commands.SIMULATORS, commands.FORESIGHT_SOLVERS)
)


class FileContents:
    """A file, read as far as the chosen run.

    `planner` is the file's own optimal-policy problem, if any, and `objective` its graph node.
    `values` is the choice of parameter values in use, and `available_values` lists all choices.
    `experiment` is the number of the run's perfect-foresight experiment.
    """

    def __init__(self, expansion: ExpandedText, project: ProjectFiles, request: Request) -> None:
        self.project, self._expansion, self._request = project, expansion, request
        self._estimation: Estimation | None = None
        try:
            self._open(request._replace(skips_missing_files=bool(request.supplied)))
        except MissingFileError as error:
            if not (error.missing_parameters or request.supplied):
                list_missing(error, self._missing_without_files(request))
            raise

    def _missing_without_files(self, request: Request) -> tuple[str, ...]:
        """Return the parameters that would lack a value if the absent files were skipped."""
        try:
            self._open(request._replace(skips_missing_files=True))
        except SolverError as error:
            return getattr(error, "missing_parameters", ())
        return ()

    def _open(self, request: Request) -> None:
        """Read the file.

        If its calibration is incomplete, the estimated values take its place. If a deterministic
        file cannot be read to its end, the model is taken at its first experiment.
        """
        try:
            self._execute(request)
        except ModelError as error:
            found = self._estimation
            is_open = found and found.used == CALIBRATION and request.values is None
            if found and is_open and found.uncalibrated and found.other_values:
                return self._execute(request._replace(values=found.other_values[0]))
            text = self._expansion.source.text()
            if _STOCHASTIC.search(text) or not _DETERMINISTIC.search(text):
                raise
            try:
                self._execute(request._replace(stops_at_experiment=True))
            except ModelError as earlier:
                raise earlier if earlier.missing_parameters else error from None

    def _execute(self, request: Request) -> None:
        interim = InterimSteadyState()
        self.runs = Runs(self._expansion, self.project, interim, request)
        try:
            self._read(self.runs.script(request.run))
        except ModelError:
            if not interim.asked:
                raise
            interim.on, self.runs = True, Runs(self._expansion, self.project, interim, request)
            self._read(self.runs.script(request.run))

    def _read(self, script: Script) -> None:
        declarations, statements = script.plan.declarations, script.plan.statements
        self._estimation, self.experiment = script.estimation, script.plan.experiment or 1
        self.variables, self.shocks = declarations.named("var"), declarations.named("varexo")
        self.parameters = declarations.named("parameters")
        self.exogenous = declarations.named("varexo", "varexo_det")
        check_count(max(len(self.variables), len(self.shocks)))
        names = declarations.named("var", "varexo", "varexo_det", "parameters")
        self.long_names = {name: declarations.long_names.get(name) or name for name in names}
        tex = tex_names(script.plan)
        self.tex_names = {name: tex[name] for name in names}

        levels, zero = script.values.levels, script.values.graph.zero
        shifted = {name for name in self.exogenous if levels.get(name, zero) != zero}
        helpers = set(script.values.helper_offsets)
        timing, block, self.economy = read_equations(script.plan, shifted, helpers)
        self.timing, self._block = timing, block
        self.equations, self.definitions = tuple(block.written), tuple(block.definitions)
        self.planner: Planner | None = None
        self.objective, self._planner_at = timing.graph.zero, 0
        if script.planner:
            self._read_planner(script.planner, statements, script)
        roots = [*self.economy.roots(), *self.economy.constraint_roots(), self.objective]
        used = {leaf.name for leaf in timing.graph.leaves(roots) if leaf.kind == "constant"}
        self.calibration = _calibrated(script, used | {commands.DISCOUNT}, self._request)
        self._list_values(script, used)
        self._check_covariance(script)
        self.distributions = self._read_distributions(script)
        self._report(script)
        self._estimation = None  # It holds the MATLAB workspace, which may be large.

    def _list_values(self, script: Script, used: set[str]) -> None:
        """List the choices of values, with the one that the file means first."""
        estimation = script.estimation
        solves = script.reached_run or script.plan.has_experiment
        is_calibration_meant = solves and not estimation.precedes_run
        is_complete = estimation.used == CALIBRATION or not estimation.uncalibrated & used
        own = (CALIBRATION,) if is_complete else ()
        others = estimation.other_values
        self.values = estimation.used
        self.available_values = (*own, *others) if is_calibration_meant else (*others, *own)
        self._estimated = estimation.blocks.entries
        script.warnings += estimation.warnings(is_calibration_meant)

    @lazy
    def priors(self) -> dict[str, Prior]:
        """The prior of each free parameter that has one."""
        found = {}
        for entry in self._estimated:
            with suppress(ModelError):  # Dynare would refuse it, but the model needs no prior.
                if entry.label in self.calibration.free and (prior := entry.prior()):
                    found[entry.label] = prior
        return found

    def at_planner(self, error: ModelError) -> ModelError:
        """Return the same error, located at the command that asks for optimal policy."""
        return self.timing.source.error(self._planner_at, error.reason)

    def _check_covariance(self, script: Script) -> None:
        calibration, values = self.calibration, script.values
        pairs = zip(calibration.rows, calibration.columns, strict=True)
        nodes = (script.shocks.entries.get((self.shocks[i], self.shocks[j])) for i, j in pairs)
        entries = np.array([0.0 if node is None else values.number(node) for node in nodes])
        try:
            matrix = calibration.covariance(entries)
        except ModelError as error:
            if not script.has_closed_form or "undefined" not in str(error):
                raise self.timing.source.error(script.shocks.at, str(error)) from None
            return
        for row, column, entry in zip(calibration.rows, calibration.columns, entries, strict=True):
            if matrix[row, column] != entry:
                warning = (
                    f"The covariance of `{self.shocks[row]}` and `{self.shocks[column]}` is taken "
                    "as zero, because one of them has no variance."
                )
                script.warnings.append((script.shocks.at, warning))

    def _read_distributions(self, script: Script) -> dict[str, str]:
        """Return the family of each shock that has a `distribution` label, after checking it."""
        declarations = script.plan.declarations
        found = {n: text for n, text in declarations.distributions.items() if n in self.shocks}
        for name, text in found.items():
            try:
                read_family(text, dict.fromkeys(self.parameters, 1.0))
                if name in script.shocks.skewness:
                    raise ModelError(f"`{name}` has both a distribution and a `skew`. Remove one.")
            except ModelError as error:
                raise self.timing.source.error(declarations.offsets[name], str(error)) from None
        return found

    def _read_planner(
        self, command: Statement, statements: Sequence[Statement], script: Script
    ) -> None:
        timing, self._planner_at = self.timing, command.at
        given = [s for s in statements if s.kind == "planner_objective"]
        if not given:
            reason = f"`{command.kind}` needs an objective. Add `planner_objective ...;` above it."
            raise timing.source.error(command.at, reason)
        written = given[-1].after(len("planner_objective"))
        tree = syntax.expression(written, timing.source)
        self.objective = timing.detrend(timing.translate(tree, written.at))
        policy = commands.PLANNERS[command.kind]
        self.planner = Planner(policy, " ".join(written.text.split()), commands.DISCOUNT)
        try:
            check_problem(timing.graph, self.economy, self.objective, timing.graph.one)
        except ModelError as error:
            raise self.at_planner(error) from None
        if policy == "ramsey":
            timing.declarations.multipliers = multipliers(self.economy)
        free = len(self.variables) - len(self.equations)
        if script.instruments and len(script.instruments) != free:
            warning = (
                f"`instruments` lists {len(script.instruments)}, but the equations leave the "
                f"planner {free} to choose. Check for a missing or an extra equation."
            )
            script.warnings.append((command.at, warning))
        for name in sorted(timing.declarations.predetermined):
            if any(node.text == name for node in syntax.walk(tree)):
                warning = (
                    f"In the objective, `{name}` is the stock at the start of the period, as in "
                    "the equations. Dynare 5 takes it at the end."
                )
                script.warnings.append((written.at, warning))

    def _report(self, script: Script) -> None:
        source = self._expansion.source
        main = source.place(0).file

        def located(place: Place, text: str) -> str:
            return f"{'' if place.file == main else place.file + ', '}line {place.line}: {text}"

        ignored = [(statement.at, statement.summary()) for statement in script.passed_over]
        last = script.plan.statements[-1]
        self.settings, self.options = script.requests.finish(script.simulation)
        self.occbin_options = script.requests.occbin_options()
        warnings = [*script.warnings, *script.requests.warnings, *script.shocks.warnings]
        warnings += [*self._block.warnings, *script.matlab.warnings()]
        if last.kind == "osr" and not script.runs:
            warning = "`osr` is not run, so the parameters keep the values written above it."
            warnings.append((last.at, warning))
        self.passed_over = (
            *(located(place, f"@#echo {text}") for place, text in self._expansion.echoes),
            *(located(source.place(at), text) for at, text in ignored),
        )
        self.warnings = tuple(
            dict.fromkeys(located(source.place(at), text) for at, text in sorted(warnings))
        )


def _calibrated(script: Script, used: set[str], request: Request) -> Calibration:
    """Compile the file's values. An error lists all the parameters that lack one."""
    try:
        calibration = calibrate(script, used, request.freed)
        if script.file and (unset := script.file.lacking_inputs()):
            raise script.values.unset(min(unset), script.file.hint(min(unset)))
    except ModelError as error:
        list_missing(error, missing_parameters(script, used - {commands.DISCOUNT}))
        if error.missing_parameters or request.needs_steady_state or not script.has_closed_form:
            raise
        return calibrate(script, used, request.freed, needs_closed_form=False)
    return calibration
