"""The defaults of earlier editions, applied when a link or a slide is read.

A link omits every setting that is at its default, so a new default would change what an old link
shows. Each link therefore names its edition under `lab.v`; one that names none is of edition 1.
Reading it turns the old defaults into explicit values, and nothing else knows of editions.

To change a default, raise `EDITION` and add a row to `OLD_DEFAULTS`.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from dashboard.state.parameters.symbols import spelled
from dashboard.state.series import rates
from dashboard.state.settings import SettingError, quoted

EDITION, EDITION_KEY = 6, "lab.v"
"""The current set of defaults, and its key in links and slides, which no parameter can have."""


class OldDefault(NamedTuple):
    """The default of the setting `key` up to and including `last_edition`.

    `value` may be a function of the scenario, which returns None if the row does not apply.
    """

    last_edition: int
    key: str
    value: Any


def _first_option(key: str) -> Callable[[Any], str | None]:
    return lambda scenario: next(iter(scenario.setting(key).labels(scenario)), None)


def _first_two_variables(scenario: Any) -> tuple[str, ...]:
    base, example = scenario.base, scenario.example
    names = (example and example.variables) or base.settings.variables or base.variables
    return tuple(dict.fromkeys(name for name in names if name in base.variables))[:2]


def _first_argument(scenario: Any) -> str | None:
    return None if scenario.base.system.constraints else _first_option("accuracy.along")(scenario)


def _first_state(scenario: Any) -> str:
    names = (*scenario.variables, *scenario.base.variables)
    return next((name for name in names if f"{name}(-1)" in scenario.base.states), "auto")


def _discount_factor(scenario: Any) -> str | None:
    if (scenario.example and scenario.example.discount) or scenario.base.planner:
        return None
    names = ("beta", "betta", "bet", "BETA")
    return next((name for name in names if name in scenario.base.parameters), "")


def _consumption_in_levels(scenario: Any) -> str | None:
    if scenario.example and scenario.example.consumption:
        return None
    return next((name for name in ("c", "C") if name in scenario.base.variables), None)


def _worst_equation(scenario: Any) -> str | None:
    on_sweep = scenario.page == "sensitivity" and scenario["sensitivity.result"] == "euler"
    return "all" if scenario.page == "accuracy" or on_sweep else None


def _without_priors(scenario: Any) -> bool | None:
    return False if scenario.base.priors else None


def _one_standard_deviation(scenario: Any) -> float | None:
    return 1.0 if scenario.base.constraints else None


def _has_other_units_now(scenario: Any) -> bool | None:
    if scenario.page in ("responses", "data"):  # These are newer than that edition.
        return None
    is_moved = scenario.is_given("compare.start") and scenario["compare.start"] != "deterministic"
    has_rates = any(scale.is_rate for scale in rates.scales(scenario.base).values())
    return True if is_moved or has_rates else None


def _is_lombardos_model(scenario: Any) -> bool | None:
    return True if scenario.example and scenario.name == "growth" else None


_LESSON_PARTS = {
    "1": ("taylor",),
    "2": ("series", "series_model", "series_matrices"),
    "3": ("saddle", "saddle_principle"),
    "4": ("certainty",),
    "5": ("explosion",),
    "6": ("order", "order_footnote", "order_naive"),
    "7": ("logs",),
    "8": ("welfare", "welfare_criteria"),
    "9": ("projection", "projection_bases", "projection_local"),
    "10": ("kink",),
}
"""The lessons of edition 1, which opened on their figures and not on a question."""


def _figure_of(lesson: str) -> Callable[[Any], str | None]:
    return lambda s: "figure" if (s.page, s["lessons.lesson"]) == ("lessons", lesson) else None


OLD_DEFAULTS = (
    OldDefault(1, "variables", _first_two_variables),
    OldDefault(1, "shock", _first_option("shock")),
    OldDefault(1, "lab.card_units", True),
    OldDefault(1, "compare.risk", True),
    OldDefault(1, "compare.zeros", _is_lombardos_model),
    OldDefault(1, "compare.equal_rows", True),
    OldDefault(1, "dynamics.state", _first_option("dynamics.state")),
    OldDefault(1, "dynamics.table", True),
    OldDefault(1, "accuracy.along", _first_argument),
    OldDefault(1, "accuracy.eager", True),
    OldDefault(1, "welfare.source", "utility"),
    OldDefault(1, "welfare.discount", _discount_factor),
    OldDefault(1, "welfare.consumption", _consumption_in_levels),
    OldDefault(1, "welfare.state", _first_state),
    OldDefault(1, "sensitivity.result", "sample_mean"),
    OldDefault(1, "lessons.lesson", "1"),
    *(
        OldDefault(1, f"lessons.{part}_step", _figure_of(lesson))
        for lesson, parts in _LESSON_PARTS.items()
        for part in parts
    ),
    OldDefault(2, "compare.whole_path", True),
    OldDefault(2, "compare.all_orders", True),
    OldDefault(2, "welfare.state", "auto"),
    OldDefault(3, "accuracy.equation", _worst_equation),
    OldDefault(4, "sensitivity.priors", _without_priors),
    OldDefault(4, "sensitivity.prior_ranges", _without_priors),
    OldDefault(4, "compare.size", _one_standard_deviation),
    OldDefault(4, "dynamics.lasting", _one_standard_deviation),
    OldDefault(5, "lab.plain_units", _has_other_units_now),
    OldDefault(5, "dynamics.responses", lambda s: True if s.page == "dynamics" else None),
)
"""Oldest edition first. A row sees the values that the rows above it have set."""

RENAMED_AXES = {
    " less its steady state": " minus its steady state",
    "nearest root from the dividing line": "nearest eigenvalue from the stability threshold",
    "The roots ": "The eigenvalues ",
    "The root: ": "The eigenvalue: ",
    "Slope of the rule": "Slope of the policy function",
    "Investment: the rule": "Investment: the policy function",
    "Capital when shocks are feared and none comes": "Capital if shocks are expected but are zero",
}
"""Old and new words of chart titles and axis labels, by which a slide names its locked axes."""


def edition_of(value: object) -> int:
    """Return the edition that a link names. Raises `SettingError` if it is unknown."""
    if str(value) not in map(str, range(1, EDITION + 1)):
        raise SettingError(f"Edition {quoted(value)} is unknown. Upgrade Perturbation Lab.")
    return int(str(value))


def old_defaults(edition: int) -> Iterator[OldDefault]:
    """Yield the rows that hold for a link of this edition: for each key, the oldest."""
    seen = set()
    for row in OLD_DEFAULTS:
        if row.last_edition >= edition and row.key not in seen:
            seen.add(row.key)
            yield row


def opens_on_compare(link: dict[str, Any]) -> bool:
    """Return whether a link is of edition 1, which opened a user's file on Compare."""
    return str(link.get(EDITION_KEY)) == "1"


def current_axis_name(name: str, scenario: Any) -> str:
    """Return the current name of a chart whose axes an older slide has locked."""
    for old, new in RENAMED_AXES.items():
        name = name.replace(old, new)
    for parameter, slider in scenario.sliders.items():  # Labels had no TeX names.
        old, meaning = spelled(parameter), slider.meaning
        title = f"{meaning} ({slider.label})" if meaning else slider.label
        before = old if meaning in ("", parameter) else f"{meaning} ({old})"
        name = " / ".join(title if part == before else part for part in name.split(" / "))
    return name
