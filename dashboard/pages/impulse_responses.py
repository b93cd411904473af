"""How an impulse response is drawn, on every page that has one."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

import solver
from dashboard.charts import Band, Chart, Layer, Line, Mark, Points
from dashboard.charts.plots import Dash, Style
from dashboard.pages.units import Unit


@dataclass(frozen=True, eq=False)
class Curve:
    """One response, in the unit that is shown. `band` has a low and a high edge."""

    values: np.ndarray
    label: str
    style: Style
    _: KW_ONLY
    dash: Dash | None = None
    width: float = 2.0
    band: tuple[np.ndarray, np.ndarray] | None = None
    exploded_at: int | None = None

    def per_unit(self, size: float, origin: float) -> "Curve":
        """Return the response divided by the size of its shock."""

        def divided(values: np.ndarray) -> np.ndarray:
            return origin + (values - origin) / size

        band = self.band and (divided(self.band[0]), divided(self.band[1]))
        return replace(self, values=divided(self.values), band=band)


def signed_size(size: float) -> str:
    return f"{size:+g} s.d.".replace("-", "−")


def moves(responses: Sequence[solver.Path], name: str, resolution: float) -> bool:
    """Return whether any response of a variable exceeds rounding error."""
    return not all(np.all(np.abs(response[name]) <= resolution) for response in responses)


def unit_from(unit: Unit, response: solver.Path, name: str, is_moved: bool) -> Unit:
    """Return the unit of a response, which if `is_moved` starts away from the steady state."""
    baseline = response.baseline
    return unit.started_at(baseline[name][0]) if is_moved and baseline else unit


def curve(
    unit: Unit, response: solver.Path, name: str, label: str, style: Style, is_moved: bool = False
) -> Curve:
    """Return a variable's response, with ±2 standard errors if it was simulated."""
    unit, baseline = unit_from(unit, response, name, is_moved), response.baseline
    levels = baseline[name] if is_moved and baseline else None
    found = Curve(unit.impulse(response[name], levels), label, style)
    if isinstance(response, solver.Response) and (errors := 2 * response.errors[name]).any():
        low, high = (unit.impulse(response[name] + side * errors, levels) for side in (-1, 1))
        found = replace(found, band=(low, high))
    return replace(found, exploded_at=response.exploded_at)


def chart(
    title: str, y_label: str, curves: Sequence[Curve], origin: float | None, x_label: str = "Period"
) -> Chart:
    """Return one panel, with a rule at the level `origin` of no response."""
    layers: list[Layer] = [] if origin is None else [Mark(y=origin, dash="solid")]
    for one in curves:
        periods = np.arange(len(one.values))
        if one.band:
            layers.append(Band(periods, *one.band, style=one.style, fit=one.exploded_at is None))
        if len(periods) == 1:
            layers.append(Points(periods, one.values, one.label, one.style))
        else:
            line = Line(periods, one.values, one.label, one.style, dash=one.dash, width=one.width)
            is_alone = all(other.exploded_at is not None for other in curves)
            layers.append(replace(line, fit=one.exploded_at is None or is_alone))
        if one.exploded_at is not None:
            said = f"{one.label} exploded at t = {one.exploded_at}".strip()
            layers.append(Mark(x=one.exploded_at, label=said, style=one.style))
    return Chart(layers, title, x_label, y_label)
