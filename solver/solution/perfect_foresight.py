"""Exact deterministic paths, as users ask for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from solver.algebra.dense import cholesky
from solver.analysis.accuracy import Errors
from solver.arguments import whole_number
from solver.arrays import Floats
from solver.errors import ModelError
from solver.foresight.problem import (
    ForesightProblem,
    ForesightResult,
    around_steady_state,
    course_of_file,
)
from solver.model import Model
from solver.model.experiment import has_experiment
from solver.simulation.named_results import columns, numbers, position
from solver.simulation.path import Path, State, mask_explosion
from solver.simulation.schemes import check_scheme
from solver.simulation.shocks import checked_shocks, impulse, require_periods
from solver.solution.base import BaseSolution
from solver.solution.expectational_errors import require_plain
from solver.watching import memory_limit

Start = Model | Mapping[str, float] | State | str | None
PERIODS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class ForesightPath(Path):
    """An exact path, or an exact response. It was solved over `horizon` periods.

    `error` estimates its own absolute error, in the units of `distance`. `terminal` holds the
    levels to which it is headed, and `shocks` each shock's distance from its steady value.
    `initial` is the steady state that a file's own experiment leaves, or None if it leaves none.
    """

    error: Errors = field(repr=False)
    warnings: tuple[str, ...]
    horizon: int
    terminal: Mapping[str, float] = field(repr=False)
    initial: Mapping[str, float] | None = field(default=None, repr=False)
    shocks: Mapping[str, Floats] = field(repr=False)
    _outcomes: tuple[ForesightResult, ...] = field(repr=False)

    def approximation(self, order: int, scheme: str = "tp") -> Path:
        """The same experiment by perturbation around `terminal`, with the risk terms off.

        Only TP can follow shocks that are announced. It is then the exact path's Taylor
        polynomial in the size of the experiment, as it is for a surprise.
        """
        order, scheme = whole_number(order, "The order", 1), check_scheme(scheme)
        with np.errstate(all="ignore"):
            values = _net([each.approximation(order, scheme) for each in self._outcomes])
        values = values[:, : len(self.variables)]
        return Path(self.variables, values, mask_explosion(values), self.logs)

    def distance(self, path: Path) -> Errors:
        """Each variable of `path` less this one's, in the units of `Accuracy.distance`."""
        if not isinstance(path, Path) or (path.variables, path.logs, len(path)) != (
            self.variables,
            self.logs,
            len(self),
        ):
            raise ModelError("The path must have the same periods and variables, the same in logs.")
        return _in_units(self._outcomes[0], path.values - self.values)


def perfect_foresight(
    model: Model,
    shocks: ArrayLike | None = None,
    *,
    start: Start = None,
    permanent: Mapping[str, float] | None = None,
    periods: int | None = None,
    horizon: float | None = None,
    memory: float | None = None,
) -> ForesightPath:
    """Solve f(y_{t+1}, y_t, y_{t-1}, u_t) = 0 for all t, with every shock known from period 0.

    `shocks` is (periods, len(model.shocks)), in the model's units. After its last row each shock
    is zero, or at its value in `permanent` for ever. `start` gives lagged states as for `simulate`,
    or is another model, whose steady state the economy leaves. The path has `periods` rows: by
    default those of `shocks`, or 100.

    With no `shocks`, `start` or `permanent`, the experiment is the file's own, cut after its
    `periods` unless `horizon` is infinite.

    Newton's method solves all periods at once, and the horizon is lengthened until the answer no
    longer depends on it. A `horizon` instead puts the variables at the terminal steady state from
    that period on, as Dynare's `periods` does. Raises `ConvergenceError`, and `LimitError` past
    `memory` bytes.
    """
    require_plain(model, "perfect_foresight")
    with np.errstate(all="ignore"):
        if shocks is None and start is None and permanent is None:
            if not has_experiment(model):
                raise ModelError(
                    "This file has no `simul` or `perfect_foresight_solver`. Give `shocks`, a "
                    "`start` or `permanent` values."
                )
            course, length = course_of_file(model)
        else:
            none = np.zeros((0, len(model.shocks)))
            drawn = none if shocks is None else checked_shocks(model, shocks)
            lags, lasting = _lags(model, start), _lasting(model, permanent)
            course, length = around_steady_state(model, lags, drawn, lasting), len(drawn)
        if horizon is not None:
            least = max(1, len(course.shocks))
            cut = None if horizon == np.inf else whole_number(horizon, "The horizon", least)
            course, length = replace(course, horizon=cut), min(length, cut or length)
        if periods is None:
            periods = length or course.horizon or PERIODS
        return _result([_followed(course, periods, memory)], response=False)


