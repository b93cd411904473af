"""Two ways to rank economies wrongly: a first-order rule, and leaving out the transition."""

from functools import cache

import numpy as np

from solver.analysis.quadrature import gauss_hermite
from solver.arrays import Floats
from solver.examples import gallery, load
from solver.model import Model, parse
from solver.solution.solve import solve


def risk_sharing_gains(gamma: float, sigma: float) -> dict[str, float]:
    """The gain from autarky to complete markets in `risk_sharing`, as a share of consumption.

    "second" has a second-order rule and "first" a log-linear one; both expand utility to second
    order. "exact" compares certainty equivalents, by quadrature.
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
    shocks, weights = gauss_hermite(model.covariance, 15)
    logs = np.column_stack([np.log(np.exp(shocks).mean(axis=1)), shocks[:, 0]])
    power = 1 - gamma
    sure = weights @ logs if abs(power) < 1e-8 else np.log(weights @ np.exp(power * logs)) / power
    return gains | {"exact": float(np.expm1(sure[0] - sure[1]))}


@cache
def _saver() -> Model:
    return parse("""
        var k c; varexo e; parameters alpha beta s;
        alpha = 0.4; beta = 0.75; s = 0.3;
        model; k = s*exp(e)*k(-1)^alpha; c = (1-s)*exp(e)*k(-1)^alpha; end;
        steady_state_model; k = s^(1/(1-alpha)); c = (1-s)*k^alpha; end;
        shocks; var e; stderr 0.05; end;""").with_logs("k", "c")


def _economies(rate: float, beta: float) -> tuple[Model, Model]:
    """One that saves `rate` of its output, and one that saves the best share, alpha beta."""
    model = _saver().with_parameters(beta=beta)
    best = model.parameters["alpha"] * beta
    return model.with_parameters(s=rate), model.with_parameters(s=best)


def saving_gains(rate: float, beta: float) -> tuple[float, float]:
    """The conditional and unconditional gain from moving the saving rate from its best to `rate`.

    Output is k^0.4, capital lasts one period, and utility is log consumption.
    """
    new, best = _economies(rate, beta)
    own, base = (solve(model, 2).welfare("log(c)", "beta") for model in (new, best))
    start = {"k": best.steady_state["k"]}
    return own.gain_over(base, "c", start=start), own.gain_over(base, "c", conditional=False)


def saving_path(rate: float, beta: float, periods: int) -> Floats:
    """Consumption after that move, as a relative change, with no shocks."""
    new, best = _economies(rate, beta)
    path = solve(new, 1).simulate(np.zeros(periods), start={"k": best.steady_state["k"]})
    return np.expm1(path["c"] - best.steady_state["c"])
