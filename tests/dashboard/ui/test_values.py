"""Estimated models and missing values in a tab: the choice survives links, slides and reloads."""

import io
import subprocess
import sys
from urllib.parse import urlencode

import numpy as np
import pytest
from scipy import stats
from scipy.io import savemat

import solver
from dashboard.export.script import script
from dashboard.pages.overlay import evaluate_with
from dashboard.pages.sensitivity import options, sobol
from dashboard.state.opening import draft_of, start_for
from dashboard.state.scenario import Scenario
from dashboard.state.sources.project import RUN_KEY, VALUES_KEY, pack
from dashboard.ui.sidebar import sections

ESTIMATED = """var y; varexo e; parameters rho slope fixed;
rho = 0.1; slope = 1; fixed = 3;
model(linear); y = rho*y(-1) + slope*fixed*e; end;
shocks; var e; stderr 1; end;
estimated_params; rho, beta_pdf, 0.7, 0.1; slope, 1.5, 0, 4; end;
estimation(datafile=d, mode_file=saved, mode_compute=0, mh_replic=0);
"""
UNFINISHED = """var y; varexo e; parameters a b twice;
twice = 2*b;
model; y = a*y(-1) + twice + e; end;
shocks; var e; stderr 1; end;
"""


def mode_file():
    savemat(file := io.BytesIO(), {"xparam1": np.array([[0.8], [2.0]])})
    return file.getvalue()


def menu(user):
    top = sections(user.tab.scenario, {}, user.tab.user_models)[0].controls
    (found,) = (one for one in top if getattr(one, "key", "") == VALUES_KEY)
    return found.default, list(found.options)


def test_a_dropped_file_opens_at_the_best_values_that_it_has(user):
    assert user.drop({"m.mod": ESTIMATED})["rho"] == 0.7
    assert menu(user) == ("initial", ["initial", "calibration"])
    assert "saved.mat" in user.tab.scenario.warnings()[0]
    user.reload()
    assert user.drop({"saved.mat": mode_file()})["rho"] == 0.8
    assert menu(user)[0] == "mode" and not user.tab.scenario.warnings()
    assert user.tab.scenario.title == "m, estimated mode"


def test_a_choice_outlasts_an_edit_a_reload_and_a_slide(user):
    user.drop({"m.mod": ESTIMATED, "saved.mat": mode_file()})
    user.set("fixed", 4)
    user.do(user.tab.kept.toggle_pin)
    assert user.set(VALUES_KEY, "calibration")["rho"] == 0.1
    assert "Values menu" in user.tab.scenario.warnings()[0]
    user.do(user.tab.user_models.edit, ESTIMATED + "// A comment.")
    scenario = user.reload().scenario
    assert (scenario["rho"], scenario["fixed"], user.tab.scenarios[0].scenario["rho"]) == (
        0.1,
        4,
        0.8,
    )
    assert len(user.tab.user_models.kept) == 1
    assert Scenario.from_dict(user.tab.scenarios[0].scenario.to_dict())["rho"] == 0.8


def test_an_old_link_keeps_its_values_and_its_ranges(user):
    query = urlencode({"model": "m", "page": "sensitivity", "lab.v": 4})
    old = user.open(f"?{query}#text={pack(ESTIMATED)}").scenario
    assert old["rho"] == 0.1 and menu(user)[0] == "calibration"
    assert options.span(old, "slope") == (0, 3) and set(sobol.box(old)) == set(old.sliders)
    assert user.do(user.tab.user_models.edit, ESTIMATED + "\n")["rho"] == 0.1


def test_priors_give_the_sliders_their_ranges_and_sobol_its_draws(user):
    scenario = user.drop({"m.mod": ESTIMATED})
    rho, slope = scenario.sliders["rho"], scenario.sliders["slope"]
    assert (slope.low, slope.high) == (0, 4)
    assert (rho.low, rho.high) == pytest.approx(stats.beta(14, 6).interval(0.99), abs=rho.step)
    changes = {"page": "sensitivity", options.QUESTION.key: "sobol", options.DRAWS.key: "128"}
    scenario = scenario.change(changes | {options.RANGES.key: "slope=1:2"})
    assert sobol.box(scenario) == {"rho": scenario.base.priors["rho"], "slope": (1, 2)}
    (card,) = (card for card in evaluate_with(scenario, ()) if card.key == "sobol")
    assert "drawn from its prior" in card.note


