"""The settings that all pages share."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import solver
from dashboard.state import default_variables, limits
from dashboard.state.schemes import ADDED, EXPLANATIONS, SCHEMES, SchemeChoice
from dashboard.state.series import unit_settings
from dashboard.state.series.formulas import FORMULAS
from dashboard.state.settings import Choice, Choices, Flag, Integer, Number, Setting, TextSetting

PAGES: dict[str, Sequence[Setting]] = {}
"""Each page's own settings, in the order of the navigation bar. `dashboard.pages` fills it."""
STABILITY_THRESHOLD = 1 + 1e-6
MOST_VARIABLES = 4
LONGEST_NAME = 60
MOST_UNFOLDED = 6
"""With more parameters than this, five are shown and the others are folded."""
PER_ITEM: dict[str, Callable[[Any], Sequence[Setting]]] = {}
"""For a page, its settings that depend on the scenario, such as one for each column of data."""


class Subject(Protocol):
    """What the shared settings ask of a scenario."""

    @property
    def base(self) -> solver.Model: ...
    @property
    def example(self) -> solver.Example | None: ...
    @property
    def sliders(self) -> Mapping[str, Number]: ...
    def key_of(self, parameter: str) -> str: ...
    def describe(self, name: str) -> str: ...


def _stability_threshold(scenario: Subject) -> float:
    asked = scenario.base.options.qz_criterium
    return STABILITY_THRESHOLD if asked is None else asked


