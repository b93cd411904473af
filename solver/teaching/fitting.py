"""Small projection problems whose answers are known."""

from collections.abc import Callable

import numpy as np

from solver.arrays import Floats
from solver.projection.bases import Basis, dense
from solver.projection.functional import Approximation, solve_functional

TARGETS: dict[str, Callable[[Floats], Floats]] = {
    "smooth": lambda x: np.log(1 + np.exp(4 * (x - 1 / np.pi))) / 4,
    "kinked": lambda x: np.maximum(x - 1 / np.pi, 0.0),
}
"""A kink, at a point that is never a knot, and a rounded version of it."""


def exponential(condition: str, degree: int, basis: str = "monomial") -> Approximation:
    """Solve Adjemian's example, y' = y with y(0) = 1 on [0, 3], by projection.

    Parameters
    ----------
    condition, degree, basis
        As for `solver.project`.

    Returns
    -------
    Approximation

    Examples
    --------
    >>> from solver.teaching import exponential
    >>> round(float(exponential("galerkin", 8, "chebyshev")(1.0)), 3)
    2.718
    """
    return solve_functional(
        lambda t, y: y.derivative(t) - y(t),
        (0, 3),
        basis=basis,
        condition=condition,
        degree=degree,
        known={0: 1},
    )


def fit(target: str, basis: str, degree: int) -> Approximation:
    """Interpolate a function f on [-1, 1] by collocation, so that the residual is g(x) - f(x).

    Parameters
    ----------
    target : {"smooth", "kinked"}
        f is max(x - 1/π, 0), or a smoothed version of it.
    basis, degree
        As for `solver.project`.

    Returns
    -------
    Approximation
    """
    wanted = TARGETS[target]
    return solve_functional(lambda x, g: g(x) - wanted(x), (-1, 1), basis=basis, degree=degree)


def basis_functions(kind: str, degree: int, x: Floats) -> tuple[Floats, float]:
    """Evaluate the functions of a basis on [0, 1].

    Parameters
    ----------
    kind : str
        The basis, as for `solver.project`.
    degree : int
    x : (points,) array

    Returns
    -------
    values : (functions, points) array
    condition_number : float
        That of the interpolation matrix at the Chebyshev zeros.
    """
    basis = Basis(kind, degree, np.zeros(1), np.ones(1))
    zeros = basis.from_unit(np.polynomial.chebyshev.chebpts1(degree + 1)[:, None])
    return dense(basis.matrix(x[:, None])).T, float(np.linalg.cond(dense(basis.matrix(zeros))))
