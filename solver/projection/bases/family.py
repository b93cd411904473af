"""The interface that a family of basis functions must have."""

from typing import Protocol, runtime_checkable

from solver.arrays import Floats
from solver.projection.bases.box import Box, Matrix


@runtime_checkable
class Family(Protocol):
    """Functions on a box, more of them as the degree rises.

    `condition` is its default weighted-residual condition. It is `local` if its matrices are
    sparse. It has a `sparse_grid` if its number of points grows slowly with the dimension, in which
    case the quadrature should be sparse too. Points may be complex, for complex-step derivatives.
    """

    condition: str
    local: bool
    sparse_grid: bool

    def size(self, degree: int, dimension: int) -> int:
        """Return the number of basis functions."""

    def matrix(self, box: Box, points: Floats) -> Matrix:
        """Evaluate every function at every point: (points, dimension) -> (points, size)."""

    def evaluate(self, box: Box, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Return values (points, functions) and gradients (points, functions, dimension).

        `coefficients` is (size, functions), and `points` is (points, dimension).
        """

    def nodes(self, box: Box, even: bool) -> Floats:
        """Return `size` interpolation nodes: well-conditioned ones, or evenly spaced ones."""

    def quadrature(self, box: Box, galerkin: bool) -> tuple[Floats, Floats]:
        """Return points, and positive weights that sum to one.

        With `galerkin`, the weights are those under which the family is orthogonal.
        """

    def powers(self, box: Box, points: Floats) -> Matrix:
        """Evaluate `size` well-conditioned functions that span 1, x, x^2, ..., at every point."""

    def grid_size(self, degree: int, dimension: int, integrated: bool) -> int:
        """Return the number of `quadrature` points if `integrated`, else of candidate `nodes`."""

    def numbers_a_point(self, degree: int, dimension: int, functions: int) -> int:
        """Return about how many floats `matrix` and `evaluate` process for each point."""

    def default_degree(self, dimension: int, functions: int, kinked: bool) -> int:
        """Return a degree that is both accurate and quick."""

    def finer(self, degree: int) -> int:
        """Return the next degree whose error is clearly smaller."""
