"""One period's equations, given a number v for each equation with a lead.

Only v(s) is approximated. Today's variables then solve the equations without leads, and the
complementarity conditions, exactly. What v is depends on the form:

- "policy": v = W w, a combination of today's variables. W is the steady-state derivative of the
  equation's expectation, which makes today's system regular.
- "expectation": v is the expectation itself (its log, if positive), as in Christiano and Fisher.

In both, v is the solution where R = e - (W w + c v) is zero. For a policy, e is the gap between the
expected sides of the equation, and c = -1. For an expectation, e is its true value, W = 0, c = 1.
"""

from typing import NamedTuple

import numpy as np

from solver.algebra.program import Builder, Op
from solver.arrays import Floats, Ints
from solver.equations.inspection import (
    any_in_row,
    copy_steps,
    has_lead,
    point_width,
    positive_outputs,
    restricted,
)
from solver.errors import ModelError
from solver.model import Model
from solver.projection.expectation import assemble, split_equations
from solver.projection.newton import solve_each
from solver.projection.states import GlobalStates

FORMS = ("policy", "expectation")
_RANK = 1e-10
"""A singular value of a scaled matrix counts as zero below this."""


class PeriodSolution(NamedTuple):
    """All variables w at each point, and their derivatives in s and in v."""

    w: Floats
    by_state: Floats
    by_unknown: Floats


