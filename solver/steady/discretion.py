"""Optimal policy under discretion, in a linear-quadratic problem.

In deviations x from any point, with s the states among them, the constraints are

    residuals + lag s_{t-1} + now x_t + lead E_t x_{t+1} + impact u_t = 0.

Given that future planners follow x_{t+1} = H s_t, with value function s_t' P s_t, today's planner
solves a static problem, which gives a new H and P. Iterating backwards from H = P = 0 gives the
Markov-perfect policy. Its constant terms, and so the steady state, then take one linear solve.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from solver.algebra.program import Program
from solver.algebra.scaling import equilibrate
from solver.arrays import Floats
from solver.equations.system import System
from solver.errors import SteadyStateError
from solver.steady.solve import Guess, SteadyState
from solver.watching import checkpoint

_ITERATIONS = 20_000
_CONVERGED = 1e-14
"""A relative change in H and P that is within a few digits of machine precision."""
_ROUNDOFF = 1e-10
"""A change below this that has stopped falling is rounding error."""
_STALLED_ITERATIONS = 50
"""Iterations without progress after which the change counts as having stopped falling."""
_RANK = 1e-12
"""A pivot or singular value below this share of the largest counts as zero."""
_UNIT_ROOT = 1e-9
"""A singular value of I - H, or a drift, below this relative size counts as zero."""
_ZERO_SIZE = 1e-6
"""The size given to a variable that is zero, as a share of the largest variable."""
_STATIONARY = 1e-8
"""The relative residual or gradient up to which a given point counts as the optimum."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyStateWithPolicy(SteadyState):
    """A steady state together with the linear policy function under discretion.

    `rule` is (variables, 1 + states + shocks): the steady state, then the coefficients on the
    lagged states and on the shocks.
    """

    rule: Floats


