"""The files of values that Dynare's commands read: time series, and saved parameters."""

import re
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.errors import MissingFileError, SolverError, located
from solver.matlab.errors import MISUSE, MatlabError, Unsupported, check_size, forced
from solver.matlab.library.formats import number_in
from solver.matlab.machine import Frame
from solver.matlab.values import Value, flat, is_text, text
from solver.modfile.data.cells import csv_cells
from solver.modfile.native.plan import FilePlan
from solver.modfile.settings import split_options
from solver.modfile.statements import Statement
from solver.modfile.values import Values

_DATE = re.compile(r"(-?\d{1,6})(?:([QMHS])(\d{1,2})|[AY])", re.I)
_PERIODS_A_YEAR = {"Q": 4, "M": 12, "H": 2, "S": 2, "Y": 1}


@dataclass(frozen=True, eq=False)
class Series:
    """The observations of every variable and shock in a data file.

    `start` is the row of the first simulated period, if the command says which that is. Otherwise
    the rows begin with the initial condition.
    """

    columns: dict[str, Floats]
    start: int | None
    at: int

    def first_observation(self) -> dict[str, float]:
        row = max(0, (self.start or 0) - 1)
        return {name: float(column[row]) for name, column in self.columns.items()}


def read_series(command: Statement, values: Values) -> Series:
    """Read the file that a command such as `initval_file` names."""
    options = {name: x.unquoted() for name, x in split_options(command)[0].items()}
    name = options.get("datafile") or options.get("filename")
    try:
        if not name:
            raise Unsupported(
                "Name a .csv, .mat or .m file with `datafile=`: a dseries is not read."
            )
        variables, first_date = _variables(name, values)
        columns = _columns(variables, name, values)
        count = len(next(iter(columns.values())))
        rows = {
            option: _row(options[option], first_date, count + (option != "last_obs"), option)
            for option in ("first_obs", "last_obs", "first_simulation_period")
            if option in options
        }
    except MatlabError as fault:
        raise fault.at(values.source.error, command.at).error() from None
    first, end = rows.get("first_obs", 0), rows.get("last_obs", count - 1) + 1
    if options.get("nobs", "").isdecimal():
        length = int(options["nobs"])
        counts_back = "last_obs" in rows and "first_obs" not in rows
        first, end = (end - length, end) if counts_back else (first, first + length)
    start = rows.get("first_simulation_period")
    if not 0 <= first < end <= count or not first <= (first if start is None else start) <= end:
        reason = f"These options ask for other observations than the {count} of `{name}`."
        raise values.source.error(command.at, reason)
    chosen = {key: column[first:end] for key, column in columns.items()}
    return Series(chosen, None if start is None else start - first, command.at)


def _variables(name: str, values: Values) -> tuple[dict[str, Value], str]:
    """Return the variables of a data file, and the date of its first observation if it has one."""
    machine = values.machine
    suffixes = ("",) if re.search(r"\.\w+$", name) else (".m", ".mat", ".csv")
    names = (name + suffix for suffix in suffixes)
    path = next(
        (found for n in names if (found := n in machine.saved and n or machine.find(n))), None
    )
    if re.search(r"\.xlsx?$", name, re.I):
        raise Unsupported(f"`{name}` is a spreadsheet. Save it as a .csv file, and name that.")
    if path is None:
        missing = name + suffixes[0]
        others = ", or a .mat or .csv file of that name" if suffixes[1:] else ""
        raise Unsupported(
            f"The data file `{missing}` is not in the project. Add it{others}.", missing
        )
    if path.lower().endswith(".m"):
        machine.routine(path).call(frame := Frame(machine, {}), [], 0)
        variables = {key: frame.peek(key) for key in frame.variables}
    elif path.lower().endswith(".mat"):
        variables = dict(machine.call("load", [path], 1)[0])
    else:
        return _table(machine.files.text(path), path)
    start = variables.get("INIT__", "")
    return variables, text(start) if is_text(start) else ""


def csv_rows(content: str, path: str) -> list[list[str]]:
    """Return the cells of a table whose first row has names, without empty rows or columns."""
    try:
        rows = [list(map(str, row.cells)) for row in csv_cells(content)[0]]
    except SolverError as error:
        raise Unsupported(f"`{path}` cannot be read. {error}") from None
    if not rows[1:]:
        raise Unsupported(f"`{path}` is not a table with a row of names and rows of numbers.")
    check_size(len(rows), len(rows[0]))
    if any(len(row) != len(rows[0]) for row in rows):
        raise Unsupported(f"The rows of `{path}` differ in length. Start with the row of names.")
    columns = [column for column in zip(*rows, strict=True) if any(column)]
    return [list(row) for row in zip(*columns, strict=True)]


def _table(content: str, path: str) -> tuple[dict[str, Value], str]:
    """Read a .csv file with a row of names, and perhaps a first column of dates."""
    header, *rows = csv_rows(content, path)
    columns: dict[str, Value] = {}
    for i, name in enumerate(header):
        numbers = (number_in(row[i]) for row in rows)
        columns[name] = np.array([[np.nan if x is None else x] for x in numbers])
    return columns, rows[0][0]


def _columns(variables: dict[str, Value], name: str, values: Values) -> dict[str, Floats]:
    declarations = values.declarations
    logs = set(declarations.logged.values())
    wanted = [n for n in declarations.named("var", "varexo", "varexo_det") if n not in logs]
    if absent := [n for n in wanted if n not in variables]:
        raise Unsupported(
            f"`{name}` has no series for {', '.join(absent[:10])}. It needs one for every "
            "variable and shock."
        )
    try:
        columns = {n: flat(forced(variables[n])).real.astype(float) for n in wanted}
    except MISUSE:
        raise Unsupported(f"Each series in `{name}` must be a vector of numbers.") from None
    if len({len(column) for column in columns.values()}) != 1:
        raise Unsupported(f"The series in `{name}` differ in length. Make them equally long.")
    return columns


def _row(written: str, first_date: str, count: int, option: str) -> int:
    """Return the row, counted from 0, of an observation's number or date."""
    wanted, first = _DATE.fullmatch(written), _DATE.fullmatch(first_date or "1Y")
    row = int(written) - 1 if written.isdecimal() else -1
    if wanted and first and _frequency(wanted) == _frequency(first):
        years, periods = (int(wanted[i] or 1) - int(first[i] or 1) for i in (1, 3))
        row = years * _frequency(first) + periods
    if not 0 <= row < count:
        raise Unsupported(f"The data file has no observation `{written[:20]}`. Correct `{option}`.")
    return row


def _frequency(date: re.Match[str]) -> int:
    return _PERIODS_A_YEAR[(date[2] or "Y").upper()]


def saved_values(name: str, at: int, plan: FilePlan, values: Values) -> dict[str, int]:
    """Read a file written by `save_params_and_steady_state`: a name and a number on each line."""
    if (path := values.machine.find(name)) is None:
        reason = f"The file `{name}` is not in the project. Add it."
        if not plan.skips_missing_files:
            raise MissingFileError.of(plan.source.error(at, reason), name)
        unknown = values.failed(Unsupported(reason, name).at(plan.source.error, at))
        return dict.fromkeys(plan.declarations.named("parameters"), unknown)
    loaded = {}
    for count, line in enumerate(plan.project.text(path).split("\n"), 1):
        if not (words := line.split()):
            continue
        if len(words) != 2 or (number := number_in(words[1])) is None:
            raise located(path, count, 1, line, "Write a name, a space and a number.")
        loaded[words[0]] = values.graph.number(number)
    return loaded
