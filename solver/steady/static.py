"""The equations at rest, and the test of whether a point solves them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver import limits
from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Builder, Op, Program
from solver.arrays import Flags, Floats, Ints
from solver.equations.inspection import copy_steps, restricted
from solver.lazy import lazy
from solver.watching import checkpoint

TOLERANCE = 1e-10
_ROUND_OFF = 1e-14
_OPERATIONS_PER_STEP = 100
"""A step of an interpreted program takes as long as about this many operations of a dense solve."""


class StaticModel:
    """Programs of the declared variables, with the calibration's constants as fixed values."""

    def __init__(
        self,
        graph: Graph,
        residuals: Sequence[int],
        auxiliaries: Sequence[int],
        inputs: dict[Leaf, int],
        names: Sequence[str],
    ) -> None:
        def read(builder: Builder, leaf: Leaf) -> int:
            return builder.input(inputs[leaf])

        self.names = tuple(names)
        self.residuals = graph.program(residuals, read)
        self.gauge = graph.program([*residuals, *_magnitudes(graph, residuals)], read)
        self.auxiliaries = graph.program(auxiliaries, read)

    @lazy
    def halves(self) -> Program:
        """The sum of each equation's positive terms, then that of each one's negative terms."""
        program, builder = self.residuals, Builder()
        new, zero = copy_steps(program, builder), builder.constant(0.0)

        def total(op: int, *pairs: tuple[int, int]) -> int:
            return builder.apply(Op.ADD, *(builder.apply(op, *pair) for pair in pairs))

        def signed(step: int) -> tuple[int, int]:
            # At zero the first half takes the slope, since a tie follows the second argument.
            opposite = builder.apply(Op.NEG, step)
            return builder.apply(Op.MAX, zero, step), builder.apply(Op.MAX, opposite, zero)

        halves: list[tuple[int, int]] = []
        for i, (op, left, right) in enumerate(program.steps.tolist()):
            if op == Op.NEG:
                halves.append(halves[left][::-1])
            elif op in (Op.ADD, Op.SUB):
                (a, b), (c, d) = halves[left], halves[right][:: 1 if op == Op.ADD else -1]
                halves.append((builder.apply(Op.ADD, a, c), builder.apply(Op.ADD, b, d)))
            elif op in (Op.MUL, Op.DIV):
                (a, b), (c, d) = halves[left], halves[right]
                if op == Op.DIV:
                    c, d = signed(builder.apply(Op.DIV, builder.constant(1.0), new[right]))
                halves.append((total(Op.MUL, (a, c), (b, d)), total(Op.MUL, (a, d), (b, c))))
            else:
                halves.append(signed(new[i]))
        outputs = [halves[step][side] for side in (0, 1) for step in program.outputs]
        return restricted(builder.finish(outputs), outputs)

    @lazy
    def pattern(self) -> Flags:
        """Which variables each equation holds."""
        count = len(self.names)
        holds: list[int] = []
        for op, left, right in self.residuals.steps.tolist():
            if op <= Op.CONSTANT:
                holds.append(1 << left if op == Op.INPUT and left < count else 0)
            else:
                holds.append(holds[left] | (holds[right] if right >= 0 else 0))
        rows = (f"{holds[output]:0{count}b}"[::-1] for output in self.residuals.outputs)
        return np.array([[bit == "1" for bit in row] for row in rows])


