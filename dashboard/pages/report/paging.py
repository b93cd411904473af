"""Long rows of plots or columns, shown a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from dashboard.charts import Button, Card, Table
from dashboard.charts.sheets import Attachment, Sheet
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Integer

T = TypeVar("T")
COLUMNS = 12
NAMED = 12
"""The most names that a note lists."""
MOST_ROWS = 5000
SETTINGS = {
    card: Integer(f"report.{card}_page", "Page", 1, 1, 10**6, group=None)
    for card in ("responses", "shares", "horizons", "correlations", "lags", "rule", "shocks")
}


@dataclass(frozen=True)
class Pagination:
    """One page: the places on it, the buttons that turn it, and the words for its title."""

    places: range
    buttons: tuple[Button, ...] = ()
    words: str = ""

    def of(self, items: Sequence[T]) -> list[T]:
        return [items[place] for place in self.places]


def current_page(
    scenario: Scenario, card: str, count: int, size: int, noun: str = ""
) -> Pagination:
    """Return the card's current page of `count` things. The last page turns to the first."""
    if count <= size:
        return Pagination(range(count))
    setting, pages = SETTINGS[card], -(-count // size)
    page = min(scenario[setting], pages) - 1
    places = range(page * size, min(count, (page + 1) * size))
    buttons = tuple(
        Button(
            label, {setting.key: (page + step) % pages + 1}, hint=f"Show the {label.lower()} page."
        )
        for label, step in (("Previous", -1), ("Next", 1))
    )
    return Pagination(places, buttons, f" ({noun}{places[0] + 1} to {places[-1] + 1} of {count})")


def paged(scenario: Scenario, card: Card, table: Table, size: int = COLUMNS) -> Card:
    """Return the card with a page of the table's columns to sort, and the whole table to export."""
    keys = table.keys
    page = current_page(scenario, card.key, len(table.columns) - keys, size, "columns ")
    kept = [*range(keys), *(keys + place for place in page.places)]
    sheet = Sheet(
        [table.columns[at] for at in kept],
        [[row[at] for at in kept] for row in table.rows[:MOST_ROWS]],
        format=table.format,
        hints=table.hints and [table.hints[at] for at in kept],
        keys=keys,
        pin=[place for place, at in enumerate(kept) if at in table.pin],
    )
    long = len(table.rows) > MOST_ROWS
    title = f"{card.title}: the whole table"
    whole = Attachment(table.columns, table.rows, title, format=table.format, keys=keys)
    more = f" The first {MOST_ROWS:,} of {len(table.rows):,} rows are shown."
    return replace(
        card,
        title=card.title + page.words,
        items=[sheet, *([whole] if page.buttons or long else [])],
        controls=[*card.controls, *page.buttons],
        note=card.note + more if long else card.note,
    )


def named(lead: str, names: Sequence[str]) -> str:
    """Return a sentence that lists some names, or nothing if there are none."""
    more = f" and {len(names) - NAMED} more" if len(names) > NAMED else ""
    return f" {lead}: {', '.join(names[:NAMED])}{more}." if names else ""
