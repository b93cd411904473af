"""The search for a steady state from poor starting values: block by block, and by multistart."""

from collections.abc import Iterator
from contextlib import suppress
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csgraph, csr_array

from solver.arrays import Flags, Floats, Ints
from solver.steady import newton
from solver.steady.static import BudgetExhausted, Subsystem

_EXTRA_EVALUATIONS = 4_000
"""Evaluations to spend on finding a smooth solution, once another is known."""


def search(problem: Subsystem, guess: Floats, given: Flags) -> Floats | None:
    """Return a solution of a square system, or None. `given` flags the values set in initval.

    A solution at which the equations are not differentiable, such as one with zero capital, is
    returned only if no other is found.
    """
    nonsmooth = None
    with suppress(BudgetExhausted):
        for found in _attempts(problem, guess, given):
            if found is not None and problem.smooth(found):
                return found
            if found is not None and nonsmooth is None:
                nonsmooth, problem.budget.left = found, min(problem.budget.left, _EXTRA_EVALUATIONS)
    return nonsmooth


def _attempts(problem: Subsystem, guess: Floats, given: Flags) -> Iterator[Floats | None]:
    """Yield the result of each strategy, from the cheapest to the most thorough."""
    yield newton.newton(problem, guess)
    filled = _fill(problem, guess, given)
    yield _by_blocks(problem, filled, given, attempts=4)
    for start in _starts(problem, filled, given, 3):
        yield newton.solve(problem, start)
    yield _by_blocks(problem, filled, given, attempts=40)
    for start in _starts(problem, filled, given, 20):
        yield newton.solve(problem, start)


def _starts(problem: Subsystem, guess: Floats, given: Flags, count: int) -> Iterator[Floats]:
    """Yield each starting point of `_draws`, followed by its refinement by `_by_tearing`."""
    for attempt, start in enumerate(_draws(guess, count)):
        yield start
        if len(guess) > 1:
            yield _by_tearing(problem, start, given, attempt)


def _draws(guess: Floats, count: int) -> Iterator[Floats]:
    """Yield the guess, the guess with its zeros replaced, then seeded draws ever further away."""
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
    _solve_recursively(problem, point, known.copy(), np.ones(len(guess), dtype=bool))
    return point


def _solve_recursively(problem: Subsystem, point: Floats, known: Flags, unused: Flags) -> None:
    """Solve, in place, each equation that has one unknown left, for as long as there is one."""
    pattern = problem.pattern
    while (rows := np.flatnonzero(unused & ((pattern & ~known).sum(axis=1) == 1))).size:
        row = rows[[pattern[rows].sum(axis=1).argmin()]]
        unused[row] = False
        column = np.flatnonzero(pattern[row[0]] & ~known)
        single = problem.within(point, row, column)
        for start in _draws(point[column], 3):
            found = newton.solve_scalar(single, start)
            if found is not None and single.smooth(found):
                point[column], known[column] = found, True
                break


def _by_tearing(problem: Subsystem, guess: Floats, given: Flags, seed: int) -> Floats:
    """Fix as few variables as possible at their guesses, and solve recursively for the others.

    Most equations then hold, however much the variables differ in size.
    """
    point, pattern, random = guess.copy(), problem.pattern, np.random.default_rng(seed)
    known, unused = np.zeros(len(guess), bool), np.ones(len(guess), bool)
    while not known.all():
        unknown = pattern[unused] & ~known
        gain = (unknown / np.maximum(unknown.sum(axis=1, keepdims=True) - 1, 1) ** 2).sum(axis=0)
        # Prefer a variable in initval. The small constant lets that decide among gains of zero.
        gain = (gain + 1e-3) * np.where(given, 2.0, 1.0)
        if seed:
            gain *= random.uniform(0.2, 1, len(gain))
        known[np.where(known, -1, gain).argmax()] = True
        _solve_recursively(problem, point, known, unused)
    return point


def _blocks(pattern: Flags) -> list[tuple[Ints, Ints]]:
    """Return the rows and columns of each block of the block-triangular form, in solving order."""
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
