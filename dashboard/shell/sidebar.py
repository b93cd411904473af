"""The sidebar for a scenario, as plain data that the browser turns into controls."""

from typing import Any

import solver
from dashboard import pages, standard
from dashboard.charts import Button, markup
from dashboard.scenario import Scenario
from dashboard.settings import Setting, resolve

FOLDED = ("Variables and shocks", "Simulation", "Stability")
RESET = Button("Reset", reset=True, hint="Back to the model's own values")
NEW_DRAW = Button("New draw", action="new_draw", hint="Draw the shocks from the next seed")


def control(setting: Setting, scenario: Scenario) -> dict[str, Any]:
    """A setting's control, with its present value."""
    return setting.control(scenario) | {"value": scenario[setting]}


def buttons(key: str, *items: Button) -> dict[str, Any]:
    """A line of buttons, as a control."""
    return {"key": key, "kind": "html", "value": "".join(map(markup.button, items))}


def _model_menu(scenario: Scenario) -> dict[str, Any]:
    options = [[name, entry.title, entry.description] for name, entry in solver.gallery().items()]
    own = scenario.text is not None
    if own:
        options.insert(0, ["", f"{scenario.name} (your text)", ""])
    value = "" if own else scenario.name
    return {"key": "model", "label": "Model", "kind": "menu", "options": options, "value": value}


def _section(title: str, controls: list[dict[str, Any]], fold: bool = False) -> dict[str, Any]:
    return {"title": title, "controls": controls, "fold": fold, "search": len(controls) > 10}


def sections(scenario: Scenario, derived: dict[str, float]) -> list[dict[str, Any]]:
    """The sidebar's sections. `derived` has the values of the parameters that follow others."""
    page = pages.find(scenario.page)
    shared = resolve(page.sidebar, scenario)
    presets = [*resolve(page.presets, scenario), *([RESET] if "parameters" in shared else [])]
    top = [_model_menu(scenario)] if "model" in shared and not scenario.presenter else []
    if presets:
        top.append(buttons("presets", *presets))

    groups: dict[str, list[dict[str, Any]]] = {}
    for setting in (*(s for key, s in standard.SETTINGS.items() if key in shared), *page.settings):
        if setting.group and resolve(setting.visible, scenario):
            groups.setdefault(setting.group, []).append(control(setting, scenario))
            if setting.key == "seed":
                groups[setting.group].append(buttons("new_draw", NEW_DRAW))
    sliders = scenario.sliders if "parameters" in shared else {}
    if scenario.presenter:
        found = _presented(scenario, top, [control(s, scenario) for s in sliders.values()], groups)
    else:
        primary = [name for name in standard.primary_parameters(scenario) if name in sliders]
        more = [control(s, scenario) for name, s in sliders.items() if name not in primary]
        more += [
            {"key": f"derived.{name}", "kind": "fixed", "label": standard.symbol(name), "value": v}
            for name, v in (derived if "parameters" in shared else {}).items()
        ]
        found = [
            _section("", top),
            _section("Parameters", [control(sliders[name], scenario) for name in primary]),
            *(_section(title, held) for title, held in groups.items() if title not in FOLDED),
            _section("More parameters", more, fold=True),
            *(_section(title, groups.get(title, []), fold=True) for title in FOLDED),
        ]
    return [section for section in found if section["controls"]]


def _presented(
    scenario: Scenario,
    top: list[dict[str, Any]],
    sliders: list[dict[str, Any]],
    groups: dict[str, list[dict[str, Any]]],
) -> list[dict[str, Any]]:
    """Only the chosen controls, and the page's own."""
    every = [*sliders, *(one for held in groups.values() for one in held)]
    unfolded = (one["key"] for title, held in groups.items() if title not in FOLDED for one in held)
    own = {key for key in unfolded if key.startswith(f"{scenario.page}.")}
    chosen = [one for one in every if one["key"] in scenario.controls or one["key"] in own]
    chooser = [control(standard.SETTINGS["controls"], scenario)] if every else []
    return [_section("", top + chosen), _section("Choose controls", chooser, fold=True)]
