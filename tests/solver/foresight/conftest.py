import json
from pathlib import Path

import numpy as np
import pytest

import solver

FILES = Path(__file__).parent / "files"


@pytest.fixture
def load():
    return lambda name: solver.load(FILES / f"{name}.mod")


@pytest.fixture
def gap_to_dynare():
    """The answers are Dynare 5.3's, with tolerances of 1e-12; `lmmcp` keeps its own 1e-8."""
    answers = json.loads((FILES / "dynare.json").read_text())

    def gap(path, name):
        return max(abs(path[n] - np.array(x)).max() for n, x in answers[name].items())

    return gap