def _magnitudes(graph: Graph, roots: Sequence[int]) -> list[int]:
    """The size that each expression would have if nothing in it cancelled."""
    size: dict[int, int] = {}
    for node in graph.below(roots):
        op, left, right = graph.step(node) or (Op.INPUT, -1, -1)
        if op in (Op.ADD, Op.SUB, Op.MUL):
            size[node] = graph.apply(Op.MUL if op == Op.MUL else Op.ADD, size[left], size[right])
        elif op == Op.DIV:
            size[node] = graph.apply(Op.DIV, size[left], graph.apply(Op.ABS, right))
        elif op == Op.NEG:
            size[node] = size[left]
        elif op in (Op.MIN, Op.MAX):
            size[node] = graph.zero
            for side in (left, right):
                finite = graph.apply(Op.MIN, size[side], graph.number(1e300))
                chosen = graph.apply(Op.MUL, graph.apply(Op.EQ, node, side), finite)
                size[node] = graph.apply(Op.MAX, size[node], chosen)
        else:
            floor = graph.one if op == Op.LOG else graph.zero
            size[node] = graph.apply(Op.ADD, graph.apply(Op.ABS, node), floor)
    return [size[root] for root in roots]


class BudgetExhausted(Exception):
    """The search has used up its budget."""


class WorkBudget:
    """Counts evaluations and arithmetic, so that no outcome depends on the machine's speed.

    `limit_reached` names the limit that ended the search, if one did.
    """

    def __init__(self, evaluations: int) -> None:
        self.left = self._evaluations = evaluations
        self.limit_reached = ""
        self._operations = self._costliest = 0.0

    def spend(self, operations: float) -> None:
        """Count one evaluation, which takes about this many floating-point operations."""
        checkpoint()
        self.left -= 1
        self._operations += operations
        self._costliest = max(self._costliest, operations)
        most = max(limits.STEADY_STATE_OPERATIONS, limits.STEADY_STATE_JACOBIANS * self._costliest)
        if self.left < 0:
            self.limit_reached = f"{self._evaluations:,} evaluations of the equations"
        elif self._operations > most:
            self.limit_reached = f"{most:.0e} arithmetic operations"
        if self.limit_reached:
            raise BudgetExhausted


