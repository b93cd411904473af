"""Tables as CSV and LaTeX, and the series of charts as CSV."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dashboard.charts import Band, Bars, Card, Cell, Chart, HeatMap, Layer, Mark, Table
from dashboard.charts.cards import Entry, value_of
from dashboard.charts.plots import full_name
from dashboard.export.record import Record

_TEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "–": "--", "…": r"\ldots{}", "’": "'"},
    **{"−": "$-$", "±": r"$\pm$", "×": r"$\times$", "·": r"$\cdot$", "∞": r"$\infty$"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "≈": r"$\approx$", "→": r"$\to$", "ο": "$o$"},
    **{"≠": r"$\ne$", "←": r"$\leftarrow$", "∂": r"$\partial$", "√": r"$\surd$", "⁻": "${}^-$"},
    **{"ϕ": r"$\phi$", "ϵ": r"$\epsilon$", "ϑ": r"$\vartheta$", "ϱ": r"$\varrho$", "ℓ": r"$\ell$"},
    **{"“": "``", "”": "''", "‘": "`", "—": "---", "′": "$'$", "°": r"$^\circ$", "÷": r"$\div$"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}", "£": r"\pounds{}", "€": "EUR", "⁄": "/"},
    **{"∑": r"$\sum$", "∆": r"$\Delta$", "≡": r"$\equiv$", "∈": r"$\in$", "✓": r"$\surd$"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
}
_MARKS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"


def _field(value: Any) -> str:
    """Format a CSV field: numbers in full, and text escaped so that no spreadsheet runs it."""
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(tuple("=+-@")) else value
    if value is None or math.isnan(value):
        return ""
    return str(value) if isinstance(value, int | np.integer) else repr(float(value))


def _csv(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_field, row) for row in rows)
    return text.getvalue().replace("\r\n", "\n")


def _content(entry: Entry) -> float | str | None:
    value = value_of(entry)
    return entry.text if value is None and isinstance(entry, Cell) else value


def table_csv(table: Table) -> str:
    """Return a table as CSV. Extra numbers, such as standard errors, get the last columns."""
    headings, width = table.headings(), len(table.columns)
    extras = [
        {
            (column, name): number
            for column, entry in enumerate(row)
            if isinstance(entry, Cell)
            for name, number in entry.exported.items()
        }
        for row in table.rows
    ]
    added = sorted(dict.fromkeys(key for row in extras for key in row), key=lambda key: key[0])
    rows = (
        [*map(_content, row), *[None] * (width - len(row)), *map(extra.get, added)]
        for row, extra in zip(table.rows, extras, strict=True)
    )
    return _csv([[*headings, *(f"{headings[at]} ({name})" for at, name in added)], *rows])


def series_csv(charts: Sequence[Chart]) -> str:
    """Return the charts as CSV, with a row for each point. `z` is a heat map's value."""
    rows: list[Sequence[Any]] = [("panel", "series", "x", "y", "z")]
    for chart in charts:
        for layer in chart.layers:
            for name, x, y, z in _series(layer, chart):
                rows += [(chart.title, name, *point) for point in zip(x, y, z, strict=False)]
    return _csv(rows)


def _series(layer: Layer, chart: Chart) -> Iterator[tuple[str, list, list, list]]:
    if isinstance(layer, Mark):
        return
    name = layer.label or chart.y_label or chart.x_label
    if isinstance(layer, HeatMap):
        x, y = np.meshgrid(layer.x, layer.y)
        cells = _named(layer.z, dict(enumerate(layer.categories or ())))
        yield name, _named(x, {}), _named(y, {}), cells
        return
    if isinstance(layer, Bars):
        ends = zip(("low", "high"), layer.interval or (), strict=False)
        lengths = {name: layer.value} | {f"{name} ({side})": values for side, values in ends}
        curves = {
            n: (v, layer.at) if layer.horizontal else (layer.at, v) for n, v in lengths.items()
        }
    elif isinstance(layer, Band) and layer.marks_periods:
        x = np.asarray(layer.x, dtype=float)
        periods = np.arange(np.ceil(x[0]), x[-1])
        marked = periods[np.interp(periods, x, np.subtract(layer.high, layer.low)) > 0]
        curves = {name: (marked, np.ones(len(marked)))}
    elif isinstance(layer, Band):
        curves = {f"{name} (low)": (layer.x, layer.low), f"{name} (high)": (layer.x, layer.high)}
    else:
        curves = {full_name(replace(layer, label=name)): (layer.x, layer.y)}
    for label, (xs, ys) in curves.items():
        columns = _named(xs, chart.categories(0)), _named(ys, chart.categories(1))
        yield label, *columns, [None] * len(columns[0])


