"""The ergodic set to first order: the region in which a model's states usually lie."""

import numpy as np
from scipy.linalg import block_diag

from solver.analysis.state_space.lyapunov import StableMatrix
from solver.arrays import Floats
from solver.perturbation import PolicyFunction
from solver.perturbation.conditioning import for_products

UNIT_ROOT_PERIODS = 128
_NEAR_UNIT_ROOT = 0.9999
"""Above this modulus, the ergodic set is too wide to be of use as a domain."""


def has_unit_root(rule: PolicyFunction) -> bool:
    """Return whether an eigenvalue is so near 1 that the states should count as non-stationary."""
    return bool(abs(rule.stable_eigenvalues).max(initial=0.0) > _NEAR_UNIT_ROOT)


def argument_covariance(rule: PolicyFunction) -> Floats:
    """Return the first-order covariance of (x_{t-1}, u_t), the policy function's arguments.

    With a unit root, it is the covariance `UNIT_ROOT_PERIODS` periods after the steady state.
    """
    rule = for_products(rule)
    (transition, impact), to_states = rule.transition, rule.basis.to_states
    motion, noise = StableMatrix(transition), impact @ rule.covariance @ impact.T
    if has_unit_root(rule):
        variance = motion.variance_after(noise, UNIT_ROOT_PERIODS)
    else:
        variance = motion.variance(noise)
    return np.array(block_diag(to_states @ variance @ to_states.T, rule.covariance))
