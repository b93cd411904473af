"""The coordinates in which a global solution is a function.

The policy rule reads the lagged states x and the shocks u. Where an exogenous process such as
z = rho z(-1) + e is all that the other equations see of z(-1) and e, its current value replaces
both. Variables that must stay positive are carried in logs.
"""

from functools import lru_cache

import numpy as np

from solver.algebra.program import Program
from solver.arrays import Flags, Floats, Ints
from solver.equations.inspection import (
    any_in_row,
    incidence,
    positive_sums,
    reads,
    restricted,
    with_largest_terms,
)
from solver.equations.system import System
from solver.lazy import lazy
from solver.model import Model
from solver.perturbation import PolicyFunction
from solver.projection.newton import solve_each


class Coordinates:
    """Which entries of the system's point are the coordinates. It depends on no parameter.

    `columns` are the kept lags and shocks, then the current values of the `processes`, which are
    found from the equations `laws`. `arguments` are the kept lags' and shocks' places in (x, u).
    """

    def __init__(self, system: System) -> None:
        table = incidence(system)
        for constraint in system.constraints:
            bound = constraint.bound
            table[constraint.equation] |= reads(bound, table.shape[1])[bound.outputs[0]]
            table[constraint.equation, len(system.states) + constraint.variable] = True
        lags, now, leads, shocks = (part > 0 for part in system.split(table.astype(float)))
        given = np.hstack([lags, shocks])
        barred = any_in_row(leads)
        barred[[constraint.equation for constraint in system.constraints]] = True
        laws = _worth_keeping(_backward_laws(now, barred), now, given)
        self.laws = np.array(list(laws), dtype=np.int64)
        self.processes = np.array(list(laws.values()), dtype=np.int64)
        self.arguments = np.flatnonzero(np.delete(given, self.laws, axis=0).any(axis=0))
        states, width = len(system.states), table.shape[1]
        self.argument_columns = np.r_[0:states, width - len(system.shocks) : width]
        self.columns = np.r_[self.argument_columns[self.arguments], states + self.processes]
        names = (*system.state_labels, *system.shocks)
        self.labels = (
            *(names[i] for i in self.arguments),
            *(system.names[i] for i in self.processes),
        )


def _backward_laws(now: Flags, barred: Flags) -> dict[int, int]:
    """Equations that give one variable from the past and from other such variables."""
    laws: dict[int, int] = {}
    open_ = now.copy()
    while len(ready := np.flatnonzero((open_.sum(axis=1) == 1) & ~barred)):
        laws[int(ready[0])] = variable = int(open_[ready[0]].argmax())
        open_[:, variable] = False
    return laws


def _worth_keeping(laws: dict[int, int], now: Flags, given: Flags) -> dict[int, int]:
    """Without the laws whose variable would stand for no more than one lag or shock."""
    while True:
        unseen = ~np.delete(given, list(laws), axis=0).any(axis=0)
        for law, variable in reversed(laws.items()):
            if (given[law] & unseen).sum() <= 1 and now[list(laws), variable].sum() == 1:
                del laws[law]
                break
        else:
            return laws


