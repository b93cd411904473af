"""Calibration: the parameter values at which a result equals its target."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import ModelError, SolverError, TargetError
from solver.experiments.cached_objective import PLAIN, CachedObjective, checked_range, listed
from solver.experiments.sweep import Parallel, Progress, Result
from solver.model import Model

_STEPS = np.concatenate([2.0 ** np.arange(-9, -2), np.arange(1, 9) / 4, 2.0 ** np.arange(2, 21)])
"""The distances from the model's own value that a scan tries, as multiples of that value."""
_AT_ONCE = 4
_EDGE_STEPS = 36
_RESTARTS = 4
_MET = 1e-9
"""A target is met if the relative residual is below this."""
_NEARLY_MET = 1e-6
"""Up to this relative residual, a target is met if the result is no more accurate than that."""
_EXACT = 1e-13
"""A scanned point with this relative residual is a solution even without a change of sign."""
_RESOLUTION = 1e-9
"""The relative precision to which an extremum, or the edge of the solvable region, is located."""
_DIFFERENCE_STEP = 1e-7
"""The relative step of a one-sided difference: near the square root of machine precision."""


def calibrate(
    model: Model,
    parameters: str | Iterable[str],
    result: Result,
    target: float | Mapping[str, float] | Sequence[float],
    *,
    order: int = 2,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    dividing_line: float | None = None,
    memory: float | None = None,
    executor: Parallel = None,
    progress: Progress | None = None,
) -> Model:
    """Find the parameter values at which `result(solution)` equals `target`.

    With one parameter, a scan moves outwards from the model's value until it brackets the target,
    and Brent's method finishes. Several parameters are found by nonlinear least squares. The model
    need not have a solution at its own values.

    Parameters
    ----------
    model : Model
    parameters : str or iterable of str
        The free parameters to calibrate.
    result : callable
        Maps a `Solution` to a number, or to a mapping from names to numbers.
    target : float, mapping or sequence of float
        One target for each parameter. A mapping selects quantities of the result by name.
    order : int
        The order of the solutions.
    bounds : mapping of str to (low, high), optional
        Limits on the parameters.
    dividing_line, memory
        As for `solve`.
    executor : "processes" or concurrent.futures.Executor, optional
        Solves several points in parallel, as in `sweep`.
    progress : callable, optional
        Called with the approximate fraction of the work that is done.

    Returns
    -------
    Model
        The model at the calibrated values.

    Raises
    ------
    TargetError
        If the target cannot be reached. It gives the range of values that can.

    Examples
    --------
    >>> import solver
    >>> model = solver.load("growth")
    >>> calibrated = solver.calibrate(model, "beta", lambda s: s.steady_state["k"], 0.07, order=1)
    >>> round(calibrated.parameters["beta"], 4)
    0.9132
    """
    names, bounds = listed(parameters), dict(bounds or {})
    settings = {"order": order, "dividing_line": dividing_line, "memory": memory}
    objective = CachedObjective(model, names, result, settings, executor)
    if unknown := sorted(bounds.keys() - set(names)):
        raise ModelError(f"`bounds` names `{unknown[0]}`, which is not being calibrated.")
    ends = [checked_range(name, bounds.get(name, (-np.inf, np.inf)), False) for name in names]
    low, high = np.array(ends).T
    targets = _targets(target, _quantities(objective, low, high), len(names))
    goal = np.array(list(targets.values()))
    search = TargetSearch(
        objective, list(targets), goal, low, high, progress or (lambda share: None)
    )
    point = search.solve_one() if len(names) == 1 else search.solve_several()
    if point is None:
        raise search.failure()
    search.progress(1.0)
    return model.with_parameters(**dict(zip(names, point.tolist(), strict=True)))


def _quantities(objective: CachedObjective, low: Floats, high: Floats) -> list[str]:
    """Return the names in the result, at the model's own values or the first that solve."""
    try:
        return list(objective.at_baseline())
    except SolverError:
        start = np.clip(objective.baseline, low, high)
        units = np.where(start == 0, np.minimum(1.0, high - low), abs(start))
        moves = np.vstack([np.diag(units), -np.diag(units)])
        for step in (0.0, *_STEPS):
            for evaluation in objective.evaluate(np.clip(start + step * moves, low, high)):
                if evaluation.status == "ok":
                    return list(evaluation.values)
        raise


