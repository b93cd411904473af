"""The settings of a filter, which the Report and the Data page each have."""

from collections.abc import Callable
from typing import Any

from dashboard.state.scenario import Scenario
from dashboard.state.settings import Choice, Given, Number

FILTERS = {
    "none": "None",
    "hp_filter": "Hodrick-Prescott",
    "one_sided_hp_filter": "One-sided HP",
    "bandpass_filter": "Band-pass",
}


class Filter:
    """The keys of its `settings` start with `page`. The last three arguments are its defaults."""

    def __init__(
        self,
        page: str,
        group: str,
        hint: str,
        kind: Given[str],
        smoothing: Given[float],
        band: Callable[[Scenario], tuple[float, float]],
    ) -> None:
        self._kind = Choice(f"{page}.filter", "Filter", kind, FILTERS, help=hint, group=group)
        self._smoothing = Number(
            f"{page}.smoothing",
            "λ",
            smoothing,
            0,
            1e10,
            help="The smoothing parameter of the HP filter, usually 1600 for quarterly data.",
            slider=False,
            meaning="smoothing",
            visible=lambda s: s[self._kind].endswith("hp_filter"),
            group=group,
        )

        def band_end(word: str, end: int) -> Number:
            return Number(
                f"{page}.{word}",
                word.capitalize(),
                lambda s: float(band(s)[end]),
                0,
                1e300,
                slider=False,
                meaning="period that is kept",
                help=f"The {word} cycle that the band-pass filter keeps, in periods.",
                visible=lambda s: s[self._kind] == "bandpass_filter",
                group=group,
            )

        self._band = band_end("shortest", 0), band_end("longest", 1)
        self.settings = (self._kind, self._smoothing, *self._band)

    def arguments(self, scenario: Scenario) -> dict[str, Any]:
        """Return the filter as arguments of `Solution.moments`."""
        name, smoothing = scenario[self._kind], scenario[self._smoothing]
        if name == "bandpass_filter":
            return {name: tuple(scenario[end] for end in self._band)}
        return {name: smoothing} if name != "none" and smoothing else {}

    def words(self, scenario: Scenario) -> str:
        """Describe the filter, for the end of a title."""
        for name, value in self.arguments(scenario).items():
            if name == "bandpass_filter":
                return ", band-pass filter of {:g} to {:g} periods".format(*value)
            return f", {'one-sided ' if name != 'hp_filter' else ''}HP filter with λ = {value:g}"
        return ""
