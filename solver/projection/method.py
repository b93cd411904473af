"""The choices that make a projection method, their defaults, and the limits on its size."""

from dataclasses import dataclass
from math import comb, cosh

import numpy as np

from solver.analysis.quadrature import risky_root
from solver.model import Model
from solver.model.errors import LimitError, ModelError
from solver.model.inspection import incidence
from solver.model.program import Floats, Op
from solver.perturbation.limits import MEMORY, whole
from solver.projection.bases import Basis
from solver.projection.conditions import check_condition, points_a_side
from solver.projection.period import FORMS
from solver.projection.states import Coordinates

MOST_STATES = 5
MOST_VARIABLES = 60
MOST_POINTS = 400_000
MOST_UNKNOWNS = {"elements": 12_000, "polynomials": 3_000}

# By the number of states, from one up.
DEGREES = {
    "chebyshev": (16, 12, 6, 3, 2),
    "complete": (16, 12, 7, 4, 3),
    "monomial": (6, 5, 3, 2, 2),
    "elements": (200, 30, 8, 4, 2),
}


@dataclass(frozen=True)
class Method:
    """How a global solution is computed. `nodes` are Gauss-Hermite nodes for each shock."""

    basis: str
    condition: str
    degree: int
    nodes: int
    approximate: str
    width: float

    def on(self, low: Floats, high: Floats) -> Basis:
        """The basis on a box, trusted as far out as its last polynomial stays under 10,000."""
        return Basis(self.basis, self.degree, low, high, cosh(min(10 / self.degree, 2.0)))


def choose_method(
    model: Model,
    coordinates: Coordinates,
    basis: str | None,
    condition: str | None,
    degree: int | None,
    nodes: int | None,
    approximate: str,
    width: float,
    memory: float | None,
) -> Method:
    """Fill in the defaults, and refuse what is too large before any work is done."""
    system, count = model.system, len(coordinates.labels)
    functions = int(system.split(incidence(system) * 1.0)[2].any(axis=1).sum())
    if count > MOST_STATES and functions:
        listed = ", ".join(coordinates.labels[:8]) + (", ..." if count > 8 else "")
        raise LimitError(
            f"A global solution takes at most {MOST_STATES} states, and this model has {count} "
            f"({listed}). Use perturbation, and judge it by its Euler errors."
        )
    if len(system.names) > MOST_VARIABLES:
        raise LimitError(
            f"A global solution takes at most {MOST_VARIABLES} variables, and this model has "
            f"{len(system.names)}. Substitute some out, or use perturbation."
        )
    if count == 0:
        raise ModelError("This model has no state and no shock: its steady state is its solution.")
    if approximate not in FORMS:
        raise ModelError(f"`approximate` must be one of {', '.join(FORMS)}, not {approximate!r}.")
    if not 0.1 <= width <= 100:
        raise ModelError(f"The width must be from 0.1 to 100 standard deviations, not {width}.")
    kinks = np.isin(system.program.steps[:, 0], (Op.MIN, Op.MAX, Op.ABS)).any()
    kinked = bool(system.constraints or kinks)
    if basis is None:
        spectral = "chebyshev" if count <= 2 else "complete"
        basis = "elements" if kinked and approximate == "policy" and count <= 3 else spectral
    box = -np.ones(count), np.ones(count)
    Basis(basis, 1, *box)
    condition = condition or ("galerkin" if basis == "complete" else "collocation")
    check_condition(condition)
    shocks = risky_root(model.covariance).shape[1]
    if degree is None:
        degree = DEGREES[basis][min(count, MOST_STATES) - 1]
    if nodes is None:
        nodes = (1, 15 if kinked else 9, 5)[shocks] if shocks < 3 else 3
    method = Method(
        basis, condition, whole(degree, "The degree", 1), whole(nodes, "`nodes`", 1), approximate, width
    )
    if functions:
        _require_room(method, Basis(basis, method.degree, *box), functions, model, memory or MEMORY)
    return method


def _require_room(method: Method, basis: Basis, functions: int, model: Model, memory: float) -> None:
    count, degree, system = basis.dimension, basis.degree, model.system
    size = comb(degree + count, count) if basis.kind == "complete" else (degree + 1) ** count
    grid = points_a_side(method.condition, basis) ** count
    points = grid * method.nodes ** risky_root(model.covariance).shape[1]
    local = basis.kind == "elements"
    full = not local or method.condition == "moments"
    columns = 2**count * (4 + 2 * count) if local else 2 * size + 4 * (degree + 1) ** (count - 1) * functions
    numbers = points * (columns + 12 * len(system.names) ** 2)
    numbers += 3 * full * grid * size * functions**2
    most = MOST_UNKNOWNS["polynomials" if full else "elements"] // (4 if local and count > 2 else 1)
    if size * functions > most or points > MOST_POINTS or 8 * numbers > memory or method.nodes > 100:
        raise LimitError(
            f"Degree {degree} with {count} states and {method.nodes} nodes a shock is too large: "
            f"{size * functions:,} coefficients, and {points:,} points in each expectation. "
            "Lower the degree or the nodes, or use the complete basis."
        )
