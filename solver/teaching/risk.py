"""Where risk enters the rule for capital, in a model with one shock."""

import numpy as np

from solver.solution.perturbation import Solution


def risk_terms(solution: Solution) -> dict[str, float]:
    """Christiano's derivatives by their subscripts, and "rest", where k settles with no shock.

    His state is today's productivity, which moves one for one with the shock.
    """
    k, a = "k(-1)", solution.model.shocks[0]
    arguments = {"k": [k], "a": [a], "kk": [k, k], "aa": [a, a], "ka": [k, a]}
    found = {name: solution.derivative("k", *each) for name, each in arguments.items()}
    found["σσ"] = solution.derivative("k", risk=2)
    return found | {"rest": found["σσ"] / 2 / (1 - found["k"])}


def naive_root(solution: Solution) -> float:
    """Capital's persistence once the third-order term in k sigma^2 is merged with that in k."""
    return solution.derivative("k", "k(-1)") + solution.derivative("k", "k(-1)", risk=2) / 2


def root_ratio(solution: Solution) -> float:
    """The second part's coefficient on its own lag over the first part's, fitted to a TP path.

    Capital must be the only state that lasts. Its rule must not be linear in logs, or the second
    part is a multiple of the first one's square, and the fit cannot tell them apart.
    """
    shocks = np.append(1.0, np.zeros(5))
    first, second = (part["k"] for part in solution.simulate(shocks).parts[:2])
    drivers = np.column_stack([second, first**2, np.ones(len(first))])[:-1]
    return float(np.linalg.lstsq(drivers, second[1:])[0][0] * first[0] / first[1])
