"""The Blanchard-Kahn conditions: the growth model's saddle path, and the Taylor principle."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Complexes, Floats
from solver.errors import DeterminacyError
from solver.examples import load
from solver.model import Model, parse
from solver.solution.solve import solve

_INFINITE = 1e6
"""A generalized eigenvalue above this is an infinite one, from a static equation."""


@dataclass(frozen=True, eq=False)
class Saddle:
    """Christiano's growth model to first order. Capital and consumption are log deviations.

    `roots` are the two eigenvalues for capital, found by QZ. They solve the characteristic equation
    g^2 - `middle` g + 1/beta = 0. `wealth` is the steady-state ratio of capital to consumption.
    """

    roots: tuple[float, float]
    beta: float
    middle: float
    wealth: float

    def quadratic(self, slope: ArrayLike) -> Floats:
        """Return the residual of the linearized Euler equation if g_k is `slope`."""
        return np.square(slope) - np.multiply(self.middle, slope) + 1 / self.beta

    def consumption(self, capital: ArrayLike, root: int = 0) -> Floats:
        """Return consumption along the eigenvector of `roots[root]`. Index 0 is the saddle path."""
        return np.multiply(self.wealth * (1 / self.beta - self.roots[root]), capital)

    def path(self, capital: float, miss: float, periods: int) -> tuple[Floats, Floats]:
        """Return capital and consumption, if consumption starts `miss` above the saddle path."""
        k = [capital, capital / self.beta - (float(self.consumption(capital)) + miss) / self.wealth]
        for _ in range(periods - 1):
            k.append(self.middle * k[-1] - k[-2] / self.beta)
        held = np.array(k)
        return held[:-1], self.wealth * (held[:-1] / self.beta - held[1:])


@cache
def _growth() -> Model:
    return load("prescott")


def growth_saddle(gamma: float) -> Saddle:
    """Return the saddle path of the linearized growth model `prescott`.

    Parameters
    ----------
    gamma : float
        Relative risk aversion.

    Returns
    -------
    Saddle

    Examples
    --------
    >>> from solver.teaching import growth_saddle
    >>> stable, unstable = growth_saddle(2.0).roots
    >>> stable < 1 < unstable
    True
    """
    model = _growth().with_parameters(gamma=gamma)
    alpha, beta, rho = (model.parameters[name] for name in ("alpha", "beta", "rho"))
    capital, consumption = np.exp(model.steady_state["k"]), model.steady_state["c"]
    roots = [float(root.real) for root in solve(model, 1).roots if abs(root) < _INFINITE]
    for other in (rho, 1 / beta):  # those of productivity and of lifetime utility
        roots.remove(min(roots, key=lambda root: abs(root - other)))
    curvature = alpha * (1 - alpha) * capital ** (alpha - 2)
    middle = 1 + 1 / beta + beta * curvature * consumption / gamma
    return Saddle((roots[0], roots[1]), beta, middle, capital / consumption)


@dataclass(frozen=True, eq=False)
class BlanchardKahnCount:
    """The two eigenvalues by rising modulus, and "unique", "many" or "none" stable solutions.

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
    """Check the Blanchard-Kahn conditions of the three-equation New Keynesian model.

    The policy rule is i = phi_pi p + phi_x x, with beta = 0.99 and kappa = 0.1.

    Parameters
    ----------
    phi_pi, phi_x : float
        The responses of the interest rate to inflation and to the output gap.

    Returns
    -------
    BlanchardKahnCount

    Examples
    --------
    >>> from solver.teaching import taylor_rule
    >>> taylor_rule(1.5, 0.0).kind, taylor_rule(0.5, 0.0).kind
    ('unique', 'many')
    """
    model = _keynesian().with_parameters(phi_pi=phi_pi, phi_x=phi_x)
    border = 1 - phi_x * (1 - model.parameters["beta"]) / model.parameters["kappa"]
    try:
        return BlanchardKahnCount(solve(model, 1).roots, "unique", border)
    except DeterminacyError as error:
        return BlanchardKahnCount(np.array(error.roots), error.kind, border)
