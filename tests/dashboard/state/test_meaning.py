"""Typed values mean what the user meant, and go on meaning it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard import pages
from dashboard.charts import Problem, Text
from dashboard.pages.sensitivity import options
from dashboard.pages.sensitivity.measure import Measure
from dashboard.state import standard
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

GUESS = "lessons.certainty_guess"
CALIBRATING = {"page": "sensitivity", "sensitivity.question": "calibrate", "sensitivity.points": 3}


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        (GUESS, "32%", 32),
        (GUESS, "32,5 per cent", 32.5),
        ("lessons.explosion_guess", "82 runs", 82),
        ("sigma", "0,25", 0.25),
        ("gamma", "1,005", 1.005),
        ("periods", "2,000 periods", 2000),
        ("dynamics.gap", "−1,5 s.d.", -1.5),
        ("sensitivity.target", "0,5", "0.5"),
        ("sensitivity.target", "2%", "2"),
        ("welfare.discount", "0,99", "0.99"),
    ],
)
def test_a_unit_and_a_decimal_comma_are_accepted(key, text, value):
    assert Scenario().change({key: text})[key] == value


@given(st.floats(0, 1))
def test_a_decimal_comma_is_a_decimal_point(number):
    assert Scenario().change(sigma=repr(number).replace(".", ","))["sigma"] == number


def test_ranges_take_decimal_commas():
    scenario = Scenario().change({"sensitivity.ranges": "beta=0,9:0,99, gamma=1:2,sigma=0:1"})
    assert options.span(scenario, "beta") == (0.9, 0.99) and options.span(scenario, "sigma")[1] == 1


@pytest.mark.parametrize(
    ("key", "text"), [("sigma", "5%"), ("sigma", "1,2,3"), ("sigma", "2 3"), ("beta", "7,500")]
)
def test_a_text_with_no_one_meaning_is_refused(key, text):
    with pytest.raises(SettingError):
        Scenario().change({key: text})


def test_no_message_names_a_key():
    for setting in (one for settings in standard.PAGES.values() for one in settings):
        (problem,) = Scenario().attempt({setting.key: {"not": "a value"}})[1]
        assert setting.key not in problem and len(problem.partition(" cannot")[0]) > 2, problem


def test_what_was_said_of_one_model_is_forgotten_for_the_next():
    own = {
        "welfare.utility": "log(c)",
        "welfare.discount": "0.5",
        "welfare.consumption": "k",
        "welfare.baseline": "timeless",
        "welfare.rule": Scenario().base.equations[1].name,
        "dynamics.move": "p.alpha",
        "sensitivity.target": "3",
        "sensitivity.ranges": "alpha=0.1:0.2",
    }
    after = Scenario().change(own | {"dynamics.horizon": 30}).change(model="rbc")
    assert dict(after.given) == {"dynamics.horizon": 30, "sensitivity.result": "mean_gap"}


def said(scenario):
    items = (item for card in pages.evaluate(scenario) for item in card.items)
    return [item.text for item in items if isinstance(item, Text | Problem)]


def test_a_typed_target_holds_its_result_and_its_variable():
    typed = Scenario().change(CALIBRATING | {"sensitivity.target": "5"})
    moved = typed.change(order=1, variables=["c"])
    assert (moved["sensitivity.result"], moved["sensitivity.variable"]) == ("mean_gap", "k")


@pytest.mark.parametrize("kept", [False, True])
def test_a_target_keeps_its_units(kept):
    typed = Scenario().change(CALIBRATING | {"sensitivity.target": "5"})
    typed = typed.change(options.keeping(typed)) if kept else typed
    moved = typed.change({"lab.units": "deviation"})
    (answer,) = (text for text in said(typed) if text.startswith("It takes"))
    assert answer in said(moved) and answer in said(Scenario.from_url(moved.to_url())[0])
    assert any("typed with k in levels" in text for text in said(typed.change(logs=["k"])))


def test_a_kept_target_in_an_older_link_takes_the_links_units():
    link = "?sensitivity.kept=std|k|k(-1)|e|0.01|sigma&lab.units=deviation&lab.v=2"
    scenario, problems = Scenario.from_url(link)
    (target,) = options.kept(scenario.change({"lab.units": "percent"}))
    assert not problems and Measure.of(options.in_target_units(target)).unit.kind == "deviation"
