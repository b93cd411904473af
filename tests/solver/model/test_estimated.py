"""Files that are written for estimation: which values they open at, and their priors."""

import io
import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from scipy.io import savemat

import solver

MODEL = """var y z; varexo e u; parameters rho slope twice;
rho = 0.1; slope = 1; twice = 2*slope;
model(linear); z = rho*z(-1) + e; y = slope*z + twice*u; end;
shocks; var e; stderr 1; var u; stderr 2; corr e, u = 0.25; end;
"""
BLOCK = """estimated_params;
  rho, beta_pdf, 0.7, 0.1;
  stderr y, 0.5, 0, 1, inv_gamma_pdf, 0.1, 2;
  slope, 1.5, 0, 4, NORMAL_PDF, 1, 0.5;
  stderr e, inv_gamma_pdf, 0.02, inf;
end;
varobs y;
"""
AT_THE_MODE = "estimation(datafile=d, mode_file=saved, mode_compute=0, mh_replic=0);\n"
ESTIMATE, SIMULATE = "estimation(datafile=d);\n", "stoch_simul(irf=0);\n"
CALIBRATION, INITIAL, MODE = (0.1, 1, 1), (0.7, 1.5, 0.02), (0.8, 2, 0.03)


def mode_file(estimates=(0.03, 0.4, 0.8, 2), names=None):
    saved = {"xparam1": np.array(estimates, float)[:, None]}
    if names is not None:
        saved["parameter_names"] = names
    savemat(file := io.BytesIO(), saved)
    return file.getvalue()


def read(text, files=None, **options):
    return solver.parse(
        text, files={"saved.mat": mode_file()} if files is None else files, **options
    )


def numbers(model):
    found = model.parameters["rho"], model.parameters["slope"], model.covariance[0, 0] ** 0.5
    return pytest.approx(found)


@pytest.mark.parametrize(
    ("commands", "expected", "first", "warning"),
    [
        (BLOCK + AT_THE_MODE + SIMULATE, MODE, "mode", None),
        (
            BLOCK + "estimation(mode_file='saved.mat');" + SIMULATE,
            MODE,
            "mode",
            "go on to estimate",
        ),
        (BLOCK + AT_THE_MODE.replace("c=0", "c=9") + SIMULATE, MODE, "mode", "go on to estimate"),
        (BLOCK + ESTIMATE + SIMULATE, INITIAL, "initial", "not estimates"),
        (BLOCK + "estimation(mode_compute=0, mh_replic=0);" + SIMULATE, INITIAL, "initial", None),
        (
            BLOCK + "method_of_moments(mom_method=GMM);" + SIMULATE,
            INITIAL,
            "initial",
            "not estimates",
        ),
        (BLOCK + AT_THE_MODE.replace("saved", "lost") + SIMULATE, INITIAL, "initial", "`lost.mat`"),
        (SIMULATE + BLOCK + AT_THE_MODE, CALIBRATION, "calibration", None),
        (BLOCK + SIMULATE, CALIBRATION, "calibration", None),
        (BLOCK + AT_THE_MODE, CALIBRATION, "mode", 'values="mode"'),
        (BLOCK + "identification;\n" + AT_THE_MODE, CALIBRATION, "mode", 'values="mode"'),
        (BLOCK, CALIBRATION, "initial", 'values="initial"'),
    ],
)
def test_the_default_values_and_the_warning(commands, expected, first, warning):
    model = read(MODEL + commands)
    assert expected == numbers(model)
    assert model.available_values[0] == first
    assert any(warning in said for said in model.warnings) if warning else not model.warnings


@pytest.mark.parametrize(
    "commands",
    [BLOCK + AT_THE_MODE + SIMULATE, SIMULATE + BLOCK + AT_THE_MODE, BLOCK + AT_THE_MODE],
)
def test_every_choice_holds_wherever_the_commands_stand(commands):
    for values, expected in (("calibration", CALIBRATION), ("initial", INITIAL), ("mode", MODE)):
        model = read(MODEL + commands, values=values)
        assert model.values == values and expected == numbers(model)
        assert expected == numbers(pickle.loads(pickle.dumps(model)))
        assert model.with_parameters(rho=0.3).parameters["rho"] == 0.3


def test_each_run_has_the_values_of_its_place():
    text = MODEL + SIMULATE + BLOCK + AT_THE_MODE + "slope = 3;\n" + SIMULATE
    assert numbers(read(text)) == CALIBRATION
    assert numbers(read(text, run=2)) == (0.8, 3, 0.03)


