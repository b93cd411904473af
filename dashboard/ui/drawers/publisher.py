"""The part of the Export drop-down that publishes the lessons or the slides."""

from functools import partial
from html import escape

import panel as pn

from dashboard.charts.names import plain_words
from dashboard.slides import controls
from dashboard.ui.drawers.plain import line, words
from dashboard.ui.files import download
from dashboard.ui.parts import Component, Linked, button, classify, put, styled
from dashboard.ui.session.tab import Tab

HINT = "Make one HTML file whose sliders work with no server."
MOST_CONTROLS = 40


class Publisher(Component):
    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._at = tab, 0
        self._buttons = {
            what: button(
                f"The {what}…", partial(tab.submit, tab.publishing.choose, what), title=HINT
            )
            for what in ("lessons", "slides")
        }
        self._head = line(words("Publish", "name"), *self._buttons.values())
        menu = pn.widgets.Select(
            label="Live on",
            **styled(
                "field", "name", label="Slide", title="The slide whose live controls you choose."
            ),
        )
        self._slide = Linked(menu, partial(tab.submit, setattr, self, "_at"))
        looks = styled("button", "segments", title="The controls that stay live")
        self._live = Linked(pn.widgets.CheckButtonGroup(**looks), partial(tab.submit, self._chosen))
        self._choice = [line(menu), self._live.widget]
        self._said, self._go = (
            words("", "said"),
            download(tab, "Publish", tab.publishing.file, HINT),
        )
        self._end = line(self._said, self._go)
        self.view = pn.Column(**styled("drawer", "publisher"))

    def _chosen(self, keys: list[str]) -> None:
        self._tab.slides.amend(self._at, live=tuple(keys))

    def show(self) -> None:
        publishing, slides = self._tab.publishing, self._tab.slides.slides
        for what, one in self._buttons.items():
            classify(one, primary=what == publishing.what)
        put(self._buttons["slides"], disabled=not slides)
        parts = [self._head]
        if publishing.what == "slides" and slides:
            self._at = min(self._at, len(slides) - 1)
            names = {f"{at + 1}. {plain_words(slide.name)}": at for at, slide in enumerate(slides)}
            self._slide.follow(options=names, value=self._at)
            live, options = slides[self._at].live_controls, dict[str, str]()
            offered = slides[self._at].candidates
            for place, (key, setting) in enumerate(offered.items(), -len(offered)):
                if key in live or place >= -MOST_CONTROLS:
                    name = controls.name(setting)
                    options[key if name in options else name] = key
            self._live.follow(options=options, value=live)
            parts += self._choice
        if publishing.what:
            said, ready = publishing.outlook()
            put(self._said, object=escape(said))
            put(self._go, disabled=not ready)
            parts.append(self._end)
        put(self.view, objects=parts)
