"""What all drop-downs share, and those that hold only words."""

from html import escape
from typing import Any

import panel as pn

from dashboard.state.schemes import EXPLANATIONS, SCHEMES
from dashboard.ui.parts import Component, html, styled

KEYS = {
    "1 to 9, 0": "Go to a page",
    "Tab, arrows": "Reach a control, move it",
    "Space": "Play or stop the slider last used",
    "Page Down, Page Up": "Next or previous lesson or slide",
    "P, L": "Pin the setting, lock the axes",
    "M, D, S": "Presenter mode, dark, sidebar",
    "E, Esc": "Enlarge each panel in turn, go back",
    "F, C": "Full screen, copy link",
    "Drag, double-click": "Zoom into a plot, and out",
}


def line(*parts: Any, classes: str = "") -> Any:
    return pn.Row(*parts, **styled("drawer", f"line {classes}"))


def words(text: str, classes: str = "") -> Any:
    return html(text, "drawer-words", f"words {classes}")


class Drawer(Component):
    def __init__(self, name: str, *parts: Any) -> None:
        super().__init__()
        looks = styled("drawer", f"drawer {name}", role="region", name=name.capitalize())
        self.view = pn.Column(*parts, **looks)

    def show(self) -> None:
        """Called at every paint while it is open."""


class Help(Drawer):
    def __init__(self) -> None:
        schemes = "".join(f"<p>{escape(EXPLANATIONS[name])}</p>" for name in SCHEMES)
        keys = "".join(f"<dt>{k}</dt><dd>{v}</dd>" for k, v in KEYS.items())
        super().__init__(
            "help", words(f"<h2>The schemes</h2>{schemes}<h2>Keys</h2><dl>{keys}</dl>")
        )


class Join(Drawer):
    def __init__(self, address: str) -> None:
        import segno

        code = segno.make(address).svg_inline(omitsize=True)
        super().__init__("join", words(f'{code}<p class="address">{escape(address)}</p>'))