@dataclass(frozen=True, eq=False)
class Discretion:
    """The discretionary planner's problem. Its `find` works as that of `SteadyStates`.

    `economy` holds the constraints, one equation fewer for each instrument. `objective` has the
    same inputs, and returns the gradient of the objective and then the discount factor.
    `auxiliaries` computes the auxiliary variables from the declared ones. Unless the problem is
    `quadratic`, `guess` must give a steady state at which the gradient is zero, and the policy
    function is accurate to first order only.
    """

    economy: System
    objective: Program
    auxiliaries: Program
    quadratic: bool
    guess: Callable[[Floats, Floats, Floats], Guess]

    def find(self, free: Floats, constants: Floats, start: Floats) -> SteadyState:
        system, states = self.economy, self.economy.states
        declared, point, residuals, jacobian, gradient, hessian, discount = self.expand(
            free, constants, start
        )
        lag, now, ahead, impact = system.split(jacobian)
        lead, sizes = np.zeros(now.shape), np.abs(now)
        lead[:, system.forwards] = ahead
        sizes[:, states] += np.abs(lag)
        # The objective enters as one more row, so that it too is well scaled in these units.
        rows, units = equilibrate(np.vstack([sizes + abs(lead), np.sqrt(abs(hessian.diagonal()))]))
        rows = rows[:-1]
        hessian = units[:, None] * hessian * units
        size = np.abs(hessian).max() or 1.0
        now, lead = (rows[:, None] * matrix * units for matrix in (now, lead))
        lag, count = rows[:, None] * lag * units[states], len(units)
        with np.errstate(all="ignore"):
            matrix = self._iterate_policy(lag, now, lead, hessian / size, discount)
        given = np.column_stack([lag, rows[:, None] * impact])
        rule = _solve(matrix, -np.vstack([np.zeros((count, given.shape[1])), given]))[0][:count]
        # Later planners' constants are today's, so they move to the left side.
        matrix[states, count:] += discount * lag.T
        matrix[count:, :count] += lead
        constant = _constant_terms(matrix, -np.append(units * gradient / size, rows * residuals))[
            :count
        ]
        levels = point + units * self._fixed_point(rule[:, : len(states)], constant)
        rule = units[:, None] * rule / np.append(units[states], np.ones(len(system.shocks)))
        table = np.column_stack([levels, rule])
        return SteadyStateWithPolicy(levels[:declared], rule=table)

    def expand(
        self, free: Floats, constants: Floats, start: Floats
    ) -> tuple[int, Floats, Floats, Floats, Floats, Floats, float]:
        """Return the linear-quadratic approximation of the problem at the guess.

        The results are the number of declared variables, the expansion point, the residuals and
        Jacobian of the constraints, the gradient and Hessian of the objective, and the discount
        factor.
        """
        levels = self.guess(free, constants, start).levels
        point = np.append(levels, self.auxiliaries.values(levels[None], constants)[0])
        at, fixed = self.economy.steady_state_point(point), np.append(constants, levels)
        (residuals,), (jacobian,) = self.economy.program.jacobians(at[None], fixed)
        (values,), (second,) = self.objective.jacobians(at[None], fixed)
        gradient, hessian = values[:-1], self.economy.split(second[:-1])[1]
        if not all(np.isfinite(part).all() for part in (residuals, jacobian, values, hessian)):
            raise SteadyStateError(
                "Under discretion the model must be linear and the objective quadratic, with "
                "finite coefficients. Check the equations and the parameters' values."
            )
        if not self.quadratic:
            magnitudes = np.abs(at).max(initial=0.0) * _ZERO_SIZE + np.abs(at)
            holds = (np.abs(residuals) <= _STATIONARY * np.abs(jacobian) @ magnitudes).all()
            if not (
                holds and (np.abs(gradient) <= _STATIONARY * np.abs(second[:-1]) @ magnitudes).all()
            ):
                raise SteadyStateError(
                    "Discretion needs a linear model and a quadratic objective, or else a given "
                    "steady state at which the objective has zero gradient. Linearize the model, "
                    "write the loss in deviations from the steady state, or use the Ramsey policy."
                )
            residuals, gradient = np.zeros_like(residuals), np.zeros_like(gradient)
        return len(levels), point, residuals, jacobian, gradient, hessian, float(values[-1])

    def _iterate_policy(
        self, lag: Floats, now: Floats, lead: Floats, hessian: Floats, discount: float
    ) -> Floats:
        """Iterate on H and P until they converge, and return the planner's KKT matrix."""
        states, (equations, count) = self.economy.states, now.shape
        among, matrix = np.ix_(states, states), np.zeros((count + equations,) * 2)
        right = np.vstack([np.zeros((count, len(states))), -lag])
        old, least, stalled = np.zeros((count + len(states), len(states))), np.inf, 0
        policy_unchanged = 0
        for _ in range(_ITERATIONS):
            checkpoint()
            matrix[:count, :count], matrix[count:, :count] = hessian, now
            matrix[among] += discount * old[count:]
            matrix[count:, states] += lead @ old[:count]
            matrix[:count, count:] = matrix[count:, :count].T
            if not np.isfinite(matrix.sum()):
                break
            solution, unique = _solve(matrix, right)
            # By the envelope theorem, the multipliers give the gradient of the value function.
            new = np.vstack([solution[:count], lag.T @ solution[count:]])
            changes = np.abs(new - old) / np.maximum(np.abs(new), 1.0)
            change = changes.max(initial=0.0)
            stalled = 0 if change < least else stalled + 1
            old, least = new, min(change, least)
            # With no discounting, a random walk makes the loss infinite, yet the policy converges.
            converged = changes[:count].max(initial=0.0) <= _CONVERGED
            policy_unchanged = policy_unchanged + 1 if converged else 0
            if (
                change <= _CONVERGED
                or (change <= _ROUNDOFF and stalled > _STALLED_ITERATIONS)
                or policy_unchanged > _STALLED_ITERATIONS + len(states)
            ):
                if unique:
                    return matrix
                raise SteadyStateError(
                    "Under discretion the optimal policy is not unique: some instrument has no "
                    "effect on the objective. Add a term to the objective, or an equation for "
                    "that instrument."
                )
        raise SteadyStateError(
            "No equilibrium under discretion was found: the iteration on the policy function did "
            "not converge. Look for an explosive process, or lower the discount factor."
        )

    def _fixed_point(self, transition: Floats, constant: Floats) -> Floats:
        """Solve x = H s + constant. A level with a unit root stays near its starting value."""
        states = self.economy.states
        if not (constant.any() and len(states)):
            return constant
        left, values, right = np.linalg.svd(np.eye(len(states)) - transition[states])
        kept, along = values > _UNIT_ROOT * max(values[0], 1.0), left.T @ constant[states]
        if np.abs(along[~kept]).max(initial=0.0) > _UNIT_ROOT * np.abs(constant).max():
            name = self.economy.names[states[np.abs(right[~kept]).max(axis=0).argmax()]]
            raise SteadyStateError(
                f"Under discretion `{name}` drifts without bound, so there is no steady state. "
                "Remove that level from the model, or write it as a deviation from its trend."
            )
        return transition @ (right[kept].T @ (along[kept] / values[kept])) + constant


def _solve(matrix: Floats, right: Floats) -> tuple[Floats, bool]:
    """Solve a linear system, and say whether the solution is unique. Early iterates may not be."""
    factors, pivots, _ = lapack.dgetrf(matrix)
    diagonal = np.abs(factors.diagonal())
    unique = bool(diagonal.min() > _RANK * min(diagonal.max(), 1.0))
    if not right.any():
        return right, unique
    if unique:
        return lapack.dgetrs(factors, pivots, right)[0], True
    return np.asarray(np.linalg.lstsq(matrix, right, rcond=_RANK)[0], float), False


def _constant_terms(matrix: Floats, right: Floats) -> Floats:
    solution, unique = _solve(matrix, right)
    if not unique and np.abs(matrix @ solution - right).max() > _UNIT_ROOT * np.abs(right).max():
        raise SteadyStateError(
            "Under discretion the model has no steady state. Write it in deviations, with no "
            "constant in the equations and no target in the objective."
        )
    return solution
