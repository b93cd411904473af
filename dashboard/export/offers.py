"""What a list of cards offers for export, and the file for each offer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dashboard.charts import Card, Chart, Table
from dashboard.export import tables
from dashboard.export.figure_style import FigureStyle
from dashboard.export.record import Record, file_name
from dashboard.export.script import script
from dashboard.pages.lessons import LESSON
from dashboard.pages.page import CHANGE_EXPECTATIONS, warnings_in
from dashboard.pages.views import MATCH_THEM
from dashboard.state.scenario import CHOOSE_VALUES
from dashboard.state.settings import SettingError

OF_CHARTS = {"svg": "SVG", "pdf": "PDF", "png": "PNG", "csv": "CSV"}
OF_TABLES = {"csv": "CSV", "tex": "LaTeX"}


@dataclass(frozen=True)
class Offer:
    """A card's charts together, or the chart or table at position `item` in it."""

    card: Card
    title: str
    item: int | None = None
    panel: bool = False

    @property
    def content(self) -> Table | list[Chart]:
        items = self.card.items if self.item is None else [self.card.items[self.item]]
        if self.item is not None and isinstance(items[0], Table):
            return items[0]
        return [item for item in items if isinstance(item, Chart)]


def offers(cards: Sequence[Card]) -> Iterator[Offer]:
    for card in cards:
        charts = {i: item for i, item in enumerate(card.items) if isinstance(item, Chart)}
        if charts:
            yield Offer(card, card.title or next(iter(charts.values())).title or "Figure")
        if len(charts) > 1:
            for number, (i, chart) in enumerate(charts.items(), 1):
                yield Offer(card, chart.title or f"Panel {number}", i, panel=True)
        for i, item in enumerate(card.items):
            if isinstance(item, Table):
                yield Offer(card, item.title or card.title or "Table", i)


def _notes(card: Card, cards: Sequence[Card]) -> str:
    """Return a card's note and the page's warnings, without what they ask of the viewer."""
    text = " ".join([card.note, *(f"Warning: {warning}" for warning in warnings_in(cards))])
    for instruction in (MATCH_THEM, CHOOSE_VALUES, CHANGE_EXPECTATIONS):
        text = text.replace(instruction, "")
    return " ".join(text.split())


def _with_controls(record: Record, cards: Sequence[Card]) -> Record:
    keys = (key for card in cards for key in card.controls if isinstance(key, str))
    return replace(record, controls=tuple(dict.fromkeys(keys)))


def caption(card: Card, cards: Sequence[Card], record: Record, style: FigureStyle) -> str:
    """Return the suggested caption of a card's figure: its title, notes, warnings and setting."""
    title, setting = style.title(card.title), _with_controls(record, cards).caption()
    return " ".join(filter(None, [title and f"{title}.", _notes(card, cards), f"{setting}."]))


def file_of(
    cards: Sequence[Card],
    record: Record,
    kind: str,
    which: Mapping[str, Any],
    style: FigureStyle | None = None,
) -> tuple[str, bytes | str]:
    """Return the name and the content of an export.

    `which` has the `card` and `item` of an offer.
    """
    scenario, record, style = record.scenario, _with_controls(record, cards), style or FigureStyle()
    name = file_name(record.subject, scenario.page, suffix=kind)
    if kind == "py":
        return name, script(scenario, record.scenarios)
    if kind in ("problems", "answers"):
        from dashboard.export.page import problem_set

        own = [int(scenario[LESSON])] if which.get("own") else []
        name = file_name(*(f"lesson {number}" for number in own), kind, suffix="html")
        return name, problem_set(kind == "answers", own)
    if kind == "html" and cards:
        from dashboard.export.page import page_html

        return name, page_html(cards, record)
    wanted = (which.get("card"), which.get("item"))
    if offer := next((o for o in offers(cards) if (o.card.key, o.item) == wanted), None):
        name, content = file_name(record.subject, offer.title, suffix=kind), offer.content
        card = replace(offer.card, note=_notes(offer.card, cards))
        about = tables.about(card)
        if isinstance(content, Table):
            if kind == "tex":
                return name, tables.table_latex(content, record, about)
            return name, tables.csv_file(tables.table_csv(content), record, about)
        if kind == "csv":
            return name, tables.csv_file(tables.series_csv(content), record, about)
        if kind in OF_CHARTS:
            from dashboard.export.figures import figure

            words = {"title": card.title, "note": f"{card.pending} {card.note}".strip()}
            if card.pending:  # A figure that is not finished must say so.
                style = replace(style, prints_notes=True)
            return name, figure(content, kind, record, columns=card.columns, style=style, **words)
    raise SettingError("That result is not on the screen now. Wait for it, and export again.")
