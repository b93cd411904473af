"""The bar at the top: pages, tools, and the drop-down that is open."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from dashboard import pages
from dashboard.resources import ASSETS
from dashboard.state.named_scenarios import PINNED
from dashboard.ui import drawers
from dashboard.ui.parts import Component, Linked, button, html, put, styled
from dashboard.ui.session.tab import Tab

COPY = "Copy a link to this setting (C)"
DRAWERS = {
    "scenarios": "Keep settings under names, and compare them.",
    "slides": "Save settings as slides, and step through them.",
    "export": "Save figures, tables, a script or an interactive HTML file.",
    "join": "Show the address at which a class can open the app.",
}


class Header(Component):
    """`opened` names the drop-down on show, which stands in `drawers`."""

    def __init__(self, tab: Tab, toggle_sidebar: Callable[[], None], join: str | None) -> None:
        super().__init__()
        self._tab, self.opened = tab, ""
        self._makers: dict[str, Callable[[], drawers.Drawer]] = {
            "scenarios": partial(drawers.Scenarios, tab),
            "slides": partial(drawers.SlideList, tab),
            "export": partial(drawers.Exports, tab),
            **({"join": partial(drawers.Join, join)} if join else {}),
            "help": drawers.Help,
        }
        self._made: dict[str, drawers.Drawer] = {}
        self._toggles: list[tuple[Linked, Callable[[], bool]]] = []

        names = {name.capitalize(): name for name in pages.available()}
        sets = {"key": "page", "values": list(names.values())}
        looks = styled(
            "button",
            "nav",
            role="navigation",
            label="Pages",
            hints=[page.about for page in pages.PAGES.values()],
            sets=sets,
            closes=True,
        )
        navigation = pn.widgets.RadioButtonGroup(options=names, value=tab.scenario.page, **looks)
        self._pages = Linked(navigation, partial(tab.submit, tab.set, "page"))
        logo = (ASSETS / "logo.svg").read_text("utf-8")
        hint = "Show or hide the controls (S)"
        self.view = pn.Row(
            button("Controls", partial(tab.submit, toggle_sidebar), "icon tool menu", title=hint),
            html(f"{logo}<h1>Perturbation Lab</h1>", "caption", "brand"),
            navigation,
            *(self._opener(name, hint=DRAWERS[name]) for name in self._makers if name != "help"),
            self._toggle(
                "Pin",
                "icon pin",
                "Pin this setting, to compare later results with it (P)",
                tab.kept.toggle_pin,
                lambda: bool(tab.kept.find(PINNED)),
            ),
            self._flag("Lock axes", "lock", "Keep the axes fixed while the settings change (L)"),
            self._flag(
                "Presenter mode",
                "presenter",
                "Use large type and few controls, for a projector (M)",
            ),
            self._flag("Dark theme", "theme", "Switch between the light and the dark theme (D)"),
            button("Copy link", lambda: None, "icon tool link", title=COPY, copy_link=True),
            self._opener("help", "icon help", "Explain the schemes and the keys (?)"),
            **styled("header", "header", role="banner"),
        )
        self.drawers = pn.Row(**styled("", "drawers"))

    def open(self, name: str) -> None:
        """Open this drop-down, or close it if it is open."""
        self.opened = "" if name == self.opened else name

    def _toggle(
        self, label: str, classes: str, hint: str, flip: Callable[[], Any], on: Callable[[], bool]
    ) -> Any:
        sheets = "button icons" if "icon" in classes.split() else "button"
        toggle = pn.widgets.Toggle(label=label, **styled(sheets, f"tool {classes}", title=hint))
        self._toggles.append((Linked(toggle, lambda value: self._tab.submit(flip)), on))
        return toggle

    def _flag(self, label: str, key: str, hint: str) -> Any:
        def on() -> bool:
            return self._tab.scenario[key] in (True, "dark")

        return self._toggle(label, f"icon {key}", hint, partial(self._tab.flip, key), on)

    def _opener(self, name: str, classes: str = "", hint: str = "") -> Any:
        flip, label = partial(self.open, name), name.capitalize()
        return self._toggle(label, f"opener {classes}", hint, flip, lambda: self.opened == name)

    def show(self) -> None:
        self._pages.follow(value=self._tab.scenario.page)
        for toggle, on in self._toggles:
            toggle.follow(value=on())
        if self.opened:
            if self.opened not in self._made:
                self._made[self.opened] = self._makers[self.opened]()
            self._made[self.opened].show()
        for name, drawer in self._made.items():
            put(drawer.view, visible=name == self.opened)
        put(self.drawers, objects=[drawer.view for drawer in self._made.values()])
