"""The sidebar: which controls a scenario has, and the component that shows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import panel as pn

import solver
from dashboard import pages
from dashboard.charts import Button
from dashboard.pages.responses.options import GROUP as RESPONSES
from dashboard.pages.responses.options import LAYOUT
from dashboard.slides.slide import Slide
from dashboard.state import shock_settings, standard
from dashboard.state.parameters.sliders import STDERR_KEY
from dashboard.state.scenario import Scenario
from dashboard.state.series import unit_settings
from dashboard.state.series.formulas import FORMULAS, formulas
from dashboard.state.settings import Choice, Number, Setting, resolve
from dashboard.state.sources import switches
from dashboard.state.sources.project import RUN_KEY, VALUES, VALUES_KEY
from dashboard.ui.controls import Controls, Density, Derived, Wanted
from dashboard.ui.parts import Component, Kept, Linked, Shelf, button, html, put, styled
from dashboard.ui.session.models.user_models import OWN, UserModels
from dashboard.ui.session.tab import Tab

SIZES, MORE = "Size of the shocks", "More parameters"
FOLDED = (
    *(LAYOUT, "Variables and shocks", unit_settings.GROUP, SIZES),
    *(shock_settings.GROUP, "Simulation", "Stability"),
)
FIRST = (RESPONSES, "Data", "Filter")
"""The groups that come before the parameters, because they say what the page shows."""
SORT = Button(
    "Sort by influence",
    action="sort_parameters",
    hint="Put first the parameters that move the variables now on show most.",
)
FEW_SWITCHES = 3
RESET = Button("Reset", reset=True, hint="Restore the values of the model file.")
MODEL_HINT = "Choose a bundled model, or one of your own that you have opened."
VALUES_HINT = "Which values the estimated parameters and shocks take. Nothing is estimated here."
VALUES_HINTS = {
    "mode": "The estimates in the project's mode file",
    "initial": "The values from which estimation starts: those given, or else the prior means",
    "calibration": "The values that the file assigns, which may be placeholders",
}
NEW_DRAW = Button("New draw", action="new_draw", hint="Draw the shocks from the next seed.")
SEARCHED = 10
"""A folded section with more controls than this gets a search field."""
AT_ONCE = 20
"""Controls are made so many at a time: hundreds would hold up the server for seconds."""
SPARE = 50
"""So many headings and controls of other pages stay in the sidebar, hidden."""


@dataclass(frozen=True)
class Section:
    title: str
    controls: Sequence[Wanted]
    folded: bool = False
    searched: Sequence[Wanted] = ()
    """What its search field looks through, if it has one."""


def _model_menus(scenario: Scenario, user_models: UserModels) -> list[Choice]:
    """Return the user's own models and the gallery, and any choice of runs and of values."""
    gallery = solver.gallery()
    labels = {OWN: scenario.name} if user_models.chosen == OWN else {}
    labels |= user_models.menu() | {name: entry.title for name, entry in gallery.items()}
    hints = {name: entry.description for name, entry in gallery.items()}
    menus = [
        Choice(
            "model", "Model", user_models.chosen, labels, hints=hints, menu=True, help=MODEL_HINT
        )
    ]
    if len(runs := scenario.base.runs) > 1:
        labels = {str(at): f"{at}. {label}" for at, label in enumerate(runs, 1)}
        hint = "The file's stoch_simul command or experiment whose parameter values are used."
        menus.append(Choice(RUN_KEY, "Run", str(scenario.run), labels, menu=True, help=hint))
    if scenario.values_in_use:
        labels = {name: VALUES[name] for name in scenario.base.available_values}
        used = scenario.base.values
        menus.append(
            Choice(
                VALUES_KEY, "Values", used, labels, hints=VALUES_HINTS, menu=True, help=VALUES_HINT
            )
        )
    return menus


