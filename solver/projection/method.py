"""The choices that make a projection method, their defaults, and the limits on its size."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import comb
from numbers import Real

import numpy as np

from solver.analysis.quadrature import needed_nodes, risky_root
from solver.arrays import Floats
from solver.equations.inspection import has_kink, looks_ahead
from solver.errors import LimitError, ModelError
from solver.model import Model
from solver.perturbation import Rule
from solver.perturbation.limits import MEMORY, whole
from solver.projection.bases import Basis
from solver.projection.conditions import check_condition, points_a_side
from solver.projection.period import FORMS
from solver.projection.states import Coordinates

MOST_STATES = 5
MOST_VARIABLES = 60
MOST_NODES = 100
MOST_POINTS = 400_000
MOST_UNKNOWNS = {"elements": 12_000, "polynomials": 3_000}
GROWTH = 10.0
"""How large a polynomial may grow outside the box before it gives way to its tangent."""

# By the number of states, from one up.
DEGREES = {
    "chebyshev": (24, 12, 6, 3, 2),
    "complete": (24, 12, 7, 5, 3),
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
        """The basis on a box."""
        return Basis(self.basis, self.degree, low, high, GROWTH)


def require_small(model: Model, coordinates: Coordinates) -> None:
    """Refuse a model that no method could solve in reasonable time."""
    system, count = model.system, len(coordinates.labels)
    if count > MOST_STATES and looks_ahead(system).any():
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


@dataclass(frozen=True)
class Request:
    """What the user asked for. None leaves the choice to `methods`."""

    basis: str | None
    condition: str | None
    degree: int | None
    nodes: int | None
    approximate: str | None
    width: float
    memory: float | None

    def __post_init__(self) -> None:
        if self.approximate not in (None, *FORMS):
            raise ModelError(
                f"`approximate` must be one of {', '.join(FORMS)}, not {self.approximate!r}."
            )
        if not (isinstance(self.width, Real) and 0.1 <= float(self.width) <= 100):
            raise ModelError(
                f"The width must be from 0.1 to 100 standard deviations, not {self.width!r}."
            )
        if self.basis is not None:
            Basis(self.basis, 1, -np.ones(1), np.ones(1))
        if self.condition is not None:
            check_condition(self.condition)
        for value, name in ((self.degree, "The degree"), (self.nodes, "`nodes`")):
            if value is not None:
                whole(value, name, 1)

    def methods(self, model: Model, rule: Rule, states: int) -> list[Method]:
        """The method to use, then any that may be tried if it fails. No stated choice changes."""
        nodes = self.nodes or needed_nodes(model, rule)
        first = self._fitted(model, states, nodes, self.approximate or "policy")
        found = [first]
        if (
            self.approximate is None
            and model.system.constraints
            and (self.basis or not self.degree)
        ):
            with suppress(LimitError):
                found.append(self._fitted(model, states, nodes, "expectation"))
        if self.degree is None and first.degree > 2:
            found.append(replace(found[-1], degree=max(2, found[-1].degree // 2)))
        return found

    def _fitted(self, model: Model, states: int, nodes: int, approximate: str) -> Method:
        """The defaults, with the degree lowered until it fits if the user left it open."""
        local = has_kink(model.system) and approximate == "policy" and states <= 3
        basis = self.basis or ("elements" if local else "chebyshev" if states <= 2 else "complete")
        condition = self.condition or ("galerkin" if basis == "complete" else "collocation")
        degree = DEGREES[basis][min(states, MOST_STATES) - 1]
        if has_kink(model.system) and basis == "chebyshev" and states <= 2:
            degree += degree // 2
        degree = int(self.degree or degree)
        method = Method(basis, condition, degree, int(nodes), approximate, float(self.width))
        while looks_ahead(model.system).any():
            unknowns, points, fits = _size(method, states, model, self.memory or MEMORY)
            if fits:
                break
            if self.degree or method.degree <= 2:
                raise LimitError(
                    f"Degree {method.degree} with {states} states and {nodes} nodes a shock is too "
                    f"large: {unknowns:,} coefficients, and {points:,} points in the expectations. "
                    "Lower the degree or the nodes, or use the complete basis."
                )
            method = replace(method, degree=method.degree * 7 // 8)
        return method


def _size(method: Method, states: int, model: Model, memory: float) -> tuple[int, int, bool]:
    """The numbers of coefficients and of points, and whether they are within the limits."""
    degree, system = method.degree, model.system
    functions = int(looks_ahead(system).sum())
    size = comb(degree + states, states) if method.basis == "complete" else (degree + 1) ** states
    basis = method.on(-np.ones(states), np.ones(states))
    grid = points_a_side(method.condition, basis) ** states
    points = grid * method.nodes ** risky_root(model.covariance).shape[1]
    local = method.basis == "elements"
    full = not local or method.condition == "moments"
    if local:
        columns = 2**states * (4 + 2 * states)
    else:
        columns = 2 * size + 4 * (degree + 1) ** (states - 1) * functions
    numbers = points * (columns + 12 * len(system.names) ** 2)
    numbers += 3 * full * grid * size * functions**2
    most = MOST_UNKNOWNS["polynomials" if full else "elements"]
    most //= 4 if local and states > 2 else 1
    fits = size * functions <= most and points <= MOST_POINTS and 8 * numbers <= memory
    return size * functions, points, fits and method.nodes <= MOST_NODES
