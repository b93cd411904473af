"""The global solution of a model, with the verbs of a perturbation solution."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.analysis.accuracy import Errors
from solver.analysis.ergodic_set import UNIT_ROOT_PERIODS, has_unit_root
from solver.arrays import Floats
from solver.equations.inspection import looks_ahead
from solver.errors import ModelError
from solver.lazy import lazy
from solver.model import Model
from solver.perturbation import PolicyFunction, perturb
from solver.perturbation.first_order import stability_threshold_of
from solver.projection.law_of_motion import LawOfMotion
from solver.projection.method import Method, Request, finer_method, require_small, size_of
from solver.projection.newton import ConvergenceError
from solver.projection.search import ProjectionSearch, first_to_converge
from solver.projection.spurious import refuse_spurious
from solver.projection.states import Coordinates, GlobalStates, from_logs
from solver.simulation.impulse_responses import Response
from solver.simulation.named_results import Named
from solver.simulation.path import Path
from solver.simulation.schemes import check_scheme
from solver.simulation.shocks import draw_shocks
from solver.solution.accuracy import Grid, accuracy
from solver.solution.base import BaseSolution, Start
from solver.solution.expectational_errors import require_plain
from solver.solution.perturbation import Solution


def project(
    model: Model,
    *,
    basis: str | None = None,
    condition: str | None = None,
    degree: int | None = None,
    approximate: str | None = None,
    nodes: int | None = None,
    width: float = 5.0,
    start: "GlobalSolution | None" = None,
    dividing_line: float | None = None,
    memory: float | None = None,
) -> "GlobalSolution":
    """Solve E_t f(y_{t+1}, y_t, y_{t-1}, u_t) = 0 over the ergodic set, by weighted residuals.

    `basis` is "chebyshev", "complete", "monomial", "elements" or "smolyak", and `degree` the
    polynomials' degree, the number of elements a side, or Smolyak's level. `condition` is
    "collocation", "even", "galerkin", "least_squares" or "moments". `approximate` is "policy" or
    "expectation". Expectations take `nodes` Gauss-Hermite nodes a shock, on a sparse grid if there
    are many shocks, and the domain reaches `width` standard deviations each way. Defaults follow
    the number of states, the size of the risk, and whether the model has a kink. If they fail, a
    sturdier method is tried, and `warnings` says so.

    Newton's method starts from the first-order rule, or from `start`, a solution at nearby
    parameters. That changes the answer only where it is inaccurate anyway.
    Raises `LimitError` for too many states or past `memory` bytes, and `ConvergenceError`.
    """
    request = Request(basis, condition, degree, nodes, approximate, width, memory)
    if not isinstance(start, GlobalSolution | None):
        raise ModelError("`start` must be an earlier result of `project`, or None.")
    coordinates, rule, methods, dividing_line = _planned(model, request, dividing_line)
    previous = None
    if start and (start.model.fingerprint, start.model.logs) == (model.fingerprint, model.logs):
        previous = start._motion
    space = GlobalStates(model, rule, coordinates)
    search, motion = first_to_converge(model, rule, space, methods, previous)
    refuse_spurious(model, rule, motion, dividing_line)
    warnings = (*search.warnings, *model.rest.warnings)
    return GlobalSolution(model, search.method, search.steps, warnings, rule, motion, memory)


def project_seconds(
    model: Model,
    *,
    basis: str | None = None,
    condition: str | None = None,
    degree: int | None = None,
    approximate: str | None = None,
    nodes: int | None = None,
    width: float = 5.0,
    dividing_line: float | None = None,
    memory: float | None = None,
    with_error: bool = False,
) -> float:
    """Roughly how long `project` would take on one core, and `with_error`, its `error` too.

    It counts the work and solves nothing beyond the first order. It raises what `project` would
    raise at once, such as a `LimitError`.
    """
    request = Request(basis, condition, degree, nodes, approximate, width, memory)
    coordinates, _, (method, *_), _ = _planned(model, request, dividing_line)
    if not looks_ahead(model.system).any():
        return 0.0
    states = len(coordinates.labels)
    finer = finer_method(method, states, model, memory) if with_error else None
    return sum(size_of(each, states, model).seconds for each in (method, finer) if each)


def _planned(
    model: Model, request: Request, line: float | None
) -> tuple[Coordinates, PolicyFunction, list[Method], float]:
    require_plain(model, "project")
    line, coordinates = stability_threshold_of(model, line), Coordinates(model.system)
    require_small(model, coordinates)
    rule = perturb(model.system, model.steady_vector, model.fixed, model.covariance, 1, line)
    return coordinates, rule, request.methods(model, rule, len(coordinates.labels)), line


@dataclass(frozen=True, eq=False, kw_only=True)
class GlobalPath(Path):
    """`outside_share` is the share of periods in which the rule was extrapolated."""

    outside_share: float


@dataclass(frozen=True, eq=False, kw_only=True)
class GlobalResponse(Response):
    """`outside_share` is the share of all simulated periods that were outside the domain."""

    outside_share: float


@dataclass(frozen=True, eq=False)
class GlobalSolution(BaseSolution):
    """`method` says how it was computed, in `steps` of Newton's method from `rule`."""

    model: Model = field(repr=False)
    method: Method
    steps: int
    warnings: tuple[str, ...]
    rule: PolicyFunction = field(repr=False)
    _motion: LawOfMotion = field(repr=False)
    _limit: float | None = field(default=None, repr=False)

    def stepper(self, scheme: str = "tp") -> LawOfMotion:
        check_scheme(scheme)
        return self._motion

    @property
    def domain(self) -> Mapping[str, tuple[float, float]]:
        """The ends of each state's range, in levels. An exogenous process is dated today."""
        space, basis = self._motion.period.space, self._motion.basis
        logs = space.column_logs[space.coordinates.columns]
        low, high = from_logs(np.array([basis.low, basis.high]), logs).tolist()
        return Named(space.coordinates.labels, zip(low, high, strict=True))

    @lazy
    def euler_error(self) -> float:
        """The largest Euler error on a path of 1,000 periods; NaN if that path breaks down."""
        periods = UNIT_ROOT_PERIODS if has_unit_root(self.rule) else 1000
        errors = accuracy(self).euler_errors(draw_shocks(self.model, periods, seed=1), points=250)
        return np.nan if errors.undefined_share else errors.max

    def error(
        self, shocks: ArrayLike | None = None, *, at: Grid | None = None, burn_in: int = 0
    ) -> Errors:
        """An estimate of its own absolute error, with the arguments and units of `distance`.

        It is twice the distance from a solve of the next degree, which is made once. Where that is
        too large or fails, it is the distance from a coarser solution, scaled by the ratio of
        their Euler errors; then only `mean` and `max` are to be read. `judged_on` says which.
        """
        other, factor, how = self._yardstick
        gaps = accuracy(self).distance(other, shocks, at=at, burn_in=burn_in)
        return replace(gaps, values=factor * abs(gaps.values), judged_on=how)

    @lazy
    def _yardstick(self) -> tuple[BaseSolution, float, str]:
        model, method = self.model, self.method
        if not self._motion.period.size:
            return self, 0.0, "the equations, which are solved exactly in each period"
        if finer := finer_method(method, len(self.domain), model, self._limit):
            with suppress(ConvergenceError):
                return self._again(finer), 2.0, f"a solve of degree {finer.degree}"
        coarse: BaseSolution = Solution(model, self.rule)
        if method.degree > 2:
            with suppress(ConvergenceError):
                coarse = self._again(replace(method, degree=method.degree * 2 // 3))
        periods = UNIT_ROOT_PERIODS if has_unit_root(self.rule) else 1000
        shocks = draw_shocks(model, periods, seed=1)
        own, other = (accuracy(each).euler_errors(shocks, points=250) for each in (self, coarse))
        ratio = own.mean / other.mean if other.mean else 1.0
        return coarse, 2 * ratio, "a coarser solution, and the ratio of their Euler errors"

    def _again(self, method: Method) -> "GlobalSolution":
        search = ProjectionSearch(self.model, self.rule, self._motion.period, method)
        return replace(self, method=method, _motion=search.refined(self._motion))

    def policy(
        self, point: Mapping[str, ArrayLike], extrapolate: bool = False
    ) -> Mapping[str, Floats]:
        """The variables at given lagged states and shocks; NaN outside the domain, unless asked."""
        found = super().policy(point)
        outside = self._motion.outside(*self._grid(point)[:2]) & (not extrapolate)
        masked = [np.where(outside.reshape(np.shape(v)), np.nan, v)[()] for v in found.values()]
        return Named(list(found), masked)

    def simulate(self, shocks: ArrayLike, scheme: str = "tp", *, start: Start = None) -> GlobalPath:
        """The path in levels, with the share of it that left the domain."""
        return GlobalPath(
            **self._counted(lambda s: BaseSolution.simulate(s, shocks, scheme, start=start))
        )

    def impulse_response(self, shock: str | None = None, **options: Any) -> GlobalPath:
        """As for a perturbation solution, with the share of periods that left the domain."""
        return GlobalPath(
            **self._counted(lambda s: BaseSolution.impulse_response(s, shock, **options))
        )

    def generalized_response(self, shock: str | None = None, **options: Any) -> GlobalResponse:
        """As for a perturbation solution, by simulation, with the share that left the domain."""
        found = self._counted(lambda s: BaseSolution.generalized_response(s, shock, **options))
        return GlobalResponse(**found)

    def _counted(self, verb: Callable[["GlobalSolution"], Path]) -> dict[str, Any]:
        """The fields of a verb's result, and the share of its periods outside the domain."""
        motion = _CountingMotion(self._motion.period, self._motion.basis, self._motion.coefficients)
        result = verb(replace(self, _motion=motion))
        found = {each.name: getattr(result, each.name) for each in fields(result)}
        return found | {"outside_share": float(np.concatenate(motion.flags).mean())}

    def _memory(self, start: Start, scheme: str) -> Floats:
        memory = super()._memory(start, scheme)
        if isinstance(self._motion, _CountingMotion):
            self._motion.flags.clear()  # the search for a resting point is no part of the result
        return memory

    def _linear_rule(self) -> PolicyFunction:
        return self.rule

    def _mean_states(self) -> Floats:
        states = self.model.system.states
        shocks = draw_shocks(self.model, 20_000, distribution="standardized")
        return self._motion.run(self.rule.steady[states], shocks)[1][500:].mean(axis=0)


@dataclass(frozen=True, eq=False)
class _CountingMotion(LawOfMotion):
    """Notes, for each period that it computes, whether it was outside the domain."""

    flags: list[Any] = field(default_factory=list)

    def step(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        self.flags.append(self.outside(memory, shocks))
        return super().step(memory, shocks)

    def run(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        values, memories = super().run(memory, shocks)
        self.flags.append(self.outside(np.vstack([memory, memories[:-1]]), shocks))
        return values, memories
