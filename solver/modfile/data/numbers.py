"""Numbers in a table, written with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from solver.errors import ModelError
from solver.modfile.data.cells import Cell

_MISSING = re.compile(r"(?i)|#?n[./]?a\.?n?|null|none|nd|\.+|…|[-–—:]+|#[a-z/0]+[!?]")
_GROUPING = "[ '’\u00a0\u202f]"
_SIGNS = str.maketrans("−–", "--")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:[{thousands}]|{_GROUPING})\d{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"([-+]?(?:{digits})(?:[eE][-+]?\d+)?)(\s*%)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_missing(cell: Cell) -> bool:
    """Return whether a cell is empty, or holds a sign for a missing value such as NA or #N/A."""
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def number(cell: Cell, decimal: str) -> float | None:
    """Return a cell's number under this decimal mark, or None. As in Excel, 5% is 0.05."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    text = re.sub(r"^\(([^-+].*)\)$", r"-\1", cell.translate(_SIGNS))
    if not (found := _PATTERNS[decimal].fullmatch(text)):
        return None
    plain = re.sub(rf"[^-+\deE{decimal}]", "", found[1]).replace(",", ".")
    value = float(plain) / (100 if found[2] else 1)
    return value if math.isfinite(value) else None


def is_number(cell: Cell) -> bool:
    return any(number(cell, decimal) is not None for decimal in _PATTERNS)


def decimal_mark(cells: Iterable[tuple[int, Cell]], separator: str) -> str:
    """Return the decimal mark that the cells, each given with its line, agree on.

    A cell such as 1,234 fits both marks. If no other cell decides, a point is a decimal point,
    except in a file that is separated by semicolons, as those with decimal commas are.
    """
    only: dict[str, tuple[int, Cell]] = {}
    doubtful = None
    for line, cell in cells:
        if not isinstance(cell, str) or not ("," in cell or "." in cell):
            continue
        point, comma = number(cell, "."), number(cell, ",")
        if (point is None) != (comma is None):
            only.setdefault("," if point is None else ".", (line, cell))
        elif point != comma and ("," in cell or separator == ";"):
            doubtful = doubtful or (line, cell)
    if len(only) > 1:
        (first, with_point), (second, with_comma) = only["."], only[","]
        raise ModelError(
            f"Line {first} has `{with_point}`, with a decimal point, and line {second} has "
            f"`{with_comma}`, with a decimal comma. Write all numbers in the same way."
        )
    if doubtful and not only:
        raise ModelError(
            f"`{doubtful[1]}`, on line {doubtful[0]}, may have decimals or thousands, and no other "
            "number shows which. Save the numbers with another count of decimals and no "
            "thousands separator (or give `decimal=`)."
        )
    return next(iter(only), ".")
