import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solver
from dashboard import pages
from dashboard.state import limits, standard
from dashboard.state.parameters.ranges import guess_range
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

CLASHING = """
var y; varexo e; parameters order rho half;
order = 2; rho = 0.5; half = rho/2;
model; y = half*y(-1) + order*e; end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=3, irf=7, periods=300);
"""


def own(text=CLASHING):
    return Scenario().with_model("mine", text)


def test_a_url_sets_model_parameter_order_and_scheme():
    scenario, problems = Scenario.from_url("?model=growth&sigma=1.5&order=4&scheme=np")
    assert not problems
    assert (scenario.order, scenario.scheme) == (4, "np")
    assert scenario.model.covariance[0, 0] == pytest.approx(2.25)


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        ("order=99", "from 1 to 8"),
        ("order=2.5", "whole number"),
        ("alpha=abc", "a number"),
        ("alpha=nan", "finite"),
        ("alpah=0.3", "Did you mean alpha"),
        ("scheme=fast", "tp, ls, np"),
        ("variables=k,nothing", "one of k, c, z"),
        ("variables=", "from 1 to 4"),
        ("model=../../pyproject.toml", "no bundled model"),
        ("page=nowhere", "one of model"),
        ("compare.view=x", "differences"),
        ("burn_in=5000", "from 0 to 4990"),
    ],
)
def test_a_bad_key_is_reported_and_the_others_apply(bad, said):
    scenario, problems = Scenario.from_url(f"?gamma=2&{bad}&sigma=0.1")
    assert len(problems) == 1 and said in problems[0]
    assert scenario == Scenario().change({"lab.v": 1}, gamma=2, sigma=0.1)


def test_the_order_of_keys_does_not_matter():
    scenario, problems = Scenario.from_url("?burn_in=7000&periods=8000")
    assert not problems and scenario.burn_in == 7000


def test_a_burn_in_that_no_longer_fits_returns_to_its_default():
    assert Scenario().change(burn_in=4000).change(periods=200).burn_in == 20


def test_the_file_gives_the_starting_settings():
    scenario = own()
    assert (scenario.order, scenario.periods, scenario["compare.horizon"]) == (3, 300, 7)


def test_a_parameter_named_like_a_setting_takes_a_prefix():
    scenario = own().change({"order": 1, "p.order": 5, "p.rho": 0.2})
    assert scenario.order == 1
    assert dict(scenario.model.parameters) == {"order": 5, "rho": 0.2, "half": 0.1}
    assert "&p.order=5&rho=0.2" in scenario.to_url()


def test_a_parameter_with_a_formula_can_be_overridden_and_reset():
    assert own().change(half=0.1).model.parameters["half"] == 0.1
    assert own().change(half=0.1).change(half=None) == own()


def test_another_model_keeps_the_page_and_looks_only():
    scenario = Scenario().change(sigma=1, order=5, theme="dark", variables=["z"])
    assert scenario.change(model="prescott").given == (("theme", "dark"),)


def test_a_link_that_is_cut_short_is_not_taken_for_the_bundled_model_in_silence():
    url = Scenario().with_model("growth", CLASHING).to_url()
    _, problems = Scenario.from_url(url[:-20])
    assert "cut short" in problems[0]


def test_a_url_without_a_model_keeps_the_one_from_the_command_line():
    scenario, problems = Scenario.from_url("?rho=0.1", own())
    assert not problems and scenario.text == CLASHING and scenario["rho"] == 0.1


def test_the_draws_stay_fixed_while_a_slider_moves():
    small, large = (Scenario().change(sigma=s, gamma=3 * s).shocks() for s in (0.5, 1.5))
    assert large == pytest.approx(3 * small)


def test_a_class_gets_tighter_limits(monkeypatch):
    monkeypatch.setattr(limits, "_current", limits.SHARED)
    with pytest.raises(SettingError, match="from 20 to 10000"):
        Scenario().change(periods=10_001)
    with pytest.raises(SettingError, match="limit is 200,000"):
        own(CLASHING + " " * 200_000)
    with pytest.raises(solver.LimitError, match="highest order that fits"):
        Scenario("new_keynesian").solve(8)


@pytest.mark.parametrize("page", pages.available())
def test_a_pages_keys_are_its_own_and_its_defaults_are_valid(page):
    declared = pages.find(page).settings
    assert len({setting.key for setting in declared}) == len(declared)
    for setting in declared:
        assert setting.key.startswith(f"{page}.")
        for name in solver.gallery():
            scenario = Scenario(name).change(page=page)
            if (default := scenario[setting]) != "":
                assert setting.check(default, scenario) == default


@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e150, max_value=1e150))
@settings(derandomize=True, deadline=None)
def test_a_guessed_range_holds_its_value(value):
    low, high, step = guess_range(value)
    assert low <= value <= high and 0 < step <= (high - low) / 20


@given(
    st.fixed_dictionaries(
        {},
        optional={
            "rho": st.floats(allow_nan=False, allow_infinity=False),
            "p.order": st.floats(-5, 5),
            "order": st.integers(1, 8),
            "seed": st.integers(0, 2**32 - 1),
            "logs": st.sampled_from([(), ("y",)]),
            "lock": st.booleans(),
            "compare.view": st.sampled_from(["paths", "errors"]),
        },
    ),
    st.text(min_size=1, max_size=20),
)
@settings(derandomize=True, deadline=None, max_examples=40)
def test_url_and_dict_give_the_scenario_back(changes, name):
    scenario = Scenario().with_model(name, CLASHING + "// σ <b>&#").change(changes)
    assert Scenario.from_url(scenario.to_url()) == (scenario, [])
    assert Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@given(st.dictionaries(st.sampled_from([*standard.SETTINGS, "model", "text", "alpha", "x"]), JSON))
@settings(derandomize=True, deadline=None, max_examples=150)
def test_any_data_is_applied_or_reported(changes):
    scenario, _ = Scenario().attempt(changes)
    assert Scenario.from_url(scenario.to_url()) == (scenario, [])
