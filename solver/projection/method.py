"""The choices that make a projection method, their defaults, and the limits on its size."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import NamedTuple

from solver.analysis.quadrature import needed_nodes
from solver.arguments import whole_number
from solver.arrays import Floats
from solver.equations.inspection import has_kink, has_lead, point_width
from solver.errors import LimitError, ModelError
from solver.model import Model
from solver.perturbation import PolicyFunction
from solver.projection.bases import Basis, Family, family_of
from solver.projection.conditions import check_condition, grid_size
from solver.projection.period_equations import FORMS
from solver.projection.quadrature_nodes import count_points, is_sparse
from solver.projection.states import Coordinates
from solver.watching import memory_limit

MOST_STATES = 20
MOST_ON_FULL_GRIDS = 5
MOST_VARIABLES = 60
MOST_NODES = 100
MOST_POINTS = 400_000
MOST_UNKNOWNS = {"local": 12_000, "full": 3_000, "sparse_grid": 6_000}
_AMPLE_POINTS = 12_000
"""Above this many points, a sparse quadrature rule takes two nodes for each shock, not three."""
GROWTH = 10.0
"""How large a polynomial may grow outside the box before it is continued along its tangent."""


@dataclass(frozen=True)
class Method:
    """How a global solution is computed. Expectations are exact to degree 2 `nodes` - 1."""

    basis: str
    condition: str
    degree: int
    nodes: int
    approximate: str
    width: float
    family: Family = field(repr=False, compare=False)

    def on(self, low: Floats, high: Floats) -> Basis:
        """Return the basis on the box from `low` to `high`."""
        return Basis(self.family, self.degree, low, high, GROWTH, centred=True)


def require_small(model: Model, coordinates: Coordinates) -> None:
    """Raise `LimitError` for a model that no method could solve in reasonable time."""
    system, count = model.system, len(coordinates.labels)
    if count > MOST_STATES and has_lead(system).any():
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

    basis: str | Family | None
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
            family_of(self.basis)
        if self.condition is not None:
            check_condition(self.condition)
        for value, name in ((self.degree, "The degree"), (self.nodes, "`nodes`")):
            if value is not None:
                whole_number(value, name, 1)

    def methods(self, model: Model, rule: PolicyFunction, states: int) -> list[Method]:
        """Return the method to use, then its fallbacks. None overrides a choice of the user."""
        nodes = needed_nodes(model, rule) if self.nodes is None else self.nodes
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
        if self.degree is None and first.family.sparse_grid:
            found.append(replace(found[-1], degree=1))
        return found

    def _fitted(self, model: Model, states: int, nodes: int, approximate: str) -> Method:
        """Fill in the defaults, and lower a default degree until the problem fits."""
        kinked, functions = has_kink(model.system), int(has_lead(model.system).sum())
        basis = self.basis or _default_basis(states, kinked and approximate == "policy")
        family = family_of(basis)
        degree = int(self.degree or family.default_degree(states, functions, kinked))
        condition = self.condition or family.condition
        name, width = basis if isinstance(basis, str) else type(basis).__name__, float(self.width)
        method = Method(name, condition, degree, int(nodes), approximate, width, family)
        if self.nodes is None and is_sparse(model.covariance, family.sparse_grid):
            many = size_of(replace(method, nodes=3), states, model).points > _AMPLE_POINTS
            method = replace(method, nodes=2 if many else 3)
        while functions and not (size := size_of(method, states, model)).fits(self.memory):
            if self.degree or method.degree <= 2:
                other = "smolyak" if states > MOST_ON_FULL_GRIDS else "complete"
                fix = "use perturbation" if family.sparse_grid else f"use the {other} basis"
                raise LimitError(
                    f"Degree {method.degree} with {states} states and {method.nodes} nodes a shock "
                    f"is too large: {_counted(size.unknowns)} coefficients, and "
                    f"{_counted(size.points)} points in the expectations. Lower the degree or the "
                    f"nodes, or {fix}."
                )
            method = replace(method, degree=method.degree * 7 // 8)
        return method


def finer_method(method: Method, states: int, model: Model, memory: float | None) -> Method | None:
    """Return the next degree, with more nodes if they are cheap. None if too large or slow."""
    finer = replace(method, degree=method.family.finer(method.degree))
    more_nodes = replace(finer, nodes=method.nodes + 1 + method.nodes // 4)
    cheap = size_of(more_nodes, states, model).points <= 2 * size_of(finer, states, model).points
    candidates = [more_nodes, finer] if cheap or method.nodes < 3 else [finer]
    max_seconds = max(20.0, 5 * size_of(method, states, model).seconds)
    for candidate in candidates:
        size = size_of(candidate, states, model)
        if size.fits(memory) and size.seconds <= max_seconds:
            return candidate
    return None


def _default_basis(states: int, kinked: bool) -> str:
    if kinked and states <= 3:
        return "elements"
    return "chebyshev" if states <= 2 else "complete" if states <= MOST_ON_FULL_GRIDS else "smolyak"


def _counted(count: int) -> str:
    return f"{count:,}" if count < 10**12 else "over a trillion"


class Size(NamedTuple):
    """The cost of a method: coefficients, quadrature points, floats in memory and seconds."""

    unknowns: int
    points: int
    numbers: int
    allowed: bool
    seconds: float

    def fits(self, memory: float | None) -> bool:
        return self.allowed and 8 * self.numbers <= memory_limit(memory or None)


def size_of(method: Method, states: int, model: Model) -> Size:
    """Estimate the cost of a method without building any of its arrays."""
    family, system = method.family, model.system
    functions, count = int(has_lead(system).sum()), len(system.names)
    degree = min(method.degree, 64) if family.sparse_grid else method.degree
    size = family.size(degree, states)
    grid = grid_size(method.condition, family, degree, states)
    nodes = min(method.nodes, MOST_NODES)
    points = grid * count_points(model.covariance, nodes, family.sparse_grid)
    is_dense = not family.local or method.condition == "moments"
    columns = family.numbers_a_point(degree, states, functions)
    numbers = points * (columns + 12 * count**2)
    if is_dense:
        numbers += 3 * grid * size * functions**2
    most = MOST_UNKNOWNS["sparse_grid" if family.sparse_grid else "full" if is_dense else "local"]
    if family.local and states > 2:  # Sparse LU factors fill in quickly from three dimensions on.
        most //= 4
    unknowns = size * functions
    if unknowns > most or points > MOST_POINTS or method.nodes > MOST_NODES:
        return Size(unknowns, points, numbers, False, float("inf"))
    # For a typical number of Newton iterations on one laptop core. A kink needs more of them.
    work = points * (60 * count * point_width(system) + 12 * columns + 2 * columns * functions)
    if is_dense:
        work += unknowns**3 // 10
        if grid > size:
            work += grid * unknowns**2 // 3
    seconds = (0.03 + 4e-4 * count**2 + 1.5e-9 * work) * (3 if has_kink(system) else 1)
    return Size(unknowns, points, numbers, True, seconds)
