"""Convert the perfect-foresight experiment in a .mod file into arrays for the solver."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import ModelError, SolverError
from solver.model.deterministic import Conditions, Deterministic, Numbers, StaticPoint
from solver.model.model import Model, build
from solver.model.origin import Origin
from solver.modfile.experiments.arrays import Dimensions
from solver.modfile.experiments.script import (
    NoSteadyState,
    Solvers,
    asks_for_experiment,
    read_setup,
)
from solver.modfile.experiments.setup import Setup
from solver.modfile.script import FilePlan
from solver.modfile.values import Assignment
from solver.steady.messages import limit_note
from solver.steady.solve import NotFound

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
    beyond : tuple of (n_variables,) arrays
        With long leads, any other values that it gives for the first periods after the last.
    steady_state : StaticPoint or None
        The steady state under the terminal shocks, if there is one.
    periods : int
        The length of the simulation.
    cut : bool
        Whether the terminal values are imposed after `periods`, as Dynare does.
    flat : (n_variables,) array of bool
        The variables whose terminal condition is y(+1) = y instead.
    guess : (periods, n_variables) array or None
        The path from which the solver starts, if the file gives one.
    revisions : mapping of int to FileExperiment
        With expectation errors: by the number of periods that have passed, the experiment as
        agents then see it. Its `lags` are not known in advance.
    keeps_length : bool
        Whether each revision is solved for `periods` more periods, and not up to the same date.
    """

    model: Model
    lags: Floats
    shocks: Floats
    initial: Floats | None
    terminal: StaticPoint
    beyond: tuple[Floats, ...]
    steady_state: StaticPoint | None
    periods: int
    cut: bool
    flat: Flags
    warnings: tuple[str, ...]
    guess: Floats | None
    revisions: dict[int, "FileExperiment"]
    keeps_length: bool


PathSolver = Callable[[FileExperiment], Floats]
"""Returns the path of an experiment in the model's units: (periods, n_variables)."""


def has_experiment(model: Model, method: str = "perfect_foresight") -> bool:
    """Return whether the model's file specifies a deterministic experiment.

    Parameters
    ----------
    model : Model
    method : {"perfect_foresight", "occbin"}
        The function that would run it.

    Returns
    -------
    bool
        True if the file calls `simul` or `perfect_foresight_solver`, or calls `forecast` with a
        path for a `varexo_det`. `perfect_foresight(model)` then runs that experiment. For
        "occbin", true if the file calls `occbin_solver`.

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
    if method not in ("perfect_foresight", "occbin"):
        raise ModelError(f'`method` must be "perfect_foresight" or "occbin", not {method!r:.40}.')
    try:
        if method == "occbin":
            return bool(model._structure.contents.runs.with_occbin())
        return asks_for_experiment(file_plan(model))
    except SolverError:
        return False


def file_experiment(model: Model, solve: PathSolver) -> FileExperiment:
    """Return the experiment of the model's run, at the model's parameter values.

    `solve` is called for an earlier experiment, if the file's code uses its result.
    """
    if model.planner and model.planner.policy == "discretion":
        raise ModelError("A file's experiment cannot be run under discretion. Use commitment.")
    contents, plain = model._structure.contents, _with_plain_shocks(model)
    deterministic = tuple(name for name in contents.exogenous if name not in contents.shocks)
    setup = _setup_as_written(plain._origin, deterministic, solve)
    if moved := moved_assignments(plain, setup.assignments):
        setup = _setup(plain, deterministic, solve, moved)
    found = _experiment(Deterministic(plain), setup)
    warnings = (*_differences(model, setup), *found.warnings)
    return replace(found, warnings=tuple(dict.fromkeys(warnings)))


def _experiment(plain: Deterministic, setup: Setup) -> FileExperiment:
    """Return a setup as arrays. All its revisions measure the shocks from the same means."""
    first = plain.conditions(setup.parameters, setup.terminal)
    past, unset = _history(plain, setup)
    warnings = [*setup.warnings, *plain.warnings]
    if unset:
        warnings.append(
            f"As in Dynare, what `histval` leaves out starts at zero: {', '.join(unset[:6])}."
        )
    initial = _initial_steady_state(plain, setup)

    def as_seen(stage: Setup, passed: int) -> FileExperiment:
        means = first.constants[len(plain.model.parameters) :]
        levels = np.array([stage.terminal.get(name, 0.0) for name in plain.model.shocks])
        conditions, guess = first._replace(shocks=levels - means), plain.guess(stage.terminal)
        lags, shocks = _paths(plain, stage, past, conditions)
        # `steady_state(x)` keeps its value if the code writes other terminal values.
        fixed = plain.point(conditions, guess.levels).fixed
        ends = [
            plain.guess(
                _with_logs(plain, stage.terminal | dict(zip(stage.imposed, row, strict=True)))
            )
            for row in list(zip(*stage.imposed.values(), strict=True)) or [()]
        ]
        *beyond, terminal = (plain.point(conditions, end.levels) for end in ends)
        return FileExperiment(
            model=plain.model,
            lags=lags,
            shocks=shocks[passed:],
            initial=initial,
            terminal=terminal._replace(fixed=fixed),
            beyond=tuple(point.levels for point in beyond),
            steady_state=plain.terminal_steady_state(conditions, guess),
            periods=setup.periods,
            cut=setup.cut,
            flat=np.isin(plain.model.system.names, setup.differentiated),
            warnings=tuple(warnings),
            guess=None if passed else _guess(plain, stage, terminal.levels),
            revisions={t - 1: as_seen(later, t - 1) for t, later in stage.revisions.items()},
            keeps_length=setup.keeps_length,
        )

    return as_seen(setup, 0)


def _with_logs(plain: Deterministic, levels: Numbers) -> Numbers:
    """Return the levels, with the log of each `var(log)` variable in step with the variable."""
    logged = file_plan(plain.model).declarations.logged
    return {**levels, **{logged[n]: np.log(x) for n, x in levels.items() if n in logged and x > 0}}


def _guess(plain: Deterministic, setup: Setup, terminal: Floats) -> Floats | None:
    if not setup.guess:
        return None
    model, found = plain.model, np.tile(terminal, (setup.periods, 1))
    for name, path in setup.guess.items():
        found[:, model.system.names.index(name)] = np.log(path) if name in model.logs else path
    return np.where(np.isfinite(found), found, terminal)


def file_plan(model: Model) -> FilePlan:
    """Return the plan of the whole file, at the model's choice of values."""
    contents = model._structure.contents
    return contents.runs.whole_with(contents.values)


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


