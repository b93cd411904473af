"""Perfect foresight with expectation errors: what agents believe in each period."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from solver.matlab.errors import MatlabError, Unsupported
from solver.matlab.library.formats import number_in
from solver.modfile.experiments.setup import Change, Numbers, Setup
from solver.modfile.native.data_files import csv_rows
from solver.modfile.statements import Statement
from solver.modfile.values import Values

_LAYOUT = (
    "The rows must be the shocks' names, the periods in which each column is learnt, the terminal "
    "values, and then one for each of the {} periods. The first column holds labels."
)


def with_revisions(
    setup: Setup, news: Sequence[Change], steady: Callable[[Numbers], Numbers]
) -> Setup:
    """Return the experiment as it is seen in period 1, with its `revisions`.

    A change in `news` that has no periods is permanent. After each period's news, the terminal
    condition is the steady state that `steady` finds from the new levels.
    """
    stages, current = {}, replace(setup, initial=setup.starting_levels)
    for period in sorted({1, *(change.learnt_in for change in news)}):
        terminal, changes = dict(current.terminal), list(current.changes)
        learnt = [change for change in news if change.learnt_in == period]
        for change in (change for change in learnt if not change.periods):
            old, (value,) = terminal.get(change.name, 0.0), change.values.tolist()
            level = {"add": old + value, "multiply": old * value}.get(change.operation, value)
            terminal[change.name], rest = level, range(period, setup.periods + 1)
            changes.append(Change(change.name, rest, np.array([level]), "level", change.at))
        changes += [change for change in learnt if change.periods]
        if period == 1 or terminal != current.terminal:
            terminal |= steady(terminal)
        stages[period] = current = replace(current, terminal=terminal, changes=changes)
    return replace(stages.pop(1), revisions=stages)


def news_in_file(option: Statement, periods: int, values: Values) -> list[Change]:
    """Read the .csv file that the option `datafile` names."""
    name, machine = option.unquoted(), values.machine
    try:
        if (path := machine.find(name) or machine.find(f"{name}.csv")) is None:
            raise Unsupported(f"The data file `{name}` is not in the project. Add it.", name)
        rows = csv_rows(machine.files.text(path), path)
        if len(rows) != periods + 3 or len(rows[0]) < 2:
            size = f"{len(rows)} rows and {len(rows[0])} columns"
            raise Unsupported(f"`{name}` has {size}. {_LAYOUT.format(periods)}")
        columns = list(zip(*rows, strict=True))[1:]
        return [change for column in columns for change in _news(column, option.at, values)]
    except MatlabError as fault:
        raise fault.at(values.source.error, option.at).error() from None


def _news(column: Sequence[str], at: int, values: Values) -> list[Change]:
    """Return one column's terminal value and path."""
    shock, when, terminal, *path = column
    if values.declarations.kinds.get(shock) != "varexo":
        raise Unsupported(f"The column `{shock[:40]}` is not named after a shock. Correct it.")
    if (learnt := number_in(when) or 0) not in range(1, len(path) + 1):
        raise Unsupported(f"`{when[:40]}`, in the second row, is not a period of the experiment.")
    period = int(learnt)
    words = [terminal, *path[period - 1 :]]
    levels = np.array([number_in(word) for word in words], float)
    if not np.isfinite(levels).all():
        word = words[int(np.isfinite(levels).argmin())]
        raise Unsupported(f"The column `{shock}` has `{word[:40]}`, which is not a number.")
    return [
        Change(shock, range(0), levels[:1], "level", at, period),
        Change(shock, range(period, len(path) + 1), levels[1:], "level", at, period),
    ]
