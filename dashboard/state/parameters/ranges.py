"""The ends and the step of a parameter's slider, for a model that is not in the gallery."""

import math

import solver

Range = tuple[float, float, float]
_TAIL = 0.005
"""The probability that a slider leaves out at each end of a prior."""


def guess_range(value: float) -> Range:
    """Return ends and step for the slider of a parameter of which only the value is known."""
    size = abs(value)
    if not 1e-200 < size < 1e200:
        return -1.0, 1.0, 0.01
    if 0.9 <= value < 1:
        return min(0.8, round(2 * value - 1.4, 1)), max(0.999, value), 0.001
    if 0.2 <= value < 0.9:
        return 0.0, 0.99, 0.01
    _, end, step = range_from_zero(size)
    return (0.0, end, step) if value > 0 else (-end, 0.0, step)


def range_from_zero(size: float) -> Range:
    """Return a slider from zero to about three times a value that is not negative."""
    if not 1e-200 < size < 1e200:
        return 0.0, 0.1, 0.001
    return 0.0, float(f"{3 * size:.1g}"), 10.0 ** (math.floor(math.log10(size)) - 2)


def prior_range(prior: solver.Prior, value: float) -> Range:
    """Return a slider that covers most of a prior, or all of a uniform one, and the value.

    The ends are rounded inwards, so that they stay within the bounds.
    """
    tail = 0.0 if prior.shape == "uniform" else _TAIL
    low, high = prior.ppf([tail, 1 - tail]).tolist()
    if not 1e-200 < high - low < 1e200:
        return guess_range(value)
    step = 10.0 ** math.floor(math.log10((high - low) / 50))
    first, last = math.ceil(round(low / step, 6)), math.floor(round(high / step, 6))
    low, high = (float(f"{stop * step:.12g}") for stop in (first, last))
    return min(low, value), max(high, value), step
