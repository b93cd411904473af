"""Each construct of the format, in a file of its own, against Dynare 5.3's answer beside it."""

import json
from pathlib import Path

import numpy as np
import pytest

import solver

FILES = Path(__file__).parent / "files"


@pytest.mark.parametrize("path", sorted(FILES.glob("*.mod")), ids=lambda path: path.stem)
def test_file_agrees_with_dynare(path):
    known, model = json.loads(path.with_suffix(".json").read_text()), solver.load(path)
    assert list(model.variables) == known["variables"]
    assert list(model.shocks) == known["shock_names"]
    np.testing.assert_allclose(list(model.steady_state.values()), known["steady"], 1e-8, 1e-11)
    np.testing.assert_allclose(model.covariance, known["covariance"], rtol=1e-10)
    path = solver.solve(model, order=known["order"]).simulate(known["shocks"], scheme="tp")
    errors = np.abs(path.to_frame()[known["variables"]].to_numpy() - known["pruned"])
    assert (errors <= 1e-8 * np.abs(known["pruned"]).max(axis=0)).all()
