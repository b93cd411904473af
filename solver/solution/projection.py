"""Global solutions by projection: `project` and its result."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.analysis.accuracy import Errors
from solver.analysis.ergodic_set import UNIT_ROOT_PERIODS, has_unit_root
from solver.arrays import Floats
from solver.equations.inspection import has_lead
from solver.errors import ModelError
from solver.lazy import lazy
from solver.model import Model
from solver.model.deterministic import Deterministic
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
    """Solve E_t f(y_{t+1}, y_t, y_{t-1}, u_t) = 0 globally, by a projection method.

    One function of the states is approximated for each equation with a lead, as a weighted sum of
    basis functions. Newton's method finds the weights at which the residuals meet `condition`.
    The defaults depend on the number of states, the size of the shocks and whether the model has a
    kink. If they fail, a more robust method is tried, and `warnings` says so.

    Parameters
    ----------
    model : Model
    basis : {"chebyshev", "complete", "monomial", "elements", "smolyak"}, optional
        Tensor or complete Chebyshev polynomials, ordinary powers, linear finite elements, or
        Smolyak's sparse polynomials.
    condition : {"collocation", "even", "galerkin", "least_squares", "moments"}, optional
        The weighted-residual condition. "even" is collocation on an evenly spaced grid.
    degree : int, optional
        The degree of the polynomials, the number of elements a side, or the Smolyak level.
    approximate : {"policy", "expectation"}, optional
        Whether to approximate the policy function or to parameterize the expectations.
    nodes : int, optional
        The quadrature nodes for each shock. With many shocks the grid is sparse.
    width : float
        The half-width of the domain, in unconditional standard deviations of each state.
    start : GlobalSolution, optional
        A solution at nearby parameters, to start from instead of the first-order solution. It
        changes the result only where that is inaccurate anyway.
    dividing_line : float, optional
        The stability threshold of the first-order solution: Dynare's `qz_criterium`.
    memory : float, optional
        The memory limit, in bytes.

    Returns
    -------
    GlobalSolution

    Raises
    ------
    LimitError
        If the model has too many states, or the method does not fit in `memory`.
    ConvergenceError
        If no solution is found.

    Examples
    --------
    In this model k = alpha beta k(-1)^alpha when there is no shock:

    >>> import solver
    >>> solution = solver.project(solver.load("growth"), degree=4)
    >>> round(float(solution.policy({"k(-1)": 0.05})["k"]), 5), round(0.095 * 0.05**0.1, 5)
    (0.07041, 0.07041)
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
    warnings = (
        *search.warnings,
        *model.steady_result.warnings,
        *Deterministic(model).relaxed_regime,
    )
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
    """Estimate how many seconds `project` would take on one core.

    The estimate comes from counting operations, and only the first-order solution is computed.
    Errors that `project` would raise at once, such as a `LimitError`, are raised here too.

    Parameters
    ----------
    model, basis, condition, degree, approximate, nodes, width, dividing_line, memory
        As for `project`.
    with_error : bool
        Add the time of the second solve that `GlobalSolution.error` makes.

    Returns
    -------
    float

    Examples
    --------
    >>> import solver
    >>> model = solver.load("growth")
    >>> solver.project_seconds(model, degree=4) < solver.project_seconds(model, degree=20)
    True
    """
    request = Request(basis, condition, degree, nodes, approximate, width, memory)
    coordinates, _, (method, *_), _ = _planned(model, request, dividing_line)
    if not has_lead(model.system).any():
        return 0.0
    states = len(coordinates.labels)
    finer = finer_method(method, states, model, memory) if with_error else None
    return sum(size_of(each, states, model).seconds for each in (method, finer) if each)


def _planned(
    model: Model, request: Request, threshold: float | None
) -> tuple[Coordinates, PolicyFunction, list[Method], float]:
    """Return the states, the first-order solution, the methods to try and the QZ threshold."""
    require_plain(model, "project")
    threshold, coordinates = stability_threshold_of(model, threshold), Coordinates(model.system)
    require_small(model, coordinates)
    rule = perturb(model.system, model.steady_vector, model.fixed, model.covariance, 1, threshold)
    return coordinates, rule, request.methods(model, rule, len(coordinates.labels)), threshold


@dataclass(frozen=True, eq=False, kw_only=True)
class GlobalPath(Path):
    """A path. `outside_share` is the share of periods in which the states left the domain."""

    outside_share: float


@dataclass(frozen=True, eq=False, kw_only=True)
class GlobalResponse(Response):
    """`outside_share` is the share of all simulated periods that were outside the domain."""

    outside_share: float


