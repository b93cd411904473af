"""The senses in which a residual R is made small: <R, p_i> = 0 for chosen functions p_i."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import linalg, sparse

from solver.arrays import Floats
from solver.errors import ModelError
from solver.projection.bases import Basis, Matrix

CONDITIONS = ("collocation", "even", "galerkin", "least_squares", "moments")


@dataclass(frozen=True, eq=False)
class Condition:
    """Where the residual is evaluated, and the matrix that turns its values into equations.

    Least squares has more equations than coefficients. The others have as many.
    """

    points: Floats
    tests: Matrix


def check_condition(name: str) -> None:
    if name not in CONDITIONS:
        raise ModelError(f"There is no condition {name!r}. Choose from {', '.join(CONDITIONS)}.")


def points_a_side(name: str, basis: Basis) -> int:
    """How many points in each direction the condition looks at."""
    if name in ("collocation", "even"):
        return basis.degree + 1
    if basis.kind == "elements":
        return basis.degree * (4 if basis.dimension == 1 else 2)
    if basis.dimension == 1:
        return 2 * basis.degree + 8
    return basis.degree + (1 if basis.kind == "complete" and basis.dimension > 3 else 3)


def build_condition(name: str, basis: Basis, given: int = 0) -> Condition:
    """The condition `name` on `basis`, of which `given` coefficients are fixed by known values.

    "collocation" sets R to zero at the zeros of a Chebyshev polynomial (for finite elements, at
    their knots) and "even" on an even grid. "galerkin" makes R orthogonal to the basis, under the
    Chebyshev weight for Chebyshev polynomials. "moments" makes it orthogonal to 1, x, x^2, ...
    and "least_squares" minimises the integral of R^2.
    """
    check_condition(name)
    tested = basis.with_degree(basis.degree - given)
    if name in ("collocation", "even"):
        return _collocation(tested, even=name == "even" or basis.kind == "elements")
    count = points_a_side(name, basis)
    if basis.kind == "elements":
        nodes, weights = legendre.leggauss(count // basis.degree)
        nodes = ((2 * np.arange(basis.degree)[:, None] + 1 + nodes) / basis.degree - 1).ravel()
        weights = np.tile(weights, basis.degree)
    elif name == "galerkin" and basis.kind != "monomial":
        nodes, weights = chebyshev.chebgauss(count)
    else:
        nodes, weights = legendre.leggauss(count)
    points = basis.from_unit(grid(nodes, basis.dimension))
    weights = grid(weights / weights.sum(), basis.dimension).prod(axis=1)
    if name == "least_squares":
        return Condition(points, sparse.diags_array(np.sqrt(weights), format="csr"))
    if name == "moments" and basis.kind != "complete":
        # These span the same space as the powers, and are far from parallel to each other.
        tested = replace(tested, kind="chebyshev")
    return Condition(points, tested.matrix(points).T @ sparse.diags_array(weights))


def _collocation(basis: Basis, even: bool) -> Condition:
    count = basis.degree + 1
    nodes = np.linspace(-1, 1, count) if even and count > 1 else chebyshev.chebpts1(count)
    points = basis.from_unit(grid(nodes, basis.dimension))
    if len(points) > basis.size:
        # A complete basis has fewer functions than the grid has points: keep the points that
        # tell its functions apart best. The tilt settles ties the same way on every box.
        tilt = 1 + 1e-6 * np.sqrt(np.arange(len(points)) / len(points))
        order = linalg.qr(basis.matrix(points).T * tilt, mode="r", pivoting=True)[1]
        points = points[np.sort(order[: basis.size])]
    return Condition(points, sparse.eye_array(len(points), format="csr"))


def grid(nodes: Floats, dimension: int) -> Floats:
    """Every combination of the nodes: (len(nodes) ** dimension, dimension)."""
    return nodes[np.indices((len(nodes),) * dimension).reshape(dimension, -1).T]
