"""The papers' figures and tables as files, computed by the Compare page and the solver."""

from collections.abc import Iterator
from pathlib import Path

from dashboard import pages
from dashboard.charts import Card, Chart, Table
from dashboard.export import tables
from dashboard.export.figure_style import FigureStyle
from dashboard.export.figures import figure
from dashboard.export.record import Record
from dashboard.pages.compare.paper import FIGURES
from dashboard.state.scenario import Scenario

_WITH_NOTES = FigureStyle(prints_notes=True)
DERIVATIVES = {
    "g_k": ("k(-1)",),
    "g_a": ("e",),
    "g_kk": ("k(-1)", "k(-1)"),
    "g_aa": ("e", "e"),
    "g_ka": ("k(-1)", "e"),
}


def reproduce(folder: Path) -> list[Path]:
    """Write the files, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for name, content in (*_lombardo(), *_christiano()):
        written.append(folder / name)
        written[-1].write_bytes(content)
    return written


def _card(scenario: Scenario, key: str) -> Card:
    return next(card for card in pages.evaluate(scenario) if card.key == key)


def _table(stem: str, table: Table, record: Record, about: str) -> Iterator[tuple[str, bytes]]:
    yield f"{stem}.csv", tables.csv_file(tables.table_csv(table), record, about)
    yield f"{stem}.tex", tables.table_latex(table, record, about).encode()


def _lombardo() -> Iterator[tuple[str, bytes]]:
    # His figures are in shares of the steady state, and cover the whole simulation.
    as_printed = ("lab.card_units", "compare.whole_path", "compare.all_orders", "compare.zeros")
    growth = Scenario("growth").change(dict.fromkeys(as_printed, True))
    for number, sigma in FIGURES.items():
        record, stem = Record(growth.change(sigma=sigma)), f"lombardo-figure-{number}"
        card = _card(record.scenario, "paths")
        charts = [item for item in card.items if isinstance(item, Chart)]
        title = f"After Lombardo (2010), Figure {number}: σ = {sigma}"
        words = {"title": title, "note": card.note}
        for kind in ("pdf", "png", "svg"):
            drawn = figure(charts, kind, record, columns=card.columns, style=_WITH_NOTES, **words)
            yield f"{stem}.{kind}", drawn
        yield f"{stem}.csv", tables.csv_file(tables.series_csv(charts), record, tables.about(card))
    card = _card(growth, "statistics")
    table = next(item for item in card.items if isinstance(item, Table))
    yield from _table("lombardo-table-1", table, Record(growth), tables.about(card))


def _christiano() -> Iterator[tuple[str, bytes]]:
    prescott, rows = Scenario("prescott"), []
    for gamma in (2, 20):
        solution = prescott.change(gamma=gamma).solve(2)
        derivatives = [solution.derivative("k", *arguments) for arguments in DERIVATIVES.values()]
        rows.append(
            [gamma, solution.steady_state["k"], *derivatives, solution.derivative("k", risk=2)]
        )
    table = Table(["γ", "k*", *DERIVATIVES, "g_σσ"], rows, format=".5g")
    about = "Derivatives of log capital's policy function at each γ. k* is its steady state."
    yield from _table("christiano-coefficients", table, Record(prescott), about)
