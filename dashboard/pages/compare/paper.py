"""The settings of Lombardo (2010)."""

from dashboard.charts import Button
from dashboard.state.scenario import Scenario

PRESETS = (
    Button("Figure 1", {"sigma": 0.1}, reset=True, hint="Lombardo's small shocks: σ = 0.1"),
    Button("Figure 2", {"sigma": 1.5}, reset=True, hint="Lombardo's large shocks: σ = 1.5"),
    Button("Table 1", reset=True, hint="Lombardo's table of means: σ = 0.5"),
)


def is_his_model(scenario: Scenario) -> bool:
    return scenario.name == "growth" and scenario.text is None


def presets(scenario: Scenario) -> tuple[Button, ...]:
    return PRESETS if is_his_model(scenario) else ()


def at_calibration(scenario: Scenario) -> bool:
    """Whether the table's experiment is the paper's, up to the draws."""
    design = (scenario.periods, scenario.burn_in, scenario.distribution, scenario.shock_scale)
    return (
        is_his_model(scenario)
        and not scenario.parameters
        and not scenario.logs
        and design == (5000, 500, "standardized", 1)
    )
