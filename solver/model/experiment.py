"""Convert the perfect-foresight experiment in a .mod file into arrays for the solver."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import LimitError, ModelError, SolverError
from solver.model.deterministic import Conditions, Deterministic, Numbers, StaticPoint
from solver.model.model import Model, build
from solver.model.origin import Origin
from solver.modfile.experiment import NoSteadyState, Setup, asks_for_experiment, read_setup
from solver.modfile.script import FilePlan
from solver.steady.messages import limit_note
from solver.steady.solve import NotFound
from solver.watching import memory_limit

_DETERMINISTIC_SHOCKS = re.compile(r"\bvarexo_det\b", re.I)


@dataclass(frozen=True, eq=False)
class FileExperiment:
    """A perfect-foresight experiment, as the file specifies it.

    Attributes
    ----------
    model : Model
        The file's model, with each `varexo_det` treated as an ordinary shock.
    lags : (n_states,) array
        The initial values of the lagged states.
    shocks : (n_periods, n_shocks) array
        The shocks from period 1 on. After the last row they take their terminal values.
    initial : (n_variables,) array or None
        The steady state before the experiment, if the file starts from one.
    terminal : StaticPoint
        The terminal values that the file gives.
    steady_state : StaticPoint or None
        The steady state under the terminal shocks, if there is one.
    periods : int
        The length of the simulation.
    cut : bool
        Whether the terminal values are imposed after `periods`, as Dynare does.
    flat : (n_variables,) array of bool
        The variables whose terminal condition is y(+1) = y instead.
    """

    model: Model
    lags: Floats
    shocks: Floats
    initial: Floats | None
    terminal: StaticPoint
    steady_state: StaticPoint | None
    periods: int
    cut: bool
    flat: Flags
    warnings: tuple[str, ...]


def has_experiment(model: Model) -> bool:
    """Return whether the model's file specifies a perfect-foresight experiment.

    Parameters
    ----------
    model : Model

    Returns
    -------
    bool
        True if the file calls `simul` or `perfect_foresight_solver`, or calls `forecast` with a
        path for a `varexo_det`. `perfect_foresight(model)` then runs that experiment.

    Examples
    --------
    >>> import solver
    >>> text = "var y; varexo e; model; y = 0.5*y(-1) + e; end;"
    >>> solver.has_experiment(solver.parse(text))
    False
    >>> text += "shocks; var e; periods 1; values 0.1; end; simul(periods=20);"
    >>> solver.has_experiment(solver.parse(text))
    True
    """
    try:
        return asks_for_experiment(_plan(model))
    except SolverError:
        return False


def file_experiment(model: Model) -> FileExperiment:
    """Return the file's first experiment, at the model's parameter values."""
    if model.planner and model.planner.policy == "discretion":
        raise ModelError("A file's experiment cannot be run under discretion. Use commitment.")
    plain = Deterministic(_with_plain_shocks(model))
    setup = _setup(plain)
    conditions = plain.conditions(setup.parameters, setup.terminal)
    guess = plain.guess(setup.terminal)
    past, unset = _history(plain, setup)
    lags, shocks = _paths(plain, setup, past, conditions)
    warnings = [*_differences(model, setup), *setup.warnings, *plain.planner_warnings]
    if unset:
        warnings.append(
            f"As in Dynare, what `histval` leaves out starts at zero: {', '.join(unset[:6])}."
        )
    return FileExperiment(
        model=plain.model,
        lags=lags,
        shocks=shocks,
        initial=_initial_steady_state(plain, setup),
        terminal=plain.point(conditions, guess.levels),
        steady_state=plain.terminal_steady_state(conditions, guess),
        periods=setup.periods,
        cut=setup.cut,
        flat=np.isin(plain.model.system.names, setup.differentiated),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _plan(model: Model) -> FilePlan:
    return model._structure.contents.runs.whole


def _with_plain_shocks(model: Model) -> Model:
    """Return the model with each `varexo_det` as a shock: under foresight they are alike."""
    origin, contents = model._origin, model._structure.contents
    if contents.exogenous == contents.shocks:
        return model

    def plain(text: str) -> str:
        return _DETERMINISTIC_SHOCKS.sub("varexo    ", text)

    files = tuple((name, plain(x) if isinstance(x, str) else x) for name, x in origin.files)
    duplicate = replace(origin, text=plain(origin.text), files=files)
    return build(duplicate, model._free, model.shock_scale, model.logs, model._chosen)


def _steady(
    model: Deterministic, parameters: Numbers, levels: Numbers, constrained: bool
) -> tuple[Numbers, tuple[str, ...]]:
    try:
        conditions = model.conditions(parameters, levels)
        found = model.steady_command(conditions, model.guess(levels), constrained)
    except NotFound as failure:
        raise NoSteadyState(limit_note(failure.limit)) from None
    return dict(zip(model.names, found.levels.tolist(), strict=True)), found.warnings


@lru_cache(8)
def _setup_as_written(origin: Origin) -> Setup:
    model = build(origin)
    return read_setup(_plan(model), partial(_steady, Deterministic(model)), {})


def _setup(plain: Deterministic) -> Setup:
    """Read the experiment. A changed parameter overrides its last assignment before it."""
    model = plain.model
    setup, defaults = _setup_as_written(model._origin), model._structure.calibration.defaults
    values = zip(model.free_parameters, model._free.tolist(), defaults, strict=True)
    moved = {setup.assignments[n]: x for n, x, old in values if x != old and n in setup.assignments}
    return read_setup(_plan(model), partial(_steady, plain), moved) if moved else setup


def _differences(model: Model, setup: Setup) -> list[str]:
    """Return warnings where the path differs from Dynare's, or uses other parameter values."""
    notes, now = [], model.parameters
    other = [n for n in model.free_parameters if setup.parameters.get(n, now[n]) != now[n]]
    if other:
        listed = ", ".join(f"{name} = {setup.parameters[name]:.6g}" for name in other[:6])
        notes.append(
            f"The file's first experiment is shown, with the values it has there: {listed}."
        )
    if model.system.constraints and setup.cut and not setup.applies_constraints:
        notes.append("The `mcp` constraints are applied. Dynare ignores them without `lmmcp`.")
    if any(statement.kind == "ramsey_constraints" for statement in _plan(model).statements):
        notes.append("`ramsey_constraints` is not applied: the planner may cross these bounds.")
    return notes


