"""Detecting a spurious solution of an asset-pricing equation.

p = q (1 + p) has the solution q / (1 - q) for any q, but that is the present value of the dividends
only if q < 1. As risk raises q past 1 the price goes to infinity and returns with the opposite
sign, although the second-order effect of risk moves it away from zero.
"""

import numpy as np

from solver.model import Model
from solver.perturbation import PolicyFunction, perturb
from solver.projection.law_of_motion import LawOfMotion
from solver.projection.newton import ConvergenceError

_RISK_EFFECT = 1e-3
"""The second-order effect of risk, relative to the steady state, whose sign can be trusted."""


def refuse_spurious(
    model: Model, linear: PolicyFunction, motion: LawOfMotion, dividing_line: float
) -> None:
    """Raise if a forward-looking variable has changed sign against the effect of risk."""
    system, steady = model.system, model.steady_vector
    found = motion.step(steady[None, system.states], np.zeros((1, len(system.shocks))))[0][0]
    signed = ~linear.at_zero & ~np.isin(system.names, model.logs)
    flipped = [i for i in system.forwards if np.sign(found[i]) == -np.sign(steady[i]) and signed[i]]
    if not flipped or system.constraints:
        return
    rule = perturb(system, steady, model.fixed, model.covariance, 2, dividing_line)
    space = rule.layout.policy
    risk_term = rule.terms[space.index(np.bincount([len(space.weights) - 1] * 2))[0]]
    for i in flipped:
        if risk_term[i] / steady[i] > _RISK_EFFECT:
            raise ConvergenceError(
                f"There is no global solution: with this much risk {system.names[i]} is a sum "
                f"that diverges. The equations hold at {system.names[i]} = {found[i]:.4g}, but "
                "that value has the wrong sign. Make the shocks smaller or less persistent."
            )
