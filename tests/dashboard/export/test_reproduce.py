"""`perturbation-lab reproduce`, against the numbers that the papers print."""

import pandas as pd
import pytest

from dashboard.serving.cli import main


def test_the_papers_numbers(tmp_path, capsys):
    folder = tmp_path / "new" / "folder"
    assert main(["reproduce", str(folder)]) == 0
    assert sorted(capsys.readouterr().out.splitlines()) == sorted(map(str, folder.iterdir()))
    assert (folder / "lombardo-figure-2.pdf").read_bytes().startswith(b"%PDF")

    def read(name):
        return pd.read_csv(folder / f"{name}.csv", comment="#", index_col=0)

    capital = read("lombardo-table-1")["Capital: Sample"]
    for row, printed in {"Exact": 0.9898, "TP 2": 0.9231, "NP 2": 0.9024, "NP 3": 1.0122}.items():
        assert float(capital[row]) == pytest.approx(printed, abs=0.07)  # his draws are not ours
    assert capital["NP 4"].startswith("exploded")

    small, large = (read(f"lombardo-figure-{n}").y.abs().groupby(level=0).max() for n in (1, 2))
    assert 0.001 < small["Capital: TP − NP"] < 0.01 and large["Capital: TP − NP"] > 1
    assert max(small["Capital: TP − LS"], large["Capital: TP − LS"]) < 1e-12

    found = read("christiano-coefficients")
    at_2 = [3.87741, 0.98015, 0.06307, 0.014205, 0.067365, -0.035089, 0.00002405]
    at_20 = [3.87741, 0.99578, 0.06634, 0.000173, 0.078851, -0.028244, 0.00067626]
    assert found.loc[2].tolist() == pytest.approx(at_2, rel=3e-4)
    assert found.loc[20].tolist() == pytest.approx(at_20, rel=3e-3)


def test_a_folder_that_cannot_be_made(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["reproduce", str(tmp_path / "file")]) == 1
    assert "Name another folder" in capsys.readouterr().err
