"""Local sensitivity: the elasticity of a result with respect to each parameter."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.experiments.cached_objective import CachedObjective, listed, table_of
from solver.experiments.sweep import Parallel, Progress, Result
from solver.model import Model

if TYPE_CHECKING:
    import pandas as pd

_FIRST_STEP = 2.0**-8
_SHRINK = 3.0
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 18
_ONE_SIDED_ROUNDS = 9
"""One side may fail only because the step crosses a nearby boundary, so it gets this many tries."""
_CONVERGED = 1e-8
"""The steps stop shrinking when the estimated relative error is below this."""
_WARNING_THRESHOLD = 1e-6
"""An elasticity whose estimated error is above this gets a `reason`."""
_KINK_ERRORS, _KINK_SHARE = 1000, 1e-3
"""At a kink the one-sided derivatives differ by this many errors, plus this share of their mean."""


class Derivative(NamedTuple):
    """A numerical derivative. `floor` is the part of its `error` that is rounding error."""

    value: float
    error: float
    floor: float
    reason: str = ""

    @property
    def converged(self) -> bool:
        return self.error <= _CONVERGED * abs(self.value) + 8 * self.floor


_NONE = Derivative(math.nan, math.inf, 0.0, "There is no result on either side of this value.")


def elasticities(
    model: Model,
    result: Result,
    *,
    order: int = 2,
    parameters: Iterable[str] | None = None,
    dividing_line: float | None = None,
    memory: float | None = None,
    executor: Parallel = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """Return d log(result) / d log(p) for each free parameter p, at the model's own values.

    The steady state and the solution are recomputed as p changes. Finite differences over shrinking
    steps are extrapolated to a step of zero, by Richardson's method.

    Parameters
    ----------
    model : Model
    result : callable
        Maps a `Solution` to a number, or to a mapping from names to numbers.
    order : int
        The order of the solutions.
    parameters : iterable of str, optional
        The default is all free parameters.
    dividing_line, memory
        As for `solve`.
    executor, progress
        As for `calibrate`.

    Returns
    -------
    DataFrame
        Indexed by parameter, or by (quantity, parameter) if the result is a mapping. The columns
        are the `value`; its `kind`, which is "elasticity", or "derivative" if the result or the
        parameter is zero; its estimated `error`; and a `reason` if it needs care, as at a kink.

    Examples
    --------
    Steady-state capital is (alpha beta)^(1 / (1 - alpha)), with alpha = 0.1:

    >>> import solver
    >>> model = solver.load("growth")
    >>> table = solver.elasticities(model, lambda s: s.steady_state["k"], parameters=["beta"])
    >>> round(float(table.loc["beta", "value"]), 4)
    1.1111
    """
    names = model.free_parameters if parameters is None else listed(parameters)
    settings = {"order": order, "dividing_line": dividing_line, "memory": memory}
    objective = CachedObjective(model, names, result, settings, executor)
    here, baseline = objective.at_baseline(), objective.baseline
    quantities, levels = list(here), np.array(list(here.values()))
    if not np.isfinite(levels).any():
        raise ModelError(
            "The result is not a finite number at these parameters, so it has no elasticities. "
            "Choose another result, or move the parameters."
        )
    noise = objective.noise(baseline, quantities) + np.spacing(abs(levels))
    derivatives, rows = _derivatives(objective, quantities, levels, noise, progress), []
    for q, level in enumerate(levels):
        for derivative, at in zip(derivatives, baseline, strict=True):
            relative = at != 0 and abs(level) > 10 * noise[q]
            unit = at / level if relative else 1.0
            value, error = derivative[q].value * unit, derivative[q].error * abs(unit)
            reason, size = derivative[q].reason, max(abs(value), 1.0) if relative else abs(value)
            if not (reason or derivative[q].converged or error <= _WARNING_THRESHOLD * size):
                reason = "The result is not smooth here, so check the estimated error."
            kind = "elasticity" if relative else "derivative"
            rows.append((0.0 if abs(value) <= error else value, kind, error, reason))
    table = table_of(rows, ("value", "kind", "error", "reason"), quantities, names)
    if progress:
        progress(1.0)
    return table


def _derivatives(
    objective: CachedObjective,
    quantities: list[str],
    levels: Floats,
    noise: Floats,
    progress: Progress | None,
) -> list[list[Derivative]]:
    """Return the derivatives by parameter and quantity, shrinking steps until they converge."""
    baseline = objective.baseline
    firsts = _FIRST_STEP * np.where(baseline == 0, 1.0, abs(baseline))
    moves: list[list[Floats]] = [[] for _ in baseline]
    found = [[_NONE] * len(levels) for _ in baseline]
    active, needed = list(range(len(baseline))), np.flatnonzero(np.isfinite(levels))
    for iteration in range(_MOST_ROUNDS):
        if not active:
            break
        steps = (np.diag(firsts) / _SHRINK**iteration)[active]
        points = np.vstack([baseline + steps, baseline - steps])
        values = objective.values(points, quantities) - levels
        for place, i in enumerate(active):
            moves[i].append(values[place :: len(active)])
            sizes = firsts[i] / _SHRINK ** np.arange(iteration + 1)
            for q in needed:
                up, down = np.array(moves[i])[:, :, q].T
                found[i][q] = _derivative(up, down, sizes, noise[q])
        if iteration + 1 >= _LEAST_ROUNDS:
            last = iteration + 1 >= _ONE_SIDED_ROUNDS
            for i in list(active):
                if all(found[i][q].converged and (last or not found[i][q].reason) for q in needed):
                    active.remove(i)
        if progress:
            progress(1 - 0.7 ** (iteration + 1))
    return found


def _derivative(up: Floats, down: Floats, steps: Floats, noise: float) -> Derivative:
    """Return the central derivative, or a one-sided one at a kink or a boundary."""
    floors = noise / steps
    central = _extrapolated((up - down) / (2 * steps), floors, 2)
    forward, backward = (_extrapolated(side / steps, 2 * floors, 1) for side in (up, -down))
    if math.isfinite(central.error):
        gap = abs(forward.value - backward.value)
        if gap > _KINK_ERRORS * (forward.error + backward.error) + _KINK_SHARE * abs(central.value):
            return forward._replace(
                reason="The result has a kink here. This is the derivative for a rise."
            )
        return central
    for side, way in ((forward, "rise"), (backward, "fall")):
        if math.isfinite(side.error):
            reason = f"There is a result on one side only. This is the derivative for a {way}."
            return side._replace(reason=reason)
    return _NONE


def _extrapolated(quotients: Floats, floors: Floats, power: int) -> Derivative:
    """Return the best entry of Richardson's table, for errors in powers of step^`power`."""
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
