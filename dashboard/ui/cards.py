"""One card: its heading, its controls and its blocks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from itertools import groupby
from typing import Any

import panel as pn

from dashboard.charts import Button, Card, CardControl, Chart, Item, Menu, Scale, Slot, Table
from dashboard.charts.grid import can_enlarge, css_class
from dashboard.charts.renderers import markup
from dashboard.charts.renderers.bokeh_figures import LiveChart
from dashboard.charts.renderers.glyphs import Look
from dashboard.charts.sheets import Attachment, Sheet
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Number, Setting, SettingError, resolve
from dashboard.ui.controls import Controls, Wanted
from dashboard.ui.editor import Editor
from dashboard.ui.figures import Figures
from dashboard.ui.parts import Component, Kept, button, classify, html, put, styled
from dashboard.ui.session.tab import Tab
from dashboard.ui.sheets import SheetView, outline

SLOTS: dict[str, Callable[[Tab], Any]] = {"editor": Editor}
"""The components that a page can place with a `Slot`. Each has a `view`, and `show()`."""


@dataclass(frozen=True)
class Context:
    """Where a block stands. `classes` are those that its HTML is styled by."""

    card: Card
    look: Look
    classes: str


class Block:
    """Neighbouring items of one kind."""

    def __init__(self, tab: Tab) -> None:
        self.tab = tab

    def views(self, items: Sequence[Any], context: Context) -> list[Any]:
        """Return the block's Panel objects, up to date."""
        raise NotImplementedError

    def follow(self) -> None:
        """Called at every paint, for what depends on more than the items."""


class Markup(Block):
    """Text, formulas or a table, in an HTML pane."""

    def __init__(self, tab: Tab) -> None:
        self._pane = html("", "content lessons", "block")

    def views(self, items: Sequence[Item], context: Context) -> list[Any]:
        body = "".join(
            f'<div class="item">{markup.render(item, context.look.dark)}</div>' for item in items
        )
        put(self._pane, object=f'<div class="items {context.classes}">{body}</div>')
        return [self._pane]


class Charts(Block):
    """A grid of figures under one legend."""

    def __init__(self, tab: Tab) -> None:
        self._legend = html("", "legend", "block legend")
        self.figures = Figures()
        self._pane = pn.pane.Bokeh(self.figures.grid)

    def views(self, items: Sequence[Chart], context: Context) -> list[Any]:
        card, look = context.card, context.look
        columns = min(card.columns, len(items))
        narrow = card.width / columns < (6 if look.large else 3)
        self.figures.show(items, replace(look, narrow=narrow), columns)
        put(self._legend, object=markup.legend(items, look.dark))
        return [self._legend, self._pane]


class Buttons(Block):
    def __init__(self, tab: Tab) -> None:
        self._controls, self._row = Controls(tab), pn.Row(**styled("control", "block loose"))

    def views(self, items: Sequence[Button], context: Context) -> list[Any]:
        put(self._row, objects=self._controls.views(items))
        return [self._row]


class Slots(Block):
    def __init__(self, tab: Tab) -> None:
        self.tab, self._kept = tab, Kept[Any]()

    def views(self, items: Sequence[Slot], context: Context) -> list[Any]:
        parts = self._kept.keep((s.name, partial(SLOTS[s.name], self.tab)) for s in items)
        for part, slot in zip(parts, items, strict=True):
            classify(part.view, slot=True, grow=slot.grow)
        self.follow()
        return [part.view for part in parts]

    def follow(self) -> None:
        for part in self._kept.parts.values():
            part.show()


class Sheets(Block):
    def __init__(self, tab: Tab) -> None:
        self._kept = Kept[SheetView]()

    def views(self, items: Sequence[Sheet], context: Context) -> list[Any]:
        wanted = (((context.card.key, outline(s)), partial(SheetView, s)) for s in items)
        parts = self._kept.keep(wanted)
        for part, sheet in zip(parts, items, strict=True):
            part.show(sheet)
        return [part.view for part in parts]


class Unseen(Block):
    def views(self, items: Sequence[Attachment], context: Context) -> list[Any]:
        return []


BLOCKS: dict[type, type[Block]] = {
    **{Chart: Charts, Button: Buttons, Slot: Slots},
    **{Table: Markup, Sheet: Sheets, Attachment: Unseen},
}
"""The block for each kind of item. All other kinds are words, and share a pane."""


