"""Files as people save them, the starting settings, and the model that comes out."""

import codecs
import math
import pickle
from dataclasses import astuple
from pathlib import Path

import pytest

import solver

FILES = Path(__file__).parent / "files"
SAVED = {
    "utf-8": lambda text: text.encode(),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "latin-1": lambda text: text.replace("€", "E").encode("latin-1"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "non-breaking spaces": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    "unicode minus": lambda text: text.replace("-", "\u2212").encode(),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_any_way_of_saving_gives_the_same_model(text, tmp_path, save):
    source = text(first="// Galí, in €\n@#define k = -1", values="rho = 0.9 + @{k}*1e-1;")
    source = source.replace("var x p", "var x (long_name='Größe réelle') p")
    (tmp_path / "m.mod").write_bytes(save(source))
    model = solver.load(tmp_path / "m.mod")
    assert model.fingerprint == solver.parse(text()).fingerprint
    assert model.parameters == pytest.approx({"rho": 0.8, "beta": 0.5})
    assert model.long_names["x"] == "Größe réelle"
    assert model.equations[0].line == 9


@pytest.mark.parametrize(
    "last", ["rho = 0.1;", "@#if open", "@{unknown}", "a = ['x\n/* (", "ramsey_model;", "é\x0c$"]
)
def test_nothing_after_the_first_stoch_simul_matters(text, last):
    assert solver.parse(text(last=last)).parameters["rho"] == 0.9


def test_settings_are_reported_and_not_applied(text):
    model = solver.parse(text(options="(order=3, irf=7, periods=90, pruning, loglinear) p, x"))
    assert astuple(model.settings) == (3, 7, 90, True, True, ("p", "x"))
    assert (model.logs, model.steady_state["p"]) == ((), 2)
    assert astuple(solver.parse(text()).settings) == (None, None, None, False, False, None)
    assert set(astuple(solver.parse(text().replace("stoch_simul;", "")).settings)) == {None}


def test_states_hold_long_lags_and_lagged_shocks(text):
    assert solver.load("growth").states == solver.solve(solver.load("growth")).states
    model = solver.parse(text(equation="p = x(-3) + e(-1);"))
    assert set(model.states) == {"x(-1)", "x(-2)", "x(-3)", "e(-1)"}


def test_derived_parameters_and_shock_sizes_follow_free_ones(text):
    model = solver.parse(text(values="half = rho/2;\nbeta = half;", shocks="var e; stderr half;"))
    moved = model.with_parameters(rho=0.4)
    assert model.free_parameters == ("rho",)
    assert moved.parameters["beta"] == 0.2
    assert moved.covariance[0, 0] == pytest.approx(0.04)
    assert moved.steady_state["p"] == pytest.approx(1.25)
    with pytest.raises(solver.ModelError, match="computed by the file, on line 7"):
        model.with_parameters(beta=0.1)


def test_a_matlab_branch_that_can_be_known_is_followed(text):
    branches = "case_ = 2;\nif case_ == 1\nrho = 0.1;\nelseif case_ ~= 3\nrho = 0.2;\nend"
    assert solver.parse(text(values=branches)).parameters["rho"] == 0.2


def test_perfectly_correlated_shocks_act_as_one(text):
    two = text(
        first="varexo u;",
        equation="p = exp(x(+1) + u(+1));",
        shocks="var e; stderr 0.1; var u; stderr 0.2; corr e, u = 1;",
    )
    model = solver.parse(two)
    assert solver.solve(model).derivative("p", risk=2) == pytest.approx(0.3**2)
    u, e = solver.draw_shocks(model, 50, seed=1).T
    assert u == pytest.approx(2 * e)


def test_growth_in_logs_is_exact_at_first_order():
    model, shocks = solver.load("growth"), [[0.5], [-1.0], [0.3]]
    logged = solver.solve(model.with_logs("k", "c"), order=1).simulate(shocks)["k"]
    exact = solver.exact(model).simulate(shocks)["k"]
    assert [math.exp(value) for value in logged] == pytest.approx(exact, rel=1e-12)


def test_the_text_of_a_model_with_included_files_stands_alone():
    model = solver.load(FILES / "macro_include.mod")
    assert solver.parse(model.text).fingerprint == model.fingerprint
    assert pickle.loads(pickle.dumps(model.with_parameters(rho=0.1))).parameters == {"rho": 0.1}


def test_equations_are_typeset_as_written(text):
    model = solver.parse(text(equation="[name='Price'] p = beta*p(+1)/(1 + x(-2))^2;"))
    assert model.equations[1].name == "Price"
    assert model.equations[1].latex == (
        r"{p}_{t} = \frac{{\beta} \, {p}_{t+1}}{\left(1 + {x}_{t-2}\right)^{2}}"
    )


def test_a_tex_name_cannot_carry_a_command(text):
    model = solver.parse(text().replace("var x p", r"var x $\input{a}$ p $\hat{\pi}$"))
    assert (model.tex_names["x"], model.tex_names["p"]) == ("x", r"\hat{\pi}")


@pytest.mark.parametrize("name", solver.gallery())
def test_a_bundled_model_has_a_steady_state_at_the_ends_of_each_slider(name):
    model, example = solver.load(name), solver.gallery()[name]
    assert set(example.ranges) == set(model.free_parameters)
    assert set(example.variables) <= set(model.variables)
    for parameter, (low, high, _) in example.ranges.items():
        assert low <= model.parameters[parameter] <= high
        for end in (low, high):
            levels = model.with_parameters(**{parameter: end}).steady_state
            assert all(map(math.isfinite, levels.values()))
