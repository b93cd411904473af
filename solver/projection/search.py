"""From the first-order solution to a global one: the domain, the guess and the fallbacks."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.algebra.homotopy import Homotopy
from solver.analysis.ergodic_set import UNIT_ROOT_PERIODS, argument_covariance, has_unit_root
from solver.arrays import Floats
from solver.equations.inspection import has_kink
from solver.errors import ModelError
from solver.model import Model
from solver.perturbation import PolicyFunction
from solver.projection.bases import Basis, Matrix
from solver.projection.conditions import build_condition
from solver.projection.law_of_motion import LawOfMotion
from solver.projection.method import Method
from solver.projection.newton import ConvergenceError, find_coefficients, solve_linear
from solver.projection.period_equations import PeriodEquations
from solver.projection.quadrature_nodes import expectation_rule
from solver.projection.residuals import Residuals
from solver.projection.states import GlobalStates
from solver.simulation.shocks import draw_shocks

Guess = Callable[[Basis, Floats], Floats]
"""What to add to the first-order v at some points of a basis's box."""

_TOLERANCE = 1e-13
"""The mean residual at which Newton's method stops. The residuals are relative errors."""
_LEAST_WIDTH = 0.01
"""The domain extends at least this share of a state's size each way."""
_NO_WIDTH = 1e-10
"""A half-width below this share of a state's size is rounding error."""
_RESPONSE_PERIODS = 40
"""Long enough for the peak of a hump-shaped response."""
_PATH_TOLERANCE = 1e-3
"""A path that only locates the ergodic set need not be more accurate than this."""


def first_to_converge(
    model: Model,
    rule: PolicyFunction,
    space: GlobalStates,
    methods: list[Method],
    previous: LawOfMotion | None,
) -> tuple["ProjectionSearch", LawOfMotion]:
    """Return the solution of the first method that converges. All but the last stop early."""
    failures: list[ConvergenceError] = []
    if methods[0].family.sparse_grid and methods[0].degree > 2:
        with suppress(ConvergenceError):
            return _from_level_two(model, rule, space, methods[0], previous)
    for method in methods:
        try:
            period = PeriodEquations(model, space, method.approximate)
        except ModelError:
            if not failures:
                raise
            continue
        search = ProjectionSearch(model, rule, period, method)
        if failures:
            search.warnings += (
                f"The default method did not converge. This solution approximates the "
                f"{method.approximate} with degree {method.degree}: check its Euler error.",
            )
        shortest_step = 1 / 16
        if method is not methods[-1]:
            shortest_step = 1.0 if method.family.local else 1 / 4
            search.evaluations_left = 16 if method.family.local else 60
        usable = previous is not None and previous.period.form == method.approximate
        try:
            return search, search.run(previous if usable else None, shortest_step)
        except ConvergenceError as error:
            failures.append(error)
    raise failures[-1]


def _from_level_two(
    model: Model,
    rule: PolicyFunction,
    space: GlobalStates,
    method: Method,
    previous: LawOfMotion | None,
) -> tuple["ProjectionSearch", LawOfMotion]:
    """Find the domain at Smolyak level 2, since each level costs many times the one before."""
    period = PeriodEquations(model, space, method.approximate)
    search = ProjectionSearch(model, rule, period, replace(method, degree=2), evaluations_left=12)
    motion = search.run(previous if previous and previous.period.form == period.form else None, 1.0)
    search.method = method
    return search, search.refined(motion) if period.size else motion


