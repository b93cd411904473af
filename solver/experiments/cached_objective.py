"""A user's result as a cached function of some free parameters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.experiments.sweep import Parallel, Point, Progress, Result, in_chunks, rows_at
from solver.model import Model
from solver.model.model import adjustable_values
from solver.solution.solve import solve

if TYPE_CHECKING:
    import pandas as pd

PLAIN = "value"
"""The name of a result that is one number."""
_NUDGE = 1e-14
"""A relative change that alters only the last two digits of a parameter."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The quantities at one point. If one is missing, `status` and `reason` say why."""

    values: dict[str, float]
    status: str
    reason: str


@dataclass(frozen=True, eq=False)
class CachedObjective:
    """Evaluates `result(solve(model))` at values of the parameters `names`, each point once."""

    model: Model
    names: tuple[str, ...]
    result: Result
    settings: Point
    executor: Parallel
    known: dict[bytes, Evaluation] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(set(self.names)) < len(self.names):
            raise ModelError("A parameter is named twice. Name each once.")
        self.model.with_parameters(**dict.fromkeys(self.names, 0.0))  # Raises on a wrong name.

    @property
    def baseline(self) -> Floats:
        """The model's own parameter values."""
        values = adjustable_values(self.model)
        return np.array([values.get(name, np.nan) for name in self.names])

    def at_baseline(self) -> dict[str, float]:
        """Return the result at the model's own parameter values. Errors are not caught."""
        answer = self.result(solve(self.model, **self.settings))
        answers = answer if isinstance(answer, Mapping) else {PLAIN: answer}
        return {name: float(value) for name, value in answers.items()}

    def evaluate(self, points: Floats, progress: Progress | None = None) -> list[Evaluation]:
        """Evaluate each row of `points`, (points, parameters)."""
        new = {row.tobytes(): row for row in points if row.tobytes() not in self.known}
        keys = {f"p.{name}": name for name in self.names}
        work = partial(rows_at, self.model, keys, self.settings, self.result)
        asked: list[Point] = [dict(zip(keys, row.tolist(), strict=True)) for row in new.values()]
        for key, rows in zip(new, in_chunks(work, asked, self.executor, progress), strict=True):
            if not rows:
                raise ModelError("The result is an empty mapping. Return at least one number.")
            worst = next((row for row in rows if row["status"] != "ok"), rows[0])
            values = {row["quantity"]: row["value"] for row in rows if row["quantity"] is not None}
            self.known[key] = Evaluation(values, worst["status"], worst["reason"])
        return [self.known[row.tobytes()] for row in points]

    def values(
        self, points: Floats, quantities: Sequence[str], progress: Progress | None = None
    ) -> Floats:
        """Return the quantities at each point, (points, quantities), with NaN where one fails."""
        evaluations = self.evaluate(points, progress)
        table = [[each.values.get(name, np.nan) for name in quantities] for each in evaluations]
        return np.array(table, dtype=float).reshape(len(points), len(quantities))

    def noise(self, point: Floats, quantities: Sequence[str]) -> Floats:
        """Estimate each quantity's rounding error, by changing the parameters' last digits."""
        nudges = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, (6, len(point)))
        found = self.values(np.vstack([point, point * (1 + nudges)]), quantities)
        return np.fmax.reduce(abs(found - found[0]), axis=0, initial=0.0)


def listed(parameters: str | Iterable[str]) -> tuple[str, ...]:
    return (parameters,) if isinstance(parameters, str) else tuple(parameters)


def checked_range(name: str, ends: Any, finite: bool) -> tuple[float, float]:
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        low = high = np.nan
    if not low < high or (finite and not np.isfinite(high - low)):
        raise ModelError(f"The range of `{name}` must be (low, high), not {ends!r:.60}.")
    return low, high


def table_of(
    rows: Sequence[Any], columns: Sequence[str], quantities: Sequence[str], names: Sequence[str]
) -> "pd.DataFrame":
    """Return a table indexed by (quantity, parameter), or by parameter for a scalar result."""
    import pandas as pd

    index = pd.MultiIndex.from_product([quantities, names], names=["quantity", "parameter"])
    plain = list(quantities) == [PLAIN]
    return pd.DataFrame(rows, index.droplevel(0) if plain else index, list(columns))
