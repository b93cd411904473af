"""The pinned setting's results, laid behind the current ones."""

from collections.abc import Sequence
from dataclasses import replace

from dashboard.charts.cards import Card, Cell, Entry, Item, Table, value_of
from dashboard.charts.plots import Chart, Line, Points


def with_ghosts(cards: Sequence[Card], pinned: Sequence[Card]) -> list[Card]:
    """Each chart with the pinned one's curves, and each table with its `pin` columns."""
    before = {card.key: card.items for card in pinned}
    return [
        replace(card, items=[_merged(item, card.items, before[card.key]) for item in card.items])
        if card.key in before
        else card
        for card in cards
    ]


def _subject(item: Item) -> tuple[str, ...] | None:
    if isinstance(item, Chart):
        return (item.title, item.x_label, item.y_label)
    return (item.title,) if isinstance(item, Table) else None


def _merged(item: Item, siblings: Sequence[Item], pinned: Sequence[Item]) -> Item:
    now, then = (
        [i for i in items if _subject(i) == _subject(item)] for items in (siblings, pinned)
    )
    old = next((b for a, b in zip(now, then, strict=False) if a is item), None)
    if isinstance(item, Chart) and isinstance(old, Chart):
        curves = [replace(c, ghost=True) for c in old.layers if isinstance(c, Line | Points)]
        return replace(item, layers=[*curves, *item.layers])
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
        hints=table.hints and beside(table.hints, f"{heading} at the pinned setting"),
    )
