"""Evaluate a model's equations on truncated power series around the steady state.

This is automatic differentiation in Taylor mode. Each step of the equations' program becomes an
instruction on series, so no higher derivative of the equations is ever formed or stored.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba import njit

from solver.algebra import taylor
from solver.algebra.functions import PRIMITIVES, Op, unary
from solver.algebra.graph import Graph
from solver.algebra.program import Builder, Program
from solver.algebra.taylor import Instruction, Monomials
from solver.arrays import Floats, Ints
from solver.equations.inspection import point_width, reads
from solver.equations.system import System
from solver.errors import ModelError

_PIECEWISE_CONSTANT = (Op.LT, Op.LE, Op.EQ, Op.NE, Op.SIGN)
_POWERS = (Op.POW, Op.SQRT, Op.CBRT, Op.LOG)
_PIECEWISE_LINEAR = (Op.ADD, Op.SUB, Op.NEG, Op.ABS, Op.MIN, Op.MAX)


@dataclass(frozen=True)
class SeriesPlan:
    """A program as instructions on series. It holds no values, so it is made once for a model.

    Attributes
    ----------
    program : Program
        The simplified program, with every step as an output.
    step_of : int array
        The step that each instruction belongs to.
    instructions : (instructions, 4) int array
        As `taylor.run` takes them. The point's series fill the first slots. The next slot stays
        zero, and stands for whatever does not vary. A slot is reused after its last reader.
    output_slots, output_steps : int arrays
        Where the original program's outputs are.
    slot_count : int
    other_functions : list of int
        The instructions that apply a function other than exp, log or a power.
    """

    program: Program
    step_of: Ints
    instructions: Ints
    output_slots: Ints
    output_steps: Ints
    slot_count: int
    other_functions: list[int]


class SeriesCode(NamedTuple):
    """A `SeriesProgram` for kernels that run it on slots, as `taylor.run` does."""

    instructions: Ints
    numbers: Floats
    outputs: Ints
    slot_count: int


class StepCode(NamedTuple):
    """A `SeriesProgram` for kernels that run it step by step, with each step's steady state."""

    steps: Ints
    values: Floats
    step_of: Ints
    instructions: Ints
    numbers: Floats
    outputs: Ints


_plans: WeakKeyDictionary[Program, SeriesPlan] = WeakKeyDictionary()


def plan(program: Program, width: int) -> SeriesPlan:
    """Return the plan of a program whose point has `width` entries."""
    return _plans.get(program) or _plans.setdefault(program, _make_plan(program, width))


def is_linear(system: System) -> bool:
    """Whether the equations are linear in the variables and shocks, with no kink or constraint."""
    width = point_width(system)
    only_sums = (plan(system.program, width).instructions[:, 0] == Instruction.SUM).all()
    operations = system.program.steps[reads(system.program, width).any(axis=1), 0]
    has_kink = np.isin(operations, (*_PIECEWISE_CONSTANT, Op.ABS, Op.MIN, Op.MAX)).any()
    return bool(only_sums and not has_kink and not system.constraints)


def require_smooth(system: System, terms: Floats, degree: int) -> None:
    """Raise `ModelError` if a column of `terms`, which is (terms, equations), is not finite."""
    finite = np.isfinite(terms)
    if np.count_nonzero(finite) < terms.size:
        equation = system.equation_names[np.flatnonzero(~finite.all(axis=0))[0]]
        fix = f"Use order {degree - 1}, or rewrite it" if degree > 1 else "Rewrite it"
        raise ModelError(
            f"'{equation}' has no finite derivative of order {degree} at the steady state, as with "
            f"a root or a logarithm of zero. {fix}, or move the steady state away from that point."
        )


