"""The unit in which a variable is shown: one rule for every page and export."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from dashboard.charts import Card, Chart
from dashboard.state import default_variables
from dashboard.state.scenario import Scenario
from dashboard.state.series import rates, unit_settings
from dashboard.state.series.unit_settings import CARD_UNITS, PER_YEAR, PLAIN_UNITS

Kind = Literal["level", "deviation", "percent", "share", "points"]
ZERO = 1e-8
"""A steady state below this share of its variable's spread is zero."""
SHORT = {
    "of s.s.": "s.s. is the deterministic steady state.",
    "of start": "The start is each variable's level in period 0 without the shock.",
}
_LOG_OF_NET_RATE = -1.0
"""A log below this is not that of a gross rate, whose changes are those of the rate itself."""


@dataclass(frozen=True)
class Unit:
    """A variable's unit. Each method takes a number or an array in the model's own units.

    `kind` is "percent" only where the variable has a steady state to be a share of, or is a log.
    "share" is the same without the factor 100. "points" multiplies by `scale`.

    Three fields concern only impulse responses. One that `follows_start` is a share of its starting
    point, which `started_at` sets. One that `is_cumulated` is a running sum.
    """

    kind: Kind
    steady: float
    is_log: bool = False
    scale: float = 100.0
    is_annual: bool = False
    follows_start: bool = False
    has_own_start: bool = False
    is_cumulated: bool = False

    @property
    def factor(self) -> float:
        """What a change of the variable is multiplied by."""
        if self.kind in ("level", "deviation"):
            return 1.0
        if self.kind == "points":
            return self.scale
        return (100.0 if self.kind == "percent" else 1.0) / (1 if self.is_log else abs(self.steady))

    def started_at(self, level: float) -> "Unit":
        """Return the unit of a response that does not start at the deterministic steady state."""
        if not (self.follows_start and self.kind == "percent") or self.is_log:
            return self
        return replace(self, steady=float(level) or np.nan, has_own_start=True)

    def path(self, levels: Any) -> Any:
        """Convert the levels of a path, a mean or a policy function. Their axis is `label`."""
        return levels if self.kind == "level" else (levels - self.steady) * self.factor

    def response(self, deviations: Any) -> Any:
        """Convert any deviation from the steady state. Its axis is `label`."""
        return self.steady + deviations if self.kind == "level" else deviations * self.factor

    def impulse(self, deviations: np.ndarray, baseline: np.ndarray | None = None) -> np.ndarray:
        """Convert impulse responses, with periods on the last axis. Their axis is `impulse_label`.

        `baseline` is the path without the shock, if that is not the steady state.
        """
        with np.errstate(all="ignore"):
            if self.kind == "level" and baseline is not None:
                return baseline + deviations
            return self.response(deviations.cumsum(axis=-1) if self.is_cumulated else deviations)

    def gap(self, differences: Any) -> Any:
        """Convert a difference, a standard deviation or an error. Its axis is `gap_label`."""
        return differences * self.factor

    @property
    def label(self) -> str:
        if self.is_log and self.kind != "points":
            return {"level": "log level", "percent": "% (100 × log)"}.get(self.kind, "log dev.")
        return {"level": "level", "deviation": "deviation"}.get(self.kind, self.gap_label)

    @property
    def impulse_label(self) -> str:
        return self.label + (", cumulated" if self.is_cumulated else "")

    @property
    def gap_label(self) -> str:
        if self.kind == "points":
            return "p.p., annualized" if self.is_annual else "% points"
        if self.is_log:
            return "% (100 × log)" if self.kind == "percent" else "log units"
        percent = "% of start" if self.has_own_start else "% of s.s."
        return {"percent": percent, "share": "share of s.s."}.get(self.kind, "own units")


