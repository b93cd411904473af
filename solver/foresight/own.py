"""A file's own deterministic experiment, at a model's setting of the parameters."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from solver.arrays import Floats
from solver.equations.system import System
from solver.errors import LimitError, ModelError, SolverError, SteadyStateError
from solver.foresight.course import Course, planner_warnings, resting_of
from solver.foresight.ending import Resting
from solver.foresight.equations import Equations
from solver.foresight.reading import Numbers, Setup, asks_for_one, read_setup
from solver.foresight.stack import Ending
from solver.model import Model
from solver.model.model import build
from solver.model.origin import Origin
from solver.modfile.script import Plan
from solver.watching import memory_limit

_KNOWN_AHEAD = re.compile(r"\bvarexo_det\b", re.I)


def has_experiment(model: Model) -> bool:
    """Whether the model's file asks for a deterministic path, which `perfect_foresight` gives."""
    try:
        return asks_for_one(_plan(model))
    except SolverError:
        return False


def own_course(model: Model) -> tuple[Course, int]:
    """The course that the file asks for, and its number of periods."""
    if model.planner and model.planner.policy == "discretion":
        raise ModelError("A file's experiment cannot be run under discretion. Use commitment.")
    shown, model = model, _with_plain_shocks(model)
    setup, defaults = _home(model._origin), model._structure.calibration.defaults
    values = zip(model.free_parameters, model._free.tolist(), defaults, strict=True)
    moved = {setup.assignments[n]: x for n, x, old in values if x != old and n in setup.assignments}
    if moved:
        setup = read_setup(_plan(model), _Translation(model.with_logs()).steady, moved)
    words = _Translation(model)
    end = words.ending(setup.parameters, setup.terminal)
    equations = words.equations(end)
    lags, shocks, doubts = words.start(setup, end)
    rest = resting_of(model, equations).solve(end) or words.from_home(end)
    notes = (*_differences(shown, setup), *doubts, *planner_warnings(model))
    course = Course(model, equations, lags, shocks, rest or end, rest is not None, warnings=notes)
    return replace(course, horizon=setup.periods, cut=end) if setup.cut else course, setup.periods


def _plan(model: Model) -> Plan:
    return model._structure.reading.runs._whole


def _with_plain_shocks(model: Model) -> Model:
    """The same file with each `varexo_det` as a shock: in a deterministic path all are known."""
    origin, reading = model._origin, model._structure.reading
    if reading.exogenous == reading.shocks:
        return model

    def plain(text: str) -> str:
        return _KNOWN_AHEAD.sub("varexo    ", text)

    files = tuple((name, plain(x) if isinstance(x, str) else x) for name, x in origin.files)
    twin = replace(origin, text=plain(origin.text), files=files)
    return build(twin, model._free, model.shock_scale, model.logs)


@lru_cache(8)
def _home(origin: Origin) -> Setup:
    model = build(origin)
    return read_setup(_plan(model), _Translation(model).steady, {})


def _differences(model: Model, setup: Setup) -> list[str]:
    """Where the path is not what the model's parameters, or Dynare, would lead one to expect."""
    notes, now = [], model.parameters
    other = [n for n in model.free_parameters if setup.parameters.get(n, now[n]) != now[n]]
    if other:
        listed = ", ".join(f"{name} = {setup.parameters[name]:.6g}" for name in other[:6])
        notes.append(
            f"The file's first experiment is shown, with the values it has there: {listed}."
        )
    if model.system.constraints and setup.cut and not setup.options & {"lmmcp", "solve_algo"}:
        notes.append("The `mcp` constraints are applied. Dynare ignores them without `lmmcp`.")
    if "linear_approximation" in setup.options:
        notes.append("`linear_approximation` is not applied: the path is the exact one.")
    if any(statement.kind == "ramsey_constraints" for statement in _plan(model).statements):
        notes.append("`ramsey_constraints` is not applied: the planner may cross these bounds.")
    return notes


