"""A page's cards as plain data for the browser, and the lasting figures that go into them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from dashboard.charts import Button, Card, Chart, Item, Problem, Slot, Table, markup
from dashboard.charts.glyphs import Look
from dashboard.charts.live import LiveChart, shape
from dashboard.scenario import Scenario
from dashboard.settings import Number, SettingError, resolve
from dashboard.shell import sidebar

COLUMNS = 12


def failed(cards: Sequence[Card], problem: Problem) -> list[Card]:
    """The problem in place of every result. Controls and slots stay: they may be the cure."""
    kept = [
        replace(card, items=slots, note="", pending="", height=card.height if slots else 0)
        for card in cards
        if (slots := [item for item in card.items if isinstance(item, Slot)]) or card.controls
    ]
    return [Card("problem", "", [problem], width=COLUMNS, height=0), *kept]


def arrange(cards: Sequence[Card]) -> tuple[list[str], list[bool]]:
    """Each card's CSS grid area, at the first free place, and whether each row stretches."""
    taken: set[tuple[int, int]] = set()
    heights: dict[int, set[int]] = {}
    areas, place = [], 0
    for card in cards:
        width, height = min(card.width, COLUMNS), max(card.height, 1)
        while True:
            row, column = divmod(place, COLUMNS)
            cells = {(row + down, column + on) for down in range(height) for on in range(width)}
            if column + width <= COLUMNS and not cells & taken:
                break
            place += 1
        taken |= cells
        areas.append(f"{row + 1} / {column + 1} / span {height} / span {width}")
        for down in range(height):
            heights.setdefault(row + down, set()).add(card.height)
    return areas, [1 in found or 0 not in found for _, found in sorted(heights.items())]


def controls(cards: Sequence[Card], scenario: Scenario) -> dict[str, list[dict[str, Any]]]:
    """The controls of each card, with their present values."""
    found: dict[str, list[dict[str, Any]]] = {}
    for card in cards:
        for position, wanted in enumerate(card.controls):
            if isinstance(wanted, Button):
                one = sidebar.buttons(f"{card.key}.{position}", wanted)
            else:
                try:
                    setting = scenario.setting(wanted)
                except SettingError:  # The cards are still those of the model before.
                    continue
                if not resolve(setting.visible, scenario):
                    continue
                wide = isinstance(setting, Number) and setting.slider
                one = sidebar.control(setting, scenario) | {"wide": wide}
            found.setdefault(card.key, []).append(one)
    return found


class Board:
    """Draws one list of cards after another, and reuses its figures."""

    def __init__(self, clicked: Callable[[dict[str, float]], None]) -> None:
        self._clicked = clicked
        self._figures: dict[tuple[str, int], LiveChart] = {}

    @property
    def figures(self) -> list[Any]:
        """The Bokeh figures of the last cards."""
        return [figure.figure for figure in self._figures.values()]

    def unzoom(self) -> None:
        """Undo the viewer's zooming."""
        for figure in self._figures.values():
            figure.unzoom()

    def draw(self, cards: Sequence[Card], look: Look, prefix: str) -> dict[str, Any]:
        """Update the figures and describe the rest. Slots' names get `prefix`."""
        self._assign(cards)
        areas, stretches = arrange(cards)
        described = []
        for card, area in zip(cards, areas, strict=True):
            blocks = []
            for kind, run in groupby(enumerate(card.items), key=lambda pair: type(pair[1])):
                items = dict(run)
                if kind is Chart:
                    blocks.append(self._charts(card, items, look))
                elif kind is Button:
                    html = "".join(markup.render(item) for item in items.values())
                    blocks.append({"kind": "buttons", "html": html})
                else:
                    blocks += [self._block(item, look, prefix) for item in items.values()]
            words = {name: getattr(card, name) for name in ("key", "title", "note", "pending")}
            described.append(words | {"area": area, "fixed": not card.height, "blocks": blocks})
        return {"cards": described, "stretches": stretches}

    @staticmethod
    def _block(item: Item, look: Look, prefix: str) -> dict[str, Any]:
        if isinstance(item, Slot):
            return {"kind": "slot", "object": prefix + item.name, "grow": item.grow}
        kind = "table" if isinstance(item, Table) else "words"
        return {"kind": kind, "html": markup.render(item, look.dark)}

    def _charts(self, card: Card, charts: dict[int, Any], look: Look) -> dict[str, Any]:
        plots, columns = [], min(card.columns, len(charts))
        look = replace(look, narrow=card.width / columns < (6 if look.large else 3))
        for position, chart in charts.items():
            figure = self._figures[card.key, position]
            figure.show(chart, look)
            words = {"title": chart.title, "note": chart.note, "clickable": bool(chart.click)}
            plots.append(words | {"object": figure.name})
        legend = markup.legend(list(charts.values()), look.dark)
        return {"kind": "charts", "plots": plots, "columns": columns, "legend": legend}

    def _assign(self, cards: Sequence[Card]) -> None:
        """Give each chart the figure that it had, or else a spare one, or else a new one."""
        wanted = {
            (card.key, position): item
            for card in cards
            for position, item in enumerate(card.items)
            if isinstance(item, Chart)
        }
        old = self._figures
        figures = {
            place: old.pop(place)
            for place, chart in wanted.items()
            if place in old and old[place].shape == shape(chart)
        }
        for place, chart in wanted.items():
            if place not in figures:
                spare = next((at for at in old if old[at].shape == shape(chart)), None)
                figures[place] = old.pop(spare) if spare else LiveChart(chart, self._clicked)
        self._figures = figures
