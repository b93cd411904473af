"""The parameter value at which a model gains or loses its unique stable solution."""

from solver.errors import ModelError
from solver.experiments.sweep import sweep
from solver.model import Model

HALVINGS = 16
"""These locate the boundary to 1/65,536 of the interval, at one first-order solve each."""


def determinacy_boundary(
    model: Model,
    parameter: str,
    start: float,
    end: float,
    *,
    dividing_line: float | None = None,
    memory: float | None = None,
) -> tuple[float, str]:
    """Find by bisection where the Blanchard-Kahn conditions begin or cease to hold.

    Parameters
    ----------
    model : Model
        The model, whose other parameters are held fixed.
    parameter : str
        The name of the parameter that varies.
    start, end : float
        Two of its values. The model must have a unique stable solution at exactly one of them.
    dividing_line : float, optional
        The stability threshold, Dynare's `qz_criterium`.
    memory : float, optional
        The most bytes that a solve may take.

    Returns
    -------
    value : float
        A value on `end`'s side of the boundary, within |end - start| / 65,536 of it.
    status : str
        The outcome at that value, as in `sweep`: "ok", "indeterminate", "no stable solution", …

    Examples
    --------
    An AR(1) process is stable while its coefficient is below 1.

    >>> import solver
    >>> text = "var y; varexo e; parameters rho; rho = 0.5; model; y = rho*y(-1) + e; end;"
    >>> value, status = solver.determinacy_boundary(solver.parse(text), "rho", 0.5, 2.0)
    >>> round(value, 3), status
    (1.0, 'no stable solution')
    """

    def status_at(value: float) -> str:
        grid = [{f"p.{parameter}": value}]
        table = sweep(
            model, grid, lambda _: 0.0, order=1, dividing_line=dividing_line, memory=memory
        )
        return str(table["status"].iloc[0])

    is_determinate, status = status_at(start) == "ok", status_at(end)
    if (status == "ok") == is_determinate:
        raise ModelError(
            f"The model has a unique stable solution at {'both' if is_determinate else 'neither'} "
            f"of {parameter} = {start:g} and {end:g}. Give one value on each side of the boundary."
        )
    for _ in range(HALVINGS):
        middle = (start + end) / 2
        found = status_at(middle)
        if (found == "ok") == is_determinate:
            start = middle
        else:
            end, status = middle, found
    return float(end), status
