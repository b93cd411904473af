"""Perfect foresight with expectation errors: what agents believe in each period."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from solver.errors import MissingFileError
from solver.matlab.library.formats import number_in
from solver.modfile.experiments.setup import Change, Numbers, Setup
from solver.modfile.statements import Statement
from solver.modfile.values import Values

_LAYOUT = (
    "Its rows are the shocks' names, the periods in which each column is learnt, the terminal "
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
    name, error = option.text.strip(" \t\n'\""), values.source.error
    if (path := values.machine.find(name) or values.machine.find(f"{name}.csv")) is None:
        reason = f"The data file `{name}` is not in the project. Add it."
        raise MissingFileError.of(error(option.at, reason), name)
    lines = [line for line in values.machine.files.text(path).split("\n") if line.strip()]
    rows = [[word.strip(' \t"') for word in line.split(",")[1:]] for line in lines]
    wrong = error(option.at, f"`{name}` cannot be read. {_LAYOUT.format(periods)}")
    if len(rows) != periods + 3 or len({len(row) for row in rows}) > 1:
        raise wrong
    news = []
    for shock, when, terminal, *words in zip(*rows, strict=True):
        if values.declarations.kinds.get(shock) != "varexo" or not when.isdecimal():
            raise wrong
        period = int(when)
        levels = np.array([number_in(word) for word in (terminal, *words[period - 1 :])], float)
        if not (1 <= period <= periods and np.isfinite(levels).all()):
            raise wrong
        news.append(Change(shock, range(0), levels[:1], "level", option.at, period))
        news.append(
            Change(shock, range(period, periods + 1), levels[1:], "level", option.at, period)
        )
    return news
