"""Defaults that the solution chooses: variables that move, and a shock that moves them."""

from collections.abc import Sequence
from contextlib import suppress
from weakref import WeakKeyDictionary

import solver

CUSTOMARY = (
    ("y", "output", "gdp", "yhat", "y_hat", "log_y", "y_gap", "x"),
    ("c", "consumption", "chat", "c_hat", "log_c", "pi", "pie", "pinf", "inflation", "infl"),
)
"""Where a file lists no variables, one of each kind is shown if it has such names."""

_outlines: WeakKeyDictionary[solver.Model, solver.Outline | None] = WeakKeyDictionary()
_chosen: WeakKeyDictionary[solver.Model, tuple[str, ...]] = WeakKeyDictionary()
_nonstationary: WeakKeyDictionary[solver.Model, frozenset[str]] = WeakKeyDictionary()


def outline(base: solver.Model) -> solver.Outline | None:
    """Return the outline at the file's own values, so that no slider changes it; None with no
    solution.
    """
    if base not in _outlines:
        try:
            _outlines[base] = solver.outline(solver.solve(base, 1))
        except solver.SolverError:
            _outlines[base] = None
    return _outlines[base]


def nonstationary(base: solver.Model) -> frozenset[str]:
    """Return the variables that have no moments because of a unit root."""
    if base not in _nonstationary:
        names = frozenset[str]()
        with suppress(solver.SolverError):
            names = frozenset(solver.solve(base, 1).moments().missing)
        _nonstationary[base] = names  # Not before: the work may be cancelled.
    return _nonstationary[base]


def variables(base: solver.Model) -> tuple[str, ...]:
    """Return two variables that one shock moves, from the file's list if it has one."""
    if base not in _chosen:
        _chosen[base] = _choose(base)
    return _chosen[base]


def _choose(base: solver.Model) -> tuple[str, ...]:
    listed = [name for name in base.settings.variables or () if name in base.variables]
    found = outline(base)
    idle = {name for name, spread in found.spread.items() if not spread} if found else set()
    processes = found.processes if found else frozenset()
    by_word = {name.lower(): name for name in reversed(base.variables)}
    usual = [
        next((by_word[w] for w in words if w in by_word and by_word[w] not in idle), "")
        for words in CUSTOMARY
    ]
    names = dict.fromkeys([*listed, *filter(None, usual), *base.variables])
    first, *others = sorted(names, key=lambda n: (n in idle, n not in listed, n in processes))
    if len(listed) == 1 and first in listed:
        return (first,)
    if found and first not in idle:
        own = set(found.shocks([first]))
        others = [name for name in others if name not in idle]
        others.sort(key=lambda name: (name not in listed, own.isdisjoint(found.shocks([name]))))
    return (first, *others[:1])


def shock(base: solver.Model, shown: Sequence[str]) -> str:
    """Return a shock that moves these variables, among the file's `irf_shocks` if one of those
    does.
    """
    found = outline(base)
    moving = (found.shocks(shown) or found.shocks(base.variables)) if found else ()
    asked = [name for name in moving if name in (base.options.irf_shocks or ())]
    return next(iter(asked or moving), "")