def steady_state_at(
    model: Deterministic, parameters: Numbers, levels: Numbers, constrained: bool
) -> tuple[Numbers, tuple[str, ...]]:
    """Do what the file's `steady` does. Return the levels and any warnings."""
    try:
        conditions = model.conditions(parameters, levels)
        found = model.steady_command(conditions, model.guess(levels), constrained)
    except NotFound as failure:
        raise NoSteadyState(limit_note(failure.limit)) from None
    return dict(zip(model.names, found.levels.tolist(), strict=True)), found.warnings


@lru_cache(8)
def _setup_as_written(origin: Origin, deterministic: tuple[str, ...], solve: PathSolver) -> Setup:
    return _setup(build(origin), deterministic, solve, {})


def _setup(
    model: Model, deterministic: tuple[str, ...], solve: PathSolver, moved: dict[Assignment, float]
) -> Setup:
    plain, structure = Deterministic(model.with_logs()), model._structure
    leaves = structure.leaves_as_written
    dates = [0, *(leaf.date for leaf in leaves)]
    lagged, led = (
        frozenset(leaf.name for leaf in leaves if leaf.kind == "shock" and sign * leaf.date > 0)
        for sign in (-1, 1)
    )
    dimensions = Dimensions(-min(dates), max(dates), deterministic, lagged, led)
    solvers = Solvers(
        partial(steady_state_at, plain), lambda x: solve(_experiment(plain, x)), dimensions
    )
    return read_setup(file_plan(model), structure.contents.experiment, solvers, moved)


def moved_parameters(model: Model) -> dict[str, float]:
    """Return the parameters whose values differ from those in the file."""
    defaults = model._structure.calibration.defaults
    values = zip(model.free_parameters, model._free.tolist(), defaults, strict=True)
    return {name: x for name, x, old in values if x != old}


def moved_assignments(model: Model, assignments: dict[str, Assignment]) -> dict[Assignment, float]:
    """Return the changed parameters. Each overrides its last assignment before the experiment."""
    moved = moved_parameters(model)
    return {assignments[name]: x for name, x in moved.items() if name in assignments}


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
        notes.append("The constraints are applied. Dynare applies only `mcp` tags, with `lmmcp`.")
    if any(statement.kind == "ramsey_constraints" for statement in file_plan(model).statements):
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
    logged, history = file_plan(model).declarations.logged, dict(setup.history or {})
    history |= setup.past
    history |= {(logged[n], t): np.log(x) for (n, t), x in history.items() if n in logged}
    past, unset, longest_lags = {}, [], model._structure.longest_lags
    for label in model.states:
        name, _, lag = label[:-1].rpartition("(")
        key = name, int(lag) + 1
        from_histval = setup.history is not None and int(lag) >= longest_lags.get(name, 0)
        past[key] = history.get(key, 0.0) if from_histval else before[name]
        if setup.past and key in history:
            past[key] = history[key]
        if not np.isfinite(past[key]):
            raise ModelError(f"The experiment starts `{name}` at a value that is not a number.")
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
    rows = setup.shock_levels(shocks)
    past = past | {(n, 0): x for n, x in zip(shocks, rows[0], strict=True) if (n, 0) in past}
    lags = np.array([x - means.get(name, 0.0) for (name, _), x in past.items()])
    return plain.in_model_units([name for name, _ in past], lags), rows[1:] - list(means.values())
