"""Tables that sort and filter, on Panel's Tabulator."""

from typing import Any

import panel as pn
from panel.io import JSCode

from dashboard.charts.cards import value_of
from dashboard.charts.names import subscripted
from dashboard.charts.sheets import Sheet
from dashboard.ui.parts import styled

SEARCHED = 6
"""A table with more rows than this gets a field to filter by."""
# Cells travel as text, so that they read as in every other table. A missing number sorts last.
_BY_NUMBER = JSCode(
    """function(a, b, rowA, rowB, column, direction) {
  const [x, y] = [a, b].map((text) => parseFloat(`${text}`.replaceAll("−", "-")))
  if (isNaN(x) || isNaN(y)) return (isNaN(x) - isNaN(y)) * (direction === "asc" ? 1 : -1)
  return x - y
}"""
)


def _is_words(sheet: Sheet, column: int) -> bool:
    return any(isinstance(value_of(row[column]), str) for row in sheet.rows[:20])


def outline(sheet: Sheet) -> object:
    """Return a key that is equal for tables that one widget can show, keeping sort and filter."""
    return (*sheet.headings(), *(sheet.hints or ()), sheet.keys, len(sheet.rows) > SEARCHED)


def _texts(sheet: Sheet) -> Any:
    import pandas as pd  # Slow to import, and the first page may have no such table.

    rows = [[sheet.shown(entry, at) for at, entry in enumerate(row)] for row in sheet.rows]
    return pd.DataFrame(rows, columns=[f"c{at}" for at in range(len(sheet.columns))], dtype=object)


class SheetView:
    """Shows one table after another, all of one `outline`."""

    def __init__(self, sheet: Sheet) -> None:
        texts = _texts(sheet)
        fields = list(texts.columns)
        words = {field: _is_words(sheet, at) for at, field in enumerate(fields)}
        sides: Any = {field: "left" if words[field] else "right" for field in fields}
        searched = fields[: sheet.keys] if len(sheet.rows) > SEARCHED else []
        search = {"type": "input", "placeholder": "Filter…"}
        self.view = pn.widgets.Tabulator(
            texts,
            titles=dict(zip(fields, map(subscripted, sheet.headings()), strict=True)),
            formatters=dict.fromkeys(fields, "plaintext"),
            header_filters={f: search | {"func": "like" if words[f] else "="} for f in searched},
            text_align=sides,
            header_align=sides,
            frozen_columns=fields[:1],
            layout="fit_data_fill",
            pagination=None,
            show_index=False,
            selectable=False,
            disabled=True,
            configuration={
                "maxHeight": "var(--sheet-height)",
                "columnDefaults": {"resizable": False, "headerSortTristate": True},
                "columns": [
                    {"field": field, "sorter": "alphanum" if words[field] else _BY_NUMBER}
                    for field in fields
                ],
            },
            **styled("sheet", "block sheet", columns=list(sheet.hints or ())),
        )
        self.view.pagination = None  # Panel pages a long table unasked.
        self._shown = sheet

    def show(self, sheet: Sheet) -> None:
        if sheet is not self._shown:
            self._shown, texts = sheet, _texts(sheet)
            if not texts.equals(self.view.value):
                self.view.value = texts