class SeriesProgram:
    """A program around one point, ready for series of any degree up to `order`.

    Parameters
    ----------
    program : Program
    point : array
        The inputs that vary, at the point of expansion.
    fixed : array
        The other inputs.
    order : int
    """

    def __init__(self, program: Program, point: Floats, fixed: Floats, order: int) -> None:
        made = plan(program, len(point))
        steps, values = made.program.steps, made.program.values(point[None], fixed)[0]
        numbers = _instruction_numbers(steps, made.step_of, made.instructions, values, order)
        for row in made.other_functions:
            op, argument, _ = steps[made.step_of[row]].tolist()
            numbers[row, : order + 1] = taylor_coefficients(op, values[argument], order + 1)
        self.code = SeriesCode(made.instructions, numbers, made.output_slots, made.slot_count)
        self.step_code = StepCode(
            steps, values, made.step_of, made.instructions, numbers, made.output_steps
        )

    def is_smooth(self, degree: int) -> bool:
        """Whether every step has finite derivatives up to this order."""
        return bool(np.isfinite(self.code.numbers[:, :degree]).all())

    def workspace(self, size: int) -> Floats:
        """Return slots for series of `size` terms. Put the point's deviations in the first rows."""
        return np.zeros((self.code.slot_count, size))

    def run(self, slots: Floats, space: Monomials, degree: int) -> Floats:
        """Return the outputs' coefficients up to `degree`, with shape (monomials, outputs)."""
        taylor.run(self.code.instructions, self.code.numbers, slots, space, degree)
        return np.ascontiguousarray(slots[self.code.outputs].T)


def taylor_coefficients(op: int, a: float, count: int) -> Floats:
    """Return f^(j)(a) / j! for j = 1, ..., `count`, where f is the primitive function `op`.

    The formula for f' in the table of functions is expanded around a, and integrated term by term.
    """
    derivative = np.zeros(count)
    if count > 1:
        expansion = SeriesProgram(_derivative_program(op), np.array([a]), np.zeros(0), count - 2)
        slots = expansion.workspace(count)
        slots[0, 1] = 1.0
        derivative = expansion.run(slots, taylor.basis(1, count - 1), count - 1)[:, 0]
    derivative[0] = unary(op, a)[1]
    if derivative[0] == 0:  # Far out on a flat tail, as of tanh, 0 × inf has given NaN.
        derivative[np.isnan(derivative)] = 0.0
    return derivative / np.arange(1, count + 1)


@cache
def _derivative_program(op: int) -> Program:
    graph = Graph()
    derivative = graph.formula(PRIMITIVES[op].derivative, graph.leaf("variable", "x"))
    return graph.program([derivative], lambda builder, leaf: builder.input(0))


def _simplified(program: Program, width: int) -> tuple[Program, set[int]]:
    """Rewrite a program without divisions and varying exponents, and list its steps that vary."""
    builder = Builder()
    varying: set[int] = set()

    def emit(op: int, left: int, right: int = -1) -> int:
        step = builder.apply(op, left, right)
        if op not in _PIECEWISE_CONSTANT and (left in varying or right in varying):
            varying.add(step)
        return step

    new: list[int] = []
    for op, left, right in program.steps.tolist():
        if op == Op.INPUT:
            new.append(builder.input(left))
            if left < width:
                varying.add(new[-1])
        elif op == Op.CONSTANT:
            new.append(builder.constant(float(program.numbers[left])))
        elif op == Op.DIV:
            new.append(emit(Op.MUL, new[left], emit(Op.POW, new[right], builder.constant(-1.0))))
        elif op == Op.POW and new[right] in varying:
            new.append(emit(Op.EXP, emit(Op.MUL, new[right], emit(Op.LOG, new[left]))))
        else:
            new.append(emit(op, new[left], new[right] if op <= Op.NE else -1))
    return builder.finish([new[step] for step in program.outputs]), varying


