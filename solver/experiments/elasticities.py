"""How much a result moves with each parameter, at the model's own values."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.experiments.cached_objective import CachedObjective, listed, table_of
from solver.experiments.sweep import Progress, Result
from solver.model import Model

if TYPE_CHECKING:
    import pandas as pd

_FIRST_STEP = 2.0**-8
_SHRINK = 3.0
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 18
_SETTLED = 1e-8
_PROMISED = 1e-6


class Derivative(NamedTuple):
    """`floor` is the part of the error that is the result's own round-off."""

    value: float
    error: float
    floor: float
    reason: str = ""

    @property
    def settled(self) -> bool:
        return self.error <= _SETTLED * abs(self.value) + 8 * self.floor


_NONE = Derivative(math.nan, math.inf, 0.0, "There is no result on either side of this value.")


def elasticities(
    model: Model,
    result: Result,
    *,
    order: int = 2,
    parameters: Iterable[str] | None = None,
    dividing_line: float | None = None,
    memory: float | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """d log result / d log p for each free parameter p, with the steady state free to follow.

    Differences over shrinking steps are extrapolated to a step of zero, by Richardson's method.
    The table has a row for each parameter: `value`, its estimated `error`, a `reason` for any
    doubt, and the `kind`, which is "derivative" where the result or the parameter is zero.
    """
    names = model.free_parameters if parameters is None else listed(parameters)
    settings = {"order": order, "dividing_line": dividing_line, "memory": memory}
    gauge = CachedObjective(model, names, result, settings, executor)
    here, home = gauge.at_home(), gauge.home
    quantities, levels = list(here), np.array(list(here.values()))
    if not np.isfinite(levels).any():
        raise ModelError(
            "The result is not a finite number at these parameters, so it has no elasticities. "
            "Choose another result, or move the parameters."
        )
    noise = gauge.noise(home, quantities) + np.spacing(abs(levels))
    slopes, rows = _slopes(gauge, quantities, levels, noise, progress), []
    for q, level in enumerate(levels):
        for slope, at in zip(slopes, home, strict=True):
            relative = at != 0 and abs(level) > 10 * noise[q]
            unit = at / level if relative else 1.0
            value, error, reason = (
                slope[q].value * unit,
                slope[q].error * abs(unit),
                slope[q].reason,
            )
            if not (reason or slope[q].settled or error <= _PROMISED * max(abs(value), relative)):
                reason = "The result is not smooth here, so this is only as good as its error."
            kind = "elasticity" if relative else "derivative"
            rows.append((0.0 if abs(value) <= error else value, kind, error, reason))
    table = table_of(rows, ("value", "kind", "error", "reason"), quantities, names)
    if progress:
        progress(1.0)
    return table


def _slopes(
    gauge: CachedObjective,
    quantities: list[str],
    levels: Floats,
    noise: Floats,
    progress: Progress | None,
) -> list[list[Derivative]]:
    """For each parameter and quantity. A parameter is left alone once its slopes have settled."""
    home = gauge.home
    firsts = _FIRST_STEP * np.where(home == 0, 1.0, abs(home))
    moves: list[list[Floats]] = [[] for _ in home]
    found = [[_NONE] * len(levels) for _ in home]
    going, needed = list(range(len(home))), np.flatnonzero(np.isfinite(levels))
    for turn in range(_MOST_ROUNDS):
        if not going:
            break
        steps = (np.diag(firsts) / _SHRINK**turn)[going]
        values = gauge.values(np.vstack([home + steps, home - steps]), quantities) - levels
        for place, i in enumerate(going):
            moves[i].append(values[place :: len(going)])
            sizes = firsts[i] / _SHRINK ** np.arange(turn + 1)
            for q in needed:
                up, down = np.array(moves[i])[:, :, q].T
                found[i][q] = _slope(up, down, sizes, noise[q])
        if turn + 1 >= _LEAST_ROUNDS:
            # One side may fail only because the step crosses a boundary that is near.
            last = turn >= 8
            going = [
                i
                for i in going
                if not all(found[i][q].settled and (last or not found[i][q].reason) for q in needed)
            ]
        if progress:
            progress(1 - 0.7 ** (turn + 1))
    return found


def _slope(up: Floats, down: Floats, steps: Floats, noise: float) -> Derivative:
    floors = noise / steps
    central = _extrapolated((up - down) / (2 * steps), floors, 2)
    ahead, behind = (_extrapolated(side / steps, 2 * floors, 1) for side in (up, -down))
    if math.isfinite(central.error):
        gap = abs(ahead.value - behind.value)
        if gap > 1000 * (ahead.error + behind.error) + 1e-3 * abs(central.value):
            return ahead._replace(reason="The result has a kink here. This is for a rise.")
        return central
    for side, way in ((ahead, "rise"), (behind, "fall")):
        if math.isfinite(side.error):
            return side._replace(reason=f"There is a result on one side only. This is for a {way}.")
    return _NONE


def _extrapolated(quotients: Floats, floors: Floats, power: int) -> Derivative:
    """The best entry of Richardson's table, for errors in multiples of this power of the step."""
    best, above = _NONE, list[float]()
    for quotient, floor in zip(quotients.tolist(), floors.tolist(), strict=True):
        row = _row(quotient, above, power) if math.isfinite(quotient) else []
        for j in range(1, len(row)):
            error = max(abs(row[j] - row[j - 1]), abs(row[j] - above[j - 1])) + floor
            if error < best.error:
                best = Derivative(row[j], error, floor)
        above = row
    return best


def _row(first: float, above: Sequence[float], power: int) -> list[float]:
    row = [first]
    for j, old in enumerate(above, 1):
        row.append(row[-1] + (row[-1] - old) / (_SHRINK ** (power * j) - 1))
    return row
