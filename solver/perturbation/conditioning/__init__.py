"""Measure the rounding error in a policy function, and reduce it if the model is ill-conditioned.

None of this changes the mathematics. `variable_scales` finds the typical size of each variable,
`residual_check` substitutes the solution back into the equations, `orthogonal_basis` finds better
coordinates for the states, `repair` decides whether to solve again in them, and `rounding_error`
makes the estimate that users see.
"""

from solver.perturbation.conditioning.orthogonal_basis import for_products
from solver.perturbation.conditioning.repair import check_and_repair, solve_again, with_scales
from solver.perturbation.conditioning.rounding_error import CheckedPolicy
from solver.perturbation.conditioning.variable_scales import ScaledPolicy

__all__ = [
    "CheckedPolicy",
    "ScaledPolicy",
    "check_and_repair",
    "for_products",
    "solve_again",
    "with_scales",
]
