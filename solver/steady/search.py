"""The search for a steady state from a poor guess: by blocks, and from several starts."""

from collections.abc import Iterator
from contextlib import suppress
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csgraph, csr_array

from solver.arrays import Flags, Floats, Ints
from solver.steady import newton
from solver.steady.static import BudgetExhausted, Subsystem

_SECOND_THOUGHTS = 4_000
"""Evaluations to spend on finding a smooth solution, once another is known."""


def search(problem: Subsystem, guess: Floats, given: Flags) -> Floats | None:
    """A solution of a square problem. `given` marks the variables that the file has guessed.

    One at which the equations have no derivative, as with no capital, is the last resort.
    """
    rough = None
    with suppress(BudgetExhausted):
        for found in _attempts(problem, guess, given):
            if found is not None and problem.smooth(found):
                return found
            if found is not None and rough is None:
                rough, problem.budget.left = found, min(problem.budget.left, _SECOND_THOUGHTS)
    return rough


def _attempts(problem: Subsystem, guess: Floats, given: Flags) -> Iterator[Floats | None]:
    yield newton.newton(problem, guess)
    filled = _fill(problem, guess, given)
    yield _by_blocks(problem, filled, given, attempts=4)
    for start in _starts(problem, filled, given, 3):
        yield newton.solve(problem, start)
    yield _by_blocks(problem, filled, given, attempts=40)
    for start in _starts(problem, filled, given, 20):
        yield newton.solve(problem, start)


def _starts(problem: Subsystem, guess: Floats, given: Flags, count: int) -> Iterator[Floats]:
    """The guess, then the guess without its zeros, then seeded draws ever further from it.

    After each comes the point at which a few variables keep those values and the rest follow.
    """
    for attempt, start in enumerate(_draws(guess, count)):
        yield start
        if len(guess) > 1:
            yield _torn(problem, start, given, attempt)


def _draws(guess: Floats, count: int) -> Iterator[Floats]:
    yield guess
    for attempt in range(1, count):
        if attempt < 3:
            if not guess.all():
                yield np.where(guess == 0, (1.0, 0.3)[attempt - 1], guess)
            continue
        noise = np.random.default_rng(attempt).standard_normal(len(guess))
        start = np.where(guess == 0, 0.5, guess) * np.exp(noise * min(attempt / 6, 2.5))
        yield -start if attempt % 8 == 0 else start


def _fill(problem: Subsystem, guess: Floats, known: Flags) -> Floats:
    """Guess each variable left out of initval from an equation where it is the only one."""
    point = guess.copy()
    _follow(problem, point, known.copy(), np.ones(len(guess), dtype=bool))
    return point


def _follow(problem: Subsystem, point: Floats, known: Flags, unused: Flags) -> None:
    """Solve, in place, each equation that has one unknown left, for as long as there is one."""
    pattern = problem.pattern
    while (rows := np.flatnonzero(unused & ((pattern & ~known).sum(axis=1) == 1))).size:
        row = rows[[pattern[rows].sum(axis=1).argmin()]]
        unused[row] = False
        column = np.flatnonzero(pattern[row[0]] & ~known)
        single = problem.within(point, row, column)
        for start in _draws(point[column], 3):
            found = newton.at_once(single, start)
            if found is not None and single.smooth(found):
                point[column], known[column] = found, True
                break


def _torn(problem: Subsystem, guess: Floats, given: Flags, seed: int) -> Floats:
    """Keep the guesses of as few variables as it takes for the equations to give the others.

    Most equations then hold, however far apart the sizes of the variables are.
    """
    point, pattern, random = guess.copy(), problem.pattern, np.random.default_rng(seed)
    known, unused = np.zeros(len(guess), bool), np.ones(len(guess), bool)
    while not known.all():
        open_ = pattern[unused] & ~known
        gain = (open_ / np.maximum(open_.sum(axis=1, keepdims=True) - 1, 1) ** 2).sum(axis=0)
        gain = (gain + 1e-3) * (1 + given) * (random.uniform(0.2, 1, len(gain)) if seed else 1)
        known[np.where(known, -1, gain).argmax()] = True
        _follow(problem, point, known, unused)
    return point


def _blocks(pattern: Flags) -> list[tuple[Ints, Ints]]:
    """The smallest groups of equations and variables that can be solved one after another."""
    row_of = csgraph.maximum_bipartite_matching(csr_array(pattern), perm_type="row")
    row_of[row_of < 0] = np.setdiff1d(np.arange(len(pattern)), row_of)
    needs = pattern[row_of]
    count, block = csgraph.connected_components(csr_array(needs), connection="strong")
    order = TopologicalSorter(
        {b: set(block[needs[block == b].any(axis=0)].tolist()) - {b} for b in range(count)}
    )
    members = (np.flatnonzero(block == b) for b in order.static_order())
    return [(row_of[columns].astype(np.int64), columns) for columns in members]


def _by_blocks(problem: Subsystem, guess: Floats, given: Flags, attempts: int) -> Floats | None:
    point = guess.copy()
    for rows, columns in _blocks(problem.pattern):
        block, best = problem.within(point, rows, columns), None
        for start in _starts(block, point[columns], given[columns], attempts):
            if (found := newton.solve(block, start)) is not None:
                best = found
                if block.smooth(found):
                    break
        if best is None:
            return None
        point[columns] = best
    return newton.newton(problem, point)
