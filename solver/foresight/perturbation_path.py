"""The perturbation approximation of a perfect-foresight path, around its terminal steady state."""

from dataclasses import replace

import numpy as np

from solver.algebra import taylor
from solver.algebra.program import Builder, Op, Program
from solver.arrays import Floats
from solver.equations.inspection import point_width
from solver.equations.system import System
from solver.foresight.equations import Equations
from solver.foresight.horizon import HorizonSearch
from solver.foresight.stacked_system import Factors, StackedSystem, TerminalCondition
from solver.perturbation import PolicyFunction, perturb
from solver.perturbation.taylor_expansion import SeriesProgram
from solver.watching import checkpoint


def riskless_rule(
    system: System,
    terminal: TerminalCondition,
    covariance: Floats,
    order: int,
    dividing_line: float,
) -> PolicyFunction:
    """Return the policy function around the terminal steady state, without its terms in sigma."""
    if terminal.permanent.any():
        system = replace(system, program=_shifted(system, terminal.permanent))
    rule = perturb(system, terminal.levels, terminal.fixed, covariance, order, dividing_line)
    return replace(rule, terms=rule.terms * (rule.layout.policy.exponents[:, -1:] == 0))


def _shifted(system: System, permanent: Floats) -> Program:
    """Return the equations with each shock measured from its permanent value."""
    builder, first = Builder(), point_width(system) - len(permanent)
    new: list[int] = []
    for op, left, right in system.program.steps.tolist():
        if op == Op.CONSTANT:
            step = builder.constant(float(system.program.numbers[left]))
        elif op != Op.INPUT:
            step = builder.apply(op, new[left], new[right] if op <= Op.NE else -1)
        else:
            step = builder.input(left)
            if 0 <= left - first < len(permanent):
                step = builder.apply(Op.ADD, step, builder.constant(float(permanent[left - first])))
        new.append(step)
    return builder.finish([new[i] for i in system.program.outputs])


def series_path(experiment: HorizonSearch, order: int, horizon: int) -> Floats:
    """Return the Taylor polynomial of the path in the size of the shocks: (horizon, variables).

    This is TP with anticipated shocks. The term of order k solves J Y_k = -R_k, where J is the
    stacked Jacobian at the steady state and R_k collects the lower-order terms. Occasionally
    binding constraints are ignored, as in any perturbation.
    """
    terminal, system = experiment.terminal, replace(experiment.equations.system, constraints=())
    point = terminal.point(experiment.equations.system)
    stack = replace(experiment.stack(horizon), equations=Equations(system, point, terminal.fixed))
    factors = Factors(stack.scaled(0.0), stack.constant_path())
    program = SeriesProgram(system.program, point, terminal.fixed, order)
    space = taylor.basis((1,), order)
    centred = replace(terminal, levels=np.zeros_like(terminal.levels))
    deviations = StackedSystem(
        stack.equations,
        stack.lags - terminal.levels[system.states],
        stack.shocks - terminal.permanent,
        centred,
    )
    series, total = np.zeros((horizon, len(point), order + 1)), stack.constant_path()
    series[:, :, 1] = deviations.points(np.zeros_like(total))
    residuals = np.zeros_like(total)
    for degree in range(1, order + 1):
        checkpoint()
        slots = program.workspace(order + 1)
        for t in range(horizon):
            slots[: len(point)] = series[t]
            residuals[t] = program.run(slots, space, degree)[degree]
        part = factors.step(residuals)
        series[:, :, degree], total = deviations.points(part), total + part
        deviations = replace(deviations, lags=0 * deviations.lags, shocks=0 * deviations.shocks)
    return total
