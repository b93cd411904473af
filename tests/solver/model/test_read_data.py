"""One table, written in the ways that people and spreadsheets write it."""

import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from solver import limits

QUARTERS = pd.period_range("1990Q3", periods=6, freq="Q", name="date")
TABLE = pd.DataFrame(
    {"gdp": [1234.5, 1240, 1251.25, 1249, 1260, 1270], "rate": [-0.5, np.nan, 2, 3, 4, 0.125]},
    QUARTERS,
)
SPELLINGS = {
    "Dynare": lambda p: f"{p.year}Q{p.quarter}",
    "spaced": lambda p: f"{p.year} q{p.quarter}",
    "quarter first": lambda p: f"Q{p.quarter} {p.year}",
    "colon": lambda p: f"{p.year}:{p.quarter}",
    "padded colon": lambda p: f"{p.year}:0{p.quarter}",
    "ISO": lambda p: f"{p.start_time:%Y-%m-%d}",
    "ISO at the end": lambda p: f"{p.end_time:%Y-%m-%d} 00:00:00",
    "month": lambda p: f"{p.start_time:%Y-%m}",
    "day first": lambda p: f"{p.start_time:%d.%m.%Y}",
    "month first": lambda p: f"{p.start_time.month}/1/{p.year}",
    "named": lambda p: f"{p.start_time:%b %Y}",
    "Excel's count": lambda p: str((p.start_time - pd.Timestamp("1899-12-30")).days),
    "digits": lambda p: f"{p.start_time:%Y%m%d}",
    "fraction": lambda p: f"{p.year + (p.quarter - 1) / 4}",
}


