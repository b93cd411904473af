"""The drop-down that lists the named scenarios."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from dashboard import pages
from dashboard.charts import palette
from dashboard.charts.names import subscripted
from dashboard.pages.overlay import describe
from dashboard.pages.views import doubtful_matches
from dashboard.state import standard
from dashboard.state.named_scenarios import COLOURS, FAINT, MOST_SCENARIOS, NamedScenario
from dashboard.ui.controls import Controls
from dashboard.ui.drawers.plain import Drawer, line, words
from dashboard.ui.parts import Component, Kept, Linked, button, put, styled
from dashboard.ui.session.tab import Tab

NO_MATCH, MOST_MATCHES = "no match", 16
UNCONFIRMED = "to be confirmed"


def _name_field(label: str, hint: str, **more: Any) -> Any:
    looks = styled("field", "name", label=label, title=hint)
    return pn.widgets.TextInput(max_length=standard.LONGEST_NAME, **looks, **more)


class ScenarioRow(Component):
    """The controls of one place in the list, whichever scenario is there."""

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self._tab, self._of, self._menus = tab, "", Kept[Linked]()
        kept = tab.kept

        def act(action: Callable[..., Any], *arguments: Any, **fields: Any) -> None:
            tab.submit(partial(action, self._of, *arguments, **fields))

        def sign(text: str, hint: str, action: Callable[[str], Any]) -> Any:
            return button(text, partial(act, action), "bare", title=hint, label=hint, once=True)

        self._act = act
        looks = styled("field", "flag", label="Show", title="Show or hide this scenario.")
        self._shown = Linked(
            pn.widgets.Checkbox(**looks), lambda on: act(kept.amend, hidden=not on)
        )
        field = _name_field("The scenario's name", "The name in legends and exports.")
        self._name = Linked(field, partial(act, kept.rename))
        looks = styled("field", "colour", label="Colour", title="The colour of its curves.")
        menu = pn.widgets.Select(options={c.capitalize(): c for c in (*COLOURS, FAINT)}, **looks)
        self._colour = Linked(menu, lambda colour: act(kept.amend, colour=colour))
        self._about = words("", "about")
        self._head = line(
            self._shown.widget,
            field,
            menu,
            sign("↩", "Restore to the sliders", kept.restore),
            sign("↻", "Replace by the current setting", kept.overwrite),
            sign("×", "Remove", kept.remove),
        )
        self._matches = line(classes="matches")
        self.view = pn.Column(
            self._head, self._about, self._matches, **styled("drawer", "scenario")
        )

    def show(self, one: NamedScenario) -> None:
        current, self._of = self._tab.scenario, one.name
        self._shown.follow(value=not one.hidden)
        self._name.follow(value=one.name)
        self._colour.follow(value=one.colour)
        put(self.view, styles={"--colour": palette.colour(one.style, current.theme == "dark")})
        put(self._about, object=subscripted(describe(one, current)))
        variables, shocks = pages.find(current.page).subject(current)
        theirs, ours = one.scenario.base, current.base
        doubtful = doubtful_matches(one, current, variables)
        choices = {
            name: theirs.variables
            for name in variables
            if set(theirs.variables) != set(ours.variables) or name in dict(one.matches)
        }
        choices |= dict.fromkeys(doubtful, (UNCONFIRMED, *theirs.variables))
        choices |= {
            name: theirs.shocks for name in shocks if set(theirs.shocks) != set(ours.shocks)
        }
        names = sorted(choices, key=lambda name: name in choices[name] and name not in doubtful)[
            :MOST_MATCHES
        ]
        wanted = (((n, choices[n]), partial(self._menu, n, choices[n])) for n in names)
        menus = self._menus.keep(wanted)
        for name, menu in zip(names, menus, strict=True):
            menu.follow(
                value=UNCONFIRMED if name in doubtful else one.counterpart(name, current) or ""
            )
        put(self._matches, objects=[menu.widget for menu in menus], visible=bool(menus))

    def _menu(self, name: str, names: tuple[str, ...]) -> Linked:
        hint = f"What this scenario's model calls {name}."
        looks = styled("field", "match", label=f"The match for {name}", title=hint)
        options = {NO_MATCH: ""} | {other: other for other in names}
        menu = pn.widgets.Select(label=f"{name} is", options=options, **looks)
        return Linked(menu, partial(self._act, self._tab.kept.match, name))


class Scenarios(Drawer):
    def __init__(self, tab: Tab) -> None:
        super().__init__("scenarios")
        self._tab, self._rows, self._current = tab, Kept[ScenarioRow](), Controls(tab)
        hint = "The name under which the current setting is kept."
        self._name = _name_field(
            "A new scenario's name", hint, placeholder="A name for this setting"
        )
        self._name.param.watch(lambda event: self._add(), "enter_pressed")
        self._enter = button(
            "Add scenario", self._add, "primary", once=True, title="Keep the current setting."
        )
        self._form = line(self._name, self._enter)
        self._hint = words(
            f"Keep up to {MOST_SCENARIOS} settings. They may differ in anything, even in the model "
            "file, and are drawn together on every page.",
            "hint",
        )
        undo = partial(tab.submit, tab.kept.undo)
        self._undo = button("Undo", undo, title="Take back the last change")
        self._end = line(classes="end")

    def _add(self) -> None:
        self._tab.submit(self._tab.kept.add, self._name.value_input or "")
        self._name.param.update(value="", value_input="")

    def show(self) -> None:
        kept = self._tab.scenarios
        rows = self._rows.keep((at, partial(ScenarioRow, self._tab)) for at in range(len(kept)))
        for row, one in zip(rows, kept, strict=True):
            row.show(one)
        put(self._enter, disabled=len(kept) >= MOST_SCENARIOS)
        put(self._undo, disabled=not self._tab.kept.can_undo)
        put(self._end, objects=[*self._current.views([standard.NAME] if kept else []), self._undo])
        put(
            self.view,
            objects=[self._form, *([row.view for row in rows] or [self._hint]), self._end],
        )
