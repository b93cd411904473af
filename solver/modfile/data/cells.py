"""The cells of a CSV file, or of each sheet of a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from datetime import date
from typing import NamedTuple

from solver import limits
from solver.errors import LimitError, ModelError
from solver.watching import checkpoint

Cell = str | float | date
"""A CSV file has only text. An empty cell is the empty text."""

_SEPARATORS = "\t;|,"
"""A comma comes last, because it may also be the decimal mark."""
_DECLARED = re.compile(r'"?sep=(.)"?[ \t]*\n', re.I)
"""Excel's first line, which names the separator."""
_NUMERIC = re.compile(r"[-+−]?[\d.,]+([eE][-+]?\d+)?%?|")
_SAMPLE = 200
"""The lines from which the separator is chosen."""
NO_SEPARATOR = "\n"


class Row(NamedTuple):
    """`line` is counted from 1, as an editor or a spreadsheet shows it."""

    line: int
    cells: list[Cell]


def check_cells(count: int) -> None:
    if count > limits.DATA_CELLS:
        raise LimitError(
            f"The table has more than the limit of {limits.DATA_CELLS:,} cells. Keep only the "
            "series and the dates that you need."
        )


def csv_cells(text: str) -> tuple[list[Row], str]:
    """Return the rows that are not empty, and the separator."""
    if declared := _DECLARED.match(text):
        text, separator = "\n" + text[declared.end() :], declared[1]
    else:
        separator = _separator([line for line in text.split("\n") if line.strip()][:_SAMPLE])
    check_cells(text.count("\n") + (0 if separator in "\n " else text.count(separator)))
    return _split(text.split("\n"), separator), separator


def _split(lines: list[str], separator: str) -> list[Row]:
    if separator in (" ", NO_SEPARATOR):
        lines = [line.strip() for line in lines]
    mark = "\x1f" if separator == NO_SEPARATOR else separator
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        raise ModelError(
            f"Line {reader.line_num} cannot be read. Look for a quotation mark that is not closed."
        ) from None
    return [row for row in rows if any(row.cells)]


def _separator(lines: list[str]) -> str:
    """Return the first separator that splits most lines alike, and a line of names with them."""
    for separator in (*_SEPARATORS, " "):
        rows = [row.cells for row in _split(lines, separator)]
        has_digits = [cells for cells in rows if any(re.search(r"\d", str(c)) for c in cells)]
        widths = Counter(map(len, has_digits))
        wide = sum(count for width, count in widths.items() if width > 1)
        if 2 * wide <= len(has_digits):
            continue
        names = (c for c in rows if not all(_NUMERIC.fullmatch(str(cell)) for cell in c))
        if separator not in ", " or any(len(cells) in widths and cells[1:] for cells in names):
            return separator
    return NO_SEPARATOR


def workbook_cells(content: bytes) -> dict[str, list[Row]]:
    """Return the rows that are not empty of each visible sheet, with formulas as last computed."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > limits.DATA_WORKBOOK_BYTES:
            raise LimitError(
                f"The workbook unpacks to more than the limit of {limits.DATA_WORKBOOK_BYTES:,} "
                "bytes. Copy the series that you need to a new one."
            )
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets, count = {}, 0
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()  # Many programs write them wrongly.
                rows = sheets[sheet.title] = list[Row]()
                for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    checkpoint()
                    cells = list(map(_cell, values))
                    while cells and cells[-1] == "":
                        cells.pop()
                    check_cells(count := count + len(cells))
                    if cells:
                        rows.append(Row(line, cells))
    except LimitError:
        raise
    except Exception:  # A damaged file makes openpyxl raise errors of many kinds.
        raise ModelError("This is not a readable .xlsx workbook. Save it again.") from None
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    return value if isinstance(value, date) else "" if value is None else str(value).strip()
