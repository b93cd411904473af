"""The drop-down that holds the list of slides."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn

from dashboard.charts.names import plain_words
from dashboard.export.record import Record
from dashboard.export.slide_file import LONGEST_CAPTION, LONGEST_NAME
from dashboard.pages.lessons import SCREENS
from dashboard.slides.slide import Slide
from dashboard.ui.drawers.plain import Drawer, line, words
from dashboard.ui.drawers.slide_editor import SlideEditor
from dashboard.ui.files import download
from dashboard.ui.parts import Component, Kept, Linked, button, classify, put, styled
from dashboard.ui.session.tab import Tab

SLIDES_AT_ONCE = 15


class SlideRow(Component):
    """The buttons of one place in the list, whichever slide is there."""

    def __init__(self, tab: Tab, at: int, edit: Callable[[int], None]) -> None:
        super().__init__()
        slides, self._slide = tab.slides, tab.slides.slides[at]

        def act(action: Callable[[int], Any], slide: Slide, offset: int) -> Any:
            """Act on the slide that the row showed when it was clicked, wherever that is by now."""
            place = next((i for i, other in enumerate(slides.slides) if other is slide), None)
            return None if place is None else action(place + offset)

        def sign(text: str, hint: str, action: Callable[[int], Any], offset: int = 0) -> Any:
            def pressed() -> None:
                tab.submit(act, action, self._slide, offset)

            return button(text, pressed, "bare", title=hint, label=hint, once=True)

        self._name = button("", partial(tab.submit, slides.show, at), "bare slide")
        self._up = sign("↑", "Move up", slides.move_up)
        self._down = sign("↓", "Move down", slides.move_up, 1)
        self.view = line(
            self._name,
            self._up,
            self._down,
            sign("✎", "Edit the title and caption", edit),
            sign("▦", "Choose its cards, controls and question", tab.editing.begin),
            sign("↻", "Replace by what is on the screen", slides.replace),
            sign("×", "Remove", slides.remove),
            classes="slide",
        )
        self.view.styles = {"--number": f'"{at + 1}"'}

    def show(self, slides: Sequence[Slide], at: int, current: bool) -> None:
        slide = self._slide = slides[at]
        about = f"{slide.scenario.page.capitalize()}. {Record(slide.scenario).caption()}"
        put(self._name, label=plain_words(slide.name), tags=[{"title": about}])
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

        def action(label: str, hint: str, *call: Any) -> Any:
            return button(label, partial(tab.submit, *call), title=hint)

        self._name = pn.widgets.TextInput(
            placeholder="A title for this slide",
            max_length=LONGEST_NAME,
            **styled(
                "field",
                "name",
                label="The slide's name",
                title="The title above the slide, in Markdown with $maths$.",
            ),
        )
        self._caption = pn.widgets.TextInput(
            placeholder="A caption, if you like",
            max_length=LONGEST_CAPTION,
            **styled(
                "field",
                "name",
                label="The slide's caption",
                title="The text under the title, in Markdown with $maths$.",
            ),
        )
        for entry in (self._name, self._caption):
            entry.param.watch(lambda event: self._add(), "enter_pressed")
        self._enter = button("Add slide", self._add, "primary", once=True, title="Save the slide.")
        screens = {f"{n}. {part.label}": at for at, (n, part) in enumerate(SCREENS)}
        hint = "Add one screen of a bundled lesson to the list."
        menu = pn.widgets.Select(
            options={"Add a lesson's screen…": -1, **screens},
            **styled("field", "name", label="Add a lesson's screen", title=hint),
        )
        self._lesson = Linked(menu, partial(tab.submit, self._add_lesson))
        self._form = [line(self._name, self._enter), line(self._caption), line(menu)]
        self._editor: SlideEditor | None = None
        self._edited: Slide | None = None
        self._wanted: list[Slide | None] = []
        self._empty = words(
            "A slide keeps the setting, the scenarios, the enlarged card and locked axes. Step "
            "through them with Page Down or a clicker. A slide can also ask a question.",
            "hint",
        )
        self._earlier = action(
            "Earlier slides", "List the earlier slides.", self._scroll, -SLIDES_AT_ONCE
        )
        self._later = action("Later slides", "List the later slides.", self._scroll, SLIDES_AT_ONCE)
        self._previous = action("Previous", "Go to the previous slide (Page Up).", slides.step, -1)
        self._next = action("Start the show", "Go to the next slide (Page Down).", slides.step, 1)
        self._end = action("End the show", "Stop stepping through the slides.", slides.end)
        self._turning = line(self._previous, self._next, self._end)
        self._save = download(
            tab, "Save the list", tab.slides_file, "Download the slides as a JSON file."
        )
        self._undo = action("Undo", "Take back the last change", slides.undo)
        hint = "Open a file of slides, which you can also drop on the page."
        choose = button("Open a list", lambda: None, title=hint, choose=True)
        self._files = line(self._save, choose, self._undo)
        printed = (
            download(tab, label, partial(tab.publishing.printed, answers), hint)
            for label, answers, hint in (
                ("Handout", False, "Download the slides to print, without the answers."),
                ("Answer key", True, "Download the answers to the slides' questions, to print."),
            )
        )
        self._printed = line(words("To print", "name"), *printed, classes="ruled")

    def _place(self) -> int | None:
        """Return where the slide whose words are being edited is now."""
        return next((at for at, s in enumerate(self._tab.slides.slides) if s is self._edited), None)

    def _fill(self, slide: Slide | None) -> None:
        self._edited = slide
        texts = (slide.name, slide.caption) if slide else ("", "")
        for entry, text in zip((self._name, self._caption), texts, strict=True):
            entry.param.update(value=text, value_input=text)

    def _edit(self, at: int) -> None:
        slides = self._tab.slides.slides
        self._wanted = [slides[at] if at < len(slides) and at != self._place() else None]

    def _add(self) -> None:
        at, slides = self._place(), self._tab.slides
        action = slides.add if at is None else partial(slides.reword, at)
        self._tab.submit(action, self._name.value_input or "", self._caption.value_input or "")
        self._fill(None)

    def _add_lesson(self, at: int) -> None:
        if at >= 0:
            self._tab.slides.add_lesson(SCREENS[at][0], SCREENS[at][1].name)

    def _scroll(self, by: int) -> None:
        self._first += by

    def show(self) -> None:
        slides = self._tab.slides
        if slide := self._tab.editing.slide:
            self._editor = self._editor or SlideEditor(self._tab)
            put(self.view, objects=self._editor.views(slide))
            return
        self._lesson.follow(value=-1)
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
        marks = [self._next.tags[0] | {"closes": not slides.showing}]
        put(self._next, label="Next" if slides.showing else "Start the show", tags=marks)
        put(self._end, disabled=not slides.showing)
        put(self._save, disabled=not count)
        put(self._undo, disabled=not slides.can_undo)
        listed = [
            *([self._earlier] if places.start > 0 else []),
            *(row.view for row in rows),
            *([self._later] if places.stop < count else []),
            self._turning,
        ]
        rest = [*listed, self._files, self._printed] if count else [self._empty, self._files]
        put(self.view, objects=[*self._form, *rest])
