"""The compiled statements and the project files, which all executions of a file share."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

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

    Attributes
    ----------
    looked_ahead : sequence of Statement
        The whole file's statements of the kinds in `commands.LOOKED_AHEAD`.
    experiment : int
        If not zero, the model is taken at this perfect-foresight experiment, and not at `run`.
    values : str or None
        The choice among the calibration, the initial values and the mode.
    supplied : mapping of str to float
        The values of parameters to which the file gives none.
    skips_missing_files : bool
        Whether an absent script or file of parameters only leaves values unknown.
    """

    statements: Sequence[Statement]
    declarations: Declarations
    source: Source
    project: ProjectFiles
    search: Search
    run: int = 1
    failure: SolverError | None = None
    looked_ahead: Sequence[Statement] = ()
    experiment: int = 0
    values: str | None = None
    supplied: Mapping[str, float] = field(default_factory=dict)
    skips_missing_files: bool = False

    @lazy
    def lines(self) -> Lines:
        return Lines(self.statements, self.source)

    @lazy
    def steady_file(self) -> str | None:
        return self.project.find(f"{self.source.stem}_steadystate.m")

    @lazy
    def has_experiment(self) -> bool:
        """Whether the statements ask for a perfect-foresight simulation."""
        return self.last_experiment >= 0

    @lazy
    def last_experiment(self) -> int:
        """The offset of the last statement that asks for one, or -1."""
        return self._last(commands.FORESIGHT_SOLVERS, r"\bperfect_foresight_solver\b")

    @lazy
    def last_solution(self) -> int:
        """The offset of the last statement that solves the model, or -1."""
        return self._last(commands.SIMULATORS, r"\bstoch_simul\s*\(")

    def _last(self, kinds: frozenset[str], call: str) -> int:
        """Return the offset of the last such command, or of MATLAB code with such a call."""
        return max(
            (
                s.at
                for s in self.statements
                if s.kind in kinds or (s.kind == "matlab" and re.search(call, _unquoted(s.text)))
            ),
            default=-1,
        )


def _unquoted(code: str) -> str:
    """Return a statement without its messages. What `eval` is given is code, and stays."""
    return code if "eval" in code else re.sub(r"'[^']*'", "", code)
