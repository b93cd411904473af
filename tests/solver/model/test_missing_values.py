"""Parameters without a value are listed at once, and can be supplied."""

import pickle

import pytest

import solver

MODEL = """var y; varexo e; parameters a b c sig unused;
{}
model; y = a*y(-1) + b + c + e; end;
shocks; var e; stderr sig; end;
stoch_simul(order=1);
"""
GIVEN = {"a": 0.5, "b": 1.0, "c": 2.0, "sig": 0.1}
STEADY_FILE = """function [ys, params, check] = model_steadystate(ys, exo, M_, options_)
params = M_.params; check = 0;
for i = 1:M_.param_nbr, eval([M_.param_names{i} ' = params(i);']); end
c = 2*b;
ys = %s;
params(3) = c;
"""


@pytest.mark.parametrize(
    ("values", "files", "missing", "file"),
    [
        ("", {}, "a b c sig", ""),
        ("a = 0.5; c = 2*b;", {}, "b sig", ""),
        ("load saved;\nset_param_value('a', a);\nb = 1; c = 2*b;", {}, "a sig", "saved.mat"),
        ("s = load('saved');\nb = s.b; c = 2*b; a = 0.5; sig = s.sig;", {}, "b sig", "saved.mat"),
        ("calibration;\nb = 1; c = 2*b;", {}, "a sig", "calibration.m"),
        ("load_params_and_steady_state('kept.txt');\nc = 2*b;", {}, "a b sig", "kept.txt"),
        ("sig = 0.1;", {"model_steadystate.m": STEADY_FILE % "(b + c)/(1 - a)"}, "a b", ""),
        (
            "sig = 0.1;\nsteady;",
            {"model_steadystate.m": STEADY_FILE % "fzero(@(y) a*y + b + c - y, [0 50])"},
            "a b",
            "",
        ),
    ],
)
def test_what_is_listed_is_enough(values, files, missing, file):
    with pytest.raises(solver.ModelError) as caught:
        solver.parse(MODEL.format(values), files=files)
    error = caught.value
    assert error.missing_parameters == tuple(missing.split())
    assert getattr(error, "missing", "") == file
    assert all(f"`{name}`" in str(error) for name in error.missing_parameters)
    assert pickle.loads(pickle.dumps(error)).missing_parameters == error.missing_parameters

    supplied = {name: GIVEN[name] for name in error.missing_parameters}
    model = solver.parse(MODEL.format(values), files=files, parameters=supplied)
    model = pickle.loads(pickle.dumps(model))
    assert model.steady_state["y"] == pytest.approx(6)
    assert model.covariance[0, 0] == pytest.approx(0.01)
    assert set(supplied) <= set(model.free_parameters)
    assert model.with_parameters(a=0.75).steady_state["y"] == pytest.approx(12)


def test_the_others_are_still_asked_for_and_formulas_follow():
    text = MODEL.format("c = 2*b;")
    with pytest.raises(solver.ModelError) as caught:
        solver.parse(text, parameters={"b": 1})
    assert caught.value.missing_parameters == ("a", "sig")
    model = solver.parse(text, parameters={"a": 0, "b": 1, "sig": 1})
    assert model.with_parameters(b=3).parameters["c"] == 6


def test_a_parameter_that_has_a_value_is_changed_as_by_with_parameters():
    assert solver.load("growth", parameters={"gamma": 3}).parameters["gamma"] == 3
    with pytest.raises(solver.ModelError, match="Did you mean `gamma`"):
        solver.load("growth", parameters={"gama": 3})
    with pytest.raises(solver.ModelError, match="computed by the file"):
        solver.parse(MODEL.format("c = 2*b;"), parameters=GIVEN | {"c": 5})
    with pytest.raises(solver.ModelError, match="finite number"):
        solver.load("growth", parameters={"gamma": "3"})


def test_a_script_that_is_skipped_gets_a_warning():
    model = solver.parse(MODEL.format("calibration;"), parameters=GIVEN)
    assert "calibration.m" in model.warnings[0]


def test_a_target_that_only_the_steady_state_file_reads_is_asked_for():
    text = MODEL.format("a = 0.5; b = 1; sig = 0.1;")
    files = {"model_steadystate.m": STEADY_FILE % "6*unused"}
    with pytest.raises(solver.ModelError) as caught:
        solver.parse(text, files=files)
    assert caught.value.missing_parameters == ("unused",)
    assert solver.parse(text, files=files, parameters={"unused": 1}).steady_state["y"] == 6