def read(text, **options):
    return solver.read_data(text.encode() if isinstance(text, str) else text, **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("spelling", SPELLINGS)
@given(
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    grouped=st.booleans(),
    missing=st.sampled_from(["", "NA", "#N/A", ".", "NaN"]),
    title=st.sampled_from([[], ["Table 1, revised; 2024", ""], ["1999"], ["Source|FRED", "Üs"]]),
    units=st.booleans(),
    footnote=st.sampled_from([[], ["", "Note: billions, at 2012 prices"]]),
    newest_first=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_way_of_saving_gives_the_same_table(
    spelling,
    separator,
    decimal,
    grouped,
    missing,
    title,
    units,
    footnote,
    newest_first,
    encoding,
    ending,
):
    marks = str.maketrans(".,", ",." if decimal == "," else ".,")

    def cell(x):
        text = missing if np.isnan(x) else f"{x:{',' if grouped else ''}g}".translate(marks)
        return f'"{text}"' if separator in text else text

    def dated(period):
        text = SPELLINGS[spelling](period)
        return cell(float(text)) if spelling == "fraction" and not grouped else text

    if spelling == "fraction" and decimal == ",":
        grouped = False
    rows = [separator.join([dated(p), *map(cell, row)]) for p, row in TABLE.iterrows()]
    names = [separator.join(("date", "gdp", "rate"))]
    names += [separator.join(("", "Billions", "Per cent"))] if units else []
    lines = [*title, *names, *rows[:: -1 if newest_first else 1], *footnote]
    pd.testing.assert_frame_equal(read(ending.join(lines).encode(encoding)), TABLE)


def test_a_workbook_gives_the_same_table(tmp_path):
    rows = [[None, datetime(p.year, 3 * p.quarter, 28), *row] for p, row in TABLE.iterrows()]
    rows[1][-1] = None
    data = [["US data"], [], [None, "Date", "gdp", "rate"], *rows]
    (tmp_path / "é.xlsx").write_bytes(workbook(README=[["Retrieved in", 2024]], Data=data))
    pd.testing.assert_frame_equal(solver.read_data(tmp_path / "é.xlsx"), TABLE)
    both = workbook(US=data, UK=[["y"], [1], [2]])
    with pytest.raises(solver.ModelError, match="Several sheets hold numbers: US, UK"):
        read(both)
    assert read(both, sheet="UK")["y"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "columns", "index"),
    [
        ("y\n0.5\n-1\n", {"y": [0.5, -1]}, ["0", "1"]),
        ("My data\nreal gdp\n0,5\n1,25\n", {"real gdp": [0.5, 1.25]}, ["0", "1"]),
        (",y\n0,3\n1,4\n", {"y": [3, 4]}, ["0", "1"]),
        ("y  c\n1  2\n3  4e-1\n", {"y": [1, 3], "c": [2, 0.4]}, ["0", "1"]),
        ("sep=;\nland;y\nUS;5%\nUS;−1\n", {"y": [0.05, -1]}, ["0", "1"]),
        ("Year,y\n1990,1\n1991,2\n", {"y": [1, 2]}, ["1990", "1991"]),
        ("year,quarter,y\n1990,4,1\n1991,1,2\n", {"y": [1, 2]}, ["1990Q4", "1991Q1"]),
        ("t,y\n1990:4,1\n1990:5,2\n", {"y": [1, 2]}, ["1990-04", "1990-05"]),
        ("t,y\n13/02/1990,1\n14/02/1990,2\n", {"y": [1, 2]}, ["1990-02-13", "1990-02-14"]),
        (",1990Q1,1990Q2,1990Q3\ny,1,2,3\n", {"y": [1, 2, 3]}, ["1990Q1", "1990Q2", "1990Q3"]),
        ("y,c\n,1\n2,3\n4\n", {"y": [np.nan, 2, 4], "c": [1, 3, np.nan]}, ["0", "1", "2"]),
        ("gdp,c\n1990,1\n1991,2\n", {"gdp": [1990, 1991], "c": [1, 2]}, ["0", "1"]),
    ],
)
def test_other_layouts(text, columns, index):
    data = read(text)
    np.testing.assert_equal(data.to_dict("list"), columns)
    assert data.index.astype(str).tolist() == index


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t;y\n1990Q1;1,234\n1990Q2;2,345\n", "`1,234`, on line 2, may have decimals or thousands"),
        ("a;b\n1.234;2\n3.456;4\n", "decimals or thousands"),
        ("a;b\n1.5;2\n3,5;4\n", "Line 2 has `1.5`.*line 3 has `3,5`"),
        ("t,y\n01/01/1990,1\n01/02/1990,2\n01/03/1990,3\n", "line 3, may have the day or the"),
        ("t,y\n1/1/90,1\n4/1/90,2\n", "has no century"),
        ("t,y\n1990Q1,1\n1990Q1,2\n", "line 3, occurs twice"),
        ("t,y\n1990Q1,1\n1990Q2,2\nTotal,3\n", "`Total`, on line 4, is not a date"),
        ("t,y\n1990Q1,1\n1990M2,2\n", "mix years, quarters"),
        ("t,y\n1990-02-30,1\n1990-03-30,2\n", "line 2, is not a date"),
        ("y,c\n1,2\n3,oops\n5,6\n", "`oops`, on line 3 in the column `c`"),
        ("y\n1\noops\n5\n6\n7\n", "`oops`, on line 3 in the column `y`"),
        ("y\nca. 0.5\n1\n2\n3\n", "`ca. 0.5`, on line 2"),
        ("y,y\n1,2\n3,4\n", "Two columns are named `y`"),
        ("t,y\n1990Q1,1,5\n1990Q2,2,5\n", "column 3, which has no name"),
        ("1,2\n3,4\n", "no row of names"),
        ("just words\n", "no rows of numbers"),
        ("", "no rows of numbers"),
        (b"\xd0\xcf\x11\xe0 old", "old .xls"),
        (b"PK\x03\x04 damaged", "not a readable .xlsx"),
        (b"\x89PNG\x00\x01\x02\x03\x04\x05", "not a CSV file"),
    ],
)
def test_an_ambiguous_or_bad_file_gets_its_cause(content, message):
    with pytest.raises(solver.ModelError, match=message):
        read(content)


def test_arguments_settle_what_is_ambiguous():
    text = "t;y\n01/01/1990;1,234\n01/02/1990;2,345\n01/03/1990;3,456\n"
    data = read(text, decimal=",", day_first=True)
    assert (data["y"].iloc[0], str(data.index[1])) == (1.234, "1990-02")
    data = read(text, decimal=".", day_first=False)
    assert (data["y"].iloc[0], data.index[1]) == (1234, pd.Timestamp("1990-01-02"))


def test_an_oversized_file_is_refused(monkeypatch):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2000))
    small = {"DATA_BYTES": 10_000, "DATA_CELLS": 20, "DATA_WORKBOOK_BYTES": 1000}
    for (name, limit), content in zip(
        small.items(),
        ["y\n" + "1\n" * 6000, workbook(a=[[1, 2]] * 20), packed.getvalue()],
        strict=True,
    ):
        monkeypatch.setattr(limits, name, limit)
        with pytest.raises(solver.LimitError, match=f"limit of {limit:,}"):
            read(content)
