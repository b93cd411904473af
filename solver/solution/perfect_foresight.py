"""Perfect-foresight simulation: `perfect_foresight`, `exact_response` and their result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from solver.algebra.dense import cholesky
from solver.analysis.accuracy import Errors
from solver.arguments import whole_number
from solver.arrays import Floats
from solver.errors import ModelError
from solver.foresight.problem import around_steady_state
from solver.foresight.revisions import Plans, RealizedPath, path_of
from solver.model import Model
from solver.model.experiment import file_experiment, has_experiment
from solver.simulation.formulas import Context, history_of
from solver.simulation.named_results import columns, numbers, position
from solver.simulation.path import Path, State, mask_explosion
from solver.simulation.schemes import check_scheme
from solver.simulation.shocks import checked_shocks, impulse, require_periods
from solver.solution.base import BaseSolution
from solver.solution.expectational_errors import require_plain
from solver.watching import memory_limit

Start = Model | Mapping[str, float] | State | str | None
PERIODS = 100
_ZERO = 1e-8
"""A terminal value below this share of its variable's size along the path counts as zero."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ForesightPath(Path):
    """A perfect-foresight path or impulse response. Index it by variable, as any `Path`.

    Attributes
    ----------
    error : Errors
        The estimated absolute error of each value, in the units of `distance`.
    warnings : tuple of str
        Any doubts about the existence, uniqueness or accuracy of the path.
    horizon : int
        The number of periods that were solved for.
    terminal : mapping of str to float
        The terminal values of the variables, normally a steady state.
    initial : mapping of str to float, or None
        The steady state from which a file's own experiment starts, if it starts from one.
    shocks : mapping of str to (periods,) array
        Each shock's deviation from its steady-state value.
    """

    error: Errors = field(repr=False)
    warnings: tuple[str, ...]
    horizon: int
    terminal: Mapping[str, float] = field(repr=False)
    initial: Mapping[str, float] | None = field(default=None, repr=False)
    shocks: Mapping[str, Floats] = field(repr=False)
    _outcomes: tuple[RealizedPath, ...] = field(repr=False)

    def approximation(self, order: int, scheme: str = "tp") -> Path:
        """Return the same experiment by perturbation around `terminal`, without risk terms.

        Under TP this is the Taylor polynomial of the exact path in the size of the shocks.

        Parameters
        ----------
        order : int
            The order of the approximation.
        scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
            The pruning scheme. Above order 1, only "tp" can handle anticipated shocks.

        Returns
        -------
        Path
        """
        order, scheme = whole_number(order, "The order", 1), check_scheme(scheme)
        with np.errstate(all="ignore"):
            paths = [each.approximation(order, scheme) for each in self._outcomes]
            values, context = _net(paths)[:, : len(self.variables)], _context(self._outcomes, paths)
        return Path(self.variables, values, mask_explosion(values), self.logs, _context=context)

    def distance(self, path: Path) -> Errors:
        """Return another path minus this one, relative to the terminal steady state.

        Parameters
        ----------
        path : Path
            A path with the same periods and variables, such as an `approximation`.

        Returns
        -------
        Errors
            The differences. They are absolute for a variable in logs or with a zero steady state.
        """
        if not isinstance(path, Path) or (path.variables, path.logs, len(path)) != (
            self.variables,
            self.logs,
            len(self),
        ):
            raise ModelError(
                "The path must have the same periods, variables and variables in logs."
            )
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
    """Solve f(y_{t+1}, y_t, y_{t-1}, u_t) = 0 for all t, with every shock known in period 0.

    This is Dynare's `perfect_foresight_solver`: Newton's method solves all periods at once. Unlike
    in Dynare, the horizon is by default extended until the result no longer depends on it.

    With no `shocks`, `start` or `permanent`, the experiment is the one in the .mod file, which
    may have expectation errors. Its horizon is the file's `periods`, unless `horizon` is given.

    Parameters
    ----------
    model : Model
    shocks : (any number of periods, len(model.shocks)) array, optional
        u_t from period 0 on, in the model's units. Later shocks are zero, or as in `permanent`.
    start : mapping, State or Model, optional
        The initial values of the states, as for `simulate`, or another model from whose steady
        state the economy starts. The default is the model's own steady state.
    permanent : mapping of str to float, optional
        The values at which shocks stay after the last row of `shocks`, as in Dynare's `endval`.
    periods : int, optional
        The number of periods to return. The default is the length of `shocks`, or else 100.
    horizon : int or inf, optional
        Impose the terminal steady state from this period on, as Dynare's `periods` does.
    memory : float, optional
        The memory limit, in bytes.

    Returns
    -------
    ForesightPath
        The path in levels, with an estimate of its error.

    Raises
    ------
    ConvergenceError
        If no path is found.
    LimitError
        If the problem does not fit in `memory`.

    Examples
    --------
    Capital converges to its steady state from below:

    >>> import solver
    >>> path = solver.perfect_foresight(solver.load("growth"), start={"k": 0.01}, periods=3)
    >>> path["k"].round(4).tolist()
    [0.0599, 0.0717, 0.073]
    """
    require_plain(model, "perfect_foresight")
    with np.errstate(all="ignore"):
        if shocks is None and start is None and permanent is None:
            if not has_experiment(model):
                raise ModelError(
                    "This file has no `simul` or `perfect_foresight_solver`. Give `shocks`, a "
                    "`start` or `permanent` values."
                )
            given = file_experiment(model, path_of)
            plans, length = Plans.of(given), given.periods
        else:
            none = np.zeros((0, len(model.shocks)))
            drawn = none if shocks is None else checked_shocks(model, shocks)
            lags, new_values = initial_lags(model, start), _permanent_shocks(model, permanent)
            plans, length = Plans(around_steady_state(model, lags, drawn, new_values)), len(drawn)
        if horizon is not None:
            least = max(1, len(plans.first.shocks))
            fixed_horizon = (
                None if horizon == np.inf else whole_number(horizon, "The horizon", least)
            )
            plans = replace(plans, first=replace(plans.first, horizon=fixed_horizon))
            length = min(length, fixed_horizon or length)
        if periods is None:
            periods = length or plans.first.horizon or PERIODS
        return _result([_solved(plans, periods, memory)], response=False)


