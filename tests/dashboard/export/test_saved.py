"""Lists of slides as files."""

import json
import random
from pathlib import Path

import pytest

from dashboard.export import slide_file
from dashboard.state.settings import SettingError

RELEASED = Path(__file__).parents[2] / "released"
VERSION_1 = (RELEASED / "slides-version-1.json").read_text("utf-8")


def test_a_version_1_file_opens():
    small, large, own, again = slide_file.loads(VERSION_1)
    assert [s.name for s in (small, large, own, again)] == ["σ small", "<b>x</b>", "=1+1", "50%_&"]
    assert (small.scenario.name, small.scenario["sigma"]) == ("growth", 0.1)
    assert (large.scenario.order, large.scenario.seed, large.scenario.logs) == (4, 7, ("k",))
    assert large.scenario["compare.view"] == "paths"
    assert (own.scenario.page, own.scenario.model.steady_state["x"]) == ("model", 2)
    assert again.scenario.model.steady_state["x"] == pytest.approx(10)


def test_a_version_2_file_opens_whole():
    first, own = slide_file.loads((RELEASED / "slides-version-2.json").read_bytes())
    assert (first.caption, first.enlarged, first.live) == ("NP explodes.", "responses", ("sigma",))
    chart = first.cards()[-1].items[0]
    starts = {layer.pinned: layer.y[0] for layer in chart.layers if layer.label == "TP"}
    assert starts == pytest.approx({True: 10.5, False: 34.5}) and chart.y_range == (-5, 50)
    assert (own.scenario.page, own.scenario.model.steady_state["x"]) == ("report", pytest.approx(4))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_reopens_identically(encoding):
    slides = slide_file.loads(VERSION_1.replace("\n", "\r\n").encode(encoding))
    assert slide_file.loads(slide_file.dumps(slides)) == slides == slide_file.loads(VERSION_1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 5', "has version 5.*Upgrade"),
        ('"version": 1', '"version": "1"', "damaged: its version"),
        ('"texts"', "texts", "damaged: it is not valid JSON at line"),
        ("perturbation-lab slides", "other", "not a list of slides"),
        ('"slides":', '"slide":', "its slides are missing"),
        ('"name": "=1+1"', '"name": 2', "slide 3 lacks"),
        ('"text": 0', '"text": 1', "the model of slide 3 is missing"),
        ('"order": 4', '"order": 40', "Slide 2, “<b>x</b>”.*Order cannot be “40”"),
        ('"sigma": 0.1', '"sigma": NaN', "Slide 1.*finite"),
        ('"growth"', '"grwth"', "no bundled model"),
        ("rho*x", "rh*x", "Slide 3.*Did you mean `rho`"),
        ("{", "[" * 100_000, "damaged"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_or_newer_file_is_explained(old, new, words):
    assert old in VERSION_1
    with pytest.raises(SettingError, match=words):
        slide_file.loads(VERSION_1.replace(old, new, 1).encode())


def test_any_value_in_any_place_gives_slides_or_a_message():
    generator, refused = random.Random(0), 0
    for _ in range(300):
        holder = data = json.loads(VERSION_1)
        while True:
            key = generator.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not isinstance(holder[key], dict | list) or generator.random() < 0.1:
                break
            holder = holder[key]
        holder[key] = generator.choice([None, True, -1, 10**400, "", "\ud800", [], [[]], {"a": 1}])
        try:
            slide_file.dumps(slide_file.loads(json.dumps(data)))
        except SettingError:
            refused += 1
    assert 200 < refused < 300


def test_a_list_that_could_not_be_reopened_is_not_made():
    with pytest.raises(SettingError, match="200 slides"):
        slide_file.dumps(slide_file.loads(VERSION_1) * 51)


def test_a_legacy_encoding_is_not_guessed():
    with pytest.raises(SettingError, match="not in UTF-8"):
        slide_file.loads(VERSION_1.encode("cp1253"))


def test_a_default_that_has_since_changed_does_not_change_a_slide():
    data = json.loads((RELEASED / "slides-version-2.json").read_bytes())
    data["slides"][0]["setting"] |= {"alpha": 0.2, "periods": 700}
    scenario = slide_file.loads(json.dumps(data))[0].scenario
    assert (scenario["alpha"], scenario.periods, scenario.burn_in) == (0.2, 700, 500)
