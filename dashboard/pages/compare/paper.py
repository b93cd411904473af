"""The settings of Lombardo (2010)."""

from dashboard.charts import Button
from dashboard.state.scenario import Scenario
from dashboard.state.settings import Flag
from dashboard.state.standard import UNITS

FIGURES = {1: 0.1, 2: 1.5}
"""The size of the shock in each of his figures."""


def is_his_model(scenario: Scenario) -> bool:
    return scenario.name == "growth" and scenario.text is None


def _is_figure(scenario: Scenario) -> bool:
    """Links of edition 1 have always had the four panels."""
    figures = [{"sigma": sigma} for sigma in FIGURES.values()]
    return is_his_model(scenario) and (scenario.edition == 1 or scenario.parameters in figures)


ZEROS = Flag(
    "compare.zeros",
    "Show TP − LS, as the paper does",
    _is_figure,
    help="At order 2 it is zero, which is the finding of Figures 1 and 2",
    visible=is_his_model,
    group="Simulation",
)
PRESETS = (
    *(
        Button(
            f"Figure {number}",
            {"sigma": sigma, ZEROS.key: True},
            reset=True,
            hint=f"Lombardo's {'small' if sigma < 1 else 'large'} shocks: σ = {sigma}",
        )
        for number, sigma in FIGURES.items()
    ),
    Button("Table 1", reset=True, hint="Lombardo's table of means: σ = 0.5"),
)


def keeps_zeros(scenario: Scenario) -> bool:
    as_drawn = (scenario.order, scenario.scheme) == (2, "tp")
    return is_his_model(scenario) and as_drawn and scenario[ZEROS]


def keeps_his_units(scenario: Scenario) -> bool:
    """Whether the table is 100 times the model's own units, as Table 1 is."""
    return scenario[UNITS] == "auto" and (is_his_model(scenario) or scenario.edition == 1)


def presets(scenario: Scenario) -> tuple[Button, ...]:
    return PRESETS if is_his_model(scenario) else ()


def at_calibration(scenario: Scenario) -> bool:
    """Whether the table's experiment is the paper's, up to the draws."""
    design = (scenario.periods, scenario.burn_in, scenario.distribution, scenario.shock_scale)
    return (
        is_his_model(scenario)
        and not scenario.parameters
        and not scenario.logs
        and keeps_his_units(scenario)
        and design == (5000, 500, "standardized", 1)
    )
