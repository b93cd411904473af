"""Panel widgets for each kind of `Setting`, and for a page's buttons."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import panel as pn

import solver
from dashboard.charts import Button, Markdown
from dashboard.charts.names import subscripted
from dashboard.charts.renderers import markup
from dashboard.charts.renderers.density import density_svg
from dashboard.state.parameters.sliders import Override, Parameter
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Choices, Flag, Number, Setting, Stops, TextSetting
from dashboard.state.standard import FAVOURITES, MOST_UNFOLDED
from dashboard.ui import files
from dashboard.ui.parts import Component, Kept, Linked, button, classify, html, put, styled
from dashboard.ui.session.tab import Tab

PLAY = "Animate this slider back and forth, or stop it (Space)."
STAR = "Keep this parameter at the top, or stop doing so."
BACK = "Go back to the value that the file computes."


@dataclass(frozen=True)
class Derived:
    """A parameter that follows from others."""

    key: str
    label: str
    value: float


@dataclass(frozen=True)
class Density:
    """The picture of a shock's distribution."""

    shock: str

    @property
    def key(self) -> str:
        return f"lab.density.{self.shock}"


Wanted = Setting | Derived | Density | Button | tuple[Button, ...]
"""What a control can stand for. Buttons in a tuple share a line."""
Change = Callable[[str, Any], Any]
"""Takes a setting's key and its new value."""


class Control(Component):
    """`build` makes the view once, and `show` gives it the scenario's value."""

    def __init__(self, tab: Tab, wanted: Any, scenario: Scenario, change: Change) -> None:
        super().__init__()
        self.tab, self.wanted, self._change = tab, wanted, change
        self.view = self.build(wanted, scenario)

    def build(self, wanted: Any, scenario: Scenario) -> Any:
        raise NotImplementedError

    def show(self, wanted: Any, scenario: Scenario) -> None:
        raise NotImplementedError

    def set(self, value: Any) -> None:
        self.tab.submit(self._change, self.wanted.key, value)

    def looks(self, sheets: str, kind: str, **marks: Any) -> dict[str, Any]:
        """Return the arguments of the control's outermost object."""
        key, hint = self.wanted.key, getattr(self.wanted, "help", "")
        return styled(sheets, f"control {kind}", data={"key": key}, title=hint, **marks)


def _caption(label: str, meaning: str = "", strong: bool = False) -> Any:
    words = (
        f'<span class="name{" strong" if strong else ""}">{subscripted(label, every=True)}</span>'
    )
    if meaning:
        words += f'<span class="meaning">{escape(meaning)}</span>'
    return html(words, "caption", "caption")


def by_label(labels: dict[Any, str]) -> dict[str, Any]:
    """Return Panel's form of options. Two with the same label are told apart by their values."""
    taken = list(labels.values())
    return {
        label if taken.count(label) == 1 else f"{label} ({value})": value
        for value, label in labels.items()
    }


class NumberControl(Control):
    """A field, and unless the setting has none, a slider and its play button."""

    def build(self, setting: Number, scenario: Scenario) -> Any:
        own = f"({setting.key.rpartition('.')[2]})" if len(setting.label) == 1 else ""
        self.spoken = " ".join(filter(None, [setting.label, own, setting.meaning]))
        looks = styled("field", "figure", label=f"{self.spoken}, value", sets={"key": setting.key})
        self.field = Linked(pn.widgets.TextInput(**looks), self.set)
        parts = [_caption(setting.label, setting.meaning, strong=True), self.field.widget]
        if setting.slider:
            looks = styled("slider", "slider") | {"show_value": False, "tooltips": False}
            self.slider = Linked(pn.widgets.IntSlider(**looks), self._slid)
            parts.append(self.slider.widget)
        if setting.slider and setting.playable:
            toggle = partial(self.tab.submit, self.tab.player.toggle, setting.key)
            self.play = button(f"Play {setting.label}", toggle, "icon play", title=PLAY)
            parts.append(self.play)
        return pn.Row(*parts, *self.more_buttons(setting), **self.looks("control", "number"))

    def more_buttons(self, setting: Number) -> list[Any]:
        return []

    def value(self, setting: Number, scenario: Scenario) -> float:
        return float(scenario[setting])

    def _slid(self, stop: int) -> None:
        key, player = self.wanted.key, self.tab.player
        player.stop(key)
        player.last = key
        self.tab.propose(key, self.stops.value(stop))

    def show(self, setting: Number, scenario: Scenario) -> None:
        if setting.key in self.tab.proposed or setting.key in self.tab.pending:
            return
        value = self.value(setting, scenario)
        self.field.follow(value=(text := f"{value:.10g}"))
        classify(self.field.widget, long=len(text) > 7)
        if setting.slider:
            stops = self.stops = Stops.of(setting, scenario)
            at = stops.nearest(value)
            sets = {"key": setting.key, "low": stops.low, "step": stops.step}
            marks = [{"label": self.spoken, "sets": sets}]
            self.slider.follow(start=min(0, at), end=max(stops.last, at), value=at, tags=marks)
        if setting.slider and setting.playable:
            classify(self.play, playing=self.tab.player.key == setting.key)


