"""One period's equations for a deterministic path: constrained, sparse, and with units."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solver.algebra.program import Builder, Op, Program
from solver.algebra.scaling import equilibrate
from solver.arrays import Flags, Floats
from solver.equations.inspection import (
    copy_steps,
    has_kink,
    incidence,
    positive_variables,
    reads,
    reads_leads,
    restricted,
    with_largest_terms,
)
from solver.equations.system import System
from solver.watching import checkpoint

_CHUNK = 2**17
"""Entries of dense Jacobians that are held at a time."""


class Equations:
    """The system, with min(variable - bound, residual) = 0 for a lower bound and max for an upper.

    `rows` and `columns` list the derivatives that can be other than zero. `units` are sizes of the
    variables in which the equations are well scaled at `point`, up to one factor for each part of
    the model that no equation links to the rest. The model is not `forward_looking` if it has no
    leads, or if parameters that are zero switch them all off.
    """

    def __init__(self, system: System, point: Floats, fixed: Floats) -> None:
        self.system, self.kinked = system, has_kink(system)
        self._gauge, pattern = _structure(system)
        self.forward_looking = reads_leads(system, fixed)
        self.rows, self.columns = np.nonzero(pattern)
        slopes = system.program.abs_jacobian(point, fixed)
        gross = system.by_variable(np.where(np.isfinite(slopes), slopes, 0.0))
        weights, self.units = equilibrate(gross)
        links = sparse.csr_array(1.0 * (gross > 0))
        labels = connected_components(links.T @ links, directed=False)[1]
        self._parts = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        self.program = _constrained(system, weights, self.units)
        self.positive = positive_variables(system, system.split(point)[1])
        places = np.arange(len(self.rows)), self.rows
        self._sum = sparse.csr_array(
            (np.ones(len(self.rows)), places), (len(self.rows), len(gross))
        )

    def slopes(self, points: Floats, fixed: Floats) -> Floats:
        """The listed derivatives at each point."""
        found = np.empty((len(points), len(self.rows)))
        for first, program in _groups(self.program):
            checkpoint()
            own = slice(*np.searchsorted(self.rows, [first, first + len(program.outputs)]))
            stride = max(1, _CHUNK // (len(program.outputs) * points.shape[1]))
            for t in range(0, len(points), stride):
                dense = program.jacobians(points[t : t + stride], fixed)[1]
                found[t : t + stride, own] = dense[:, self.rows[own] - first, self.columns[own]]
        return found

    def terms(self, points: Floats, fixed: Floats, slopes: Floats) -> Floats:
        """The size of what each residual is a difference of, which sets its round-off.

        A variable that stays at zero picks up the others' round-off, so none counts as zero.
        """
        largest = self._gauge.values(points, fixed)[:, len(self.units) :]
        least = 1e-8 * self.typical(abs(self.system.split(points)[1]).max(axis=0))
        sizes = abs(points) + self.system.steady_state_point(least)
        return largest + (abs(slopes) * sizes[:, self.columns]) @ self._sum

    def typical(self, sizes: Floats) -> Floats:
        """For each variable, a size in proportion to the `sizes` of those linked to it."""
        found = self.units.copy()
        for part in self._parts:
            ratios = np.sort((sizes / self.units)[part])
            ratios = ratios[ratios > 1e-13 * ratios[-1]]  # most may be zero, or round-off
            found[part] *= ratios[len(ratios) // 2] if len(ratios) else 1.0
        return found

    def moved(self, values: Floats, step: Floats, guarded: bool = True) -> Floats:
        """values + step, but what must stay positive falls ever more slowly past a half."""
        found = values + step
        steep = self.positive & guarded & (values > 0) & (step < -values / 2)
        found[steep] = values[steep] ** 2 / (-4 * step[steep])
        return found


@lru_cache(maxsize=16)
def _structure(system: System) -> tuple[Program, Flags]:
    pattern = incidence(system)
    for each in system.constraints:
        pattern[each.equation] |= reads(each.bound, pattern.shape[1])[each.bound.outputs[0]]
        pattern[each.equation, len(system.states) + each.variable] = True
    return with_largest_terms(system.program), pattern


@lru_cache(maxsize=16)
def _groups(program: Program) -> list[tuple[int, Program]]:
    """A few equations at a time, since each one's gradient takes a pass over all the steps."""
    outputs = program.outputs.tolist()
    size = max(12, len(outputs) // 16)
    return [(i, restricted(program, outputs[i : i + size])) for i in range(0, len(outputs), size)]


def _constrained(system: System, weights: Floats, units: Floats) -> Program:
    if not system.constraints:
        return system.program
    builder = Builder()
    steps = copy_steps(system.program, builder)
    outputs = [steps[i] for i in system.program.outputs]
    for each in system.constraints:
        bound = copy_steps(each.bound, builder)[each.bound.outputs[0]]
        room = builder.apply(Op.SUB, builder.input(len(system.states) + each.variable), bound)
        factor = builder.constant(float(1 / (weights[each.equation] * units[each.variable])))
        outputs[each.equation] = builder.apply(
            Op.MIN if each.lower else Op.MAX,
            builder.apply(Op.MUL, factor, room),
            outputs[each.equation],
        )
    return builder.finish(outputs)
