"""Figures, tables and pages as files: their numbers, their record, and users' text in them."""

import base64
import csv
import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.image import imread

import solver
from dashboard import pages
from dashboard.charts import Band, Bars, Card, Cell, Chart, HeatMap, Line, Mark, Points, Table
from dashboard.charts.palette import colour
from dashboard.export import tables
from dashboard.export.figures import figure
from dashboard.export.offers import file_of
from dashboard.export.record import Record, file_name
from dashboard.state.named_scenarios import pin
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

NAMES = ["<b>x</b>", "=1+1", "50%_&", "a,=1+1\n$\\bad{$"]
RECORD = Record(Scenario().change(seed=7, gamma=3))


def rows_of(content):
    rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return list(rows)


def exported(cards, kind, item=None, record=RECORD):
    return file_of(cards, record, kind, {"card": cards[0].key, "item": item})[1]


@pytest.mark.parametrize("text", [None, solver.load("growth").text + "// mine"])
def test_the_record_reopens_the_setting(text):
    scenario = Scenario("growth", text).change(
        {"gamma": 1 / 3, "seed": 9, "logs": ["k", "c"], "compare.size": -2, "burn_in": 7}
    )
    content = tables.csv_file("", Record(scenario, pin(Scenario()))).decode("utf-8-sig")
    now, pinned = re.findall(r"setting: (\S+)", content)
    assert "alpha=0.1&" in now and "seed=0" in pinned
    assert Scenario.from_url(now) == (scenario, [])


@pytest.mark.parametrize("kind", ["csv", "tex", "svg", "pdf", "png", "py", "html", "problems"])
def test_every_export_records_the_version(kind):
    item = Table(["a"], [[1.0]]) if kind == "tex" else Chart([Line([0, 1], [1, 2], "a")])
    content = exported([Card("card", "Title", [item])], kind, 0 if kind == "tex" else None)
    content = content.encode() if isinstance(content, str) else content
    lead = "Perturbation Lab " if kind == "problems" else "lab.version="
    assert (lead + solver.__version__).encode() in content


def test_series_are_the_solvers_own():
    scenario = Scenario().change({"periods": 50, "seed": 3, "compare.view": "paths"})
    content = exported(pages.evaluate(scenario)[1:], "csv", 0, Record(scenario))
    frame = pd.read_csv(io.BytesIO(content), comment="#")
    model = solver.load("growth")
    shocks = solver.draw_shocks(model, 50, seed=3, distribution="standardized")
    path, steady = solver.solve(model).simulate(shocks, "np")["k"], model.steady_state["k"]
    assert frame[frame.series == "NP"].y.to_numpy() == pytest.approx(
        100 * (path / steady - 1), abs=1e-11
    )
    assert "% of s.s." in content.decode()


def test_each_kind_of_layer_has_its_rows():
    layers = [
        Line([1], [np.nan], "a", pinned=True),
        Band([1], [2], [3], "b"),
        Bars([0], [-4.5], "c", horizontal=True),
        HeatMap([1, 2], [5], [[0.25, 0.5]], "d"),
        HeatMap([1], [5], [[1]], "e", categories=["no", "yes"]),
        Mark(x=1),
    ]
    assert tables.series_csv([Chart(layers, "P", y_ticks={0: "beta"})]).split("\n")[1:] == [
        "P,a (pinned),1,,",
        "P,b (low),1,2,",
        "P,b (high),1,3,",
        "P,c,-4.5,beta,",
        "P,d,1,5,0.25",
        "P,d,2,5,0.5",
        "P,e,1,5,yes",
        "",
    ]


def test_a_table_in_both_formats():
    rows = [["σ²", -1 / 3, Cell(2.0, text="2.0", beside="±1")], ["NP", Cell("exploded")]]
    table = Table(["", "a", "b"], rows, groups=["", "k", "k"], format=".2f")
    assert tables.table_csv(table) == f",k: a,k: b\nσ²,{-1 / 3!r},2.0\nNP,exploded,\n"
    assert tables.table_latex(table, RECORD).split("\n")[1:-1] == [
        r"\begin{tabular}{lrr}",
        r"\hline",
        r" & \multicolumn{2}{c}{k} \\",
        r" & a & b \\",
        r"\hline",
        r"$\sigma$${}^2$ & $-$0.33 & 2.0 {\scriptsize $\pm$1} \\",
        r"NP & \multicolumn{2}{c}{exploded} \\",
        r"\hline",
        r"\end{tabular}",
    ]


