"""The form, in the Slides drop-down, for one slide's cards, controls and question."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import panel as pn

from dashboard import pages
from dashboard.charts.names import plain_words
from dashboard.slides import controls
from dashboard.slides.composition import CardName
from dashboard.slides.question import KINDS, SlideQuestion, result_settings
from dashboard.slides.slide import Slide
from dashboard.state.settings import Choice, Number, SettingError
from dashboard.ui.controls import Controls, by_label, show_chosen
from dashboard.ui.drawers.plain import line, words
from dashboard.ui.parts import Linked, button, put, styled
from dashboard.ui.session.tab import Tab

WHOLE_PAGE = "None is chosen, so the slide shows its whole page."
_MARGIN = Number("", "The margin", 0, 0, 100)
_END = Number("", "An end of the slider", 0, 0, 1, soft=True)


class Chips:
    """A list of names. A menu adds one, and a click on one removes it."""

    def __init__(self, tab: Tab, label: str, changed: Callable[[list[Any]], Any]) -> None:
        self._chosen: list[Any] = []
        self._label = f"{label}…"
        menu = pn.widgets.Select(**styled("field", "name", label=label, title=f"{label}."))
        self.menu = Linked(
            menu, lambda one: tab.submit(lambda: one and changed([*self._chosen, one]))
        )
        chips = pn.widgets.CheckButtonGroup(**styled("button", "chosen", title="Click to remove."))
        self.chips = Linked(chips, partial(tab.submit, changed))

    def show(self, chosen: Mapping[Any, str], offered: Mapping[Any, str]) -> None:
        self._chosen = list(chosen)
        others = {one: label for one, label in offered.items() if one not in chosen}
        self.menu.follow(options={self._label: "", **by_label(others)}, value="")
        show_chosen(self.chips, dict(chosen))


class Typed:
    """A text field. What the user is typing stays until the slide's own value changes."""

    def __init__(self, widget: Any, changed: Callable[[str], Any]) -> None:
        self.view, self._linked = widget, Linked(widget, changed)
        self._shown: tuple[object, str] | None = None

    def show(self, slide: Slide, text: str) -> None:
        if (now := (id(slide.scenario), text)) != self._shown:
            self._shown = now
            self._linked.follow(value=text)


