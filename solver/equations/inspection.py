"""Structural properties of a program, such as which variables each equation contains.

A "point" is the vector (y_{t-1}, y_t, y_{t+1}, u_t) at which the equations are evaluated.
"""

import numpy as np
from numpy.typing import ArrayLike

from solver.algebra.program import Builder, Op, Program
from solver.arrays import Flags, Floats
from solver.equations.system import System


def any_in_row(table: ArrayLike) -> Flags:
    return np.asarray(np.any(table, axis=1))


def reads(program: Program, width: int) -> Flags:
    """Return a (steps, width) table of the entries of the point on which each step depends."""
    table = np.zeros((len(program.steps), width), bool)
    for i, (op, left, right) in enumerate(program.steps.tolist()):
        if op == Op.INPUT and left < width:
            table[i, left] = True
        elif op > Op.CONSTANT:
            table[i] = table[left] | table[right] if op <= Op.NE else table[left]
    return table


def point_width(system: System) -> int:
    """Return the number of entries in the point."""
    return len(system.states) + len(system.names) + len(system.forwards) + len(system.shocks)


def incidence(system: System) -> Flags:
    """Return the incidence matrix: which entries of the point appear in each equation."""
    return reads(system.program, point_width(system))[system.program.outputs]


def has_lead(system: System) -> Flags:
    """Return a flag for each equation that contains a lead."""
    return any_in_row(system.split(incidence(system).astype(float))[2])


def reads_leads(system: System, fixed: Floats) -> bool:
    """Return whether any lead matters at these parameters. One multiplied by zero does not."""
    first = len(system.states) + len(system.names)
    leads, width = range(first, first + len(system.forwards)), point_width(system)
    if not leads:
        return False
    program, every = system.program, np.arange(len(system.program.steps))
    # With NaN for the point, a step is a number only if it depends on the fixed values alone.
    unknown = np.full((1, width), np.nan)
    values = Program(program.steps, program.numbers, every).values(unknown, fixed)[0]
    zero: list[bool] = []
    moving: list[bool] = []
    ahead: list[bool] = []
    for i, (op, left, right) in enumerate(program.steps.tolist()):
        parts = [] if op <= Op.CONSTANT else [left, right] if op <= Op.NE else [left]
        moving.append(op == Op.INPUT and left < width or any(moving[part] for part in parts))
        factors = parts if op == Op.MUL else parts[:1] if op in (Op.DIV, Op.NEG) else []
        zero.append(not moving[i] and values[i] == 0 or any(zero[part] for part in factors))
        is_lead = op == Op.INPUT and left in leads
        ahead.append(not zero[i] and (is_lead or any(ahead[part] for part in parts)))
    return bool(system.constraints) or any(ahead[output] for output in program.outputs)


def has_kink(system: System) -> bool:
    """Return whether the model has an inequality constraint, a min, a max or an abs."""
    kinks = np.isin(system.program.steps[:, 0], (Op.MIN, Op.MAX, Op.ABS))
    return bool(system.constraints or kinks.any())


def copy_steps(program: Program, builder: Builder, width: int = 0, extra: int = 0) -> list[int]:
    """Copy a program's steps to a builder, leaving `extra` new inputs after the first `width`."""
    new: list[int] = []
    for op, left, right in program.steps.tolist():
        if op == Op.INPUT:
            new.append(builder.input(left if left < width else left + extra))
        elif op == Op.CONSTANT:
            new.append(builder.constant(float(program.numbers[left])))
        else:
            new.append(builder.apply(op, new[left], new[right] if op <= Op.NE else -1))
    return new


def restricted(program: Program, steps: list[int]) -> Program:
    """Return the shortest program whose outputs are these steps."""
    needed = np.zeros(len(program.steps), bool)
    needed[steps] = True
    for i, (op, left, right) in reversed(list(enumerate(program.steps.tolist()))):
        if needed[i] and op > Op.CONSTANT:
            needed[left] = needed[right if op <= Op.NE else left] = True
    place = np.cumsum(needed) - 1
    kept = program.steps[needed]
    one, two = kept[:, 0] > Op.CONSTANT, (kept[:, 0] > Op.CONSTANT) & (kept[:, 0] <= Op.NE)
    kept[one, 1], kept[two, 2] = place[kept[one, 1]], place[kept[two, 2]]
    return Program(kept, program.numbers, place[steps].astype(np.int64))