class PeriodEquations:
    """Solves for today's variables w, given the states s and the approximated values v.

    `size` is the number of equations with a lead. The program `integrands` computes their left
    sides and then their right sides, whose expectations give e.
    """

    def __init__(self, model: Model, space: GlobalStates, form: str) -> None:
        system, where = model.system, space.coordinates
        self.space, self.form = space, form
        leads = has_lead(system)
        self.size = int(leads.sum())
        self._rows = np.delete(np.arange(len(leads)), where.laws)
        self._rows_with_leads = np.flatnonzero(leads[self._rows])
        self._free = np.delete(np.arange(len(leads)), where.processes)
        self._width = point_width(system)
        self._steady_point = space.points(1)
        builder = Builder()
        steps, splits = split_equations(system, builder, self.size)
        if form == "policy":
            sides = model.sides.outputs.reshape(2, -1)[:, leads]
            self.integrands = restricted(model.sides, sides.ravel().tolist())
            self._choose_units()
            self.weights, self.sign = self._policy_weights(), -1.0
            replaced = [builder.constant(0.0)] * self.size
        else:
            self._parameterize()
            self.weights, self.sign = np.zeros((self.size, len(leads))), 1.0
            replaced = [
                assemble(builder, split, self._expectation(builder, j))
                for j, split in enumerate(splits)
            ]
        for row, step in zip(np.flatnonzero(leads), replaced, strict=True):
            steps[row] = step
        bounds = [
            copy_steps(each.bound, builder, self._width, self.size)[each.bound.outputs[0]]
            for each in system.constraints
        ]
        outputs = [steps[row] for row in self._rows] + bounds
        self._today = restricted(builder.finish(outputs), outputs)
        self._linearize()

    def gap(self, sides: Floats) -> tuple[Floats, Floats]:
        """Return e from the expected sides, (points, 2 size), and its derivative in each side."""
        left, right = sides[:, : self.size], sides[:, self.size :]
        gap = np.where(self._ratio, np.log(left / right), (left - right) / self._unit)
        return gap, np.hstack(
            [
                1 / np.where(self._ratio, left, self._unit),
                -1 / np.where(self._ratio, right, self._unit),
            ]
        )

    def linear_unknown(self, s: Floats) -> Floats:
        """Return v(s) under the first-order solution."""
        return self._steady_unknown + (s - self.space.centre) @ self._unknown_jacobian.T

    def solve(self, s: Floats, v: Floats, guess: Floats | None = None) -> PeriodSolution:
        """Solve today's equations at each point, from `guess` or else the first-order solution."""
        space, free, processes = self.space, self._free, self.space.coordinates.processes
        w = space.steady + (s - space.centre) @ self._rule.T
        if guess is not None:
            w = np.where(np.isfinite(guess), guess, w)
        derivatives = np.zeros((*w.shape, space.dimension + self.size))
        own = np.arange(space.dimension - len(processes), space.dimension)
        w[:, processes], derivatives[:, processes, own] = s[:, own], 1.0
        if len(free):
            w[:, free], derivatives[:, free] = solve_each(
                lambda rows, now: self._complementary(s[rows], v[rows], now),
                w[:, free],
                space.scale[free],
                np.where(space.logs[free], 2.0, np.inf),
            )
        return PeriodSolution(w, *np.split(derivatives, [space.dimension], axis=2))

    def _equations(self, s: Floats, v: Floats, now: Floats) -> tuple[Floats, Floats]:
        """Return today's residuals and the bounds, and their derivatives in (free w, s, v)."""
        space, width, count = self.space, self._width, len(self._free)
        unknown, given = len(space.system.states) + self._free, space.coordinates.columns
        points = np.hstack([space.points(len(s), (given, s), (unknown, now)), v])
        values, full = self._today.jacobians(points, space.fixed)
        by_point = space.chain(full, points, np.r_[unknown, given])
        jacobians = np.concatenate([by_point, full[:, :, width:]], axis=2)
        if self.form == "policy":
            weights = self.weights[:, self._free]
            values[:, self._rows_with_leads] = now @ weights.T - v
            jacobians[:, self._rows_with_leads, :count] = weights
            jacobians[:, self._rows_with_leads, count + space.dimension :] = -np.eye(self.size)
        return values, jacobians

    def _complementary(self, s: Floats, v: Floats, now: Floats) -> tuple[Floats, Floats]:
        """Return today's system, with min(variable - bound, residual) = 0 for a lower bound."""
        all_values, all_jacobians = self._equations(s, v, now)
        count = len(self._free)
        values = all_values[:, :count] / self._row_sizes
        jacobians = all_jacobians[:, :count] / self._row_sizes[:, None]
        for j, constraint in enumerate(self.space.system.constraints):
            row = np.searchsorted(self._rows, constraint.equation)
            column = np.searchsorted(self._free, constraint.variable)
            scale = self.space.scale[constraint.variable]
            slack = (now[:, column] - all_values[:, count + j]) / scale
            binds = slack < values[:, row] if constraint.lower else slack > values[:, row]
            values[binds, row] = slack[binds]
            jacobians[binds, row] = -all_jacobians[binds, count + j] / scale
            jacobians[binds, row, column] += 1 / scale
        return values, jacobians

    def _choose_units(self) -> None:
        """Compare the sides by their ratio if one must be positive, else by their difference."""
        space = self.space
        values, jacobian = self.integrands.jacobians(self._steady_point, space.fixed)
        positive = positive_outputs(
            self.integrands, self._steady_point[0], space.fixed, space.column_logs
        )
        self._ratio = any_in_row(positive.reshape(2, -1).T)
        columns = np.arange(self._width)
        effect = abs(space.chain(jacobian, self._steady_point, columns)[0])
        effect = (effect * space.system.steady_state_point(space.scale)).max(axis=1, initial=0.0)
        self._unit = np.maximum(abs(values[0]), effect).reshape(2, -1).max(axis=0)

    def _policy_weights(self) -> Floats:
        """Return W, the effect of today's variables on e, directly and through the next states."""
        space, system = self.space, self.space.system
        values, jacobian = self.integrands.jacobians(self._steady_point, space.fixed)
        sides = space.chain(jacobian, self._steady_point, np.arange(self._width))[0]
        with np.errstate(all="ignore"):
            sides *= self.gap(values)[1].T
        _, now, leads, _ = system.split(sides[: self.size] + sides[self.size :])
        now[:, system.states] += leads @ space.linear[system.forwards, : len(system.states)]
        now[:, space.coordinates.processes] = 0.0
        return now

    def _parameterize(self) -> None:
        """Make `integrands` compute each psi, and the constant with which `gap` compares it."""
        space, builder = self.space, Builder()
        integrands = [split.psi for split in split_equations(space.system, builder, 0)[1]]
        self.integrands = restricted(builder.finish(integrands * 2), integrands * 2)
        self._choose_units()
        outputs = integrands + [builder.constant(float(ratio)) for ratio in self._ratio]
        self.integrands = restricted(builder.finish(outputs), outputs)

    def _expectation(self, builder: Builder, j: int) -> int:
        """Return the step that turns v back into E[psi]."""
        v = builder.input(self._width + j)
        if self._ratio[j]:
            return builder.apply(Op.EXP, v)
        return builder.apply(Op.MUL, v, builder.constant(float(self._unit[j])))

    def _linearize(self) -> None:
        """Compute the first-order solution in s, the v that gives it, and the equations' scales."""
        space, count = self.space, len(self._free)
        self._rule = space.linear @ space.from_states
        if self.form == "policy":
            self._steady_unknown = self.weights @ space.steady
        else:
            with np.errstate(all="ignore"):
                sides = self.integrands.values(self._steady_point, space.fixed)
                self._steady_unknown = self.gap(sides)[0][0]
        now = space.steady[None, self._free]
        jacobians = self._equations(space.centre[None], self._steady_unknown[None], now)[1]
        jacobian = jacobians[0, :count]
        own, by_state, by_unknown = np.split(jacobian, [count, count + space.dimension], axis=1)
        own_scaled = own * space.scale[self._free]
        self._row_sizes = abs(own_scaled).max(axis=1, initial=1e-300)
        if self.form == "expectation" and not _regular(own_scaled / self._row_sizes[:, None]):
            raise ModelError(
                "Given their expectations, this model's equations do not determine today's "
                "variables, so the expectation cannot be parameterized. "
                'Use approximate="policy".'
            )
        with_leads: Ints = self._rows_with_leads
        effect = (own @ self._rule[self._free] + by_state)[with_leads]
        self._unknown_jacobian = -effect / np.diag(by_unknown[with_leads])[:, None]


def _regular(matrix: Floats) -> bool:
    if not np.isfinite(matrix).all():
        return False
    scaled = matrix / abs(matrix).max(axis=0, initial=1e-300)
    return bool(np.linalg.matrix_rank(scaled, tol=_RANK) == len(matrix)) if len(matrix) else True
