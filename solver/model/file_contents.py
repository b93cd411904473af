"""Everything that a file specifies: names, equations, values, options and ignored commands."""

from collections.abc import Sequence

from solver.distributions.families import read_family
from solver.equations.planner import Planner, check_problem, multipliers
from solver.errors import ModelError
from solver.model.equations import InterimSteadyState, read_equations, tex_names
from solver.model.runs import Runs
from solver.modfile import syntax
from solver.modfile.calibration import calibrate
from solver.modfile.declarations import Declarations, check_count
from solver.modfile.macros.expansion import ExpandedText
from solver.modfile.project import ProjectFiles
from solver.modfile.script import Script
from solver.modfile.source import Place
from solver.modfile.statements import Statement
from solver.modfile.support import commands


class FileContents:
    """A file, read as far as the chosen run.

    `planner` is the file's own optimal-policy problem, if any, and `objective` its graph node.
    """

    def __init__(self, expansion: ExpandedText, project: ProjectFiles, run: int) -> None:
        self.project, interim = project, InterimSteadyState()
        self.runs = Runs(expansion, project, interim)
        try:
            self._read(expansion, self.runs.script(run))
        except ModelError:
            if not interim.asked:
                raise
            interim.on, self.runs = True, Runs(expansion, project, interim)
            self._read(expansion, self.runs.script(run))

    def _read(self, expansion: ExpandedText, script: Script) -> None:
        declarations, statements = script.plan.declarations, script.plan.statements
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
        roots = [*self.economy.roots(), self.objective, *(bound.level for bound in block.bounds)]
        used = {leaf.name for leaf in timing.graph.leaves(roots) if leaf.kind == "constant"}
        self.calibration = calibrate(script, used | {commands.DISCOUNT})
        self._check_covariance(script)
        self.distributions = self._read_distributions(script)
        self._report(expansion, statements, script, declarations)

    def at_planner(self, error: ModelError) -> ModelError:
        """Return the same error, located at the command that asks for optimal policy."""
        return self.timing.source.error(self._planner_at, error.reason)

    def _check_covariance(self, script: Script) -> None:
        calibration = self.calibration
        entries = calibration.evaluate(calibration.defaults)[2]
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

    def _report(
        self,
        expansion: ExpandedText,
        statements: Sequence[Statement],
        script: Script,
        declarations: Declarations,
    ) -> None:
        source = expansion.source
        main = source.place(0).file

        def located(place: Place, text: str) -> str:
            return f"{'' if place.file == main else place.file + ', '}line {place.line}: {text}"

        ignored = [(statement.at, statement.summary()) for statement in script.passed_over]
        last = statements[-1]
        self.settings, self.options = script.requests.finish(script.simulation)
        warnings = [*script.warnings, *script.requests.warnings, *script.shocks.warnings]
        warnings += [*self._block.warnings, *script.matlab.warnings()]
        if last.kind in commands.ESTIMATORS and not script.runs:
            warning = (
                f"`{last.kind}` is not run, so the parameters keep the values written above it."
            )
            warnings.append((last.at, warning))
        self.passed_over = (
            *(located(place, f"@#echo {text}") for place, text in expansion.echoes),
            *(located(source.place(at), text) for at, text in ignored),
        )
        self.warnings = tuple(
            dict.fromkeys(located(source.place(at), text) for at, text in sorted(warnings))
        )
