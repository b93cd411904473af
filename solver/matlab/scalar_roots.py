"""Roots of a function of one number, by sign changes. NaN marks where it is undefined."""

import math
from collections.abc import Callable, Sequence

import numpy as np

Function = Callable[[float], float]

_LARGEST = 1e100
"""Brent's method multiplies values, so larger ones are clipped."""
_SCAN_FROM, _SCAN_TO = 1e-2, 1e3
"""The distances that are scanned, relative to the start: about 1,200 steps on each side."""
_SCAN_RATIO = 1.01
"""The distance from the start grows by this factor. A root and a pole within one step cancel."""
_POLE_TOLERANCE = 1e-6
"""At a pole |f| is larger than at the interval's ends. Below this it is a root in any case."""
_JUMP_TOLERANCE = 1e-8
"""At a jump |f| stays about as large as nearby. At a root it is smaller by at least this factor."""


def bracket(f: Function, x: float) -> tuple[float, float] | None:
    """Widen an interval around `x` until the sign changes. A side stops where `f` is undefined."""
    centre, step, sides = f(x), abs(x) / 50 or 1 / 50, {-1: x, 1: x}
    if centre == 0:
        return x, x
    while sides and step < 1e300 and not math.isnan(centre):
        step *= math.sqrt(2)
        for side, last in list(sides.items()):
            sides[side] = end = x + side * step
            if math.isnan(value := f(end)):
                del sides[side]
            elif (value > 0) != (centre > 0):
                return last, end
    return None


def sign_change(f: Function, interval: Sequence[float]) -> tuple[float, bool]:
    """Return the point where `f` changes sign, and whether it is a root rather than a pole."""
    from scipy.optimize import brentq

    def bounded(x: float) -> float:
        value = f(x)
        return _LARGEST if math.isnan(value) else max(-_LARGEST, min(value, _LARGEST))

    # These are the tightest tolerances that brentq accepts.
    tolerance = 4 * float(np.finfo(float).eps)
    x = float(brentq(bounded, *interval, xtol=1e-300, rtol=tolerance, maxiter=1000, disp=False))
    return x, abs(f(x)) <= max(_POLE_TOLERANCE, *(abs(f(end)) for end in interval))


def nearest_root(f: Function, start: float) -> float | None:
    """Scan outwards from `start` for a sign change that is neither a pole nor a jump."""
    last = dict.fromkeys((1, -1), (start, f(start)))
    distance = _SCAN_FROM * max(abs(start), _SCAN_FROM)
    farthest = _SCAN_TO * max(abs(start), 1.0)
    while distance < farthest:
        for side, (before, value_before) in last.items():
            x = start + side * distance
            last[side] = x, (value := f(x))
            if value * value_before <= 0:
                root = sign_change(f, (before, x))[0]
                if abs(f(root)) <= _JUMP_TOLERANCE * max(1.0, min(abs(value), abs(value_before))):
                    return root
        distance *= _SCAN_RATIO
    return None
