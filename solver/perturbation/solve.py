"""From a system to its rule: in the file's states if they keep their digits, else in others."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from solver.arrays import Floats, Ints, for_kernel
from solver.equations.system import System
from solver.errors import DeterminacyError, ModelError
from solver.lazy import lazy
from solver.perturbation.conditioning import variable_scales
from solver.perturbation.conditioning.residual_check import EPSILON, Rays, relative, trace
from solver.perturbation.first_order import (
    STABILITY_THRESHOLD,
    LinearModel,
    SaddlePath,
    saddle_path,
)
from solver.perturbation.higher_orders import Degrees, require_separated, require_smooth
from solver.perturbation.policy_function import PolicyFunction, Sizes
from solver.perturbation.state_basis import StateBasis
from solver.perturbation.taylor_expansion import SeriesProgram

_GROUPS = np.array([0, 1, 4])
SOUND = 1e-10
"""A rule whose rays show no larger relative error is not solved again."""
_PERIODS = 48
_UNIT_ROOT = 1e-14
"""Equations at rest that are this near to singular, beside their terms, leave a level open."""
_UNTESTED = Sizes(*np.zeros((3, 0, 0, 0)))


class Overflow(ModelError):
    """The terms of some degree are not finite."""

    def __init__(self, degree: int) -> None:
        super().__init__(
            f"The coefficients of order {degree} overflow. Lower the order or the size of the "
            "shocks, or measure the variables in units nearer one."
        )
        self.degree = degree

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Overflow, (self.degree,)


@dataclass(frozen=True, eq=False)
class Attempt:
    """A rule, the largest relative error that its rays show, and whether it was refined."""

    rule: PolicyFunction
    doubt: float
    refined: bool


@dataclass(frozen=True, eq=False)
class Perturbation:
    """The Taylor polynomial of a system's policy rule, for normal shocks."""

    system: System
    steady: Floats
    fixed: Floats
    covariance: Floats
    order: int
    dividing_line: float = STABILITY_THRESHOLD

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def best(self) -> Attempt:
        """Solve in the file's states, and again with more care if that leaves a doubt."""
        with np.errstate(all="ignore"):
            first, path = self._first_order(
                self.path, StateBasis.of_states(len(self.system.states))
            )
            require_separated(first)
            sizes = first.spreads.variables[first.states]
            if (basis := first.basis.within_range(sizes, self.order)) is not first.basis:
                basis = first.basis.within_range(sizes / self._bend(basis), self.order)
                first, path = self._first_order(self.path, basis)
            try:
                plain = self._tested(self._completed(first, self.path, False), path, False)
            except (DeterminacyError, ModelError):
                with suppress(DeterminacyError, ModelError):
                    return self._careful(first)
                raise
            if plain.doubt <= SOUND:
                return plain
            with suppress(DeterminacyError, ModelError):
                careful = self._careful(first)
                if careful.doubt < plain.doubt / 4 or not plain.doubt < 1e-3:
                    return careful
            return plain

    def again(self, attempt: Attempt) -> PolicyFunction:
        """The same solve with other round-off, in the steady state, the slopes and the states."""
        random = np.random.default_rng(0)
        with suppress(DeterminacyError, ModelError, np.linalg.LinAlgError):
            if (shift := self._steady_error(random)).any():
                return replace(self, steady=self.steady + shift)._jolted(attempt, random)
        return self._jolted(attempt, np.random.default_rng(0))

    def _steady_error(self, random: np.random.Generator) -> Floats:
        """How far the equations' last digits move the steady state: far, if a root is near one.

        With a unit root the level is chosen and not found, and a zero is exact.
        """
        (slopes, gross), units = self._slopes, self.path.units
        static = self.system.by_variable(slopes)
        if (abs(self.path.roots - 1) < STABILITY_THRESHOLD - 1).any():
            terms = (self.system.by_variable(gross) * units).max(axis=1, keepdims=True)
            if np.linalg.norm(static * units / terms, -2) < _UNIT_ROOT:
                return np.zeros(len(self.steady))
        sizes = EPSILON * gross @ abs(self._point) * random.choice([-1.0, 1.0], len(static))
        rows = 1 / abs(static * units).max(axis=1)
        shift = units * np.linalg.solve(rows[:, None] * static * units, rows * sizes)
        return np.where((self.steady != 0) & np.isfinite(shift), shift, 0.0)

    def _jolted(self, attempt: Attempt, random: np.random.Generator) -> PolicyFunction:
        """The solve with the slopes moved in their last digit, and the states scaled."""
        basis, (slopes, gross) = attempt.rule.basis, self._slopes
        basis = basis.stretched(random.uniform(0.6, 0.9, len(basis.to_states)))
        try:
            path = self._saddle_path(slopes + EPSILON * gross * random.uniform(-2, 2, gross.shape))
        except DeterminacyError:  # Round-off can split a repeated unit root across the line.
            path = self.path
        return self._completed(self._first_order(path, basis)[0], path, attempt.refined)

    def trace(self, rule: PolicyFunction, points: Floats, shocks: Floats, groups: Ints) -> Rays:
        return trace(rule, self.system, self._program, self.path.response, points, shocks, groups)

    @lazy
    def path(self) -> SaddlePath:
        return self._saddle_path(self._slopes[0])

    @lazy
    def _point(self) -> Floats:
        return self.system.resting_point(self.steady)

    @lazy
    def _slopes(self) -> tuple[Floats, Floats]:
        program = self.system.program
        slopes = program.jacobians(self._point[None], self.fixed)[1][0]
        require_smooth(self.system, slopes.T, 1)
        return slopes, program.gross_slopes(self._point, self.fixed)

    @lazy
    def _program(self) -> SeriesProgram:
        return SeriesProgram(self.system.program, self._point, self.fixed, self.order)

    def _saddle_path(self, slopes: Floats) -> SaddlePath:
        system = self.system
        names = system.names, system.equation_names
        model = LinearModel(slopes, self._slopes[1], system.states, system.forwards, *names)
        return saddle_path(model, self.dividing_line)

    def _first_order(self, path: SaddlePath, basis: StateBasis) -> tuple[PolicyFunction, Floats]:
        """The rule with its linear terms alone, and a sample of its arguments."""
        system, count = self.system, len(self.system.states)
        width = count + len(self.covariance)
        first, usual, variables, gross, std = variable_scales.first_order(
            *self._slopes,
            path.response,
            path.units,
            path.linked,
            system.states,
            system.forwards,
            basis.to_states,
            basis.from_states,
            for_kernel(self.covariance),
            variable_scales.draws(_PERIODS, width),
            variable_scales.damping(path.roots, count),
        )
        terms = np.zeros((math.comb(width + 1 + self.order, self.order), len(variables)))
        terms[1 : 1 + width] = first
        spreads = variable_scales.spreads(
            variables, gross, std, first[count:], path.units, self.steady
        )
        given = self.order, self.steady, system.states, self.covariance
        return PolicyFunction(*given, terms, path.roots, basis, spreads, _UNTESTED), usual

    def _bend(self, basis: StateBasis) -> float:
        """The second-order terms beside the first-order ones, or 1 if that is not very small.

        States that are tiny because the shocks are need no other units, in which terms underflow.
        """
        if self.order > 2:
            with suppress(DeterminacyError, ModelError):
                lower = replace(self, order=2)
                first, path = lower._first_order(self.path, basis)
                rule = lower._tested(lower._completed(first, self.path, False), path, False).rule
                linear, square = rule.sizes.absolute.max(axis=0)[1:]
                bend = float((square / np.where(linear > 0, linear, np.inf)).max())
                return bend if 0 < bend < EPSILON else 1.0
        return 1.0

    def _careful(self, first: PolicyFunction) -> Attempt:
        turned, path = self._first_order(self.path, first.uncorrelated_basis())
        return self._tested(self._completed(turned, self.path, True), path, True)

    def _completed(self, rule: PolicyFunction, path: SaddlePath, refined: bool) -> PolicyFunction:
        """The rule with the terms above the first degree filled in."""
        if self.order > 1 or refined:
            degrees = Degrees(rule, self.system, self._program, path.response, self._slopes[0])
            for _ in range(2 * refined):
                degrees.refine(1)
            for degree in range(2, self.order + 1):
                degrees.add(degree)
                if refined:
                    degrees.refine(degree)
        if np.count_nonzero(np.isfinite(rule.terms)) < rule.terms.size:
            first = np.isfinite(rule.terms).all(axis=1).argmin()
            raise Overflow(int(rule.layout.rule.tables.grade[first]))
        np.add(rule.terms, 0.0, out=rule.terms)  # turns -0.0 into 0.0
        return rule

    def _tested(self, rule: PolicyFunction, path: Floats, refined: bool) -> Attempt:
        """Follow a loose ray and three from the usual `path`, the last two of them with risk."""
        points, shocks = _points(rule.sample(8, loose=True), path, len(rule.states))
        rays = self.trace(rule, points, shocks, _GROUPS)
        sizes = Sizes(rays.values, rays.absolute, self.path.with_spill(rays.gross, rays.absolute))
        errors = relative(rays.errors, rays.values, sizes.gross, _GROUPS)
        given = rule.order, rule.steady, rule.states, rule.covariance, rule.terms, rule.roots
        tested = PolicyFunction(*given, rule.basis, rule.spreads, sizes)
        return Attempt(tested, errors.item(errors.argmax()), refined)


@njit(cache=True, nogil=True)
def _points(loose: Floats, usual: Floats, states: int) -> tuple[Floats, Floats]:
    """Four points (s, u, sigma), and the next period's shocks at each."""
    points, shocks = np.zeros((4, usual.shape[1] + 1)), np.zeros((4, usual.shape[1] - states))
    for ray in range(4):
        points[ray, -1] = ray >= 2
        for j in range(usual.shape[1]):
            points[ray, j] = usual[16 * ray - 1, j] if ray else loose[-1, j]
            if j >= states and ray >= 2:
                shocks[ray, j - states] = usual[ray, j]
    return points, shocks
