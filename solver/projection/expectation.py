"""Splitting an equation into what is known today and one expectation: a + b E_t[psi]."""

from typing import NamedTuple

from solver.algebra.program import Builder, Op
from solver.equations.inspection import any_in_row, copy_steps, point_width, reads
from solver.equations.system import System


class Split(NamedTuple):
    """Program steps for an expression a + b psi. None stands for a = 0, or for b = 1."""

    a: int | None
    b: int | None
    psi: int


def split_equations(system: System, builder: Builder, extra: int) -> tuple[list[int], list[Split]]:
    """Copy the equations into `builder`. Return their steps, and the `Split` of those with leads.

    As much as possible of what is dated t or earlier is moved out of psi, so that
    1 = beta (c(+1)/c)^-gamma R(+1) becomes 1 = beta c^gamma E[c(+1)^-gamma R(+1)].
    """
    program, width = system.program, point_width(system)
    new = copy_steps(program, builder, width, extra)
    has_lead = any_in_row(system.split(reads(program, width).astype(float))[2])
    splits: dict[int, Split] = {}
    for i, (op, left, right) in enumerate(program.steps.tolist()):
        if not has_lead[i]:
            continue
        found = None
        if Op.CONSTANT < op <= Op.NE:
            first, second = splits.get(left, new[left]), splits.get(right, new[right])
            found = _binary(builder, op, first, second, new[left], new[right])
        elif op in (Op.NEG, Op.EXP):
            found = _unary(builder, op, splits[left])
        splits[i] = found or Split(None, None, new[i])
    outputs = program.outputs.tolist()
    return [new[i] for i in outputs], [splits[i] for i in outputs if has_lead[i]]


def assemble(builder: Builder, split: Split, psi: int) -> int:
    """Return the step for a + b psi, with the given step in place of psi."""
    product = _times(builder, Op.MUL, split.b, psi)
    return product if split.a is None else builder.apply(Op.ADD, split.a, product)


def _times(builder: Builder, op: int, left: int | None, right: int | None) -> int:
    one = builder.constant(1.0)
    return builder.apply(op, one if left is None else left, one if right is None else right)


def _plus(builder: Builder, op: int, left: int | None, right: int | None) -> int | None:
    if right is None:
        return left
    return builder.apply(op, builder.constant(0.0) if left is None else left, right)


def _unary(builder: Builder, op: int, inner: Split) -> Split:
    if op == Op.NEG:
        minus = _times(builder, Op.MUL, inner.b, builder.constant(-1.0))
        return Split(_plus(builder, Op.SUB, None, inner.a), minus, inner.psi)
    factor = None if inner.a is None else builder.apply(Op.EXP, inner.a)
    return Split(None, factor, builder.apply(Op.EXP, _times(builder, Op.MUL, inner.b, inner.psi)))


def _binary(
    builder: Builder,
    op: int,
    left: Split | int,
    right: Split | int,
    left_step: int,
    right_step: int,
) -> Split | None:
    """Split `left op right`, or return None. The two steps are the operands before splitting."""
    if op in (Op.ADD, Op.SUB):
        if op == Op.SUB:
            if isinstance(right, int):
                right = builder.apply(Op.NEG, right)
            else:
                right = _unary(builder, Op.NEG, right)
        if isinstance(left, int):
            left, right = right, left
        assert isinstance(left, Split)
        if isinstance(right, int):
            return left._replace(a=_plus(builder, Op.ADD, left.a, right))
        parts = [_times(builder, Op.MUL, side.b, side.psi) for side in (left, right)]
        return Split(_plus(builder, Op.ADD, left.a, right.a), None, builder.apply(Op.ADD, *parts))
    if op == Op.MUL and isinstance(left, int):
        left, right, left_step, right_step = right, left, right_step, left_step
    if op in (Op.MUL, Op.DIV):
        if isinstance(right, int):
            assert isinstance(left, Split)
            a = None if left.a is None else builder.apply(op, left.a, right)
            return Split(a, _times(builder, op, left.b, right), left.psi)
        b, psi = (left, None) if isinstance(left, int) else _as_product(left, left_step)
        b_right, psi_right = _as_product(right, right_step)
        return Split(None, _times(builder, op, b, b_right), _times(builder, op, psi, psi_right))
    if op == Op.POW and isinstance(left, Split) and isinstance(right, int):
        b, psi = _as_product(left, left_step)
        return Split(None, _times(builder, op, b, right), builder.apply(op, psi, right))
    return None


def _as_product(split: Split, whole: int) -> tuple[int | None, int]:
    return (split.b, split.psi) if split.a is None else (None, whole)
