"""Locked axes: the ranges that charts had, by a name that says what each chart is of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from dashboard.charts import geometry
from dashboard.charts.cards import Card
from dashboard.charts.geometry import Range
from dashboard.charts.plots import Chart

Axes = Mapping[str, Sequence[float]]
"""Left, right, bottom and top, by a chart's name."""


def _named(page: str, cards: Sequence[Card]) -> Iterator[tuple[str, Chart]]:
    seen: set[str] = set()
    for card in cards:
        for chart in (item for item in card.items if isinstance(item, Chart)):
            scales = ("log x" if chart.x_log else ""), ("log y" if chart.y_log else "")
            parts = (page, card.key, chart.title, chart.x_label, chart.y_label, *scales)
            name = " / ".join(filter(None, parts))
            while name in seen:
                name += "'"
            seen.add(name)
            yield name, chart


def measured(page: str, cards: Sequence[Card], held: Axes) -> dict[str, Sequence[float]]:
    """Return the ranges of each of these charts: those that are `held`, or else its own."""
    return {
        name: held.get(name) or [end for span in geometry.ranges(chart) for end in span]
        for name, chart in _named(page, cards)
    }


def by_chart(page: str, cards: Sequence[Card], held: Axes) -> dict[Chart, tuple[Range, Range]]:
    """Return the x and y ranges of those charts that `held` names."""
    return {
        chart: ((ends[0], ends[1]), (ends[2], ends[3]))
        for name, chart in _named(page, cards)
        if (ends := held.get(name))
    }


def with_axes(page: str, cards: Sequence[Card], held: Axes) -> Sequence[Card]:
    """Return the cards, with these ranges on the charts that they name."""
    if not held:
        return cards
    ranges = by_chart(page, cards, held).items()
    locked = {id(chart): replace(chart, x_range=x, y_range=y) for chart, (x, y) in ranges}
    return [replace(card, items=[locked.get(id(i), i) for i in card.items]) for card in cards]


def checked(data: object) -> dict[str, Sequence[float]]:
    """Validate and return axes from JSON data. Raises `ValueError`."""
    if not isinstance(data, dict):
        raise ValueError("no mapping")
    for ends in data.values():
        if not isinstance(ends, list) or len(ends) != 4:
            raise ValueError("not four ends")
        if not all(type(end) in (int, float) and abs(end) < 1e300 for end in ends):
            raise ValueError("no number")
    return {name: [float(end) for end in ends] for name, ends in data.items()}
