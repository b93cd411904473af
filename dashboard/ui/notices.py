"""What the app says besides results: notices, progress, the scenarios, a slide's caption."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import panel as pn

from dashboard import pages
from dashboard.charts import Markdown
from dashboard.charts.names import subscripted
from dashboard.charts.renderers import markup
from dashboard.pages.overlay import summary
from dashboard.state.named_scenarios import PINNED
from dashboard.state.settings import resolve
from dashboard.ui.parts import Component, Kept, button, classify, html, put, styled
from dashboard.ui.session import warmup
from dashboard.ui.session.actions import Notice
from dashboard.ui.session.tab import Tab

USE_WORKING_MODEL = "Go on with the last working model; your text stays in the Model menu."
LOST = "The connection is lost. Your setting is kept; trying again…"


class Notices(Component):
    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._rows = tab, Kept[Any]()
        self.view = pn.Row(**styled("notices", "notices"))

    def _undo(self, notice: Notice) -> None:
        self._tab.submit(self._tab.dismiss, notice)
        if notice.undo:
            self._tab.submit(notice.undo)

    def _row(self, notice: Notice) -> Any:
        tab, role = self._tab, "alert" if notice.error else "status"
        dismiss = partial(tab.submit, tab.dismiss, notice, quiet=True)
        undo = (
            [button("Undo", partial(self._undo, notice), once=True, title="Undo this change.")]
            if notice.undo
            else []
        )
        return pn.Row(
            html(escape(notice.text), "", "said"),
            *undo,
            button("×", dismiss, "bare dismiss", label="Dismiss", title="Dismiss this message."),
            **styled("notices", "box notice" + (" error" if notice.error else ""), role=role),
        )

    def show(self) -> None:
        # A row holds its notice, so no other can take the same `id` while it is kept.
        wanted = ((id(notice), partial(self._row, notice)) for notice in self._tab.notices)
        put(self.view, objects=self._rows.keep(wanted))


def _progress(fraction: float | None, text: str) -> str:
    value = "" if fraction is None else f' value="{fraction:.3f}"'
    return f"{escape(text or 'Working…')}<progress{value}></progress>"


class Progress(Component):
    """The style sheet shows it only once work has taken a while, or has been stopped."""

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._stopped = tab, False
        self._words = html("Starting…", "notices", "doing")
        self._button = button("Cancel", self._pressed, title="Stop the computation, or restart it.")
        looks = styled("notices", "box progress", role="status")
        self.view = pn.Row(self._words, self._button, **looks)
        self.lost = html(LOST, "notices", "box lost", role="status")

    def _pressed(self) -> None:
        if self._tab.working:
            self._tab.interrupt()
        else:
            self._tab.submit(self._tab.compute if self._stopped else self._tab.cancel)

    def show(self) -> None:
        run = self._tab.runner.current
        self._stopped = bool(run and run.cancelled and not self._tab.working)
        said = "Working…<progress></progress>"
        if self._tab.user_models.reading:
            said = "Reading the model…<progress></progress>"
        elif self._tab.doing[1]:
            said = _progress(*self._tab.doing)
        elif self._stopped:
            said = escape(run.stopped) if run and run.stopped else "Stopped before the end."
        elif run and not run.done:
            said = _progress(run.fraction, run.text if warmup.finished() else warmup.EXPLANATION)
        put(self._words, object=said)
        put(self._button, label="Run again" if self._stopped else "Cancel")
        classify(self.view, stopped=self._stopped)


class Pinned(Component):
    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._words = tab, html("", "", "said")
        pressed = partial(tab.submit, tab.kept.toggle_pin)
        self._unpin = button("Unpin", pressed, title="Remove the pinned setting (P).")
        self.view = pn.Row(self._words, self._unpin, visible=False, **styled("notices", "pinned"))

    def show(self) -> None:
        said = summary(self._tab.scenarios, self._tab.scenario)
        put(self._words, object=subscripted(said))
        put(self._unpin, visible=bool(self._tab.kept.find(PINNED)))
        put(self.view, visible=bool(said))


class Unread(Component):
    """Says whose results are on show while the user's text is not a model."""

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._words = tab, html("", "", "said")
        self._go = button(
            "Show why",
            partial(tab.submit, tab.set, "page", "model"),
            title="Show the error in the editor.",
        )
        use_working = button(
            "Use last working model",
            partial(tab.submit, tab.user_models.use_working_model),
            title=USE_WORKING_MODEL,
        )
        looks = styled("notices", "unread", role="status")
        self.view = pn.Row(self._words, self._go, use_working, visible=False, **looks)

    def show(self) -> None:
        user_models, scenario = self._tab.user_models, self._tab.scenario
        if user_models.error:
            name = user_models.draft.name
            whose = "its last good text" if name == scenario.name else f"“{scenario.title}”"
            why = f"“{name}” cannot be read" if user_models.draft.main else "No model is chosen yet"
            if getattr(user_models.error, "missing_parameters", ()):
                why = f"“{name}” needs values for some parameters"
            put(self._words, object=escape(f"{why}. The faded results are those of {whose}."))
            put(self._go, visible=scenario.page != "model")
        put(self.view, visible=user_models.in_the_way)


class Caption(Component):
    """A slide's title, caption and counter. For a presenter, also what the sidebar does not say."""

    def __init__(self, tab: Tab, no_sidebar: Callable[[], bool]) -> None:
        super().__init__()
        self._tab, self._no_sidebar = tab, no_sidebar
        self.view = html("", "notices", "slide-caption", role="status")
        self.view.visible = False

    def show(self) -> None:
        scenario, slides, parts = self._tab.scenario, self._tab.slides, dict[str, str]()
        if slide := slides.current:
            # The words are not left over results that they were not written for.
            if slides.on_screen:
                parts = {"title": Markdown(slide.name), "caption": Markdown(slide.caption)}
            parts["counter"] = f"{slides.position + 1} / {len(slides.slides)}"
        unnamed = scenario.presenter and self._no_sidebar()
        if unnamed and resolve(pages.find(scenario.page).of_model, scenario):
            parts["model"] = scenario.title
        said = "".join(f'<p class="{k}">{markup.words(x)}</p>' for k, x in parts.items() if x)
        put(self.view, object=said, visible=bool(said))
