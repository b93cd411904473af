"""The search for a steady state from a poor guess: by blocks, and from several starts."""

from collections.abc import Iterator
from graphlib import TopologicalSorter

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.steady import newton
from solver.steady.static import Problem


def search(problem: Problem, guess: Floats, given: Flags) -> Floats | None:
    """A solution of the whole problem. `given` marks the variables that the file has guessed."""
    found = newton.newton(problem, guess)
    if found is not None:
        return found
    filled = _fill(problem, guess, given)
    found = _by_blocks(problem, filled, attempts=3)
    for start in _starts(filled, 3) if found is None else ():
        if (found := newton.solve(problem, start)) is not None:
            break
    if found is None:
        found = _by_blocks(problem, filled, attempts=40)
    for start in _starts(filled, 20) if found is None else ():
        if (found := newton.solve(problem, start)) is not None:
            break
    return found


def _starts(guess: Floats, count: int) -> Iterator[Floats]:
    """The guess, then the guess without its zeros, then seeded draws ever further from it."""
    yield guess
    for attempt in range(1, count):
        if attempt < 3:
            if not guess.all():
                yield np.where(guess == 0, (1.0, 0.3)[attempt - 1], guess)
            continue
        noise = np.random.default_rng(attempt).standard_normal(len(guess))
        start = np.where(guess == 0, 0.5, guess) * np.exp(noise * min(attempt / 6, 2.5))
        yield -start if attempt % 8 == 0 else start


def _fill(problem: Problem, guess: Floats, given: Flags) -> Floats:
    """Guess each variable left out of initval from an equation where it is the only one."""
    point, known = guess.copy(), given.copy()
    unused = np.ones(len(guess), dtype=bool)
    pattern = problem.static.pattern
    while (rows := np.flatnonzero(unused & ((pattern & ~known).sum(axis=1) == 1))).size:
        row = rows[[pattern[rows].sum(axis=1).argmin()]]
        unused[row] = False
        column = np.flatnonzero(pattern[row[0]] & ~known)
        single = problem.part(point, row, column)
        for start in _starts(point[column], 3):
            found = newton.newton(single, start)
            if found is not None and np.abs(found).max() < 1e12:
                point[column], known[column] = found, True
                break
    return point


def _blocks(pattern: Flags) -> list[tuple[Ints, Ints]]:
    """The smallest groups of equations and variables that can be solved one after another."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and seldom needed

    row_of = csgraph.maximum_bipartite_matching(csr_array(pattern), perm_type="row")
    row_of[row_of < 0] = np.setdiff1d(np.arange(len(pattern)), row_of)
    needs = pattern[row_of]
    count, block = csgraph.connected_components(csr_array(needs), connection="strong")
    order = TopologicalSorter(
        {b: set(block[needs[block == b].any(axis=0)].tolist()) - {b} for b in range(count)}
    )
    members = (np.flatnonzero(block == b) for b in order.static_order())
    return [(row_of[columns].astype(np.int64), columns) for columns in members]


def _by_blocks(problem: Problem, guess: Floats, attempts: int) -> Floats | None:
    point = guess.copy()
    for rows, columns in _blocks(problem.static.pattern):
        block = problem.part(point, rows, columns)
        solutions = (newton.solve(block, start) for start in _starts(point[columns], attempts))
        found = next((solution for solution in solutions if solution is not None), None)
        if found is None:
            return None
        point[columns] = found
    return newton.newton(problem, point)
