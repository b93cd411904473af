"""Where cards stand on the board."""

from collections.abc import Sequence
from itertools import count

from dashboard.charts.cards import Card, Code, Maths, Table
from dashboard.charts.plots import Chart

COLUMNS = 12
BOARDS = {"compare": "wide_table", "dynamics": "scrolls", "lessons": "lesson"}
"""The CSS class of a page whose board is laid out in a way of its own."""
COMPOSED = "composed"
"""That of a slide whose cards are chosen one by one."""


def arrange(cards: Sequence[Card]) -> tuple[list[str], str]:
    """Return each card's CSS grid area, at the first free place, and the heights of the rows."""
    taken: set[tuple[int, int]] = set()
    heights: dict[int, set[int]] = {}
    areas, place, below = [], 0, 0
    for card in cards:
        width, height = min(card.width, COLUMNS), max(card.height, 1)
        for at in count(below if card.under else place):
            row, column = divmod(at, COLUMNS)
            cells = {(row + down, column + on) for down in range(height) for on in range(width)}
            if column + width <= COLUMNS and not cells & taken:
                break
        place, below = place if card.under else at, at + height * COLUMNS
        taken |= cells
        areas.append(f"{row + 1} / {column + 1} / span {height} / span {width}")
        for down in range(height):
            heights.setdefault(row + down, set()).add(card.height)
    stretches = (1 in found or 0 not in found for _, found in sorted(heights.items()))
    return areas, " ".join("minmax(var(--row), 1fr)" if s else "max-content" for s in stretches)


def css_class(page: str, card: Card) -> str:
    """Return PAGE-KEY, which style sheets know a card by. A card from another page has that key."""
    return card.key if "-" in card.key else f"{page}-{card.key}"


def can_enlarge(card: Card) -> bool:
    """Return whether a card has enough content to fill the screen."""
    return any(card.height or isinstance(item, Chart | Table | Maths | Code) for item in card.items)
