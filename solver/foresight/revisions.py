"""Perfect foresight with expectation errors: agents plan afresh whenever they learn something."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError, SolverError
from solver.foresight.problem import ForesightProblem, ForesightResult, problem_of
from solver.model.experiment import FileExperiment
from solver.projection.newton import ConvergenceError
from solver.watching import memory_limit

_OPENING = 30
"""Warnings that begin with the same so many characters differ only in their numbers."""


@dataclass(frozen=True, eq=False)
class Plans:
    """The problem that agents solve in period 0, and those that they solve after later news.

    Attributes
    ----------
    later : mapping of int to ForesightProblem
        By the period in which each begins. Its initial condition is where the path has got to.
    keeps_length : bool
        Whether each later problem has the first one's horizon, and does not end on the same date.
    """

    first: ForesightProblem
    later: Mapping[int, ForesightProblem] = field(default_factory=dict)
    keeps_length: bool = False

    @classmethod
    def of(cls, given: FileExperiment) -> "Plans":
        later = {period: problem_of(each) for period, each in given.revisions.items()}
        return cls(problem_of(given), later, given.keeps_length)

    def solve(self, periods: int, memory: float) -> "RealizedPath":
        """Return the first `periods` of the path that agents end up following."""
        problems = {0: self.first, **{t: each for t, each in self.later.items() if t < periods}}
        stages: list[ForesightResult] = []
        ends, states = [*problems, periods][1:], self.first.model.system.states
        for (start, problem), end in zip(problems.items(), ends, strict=True):
            if stages:
                horizon = self.first.horizon
                horizon = horizon if self.keeps_length or not horizon else horizon - start
                problem = replace(problem, lags=stages[-1].values[-1, states], horizon=horizon)
            try:
                stages.append(problem.solve(end - start, memory))
            except ConvergenceError as error:
                lead = (
                    f"In the plan made in period {start}, from which periods count here: "
                    if start
                    else ""
                )
                raise ConvergenceError(f"{lead}{error}") from None
        return RealizedPath(tuple(stages))


@dataclass(frozen=True, eq=False)
class RealizedPath:
    """Each plan, for as long as agents follow it. Without news there is only one."""

    stages: tuple[ForesightResult, ...]

    @property
    def values(self) -> Floats:
        return np.vstack([stage.values for stage in self.stages])

    @property
    def errors(self) -> Floats:
        """The estimated errors. Each plan inherits that of its initial condition."""
        parts, inherited = [], 0.0
        for stage in self.stages:
            parts.append(stage.errors + inherited)
            inherited = parts[-1][-1]
        return np.vstack(parts)

    @property
    def sizes(self) -> Floats:
        return np.asarray(np.max([stage.sizes for stage in self.stages], axis=0))

    @property
    def shocks(self) -> Floats:
        return np.vstack([stage.shocks for stage in self.stages])

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the plans, without those that repeat an earlier plan's first words."""
        notes: list[str] = []
        for stage in self.stages:
            notes += [
                new
                for new in stage.warnings
                if all(new[:_OPENING] != old[:_OPENING] for old in notes)
            ]
        return tuple(notes)

    def approximation(self, order: int, scheme: str) -> Floats:
        """Return the path by perturbation, with each plan around its own terminal steady state."""
        parts: list[Floats] = []
        for stage in self.stages:
            if parts:
                lags = parts[-1][-1, stage.problem.model.system.states]
                stage = replace(stage, experiment=replace(stage.experiment, lags=lags))
            parts.append(stage.approximation(order, scheme))
        return np.vstack(parts)


def path_of(given: FileExperiment) -> Floats:
    """Return the path of an experiment whose result the file's own code reads."""
    try:
        return Plans.of(given).solve(given.periods, memory_limit()).values
    except SolverError as error:
        raise ModelError(str(error)) from None
