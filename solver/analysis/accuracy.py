"""The results of the checks on accuracy, and the statistic of den Haan and Marcet (1994)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from solver.arrays import Flags, Floats
from solver.simulation.named_results import position

ROUNDING_ERROR = 1e-10
"""A relative residual below this is treated as zero. An exact solution leaves about 1e-14."""
_LEVEL = 0.05
_COLLINEAR = 1e-3
"""An instrument adds nothing if the earlier ones explain all but this share of its norm."""


@dataclass(frozen=True, eq=False)
class Errors:
    """Signed, unit-free errors of a solution at a set of points, such as its Euler errors.

    `errors["name"]` is one column. The summaries use the largest absolute error at each point.

    Attributes
    ----------
    names : tuple of str
        The equations or variables, one for each column.
    values : (points, names) array
        NaN where the solution exploded or an equation is undefined.
    main : tuple of str
        The names that the summaries cover.
    units : mapping of str to str
        What each error is a share of.
    judged_on : str
        The state on which the solution was evaluated, which differs between pruning schemes.
    ignored_chance : float
        The mean probability of next period's shocks that were omitted from the expectations,
        because they would make an equation undefined.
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
        """Return the same errors, with summaries that cover one name.

        Parameters
        ----------
        name : str
            One of `names`.
        """
        position(name, self.names, "name")
        return replace(self, main=(name,))

    @property
    def worst(self) -> Floats:
        """The largest absolute error at each point, among the names in `main`."""
        worst = abs(self.values[:, [name in self.main for name in self.names]]).max(axis=1)
        return np.where(np.isfinite(worst), worst, np.nan)

    @property
    def log10(self) -> Floats:
        """log10 of `worst`, no lower than -16."""
        return np.log10(np.maximum(self.worst, 1e-16))

    @property
    def undefined_share(self) -> float:
        """The share of points that have no error, which `mean` and `max` omit."""
        return float(np.isnan(self.worst).mean())

    @property
    def mean(self) -> float:
        """The mean of `worst`."""
        return float(np.nanmean(self.worst)) if self.undefined_share < 1 else np.nan

    @property
    def max(self) -> float:
        """The maximum of `worst`."""
        return float(np.nanmax(self.worst)) if self.undefined_share < 1 else np.nan


@dataclass(frozen=True, eq=False)
class DenHaanMarcet:
    """The den Haan-Marcet test of whether expectational errors can be predicted.

    Attributes
    ----------
    statistics : (seeds,) array
        Chi-square for a true solution. NaN where the path exploded or an equation was undefined.
    degrees : int
        The degrees of freedom.
    note : str
        If there is nothing to test, the reason. `statistics` is then empty.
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
        return self._share(self.p_values < _LEVEL)

    @property
    def lower_share(self) -> float:
        """The share of seeds in the lower 5% tail."""
        return self._share(self.p_values > 1 - _LEVEL)

    def _share(self, flags: Flags) -> float:
        usable = np.isfinite(self.statistics).sum()
        return float(flags.sum() / usable) if usable else np.nan


def orthogonality_statistic(residuals: Floats, instruments: Floats) -> float:
    """Return T m' V^-1 m, where m and V are the mean and second moment of u_t ⊗ z_t.

    It equals the explained sum of squares when ones are regressed on those products.

    Parameters
    ----------
    residuals : (T, equations) array
        u_t, the expectational errors.
    instruments : (T, instruments) array
        z_t, known when the expectations were formed.
    """
    products = (residuals[:, :, None] * instruments[:, None, :]).reshape(len(residuals), -1)
    if not np.isfinite(products).all():
        return np.nan
    ones = np.ones(len(products))
    return float(ones @ products @ np.linalg.lstsq(products, ones)[0])


def independent_columns(columns: Floats, most: int) -> list[int]:
    """Return the first columns, up to `most`, that are not combinations of earlier ones."""
    kept: list[int] = []
    for i in range(columns.shape[1]):
        if len(kept) == most:
            break
        residual = (
            columns[:, i] - columns[:, kept] @ np.linalg.lstsq(columns[:, kept], columns[:, i])[0]
        )
        if np.linalg.norm(residual) > _COLLINEAR * np.linalg.norm(columns[:, i]):
            kept.append(i)
    return kept
