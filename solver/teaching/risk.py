"""Where risk enters the rule for capital, in a model with one shock."""

from solver.solution.local import Solution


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
