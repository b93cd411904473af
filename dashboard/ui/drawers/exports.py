"""The drop-down of all that can leave the app as a file."""

from functools import partial
from html import escape
from typing import Any

from dashboard.charts import Table
from dashboard.export import offers
from dashboard.ui.drawers.figure_options import FigureOptions
from dashboard.ui.drawers.plain import Drawer, line, words
from dashboard.ui.drawers.publisher import Publisher
from dashboard.ui.files import download
from dashboard.ui.parts import Kept, put
from dashboard.ui.session.tab import Tab


class Exports(Drawer):
    def __init__(self, tab: Tab) -> None:
        super().__init__("export")
        self._tab, self._lines = tab, Kept[Any]()
        self._html = self._offer(
            "HTML", "html", {}, "Download this page as one file that works offline."
        )
        script = self._offer(
            "Python script", "py", {}, "Download a script that prints these numbers."
        )
        self._whole = line(words("This page", "name"), self._html, script)
        self._publisher, self._figures = Publisher(tab), FigureOptions(tab)
        sets = (("Problem set", "problems"), ("Answer key", "answers"))
        self._exercises = [
            line(words(name, "name"), *(self._offer(label, kind, which) for label, kind in sets))
            for name, which in (("This lesson", {"own": True}), ("All lessons", {}))
        ]
        self._hint = words("Each file records its setting and seed.", "hint")

    def _offer(self, label: str, kind: str, which: dict[str, Any], hint: str = "") -> Any:
        return download(
            self._tab,
            label,
            partial(self._tab.export, kind, which),
            hint or f"Download as a file ({label}).",
        )

    def _row(self, offer: offers.Offer) -> Any:
        kinds = offers.OF_TABLES if isinstance(offer.content, Table) else offers.OF_CHARTS
        which = {"card": offer.card.key, "item": offer.item}
        return line(
            words(f'<span title="{escape(offer.title)}">{escape(offer.title)}</span>', "name"),
            *(self._offer(label, kind, which) for kind, label in kinds.items()),
            classes="panel" if offer.panel else "ruled",
        )

    def show(self) -> None:
        self._publisher.show()
        run = self._tab.runner.current
        if run and run.cards is None and not run.problem and self.view.objects:
            return  # The next result will most likely offer the same.
        rows = self._lines.keep(
            ((o.card.key, o.item, o.title, type(o.content)), partial(self._row, o))
            for o in offers.offers(self._tab.cards)
        )
        exercises = self._exercises if self._tab.scenario.page == "lessons" else []
        put(self._html, disabled=not self._tab.cards)
        self._figures.show(self._tab.cards)
        first = [self._publisher.view, self._figures.view, *exercises, self._whole]
        put(self.view, objects=[*first, *rows, self._hint])
