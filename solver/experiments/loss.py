"""The expected value of a quadratic loss, per period."""

from collections.abc import Mapping

from solver.solution.perturbation import Solution


def expected_loss(
    solution: Solution,
    loss: str,
    discount: float | str | None = None,
    *,
    start: str | Mapping[str, float] | None = None,
) -> float:
    """Return the expected loss per period, conditional on a start or unconditional.

    The conditional loss is (1 - β) E Σ_t β^t L_t, with no shock in period 0. The factor 1 - β
    makes it comparable with the unconditional loss E L, which is its limit as β tends to 1. The
    loss is expanded to order 2 at least, since a quadratic loss has no first-order term.

    Parameters
    ----------
    solution : Solution
        The perturbation solution.
    loss : str
        L_t, an expression in the model's variables and parameters, such as "pi^2 + 0.25*x^2".
    discount : float or str, optional
        β, as a number or an expression. Without it the loss is unconditional.
    start : str or mapping, optional
        The state before period 0, as `Solution.simulate` takes it, for the conditional loss.

    Returns
    -------
    float

    Examples
    --------
    >>> import solver
    >>> text = "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 3; end;"
    >>> round(solver.expected_loss(solver.solve(solver.parse(text), 1), "y^2"), 6)
    4.0
    """
    utility, order = f"-({loss})", max(solution.order, 2)
    # Subtracting from 0.0 avoids a loss of -0.0.
    if discount is None:
        return 0.0 - float(solution.welfare(utility, 0.0, order=order).unconditional())
    welfare = solution.welfare(utility, discount, order=order)
    return 0.0 - float((1 - welfare.discount) * welfare.conditional(start))
