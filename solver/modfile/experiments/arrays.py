"""An experiment as Dynare's arrays, which MATLAB code and data files can fill.

`oo_.endo_simul` has a row for each declared variable, and `oo_.exo_simul` a column for each shock.
They span the periods of the experiment, one more before if the model has a lag, and one more after
if it has a lead.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError
from solver.lazy import lazy
from solver.matlab.errors import MISUSE, Deferred, MatlabError, Unsupported, check_size, forced
from solver.matlab.values import Value, numbers, tidy
from solver.modfile.experiments.setup import Change, Dated, Setup
from solver.modfile.native.data_files import Series
from solver.modfile.native.embedding import Embedding
from solver.modfile.native.plan import FilePlan

_VARIABLES, _HISTORY = "oo_.endo_simul", "M_.endo_histval"
_WHOLE_COLUMNS = re.compile(r"endo_(?:simul|histval)\s*(?:\(\s*:\s*,[^=]*)?=(?!=)")
_LONG_LAGS = (
    "The code sets the whole of period 0. In Dynare that includes the auxiliary variables for "
    "longer lags. Here those lags take the values of period 0, and lagged shocks are not changed."
)
_OUTER_ROWS = (
    "As in Dynare 5, the value of `{}` before the first period or after the last is not taken "
    "from `oo_.exo_simul`. Give it in `histval` or `endval`."
)


class Dimensions(NamedTuple):
    """The longest lag and lead in the equations, and some of the shocks, by name."""

    lags: int
    leads: int
    deterministic_shocks: tuple[str, ...]
    lagged_shocks: frozenset[str]
    led_shocks: frozenset[str]


class _OnDemand(Deferred):
    """An array that is computed only if the code reads it or writes to it."""

    def __init__(self, compute: Callable[[], Floats]) -> None:
        self._compute = compute

    @lazy
    def _value(self) -> Value:
        return tidy(self._compute())

    def force(self) -> Value:
        return self._value


class Arrays:
    """Shows a `Setup` to the MATLAB code, and reads back what the code has written."""

    def __init__(self, plan: FilePlan, matlab: Embedding, dimensions: Dimensions) -> None:
        self._plan, self._workspace, self._dimensions = plan, matlab.workspace, dimensions
        self._before, self._after = min(dimensions.lags, 1), min(dimensions.leads, 1)
        self._variables = matlab.workspace.variables
        self._shocks = {
            "oo_.exo_simul": [
                n for n in matlab.workspace.shocks if n not in dimensions.deterministic_shocks
            ],
            "oo_.exo_det_simul": list(dimensions.deterministic_shocks),
        }
        self._shown: dict[str, Value] = {}
        self._solved: list[tuple[Setup, Floats]] = []
        self._base = matlab.machine.base
        matlab.workspace.description["orig_maximum_lag"] = float(dimensions.lags)
        matlab.workspace.description["orig_maximum_lead"] = float(dimensions.leads)
        for kind in ("", "endo_"):
            matlab.workspace.description[f"maximum_{kind}lag"] = float(self._before)
            matlab.workspace.description[f"maximum_{kind}lead"] = float(self._after)

    def _show(self, name: str, compute: Callable[[], Floats]) -> None:
        self._shown[name] = _OnDemand(compute)
        self._workspace.store(name, self._shown[name])

    def show_history(self, history: Dated) -> None:
        self._show(
            _HISTORY, lambda: np.array([[history.get((n, 0), 0.0)] for n in self._variables])
        )

    def show(self, setup: Setup, solve: Callable[[Setup], Floats] | None = None) -> None:
        """Fill the arrays as `perfect_foresight_setup` does, or with `solve` as the solver does."""

        def variables() -> Floats:
            found = self._variables_of(setup)
            if solve:
                try:
                    path = solve(setup)[: setup.periods, : len(found)]
                except ModelError as error:
                    raise Unsupported(f"It uses an earlier experiment: {error.reason}") from None
                found[:, self._before : self._before + setup.periods] = path.T
                self._solved.append((setup, found))
            return found

        def shocks(names: Sequence[str]) -> Floats:
            check_size(setup.periods, len(names))
            last = setup.periods + self._after
            return setup.shock_levels(names, last)[1 - self._before : last + 1]

        self._show(_VARIABLES, variables)
        shown = self._shown[_VARIABLES]
        for i, name in enumerate(self._variables if solve else ()):  # As Dynare 5 leaves them.
            self._base.set(name, _OnDemand(lambda i=i: numbers(forced(shown))[i, :, None]))  # type: ignore[misc]
        for field, names in self._shocks.items():
            self._show(field, lambda names=names: shocks(names))  # type: ignore[misc]

    def _variables_of(self, setup: Setup) -> Floats:
        check_size(setup.periods, len(self._variables))
        found = np.empty((len(self._variables), setup.periods + 2))
        for row, name in zip(found, self._variables, strict=True):
            terminal = setup.terminal.get(name, 0.0)
            row[0], row[-1] = setup.in_period_zero(name), setup.imposed.get(name, [terminal])[0]
            row[1:-1] = setup.guess.get(name, terminal)
        return found[:, 1 - self._before : setup.periods + 1 + self._after]

    def _written(self, name: str, shape: tuple[int, int], at: int) -> Floats | None:
        """Return the array if the code has assigned to it, and otherwise None."""
        value, error = self._workspace.stored(name), self._plan.source.error
        if value is self._shown.get(name):
            return None
        if value is None:
            raise error(at, f"The code has removed `{name}`, which the experiment needs.")
        try:
            found = np.asarray(numbers(forced(value)))
        except MatlabError as fault:
            lead = f"The experiment needs `{name}`, which cannot be computed: "
            raise fault.at(error, at).error(lead) from None
        except MISUSE:
            raise error(at, f"`{name}` must hold numbers.") from None
        if name == _HISTORY and not found.size:
            return found
        if found.shape != shape:
            raise error(
                at,
                f"`{name}` must be {shape[0]} by {shape[1]} here, but the code has made it "
                f"{' by '.join(map(str, found.shape))}. It has no auxiliary variables.",
            )
        if np.iscomplexobj(found):
            raise error(at, f"`{name}` must hold real numbers.")
        return found.astype(float)

    def written_history(self, setup: Setup, at: int) -> Setup:
        """Return the setup with what the code has written into `M_.endo_histval`."""
        found = self._written(_HISTORY, (len(self._variables), 1), at)
        if found is None:
            return setup
        if not found.size:
            return replace(setup, history=None)
        past = self._past(setup, found[:, 0])
        return replace(setup, past=setup.past | past)

    def written(self, setup: Setup, periods: int, at: int) -> Setup:
        """Return the setup with what the code has written into the arrays since they were shown."""
        length = self._before + periods + self._after
        found = self._written(_VARIABLES, (len(self._variables), length), at)
        if found is not None:
            past = self._past(setup, found[:, 0]) if self._before else {}
            paths = dict(zip(self._variables, found[:, self._before :], strict=True))
            setup = self._with_variables(replace(setup, periods=periods), past, paths)
        for field, names in self._shocks.items():
            if names and (found := self._written(field, (length, len(names)), at)) is not None:
                setup = self._with_written_shocks(replace(setup, periods=periods), names, found, at)
        return self._checked(setup, at)

    def _with_written_shocks(self, setup: Setup, names: list[str], rows: Floats, at: int) -> Setup:
        changes = [change for change in setup.changes if change.name not in names]
        dimensions, warnings = self._dimensions, list(setup.warnings)
        for name, column in zip(names, rows.T, strict=True):
            terminal = setup.terminal.get(name, 0.0)
            changes += _as_change(name, column[self._before :][: setup.periods], terminal, at)
            if (name in dimensions.lagged_shocks and column[0] != setup.in_period_zero(name)) or (
                name in dimensions.led_shocks and column[-1] != terminal
            ):
                warnings.append(_OUTER_ROWS.format(name))
        return replace(setup, changes=changes, warnings=warnings)

    def _past(self, setup: Setup, column: Floats) -> Dated:
        """Return the changes that a new first column makes to the initial condition."""
        levels = dict(zip(self._variables, column.tolist(), strict=True))
        past = {(name, 0): x for name, x in levels.items() if x != setup.in_period_zero(name)}
        has_auxiliaries = self._dimensions.lags > 1 or self._dimensions.lagged_shocks
        code = (statement.text for statement in self._plan.statements if statement.kind == "matlab")
        if past and has_auxiliaries and any(map(_WHOLE_COLUMNS.search, code)):
            return self._whole_past(setup, column)
        return past

    def _whole_past(self, setup: Setup, column: Floats) -> Dated:
        """Return every lag, as Dynare's auxiliary variables would hold it in this column.

        That is known if the column comes from an earlier path, or is filled with one number.
        """
        names, shocks = self._variables, sorted(self._dimensions.lagged_shocks)
        lags = range(self._dimensions.lags)
        for earlier, path in reversed(self._solved):
            if (same := np.flatnonzero((path == column[:, None]).all(axis=0))).size:
                now = int(same[0])
                rows = np.hstack([path.T[: now + 1], earlier.shock_levels(shocks, now)[: now + 1]])
                return {
                    (name, -lag): earlier.past.get((name, now - lag), rows[0, i])
                    if lag > now
                    else rows[now - lag, i]
                    for i, name in enumerate((*names, *shocks))
                    for lag in lags
                }
        levels = dict(zip(names, column.tolist(), strict=True))
        if len(column) > 1 and not np.ptp(column):
            levels |= dict.fromkeys(shocks, column[0])
        else:
            setup.warnings.append(_LONG_LAGS)
        return {(name, -lag): x for name, x in levels.items() for lag in lags}

    def _with_variables(self, setup: Setup, past: Dated, paths: dict[str, Floats]) -> Setup:
        """`paths` run from period 1, and go on past the last period if the model has a lead."""
        imposed = {name: path[setup.periods :] for name, path in paths.items() if self._after}
        guess = {name: path[: setup.periods] for name, path in paths.items()}
        return replace(setup, past=setup.past | past, imposed=imposed, guess=guess)

    def history_in(self, series: Series) -> Dated:
        """Return the initial condition at the start of a data file."""
        lags = self._dimensions.lags
        columns = self._columns(series, lags)
        return {(n, t + 1 - lags): float(x[t]) for n, x in columns.items() for t in range(lags)}

    def from_file(self, setup: Setup, series: Series) -> Setup:
        """Return the setup with the paths of an `initval_file`. `histval` comes before those."""
        lags, leads = self._dimensions[:2]
        columns = self._columns(series, lags + setup.periods + leads)
        paths = {name: column[lags:] for name, column in columns.items()}
        past = self.history_in(series) if setup.history is None else {}
        setup = self._with_variables(setup, past, {n: paths.pop(n) for n in self._variables})
        terminal = setup.terminal | {name: float(path[-1]) for name, path in paths.items()}
        changes = [c for n, path in paths.items() for c in _as_change(n, path, path[-1], series.at)]
        setup = replace(
            setup, initial=setup.starting_levels, terminal=terminal, changes=changes + setup.changes
        )
        return self._checked(setup, series.at)

    def _columns(self, series: Series, count: int) -> dict[str, Floats]:
        first = 0 if series.start is None else series.start - self._dimensions.lags
        found = {name: column[first : first + count] for name, column in series.columns.items()}
        if first < 0 or any(len(column) < count for column in found.values()):
            raise self._plan.source.error(
                series.at,
                f"The experiment needs {count} observations from this file, of which "
                f"{self._dimensions.lags} come before the first period. Add the missing ones.",
            )
        return found

    def _checked(self, setup: Setup, at: int) -> Setup:
        """Raise if a shock is not a number. A variable may be NaN where it is not needed."""
        for change in setup.changes:
            if not np.isfinite(change.values).all() or np.isnan(setup.terminal.get(change.name, 0)):
                reason = f"The path of `{change.name}` has a value that is not a number."
                raise self._plan.source.error(at, reason)
        imposed = {name: x for name, x in setup.imposed.items() if np.isfinite(x).all()}
        return replace(setup, imposed=imposed)


def _as_change(name: str, path: Floats, terminal: float, at: int) -> list[Change]:
    """Return a shock's path from period 1, up to where it reaches its terminal level."""
    end = int(np.flatnonzero(path != terminal).max(initial=-1)) + 1
    return [Change(name, range(1, end + 1), path[:end], "level", at)] if end else []
