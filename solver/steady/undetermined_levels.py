"""Levels that the equations at rest leave open, such as a debt or a price level."""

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

_CONCERNED = 1e-7
_VAST = 1e5


class Roles(NamedTuple):
    """The variables that the equations hold with a lag, with a lead, and in STEADY_STATE."""

    lagged: Flags
    led: Flags
    rested: Flags

    @classmethod
    def of(cls, graph: Graph, layout: OneLeadForm, variables: Sequence[str]) -> "Roles":
        leaves = graph.leaves(side for pair in layout.sides for side in pair)
        rested = np.isin(variables, [leaf.name for leaf in leaves if leaf.kind == "steady"])
        every = np.arange(len(variables))
        return cls(np.isin(every, layout.states), np.isin(every, layout.forwards), rested)


class UndeterminedLevels(NamedTuple):
    """A solution, and the variables that are `held` to pick it from a continuum.

    They are `at_guess` unless no solution was found there. If they are then vastly larger than
    their guesses, the point `hides_drift`: the equations fail by less than its rounding error.
    """

    point: Floats
    held: Ints
    at_guess: bool = True
    hides_drift: bool = False


def hold_open_levels(
    problem: Subsystem, found: Floats, guess: Floats, given: Flags, roles: Roles
) -> UndeterminedLevels:
    """The solution in which open levels are at their guesses, and the variables that are held.

    Several variables move with an open level. The one held is, by preference, the one whose
    equation measures it from its own steady state, or else a state, and one that has a guess.
    """
    none = np.zeros(0, np.int64)
    jacobian = problem.linearize(found)[1]
    if not np.isfinite(jacobian).all() or newton.orientation(problem, found):
        return UndeterminedLevels(found, none)
    left, right = null_spaces(jacobian, problem.abs_jacobian(found))
    if not right.shape[1] or left.shape != right.shape:
        return UndeterminedLevels(found, none)
    dependent = np.linalg.norm(left, axis=1) > _CONCERNED
    in_dependent = problem.pattern[dependent].any(axis=0)
    merit = (1 + given) * (1 + 3 * in_dependent) * np.where(roles.led, 1.0, 3.0)
    merit *= np.where(roles.lagged, 100.0, 1.0) * np.where(roles.rested & in_dependent, 1e4, 1.0)
    held = _pivots(right, merit)
    rows = np.delete(np.arange(len(found)), _pivots(left, np.ones(len(found))))
    columns = np.delete(np.arange(len(found)), held)

    def at(levels: Floats, start: Floats, patient: bool) -> Floats | None:
        point = start.copy()
        point[held] = levels
        if len(columns):
            rest, first = problem.within(point, rows, columns), point[columns]
            solved = search(rest, first, given[columns]) if patient else newton.newton(rest, first)
            if solved is None:
                return None
            point[columns] = solved
        return point if problem.solved(point) and problem.smooth(point) else None

    with suppress(BudgetExhausted):
        # A multiple root is singular too, but has no neighbours.
        if at(np.where(found[held] == 0, 0.01, 1.01 * found[held]), found, False) is None:
            return UndeterminedLevels(found, none)
        # A level with no guess is zero, or one if that is no place for it, as for a price.
        for levels in (guess[held], np.where(given[held], guess[held], 1.0)):
            for start, patient in ((np.where(given, guess, found), False), (found, True)):
                if (point := at(levels, start, patient)) is not None:
                    return UndeterminedLevels(point, held)
    vast = np.abs(found[held]) > _VAST * np.maximum(np.abs(guess[held]), 1.0)
    return UndeterminedLevels(found, held, at_guess=False, hides_drift=bool(vast.any()))


def _pivots(space: Complexes, merit: Floats) -> Ints:
    """As many independent rows as there are columns, by their size times their merit."""
    lengths = np.linalg.norm(space, axis=1)
    weights = np.where(lengths > _CONCERNED, merit, 0.0)
    return np.sort(linalg.qr(space.T * weights, mode="r", pivoting=True)[1][: space.shape[1]])
