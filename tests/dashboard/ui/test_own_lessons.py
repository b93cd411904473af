"""A lecturer's own slides: their cards, controls and questions, and the handout."""

import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard import pages
from dashboard.charts import Chart, Line, Markdown, Problem, Prose
from dashboard.charts.names import plain_words
from dashboard.charts.renderers import markup
from dashboard.export import publish, slide_file
from dashboard.export.handout import handout
from dashboard.pages.job import Job
from dashboard.pages.lessons import SCREENS, where
from dashboard.serving.cli import main
from dashboard.slides.composition import CardName
from dashboard.slides.question import SlideQuestion
from dashboard.slides.slide import Slide
from dashboard.state.scenario import Scenario
from dashboard.state.settings import SettingError

FILE = Path(__file__).parents[2] / "released/slides-version-4.json"
AR = "var y; varexo e; parameters rho; rho = {}; model; y = rho*y(-1) + e; end;"
AR += "shocks; var e; stderr 2; end;"
STD = (("sensitivity.result", "std"), ("sensitivity.variable", "y"))


def card(cards, key):
    (found,) = (one for one in cards if one.key == key)
    return found


def curves(one):
    charts = (item for item in one.items if isinstance(item, Chart))
    return [list(line.y) for chart in charts for line in chart.layers if isinstance(line, Line)]


def asking(rho, **fields):
    question = SlideQuestion("number", "How volatile?", result=STD, **fields)
    return Slide("", Scenario().with_model("ar", AR.format(rho)), question=question)


def test_a_number_is_marked_at_the_slides_setting_and_follows_a_new_model(user):
    tab = user.tab
    user.drop({"ar.mod": AR.format(0.6)})
    user.set("page", "responses")
    user.do(tab.slides.add, "Volatility")
    user.do(tab.editing.begin, 0)
    user.do(tab.editing.choose_kind, "number")
    assert "no text yet" in card(tab.cards, "lessons-check").items[0].text
    user.do(lambda: tab.editing.ask(text="How volatile is $y$?", explanation="It persists."))
    user.do(tab.editing.choose_result, "sensitivity.result", "std")
    user.do(tab.editing.finish)
    user.do(tab.slides.step, 1)
    assert [one.key for one in tab.cards] == ["lessons-check", "lessons-withheld"]

    user.set("rho", 0.1)
    user.set("lessons.slide_number", 2.2)
    commit = card(tab.cards, "lessons-check").controls[-1]
    assert user.do(tab.press, commit)["rho"] == 0.6
    user.set("rho", 0.9)
    user.do(tab.slides.step, 1)
    check = card(user.reload().slides.current.cards(user.tab.scenario), "lessons-check")
    assert check.title == "✓ 2.2 is close enough. The solver finds 2.5."  # 2 / sqrt(1 - 0.6²)
    assert check.note.endswith("are for ρ = 0.6. The figure is now at ρ = 0.9.") and check.stays

    tab = user.tab
    user.drop({"ar.mod": AR.format(0.8)})
    user.set("page", "responses")
    user.do(tab.slides.replace, 0)
    assert tab.slides.slides[0].asked.prediction.truth == pytest.approx(2 / 0.6)
    user.set("model", "growth")
    user.do(tab.slides.replace, 0)
    assert "cannot be “y”" in card(tab.cards, "lessons-check").items[0].text
    with pytest.raises(SettingError, match="slide 1 has no answer"):
        publish.of_talk(tab.slides.slides)


@given(
    st.floats(-0.99, 0.99), st.floats(0, 50), st.sampled_from([None, (0, 1), (1.9, 20), (-9, -1)])
)
def test_the_slider_has_a_stop_that_is_right_and_most_are_wrong(rho, margin, ends):
    prediction = asking(rho, margin=margin, ends=ends).asked.prediction
    assert prediction.truth == pytest.approx(2 / math.sqrt(1 - rho**2))
    (screen,) = publish.of_talk([asking(rho, margin=margin, ends=ends)], 5)
    stops = screen.live_controls["lessons.slide_number"].values[1:]
    assert 0 < sum(map(prediction.is_right, stops)) < 0.8 * len(stops)


