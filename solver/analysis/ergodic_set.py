"""Where a model's states usually are, to first order."""

import numpy as np
from scipy.linalg import block_diag

from solver.arrays import Floats
from solver.perturbation import PolicyFunction
from solver.perturbation.conditioning import for_products

UNIT_ROOT_PERIODS = 128


def has_unit_root(rule: PolicyFunction) -> bool:
    return bool(abs(rule.stable_eigenvalues).max(initial=0.0) > 0.9999)


def argument_covariance(rule: PolicyFunction) -> Floats:
    """The covariance of the rule's arguments: the lagged states, then the shocks.

    With a unit root there is none, and this is the covariance `UNIT_ROOT_PERIODS` periods after
    the steady state.
    """
    rule = for_products(rule)
    (transition, impact), back = rule.transition, rule.basis.to_states
    total = impact @ rule.covariance @ impact.T
    for _ in range(UNIT_ROOT_PERIODS.bit_length() - 1 if has_unit_root(rule) else 17):
        total, transition = total + transition @ total @ transition.T, transition @ transition
    return np.array(block_diag(back @ total @ back.T, rule.covariance))
