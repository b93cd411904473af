"""A file's own perfect-foresight experiment, in the arrays of a model's system."""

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
from solver.modfile.script import Plan
from solver.steady.messages import limit_note
from solver.steady.solve import NotFound
from solver.watching import memory_limit

_DETERMINISTIC_SHOCKS = re.compile(r"\bvarexo_det\b", re.I)


@dataclass(frozen=True, eq=False)
class FileExperiment:
    """From the lagged states `lags`, the rows of `shocks`, and then those of `terminal`.

    `model` is the file's, with each `varexo_det` as a shock. `initial` is the steady state before
    the experiment, if the file starts from one. `terminal` holds the values that the file
    gives for the end, and `steady_state` the steady state under its shocks, if there is one.
    If the path is `cut`, it is at `terminal` after `periods`, except that the `flat` variables
    keep their last values.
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
    """Whether the model's file asks for a deterministic path, which `perfect_foresight` gives."""
    try:
        return asks_for_experiment(_plan(model))
    except SolverError:
        return False


def file_experiment(model: Model) -> FileExperiment:
    """The first experiment that the file asks for, at the model's parameters."""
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


def _plan(model: Model) -> Plan:
    return model._structure.reading.runs.whole


def _with_plain_shocks(model: Model) -> Model:
    """The same file with each `varexo_det` as a shock: in a deterministic path all are known."""
    origin, reading = model._origin, model._structure.reading
    if reading.exogenous == reading.shocks:
        return model

    def plain(text: str) -> str:
        return _DETERMINISTIC_SHOCKS.sub("varexo    ", text)

    files = tuple((name, plain(x) if isinstance(x, str) else x) for name, x in origin.files)
    twin = replace(origin, text=plain(origin.text), files=files)
    return build(twin, model._free, model.shock_scale, model.logs)


def _steady(
    model: Deterministic, parameters: Numbers, levels: Numbers, constrained: bool
) -> tuple[Numbers, tuple[str, ...]]:
    try:
        conditions = model.conditions(parameters, levels)
        rest = model.steady_command(conditions, model.guess(levels), constrained)
    except NotFound as failure:
        raise NoSteadyState(limit_note(failure.limit)) from None
    return dict(zip(model.names, rest.levels.tolist(), strict=True)), rest.warnings


@lru_cache(8)
def _setup_as_written(origin: Origin) -> Setup:
    model = build(origin)
    return read_setup(_plan(model), partial(_steady, Deterministic(model)), {})


def _setup(plain: Deterministic) -> Setup:
    """A moved parameter replaces its last assignment before the experiment."""
    model = plain.model
    setup, defaults = _setup_as_written(model._origin), model._structure.calibration.defaults
    values = zip(model.free_parameters, model._free.tolist(), defaults, strict=True)
    moved = {setup.assignments[n]: x for n, x, old in values if x != old and n in setup.assignments}
    return read_setup(_plan(model), partial(_steady, plain), moved) if moved else setup


def _differences(model: Model, setup: Setup) -> list[str]:
    """Where the path is not what the model's parameters, or Dynare, would lead one to expect."""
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
    """The level of each lagged state by name and date, and those that `histval` leaves at zero."""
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
    """The lagged states and the rows of shocks, each shock as a deviation from its mean."""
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
