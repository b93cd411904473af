"""From a model to its perturbation solution."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from solver.arguments import whole_number
from solver.equations.system import System
from solver.model import Model
from solver.perturbation.expectational_errors import without_errors
from solver.perturbation.first_order import stability_threshold_of
from solver.perturbation.memory import highest_fitting, require_memory, solving_bytes
from solver.perturbation.problem import PerturbationProblem
from solver.perturbation.solve import solve_perturbation
from solver.solution.expectational_errors import KimModel
from solver.solution.perturbation import Solution


def solve(
    model: Model,
    order: int = 2,
    *,
    dividing_line: float | None = None,
    memory: float | None = None,
) -> Solution:
    """Solve a model by perturbation, at any order.

    For E_t f(y_{t-1}, y_t, y_{t+1}, u_t) = 0, it finds the Taylor polynomial of the policy function
    y_t = g(x_{t-1}, u_t, σ) around the deterministic steady state, where x are the states and σ
    scales future shocks. The first order comes from the QZ decomposition, and each higher order
    from Sylvester equations.

    Parameters
    ----------
    model : Model
    order : int
        The degree of the polynomial, 1 or more.
    dividing_line : float, optional
        The stability threshold: eigenvalues of smaller modulus count as stable. By default it is
        the file's `qz_criterium`, or 1 + 1e-6.
    memory : float, optional
        The most bytes that the solve, and the moments taken from it, may use. By default 2 GB.

    Returns
    -------
    Solution

    Raises
    ------
    SteadyStateError
        If no steady state is found.
    DeterminacyError
        If the Blanchard-Kahn conditions do not hold.
    LimitError
        If the order needs too much memory, or its coefficients are dominated by rounding error.

    Examples
    --------
    In the bundled growth model, k = α β exp(z) k(-1)^α exactly, with α = 0.1.

    >>> import solver
    >>> solution = solver.solve(solver.load("growth"), order=3)
    >>> round(solution.derivative("k", "k(-1)"), 6)
    0.1
    """
    order = whole_number(order, "The order", 1)
    if isinstance(model, KimModel):
        return solve_kim(model, model.pi, order, dividing_line=dividing_line, memory=memory)
    return _solution(model, model.system, order, dividing_line, memory)


def solve_again(solution: Solution, model: Model) -> Solution:
    """Solve another model at a solution's order, stability threshold and memory limit."""
    threshold = solution._roundoff.problem.stability_threshold
    return solve(model, solution.order, dividing_line=threshold, memory=solution._limit)


def highest_order(model: Model, memory: float | None = None) -> int:
    """Return the highest order at which `solve` stays within a memory limit.

    Parameters
    ----------
    model : Model
    memory : float, optional
        The limit in bytes. By default 2 GB.

    Returns
    -------
    int
        The order, or 0 if not even the first fits.

    Examples
    --------
    >>> import solver
    >>> solver.highest_order(solver.load("growth")) > 10
    True
    """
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

    In this form the model has no leads. Expectations enter through the expectational errors η.

    Parameters
    ----------
    model : Model
        Its equations are K, each read as the left side minus the right side.
    pi : (equations, expectational errors) array
        Π.
    order, dividing_line, memory
        As in `solve`.

    Returns
    -------
    Solution

    Examples
    --------
    The price p_t = 0.5 E_t p_{t+1} + d_t, lagged by one period:

    >>> import solver
    >>> model = solver.parse(
    ...     "var p d; varexo e; model; p(-1) = 0.5*p + d(-1); d = 0.8*d(-1) + e; end;"
    ... )
    >>> round(solver.solve_kim(model, [[1], [0]], order=1).derivative("p", "e"), 4)
    1.6667
    """
    order = whole_number(order, "The order", 1)
    system = without_errors(model.system, len(model.equations), pi)
    return _solution(
        KimModel.of(model, np.array(pi, dtype=float)), system, order, dividing_line, memory
    )


def _solution(
    model: Model, system: System, order: int, threshold: float | None, memory: float | None
) -> Solution:
    """Solve the model's system, or one with added variables whose steady state is zero."""
    require_memory(partial(solving_bytes, system), order, memory, "Solving this model")
    steady, count = model.steady_vector, len(model.steady_vector)
    if added := len(system.names) - count:
        steady = np.append(steady, np.zeros(added))
    threshold = stability_threshold_of(model, threshold)
    problem = PerturbationProblem(
        system, steady, model.fixed, model.covariance, order, threshold, model.shapes
    )
    checked = solve_perturbation(problem)
    return Solution(model, checked.rule.of_first(count) if added else checked.rule, memory, checked)