class GlobalStates:
    """A model's coordinates s at one calibration, and the map to them from (x, u).

    Variables are held as w: the log where `logs` says so, else the level. So are the lags in x.
    `relative` marks the entries of the system's point that are logs for either reason, ours or
    the user's: their size is one, whatever the variable's unit.
    """

    def __init__(self, model: Model, rule: PolicyFunction, coordinates: Coordinates) -> None:
        system = self.system = model.system
        self.coordinates, self.fixed = coordinates, model.fixed
        self.logs = positive_sums(system, model.sides, rule.steady, model.fixed)
        self.logs[[constraint.variable for constraint in system.constraints]] = False
        self.column_logs = system.steady_state_point(self.logs.astype(float)) > 0
        self.steady = to_logs(rule.steady, self.logs)
        self.rest = system.steady_state_point(self.steady)
        self.centre = self.rest[coordinates.columns]
        # d level / d w at the steady state, and the first-order rule in terms of w.
        slope = np.where(self.logs, rule.steady, 1.0)
        self.argument_slope = np.r_[slope[system.states], np.ones(len(system.shocks))]
        self.linear = np.hstack(rule.first_order) * self.argument_slope / slope[:, None]
        kept = np.eye(len(self.argument_slope))[coordinates.arguments]
        self.entry = np.vstack([kept, self.linear[coordinates.processes]])
        proportional = self.logs | _stand_for_logs(model)
        self.relative = system.steady_state_point(proportional.astype(float)) > 0
        unit, shocks = _felt_sizes(model, rule)
        self.scale = np.where(proportional, 1.0, np.where(rule.at_zero, unit, abs(self.steady)))
        self.sizes = system.steady_state_point(self.scale)
        system.split(self.sizes)[3][:] = shocks
        # The least (x, u) that give a move of s, each counted in its own size.
        own, given = self.sizes[coordinates.columns], self.sizes[coordinates.argument_columns]
        self.exit = given[:, None] * np.linalg.pinv(self.entry * given / own[:, None]) / own
        self._laws = restricted(system.program, system.program.outputs[coordinates.laws].tolist())
        self.bounds = self._bounds()

    def _bounds(self) -> Floats:
        """The least and the most that each coordinate can be, by the constraints that are fixed."""
        system, width = self.system, len(self.rest)
        bounds = np.repeat([[-np.inf], [np.inf]], self.dimension, axis=1)
        for each in system.constraints:
            if not reads(each.bound, width)[each.bound.outputs[0]].any():
                lag = np.isin(
                    self.coordinates.columns, np.flatnonzero(system.states == each.variable)
                )
                value = each.bound.values(self.points(1), self.fixed)[0, 0]
                bounds[0 if each.lower else 1, lag] = value
        return bounds

    @property
    def dimension(self) -> int:
        return len(self.centre)

    @lazy
    def _rest_in_levels(self) -> Floats:
        return from_logs(self.rest, self.column_logs)[None]

    def points(self, count: int, *parts: tuple[Ints, Floats]) -> Floats:
        """The system's points in levels: at rest, but for these (columns, values of w)."""
        points = np.repeat(self._rest_in_levels, count, axis=0)
        for columns, values in parts:
            points[:, columns] = from_logs(values, self.column_logs[columns])
        return points

    def chain(self, jacobians: Floats, points: Floats, columns: Ints) -> Floats:
        """Some columns of a Jacobian in levels, as derivatives in w."""
        factors = np.where(self.column_logs[columns], points[:, columns], 1.0)
        return jacobians[:, :, columns] * factors[:, None, :]

    def locate(self, lags: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """s for each row of lags and shocks, and ds/dx with shape (points, dimension, states)."""
        where, states = self.coordinates, lags.shape[1]
        arguments = np.hstack([lags, shocks])
        kept = len(where.arguments)
        slopes = np.tile(self.entry[:, :states], (len(lags), 1, 1))
        if not len(where.processes):
            return arguments[:, where.arguments], slopes
        unknown = where.columns[kept:]
        wanted = np.r_[unknown, 0:states]

        def equations(rows: Ints, w: Floats) -> tuple[Floats, Floats]:
            points = self.points(len(w), (where.argument_columns, arguments[rows]), (unknown, w))
            values, jacobians = self._laws.jacobians(points, self.fixed)
            return values, self.chain(jacobians, points, wanted)

        gap = arguments - self.rest[where.argument_columns]
        guess = self.centre[kept:] + gap @ self.entry[kept:].T
        longest = np.where(self.logs[where.processes], 2.0, np.inf)
        found, slopes[:, kept:] = solve_each(equations, guess, self.scale[where.processes], longest)
        return np.hstack([arguments[:, where.arguments], found]), slopes


def _stand_for_logs(model: Model) -> Flags:
    """The variables of `with_logs`, and the copies that hold their lags."""
    return np.array([name.partition("(")[0] in model.logs for name in model.system.names])


def _felt_sizes(model: Model, rule: PolicyFunction) -> tuple[Floats, Floats]:
    """Sizes for variables and shocks that rest at zero, as rates and logs do.

    One is the least move that rivals the largest term of an equation, kept within sight of the
    usual movement.
    """
    system, spreads = model.system, rule.scales
    point = system.steady_state_point(rule.steady)
    terms = largest_terms(system).values(point[None], model.fixed)[0, len(system.names) :, None]
    slopes = system.program.abs_jacobian(point, model.fixed)
    usual = system.steady_state_point(spreads.variables)
    system.split(usual)[3][:] = spreads.shocks
    with np.errstate(all="ignore"):
        moves = terms / slopes
        moves = np.where(moves > 1e-6 * usual, moves, np.inf).min(axis=0)
    moves = np.where(np.isfinite(moves), np.clip(moves, usual / 10, 1e4 * usual), 100 * usual)
    return system.split(moves)[1], system.split(moves)[3]


@lru_cache(maxsize=16)
def largest_terms(system: System) -> Program:
    return with_largest_terms(system.program)


def to_logs(levels: Floats, logs: Flags) -> Floats:
    result = np.array(levels, dtype=float)
    with np.errstate(all="ignore"):
        result[..., logs] = np.log(result[..., logs])
    return result


def from_logs(values: Floats, logs: Flags) -> Floats:
    result = np.array(values, dtype=float)
    with np.errstate(all="ignore"):
        for column in np.flatnonzero(logs):
            result[..., column] = np.exp(result[..., column])
    return result
