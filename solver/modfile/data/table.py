"""Find the names, the dates and the numbers among the cells of a file."""

import os
import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from solver import limits
from solver.errors import LimitError, ModelError
from solver.modfile.data import dates, numbers
from solver.modfile.data.cells import Cell, Row, check_cells, csv_cells, workbook_cells
from solver.modfile.project import read_bytes
from solver.modfile.source import text_of
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TIME = re.compile(r"(?i)|dates?|time|years?|yr|periods?|quarters?|months?|obs(ervation)?(_date)?")
_PARTS = {"Q": r"(?i)q|qtr|quarter", "M": r"(?i)month"}
_DECIMAL = re.compile(r"\d[.,．]\d")
_FIRST_YEAR, _LAST_YEAR = 1000, 2999
_EXCEL_DAY_ZERO, _EXCEL_LAST_DAY = date(1899, 12, 30), 80_000
"""Excel stores a date as a count of days, and saves that if the cell has lost its format."""


def read_data(
    source: str | os.PathLike[str] | bytes,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> "pd.DataFrame":
    """Read time series from a CSV file or an .xlsx workbook.

    The separator, the decimal mark, the row of names and the column of dates are detected. Titles,
    footnotes and columns of text are skipped. Where the file can be read in two ways, the error
    says so, and an argument decides.

    Parameters
    ----------
    source : str, path or bytes
        A path, or the contents of a file.
    sheet : str, optional
        The sheet to read, if several hold numbers.
    decimal : {".", ","}, optional
        The decimal mark, if every number is like 1,234.
    day_first : bool, optional
        Whether 01/02/1990 is the first of February, if the other dates do not show it.

    Returns
    -------
    DataFrame
        A column of floats for each series, with NaN for an empty cell, oldest first. Annual,
        quarterly and monthly dates give a `PeriodIndex`, and other dates a `DatetimeIndex`.
        Without dates the rows are numbered from 0.

    Raises
    ------
    ModelError
        If the file is ambiguous or holds no table. The message names the line.
    LimitError
        If it is too large.

    Examples
    --------
    >>> import solver
    >>> data = solver.read_data(b"National accounts\\ndate;gdp\\n1990:4;1,5\\n1991:1;\\n")
    >>> data["gdp"].tolist(), str(data.index[0])
    ([1.5, nan], '1990Q4')
    """
    if decimal not in (None, ".", ","):
        raise ModelError(f'`decimal` must be "." or ",", not {decimal!r:.20}.')
    if not isinstance(source, bytes | bytearray | str | os.PathLike):
        raise ModelError("`read_data` takes the path of a file, or its contents as bytes.")
    content = bytes(source) if isinstance(source, bytes | bytearray) else read_bytes(Path(source))
    if len(content) > limits.DATA_BYTES:
        raise LimitError(
            f"The data file is larger than the limit of {limits.DATA_BYTES:,} bytes. Keep only the "
            "series and the dates that you need."
        )
    if content.startswith(_OLD_EXCEL):
        raise ModelError("This is an old .xls workbook, or has a password. Save it as plain .xlsx.")
    if not content.startswith(_ZIP):
        try:
            text = text_of(content)
        except ModelError:
            raise ModelError(
                "This is not a CSV file or an .xlsx workbook. Save it as one."
            ) from None
        return _frame(*csv_cells(text), decimal, day_first)
    sheets = workbook_cells(content)
    if sheet is None:
        tables = [name for name, rows in sheets.items() if _holds_numbers(rows)]
        if len(tables) > 1:
            raise ModelError(
                f"Several sheets hold numbers: {', '.join(tables[:10])}. Save the one that you "
                "need as a file of its own (or give `sheet=`)."
            )
        sheet = next(iter(tables or sheets), "")
    if sheet not in sheets:
        raise ModelError(f"There is no sheet `{sheet}`. Choose among {', '.join(sheets)}.")
    return _frame(sheets[sheet], "", decimal, day_first)


def _is_value(cell: Cell) -> bool:
    return numbers.is_number(cell) or dates.is_date(cell)


def _is_word(cell: Cell) -> bool:
    return not (numbers.is_missing(cell) or _is_value(cell))


def _holds_numbers(rows: Sequence[Row]) -> bool:
    return sum(any(map(numbers.is_number, row.cells)) for row in rows[:1000]) > max(
        1, min(len(rows), 1000) // 2
    )


def _observations(rows: Sequence[Row]) -> range:
    """Return the places of the rows of data: those between the titles and the footnotes."""
    values = []
    for row in rows:
        checkpoint()
        values.append({at for at, cell in enumerate(row.cells) if _is_value(cell)})
    counts = np.bincount([at for places in values for at in places], minlength=1)
    usual = set(np.flatnonzero(2 * counts > counts.max()).tolist())

    def is_data(place: int) -> bool:
        cells = rows[place].cells
        words = sum(_is_word(cells[at]) for at in usual if at < len(cells))
        return len(values[place] & usual) > words

    found = [place for place in range(len(rows)) if values[place] and is_data(place)]
    if not found:
        raise ModelError("There are no rows of numbers in this file.")

    def is_names(place: int) -> bool:
        cells = rows[place].cells
        return all(at < len(cells) and not _is_value(cells[at]) for at in usual) and any(
            _is_word(cells[at]) for at in usual
        )

    def is_damaged_or_missing(place: int) -> bool:
        words = (str(cell) for cell in rows[place].cells if _is_word(cell))
        return all(_DECIMAL.search(word) for word in words)

    # A title such as a lone year looks like data, but stands above the names.
    names = next(
        (
            place
            for place in range(found[len(found) // 2])
            if is_names(place) and not is_damaged_or_missing(place)
        ),
        -1,
    )
    first = next(place for place in found if place > names)
    while first > names + 1 and (values[first - 1] or is_damaged_or_missing(first - 1)):
        first -= 1
    last = found[-1] + 1
    while last < len(rows) and (values[last] & usual or not any(map(_is_word, rows[last].cells))):
        last += 1
    return range(first, last)


def _names(above: Sequence[Row], series: Sequence[int], width: int) -> list[str]:
    """Return the row above the data that names the most series. Units often follow it."""

    def padded(row: Row) -> list[str]:
        texts = [f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in row.cells]
        return texts + [""] * (width - len(texts))

    def score(row: Row) -> tuple[int, int]:
        names = padded(row)
        is_alone = len(row.cells) == 1  # Then the last such row is the name, under any titles.
        return len({names[at] for at in series} - {""}), row.line if is_alone else -row.line

    best = max(above, key=score, default=None)
    if best is None or not score(best)[0]:
        raise ModelError("The table has no row of names. Add one above the numbers.")
    return padded(best)


def _frame(
    rows: list[Row], separator: str, decimal: str | None, day_first: bool | None
) -> "pd.DataFrame":
    import pandas as pd

    check_cells(len(rows) * max((len(row.cells) for row in rows), default=0))
    rows = _upright([row for row in rows if not _is_comment(row)])
    places = list(_observations(rows))
    if any(
        map(dates.is_date, rows[places[len(places) // 2]].cells)
    ):  # A row of dashes is no period.
        places = [place for place in places if any(map(_is_value, rows[place].cells))]
    lines = [rows[place].line for place in places]
    columns = list(zip_longest(*(rows[place].cells for place in places), fillvalue=""))
    dated = [at for at, cells in enumerate(columns) if _mostly(dates.is_date, cells)]
    series = [at for at, cells in enumerate(columns) if _mostly(numbers.is_number, cells)]
    if not series:
        raise ModelError("There is no column of numbers in this file.")
    names = _names(rows[: places[0]], series, len(columns))
    if decimal is None:
        cells = (pair for at in series for pair in zip(lines, columns[at], strict=True))
        decimal = numbers.decimal_mark(cells, separator)
    values = {at: _numbers(names[at], lines, columns[at], decimal) for at in series}
    written = list(columns[dated[0]]) if dated else _take_dates(values, names)
    _check_names(values, names, lines, columns)
    frame = pd.DataFrame({names[at]: column for at, column in values.items()})
    if written:
        frame.index = dates.date_index(list(zip(lines, written, strict=True)), day_first)
        if frame.index.has_duplicates:
            place = int(frame.index.duplicated().argmax())
            raise ModelError(
                f"The date `{written[place]}`, on line {lines[place]}, occurs twice. Keep one row "
                "for each date, and one column for each series."
            )
    return frame.sort_index()


def _is_comment(row: Row) -> bool:
    return bool(re.match(r"(#|%|//) ", str(row.cells[0])))


def _mostly(test: Callable[[Cell], bool], cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if not numbers.is_missing(cell)]
    return bool(filled) and 2 * sum(map(test, filled)) >= len(filled)


def _upright(rows: list[Row]) -> list[Row]:
    """Transpose a table whose dates run along a row. Its columns then count as lines."""
    for place, row in enumerate(rows[:20]):
        if sum(map(dates.is_date, row.cells)) > max(2, len(row.cells) // 2):
            columns = zip_longest(*(below.cells for below in rows[place:]), fillvalue="")
            return [Row(line, list(cells)) for line, cells in enumerate(columns, 1) if any(cells)]
    return rows


def _numbers(name: str, lines: Sequence[int], cells: Sequence[Cell], decimal: str) -> list[float]:
    values = []
    for line, cell in zip(lines, cells, strict=True):
        value = np.nan if numbers.is_missing(cell) else numbers.number(cell, decimal)
        if value is None:
            raise ModelError(
                f"`{str(cell)[:40]}`, on line {line} in the column `{name[:40]}`, is not a number. "
                "Correct it, or leave the cell empty."
            )
        values.append(value)
    return values


def _take_dates(values: dict[int, list[float]], names: Sequence[str]) -> list[Cell]:
    """Remove the columns that give dates as numbers, such as 1990.25, and return those dates."""
    for at, years in list(values.items()):
        if re.fullmatch(r"(?i)(observation_)?dates?", names[at]):
            if all(_LAST_YEAR < x < _EXCEL_LAST_DAY for x in years):
                return [_EXCEL_DAY_ZERO + timedelta(days) for days in values.pop(at)]
            if all(_FIRST_YEAR <= x / 10_000 < _LAST_YEAR for x in years):  # As in 19900131.
                return [
                    re.sub(r"(....)(..)", r"\1-\2-", f"{x:.0f}", count=1) for x in values.pop(at)
                ]
        if _TIME.fullmatch(names[at]) and all(_FIRST_YEAR <= x < _LAST_YEAR for x in years):
            del values[at]
            for unit, pattern in _PARTS.items():
                if re.fullmatch(pattern, names[at + 1] if at + 1 in values else ""):
                    return dates.numeric_dates(years, values.pop(at + 1), unit)
            return dates.numeric_dates(years, None, "")
    return []


def _check_names(
    values: dict[int, list[float]],
    names: Sequence[str],
    lines: Sequence[int],
    columns: Sequence[Sequence[Cell]],
) -> None:
    """Remove a first column that only numbers the rows, and raise unless each has its own name."""
    if 0 in values and not names[0] and set(np.diff(values[0]).tolist()) <= {1.0}:
        del values[0]
    seen = set()
    for at in values:
        if not names[at]:
            line = next(line for line, cell in zip(lines, columns[at], strict=True) if cell != "")
            raise ModelError(
                f"Line {line} has a number in column {at + 1}, which has no name. Name the column; "
                "or if the numbers have decimal commas, separate the columns by semicolons."
            )
        if names[at] in seen:
            raise ModelError(f"Two columns are named `{names[at][:40]}`. Rename one.")
        seen.add(names[at])
    if not values:
        raise ModelError("This file has dates, but no series.")