def _initial_steady_state(plain: Deterministic, setup: Setup) -> Floats | None:
    initial = setup.starting_levels
    conditions, levels = plain.conditions(setup.parameters, initial), plain.guess(initial).levels
    if setup.starts_steady or plain.is_steady(conditions, levels):
        return plain.point(conditions, levels).levels
    return None


def _history(plain: Deterministic, setup: Setup) -> tuple[dict[tuple[str, int], float], list[str]]:
    """Return each lagged state by name and date, and those that `histval` leaves at zero."""
    model = plain.model
    initial = setup.starting_levels
    levels = plain.all_levels(
        plain.conditions(setup.parameters, initial), plain.guess(initial).levels
    )
    before = dict(zip(model.system.names, levels.tolist(), strict=True))
    before |= {name: initial.get(name, 0.0) for name in model.shocks}
    logged, history = _plan(model).declarations.logged, dict(setup.history or {})
    history |= {(logged[n], t): np.log(x) for (n, t), x in history.items() if n in logged}
    past, unset, longest_lags = {}, [], model._structure.longest_lags
    for label in model.states:
        name, _, lag = label[:-1].rpartition("(")
        key = name, int(lag) + 1
        from_histval = setup.history is not None and int(lag) >= longest_lags.get(name, 0)
        past[key] = history.get(key, 0.0) if from_histval else before[name]
        if from_histval and key not in history and before[name]:
            is_expectation = name.startswith("expectation[")
            unset.append("an earlier `EXPECTATION`" if is_expectation else f"`{name}({key[1]})`")
    return past, list(dict.fromkeys(unset))


def _paths(
    plain: Deterministic, setup: Setup, past: dict[tuple[str, int], float], terminal: Conditions
) -> tuple[Floats, Floats]:
    """Return the lagged states and the path of the shocks, as deviations from their means."""
    shocks = plain.model.shocks
    means = dict(zip(shocks, terminal.constants[len(plain.model.parameters) :], strict=True))
    last = max((change.periods[-1] for change in setup.changes), default=0)
    if 8 * last * len(shocks) > memory_limit() / 4:
        raise LimitError("The shocks' paths would pass the memory limit. Use fewer periods.")
    rows = np.tile([setup.terminal.get(name, 0.0) for name in shocks], (last + 1, 1))
    rows[0] = [past.get((name, 0), 0.0) for name in shocks]
    initial = setup.starting_levels
    for change in setup.changes:
        place = slice(change.periods[0], change.periods[-1] + 1), shocks.index(change.name)
        if change.relative_to == "path":
            rows[place] *= change.values
        elif change.relative_to == "initval":
            rows[place] = change.values * initial.get(change.name, 0.0)
        else:
            rows[place] = change.values
    past = past | {(n, 0): x for n, x in zip(shocks, rows[0], strict=True) if (n, 0) in past}
    lags = np.array([x - means.get(name, 0.0) for (name, _), x in past.items()])
    return plain.in_model_units([name for name, _ in past], lags), rows[1:] - list(means.values())
