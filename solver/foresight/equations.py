"""One period's equations for a perfect-foresight path, with their constraints and scaling."""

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
_ZERO_SIZE = 1e-8
"""The size given to a variable that stays at zero, as a share of its typical size."""
_ROUNDING_ERROR = 1e-13
"""A variable below this share of the largest in its block is zero up to rounding error."""


class Equations:
    """The dynamic equations, with each occasionally binding constraint written as min or max.

    A lower bound becomes min(variable - bound, residual) = 0, and an upper bound uses max.

    Attributes
    ----------
    rows, columns : (nonzeros,) arrays
        The sparsity pattern of one period's Jacobian.
    units : (variables,) array
        Scales of the variables that equilibrate the Jacobian at `point`, up to one factor for each
        independent block of the model.
    forward_looking : bool
        False if the model has no leads, or if all are multiplied by parameters that are zero.
    """

    def __init__(self, system: System, point: Floats, fixed: Floats) -> None:
        self.system, self.kinked = system, has_kink(system)
        self._with_largest_terms, pattern = _structure(system)
        self.forward_looking = reads_leads(system, fixed)
        self.rows, self.columns = np.nonzero(pattern)
        jacobian = system.program.abs_jacobian(point, fixed)
        abs_jacobian = system.by_variable(np.where(np.isfinite(jacobian), jacobian, 0.0))
        weights, self.units = equilibrate(abs_jacobian)
        links = sparse.csr_array((abs_jacobian > 0).astype(float))
        labels = connected_components(links.T @ links, directed=False)[1]
        self._blocks = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        self.program = _constrained(system, weights, self.units)
        self.positive = positive_variables(system, system.split(point)[1])
        places = np.arange(len(self.rows)), self.rows
        self._sum = sparse.csr_array(
            (np.ones(len(self.rows)), places), (len(self.rows), len(abs_jacobian))
        )

    def jacobian(self, points: Floats, fixed: Floats) -> Floats:
        """Return the nonzero entries of the Jacobian at each point: (periods, nonzeros)."""
        found = np.empty((len(points), len(self.rows)))
        for first, program in _groups(self.program):
            checkpoint()
            own = slice(*np.searchsorted(self.rows, [first, first + len(program.outputs)]))
            batch = max(1, _CHUNK // (len(program.outputs) * points.shape[1]))
            for t in range(0, len(points), batch):
                dense = program.jacobians(points[t : t + batch], fixed)[1]
                found[t : t + batch, own] = dense[:, self.rows[own] - first, self.columns[own]]
        return found

    def term_sizes(self, points: Floats, fixed: Floats, jacobian: Floats) -> Floats:
        """Return the size of each equation's terms, which sets the rounding error of its residual.

        A variable that stays at zero picks up the others' rounding error, so no size is zero.
        """
        largest = self._with_largest_terms.values(points, fixed)[:, len(self.units) :]
        least = _ZERO_SIZE * self.typical_sizes(abs(self.system.split(points)[1]).max(axis=0))
        sizes = abs(points) + self.system.steady_state_point(least)
        return largest + (abs(jacobian) * sizes[:, self.columns]) @ self._sum

    def typical_sizes(self, sizes: Floats) -> Floats:
        """Return a typical size for each variable, from the median of `sizes` in its block."""
        found = self.units.copy()
        for block in self._blocks:
            ratios = np.sort((sizes / self.units)[block])
            ratios = ratios[ratios > _ROUNDING_ERROR * ratios[-1]]
            found[block] *= ratios[len(ratios) // 2] if len(ratios) else 1.0
        return found

    def apply_step(self, values: Floats, step: Floats, keep_positive: bool = True) -> Floats:
        """Return values + step, with large falls damped in variables that must stay positive."""
        found = values + step
        steep = self.positive & keep_positive & (values > 0) & (step < -values / 2)
        found[steep] = values[steep] ** 2 / (-4 * step[steep])
        return found


@lru_cache(maxsize=16)
def _structure(system: System) -> tuple[Program, Flags]:
    """Return a program for the residuals and their largest terms, and the sparsity pattern."""
    pattern = incidence(system)
    for each in system.constraints:  # The min or max also depends on the variable and its bound.
        pattern[each.equation] |= reads(each.bound, pattern.shape[1])[each.bound.outputs[0]]
        pattern[each.equation, len(system.states) + each.variable] = True
    return with_largest_terms(system.program), pattern


@lru_cache(maxsize=16)
def _groups(program: Program) -> list[tuple[int, Program]]:
    """Split the program into groups of equations, since each gradient is a pass over it all."""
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
        slack = builder.apply(Op.SUB, builder.input(len(system.states) + each.variable), bound)
        factor = builder.constant(float(1 / (weights[each.equation] * units[each.variable])))
        outputs[each.equation] = builder.apply(
            Op.MIN if each.lower else Op.MAX,
            builder.apply(Op.MUL, factor, slack),
            outputs[each.equation],
        )
    return builder.finish(outputs)
