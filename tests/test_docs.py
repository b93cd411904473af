import ast
import json
import re
import unicodedata
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import solver
from solver.simulation import schemes

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
FROM_DYNARE = (ROOT / "docs" / "dynare.md").read_text("utf-8")


def python_in(text):
    return "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))


def anchor(title):
    """A heading's anchor, as mkdocs makes it."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    return re.sub(r"[-\s]+", "-", re.sub(r"[^\w\s-]", "", plain).strip().lower())


@pytest.fixture
def beside_the_model(monkeypatch):
    monkeypatch.chdir(ROOT / "examples")


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/data.md",
        "docs/estimated.md",
        "docs/library.md",
        "docs/notebooks.md",
        "docs/occbin.md",
        "docs/policy.md",
        "docs/projection.md",
        "docs/responses.md",
        "docs/shocks.md",
        "docs/teaching.md",
    ],
)
def test_the_examples_run(name, beside_the_model):
    names = {}
    exec(python_in((ROOT / name).read_text("utf-8")), names)
    assert "solver" in names


def test_the_manuals_new_scheme_is_found_and_works(tmp_path, monkeypatch):
    section = (ROOT / "docs/architecture.md").read_text("utf-8").partition("### Adding a scheme")[2]
    (tmp_path / "quadratic.py").write_text(python_in(section))
    monkeypatch.setattr(schemes, "__path__", [*schemes.__path__, str(tmp_path)])
    monkeypatch.setattr(schemes, "_classes", schemes._classes.__wrapped__)
    model = solver.load("growth").with_parameters(gamma=3)
    solution, shocks = solver.solve(model, 4), solver.draw_shocks(model, 20)
    assert solver.schemes()["quad"].label == "Quad"
    expected = solution.truncated(2).simulate(shocks).values
    np.testing.assert_allclose(solution.simulate(shocks, "quad").values, expected, atol=1e-13)


def test_the_tutorial_shows_the_example_file():
    assert f"```text\n{(ROOT / 'examples' / 'tutorial.mod').read_text('utf-8')}```" in TUTORIAL


def test_the_tutorial_gives_the_numbers_that_it_quotes(beside_the_model):
    """A comment after an expression is its value, rounded to the digits shown."""
    plt.switch_backend("agg")
    code, names, quoted = python_in(TUTORIAL), {}, []
    for statement in ast.parse(code).body:
        source = ast.unparse(statement)
        comment = code.splitlines()[statement.end_lineno - 1].partition("  # ")[2]
        if not comment:
            exec(source, names)
            continue
        for value, text in zip(np.ravel(eval(source, names)), comment.split(", "), strict=True):
            assert f"{value:.{len(text.partition('.')[2])}f}" == text, source
            quoted.append(float(text))
    assert len(plt.get_fignums()) >= TUTORIAL.count("![") == 3
    plt.close("all")

    prose = re.sub(r"```.*?```", "", TUTORIAL, flags=re.DOTALL)
    in_prose = re.findall(r"\d+\.\d+|\d+(?=%| years)", prose)
    assert in_prose
    for text in in_prose:
        assert float(text) in quoted or float(text) / 100 in quoted, text

    first, cost_of_risk = names["first"], names["cost_of_risk"]
    assert set(first.jumps) == {"c", "y"} and abs(first.roots[3]) > 1e12
    assert names["pruned"].exploded_at is None
    costs = [cost_of_risk(names["model"].with_parameters(gamma=g)) for g in names["gammas"]]
    assert costs[0] < 0 and costs == sorted(costs)


def test_the_equivalents_of_dynares_commands_run(beside_the_model):
    names = {}
    exec(python_in(FROM_DYNARE), names)
    table = FROM_DYNARE.partition("## Commands and options")[2].partition("## Results")[0]
    calls = re.findall(r"^\|[^|]*\| `([^`]*)`", table, re.MULTILINE)
    assert len(calls) > 20
    for call in calls:
        assert eval(call, names) is not None, call


def test_the_equivalents_of_dynares_results_equal_them(beside_the_model):
    stored = json.loads((ROOT / "tests" / "reference" / "manual" / "fields.json").read_bytes())
    names = {}
    exec(python_in(FROM_DYNARE), names)
    tables = dict(re.findall(r"^After `(.*)`\n\n((?:\|.*\n)+)", FROM_DYNARE, re.MULTILINE))
    assert tables.keys() == stored["after"].keys()
    for commands, table in tables.items():
        calls = dict(re.findall(r"\| `(.*)` \| `(.*)` \|", table))
        assert calls.keys() == stored["after"][commands].keys()
        for field, call in calls.items():
            expected = np.ravel(stored["after"][commands][field])
            np.testing.assert_allclose(np.ravel(eval(call, names)), expected, 1e-8, err_msg=field)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`|\$[^$]*\$", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, heading in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert heading in map(anchor, titles), f"{file}#{heading}"


def test_every_page_is_in_the_sites_menu():
    menu = re.findall(r"[\w-]+\.md", (ROOT / "mkdocs.yml").read_text("utf-8"))
    assert sorted(menu) == [page.name for page in PAGES if page.parent.name == "docs"]


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert not [name for name in solver.__all__ if name not in manual]