def _longest(model: solver.Model) -> int:
    bounds = limits.current()
    return max(20, min(bounds.periods, bounds.path_values // len(model.variables)))


def _most_periods(scenario: Subject) -> int:
    return _longest(scenario.base)


def _first_variables(scenario: Subject) -> tuple[str, ...]:
    base, example = scenario.base, scenario.example
    if not (example and example.variables):
        return default_variables.variables(base)
    return tuple(name for name in example.variables if name in base.variables)[:2]


def _first_shock(scenario: Subject) -> str:
    if scenario.example or len(scenario.base.shocks) < 2:
        return ""
    return default_variables.shock(scenario.base, _first_variables(scenario))


def _variables(scenario: Subject) -> dict[str, str]:
    return {name: scenario.describe(name) for name in scenario.base.variables}


def _parameter_list(key: str, label: str) -> Choices:
    return Choices(
        key, label, (), lambda s: [one.key for one in s.all_sliders.values()], group=None
    )


RANKED = _parameter_list("lab.ranked", "Order of the parameters")
FAVOURITES = _parameter_list("lab.favourites", "Favourite parameters")
NAME = TextSetting(
    "lab.name",
    "The sliders' setting is called",
    "",
    longest=LONGEST_NAME,
    placeholder="Current",
    help="The name of the current setting in the legends of the Responses page.",
    group=None,
)

SETTINGS: dict[str, Setting] = {
    setting.key: setting
    for setting in (
        Choice("page", "Page", "compare", lambda s: PAGES, group=None),
        Integer(
            "order",
            "Order",
            lambda s: max(1, min(s.base.settings.order or 2, limits.current().order)),
            1,
            lambda s: limits.current().order,
            help="The order of the Taylor approximation to the policy function, as in Dynare's "
            "order option.",
            group="Method",
        ),
        SchemeChoice(
            "scheme",
            "Scheme",
            lambda s: "np" if not s.example and s.base.settings.pruning is False else "tp",
            SCHEMES,
            hints=EXPLANATIONS,
            help="How the policy function is simulated: TP is Dynare's pruning option, and NP is "
            "its default.",
            group="Method",
        ),
        ADDED,
        Choices(
            "variables",
            "Variables",
            _first_variables,
            _variables,
            help="The variables that are plotted and tabulated, up to four.",
            least=1,
            most=MOST_VARIABLES,
            group="Variables and shocks",
        ),
        Choice(
            "shock",
            "Shock",
            _first_shock,
            lambda s: {name: s.describe(name) for name in s.base.shocks},
            menu=True,
            help="The shock whose impulse responses are plotted.",
            visible=lambda s: len(s.base.shocks) > 1,
            group="Variables and shocks",
        ),
        *unit_settings.SETTINGS,
        FORMULAS,
        NAME,
        RANKED,
        FAVOURITES,
        Number(
            "shock_scale",
            "Shock scale",
            1.0,
            0.0,
            10.0,
            0.05,
            help="A factor that multiplies the standard deviation of every shock.",
            group="Variables and shocks",
        ),
        Choices(
            "logs",
            "In logs",
            lambda s: s.base.variables if s.base.settings.loglinear else (),
            _variables,
            help="The variables that are approximated in logs and not in levels, as by Dynare's "
            "loglinear.",
            group="Variables and shocks",
        ),
        Integer(
            "periods",
            "Periods",
            lambda s: max(20, min(s.base.settings.periods or 5000, _most_periods(s))),
            20,
            _most_periods,
            10,
            help="The length of the simulation, including the burn-in.",
            playable=False,
            group="Simulation",
        ),
        Integer(
            "burn_in",
            "Burn-in",
            lambda s: min(500, s.periods // 10),
            0,
            lambda s: s.periods - 10,
            10,
            help="The number of initial periods that the statistics exclude, as in Dynare's drop "
            "option.",
            playable=False,
            group="Simulation",
        ),
        Integer(
            "seed",
            "Seed",
            0,
            0,
            2**32 - 1,
            help="The seed of the random shocks, which are the same for every scheme and order.",
            slider=False,
            group="Simulation",
        ),
        Choice(
            "distribution",
            "Shock draws",
            "standardized",
            {"normal": "Normal", "standardized": "Standardized", "truncated": "Truncated"},
            help="How the normal shocks are drawn in simulations.",
            hints={
                "normal": "Independent normal draws",
                "standardized": "Normal draws, shifted and scaled to the exact mean and variance",
                "truncated": "Normal draws within two standard deviations, rescaled to the "
                "same variance; agents still expect normal shocks",
            },
            menu=True,
            group="Simulation",
        ),
        Number(
            "dividing_line",
            "Stability threshold",
            _stability_threshold,
            lambda s: min(0.9, _stability_threshold(s)),
            lambda s: max(1.2, _stability_threshold(s)),
            0.001,
            help="Eigenvalues of smaller modulus count as stable in the Blanchard-Kahn check "
            "(Dynare's qz_criterium).",
            group="Stability",
        ),
        Choice("theme", "Theme", "light", ("light", "dark"), group=None),
        Flag("presenter", "Presenter mode", False, group=None),
        Flag("lock", "Lock axes", False, group=None),
        Choices(
            "controls",
            "Controls to show",
            lambda s: (*primary_keys(s), "order", "scheme"),
            lambda s: {key: setting.label for key, setting in s.adjustable().items()},
            help="The controls that the sidebar shows in presenter mode.",
            group=None,
        ),
    )
}
DISPLAY = frozenset({"theme", "presenter", "lock", "controls", RANKED.key, FAVOURITES.key})
"""Settings that change how results look, but no result."""


def speaks_of_model(key: str) -> bool:
    """Return whether a page's setting is about one model, as a typed utility is."""
    of_page = PAGES.get(key.partition(".")[0], ())
    return is_about_units(key) or any(one.key == key and one.of_model for one in of_page)


def is_about_units(key: str) -> bool:
    """Return whether a setting chooses units, or defines the derived series that have them."""
    shared = (one.key for one in (*unit_settings.SETTINGS, FORMULAS))
    return key.startswith(unit_settings.KEY) or key in shared


def outlasts_model(key: str) -> bool:
    """Return whether a setting stays when another model is chosen."""
    page, dot, _ = key.partition(".")
    if page == "report" or speaks_of_model(key):  # Each file asks for a report of its own.
        return False
    return key in ("page", "theme", "presenter") or bool(dot and page in PAGES)


def flipped_shocks(model: solver.Model, moved: Mapping[str, float]) -> list[str]:
    """Return a warning for each parameter that scales a shock, as in `sigma*e`, and is made
    negative.
    """
    warnings = []
    for name in (
        name for name, value in moved.items() if value < 0 < model.parameters.get(name, 0)
    ):
        texts = " ".join(equation.text for equation in model.equations)
        warnings += [
            f"{name} scales the shock {shock} and is negative, so the shock's sign is reversed."
            for shock in model.shocks
            if re.search(rf"\b({name}\s*\*\s*{shock}|{shock}\s*\*\s*{name})\b", texts)
        ]
    return warnings


def cut_short(model: solver.Model, order: int, periods: int) -> list[str]:
    """Return a warning for each thing that the file asks for, and that is held at a viewer's
    limit.
    """
    asked = (
        (model.settings.order, order, limits.current().order, "order {:,}"),
        (model.settings.periods, periods, _longest(model), "{:,} periods"),
    )
    return [
        f"The file asks for {form.format(wanted)}. Results use {form.format(most)}, the limit here."
        for wanted, used, most, form in asked
        if wanted and wanted > used == most
    ]


def first_parameters(scenario: Subject) -> tuple[str, ...]:
    """Return a bundled model's main parameters, or else the first that are declared."""
    free = tuple(scenario.sliders)
    if scenario.example and scenario.example.primary:
        return tuple(name for name in scenario.example.primary if name in free)
    return free if len(free) <= MOST_UNFOLDED else free[: MOST_UNFOLDED - 1]


def primary_keys(scenario: Any) -> tuple[str, ...]:
    """Return the keys of the parameters that are shown unfolded: the favourites, and a few more."""
    usual = scenario[RANKED][: MOST_UNFOLDED - 1] or map(
        scenario.key_of, first_parameters(scenario)
    )
    return tuple(dict.fromkeys((*scenario[FAVOURITES], *usual)))
