"""The joint distribution of all shocks: normal ones, and independent ones of other shapes."""

from collections.abc import Sequence

import numpy as np

from solver.algebra import taylor
from solver.arrays import Floats
from solver.distributions.distribution import Distribution, Shapes
from solver.errors import ModelError

_SMALLEST_NORM = 1e-15
"""The norm given to a polynomial that is zero on the whole of a discrete support. It then adds
nothing to a variance, but keeps its value at the other points, which an impulse can reach."""


def require_moments(shapes: Shapes, shocks: Sequence[str], highest: int, purpose: str) -> None:
    """Raise `ModelError` unless every shock has finite moments up to `highest`."""
    for i, shape in shapes.items():
        if highest > shape.finite_moments:
            raise ModelError(
                f"{purpose} needs the moments of the shock `{shocks[i]}` up to order {highest}, "
                f"but its distribution, {shape.name}, has them only up to order "
                f"{shape.finite_moments:g}. Lower the order, or choose thinner tails, such as more "
                "degrees of freedom."
            )


def is_skewed(shapes: Shapes, degree: int) -> bool:
    """Return whether some odd moment up to `degree` is not zero."""
    return any(shape.moments(degree)[1::2].any() for shape in shapes.values())


def moments(mean: Floats, covariance: Floats, shapes: Shapes, degree: int) -> Floats:
    """Return E[x^a] for each monomial of `taylor.basis(len(mean), degree)`.

    The entries of x in `shapes` have mean zero, and are independent of all others.
    """
    normal = taylor.gaussian_moments(mean, covariance, degree)
    if not shapes:
        return normal
    space = taylor.basis(len(mean), degree)
    powers, found = space.exponents.copy(), np.ones(space.size)
    for i, shape in shapes.items():
        own = shape.moments(degree) * np.sqrt(covariance[i, i]) ** np.arange(degree + 1)
        found *= own[powers[:, i]]
        powers[:, i] = 0
    return found * normal[space.index(powers)]


def standardized_moments(shape: Distribution | None, degree: int) -> Floats:
    """Return E[e^n] for n up to `degree`. None stands for the standard normal distribution."""
    if shape is not None:
        return shape.moments(degree)
    found = np.zeros(degree + 1)
    found[::2] = np.cumprod(np.append(1.0, np.arange(1, degree, 2)))
    return found


def orthonormal_polynomials(shape: Distribution | None, degree: int) -> Floats:
    """Return a lower triangular matrix whose row n holds p_n's coefficients on 1, e, e^2, ...

    For the normal distribution, None, they are the Hermite polynomials. Every p_n but the first has
    mean zero, even if the moments that would make it orthogonal to the others do not exist.
    """
    a, b = np.zeros(degree + 1), np.sqrt(np.arange(1.0, degree + 1))
    if shape is not None:
        a, b = shape.recurrence(degree + 1)
    found = np.eye(degree + 1)
    for n in range(degree):
        found[n + 1] = np.roll(found[n], 1)
        if n < len(a):
            found[n + 1] -= a[n] * found[n] + (b[n - 1] * found[n - 1] if n else 0.0)
        if n < len(b):
            found[n + 1] /= b[n]
    if shape is not None:
        if len(a) == len(shape.points):
            found[len(a) :] /= _SMALLEST_NORM
        found[1:, 0] = -found[1:, 1:] @ shape.moments(degree)[1:]
    return found


def replace_non_normal(draws: Floats, normal: Floats, shapes: Shapes, seed: int) -> Floats:
    """Replace the standardized `draws` of the shocks that are not normal, in place.

    Each is made from its column of `normal`, so that a seed gives similar histories under all
    distributions. Both arrays have the shocks along their last axis.
    """
    for i, shape in shapes.items():
        uniform = np.random.default_rng([seed, 1 + i]).random(normal.shape[:-1])
        draws[..., i] = shape.draw(normal[..., i], uniform)
    return draws
