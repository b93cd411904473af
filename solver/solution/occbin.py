"""The piecewise-linear solution of a model with occasionally binding constraints: `occbin`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from solver.algebra.dense import cholesky
from solver.arrays import Flags, Floats
from solver.errors import ModelError
from solver.foresight.piecewise_linear import PiecewiseLinear
from solver.foresight.regime_search import RegimeSearch
from solver.model import Model
from solver.model.deterministic import Deterministic
from solver.model.experiment import has_experiment
from solver.model.surprises import file_surprises
from solver.simulation.formulas import Context, history_of
from solver.simulation.named_results import Named, columns, numbers
from solver.simulation.path import Path, mask_explosion
from solver.simulation.shocks import checked_shocks, impulse, require_periods
from solver.solution.expectational_errors import require_plain
from solver.solution.perfect_foresight import Start, initial_lags

_MOST_WARNINGS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class OccBinPath(Path):
    """A piecewise-linear path, in levels. Index it by variable, as any `Path`.

    Attributes
    ----------
    regimes : mapping of str to (periods,) bool array
        For each of `Model.constraints`, whether it binds in each period.
    shocks : mapping of str to (periods,) array
        The surprises.
    start : mapping of str to float
        The initial values of the states. Pass it and the shocks to `simulate`, to compare.
    warnings : tuple of str
        Warnings about the path.
    """

    regimes: Mapping[str, Flags] = field(repr=False)
    shocks: Mapping[str, Floats] = field(repr=False)
    start: Mapping[str, float] = field(repr=False)
    warnings: tuple[str, ...]


def occbin(
    model: Model,
    shocks: ArrayLike | str | None = None,
    *,
    size: float = 1.0,
    periods: int | None = None,
    start: Start = None,
) -> OccBinPath:
    """Simulate the piecewise-linear solution of Guerrieri and Iacoviello (2015).

    This is Dynare's `occbin_solver`. Each regime is linearized at the steady state of the relaxed
    one. After each surprise, the periods in which each constraint will bind are guessed, and the
    guess is revised until the path that agents expect confirms it. Agents expect no further
    shocks, so there is no precautionary behaviour.

    Parameters
    ----------
    model : Model
        It needs an `occbin_constraints` block or `mcp` tags, with any number of constraints.
    shocks : (any number of periods, len(model.shocks)) array, or str, optional
        Each row is a surprise, in the model's units. For random ones, pass `draw_shocks`. By
        default they are those of the run's `occbin_solver`, or else of the file's first. The
        name of a shock stands for one impulse in period 0, as in `Solution.impulse_response`.
    size : float
        The size of that impulse, in standard deviations.
    periods : int, optional
        The number of periods to return. The default is the length of `shocks`, or else the file's
        `simul_periods`, which is 100 if it is not set, or its last surprise if that is later.
    start : mapping, State or Model, optional
        The initial values of the states, as for `perfect_foresight`.

    Returns
    -------
    OccBinPath

    Raises
    ------
    ConvergenceError
        If no sequence of regimes is found, or the guesses cycle.

    Examples
    --------
    A fall in productivity keeps investment at its lower bound of zero for two periods:

    >>> import solver
    >>> path = solver.occbin(solver.load("irreversible"), [-0.3], periods=4)
    >>> path.regimes["lower bound on i"].tolist()
    [True, True, False, False]
    """
    require_plain(model, "occbin")
    if not model.constraints:
        why = (
            "A planner ignores the constraints" if model.planner else "The model has no constraint"
        )
        raise ModelError(f"{why}. OccBin needs an `occbin_constraints` block or an `mcp` tag.")
    deviations: Mapping[str, float] = {}
    warnings: tuple[str, ...] = ()
    if isinstance(shocks, str):
        drawn = (cholesky(model.covariance) @ impulse(model, shocks, size))[None]
    elif shocks is not None or start is not None:
        drawn = checked_shocks(
            model, np.zeros((1, len(model.shocks))) if shocks is None else shocks
        )
    elif has_experiment(model, "occbin"):
        model, surprises = file_surprises(model)
        drawn, deviations, warnings = surprises.shocks, surprises.start, surprises.warnings
    else:
        raise ModelError("This file has no `occbin_solver`. Give `shocks` or a `start`.")
    options = Deterministic(model).occbin_options
    if periods is None:
        is_table = not (shocks is None or isinstance(shocks, str))
        periods = len(drawn) if is_table else max(len(drawn), options.periods)
    with np.errstate(all="ignore"):
        linear = PiecewiseLinear(model)
        system, states = linear.system, len(linear.system.states)
        per_period = 4 * (len(system.names) + len(linear.relaxed.tested) * states)
        for count in (periods, options.check_ahead_periods):
            require_periods(count, per_period)
        every = np.zeros((periods, len(model.shocks)))
        every[: len(drawn)] = drawn[:periods]
        search = RegimeSearch(linear, options)
        lags = _start(model, start, deviations)
        gaps = dict(zip(model.states, lags - model.steady_vector[model.system.states], strict=True))
        own = np.array([gaps.get(label, 0.0) for label in system.state_labels])
        values, binding = search.simulate(own, every)
        values = (values + linear.steady)[:, : len(model.variables)]
    history = model.steady_vector[None, : len(model.variables)]
    if own.any():
        history = history_of(model.variables, numbers(model.states, lags))
    return OccBinPath(
        model.variables,
        values,
        mask_explosion(values),
        model.logs,
        regimes=Named(linear.regimes.names, binding.T),
        shocks=columns(model.shocks, every),
        start=numbers(model.states, lags),
        warnings=(*warnings, *search.warnings[:_MOST_WARNINGS]),
        _context=Context.of(model, history),
    )


def _start(model: Model, start: Start, deviations: Mapping[str, float]) -> Floats:
    """Return the lagged states, from `start` and from the deviations in the file's `endo_init`."""
    lags = initial_lags(model, start)
    for name, gap in deviations.items():
        if (label := f"{name}(-1)") in model.states:
            scale = np.exp(-model.steady_state[name]) if name in model.logs else 1.0
            lags[model.states.index(label)] += scale * gap
    return lags
