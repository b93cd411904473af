"""Descriptions of plots. All text in them is plain: write σ, not TeX.

A `style` is a name in `palette.STYLES` (a scheme such as "tp", or "exact", "global", "ink",
"muted", "good", "bad") or a whole number that picks a colour for any other series. NaN and
infinite values are left out when drawn.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Style = str | int
Dash = Literal["solid", "dashed", "dotted", "dashdot", "long", "dashdotdot", "sparse", "longshort"]


@dataclass(frozen=True, eq=False)
class Line:
    """A curve. With `fit=False` it does not widen the axes.

    A `pinned` one is drawn faintly. One that is laid over the current results has the name of its
    `scenario`, unless that is the pin. One that `is_data` is the same in every scenario.
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    style: Style = 0
    _: KW_ONLY
    is_data: bool = False
    dash: Dash | None = None
    width: float = 2.0
    alpha: float = 1.0
    fit: bool = True
    pinned: bool = False
    scenario: str = ""


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves. If it `marks_periods`, only where it has a height matters."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    label: str = ""
    style: Style = 0
    _: KW_ONLY
    alpha: float = 0.18
    fit: bool = True
    marks_periods: bool = False


@dataclass(frozen=True, eq=False)
class Points:
    """Markers, each with its own `hover` text if given."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    style: Style = 0
    _: KW_ONLY
    marker: Literal["circle", "square", "diamond", "triangle", "x"] = "circle"
    size: float = 8.0
    alpha: float = 1.0
    hover: Sequence[str] | None = None
    fit: bool = True
    pinned: bool = False
    scenario: str = ""


@dataclass(frozen=True, eq=False)
class Bars:
    """Bars from zero, centred on `at`. Name the places with the chart's `x_ticks` or `y_ticks`.

    `interval` holds the low and the high ends of a line that is drawn along each bar.
    """

    at: ArrayLike
    value: ArrayLike
    label: str = ""
    style: Style = 0
    _: KW_ONLY
    width: float = 0.8
    horizontal: bool = False
    alpha: float = 0.85
    hover: Sequence[str] | None = None
    interval: tuple[ArrayLike, ArrayLike] | None = None

    def whiskers(self) -> Line | None:
        """Return the intervals, as one curve with gaps."""
        if self.interval is None:
            return None
        gaps = np.full(np.size(self.at), np.nan)
        ends, places = np.c_[(*self.interval, gaps)].ravel(), np.c_[self.at, self.at, gaps].ravel()
        x, y = (ends, places) if self.horizontal else (places, ends)
        return Line(x, y, "", "ink", width=1.5, dash="solid")


@dataclass(frozen=True, eq=False)
class HeatMap:
    """Cells centred on `x` and `y`; `z[j][i]` and `hover[j][i]` belong to `x[i]`, `y[j]`.

    A NaN cell with hover text has failed and is drawn grey; one without is still to come. With
    `categories`, `z` holds positions in that list. A `signed` map is blue below zero, and red
    above it.
    """

    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    label: str = ""
    _: KW_ONLY
    hover: Sequence[Sequence[str]] | None = None
    categories: Sequence[str] | None = None
    signed: bool = False


@dataclass(frozen=True, eq=False)
class Mark:
    """A reference line, vertical at `x` or horizontal at `y`, with its label beside it."""

    x: float | None = None
    y: float | None = None
    label: str = ""
    style: Style = "muted"
    _: KW_ONLY
    dash: Dash = "dashed"
    fit: bool = True


Layer = Line | Band | Points | Bars | HeatMap | Mark


def is_overlay(layer: Layer) -> bool:
    """Return whether a layer is of a kept scenario, and not of the current setting."""
    return isinstance(layer, Line | Points) and bool(layer.pinned or layer.scenario)


def full_name(layer: Line | Points) -> str:
    """Return a series' label, with the scenario that it is of."""
    if not is_overlay(layer):
        return layer.label
    if layer.scenario and not layer.label:
        return layer.scenario
    return f"{layer.label} ({layer.scenario or 'pinned'})".strip()


@dataclass(frozen=True, eq=False)
class Chart:
    """One pair of axes.

    `note` is a short remark under the title. `equal` gives both axes the same scale. `click`
    names the settings that a click sets to the x (and the y) of the nearest point or cell.
    """

    layers: Sequence[Layer]
    title: str = ""
    x_label: str = ""
    y_label: str = ""
    _: KW_ONLY
    note: str = ""
    x_log: bool = False
    y_log: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_ticks: dict[float, str] | None = None
    y_ticks: dict[float, str] | None = None
    equal: bool = False
    click: tuple[str, ...] = ()

    @property
    def has_whole_x(self) -> bool:
        """Whether the x axis counts something, such as periods, so that its ticks must be whole."""
        series = [one.x for one in self.layers if isinstance(one, Line | Points | HeatMap)]
        steps = (np.diff(x) for x in series if np.size(x) > 1 and float(np.ravel(x)[0]) % 1 == 0)
        return not self.equal and any((step == 1).all() for step in steps)

    def categories(self, axis: int) -> dict[float, str]:
        """Return the names of the rows or columns, if the x (0) or the y axis (1) is made of such.

        They stand one apart, and what is drawn for one lies within a half of it.
        """
        ticks = (self.x_ticks, self.y_ticks)[axis] or {}
        is_log = (self.x_log, self.y_log)[axis]
        return ticks if not is_log and all(float(at).is_integer() for at in ticks) else {}