def exact_response(
    model: Model,
    shock: str | None = None,
    *,
    size: float = 1.0,
    periods: int = 40,
    start: Start = None,
    memory: float | None = None,
) -> ForesightPath:
    """The exact path after one shock in period 0 with none to follow, less the path with none.

    The arguments are those of `impulse_response`. No risk is expected, so compare it with its
    `approximation`.
    """
    require_plain(model, "exact_response")
    kick = cholesky(model.covariance) @ impulse(model, shock, size)
    with np.errstate(all="ignore"):
        course = around_steady_state(model, _lags(model, start), kick[None], 0 * kick)
        both = course, replace(course, shocks=course.shocks[:0])
        return _result([_followed(each, periods, memory) for each in both], response=True)


def _followed(course: ForesightProblem, periods: int, memory: float | None) -> ForesightResult:
    require_periods(periods, 4 * len(course.model.system.names))
    if course.horizon is not None and periods > course.horizon:
        raise ModelError(
            f"A path that is cut after {course.horizon} periods cannot show {periods}. "
            "Raise `horizon`, or leave it out."
        )
    return course.follow(periods, memory_limit(memory))


def _net(paths: list[Floats]) -> Floats:
    return paths[0] - paths[1] if len(paths) > 1 else paths[0].copy()


def _result(outcomes: list[ForesightResult], response: bool) -> ForesightPath:
    first = outcomes[0]
    model, count = first.course.model, len(first.course.model.variables)
    values, system = _net([each.values for each in outcomes]), model.system
    exploded = mask_explosion(values)
    last, initial = values[-1, system.states], first.course.initial
    return ForesightPath(
        model.variables,
        values[:, :count],
        exploded,
        () if response else model.logs,
        None if response else State(numbers(system.state_labels, last), last, ("foresight",)),
        error=_in_units(first, np.sum([each.errors for each in outcomes], axis=0)[:, :count]),
        warnings=tuple(dict.fromkeys(note for each in outcomes for note in each.warnings)),
        horizon=first.horizon,
        terminal=numbers(model.variables, first.course.ending.levels),
        initial=None if initial is None else numbers(model.variables, initial),
        shocks=columns(model.shocks, first.shocks),
        _outcomes=tuple(outcomes),
    )


def _in_units(outcome: ForesightResult, gaps: Floats) -> Errors:
    model = outcome.course.model
    names, level = model.variables, abs(outcome.course.ending.levels[: len(model.variables)])
    plain = (level <= 1e-8 * outcome.sizes[: len(names)]) | np.isin(names, model.logs)
    units = {n: "own units" if p else "steady state" for n, p in zip(names, plain, strict=True)}
    return Errors(names, gaps / np.where(plain, 1.0, level), names, units)


def _lasting(model: Model, permanent: Mapping[str, float] | None) -> Floats:
    if not isinstance(permanent, Mapping | None):
        raise ModelError('`permanent` maps shocks to their lasting values, as in {"e": 0.01}.')
    found = np.zeros(len(model.shocks))
    for name, value in (permanent or {}).items():
        if not (isinstance(value, Real) and np.isfinite(float(value))):
            raise ModelError(f"The lasting value of {name} must be a finite number, not {value!r}.")
        found[position(name, model.shocks, "shock")] = value
    return found


def _lags(model: Model, start: Start) -> Floats:
    if isinstance(start, Model):
        start = _resting_states(model, start)
    elif isinstance(start, State):
        start = start.levels
    elif isinstance(start, str) and start != "deterministic":
        raise ModelError(
            f"A deterministic path cannot start from {start!r}. Give the levels of states, another "
            "model, or the `state` of a path."
        )
    verbs = BaseSolution()
    verbs.model = model
    return verbs._levels(start)


def _resting_states(model: Model, other: Model) -> dict[str, float]:
    """The states after a long rest in `other`. A new planner is bound by no promise."""
    levels = dict(zip(other.system.names, other.steady_vector.tolist(), strict=True))
    for name in (*other.logs, *model.logs):
        if name in levels and (name in other.logs) != (name in model.logs):
            levels[name] = float((np.exp if name in other.logs else np.log)(levels[name]))
    start = model.planner_start({n: levels[n] for n in model.variables if n in levels})
    for label in model.states:
        name = label.rpartition("(")[0]
        if name in levels:
            start[label] = levels[name]
        elif name in model.variables and start[label] == model.steady_state[name]:
            raise ModelError(
                f"The starting model has no variable `{name}`. Give the levels of the states."
            )
    return start