@dataclass(frozen=True, eq=False)
class GlobalSolution(BaseSolution):
    """A solution by projection. Make it with `project`.

    It has the methods of a perturbation solution, such as `simulate` and `impulse_response`, and
    ignores their `scheme`.

    Attributes
    ----------
    model : Model
    method : Method
        The `basis`, `condition`, `degree`, `nodes`, `approximate` and `width` that were used.
    steps : int
        The number of Newton iterations.
    warnings : tuple of str
    rule : PolicyFunction
        The first-order solution from which Newton's method started.
    """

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
        """The (low, high) bounds of each state, in levels. Exogenous processes are dated t."""
        space, basis = self._motion.period.space, self._motion.basis
        logs = space.column_logs[space.coordinates.columns]
        low, high = from_logs(np.array([basis.low, basis.high]), logs).tolist()
        return Named(space.coordinates.labels, zip(low, high, strict=True))

    @lazy
    def euler_error(self) -> float:
        """The largest Euler error on a simulated path of 1,000 periods, or NaN if it explodes."""
        periods = UNIT_ROOT_PERIODS if has_unit_root(self.rule) else 1000
        errors = accuracy(self, equation="all").euler_errors(
            draw_shocks(self.model, periods, seed=1), points=250
        )
        return np.nan if errors.undefined_share else errors.max

    def error(
        self, shocks: ArrayLike | None = None, *, at: Grid | None = None, burn_in: int = 0
    ) -> Errors:
        """Estimate the absolute error of this solution.

        The estimate is twice the distance from a solution of higher degree, which is computed once.
        If that is too large or fails, the distance from a coarser solution is scaled by the ratio
        of their Euler errors, and only the `mean` and `max` are meaningful.

        Parameters
        ----------
        shocks, at, burn_in
            As for `Accuracy.distance`.

        Returns
        -------
        Errors
            In the units of `Accuracy.distance`. Its `judged_on` says which method was used.
        """
        other, factor, how = self._reference
        differences = accuracy(self).distance(other, shocks, at=at, burn_in=burn_in)
        return replace(differences, values=factor * abs(differences.values), judged_on=how)

    @lazy
    def _reference(self) -> tuple[BaseSolution, float, str]:
        """The solution to compare with, the factor on the distance from it, and a description."""
        model, method = self.model, self.method
        if not self._motion.period.size:
            return self, 0.0, "the equations, which are solved exactly in each period"
        if finer := finer_method(method, len(self.domain), model, self._limit):
            with suppress(ConvergenceError):
                return self._resolved(finer), 2.0, f"a solve of degree {finer.degree}"
        coarse: BaseSolution = Solution(model, self.rule)
        if method.degree > 2:
            with suppress(ConvergenceError):
                coarse = self._resolved(replace(method, degree=method.degree * 2 // 3))
        periods = UNIT_ROOT_PERIODS if has_unit_root(self.rule) else 1000
        shocks = draw_shocks(model, periods, seed=1)
        own, other = (
            accuracy(each, equation="all").euler_errors(shocks, points=250)
            for each in (self, coarse)
        )
        ratio = own.mean / other.mean if other.mean else 1.0
        return coarse, 2 * ratio, "a coarser solution, and the ratio of their Euler errors"

    def _resolved(self, method: Method) -> "GlobalSolution":
        search = ProjectionSearch(self.model, self.rule, self._motion.period, method)
        return replace(self, method=method, _motion=search.refined(self._motion))

    def policy(
        self, point: Mapping[str, ArrayLike], extrapolate: bool = False
    ) -> Mapping[str, Floats]:
        """Evaluate the policy function.

        Parameters
        ----------
        point : mapping of str to array
            Values of lagged states and shocks, as for `Solution.policy`.
        extrapolate : bool
            Whether to give values outside the `domain`, instead of NaN.

        Returns
        -------
        mapping of str to array
            Each variable, with the shape of the broadcast arguments.
        """
        found = super().policy(point)
        if extrapolate:
            return found
        outside = self._motion.outside(*self._grid(point)[:2])
        masked = [np.where(outside.reshape(np.shape(v)), np.nan, v)[()] for v in found.values()]
        return Named(list(found), masked)

    def simulate(self, shocks: ArrayLike, scheme: str = "tp", *, start: Start = None) -> GlobalPath:
        """Simulate as `Solution.simulate` does. The result also has an `outside_share`."""
        return GlobalPath(
            **self._counted(lambda s: BaseSolution.simulate(s, shocks, scheme, start=start))
        )

    def impulse_response(self, shock: str | None = None, **options: Any) -> GlobalPath:
        """Return the IRF as `Solution.impulse_response` does, with an `outside_share`."""
        return GlobalPath(
            **self._counted(lambda s: BaseSolution.impulse_response(s, shock, **options))
        )

    def generalized_response(self, shock: str | None = None, **options: Any) -> GlobalResponse:
        """Return the GIRF as `Solution.generalized_response` does, with an `outside_share`."""
        found = self._counted(lambda s: BaseSolution.generalized_response(s, shock, **options))
        return GlobalResponse(**found)

    def _counted(self, compute: Callable[["GlobalSolution"], Path]) -> dict[str, Any]:
        """Run a method, and return its result's fields and the share of periods off the domain."""
        motion = _CountingMotion(self._motion.period, self._motion.basis, self._motion.coefficients)
        result = compute(replace(self, _motion=motion))
        found = {each.name: getattr(result, each.name) for each in fields(result)}
        return found | {"outside_share": float(np.concatenate(motion.flags).mean())}

    def _initial_state(self, start: Start, scheme: str) -> Floats:
        state = super()._initial_state(start, scheme)
        if isinstance(self._motion, _CountingMotion):
            self._motion.flags.clear()  # Do not count the search for the stochastic steady state.
        return state

    def _linear_rule(self) -> PolicyFunction:
        return self.rule

    def _mean_states(self) -> Floats:
        states = self.model.system.states
        shocks = draw_shocks(self.model, 20_000, distribution="standardized")
        return self._motion.run(self.rule.steady[states], shocks)[1][500:].mean(axis=0)


@dataclass(frozen=True, eq=False)
class _CountingMotion(LawOfMotion):
    """A law of motion that records, for each period, whether it was outside the domain."""

    flags: list[Any] = field(default_factory=list)

    def step(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        self.flags.append(self.outside(state, shocks))
        return super().step(state, shocks)

    def run(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        values, states = super().run(state, shocks)
        self.flags.append(self.outside(np.vstack([state, states[:-1]]), shocks))
        return values, states
