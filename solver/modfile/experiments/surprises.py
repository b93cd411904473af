"""The surprises of an OccBin simulation: `shocks(surprise)`, as `occbin_setup` takes them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.matlab.errors import MISUSE, MatlabError, forced
from solver.matlab.values import tidy
from solver.modfile.experiments.script import Steady, SteadyScript
from solver.modfile.experiments.setup import Change, Setup
from solver.modfile.script import FilePlan
from solver.modfile.settings import split_options
from solver.modfile.statements import Statement
from solver.modfile.values import Assignment

_SHOCKS, _COLUMNS, _START = (f"occbin.simul.{name}" for name in ("SHOCKS", "exo_pos", "endo_init"))
_RANDOM = "The file draws its shocks at random. The draws here differ from MATLAB's."


@dataclass(frozen=True, eq=False)
class Surprises:
    """What an `occbin_solver` simulates.

    Attributes
    ----------
    shocks : (periods, n_shocks) array
        It has at least one row, and ends with the last period that the file names.
    start : mapping of str to float
        Each variable's deviation from its steady state before the first period, if it has one.
    assignments : mapping of str to Assignment
        The last assignment of each parameter before the command.
    """

    shocks: Floats
    start: dict[str, float]
    assignments: dict[str, Assignment]
    warnings: tuple[str, ...]


def read_surprises(
    plan: FilePlan, run: int, steady: Steady, overrides: Mapping[Assignment, float]
) -> Surprises:
    """Return the surprises of a run that is an `occbin_solver`."""
    return _SurpriseScript(replace(plan, run=run), steady, overrides).surprises()


class _SurpriseScript(SteadyScript):
    def _prepare_workspace(self) -> None:
        super()._prepare_workspace()
        self._declared: list[Change] = []
        self._taken: list[Change] = []
        self._random = self.values.machine.random = np.random.default_rng(0)
        self._undrawn = self._random.bit_generator.state

    def _command(self, statement: Statement) -> None:
        super()._command(statement)
        self.values.machine.random = self._random  # A steady-state file has its own.
        options = split_options(statement)[0]
        if statement.kind == "shocks" and "surprise" in options:
            kept = [] if "overwrite" in options else self._declared
            self._declared = [*kept, *self._blocks.changes(statement)]
        elif statement.kind == "occbin_setup" and self._declared:
            self._taken = self._declared
            self.requests.assign(_SHOCKS, (), statement.at)
            self._show_shocks()

    def _show_shocks(self) -> None:
        """Put the shocks into `options_`, where MATLAB code may change them."""
        shocks, options = self._declared_shocks(), self.matlab.workspace.options
        with suppress(MatlabError, *MISUSE):
            shown = {"SHOCKS": tidy(shocks[:, shocks.any(axis=0)])}
            old = forced(options["occbin"])
            options["occbin"] = {**old, "simul": {**old["simul"], **shown}}

    def _declared_shocks(self) -> Floats:
        names = self.matlab.workspace.shocks
        for change in self._taken:
            if change.periods[0] < 1 or change.name not in names:
                reason = "A surprise needs a `varexo`, and periods from 1 up."
                raise self._source.error(change.at, reason)
        return Setup(changes=self._taken).shock_levels(names, 1)[1:]

    def surprises(self) -> Surprises:
        shocks, variables = self._declared_shocks(), self.matlab.workspace.variables
        if self.requests.vector(_SHOCKS):
            shocks = self._assigned_shocks(shocks)
        warnings = [] if self._random.bit_generator.state == self._undrawn else [_RANDOM]
        warnings += [text for _, text in self.requests.warnings if "`occbin." in text]
        if self._declared is not self._taken and self._declared:
            warnings.append(
                "As in Dynare, a `shocks(surprise)` block counts only if `occbin_setup` follows it."
            )
        start = dict(zip(variables, self.requests.vector(_START), strict=False))
        return Surprises(shocks, start, dict(self.values.assignments), tuple(warnings))

    def _assigned_shocks(self, declared: Floats) -> Floats:
        """Return the shocks that MATLAB code has put into `options_.occbin.simul.SHOCKS`."""
        given, count = np.array(self.requests.vector(_SHOCKS)), declared.shape[1]
        columns = [int(place) - 1 for place in self.requests.vector(_COLUMNS)]
        columns = columns or np.flatnonzero(declared.any(axis=0)).tolist() or list(range(count))
        if not (columns and set(columns) <= set(range(count))) or len(given) % len(columns):
            reason = f"`options_.{_SHOCKS}` needs a column for each shock in `exo_pos`."
            raise self._error(self.runs[-1].statement, reason)
        shocks = np.zeros((len(given) // len(columns), count))
        shocks[:, columns] = given.reshape(len(columns), -1).T
        return shocks
