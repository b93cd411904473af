"""How much of a rule is round-off, and the refusal of one that is nothing else."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.equations.system import System
from solver.errors import LimitError, SolverError
from solver.lazy import lazy
from solver.model import Model
from solver.perturbation.conditioning import variable_scales
from solver.perturbation.conditioning.residual_check import EPSILON, along, relative
from solver.perturbation.first_order import STABILITY_THRESHOLD, dividing_line_of
from solver.perturbation.policy_function import PolicyFunction
from solver.perturbation.solve import Attempt, Overflow, Perturbation

WARNED = 1e-6
NO_DIGIT = 0.1
_SUSPECT = 1e-9
_GROUPS = np.arange(0, 25, 8)
_CURE = (
    "Look for a small difference of large terms, and write the model so that it is a variable "
    "of its own."
)


@dataclass(frozen=True, eq=False)
class Roundoff:
    """The estimated relative error of a rule's terms. It costs a second solve, when first asked.

    Three things are added up: what the rule leaves of the equations along rays, the gap to a
    solve with other round-off, and the running bound on evaluating the equations at all.
    """

    task: Perturbation
    attempt: Attempt

    @lazy
    def table(self) -> Floats:
        """(degrees, variables), on usual points, loose ones, and ones with the states apart."""
        rule = self.attempt.rule
        count, width = len(rule.states), len(rule.states) + len(rule.covariance)
        usual, loose = rule.sample(64), rule.sample(16, loose=True)
        apart = variable_scales.draws(8, width) * np.append(
            rule.spreads.variables[rule.states], rule.spreads.shocks
        )
        apart[:, :count] = apart[:, :count] @ rule.basis.from_states.T
        risk = np.tile([[0.0], [1.0]], (12, 1))
        points = np.hstack([np.vstack([usual[7::8], loose[8:], apart]), risk])
        shocks = risk * usual[: len(points), count:]
        with np.errstate(all="ignore"):
            rays = self.task.trace(rule, points, shocks, _GROUPS)
            try:
                twin = self.task.again(self.attempt)
            except SolverError:
                gap = np.full(rays.values.shape, np.inf)
            else:
                points[:, :count] *= np.diag(twin.basis.from_states) / np.diag(
                    rule.basis.from_states
                )
                gap = abs(along(twin, points, shocks)[0] - rays.values)
            errors = gap + rays.errors + EPSILON * rays.gross
            return relative(
                errors, rays.values, self.task.path.with_spill(rays.gross, rays.absolute), _GROUPS
            )

    def by_degree(self, order: int) -> dict[int, float]:
        return {degree: float(self.table[degree].max()) for degree in range(1, order + 1)}

    def warnings(self, order: int) -> list[str]:
        errors = self.by_degree(order)
        doubtful = [degree for degree, error in errors.items() if error > WARNED]
        if not doubtful:
            return []
        worst = max(doubtful, key=errors.__getitem__)
        safe = f" Order {doubtful[0] - 1} is sound." if doubtful[0] > 1 else ""
        return [
            f"Round-off: the terms of degree {worst} of `{self._worst(worst)}` may be off by "
            f"{errors[worst]:.0e} of their size, and so may what rests on them.{safe} {_CURE}"
        ]

    @property
    def suspect(self) -> bool:
        """Whether the solve's own few rays call for the full estimate."""
        return not self.attempt.doubt <= _SUSPECT

    def require_digits(self) -> None:
        """Refuse a rule with a degree of which no digit is left."""
        if not self.suspect:
            return
        errors = self.by_degree(self.attempt.rule.order)
        lost = next((degree for degree, error in errors.items() if error > NO_DIGIT), None)
        if lost is None:
            return
        trusted = f"The highest order to trust is {lost - 1}." if lost > 1 else "Trust no order."
        raise LimitError(
            f"Round-off leaves no digit of the terms of degree {lost} of `{self._worst(lost)}`. "
            f"{trusted} {_CURE}",
            lost - 1 or None,
        )

    def _worst(self, degree: int) -> str:
        return self.task.system.names[int(self.table[degree].argmax())]


def checked(task: Perturbation) -> Roundoff:
    """Solve, and refuse a rule that round-off has ruined."""
    try:
        roundoff = Roundoff(task, task.best())
    except Overflow as error:
        if error.degree > 1:  # Round-off may be the cause, and then a lower degree shows it.
            checked(replace(task, order=error.degree - 1))
        raise
    roundoff.require_digits()
    return roundoff


def perturb(
    system: System,
    steady: Floats,
    fixed: Floats,
    covariance: Floats,
    order: int,
    dividing_line: float = STABILITY_THRESHOLD,
) -> PolicyFunction:
    """The Taylor polynomial of the policy rule, for normal shocks."""
    task = Perturbation(system, steady, fixed, covariance, order, dividing_line)
    return checked(task).attempt.rule


def linearized(model: Model) -> PolicyFunction:
    """The first-order rule. A model with no leads has its one solution, however explosive."""
    line = dividing_line_of(model) if len(model.system.forwards) else 1e6
    return perturb(model.system, model.steady_vector, model.fixed, model.covariance, 1, line)
