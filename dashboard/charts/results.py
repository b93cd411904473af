"""Chart descriptions for the library's results, for `dashboard.plot`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

import solver
from dashboard.charts import palette
from dashboard.charts.plots import Band, Bars, Chart, HeatMap, Layer, Line, Mark, Points, Style
from dashboard.charts.powers import decades
from dashboard.state.schemes import NAMES

SWEEP_COLUMNS = ("quantity", "value", "status", "reason")
MOST_LINES = 8
"""A second axis of numbers with more values than this makes a heat map, and not lines."""


def charts(result: object, variables: str | Sequence[str] | None = None) -> list[Chart]:
    """Return a chart for each variable, or for each quantity of a sweep."""
    asked = [variables] if isinstance(variables, str) else list(variables or ())
    if isinstance(result, solver.Path):
        result = {"": result}
    if isinstance(result, solver.Forecast):
        return [_forecast(result, name) for name in _among(asked, list(result.mean))]
    if isinstance(result, pd.DataFrame) and set(SWEEP_COLUMNS) < set(result.columns):
        names = _among(asked, list(dict.fromkeys(result["quantity"])))
        return [_sweep(result[result["quantity"] == name], name) for name in names]
    if isinstance(result, pd.DataFrame) and result.index.names[-1] == "parameter":
        if result.index.nlevels == 1:
            return [_by_parameter(result, "")]
        names = _among(asked, list(result.index.unique(0)))
        return [_by_parameter(result.loc[name], name) for name in names]
    if isinstance(result, pd.DataFrame) and list(result.index.names) == ["scheme", "order"]:
        columns = _among(asked, [name for name in ("mean", "max") if name in result.columns])
        if columns:
            return [_by_order(result[name], name) for name in columns]
    if isinstance(result, Mapping) and result:
        paths = list(result.values())
        if all(isinstance(path, solver.Path) for path in paths):
            shared = [n for n in paths[0].variables if all(n in path.variables for path in paths)]
            return [_paths(result, name) for name in _among(asked, shared)]
    raise solver.ModelError(
        f"This {type(result).__name__} cannot be plotted. Give a path, a response, a mapping of "
        "those, a forecast, or a table from sweep, elasticities, sensitivity or by_order."
    )


def _among(asked: list[str], known: list[str]) -> list[str]:
    if unknown := [name for name in asked if name not in known]:
        raise solver.ModelError(f"`{unknown[0]}` is not in this result. Choose among {known}.")
    return asked or known


def _style(label: str, position: int) -> Style:
    """Return a scheme's usual colour, or else the colour of this position."""
    return label.lower() if label.lower() in NAMES else position


def _explosion(at: int | None, label: str, style: Style) -> list[Layer]:
    return [] if at is None else [Mark(at, None, f"{label} exploded at t = {at}".strip(), style)]


def _paths(paths: Mapping[object, solver.Path], name: str) -> Chart:
    """Plot one variable's paths. An exploding path sets the axes only if all of them explode."""
    layers: list[Layer] = []
    sound = any(path.exploded_at is None for path in paths.values())
    for position, (key, path) in enumerate(paths.items()):
        label, periods, values = str(key), np.arange(len(path)), path[name]
        style = _style(label, position)
        if isinstance(path, solver.Response) and path.errors[name].any():
            error = 2 * path.errors[name]
            layers.append(Band(periods, values - error, values + error, style=style))
        width = 1.0 if len(path) > 500 else palette.WIDTHS.get(str(style), 2.0)
        fit = path.exploded_at is None or not sound
        layers.append(Line(periods, values, label, style, width=width, fit=fit))
        layers += _explosion(path.exploded_at, label, style)
    logged = all(name in path.logs for path in paths.values())
    return Chart(layers, name, "Period", f"log {name}" if logged else name)


def _forecast(forecast: solver.Forecast, name: str) -> Chart:
    mean, std = forecast.mean[name], forecast.std[name]
    periods = np.arange(len(mean))
    layers: list[Layer] = [
        Band(periods, mean - 2 * std, mean + 2 * std, "±2 s.d.", "tp", alpha=0.12),
        Band(periods, mean - std, mean + std, "±1 s.d.", "tp", alpha=0.22),
        Line(periods, mean, "Mean", "tp"),
    ]
    return Chart(layers + _explosion(forecast.exploded_at, "", "np"), name, "Periods ahead", name)


def _by_parameter(table: pd.DataFrame, title: str) -> Chart:
    """Return bars of elasticities, or of Sobol indices with their confidence intervals."""
    rows = -np.arange(len(table), dtype=float)
    if "total" in table.columns:
        label = "Share of the variance"
        bars = [
            Bars(
                rows + 0.19 - 0.38 * style,
                table[kind],
                name,
                style,
                width=0.36,
                horizontal=True,
                interval=(table[f"{kind}_low"], table[f"{kind}_high"]),
            )
            for style, (kind, name) in enumerate((("first", "First-order"), ("total", "Total")))
        ]
    else:
        label = " or ".join(dict.fromkeys(table["kind"])).capitalize()
        bars = [Bars(rows, table["value"], horizontal=True)]
    ticks = dict(zip(rows.tolist(), table.index, strict=True))
    return Chart([*bars, Mark(x=0, dash="solid")], title, label, "Parameter", y_ticks=ticks)


def _by_order(errors: "pd.Series[float]", statistic: str) -> Chart:
    """Return each scheme's error against the order, on a logarithmic axis."""
    layers: list[Layer] = []
    for scheme in errors.index.unique("scheme"):
        own = errors.loc[scheme]
        layers += [Line(own.index, own, NAMES[scheme], scheme), Points(own.index, own, "", scheme)]
    ticks = {float(order): str(order) for order in errors.index.unique("order")}
    title = f"{statistic.capitalize()} error"
    return Chart(layers, title, "Order", "Error", x_ticks=ticks, **decades(errors))


def _sweep(table: pd.DataFrame, quantity: str) -> Chart:
    """Against the first setting that is a number, with a line for each value of the others."""
    every = [name for name in table.columns if name not in SWEEP_COLUMNS]
    axes = [name for name in every if table[name].nunique() > 1] or every[:1]
    numeric = [name for name in axes if pd.api.types.is_numeric_dtype(table[name])]
    x = (numeric or axes)[0]
    others = [name for name in axes if name != x]
    failed = int((table["status"] != "ok").sum())
    title = f"{quantity} ({failed} of {len(table)} points failed)" if failed else quantity
    if len(axes) == len(numeric) == 2 and table[others[0]].nunique() > MOST_LINES:
        grid = table.pivot_table("value", others[0], x, dropna=False)
        return Chart([HeatMap(grid.columns, grid.index, grid, quantity)], title, x, others[0])
    names = [] if numeric else list(dict.fromkeys(table[x]))
    lines = []
    groups = table.groupby(others, sort=False) if others else [((), table)]
    for position, (values, rows) in enumerate(groups):
        label = ", ".join(f"{name} = {value}" for name, value in zip(others, values, strict=True))
        rows = rows.sort_values(x) if numeric else rows
        at = rows[x] if numeric else rows[x].map(names.index)
        lines.append(Line(at, rows["value"], label, _style("".join(map(str, values)), position)))
    ticks = {float(at): str(name) for at, name in enumerate(names)} or None
    return Chart(lines, title, x, quantity, x_ticks=ticks)