def exact_response(
    model: Model,
    shock: str | None = None,
    *,
    size: float = 1.0,
    periods: int = 40,
    start: Start = None,
    memory: float | None = None,
) -> ForesightPath:
    """Return the nonlinear impulse response to an unanticipated shock, under perfect foresight.

    It is the path with one shock in period 0 minus the path with none. Agents expect no further
    shocks, so compare it with its own `approximation`, which also leaves out the risk terms.

    Parameters
    ----------
    model : Model
    shock : str, optional
        The name of the shock, as for `Solution.impulse_response`.
    size : float
        The size of the shock, in standard deviations.
    periods : int
        The number of periods to return.
    start : mapping, State or Model, optional
        The initial condition, as for `perfect_foresight`.
    memory : float, optional
        The memory limit, in bytes.

    Returns
    -------
    ForesightPath

    Examples
    --------
    >>> import solver
    >>> response = solver.exact_response(solver.load("growth"), "e", periods=2)
    >>> response["k"].round(4).tolist()
    [0.0474, 0.0037]
    """
    require_plain(model, "exact_response")
    innovation = cholesky(model.covariance) @ impulse(model, shock, size)
    with np.errstate(all="ignore"):
        problem = around_steady_state(
            model, initial_lags(model, start), innovation[None], 0 * innovation
        )
        both = problem, replace(problem, shocks=problem.shocks[:0])
        return _result([_solved(Plans(each), periods, memory) for each in both], response=True)


