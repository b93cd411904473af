"""The steady-state solver: the static model's solution at given parameters and shocks.

Everything that needs a steady state comes here: a model at a setting of its sliders, a `steady`
command in the middle of a file, and the terminal condition of a perfect-foresight path.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.algebra.homotopy import Homotopy
from solver.arrays import Flags, Floats
from solver.steady import given_by_file, messages, newton
from solver.steady.search import search
from solver.steady.static import BudgetExhausted, StaticModel, Subsystem, WorkBudget
from solver.steady.undetermined_levels import Roles, UndeterminedLevels, hold_open_levels

FULL_SEARCH = 30_000
"""Evaluations of the equations for a search from a file's own guesses."""
SHORT_SEARCH = 2_500
"""Evaluations for a search that a user waits for after moving a slider."""
DYNARE_TOLERANCE = 2.0 ** (-52 / 3)
"""Dynare's default `solve_tolf`: it accepts any point whose residuals are all below this."""

_LEAST_SQUARES_EVALUATIONS = 300
_SHORTEST_STEP = 1e-4
_SINGULAR_POINT_STEP = 1 / 256
"""A step this short that turns the determinant's sign has passed a singular point, as when a
persistence crosses 1. A longer one has jumped to another branch."""


@dataclass(frozen=True, eq=False)
class SteadyState:
    """The declared variables' steady state, and what a reader should know of it."""

    levels: Floats
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.levels.flags.writeable = False


class Guess(NamedTuple):
    """Starting values. `given` marks those that the user wrote, and the others are usually zero."""

    levels: Floats
    given: Flags

    @classmethod
    def of(cls, levels: Floats, given: Flags | bool = True) -> "Guess":
        """A value that is not a number counts as not given."""
        known = np.isfinite(levels) & given
        return cls(np.where(known, levels, 0.0), known)


class Branch(NamedTuple):
    """A known steady state, and the constants at each share of the way from it to the wanted one.

    With `try_guess`, the guess comes first if Newton's method converges from it at once.
    """

    start: Floats
    constants_at: Callable[[float], Floats]
    try_guess: bool = False


class NotFound(Exception):
    """No steady state was found. `best` is the closest point, and `limit` what ended the search."""

    def __init__(self, problem: Subsystem, best: Floats, limit: str) -> None:
        super().__init__(limit)
        self.problem, self.best, self.limit = problem, best, limit


@dataclass(frozen=True, eq=False)
class StaticSolver:
    """Solves `static` for `variables`. Residuals below `tolerance` would satisfy Dynare."""

    static: StaticModel
    variables: tuple[str, ...]
    roles: Roles
    tolerance: float = DYNARE_TOLERANCE

    def problem(self, constants: Floats, evaluations: int) -> Subsystem:
        """All the equations in all the variables, with a new budget."""
        every, point = slice(None), np.zeros(len(self.variables))
        return Subsystem(self.static, constants, WorkBudget(evaluations), point, every, every)

    def solve(
        self,
        constants: Floats,
        guess: Guess,
        evaluations: int = FULL_SEARCH,
        branch: Branch | None = None,
    ) -> SteadyState:
        """Find the steady state by following `branch`, or else by a search from `guess`.

        A guess that Dynare would accept is never abandoned: it is refined if that is possible,
        and otherwise used as it stands, with a warning. Raises `NotFound`.
        """
        with np.errstate(all="ignore"):
            problem = self.problem(constants, evaluations)
            acceptable = self._is_acceptable(problem, guess.levels)
            if acceptable and not given_by_file.far_off(problem, guess.levels).any():
                found = self._attempt(lambda: newton.newton(problem, guess.levels))
            else:
                found = self._follow(problem, guess, branch) if branch else None
                if found is None:
                    problem = self.problem(constants, evaluations)
                    found = self._attempt(lambda: search(problem, *self._start(problem, guess)))
            if found is not None:
                levels = self._hold(constants, found, guess)
                if levels.at_guess or not (acceptable or levels.hides_drift):
                    return SteadyState(levels.point, messages.open_levels(self.variables, levels))
            if acceptable:
                return self._as_it_stands(problem, guess.levels)
            return self._least_squares(problem, branch.start if branch else guess.levels)

    def _start(self, problem: Subsystem, guess: Guess) -> Guess:
        """Where the search begins."""
        return guess

    def _attempt(self, method: Callable[[], Floats | None]) -> Floats | None:
        with suppress(BudgetExhausted, np.linalg.LinAlgError):
            return method()
        return None

    def _hold(self, constants: Floats, found: Floats, guess: Guess) -> UndeterminedLevels:
        return hold_open_levels(self.problem(constants, SHORT_SEARCH), found, *guess, self.roles)

    def _is_acceptable(self, problem: Subsystem, point: Floats) -> bool:
        """Whether Dynare would stop here, at a point where the model can be linearized."""
        residuals = problem.gauge(point)[0]
        return bool((np.abs(residuals) < self.tolerance).all()) and problem.smooth(point)

    def _as_it_stands(self, problem: Subsystem, point: Floats) -> SteadyState:
        if problem.solved(point):
            return SteadyState(point)
        return SteadyState(point, (messages.approximate(problem, point),))

    def _least_squares(self, failed: Subsystem, start: Floats) -> SteadyState:
        """Rounded constants can leave a model with a unit root no exact steady state at all."""
        problem, best = self.problem(failed.constants, _LEAST_SQUARES_EVALUATIONS), start
        with suppress(BudgetExhausted, np.linalg.LinAlgError):
            best = newton.descend(problem, start)
            close = (
                self._is_acceptable(problem, best)
                and not given_by_file.far_off(problem, best).any()
            )
            if close and not newton.orientation(problem, best):
                return self._as_it_stands(problem, best)
        raise NotFound(problem, best, failed.budget.limit_reached)

    def _follow(self, problem: Subsystem, guess: Guess, branch: Branch) -> Floats | None:
        """A solution on the branch. It must have derivatives if the branch's start has them."""
        found = None
        if branch.try_guess:
            found = self._attempt(lambda: newton.newton(problem, guess.levels, damped=False))
        home = replace(problem, constants=branch.constants_at(0.0))
        if found is None:
            found = self._attempt(lambda: _by_homotopy(home, problem, branch))
        if found is None or problem.smooth(found) or not home.smooth(branch.start):
            return found
        return None


def _by_homotopy(home: Subsystem, wanted: Subsystem, branch: Branch) -> Floats | None:
    """Follow the steady state in steps, with half the budget. Past a fold, search from there."""
    point = previous = branch.start
    sign, reserve = newton.orientation(home, point), wanted.budget.left // 2
    homotopy = Homotopy(_SHORTEST_STEP)
    for share in homotopy:
        if wanted.budget.left <= reserve:
            break
        stage = wanted if share == 1 else replace(wanted, constants=branch.constants_at(share))
        predicted = point + homotopy.extrapolation * (point - previous)
        if (found := newton.newton(stage, predicted, damped=False)) is None:
            continue
        new_sign = newton.orientation(stage, found)
        if new_sign * sign >= 0 or homotopy.step <= _SINGULAR_POINT_STEP:
            previous, point, sign = point, found, new_sign
            homotopy.accept()
    return point if homotopy.reached == 1 else newton.solve(wanted, point)
