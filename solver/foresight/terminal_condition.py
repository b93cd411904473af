"""The first-order solution around the terminal steady state, used as a terminal condition."""

from dataclasses import replace

import numpy as np

from solver.foresight.equations import Equations
from solver.foresight.stacked_system import TerminalCondition
from solver.perturbation.first_order import LinearModel, saddle_path


def with_rule(
    equations: Equations, terminal: TerminalCondition, dividing_line: float
) -> tuple[TerminalCondition, float]:
    """Return the terminal condition with its first-order solution, and a rate of decay.

    The rate is the factor by which one more period shrinks the error of that solution. The error is
    of second order in the remaining distance, and is discounted back by the unstable eigenvalues,
    so the rate is (largest stable eigenvalue)^2 / smallest unstable one. Raises `DeterminacyError`
    if the Blanchard-Kahn conditions fail.
    """
    system, point = equations.system, terminal.point(equations.system)
    jacobian = equations.program.jacobians(point[None], terminal.fixed)[1][0]
    abs_jacobian = equations.program.abs_jacobian(point, terminal.fixed)
    lag = system.split(jacobian)[0]
    if not np.isfinite(equations.system.by_variable(abs_jacobian)).all():
        raise np.linalg.LinAlgError
    names = system.names, system.equation_names
    path = saddle_path(
        LinearModel(jacobian, abs_jacobian, system.states, system.forwards, *names), dividing_line
    )
    stable, unstable = np.split(abs(path.eigenvalues), [len(system.states)])
    decay = stable.max(initial=0.0) ** 2 / unstable.min(initial=np.inf)
    return replace(terminal, rule=-path.a_inverse @ lag), float(decay)
