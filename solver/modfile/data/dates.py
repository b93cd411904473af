"""Dates as economists write them: 1990Q1, 1990:1, 1990M1, 1990-01-31 and their like."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from solver.errors import ModelError
from solver.modfile.data.cells import Cell

if TYPE_CHECKING:
    import pandas as pd

Dated = Sequence[tuple[int, Cell]]
"""A column's cells, each with its line."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _GAP = r"(?P<year>[12]\d{3})", "[-_ :./]?"
_NAMED = rf"(?P<named>{'|'.join(_MONTHS)})[a-z]*\.?"
_TIME = r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?(?:Z|[-+]\d\d:?\d\d)?)?"
_FORMS = [
    re.compile(form, re.I | re.ASCII)
    for form in (
        rf"{_YEAR}{_GAP}[QT]0?(?P<quarter>[1-4])",
        rf"[QT](?P<quarter>[1-4]){_GAP}{_YEAR}",
        rf"(?P<quarter>[1-4])Q{_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}M(?P<month>\d\d?)",
        rf"{_YEAR}[-/](?P<month>\d\d)",
        rf"(?P<month>\d\d)/{_YEAR}",
        rf"{_YEAR}[-:/](?P<part>\d\d?)",
        rf"{_YEAR}[:. ](?P<roman>I{{1,3}}|IV)",
        rf"{_YEAR}[AY]",
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}",
        rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_YEAR}{_TIME}",
        rf"(?:(?P<day>\d\d?)\.?[- ]?)?{_NAMED}[- ]?{_YEAR}",
        rf"{_NAMED} (?P<day>\d\d?),? {_YEAR}",
        rf"{_YEAR}[- ]{_NAMED}",
    )
]
_SHORT_YEAR = re.compile(rf"\d\d?[-/.]\d\d?[-/.]\d\d|(\d\d?[- ])?{_NAMED}[- ]\d\d", re.I)
_SPELLINGS = "Write dates as 1990Q1, 1990M1 or 1990-01-31."
_FREQUENCIES = {12: "Y", 3: "Q", 1: "M"}
"""By the number of months in a period."""


def _fields(cell: Cell) -> dict[str, int] | None:
    if isinstance(cell, date):
        return {"year": cell.year, "month": cell.month, "day": cell.day}
    found = next(filter(None, (form.fullmatch(str(cell)) for form in _FORMS)), None)
    if found is None:
        return None
    texts = {key: text.lower() for key, text in found.groupdict().items() if text}
    if "named" in texts:
        texts["month"] = str(_MONTHS.index(texts.pop("named")) + 1)
    if "roman" in texts:
        texts["quarter"] = str(("i", "ii", "iii", "iv").index(texts.pop("roman")) + 1)
    return {key: int(text) for key, text in texts.items()}


def is_date(cell: Cell) -> bool:
    """Return whether a cell is written as a date. A year alone is only a number."""
    return _fields(cell) is not None or bool(_SHORT_YEAR.fullmatch(str(cell)))


def date_index(column: Dated, day_first: bool | None) -> "pd.Index":
    """Return periods if the dates are whole years, quarters or months apart, and else days."""
    rows = []
    for line, cell in column:
        if (fields := _fields(cell)) is None:
            fault = "has no century" if _SHORT_YEAR.fullmatch(str(cell)) else "is not a date"
            what = f"`{str(cell)[:40]}`, on line {line}, {fault}"
            raise ModelError(f"{what if cell else f'Line {line} has no date'}. {_SPELLINGS}")
        rows.append(fields)
    if any("part" in row for row in rows):
        is_monthly = _counts_months(rows)
        rows = [
            row | {"month" if is_monthly else "quarter": row["part"]} if "part" in row else row
            for row in rows
        ]
    if not any("first" in row for row in rows):
        return _index(rows, column)
    readings, failure = [], None
    for is_day_first in (True, False) if day_first is None else (day_first,):
        keys = ("day", "month") if is_day_first else ("month", "day")
        named = dict(zip(("first", "second"), keys, strict=True))
        try:
            readings.append(
                _index([{named.get(k, k): x for k, x in r.items()} for r in rows], column)
            )
        except ModelError as error:
            failure = failure or error
    if failure and not readings:
        raise failure
    return _likeliest(readings, column)


def _counts_months(rows: Sequence[dict[str, int]]) -> bool:
    """Return whether the 1 of 1990:1 is a month. It is a quarter if no such number exceeds 4."""
    return max(row.get("part", row.get("month", 0)) for row in rows) > 4


def _likeliest(readings: Sequence["pd.Index"], column: Dated) -> "pd.Index":
    """Choose between day first and month first: only one may give evenly spaced dates."""
    if len(readings) == 1 or readings[0].equals(readings[1]):
        return readings[0]
    even = [index for index in readings if len(set(np.diff(index.asi8).tolist())) == 1]
    if len(even) == 1:
        return even[0]
    line, cell = next(pair for pair in column if len(set(_day_and_month(pair[1]))) > 1)
    raise ModelError(
        f"`{cell}`, on line {line}, may have the day or the month first, and no other date shows "
        f"which. {_SPELLINGS[:-1]} (or give `day_first=`)."
    )


def _day_and_month(cell: Cell) -> tuple[int, int]:
    fields = _fields(cell) or {}
    return fields.get("first", 0), fields.get("second", 0)


def _index(rows: Sequence[dict[str, int]], column: Dated) -> "pd.Index":
    import pandas as pd

    days = []
    for row, (line, cell) in zip(rows, column, strict=True):
        month = row.get("month", 3 * row.get("quarter", 1) - 2)
        with suppress(ValueError):
            days.append(date(row["year"], month, row.get("day", 1)))
            continue
        raise ModelError(f"`{cell}`, on line {line}, is not a date. {_SPELLINGS}")
    lengths = {
        3 if "quarter" in r else 0 if "day" in r else 1 if "month" in r else 12 for r in rows
    }
    if len(lengths) > 1:
        raise ModelError("The dates mix years, quarters, months or days. Keep one frequency.")
    index = pd.DatetimeIndex(np.array(days, dtype="datetime64[s]"), name="date")
    (months,) = lengths
    if months < 3:  # A quarter or a year is often dated by its first or last month.
        steps = np.diff(sorted(12 * day.year + day.month for day in set(days)))
        if len(steps) and steps.all():
            months = next(length for length in _FREQUENCIES if not (steps % length).any())
    return index.to_period(_FREQUENCIES[months]) if months else index


def numeric_dates(years: Sequence[float], parts: Sequence[float] | None, unit: str) -> list[Cell]:
    """Return dates for years such as 1990 or 1990.25, or for years beside quarters or months."""
    if parts is not None:
        return [f"{year:.0f}{unit}{part:g}" for year, part in zip(years, parts, strict=True)]
    fractions = np.asarray(years) % 1
    if not fractions.any():
        return [f"{year:.0f}Y" for year in years]
    for unit, count, offset in (("Q", 4, 1), ("Q", 10, 0), ("M", 100, 0), ("M", 12, 1)):
        numbers = np.round(fractions * count) + offset
        is_whole = np.allclose(fractions * count + offset, numbers, atol=0.07)
        if is_whole and numbers.min() >= 1 and numbers.max() <= (4 if unit == "Q" else 12):
            return numeric_dates(np.floor(years).tolist(), numbers.tolist(), unit)
    return [str(year) for year in years]
