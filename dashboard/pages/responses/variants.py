"""The curves of a panel: each is an economy, a shock and a size."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from dashboard.charts.plots import Style
from dashboard.pages import impulse_responses, views
from dashboard.pages.responses import options
from dashboard.state import schemes, standard
from dashboard.state.named_scenarios import NamedScenario, Scenarios
from dashboard.state.scenario import Scenario


@dataclass(frozen=True)
class Variant:
    """`scenario` has no settings of the view. If it is `kept`, its model may have other names."""

    label: str
    style: Style
    scenario: Scenario
    shock: str
    size: float
    kept: NamedScenario | None = None


def variants(scenario: Scenario, scenarios: Scenarios, shock: str) -> list[Variant]:
    """Return the curves of the grid for one shock."""
    here = Variant("", "tp", views.economy(scenario), shock, scenario[options.SIZE])
    if scenario[options.OVERLAY] == "scenario":
        return _of_scenarios(scenario, here, [one for one in scenarios if not one.hidden])
    return list(_of_current_setting(scenario, here))


def _of_scenarios(scenario: Scenario, here: Variant, kept: list[NamedScenario]) -> list[Variant]:
    """The current setting has no curve of its own while it equals one of the named scenarios."""
    found = [
        replace(
            here,
            label=one.name,
            style=one.style,
            scenario=views.economy(one.scenario),
            kept=one,
        )
        for one in kept
    ]
    if any(one.scenario == here.scenario for one in found):
        return found
    return [*found, replace(here, label=scenario[standard.NAME] or ("Current" if kept else ""))]


def _of_current_setting(scenario: Scenario, here: Variant) -> Iterator[Variant]:
    economy = here.scenario
    match scenario[options.OVERLAY]:
        case "scheme":
            for name, equal in schemes.groups(schemes.compared(scenario), scenario.order).items():
                label = " = ".join(schemes.NAMES[one] for one in (name, *equal))
                yield replace(here, label=label, style=name, scenario=economy.change(scheme=name))
        case "order":
            for order in range(1, max(2, scenario.order) + 1):
                own = economy.change(order=order)
                yield replace(here, label=f"Order {order}", style=order - 1, scenario=own)
        case "size":
            for style, size in enumerate(options.numbers_in(scenario[options.SIZES])):
                label = impulse_responses.signed_size(size)
                yield replace(here, label=label, style=style, size=size)
        case "shock":
            for style, name in enumerate(scenario[options.SHOCKS]):
                yield replace(here, label=scenario.describe(name), style=style, shock=name)
        case _:
            slider = scenario.setting(scenario[options.PARAMETER])
            for style, value in enumerate(options.numbers_in(scenario[options.VALUES])):
                label = f"{slider.label} = {value:g}".replace("-", "−")
                own = economy.change({slider.key: value})
                yield replace(here, label=label, style=style, scenario=own)
