"""The piecewise-linear path on the pages, beside the other solutions."""

from pathlib import Path

import numpy as np
import pytest

import solver
from dashboard.charts import Band, Chart, Line, Problem
from dashboard.export.tables import series_csv
from dashboard.pages.overlay import evaluate_with
from dashboard.state.scenario import Scenario

FILES = Path(__file__).parents[2] / "reference" / "experiments"


def card(scenario, key):
    return next(card for card in evaluate_with(scenario, ()) if card.key == key)


def drawn(chart):
    """The lines by label, and the shaded periods by label."""
    lines = {layer.label: layer.y for layer in chart.layers if isinstance(layer, Line)}
    shaded = {
        band.label: [t for t in range(200) if np.interp(t, band.x, band.high - band.low, 0, 0)]
        for band in chart.layers
        if isinstance(band, Band) and band.label
    }
    return lines, shaded


def test_compare_has_every_kind_of_response_and_shades_the_spell():
    scenario = Scenario("zero_lower_bound").change({"lab.units": "level", "variables": "rate,y"})
    lines, shaded = drawn(chart := card(scenario, "responses").items[0])
    assert {"TP", "OccBin", "Perfect foresight", "Global"} <= set(lines)
    assert shaded == {"zlb binds": [0, 1, 2]}
    assert lines["TP"][0] < -1
    rows = [row for row in series_csv([chart]).splitlines() if "zlb binds" in row]
    assert [float(row.split(",")[-3]) for row in rows] == [0, 1, 2]
    for label in ("OccBin", "Perfect foresight"):
        assert lines[label][:2] == pytest.approx([0, 0], abs=1e-9)


def test_an_old_link_keeps_the_size_of_its_shock():
    old, new = (Scenario.from_url(f"?model=irreversible&lab.v={n}")[0] for n in (4, 5))
    assert old["compare.size"] == 1 and new["compare.size"] < 0


def own(name, *changes):
    text = (FILES / f"{name}.mod").read_text()
    for old, new in changes:
        text = text.replace(old, new)
    return Scenario(name, text).on_first_page()


def test_a_file_opens_on_its_own_simulation():
    scenario = own("two_limits").change({"lab.units": "level", "variables": "inv"})
    lines, shaded = drawn(card(scenario, "constraints").items[0])
    path = solver.occbin(scenario.model)
    np.testing.assert_allclose(lines["OccBin"], path["inv"])
    assert shaded == {f"{n} binds": np.flatnonzero(x).tolist() for n, x in path.regimes.items()}
    assert lines["Order 1"].min() < path["inv"].min() - 1e-3


def test_a_solution_that_ignores_the_constraint_says_so():
    scenario = own("two_limits", ("bind inv <", "bind 1.01*inv <")).change(page="compare")
    lines = drawn(card(scenario, "responses").items[0])[0]
    assert "Perfect foresight, relaxed regime" in lines and "Perfect foresight" not in lines


@pytest.mark.parametrize("name", ["lower_bound", "occbin_own_dates"])
@pytest.mark.parametrize("page", ["report", "model", "compare", "dynamics", "accuracy"])
def test_every_page_works_with_one_warning(name, page):
    scenario = own(name).change(page=page)
    cards = evaluate_with(scenario, ())
    assert len(cards[0].items) == 1 and "relaxed regime" in cards[0].items[0].text
    items = [item for each in cards if each.key != "transitions" for item in each.items]
    assert not [item for item in items if isinstance(item, Problem)]
    assert page != "dynamics" or isinstance(cards[1].items[0], Chart)
