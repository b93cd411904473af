"""The text editor. It shows the tab's desk, and hands it the text whenever typing pauses."""

from __future__ import annotations

import asyncio
import re
from html import escape
from typing import TYPE_CHECKING, Any

import panel as pn

from dashboard.assets import ASSETS

if TYPE_CHECKING:
    from dashboard.shell.session import Session

PAUSE = 0.5
"""Seconds without a key after which the text is read."""


class Editor:
    def __init__(self, session: Session) -> None:
        self._session, self._desk = session, session.tools.desk
        self._sheets = [(ASSETS / "css/editor.css").read_text("utf-8")]
        self._shown = self._desk.text
        self._code = pn.widgets.CodeEditor(
            value=self._shown,
            language="dynare",
            theme="textmate",
            sizing_mode="stretch_both",
            min_height=100,
            margin=0,
            stylesheets=self._sheets,
        )
        self._status = pn.pane.HTML(sizing_mode="stretch_width", margin=0, stylesheets=self._sheets)
        self._back = pn.widgets.Button(name="Back to my text", margin=(6, 0, 0, 0))
        self.view = pn.Column(
            self._code, self._status, self._back, sizing_mode="stretch_both", margin=0
        )
        self._code.param.watch(self._on_key, "value")
        self._back.on_click(self._on_back)
        self._desk.changed = lambda: session.screen.refresh(self._show)
        self._show()

    async def _on_key(self, event: Any) -> None:
        await asyncio.sleep(PAUSE)
        text = event.new.replace("\r\n", "\n")
        if event.new == self._code.value and text != self._shown and not self._session.closed:
            self._shown = text
            await self._desk.edit(text)

    async def _on_back(self, event: Any) -> None:
        await self._desk.back()

    def _show(self) -> None:
        desk = self._desk
        # A text that came from here is not sent back: the user may have typed on since.
        if desk.text != self._shown:
            self._code.value = self._shown = desk.text
        self._back.visible = desk.own not in (None, (desk.name, desk.text))
        self._status.visible = desk.error is not None
        line, reason = getattr(desk.error, "line", None), getattr(desk.error, "reason", desk.error)
        self._code.annotations = (
            [{"row": line - 1, "column": 0, "text": reason, "type": "error"}] if line else []
        )
        if desk.error:
            where = f"Line {line}, column {getattr(desk.error, 'column', 1)}: " if line else ""
            caret = "\n".join(row[4:] for row in str(desk.error).split("\n")[-2:]) if line else ""
            said = re.sub("`([^`]+)`", r"<code>\1</code>", escape(str(reason)))
            self._status.object = (
                f'<div class="fault" role="alert"><b>{where}</b>{said}'
                f"<pre>{escape(caret)}</pre><small>The last good model stays in use.</small></div>"
            )
