"""The one Panel component of a tab. It carries JSON to `assets/js`, and messages back."""

import json
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent


class Frame(JSComponent):
    """`chrome` is the header and all controls, `board` the cards, `status` how current they are."""

    chrome = param.String("null")
    board = param.String("null")
    status = param.String("null")

    _esm = "export function render({model, view}) { window.labConnect({model, view}) }"

    def __init__(self, receive: Callable[[Any], None]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._receive = receive

    def _handle_msg(self, data: Any) -> None:
        try:
            message = json.loads(data)
        except (TypeError, ValueError):
            return
        if isinstance(message, dict):
            self._receive(message)

    def send(self, **message: Any) -> None:
        """Tell the browser to do something once."""
        self._send_msg(json.dumps(message))
