"""Steady-state levels that the static model does not determine, such as debt or a price level."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import linalg

from solver.algebra.graph import Graph
from solver.algebra.scaling import null_spaces
from solver.arrays import Complexes, Flags, Floats, Ints
from solver.equations.auxiliaries import OneLeadForm
from solver.steady import newton
from solver.steady.search import search
from solver.steady.static import BudgetExhausted, Subsystem

_NONZERO = 1e-7
"""An entry of an orthonormal basis of a null space counts as nonzero above this."""
_DIVERGED = 1e5
"""A level this many times its starting value has probably diverged."""


class Roles(NamedTuple):
    """Flags for the variables that appear with a lag, a lead, or (`anchored`) in STEADY_STATE()."""

    lagged: Flags
    led: Flags
    anchored: Flags

    @classmethod
    def of(cls, graph: Graph, layout: OneLeadForm, variables: Sequence[str]) -> "Roles":
        leaves = graph.leaves(side for pair in layout.sides for side in pair)
        anchored = np.isin(variables, [leaf.name for leaf in leaves if leaf.kind == "steady"])
        every = np.arange(len(variables))
        return cls(np.isin(every, layout.states), np.isin(every, layout.forwards), anchored)


class UndeterminedLevels(NamedTuple):
    """A steady state, and the variables that are `held` fixed to select it from a continuum.

    They are at their starting values (`at_guess`) unless no solution was found there. If they are
    far larger than those, the point `hides_drift`: the equations fail, but by less than the
    rounding error of such large values.
    """

    point: Floats
    held: Ints
    at_guess: bool = True
    hides_drift: bool = False


def pin_undetermined_levels(
    problem: Subsystem, found: Floats, guess: Floats, given: Flags, roles: Roles
) -> UndeterminedLevels:
    """Return the steady state in which each undetermined level is at its starting value.

    Several variables move together along a continuum of steady states, and one is held fixed. The
    first choice is a variable that appears in STEADY_STATE(), then a state, then one in initval.
    """
    none = np.zeros(0, np.int64)
    jacobian = problem.linearize(found)[1]
    if not np.isfinite(jacobian).all() or newton.determinant_sign(problem, found):
        return UndeterminedLevels(found, none)
    left, right = null_spaces(jacobian, problem.abs_jacobian(found))
    if not right.shape[1] or left.shape != right.shape:
        return UndeterminedLevels(found, none)
    # Linearly dependent equations, and the variables in them.
    dependent = np.linalg.norm(left, axis=1) > _NONZERO
    in_dependent = problem.pattern[dependent].any(axis=0)
    priority = np.where(given, 2.0, 1.0)
    priority[~roles.led] *= 3
    priority[in_dependent] *= 4
    priority[roles.lagged] *= 100
    priority[roles.anchored & in_dependent] *= 1e4
    held = _pivots(right, priority)
    rows = np.delete(np.arange(len(found)), _pivots(left, np.ones(len(found))))
    columns = np.delete(np.arange(len(found)), held)

    def at(levels: Floats, start: Floats, thorough: bool) -> Floats | None:
        point = start.copy()
        point[held] = levels
        if len(columns):
            others, x = problem.within(point, rows, columns), point[columns]
            solved = search(others, x, given[columns]) if thorough else newton.newton(others, x)
            if solved is None:
                return None
            point[columns] = solved
        return point if problem.solved(point) and problem.smooth(point) else None

    with suppress(BudgetExhausted):
        # A multiple root is singular too, but it is isolated: no solution lies next to it.
        if at(np.where(found[held] == 0, 0.01, 1.01 * found[held]), found, False) is None:
            return UndeterminedLevels(found, none)
        # A level with no guess is tried at zero, and then at one, as a price needs.
        for levels in (guess[held], np.where(given[held], guess[held], 1.0)):
            for start, thorough in ((np.where(given, guess, found), False), (found, True)):
                if (point := at(levels, start, thorough)) is not None:
                    return UndeterminedLevels(point, held)
    diverged = np.abs(found[held]) > _DIVERGED * np.maximum(np.abs(guess[held]), 1.0)
    return UndeterminedLevels(found, held, at_guess=False, hides_drift=bool(diverged.any()))


def _pivots(space: Complexes, priority: Floats) -> Ints:
    """Choose one independent row for each column, by pivoted QR with weights `merit`."""
    lengths = np.linalg.norm(space, axis=1)
    weights = np.where(lengths > _NONZERO, priority, 0.0)
    return np.sort(linalg.qr(space.T * weights, mode="r", pivoting=True)[1][: space.shape[1]])
