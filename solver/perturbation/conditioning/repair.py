"""Choose the coordinates of the states, and solve again if the first choice loses accuracy."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.errors import DeterminacyError, ModelError
from solver.perturbation.conditioning.orthogonal_basis import orthogonal_basis
from solver.perturbation.conditioning.residual_check import EPSILON, quick_check
from solver.perturbation.conditioning.rounding_error import CheckedPolicy
from solver.perturbation.conditioning.variable_scales import ScaledPolicy, measure_scales
from solver.perturbation.first_order import Linearization, first_order_terms
from solver.perturbation.higher_orders import add_higher_orders
from solver.perturbation.state_basis import StateBasis

ACCURATE = 1e-10
"""A solution with no larger relative error in the quick check is not solved again."""
_INACCURATE = 1e-3
"""Above this error, the second solution is taken even if it is not clearly better."""
_CLEARLY_BETTER = 4


def with_scales(linearization: Linearization, first_order: Floats) -> ScaledPolicy:
    """Wrap the first-order terms in a policy function, and measure the variables' typical sizes.

    States so large or so small that their powers could overflow or underflow are rescaled.
    """
    order, states = linearization.problem.order, linearization.model.states
    own_states = StateBasis.of_states(len(states))
    policy = measure_scales(linearization, first_order, own_states)
    sizes = policy.rule.scales.variables[states]
    rescaled = own_states.within_range(sizes, order)
    if rescaled is own_states:
        return policy
    curvature = _tiny_curvature(linearization, rescaled)
    return _first_order_in(linearization, own_states.within_range(sizes / curvature, order))


def check_and_repair(linearization: Linearization, policy: ScaledPolicy) -> CheckedPolicy:
    """Check a solution's residuals, and solve again in an orthogonal basis if they are large.

    Raises `LimitError` if the better of the two solutions is dominated by rounding error.
    """
    best = _checked(linearization, policy, refined=False)
    if not best.quick_error <= ACCURATE and (second := _orthogonalized(linearization, policy)):
        is_better = second.quick_error < best.quick_error / _CLEARLY_BETTER
        if is_better or not best.quick_error < _INACCURATE:
            best = second
    best.require_accuracy()
    return best


def solve_again(linearization: Linearization, policy: ScaledPolicy) -> CheckedPolicy | None:
    """After the higher orders have failed, try an orthogonal basis. None if that fails too."""
    if second := _orthogonalized(linearization, policy):
        second.require_accuracy()
    return second


def _first_order_in(linearization: Linearization, basis: StateBasis) -> ScaledPolicy:
    return measure_scales(linearization, first_order_terms(linearization, basis), basis)


def _checked(linearization: Linearization, policy: ScaledPolicy, refined: bool) -> CheckedPolicy:
    rule, error = quick_check(linearization, policy)
    return CheckedPolicy(linearization.problem, rule, error, refined, linearization)


def _orthogonalized(linearization: Linearization, policy: ScaledPolicy) -> CheckedPolicy | None:
    """Solve in uncorrelated coordinates, with iterative refinement."""
    with suppress(DeterminacyError, ModelError):
        second = _first_order_in(linearization, orthogonal_basis(policy.rule))
        add_higher_orders(second.rule, linearization, refine=True)
        return _checked(linearization, second, refined=True)
    return None


def _tiny_curvature(linearization: Linearization, basis: StateBasis) -> float:
    """Return the second-order terms' size relative to the first-order ones, or 1 if not tiny.

    States that are tiny only because the shocks are tiny should not be scaled up to one, since
    their higher-order coefficients would then underflow.
    """
    if linearization.problem.order > 2:
        with suppress(DeterminacyError, ModelError):
            at_order_2 = linearization._replace(problem=replace(linearization.problem, order=2))
            policy = _first_order_in(at_order_2, basis)
            add_higher_orders(policy.rule, at_order_2)
            rule, _ = quick_check(at_order_2, policy)
            linear, quadratic = rule.term_sizes.absolute.max(axis=0)[1:]
            curvature = float((quadratic / np.where(linear > 0, linear, np.inf)).max())
            return curvature if 0 < curvature < EPSILON else 1.0
    return 1.0
