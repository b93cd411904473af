"""Perturbation around a path's ending, with no risk."""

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
    system: System, ending: TerminalCondition, covariance: Floats, order: int, dividing_line: float
) -> PolicyFunction:
    """The rule in the shocks' distance from their lasting values, without its terms in sigma."""
    if ending.lasting.any():
        system = replace(system, program=_shifted(system, ending.lasting))
    rule = perturb(system, ending.levels, ending.fixed, covariance, order, dividing_line)
    return replace(rule, terms=rule.terms * (rule.layout.policy.exponents[:, -1:] == 0))


def _shifted(system: System, lasting: Floats) -> Program:
    builder, first = Builder(), point_width(system) - len(lasting)
    new: list[int] = []
    for op, left, right in system.program.steps.tolist():
        if op == Op.CONSTANT:
            step = builder.constant(float(system.program.numbers[left]))
        elif op != Op.INPUT:
            step = builder.apply(op, new[left], new[right] if op <= Op.NE else -1)
        else:
            step = builder.input(left)
            if 0 <= left - first < len(lasting):
                step = builder.apply(Op.ADD, step, builder.constant(float(lasting[left - first])))
        new.append(step)
    return builder.finish([new[i] for i in system.program.outputs])


def series_path(experiment: HorizonSearch, order: int, horizon: int) -> Floats:
    """The exact path's Taylor polynomial in the size of the experiment: TP, with announcements.

    Each part solves the stack's linear system at rest, driven by the parts before it. Constraints
    are left out, as in any perturbation.
    """
    ending, system = experiment.ending, replace(experiment.equations.system, constraints=())
    point = ending.point(experiment.equations.system)
    stack = replace(experiment.stack(horizon), equations=Equations(system, point, ending.fixed))
    factors = Factors(stack.scaled(0.0), stack.at_rest())
    program, space = (
        SeriesProgram(system.program, point, ending.fixed, order),
        taylor.basis((1,), order),
    )
    centred = replace(ending, levels=np.zeros_like(ending.levels))
    moves = StackedSystem(
        stack.equations,
        stack.lags - ending.levels[system.states],
        stack.shocks - ending.lasting,
        centred,
    )
    series, total = np.zeros((horizon, len(point), order + 1)), stack.at_rest()
    series[:, :, 1] = moves.points(np.zeros_like(total))
    residuals = np.zeros_like(total)
    for degree in range(1, order + 1):
        checkpoint()
        slots = program.workspace(order + 1)
        for t in range(horizon):
            slots[: len(point)] = series[t]
            residuals[t] = program.run(slots, space, degree)[degree]
        part = factors.step(residuals)
        series[:, :, degree], total = moves.points(part), total + part
        moves = replace(moves, lags=0 * moves.lags, shocks=0 * moves.shocks)
    return total
