"""The Taylor polynomial of the policy rule: QZ for the first order, then one algorithm."""

from solver.perturbation.linear import DIVIDING_LINE
from solver.perturbation.orders import expand
from solver.perturbation.roundoff import linearized, perturb
from solver.perturbation.rule import Rule

__all__ = ["DIVIDING_LINE", "Rule", "expand", "linearized", "perturb"]
