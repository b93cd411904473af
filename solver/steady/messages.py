"""The warnings and errors about a steady state."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Flags, Floats
from solver.steady.static import Subsystem
from solver.steady.undetermined_levels import UndeterminedLevels

_MOST_NAMES = 8
_MOST_RESIDUALS = 6


def listed(names: Sequence[str]) -> str:
    """Join the first few names, each in backticks."""
    shown = ", ".join(f"`{name}`" for name in names[:_MOST_NAMES])
    return f"{shown} and others" if names[_MOST_NAMES:] else shown


def residual_table(problem: Subsystem, point: Floats, failing: Flags) -> str:
    """Return a sentence, with a leading space, that lists the largest `failing` residuals."""
    residuals, sizes = problem.residuals_and_sizes(point)
    relative = np.nan_to_num(np.abs(residuals) / sizes, nan=np.inf)
    worst = sorted(np.flatnonzero(failing).tolist(), key=lambda i: -relative[i])
    shown = [
        f"{problem.static.names[i]}: "
        + (f"{residuals[i]:.3g}" if np.isfinite(residuals[i]) else "undefined")
        for i in worst[:_MOST_RESIDUALS]
    ]
    more = f", and {len(worst) - len(shown)} more" if len(worst) > len(shown) else ""
    return f" Residuals: {'; '.join(shown)}{more}." if shown else ""


def undetermined(variables: Sequence[str], levels: UndeterminedLevels) -> tuple[str, ...]:
    """Return the warning about a continuum of steady states, if there is one."""
    if not len(levels.held):
        return ()
    names = [variables[i] for i in levels.held]
    values = ", ".join(
        f"{variables[i]} = {levels.point[i] + 0:.6g}" for i in levels.held[:_MOST_NAMES]
    )
    cause = f"The equations leave the steady state of {listed(names)} undetermined"
    if levels.at_guess:
        return (
            f"{cause}, so it is taken from initval: {values}. The other variables are solved for "
            "given that. Change initval to choose another steady state.",
        )
    return (
        f"{cause}, and none was found at the value in initval. This one is arbitrary: {values}. "
        "Give another value in initval.",
    )


def approximate(problem: Subsystem, point: Floats) -> str:
    """Return the warning about a point that meets Dynare's tolerance but not ours."""
    table = residual_table(problem, point, problem.failing(point))
    return (
        "The steady state is only approximate: it solves the equations to Dynare's tolerance, "
        f"and could not be refined.{table} As in Dynare, the model is expanded around it. Write "
        "the file's constants with more digits, or as formulas."
    )


def unchecked(problem: Subsystem, point: Floats, failing: Flags) -> str:
    """Return the warning about a point that only `steady(nocheck)` accepts."""
    return (
        "`nocheck` accepts a steady state that does not solve the equations."
        f"{residual_table(problem, point, failing)} As in Dynare, the model is expanded around it "
        "all the same, and paths and moments leave out the drift that these residuals would cause."
    )


def limit_note(limit: str) -> str:
    """Return a sentence, with a leading space, if a limit on the work ended the search."""
    return (
        f" The search stopped at its limit of {limit}, so a steady state may still exist."
        if limit
        else ""
    )