def unit(
    scenario: Scenario,
    name: str,
    card_unit: Kind | None = None,
    steady: float | None = None,
    choice: str | None = None,
) -> Unit:
    """Return the unit of a variable. Raises `SolverError` if the model has no steady state.

    `card_unit` is the calling card's own unit, which is used if `lab.card_units` is on.
    `steady` is the steady state to measure from, if that is not the model's own. `choice` replaces
    the user's choice of a unit.
    """
    own, found = scenario.model.steady_state[name], default_variables.outline(scenario.base)
    steady = own if steady is None else steady
    logged = name in scenario.logs
    is_log = logged or bool(found and name in found.logs)
    spread = found.spread[name] if found else 0.0
    usual = abs(scenario.base.steady_state[name]) if found else abs(steady)
    has_size = abs(steady) > (ZERO * spread if spread else ZERO)
    choice, scale = choice or chosen(scenario, name), rates.scales(scenario.base)[name]
    if choice == "auto" and card_unit and scenario[CARD_UNITS]:
        plain = card_unit == "share" and (logged or not has_size)
        return Unit("deviation" if plain else card_unit, steady, logged)
    is_plain, is_linear = choice == "auto" and scenario[PLAIN_UNITS], found and found.is_linear
    # In a linear model, or where a variable often changes sign, its steady state is no scale.
    is_scale = found is None or (usual > spread and not is_linear)
    automatic: Kind = "percent" if is_log or is_scale else "deviation"
    if scale.is_rate and not (is_plain or is_linear or (is_log and steady < _LOG_OF_NET_RATE)):
        automatic = "points"
    made = _made(scenario, choice, automatic, Unit("level", steady, is_log), scale, has_size)
    return replace(made, follows_start=False) if is_plain else made


def formula_unit(scenario: Scenario, formula: str, steady: float, choice: str) -> Unit:
    """Return the unit of a derived series, which by default keeps the units that it is typed in."""
    scale, has_size = rates.formula_scale(formula), abs(steady) > ZERO
    return _made(scenario, choice, "deviation", Unit("level", steady), scale, has_size)


def chosen(scenario: Scenario, name: str) -> str:
    """Return a variable's choice among `unit_settings.KINDS`."""
    choice = unit_settings.choice(scenario, name)
    if choice == "annual":
        return "annualized" if rates.scales(scenario.base)[name].per_period else "auto"
    return choice


def _made(
    scenario: Scenario, choice: str, automatic: Kind, base: Unit, scale: rates.Scale, has_size: bool
) -> Unit:
    kinds: dict[str, Any] = {"start": "percent", "annualized": "points"}
    kind = automatic if choice in ("auto", "cumulated") else kinds.get(choice, choice)
    if kind == "percent" and not (base.is_log or has_size):
        kind = "deviation"
    factor = 1.0 if scale.in_per_cent else 100.0
    if base.is_log and (base.steady < _LOG_OF_NET_RATE or scale.in_per_cent):
        factor *= np.exp(base.steady)  # To first order, the change in the level.
    if choice == "annualized" and not scale.is_annual:
        factor *= int(scenario[PER_YEAR])
    return replace(
        base,
        kind=kind,
        scale=float(factor),
        is_annual=choice == "annualized" or scale.is_annual,
        follows_start=choice != "percent",
        is_cumulated=choice == "cumulated",
    )


def title(scenario: Scenario, name: str) -> str:
    """Return a variable in words, as every chart's title has it."""
    return scenario.describe(name) + (", in logs" if name in scenario.logs else "")


def explained(cards: Sequence[Card]) -> list[Card]:
    """Spell out each abbreviation in a unit under the first card that uses it."""
    found = list(cards)
    for short, meaning in SHORT.items():
        for at, card in enumerate(found):
            charts = (item for item in card.items if isinstance(item, Chart))
            words = (card.title, card.note, *(chart.x_label + chart.y_label for chart in charts))
            if any(short in text for text in words):
                found[at] = replace(card, note=f"{card.note.rstrip()} {meaning}".lstrip())
                break
    return found
