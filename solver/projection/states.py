"""The state variables of a global solution.

The policy function depends on the lagged states x and the shocks u. If the other equations use
z(-1) and e only through an exogenous process such as z = rho z(-1) + e, its current value replaces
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

_NEGLIGIBLE = 1e-6
"""A term below this share of a variable's usual movement is rounding error, and sets no scale."""


class Coordinates:
    """Which arguments of the equations are the states. This does not depend on parameters.

    `columns` indexes the lags and shocks that are kept, then the current values of the exogenous
    `processes`, whose laws of motion are the equations `laws`. `arguments` indexes the kept lags
    and shocks in (x, u).
    """

    def __init__(self, system: System) -> None:
        table = incidence(system)
        for constraint in system.constraints:
            bound = constraint.bound
            table[constraint.equation] |= reads(bound, table.shape[1])[bound.outputs[0]]
            table[constraint.equation, len(system.states) + constraint.variable] = True
        lags, now, leads, shocks = (part > 0 for part in system.split(table.astype(float)))
        given = np.hstack([lags, shocks])
        excluded = any_in_row(leads)
        excluded[[constraint.equation for constraint in system.constraints]] = True
        laws = _worth_keeping(_backward_laws(now, excluded), now, given)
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


def _backward_laws(now: Flags, excluded: Flags) -> dict[int, int]:
    """Map each equation that determines one variable recursively from the past to that variable."""
    laws: dict[int, int] = {}
    unknown = now.copy()
    while True:
        ready = np.flatnonzero((unknown.sum(axis=1) == 1) & ~excluded)
        if not len(ready):
            return laws
        variable = int(unknown[ready[0]].argmax())
        laws[int(ready[0])] = variable
        unknown[:, variable] = False


def _worth_keeping(laws: dict[int, int], now: Flags, given: Flags) -> dict[int, int]:
    """Drop the laws whose variable would replace at most one lag or shock."""
    while True:
        unseen = ~np.delete(given, list(laws), axis=0).any(axis=0)
        for law, variable in reversed(laws.items()):
            if (given[law] & unseen).sum() <= 1 and now[list(laws), variable].sum() == 1:
                del laws[law]
                break
        else:
            return laws


