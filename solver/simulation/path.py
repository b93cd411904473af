"""Simulated paths, and the state from which one can be resumed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from solver.arguments import whole_number
from solver.arrays import Floats
from solver.errors import ModelError
from solver.simulation.named_results import numbers, position
from solver.simulation.statistics import batch_error, four_moments

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class State:
    """All that a scheme carries into the next period; pass it as `start` to go on.

    `levels` are the lagged states alone. A pruned scheme needs more, which is in `memory`.
    """

    levels: Mapping[str, float]
    memory: Floats = field(repr=False)
    origin: tuple[object, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Path:
    """`values` is (periods, variables), and row t has seen shock t.

    `exploded_at` is None or the first bad row, from which all values are NaN. For TP, `parts`
    holds the deviation from the steady state order by order.
    """

    variables: tuple[str, ...]
    values: Floats = field(repr=False)
    exploded_at: int | None = None
    logs: tuple[str, ...] = field(default=(), repr=False)
    state: State | None = field(default=None, repr=False)
    parts: tuple["Path", ...] = field(default=(), repr=False)

    def __getitem__(self, name: str) -> Floats:
        return self.values[:, position(name, self.variables)]

    def __len__(self) -> int:
        return len(self.values)

    def to_frame(self) -> "pd.DataFrame":
        """One row a period, one column a variable."""
        import pandas as pd

        index = pd.RangeIndex(len(self), name="period")
        return pd.DataFrame(self.values, index=index, columns=list(self.variables), copy=True)

    def in_levels(self) -> "Path":
        """A simulated path with the variables that `with_logs` put in logs back in levels."""
        values = self.values.copy()
        with np.errstate(over="ignore"):
            for name in self.logs:
                values[:, self.variables.index(name)] = np.exp(self[name])
        return replace(self, values=values, exploded_at=mask_explosion(values), logs=(), parts=())

    def mean(self, burn_in: int = 0) -> Mapping[str, float]:
        """Sample means after `burn_in` periods; NaN if the path exploded."""
        with np.errstate(all="ignore"):
            return numbers(self.variables, self._kept(burn_in).mean(axis=1))

    def std(self, burn_in: int = 0) -> Mapping[str, float]:
        """Sample standard deviations after `burn_in` periods."""
        with np.errstate(all="ignore"):
            return numbers(self.variables, self._kept(burn_in).std(axis=1))

    def standard_error(self, burn_in: int = 0) -> Mapping[str, float]:
        """The sampling error of `mean` under independent draws, from the means of 30 batches.

        It is too small if a batch is short against the model's persistence.
        """
        return numbers(self.variables, batch_error(self._kept(burn_in)))

    def statistics(self, burn_in: int = 0) -> "pd.DataFrame":
        """By variable, the sample's `mean`, `std`, `skewness` and excess `kurtosis`.

        Each has its sampling error, found as `standard_error` is, in `mean_error` and so on.
        """
        import pandas as pd

        return pd.DataFrame(four_moments(self._kept(burn_in)), index=list(self.variables))

    def _kept(self, burn_in: int) -> Floats:
        if whole_number(burn_in, "The burn-in", 0) >= len(self):
            raise ModelError(f"A burn-in of {burn_in} leaves none of the {len(self)} periods.")
        return np.ascontiguousarray(self.values[burn_in:].T)

    def _repr_html_(self) -> str:
        note = "" if self.exploded_at is None else f"<p>Exploded at t = {self.exploded_at}</p>"
        return note + self.to_frame().to_html(max_rows=10)


def mask_explosion(values: Floats) -> int | None:
    """Find the first row that is not finite, and put NaN in it and all after it."""
    finite = np.isfinite(values)
    if finite.all():
        return None
    first = int(np.argmin(finite.all(axis=1)))
    values[first:] = np.nan
    return first
