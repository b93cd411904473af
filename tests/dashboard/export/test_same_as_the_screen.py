"""On every page, with and without a pin, each export gives the screen's numbers and labels."""

import csv
import io
import math
import random
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import solver
from dashboard import pages
from dashboard.charts import Bars, Chart, HeatMap, Mark, Table
from dashboard.charts.cards import value_of
from dashboard.export import offers, tables
from dashboard.export.record import Record
from dashboard.pages.overlay import evaluate_with
from dashboard.state.named_scenarios import link_with_scenarios, pin, scenarios_in_link
from dashboard.state.scenario import Scenario
from dashboard.state.sources.dataset import from_file

START = Scenario().change(gamma=2, sigma=0.1, periods=100)
DATA = "k,c\n" + "".join(f"{2 + t % 3},{5 + t % 4}\n" for t in range(12))
VIEWS = {name: {"page": name} for name in pages.available()} | {
    "data": {"page": "data", "data.table": from_file("d.csv", DATA.encode())},
    "fan": {"page": "responses", "responses.overlay": "parameter", "lab.formulas": "c/k"},
    "sensitivity": {"page": "sensitivity", "sensitivity.points": 3},
    "sobol": {"page": "sensitivity", "sensitivity.question": "sobol", "sensitivity.draws": "128"},
    "elasticities": {"page": "sensitivity", "sensitivity.question": "elasticities"},
    "lessons": {"page": "lessons", "lessons.lesson": "1", "lessons.taylor_step": "figure"},
}


@pytest.fixture(autouse=True)
def few_seeds(monkeypatch):
    monkeypatch.setattr(pages.accuracy.paths, "TEST_SEEDS", 8)


def shown(content):
    """Each number of a table or of some charts, after the words that it stands under."""
    if isinstance(content, Table):
        for row in content.rows:
            for heading, entry in zip(content.headings(), row, strict=False):
                if isinstance(value := value_of(entry), float) and math.isfinite(value):
                    yield heading, str(value_of(row[0])), value
        return
    for chart, layer in [(one, layer) for one in content for layer in one.layers]:
        if isinstance(layer, Mark | HeatMap) or not hasattr(layer, "y") and type(layer) is not Bars:
            continue
        across = chart.categories(1) != {}
        places, values = (layer.at, layer.value) if type(layer) is Bars else (layer.x, layer.y)
        if across and type(layer) is not Bars:
            places, values = values, places
        names = chart.categories(int(across))
        for place, value in zip(np.ravel(places).tolist(), np.ravel(values).tolist(), strict=True):
            if math.isfinite(place + value):
                yield layer.label, names[round(place)] if names else str(place), value


def is_number(text):
    return bool(re.fullmatch(r"[-+\d.e]+", text))


def assert_holds(text, content):
    rows = list(csv.reader(io.StringIO(text)))
    lines, words = {}, " ".join(field for row in rows for field in row if not is_number(field))
    for row in rows:
        for field in row:
            lines.setdefault(field, []).append(row)
    for label, name, value in shown(content):
        assert label in words or label in lines, label
        found = lines.get(str(value), [])
        assert any(name in row or f"'{name}" in row for row in found), (label, name, value)


def everything(cards):
    return [
        (tables.table_csv if isinstance(offer.content, Table) else tables.series_csv)(offer.content)
        for offer in offers.offers(cards)
    ]


def opened(link):
    scenario, problems = Scenario.from_url(link)
    pinned, more = scenarios_in_link(link, scenario)
    assert not problems + more
    return scenario, pinned


@pytest.mark.parametrize("pinned", [None, START.change(sigma=0.15)], ids=["alone", "pinned"])
@pytest.mark.parametrize("view", VIEWS)
def test_the_csv_the_script_and_the_link_reproduce_the_screen(view, pinned, capsys):
    scenario = START.change(VIEWS[view])
    cards, record = evaluate_with(scenario, pin(pinned)), Record(scenario, pin(pinned))
    exec(offers.file_of(cards, record, "py", {})[1], {})
    printed = capsys.readouterr().out
    listed = [offer for offer in offers.offers(cards) if not offer.panel]
    assert any(list(shown(offer.content)) for offer in listed)
    for offer in listed:
        which = {"card": offer.card.key, "item": offer.item}
        file = offers.file_of(cards, record, "csv", which)[1].decode("utf-8-sig")
        assert_holds(file, offer.content)
        assert_holds(printed, offer.content)
    for link in (file.split()[4], link_with_scenarios(scenario, pin(pinned))):
        assert everything(evaluate_with(*opened(link))) == everything(cards)


def test_a_pinned_baseline_changes_the_welfare_gain():
    scenario = START.change(page="welfare")
    alone, beside = (evaluate_with(scenario, kept) for kept in ((), pin(START.change(sigma=0.15))))
    assert everything(alone) != everything(beside)


def test_sobols_intervals_are_in_both_files():
    chart, table = everything(pages.evaluate(START.change(VIEWS["sobol"])))
    (low,) = (row for row in csv.reader(io.StringIO(chart)) if row[1::2] == ["Alone (low)", "σ"])
    (row,) = (row for row in csv.DictReader(io.StringIO(table)) if row["Parameter"] == "σ")
    assert row["Alone, % (95% low)"] == low[2] and float(low[2]) < float(row["Alone, %"])


def test_the_reports_own_calls_print_its_responses_in_the_pages_units(capsys):
    scenario = START.change(page="report")
    cards = pages.evaluate(scenario)
    exec(offers.file_of(cards, Record(scenario), "py", {})[1], {})
    own = capsys.readouterr().out.partition("# Responses to e\n")[2].partition("\n\n")[0]
    printed = [float(row["k"]) for row in csv.DictReader(io.StringIO(own))]
    charts = (item for card in cards for item in card.items if isinstance(item, Chart))
    assert printed == pytest.approx(next(c for c in charts if "(k)" in c.title).layers[1].y)


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("other", ["growth", "rbc", "mine"])
def test_a_pin_of_any_model_is_in_the_link(own, other):
    text = solver.load("growth").text
    scenario = START.change(model="a", text=f"{text}//") if own else START
    pinned = Scenario().change(model=other, text=text if other == "mine" else None, alpha=0.2)
    assert opened(link_with_scenarios(scenario, pin(pinned))) == (scenario, pin(pinned))
    same = scenario.change(alpha=0.2)
    assert opened(link_with_scenarios(scenario, pin(same))) == (scenario, pin(same))


def test_an_svg_has_its_link_as_it_is():
    scenario = START.change(page="dynamics")
    cards, record = pages.evaluate(scenario), Record(scenario)
    svg = offers.file_of(cards, record, "svg", {"card": "parts", "item": None})[1]
    (line,) = record.lines()
    assert line in svg.decode() and line in "".join(ElementTree.fromstring(svg).itertext())
    link = line.split()[-1]
    assert opened(link.replace("&", "&amp;")) == opened(link)


def test_the_link_for_a_large_model_does_not_open_its_bundled_namesake():
    noise = random.Random(0).randbytes(30_000).hex()
    text = re.sub("alpha = 0.1", "alpha = 0.3", solver.load("growth").text) + f"// {noise}"
    scenario = Scenario().change(model="growth", text=text, gamma=3)
    link = Record(scenario).lines()[0].split()[-1]
    found, (problem,) = Scenario.from_url(link)
    assert found == Scenario() and "“growth”, which is too large" in problem
    found, problems = Scenario.from_url(link, scenario.change(gamma=4))
    assert not problems and (found.text, found["gamma"]) == (text, 3)
