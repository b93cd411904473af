"""HTML for everything on a card but plots and buttons. All text is escaped here."""

import re
from collections.abc import Sequence
from functools import lru_cache
from html import escape
from itertools import groupby

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline
from mdit_py_plugins.dollarmath import dollarmath_plugin

from dashboard.charts import geometry, palette
from dashboard.charts.cards import Cell, Code, Entry, Item, Markdown, Maths, Problem, Prose, Table
from dashboard.charts.cards import Text as Paragraph
from dashboard.charts.names import subscripted
from dashboard.charts.plots import (
    Band,
    Bars,
    Chart,
    HeatMap,
    Layer,
    Line,
    Mark,
    Points,
    Style,
    is_overlay,
)
from dashboard.state.schemes import EXPLANATIONS

MOST_ROWS = 400
ROOMY_ROWS = 16
COPY = "Copy the formula as LaTeX."


def tex(latex: str, display: bool = False) -> str:
    """Return a formula, which the browser typesets."""
    return (
        f'<lab-tex class="tex{" display" if display else ""}" data-tex="{escape(latex)}"></lab-tex>'
    )


def _product_sign(state: StateInline, silent: bool) -> bool:
    """Keep the asterisks of `beta*R*c`, which Markdown would take for emphasis."""
    around = state.src[max(state.pos - 1, 0) : state.pos + 2]
    if not (state.pos and re.fullmatch(r"[^\W_]\*[^\W_]", around)):
        return False
    if not silent:
        state.pending += "*"
    state.pos += 1
    return True


# The text may be a user's: it has no HTML, and nothing in it names an address to open.
_MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .disable(["image", "link", "autolink", "reference"])
    .use(
        dollarmath_plugin,
        double_inline=True,
        allow_labels=False,
        allow_digits=False,  # So that “$5 or $10” is not a formula.
        renderer=lambda latex, options: tex(latex, options["display_mode"]),
    )
)
_MARKDOWN.inline.ruler.before("emphasis", "product_sign", _product_sign)


def words(text: str) -> str:
    """Return the HTML of a title or a label, which is plain unless it is `Markdown`."""
    if not isinstance(text, Markdown):
        return escape(text)
    # A displayed formula is a <div>, which would end the heading or the paragraph around it.
    return _MARKDOWN.renderInline(text.replace("$$", "$"))


@lru_cache(maxsize=256)
def _prose(item: Prose) -> str:
    return _folded(item.fold, f'<div class="prose">{_MARKDOWN.render(item.text)}</div>')


def _folded(label: str, body: str) -> str:
    return f"<details><summary>{escape(label)}</summary>{body}</details>" if label else body


def _tip(text: str) -> str:
    return f' title="{escape(text)}"' if text else ""


def _focusable_tip(text: str) -> str:
    """Return the attributes of a tooltip that the keyboard can reach: see js/tooltips.js."""
    return f'{_tip(text)} tabindex="0"' if text else ""


def render(item: Item, dark: bool = False) -> str:
    """Return the HTML of anything but a chart, a button or a slot."""
    match item:
        case Table():
            return _table(item, dark)
        case Paragraph():
            return _folded(item.fold, f'<p class="text {item.tone}">{subscripted(item.text)}</p>')
        case Prose():
            return _prose(item)
        case Code():
            return f"<pre>{escape(item.text)}</pre>"
        case Maths():
            label = f'<span class="label">{escape(item.label)}</span>' if item.label else ""
            attributes = f'class="button" title="{COPY}" data-copy="{escape(item.latex)}"'
            copy = f"<button {attributes}>Copy LaTeX</button>"
            pieces = "".join(tex(piece, True) for piece in item.latex.split(r"\allowbreak "))
            return f'<div class="maths">{label}{pieces}{copy if item.copy else ""}</div>'
        case Problem():
            aligned = ' class="aligned"' if "^\n" in item.text + "\n" else ""
            return (
                f'<div class="problem" role="alert"><h3>{escape(item.title)}</h3>'
                f"<p{aligned}>{escape(item.text)}</p></div>"
            )
    raise TypeError(f"{type(item).__name__} has no HTML")


