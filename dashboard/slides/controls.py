"""The controls that a slide can show, or keep live when it is published."""

from collections.abc import Iterable

from dashboard import pages
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Choices, Flag, Number, Setting, resolve

_SHARED = ("order", "scheme", "shock", "lab.units", "shock_scale", "seed", "distribution")


def candidates(scenario: Scenario, names: Iterable[str]) -> dict[str, Setting]:
    """Return by key the sliders, choices and flags that change the results of these pages."""
    return {
        one.key: one
        for at in (scenario.change(page=page) for page in dict.fromkeys(names))
        for one in _of_page(at)
        if isinstance(one, Number | Flag | Choice)
        and resolve(one.visible, at)
        and not (isinstance(one, Choices) or (isinstance(one, Choice) and len(one.labels(at)) < 2))
    }


def _of_page(scenario: Scenario) -> list[Setting]:
    page = pages.find(scenario.page)
    shared = resolve(page.sidebar, scenario)
    sliders = scenario.all_sliders if "parameters" in shared else {}
    found: list[Setting] = [
        one
        for parameter, one in sliders.items()
        if parameter in scenario.sliders or scenario.is_given(one.key)
    ]
    found += [standard.SETTINGS[key] for key in _SHARED if key in shared]
    found += scenario.of_shocks() if "shock_scale" in shared else []
    if scenario.page == "lessons":
        return found + [scenario.setting(key) for key in resolve(page.pins, scenario)]
    return [*found, *page.settings]


def name(setting: Setting) -> str:
    """Return a control's name in a list. On a card, its label may be a word such as "against"."""
    page, dot, _ = setting.key.partition(".")
    return (
        f"{page.capitalize()}: {setting.spoken}"
        if dot and page in standard.PAGES
        else setting.label
    )
