"""The text editor. It shows the tab's desk, and hands it the text whenever typing pauses."""

import re
from functools import partial
from html import escape

import panel as pn

from dashboard.ui.parts import Component, Linked, button, html, put, styled
from dashboard.ui.session.tab import Tab

PAUSE = 0.5
"""Seconds without a key after which the text is read."""


class Editor(Component):
    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._desk = tab, tab.desk
        self._known = self._desk.text
        code = pn.widgets.CodeEditor(
            value=self._known,
            language="dynare",
            theme="textmate",
            sizing_mode="stretch_both",
            **styled("editor", "code"),
        )
        self._code = Linked(code, lambda text: tab.later(PAUSE, partial(self._read, text)))
        self._fault = html("", "editor")
        self._back = button("Back to my text", partial(tab.submit, self._desk.back), "back")
        self.view = pn.Column(code, self._fault, self._back, **styled("editor", "editor"))

    async def _read(self, typed: str) -> None:
        text = typed.replace("\r\n", "\n")
        if typed == self._code.widget.value and text != self._desk.text:
            await self._desk.edit(text)
            # A text that came from here is not sent back: the user may have typed on since.
            self._known = text

    def show(self) -> None:
        desk = self._desk
        if desk.text != self._known:
            self._known = desk.text
            self._code.follow(value=desk.text)
        line, reason = getattr(desk.error, "line", None), getattr(desk.error, "reason", desk.error)
        marks = [{"row": line - 1, "column": 0, "text": reason, "type": "error"}] if line else []
        self._code.follow(annotations=marks)
        put(self._back, visible=desk.own not in (None, (desk.name, desk.text)))
        fault = ""
        if desk.error:
            where = f"Line {line}, column {getattr(desk.error, 'column', 1)}: " if line else ""
            caret = "\n".join(row[4:] for row in str(desk.error).split("\n")[-2:]) if line else ""
            said = re.sub("`([^`]+)`", r"<code>\1</code>", escape(str(reason)))
            fault = (
                f'<div class="fault" role="alert"><b>{where}</b>{said}'
                f"<pre>{escape(caret)}</pre><small>The last good model stays in use.</small></div>"
            )
        put(self._fault, object=fault)
