"""A small picture of a shock's density, for the sidebar."""

import numpy as np

import solver
from dashboard.charts import palette

WIDTH, HEIGHT = 220, 56
DECADES = 3.5
"""The range of the logarithmic axis. On a linear one, fat tails and disasters cannot be seen."""
_NORMAL_REACH = 4.5


def density_svg(model: solver.Model, shock: str, dark: bool) -> str:
    """Draw a shock's density, and the normal one with the same variance, as HTML."""
    place = model.shocks.index(shock)
    shape, std = model.shapes.get(place), float(np.sqrt(model.covariance[place, place]))
    if not std:
        return "This shock has no variance."
    low, high = shape.tails if shape else (0.0, 0.0)
    low, high = min(low - 0.5, -_NORMAL_REACH), max(high + 0.5, _NORMAL_REACH)
    x = np.linspace(low, high, WIDTH + 1)
    normal = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    own = shape.density(x) if shape else normal
    if shape and not own.any():  # A discrete distribution is drawn as spikes.
        own = np.histogram(shape.points, WIDTH + 1, (low, high), weights=shape.weights)[0]
    peak = max(own[np.isfinite(own)].max(), normal.max())

    def curve(values: np.ndarray, looks: str) -> str:
        below_peak = -np.log10(np.clip(values / peak, 10**-DECADES, 1.0)) / DECADES
        points = " ".join(f"{i},{1 + (HEIGHT - 2) * y:.1f}" for i, y in enumerate(below_peak))
        return f'<polyline points="0,{HEIGHT - 1} {points} {WIDTH},{HEIGHT - 1}" {looks}/>'

    blue, grey = palette.colour("tp", dark), palette.colour("muted", dark)
    curves = curve(own, f'fill="{blue}" fill-opacity="0.2" stroke="{blue}" stroke-width="1.5"')
    if shape:
        curves += curve(normal, f'fill="none" stroke="{grey}" stroke-dasharray="3 3"')
    ends = [f"{std * end:.2g}".replace("-", "−") for end in (low, high)]
    return (
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="Density">{curves}</svg>'
        f'<div class="axis"><span>{ends[0]}</span><span>density, log scale</span>'
        f"<span>{ends[1]}</span></div>"
    )