class SlideEditor:
    def __init__(self, tab: Tab) -> None:
        self._tab, editing = tab, tab.editing
        self._name = words("", "name")
        done = button(
            "Done", partial(tab.submit, editing.finish), "primary", title="Close the form."
        )
        undo = button(
            "Undo", partial(tab.submit, tab.slides.undo), title="Take back the last change."
        )
        self._head = line(self._name, undo, done)
        names = {name.capitalize(): name for name in pages.available()}
        self._page = self._menu("Cards from", "The page whose cards you can add.", editing.browse)
        self._page.follow(options=names)
        self._cards = Chips(tab, "Add a card", editing.choose_cards)
        self._whole = words(WHOLE_PAGE, "hint")
        self._card_line = line(self._page.widget, self._cards.menu.widget, classes="ruled")
        hint = "Hide every control but those that you choose."
        only = pn.widgets.Checkbox(
            label="Only these controls", **styled("field", "flag", title=hint)
        )
        self._only = Linked(only, partial(tab.submit, self._limit_controls))
        self._controls = Chips(tab, "Add a control", editing.choose_controls)
        self._control_line = line(only, self._controls.menu.widget, classes="ruled")
        self._make_question()

    def _make_question(self) -> None:
        tab, editing = self._tab, self._tab.editing
        kinds = pn.widgets.RadioButtonGroup(
            options=by_label({"": "None", **KINDS}),
            **styled("button", "segments", title="Ask the class to predict a choice or a number."),
        )
        self._kind = Linked(kinds, partial(tab.submit, editing.choose_kind))
        self._kind_line = line(words("Question", "name"), kinds, classes="ruled")
        self._text = self._area("The question", lambda text: editing.ask(text=text))
        self._options = self._area("The options, one on each line", editing.list_options)
        self._explanation = self._area("The explanation", lambda x: editing.ask(explanation=x))
        self._right = self._menu(
            "Right answer", "The option that is right.", lambda at: editing.ask(right=at)
        )
        self._right_line = line(self._right.widget)
        self._result = Controls(tab, editing.choose_result)
        self._result_line = line(classes="wrapped")
        self._margin = self._field(
            "Right within, %", "How far from the solver's number a guess may be.", self._set_margin
        )
        self._ends = self._field(
            "Slider", "The ends of the slider for the guess, such as 0:5.", self._set_ends
        )
        self._ends.view.placeholder = "automatic"
        self._number_line = line(self._margin.view, self._ends.view)

    def _menu(self, label: str, hint: str, changed: Callable[[Any], Any]) -> Linked:
        menu = pn.widgets.Select(label=label, **styled("field", "name", label=label, title=hint))
        return Linked(menu, partial(self._tab.submit, changed))

    def _field(self, label: str, hint: str, changed: Callable[[str], Any]) -> Typed:
        field = pn.widgets.TextInput(
            label=label, **styled("field", "name", label=label, title=hint)
        )
        return Typed(field, partial(self._tab.submit, changed))

    def _area(self, label: str, changed: Callable[[str], Any]) -> Typed:
        looks = styled("field", "area", label=label, title="Markdown, with formulas in $…$.")
        area = pn.widgets.TextAreaInput(label=label, rows=3, resizable="height", **looks)
        return Typed(area, partial(self._tab.submit, changed))

    def _limit_controls(self, only: bool) -> None:
        if slide := self._tab.editing.slide:
            self._tab.editing.choose_controls(slide.usual_controls if only else None)

    def _set_margin(self, text: str) -> None:
        self._tab.editing.ask(margin=_MARGIN.check(text.strip(" %"), None))

    async def _set_ends(self, text: str) -> None:
        ends = tuple(_END.check(end, None) for end in text.split(":")) if text.strip() else ()
        if ends and len(ends) != 2:
            raise SettingError(
                "Give the slider's ends as low:high, such as 0:5, or leave it empty."
            )
        await self._tab.editing.choose_ends((ends[0], ends[1]) if ends else None)

    def views(self, slide: Slide) -> list[Any]:
        """Return the form's lines, up to date."""
        editing = self._tab.editing
        name = f"{self._tab.slides.position + 1}. {plain_words(slide.name)}"
        put(self._name, object=escape(name))
        self._page.follow(value=editing.page)
        offered = {CardName(editing.page, key): title for key, title in editing.cards().items()}
        self._cards.show({one: editing.title(one) for one in slide.chosen_cards}, offered)
        names = {key: controls.name(one) for key, one in editing.controls(slide).items()}
        is_limited = slide.controls is not None
        self._only.follow(value=is_limited)
        chosen = slide.usual_controls if is_limited else []
        self._controls.show({key: controls.name(slide.candidates[key]) for key in chosen}, names)
        self._kind.follow(value=slide.question.kind if slide.question else "")
        return [
            self._head,
            self._card_line,
            self._cards.chips.widget if slide.chosen_cards else self._whole,
            self._control_line,
            self._controls.chips.widget,
            self._kind_line,
            *(self._of_question(slide, slide.question) if slide.question else ()),
        ]

    def _of_question(self, slide: Slide, question: SlideQuestion) -> Sequence[Any]:
        self._text.show(slide, question.text)
        self._explanation.show(slide, question.explanation)
        if question.kind == "choice":
            self._options.show(slide, "\n".join(question.options))
            labels = {at: plain_words(option) for at, option in enumerate(question.options)}
            self._right.follow(options=by_label({-1: "Choose…", **labels}), value=question.right)
            return self._text.view, self._options.view, self._right_line, self._explanation.view
        scenario = self._tab.editing.asking(slide)
        settings = [
            replace(s, menu=True) if isinstance(s, Choice) else s for s in result_settings(scenario)
        ]
        put(self._result_line, objects=self._result.views(settings, scenario))
        self._margin.show(slide, f"{question.margin:g}")
        self._ends.show(slide, ":".join(f"{end:g}" for end in question.ends or ()))
        return self._text.view, self._result_line, self._number_line, self._explanation.view
