"""Powers of ten, as text and as an axis."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED) if exponent else "1"


def rough(value: float) -> str:
    """Format a number to one significant digit, such as 0.03 or 2×10⁻⁹."""
    if not math.isfinite(value):
        return "undefined"
    digit, exponent = f"{value:.0e}".split("e")
    return f"{value:.1g}" if -3 < int(exponent) < 1 else f"{digit}×{power(int(exponent))}"


def percent(share: float) -> str:
    """Format a share to two digits, such as 4.7%; a very large share is "12 times"."""
    if share >= 10:
        return f"{share:,.0f} times" if share < 1e6 else f"{rough(share)} times"
    return f"{float(f'{100 * share:.2g}'):g}%" if share >= 1e-5 else "under 0.001%"


def decades(values: ArrayLike) -> dict[str, Any]:
    """Return a chart's arguments for a logarithmic y axis that ends at powers of ten."""
    array = np.asarray(values, dtype=float).ravel()
    logs = np.log10(array[np.isfinite(array) & (array > 0)]).clip(-99, 99)
    low, high = (
        (math.floor(logs.min() - 0.05), math.ceil(logs.max() + 0.05)) if len(logs) else (-1, 0)
    )
    step = 1 + (high - low) // 7
    ticks = {10.0**e: power(e) for e in range(low, high + 1) if e % step == 0}
    return {"y_log": True, "y_range": (10.0**low / 1.1, 10.0**high * 1.1), "y_ticks": ticks}
