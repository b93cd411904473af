"""The settings of each shock's distribution. Their keys end in its name, as in `lab.shock.e`."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import solver
from dashboard.state.settings import Choice, Number, Setting, SettingError

GROUP = "Distribution of the shocks"
OF_FILE = "file"
FAMILIES = {
    "normal": "Normal",
    "student": "Student's t",
    "skew_normal": "Skew normal",
    "uniform": "Uniform",
    "disaster": "Normal with a rare disaster",
}
_HINTS = {
    OF_FILE: "The distribution that the model file gives this shock",
    "normal": "The normal distribution, as in Dynare",
    "student": "Fat tails, with the variance that the file gives",
    "skew_normal": "One long tail, with the variance that the file gives",
    "uniform": "No tails, with the variance that the file gives",
    "disaster": "The file's normal shock plus a rare jump, which raises the variance",
}
_DISASTER = -5
"""The default size of a disaster, in standard deviations of the normal shock."""
_STD_OF_IDLE = 0.02
"""The scale of that slider for a shock that has no variance."""


@dataclass(frozen=True, eq=False)
class _Family(Choice):
    """A shock's family. One that the model cannot take is refused, with the solver's reason."""

    def check(self, value: Any, scenario: Any) -> Any:
        family = super().check(value, scenario)
        if family not in (OF_FILE, "normal"):
            try:
                scenario.base.with_distribution(**{self.key.split(".", 2)[2]: "disaster(0.5, 1)"})
            except solver.SolverError as error:
                raise SettingError(str(error)) from None
        return family


class ShockSettings(NamedTuple):
    """The choice of a family, and the sliders of each family in the order of its arguments."""

    family: Choice
    sliders: dict[str, tuple[Number, ...]]

    def all(self) -> list[Setting]:
        return [self.family, *(slider for own in self.sliders.values() for slider in own)]

    def shown(self, scenario: Any) -> list[Setting]:
        return [self.family, *self.sliders.get(scenario[self.family], ())]

    def text(self, scenario: Any) -> str:
        """Return the choice as `Model.with_distribution` takes it, such as "student(8.0)"."""
        family, *arguments = (scenario[setting] for setting in self.shown(scenario))
        return f"{family}({', '.join(map(repr, arguments))})" if arguments else str(family)


@lru_cache(maxsize=16)
def shock_settings(base: solver.Model) -> dict[str, ShockSettings]:
    """Return the settings of each of a model's shocks, by its name."""
    variances = [0.0] * len(base.shocks)
    with suppress(solver.SolverError):
        normal = dict.fromkeys(base.distributions, "normal")
        variances = base.with_distribution(**normal).covariance.diagonal().tolist()
    return {
        name: _of_shock(name, math.sqrt(variance) or _STD_OF_IDLE, name in base.distributions)
        for name, variance in zip(base.shocks, variances, strict=True)
    }


def _of_shock(name: str, std: float, has_own: bool) -> ShockSettings:
    def slider(kind: str, label: str, hint: str, *numbers: float, soft: bool = False) -> Number:
        about: dict[str, Any] = {"meaning": f"of {name}", "help": hint, "group": GROUP}
        default, low, high, step = numbers
        return Number(f"lab.{kind}.{name}", label, default, low, high, step, soft=soft, **about)

    family = _Family(
        f"lab.shock.{name}",
        f"Shock {name}",
        OF_FILE if has_own else "normal",
        ({OF_FILE: "As in the file"} if has_own else {}) | FAMILIES,
        hints=_HINTS,
        menu=True,
        help=f"The distribution of {name}, which agents expect and from which it is drawn.",
        group=GROUP,
    )
    size, step = float(f"{_DISASTER * std:.1g}"), 10.0 ** math.floor(math.log10(std / 4))
    degrees = "The degrees of freedom, which must exceed the order of every moment that is needed."
    skewness = "The skewness of the shock, which is negative if its lower tail is the long one."
    chance = "The probability of a disaster in each period."
    jump = "What a disaster adds to the shock, in the shock's own units."
    return ShockSettings(
        family,
        {
            "student": (slider("degrees", "Degrees of freedom", degrees, 10.0, 2.5, 40.0, 0.5),),
            "skew_normal": (slider("skewness", "Skewness", skewness, -0.5, -0.99, 0.99, 0.01),),
            "disaster": (
                slider("probability", "Disaster probability", chance, 0.02, 0.0, 0.2, 0.001),
                slider(
                    "disaster", "Disaster size", jump, size, 4 * size, -4 * size, step, soft=True
                ),
            ),
        },
    )


def find(base: solver.Model, key: str) -> Setting | None:
    """Return the setting with this key, if it is one of a shock's."""
    parts = key.split(".", 2)
    if len(parts) < 3 or parts[0] != "lab" or parts[2] not in base.shocks:
        return None
    return next((one for one in shock_settings(base)[parts[2]].all() if one.key == key), None)
