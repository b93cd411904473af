"""Telling a solution from a root of the equations that means nothing.

p = q (1 + p) has the root q / (1 - q) for any q, but it is the sum of the dividends only for
q < 1. As risk carries q past 1 the price goes to infinity, and the root comes back from the other
side: far from the steady state, and opposite to the way in which risk first moved it.
"""

import numpy as np

from solver.model import Model
from solver.perturbation import PolicyFunction, perturb
from solver.projection.law_of_motion import LawOfMotion
from solver.projection.newton import ConvergenceError


def refuse_spurious(
    model: Model, linear: PolicyFunction, motion: LawOfMotion, dividing_line: float
) -> None:
    """Raise if a forward-looking variable has changed its sign against the pull of risk."""
    system, steady = model.system, model.steady_vector
    found = motion.step(steady[None, system.states], np.zeros((1, len(system.shocks))))[0][0]
    signed = ~linear.at_zero & ~np.isin(system.names, model.logs)
    flipped = [i for i in system.forwards if np.sign(found[i]) == -np.sign(steady[i]) and signed[i]]
    if not flipped or system.constraints:
        return
    rule = perturb(system, steady, model.fixed, model.covariance, 2, dividing_line)
    space = rule.layout.policy
    pull = rule.terms[space.index(np.bincount([len(space.weights) - 1] * 2))[0]]
    for i in flipped:
        if pull[i] / steady[i] > 1e-3:
            raise ConvergenceError(
                f"There is no global solution: with this much risk {system.names[i]} is a sum "
                f"that diverges. The equations hold at {system.names[i]} = {found[i]:.4g}, but "
                "that root has the wrong sign. Make the shocks smaller or less persistent."
            )
