"""From the distributions that a file or a user chooses to the shocks' covariance and shapes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Floats
from solver.distributions.distribution import Distribution, Shapes
from solver.distributions.families import from_family, read_family
from solver.distributions.from_scipy import SciPyDistribution, normal_std
from solver.errors import ModelError


@dataclass(frozen=True)
class Normal:
    """A normal distribution with a standard deviation of its own, in place of the file's."""

    std: float


Chosen = str | Distribution | Normal
"""A family's text, or a distribution in the shock's own units."""


def chosen_from(given: Any) -> Chosen:
    """Convert an argument of `Model.with_distribution`."""
    if isinstance(given, Chosen):
        return given
    std = normal_std(given)
    return SciPyDistribution(given) if std is None else Normal(std)


def apply_distributions(
    covariance: Floats,
    shocks: Sequence[str],
    chosen: Mapping[str, Chosen],
    parameters: Mapping[str, float],
) -> tuple[Floats, Shapes]:
    """Return the covariance and the shapes, given the covariance in the file's shocks block."""
    covariance, shapes = covariance.copy(), {}
    for name, choice in chosen.items():
        i = shocks.index(name)
        before = math.sqrt(covariance[i, i])
        if isinstance(choice, str):
            try:
                shape, std = from_family(*read_family(choice, parameters), before)
            except ModelError as error:
                raise ModelError(f"The shock `{name}`: {error}") from None
        else:
            shape, std = None if isinstance(choice, Normal) else choice, choice.std
        set_standard_deviation(covariance, i, std)
        if shape is not None and std > 0:
            shapes[i] = shape
    return covariance, dict(sorted(shapes.items()))


def set_standard_deviation(covariance: Floats, shock: int, std: float) -> None:
    """Change one shock's standard deviation in place. Correlations stay as they are."""
    before = math.sqrt(covariance[shock, shock])
    if std != before:
        scaled = covariance[shock] * (std / before if before else 0.0)
        covariance[shock] = covariance[:, shock] = scaled
        covariance[shock, shock] = std**2


def require_independence(covariance: Floats, shocks: Sequence[str], shapes: Shapes) -> None:
    """Raise `ModelError` if a shock that is not normal is correlated with another."""
    for i in shapes:
        for other in np.flatnonzero(covariance[i]).tolist():
            if other != i:
                raise ModelError(
                    f"The shock `{shocks[i]}` is correlated with "
                    f"`{shocks[other]}`, but a shock that is not normal must be independent of the "
                    "others. Remove the correlation, or let both equations read one common shock."
                )
