"""Counting roots: the growth model's saddle path, and the Taylor principle."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Complexes, Floats
from solver.errors import DeterminacyError
from solver.examples import load
from solver.model import Model, parse
from solver.solution.solve import solve


@dataclass(frozen=True, eq=False)
class Saddle:
    """Christiano's growth model to first order. Capital and consumption are log deviations.

    `roots` are capital's two, found by QZ. `middle` is the quadratic's coefficient, derived by
    hand, and `wealth` is steady-state capital over consumption.
    """

    roots: tuple[float, float]
    beta: float
    middle: float
    wealth: float

    def quadratic(self, slope: ArrayLike) -> Floats:
        """What is left of the Euler equation if the rule's slope g_k is `slope`."""
        return np.square(slope) - np.multiply(self.middle, slope) + 1 / self.beta

    def consumption(self, capital: ArrayLike, root: int = 0) -> Floats:
        """Consumption on the line along which capital moves with that root."""
        return np.multiply(self.wealth * (1 / self.beta - self.roots[root]), capital)

    def path(self, capital: float, miss: float, periods: int) -> tuple[Floats, Floats]:
        """Capital and consumption by the linear equations, from `miss` above the saddle path."""
        k = [capital, capital / self.beta - (float(self.consumption(capital)) + miss) / self.wealth]
        for _ in range(periods - 1):
            k.append(self.middle * k[-1] - k[-2] / self.beta)
        held = np.array(k)
        return held[:-1], self.wealth * (held[:-1] / self.beta - held[1:])


@cache
def _growth() -> Model:
    return load("prescott")


def growth_saddle(gamma: float) -> Saddle:
    """The model `prescott` at this risk aversion."""
    model = _growth().with_parameters(gamma=gamma)
    alpha, beta, rho = (model.parameters[name] for name in ("alpha", "beta", "rho"))
    capital, consumption = np.exp(model.steady_state["k"]), model.steady_state["c"]
    roots = [float(root.real) for root in solve(model, 1).roots if abs(root) < 1e6]
    for other in (rho, 1 / beta):  # those of productivity and of lifetime utility
        roots.remove(min(roots, key=lambda root: abs(root - other)))
    curvature = alpha * (1 - alpha) * capital ** (alpha - 2)
    middle = 1 + 1 / beta + beta * curvature * consumption / gamma
    return Saddle((roots[0], roots[1]), beta, middle, capital / consumption)


@dataclass(frozen=True, eq=False)
class BlanchardKahnCount:
    """The two roots by rising modulus, and "unique", "many" or "none" stable solutions.

    `border` is the response to inflation above which the Taylor principle holds.
    """

    roots: Complexes
    kind: str
    border: float


@cache
def _keynesian() -> Model:
    return parse("""
        var x p i; varexo u; parameters beta kappa phi_pi phi_x;
        beta = 0.99; kappa = 0.1; phi_pi = 1.5; phi_x = 0;
        model;
          x = x(+1) - (i - p(+1)) + u;
          p = beta*p(+1) + kappa*x;
          i = phi_pi*p + phi_x*x;
        end;
        steady_state_model; x = 0; p = 0; i = 0; end;
        shocks; var u = 1; end;""")


def taylor_rule(phi_pi: float, phi_x: float) -> BlanchardKahnCount:
    """The three-equation New Keynesian model, with beta = 0.99 and kappa = 0.1."""
    model = _keynesian().with_parameters(phi_pi=phi_pi, phi_x=phi_x)
    border = 1 - phi_x * (1 - model.parameters["beta"]) / model.parameters["kappa"]
    try:
        return BlanchardKahnCount(solve(model, 1).roots, "unique", border)
    except DeterminacyError as error:
        return BlanchardKahnCount(np.array(error.roots), error.kind, border)