def sections(
    scenario: Scenario, derived: dict[str, float], user_models: UserModels
) -> list[Section]:
    """Return the sidebar's sections.

    `derived` has by key the numbers that follow from the parameters.
    """
    page = pages.find(scenario.page)
    shared = resolve(page.sidebar, scenario)
    presets = (*resolve(page.presets, scenario), *([RESET] if "parameters" in shared else []))
    top: list[Wanted] = []
    if "model" in shared and not scenario.presenter:
        top += _model_menus(scenario, user_models)
    if presets:
        top.append(presets)

    groups: dict[str, list[Wanted]] = {}
    of_all = [setting for key, setting in standard.SETTINGS.items() if key in shared]
    for setting in sorted((*of_all, *page.settings), key=lambda one: one is FORMULAS):
        if setting.group and resolve(setting.visible, scenario):
            groups.setdefault(setting.group, []).append(setting)
            if setting.key == "seed":
                groups[setting.group].append((NEW_DRAW,))
    if "shock_scale" in shared:
        for name, own in shock_settings.shock_settings(scenario.base).items():
            groups.setdefault(shock_settings.GROUP, []).extend(
                [*own.shown(scenario), Density(name)]
            )
    if unit_settings.UNITS.key in shared:
        names = [
            *page.subject(scenario)[0],
            *(formulas(scenario) if FORMULAS.key in shared else ()),
        ]
        groups[unit_settings.GROUP] += map(unit_settings.of_series, names)
    sliders = scenario.all_sliders if "parameters" in shared else {}
    if scenario.presenter:
        found = _presented(scenario, top, list(sliders.values()), groups)
    else:
        parameters, more, groups[SIZES] = _parameters(scenario, sliders, derived)
        switched = [one.setting for one in scenario.switches.values() if "model" in shared]
        others = [title for title in groups if title not in (*FIRST, *FOLDED)]
        found = [
            Section("", top),
            *(Section(title, groups.get(title, [])) for title in FIRST),
            parameters,
            *(Section(title, groups[title]) for title in others),
            Section(switches.GROUP, switched, folded=len(switched) > FEW_SWITCHES),
            more,
            *(_folded(title, groups.get(title, [])) for title in FOLDED),
        ]
    return [section for section in found if section.controls]


def _of_slide(slide: Slide) -> list[Section]:
    """Return only those of a slide's chosen controls that are not on its cards."""
    chosen = [one for key in slide.usual_controls if (one := slide.candidates[key]).group]
    return [Section(slide.scenario.title, chosen)] if chosen else []


def _folded(title: str, controls: Sequence[Wanted]) -> Section:
    is_long = len(controls) > SEARCHED
    return Section(title, controls, folded=True, searched=controls if is_long else ())


def _parameters(
    scenario: Scenario, sliders: dict[str, Number], derived: dict[str, float]
) -> tuple[Section, Section, list[Wanted]]:
    """Return the parameters that are on show, the others, and the shocks' standard deviations."""
    by_key = {slider.key: slider for slider in sliders.values()}
    primary: list[Wanted] = [
        by_key[key] for key in standard.primary_keys(scenario) if key in by_key
    ]
    free = [slider.key for slider in scenario.sliders.values()]
    keys = dict.fromkeys([*scenario[standard.RANKED], *free, *by_key])
    rest = [by_key[key] for key in keys if key in by_key and by_key[key] not in primary]
    sizes: list[Wanted] = [slider for slider in rest if slider.key.startswith(STDERR_KEY)]
    more: list[Wanted] = [slider for slider in rest if slider not in sizes]
    for name in scenario.base.parameters if sliders else ():
        if name not in sliders and (key := scenario.key_of(name)) in derived:
            more.append(Derived(name, scenario.symbol(name), derived[key]))
    if len(free) <= standard.MOST_UNFOLDED or not sliders:
        return Section("Parameters", primary), _folded(MORE, more), sizes
    shown = Section("Parameters", primary, searched=[*primary, *more, *sizes])
    return shown, Section(MORE, [(SORT,), *more], folded=True), sizes


