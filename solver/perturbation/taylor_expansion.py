"""Run a model's program on truncated power series around the steady state."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numba import njit

from solver.algebra import taylor
from solver.algebra.program import Builder, Op, Program
from solver.algebra.taylor import Instruction, Monomials
from solver.arrays import Floats, Ints
from solver.equations.inspection import point_width, reads
from solver.equations.system import System

_FLAT = (Op.LT, Op.LE, Op.EQ, Op.NE, Op.SIGN)
_POWERS = (Op.POW, Op.SQRT, Op.CBRT, Op.LOG)
_SUMS = (Op.ADD, Op.SUB, Op.NEG, Op.ABS, Op.MIN, Op.MAX)


@dataclass(frozen=True)
class SeriesPlan:
    """A program as series instructions. It holds no values, so it is made once for a model.

    Slots are reused as soon as their series is spent. The point's series fill the first slots,
    and the next one stays zero and stands for whatever does not vary.
    """

    program: Program
    steps: Ints
    code: Ints
    outputs: Ints
    slots: int
    output_steps: Ints


_plans: WeakKeyDictionary[Program, SeriesPlan] = WeakKeyDictionary()


def plan(program: Program, width: int) -> SeriesPlan:
    """The plan of a program whose point has `width` entries."""
    return _plans.get(program) or _plans.setdefault(program, _make_plan(program, width))


def is_linear(system: System) -> bool:
    """Whether the equations are linear in the variables and shocks, with no kink or constraint."""
    width = point_width(system)
    made, varies = plan(system.program, width), reads(system.program, width).any(axis=1)
    kinked = np.isin(system.program.steps[varies, 0], (*_FLAT, Op.ABS, Op.MIN, Op.MAX)).any()
    return bool((made.code[:, 0] == Instruction.SUM).all() and not (kinked or system.constraints))


class SeriesProgram:
    """A program around one point, ready for series of any degree up to `order`."""

    def __init__(self, program: Program, point: Floats, fixed: Floats, order: int) -> None:
        self._plan = plan(program, len(point))
        values = self._plan.program.values(point[None], fixed)[0]
        steps = self._plan.program.steps
        self._numbers = _coefficients(steps, self._plan.steps, self._plan.code, values, order)
        self._values = values

    @property
    def instructions(self) -> tuple[Ints, Floats, Ints, Ints, Floats, Ints]:
        """All steps and their values; those that vary, with code and numbers; the outputs."""
        made = self._plan
        return (
            made.program.steps,
            self._values,
            made.steps,
            made.code,
            self._numbers,
            made.output_steps,
        )

    def is_smooth(self, degree: int) -> bool:
        """Whether every step has finite derivatives up to this order."""
        return bool(np.isfinite(self._numbers[:, :degree]).all())

    def workspace(self, size: int) -> Floats:
        """Zeroed series; put the point's deviations in the first rows."""
        return np.zeros((self._plan.slots, size))

    @property
    def for_series(self) -> tuple[Ints, Floats, Ints, int]:
        """The instructions, their numbers, the outputs' slots, and the count of slots."""
        return self._plan.code, self._numbers, self._plan.outputs, self._plan.slots

    def run(self, slots: Floats, space: Monomials, degree: int) -> Floats:
        """The outputs' coefficients: (monomials, outputs)."""
        taylor.run(self._plan.code, self._numbers, slots, space, degree)
        return np.ascontiguousarray(slots[self._plan.outputs].T)


def _simplified(program: Program, width: int) -> tuple[Program, set[int]]:
    """The program with no division and no varying exponent, and its steps that vary."""
    builder = Builder()
    varying: set[int] = set()

    def emit(op: Op, left: int, right: int = -1) -> int:
        step = builder.apply(op, left, right)
        if op not in _FLAT and (left in varying or right in varying):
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
            new.append(emit(Op(op), new[left], new[right] if op <= Op.NE else -1))
    return builder.finish([new[step] for step in program.outputs]), varying