def test_what_estimation_leaves_alone_is_as_in_dynare():
    model = read(MODEL + BLOCK + AT_THE_MODE + SIMULATE)
    assert model.parameters["twice"] == 2
    inherited = read(MODEL + BLOCK + "estimation(order=1, loglinear);" + SIMULATE).settings
    assert inherited.loglinear and inherited.order is None
    assert model.covariance[0, 1] == pytest.approx(0.25 * 0.03 * 2)
    fixed = read(
        MODEL.replace("corr e, u = 0.25", "var e, u = 0.01") + BLOCK + AT_THE_MODE + SIMULATE
    )
    assert fixed.covariance[0, 1] == pytest.approx(0.01)


def test_an_incomplete_calibration_gives_way_to_the_estimates():
    text = MODEL.replace("rho = 0.1; ", "") + BLOCK + AT_THE_MODE
    assert numbers(read(text)) == MODE and read(text).available_values == ("mode", "initial")
    with pytest.raises(solver.ModelError) as error:
        read(text, values="calibration")
    assert error.value.missing_parameters == ("rho",)


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ("estimated_params; rho, 0.3; slope, 2, 0, 5; stderr e, 0.4; end;", (0.3, 2, 0.4)),
        ("estimated_params; rho, , 0, 1, beta_pdf, 0.6, 0.1, , , 0.3; end;", (0.6, 1, 1)),
        ("estimated_params; rho, uniform_pdf, , , 0.2, 0.6; end;", (0.4, 1, 1)),
        ("estimated_params; rho, min(slope, 0.3), , , gamma_pdf, 1, 1; end;", (0.3, 1, 1)),
        ("estimated_params; dsge_prior_weight, uniform_pdf, , , 0, 2; rho, 0.3; end;", (0.3, 1, 1)),
        (BLOCK + "estimated_params_init; rho, 0.2; stderr e, 3; twice, 9; end;", (0.2, 1.5, 3)),
        (BLOCK + "estimated_params_init(use_calibration); end;", (0.1, 1.5, 1)),
        (BLOCK + "estimated_params_remove; slope; stderr e; end;", (0.7, 1, 1)),
        (BLOCK + "estimated_params; stderr u, 1; end;", INITIAL),
        (BLOCK + "estimated_params(overwrite); stderr u, 1; end;", CALIBRATION),
        (BLOCK + "estimated_params; rho, 0.3; end;", (0.3, 1, 1)),
    ],
)
def test_the_forms_of_the_blocks(blocks, expected):
    assert numbers(read(MODEL + blocks + ESTIMATE + SIMULATE)) == expected


@pytest.mark.parametrize(
    "names",
    [
        np.array(["slope", "old", "corr e, u", "e", "rho"], object),
        np.array(["slope    ", "old      ", "CC_u_e   ", "SE_e     ", "rho      "]),
    ],
)
def test_a_mode_file_with_names_may_have_any_order(names):
    block = BLOCK.replace("end;", "corr e, u, 0.1; end;")
    files = {"saved.mat": mode_file([2, 7, -0.5, 0.03, 0.8], names)}
    model = read(MODEL + block + AT_THE_MODE + SIMULATE, files)
    assert numbers(model) == MODE and model.covariance[0, 1] == pytest.approx(-0.5 * 0.03 * 2)
    assert "lacks `stderr y`" in model.warnings[0]


def test_a_mode_file_without_names_has_dynares_order():
    block = BLOCK.replace("rho,", "corr e, u, 0.1; rho,")
    files = {"saved.mat": mode_file([0.03, 0.4, -0.5, 0.8, 2])}
    model = read(MODEL + block + AT_THE_MODE + SIMULATE, files)
    assert numbers(model) == MODE and model.covariance[0, 1] == pytest.approx(-0.5 * 0.03 * 2)


@pytest.mark.parametrize("path", ["model_mode.mat", "model/Output/model_mode.mat"])
def test_the_mode_of_an_earlier_estimation_is_found(path):
    model = read(MODEL + BLOCK + ESTIMATE + SIMULATE, {path: mode_file()})
    assert numbers(model) == MODE and list(model.files) == [path]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (mode_file([1, 2]), "2 estimates with no names"),
        (mode_file([1, 2, math.nan, 4]), "not a number"),
        (mode_file([1], np.array(["other"], object)), "none of the estimated"),
        (b"MATLAB 5.0 and then nothing", "damaged"),
    ],
)
def test_a_wrong_mode_file_is_never_used(content, words):
    text, files = MODEL + BLOCK + AT_THE_MODE + SIMULATE, {"saved.mat": content}
    model = read(text, files)
    assert numbers(model) == INITIAL and words in model.warnings[0]
    with pytest.raises(solver.ModelError, match=words):
        read(text, files, values="mode")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rh, 0.5;", "Did you mean `rho`"),
        ("rho, 0.5, 0;", "cannot be read"),
        ("rho, beta_pdf, 0.5;", "cannot be read"),
        ("rho, cauchy_pdf, 0.5, 1;", "shape of a prior"),
        ("rho, nowhere;", "`nowhere`"),
    ],
)
def test_a_faulty_block_matters_only_if_its_values_are_wanted(line, words):
    text = f"{MODEL}estimated_params; {line} end;\n{ESTIMATE}"
    assert numbers(read(text)) == CALIBRATION and words in read(text).warnings[0]
    with pytest.raises(solver.ModelError, match=words):
        read(text + SIMULATE)


