"""The function that x^2 + y^2 = 1 defines near a point, by perturbation."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.errors import ModelError
from solver.model import Model, parse
from solver.solution.solve import solve


@cache
def _model() -> Model:
    return parse("""
        var y; varexo dx; parameters point; point = 0;
        model; (point + dx)^2 + y^2 = 1; end;
        steady_state_model; y = sqrt(1 - point^2); end;
        shocks; var dx = 0; end;""")


@dataclass(frozen=True, eq=False)
class Circle:
    """The Taylor polynomial of the upper half, with `coefficients` in powers of x - `point`."""

    point: float
    coefficients: Floats

    @property
    def radius(self) -> float:
        """The series converges up to the nearest point where the circle is vertical."""
        return 1 - abs(self.point)

    def __call__(self, x: ArrayLike) -> Floats:
        return np.asarray(polynomial.polyval(np.subtract(x, self.point), self.coefficients))

    def error_function(self, x: ArrayLike) -> Floats:
        """Return the residual x^2 + g(x)^2 - 1, which needs no knowledge of the true g."""
        return np.square(x) + self(x) ** 2 - 1


def circle(point: float, order: int) -> Circle:
    """Return the Taylor expansion of y = g(x), defined by x^2 + y^2 = 1 and y > 0.

    Parameters
    ----------
    point : float
        The x around which to expand, strictly between -1 and 1.
    order : int

    Returns
    -------
    Circle
        Call it to evaluate the polynomial.

    Examples
    --------
    >>> from solver.teaching import circle
    >>> round(float(circle(0.0, 2)(0.2)), 4)
    0.98
    """
    if not abs(point) < 1:
        raise ModelError("At x = ±1 the circle is vertical and defines no g. Pick a point inside.")
    terms = solve(_model().with_parameters(point=point), order).coefficients()["y"]
    labels = ["1", "dx", *(f"dx^{power}" for power in range(2, order + 1))]
    return Circle(point, terms[labels].to_numpy())
