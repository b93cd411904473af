import base64
import gzip
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard.charts.renderers.glyphs import Glyph
from dashboard.export import publish, slide_file
from dashboard.export.page import problem_set
from dashboard.export.publish import frames
from dashboard.export.publish.packing import Pool
from dashboard.export.publish.screens import grid_of
from dashboard.export.publish.slider_grid import FEWEST, Grid, live_control
from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import exercises
from dashboard.pages.job import Job
from dashboard.serving.cli import main
from dashboard.slides.slide import Slide
from dashboard.state.scenario import Scenario

START = Scenario().change(periods=100, sigma=0.333)
KEYS = ["alpha", "beta", "gamma", "sigma", "order", "scheme"]


@given(st.lists(st.sampled_from(KEYS), unique=True), st.integers(40, 2000))
def test_a_grid_fits_keeps_its_ends_and_reaches_every_stop(keys, most):
    whole = [live_control(START.setting(key), START) for key in keys]
    grid = Grid.within(whole, most)
    points = grid.points()
    assert len(points) == len(set(points)) == len(grid) <= most and not grid.changes(points[0])
    lowest = grid.changes((0,) * len(keys))
    assert [START.change(lowest)[key] for key in keys] == [one.values[0] for one in whole]
    for place, (one, full) in enumerate(zip(grid.live_controls, whole, strict=True)):
        assert {point[place] for point in points} == set(range(len(one.values)))
        assert {full.values[0], full.start, full.values[-1]} <= set(one.values) <= set(full.values)
        assert len(one.values) >= min(FEWEST, len(full.values))


def test_two_sliders_move_together_and_four_take_turns():
    assert not grid_of(Slide("", START, live=("gamma", "sigma", "scheme"))).turns
    assert Slide("", START).live_controls == KEYS
    assert grid_of(Slide("", START)).turns == {0, 1, 2, 3}
    assert "scheme" not in Slide("", START.change(page="welfare")).live_controls


def test_a_lesson_has_the_values_that_its_texts_ask_for():
    screens = [screen for screen in publish.of_lessons() if len(screen.layers) == 2]
    parts = [part for lesson in LESSONS for part in lesson.parts.values()]
    for screen, part in zip(screens, parts, strict=True):
        for control in part.controls:
            asked = [*part.quoted.get(control, ()), part.prediction.at.get(control)]
            assert set(asked) - {None} <= set(screen.live_controls[control.key].values)


def test_all_the_lessons_fit_in_20_mb():
    said = publish.cost(publish.of_lessons(), Job()).said()
    assert 5 < float(re.search(r"([\d.]+) MB", said)[1]) < 20


def test_a_long_path_keeps_its_extremes_and_its_end():
    x, y = np.arange(9001.0), np.random.default_rng(0).normal(size=9001)
    y[7000:] = np.nan
    kept = frames._data(Glyph("line", "", {"x": x, "y": y}, {}))
    np.testing.assert_array_equal(kept["y"], y[kept["x"].astype(int)])
    assert len(kept["x"]) < 700 and {6999, np.nanargmax(y), np.nanargmin(y)} <= set(kept["x"])


def test_the_command_tells_the_size_first(tmp_path, capsys):
    talk, out = tmp_path / "talk.json", tmp_path / "out.html"
    talk.write_text(slide_file.dumps([Slide("</script><b>", START)]))
    assert main(["publish", str(talk), str(out), "--live", "sigma", "--settings", "12"]) == 0
    told, written = map(float, re.findall(r"([\d.]+) MB", capsys.readouterr().out))
    assert math.isclose(told, written, rel_tol=0.1) and "<b>" not in out.read_text()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["nothing.json", "out.html"], "cannot use nothing.json"),
        (["lessons", "talk.json"], "End it with .html"),
        (["lessons", "no/out.html"], "a folder that exists"),
        (["talk.json", "out.html", "--live", "colour"], "Choose among alpha"),
        (["empty.json", "out.html"], "no slides"),
        (["bad.json", "out.html"], "damaged"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(arguments, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {
        "talk": slide_file.dumps([Slide("", START)]),
        "empty": slide_file.dumps([]),
        "bad": "{",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.json").write_text(text)
    assert main(["publish", *arguments]) == 1
    assert said in capsys.readouterr().err and not (tmp_path / "out.html").exists()


def test_the_problem_set_has_every_exercise_and_the_key_its_answers():
    problems, answers = problem_set(False), problem_set(True)
    count = sum(len(exercises(lesson.name)) for lesson in LESSONS)
    assert [len(re.findall(r"<strong>\d+\.\d</strong>", t)) for t in (problems, answers)] == [
        count
    ] * 2
    answer = "NP has about half of TP"
    assert answer in answers and answer not in problems and answer not in problem_set(True, [5])


def test_a_small_movement_around_a_large_level_keeps_its_digits():
    values = 1e6 + np.array([0, 1e-4, 3e-4])
    binary = gzip.decompress(base64.b64decode(Pool().pack(values)[1]))
    np.testing.assert_array_equal(np.frombuffer(binary), values)
