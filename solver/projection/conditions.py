"""Weighted-residual conditions: <R, p_i> = 0 for the residual R and test functions p_i."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver.arrays import Floats
from solver.errors import ModelError
from solver.projection.bases import Basis, Family, Matrix

CONDITIONS = ("collocation", "even", "galerkin", "least_squares", "moments")
_POINTWISE = ("collocation", "even")


@dataclass(frozen=True, eq=False)
class Condition:
    """The `points` where the residual is evaluated, and the matrix `tests` that weights it.

    The equations are tests @ R(points) = 0. Least squares has more of them than there are
    coefficients, and the other conditions have as many.
    """

    points: Floats
    tests: Matrix


def check_condition(name: str) -> None:
    if name not in CONDITIONS:
        raise ModelError(f"There is no condition {name!r}. Choose from {', '.join(CONDITIONS)}.")


def grid_size(name: str, family: Family, degree: int, dimension: int) -> int:
    """Return the number of points at which the condition evaluates the residual."""
    return family.grid_size(degree, dimension, name not in _POINTWISE)


def build_condition(name: str, basis: Basis, given: int = 0) -> Condition:
    """Build the condition `name`, for a basis with `given` coefficients fixed by known values.

    "collocation" sets R to zero at the family's own nodes, such as the zeros of a Chebyshev
    polynomial, and "even" on an even grid. "galerkin" makes R orthogonal to the basis, under the
    Chebyshev weight for Chebyshev polynomials. "moments" makes it orthogonal to 1, x, x^2, ...
    and "least_squares" minimises the integral of R^2.
    """
    check_condition(name)
    family, tested = basis.family, basis.with_degree(basis.degree - given)
    if name != "least_squares" and tested.size != basis.size - given:
        raise ModelError(
            "With this basis a known value cannot replace exactly one condition. Use the Chebyshev "
            "basis, or the Galerkin or the least-squares condition."
        )
    if name in _POINTWISE:
        points = family.nodes(tested.box, name == "even")
        return Condition(points, sparse.eye_array(len(points), format="csr"))
    points, weights = family.quadrature(basis.box, name == "galerkin")
    if name == "least_squares":
        return Condition(points, sparse.diags_array(np.sqrt(weights), format="csr"))
    tests = family.powers(tested.box, points) if name == "moments" else tested.matrix(points)
    return Condition(points, tests.T @ sparse.diags_array(weights))
