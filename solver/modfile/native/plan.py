"""The compiled statements and the project files, which all executions of a file share."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from solver.errors import SolverError
from solver.lazy import lazy
from solver.modfile.declarations import Declarations
from solver.modfile.native.lines import Lines
from solver.modfile.project import ProjectFiles
from solver.modfile.source import Source
from solver.modfile.statements import Statement
from solver.modfile.support import commands

# The variables' steady state, from the values of the parameters and shocks and from the guesses.
Search = Callable[["FilePlan", Mapping[str, float]], Sequence[float]]


@dataclass(frozen=True, eq=False)
class FilePlan:
    """Everything that is needed to execute a file at any parameter values. `run` counts from 1.

    If a later part cannot be read, the last statement is "unreadable", and `failure` says why.
    """

    statements: Sequence[Statement]
    declarations: Declarations
    source: Source
    project: ProjectFiles
    search: Search
    run: int = 1
    failure: SolverError | None = None

    @lazy
    def lines(self) -> Lines:
        return Lines(self.statements, self.source)

    @lazy
    def steady_file(self) -> str | None:
        return self.project.find(f"{self.source.place(0).file.rpartition('.')[0]}_steadystate.m")

    @lazy
    def has_experiment(self) -> bool:
        """Whether the statements ask for a perfect-foresight simulation."""
        return any(statement.kind in commands.FORESIGHT_SOLVERS for statement in self.statements)

    @lazy
    def last_solution(self) -> int:
        """The offset of the last statement that solves the model, or -1."""
        solving = (s for s in self.statements if s.kind in commands.SIMULATORS or _solves(s))
        return max((statement.at for statement in solving), default=-1)


def _solves(statement: Statement) -> bool:
    return statement.kind == "matlab" and bool(re.search(r"\bstoch_simul\s*\(", statement.text))