def _named(values: ArrayLike, names: dict[float, str]) -> list:
    """Return the values as a list.

    On an axis of names, each is the name that it is drawn beside.
    """
    flat = np.ravel(values).tolist()
    return [names.get(round(x), x) if math.isfinite(x) else x for x in flat] if names else flat


def _comment(sign: str, words: str) -> str:
    """Return a comment, with nothing in it that starts a new line or a spreadsheet's next cell."""
    plain = " ".join(re.sub(r'[,;"]|\^\^', " ", words).split())
    return f"{sign} {plain}\n" if plain else ""


def about(card: Card) -> str:
    """Describe a card's numbers and their units."""
    charts = [item for item in card.items if isinstance(item, Chart)]
    axes = (
        f"{axis}: {label}."
        for c in charts
        for axis, label in (("x", c.x_label), ("y", c.y_label))
        if label
    )
    return " ".join([f"{card.title}.", *dict.fromkeys(axes), card.pending, card.note])


def csv_file(text: str, record: Record, words: str = "") -> bytes:
    """Encode CSV text with the setting in a comment, and a byte-order mark for spreadsheets."""
    return (record.comment("#") + _comment("#", words) + text).encode("utf-8-sig", "replace")


def _letter(letter: str) -> str:
    if letter in _TEX:
        return _TEX[letter]
    if "α" <= letter <= "ω" or letter in _CAPITALS:
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if letter in _CAPITALS else name}$"
    if raised := re.fullmatch(r"<(super|sub)> (00[36]\w)", unicodedata.decomposition(letter)):
        return f"${{}}{'^' if raised[1] == 'super' else '_'}{chr(int(raised[2], 16))}$"
    if letter.isascii() or not letter.isprintable():
        return letter if letter.isprintable() else " "
    parts = unicodedata.normalize("NFKD", letter)
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _MARKS:
        return f"\\{_MARKS[parts[1]]}{{{parts[0]}}}"
    if parts != letter and not any(map(unicodedata.combining, parts)) and parts[0] < "\u0400":
        return "".join(map(_letter, parts))
    return f"{{[}}U+{ord(letter):04X}{{]}}"


def escape_latex(text: str) -> str:
    """Return ASCII that pdflatex sets with no package. A letter that it lacks shows as its code."""
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def table_latex(table: Table, record: Record, words: str = "") -> str:
    """Return a `tabular` that needs no package, with the numbers as they read on the screen."""
    width = len(table.columns)

    def cell(entry: Entry, column: int, span: int) -> str:
        rich = entry if isinstance(entry, Cell) else Cell(entry)
        text = f"${rich.tex}$" if rich.tex else escape_latex(table.shown(entry, column))
        if rich.beside:
            text += rf" {{\scriptsize {escape_latex(rich.beside)}}}"
        return rf"\multicolumn{{{span}}}{{c}}{{{text}}}" if span > 1 else text

    head = [list(map(escape_latex, table.columns))]
    if table.groups:
        runs = ((name, len(list(run))) for name, run in groupby(table.groups))
        head.insert(0, [cell(name, 0, span) for name, span in runs])
    body = [
        [cell(entry, i, width - i if i == len(row) - 1 else 1) for i, entry in enumerate(row)]
        for row in table.rows
    ]
    lines = [rf"\begin{{tabular}}{{{('l' * table.keys).ljust(width, 'r')}}}"]
    for part in (head, body):
        lines += [r"\hline", *(" & ".join(row) + r" \\" for row in part)]
    lines += [r"\hline", r"\end{tabular}", ""]
    said = _comment("%", words).encode("ascii", "backslashreplace").decode()
    return record.comment("%") + said + "\n".join(lines)
