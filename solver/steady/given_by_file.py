"""Checks on a steady state that the .mod file gives, in steady_state_model or initval."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.steady import newton
from solver.steady.static import BudgetExhausted, Subsystem

_ROUNDED = 1e-4
"""The relative residual that constants rounded to four or five digits can explain."""
_WARNING_THRESHOLD = 1e-6
"""A relative error above this gets a warning."""
_DYNARE_RESIDUAL = 1e-5
"""Dynare accepts residuals up to this size, whatever their units."""


def accept_if_rounded(
    problem: Subsystem, point: Floats, names: Sequence[str]
) -> tuple[Floats, tuple[str, ...]] | None:
    """Return the point and any warning if rounded constants explain its residuals, or else None."""
    exact = None
    with suppress(BudgetExhausted, np.linalg.LinAlgError):
        exact = newton.newton(problem, point, damped=False)
        if exact is not None:
            point = np.where(_meant_as_zero(problem, point, exact), exact, point)
    if violated_equations(problem, point).any():
        return None
    if exact is None:
        residuals, sizes = problem.residuals_and_sizes(point)
        shares = np.where(problem.failing(point), abs(residuals) / sizes, 0.0)
        worst = int(shares.argmax())
        error = f"'{problem.static.names[worst]}' has a relative residual of {shares[worst]:.0e}"
    else:
        shares = np.nan_to_num(abs(point - exact) / np.maximum(abs(point), abs(exact)))
        worst = int(shares.argmax())
        error = f"`{names[worst]}` is {point[worst]:.8g}, and the equations give {exact[worst]:.8g}"
    if shares[worst] <= _WARNING_THRESHOLD:
        return point, ()
    return point, (
        f"The file's steady state is only approximate: {error}. As in Dynare, the model is "
        "expanded around the file's values. Write its constants with more digits.",
    )


def violated_equations(problem: Subsystem, point: Floats) -> Flags:
    """Flag the equations whose relative residual is too large to come from rounded constants."""
    residuals, sizes = problem.residuals_and_sizes(point)
    return problem.failing(point) & ~(abs(residuals) <= _ROUNDED * sizes)


def _meant_as_zero(problem: Subsystem, point: Floats, exact: Floats) -> Flags:
    """Flag the variables that differ from zero only because constants were rounded.

    An equation whose terms are all near zero has no meaningful relative residual. Its variables
    are given their exact values, provided that this hardly affects the equations that hold.
    """
    residuals, sizes = problem.residuals_and_sizes(point)
    abs_jacobian = problem.abs_jacobian(point)
    wrong, size = violated_equations(problem, point), np.maximum(abs(point), abs(exact))
    tiny = size <= _ROUNDED * newton.error_amplification(problem, exact)
    holding = ~wrong & (sizes > 0)
    effect = (abs_jacobian[holding] * size / sizes[holding, None]).max(axis=0, initial=0.0)
    negligible, at_zero = (effect > 0) & (effect <= _ROUNDED), (point == 0) | (exact == 0)
    if (abs(residuals[wrong]) <= _DYNARE_RESIDUAL).all():
        return tiny | negligible | at_zero
    return tiny | negligible | (at_zero & (effect == 0) & negligible.any())


def solve_for_omitted(problem: Subsystem, point: Floats, left_out: Ints) -> Floats | None:
    """Solve for the variables that steady_state_model omits, with the others held at `point`."""
    rows = np.flatnonzero(problem.pattern[:, left_out].any(axis=1))
    if not rows.size:
        return None
    subsystem, full = problem.within(point, rows, left_out), point.copy()
    with suppress(BudgetExhausted, np.linalg.LinAlgError):
        for guess in (point[left_out], np.ones(len(left_out))):
            if (found := newton.solve(subsystem, guess)) is not None:
                full[left_out] = found
                return full
    return None
