"""The policy of a planner who cannot commit, in a linear-quadratic problem.

In deviations x from any point, with s the states among them, the economy is

    residuals + lag s_{t-1} + now x_t + lead E_t x_{t+1} + impact u_t = 0.

Given that later planners follow x_{t+1} = H s_t, at a value of s_t' P s_t, today's planner solves a
static problem, which gives a new H and P. Their limit, from a last period with nothing after it,
is the Markov-perfect policy. Its constants, and so the steady state, then take one linear solve.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from solver.algebra.program import Program
from solver.arrays import Floats
from solver.equations.system import System
from solver.errors import SteadyStateError
from solver.steady.solve import Guess, SteadyState
from solver.watching import checkpoint

_ITERATIONS = 20_000
_SETTLED = 1e-14
_ROUNDOFF = 1e-10
_RANK = 1e-12
_PATIENCE = 50


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyStateWithPolicy(SteadyState):
    """`rule` has a row for each variable: its steady state, then its slopes in lags and shocks."""

    rule: Floats


@dataclass(frozen=True, eq=False)
class Discretion:
    """Has `find`, as `SteadyStates` does.

    `economy` lacks an equation for each instrument. `objective` reads the same inputs, and gives
    the objective's derivative in each variable, then the discount factor. `auxiliaries` extend the
    declared variables' levels. Unless the problem is `quadratic`, the point that `guess` gives
    must be a steady state at which the objective is flat, and the rule is right to first order.
    """

    economy: System
    objective: Program
    auxiliaries: Program
    quadratic: bool
    guess: Callable[[Floats, Floats, Floats], Guess]

    def find(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        system, states = self.economy, self.economy.states
        declared, point, residuals, slopes, tilt, curvature, discount = self.expand(
            free, constants, start
        )
        lag, now, ahead, impact = system.split(slopes)
        lead, sizes = np.zeros(now.shape), np.abs(now)
        lead[:, system.forwards] = ahead
        sizes[:, states] += np.abs(lag)
        rows, units = _equilibrate(sizes + np.abs(lead), curvature)
        curvature = units[:, None] * curvature * units
        size = np.abs(curvature).max() or 1.0
        now, lead = (rows[:, None] * matrix * units for matrix in (now, lead))
        lag, count = rows[:, None] * lag * units[states], len(units)
        with np.errstate(all="ignore"):
            matrix = self._settle(lag, now, lead, curvature / size, discount)
        given = np.column_stack([lag, rows[:, None] * impact])
        rule = _solve(matrix, -np.vstack([np.zeros((count, given.shape[1])), given]))[0][:count]
        # Later planners' constants are today's, so they move to the left side.
        matrix[states, count:] += discount * lag.T
        matrix[count:, :count] += lead
        constant = _constant(matrix, -np.append(units * tilt / size, rows * residuals))[:count]
        levels = point + units * self._rest(rule[:, : len(states)], constant)
        rule = units[:, None] * rule / np.append(units[states], np.ones(len(system.shocks)))
        table = np.column_stack([levels, rule])
        return SteadyStateWithPolicy(levels[:declared], rule=table)

    def expand(
        self, free: Floats, constants: Floats, start: Floats
    ) -> tuple[int, Floats, Floats, Floats, Floats, Floats, float]:
        """The point, the residuals and slopes there, and the objective's first two derivatives."""
        levels = self.guess(free, constants, start).levels
        point = np.append(levels, self.auxiliaries.values(levels[None], constants)[0])
        at, fixed = self.economy.steady_state_point(point), np.append(constants, levels)
        (residuals,), (slopes,) = self.economy.program.jacobians(at[None], fixed)
        (values,), (second,) = self.objective.jacobians(at[None], fixed)
        tilt, curvature = values[:-1], self.economy.split(second[:-1])[1]
        if not all(np.isfinite(part).all() for part in (residuals, slopes, values, curvature)):
            raise SteadyStateError(
                "Under discretion the model must be linear and the objective quadratic, with "
                "finite coefficients. Check the equations and the parameters' values."
            )
        if not self.quadratic:
            reach = np.abs(at).max(initial=0.0) * 1e-6 + np.abs(at)
            holds = (np.abs(residuals) <= 1e-8 * np.abs(slopes) @ reach).all()
            if not (holds and (np.abs(tilt) <= 1e-8 * np.abs(second[:-1]) @ reach).all()):
                raise SteadyStateError(
                    "Discretion needs a linear model and a quadratic objective, or else a given "
                    "steady state at which the objective is at its best. Linearize the model, "
                    "write the loss in deviations from the steady state, or use the Ramsey policy."
                )
            residuals, tilt = 0 * residuals, 0 * tilt
        return len(levels), point, residuals, slopes, tilt, curvature, float(values[-1])

    def _settle(
        self, lag: Floats, now: Floats, lead: Floats, curvature: Floats, discount: float
    ) -> Floats:
        """The matrix of a planner's conditions and equations, once H and P no longer change."""
        states, (equations, count) = self.economy.states, now.shape
        among, matrix = np.ix_(states, states), np.zeros((count + equations,) * 2)
        right = np.vstack([np.zeros((count, len(states))), -lag])
        old, least, stalled = np.zeros((count + len(states), len(states))), np.inf, 0
        policy_unchanged = 0
        for _ in range(_ITERATIONS):
            checkpoint()
            matrix[:count, :count], matrix[count:, :count] = curvature, now
            matrix[among] += discount * old[count:]
            matrix[count:, states] += lead @ old[:count]
            matrix[:count, count:] = matrix[count:, :count].T
            if not np.isfinite(matrix.sum()):
                break
            solution, unique = _solve(matrix, right)
            # By the envelope theorem, the multipliers give the slope of the value in the states.
            new = np.vstack([solution[:count], lag.T @ solution[count:]])
            changes = np.abs(new - old) / np.maximum(np.abs(new), 1.0)
            change = changes.max(initial=0.0)
            old, least, stalled = new, min(change, least), 0 if change < least else stalled + 1
            # With no discounting, a random walk makes the loss infinite, yet the policy converges.
            settled = changes[:count].max(initial=0.0) <= _SETTLED
            policy_unchanged = policy_unchanged + 1 if settled else 0
            if (
                change <= _SETTLED
                or (change <= _ROUNDOFF and stalled > _PATIENCE)
                or policy_unchanged > _PATIENCE + len(states)
            ):
                if unique:
                    return matrix
                raise SteadyStateError(
                    "Under discretion the objective leaves the policy open: some instrument moves "
                    "nothing that the planner cares about. Add a term to the objective, or an "
                    "equation for that instrument."
                )
        raise SteadyStateError(
            "No equilibrium under discretion was found: the planners' policies do not settle as "
            "the horizon grows. Look for an explosive process, or lower the discount factor."
        )

    def _rest(self, transition: Floats, constant: Floats) -> Floats:
        """The rule's fixed point. A level that a unit root leaves open stays near its guess."""
        states = self.economy.states
        if not (constant.any() and len(states)):
            return constant
        left, values, right = np.linalg.svd(np.eye(len(states)) - transition[states])
        kept, along = values > 1e-9 * max(values[0], 1.0), left.T @ constant[states]
        if np.abs(along[~kept]).max(initial=0.0) > 1e-9 * np.abs(constant).max():
            name = self.economy.names[states[np.abs(right[~kept]).max(axis=0).argmax()]]
            raise SteadyStateError(
                f"Under discretion `{name}` drifts for ever, so there is no steady state. Remove "
                "that level from the model, or write it as a deviation from its trend."
            )
        return transition @ (right[kept].T @ (along[kept] / values[kept])) + constant