def with_largest_terms(program: Program) -> Program:
    """Return a program with the same outputs, followed by the size of each one's largest term.

    Products are multiplied out first. These sizes are the scale for a relative residual.
    """
    builder = Builder()
    new = copy_steps(program, builder)
    size: list[int] = []
    for i, (op, left, right) in enumerate(program.steps.tolist()):
        if op in (Op.ADD, Op.SUB, Op.MIN, Op.MAX):
            size.append(builder.apply(Op.MAX, size[left], size[right]))
        elif op == Op.MUL:
            size.append(builder.apply(Op.MUL, size[left], size[right]))
        elif op == Op.DIV:
            size.append(builder.apply(Op.DIV, size[left], builder.apply(Op.ABS, new[right])))
        else:
            size.append(size[left] if op == Op.NEG else builder.apply(Op.ABS, new[i]))
    outputs = [steps[i] for steps in (new, size) for i in program.outputs]
    return restricted(builder.finish(outputs), outputs)


def positive_variables(system: System, steady: Floats) -> Flags:
    """Return a flag for each variable that must be positive for the equations to be defined.

    These have a positive steady state and appear, alone or in a product, in a logarithm, a square
    root, a denominator, or the base of a power whose exponent is not a literal integer.
    """
    program, width = system.program, point_width(system)
    must, columns = np.zeros(len(program.steps), bool), np.zeros(width, bool)
    for i, (op, left, right) in reversed(list(enumerate(program.steps.tolist()))):
        if op == Op.INPUT and left < width:
            columns[left] = must[i]
        elif op in (Op.LOG, Op.SQRT):
            must[left] = True
        elif op == Op.POW:
            kind, number, _ = program.steps[right]
            must[left] |= kind != Op.CONSTANT or program.numbers[number] % 1 != 0
        elif op in (Op.MUL, Op.DIV):
            must[left] |= must[i]
            must[right] |= must[i] or op == Op.DIV
    return (system.by_variable(columns.astype(float)) > 0) & (steady > 0)


def positive_sums(system: System, sides: Program, steady: Floats, fixed: Floats) -> Flags:
    """Return `positive_variables`, and the variables that are sums of positive future terms.

    In p = m(+1) (d(+1) + p(+1)) with m and d positive, p is positive if p(+1) is, and hence over
    every finite horizon.
    """
    found, point = positive_variables(system, steady), system.steady_state_point(steady)
    needed, first = found.copy(), len(system.states)
    pairs = np.delete(sides.outputs.reshape(2, -1).T, [c.equation for c in system.constraints], 0)

    def is_multiple(step: int, column: int, sure: Flags) -> bool:
        op, left, right = sides.steps[step].tolist()
        if op == Op.MUL and sure[left]:
            return is_multiple(right, column, sure)
        if op in (Op.MUL, Op.DIV):
            return bool(sure[right]) and is_multiple(left, column, sure)
        return op == Op.INPUT and left == column

    def follows(variable: int) -> bool:
        assumed = system.steady_state_point(found.astype(float))
        system.split(assumed)[2][system.forwards == variable] = 1.0
        sure = _positive_steps(sides, point, fixed, assumed > 0)
        both = [*pairs.tolist(), *pairs[:, ::-1].tolist()]
        return any(sure[b] and is_multiple(a, first + variable, sure) for a, b in both)

    while (~found & (steady > 0))[system.forwards].any():
        new = [v for v in np.flatnonzero(~found & (steady > 0)).tolist() if follows(v)]
        if not new:
            break
        found[new] = True
    needed[system.forwards] = found[system.forwards]
    return needed


def positive_outputs(program: Program, point: Floats, fixed: Floats, positive: Flags) -> Flags:
    """Return a flag for each output that is positive whenever the `positive` inputs are."""
    return _positive_steps(program, point, fixed, positive)[program.outputs]


def _positive_steps(program: Program, point: Floats, fixed: Floats, positive: Flags) -> Flags:
    every = Program(program.steps, program.numbers, np.arange(len(program.steps)))
    varies = reads(program, len(point)).any(axis=1)
    sure = (every.values(point[None], fixed)[0] > 0) & ~varies
    for i in np.flatnonzero(varies):
        op, left, right = program.steps[i].tolist()
        if op == Op.INPUT:
            sure[i] = positive[left]
        elif op in (Op.ADD, Op.MUL, Op.DIV):
            sure[i] = sure[left] and sure[right]
        else:
            sure[i] = op == Op.EXP or (op in (Op.POW, Op.SQRT) and sure[left])
    return sure