def test_missing_values_are_asked_for_together(user):
    models = user.tab.user_models
    user.drop({"m.mod": UNFINISHED})
    assert models.error.missing_parameters == ("a", "b")
    user.do(models.supply, "a", "half")
    assert "a cannot be" in user.errors()
    user.do(models.supply, "a", "0,5")
    models = user.reload().user_models
    assert models.error.missing_parameters == ("a", "b")
    scenario = user.do(models.supply, "b", "3")
    assert not models.error and scenario.model.steady_state["y"] == pytest.approx(12)
    assert user.reload().scenario == scenario and len(user.tab.user_models.kept) == 1
    written = solver.parse(user.tab.model_file(with_values=True)[1])
    assert written.parameters == {"a": 0.5, "b": 3, "twice": 6}
    edited = UNFINISHED.replace("twice = ", "b = 1; twice = ")
    assert user.do(user.tab.user_models.edit, edited).base.parameters["twice"] == 2


def test_a_moved_estimate_is_written_after_the_estimation(user):
    user.drop({"m.mod": ESTIMATED + "stoch_simul;\n"})
    user.set("rho", 0.55)
    assert solver.parse(user.tab.model_file(with_values=True)[1]).parameters["rho"] == 0.55


def test_python_the_command_and_scripts_keep_the_values(tmp_path):
    (tmp_path / "m.mod").write_text(ESTIMATED.replace("fixed = 3;", ""))
    (tmp_path / "saved.mat").write_bytes(mode_file())
    model = solver.load(tmp_path / "m.mod", values="initial", parameters={"fixed": 2})
    scenario = Scenario.from_url(start_for(model).change(page="model").to_url())[0]
    assert scenario.model.parameters == {"rho": 0.7, "slope": 1.5, "fixed": 2}
    done = subprocess.run([sys.executable, "-c", script(scenario)], capture_output=True, text=True)
    assert "y(-1),0.7" in done.stdout.partition("On the page")[0], done.stderr
    draft = draft_of(str(tmp_path / "m.mod"), None, 1).supplying("fixed", 1)
    assert draft.read(Scenario()).base.values == "mode"
    (tmp_path / "m.mod").write_text(ESTIMATED)
    assert start_for(tmp_path / "m.mod")["rho"] == 0.8


@pytest.mark.parametrize("code", ["ys = vpasolve(1);", "error('none');"])
def test_without_a_steady_state_there_are_still_equations_residuals_and_sliders(user, code):
    text = UNFINISHED.replace("twice = 2*b;", "a = 0.5; twice = 1;") + "initval; y = 6; end;"
    steady = f"function [ys, check] = m_steadystate(ys, exo)\ncheck = 0; {code}"
    user.do(user.tab.take, [("m.mod", text.encode()), ("m_steadystate.m", steady.encode())])
    scenario, cards = user.tab.scenario, {card.key: card for card in user.tab.cards}
    assert scenario.page == "model" and list(scenario.sliders) == ["a", "twice"]
    problem, table = cards["steady"].items
    assert "line 2" in problem.text and table.rows == [["equation 1", 2.0]]
    assert len(cards["equations"].items) == 1


def test_a_later_run_may_ask_for_values_of_its_own(user):
    later = "s = load('lost');\na = s.a;\nstoch_simul;"
    user.drop(
        {
            "m.mod": UNFINISHED.replace("twice = ", "a = 0; b = 1; twice = ")
            + "stoch_simul;\n"
            + later
        }
    )
    user.set(RUN_KEY, 2)
    assert user.tab.user_models.error.missing_parameters == ("a",)
    scenario = user.do(user.tab.user_models.supply, "a", "0.5")
    assert (scenario.run, scenario["a"]) == (2, 0.5)
