"""Execute a file up to one of its perfect-foresight experiments, as Dynare would."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from solver.arrays import Floats
from solver.errors import ModelError
from solver.modfile.experiments.arrays import Arrays, Dimensions
from solver.modfile.experiments.expectation_errors import news_in_file, with_revisions
from solver.modfile.experiments.setup import Change, Numbers, Setup
from solver.modfile.experiments.shock_paths import BlockReader, check_length
from solver.modfile.native.data_files import read_series
from solver.modfile.script import FilePlan, Script
from solver.modfile.settings import literal, split_options
from solver.modfile.statements import Statement
from solver.modfile.support import commands
from solver.modfile.values import Assignment

Steady = Callable[[Numbers, Numbers, bool], tuple[Mapping[str, float], tuple[str, ...]]]
"""Takes the parameters, the levels and whether `mcp` bounds apply. Returns the steady state and
the warnings about it, or raises `NoSteadyState`."""

_UNREAD = commands.words("shock_paths perfect_foresight_controlled_paths")
_WITH_ERRORS = "perfect_foresight_with_expectation_errors"
_COMPLEMENTARITY_SOLVERS = (10.0, 11.0)
"""The values of `solve_algo` with which Dynare obeys `mcp` tags."""
_WRITE = "Write the experiment with `initval`, `endval`, `histval` and `shocks`."


class NoSteadyState(Exception):
    """No steady state was found. The text is empty, or names the limit that ended the search."""


class Solvers(NamedTuple):
    """What the script needs of the model.

    `path` solves an earlier experiment, if the code reads its result: (periods, variables).
    """

    steady: Steady
    path: Callable[[Setup], Floats]
    dimensions: Dimensions


def asks_for_experiment(plan: FilePlan) -> bool:
    """Return whether the file simulates with foresight, or forecasts with a `varexo_det` path."""
    kinds = {statement.kind for statement in plan.statements}
    known = plan.declarations.named("varexo_det") if "forecast" in kinds else ()
    blocks = (s for s in plan.statements if s.kind in ("shocks", "mshocks"))
    lines = (line.text.split() for block in blocks for line in block.body)
    return plan.has_experiment or any(len(w) == 2 and w[1] in known for w in lines)


def read_setup(
    plan: FilePlan, number: int, solvers: Solvers, overrides: Mapping[Assignment, float]
) -> Setup:
    """Return the experiment with this number. `overrides` replaces some assigned values."""
    try:
        _ExperimentScript(replace(plan, experiment=number), solvers, overrides)
    except _ExperimentReached as reached:
        return reached.setup
    raise ModelError("The file's MATLAB code never reaches its perfect-foresight experiment.")


class _ExperimentReached(Exception):
    def __init__(self, setup: Setup) -> None:
        self.setup = setup


class SteadyScript(Script):
    """A script that runs `steady`, because later blocks may start from its result."""

    def __init__(
        self, plan: FilePlan, steady: Steady, overrides: Mapping[Assignment, float]
    ) -> None:
        self._steady = steady
        self._hidden: Numbers = {}
        self.steady_warnings: list[str] = []
        super().__init__(plan, overrides)

    def _prepare_workspace(self) -> None:
        self._blocks = BlockReader(self.values)

    def _command(self, statement: Statement) -> None:
        super()._command(statement)
        if statement.kind == "steady":
            self._solve_steady_state(statement)

    def _error(self, statement: Statement, reason: str) -> ModelError:
        return self._source.error(statement.at, reason)

    def _current(self, command: Statement) -> Numbers:
        self._take_logs()
        levels, known = self.values.levels.items(), self._blocks.known
        return self._hidden | {name: known(node, f"`{name}`", command) for name, node in levels}

    def _parameters(self) -> Numbers:
        return {name: self.values.number(node) for name, node in self.values.parameters.items()}

    def _option(self, field: str) -> float:
        return self.requests.numbers().get(field, 0.0)

    def _steady_state_from(self, levels: Numbers, command: Statement) -> Numbers:
        constrained = self._option("solve_algo") in _COMPLEMENTARITY_SOLVERS
        try:
            found, warnings = self._steady(self._parameters(), levels, constrained)
        except NoSteadyState as limit:
            raise self._error(
                command,
                f"No steady state was found here.{limit} Give better starting values in the block "
                "above, or a steady_state_model block.",
            ) from None
        self.steady_warnings += warnings
        return dict(found)

    def _solve_steady_state(self, command: Statement) -> bool:
        """Replace the levels by the steady state, and return whether that was checked."""
        values = self.values
        if self.requests.is_on("steadystate.nocheck") and self.has_closed_form:
            return False
        found = self._steady_state_from(self._current(command), command)
        self.matlab.workspace.forget_writes(["oo_.steady_state"])
        for name, level in found.items():
            if self._kinds.get(name) == "var":
                self._set_level(name, values.graph.number(level))
            else:
                self._hidden[name] = level
        values.solved_numerically = False
        return True


class _ExperimentScript(SteadyScript):
    """`_setup` has what the blocks so far say, and `_prepared` what the last setup made of it."""

    def __init__(
        self, plan: FilePlan, solvers: Solvers, overrides: Mapping[Assignment, float]
    ) -> None:
        self._solvers, self._setup = solvers, Setup()
        self._prepared: Setup | None = None
        self._news: list[Change] = []
        super().__init__(plan, solvers.steady, overrides)

    def _prepare_workspace(self) -> None:
        super()._prepare_workspace()
        self._arrays = Arrays(self.plan, self.matlab, self._solvers.dimensions)

    def _command(self, statement: Statement) -> None:
        kind, setup, options = statement.kind, self._setup, split_options(statement)[0]
        if kind in _UNREAD:
            raise self._error(statement, f"`{kind}` is not read. {_WRITE}")
        is_late = kind in ("endval", "shocks", "mshocks") and self._blocks.learnt_in(statement) > 1
        if kind == "endval" and not is_late:
            setup.initial = self._current(statement)
        elif kind == "initval":
            setup.starts_steady = False
        super()._command(statement)
        if is_late:
            self._read_news(statement, "overwrite" in options)
        elif kind in ("histval", "histval_file"):
            self._read_history(statement)
        elif kind in ("shocks", "mshocks") and "surprise" not in options:
            kept = [] if "overwrite" in options else setup.changes
            setup.changes = [*kept, *self._blocks.changes(statement)]
        elif kind in ("perfect_foresight_setup", f"{_WITH_ERRORS}_setup"):
            self._prepare(statement, options)
        elif kind in commands.FORESIGHT_SOLVERS:
            if kind == "simul" or "periods" in options or not self._prepared:
                self._prepare(statement, options)
            self._solve_experiment(statement)
        elif kind == "forecast" and not self.plan.has_experiment:
            self._solve_steady_state(statement)
            self.requests.assign("periods", 5.0, statement.at)
            prepared = self._prepare(statement, options)
            self._refuse_unread_writes()
            raise _ExperimentReached(self._finished(replace(prepared, initial=None, cut=False)))

    def _solve_steady_state(self, command: Statement) -> bool:
        is_checked = super()._solve_steady_state(command)
        self._setup.starts_steady |= is_checked and self._setup.initial is None
        return is_checked

    def _read_history(self, statement: Statement) -> None:
        if statement.kind == "histval":
            history = self._blocks.history(statement)
        else:
            history = self._arrays.history_in(read_series(statement, self.values))
        self._setup.history = history
        self._arrays.show_history(history)

    def _read_news(self, block: Statement, overwrites: bool) -> None:
        period = self._blocks.learnt_in(block)
        if overwrites:
            self._news = [c for c in self._news if c.learnt_in != period or not c.periods]
        read = self._blocks.terminal_changes if block.kind == "endval" else self._blocks.changes
        for change in read(block):
            if change.periods and change.periods[0] < period:
                reason = f"Agents cannot learn in period {period} of an earlier shock. Correct it."
                raise self._source.error(change.at, reason)
            self._news.append(change)

    def _periods(self, command: Statement) -> int:
        periods = self._option("periods")
        if not (periods.is_integer() and periods >= 1):
            raise self._error(command, "Give the experiment's length, as in `periods=100`.")
        check_length(periods)
        return int(periods)

    def _prepare(self, command: Statement, options: Mapping[str, Statement]) -> Setup:
        """Do what `perfect_foresight_setup` does, or its version with expectation errors."""
        setup, has_errors = self._setup, command.kind.startswith(_WITH_ERRORS)
        if setup.history is not None and setup.initial is not None and self.plan.has_experiment:
            raise self._error(command, "As in Dynare, use `histval` or `endval`, and not both.")
        if "periods" in options:
            self.requests.assign("periods", literal(options["periods"].text), command.at)
        periods = self._periods(command)
        self._check_dates(periods, has_errors)
        if "datafile" in options and not has_errors:
            self._start_from_file(command)
        if self.has_closed_form:
            self._run_closed_form(final=True)
        # Without `steady`, a planner's instruments keep their guesses and its multipliers are zero.
        if self.has_closed_form and not self.planner or self._option("simul.endval_steady"):
            self._solve_steady_state(command)
        setup = replace(setup, terminal=self._current(command), periods=periods, warnings=[])
        if self.series:
            setup = self._arrays.from_file(setup, self.series)
        setup = self._arrays.written_history(setup, command.at)
        if has_errors:
            news = self._news
            if "datafile" in options:
                news = news_in_file(options["datafile"], periods, self.values)
            setup = with_revisions(setup, news, lambda x: self._steady_state_from(x, command))
        self._prepared = setup
        self._arrays.show(setup)
        return setup

    def _check_dates(self, periods: int, has_errors: bool) -> None:
        if self._news and not has_errors:
            reason = f"What is learnt after period 1 needs `{_WITH_ERRORS}_setup` and `_solver`."
            raise self._source.error(self._news[0].at, reason)
        for change in (*self._setup.changes, *self._news):
            if (
                self.plan.has_experiment
                and max(change.learnt_in, *change.periods[-1:], 0) > periods
            ):
                reason = f"This shock comes after the last of {periods} periods. Add periods."
                raise self._source.error(change.at, reason)

    def _solve_experiment(self, command: Statement) -> None:
        """Stop if this is the experiment that is wanted. Otherwise let the code read its result."""
        assert self._prepared is not None
        self._refuse_unread_writes()
        self._prepared = self._arrays.written(self._prepared, self._periods(command), command.at)
        setup = self._finished(self._prepared)
        if len(self.experiments) + 1 == self.plan.experiment:
            raise _ExperimentReached(setup)
        self._arrays.show(setup, self._solvers.path)

    def _refuse_unread_writes(self) -> None:
        for name, at in self.matlab.workspace.unread_writes.items():
            raise self._source.error(at, f"Changes to `{name}` are not read. {_WRITE}")

    def _finished(self, setup: Setup) -> Setup:
        """Return the setup with the parameters and the options that are now in force."""
        is_complementarity = self._option("stack_solve_algo") == 7 and (
            self._option("solve_algo") in _COMPLEMENTARITY_SOLVERS
        )
        return replace(
            setup,
            parameters=self._parameters(),
            assignments=dict(self.values.assignments),
            differentiated=self.requests.differentiated(),
            applies_constraints=bool(self._option("lmmcp.status")) or is_complementarity,
            keeps_length=self.requests.is_on("constant_simulation_length"),
            warnings=[*self.steady_warnings, *setup.warnings, *self.requests.foresight_warnings()],
        )
