"""The steady state at a setting of the free parameters.

The answer is a function of the file and the setting alone. A warm start always begins at the
file's own calibration, never at the last setting, so the way a slider came does not matter.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import SteadyStateError
from solver.lazy import lazy
from solver.modfile.calibration import Calibration
from solver.steady import newton, stated
from solver.steady.levels import Roles, hold_open_levels
from solver.steady.search import search
from solver.steady.static import Budget, Exhausted, Problem, Static

_ALL = slice(None)
_FIRST_EVALUATIONS = 30_000
_MOVE_EVALUATIONS = 2_500


@dataclass(frozen=True, eq=False)
class Rest:
    """The declared variables' levels, and what a reader should know of them."""

    levels: Floats
    warnings: tuple[str, ...] = ()


class SteadyStates:
    def __init__(
        self,
        static: Static,
        calibration: Calibration,
        variables: tuple[str, ...],
        needed: dict[str, int],
        roles: Roles | None = None,
    ) -> None:
        """`needed` gives the place among the constants of each one that the equations use."""
        self._roles = roles or Roles(*np.zeros((3, len(variables)), bool))
        self._static = static
        self._calibration = calibration
        self._variables = variables
        self._needed = needed

    def find(self, free: Floats, constants: Floats, start: Floats) -> Rest:
        """The steady state. `constants` and `start` are the calibration's."""
        with np.errstate(all="ignore"):
            problem = Problem(self._static, constants, Budget(_MOVE_EVALUATIONS), start, _ALL, _ALL)
            if self._calibration.has_closed_form:
                return self._check_closed_form(problem, start)
            if np.array_equal(free, self._calibration.defaults):
                found = self._anchor
            else:
                found = self._move(problem, free, start)
            if found is None:
                raise self._not_found(problem, start)
            return self._held(replace(problem, budget=Budget(_MOVE_EVALUATIONS)), found, start)

    def _guesses(self, start: Floats) -> tuple[Floats, Flags]:
        given = np.zeros(len(start), dtype=bool)
        given[self._calibration.guessed] = True
        given &= np.isfinite(start)
        return np.where(given, start, 0.0), given

    def _search(self, problem: Problem, start: Floats) -> Floats | None:
        with suppress(Exhausted, np.linalg.LinAlgError):
            return search(problem, *self._guesses(start))
        return None

    def _held(self, problem: Problem, found: Floats, start: Floats) -> Rest:
        point, held = hold_open_levels(problem, found, *self._guesses(start), self._roles)
        if not len(held):
            return Rest(point)
        names = [self._variables[i] for i in held]
        levels = ", ".join(f"{self._variables[i]} = {point[i] + 0:.6g}" for i in held[:8])
        return Rest(
            point,
            (
                f"The equations leave the steady state of {_listed(names)} open, so initval "
                f"decides: {levels}. The other variables follow. Set it there to choose another.",
            ),
        )

    @lazy
    def _home(self) -> Problem:
        constants, start, _ = self._calibration.evaluate(self._calibration.defaults)
        return Problem(self._static, constants, Budget(0), start, _ALL, _ALL)

    @lazy
    def _anchor(self) -> Floats | None:
        """The steady state at the file's own calibration."""
        constants, start = self._home.constants, self._home.point
        budget = Budget(_FIRST_EVALUATIONS)
        return self._search(Problem(self._static, constants, budget, start, _ALL, _ALL), start)

    @lazy
    def _orientation(self) -> float:
        home = replace(self._home, budget=Budget(1))
        return 0.0 if self._anchor is None else newton.orientation(home, self._anchor)

    @lazy
    def _smooth_at_home(self) -> bool:
        return self._anchor is None or self._home.smooth(self._anchor)

    def _move(self, problem: Problem, free: Floats, start: Floats) -> Floats | None:
        with suppress(Exhausted, np.linalg.LinAlgError):
            found = None
            if not np.array_equal(start, self._home.point):
                # An initval that follows the parameters may be exact, or choose among several.
                found = newton.newton(problem, start, damped=False)
            if found is None and self._anchor is not None:
                found = self._continue(problem, free, self._anchor)
            if found is not None and (problem.smooth(found) or not self._smooth_at_home):
                return found
        return self._search(replace(problem, budget=Budget(_MOVE_EVALUATIONS)), start)

    def _continue(self, problem: Problem, free: Floats, point: Floats) -> Floats | None:
        """Follow the steady state along the straight line from the file's calibration."""
        origin = self._calibration.defaults
        done, stride = 0.0, 1.0
        slope, sign = np.zeros(len(point)), self._orientation
        while stride > 1e-4 and problem.budget.left > _MOVE_EVALUATIONS // 2:
            share = min(1.0, done + stride)
            stage = problem
            if share < 1:
                constants = self._calibration.evaluate(origin + share * (free - origin))[0]
                stage = Problem(self._static, constants, problem.budget, point, _ALL, _ALL)
            found = newton.newton(stage, point + (share - done) * slope, damped=False)
            turned = 0.0 if found is None else newton.orientation(stage, found)
            # A long step that turns the sign has jumped to another branch. A short one has
            # passed a singular point, as when a persistence crosses 1.
            if found is None or (turned * sign < 0 and share - done > 1 / 256):
                stride = (share - done) / 2
            elif share == 1:
                return found
            else:
                slope = (found - point) / (share - done)
                point, done, stride, sign = found, share, 2 * stride, turned
        return newton.solve(problem, point)

    def _check_closed_form(self, problem: Problem, point: Floats) -> Rest:
        if problem.solved(point):
            return Rest(point)
        left_out = np.setdiff1d(np.arange(len(point)), self._calibration.closed)
        if np.isfinite(point).all():
            if near := stated.nearly_solves(problem, point, self._variables):
                return Rest(*near)
            if self._calibration.nocheck and np.isfinite(problem.gauge(point)[0]).all():
                return Rest(point, (self._unchecked(problem, point),))
            if left_out.size and (full := stated.completed(problem, point, left_out)) is not None:
                if problem.solved(full):
                    return Rest(full)
                if near := stated.nearly_solves(problem, full, self._variables):
                    return Rest(*near)
                point = full
        failing = stated.far_off(problem, point)
        names = np.array(self._variables)
        if undefined := names[~np.isfinite(point)].tolist():
            lead = f"The steady_state_model block gives no real value for {_listed(undefined)}."
            cure = "There may be no steady state at these parameter values: move them back."
        else:
            lead = "The steady_state_model block does not solve the equations."
            cure = "Check its formulas against these equations"
            omitted = names[left_out].tolist()
            cure += f"; it leaves out {_listed(omitted)}." if omitted else "."
        raise self._error(problem, point, lead, cure, np.flatnonzero(failing).tolist())

    def _unchecked(self, problem: Problem, point: Floats) -> str:
        table = self._table(problem, point, np.flatnonzero(stated.far_off(problem, point)).tolist())
        return (
            f"`nocheck` accepts a steady state that does not solve the equations.{table} As in "
            "Dynare, the model is expanded around it all the same, and paths and moments leave "
            "out the drift that these residuals would cause."
        )

    def _not_found(self, problem: Problem, start: Floats) -> SteadyStateError:
        anchor = self._anchor
        best = np.nan_to_num(start) if anchor is None else anchor
        fresh = Problem(self._static, problem.constants, Budget(300), start, _ALL, _ALL)
        with suppress(Exhausted):
            best = newton.descend(fresh, best) if len(best) <= 300 else best
        cure = "There may be none at these parameter values: move them back towards the file's."
        if anchor is None:
            cure = "Give better starting values in initval, or a steady_state_model block."
        failing = np.flatnonzero(problem.failing(best)).tolist()
        return self._error(problem, best, "No steady state was found.", cure, failing)

    def _error(
        self, problem: Problem, point: Floats, lead: str, cure: str, failing: list[int]
    ) -> SteadyStateError:
        if undefined := [n for n, i in self._needed.items() if np.isnan(problem.constants[i])]:
            lead += f" At this setting there is no real value for {_listed(undefined)}."
        by_name = dict(zip(self._static.names, problem.gauge(point)[0].tolist(), strict=True))
        return SteadyStateError(f"{lead}{self._table(problem, point, failing)} {cure}", by_name)

    def _table(self, problem: Problem, point: Floats, failing: list[int]) -> str:
        residuals, sizes = problem.gauge(point)
        badness = np.nan_to_num(np.abs(residuals) / sizes, nan=np.inf)
        worst = sorted(failing, key=lambda i: -badness[i])
        names = self._static.names
        shown = [
            f"{names[i]}: {residuals[i]:.3g}"
            if np.isfinite(residuals[i])
            else f"{names[i]}: undefined"
            for i in worst[:6]
        ]
        more = f", and {len(worst) - 6} more" if len(worst) > 6 else ""
        return f" Residuals: {'; '.join(shown)}{more}." if shown else ""


def _listed(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names[:8]) + (" and others" if names[8:] else "")
