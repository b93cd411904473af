"""What the Data and Sensitivity pages share about business-cycle moments."""

from dashboard.pages.moments.filters import Filter
from dashboard.state.scenario import Scenario
from dashboard.state.series.unit_settings import PER_YEAR
from dashboard.state.sources.dataset import DATA, dataset

TRANSFORMATIONS = {
    "none": "Level",
    "log": "100 × log",
    "growth": "Growth rate, %",
    "percent": "100 × level",
    "annual_percent": "400 × level",
    "times_1200": "1200 × level",
    "times_4": "4 × level",
    "times_12": "12 × level",
    "difference": "Difference",
    "percent_difference": "100 × difference",
}
STATISTICS = {
    "std": "Std. dev.",
    "relative_std": "Relative std. dev.",
    "autocorrelation": "Autocorrelation",
    "correlation": "Correlation with output",
}
RELATIVE = ("relative_std", "correlation")
"""The statistics that involve output."""
RESULT_PREFIX = "cycle_"
"""Before a statistic, it makes the name of that result on the Sensitivity page."""


def per_year(scenario: Scenario) -> int:
    """Return the data's number of observations in a year, or else the model's of periods."""
    return (scenario[DATA] and dataset(scenario[DATA]).per_year) or int(scenario[PER_YEAR])


FILTER = Filter(
    "data",
    "Filter",
    "The filter that is applied to both the data and the model.",
    "hp_filter",
    lambda s: 1600 * (per_year(s) / 4) ** 4,  # Ravn and Uhlig's (2002) rule.
    lambda s: (max(2, 1.5 * per_year(s)), 8 * per_year(s)),
)