@dataclass
class ProjectionSearch:
    """One solve by one method. `steps` counts the Newton iterations.

    `evaluations_left` limits the evaluations of the residuals in attempts that fail.
    """

    model: Model
    rule: PolicyFunction
    period: PeriodEquations
    method: Method
    evaluations_left: int = 150
    steps: int = 0
    warnings: tuple[str, ...] = ()

    def run(self, previous: LawOfMotion | None, shortest_step: float) -> LawOfMotion:
        """Solve on the first-order ergodic set, and widen the domain if the solution leaves it."""
        if not self.period.size:
            return LawOfMotion(self.period, self._box(1.0), np.zeros((0, 0)))
        with np.errstate(all="ignore"):
            motion = self._first(previous, shortest_step)
            if has_unit_root(self.rule):
                self.warnings += (
                    "With a unit root there is no ergodic set. The domain covers the states "
                    f"of the first {UNIT_ROOT_PERIODS} periods, and a longer path will leave it.",
                )
                return motion
            return self._widened(motion)

    def refined(self, motion: LawOfMotion) -> LawOfMotion:
        """Solve on the domain of a coarser solution, starting from it, with a small budget."""
        self.evaluations_left = 24 if has_kink(self.model.system) else 8
        with np.errstate(all="ignore"):
            return self._solve(
                self.method.on(motion.basis.low, motion.basis.high), _continued(motion)
            )

    def _box(self, risk: float) -> Basis:
        """Return the basis on `width` standard deviations each way, with shocks times `risk`."""
        space = self.period.space
        to_states = space.to_states / space.argument_derivative
        variance = np.diag(to_states @ argument_covariance(self.rule) @ to_states.T)
        half = self.method.width * risk * np.sqrt(np.maximum(variance, 0.0))
        logs = space.relative[space.coordinates.columns]
        half = np.maximum(half, _LEAST_WIDTH * np.where(logs, 1.0, abs(space.centre)))
        sizes = space.sizes[space.coordinates.columns]
        half = np.where(half < _NO_WIDTH * sizes, _LEAST_WIDTH * sizes, half)
        low, high = -half, half
        for moves in self._tail_responses():
            reached = risk * moves @ to_states.T
            low = np.minimum(low, reached.min(axis=0) - half / 2)
            high = np.maximum(high, reached.max(axis=0) + half / 2)
        return self.method.on(*np.clip([space.centre + low, space.centre + high], *space.bounds))

    def _tail_responses(self) -> Iterator[Floats]:
        """Yield the first-order path of (x, u) after each extreme of a shock that is not normal.

        A rare disaster is many standard deviations large, and the domain has to cover it.
        """
        rule, count = self.rule, len(self.rule.states)
        motion = np.hstack(rule.first_order)[rule.states]
        for i, shape in self.model.shapes.items():
            for size in shape.tails:
                path = np.zeros((_RESPONSE_PERIODS, motion.shape[1]))
                path[0, count + i] = size * rule.scales.shocks[i]
                for period in range(1, _RESPONSE_PERIODS):
                    path[period, :count] = motion @ path[period - 1]
                yield path

    def _first(self, previous: LawOfMotion | None, shortest_step: float) -> LawOfMotion:
        if previous is not None:
            evaluations_left = self.evaluations_left
            try:
                return self._solve(self._box(1.0), _stretched(previous))
            except ConvergenceError:
                self.evaluations_left = evaluations_left
        # Try the full size of the shocks first, and a homotopy in their size if that fails.
        motion: LawOfMotion | None = None
        homotopy, failure = Homotopy(shortest_step, growth=1.0), None
        for risk in homotopy:
            if self.evaluations_left <= 0:
                break
            guess = None if motion is None else _stretched(motion, (risk / homotopy.reached) ** 2)
            try:
                motion = self._solve(self._box(risk), guess, risk)
            except ConvergenceError as error:
                failure = error
                continue
            if risk == 1:
                return motion
            homotopy.accept()
        reached = homotopy.reached
        so_far = f" It converged with shocks {reached:.0%} as large." if reached else ""
        raise ConvergenceError(
            f"The global solution did not converge: {failure}.{so_far} Try smaller shocks, a "
            "narrower domain, a lower degree, or another basis or condition."
        )

    def _widened(self, motion: LawOfMotion) -> LawOfMotion:
        """Widen the domain to cover a simulated path, since risk shifts the ergodic set."""
        space, width = self.period.space, self.method.width
        start = self.rule.steady[space.system.states]
        for _ in range(3):
            s = motion.follow(start, draw_shocks(self.model, 1000), _PATH_TOLERANCE)[0]
            s = s[np.isfinite(s).all(axis=1)]
            low, high = motion.basis.low, motion.basis.high
            middle, std = s.mean(axis=0), s.std(axis=0)
            # Solve again only if the domain is a fifth too narrow, which exceeds sampling noise.
            below, above = middle - 0.8 * width * std < low, middle + 0.8 * width * std > high
            below, above = below & (low > space.bounds[0]), above & (high < space.bounds[1])
            if not (below | above).any():
                break
            span = high - low
            low = np.where(below, np.maximum(middle - width * std, low - span / 2), low)
            high = np.where(above, np.minimum(middle + width * std, high + span / 2), high)
            try:
                wider = self.method.on(*np.clip([low, high], *space.bounds))
                motion = self._solve(wider, _continued(motion))
            except ConvergenceError:
                self.warnings += (
                    "Risk moves the states towards the edge of the domain, and the solution did "
                    "not converge on a wider one. Check the share of each path that is outside.",
                )
                break
        return motion

    def _solve(self, basis: Basis, guess: Guess | None, risk: float = 1.0) -> LawOfMotion:
        period, method = self.period, self.method
        points = build_condition("collocation", basis).points
        v = period.linear_unknown(points) + (guess(basis, points) if guess else 0.0)
        start = solve_linear(basis.matrix(points), v)
        covariance = self.rule.covariance * risk**2
        quadrature = expectation_rule(
            covariance, self.model.shapes, method.nodes, basis.family.sparse_grid
        )
        condition = build_condition(method.condition, basis)
        residuals = Residuals(period, basis, condition, quadrature)
        # The tests average the residual, some over a small part of the box.
        size = float(abs(condition.tests).sum(axis=1).max())
        evaluations_left = self.evaluations_left

        def counted(flat: Floats) -> tuple[Floats, Callable[[], Matrix]]:
            if self.evaluations_left <= 0:
                raise ConvergenceError("Newton's method makes too little progress")
            self.evaluations_left -= 1
            return residuals(flat)

        found, steps = find_coefficients(counted, start.T.ravel(), tolerance=_TOLERANCE * size)
        self.evaluations_left = evaluations_left
        self.steps += steps
        return LawOfMotion(period, basis, found.reshape(period.size, -1).T)


def _nonlinear_part(motion: LawOfMotion, points: Floats) -> Floats:
    """Return the nonlinear part of a solution: v minus its first-order approximation."""
    values = motion.basis.evaluate(motion.coefficients, points)[0]
    return values - motion.period.linear_unknown(points)


def _stretched(motion: LawOfMotion, gain: float = 1.0) -> Guess:
    """Guess the nonlinear part of an earlier solution, stretched over the new box."""
    return lambda basis, s: gain * _nonlinear_part(motion, motion.basis.from_unit(basis.to_unit(s)))


def _continued(motion: LawOfMotion) -> Guess:
    """Guess the nonlinear part of an earlier solution, held constant outside its box."""
    return lambda _, s: _nonlinear_part(motion, np.clip(s, motion.basis.low, motion.basis.high))
