"""Straight-line programs: the one numerical form of every expression in a model.

A program is plain arrays, so the compiled kernels that run it are the same for every model.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numba import njit

from solver.arrays import Floats, Ints, for_kernel

VALUES, SLOPES, GROSS_SLOPES = range(3)


class Op(IntEnum):
    """What a step does. Steps from ADD to NE read two earlier steps, those after NE read one."""

    INPUT = 0
    CONSTANT = 1
    ADD = 2
    SUB = 3
    MUL = 4
    DIV = 5
    POW = 6
    MIN = 7
    MAX = 8
    LT = 9
    LE = 10
    EQ = 11
    NE = 12
    NEG = 13
    EXP = 14
    LOG = 15
    SQRT = 16
    CBRT = 17
    SIN = 18
    COS = 19
    TAN = 20
    ASIN = 21
    ACOS = 22
    ATAN = 23
    SINH = 24
    COSH = 25
    TANH = 26
    ASINH = 27
    ACOSH = 28
    ATANH = 29
    ERF = 30
    ERFC = 31
    ABS = 32
    SIGN = 33


@dataclass(frozen=True, eq=False)
class Program:
    """Steps (operation, left, right), in order of evaluation.

    An INPUT step reads entry `left` of the inputs, a CONSTANT step entry `left` of `numbers`.
    The inputs are a point, which may vary and is differentiated, and then fixed values.
    """

    steps: Ints
    numbers: Floats
    outputs: Ints

    def values(self, points: Floats, fixed: Floats) -> Floats:
        """Outputs at each point: (points, inputs) -> (points, outputs). NaN where undefined."""
        return self._run(points, fixed, VALUES)[0]

    def jacobians(self, points: Floats, fixed: Floats) -> tuple[Floats, Floats]:
        """Outputs, and their exact derivatives with shape (points, outputs, inputs)."""
        return self._run(points, fixed, SLOPES)

    def gross_slopes(self, point: Floats, fixed: Floats) -> Floats:
        """The size that each derivative would have if none of its terms cancelled."""
        return self._run(point[None], fixed, GROSS_SLOPES)[1][0]

    def _run(self, points: Floats, fixed: Floats, wanted: int) -> tuple[Floats, Floats]:
        points, fixed = for_kernel(points), for_kernel(fixed)
        return evaluate(self.steps, self.numbers, self.outputs, points, fixed, wanted)


class Builder:
    """Collects steps, and keeps one copy of each repeated subexpression."""

    def __init__(self) -> None:
        self._steps: dict[tuple[int, int, int], int] = {}
        self._numbers: dict[float, int] = {}

    def input(self, position: int) -> int:
        return self.apply(Op.INPUT, position)

    def constant(self, value: float) -> int:
        return self.apply(Op.CONSTANT, self._numbers.setdefault(value, len(self._numbers)))

    def apply(self, op: Op, left: int, right: int = -1) -> int:
        return self._steps.setdefault((int(op), left, right), len(self._steps))

    def finish(self, outputs: Sequence[int]) -> Program:
        return Program(
            np.array(list(self._steps), dtype=np.int64).reshape(-1, 3),
            np.array(list(self._numbers), dtype=np.float64),
            np.array(outputs, dtype=np.int64),
        )


@njit(cache=True, error_model="numpy")
def binary(op: int, a: float, b: float) -> tuple[float, float, float]:
    """The value of a two-argument step, and its derivative in each argument."""
    if op == Op.ADD:
        return a + b, 1.0, 1.0
    if op == Op.SUB:
        return a - b, 1.0, -1.0
    if op == Op.MUL:
        return a * b, b, a
    if op == Op.DIV:
        return a / b, 1.0 / b, -a / b / b
    if op == Op.POW:
        value = a**b
        slope = 0.0 if b == 0.0 else b * (value / a if a != 0.0 else a ** (b - 1.0))
        return value, slope, 0.0 if value == 0.0 else value * np.log(a)
    if math.isnan(a) or math.isnan(b):
        return np.nan, np.nan, np.nan
    # At a tie, min and max follow their second argument, as Dynare's derivatives do.
    if op == Op.MIN:
        return (a, 1.0, 0.0) if a < b else (b, 0.0, 1.0)
    if op == Op.MAX:
        return (a, 1.0, 0.0) if a > b else (b, 0.0, 1.0)
    if op == Op.LT:
        return 1.0 * (a < b), 0.0, 0.0
    if op == Op.LE:
        return 1.0 * (a <= b), 0.0, 0.0
    if op == Op.EQ:
        return 1.0 * (a == b), 0.0, 0.0
    return 1.0 * (a != b), 0.0, 0.0


@njit(cache=True, error_model="numpy")
def unary(op: int, a: float) -> tuple[float, float]:
    """The value of a one-argument step, and its derivative."""
    if op == Op.NEG:
        return -a, -1.0
    if op == Op.EXP:
        value = np.exp(a)
        return value, value
    if op == Op.LOG:
        return np.log(a), 1.0 / a
    if op == Op.SQRT:
        return np.sqrt(a), 0.5 / np.sqrt(a)
    if op == Op.CBRT:
        value = np.sign(a) * abs(a) ** (1.0 / 3.0)
        return value, 1.0 / (3.0 * value * value)
    if op == Op.SIN:
        return np.sin(a), np.cos(a)
    if op == Op.COS:
        return np.cos(a), -np.sin(a)
    if op == Op.TAN:
        return np.tan(a), 1.0 + np.tan(a) ** 2
    if op == Op.ASIN:
        return np.arcsin(a), 1.0 / np.sqrt(1.0 - a * a)
    if op == Op.ACOS:
        return np.arccos(a), -1.0 / np.sqrt(1.0 - a * a)
    if op == Op.ATAN:
        return np.arctan(a), 1.0 / (1.0 + a * a)
    if op == Op.SINH:
        return np.sinh(a), np.cosh(a)
    if op == Op.COSH:
        return np.cosh(a), np.sinh(a)
    if op == Op.TANH:
        return np.tanh(a), 1.0 / np.cosh(a) ** 2
    if op == Op.ASINH:
        return np.arcsinh(a), 1.0 / np.sqrt(a * a + 1.0)
    if op == Op.ACOSH:
        return np.arccosh(a), 1.0 / np.sqrt(a * a - 1.0)
    if op == Op.ATANH:
        return np.arctanh(a), 1.0 / (1.0 - a * a)
    if op == Op.ERF:
        return math.erf(a), 2.0 / np.sqrt(np.pi) * np.exp(-a * a)
    if op == Op.ERFC:
        return math.erfc(a), -2.0 / np.sqrt(np.pi) * np.exp(-a * a)
    if op == Op.ABS:
        return abs(a), np.sign(a)
    return np.sign(a), 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def evaluate(
    steps: Ints, numbers: Floats, outputs: Ints, points: Floats, fixed: Floats, wanted: int
) -> tuple[Floats, Floats]:
    """A forward pass for the values, then a reverse pass for each output's gradient."""
    count, width = points.shape
    values = np.empty((count, len(outputs)))
    jacobians = np.zeros((0 if wanted == VALUES else count, len(outputs), width))
    value = np.empty(len(steps))
    slope = np.zeros((len(steps), 2))
    weight = np.zeros(len(steps))
    for p in range(count):
        for i in range(len(steps)):
            op, left, right = steps[i, 0], steps[i, 1], steps[i, 2]
            if op == Op.INPUT:
                value[i] = points[p, left] if left < width else fixed[left - width]
            elif op == Op.CONSTANT:
                value[i] = numbers[left]
            elif op <= Op.NE:
                value[i], slope[i, 0], slope[i, 1] = binary(op, value[left], value[right])
            else:
                value[i], slope[i, 0] = unary(op, value[left])
            if wanted == GROSS_SLOPES:
                slope[i, 0], slope[i, 1] = abs(slope[i, 0]), abs(slope[i, 1])
        for row in range(len(outputs)):
            values[p, row] = value[outputs[row]]
            if wanted == VALUES:
                continue
            weight[outputs[row]] = 1.0
            for i in range(outputs[row], -1, -1):
                w = weight[i]
                if w == 0.0:
                    continue
                weight[i] = 0.0
                op, left = steps[i, 0], steps[i, 1]
                if op == Op.INPUT:
                    if left < width:
                        jacobians[p, row, left] += w
                elif op != Op.CONSTANT:
                    if slope[i, 0] != 0.0:
                        weight[left] += w * slope[i, 0]
                    if op <= Op.NE and slope[i, 1] != 0.0:
                        weight[steps[i, 2]] += w * slope[i, 1]
    return values, jacobians