def _make_plan(original: Program, width: int) -> SeriesPlan:
    program, varying = _simplified(original, width)
    steps = program.steps.tolist()
    spent = dict.fromkeys(program.outputs.tolist(), len(steps))
    for step in reversed(range(len(steps))):
        if step in spent and steps[step][0] > Op.CONSTANT:
            for argument in steps[step][1:]:
                spent.setdefault(argument, step)
    slot: dict[int, int] = {}
    free: list[int] = []
    count = width + 1
    done, code = [], []

    def take() -> int:
        nonlocal count
        count += not free
        return free.pop() if free else count - 1

    for step in sorted(varying & spent.keys()):
        op, left, right = steps[step]
        if op == Op.INPUT:
            slot[step] = left
            continue
        argument, spare = slot.get(left, width), []
        if op in _POWERS:
            # A power of a tiny number has huge Taylor coefficients, so take it in relative terms.
            spare = [take()]
            done.append(step)
            code.append((Instruction.SUM, spare[0], argument, width))
            argument = spare[0]
        slot[step] = take()
        if op == Op.MUL:
            kind = Instruction.PRODUCT if {left, right} <= varying else Instruction.SUM
        else:
            kind = Instruction.SUM if op in _SUMS else Instruction.FUNCTION
        done.append(step)
        code.append((kind, slot[step], argument, slot.get(right, width)))
        free += [slot[a] for a in {left, right} if slot.get(a, 0) > width and spent[a] == step]
        free += spare
    return SeriesPlan(
        Program(program.steps, program.numbers, np.arange(len(steps), dtype=np.int64)),
        np.array(done, dtype=np.int64),
        np.array(code, dtype=np.int64).reshape(-1, 4),
        np.array([slot.get(step, width) for step in program.outputs], dtype=np.int64),
        count,
        program.outputs,
    )


@njit(cache=True, nogil=True, error_model="numpy")
def _coefficients(steps: Ints, chosen: Ints, code: Ints, values: Floats, order: int) -> Floats:
    """The numbers of each instruction: two slopes, or a function's Taylor coefficients."""
    table = np.zeros((len(chosen), order + 1))
    for row in range(len(chosen)):
        op, left, right = steps[chosen[row]]
        a, b, c = values[left], values[right], table[row]
        if code[row, 0] == Instruction.FUNCTION:
            _function(op, a, b, values[chosen[row]], c)
        elif op == Op.POW or op == Op.SQRT or op == Op.CBRT or op == Op.LOG:
            c[0] = 1.0 if a == 0.0 else 1.0 / a
        elif op == Op.MUL:
            c[0], c[1] = b, a
        elif op == Op.ADD or op == Op.SUB:
            c[0], c[1] = 1.0, 1.0 if op == Op.ADD else -1.0
        elif op == Op.MIN or op == Op.MAX:
            c[0 if (a < b if op == Op.MIN else a > b) else 1] = 1.0
        else:
            c[0] = -1.0 if op == Op.NEG else np.sign(a)
    return table


@njit(cache=True, nogil=True, error_model="numpy")
def _function(op: int, a: float, b: float, value: float, c: Floats) -> None:
    """Fill c[j - 1] with the function's j-th Taylor coefficient at a.

    For a power or a logarithm it is in the deviation over a, unless a is zero.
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
    elif op == Op.EXP or op == Op.SIN or op == Op.COS or op == Op.SINH or op == Op.COSH:
        # These solve w'' = w or w'' = -w.
        sign = -1.0 if op == Op.SIN or op == Op.COS else 1.0
        before, now = value, value
        if op == Op.SIN or op == Op.COS:
            now = np.cos(a) if op == Op.SIN else -np.sin(a)
        elif op != Op.EXP:
            now = np.cosh(a) if op == Op.SINH else np.sinh(a)
        for j in range(1, len(c) + 1):
            term /= j
            c[j - 1] = term * now
            before, now = now, sign * before
    elif op == Op.TAN or op == Op.TANH:
        # These solve w' = 1 + w^2 or w' = 1 - w^2.
        sign = 1.0 if op == Op.TAN else -1.0
        c[0] = 1.0 + value * value if op == Op.TAN else 1.0 / np.cosh(a) ** 2
        for j in range(1, len(c)):
            term = 2.0 * value * c[j - 1]
            for i in range(1, j):
                term += c[i - 1] * c[j - i - 1]
            c[j] = sign * term / (j + 1)
    else:
        _by_derivative(op, a, c)


@njit(cache=True, nogil=True, error_model="numpy")
def _by_derivative(op: int, a: float, c: Floats) -> None:
    """Functions whose derivative is exp(-x^2), or a power of q = q0 + q1 t + q2 t^2."""
    gauss = op == Op.ERF or op == Op.ERFC
    q2 = -1.0 if op == Op.ASIN or op == Op.ACOS or op == Op.ATANH else 1.0
    q0, q1 = q2 * a * a + (-1.0 if op == Op.ACOSH else 1.0), 2.0 * q2 * a
    power = -1.0 if op == Op.ATAN or op == Op.ATANH else -0.5
    now = 2.0 / math.sqrt(math.pi) * np.exp(-a * a) if gauss else q0**power
    if op == Op.ACOS or op == Op.ERFC:
        now = -now
    before = 0.0
    for k in range(1, len(c) + 1):
        c[k - 1] = now / k
        if gauss:
            after = -2.0 * (a * now + before) / k
        else:
            after = ((power - k + 1) * q1 * now + (2 * power - k + 2) * q2 * before) / (k * q0)
        before, now = now, after
