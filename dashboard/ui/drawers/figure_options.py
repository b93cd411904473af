"""The part of the Export drop-down that sets the size, the titles and the notes of figures."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import panel as pn

from dashboard.charts import Card, Chart
from dashboard.export import offers
from dashboard.export.figure_style import LONGEST_TITLE, SIZES
from dashboard.export.record import Record
from dashboard.ui.drawers.plain import line, words
from dashboard.ui.parts import Component, Kept, Linked, put, styled
from dashboard.ui.session.tab import Tab


class FigureOptions(Component):
    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._fields, self._captions = tab, Kept[Linked](), Kept[Any]()
        looks = styled("field", "size", label="Size of figures", title="The size of figures.")
        menu = pn.widgets.Select(options={size.label: key for key, size in SIZES.items()}, **looks)
        self._size = Linked(menu, partial(tab.submit, self._set, "size"))
        hint = "Print the notes, the warnings and the setting under each figure."
        box = pn.widgets.Checkbox(label="Print notes", **styled("field", "flag", title=hint))
        self._notes = Linked(box, partial(tab.submit, self._set, "prints_notes"))
        hint = "Edit the titles of the figures, and see a suggested caption for each."
        self._open = pn.widgets.Toggle(label="Titles…", **styled("button", "", title=hint))
        Linked(self._open, lambda value: tab.submit(lambda: None, quiet=True))
        self._head = line(words("Figures", "name"), menu, box, self._open)
        self.view = pn.Column(**styled("drawer", "publisher figures"))

    def _set(self, field: str, value: Any) -> None:
        self._tab.style_figures(replace(self._tab.figure_style, **{field: value}))

    def _retitle(self, shown: str, own: str) -> None:
        self._tab.style_figures(self._tab.figure_style.retitled(shown, own))

    def _field(self, shown: str, classes: str) -> Linked:
        hint = "The title in exported figures, which may be empty."
        looks = styled("field", f"retitle {classes}", label=f"The title for {shown}", title=hint)
        field = pn.widgets.TextInput(placeholder="No title", max_length=LONGEST_TITLE, **looks)
        return Linked(field, partial(self._tab.submit, self._retitle, shown))

    def show(self, cards: Sequence[Card]) -> None:
        style, record = self._tab.figure_style, Record(self._tab.scenario, self._tab.scenarios)
        self._size.follow(value=style.size)
        self._notes.follow(value=style.prints_notes)
        figures = [card for card in cards if any(isinstance(item, Chart) for item in card.items)]
        edited = figures if self._open.value else []
        titles = [
            (card.key, title, "whole" if item is card else "")
            for card in edited
            for item in (card, *card.items)
            if isinstance(item, Card | Chart) and (title := item.title)
        ]
        fields = self._fields.keep((key, partial(self._field, *key[1:])) for key in titles)
        captions = self._captions.keep(
            (card.key, partial(words, "", "suggested")) for card in edited
        )
        parts = [self._head]
        for card, caption in zip(edited, captions, strict=True):
            for (key, title, _), field in zip(titles, fields, strict=True):
                if key == card.key:
                    field.follow(value=style.title(title))
                    parts.append(field.widget)
            text = escape(offers.caption(card, cards, record, style))
            put(caption, object=f"<b>Suggested caption.</b> <span>{text}</span>")
            parts.append(caption)
        put(self.view, objects=parts, visible=bool(figures))
