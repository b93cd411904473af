"""Figures for a paper: sizes, titles, ticks, dashes, and what is and is not printed."""

import io
import re

import pytest
from matplotlib.figure import Figure
from PIL import Image

from dashboard.export import offers
from dashboard.export.figure_style import FigureStyle
from dashboard.export.record import Record
from dashboard.pages.overlay import evaluate_with
from dashboard.state.named_scenarios import COLOURS, NamedScenario
from dashboard.state.scenario import Scenario

SCENARIO = Scenario("zero_lower_bound").change(
    {"page": "responses", "responses.variables": "y,r", "responses.horizon": 3, "periods": 100}
)
KEPT = tuple(
    NamedScenario.of(SCENARIO.change(rho=at / 10), name=f"Cost ${at}$ & φ_π", colour=COLOURS[at])
    for at in range(6)
)


@pytest.fixture
def export(monkeypatch):
    """Return a function that gives an exported file, and the figure that it was saved from."""
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: (saved.append(f), save(f, *a, **k)))

    def exported(scenario, kept, key, kind="png", style=None):
        cards, record = evaluate_with(scenario, kept), Record(scenario, kept)
        return offers.file_of(cards, record, kind, {"card": key}, style)[1], saved[-1]

    return exported


def printed(figure):
    texts = figure.findobj(lambda artist: hasattr(artist, "get_text") and artist.get_visible())
    return " ".join(" ".join(text.get_text() for text in texts).split())


@pytest.mark.parametrize(("size", "inches"), [("slide", 10), ("page", 6.5), ("column", 3.3)])
def test_a_figure_has_its_size_its_titles_whole_ticks_and_distinct_dashes(export, size, inches):
    style = (
        FigureStyle(size)
        .retitled("Output", "GDP")
        .retitled("Impulse responses to Demand shock (e)", "")
    )
    pdf, figure = export(SCENARIO, KEPT, "responses", "pdf", style)
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(72 * inches)
    assert [axes.get_title() for axes in figure.axes] == ["GDP", "Gross policy rate"]
    assert not figure.get_suptitle() and all(x % 1 == 0 for x in figure.axes[0].get_xticks())
    (legend,) = figure.subfigs[0].legends
    assert [t.get_text() for t in legend.get_texts()][-2:] == [r"Cost \$5\$ & φ_π", "Current"]
    assert len({str(line._unscaled_dash_pattern) for line in legend.get_lines()}) == 7
    box = legend.get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.width


def test_curves_that_differ_only_in_colour_get_other_dashes(export):
    scenario = Scenario().change(page="dynamics", order=3, periods=100)
    lines = export(scenario, (), "parts")[1].subfigs[0].legends[0].get_lines()
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == len(lines) == 4


def test_notes_are_metadata_unless_they_are_asked_for(export):
    png, figure = export(SCENARIO, (), "responses")
    caption = Image.open(io.BytesIO(png)).text["Title"]
    cards = evaluate_with(SCENARIO, ())
    assert caption == offers.caption(cards[-1], cards, Record(SCENARIO), FigureStyle())
    with_notes = printed(export(SCENARIO, (), "responses", style=FigureStyle(prints_notes=True))[1])
    for words in ("Warning:", "seed 0", "deterministic steady state"):
        assert words in caption and words in with_notes and words not in printed(figure)


def test_no_instruction_reaches_a_figure(export):
    scenario = Scenario().change({"page": "sensitivity", "sensitivity.points": 3})
    png, figure = export(scenario, (), "sweep", style=FigureStyle(prints_notes=True))
    assert "Click" in evaluate_with(scenario, ())[1].advice
    assert "Click" not in printed(figure) + str(Image.open(io.BytesIO(png)).text)
