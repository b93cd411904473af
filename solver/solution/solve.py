"""From a model to its perturbation solution."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from solver.equations.system import System
from solver.model import Model
from solver.perturbation.conditioning.rounding_error import checked
from solver.perturbation.expectational_errors import without_errors
from solver.perturbation.first_order import dividing_line_of
from solver.perturbation.memory import highest_fitting, require_memory, solving_bytes, whole
from solver.perturbation.solve import Perturbation
from solver.solution.expectational_errors import KimModel
from solver.solution.perturbation import Solution


def solve(
    model: Model,
    order: int = 2,
    *,
    dividing_line: float | None = None,
    memory: float | None = None,
) -> Solution:
    """Solve E_t f(y_{t+1}, y_t, y_{t-1}, u_t) = 0 for the Taylor polynomial of the policy rule.

    QZ gives the first order, with roots below `dividing_line` in modulus counted as stable; the
    default is the file's `qz_criterium`, or 1 + 1e-6. Each higher order is a linear problem.
    `memory`, in bytes, bounds the solve and the closed forms taken from it; the default is 2 GB.
    """
    order = whole(order, "The order", 1)
    if isinstance(model, KimModel):
        return solve_kim(model, model.pi, order, dividing_line=dividing_line, memory=memory)
    return _solution(model, model.system, order, dividing_line, memory)


def highest_order(model: Model, memory: float | None = None) -> int:
    """The highest order at which `solve` stays within `memory` bytes."""
    return highest_fitting(partial(solving_bytes, model.system), memory)


def solve_kim(
    model: Model,
    pi: ArrayLike,
    order: int = 2,
    *,
    dividing_line: float | None = None,
    memory: float | None = None,
) -> Solution:
    """Solve K(w_t, w_{t-1}, u_t) + Π η_t = 0 with E_t η_{t+1} = 0 (Kim et al., 2003, eqs. 1-3).

    The model's equations are K, as left side less right side, with no leads and no list of
    states. `pi` is (equations, expectational errors). The rest is as in `solve`.
    """
    order = whole(order, "The order", 1)
    system = without_errors(model.system, len(model.equations), pi)
    return _solution(
        KimModel.of(model, np.array(pi, dtype=float)), system, order, dividing_line, memory
    )


def _solution(
    model: Model, system: System, order: int, line: float | None, memory: float | None
) -> Solution:
    """The system is the model's, or has more variables that rest at zero."""
    require_memory(partial(solving_bytes, system), order, memory, "Solving this model")
    steady, count = model.steady_vector, len(model.steady_vector)
    if added := len(system.names) - count:
        steady = np.append(steady, np.zeros(added))
    line = dividing_line_of(model, line)
    roundoff = checked(Perturbation(system, steady, model.fixed, model.covariance, order, line))
    rule = roundoff.attempt.rule
    return Solution(model, rule.of_first(count) if added else rule, memory, roundoff)
