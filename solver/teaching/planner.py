"""A central bank that faces the New Keynesian Phillips curve, with and without commitment.

Inflation is p = beta p(+1) + kappa x + u, and a period's loss is p^2 + weight (x - target)^2.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from solver.arrays import Floats
from solver.model import Model, parse
from solver.solution.perturbation import Solution
from solver.solution.solve import solve

PERIODS = 2500
"""Discounting leaves the later ones a share of 1e-11 of the loss."""


@dataclass(frozen=True, eq=False)
class PolicyOutcome:
    """Inflation, the output gap and each period's loss, from period 0 on."""

    inflation: Floats
    gap: Floats
    losses: Floats
    beta: float

    def loss(self, start: int = 0) -> float:
        """Return the sum of the losses from period `start` on, discounted to that period."""
        later = self.losses[start:]
        return float(later @ self.beta ** np.arange(len(later)))


@cache
def _model(policy: str) -> Model:
    return parse("""
        var p x u; varexo e; parameters beta kappa weight target rho;
        beta = 0.99; kappa = 0.1; weight = 0.05; target = 0; rho = 0;
        model(linear);
          p = beta*p(+1) + kappa*x + u;
          u = rho*u(-1) + e;
          [name='rule'] x = -p;
        end;
        shocks; var e = 1; end;""").with_planner(
        "p^2 + weight*(x - target)^2", discount="beta", drop="rule", policy=policy
    )


def _solutions(**parameters: float) -> list[Solution]:
    models = (_model(policy).with_parameters(**parameters) for policy in ("ramsey", "discretion"))
    return [solve(model, 1) for model in models]


def _path(solution: Solution, push: float, timeless: bool = False) -> Floats:
    """Inflation, the gap and the cost push, which is `push` in period 0."""
    start = solution.model.planner_start(timeless=timeless)
    path = solution.simulate(np.append(push, np.zeros(PERIODS - 1)), start=start)
    return np.array([path["p"], path["x"], path["u"]])


def _outcomes(model: Model, **paths: Floats) -> dict[str, PolicyOutcome]:
    weight, target, beta = (model.parameters[name] for name in ("weight", "target", "beta"))
    return {
        name: PolicyOutcome(p, x, p**2 + weight * (x - target) ** 2, beta)
        for name, (p, x, _) in paths.items()
    }


def cost_push(rho: float, weight: float, broken_at: int) -> dict[str, PolicyOutcome]:
    """Return the outcomes of a unit cost-push shock: "kept", "broken" and "discretion".

    The first is commitment. In the second, the planner reoptimizes by surprise in period
    `broken_at`, ignoring past promises.
    """
    committed, discretion = _solutions(rho=rho, weight=weight)
    kept = _path(committed, 1.0)
    afresh = _path(committed, kept[2, broken_at])
    broken = np.hstack([kept[:, :broken_at], afresh[:, : PERIODS - broken_at]])
    return _outcomes(committed.model, kept=kept, broken=broken, discretion=_path(discretion, 1.0))


def ambition(target: float, weight: float) -> dict[str, PolicyOutcome]:
    """Return the outcomes of a `target` for the output gap: "fresh", "timeless", "discretion".

    There is no shock. The first two are commitment, with the lagged multiplier starting at zero or
    at its steady state.
    """
    committed, discretion = _solutions(target=target, weight=weight)
    return _outcomes(
        committed.model,
        fresh=_path(committed, 0.0),
        timeless=_path(committed, 0.0, timeless=True),
        discretion=_path(discretion, 0.0),
    )
