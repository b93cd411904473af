"""The buttons of the drop-downs."""

import json
from collections.abc import Mapping
from html import escape
from typing import Any


def button(label: str, message: Mapping[str, Any], hint: str = "", enabled: bool = True) -> str:
    """A button that sends `message`. One whose label is a sign is named by its hint."""
    tip = f' title="{escape(hint)}"' if hint else ""
    if len(label) == 1 and not label.isalnum():
        tip += f' aria-label="{escape(hint)}"'
    return (
        f'<button type="button" class="button"{tip}{" disabled" * (not enabled)} '
        f'data-send="{escape(json.dumps(message))}">{escape(label)}</button>'
    )
