from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
CHECKS = """
import holoviews as hv
import numpy as np

capital = table["k"]["sample"]
printed = {"Exact": 0.9898, "TP 2": 0.9231, "LS 2": 0.9231, "NP 2": 0.9024, "NP 3": 1.0122}
assert np.allclose(capital[list(printed)], list(printed.values()), rtol=0, atol=0.07)
assert table["exploded_at"].dropna().index.tolist() == ["NP 4"]
small, large = (
    {c.label: np.nanmax(abs(c.dimension_values(1))) for c in figure[0].traverse(specs=[hv.Curve])}
    for figure in (figure_1, figure_2)
)
assert 0.001 < small["TP − NP"] < 0.01 and large["TP − NP"] > 1 and large["TP − LS"] < 1e-12
"""


def test_the_example_gives_the_papers_table_and_figures(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/lombardo.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS))
    NotebookClient(notebook, resources={"metadata": {"path": ROOT / "examples"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [one.data for one in outputs if one.output_type == "execute_result"]
    assert sum("application/vnd.holoviews_exec.v0+json" in data for data in shown) == 6
