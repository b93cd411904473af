"""Two causes of wrong welfare rankings: a first-order solution, and ignoring the transition."""

from functools import cache

import numpy as np

from solver.analysis.quadrature import product_rule
from solver.arrays import Floats
from solver.examples import gallery, load
from solver.model import Model, parse
from solver.solution.solve import solve

_LOG_UTILITY = 1e-8
"""If risk aversion is this close to 1, the CRRA formula loses more digits than its limit does."""


def risk_sharing_gains(gamma: float, sigma: float) -> dict[str, float]:
    """Return the welfare gain from autarky to complete markets, in the model `risk_sharing`.

    Parameters
    ----------
    gamma : float
        Relative risk aversion.
    sigma : float
        The standard deviation of the shocks.

    Returns
    -------
    dict of str to float
        Consumption-equivalent gains. "first" uses a log-linear solution and "second" a second-order
        one, both with utility expanded to second order. "exact" compares certainty equivalents, by
        quadrature.
    """
    example, model = gallery()["risk_sharing"], load("risk_sharing")
    model = model.with_parameters(gamma=gamma, sigma=sigma).with_logs(*model.variables)
    pair = [solve(model.with_parameters(share=share), 2) for share in (1, 0)]
    gains = {}
    for name, order in (("first", 1), ("second", 2)):
        shared, alone = (
            each.truncated(order).welfare(str(example.utility), "beta", order=2) for each in pair
        )
        gains[name] = shared.gain_over(alone, "c1", conditional=False)
    shocks, weights = product_rule(model.covariance, model.shapes, 15)
    logs = np.column_stack([np.log(np.exp(shocks).mean(axis=1)), shocks[:, 0]])
    power = 1 - gamma
    if abs(power) < _LOG_UTILITY:
        certainty_equivalents = weights @ logs
    else:
        certainty_equivalents = np.log(weights @ np.exp(power * logs)) / power
    return gains | {"exact": float(np.expm1(certainty_equivalents[0] - certainty_equivalents[1]))}


@cache
def _saver() -> Model:
    return parse("""
        var k c; varexo e; parameters alpha beta s;
        alpha = 0.4; beta = 0.75; s = 0.3;
        model; k = s*exp(e)*k(-1)^alpha; c = (1-s)*exp(e)*k(-1)^alpha; end;
        steady_state_model; k = s^(1/(1-alpha)); c = (1-s)*k^alpha; end;
        shocks; var e; stderr 0.05; end;""").with_logs("k", "c")


def _economies(rate: float, beta: float) -> tuple[Model, Model]:
    """Return the model with the saving rate `rate`, and with the optimal one, alpha beta."""
    model = _saver().with_parameters(beta=beta)
    best = model.parameters["alpha"] * beta
    return model.with_parameters(s=rate), model.with_parameters(s=best)


def saving_gains(rate: float, beta: float) -> tuple[float, float]:
    """Return the welfare gain from changing the saving rate from its optimum, alpha beta.

    Output is k^0.4, capital depreciates fully, and utility is log consumption.

    Parameters
    ----------
    rate : float
        The new saving rate.
    beta : float
        The discount factor.

    Returns
    -------
    conditional, unconditional : float
        Consumption-equivalent gains, with and without the transition.

    Examples
    --------
    Saving more than is optimal raises long-run welfare, but not once the transition is counted:

    >>> from solver.teaching import saving_gains
    >>> conditional, unconditional = saving_gains(0.4, 0.75)
    >>> bool(conditional < 0 < unconditional)
    True
    """
    new, best = _economies(rate, beta)
    own, base = (solve(model, 2).welfare("log(c)", "beta") for model in (new, best))
    start = {"k": best.steady_state["k"]}
    return own.gain_over(base, "c", start=start), own.gain_over(base, "c", conditional=False)


def saving_path(rate: float, beta: float, periods: int) -> Floats:
    """Return the relative change in consumption after the saving rate changes, with no shocks.

    Parameters
    ----------
    rate, beta : float
        As for `saving_gains`.
    periods : int

    Returns
    -------
    (periods,) array
    """
    new, best = _economies(rate, beta)
    path = solve(new, 1).simulate(np.zeros(periods), start={"k": best.steady_state["k"]})
    return np.expm1(path["c"] - best.steady_state["c"])