class ParameterControl(NumberControl):
    """Among many parameters it has a star. One that overrides a formula can go back to that."""

    star: Any = None
    back: Any = None

    def more_buttons(self, setting: Number) -> list[Any]:
        tab, key = self.tab, setting.key
        if _has_stars(tab.scenario):
            pressed = partial(tab.submit, tab.parameter_order.toggle_favourite, key)
            self.star = button(f"Favourite {setting.label}", pressed, "icon small star", title=STAR)
        if isinstance(setting, Override):
            pressed, label = partial(self.set, None), f"Reset {setting.label}"
            self.back = button(label, pressed, "icon small back", title=BACK, once=True)
        return [one for one in (self.star, self.back) if one]

    def value(self, setting: Number, scenario: Scenario) -> float:
        follows = self.back and not scenario.is_given(setting.key)
        return (
            self.tab.derived.get(setting.key, scenario[setting]) if follows else scenario[setting]
        )

    def show(self, setting: Number, scenario: Scenario) -> None:
        super().show(setting, scenario)
        if self.star or self.back:
            put(self.view, styles={"--buttons": str(1 + bool(self.star) + bool(self.back))})
        if self.star:
            classify(self.star, on=setting.key in scenario[FAVOURITES])
        if self.back:
            put(self.back, visible=scenario.is_given(setting.key))


def _has_stars(scenario: Scenario) -> bool:
    return len(scenario.sliders) > MOST_UNFOLDED and not scenario.presenter


class ValueControl(Control):
    """One widget, whose value is the setting's."""

    bound: Linked

    def show(self, setting: Setting, scenario: Scenario) -> None:
        self.bound.follow(value=self.tab.pending.get(setting.key, scenario[setting]))


def _choice_marks(setting: Choice, labels: dict[str, str]) -> dict[str, Any]:
    hints = [(setting.hints or {}).get(value, "") for value in labels]
    sets = {"key": setting.key, "values": list(labels)}
    return {"label": setting.label, "hints": hints, "sets": sets}


class SegmentsControl(ValueControl):
    def build(self, setting: Choice, scenario: Scenario) -> Any:
        labels = setting.labels(scenario)
        looks = styled("button", "segments", **_choice_marks(setting, labels))
        group = pn.widgets.RadioButtonGroup(options=by_label(labels), **looks)
        self.bound = Linked(group, self.set)
        caption = [_caption(setting.label, strong=setting.key == "scheme")] if setting.group else []
        return pn.Row(*caption, group, **self.looks("control", "buttons"))


class MenuControl(ValueControl):
    def build(self, setting: Choice, scenario: Scenario) -> Any:
        labels = setting.labels(scenario)
        looks = self.looks("field", "menu", **_choice_marks(setting, labels))
        menu = pn.widgets.Select(label=setting.label, options=by_label(labels), **looks)
        self.bound = Linked(menu, self.set)
        return menu

    def show(self, setting: Setting, scenario: Scenario) -> None:
        values = list(self.bound.widget.options.values())
        value = self.tab.pending.get(setting.key, scenario[setting])
        # An `OpenChoice` may hold a name that is no longer offered.
        self.bound.follow(value=value if value in values or not values else values[0])


def show_chosen(chips: Linked, labels: dict[Any, str], **more: Any) -> None:
    """Give a group of buttons one for each chosen value, in order and all pressed."""
    options = by_label(labels)
    if list(chips.widget.options) != list(options):  # Equal mappings may differ in order.
        chips.follow(options={}, value=[])
    chips.follow(options=options, value=list(labels), **more)


class ChipsControl(Control):
    """A menu adds a name, and a click on a name removes it."""

    def build(self, setting: Choices, scenario: Scenario) -> Any:
        options = {"Add…": ""} | by_label(setting.labels(scenario))
        hints = [(setting.hints or {}).get(value, "") for value in options.values()]
        looks = styled("field", "add", label=f"Add to {setting.label}", hints=hints)
        self.menu = Linked(
            pn.widgets.Select(options=options, **looks), partial(self.tab.submit, self._added)
        )
        chips = pn.widgets.CheckButtonGroup(**styled("button", "chosen"))
        self.chips = Linked(chips, partial(self.tab.submit, self._left))
        parts = (_caption(setting.label), self.menu.widget, chips)
        return pn.Row(*parts, **self.looks("control", "chips"))

    def _added(self, name: str) -> None:
        if name:
            names = [*self.tab.scenario[self.wanted], name]
            self.tab.change({self.wanted.key: names[-self.wanted.most :]})

    def _left(self, names: list[str]) -> None:
        if len(names) >= self.wanted.least:
            self.tab.change({self.wanted.key: names})

    def show(self, setting: Choices, scenario: Scenario) -> None:
        names, labels = list(scenario[setting]), setting.labels(scenario)
        self.menu.follow(value="", disabled_options=names)
        chosen = {name: labels.get(name, name) for name in names}
        show_chosen(self.chips, chosen, disabled=len(names) <= setting.least)


