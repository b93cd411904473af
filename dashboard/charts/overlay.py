"""The results of kept scenarios, laid among the current ones."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dashboard.charts import palette
from dashboard.charts.cards import Card, Cell, Entry, Item, Table, value_of
from dashboard.charts.geometry import drawable
from dashboard.charts.plots import Bars, Chart, Layer, Line, Points, is_overlay

HALO = 2.5
"""The extra width of a pinned curve, so that it shows around a new curve in the same place."""
THIN = 1.6
"""The widest that a named scenario's curve is, so that the current ones stand out."""
_NUMBER = re.compile(r"(?<![\w.])[-−]?\d+(\.\d+)?(e[-−+]?\d+)?\b")


@dataclass(frozen=True, eq=False)
class Kept:
    """A scenario's cards. The pin has no `name`, and with no `colour` its curves are faint.

    For another model, `ours` and `theirs` map the ways in which each calls a variable to one key.
    """

    cards: Sequence[Card]
    name: str = ""
    colour: int | None = None
    ours: Mapping[str, str] = field(default_factory=dict)
    theirs: Mapping[str, str] = field(default_factory=dict)
    is_other_model: bool = False


def _keyed(text: object, keys: Mapping[str, str]) -> object:
    """Return a title or a label with the names of variables replaced by their keys."""
    if not (keys and isinstance(text, str)):
        return text
    names = "|".join(map(re.escape, sorted(keys, key=len, reverse=True)))
    return re.sub(rf"(?<!\w)({names})(?!\w)", lambda found: keys[found[0]], text)


def with_overlay(cards: Sequence[Card], scenarios: Sequence[Kept]) -> list[Card]:
    """Return each chart with the scenarios' curves, and each table with its `pin` columns."""
    return [_card(card, scenarios) if scenarios else card for card in cards]


def _card(card: Card, scenarios: Sequence[Kept]) -> Card:
    items, notes = list(card.items), [card.note]
    partners: list[list[tuple[Kept, Item]]] = [[] for _ in items]
    for kept in scenarios:
        old = next((other.items for other in kept.cards if other.key == card.key), ())
        alone = []
        for item, found in zip(items, partners, strict=True):
            if (partner := _partner(item, items, old, kept)) is not None:
                found.append((kept, partner))
            elif isinstance(item, Chart) and kept.is_other_model and old:
                alone.append(item.title or item.y_label)
        if alone:
            notes.append(
                f"{kept.name or 'The pinned setting'} is not drawn for {', '.join(alone)}, which "
                "it lacks, or has in other units."
            )
    merged = list(map(_merged, items, partners))
    return replace(card, items=merged, note=" ".join(filter(None, notes)))


def _subject(item: Item, loosely: bool, keys: Mapping[str, str]) -> tuple[str, ...] | None:
    """Return the titles that identify an item; if `loosely`, without the numbers in them."""
    if not isinstance(item, Chart | Table):
        return None
    words = (item.title, item.x_label, item.y_label) if isinstance(item, Chart) else (item.title,)
    texts = (str(_keyed(said, keys)) for said in words)
    return tuple(_NUMBER.sub("0", t) if loosely and isinstance(item, Chart) else t for t in texts)


def _partner(item: Item, siblings: Sequence[Item], old: Sequence[Item], kept: Kept) -> Item | None:
    for loosely in (False, True) if isinstance(item, Chart | Table) else ():
        subject = _subject(item, loosely, kept.ours)
        now = [other for other in siblings if _subject(other, loosely, kept.ours) == subject]
        then = [other for other in old if _subject(other, loosely, kept.theirs) == subject]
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
        elif isinstance(layer, Points) or (isinstance(layer, Line) and not layer.is_data):
            yield _on_rows_of(chart, old, layer)


