"""Closed-form solutions of bundled models. They apply to any file with the same equations."""

from collections.abc import Callable
from functools import cache

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.examples import load
from solver.model import Model
from solver.perturbation.taylor_expansion import is_linear
from solver.solution.closed_forms import ClosedForm, Exponentials, Linear
from solver.solution.exact import ExactSolution, LinearExactSolution
from solver.solution.expectational_errors import require_plain
from solver.solution.solve import solve

_SPECIAL_CASE_TOLERANCE = 1e-12
"""A parameter this close to 1 counts as 1, which allows for rounding in a slider's steps."""
_MAX_PERSISTENCE = 0.999
"""Burnside's sum needs about 40 / (1 - |rho|) terms, which is 40,000 at this value."""
_NEGLIGIBLE_POWER = 1e-17
"""Once rho^i is this small, adding it to 1 changes nothing in double precision."""
_NEGLIGIBLE_WEIGHT = 1e-40
"""Terms this far below the largest are dropped. It leaves room for states far from the mean."""
_INFINITE = (
    "There is no exact solution: the shock's tails are so fat that its moment generating function "
    "is infinite, and so is the true price. Choose a distribution with thinner tails."
)


def exact(model: Model) -> ExactSolution:
    """Return the exact solution of a model, if one is known.

    One is known for a model without leads, for a linear model, for the growth model with log
    utility and full depreciation, and for the two asset-pricing models, which follow Burnside
    (1998). The shocks may have any distribution.

    Parameters
    ----------
    model : Model

    Returns
    -------
    ExactSolution

    Raises
    ------
    ModelError
        If no exact solution is known. The message says why.

    Examples
    --------
    >>> import solver
    >>> model = solver.load("growth").with_parameters(gamma=1, delta=1)
    >>> isinstance(solver.exact(model), solver.ExactSolution)
    True
    """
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
        "No exact solution is known: the model is nonlinear and forward-looking, and is not one "
        "of the bundled models with a closed form."
    )


@cache
def _fingerprint(name: str) -> str:
    return load(name).fingerprint


def _growth(model: Model) -> ClosedForm:
    """Return the closed form of Lombardo (2010), eqs. 17-18.

    Capital and consumption are fixed shares of output. The state is (log k/k̄, z).
    """
    alpha, beta, gamma, delta, rho = (
        model.parameters[name] for name in ("alpha", "beta", "gamma", "delta", "rho")
    )
    if max(abs(gamma - 1), abs(delta - 1)) > _SPECIAL_CASE_TOLERANCE:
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
    """Return the price-dividend ratio and dividend growth. The state is x - xbar."""
    rho, mean = model.parameters["rho"], model.parameters["xbar"]
    variables = _price(model, model.parameters["theta"]), Linear(mean, np.ones(1))
    return ClosedForm(np.array([[rho]]), np.ones((1, 1)), variables)


def _disaster(model: Model) -> ClosedForm:
    """Return the same two variables, and the one-period prices and returns."""
    beta, gamma, rho, mean = (model.parameters[name] for name in ("beta", "gamma", "rho", "xbar"))
    price = _price(model, 1 - gamma)
    # E_t exp(a x_{t+1}) is exp(a rho (x - xbar)) times a constant, for each of these powers a.
    powers = np.array([-gamma, 1 - gamma, 1.0])
    marginal_utility, claim, dividend = np.exp(powers * mean + _log_mgf(model, powers))
    if not np.isfinite(marginal_utility + claim + dividend):
        raise ModelError(_INFINITE)
    safe, risky = 1 / (beta * marginal_utility), dividend / (beta * claim)
    returns = np.array([[gamma * rho]])
    variables = (
        price,
        Linear(mean, np.ones(1)),
        Exponentials(np.array([safe]), returns),
        Exponentials(np.array([beta * claim]), np.array([[(1 - gamma) * rho]])),
        Exponentials(np.array([risky - safe]), returns),
    )
    return ClosedForm(np.array([[rho]]), np.ones((1, 1)), variables)


def _log_mgf(model: Model, arguments: Floats) -> Floats:
    """Return log E[exp(t u)] at each t, for the model's one shock u."""
    standardized = arguments * np.sqrt(model.covariance[0, 0])
    return model.shapes[0].log_mgf(standardized) if model.shapes else standardized**2 / 2


def _price(model: Model, theta: float) -> Exponentials:
    """Return the sum of discounted dividends, as in Burnside (1998) and Tsionas (2003).

    Once rho^i is negligible, the remaining terms are a geometric series.
    """
    beta, rho, mean = (model.parameters[name] for name in ("beta", "rho", "xbar"))
    if not (abs(rho) <= _MAX_PERSISTENCE and beta > 0):
        raise ModelError("The exact solution is summed only for β > 0 and |ρ| up to 0.999.")
    count = 2 + int(np.log(_NEGLIGIBLE_POWER) / np.log(max(abs(rho), _NEGLIGIBLE_POWER)))
    loading = np.cumsum(rho ** np.arange(count, dtype=float))
    factors = np.log(beta) + theta * mean + _log_mgf(model, theta * loading)
    if not np.isfinite(factors).all():
        raise ModelError(_INFINITE)
    if factors[-1] >= 0:
        raise ModelError(
            "There is no exact solution: with this much risk the expected discounted dividends "
            "do not shrink, and the true price is infinite. Lower σ, ρ or β."
        )
    weights = np.exp(np.cumsum(factors))
    weights[-1] /= -np.expm1(factors[-1])
    keep = weights > _NEGLIGIBLE_WEIGHT * weights.max()
    return Exponentials(weights[keep], theta * rho * loading[keep, None])


_CLOSED_FORMS: dict[str, Callable[[Model], ClosedForm]] = {
    "growth": _growth,
    "asset_pricing": _asset_pricing,
    "disaster": _disaster,
}
