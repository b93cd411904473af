"""The estimate of a policy function's rounding error, and the warning or error that it leads to."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from solver.arrays import Floats
from solver.errors import DeterminacyError, LimitError, ModelError, SolverError
from solver.lazy import lazy
from solver.perturbation import typical_path
from solver.perturbation.conditioning.residual_check import (
    EPSILON,
    along_rays,
    check_rays,
    relative_errors,
)
from solver.perturbation.conditioning.variable_scales import measure_scales, with_spillover
from solver.perturbation.first_order import (
    STABILITY_THRESHOLD,
    Linearization,
    first_order_terms,
    linearize,
    saddle_path,
)
from solver.perturbation.higher_orders import add_higher_orders
from solver.perturbation.policy_function import PolicyFunction
from solver.perturbation.problem import PerturbationProblem

WARNING_LEVEL = 1e-6
"""A larger relative error in some degree gets a warning."""
REFUSAL_LEVEL = 0.1
"""With a larger one not even the first digit is reliable, and the solution is refused."""
_SUSPECT = 1e-9
"""A larger error in the quick check calls for the full estimate at once."""
_SINGULAR = 1e-14
"""A scaled static Jacobian with a smaller singular value has a unit root."""
_RAYS = 8
"""The number of test points of each kind: typical, disturbed, and with independent states."""
_GROUPS = _RAYS * np.arange(4)
_FIX = (
    "Look for a small difference of large terms, and write the model so that it is a variable "
    "of its own."
)


@dataclass(frozen=True, eq=False)
class CheckedPolicy:
    """A policy function with an estimate of its relative rounding error.

    The full estimate costs a second solve, and is made when it is first needed. It adds up three
    things: the correction that the residuals call for, the difference from a solve with other
    rounding errors, and a bound on the error of evaluating the equations.

    Attributes
    ----------
    quick_error : float
        The largest relative error in the check that every solve makes.
    refined : bool
        Whether the solve used iterative refinement.
    linearization : Linearization or None
        That of the solve. It is large, so it is not pickled, and is found again if it is missing.
    """

    problem: PerturbationProblem
    rule: PolicyFunction
    quick_error: float = 0.0
    refined: bool = False
    linearization: Linearization | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"linearization": None}

    @lazy
    def errors(self) -> Floats:
        """The estimated relative error, with shape (degrees, variables)."""
        rule, count = self.rule, len(self.rule.states)
        points, next_shocks = _test_points(rule)
        with np.errstate(all="ignore"):
            linearization = self.linearization or _linearization_of(self.problem)
            rays = check_rays(linearization, rule, points, next_shocks, _GROUPS)
            try:
                twin = self._with_other_rounding(linearization)
            except SolverError:
                difference = np.full(rays.values.shape, np.inf)
            else:
                rescaling = np.diag(twin.basis.from_states) / np.diag(rule.basis.from_states)
                points[:, :count] *= rescaling
                difference = abs(along_rays(twin, points, next_shocks)[0] - rays.values)
            errors = difference + rays.errors + EPSILON * rays.gross
            gross = with_spillover(rays.gross, rays.absolute, linearization.path)
            return relative_errors(errors, rays.values, gross, _GROUPS)

    @property
    def is_suspect(self) -> bool:
        """Whether the quick check found any sign of trouble."""
        return not self.quick_error <= _SUSPECT

    def by_degree(self, order: int) -> dict[int, float]:
        """Return the largest relative error among the variables, for each degree up to `order`."""
        return {degree: float(self.errors[degree].max()) for degree in range(1, order + 1)}

    def warnings(self, order: int) -> list[str]:
        """Return a warning if some degree up to `order` has a noticeable error."""
        errors = self.by_degree(order)
        affected = [degree for degree, error in errors.items() if error > WARNING_LEVEL]
        if not affected:
            return []
        worst = max(affected, key=errors.__getitem__)
        safe = f" Order {affected[0] - 1} is accurate." if affected[0] > 1 else ""
        return [
            f"Rounding error: the order-{worst} coefficients of `{self._worst_variable(worst)}` "
            f"may have a relative error of {errors[worst]:.0e}, and so may the results that depend "
            f"on them.{safe} {_FIX}"
        ]

    def require_accuracy(self) -> None:
        """Raise `LimitError` if the coefficients of some degree are dominated by rounding error."""
        if not self.is_suspect:
            return
        for degree, error in self.by_degree(self.rule.order).items():
            if error > REFUSAL_LEVEL:
                reliable = f"The highest reliable order is {degree - 1}."
                raise LimitError(
                    f"The order-{degree} coefficients of `{self._worst_variable(degree)}` are "
                    "dominated by rounding error. "
                    f"{reliable if degree > 1 else 'No order is reliable.'} {_FIX}",
                    degree - 1 or None,
                )

    def _worst_variable(self, degree: int) -> str:
        return self.problem.system.names[int(self.errors[degree].argmax())]

    def _with_other_rounding(self, linearization: Linearization) -> PolicyFunction:
        """Solve again with the steady state and the Jacobian moved by their rounding errors."""
        random = np.random.default_rng(0)
        with suppress(DeterminacyError, ModelError, np.linalg.LinAlgError):
            shift = _steady_state_error(linearization, random)
            if shift.any():
                moved = replace(self.problem, steady=self.problem.steady + shift)
                return self._with_other_jacobian(_linearization_of(moved), random)
        return self._with_other_jacobian(linearization, np.random.default_rng(0))

    def _with_other_jacobian(
        self, linearization: Linearization, random: np.random.Generator
    ) -> PolicyFunction:
        """Solve with the states rescaled, and QZ given a Jacobian changed in its last digit."""
        problem, model, _ = linearization
        basis = self.rule.basis.rescaled(random.uniform(0.6, 0.9, len(model.states)))
        noise = EPSILON * model.abs_jacobian * random.uniform(-2, 2, model.jacobian.shape)
        # The noise can split a repeated unit root across the stability threshold.
        with suppress(DeterminacyError):
            noisy = model._replace(jacobian=model.jacobian + noise)
            path = saddle_path(noisy, problem.stability_threshold)
            linearization = linearization._replace(path=path)
        twin = measure_scales(linearization, first_order_terms(linearization, basis), basis).rule
        add_higher_orders(twin, linearization, self.refined)
        return twin


def _linearization_of(problem: PerturbationProblem) -> Linearization:
    model = linearize(problem)
    return Linearization(problem, model, saddle_path(model, problem.stability_threshold))


def _test_points(rule: PolicyFunction) -> tuple[Floats, Floats]:
    """Return points (s, u, σ), with σ = 0 and 1 in turn, and the next period's shocks at each."""
    count, scales = len(rule.states), rule.scales
    typical, disturbed = rule.sample(8 * _RAYS), rule.sample(2 * _RAYS, disturbed=True)
    sizes = np.append(scales.variables[rule.states], scales.shocks)
    independent = typical_path.draws(_RAYS, len(sizes)) * sizes
    independent[:, :count] = independent[:, :count] @ rule.basis.from_states.T
    points = np.vstack([typical[7::8], disturbed[_RAYS:], independent])
    sigma = np.arange(len(points))[:, None] % 2.0
    return np.hstack([points, sigma]), sigma * typical[: len(points), count:]


def _steady_state_error(linearization: Linearization, random: np.random.Generator) -> Floats:
    """Return how far rounding in the equations can move the steady state.

    That is far if an eigenvalue is near one. With an exact unit root the level was chosen and not
    solved for, so it has no error. Neither has a steady state of exactly zero.
    """
    problem, model, path = linearization
    static, units = problem.system.by_variable(model.jacobian), path.units
    if (abs(path.eigenvalues - 1) < STABILITY_THRESHOLD - 1).any():
        largest = (problem.system.by_variable(model.abs_jacobian) * units).max(1, keepdims=True)
        if np.linalg.norm(static * units / largest, -2) < _SINGULAR:
            return np.zeros(len(problem.steady))
    signs = random.choice([-1.0, 1.0], len(static))
    residuals = EPSILON * model.abs_jacobian @ abs(problem.point) * signs
    rows = 1 / abs(static * units).max(axis=1)
    shift = units * np.linalg.solve(rows[:, None] * static * units, rows * residuals)
    return np.where((problem.steady != 0) & np.isfinite(shift), shift, 0.0)
