"""The closed forms of bundled models. A file has one if its equations are the example's."""

from collections.abc import Callable
from functools import cache

import numpy as np

from solver.errors import ModelError
from solver.examples import load
from solver.model import Model
from solver.perturbation.taylor_expansion import is_linear
from solver.solution.exact import (
    ClosedForm,
    ExactSolution,
    Exponentials,
    Linear,
    LinearExactSolution,
)
from solver.solution.expectational_errors import require_plain
from solver.solution.solve import solve


def exact(model: Model) -> ExactSolution:
    """The exact solution, or a `ModelError` that says why there is none."""
    require_plain(model, "exact")
    system = model.system
    if len(system.forwards) == 0 and not system.constraints:
        return ExactSolution(model)
    if is_linear(system):
        return LinearExactSolution(solve(model, 1))
    for name, closed_form in _CLOSED_FORMS.items():
        if model.fingerprint == _fingerprint(name):
            return ExactSolution(model, closed_form(model))
    raise ModelError(
        "No exact solution is known: the model looks ahead, and has no closed form here."
    )


@cache
def _fingerprint(name: str) -> str:
    return load(name).fingerprint


def _growth(model: Model) -> ClosedForm:
    """Lombardo (2010), eqs. 17-18: k and c are fixed shares of output. s is (log k/k̄, z)."""
    alpha, beta, gamma, delta, rho = (
        model.parameters[name] for name in ("alpha", "beta", "gamma", "delta", "rho")
    )
    if abs(gamma - 1) > 1e-12 or abs(delta - 1) > 1e-12:
        raise ModelError(
            "No exact solution is known: the growth model has one only with log utility and "
            "full depreciation (γ = 1 and δ = 1)."
        )
    if not (0 < alpha < 1 and 0 < alpha * beta < 1):
        raise ModelError("The exact solution needs α and αβ between 0 and 1.")
    output = (alpha * beta) ** (alpha / (1 - alpha))
    k, c = (
        Exponentials(np.array([share * output]), np.array([[1.0, 0.0]]))
        for share in (alpha * beta, 1 - alpha * beta)
    )
    z = Linear(0.0, np.array([0.0, 1.0]))
    return ClosedForm(np.array([[alpha, rho], [0.0, rho]]), np.ones((2, 1)), (k, c, z))


def _asset_pricing(model: Model) -> ClosedForm:
    """Burnside's sum of discounted dividends, each log-normal. s is x - xbar.

    Once rho^i has died out, the terms differ by a constant factor and are summed at once.
    """
    beta, theta, rho, mean = (model.parameters[name] for name in ("beta", "theta", "rho", "xbar"))
    if not (abs(rho) <= 0.999 and beta > 0):
        raise ModelError("The exact solution is summed only for β > 0 and |ρ| up to 0.999.")
    count = 2 + int(np.log(1e-17) / np.log(max(abs(rho), 1e-17)))
    reach = np.cumsum(rho ** np.arange(count, dtype=float))
    factors = np.log(beta) + theta * mean + model.covariance[0, 0] * (theta * reach) ** 2 / 2
    if factors[-1] >= 0:
        raise ModelError(
            "There is no exact solution: with this much risk the expected discounted dividends "
            "do not shrink, and the true price is infinite. Lower σ, ρ or β."
        )
    weights = np.exp(np.cumsum(factors))
    weights[-1] /= -np.expm1(factors[-1])
    keep = weights > 1e-40 * weights.max()
    price = Exponentials(weights[keep], theta * rho * reach[keep, None])
    return ClosedForm(np.array([[rho]]), np.ones((1, 1)), (price, Linear(mean, np.ones(1))))


_CLOSED_FORMS: dict[str, Callable[[Model], ClosedForm]] = {
    "growth": _growth,
    "asset_pricing": _asset_pricing,
}
