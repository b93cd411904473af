"""The unit in which a variable is shown: one rule for every page and export."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from dashboard.charts import Card, Chart
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.standard import CARD_UNITS, UNITS

Kind = Literal["level", "deviation", "percent", "share"]
ZERO = 1e-8
"""A steady state below this share of its variable's spread is zero."""
SHORT = "s.s. is the deterministic steady state."


@dataclass(frozen=True)
class Unit:
    """A variable's unit. Each method takes a number or an array in the model's own units.

    `kind` is "percent" only where the variable has a steady state to be a share of, or is a log.
    "share" is the same without the factor 100.
    """

    kind: Kind
    steady: float
    is_log: bool = False

    @property
    def factor(self) -> float:
        """What a change of the variable is multiplied by."""
        if self.kind in ("level", "deviation"):
            return 1.0
        return (100.0 if self.kind == "percent" else 1.0) / (1 if self.is_log else abs(self.steady))

    def path(self, levels: Any) -> Any:
        """Convert the levels of a path, a mean or a policy function. Their axis is `label`."""
        return levels if self.kind == "level" else (levels - self.steady) * self.factor

    def response(self, deviations: Any) -> Any:
        """Convert a response, or any deviation from the steady state. Its axis is `label`."""
        return self.steady + deviations if self.kind == "level" else deviations * self.factor

    def gap(self, differences: Any) -> Any:
        """Convert a difference, a standard deviation or an error. Its axis is `gap_label`."""
        return differences * self.factor

    @property
    def label(self) -> str:
        if self.is_log:
            return {"level": "log level", "percent": "% (100 × log)"}.get(self.kind, "log dev.")
        return {"level": "level", "deviation": "deviation"}.get(self.kind, self.gap_label)

    @property
    def gap_label(self) -> str:
        if self.is_log:
            return "% (100 × log)" if self.kind == "percent" else "log units"
        return {"percent": "% of s.s.", "share": "share of s.s."}.get(self.kind, "own units")


def unit(
    scenario: Scenario, name: str, card_unit: Kind | None = None, steady: float | None = None
) -> Unit:
    """Return the unit of a variable. Raises `SolverError` if the model has no steady state.

    `card_unit` is the calling card's own unit, which is used if `lab.card_units` is on.
    `steady` is the steady state to measure from, if that is not the model's own.
    """
    own, found = scenario.model.steady_state[name], default_variables.outline(scenario.base)
    steady = own if steady is None else steady
    logged = name in scenario.logs
    is_log = logged or bool(found and name in found.logs)
    spread = found.spread[name] if found else 0.0
    usual = abs(scenario.base.steady_state[name]) if found else abs(steady)
    has_size = abs(steady) > (ZERO * spread if spread else ZERO)
    kind = scenario[UNITS]
    if kind == "auto" and card_unit and scenario[CARD_UNITS]:
        plain = card_unit == "share" and (logged or not has_size)
        return Unit("deviation" if plain else card_unit, steady, logged)
    if kind == "auto":
        # In a linear model, or where a variable often changes sign, its steady state is no scale.
        scales = found is None or (usual > spread and not found.is_linear)
        kind = "percent" if is_log or scales else "deviation"
    if kind == "percent" and not (is_log or has_size):
        kind = "deviation"
    return Unit(kind, steady, is_log)


def title(scenario: Scenario, name: str) -> str:
    """Return a variable in words, as every chart's title has it."""
    return scenario.describe(name) + (", in logs" if name in scenario.logs else "")


def explained(cards: Sequence[Card]) -> list[Card]:
    """Spell out the abbreviation "s.s." under the first card that uses it."""
    found = list(cards)
    for at, card in enumerate(cards):
        charts = (item for item in card.items if isinstance(item, Chart))
        words = (card.title, card.note, *(chart.x_label + chart.y_label for chart in charts))
        if any("of s.s." in text for text in words):
            found[at] = replace(card, note=f"{card.note.rstrip()} {SHORT}".lstrip())
            break
    return found
