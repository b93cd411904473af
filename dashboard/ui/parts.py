"""What the components share: styled Panel objects, and cheap ways to keep them up to date."""

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, TypeVar

import panel as pn
from panel.theme import Design

from dashboard.resources import sheet


class Component(pn.viewable.Viewer):
    """A piece of the screen. `view` is made once, and `show` brings it up to date."""

    view: Any

    def __panel__(self) -> Any:
        return self.view


class Unstyled(Design):
    """Leaves out the style sheets of Panel's own design, which slow the browser for nothing."""


def styled(sheets: str, classes: str = "", **marks: Any) -> dict[str, Any]:
    """Return a Panel object's arguments for these style sheets and CSS classes.

    `marks` are what Panel has no parameter for; `assets/js` applies them:

        title, role, data    attributes of its element
        name                 the element's name for a screen reader
        label, hints         its input's name, and its options' tooltips
        html                 what a button shows in place of its label, with all users' text escaped
        columns              the tooltips of a table's columns
        sets                 the setting that it changes
        choose, copy_link    what a click on it does
        once                 the second click of a double click is ignored
        closes               a click in it closes the drop-down
        upload               it is the file input
        shelf                it hides children by the class "shelved"
    """
    return {
        "stylesheets": [sheet(name) for name in ("part", *sheets.split())],
        "css_classes": ["part", *classes.split()],
        "tags": [{name: value for name, value in marks.items() if value}],
        "design": Unstyled,
        "margin": 0,
        "width": None,
    }


def html(text: str, sheets: str, classes: str = "", **marks: Any) -> Any:
    """Return a pane for HTML in which all users' text has been escaped."""
    return pn.pane.HTML(text, disable_math=True, **styled(sheets, classes, **marks))


def button(text: str, pressed: Callable[[], Any], classes: str = "", **marks: Any) -> Any:
    sheets = "button icons" if "icon" in classes.split() else "button"
    return pn.widgets.Button(
        label=text, on_click=lambda event: pressed(), **styled(sheets, classes, **marks)
    )


def put(component: Any, **values: Any) -> None:
    """Set the parameters that differ. Comparing is far cheaper than an update that does nothing."""
    if changed := {name: new for name, new in values.items() if getattr(component, name) != new}:
        component.param.update(**changed)


def classify(component: Any, **states: bool) -> None:
    """Turn CSS classes on or off."""
    kept = [name for name in component.css_classes if name not in states]
    put(component, css_classes=[*kept, *(name for name, on in states.items() if on)])


class Linked:
    """A widget that follows the tab's state, and reports only the changes that the user makes."""

    def __init__(self, widget: Any, changed: Callable[[Any], Any], name: str = "value") -> None:
        def report(event: Any) -> None:
            # A user's change can arrive in another thread while `follow` is running.
            if self._following_thread != threading.get_ident():
                changed(event.new)

        self.widget = widget
        self._following_thread: int | None = None
        widget.param.watch(report, name)

    def follow(self, **values: Any) -> None:
        self._following_thread = threading.get_ident()
        try:
            put(self.widget, **values)
        finally:
            self._following_thread = None


P = TypeVar("P")


class Kept(Generic[P]):
    """Parts by key. One that is still wanted is kept, with its focus and its scroll position.

    So are the last `spare` of the others, in case they are wanted again.
    """

    def __init__(self, spare: int = 0) -> None:
        self.parts: Mapping[object, P] = {}
        self._most_spare, self._spare = spare, dict[object, P]()

    def keep(self, wanted: Iterable[tuple[object, Callable[[], P]]]) -> list[P]:
        """Return the part of each key, made by the key's function if it is new."""
        old, parts = {**self._spare, **self.parts}, dict[object, P]()
        for key, make in wanted:
            while key in parts:
                key = (key,)
            parts[key] = old.pop(key) if key in old else make()
        self.parts, self._spare = parts, dict(_last(list(old.items()), self._most_spare))
        return list(parts.values())


def _last(items: list[P], count: int) -> list[P]:
    return items[max(0, len(items) - count) :]


class Shelf:
    """Fills a layout, in which the last `spare` children that are not wanted stay, hidden.

    A browser shows a hidden component in a fraction of the time that it takes to make one.
    """

    def __init__(self, layout: Any, spare: int) -> None:
        self._layout, self._most_spare = layout, spare
        self._hidden: list[Any] = []

    def show(self, wanted: list[Any]) -> None:
        before = list(self._layout.objects)
        unwanted = (one for one in dict.fromkeys([*self._hidden, *before]) if one not in wanted)
        self._hidden = _last(list(unwanted), self._most_spare)
        # Each hidden child stays behind the one that it followed, so that as few as possible move.
        followers: dict[Any, list[Any]] = {one: [] for one in (None, *wanted)}
        leader = None
        for one in before:
            if one in followers:
                leader = one
            elif one in self._hidden:
                followers[leader].append(one)
        for one in (*wanted, *self._hidden):
            classify(one, shelved=one not in followers)
        order = [each for one, rest in followers.items() for each in (one, *rest)]
        put(self._layout, objects=order[1:])
