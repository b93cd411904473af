"""What the pages share for models with occasionally binding constraints."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

import solver
from dashboard.charts import Band, Chart, Layer
from dashboard.charts.geometry import ranges

LABEL, STYLE = "OccBin", 3
"""The piecewise-linear solution's line."""
_SHADES = ("muted", 1, 2, 4)
_LARGEST_SIZE = 8
_VISIBLE_SPELL = 3
"""A constraint that binds for so many periods makes a difference that can be seen."""


def are_all_bounds(model: solver.Model) -> bool:
    """Return whether global and perfect-foresight solutions respect all the constraints."""
    return len(model.system.constraints) >= len(model.constraints)


@lru_cache(32)
def binding_size(model: solver.Model, shock: str) -> float:
    """Return the smallest whole shock, in s.d., that shows a constraint at work, or else 1."""
    best, longest = 1.0, 0
    for size in range(1, _LARGEST_SIZE + 1) if model.constraints else ():
        for signed in (float(size), float(-size)):
            with suppress(solver.SolverError):
                regimes = solver.occbin(model, shock, size=signed, periods=40).regimes
                if (spell := max(int(binds.sum()) for binds in regimes.values())) > longest:
                    best, longest = signed, spell
            if longest >= _VISIBLE_SPELL:
                return best
    return best


def shaded(chart: Chart, regimes: Mapping[str, np.ndarray]) -> Chart:
    """Return the chart with a stripe behind each spell in which a constraint binds."""
    low, high = ranges(chart)[1]
    low, high = low - 10 * (high - low), high + 10 * (high - low)  # A pin may widen the axis.
    stripes: list[Layer] = []
    for place, (name, binds) in enumerate(regimes.items()):
        if len(edges := np.flatnonzero(np.diff(binds, prepend=False, append=False))):
            x = np.repeat(edges - 0.5, 2)
            top = np.resize([low, high, high, low], len(x))
            style = _SHADES[place % len(_SHADES)]
            stripes.append(
                Band(
                    x, np.full(len(x), low), top, _binds(name), style, fit=False, marks_periods=True
                )
            )
    return replace(chart, layers=[*stripes, *chart.layers])


def _binds(name: str) -> str:
    return f"{name} binds"


def summary(regimes: Mapping[str, np.ndarray]) -> str:
    """Say for how long each constraint binds on the piecewise-linear path."""
    spells = [
        f"{_binds(name)} in {binds.sum():,} of {len(binds):,} periods"
        for name, binds in regimes.items()
        if binds.any()
    ]
    if not spells:
        return "No constraint binds under OccBin, which is then the first-order solution."
    return f"Under OccBin, {'; '.join(spells)} (shaded)."
