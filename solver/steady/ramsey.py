"""The steady state of a Ramsey problem.

The planner's conditions are linear in the multipliers, so at any levels of the variables least
squares gives the multipliers, and what is left of the conditions says how far the levels are from
the optimum. The search is over the levels alone, or over the instruments alone if the calibration
gives the levels as a function of them.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import SteadyStateError
from solver.lazy import lazy
from solver.modfile.calibration import Calibration
from solver.steady import newton
from solver.steady.at_parameters import SteadyStates
from solver.steady.solve import Guess, StaticSolver, SteadyState
from solver.steady.static import BudgetExhausted, Subsystem, WorkBudget

_EVALUATIONS = 3_000
_RANK = 1e-12
_BLIND = (
    "The equations are undefined at the file's guesses, so the search began elsewhere. A planner's "
    "problem may have several steady states: check this one, or give guesses in initval."
)
_NOT_CONDITIONAL = (
    "The file's steady state does not hold at the planner's choice of the instruments, so it "
    "served as a guess only. Check its formulas, which must hold at any level of the instruments."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class RamseySolver(StaticSolver):
    """The last `multipliers` variables are the planner's, and need no guesses.

    The first `constraints` equations are the economy's, and the others the planner's conditions.
    """

    multipliers: int
    constraints: int

    def _start(self, problem: Subsystem, guess: Guess) -> Guess:
        """A solution near the guess, or else a starting point for a wider search."""
        if problem.solved(guess.levels):
            return guess
        problem, starts = self.problem(problem.constants, _EVALUATIONS), []
        with suppress(BudgetExhausted, np.linalg.LinAlgError):
            for levels in self._feasible(problem, guess.levels[: -self.multipliers]):
                fit = _Fit(problem, levels, self.constraints)
                starts.append(fit.at(problem, levels)[0])
                if problem.solved(starts[-1]):
                    return Guess.of(starts[-1])
                levels = _gauss_newton(fit.with_constraints, levels)
                if (found := _finish(problem, fit.at(problem, levels)[0])) is not None:
                    return Guess.of(found)
        return Guess.of(starts[0] if starts else guess.levels)

    def _feasible(self, problem: Subsystem, guess: Floats) -> Iterator[Floats]:
        """Levels near the guess that satisfy the economy's equations, as far as any are found."""
        rows, columns = np.arange(self.constraints), np.arange(len(guess))
        economy = problem.part(problem.point, rows, columns)

        def linearized(levels: Floats, _: bool) -> tuple[Floats, Floats]:
            residuals, slopes = economy.linearize(levels)
            return weights * residuals, weights[:, None] * slopes

        for filler in (0.0, 1.0, 0.3) if not guess.all() else (0.0,):
            levels = np.where(guess == 0, filler, guess)
            residuals, slopes = economy.linearize(levels)
            if np.isfinite(residuals.sum() + slopes.sum()):
                weights = 1 / _or_one(np.abs(slopes * _or_one(levels)).max(axis=1, initial=0.0))
                near = _gauss_newton(linearized, levels) if residuals.any() else levels
                for start in (near, levels) if not np.array_equal(near, levels) else (near,):
                    if np.isfinite(problem.residuals(_padded(start, problem))).all():
                        yield start


