"""The header's drop-downs. Each is made when it is first opened."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any

import panel as pn
import segno

from dashboard.charts import Table
from dashboard.export import offers
from dashboard.export.record import Record
from dashboard.export.saved import LONGEST_CAPTION, LONGEST_NAME, Slide
from dashboard.state.schemes import EXPLANATIONS, SCHEMES
from dashboard.ui.files import download
from dashboard.ui.parts import Component, Kept, button, classify, html, put, styled
from dashboard.ui.session.tab import Tab

KEYS = {
    "1 to {pages}": "Go to a page",
    "Tab, arrows": "Reach a control, move it",
    "Space": "Play or stop the slider last used",
    "Page Down, Page Up": "Next or previous lesson or slide",
    "P, L": "Pin the setting, lock the axes",
    "M, D, S": "Presenter mode, dark, sidebar",
    "E, Esc": "Enlarge each panel in turn, go back",
    "F, C": "Full screen, copy link",
    "Drag, double-click": "Zoom into a plot, and out",
}
SLIDES_AT_ONCE = 15


def _line(*parts: Any, classes: str = "") -> Any:
    return pn.Row(*parts, **styled("drawer", f"line {classes}"))


def _words(text: str, classes: str = "") -> Any:
    return html(text, "drawer-words", f"words {classes}")


class Drawer(Component):
    def __init__(self, name: str, *parts: Any) -> None:
        super().__init__()
        self.view = pn.Column(*parts, **styled("drawer", f"drawer {name}"))

    def show(self) -> None:
        """Called at every paint while it is open."""


class Help(Drawer):
    def __init__(self, pages: int) -> None:
        schemes = "".join(f"<p>{escape(EXPLANATIONS[name])}</p>" for name in SCHEMES)
        keys = "".join(f"<dt>{k.format(pages=pages)}</dt><dd>{v}</dd>" for k, v in KEYS.items())
        super().__init__(
            "help", _words(f"<h2>The schemes</h2>{schemes}<h2>Keys</h2><dl>{keys}</dl>")
        )


class Join(Drawer):
    def __init__(self, address: str) -> None:
        code = segno.make(address).svg_inline(omitsize=True)
        super().__init__("join", _words(f'{code}<p class="address">{escape(address)}</p>'))


class Exports(Drawer):
    def __init__(self, tab: Tab) -> None:
        super().__init__("export")
        self._tab, self._lines = tab, Kept[Any]()
        self._html = self._offer("HTML", "html", {}, "One file that works offline")
        script = self._offer("Python script", "py", {}, "It prints the numbers on the screen")
        self._whole = _line(_words("This page", "name"), self._html, script)
        self._hint = _words("Each file records its setting and seed.", "hint")

    def _offer(self, label: str, kind: str, which: dict[str, Any], hint: str = "") -> Any:
        return download(self._tab, label, partial(self._tab.export, kind, which), hint)

    def _row(self, offer: offers.Offer) -> Any:
        kinds = offers.OF_TABLES if isinstance(offer.content, Table) else offers.OF_CHARTS
        which = {"card": offer.card.key, "item": offer.item}
        return _line(
            _words(f'<span title="{escape(offer.title)}">{escape(offer.title)}</span>', "name"),
            *(self._offer(label, kind, which) for kind, label in kinds.items()),
            classes="panel" if offer.panel else "ruled",
        )

    def show(self) -> None:
        run = self._tab.runner.current
        if run and run.cards is None and not run.problem and self.view.objects:
            return  # The next result will most likely offer the same.
        rows = self._lines.keep(
            ((o.card.key, o.item, o.title, type(o.content)), partial(self._row, o))
            for o in offers.offers(self._tab.cards)
        )
        put(self._html, disabled=not self._tab.cards)
        put(self.view, objects=[self._whole, *rows, self._hint])


class SlideRow(Component):
    """The buttons of one place in the list, whichever slide is there."""

    def __init__(self, tab: Tab, at: int, edit: Callable[[int], None]) -> None:
        super().__init__()
        slides = tab.slides

        def sign(text: str, hint: str, verb: Any, place: int = at) -> Any:
            return button(text, partial(tab.submit, verb, place), "bare", title=hint, label=hint)

        self._name = button("", partial(tab.submit, slides.show, at), "bare slide")
        self._up = sign("↑", "Move up", slides.move_up)
        self._down = sign("↓", "Move down", slides.move_up, at + 1)
        self.view = _line(
            self._name,
            self._up,
            self._down,
            sign("✎", "Edit the title and caption", edit),
            sign("↻", "Replace by what is on the screen", slides.replace),
            sign("×", "Remove", slides.remove),
            classes="slide",
        )
        self.view.styles = {"--number": f'"{at + 1}"'}

    def show(self, slides: Sequence[Slide], at: int, current: bool) -> None:
        slide = slides[at]
        about = f"{slide.scenario.page.capitalize()}. {Record(slide.scenario).caption()}"
        put(self._name, label=slide.name, tags=[{"title": about}])
        put(self._up, disabled=at == 0)
        put(self._down, disabled=at + 1 == len(slides))
        classify(self.view, current=current)


class SlideList(Drawer):
    """A long list shows the stretch around the current slide."""

    def __init__(self, tab: Tab) -> None:
        super().__init__("slides")
        self._tab, self._rows = tab, Kept[SlideRow]()
        self._first, self._position = 0, -1
        slides = tab.slides

        def verb(label: str, hint: str, *call: Any) -> Any:
            return button(label, partial(tab.submit, *call), title=hint)

        self._name = pn.widgets.TextInput(
            placeholder="A title for this slide",
            max_length=LONGEST_NAME,
            **styled("field", "name", label="The slide's name"),
        )
        self._caption = pn.widgets.TextInput(
            placeholder="A caption, if you like",
            max_length=LONGEST_CAPTION,
            **styled("field", "name", label="The slide's caption"),
        )
        for entry in (self._name, self._caption):
            entry.param.watch(lambda event: self._add(), "enter_pressed")
        self._enter = button("Add slide", self._add, "primary")
        self._form = [_line(self._name, self._enter), _line(self._caption)]
        self._edited: Slide | None = None
        self._wanted: list[Slide | None] = []
        self._empty = _words(
            "A slide keeps the setting, the pin, the enlarged card and locked axes. Step through "
            "them with Page Down or a clicker.",
            "hint",
        )
        self._earlier = verb("Earlier slides", "", self._scroll, -SLIDES_AT_ONCE)
        self._later = verb("Later slides", "", self._scroll, SLIDES_AT_ONCE)
        self._previous = verb("Previous", "Page Up", slides.step, -1)
        self._next = verb("Start the show", "Page Down", slides.step, 1)
        self._end = verb("End the show", "", slides.end)
        self._turning = _line(self._previous, self._next, self._end)
        self._save = download(tab, "Save the list", tab.slides_file, "As a JSON file")
        self._undo = verb("Undo", "Take back the last change", slides.undo)
        hint = "Or drop its file on the page"
        choose = button("Open a list", lambda: None, title=hint, choose=True)
        self._files = _line(self._save, choose, self._undo)

    def _place(self) -> int | None:
        """Where the slide whose words are being edited is now."""
        return next((at for at, s in enumerate(self._tab.slides.slides) if s is self._edited), None)

    def _fill(self, slide: Slide | None) -> None:
        self._edited = slide
        words = (slide.name, slide.caption) if slide else ("", "")
        for entry, text in zip((self._name, self._caption), words, strict=True):
            entry.param.update(value=text, value_input=text)

    def _edit(self, at: int) -> None:
        slides = self._tab.slides.slides
        self._wanted = [slides[at] if at < len(slides) and at != self._place() else None]

    def _add(self) -> None:
        at, slides = self._place(), self._tab.slides
        verb = slides.add if at is None else partial(slides.reword, at)
        self._tab.submit(verb, self._name.value_input or "", self._caption.value_input or "")
        self._fill(None)

    def _scroll(self, by: int) -> None:
        self._first += by

    def show(self) -> None:
        slides = self._tab.slides
        if self._wanted:  # Widgets change only in a paint, or in their own callback.
            self._fill(self._wanted.pop())
        put(self._enter, label="Add slide" if self._place() is None else "Save the words")
        count, position = len(slides.slides), slides.position
        if position != self._position and not 0 <= position - self._first < SLIDES_AT_ONCE:
            self._first = position - SLIDES_AT_ONCE // 2
        self._first, self._position = max(0, min(self._first, count - SLIDES_AT_ONCE)), position
        places = range(self._first, min(count, self._first + SLIDES_AT_ONCE))
        rows = self._rows.keep((at, partial(SlideRow, self._tab, at, self._edit)) for at in places)
        for at, row in zip(places, rows, strict=True):
            row.show(slides.slides, at, at == position)
        put(self._previous, disabled=not slides.showing)
        put(self._next, label="Next" if slides.showing else "Start the show")
        put(self._end, disabled=not slides.showing)
        put(self._save, disabled=not count)
        put(self._undo, disabled=not slides.can_undo)
        listed = [
            *[self._earlier] * (places.start > 0),
            *(row.view for row in rows),
            *[self._later] * (places.stop < count),
            self._turning,
        ]
        put(self.view, objects=[*self._form, *(listed if count else [self._empty]), self._files])
