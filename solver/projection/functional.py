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

Residual = Callable[[Floats, "Approximation"], ArrayLike]


@dataclass(frozen=True, eq=False)
class Approximation:
    """g(x) = sum of coefficients[i] times the i-th basis function. Call it to evaluate it.

    `points` are where the residual was looked at, and `condition_number` is that of the basis
    there: the factor by which round-off can grow on its way into the coefficients.
    """

    coefficients: Floats
    points: Floats
    _basis: Basis
    _equation: Residual

    def __call__(self, x: ArrayLike) -> Floats:
        return self._evaluate(x)[0]

    def derivative(self, x: ArrayLike) -> Floats:
        """g'(x). With several variables, the gradient along the last axis."""
        return self._evaluate(x)[1]

    def residual(self, x: ArrayLike) -> Floats:
        """The error function R(x; g), which is zero everywhere for the true solution."""
        return np.asarray(self._equation(np.asarray(x, float), self))

    @property
    def condition_number(self) -> float:
        points = self.points.reshape(len(self.points), -1)
        return float(np.linalg.cond(dense(self._basis.matrix(points))))

    def _evaluate(self, x: ArrayLike) -> tuple[Floats, Floats]:
        points, dimension = np.asarray(x) * 1.0, self._basis.dimension
        values, slopes = self._basis.evaluate(
            self.coefficients[:, None], points.reshape(-1, dimension)
        )
        shape = points.shape if dimension == 1 else points.shape[:-1]
        return values.reshape(shape), slopes.reshape(points.shape)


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
    """Find g with residual(x, g) = 0 on `domain`, by the bases and conditions of `project`.

    y' = y with y(0) = 1 is

        solve_functional(lambda t, y: y.derivative(t) - y(t), (0, 3), known={0: 1})

    `domain` is (low, high), or one such pair for each variable. x has shape (points,) or
    (points, variables), and the residual one value a point. Each `known` value takes the place of
    one condition. Newton's method starts from `guess`. Its Jacobian is exact (by the complex
    step) if the residual accepts complex numbers, and comes from central differences otherwise.
    """
    known = known or {}
    family = _family(basis, degree, domain, len(known))
    galerkin = condition == "galerkin"
    where = build_condition(condition, family, 0 if galerkin else len(known))
    x = where.points[:, 0] if family.dimension == 1 else where.points
    offset, free = np.zeros(family.size), np.eye(family.size)
    if known:
        rows = dense(family.matrix(np.array(list(known), float)[:, None]))
        offset = np.linalg.lstsq(rows, np.array(list(known.values()), float))[0]
        free = linalg.null_space(rows)
        if galerkin:  # the test functions are those that the known values leave free
            where = replace(where, tests=free.T @ where.tests)
    template = Approximation(offset, x, family, residual)

    def values(unknowns: Floats) -> Floats:
        result = np.asarray(residual(x, replace(template, coefficients=offset + free @ unknowns)))
        if result.shape != (len(x),):
            raise ModelError(
                f"The residual has shape {result.shape} for {len(x)} points. "
                "Return one value for each point."
            )
        return where.tests @ result

    start = free.T @ (_fit(family, guess) - offset)
    with np.errstate(all="ignore"):
        try:
            unit = abs(offset + free @ start).max() or _felt_size(values, start)
            size = abs(_jacobian(values, start, unit)).sum(axis=1).min() * unit
            found, _ = find_coefficients(
                lambda c: (values(c), lambda: _jacobian(values, c, unit)),
                start,
                tolerance=1e-13 * size,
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
    where: Condition = build_condition("collocation", family)
    x = where.points[:, 0] if family.dimension == 1 else where.points
    target = np.broadcast_to(np.asarray(guess(x) if callable(guess) else guess, float), len(x))
    return solve_linear(family.matrix(where.points), target.copy())


def _felt_size(values: Callable[[Floats], Floats], point: Floats) -> float:
    """For a start at zero: about the least move that changes the residual by its own size."""
    here = values(point)
    sizes = 10.0 ** np.arange(-60, 61, 2)

    def felt(size: float) -> bool:
        return not abs(values(point + size) - here).max() < abs(here).max() / 10

    return float(sizes[bisect_left(sizes, True, hi=len(sizes) - 1, key=felt)])


def _jacobian(values: Callable[[Floats], Floats], point: Floats, unit: float) -> Floats:
    """By the complex step, unless a difference shows that the function is not analytic."""
    steps, tiny = 1e-6 * (unit + abs(point)), 1e-30 * unit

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
        if abs(exact @ probe - expected).max() <= 1e-3 * abs(expected).max():
            return exact
    except (TypeError, ValueError, np.exceptions.ComplexWarning):
        pass
    return np.array([difference(step) for step in np.diag(steps)]).T / steps
