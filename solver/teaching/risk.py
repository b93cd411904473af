"""How risk enters the policy function for capital, in a model with one shock."""

import numpy as np

from solver.solution.perturbation import Solution


def risk_terms(solution: Solution) -> dict[str, float]:
    """Return the derivatives of the policy function for capital, in Christiano's notation.

    His state a is current productivity, which moves one for one with the shock.

    Parameters
    ----------
    solution : Solution
        Of order 2 or more, for a model with one shock and a state `k`.

    Returns
    -------
    dict of str to float
        The derivatives "k", "a", "kk", "aa", "ka" and "σσ". The entry "rest" is the stochastic
        steady state of k minus the deterministic one, g_σσ / 2 / (1 - g_k).
    """
    k, a = "k(-1)", solution.model.shocks[0]
    arguments = {"k": [k], "a": [a], "kk": [k, k], "aa": [a, a], "ka": [k, a]}
    found = {name: solution.derivative("k", *each) for name, each in arguments.items()}
    found["σσ"] = solution.derivative("k", risk=2)
    return found | {"rest": found["σσ"] / 2 / (1 - found["k"])}


def naive_root(solution: Solution) -> float:
    """Return g_k + g_kσσ / 2, the persistence of capital without pruning at third order.

    Parameters
    ----------
    solution : Solution
        Of order 3 or more, for a model with a state `k`.
    """
    return solution.derivative("k", "k(-1)") + solution.derivative("k", "k(-1)", risk=2) / 2


def root_ratio(solution: Solution) -> float:
    """Return the persistence of the second-order part of capital over that of the first.

    It is estimated by regression on a TP path. Capital must be the only persistent state. Its
    policy function must not be log-linear, or the regressors are collinear.
    """
    shocks = np.append(1.0, np.zeros(5))
    first, second = (part["k"] for part in solution.simulate(shocks).parts[:2])
    regressors = np.column_stack([second, first**2, np.ones(len(first))])[:-1]
    return float(np.linalg.lstsq(regressors, second[1:])[0][0] * first[0] / first[1])
