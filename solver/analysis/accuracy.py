"""The results of the checks on accuracy, and the statistic of den Haan and Marcet (1994)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from solver.arrays import Flags, Floats
from solver.simulation.named_results import position

ROUND_OFF = 1e-10


@dataclass(frozen=True, eq=False)
class Errors:
    """Signed errors without units: `values` is (points, names), NaN where there is none.

    `worst` is the largest absolute error at each point among the names in `main`. `mean` and `max`
    sum it up over the points that have one, and `undefined_share` counts the others: there the
    solution exploded, or left the set on which the equations make sense. `ignored_chance`
    is the mean probability of the shocks that Euler errors leave out of their expectations,
    because tomorrow would be outside that set.
    """

    names: tuple[str, ...]
    values: Floats = field(repr=False)
    main: tuple[str, ...]
    units: Mapping[str, str] = field(repr=False)
    judged_on: str = field(default="", repr=False)
    ignored_chance: float = field(default=0.0, repr=False)

    def __getitem__(self, name: str) -> Floats:
        return self.values[:, position(name, self.names, "name")]

    def only(self, name: str) -> "Errors":
        """The same errors, summed up over one name."""
        position(name, self.names, "name")
        return replace(self, main=(name,))

    @property
    def worst(self) -> Floats:
        worst = abs(self.values[:, [name in self.main for name in self.names]]).max(axis=1)
        return np.where(np.isfinite(worst), worst, np.nan)

    @property
    def log10(self) -> Floats:
        """log10 of `worst`, no lower than -16."""
        return np.log10(np.maximum(self.worst, 1e-16))

    @property
    def undefined_share(self) -> float:
        return float(np.isnan(self.worst).mean())

    @property
    def mean(self) -> float:
        return float(np.nanmean(self.worst)) if self.undefined_share < 1 else np.nan

    @property
    def max(self) -> float:
        return float(np.nanmax(self.worst)) if self.undefined_share < 1 else np.nan


@dataclass(frozen=True, eq=False)
class DenHaanMarcet:
    """One statistic a seed; for a true solution it is chi-square with `degrees` degrees.

    A seed on which the path exploded or the equations were undefined has NaN, and counts in
    `undefined_share` alone. If there is nothing to test, `note` says why and `statistics` is empty.
    """

    statistics: Floats = field(repr=False)
    degrees: int
    note: str = ""

    @property
    def p_values(self) -> Floats:
        return special.chdtrc(self.degrees, self.statistics)

    @property
    def undefined_share(self) -> float:
        return float(np.isnan(self.statistics).mean()) if len(self.statistics) else 0.0

    @property
    def rejected_share(self) -> float:
        """The share of seeds in the upper 5% tail."""
        return self._share(self.p_values < 0.05)

    @property
    def lower_share(self) -> float:
        """The share of seeds in the lower 5% tail."""
        return self._share(self.p_values > 0.95)

    def _share(self, flags: Flags) -> float:
        usable = np.isfinite(self.statistics).sum()
        return float(flags.sum() / usable) if usable else np.nan


def orthogonality_statistic(residuals: Floats, instruments: Floats) -> float:
    """T m' V^-1 m, where m and V are the mean and second moment of residuals x instruments.

    It is the explained sum of squares when ones are regressed on those products.
    """
    products = (residuals[:, :, None] * instruments[:, None, :]).reshape(len(residuals), -1)
    if not np.isfinite(products).all():
        return np.nan
    ones = np.ones(len(products))
    return float(ones @ products @ np.linalg.lstsq(products, ones)[0])


def independent_columns(columns: Floats, most: int) -> list[int]:
    """The first columns, up to `most`, that are not combinations of those before them."""
    kept: list[int] = []
    for i in range(columns.shape[1]):
        if len(kept) == most:
            break
        rest = (
            columns[:, i] - columns[:, kept] @ np.linalg.lstsq(columns[:, kept], columns[:, i])[0]
        )
        if np.linalg.norm(rest) > 1e-3 * np.linalg.norm(columns[:, i]):
            kept.append(i)
    return kept