@dataclass(frozen=True)
class Subsystem:
    """Some equations (`rows`) in some variables (`columns`), with the others held at `point`."""

    static: StaticModel
    constants: Floats
    budget: WorkBudget
    point: Floats
    rows: Ints | slice
    columns: Ints | slice

    def part(self, point: Floats, rows: Ints | slice, columns: Ints | slice) -> "Subsystem":
        return replace(self, point=point, rows=rows, columns=columns)

    def within(self, x: Floats, rows: Ints, columns: Ints) -> "Subsystem":
        """Some of this problem's own equations and variables, with its others held at `x`."""
        every = np.arange(len(self.point))
        return self.part(
            self._full(x)[0].copy(), every[self.rows][rows], every[self.columns][columns]
        )

    @property
    def pattern(self) -> Flags:
        return self.static.pattern[self.rows][:, self.columns]

    def _own(self, program: Program) -> Program:
        """The program with the outputs of this problem's equations alone."""
        if isinstance(self.rows, slice):
            return program
        outputs = program.outputs.reshape(-1, len(self.static.names))[:, self.rows].ravel()
        return Program(program.steps, program.numbers, outputs)

    def _full(self, x: Floats) -> Floats:
        if isinstance(self.columns, slice) and len(x) == len(self.point):
            return x[None]
        point = self.point.copy()
        point[self.columns] = x
        return point[None]

    def _outputs(self, program: Program, x: Floats) -> Floats:
        outputs: Floats = program.values(self._full(x), self.constants)[0]
        return outputs

    def _charge_residuals(self) -> None:
        self.budget.spend(_OPERATIONS_PER_STEP * len(self.static.residuals.steps))

    def _charge_jacobian(self, unknowns: int) -> None:
        """A pass over the program for each equation, and a dense factorization."""
        passes = _OPERATIONS_PER_STEP * len(self.static.residuals.steps) * unknowns
        self.budget.spend(passes + 3 * unknowns**3)

    def residuals(self, x: Floats) -> Floats:
        self._charge_residuals()
        return self._outputs(self.static.residuals, x)[self.rows]

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        """The residuals and their slopes. A slope whose terms cancel is exactly zero."""
        self._charge_jacobian(len(x))
        values, slopes = self._own(self.static.residuals).jacobians(self._full(x), self.constants)
        slopes = slopes[0][:, self.columns]
        slopes[abs(slopes) < _ROUND_OFF * self.abs_jacobian(x)] = 0.0
        return values[0], slopes

    def abs_jacobian(self, x: Floats) -> Floats:
        program = self._own(self.static.residuals)
        return program.abs_jacobian(self._full(x)[0], self.constants)[:, self.columns]

    def sizes(self, x: Floats) -> Floats:
        """The size of the terms of each of `residuals`."""
        return self.gauge(x)[1]

    def gauge(self, x: Floats) -> tuple[Floats, Floats]:
        """The residuals, and the size of the terms that each is the sum of."""
        residuals, sizes = self._outputs(self.static.gauge, x).reshape(2, -1)
        return residuals[self.rows], sizes[self.rows]

    def failing(self, x: Floats) -> Flags:
        """The equations that do not hold, each judged against the size of its own terms."""
        residuals, sizes = self.gauge(x)
        errors = np.abs(residuals)
        failing: Flags = ~(errors <= TOLERANCE * sizes) | np.isinf(errors)
        if np.count_nonzero(failing):
            # Terms may cancel inside a function. Would the inputs' last digits mend it?
            inputs = np.append(self._full(x), np.nan_to_num(self.constants))
            slopes = self._own(self.static.residuals).abs_jacobian(inputs, inputs[:0])
            effects = np.nan_to_num(slopes * abs(inputs), posinf=0.0)
            failing &= ~(errors <= _ROUND_OFF * effects.sum(axis=1))
        return failing

    def solved(self, x: Floats) -> bool:
        return not np.count_nonzero(self.failing(x)) and np.count_nonzero(np.isfinite(x)) == len(x)

    def smooth(self, x: Floats) -> bool:
        """Whether the equations have derivatives here, and are defined on every side."""
        point, program = self._full(x), self._own(self.static.residuals)
        nudge = 1e-12 * abs(point) * np.cos(np.arange(point.size)) + 1e-100 * (point == 0)
        around = np.vstack([point + nudge, point - nudge])
        slopes = program.jacobians(point, self.constants)[1]
        return bool(np.isfinite(program.values(around, self.constants).sum() + slopes.sum()))


@dataclass(frozen=True)
class LogRatioSubsystem(Subsystem):
    """The same problem, as the log of each equation's positive over its negative terms.

    A common factor, such as marginal utility, cancels, and products of powers become linear in
    the variables' logs. Only the equations that are `two_sided` can be put so.
    """

    two_sided: Flags

    @classmethod
    def at(cls, problem: Subsystem, x: Floats) -> "LogRatioSubsystem":
        halves = problem._outputs(problem._own(problem.static.halves), x).reshape(2, -1)
        return cls(**vars(problem), two_sided=(halves[0] > 0) & (halves[1] > 0))

    def residuals(self, x: Floats) -> Floats:
        self._charge_residuals()
        return self._logs(*self._outputs(self._own(self.static.halves), x).reshape(2, -1))

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        self._charge_jacobian(len(x))
        values, slopes = self._own(self.static.halves).jacobians(self._full(x), self.constants)
        halves = values[0].reshape(2, -1)
        slopes = slopes[0][:, self.columns].reshape(2, -1, len(x))
        up, down = slopes / np.where(self.two_sided, halves, 1.0)[:, :, None]
        net = np.where(abs(up - down) < _ROUND_OFF * (abs(up) + abs(down)), 0.0, up - down)
        return self._logs(*halves), net

    def sizes(self, x: Floats) -> Floats:
        return np.where(self.two_sided, 2.0, super().sizes(x))

    def _logs(self, positive: Floats, negative: Floats) -> Floats:
        return np.where(self.two_sided, np.log(positive / negative), positive - negative)
