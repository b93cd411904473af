"""Projection for a functional equation that the user writes in Python."""

import warnings
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from solver.arrays import Floats
from solver.errors import LimitError, ModelError
from solver.projection.bases import Basis, dense, family_of
from solver.projection.conditions import Condition, build_condition
from solver.projection.newton import ConvergenceError, find_coefficients, solve_linear

MOST_COEFFICIENTS = 1000
_TOLERANCE = 1e-13
"""The residual at which Newton's method stops, relative to the size of the equations' terms."""
_DIFFERENCE_STEP = 1e-6
"""The relative step of a central difference: near the cube root of machine precision."""
_COMPLEX_STEP = 1e-30
"""A complex step involves no subtraction, so it can be far below machine precision."""
_AGREEMENT = 1e-3
"""If the two derivatives differ by more than this share, the residual is not analytic."""

Residual = Callable[[Floats, "Approximation"], ArrayLike]


@dataclass(frozen=True, eq=False)
class Approximation:
    """The function g(x) = sum of coefficients[i] times basis function i. Call it to evaluate g.

    `points` are where the residual was evaluated.
    """

    coefficients: Floats
    points: Floats
    _basis: Basis
    _equation: Residual

    def __call__(self, x: ArrayLike) -> Floats:
        return self._evaluate(x)[0]

    def derivative(self, x: ArrayLike) -> Floats:
        """Return g'(x). With several variables, return the gradient along the last axis."""
        return self._evaluate(x)[1]

    def residual(self, x: ArrayLike) -> Floats:
        """Return the residual R(x; g), which is zero everywhere for the true solution."""
        return np.asarray(self._equation(np.asarray(x, float), self))

    @property
    def condition_number(self) -> float:
        """The condition number of the basis at `points`: how much it can amplify rounding error."""
        points = self.points.reshape(len(self.points), -1)
        return float(np.linalg.cond(dense(self._basis.matrix(points))))

    def _evaluate(self, x: ArrayLike) -> tuple[Floats, Floats]:
        points, dimension = np.asarray(x) * 1.0, self._basis.dimension
        values, gradients = self._basis.evaluate(
            self.coefficients[:, None], points.reshape(-1, dimension)
        )
        shape = points.shape if dimension == 1 else points.shape[:-1]
        return values.reshape(shape), gradients.reshape(points.shape)


def solve_functional(
    residual: Residual,
    domain: Sequence[float] | Sequence[Sequence[float]],
    *,
    basis: str = "chebyshev",
    condition: str = "collocation",
    degree: int = 8,
    known: Mapping[float, float] | None = None,
    guess: float | Callable[[Floats], ArrayLike] = 0.0,
) -> Approximation:
    """Solve the functional equation R(x; g) = 0 for g, by a projection method.

    Newton's method finds the coefficients of g. Its Jacobian is exact, by the complex step, if the
    residual accepts complex numbers. Otherwise it comes from central differences.

    Parameters
    ----------
    residual : callable
        R, called as `residual(x, g)`. x has shape (points,) or (points, variables), and the result
        has shape (points,). It may use `g(x)` and `g.derivative(x)`.
    domain : (low, high), or one such pair for each variable
    basis, condition, degree
        As for `project`.
    known : mapping of float to float, optional
        Boundary conditions {x: g(x)}, for one variable. Each replaces one residual condition.
    guess : float or callable
        The function from which Newton's method starts.

    Returns
    -------
    Approximation
        g, with its `coefficients`, `derivative` and `residual`.

    Raises
    ------
    ConvergenceError
        If Newton's method fails.

    Examples
    --------
    y' = y with y(0) = 1 is the exponential function:

    >>> import solver
    >>> y = solver.solve_functional(lambda t, y: y.derivative(t) - y(t), (0, 1), known={0: 1})
    >>> round(float(y(1.0)), 6)
    2.718282
    """
    known = known or {}
    family = _family(basis, degree, domain, len(known))
    galerkin = condition == "galerkin"
    weighting = build_condition(condition, family, 0 if galerkin else len(known))
    x = weighting.points[:, 0] if family.dimension == 1 else weighting.points
    offset, free = np.zeros(family.size), np.eye(family.size)
    if known:
        rows = dense(family.matrix(np.array(list(known), float)[:, None]))
        offset = np.linalg.lstsq(rows, np.array(list(known.values()), float))[0]
        free = linalg.null_space(rows)
        if galerkin:  # the test functions are those that the known values leave free
            weighting = replace(weighting, tests=free.T @ weighting.tests)
    template = Approximation(offset, x, family, residual)

    def values(unknowns: Floats) -> Floats:
        result = np.asarray(residual(x, replace(template, coefficients=offset + free @ unknowns)))
        if result.shape != (len(x),):
            raise ModelError(
                f"The residual has shape {result.shape} for {len(x)} points. "
                "Return one value for each point."
            )
        return weighting.tests @ result

    start = free.T @ (_fit(family, guess) - offset)
    with np.errstate(all="ignore"):
        try:
            unit = abs(offset + free @ start).max() or _natural_scale(values, start)
            size = abs(_jacobian(values, start, unit)).sum(axis=1).min() * unit
            found, _ = find_coefficients(
                lambda c: (values(c), lambda: _jacobian(values, c, unit)),
                start,
                tolerance=_TOLERANCE * size,
                iterations=60,
            )
        except ConvergenceError as error:
            raise ConvergenceError(
                f"The functional equation was not solved: {error}. "
                "Try a closer guess, a lower degree or the Chebyshev basis."
            ) from None
    return replace(template, coefficients=offset + free @ found)


