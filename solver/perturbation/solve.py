"""The perturbation algorithm: Jacobian, QZ and the Blanchard-Kahn check, then each higher order."""

from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.distributions import joint
from solver.equations.system import System
from solver.errors import DeterminacyError, ModelError
from solver.model import Model
from solver.perturbation import conditioning
from solver.perturbation.conditioning import CheckedPolicy, ScaledPolicy
from solver.perturbation.first_order import (
    STABILITY_THRESHOLD,
    Linearization,
    first_order_terms,
    linearize,
    saddle_path,
    stability_threshold_of,
)
from solver.perturbation.higher_orders import (
    CoefficientOverflow,
    add_higher_orders,
    require_eigenvalue_gap,
)
from solver.perturbation.policy_function import PolicyFunction
from solver.perturbation.problem import PerturbationProblem

_EVERYTHING_IS_STABLE = 1e6
"""A stability threshold for a model with no leads, whose one solution may be explosive."""


def solve_perturbation(problem: PerturbationProblem) -> CheckedPolicy:
    """Solve for the Taylor polynomial of the policy function y_t = g(x_{t-1}, u_t, σ).

    Parameters
    ----------
    problem : PerturbationProblem
        The equations, the steady state, the shocks' distribution and the order.

    Returns
    -------
    CheckedPolicy
        The policy function as `rule`, with an estimate of its rounding error.

    Raises
    ------
    DeterminacyError
        If the Blanchard-Kahn conditions fail.
    LimitError
        If the coefficients of some order are dominated by rounding error.
    """
    purpose = f"A solution of order {problem.order}"
    joint.require_moments(problem.shapes, problem.system.shocks, problem.order, purpose)
    with np.errstate(all="ignore"):
        # 1. The Jacobian of the equations at the steady state.
        linear_model = linearize(problem)

        # 2. The QZ decomposition and the Blanchard-Kahn check, which give g_x and g_u.
        stable_path = saddle_path(linear_model, problem.stability_threshold)
        linearization = Linearization(problem, linear_model, stable_path)
        policy = conditioning.with_scales(linearization, first_order_terms(linearization))

        # 3. Orders 2, 3, ...: each solves Sylvester equations, given the orders below it.
        require_eigenvalue_gap(policy.rule)
        try:
            add_higher_orders(policy.rule, linearization)
        except (DeterminacyError, ModelError) as failure:
            return _after_failure(linearization, policy, failure)

        # 4. Check the residuals. If the states are ill-conditioned, solve again in another basis.
        return conditioning.check_and_repair(linearization, policy)


def _after_failure(
    linearization: Linearization, policy: ScaledPolicy, failure: Exception
) -> CheckedPolicy:
    """Try the orthogonalized basis. If that fails too, raise the most informative error."""
    if repaired := conditioning.solve_again(linearization, policy):
        return repaired
    if isinstance(failure, CoefficientOverflow) and failure.degree > 1:
        # If rounding error caused the overflow, a solve at a lower order raises an error about it.
        solve_perturbation(replace(linearization.problem, order=failure.degree - 1))
    raise failure


def perturb(
    system: System,
    steady: Floats,
    fixed: Floats,
    covariance: Floats,
    order: int,
    stability_threshold: float = STABILITY_THRESHOLD,
) -> PolicyFunction:
    """Return the policy function under normal shocks. See `PerturbationProblem`."""
    problem = PerturbationProblem(system, steady, fixed, covariance, order, stability_threshold)
    return solve_perturbation(problem).rule


def linearized(model: Model) -> PolicyFunction:
    """Return a model's first-order policy function, even an explosive one if it has no leads."""
    has_leads = len(model.system.forwards) > 0
    threshold = stability_threshold_of(model) if has_leads else _EVERYTHING_IS_STABLE
    return perturb(model.system, model.steady_vector, model.fixed, model.covariance, 1, threshold)