class RamseySteadyStates(SteadyStates):
    """`first_guess` gives the variables' levels to start from, given what `find` is given."""

    def __init__(
        self,
        solver: RamseySolver,
        calibration: Calibration,
        needed: dict[str, int],
        first_guess: Callable[[Floats, Floats, Floats], Guess],
    ) -> None:
        super().__init__(solver, calibration, needed)
        self._constraints = solver.constraints
        self._first_guess = first_guess
        self._instruments = list(calibration.instruments)

    def find(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        with np.errstate(all="ignore"):
            if not self._instruments:
                return self._numerical(free, constants, start)
            at_home = np.array_equal(free, self._calibration.defaults)
            point = self._home_choice if at_home else self._choice(free, self._home_choice)
            rest = self._numerical(free, constants, start) if point is None else SteadyState(point)
            return self._checked(free, rest)

    def _guess(self, free: Floats, constants: Floats, start: Floats) -> Guess:
        levels, given = self._first_guess(free, constants, start)
        multipliers = 0, len(self._solver.variables) - len(levels)
        return Guess(np.pad(levels, multipliers), np.pad(given, multipliers))

    def _guess_follows_parameters(self, guess: Guess) -> bool:
        """A guess has no multipliers, so Newton's method could take it anywhere."""
        return False

    def _numerical(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        rest = self._search(free, constants, start)
        return replace(rest, warnings=(*rest.warnings, _BLIND)) if self._is_blind else rest

    @lazy
    def _is_blind(self) -> bool:
        """Whether the equations are undefined at the file's guesses."""
        constants = self._calibration.evaluate(self._calibration.defaults)[0]
        residuals = self._solver.problem(constants, 1).residuals(self._home_guess.levels)
        return not np.isfinite(residuals).all()

    @lazy
    def _home_choice(self) -> Floats | None:
        return self._choice(self._calibration.defaults, None)

    def _choice(self, free: Floats, near: Floats | None) -> Floats | None:
        """The steady state, by a search over the instruments from `near`, then from initval."""
        guess = self._calibration.instrument_guesses(free)
        starts = [] if near is None else [near[self._instruments]]
        starts += [guess, *([] if guess.all() else [np.where(guess == 0, 1.0, guess)])]
        for start in starts:
            with suppress(BudgetExhausted, SteadyStateError, np.linalg.LinAlgError):
                if (point := self._choose_from(free, start)) is not None:
                    return point
        return None

    def _choose_from(self, free: Floats, start: Floats) -> Floats | None:
        budget = WorkBudget(_EVALUATIONS)

        def given(instruments: Floats) -> tuple[Subsystem, Floats]:
            constants, levels, _ = self._calibration.evaluate(free, instruments)
            return replace(self._solver.problem(constants, 0), budget=budget), levels

        def left_over(instruments: Floats) -> Floats:
            with suppress(SteadyStateError):
                return fit.at(*given(instruments))[1]
            return np.full(len(self._solver.variables) - self._constraints, np.nan)

        def linearized(instruments: Floats, slopes: bool) -> tuple[Floats, Floats]:
            here, steps = left_over(instruments), 1e-7 * units
            moved = [left_over(instruments + step) - here for step in np.diag(steps) if slopes]
            return here, np.array(moved).T / steps if slopes else here

        units = _or_one(start)
        fit = _Fit(*given(start), self._constraints)
        problem, levels = given(_gauss_newton(linearized, start))
        return _finish(problem, fit.at(problem, levels)[0])

    def _checked(self, free: Floats, rest: SteadyState) -> SteadyState:
        """Parameters may follow the instruments, and the equations must hold at their values."""
        constants, levels, _ = self._calibration.evaluate(free, rest.levels[self._instruments])
        used = list(self._needed.values())
        problem = self._solver.problem(constants, 10)
        if not problem.solved(rest.levels):
            first = self._calibration.evaluate(free)[0]
            if not np.array_equal(constants[used], first[used]):
                raise SteadyStateError(
                    "No steady state was found for the planner. The file's steady state sets "
                    "parameters from the instruments, so it must hold at any level of them. Check "
                    "its formulas, and the instruments' guesses in initval."
                )
        closed = self._calibration.closed
        mixed = rest.levels.copy()
        mixed[closed] = levels[closed]
        gaps = np.abs(mixed - rest.levels)
        economy = problem.part(mixed, np.arange(self._constraints), slice(None))
        if (gaps <= 1e-4 * np.abs(rest.levels))[closed].all() or economy.solved(mixed):
            return rest
        residuals, sizes = economy.gauge(mixed)
        if (np.abs(residuals) <= 1e-4 * sizes).all():
            return rest
        return replace(rest, warnings=(*rest.warnings, _NOT_CONDITIONAL))


class _Fit:
    """Least squares for the multipliers, in units that are fixed at the first levels."""

    def __init__(self, problem: Subsystem, levels: Floats, constraints: int) -> None:
        self._problem, self._count, self._constraints = problem, len(levels), constraints
        units = _or_one(levels)
        residuals, slopes = problem.linearize(_padded(levels, problem))
        economy = np.abs(slopes[:constraints, : self._count] * units).max(axis=1, initial=0.0)
        self._economy = 1 / _or_one(economy)
        # A multiplier's unit is the objective's change over its equation's, as the levels move.
        conditions = slice(constraints, constraints + self._count)
        curved = np.abs(slopes[conditions, : self._count]) @ units
        utility = _or_one(((np.abs(residuals[conditions]) + curved) * units).max(keepdims=True))
        reach = np.abs(slopes[conditions, self._count :] * units[:, None]).max(axis=0, initial=0.0)
        self._units = utility / _or_one(reach)
        sizes = problem.gauge(np.append(levels, self._units))[1][constraints:]
        sizes[: self._count] += curved
        self._weights = 1 / _or_one(sizes)

    def at(self, problem: Subsystem, levels: Floats) -> tuple[Floats, Floats]:
        """The levels with their multipliers, and what these leave of the planner's conditions."""
        residuals, slopes = problem.linearize(_padded(levels, problem))
        matrix, target = self._matrix(slopes), self._weights * residuals[self._constraints :]
        if not np.isfinite(matrix.sum() + target.sum()):
            return _padded(levels, problem), np.full(len(target), np.nan)
        shares = np.linalg.lstsq(matrix, -target, rcond=_RANK)[0]
        left_over = target + matrix @ shares
        shares[np.abs(shares) < _RANK * np.abs(shares).max(initial=0.0)] = 0.0
        return np.append(levels, shares * self._units), left_over

    def with_constraints(self, levels: Floats, slopes: bool) -> tuple[Floats, Floats]:
        """The economy's residuals and what is left of the planner's, with their slopes."""
        point, left_over = self.at(self._problem, levels)
        residuals, full = self._problem.linearize(point)
        stacked = np.append(self._economy * residuals[: self._constraints], left_over)
        if not slopes:
            return stacked, stacked
        matrix = self._matrix(full)
        own = self._weights[:, None] * full[self._constraints :, : self._count]
        own -= matrix @ np.linalg.lstsq(matrix, own, rcond=_RANK)[0]
        economy = self._economy[:, None] * full[: self._constraints, : self._count]
        return stacked, np.vstack([economy, own])

    def _matrix(self, slopes: Floats) -> Floats:
        return self._weights[:, None] * slopes[self._constraints :, self._count :] * self._units


def _gauss_newton(linearized: Callable[[Floats, bool], tuple[Floats, Floats]], x: Floats) -> Floats:
    """The best point met. `linearized` gives residuals, and their slopes if it is asked to."""
    units = _or_one(x)
    for _ in range(60):
        residuals, slopes = linearized(x, True)
        if not np.isfinite(residuals.sum() + slopes.sum()):
            break
        step = np.linalg.lstsq(slopes * units, residuals, rcond=_RANK)[0]
        length = np.abs(step).max()
        for share in 0.5 ** np.arange(20 if length > 1e-8 else 1):
            trial = x - share * step * units
            if np.linalg.norm(linearized(trial, False)[0]) < np.linalg.norm(residuals):
                break
        else:
            break
        x = trial
        if length < 1e-11:
            break
    return x


def _finish(problem: Subsystem, point: Floats) -> Floats | None:
    return point if problem.solved(point) else newton.solve(problem, point)


def _or_one(sizes: Floats) -> Floats:
    return np.where(np.isfinite(sizes) & (sizes != 0), np.abs(sizes), 1.0)


def _padded(levels: Floats, problem: Subsystem) -> Floats:
    return np.append(levels, np.zeros(len(problem.point) - len(levels)))
