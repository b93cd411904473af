"""From the first-order rule to a global solution: the domain, the start, and the fall-backs."""

from collections.abc import Callable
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
from solver.projection.quadrature_nodes import normal_rule
from solver.projection.residuals import Residuals
from solver.projection.states import GlobalStates
from solver.simulation.shocks import draw_shocks

Guess = Callable[[Basis, Floats], Floats]
"""What to add to the first-order v at some points of a basis's box."""


def first_to_converge(
    model: Model,
    rule: PolicyFunction,
    space: GlobalStates,
    methods: list[Method],
    previous: LawOfMotion | None,
) -> tuple["ProjectionSearch", LawOfMotion]:
    """Try each method in turn. All but the last are given up early."""
    failures: list[ConvergenceError] = []
    if methods[0].family.thrifty and methods[0].degree > 2:
        with suppress(ConvergenceError):
            return _from_below(model, rule, space, methods[0], previous)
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
        stride = 1 / 16
        if method is not methods[-1]:
            stride, search.patience = (1.0, 16) if method.family.local else (1 / 4, 60)
        usable = previous is not None and previous.period.form == method.approximate
        try:
            return search, search.run(previous if usable else None, stride)
        except ConvergenceError as error:
            failures.append(error)
    raise failures[-1]


def _from_below(
    model: Model,
    rule: PolicyFunction,
    space: GlobalStates,
    method: Method,
    previous: LawOfMotion | None,
) -> tuple["ProjectionSearch", LawOfMotion]:
    """Each of Smolyak's levels costs many times the last, so level 2 finds the domain."""
    period = PeriodEquations(model, space, method.approximate)
    search = ProjectionSearch(model, rule, period, replace(method, degree=2), patience=12)
    motion = search.run(previous if previous and previous.period.form == period.form else None, 1.0)
    search.method = method
    return search, search.refined(motion) if period.size else motion


@dataclass
class ProjectionSearch:
    """One solve. `steps` counts Newton's steps, and `warnings` says what the user should know.

    `patience` is how many more trial points may be spent on attempts that fail.
    """

    model: Model
    rule: PolicyFunction
    period: PeriodEquations
    method: Method
    patience: int = 150
    steps: int = 0
    warnings: tuple[str, ...] = ()

    def run(self, previous: LawOfMotion | None, least_stride: float) -> LawOfMotion:
        """Solve on the first-order ergodic set, then widen it if the solution goes elsewhere."""
        if not self.period.size:
            return LawOfMotion(self.period, self._box(1.0), np.zeros((0, 0)))
        with np.errstate(all="ignore"):
            motion = self._first(previous, least_stride)
            if has_unit_root(self.rule):
                self.warnings += (
                    "With a unit root there is no ergodic set. The domain is where the states are "
                    f"in the first {UNIT_ROOT_PERIODS} periods, and a longer path will leave it.",
                )
                return motion
            return self._widened(motion)

    def refined(self, motion: LawOfMotion) -> LawOfMotion:
        """Solve on the domain of a coarser solution, from there. It is given up early."""
        self.patience = 24 if has_kink(self.model.system) else 8
        with np.errstate(all="ignore"):
            return self._solve(
                self.method.on(motion.basis.low, motion.basis.high), _continued(motion)
            )

    def _box(self, risk: float) -> Basis:
        """So many standard deviations each way, and no less than 1% of a state's size."""
        space = self.period.space
        entry = space.entry / space.argument_slope
        variance = np.diag(entry @ argument_covariance(self.rule) @ entry.T)
        half = self.method.width * risk * np.sqrt(np.maximum(variance, 0.0))
        logs = space.relative[space.coordinates.columns]
        half = np.maximum(half, 0.01 * np.where(logs, 1.0, abs(space.centre)))
        sizes = space.sizes[space.coordinates.columns]
        half = np.where(half < 1e-10 * sizes, 0.01 * sizes, half)
        return self.method.on(*np.clip([space.centre - half, space.centre + half], *space.bounds))

    def _first(self, previous: LawOfMotion | None, least_stride: float) -> LawOfMotion:
        if previous is not None:
            patience = self.patience
            try:
                return self._solve(self._box(1.0), _stretched(previous))
            except ConvergenceError:
                self.patience = patience
        # All of the risk at once if that works; otherwise a little at a time.
        motion: LawOfMotion | None = None
        homotopy, failure = Homotopy(least_stride, growth=1.0), None
        for risk in homotopy:
            if self.patience <= 0:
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
        so_far = f" It did with shocks {reached:.0%} as large." if reached else ""
        raise ConvergenceError(
            f"The global solution did not converge: {failure}.{so_far} Try smaller shocks, a "
            "narrower domain, a lower degree, or another basis or condition."
        )

    def _widened(self, motion: LawOfMotion) -> LawOfMotion:
        """Risk moves the ergodic set, so make room around where a simulated path really goes."""
        space, width = self.period.space, self.method.width
        start = self.rule.steady[space.system.states]
        for _ in range(3):
            s = motion.follow(start, draw_shocks(self.model, 1000), 1e-3)[0]
            s = s[np.isfinite(s).all(axis=1)]
            low, high = motion.basis.low, motion.basis.high
            middle, spread = s.mean(axis=0), s.std(axis=0)
            # Only a shortfall of a fifth is worth another solve, and sampling noise is less.
            below, above = middle - 0.8 * width * spread < low, middle + 0.8 * width * spread > high
            below, above = below & (low > space.bounds[0]), above & (high < space.bounds[1])
            if not (below | above).any():
                break
            span = high - low
            low = np.where(below, np.maximum(middle - width * spread, low - span / 2), low)
            high = np.where(above, np.minimum(middle + width * spread, high + span / 2), high)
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
        quadrature = normal_rule(self.rule.covariance * risk**2, method.nodes, basis.family.thrifty)
        condition = build_condition(method.condition, basis)
        residuals = Residuals(period, basis, condition, quadrature)
        # The tests average the residual, some over a small part of the box.
        size = float(abs(condition.tests).sum(axis=1).max())
        patience = self.patience

        def counted(flat: Floats) -> tuple[Floats, Callable[[], Matrix]]:
            if self.patience <= 0:
                raise ConvergenceError("Newton's method makes too little progress")
            self.patience -= 1
            return residuals(flat)

        found, steps = find_coefficients(counted, start.T.ravel(), tolerance=1e-13 * size)
        self.patience = patience
        self.steps += steps
        return LawOfMotion(period, basis, found.reshape(period.size, -1).T)


def _curvature(motion: LawOfMotion, points: Floats) -> Floats:
    values = motion.basis.evaluate(motion.coefficients, points)[0]
    return values - motion.period.linear_unknown(points)


def _stretched(motion: LawOfMotion, gain: float = 1.0) -> Guess:
    """An earlier solution's distance from its own first order, stretched over the new box."""
    return lambda basis, s: gain * _curvature(motion, motion.basis.from_unit(basis.to_unit(s)))


def _continued(motion: LawOfMotion) -> Guess:
    """The same distance where it is known, and held level beyond."""
    return lambda _, s: _curvature(motion, np.clip(s, motion.basis.low, motion.basis.high))