def _solved(plans: Plans, periods: int, memory: float | None) -> RealizedPath:
    problem = plans.first
    require_periods(periods, 4 * len(problem.model.system.names))
    if problem.horizon is not None and periods > problem.horizon:
        raise ModelError(
            f"A path with a horizon of {problem.horizon} periods cannot show {periods}. "
            "Raise `horizon`, or leave it out."
        )
    return plans.solve(periods, memory_limit(memory))


def _net(paths: list[Floats]) -> Floats:
    """Return the only path, or the first minus the second for an impulse response."""
    return paths[0] - paths[1] if len(paths) > 1 else paths[0].copy()


def _result(outcomes: list[RealizedPath], response: bool) -> ForesightPath:
    path = outcomes[0]
    first, final = path.stages[0], path.stages[-1]
    model, count = first.problem.model, len(first.problem.model.variables)
    values, system = _net([each.values for each in outcomes]), model.system
    exploded = mask_explosion(values)
    last, initial = values[-1, system.states], first.problem.initial
    return ForesightPath(
        model.variables,
        values[:, :count],
        exploded,
        () if response else model.logs,
        None if response else State(numbers(system.state_labels, last), last, ("foresight",)),
        error=_in_units(path, np.sum([each.errors for each in outcomes], axis=0)[:, :count]),
        warnings=tuple(dict.fromkeys(note for each in outcomes for note in each.warnings)),
        horizon=first.horizon,
        terminal=numbers(model.variables, final.problem.terminal.levels),
        initial=None if initial is None else numbers(model.variables, initial),
        shocks=columns(model.shocks, path.shocks),
        _outcomes=tuple(outcomes),
        _context=_context(outcomes, [each.values for each in outcomes]),
    )


def _context(outcomes: Sequence[RealizedPath], paths: list[Floats]) -> Context:
    """Return what formulas need of one path, or of the first of two minus the second."""
    first, final = outcomes[0].stages[0].problem, outcomes[0].stages[-1].problem
    model, count = first.model, len(first.model.variables)
    history = history_of(model.variables, numbers(model.states, first.lags))
    if first.initial is not None:
        history = np.where(np.isnan(history), first.initial[:count], history)
    context = Context(model.parameters, final.terminal.levels[:count], model.logs, history)
    if len(paths) == 1:
        return context
    return context.of_response(paths[1][:, :count], _net(paths)[:, :count])


def _in_units(outcome: RealizedPath, differences: Floats) -> Errors:
    """Divide differences by the terminal steady state, unless that is zero or a log."""
    problem = outcome.stages[-1].problem
    model = problem.model
    names, level = model.variables, abs(problem.terminal.levels[: len(model.variables)])
    absolute = (level <= _ZERO * outcome.sizes[: len(names)]) | np.isin(names, model.logs)
    units = {n: "own units" if p else "steady state" for n, p in zip(names, absolute, strict=True)}
    return Errors(names, differences / np.where(absolute, 1.0, level), names, units)


def _permanent_shocks(model: Model, permanent: Mapping[str, float] | None) -> Floats:
    if not isinstance(permanent, Mapping | None):
        raise ModelError('`permanent` maps shocks to their new values, as in {"e": 0.01}.')
    found = np.zeros(len(model.shocks))
    for name, value in (permanent or {}).items():
        if not (isinstance(value, Real) and np.isfinite(float(value))):
            raise ModelError(
                f"The permanent value of {name} must be a finite number, not {value!r}."
            )
        found[position(name, model.shocks, "shock")] = value
    return found


def initial_lags(model: Model, start: Start) -> Floats:
    if isinstance(start, Model):
        start = _states_from(model, start)
    elif isinstance(start, State):
        start = start.levels
    elif isinstance(start, str) and start != "deterministic":
        raise ModelError(
            f"A perfect-foresight path cannot start from {start!r}. Give the levels of the states, "
            "another model, or the `state` of a path."
        )
    solution = BaseSolution()
    solution.model = model
    return solution._levels(start, "tp")


def _states_from(model: Model, other: Model) -> dict[str, float]:
    """Return the states at the steady state of `other`. A new planner has no past promises."""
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