def _make_plan(original: Program, width: int) -> SeriesPlan:
    program, varying = _simplified(original, width)
    steps = program.steps.tolist()
    last_reader = dict.fromkeys(program.outputs.tolist(), len(steps))
    for step in reversed(range(len(steps))):
        if step in last_reader and steps[step][0] > Op.CONSTANT:
            for argument in steps[step][1:]:
                last_reader.setdefault(argument, step)
    slot: dict[int, int] = {}
    free: list[int] = []
    zero_slot, slot_count = width, width + 1
    step_of, instructions, other_functions = [], [], []

    def take_slot() -> int:
        nonlocal slot_count
        if free:
            return free.pop()
        slot_count += 1
        return slot_count - 1

    for step in sorted(varying & last_reader.keys()):
        op, left, right = steps[step]
        if op == Op.INPUT:
            slot[step] = left
            continue
        argument, temporary = slot.get(left, zero_slot), []
        if op in _POWERS:
            # A power of a tiny number has huge Taylor coefficients, so take it in relative terms.
            temporary = [take_slot()]
            step_of.append(step)
            instructions.append((Instruction.SUM, temporary[0], argument, zero_slot))
            argument = temporary[0]
        slot[step] = take_slot()
        if op == Op.MUL:
            kind = Instruction.PRODUCT if {left, right} <= varying else Instruction.SUM
        else:
            kind = Instruction.SUM if op in _PIECEWISE_LINEAR else Instruction.FUNCTION
        if kind == Instruction.FUNCTION and op != Op.EXP and op not in _POWERS:
            other_functions.append(len(instructions))
        step_of.append(step)
        instructions.append((kind, slot[step], argument, slot.get(right, zero_slot)))
        for read in {left, right}:
            if slot.get(read, 0) > zero_slot and last_reader[read] == step:
                free.append(slot[read])
        free += temporary
    return SeriesPlan(
        Program(program.steps, program.numbers, np.arange(len(steps), dtype=np.int64)),
        np.array(step_of, dtype=np.int64),
        np.array(instructions, dtype=np.int64).reshape(-1, 4),
        np.array([slot.get(step, zero_slot) for step in program.outputs], dtype=np.int64),
        program.outputs,
        slot_count,
        other_functions,
    )


@njit(cache=True, nogil=True, error_model="numpy")
def _instruction_numbers(
    steps: Ints, step_of: Ints, instructions: Ints, values: Floats, order: int
) -> Floats:
    """Return the numbers c of each `Instruction`, with shape (instructions, order + 1).

    They are two partial derivatives, or a function's Taylor coefficients. The rows of the plan's
    `other_functions` are left at zero.
    """
    table = np.zeros((len(step_of), max(order + 1, 2)))
    for row in range(len(step_of)):
        op, left, right = steps[step_of[row]]
        a, b, c = values[left], values[right], table[row]
        if instructions[row, 0] == Instruction.FUNCTION:
            _common_function(op, a, b, values[step_of[row]], c)
        elif op == Op.POW or op == Op.SQRT or op == Op.CBRT or op == Op.LOG:
            c[0] = 1.0 if a == 0.0 else 1.0 / a
        elif op == Op.MUL:
            c[0], c[1] = b, a
        elif op == Op.ADD or op == Op.SUB:
            c[0], c[1] = 1.0, 1.0 if op == Op.ADD else -1.0
        elif op == Op.MIN or op == Op.MAX:
            follows_first = a < b if op == Op.MIN else a > b
            c[0 if follows_first else 1] = 1.0
        else:
            c[0] = -1.0 if op == Op.NEG else np.sign(a)
    return table


@njit(cache=True, nogil=True, error_model="numpy")
def _common_function(op: int, a: float, b: float, value: float, c: Floats) -> None:
    """Set c[j - 1] to the j-th Taylor coefficient at a of exp, log or a power.

    For a power or a logarithm it is in the relative deviation from a, unless a is zero.
    """
    term = 1.0
    if op == Op.POW or op == Op.SQRT or op == Op.CBRT:
        power = b if op == Op.POW else 0.5 if op == Op.SQRT else 1.0 / 3.0
        for j in range(1, len(c) + 1):
            term *= (power - j + 1) / j
            if term != 0.0:
                c[j - 1] = term * (a ** (power - j) if a == 0.0 else value)
    elif op == Op.LOG:
        for j in range(1, len(c) + 1):
            term = -term
            c[j - 1] = -term / j if a != 0.0 else np.inf
    elif op == Op.EXP:
        for j in range(1, len(c) + 1):
            term /= j
            c[j - 1] = term * value