class GlobalStates:
    """The states s of a model at one calibration, and the map to them from (x, u).

    Variables are held as w: the log where `logs` is set, and otherwise the level. So are the lags
    in x. `relative` flags the arguments of the equations that are logs, by this choice or by the
    user's; their scale is one, whatever the variable's unit. `to_states` is ds/d(x, u) at the
    steady state, and `from_states` is its pseudoinverse.
    """

    def __init__(self, model: Model, rule: PolicyFunction, coordinates: Coordinates) -> None:
        system = self.system = model.system
        self.coordinates, self.fixed = coordinates, model.fixed
        self.logs = positive_sums(system, model.sides, rule.steady, model.fixed)
        self.logs[[constraint.variable for constraint in system.constraints]] = False
        self.column_logs = system.steady_state_point(self.logs.astype(float)) > 0
        self.steady = to_logs(rule.steady, self.logs)
        self.steady_point = system.steady_state_point(self.steady)
        self.centre = self.steady_point[coordinates.columns]
        # d level / d w at the steady state, and the first-order solution in terms of w.
        derivative = np.where(self.logs, rule.steady, 1.0)
        self.argument_derivative = np.r_[derivative[system.states], np.ones(len(system.shocks))]
        self.linear = np.hstack(rule.first_order) * self.argument_derivative / derivative[:, None]
        kept = np.eye(len(self.argument_derivative))[coordinates.arguments]
        self.to_states = np.vstack([kept, self.linear[coordinates.processes]])
        proportional = self.logs | _stand_for_logs(model)
        self.relative = system.steady_state_point(proportional.astype(float)) > 0
        unit, shocks = _natural_scales(model, rule)
        self.scale = np.where(proportional, 1.0, np.where(rule.at_zero, unit, abs(self.steady)))
        self.sizes = system.steady_state_point(self.scale)
        system.split(self.sizes)[3][:] = shocks
        # The smallest change in (x, u), in scaled units, that gives a change in s.
        own, given = self.sizes[coordinates.columns], self.sizes[coordinates.argument_columns]
        inverse = np.linalg.pinv(self.to_states * given / own[:, None])
        self.from_states = given[:, None] * inverse / own
        self._laws = restricted(system.program, system.program.outputs[coordinates.laws].tolist())
        self.bounds = self._bounds()

    def _bounds(self) -> Floats:
        """Return the lower and upper bound of each state, from the constant constraints."""
        system, width = self.system, len(self.steady_point)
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
    def _steady_point_in_levels(self) -> Floats:
        return from_logs(self.steady_point, self.column_logs)[None]

    def points(self, count: int, *parts: tuple[Ints, Floats]) -> Floats:
        """Return arguments of the equations in levels: the steady state, except for `parts`.

        Each part is a pair of columns and their values of w.
        """
        points = np.repeat(self._steady_point_in_levels, count, axis=0)
        for columns, values in parts:
            points[:, columns] = from_logs(values, self.column_logs[columns])
        return points

    def chain(self, jacobians: Floats, points: Floats, columns: Ints) -> Floats:
        """Convert some columns of a Jacobian in levels to derivatives in w, by the chain rule."""
        factors = np.where(self.column_logs[columns], points[:, columns], 1.0)
        return jacobians[:, :, columns] * factors[:, None, :]

    def locate(self, lags: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """Return s for each row of lags and shocks, and ds/dx: (points, dimension, states)."""
        where, states = self.coordinates, lags.shape[1]
        arguments = np.hstack([lags, shocks])
        kept = len(where.arguments)
        jacobian = np.tile(self.to_states[:, :states], (len(lags), 1, 1))
        if not len(where.processes):
            return arguments[:, where.arguments], jacobian
        unknown = where.columns[kept:]
        wanted = np.r_[unknown, 0:states]

        def equations(rows: Ints, w: Floats) -> tuple[Floats, Floats]:
            points = self.points(len(w), (where.argument_columns, arguments[rows]), (unknown, w))
            values, jacobians = self._laws.jacobians(points, self.fixed)
            return values, self.chain(jacobians, points, wanted)

        gap = arguments - self.steady_point[where.argument_columns]
        guess = self.centre[kept:] + gap @ self.to_states[kept:].T
        longest = np.where(self.logs[where.processes], 2.0, np.inf)
        scale = self.scale[where.processes]
        found, jacobian[:, kept:] = solve_each(equations, guess, scale, longest)
        return np.hstack([arguments[:, where.arguments], found]), jacobian


def _stand_for_logs(model: Model) -> Flags:
    """Flag the variables of `with_logs`, and the auxiliary variables for their lags."""
    return np.array([name.partition("(")[0] in model.logs for name in model.system.names])


def _natural_scales(model: Model, rule: PolicyFunction) -> tuple[Floats, Floats]:
    """Return scales for the variables and the shocks, for use where the steady state is zero.

    A scale is the smallest change whose effect equals the largest term of an equation, clipped to
    between 0.1 and 10,000 times the usual movement.
    """
    system, scales = model.system, rule.scales
    point = system.steady_state_point(rule.steady)
    terms = largest_terms(system).values(point[None], model.fixed)[0, len(system.names) :, None]
    abs_jacobian = system.program.abs_jacobian(point, model.fixed)
    usual = system.steady_state_point(scales.variables)
    system.split(usual)[3][:] = scales.shocks
    with np.errstate(all="ignore"):
        moves = terms / abs_jacobian
        moves = np.where(moves > _NEGLIGIBLE * usual, moves, np.inf).min(axis=0)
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