class _Translation:
    """From a file's numbers, by name and in levels, to the arrays of a model's system."""

    def __init__(self, model: Model) -> None:
        self.model, self._structure = model, model._structure
        self._layout = layout = model._structure.layout
        self._declared = layout.names[: len(layout.names) - len(layout.resting)]

    def ending(self, parameters: Numbers, levels: Numbers) -> Ending:
        """A shock's level is its mean among the constants, if it has one, plus its value."""
        model, reading = self.model, self._structure.reading
        given = np.array([levels.get(name, 0.0) for name in model.shocks])
        means = np.where(np.isin(model.shocks, list(reading.dating.shifted)), given, 0.0)
        known = (parameters.get(name, value) for name, value in model.parameters.items())
        constants = np.array([*known, *means])
        own = np.array([levels.get(name, 0.0) for name in self._declared])
        fixed = np.append(constants, own)
        every = np.append(own, self._auxiliaries(own, fixed, given - means))
        return Ending(self._as_solved(self._layout.names, every), given - means, fixed)

    def _auxiliaries(self, own: Floats, fixed: Floats, lasting: Floats) -> Floats:
        """Each added variable's equation gives it from the others, so passes settle all of them."""
        system = self.model.with_logs().system
        every, added = np.append(own, np.ones(len(system.names) - len(own))), slice(len(own), None)
        for _ in system.names[added]:
            point = Ending(every, lasting, fixed).point(system)
            gaps = system.program.values(point[None], fixed)[0, added]
            gaps[~np.isfinite(gaps)] = 0.0
            if not gaps.any():
                break
            every[added] -= gaps
        return every[added]

    def _as_solved(self, names: list[str], levels: Floats) -> Floats:
        logs = np.isin([self._layout.copies.get(name, name) for name in names], self.model.logs)
        if (bad := np.flatnonzero(logs & ~(levels > 0))).size:
            raise ModelError(
                f"`{names[bad[0]]}` has no logarithm, because the experiment puts it at "
                f"{levels[bad[0]]:.6g}. Keep it in levels."
            )
        return np.where(logs, np.log(levels), levels)

    def equations(self, ending: Ending) -> Equations:
        return Equations(self.model.system, ending.point(self.model.system), ending.fixed)

    def steady(self, parameters: Numbers, levels: Numbers) -> Numbers | None:
        """What `steady` finds: by Newton's method from the levels, or else from the model's own."""
        guess = self.ending(parameters, levels)
        economy = self._structure.reading.economy
        found = None
        closed = self._structure.calibration.has_closed_form
        if not closed and list(economy.static.values()) != list(economy.dynamic.values()):
            found = self._by_static_equations(guess)
        found = found or resting_of(self.model, self.equations(guess)).solve(guess)
        found = found or self.from_home(guess)
        return dict(zip(self._declared, found.levels.tolist(), strict=False)) if found else None

    def _by_static_equations(self, guess: Ending) -> Ending | None:
        """`[static]` equations pin down what the dynamic ones leave open."""
        count = len(self._declared)
        if guess.lasting.any():
            raise ModelError(
                "With `[static]` equations, a shock that ends at zero must start there too. "
                "Write its level as a parameter, or give a steady_state_model block."
            )
        static, none = self._structure.static, np.zeros(0, np.int64)
        system = System(
            tuple(self._declared), (), tuple(static.names), none, (), none, static.residuals
        )
        own = Ending(guess.levels[:count], np.zeros(0), guess.fixed[:-count])
        resting = Resting(Equations(system, own.levels, own.fixed), 0, np.zeros(0, bool))
        return resting.solve(own)

    def from_home(self, wanted: Ending) -> Ending | None:
        """The steady state under these constants and shocks, followed from the model's own."""
        model = self.model
        with suppress(SteadyStateError):
            home = Ending(model.steady_vector, np.zeros_like(wanted.lasting), model.fixed)
            return resting_of(model, self.equations(home)).follow(home, wanted)
        return None

    def start(self, setup: Setup, end: Ending) -> tuple[Floats, Floats, list[str]]:
        """The lagged states, the rows of shocks, and what was left to a default."""
        model, layout, logged = self.model, self._layout, _plan(self.model).declarations.logged
        means = dict(zip(model.shocks, end.fixed[len(model.parameters) :], strict=False))
        initial = setup.terminal if setup.initial is None else setup.initial
        before = _Translation(model.with_logs()).ending(setup.parameters, initial)
        resting = dict(zip(layout.names, before.levels.tolist(), strict=True))
        resting |= {name: initial.get(name, 0.0) for name in model.shocks}
        history = dict(setup.history or {})
        history |= {(logged[n], t): np.log(x) for (n, t), x in history.items() if n in logged}
        last = max((change.periods[-1] for change in setup.changes), default=0)
        if 8 * last * len(model.shocks) > memory_limit() / 4:
            raise LimitError("The shocks' paths would pass the memory limit. Use fewer periods.")
        past, unset, written = {}, [], self._longest_lags()
        for label in model.states:
            name, _, lag = label[:-1].rpartition("(")
            key = name, int(lag) + 1
            listed = setup.history is not None and int(lag) >= written.get(name, 0)
            past[key] = history.get(key, 0.0) if listed else resting[name]
            if listed and key not in history and resting[name]:
                unset.append(f"`{name}({key[1]})`")
        rows = np.tile([setup.terminal.get(name, 0.0) for name in model.shocks], (last + 1, 1))
        rows[0] = [past.get((name, 0), 0.0) for name in model.shocks]
        for change in setup.changes:
            place = (
                slice(change.periods[0], change.periods[-1] + 1),
                model.shocks.index(change.name),
            )
            rows[place] = change.values * (rows[place] if change.multiplies else 1.0)
        past |= {(n, 0): x for n, x in zip(model.shocks, rows[0], strict=True) if (n, 0) in past}
        lags = np.array([x - means.get(name, 0.0) for (name, _), x in past.items()])
        doubt = f"As in Dynare, what `histval` leaves out starts at zero: {', '.join(unset[:6])}."
        lags = self._as_solved([name for name, _ in past], lags)
        return lags, rows[1:] - list(means.values()), [doubt] * bool(unset)

    def _longest_lags(self) -> dict[str, int]:
        """Those of the equations as written. The variables for long leads may look further."""
        sides = (side for pair in self._structure._economy.dynamic.values() for side in pair)
        found: dict[str, int] = {}
        for _, name, date in self._structure._graph.leaves(sides):
            if name not in self._layout.resting:
                found[name] = min(date, found.get(name, 0))
        return found