def _solve(matrix: Floats, right: Floats) -> tuple[Floats, bool]:
    """A solution, and whether it is the only one. Near the last period it may not be."""
    factors, pivots, _ = lapack.dgetrf(matrix)
    diagonal = np.abs(factors.diagonal())
    unique = bool(diagonal.min() > _RANK * min(diagonal.max(), 1.0))
    if not right.any():
        return right, unique
    if unique:
        return lapack.dgetrs(factors, pivots, right)[0], True
    return np.asarray(np.linalg.lstsq(matrix, right, rcond=_RANK)[0], float), False


def _constant(matrix: Floats, right: Floats) -> Floats:
    solution, unique = _solve(matrix, right)
    if not unique and np.abs(matrix @ solution - right).max() > 1e-9 * np.abs(right).max():
        raise SteadyStateError(
            "Under discretion the model has no steady state. Write it in deviations, with no "
            "constant in the equations and no target in the objective."
        )
    return solution


def _equilibrate(sizes: Floats, curvature: Floats) -> tuple[Floats, Floats]:
    """Scales of equations and variables that bring the coefficients nearest to 1, in logs."""
    table = np.vstack([sizes, np.sqrt(np.abs(curvature.diagonal()))])
    present = table > 0
    logs = np.log2(np.where(present, table, 1.0))
    normal = np.block(
        [[np.diag(present.sum(axis=1)), present], [present.T, np.diag(present.sum(axis=0))]]
    )
    sums = np.append(logs.sum(axis=1), logs.sum(axis=0))
    scales = np.exp2(np.round(np.linalg.lstsq(normal.astype(float), -sums, rcond=1e-10)[0]))
    return scales[: len(sizes)], scales[len(table) :]