class FlagControl(ValueControl):
    def build(self, setting: Flag, scenario: Scenario) -> Any:
        looks = self.looks("field", "flag", sets={"key": setting.key})
        self.bound = Linked(pn.widgets.Checkbox(label=setting.label, **looks), self.set)
        return self.bound.widget


class EntryControl(ValueControl):
    def build(self, setting: TextSetting, scenario: Scenario) -> Any:
        looks = self.looks("field", "entry", sets={"key": setting.key})
        field = pn.widgets.TextInput(label=setting.label, placeholder=setting.placeholder, **looks)
        self.bound = Linked(field, self.set)
        return field


class DerivedControl(Control):
    def build(self, derived: Derived, scenario: Scenario) -> Any:
        return html("", "caption", "control fixed", title="This parameter is computed from others.")

    def show(self, derived: Derived, scenario: Scenario) -> None:
        words = f'<span class="name">{subscripted(derived.label, every=True)}</span>'
        put(self.view, object=f"{words}<output>{derived.value:.6g}</output>")


class DensityControl(Control):
    def build(self, density: Density, scenario: Scenario) -> Any:
        hint = "The shock's density, and dashed, the normal density with the same variance."
        return html("", "caption", "control density", title=hint)

    def show(self, density: Density, scenario: Scenario) -> None:
        try:
            picture = density_svg(scenario.model, density.shock, scenario.theme == "dark")
        except solver.SolverError:
            picture = ""  # The page explains the error.
        put(self.view, object=picture)


class ButtonControl(Control):
    def build(self, item: Button, scenario: Scenario) -> Any:
        tab, classes = self.tab, ("primary" if item.primary else "")
        if item.action == "download_text":
            return files.download(tab, item.label, tab.model_file, item.hint)
        if item.action in ("choose_file", "choose_folder"):
            what = item.action.removeprefix("choose_")
            return button(item.label, lambda: None, classes, title=item.hint, choose=what)
        rich = markup.words(item.label) if isinstance(item.label, Markdown) else ""
        return button(item.label, self._pressed, classes, title=item.hint, html=rich)

    def _pressed(self) -> None:
        self.tab.submit(self.tab.press, self.wanted)

    def show(self, item: Button, scenario: Scenario) -> None:
        classify(self.view, primary=item.primary)


class LineControl(Control):
    def build(self, items: tuple[Button, ...], scenario: Scenario) -> Any:
        self.buttons = Controls(self.tab)
        return pn.Row(**styled("control", "control line"))

    def show(self, items: tuple[Button, ...], scenario: Scenario) -> None:
        put(self.view, objects=self.buttons.views(items))


def _kind(wanted: Wanted, scenario: Scenario) -> tuple[type[Control], object]:
    """Return the class of a control, and all that it cannot change once it is made."""
    match wanted:
        case Parameter():
            fixed = wanted.key, wanted.label, wanted.meaning, wanted.help, _has_stars(scenario)
            return ParameterControl, fixed
        case Number():
            return NumberControl, (wanted.key, wanted.label, wanted.meaning, wanted.help)
        case Choice():
            kind: type[Control] = SegmentsControl if wanted.is_short(scenario) else MenuControl
            kind = ChipsControl if isinstance(wanted, Choices) else kind
            return kind, (wanted.key, *wanted.labels(scenario).items())
        case Flag():
            return FlagControl, wanted.key
        case TextSetting():
            return EntryControl, wanted.key
        case Derived():
            return DerivedControl, wanted.key
        case Density():
            return DensityControl, wanted.key
        case Button():
            return ButtonControl, (wanted.label, wanted.action, wanted.hint)
        case tuple():
            return LineControl, wanted[-1].label
    raise TypeError(f"{type(wanted).__name__} has no control")


class Controls:
    """The controls of one place. Each is made when it is first wanted.

    They change the tab's scenario. Menus, flags and fields can instead report to `change`.
    """

    def __init__(self, tab: Tab, change: Change | None = None, spare: int = 0) -> None:
        self._tab, self._kept, self._change = tab, Kept[Control](spare), change or tab.set

    def views(self, wanted: Iterable[Wanted], scenario: Scenario | None = None) -> list[Any]:
        """Return a Panel object for each, with the values of this scenario or else the tab's."""
        scenario, items = scenario or self._tab.scenario, list(wanted)
        kinds = [_kind(item, scenario) for item in items]
        makers = (
            partial(kind, self._tab, item, scenario, self._change)
            for (kind, _), item in zip(kinds, items, strict=True)
        )
        controls = self._kept.keep(zip(kinds, makers, strict=True))
        for control, item in zip(controls, items, strict=True):
            control.wanted = item
            control.show(item, scenario)
        return [control.view for control in controls]

    def sliders(self) -> list[str]:
        """Return the keys of the sliders that can be animated."""
        shown = (control.wanted for control in self._kept.parts.values())
        return [one.key for one in shown if isinstance(one, Number) and one.slider and one.playable]
