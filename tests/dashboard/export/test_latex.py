"""What is exported or copied as LaTeX compiles with pdflatex."""

import random
import subprocess

import pytest

import solver
from dashboard import pages
from dashboard.charts import Card, Maths, Table
from dashboard.export import offers
from dashboard.export.record import Record
from dashboard.export.reproduce import reproduce
from dashboard.export.tables import escape_latex
from dashboard.state.scenario import Scenario
from solver.modfile.latex import braced, safe_name

NAMED = """var y ${tex}$ (long_name='{name}'); varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + y(-1)^2 + e; end; shocks; var e; stderr 0.01; end;"""
INVALID = [
    r"\frac{a}",
    "a^b^c",
    "x_1_2",
    r"\left(x",
    r"\hat",
    r"\text{a^b}",
    "产出",
    r"\right)",
    "{",
]
VALID = [r"\hat{y}^{*}_t", r"\hat\pi", r"x^\mathrm{gap}", r"\left(\frac{a}{b}\right)^2", "{k'}_1"]


@pytest.fixture
def compiles(program, tmp_path):
    def check(parts, packages=""):
        body = "\n\n".join(parts)
        text = rf"\documentclass{{article}}{packages}\begin{{document}}{body}" + "\n\\end{document}"
        (tmp_path / "all.tex").write_text(text, "utf-8")
        flags = ["-interaction=batchmode", "-halt-on-error", "-no-shell-escape", "all.tex"]
        run = subprocess.run([program("pdflatex"), *flags], cwd=tmp_path, capture_output=True)
        log = (tmp_path / "all.log").read_text("latin-1")
        assert run.returncode == 0 and "Missing character" not in log, log[-1500:]

    return check


def tables_of(cards, scenario):
    found = (one for one in offers.offers(cards) if isinstance(one.content, Table))
    which = ({"card": one.card.key, "item": one.item} for one in found)
    return [offers.file_of(cards, Record(scenario), "tex", each)[1] for each in which]


def test_the_tables_of_the_pages_and_of_the_papers(compiles, tmp_path):
    own = Scenario().change(text=NAMED.format(tex="y", name="产出 ≠ ϕ é"), periods=100)
    scenarios = [own.change(page=page) for page in ("compare", "model", "dynamics", "report")]
    lesson = {"page": "lessons", "lessons.lesson": "4", "lessons.certainty_step": "figure"}
    scenarios += [Scenario().change(page="welfare", gamma=2), Scenario().change(lesson)]
    scenarios.append(own.change({"page": "accuracy", "accuracy.view": "ranking"}))
    files = [text for one in scenarios for text in tables_of(pages.evaluate(one), one)]
    files += [path.read_text() for path in reproduce(tmp_path) if path.suffix == ".tex"]
    assert len(files) > 12 and all(text.isascii() for text in files)
    compiles(files)


def test_a_name_in_any_script(compiles):
    letters = "".join(map(chr, [*range(0x500), *range(0x1E00, 0x2300), *range(0x4E00, 0x4E20)]))
    rows = [[letters[at : at + 8], 1.0] for at in range(0, len(letters), 8)]
    cards = [Card(str(n), "", [Table(["", "😀"], rows[n::20])]) for n in range(20)]
    compiles(tables_of(cards, Scenario()))
    assert escape_latex("≠ϕé中") == r"$\ne$$\phi$\'{e}{[}U+4E2D{]}"


def tex_name(tex):
    return solver.parse(NAMED.format(tex=tex, name="y")).tex_names["y"]


def test_an_invalid_tex_name_gives_way_to_the_plain_one():
    assert [tex_name(tex) for tex in INVALID + VALID] == ["y"] * len(INVALID) + VALID
    assert tex_name("ϕ_π") == r"\phi _\pi"


def test_equations_compile_whatever_the_tex_name(compiles):
    pieces = r"a 1 ^ ^ _ _ ' { { } } ( ) [ ~ \hat \frac \left \right \text \sqrt \mathbb \pi \rm \,"
    pieces, draw = [*pieces.split(), r"\sum", r"\mathrm", r"\_"], random.Random(0)
    names = (" ".join(draw.choices(pieces, k=draw.randint(1, 6))) for _ in range(20_000))
    kept = {safe_name("y", name) for name in names}
    assert len(kept) > 500
    cards = [pages.evaluate(Scenario(name).change(page="model")) for name in solver.gallery()]
    shown = [item.latex for some in cards for c in some for item in c.items if type(item) is Maths]
    formulas = [*(braced(name) + "_{t}^{2}" for name in sorted(kept)), *shown]
    compiles((f"${formula}$" for formula in formulas), r"\usepackage{amsmath,amssymb}")
