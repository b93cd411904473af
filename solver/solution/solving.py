"""From a model to its perturbation solution."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from solver.model import Model
from solver.perturbation import DIVIDING_LINE, perturb
from solver.perturbation.expectational import without_errors
from solver.perturbation.limits import highest_fitting, require_memory, solving_bytes, whole
from solver.solution.local import Solution


def solve(
    model: Model,
    order: int = 2,
    *,
    dividing_line: float = DIVIDING_LINE,
    memory: float | None = None,
) -> Solution:
    """Solve E_t f(y_{t+1}, y_t, y_{t-1}, u_t) = 0 for the Taylor polynomial of the policy rule.

    QZ gives the first order, with roots below `dividing_line` in modulus counted as stable. Each
    higher order is a linear problem. `memory`, in bytes, bounds the solve and the closed forms
    taken from it; the default is 2 GB.
    """
    order = whole(order, "The order", 1)
    require_memory(partial(solving_bytes, model.system), order, memory, "Solving this model")
    steady = model.steady_vector
    rule = perturb(model.system, steady, model.fixed, model.covariance, order, dividing_line)
    return Solution(model, rule, memory)


def highest_order(model: Model, memory: float | None = None) -> int:
    """The highest order at which `solve` stays within `memory` bytes."""
    return highest_fitting(partial(solving_bytes, model.system), memory)


def solve_kim(
    model: Model,
    pi: ArrayLike,
    order: int = 2,
    *,
    dividing_line: float = DIVIDING_LINE,
    memory: float | None = None,
) -> Solution:
    """Solve K(w_t, w_{t-1}, u_t) + Π η_t = 0 with E_t η_{t+1} = 0 (Kim et al., 2003, eqs. 1-3).

    The model's equations are K, as left side less right side, with no leads and no list of
    states. `pi` is (equations, expectational errors). The rest is as in `solve`.
    """
    order = whole(order, "The order", 1)
    system = without_errors(model.system, len(model.equations), pi)
    require_memory(partial(solving_bytes, system), order, memory, "Solving this model")
    steady, count = model.steady_vector, len(model.steady_vector)
    with_shocks = np.append(steady, np.zeros(len(model.shocks)))
    rule = perturb(system, with_shocks, model.fixed, model.covariance, order, dividing_line)
    terms = np.ascontiguousarray(rule.terms[:, :count])
    return Solution(
        model, replace(rule, steady=steady, terms=terms, units=rule.units[:count]), memory
    )