def _family(basis: str, degree: int, domain: ArrayLike, known: int) -> Basis:
    box = np.atleast_2d(np.asarray(domain, float))
    if box.shape[1:] != (2,) or not (np.isfinite(box).all() and (box[:, 0] < box[:, 1]).all()):
        raise ModelError("The domain must be (low, high) with low < high, or a list of such pairs.")
    if known and len(box) > 1:
        raise ModelError("Known values can be given only for a function of one variable.")
    if not isinstance(degree, Integral) or degree < max(1, known):
        raise ModelError(f"The degree must be a whole number, at least {max(1, known)}.")
    family = family_of(basis)
    if degree >= MOST_COEFFICIENTS or family.grid_size(degree, len(box), False) > MOST_COEFFICIENTS:
        raise LimitError(
            f"Degree {degree} needs a grid of more than {MOST_COEFFICIENTS} points. Lower it."
        )
    return Basis(basis, degree, box[:, 0], box[:, 1])


def _fit(family: Basis, guess: float | Callable[[Floats], ArrayLike]) -> Floats:
    weighting: Condition = build_condition("collocation", family)
    x = weighting.points[:, 0] if family.dimension == 1 else weighting.points
    target = np.broadcast_to(np.asarray(guess(x) if callable(guess) else guess, float), len(x))
    return solve_linear(family.matrix(weighting.points), target.copy())


def _natural_scale(values: Callable[[Floats], Floats], point: Floats) -> float:
    """Return a scale for a start at zero: the least change that clearly moves the residual."""
    here = values(point)
    sizes = 10.0 ** np.arange(-60, 61, 2)

    def matters(size: float) -> bool:
        return not abs(values(point + size) - here).max() < abs(here).max() / 10

    return float(sizes[bisect_left(sizes, True, hi=len(sizes) - 1, key=matters)])


def _jacobian(values: Callable[[Floats], Floats], point: Floats, unit: float) -> Floats:
    """Differentiate by the complex step, or by central differences if the two disagree."""
    steps, tiny = _DIFFERENCE_STEP * (unit + abs(point)), _COMPLEX_STEP * unit

    def difference(step: Floats) -> Floats:
        return (values(point + step) - values(point - step)) / 2

    try:
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            moves = 1j * tiny * np.eye(len(point))
            exact = np.array([values(point + move).imag for move in moves]).T / tiny
        effects = abs(exact).max(axis=0)
        probe = steps / np.fmax(1.0, effects / effects[effects > 0].min(initial=np.inf))
        probe /= np.arange(1, len(point) + 1)
        expected = difference(probe)
        if abs(exact @ probe - expected).max() <= _AGREEMENT * abs(expected).max():
            return exact
    except (TypeError, ValueError, np.exceptions.ComplexWarning):
        pass
    return np.array([difference(step) for step in np.diag(steps)]).T / steps