def _presented(
    scenario: Scenario, top: list[Wanted], sliders: list[Setting], groups: dict[str, list[Wanted]]
) -> list[Section]:
    """Return only the chosen controls, and the page's own."""
    grouped = [one for held in groups.values() for one in held if isinstance(one, Setting)]
    own = [
        s
        for s in grouped
        if s.group not in (*FOLDED, RESPONSES) and s.key.startswith(f"{scenario.page}.")
    ]
    chosen = [one for one in (*sliders, *grouped) if one.key in scenario.controls or one in own]
    chooser = [standard.SETTINGS["controls"]] if sliders or grouped else []
    title = scenario.title if resolve(pages.find(scenario.page).of_model, scenario) else ""
    return [Section(title, [*top, *chosen]), Section("Choose controls", chooser, folded=True)]


def _words(wanted: Wanted) -> str:
    return " ".join(
        getattr(wanted, name, "") for name in ("key", "label", "meaning", "name")
    ).lower()


class Group:
    """A section's heading and controls. A folded one makes no control until it is opened."""

    def __init__(self, tab: Tab, section: Section) -> None:
        self.controls = Controls(tab, spare=AT_ONCE)
        self._tab, self._most = tab, AT_ONCE
        self._search: Any = None
        self._more: Any = None
        if section.folded:
            self._heading = pn.widgets.Toggle(
                label=section.title,
                **styled("button", "fold", title="Show or hide these controls."),
            )
            Linked(self._heading, self._repaint)
        elif section.title:
            self._heading = html(f"<h2>{escape(section.title)}</h2>", "caption", "heading")

    def _repaint(self, value: Any) -> None:
        self._tab.submit(lambda: None, quiet=True)

    def _show_more(self) -> None:
        self._most += AT_ONCE
        self._repaint(None)

    def views(self, section: Section) -> list[Any]:
        heading = [self._heading] if section.title else []
        if section.folded and not self._heading.value:
            return heading + self.controls.views(())
        wanted = section.controls
        if section.searched:
            if self._search is None:
                looks = styled("field", "search", label="Find", title="Find a control by its name.")
                self._search = pn.widgets.TextInput(placeholder="Find…", **looks)
                Linked(self._search, self._repaint, "value_input")
            if sought := (self._search.value_input or "").strip().lower():
                wanted = [one for one in section.searched if sought in _words(one)]
            heading.append(self._search)
        if len(wanted) <= self._most:
            return heading + self.controls.views(wanted)
        if self._more is None:
            self._more = button("Show more", self._show_more, "more", title="Show more controls.")
        return [*heading, *self.controls.views(wanted[: self._most]), self._more]


class Sidebar(Component):
    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._groups = tab, Kept[Group](SPARE)
        self.hidden, self._empty = False, True
        self.view = pn.Column(**styled("sidebar", "sidebar", role="complementary", shelf=True))
        self._shelf = Shelf(self.view, SPARE)

    def toggle(self) -> None:
        self.hidden = not self.hidden

    def sliders(self) -> list[str]:
        groups = () if self._empty else self._groups.parts.values()
        return [key for group in groups for key in group.controls.sliders()]

    def show(self) -> None:
        tab, slide = self._tab, self._tab.slides.on_screen
        if slide and slide.controls is not None:
            found = _of_slide(slide)
        else:
            found = sections(tab.scenario, tab.derived, tab.user_models)
        if found:  # A page without a sidebar leaves it as it is, for the next one.
            makers = (((s.title, s.folded), partial(Group, self._tab, s)) for s in found)
            groups = self._groups.keep(makers)
            pairs = zip(groups, found, strict=True)
            self._shelf.show([view for group, s in pairs for view in group.views(s)])
        put(self.view, visible=bool(found) and not self.hidden)
        self._empty = not found