@pytest.mark.parametrize(
    ("values", "words"),
    [("mode", "no `estimated_params`"), ("best", "must be"), ({}, "parameters=")],
)
def test_a_choice_that_the_file_lacks(values, words):
    with pytest.raises(solver.ModelError, match=words):
        read(MODEL, values=values)


def prior(line):
    return read(f"{MODEL}estimated_params; rho, {line}; end;").priors["rho"]


@given(
    st.sampled_from(["beta", "gamma", "normal", "uniform", "inv_gamma", "inv_gamma2", "weibull"]),
    st.floats(0.3, 0.7),
    st.floats(0.02, 0.1),
    st.booleans(),
)
def test_a_prior_has_the_mean_and_deviation_that_it_was_given(shape, mean, std, shifted):
    ends = {"normal": "", "uniform": "", "beta": ", -1, 2"}.get(shape, ", -0.5") if shifted else ""
    quantile = prior(f"{shape}_pdf, {mean!r}, {std!r}{ends}").ppf
    assert integrate.quad(quantile, 0, 1)[0] == pytest.approx(mean, rel=1e-6)
    variance = integrate.quad(lambda p: (quantile(p) - mean) ** 2, 0, 1, limit=200)[0]
    assert variance == pytest.approx(std**2, rel=1e-4)


def test_bounds_truncate_a_prior_or_stand_for_one():
    half_normal = prior("0.1, 0, inf, normal_pdf, 0, 1")
    assert half_normal.ppf([0, 0.5]) == pytest.approx([0, 0.6744897502])
    assert prior("0.1, -1, 3").ppf([0, 0.25, 1]).tolist() == [-1, 0, 3]
    assert integrate.quad(prior("inv_gamma_pdf, 0.02, inf").ppf, 0, 1)[0] == pytest.approx(0.02)
    bounded = read(MODEL + BLOCK + "estimated_params_bounds; rho, 0.5, 0.9; end;").priors
    assert bounded["rho"].ppf([0, 1]) == pytest.approx([0.5, 0.9])
    assert not read(f"{MODEL}estimated_params; rho, beta_pdf, 0.5, 0.9; slope, 1; end;").priors


def test_sobol_indices_draw_from_the_priors():
    block = "estimated_params; rho, normal_pdf, 0, 0.1; slope, gamma_pdf, 1, 0.2; end;"
    model = read(MODEL + block)

    def total(solution):
        return solution.model.parameters["rho"] + solution.model.parameters["slope"]

    table = solver.sensitivity(model, model.priors, total, order=1, draws=256)
    assert table["total"].tolist() == pytest.approx([0.2, 0.8], abs=0.02)


def test_reading_a_file_compiles_nothing(tmp_path):
    (tmp_path / "m.mod").write_text(MODEL + "rho = exp(-1)^2;" + BLOCK + ESTIMATE + SIMULATE)
    code = f"import solver; solver.load({str(tmp_path / 'm.mod')!r})"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    subprocess.run([sys.executable, "-c", code], env=os.environ | cache, check=True)
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("last", ["7 NaN", "3 + 4, NaN"])
def test_a_long_table_of_numbers_is_read_as_any_matrix(last):
    rows = "\n".join(f"{t}.5e-1, -{t};" for t in range(60))
    code = f"data = [{rows}\n{last}]';\ndata(2, 1) = 5; slope = data(2, 4) + data(1, 61) + data(2);"
    model = read(MODEL + "load_data;\nset_param_value('slope', slope);", {"load_data.m": code})
    assert model.parameters["slope"] == -3 + 7 + 5


@pytest.mark.parametrize(
    "commands",
    [
        "options_.mode_file = 'saved';\nestimation(mode_compute=0, mh_replic=0);\n" + SIMULATE,
        ESTIMATE + AT_THE_MODE,
        SIMULATE + ESTIMATE + AT_THE_MODE,
    ],
)
def test_the_mode_file_may_be_named_in_the_options_or_by_a_second_command(commands):
    assert numbers(read(MODEL + BLOCK + commands, values="mode")) == MODE


def test_values_that_dynare_might_not_use_get_a_warning():
    fixed = "estimation(mode_compute=0, mh_replic=0);\n" + SIMULATE
    assert (
        "does not name" in read(MODEL + BLOCK + fixed, {"model_mode.mat": mode_file()}).warnings[0]
    )
    assert "is not run" in read(MODEL + ESTIMATE + SIMULATE).warnings[0]
    assert not read(MODEL + fixed).warnings