def _setting(scenario: Scenario, control: str | Menu | Scale) -> Setting:
    if isinstance(control, str):
        return scenario.setting(control)
    setting = scenario.setting(control.key)
    if isinstance(control, Scale):
        assert isinstance(setting, Number)
        setting = replace(setting, low=control.low, high=control.high, step=control.step)
        return replace(setting, default=control.start, meaning=control.unit.strip())
    assert isinstance(setting, Choice)
    return replace(setting, options=dict(control.options), menu=True)


class CardView(Component):
    """Shows one card after another, whatever their keys."""

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._key, self._name = tab, "", ""
        self._blocks, self._switches, self._sliders = Kept[Block](), Controls(tab), Controls(tab)
        self._title = html("", "caption", "title")
        pressed = partial(tab.submit, lambda: tab.framing.enlarge(self._key))
        self._enlarge = button(
            "Enlarge", pressed, "icon tool enlarge", title="Enlarge this card, or go back (E)"
        )
        self._head = pn.Row(**styled("head", "head"))
        self._wide: Any = None
        self._body = pn.Column(**styled("blocks", "blocks"))
        self._foot = html("", "caption", "foot")
        self.view = pn.Column(**styled("card", "card"))

    def sliders(self) -> list[str]:
        return self._sliders.sliders()

    def figures(self) -> list[LiveChart]:
        charts = (block for block in self._blocks.parts.values() if isinstance(block, Charts))
        return [framed.live for block in charts for framed in block.figures.figures]

    def show(self, page: str, card: Card, look: Look, area: str, enlarged: bool) -> None:
        before, self._key, self._name = self._name, card.key, css_class(page, card)
        if self._name != before:
            put(self._body, scroll_position=0)
        states = {
            "enlarged": enlarged,
            "fixed": not card.height and not enlarged,
            "stays": card.stays,
            "compact": look.large and not enlarged,
        }
        classes = " ".join([self._name, *(name for name, on in states.items() if on)])
        context = Context(card, look, classes)
        grouped = groupby(card.items, key=lambda item: type(item) if type(item) in BLOCKS else str)
        runs = [(kind, list(run)) for kind, run in grouped]
        blocks = self._blocks.keep((k, partial(BLOCKS.get(k, Markup), self._tab)) for k, _ in runs)
        pairs = zip(blocks, runs, strict=True)
        put(self._body, objects=[v for block, (_, run) in pairs for v in block.views(run, context)])
        put(self._title, object=card.title and f"<h2>{markup.words(card.title)}</h2>")
        pending = f'<span class="pending">{escape(card.pending)}</span>' if card.pending else ""
        put(self._foot, object=pending + escape(f"{card.note} {card.advice}".strip()))
        marks = [{"data": {"card": card.key}}]
        css_classes = ["part", "card", *classes.split()]
        put(self.view, styles={"--area": area}, tags=marks, css_classes=css_classes)

    def show_controls(self, card: Card) -> None:
        """Update the controls at once, even while the results are still the previous ones."""
        wanted = self._wanted(card.controls)
        wide = [one for one in wanted if isinstance(one, Number) and one.slider]
        switches = self._switches.views(one for one in wanted if one not in wide)
        put(
            self._head,
            objects=[self._title, *switches, *([self._enlarge] if can_enlarge(card) else [])],
        )
        parts = [self._head] if card.title or switches else []
        if sliders := self._sliders.views(wide):
            if self._wide is None:
                self._wide = pn.Row(**styled("", "wide"))
            put(self._wide, objects=sliders)
            parts.append(self._wide)
        if card.items or card.height:
            parts.append(self._body)
        put(self.view, objects=parts + ([self._foot] if self._foot.object else []))
        for block in self._blocks.parts.values():
            block.follow()

    def _wanted(self, controls: Sequence[CardControl]) -> list[Wanted]:
        scenario, wanted = self._tab.scenario, list[Wanted]()
        for one in controls:
            try:
                found = one if isinstance(one, Button) else _setting(scenario, one)
            except SettingError:  # The cards are still those of the model before.
                continue
            if isinstance(found, Button) or resolve(found.visible, scenario):
                wanted.append(found)
        return wanted
