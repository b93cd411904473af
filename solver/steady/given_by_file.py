"""A steady state that the file states: checked, completed, and never believed in silence."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.steady import newton
from solver.steady.static import BudgetExhausted, Subsystem

_ROUNDED = 1e-4
"""Files round their constants. An equation may miss by this share of its terms."""
_NOTICED = 1e-6
_DYNARE = 1e-5
"""Dynare accepts residuals up to this size, whatever their units."""


def nearly_solves(
    problem: Subsystem, point: Floats, names: Sequence[str]
) -> tuple[Floats, tuple[str, ...]] | None:
    """The point, with warnings, if only rounding keeps it from solving the equations."""
    exact = None
    with suppress(BudgetExhausted, np.linalg.LinAlgError):
        exact = newton.newton(problem, point, damped=False)
        if exact is not None:
            point = np.where(_meant_as_zero(problem, point, exact), exact, point)
    if far_off(problem, point).any():
        return None
    if exact is None:
        residuals, sizes = problem.gauge(point)
        shares = np.where(problem.failing(point), abs(residuals) / sizes, 0.0)
        worst = int(shares.argmax())
        doubt = f"'{problem.static.names[worst]}' misses by {shares[worst]:.0e} of its terms"
    else:
        shares = np.nan_to_num(abs(point - exact) / np.maximum(abs(point), abs(exact)))
        worst = int(shares.argmax())
        doubt = f"`{names[worst]}` is {point[worst]:.8g}, and the equations give {exact[worst]:.8g}"
    if shares[worst] <= _NOTICED:
        return point, ()
    return point, (
        f"The file's steady state is only approximate: {doubt}. As in Dynare, the model is "
        "expanded around the file's values. Write its constants with more digits.",
    )


def far_off(problem: Subsystem, point: Floats) -> Flags:
    """The equations that miss by more than rounding."""
    residuals, sizes = problem.gauge(point)
    return problem.failing(point) & ~(abs(residuals) <= _ROUNDED * sizes)


def _meant_as_zero(problem: Subsystem, point: Floats, exact: Floats) -> Flags:
    """An equation whose terms are all rounding around zero has no size to be judged by.

    Its variables take their exact values, if those are nothing to the equations that hold.
    """
    (residuals, sizes), slopes = problem.gauge(point), problem.abs_jacobian(point)
    wrong, size = far_off(problem, point), np.maximum(abs(point), abs(exact))
    tiny = size <= _ROUNDED * newton.reach(problem, exact)
    holding = ~wrong & (sizes > 0)
    felt = (slopes[holding] * size / sizes[holding, None]).max(axis=0, initial=0.0)
    slight, at_zero = (felt > 0) & (felt <= _ROUNDED), (point == 0) | (exact == 0)
    if (abs(residuals[wrong]) <= _DYNARE).all():
        return tiny | slight | at_zero
    return tiny | slight | (at_zero & (felt == 0) & slight.any())


def completed(problem: Subsystem, point: Floats, left_out: Ints) -> Floats | None:
    """The point with the variables that the file leaves out solved for."""
    rows = np.flatnonzero(problem.pattern[:, left_out].any(axis=1))
    rest, full = problem.within(point, rows, left_out), point.copy()
    with suppress(BudgetExhausted, np.linalg.LinAlgError):
        for guess in (point[left_out], np.ones(len(left_out))) if rows.size else ():
            if (found := newton.solve(rest, guess)) is not None:
                full[left_out] = found
                return full
    return None
