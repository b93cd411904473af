"""The text editor. It shows the user's model, and submits the text whenever typing pauses."""

import re
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import panel as pn

from dashboard.state.draft import MainFileNotChosen
from dashboard.ui.files import download
from dashboard.ui.parts import Component, Kept, Linked, button, html, put, styled
from dashboard.ui.session.models.stored_models import StoredModel
from dashboard.ui.session.models.user_models import UserModels
from dashboard.ui.session.tab import Tab

PAUSE = 0.5
"""Seconds without a key after which the text is read."""
VALUES = "Save the files with the current parameter values and shock scale written in."


class Document:
    """One file in an editor of its own, so that neither text nor undo can reach another file."""

    def __init__(self, tab: Tab, entry: StoredModel, path: str) -> None:
        self._tab, self._entry, self._path = tab, entry, path
        self._last = entry.draft.texts.get(path, "")
        self._keystrokes = 0
        widget = pn.widgets.CodeEditor(
            value=self._last,
            language="dynare",
            theme="textmate",
            sizing_mode="stretch_both",
            **styled("editor", "code", data={"document": f"{entry.number} {path}"}),
        )
        self.code = Linked(widget, self._changed)

    def _changed(self, text: str) -> None:
        self._keystrokes += 1
        self._tab.user_models.type(self._entry, self._path, text.replace("\r\n", "\n"))
        if self._tab.user_models.reading and self._tab.user_models.entry is self._entry:
            self._tab.interrupt()
        self._tab.later(PAUSE, partial(self._after_pause, self._keystrokes))

    async def _after_pause(self, keystrokes: int) -> None:
        if keystrokes == self._keystrokes:
            await self._tab.user_models.read_typed()

    def show(self, text: str) -> None:
        """Show a text, unless it came from this editor: the user may have typed more since."""
        if text != self._last:
            self._last = text
            if text != self._entry.typed.pop(self._path, None):
                self.code.follow(value=text)


class MissingValues:
    """A field for each parameter that the files leave without a value."""

    def __init__(self, tab: Tab) -> None:
        self._tab, self._fields = tab, Kept[Any]()
        self.view = pn.Row(visible=False, **styled("editor", "bar missing", role="group"))

    def _field(self, name: str, value: float | None) -> Any:
        hint = f"The value of the parameter {name}, which the files do not give."
        looks = styled("field", "needed", label=f"Value of {name}", title=hint)
        field = pn.widgets.TextInput(
            label=name, value="" if value is None else repr(value), **looks
        )
        Linked(field, partial(self._tab.submit, self._tab.user_models.supply, name))
        return field

    def show(self) -> None:
        user_models = self._tab.user_models
        names = getattr(user_models.error, "missing_parameters", ())
        given = dict(user_models.draft.project.parameters)
        makers = (((user_models.entry, n), partial(self._field, n, given.get(n))) for n in names)
        put(self.view, objects=self._fields.keep(makers), visible=bool(names))


class Editor(Component):
    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, user_models = tab, tab.user_models
        self._documents = Kept[Document]()
        self._main = self._menu(
            "Model file", user_models.choose_main, "The .mod file that holds the model."
        )
        self._file = self._menu("Showing", user_models.show_file, "The file that the editor shows.")
        self._fault = html("", "editor")
        self._missing = MissingValues(tab)
        self._undo = button(
            "Undo the upload",
            partial(tab.submit, user_models.undo),
            title="Go back to the previous model.",
        )
        self._back = button(
            "Back to my text",
            partial(tab.submit, user_models.back),
            title="Reopen your own latest model.",
        )
        make = partial(tab.model_file, with_values=True)
        self._values = download(tab, "Download with current values", make, VALUES)
        self._menus = pn.Row(self._main.widget, self._file.widget, **styled("editor", "bar"))
        self._buttons = pn.Row(self._values, self._undo, self._back, **styled("editor", "bar"))
        self.view = pn.Column(**styled("editor", "editor"))

    def _menu(self, label: str, choose: Callable[[str], Any], hint: str) -> Linked:
        looks = styled("field", "menu", label=label, title=hint)
        menu = pn.widgets.Select(label=label, visible=False, **looks)
        return Linked(menu, partial(self._tab.submit, choose))

    def show(self) -> None:
        user_models, draft = self._tab.user_models, self._tab.user_models.draft
        key = user_models.entry, user_models.shown
        (document,) = self._documents.keep([(key, partial(Document, self._tab, *key))])
        document.show(user_models.text)
        self._missing.show()
        above = self._menus, self._fault, self._missing.view
        put(self.view, objects=[*above, document.code.widget, self._buttons])
        models = {} if draft.main else {"Choose…": ""}
        models |= {path: path for path in draft.models}
        self._main.follow(options=models, value=draft.main, visible=len(draft.models) > 1)
        paths = list(draft.texts)
        self._file.follow(options=paths or [""], value=user_models.shown, visible=len(paths) > 1)
        line, reason = (
            getattr(user_models.error, "line", None),
            getattr(user_models.error, "reason", ""),
        )
        here = line and user_models.faulty == user_models.shown
        mark = {"row": (line or 1) - 1, "column": 0, "text": reason, "type": "error"}
        document.code.follow(annotations=[mark] if here else [], readonly=not paths)
        scenario = self._tab.scenario
        moved = scenario.parameters or scenario.distributions or scenario.shock_scale != 1
        put(
            self._values,
            visible=bool(moved or scenario.project.parameters) and not user_models.error,
        )
        put(self._undo, visible=user_models.before is not None)
        put(
            self._back, visible=bool(user_models.kept) and user_models.entry not in user_models.kept
        )
        put(self._fault, object=_fault(user_models) if user_models.error else "")


def _fault(user_models: UserModels) -> str:
    error, where, more = user_models.error, "", ""
    if line := getattr(error, "line", None):
        start = f"{user_models.faulty}, line" if len(user_models.draft.files) > 1 else "Line"
        where = f"{start} {line}, column {getattr(error, 'column', 1)}: "
        caret = "\n".join(row[4:] for row in str(error).split("\n")[-2:])
        more = f"<pre>{escape(caret)}</pre>"
    said = re.sub("`([^`]+)`", r"<code>\1</code>", escape(str(getattr(error, "reason", error))))
    said = f"<b>{escape(where)}</b>{said}"
    if missing := getattr(error, "missing", ""):
        said = f"<b>{escape(missing)} is missing.</b> Drop it here: the rest is kept.<br>{said}"
    elif "_steadystate.m" in said and len(user_models.draft.files) == 1:
        more += "<small>Drop a missing file here: the rest is kept.</small>"
    elif isinstance(error, MainFileNotChosen):
        said = f"<b>{said}</b>"
    if getattr(error, "missing_parameters", ()):
        more = "<p><b>Type a value for each parameter below, and the model is solved.</b></p>"
    return f'<div class="fault" role="alert">{said}{more}</div>'