def named(name):
    """A card and a record with this name wherever a user's text can stand."""
    chart = Chart([Line([0, 1], [0, 1], name), Mark(x=0.5, label=name)], name, name, note=name)
    card = Card("card", name, [chart, Table([name, "x"], [[name, -1.0]], name)], note=name)
    return [card], Record(Scenario(name, "var x; model; x = 1; end; // </pre><b>x</b>"))


@given(st.text('=+-@,;"\n\r\t #a', min_size=1))
@example("=1+1")
def test_no_cell_of_a_csv_file_is_a_formula(name):
    cards, record = named(name)
    for item in (None, 1):
        content = exported(cards, "csv", item, record)
        for delimiter in ",;\t"[: 1 if set(name) & set(";\t") else 3]:
            lines = content.decode("utf-8-sig").split("\n")[:2]
            assert all(len(row) == 1 for row in csv.reader(lines, delimiter=delimiter))
        cells = [cell for row in rows_of(content) for cell in row if cell != "-1.0"]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    assert rows_of(content)[-1][0].removeprefix("'") == name


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("<b>x</b>", r"\textless{}b\textgreater{}x\textless{}/b\textgreater{}"),
        ("=1+1", "=1+1"),
        ("50%_&", r"50\%\_\&"),
        (
            "[a]\n\\input{^^}",
            r"{[}a{]} \textbackslash{}input\{\textasciicircum{}\textasciicircum{}\}",
        ),
    ],
)
def test_a_name_stays_text_in_latex(name, written):
    cards, record = named(name)
    lines = [row for row in exported(cards, "tex", 1, record).splitlines() if row[0] != "%"]
    assert (len(lines), lines[4]) == (7, written + r" & $-$1 \\")


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text_in_a_page_and_its_figure(name):
    cards, record = named(name)
    page = exported(cards, "html", None, record)
    assert "<b>" not in page and "<script" not in page and "seed=0" in page
    drawn = base64.b64decode(re.search('svg\\+xml;base64,([^"]+)', page)[1])
    assert not [node for node in ElementTree.fromstring(drawn).iter() if node.tag.endswith("}b")]
    assert re.fullmatch(r"[\w-]+\.svg", file_name(name, "../x", suffix="svg"))


@pytest.mark.parametrize(
    ("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")]
)
def test_a_figure_of_every_layer_records_its_seed(kind, start):
    x, wild = np.arange(4.0), [1, np.inf, np.nan, 1e300]
    charts = [
        Chart([Line(x, wild, "a", "np"), Band(x, x, x + 1), Mark(y=2, label="m")], y_log=True),
        Chart([Points(x, x, "p", marker="x"), Points([], []), Bars(x, wild)], x_ticks={0: "zero"}),
        Chart([HeatMap(x[:2], x[:1], [[1, np.nan]], "z", hover=[["", "failed"]])]),
        Chart([]),
    ]
    content = figure(charts, kind, RECORD, columns=2)
    assert content.startswith(start) and b"seed=7" in content


def test_a_png_fits_a_slide_and_has_its_data_in_place():
    bars = [Bars([0], [1], style="tp", alpha=1), Bars([1], [3], style="np", alpha=1)]
    pixels = imread(io.BytesIO(figure([Chart(bars)], "png", RECORD)))
    assert pixels.shape[:2] == (1080, 1920)

    def area(style):
        wanted = np.frombuffer(bytes.fromhex(colour(style)[1:]), np.uint8) / 255
        return (np.abs(pixels[..., :3] - wanted).max(axis=-1) < 0.01).sum()

    assert area("np") / area("tp") == pytest.approx(3, rel=0.02)


def test_a_result_that_has_gone_is_not_exported():
    with pytest.raises(SettingError, match="not on the screen"):
        file_of([], RECORD, "png", {"card": "paths", "item": None})


def test_a_lessons_caption_has_its_controls_and_not_the_sidebars_model():
    scenario = Scenario.from_url("?page=lessons&lessons.lesson=1")[0]
    page = exported(pages.evaluate(scenario), "html", None, Record(scenario))
    caption = re.search("</h1>\n<p>(.*)</p>", page)[1]
    assert "Taylor" in caption and "K = 2" in caption and "growth" not in caption


def test_a_figure_leaves_the_callers_matplotlib_alone():
    program = """
import matplotlib, matplotlib.pyplot as plt
matplotlib.use("pdf"), plt.ion()
before = dict(matplotlib.rcParams)
from dashboard.charts import Chart, Line
from dashboard.export.figures import figure
figure([Chart([Line([0, 1], [1, 2])])], "svg", None)
assert dict(matplotlib.rcParams) == before and matplotlib.get_backend() == "pdf"
"""
    subprocess.run([sys.executable, "-c", program], check=True)
