"""Families of functions on a box, in which an unknown function is expanded."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.arrays import Floats
from solver.errors import ModelError
from solver.lazy import lazy
from solver.projection.bases.box import Box, Matrix
from solver.projection.bases.elements import Elements
from solver.projection.bases.family import Family
from solver.projection.bases.smolyak import Smolyak
from solver.projection.bases.tensor import Chebyshev, Complete, Monomial

__all__ = ["BASES", "Basis", "Family", "Matrix", "dense", "family_of"]

BASES: dict[str, Family] = {
    "chebyshev": Chebyshev(),
    "complete": Complete(),
    "monomial": Monomial(),
    "elements": Elements(),
    "smolyak": Smolyak(),
}


def family_of(kind: "str | Family") -> Family:
    """Return the family with this name, or the argument if it is already a family."""
    if isinstance(kind, str) and kind in BASES:
        return BASES[kind]
    if not isinstance(kind, Family):
        raise ModelError(f"There is no basis {kind!r}. Choose from {', '.join(BASES)}.")
    return kind


@dataclass(frozen=True, eq=False)
class Basis:
    """One family's functions of one degree, on the box from `low` to `high`. See `Box`."""

    kind: str | Family
    degree: int
    low: Floats
    high: Floats
    growth: float = np.inf
    centred: bool = False

    @lazy
    def family(self) -> Family:
        return family_of(self.kind)

    @lazy
    def box(self) -> Box:
        return Box(self.degree, self.low, self.high, self.growth, self.centred)

    @property
    def dimension(self) -> int:
        return len(self.low)

    @property
    def size(self) -> int:
        return self.family.size(self.degree, self.dimension)

    def with_degree(self, degree: int) -> "Basis":
        return replace(self, degree=degree)

    def to_unit(self, points: Floats) -> Floats:
        return self.box.to_unit(points)

    def from_unit(self, unit: Floats) -> Floats:
        return self.box.from_unit(unit)

    def matrix(self, points: Floats) -> Matrix:
        return self.family.matrix(self.box, points)

    def evaluate(self, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
        return self.family.evaluate(self.box, coefficients, points)


def dense(matrix: Matrix) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