def test_cards_from_two_pages_are_those_pages_own_with_their_scenarios(user):
    tab = user.tab
    user.do(tab.change, {"page": "compare", "periods": 100, "dynamics.horizon": 7})
    user.do(tab.kept.toggle_pin)
    user.set("sigma", 0.3)
    user.do(tab.slides.add, "Two")
    user.do(tab.editing.begin, 0)
    user.do(tab.editing.browse, "dynamics")
    names = [CardName("dynamics", "forecast"), CardName("compare", "responses")]
    assert "forecast" in tab.editing.cards()
    user.do(tab.editing.choose_cards, names)
    user.do(tab.editing.choose_controls, ["gamma", "compare.risk"])
    user.set("gamma", 3)
    forecast, responses = tab.cards
    assert (forecast.key, forecast.width, responses.controls) == (
        "dynamics-forecast",
        6,
        ["compare.risk"],
    )
    user.do(tab.slides.end)
    assert curves(card(tab.cards, "responses")) == curves(responses)
    user.set("page", "dynamics")
    assert curves(card(tab.cards, "forecast")) == curves(forecast)
    assert any(getattr(layer, "pinned", False) for layer in forecast.items[0].layers)
    user.do(tab.editing.begin, 0)
    user.do(tab.editing.choose_cards, [CardName("compare", str(n)) for n in range(7)])
    assert "6 cards" in user.errors()


def test_a_peak_is_of_the_slides_shock_and_the_figure_opens_at_the_whole_setting(user):
    tab = user.tab
    user.set("model", "new_keynesian")
    shock, variable = user.tab.scenario.base.shocks[-1], "y"
    user.do(tab.change, {"page": "responses", "responses.shocks": [shock], "order": 1})
    start = user.do(tab.change, {"responses.variables": [variable], "lab.units": "deviation"})
    user.do(tab.slides.add, "Peak")
    user.do(tab.editing.begin, 0)
    user.do(tab.editing.choose_kind, "number")
    user.do(lambda: tab.editing.ask(text="How far?"))
    user.do(tab.editing.choose_result, "sensitivity.result", "peak")
    for kind in ("", "number"):  # Taking the question away loses nothing.
        user.do(tab.editing.choose_kind, kind)
    response = start.solve().impulse_response(shock, periods=40)[variable]
    asked = tab.slides.current.asked
    assert asked.prediction.truth == pytest.approx(max(response, key=abs))
    assert f"s.d. of {shock}" in asked.note()
    user.do(tab.editing.choose_ends, (1e5, 1e6))
    assert "not used" in user.errors()

    user.do(tab.change, {"shock_scale": 2, "responses.size": 3, "order": 2, "theme": "dark"})
    assert user.do(tab.slides.step, 1) == start.change(
        {"lessons.slide_step": "figure"}, theme="dark"
    )


def test_undo_keeps_the_question_on_the_screen(user):
    user.drop({"talk.json": FILE.read_bytes()})
    slides = user.tab.slides
    user.do(slides.show, 1)
    user.do(slides.remove, 0)
    user.set("order", 2)
    user.do(slides.replace, 0)
    for position in (0, 1):
        assert user.do(slides.undo).order == 3 and slides.position == position
        assert [one.title for one in user.tab.cards] == ["Predict", ""]


def test_a_card_that_fails_or_is_gone_says_so_in_its_place():
    names = (CardName("compare", "paths"), CardName("model", "nothing"))
    slide = Slide("", Scenario().change(rho=1.5), chosen_cards=names)
    failed, missing = (one.items[0] for one in slide.cards()[-2:])
    assert isinstance(failed, Problem) and "stable solution" in failed.title
    assert isinstance(missing, Problem)


@pytest.mark.parametrize(
    ("options", "right"),
    [("c a b", 2), ("a B c", 1), ("a c", -1), ("a c d", -1), ("z a b c", 2)],
)
def test_the_right_answer_follows_its_text_or_must_be_chosen_again(options, right):
    question = SlideQuestion(options=("a", "b", "c"), right=1)
    assert question.with_options(options.split()).right == right


def test_a_file_of_version_4_opens_whole_and_is_written_the_same():
    slides = slide_file.loads(FILE.read_bytes())
    number, choice, lesson, _ = slides
    # At order 2 the mean of k rises by σ²/2 over 1 - α², in this model with a closed form.
    assert number.asked.prediction.truth == pytest.approx(100 * 0.2**2 / 2 / (1 - 0.1**2))
    assert (number.controls, number.chosen_cards[1]) == (("sigma",), ("sensitivity", "sweep"))
    assert (choice.asked.prediction.truth, lesson.lesson.name) == (1, "explosion")
    assert slide_file.loads(slide_file.dumps(slides)) == slides


