"""Perturbation at any order: the Taylor polynomial of the policy function.

Start with `solve.py`, which has the whole algorithm in one function.
"""

from solver.perturbation.first_order import STABILITY_THRESHOLD
from solver.perturbation.higher_orders import expand
from solver.perturbation.policy_function import PolicyFunction
from solver.perturbation.solve import linearized, perturb

__all__ = ["STABILITY_THRESHOLD", "PolicyFunction", "expand", "linearized", "perturb"]