def _table(table: Table, dark: bool) -> str:
    def side(column: int) -> str:
        entries = (row[column] for row in table.rows[:20] if len(row) == len(table.columns))
        values = (entry.value if isinstance(entry, Cell) else entry for entry in entries)
        return "words" if all(isinstance(value, str) for value in values) else "number"

    def cell(entry: Entry, column: int, span: int) -> str:
        rich = entry if isinstance(entry, Cell) else Cell(entry)
        body = tex(rich.tex) if rich.tex else subscripted(table.shown(entry, column))
        if rich.style is not None:
            body = _swatch(Line((), (), style=rich.style), dark) + body
        if rich.beside:
            body += f" <small>{escape(rich.beside)}</small>"
        tag = "th" if column < table.keys else "td"
        extra = (f' colspan="{span}"' if span > 1 else "") + _tip(rich.hint)
        return f'<{tag} class="{sides[column]} {rich.tone}"{extra}>{body}</{tag}>'

    width = len(table.columns)
    sides = [side(column) for column in range(width)]
    head = ""
    if table.groups:
        head = "".join(
            f'<th colspan="{len(list(run))}" class="{"group" if n else ""}">{subscripted(n)}</th>'
            for n, run in groupby(table.groups)
        )
        head = f"<tr>{head}</tr>"
    names = zip(table.columns, sides, table.hints or [""] * width, strict=True)
    head += "<tr>" + "".join(
        f'<th class="{s}"{_focusable_tip(h)}>{subscripted(n)}</th>' for n, s, h in names
    )
    rows = [
        "".join(
            cell(entry, column, width - column if column == len(row) - 1 else 1)
            for column, entry in enumerate(row)
        )
        for row in table.rows[:MOST_ROWS]
    ]
    if len(table.rows) > MOST_ROWS:
        more = f"{len(table.rows) - MOST_ROWS:,} more rows: export the table to see them all."
        rows.append(f'<td class="words muted" colspan="{width}">{more}</td>')
    caption = f"<caption>{subscripted(table.title)}</caption>" if table.title else ""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    widths = f"--ems: {_ems(table, 0.5, 1.0)}; --bare-ems: {_ems(table, 0.0, 0.55)}"
    looks = f'class="{"dense" if len(table.rows) > ROOMY_ROWS else ""}" style="{widths}"'
    table_html = f"<table {looks}>{caption}<thead>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f"<lab-more></lab-more>{table_html}"


def _ems(table: Table, small: float, padding: float) -> int:
    """About how wide the table is, so that its type can shrink until it fits."""

    def width(entry: Entry, column: int) -> float:
        extra = 0.0
        if isinstance(entry, Cell):
            extra = small * len(entry.beside) + (0.0 if entry.style is None else 2.2)
        return 0.56 * min(len(table.shown(entry, column)), 16) + extra

    full = [row for row in table.rows[:30] if len(row) == len(table.columns)]
    widths = (
        max([0.5 * min(len(name), 12), *(width(row[column], column) for row in full)])
        for column, name in enumerate(table.columns)
    )
    return round(sum(widths) + padding * len(table.columns)) or 1


def _patch(colour: str, alpha: float = 1.0) -> str:
    return _svg(f'<rect x="4" width="16" height="10" rx="2" fill="{colour}" opacity="{alpha}"/>')


def _svg(shape: str) -> str:
    return f'<svg class="swatch" viewBox="0 0 24 10" aria-hidden="true">{shape}</svg>'


_MARKERS = {
    "circle": '<circle cx="12" cy="5" r="3.5"/>',
    "square": '<path d="M9 2h6v6H9z"/>',
    "diamond": '<path d="M12 1l3 4-3 4-3-4z"/>',
    "triangle": '<path d="M12 2l3.5 6h-7z"/>',
    "x": '<path d="M9 2l6 6m0-6l-6 6"/>',
}


def _swatch(layer: Layer, dark: bool) -> str:
    assert not isinstance(layer, HeatMap | Mark)
    colour = palette.colour(layer.style, dark)
    if isinstance(layer, Band | Bars):
        return _patch(colour, max(layer.alpha, 0.3))
    colour = palette.faded(layer.style, dark) if layer.pinned else colour
    paint = f'stroke="{colour}" opacity="{max(layer.alpha, 0.5)}"'
    if isinstance(layer, Line):
        dashes = " ".join(str(0.7 * part) for part in palette.pattern(layer)) or "none"
        return _svg(f'<path d="M0 5h24" stroke-width="2.5" stroke-dasharray="{dashes}" {paint}/>')
    return _svg(f'<g fill="{colour}" stroke-width="1.5" {paint}>{_MARKERS[layer.marker]}</g>')


def _explanation(style: Style) -> str:
    return EXPLANATIONS.get(style, "") if isinstance(style, str) else ""


def legend(charts: Sequence[Chart], dark: bool = False) -> str:
    """Return one legend for charts that stand together."""
    entries: dict[str, str] = {}

    def add(label: str, swatch: str, hint: str = "") -> None:
        entries.setdefault(
            label, f"<span{_focusable_tip(hint)}>{swatch}{subscripted(label)}</span>"
        )

    layers = [layer for chart in charts for layer in chart.layers]
    for layer in layers:
        if isinstance(layer, HeatMap):
            for index, name in enumerate(layer.categories or ()):
                add(name, _patch(palette.colour(index, dark)))
            if layer.categories is None:
                low, high = geometry.colour_range(layer)
                ramp = f"linear-gradient(to right, {', '.join(palette.ramp(layer)[::15])})"
                scale = f'{low:.4g}<i class="ramp" style="background: {ramp}"></i>{high:.4g}&ensp;'
                add(layer.label, scale)
            if palette.FAILED in geometry.cell_colours(layer):
                add("Failed (point at it to see why)", _patch(palette.FAILED))
        elif not isinstance(layer, Mark) and layer.label and not is_overlay(layer):
            add(layer.label, _swatch(layer, dark), _explanation(layer.style))
    for layer in layers:
        if isinstance(layer, Line | Points) and layer.pinned:
            sample = Line((), (), style="ink", pinned=True)
            add(f"{layer.scenario or 'Pinned'} (faint)", _swatch(sample, dark))
        elif isinstance(layer, Line | Points) and layer.scenario:
            add(layer.scenario, _swatch(Line((), (), style=layer.style), dark))
    return "".join(entries.values())
