"""Standard deviations of shocks, and parameters that the file gives by a formula."""

import pickle

import numpy as np
import pytest

import solver

TEXT = """
var y; varexo e u; parameters r beta scale s;
r = 0.25; s = 2; {}
scale = 2*beta;
model; y = scale + beta*y(+1) + e + u; end;
{}
shocks; var e; stderr s; var u; stderr 3; corr e, u = 0.5; end;
"""
FILES = {
    "assignment": TEXT.format("beta = 1/(1 + r);", ""),
    "matlab": TEXT.format("v = [1 r];\nbeta = 1/sum(v);", ""),
    "steady_state_model": TEXT.replace("scale = 2*beta;", "").format(
        "", "steady_state_model; beta = 1/(1 + r); scale = 2*beta; y = scale/(1 - beta); end;"
    ),
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_a_freed_parameter_leaves_its_formula_and_others_follow_it(text):
    model = solver.parse(text).with_parameters(r=1)
    assert "beta" in model.formula_parameters
    freed = model.with_free_parameters("beta")
    assert freed.parameters == model.parameters and freed.formula_parameters == ("scale",)
    for beta in (0.8, 0.6):  # The first is the file's own value.
        changed = pickle.loads(pickle.dumps(freed.with_parameters(beta=beta, r=3)))
        assert changed.steady_state["y"] == pytest.approx(2 * beta / (1 - beta))
    with pytest.raises(solver.ModelError, match="computed by the file"):
        model.with_parameters(beta=0.5)
    with pytest.raises(solver.ModelError, match="Did you mean|not a parameter"):
        model.with_free_parameters("betta")


def test_a_standard_deviation_replaces_the_files_and_keeps_the_correlation():
    model = solver.parse(FILES["assignment"]).with_parameters(**{"stderr e": 4})
    model = pickle.loads(pickle.dumps(model.with_parameters(s=9).with_free_parameters("beta")))
    np.testing.assert_allclose(model.covariance, [[16, 6], [6, 9]])
    scaled = model.with_shock_scale(2)
    assert scaled.covariance[0, 0] == 64 and scaled.standard_deviations == {"e": 4, "u": 3}
    with pytest.raises(solver.ModelError, match="zero or more"):
        model.with_parameters(**{"stderr u": -1})


def test_a_standard_deviation_can_be_swept_and_calibrated():
    model = solver.parse(FILES["assignment"])

    def variance(solution):
        return solution.moments().variance["y"]

    swept = solver.sweep(model, {"stderr u": [0, 1]}, variance, order=1)
    assert swept["value"].tolist() == pytest.approx([4, 7])
    found = solver.calibrate(model, "stderr u", variance, 12, order=1)
    assert found.standard_deviations["u"] == pytest.approx(2)