def _targets(target: object, quantities: list[str], count: int) -> dict[str, float]:
    try:
        if not isinstance(target, Mapping):
            target = dict(zip(quantities, np.ravel(np.array(target, float)), strict=True))
        found = {name: float(value) for name, value in target.items()}
    except (TypeError, ValueError):
        found = {}
    if not found or not found.keys() <= set(quantities) or not np.isfinite([*found.values()]).all():
        wanted = f"a mapping from some of {', '.join(quantities[:12])} to finite numbers"
        wanted = "a finite number" if quantities == [PLAIN] else wanted
        raise ModelError(f"The target must be {wanted}.")
    if len(found) != count:
        raise ModelError(
            f"Give as many targets as parameters: these are {len(found)} and {count}. For several, "
            "the result and the target are mappings."
        )
    return found


@dataclass(frozen=True, eq=False)
class TargetSearch:
    """Solves quantities(parameters) = `goal`, with the parameters between `low` and `high`."""

    objective: CachedObjective
    quantities: list[str]
    goal: Floats
    low: Floats
    high: Floats
    progress: Progress

    @property
    def start(self) -> Floats:
        return np.clip(self.objective.baseline, self.low, self.high)

    @property
    def units(self) -> Floats:
        return np.where(self.start == 0, np.minimum(1.0, self.high - self.low), abs(self.start))

    def residuals(self, points: Floats) -> Floats:
        return self.objective.values(np.atleast_2d(points), self.quantities) - self.goal

    def solve_one(self) -> Floats | None:
        """Solve for one parameter: find the nearest sign change, or one next to an extremum."""
        from scipy import optimize

        grid: Floats = self.start
        for grid in self._scan(0):
            if (found := self._crossing(grid)) is not None:
                return found
        residuals = self.residuals(grid[:, None])[:, 0]
        if not np.isfinite(residuals).any():
            return None
        for sign in (1, -1):
            i = int(np.nanargmin(sign * residuals))
            if 0 < i < len(grid) - 1:
                with np.errstate(all="ignore"):
                    peak = optimize.minimize_scalar(
                        lambda x, sign=sign: sign * self.residuals(np.array([x]))[0, 0],
                        bounds=(grid[i - 1], grid[i + 1]),
                        options={"xatol": _RESOLUTION * (grid[i + 1] - grid[i - 1]), "maxiter": 60},
                    )
                if (found := self._crossing(np.union1d(grid, peak.x))) is not None:
                    return found
        return None

    def solve_several(self) -> Floats | None:
        """Solve for several: least squares from the model's values, then from scanned points."""
        if (found := self._least_squares(self.start)) is not None:
            return found
        for i in range(len(self.goal)):
            list(self._scan(i))
        points, residuals = self._visited()
        for best in np.argsort(abs(residuals / self._sizes()).sum(axis=1))[1::3][:_RESTARTS]:
            if (found := self._least_squares(points[best])) is not None:
                return found
        return None

    def failure(self) -> TargetError:
        points, residuals = self._visited()
        names = self.objective.names
        moved = " and ".join(f"`{name}`" for name in names)
        if not len(points):
            return TargetError(
                f"No value of {moved} that was tried gives a result. Calibrate other parameters."
            )
        values = self.objective.values(points, self.quantities)
        ends = zip(values.min(axis=0).tolist(), values.max(axis=0).tolist(), strict=True)
        reachable = dict(zip(self.quantities, ends, strict=True))
        ranges = "; ".join(
            f"{'the result' if name == PLAIN else f'`{name}`'} from {low:.6g} to {high:.6g}"
            for name, (low, high) in reachable.items()
        )
        best = abs(residuals / self._sizes()).sum(axis=1).argmin()
        place = ", ".join(f"{n} = {x:.6g}" for n, x in zip(names, points[best], strict=True))
        fix = "Choose a target in that range, or another parameter."
        if all(a <= goal <= b for goal, (a, b) in zip(self.goal, reachable.values(), strict=True)):
            cause = "The result jumps over the target"
            if len(names) > 1:
                cause = "The targets cannot all be met at once"
            fix = f"{cause}. Choose other targets or parameters."
        return TargetError(
            f"{_shown(self.goal)} cannot be reached. Moving {moved} takes {ranges}. The nearest "
            f"is {_shown(values[best])}, at {place}. {fix}",
            reachable,
        )

    def _report_progress(self) -> None:
        """Report progress. The total is unknown, so the fraction tends to one as solves add up."""
        self.progress(1 - 1 / (1 + len(self.objective.known) / (40 * len(self.goal))))

    def _visited(self) -> tuple[Floats, Floats]:
        points = np.array([np.frombuffer(key) for key in self.objective.known])
        residuals = self.residuals(points)
        good = np.isfinite(residuals).all(axis=1)
        return points[good], residuals[good]

    def _sizes(self) -> Floats:
        """Return the scale of each residual: the target, or the first residual if that is zero."""
        first = np.nan_to_num(abs(self.residuals(self.start)[0]))
        sizes = np.where(self.goal == 0, first, self.goal)
        return np.where(sizes == 0, 1.0, abs(sizes))

    def _met(self, point: Floats) -> bool:
        residual = abs(self.residuals(point)[0])
        if (residual <= _MET * self._sizes()).all():
            return True
        if not (residual <= _NEARLY_MET * self._sizes()).all():
            return False
        return bool((residual <= 10 * self.objective.noise(point, self.quantities)).all())

    def _scan(self, i: int) -> Iterator[Floats]:
        """Yield ever larger sorted grids for parameter i, bisecting where solutions cease."""
        start, low, high = self.start, self.low[i], self.high[i]

        def solvable(values: Floats) -> Flags:
            points = np.where(np.arange(len(start)) == i, values[:, None], start)
            return np.asarray(np.isfinite(self.residuals(points)).all(axis=1))

        grid, steps = start[i : i + 1], _STEPS * self.units[i]
        if np.isfinite(high - low):
            steps = np.union1d(steps[steps < high - low], np.linspace(0, high - low, 25)[1:])
        for first in range(0, len(steps), _AT_ONCE):
            some = steps[first : first + _AT_ONCE]
            grid = np.union1d(grid, np.clip(start[i] + np.append(some, -some), low, high))
            yield grid
            for _ in range(_EDGE_STEPS):
                good, gaps = solvable(grid), np.diff(grid)
                wide = gaps > _RESOLUTION * (abs(grid[1:]) + self.units[i])
                edges = (good[1:] != good[:-1]) & wide
                if not edges.any():
                    break
                grid = np.union1d(grid, (grid[:-1] + gaps / 2)[edges])
                yield grid
            self._report_progress()

    def _crossing(self, grid: Floats) -> Floats | None:
        """Return the nearest root on the grid. A sign change may be a pole, so each is checked."""
        from scipy import optimize

        residuals, found = self.residuals(grid[:, None])[:, 0], []
        for (a, left), (b, right) in pairwise(zip(grid, np.sign(residuals), strict=True)):
            if left * right <= 0:
                with suppress(ValueError, RuntimeError):
                    root = optimize.brentq(
                        lambda x: self.residuals(np.array([x]))[0, 0], a, b, xtol=1e-16 * (b - a)
                    )
                    if self._met(np.array([root])):
                        found.append(root)
        found += grid[abs(residuals) <= _EXACT * self._sizes()].tolist()
        return np.array([min(found, key=lambda x: abs(x - self.start[0]))]) if found else None

    def _least_squares(self, start: Floats) -> Floats | None:
        from scipy import optimize

        sizes, units = self._sizes(), self.units

        def jacobian(point: Floats) -> Floats:
            """Take each difference on a side that is within the bounds and has a solution."""
            self._report_progress()
            steps = _DIFFERENCE_STEP * np.maximum(abs(point), 1e-3 * units)
            found = np.full((len(point), len(point)), np.nan)
            for step in (steps, -steps):
                inside = (self.low <= point + step) & (point + step <= self.high)
                need = inside & np.isnan(found).any(axis=1)
                moved = self.residuals(point + np.diag(step)[need]) - self.residuals(point)
                found[need] = moved / step[need, None]
            return np.nan_to_num(found / sizes).T

        if not np.isfinite(self.residuals(start)).all():
            return None
        with np.errstate(all="ignore"):
            point = optimize.least_squares(
                lambda point: self.residuals(point)[0] / sizes,
                start,
                jacobian,
                (self.low, self.high),
                x_scale=units,
                xtol=1e-15,
                gtol=1e-15,
                max_nfev=100,
            ).x
        return point if self._met(point) else None


def _shown(values: Floats) -> str:
    text = ", ".join(f"{value:.6g}" for value in values)
    return text if len(values) == 1 else f"({text})"
