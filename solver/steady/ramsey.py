"""The steady state of a Ramsey problem.

The planner's first-order conditions are linear in the Lagrange multipliers. At any levels of the
variables, least squares therefore gives the multipliers, and its residual measures the distance
from the optimum. The search is over the levels alone, or over the instruments alone if
steady_state_model gives the levels conditional on them.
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

Function = Callable[[Floats], Floats]

_EVALUATIONS = 3_000
_LEAST_SQUARES_EVALUATIONS = 200
_CONVERGED_STEP = 1e-11
"""The step at which least squares stops. If its result is no solution, Newton's method goes on."""
_RANK = 1e-12
"""A singular value below this share of the largest counts as zero."""
_DIFFERENCE_STEP = 1e-7
"""The relative step of a forward difference: near the square root of machine precision."""
_ROUNDED = 1e-4
"""The relative error that a file's rounded constants can explain."""
_UNDEFINED_AT_GUESS = (
    "The equations are undefined at the file's guesses, so the search began elsewhere. A planner's "
    "problem may have several steady states: check this one, or give guesses in initval."
)
_NOT_CONDITIONAL = (
    "The file's steady state does not hold at the planner's choice of the instruments, so it "
    "served as a guess only. Check its formulas, which must hold at any level of the instruments."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class RamseySolver(StaticSolver):
    """A `StaticSolver` that computes starting values for the Lagrange multipliers.

    The last `multipliers` variables are the multipliers. The first `constraints` equations are the
    economy's, and the others are the planner's first-order conditions.
    """

    multipliers: int
    constraints: int

    def _start(self, problem: Subsystem, guess: Guess) -> Guess:
        """Return a solution near the guess, or else a starting point for a wider search."""
        if problem.solved(guess.levels):
            return guess
        problem, starts = self.problem(problem.constants, _EVALUATIONS), []
        with suppress(BudgetExhausted, np.linalg.LinAlgError):
            for levels in self._feasible(problem, guess.levels[: -self.multipliers]):
                fit = _MultiplierFit(problem, levels, self.constraints)
                starts.append(fit.at(problem, levels)[0])
                if problem.solved(starts[-1]):
                    return Guess.of(starts[-1])
                levels = _least_squares(fit.residuals, fit.jacobian, levels)
                if (found := _finish(problem, fit.at(problem, levels)[0])) is not None:
                    return Guess.of(found)
        return Guess.of(starts[0] if starts else guess.levels)

    def _feasible(self, problem: Subsystem, guess: Floats) -> Iterator[Floats]:
        """Yield levels near the guess that satisfy the economy's equations as well as possible."""
        rows, columns = np.arange(self.constraints), np.arange(len(guess))
        economy = problem.part(problem.point, rows, columns)

        def scaled_residuals(levels: Floats) -> Floats:
            return weights * economy.residuals(levels)

        def scaled_jacobian(levels: Floats) -> Floats:
            return weights[:, None] * economy.linearize(levels)[1]

        fillers = (0.0,) if guess.all() else (0.0, 1.0, 0.3)
        for filler in fillers:
            levels = np.where(guess == 0, filler, guess)
            residuals, jacobian = economy.linearize(levels)
            if np.isfinite(residuals.sum() + jacobian.sum()):
                weights = 1 / _or_one(np.abs(jacobian * _or_one(levels)).max(axis=1, initial=0.0))
                near = levels
                if residuals.any():
                    near = _least_squares(scaled_residuals, scaled_jacobian, levels)
                starts = (near,) if np.array_equal(near, levels) else (near, levels)
                for start in starts:
                    if np.isfinite(problem.residuals(_padded(start, problem))).all():
                        yield start


class RamseySteadyStates(SteadyStates):
    """The Ramsey steady state at any parameter values.

    `first_guess` takes the arguments of `find`, and returns starting values without multipliers.
    """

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
            point = self._baseline_optimum
            if not np.array_equal(free, self._calibration.defaults):
                point = self._optimum(free, near=point)
            if point is None:
                return self._checked(free, self._numerical(free, constants, start))
            return self._checked(free, SteadyState(point))

    def _guess(self, free: Floats, constants: Floats, start: Floats) -> Guess:
        levels, given = self._first_guess(free, constants, start)
        multipliers = 0, len(self._solver.variables) - len(levels)
        return Guess(np.pad(levels, multipliers), np.pad(given, multipliers))

    def _guess_follows_parameters(self, guess: Guess) -> bool:
        """Never: initval has no multipliers, so Newton's method could go anywhere from it."""
        return False

    def _numerical(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        steady_state = self._search(free, constants, start)
        if self._undefined_at_guess:
            return replace(steady_state, warnings=(*steady_state.warnings, _UNDEFINED_AT_GUESS))
        return steady_state

    @lazy
    def _undefined_at_guess(self) -> bool:
        """Whether the equations are undefined at the file's guesses."""
        constants = self._calibration.evaluate(self._calibration.defaults)[0]
        residuals = self._solver.problem(constants, 1).residuals(self._baseline_guess.levels)
        return not np.isfinite(residuals).all()

    @lazy
    def _baseline_optimum(self) -> Floats | None:
        return self._optimum(self._calibration.defaults, None)

    def _optimum(self, free: Floats, near: Floats | None) -> Floats | None:
        """Search over the instruments, starting from `near` and then from initval."""
        guess = self._calibration.instrument_guesses(free)
        starts = [] if near is None else [near[self._instruments]]
        starts.append(guess)
        if not guess.all():
            starts.append(np.where(guess == 0, 1.0, guess))
        for start in starts:
            with suppress(BudgetExhausted, SteadyStateError, np.linalg.LinAlgError):
                if (point := self._optimum_from(free, start)) is not None:
                    return point
        return None

    def _optimum_from(self, free: Floats, start: Floats) -> Floats | None:
        budget = WorkBudget(_EVALUATIONS)

        def given(instruments: Floats) -> tuple[Subsystem, Floats]:
            constants, levels, _ = self._calibration.evaluate(free, instruments)
            return replace(self._solver.problem(constants, 0), budget=budget), levels

        def foc_residuals(instruments: Floats) -> Floats:
            with suppress(SteadyStateError):
                return fit.at(*given(instruments))[1]
            return np.full(len(self._solver.variables) - self._constraints, np.nan)

        def jacobian(instruments: Floats) -> Floats:
            here, steps = foc_residuals(instruments), _DIFFERENCE_STEP * units
            moved = [foc_residuals(instruments + step) - here for step in np.diag(steps)]
            return np.array(moved).T / steps

        units = _or_one(start)
        fit = _MultiplierFit(*given(start), self._constraints)
        problem, levels = given(_least_squares(foc_residuals, jacobian, start))
        return _finish(problem, fit.at(problem, levels)[0])

    def _checked(self, free: Floats, steady_state: SteadyState) -> SteadyState:
        """Check that steady_state_model, and any parameter it sets, agrees with the optimum."""
        instruments = steady_state.levels[self._instruments]
        constants, levels, _ = self._calibration.evaluate(free, instruments)
        used = list(self._needed.values())
        problem = self._solver.problem(constants, 10)
        if not problem.solved(steady_state.levels):
            first = self._calibration.evaluate(free)[0]
            if not np.array_equal(constants[used], first[used]):
                raise SteadyStateError(
                    "No steady state was found for the planner. The file's steady state sets "
                    "parameters from the instruments, so it must hold at any level of them. Check "
                    "its formulas, and the instruments' guesses in initval."
                )
        closed = self._calibration.closed
        mixed = steady_state.levels.copy()
        mixed[closed] = levels[closed]
        gaps = np.abs(mixed - steady_state.levels)
        economy = problem.part(mixed, np.arange(self._constraints), slice(None))
        if (gaps <= _ROUNDED * np.abs(steady_state.levels))[closed].all() or economy.solved(mixed):
            return steady_state
        residuals, sizes = economy.residuals_and_sizes(mixed)
        if (np.abs(residuals) <= _ROUNDED * sizes).all():
            return steady_state
        return replace(steady_state, warnings=(*steady_state.warnings, _NOT_CONDITIONAL))


class _MultiplierFit:
    """Least squares for the multipliers, in units that are fixed at the first levels."""

    def __init__(self, problem: Subsystem, levels: Floats, constraints: int) -> None:
        self._problem, self._count, self._constraints = problem, len(levels), constraints
        units = _or_one(levels)
        residuals, jacobian = problem.linearize(_padded(levels, problem))
        economy = np.abs(jacobian[:constraints, : self._count] * units).max(axis=1, initial=0.0)
        self._economy = 1 / _or_one(economy)
        # A multiplier's unit is the objective's change over its equation's, as the levels move.
        conditions = slice(constraints, constraints + self._count)
        curvature = np.abs(jacobian[conditions, : self._count]) @ units
        utility = _or_one(((np.abs(residuals[conditions]) + curvature) * units).max(keepdims=True))
        by_multiplier = np.abs(jacobian[conditions, self._count :] * units[:, None])
        effect = by_multiplier.max(axis=0, initial=0.0)
        self._units = utility / _or_one(effect)
        sizes = problem.residuals_and_sizes(np.append(levels, self._units))[1][constraints:]
        sizes[: self._count] += curvature
        self._weights = 1 / _or_one(sizes)

    def at(self, problem: Subsystem, levels: Floats) -> tuple[Floats, Floats]:
        """Return the levels with their multipliers, and the residuals of the planner's FOCs."""
        residuals, jacobian = problem.linearize(_padded(levels, problem))
        matrix, target = self._matrix(jacobian), self._weights * residuals[self._constraints :]
        if not np.isfinite(matrix.sum() + target.sum()):
            return _padded(levels, problem), np.full(len(target), np.nan)
        shares = np.linalg.lstsq(matrix, -target, rcond=_RANK)[0]
        foc_residuals = target + matrix @ shares
        shares[np.abs(shares) < _RANK * np.abs(shares).max(initial=0.0)] = 0.0
        return np.append(levels, shares * self._units), foc_residuals

    def residuals(self, levels: Floats) -> Floats:
        """Return the scaled residuals of the constraints, and then those of the FOCs."""
        point, foc_residuals = self.at(self._problem, levels)
        constraints = self._problem.residuals(point)[: self._constraints]
        return np.append(self._economy * constraints, foc_residuals)

    def jacobian(self, levels: Floats) -> Floats:
        """Return the Jacobian of `residuals`, with the multipliers' columns projected out."""
        full = self._problem.linearize(self.at(self._problem, levels)[0])[1]
        matrix = self._matrix(full)
        own = self._weights[:, None] * full[self._constraints :, : self._count]
        own -= matrix @ np.linalg.lstsq(matrix, own, rcond=_RANK)[0]
        economy = self._economy[:, None] * full[: self._constraints, : self._count]
        return np.vstack([economy, own])

    def _matrix(self, jacobian: Floats) -> Floats:
        return self._weights[:, None] * jacobian[self._constraints :, self._count :] * self._units


def _least_squares(residuals: Function, jacobian: Function, start: Floats) -> Floats:
    """Minimize the sum of squared residuals, in changes relative to the starting values.

    SciPy's "dogbox" takes Gauss-Newton steps of minimum norm, so with fewer equations than unknowns
    the result stays near `start`. Where the Jacobian is undefined, the search ends at that point.
    """
    from scipy import optimize

    units, reached = _or_one(start), start

    def scaled_jacobian(change: Floats) -> Floats:
        nonlocal reached
        reached = start + units * change
        return np.asarray_chkfinite(jacobian(reached) * units)

    try:
        change = optimize.least_squares(
            lambda change: residuals(start + units * change),
            np.zeros(len(start)),
            scaled_jacobian,
            method="dogbox",
            xtol=_CONVERGED_STEP,
            ftol=None,
            gtol=np.finfo(float).eps,
            max_nfev=_LEAST_SQUARES_EVALUATIONS,
        ).x
    except ValueError:  # The residuals at the start, or the Jacobian, are not finite.
        return reached
    return start + units * change


def _finish(problem: Subsystem, point: Floats) -> Floats | None:
    return point if problem.solved(point) else newton.solve(problem, point)


def _or_one(sizes: Floats) -> Floats:
    """Return the absolute values, with 1 in place of any that is zero or not finite."""
    return np.where(np.isfinite(sizes) & (sizes != 0), np.abs(sizes), 1.0)


def _padded(levels: Floats, problem: Subsystem) -> Floats:
    return np.append(levels, np.zeros(len(problem.point) - len(levels)))
