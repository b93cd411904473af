"""The Taylor polynomial of the policy rule: QZ for the first order, then one algorithm."""

from solver.perturbation.conditioning.rounding_error import linearized, perturb
from solver.perturbation.first_order import STABILITY_THRESHOLD
from solver.perturbation.higher_orders import expand
from solver.perturbation.policy_function import PolicyFunction

__all__ = ["STABILITY_THRESHOLD", "PolicyFunction", "expand", "linearized", "perturb"]
