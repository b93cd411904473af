"""The first-order rule that leads to a path's terminal steady state."""

from dataclasses import replace

import numpy as np

from solver.foresight.equations import Equations
from solver.foresight.stacked_system import TerminalCondition
from solver.perturbation.first_order import LinearModel, saddle_path


def with_rule(
    equations: Equations, ending: TerminalCondition, dividing_line: float
) -> tuple[TerminalCondition, float]:
    """The ending with its first-order rule, or a `DeterminacyError`.

    The number is the factor by which one more period shrinks the effect of that rule's error: the
    error is of second order in the distance left, and fades on its way back as the unstable roots.
    """
    system, point = equations.system, ending.point(equations.system)
    slopes = equations.program.jacobians(point[None], ending.fixed)[1][0]
    gross, lag = equations.program.abs_jacobian(point, ending.fixed), system.split(slopes)[0]
    if not np.isfinite(equations.system.by_variable(gross)).all():
        raise np.linalg.LinAlgError
    names = system.names, system.equation_names
    path = saddle_path(
        LinearModel(slopes, gross, system.states, system.forwards, *names), dividing_line
    )
    stable, unstable = np.split(abs(path.eigenvalues), [len(system.states)])
    fading = stable.max(initial=0.0) ** 2 / unstable.min(initial=np.inf)
    return replace(ending, rule=-path.a_inverse @ lag), float(fading)