def _in_colour(chart: Chart, old: Chart, name: str, colour: int) -> Chart:
    """Draw a scenario's curves in front, in its colour. Each keeps the dashes of its scheme."""
    added: list[Layer] = []
    for layer in _overlay_layers(chart, old):
        if isinstance(layer, Line):
            layer = replace(layer, dash=palette.dash_of(layer), width=min(layer.width, THIN))
        added.append(replace(layer, style=colour, scenario=name or "Pinned"))
    return replace(chart, layers=[*chart.layers, *added])


def _faint(chart: Chart, old: Chart, name: str) -> Chart:
    """Draw faint curves behind the current ones, or just in front if they would be hidden."""
    behind: list[Layer] = []
    layers, pinned = list(chart.layers), list(_overlay_layers(chart, old))
    lines = [layer for layer in chart.layers if isinstance(layer, Line) and not is_overlay(layer)]
    moved = [
        layer
        for layer in pinned
        if isinstance(layer, Line) and not any(np.array_equal(layer.y, new.y) for new in lines)
    ]
    for layer in pinned:
        if isinstance(layer, Points):
            behind.append(replace(layer, pinned=True, scenario=name, size=layer.size + HALO))
        else:
            spread, looks = _jagged_spread(layer), (layer.label, layer.style)
            new = next((new for new in lines if (new.label, new.style) == looks), None)
            if new and spread and spread < 0.9 * _jagged_spread(new):
                layers.insert(layers.index(new) + 1, replace(layer, pinned=True, scenario=name))
            else:  # A curve that is only for reference gets no halo beside those that have moved.
                width = layer.width + (HALO if layer in moved or not moved else 0.0)
                behind.append(replace(layer, pinned=True, scenario=name, width=width))
    return replace(chart, layers=[*behind, *layers])


def _merged(item: Item, partners: Sequence[tuple[Kept, Item]]) -> Item:
    for kept, old in partners:
        if isinstance(item, Chart) and isinstance(old, Chart):
            if kept.colour is None:
                item = _faint(item, old, kept.name)
            else:
                item = _in_colour(item, old, kept.name, kept.colour)
    if isinstance(item, Table):
        for column in sorted(item.pin, reverse=True):
            for kept, old in reversed(partners):
                if isinstance(old, Table):
                    item = _with_column(item, old, column, kept)
    return item


def _with_column(table: Table, old: Table, column: int, kept: Kept) -> Table:
    heading = table.headings()[column]
    headings = [_keyed(text, kept.theirs) for text in old.headings()]
    if _keyed(heading, kept.ours) not in headings:
        return table
    source = headings.index(_keyed(heading, kept.ours))
    rows = {
        tuple(_keyed(value_of(one), kept.theirs) for one in row[: old.keys]): row
        for row in old.rows
    }

    def entry(row: Sequence[Entry]) -> Cell:
        key = tuple(_keyed(value_of(one), kept.ours) for one in row[: table.keys])
        if (then := rows.get(key)) is None:
            return Cell(None)
        if len(then) < len(old.columns) and source >= len(then) - 1:
            return Cell(None, text="–", hint=old.shown(then[-1], len(then) - 1), tone="muted")
        return Cell(value_of(then[source]), text=old.shown(then[source], source), tone="muted")

    def beside(values: Sequence, value: object) -> list:
        return [*values[: column + 1], value, *values[column + 1 :]]

    def stretches(row: Sequence[Entry]) -> bool:
        return len(row) < len(table.columns) and len(row) <= column + 1

    formats, name = table.format, kept.name
    where = f"in the scenario {name}" if name else "at the pinned setting"
    return replace(
        table,
        columns=beside(
            table.columns, (name or "Pinned") if table.groups else f"{heading}, {name or 'pinned'}"
        ),
        rows=[row if stretches(row) else beside(row, entry(row)) for row in table.rows],
        format=formats if isinstance(formats, str) else beside(formats, formats[column]),
        groups=table.groups and beside(table.groups, table.groups[column]),
        hints=table.hints and beside(table.hints, f"{heading} {where}."),
    )
