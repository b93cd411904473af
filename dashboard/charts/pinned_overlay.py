"""The pinned setting's results, laid among the current ones."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dashboard.charts.cards import Card, Cell, Entry, Item, Table, value_of
from dashboard.charts.geometry import drawable
from dashboard.charts.plots import Bars, Chart, Layer, Line, Points

HALO = 2.5
"""The extra width of a pinned curve, so that it shows around a new curve in the same place."""
_NUMBER = re.compile(r"(?<![\w.])[-−]?\d+(\.\d+)?(e[-−+]?\d+)?\b")


def with_overlay(cards: Sequence[Card], pinned: Sequence[Card]) -> list[Card]:
    """Return each chart with the pinned one's curves, and each table with its `pin` columns."""
    before = {card.key: card.items for card in pinned}
    return [
        replace(card, items=[_merged(item, card.items, before[card.key]) for item in card.items])
        if card.key in before
        else card
        for card in cards
    ]


def _subject(item: Item, loosely: bool) -> tuple[str, ...] | None:
    """Return the titles that identify an item; if `loosely`, without the numbers in them."""
    if isinstance(item, Chart):
        words = (item.title, item.x_label, item.y_label)
        return tuple(_NUMBER.sub("0", said) for said in words) if loosely else words
    return (item.title,) if isinstance(item, Table) else None


def _partner(item: Item, siblings: Sequence[Item], pinned: Sequence[Item]) -> Item | None:
    for loosely in (False, True):
        subject = _subject(item, loosely)
        now, then = (
            [i for i in items if _subject(i, loosely) == subject] for items in (siblings, pinned)
        )
        if then and (not loosely or len(now) == len(then)):
            return next((b for a, b in zip(now, then, strict=False) if a is item), None)
    return None


def _jagged_spread(line: Line) -> float:
    """Return the spread of a curve that turns so often that it fills an area; 0 for any other."""
    y = drawable(line.y)
    y = y[np.isfinite(y)]
    if len(y) < 100 or np.abs(np.diff(y)).sum() <= 10 * np.ptp(y):
        return 0.0
    return float(np.ptp(np.percentile(y, (5, 95))))


def _on_rows_of(chart: Chart, old: Chart, layer: Line | Points) -> Line | Points:
    """Return a layer of `old`, with each point moved to the row or column that has its name now."""
    coordinates = []
    for axis, values in enumerate((layer.x, layer.y)):
        before, now = old.categories(axis), chart.categories(axis)
        if before and before != now:
            places, values = {name: at for at, name in now.items()}, drawable(values)
            shifts = {at: places.get(name, np.nan) - at for at, name in before.items()}
            values = values + [shifts.get(at, np.nan) for at in np.round(values).tolist()]
        coordinates.append(values)
    return replace(layer, x=coordinates[0], y=coordinates[1])


def _overlay_layers(chart: Chart, old: Chart) -> Iterator[Line | Points]:
    """Yield the pinned layers to draw. A bar becomes a diamond at its end, with its interval."""
    for layer in old.layers:
        if isinstance(layer, Bars):
            x, y = (layer.value, layer.at) if layer.horizontal else (layer.at, layer.value)
            ends = Points(x, y, layer.label, "ink", marker="diamond", size=8 - HALO)
            yield from (_on_rows_of(chart, old, one) for one in (ends, layer.whiskers()) if one)
        elif isinstance(layer, Line | Points):
            yield _on_rows_of(chart, old, layer)


def _overlaid(chart: Chart, old: Chart) -> Chart:
    """Draw pinned curves behind the current ones, or just in front if they would be hidden."""
    behind: list[Layer] = []
    layers, pinned = list(chart.layers), list(_overlay_layers(chart, old))
    lines = [layer for layer in chart.layers if isinstance(layer, Line)]
    moved = [
        layer
        for layer in pinned
        if isinstance(layer, Line) and not any(np.array_equal(layer.y, new.y) for new in lines)
    ]
    for layer in pinned:
        if isinstance(layer, Points):
            behind.append(replace(layer, pinned=True, size=layer.size + HALO))
        else:
            spread, name = _jagged_spread(layer), (layer.label, layer.style)
            new = next((new for new in lines if (new.label, new.style) == name), None)
            if new and spread and spread < 0.9 * _jagged_spread(new):
                layers.insert(layers.index(new) + 1, replace(layer, pinned=True))
            else:  # A curve that is only for reference gets no halo beside those that have moved.
                halo = HALO if layer in moved or not moved else 0.0
                behind.append(replace(layer, pinned=True, width=layer.width + halo))
    return replace(chart, layers=[*behind, *layers])


def _merged(item: Item, siblings: Sequence[Item], pinned: Sequence[Item]) -> Item:
    old = _partner(item, siblings, pinned)
    if isinstance(item, Chart) and isinstance(old, Chart):
        return _overlaid(item, old)
    if isinstance(item, Table) and isinstance(old, Table):
        for column in sorted(item.pin, reverse=True):
            item = _with_column(item, old, column)
    return item


def _with_column(table: Table, old: Table, column: int) -> Table:
    heading = table.headings()[column]
    if heading not in old.headings():
        return table
    source = old.headings().index(heading)
    rows = {tuple(map(value_of, row[: old.keys])): row for row in old.rows}

    def entry(row: Sequence[Entry]) -> Cell:
        then = rows.get(tuple(map(value_of, row[: table.keys])))
        if then is None:
            return Cell(None)
        if len(then) < len(old.columns) and source >= len(then) - 1:
            return Cell(None, text="–", hint=old.shown(then[-1], len(then) - 1), tone="muted")
        return Cell(value_of(then[source]), text=old.shown(then[source], source), tone="muted")

    def beside(values: Sequence, value: object) -> list:
        return [*values[: column + 1], value, *values[column + 1 :]]

    def stretches(row: Sequence[Entry]) -> bool:
        return len(row) < len(table.columns) and len(row) <= column + 1

    formats = table.format
    return replace(
        table,
        columns=beside(table.columns, "Pinned" if table.groups else f"{heading}, pinned"),
        rows=[row if stretches(row) else beside(row, entry(row)) for row in table.rows],
        format=formats if isinstance(formats, str) else beside(formats, formats[column]),
        groups=table.groups and beside(table.groups, table.groups[column]),
        hints=table.hints and beside(table.hints, f"{heading} at the pinned setting."),
    )