@pytest.mark.parametrize(
    ("field", "value", "said"),
    [
        ("cards", [["compare", "a b"]], "cards of slide 2"),
        ("cards", [["nowhere", "paths"]], "cards of slide 2"),
        ("cards", "paths", "cards of slide 2"),
        ("controls", [1], "controls of slide 2"),
        ("question", "Why?", "question of slide 2"),
        ("question", {"options": ["a", "b"], "right": 2}, "one of the options"),
        ("question", {"options": ["a", "b"], "right": True}, "wrong kind"),
        ("question", {"kind": "essay"}, "wrong kind"),
        ("question", {"kind": "number", "ends": [2, 1]}, "lower end"),
        ("question", {"kind": "number", "result": {"sigma": 2}}, "Sensitivity"),
    ],
)
def test_a_damaged_question_or_card_is_named(field, value, said):
    data = json.loads(FILE.read_text("utf-8"))
    data["slides"][1][field] = value
    with pytest.raises(SettingError, match=said):
        slide_file.loads(json.dumps(data))


def test_a_clicker_takes_each_question_through_its_steps(user):
    user.drop({"talk.json": FILE.read_bytes()})
    tab, seen = user.tab, []
    user.do(tab.slides.show, 0)
    for _ in range(10):
        titles = [one.title for one in tab.cards if one.key.endswith("check")]
        seen.append((tab.slides.position, "".join(titles)[:13]))
        user.do(tab.slides.step, 1)
    assert seen == [
        *((0, "Predict"), (0, "Look"), (0, "The solver fi")),
        *((1, "Predict"), (1, "Look"), (1, "The answer is")),
        *((2, "Predict"), (2, "Look"), (2, "The solver fi"), (3, "")),
    ]


def test_page_up_comes_to_each_answer_at_the_setting_of_its_question():
    back = pages.find("lessons").keys["PageUp"]
    for (_, before), (number, part) in pairwise(SCREENS):
        start = Scenario().change(where(number, part.name), page="lessons")
        scenario = start.change(back(start))
        assert scenario[before.step] == "answer"
        assert all(scenario[control] == x for control, x in before.prediction.at.items())


def test_the_handout_gives_no_answer_away_and_the_key_has_them_all(tmp_path):
    for flag in ("--handout", "--answers"):
        assert main(["publish", str(FILE), str(tmp_path / f"{flag}.html"), flag]) == 0
    sheet, key = ((tmp_path / f"--{n}.html").read_text("utf-8") for n in ("handout", "answers"))
    for question in ("By how much does risk", "Which scheme explodes?", "how many explode?"):
        assert question in sheet and question in key
    for answer in ("finds 2.02", "convex in the shock", "B. The answer is", "finds 82 runs"):
        assert answer in key and answer not in sheet
    assert (sheet.count("<img"), key.count("<img")) == (1, 3)
    assert "4. The responses" in sheet and "4. The responses" not in key
    with pytest.raises(SettingError, match="No slide has a question"):
        handout("", [Slide("", Scenario())], True, Job())
    unfinished = replace(asking(0.5), question=SlideQuestion(text="Why?"))
    with pytest.raises(SettingError, match="Slide 1 cannot be printed. Give two options"):
        handout("", [unfinished], False, Job())


@pytest.mark.parametrize(
    "text",
    ["beta*R*c and k* or c*", "costs $5 or $10", "x_t and y_t", "1. Intro", "# 3", "50%_ \\sigma"],
)
def test_a_title_that_was_meant_as_plain_text_stays_as_typed(text):
    assert markup.words(Markdown(text)) == text


def test_a_title_reads_well_in_a_menu():
    title = r"**Risk**: $\mathbb{E}[\lambda_t]$ and $\varepsilon$, for $5 or $10"
    assert plain_words(title) == "Risk: E[λ_t] and ε, for $5 or $10"


PIECES = ["<img src=x>", "[a](http://x)", "![a](x)", "<http://x>", "[a]: x\n\n[a]", "$", '"', "*"]


@given(st.lists(st.sampled_from([*PIECES, "`", "\n", "|-|", "$$", "a"]), max_size=8).map("".join))
def test_no_text_makes_a_link_an_image_or_a_tag_of_its_own(text):
    for html in (markup.words(Markdown(text)), markup.render(Prose(text))):
        assert not any(tag in html for tag in ("<a ", "<img", "<http"))
