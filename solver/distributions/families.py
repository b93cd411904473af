"""The distributions that have a name, such as "student(8)", in files, links and Python."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from solver.arrays import Floats
from solver.distributions.distribution import Distribution
from solver.distributions.from_scipy import SciPyDistribution
from solver.errors import ModelError

ARGUMENTS = {
    "normal": (),
    "student": ("degrees of freedom",),
    "skew_normal": ("skewness",),
    "uniform": (),
    "disaster": ("probability", "size"),
}
_CALL = re.compile(r"\s*(\w+)\s*(?:\((.*)\))?\s*")
_MOST_SKEWNESS = 0.99527
"""The skewness of the half-normal distribution, which is the limit of the skew normal's."""
_GRID = np.arange(-150, 151) / 4
"""On this grid the trapezoid rule integrates the normal density to machine precision."""


def read_family(text: str, parameters: Mapping[str, float]) -> tuple[str, tuple[float, ...]]:
    """Return the name and the arguments in a text such as "disaster(p, -0.3)".

    An argument is a number or one of the `parameters`, with or without a minus sign.
    """
    call = _CALL.fullmatch(text)
    written = [part.strip() for part in call[2].split(",")] if call and call[2] else []
    if not call or call[1] not in ARGUMENTS or len(written) != len(ARGUMENTS[call[1]]):
        forms = (f"{n}({', '.join(names)})" if names else n for n, names in ARGUMENTS.items())
        raise ModelError(f"There is no distribution {text!r:.60}. Write {' or '.join(forms)}.")
    return call[1], tuple(_argument(part, parameters) for part in written)


def _argument(text: str, parameters: Mapping[str, float]) -> float:
    sign, name = (-1.0, text[1:].strip()) if text.startswith("-") else (1.0, text)
    try:
        value = sign * float(parameters.get(name, name))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ModelError(
            f"A distribution's argument must be a number or a parameter that has a value, and "
            f"{text!r:.60} is neither."
        )
    return value


def from_family(
    name: str, arguments: tuple[float, ...], std: float
) -> tuple[Distribution | None, float]:
    """Return a shock's standardized distribution, None if it is normal, and its new `std`.

    A disaster is added to the normal shock, and raises its variance. The others keep it.
    """
    if name != "disaster":
        return _shape(name, *arguments), std
    probability, size = arguments
    if not 0 <= probability <= 1:
        raise ModelError(f"A disaster's probability must be from 0 to 1, not {probability:g}.")
    if probability in (0, 1) or size == 0:
        return None, std
    shape = _disaster(std, probability, size)
    return shape, shape.std


@lru_cache(maxsize=32)
def _shape(name: str, argument: float = 0.0) -> Distribution | None:
    if name == "normal" or (name == "skew_normal" and argument == 0):
        return None
    from scipy import stats  # slow to import

    if name == "uniform":
        return SciPyDistribution(stats.uniform(-1, 2), "uniform")
    if name == "student":
        if not argument > 2:
            raise ModelError(
                f"Student's t has no finite variance with {argument:g} degrees of freedom. Give "
                "more than 2."
            )
        return SciPyDistribution(
            stats.t(argument), f"Student's t with {argument:g} degrees of freedom"
        )
    if not abs(argument) < _MOST_SKEWNESS:
        raise ModelError(
            f"A skew normal distribution cannot have the skewness {argument:g}. Give one between "
            "-0.995 and 0.995."
        )
    # The skewness is (4 - π) / 2 times the cube of mean / s.d., and the mean is δ sqrt(2 / π).
    ratio = math.cbrt(2 * argument / (4 - math.pi))
    delta = ratio * math.sqrt(math.pi / 2 / (1 + ratio**2))
    given = stats.skewnorm(delta / math.sqrt(1 - delta**2))
    return SciPyDistribution(given, f"skew normal with skewness {argument:g}")


class Disaster(Distribution):
    """A normal shock, plus a jump of a fixed size that occurs with a given probability."""

    def __init__(self, std: float, probability: float, size: float) -> None:
        self._normal_std, self._probability, self._size = std, probability, size
        grid = _GRID if std else np.zeros(1)
        super().__init__(
            f"normal with a disaster of {size:g} with probability {probability:g}",
            np.add.outer([0.0, size], std * grid).ravel(),
            np.outer([1 - probability, probability], np.exp(-(grid**2) / 2)).ravel(),
            unbounded=(std > 0, std > 0),
        )

    def draw(self, normal: Floats, uniform: Floats) -> Floats:
        jumps = np.where(uniform < self._probability, self._size, 0.0)
        return (self._normal_std * normal + jumps - self.mean) / self.std

    def density(self, points: Floats) -> Floats:
        if not self._normal_std:
            return np.zeros_like(points)
        shocks = self.mean + self.std * points
        usual, rare = (
            np.exp(-(((shocks - at) / self._normal_std) ** 2) / 2) for at in (0, self._size)
        )
        mixed = (1 - self._probability) * usual + self._probability * rare
        return mixed * self.std / self._normal_std / math.sqrt(2 * math.pi)


_disaster = lru_cache(maxsize=32)(Disaster)
