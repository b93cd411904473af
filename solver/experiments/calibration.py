"""The parameter values at which a result meets its target."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import ModelError, SolverError, TargetError
from solver.experiments.cached_objective import PLAIN, CachedObjective, checked_range, listed
from solver.experiments.sweep import Progress, Result
from solver.model import Model

_STEPS = np.concatenate([2.0 ** np.arange(-9, -2), np.arange(1, 9) / 4, 2.0 ** np.arange(2, 21)])
"""A scan's distances from the model's own value, as multiples of it."""
_AT_ONCE = 4
_EDGE_STEPS = 36
_MET = 1e-9
_RESTARTS = 4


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
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Model:
    """The model with these parameters moved so that `result(solution)` is the `target`.

    For several parameters the result is a mapping, and the target a mapping of as many of its
    names. One parameter is scanned outwards, within its `bounds` and as far as the model has a
    solution, and Brent's method ends the search. Several are found by least squares. If the target
    cannot be reached, a `TargetError` gives the range that can. The model need not have a solution
    at its own values.
    """
    names, bounds = listed(parameters), dict(bounds or {})
    settings = {"order": order, "dividing_line": dividing_line, "memory": memory}
    gauge = CachedObjective(model, names, result, settings, executor)
    if strangers := sorted(bounds.keys() - set(names)):
        raise ModelError(f"`bounds` names `{strangers[0]}`, which is not among those to move.")
    ends = [checked_range(name, bounds.get(name, (-np.inf, np.inf)), False) for name in names]
    low, high = np.array(ends).T
    targets = _targets(target, _quantities(gauge, low, high), len(names))
    goal = np.array(list(targets.values()))
    search = TargetSearch(gauge, list(targets), goal, low, high, progress or (lambda share: None))
    point = search.alone() if len(names) == 1 else search.together()
    if point is None:
        raise search.failure()
    search.progress(1.0)
    return model.with_parameters(**dict(zip(names, point.tolist(), strict=True)))


def _quantities(gauge: CachedObjective, low: Floats, high: Floats) -> list[str]:
    """The result's names: at the model's own point, or else at the first that has a result."""
    try:
        return list(gauge.at_home())
    except SolverError:
        start = np.clip(gauge.home, low, high)
        units = np.where(start == 0, np.minimum(1.0, high - low), abs(start))
        moves = np.vstack([np.diag(units), -np.diag(units)])
        for step in (0.0, *_STEPS):
            for reading in gauge.read(np.clip(start + step * moves, low, high)):
                if reading.status == "ok":
                    return list(reading.values)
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
    gauge: CachedObjective
    quantities: list[str]
    goal: Floats
    low: Floats
    high: Floats
    progress: Progress

    @property
    def start(self) -> Floats:
        return np.clip(self.gauge.home, self.low, self.high)

    @property
    def units(self) -> Floats:
        return np.where(self.start == 0, np.minimum(1.0, self.high - self.low), abs(self.start))

    def misses(self, points: Floats) -> Floats:
        return self.gauge.values(np.atleast_2d(points), self.quantities) - self.goal

    def alone(self) -> Floats | None:
        """The nearest crossing that a scan finds, or one beside a peak that it stepped over."""
        from scipy import optimize

        line: Floats = self.start
        for line in self._scan(0):
            if (found := self._crossing(line)) is not None:
                return found
        misses = self.misses(line[:, None])[:, 0]
        for sign in (1, -1) if np.isfinite(misses).any() else ():
            if 0 < (i := int(np.nanargmin(sign * misses))) < len(line) - 1:
                with np.errstate(all="ignore"):
                    peak = optimize.minimize_scalar(
                        lambda x, sign=sign: sign * self.misses(np.array([x]))[0, 0],
                        bounds=(line[i - 1], line[i + 1]),
                        options={"xatol": 1e-9 * (line[i + 1] - line[i - 1]), "maxiter": 60},
                    )
                if (found := self._crossing(np.union1d(line, peak.x))) is not None:
                    return found
        return None

    def together(self) -> Floats | None:
        """Least squares from the model's own values, and then from the best points of scans."""
        if (found := self._descend(self.start)) is not None:
            return found
        for i in range(len(self.goal)):
            list(self._scan(i))
        points, misses = self._visited()
        for best in np.argsort(abs(misses / self._sizes()).sum(axis=1))[1::3][:_RESTARTS]:
            if (found := self._descend(points[best])) is not None:
                return found
        return None

    def failure(self) -> TargetError:
        points, misses = self._visited()
        names = self.gauge.names
        moved = " and ".join(f"`{name}`" for name in names)
        if not len(points):
            return TargetError(f"No value of {moved} that was tried gives a result. Move others.")
        values = self.gauge.values(points, self.quantities)
        ends = zip(values.min(axis=0).tolist(), values.max(axis=0).tolist(), strict=True)
        reachable = dict(zip(self.quantities, ends, strict=True))
        ranges = "; ".join(
            f"{'the result' if name == PLAIN else f'`{name}`'} from {low:.6g} to {high:.6g}"
            for name, (low, high) in reachable.items()
        )
        best = abs(misses / self._sizes()).sum(axis=1).argmin()
        place = ", ".join(f"{n} = {x:.6g}" for n, x in zip(names, points[best], strict=True))
        cure = "Choose a target in that range, or another parameter."
        if all(a <= goal <= b for goal, (a, b) in zip(self.goal, reachable.values(), strict=True)):
            cause = "The targets are not met together" if names[1:] else "It jumps over the target"
            cure = f"{cause}. Choose other targets or parameters."
        return TargetError(
            f"{_shown(self.goal)} cannot be reached. Moving {moved} takes {ranges}. The nearest "
            f"is {_shown(values[best])}, at {place}. {cure}",
            reachable,
        )

    def _tell(self) -> None:
        """No search knows its length, so the share nears one as the solves add up."""
        self.progress(1 - 1 / (1 + len(self.gauge.known) / (40 * len(self.goal))))

    def _visited(self) -> tuple[Floats, Floats]:
        points = np.array([np.frombuffer(key) for key in self.gauge.known])
        misses = self.misses(points)
        good = np.isfinite(misses).all(axis=1)
        return points[good], misses[good]

    def _sizes(self) -> Floats:
        """What a miss is measured against: the target, or the first miss if that is zero."""
        sizes = np.where(self.goal == 0, np.nan_to_num(abs(self.misses(self.start)[0])), self.goal)
        return np.where(sizes == 0, 1.0, abs(sizes))

    def _met(self, point: Floats) -> bool:
        miss = abs(self.misses(point)[0])
        if (miss <= _MET * self._sizes()).all():
            return True
        return bool((miss <= 1e-6 * self._sizes()).all()) and bool(
            (miss <= 10 * self.gauge.noise(point, self.quantities)).all()
        )

    def _scan(self, i: int) -> Iterator[Floats]:
        """Ever more values of one parameter, in order. The edges of the solvable are closed in."""
        start, low, high = self.start, self.low[i], self.high[i]

        def solvable(values: Floats) -> Flags:
            points = np.where(np.arange(len(start)) == i, values[:, None], start)
            return np.asarray(np.isfinite(self.misses(points)).all(axis=1))

        line, steps = start[i : i + 1], _STEPS * self.units[i]
        if np.isfinite(high - low):
            steps = np.union1d(steps[steps < high - low], np.linspace(0, high - low, 25)[1:])
        for first in range(0, len(steps), _AT_ONCE):
            some = steps[first : first + _AT_ONCE]
            line = np.union1d(line, np.clip(start[i] + np.append(some, -some), low, high))
            yield line
            for _ in range(_EDGE_STEPS):
                good, gaps = solvable(line), np.diff(line)
                edges = (good[1:] != good[:-1]) & (gaps > 1e-9 * (abs(line[1:]) + self.units[i]))
                if not edges.any():
                    break
                line = np.union1d(line, (line[:-1] + gaps / 2)[edges])
                yield line
            self._tell()

    def _crossing(self, line: Floats) -> Floats | None:
        """A change of sign may be a pole or a jump, so each root is checked."""
        from scipy import optimize

        misses, found = self.misses(line[:, None])[:, 0], []
        for (a, left), (b, right) in pairwise(zip(line, np.sign(misses), strict=True)):
            if left * right <= 0:
                with suppress(ValueError, RuntimeError):
                    root = optimize.brentq(
                        lambda x: self.misses(np.array([x]))[0, 0], a, b, xtol=1e-16 * (b - a)
                    )
                    found += [root] if self._met(np.array([root])) else []
        found += line[abs(misses) <= 1e-13 * self._sizes()].tolist()
        return np.array([min(found, key=lambda x: abs(x - self.start[0]))]) if found else None

    def _descend(self, start: Floats) -> Floats | None:
        from scipy import optimize

        sizes, units = self._sizes(), self.units

        def slopes(point: Floats) -> Floats:
            """Each difference is taken on a side that is within bounds and has a solution."""
            self._tell()
            steps, found = 1e-7 * np.maximum(abs(point), 1e-3 * units), np.nan * np.eye(len(point))
            for step in (steps, -steps):
                inside = (self.low <= point + step) & (point + step <= self.high)
                need = inside & np.isnan(found).any(axis=1)
                moved = self.misses(point + np.diag(step)[need]) - self.misses(point)
                found[need] = moved / step[need, None]
            return np.nan_to_num(found / sizes).T

        if not np.isfinite(self.misses(start)).all():
            return None
        with np.errstate(all="ignore"):
            point = optimize.least_squares(
                lambda point: self.misses(point)[0] / sizes,
                start,
                slopes,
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
