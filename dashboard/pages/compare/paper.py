"""The settings of Lombardo (2010)."""

from dashboard.charts import Button
from dashboard.state.scenario import Scenario
from dashboard.state.series.unit_settings import CARD_UNITS, choice
from dashboard.state.settings import Flag

FIGURES = {1: 0.1, 2: 1.5}
"""The size of the shock in each of his figures."""


def is_his_model(scenario: Scenario) -> bool:
    return scenario.name == "growth" and scenario.text is None


def _is_figure(scenario: Scenario) -> bool:
    figures = [{"sigma": sigma} for sigma in FIGURES.values()]
    return is_his_model(scenario) and scenario.parameters in figures


ZEROS = Flag(
    "compare.zeros",
    "Show TP − LS, as Lombardo does",
    _is_figure,
    help="Plot TP minus LS at order 2, where it is zero, as in Lombardo's Figures 1 and 2.",
    visible=is_his_model,
    group="Simulation",
)
PRESETS = (
    *(
        Button(
            f"Lombardo's Figure {number}",
            {"sigma": sigma, ZEROS.key: True, "compare.whole_path": True},
            reset=True,
            hint=f"Reproduce Figure {number} of Lombardo (2010), whose shocks have σ = {sigma}.",
        )
        for number, sigma in FIGURES.items()
    ),
    Button(
        "Lombardo's Table 1",
        {"compare.all_orders": True},
        reset=True,
        hint="Reproduce Table 1 of Lombardo (2010): the means of all schemes and orders.",
    ),
)


def keeps_zeros(scenario: Scenario) -> bool:
    as_drawn = (scenario.order, scenario.scheme) == (2, "tp")
    return is_his_model(scenario) and as_drawn and scenario[ZEROS]


def keeps_his_units(scenario: Scenario) -> bool:
    """Return whether the table is 100 times the model's own units, as Table 1 is."""
    is_automatic = all(choice(scenario, name) == "auto" for name in scenario.variables)
    return is_automatic and (is_his_model(scenario) or scenario[CARD_UNITS])


def presets(scenario: Scenario) -> tuple[Button, ...]:
    return PRESETS if is_his_model(scenario) else ()


def at_calibration(scenario: Scenario) -> bool:
    """Return whether the table's experiment is the paper's, up to the draws."""
    design = (scenario.periods, scenario.burn_in, scenario.distribution, scenario.shock_scale)
    return (
        is_his_model(scenario)
        and not scenario.parameters
        and not scenario.distributions
        and not scenario.logs
        and keeps_his_units(scenario)
        and design == (5000, 500, "standardized", 1)
    )
