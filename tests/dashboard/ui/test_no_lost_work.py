"""Edits, models and slides survive whatever the user does next."""

import random

from dashboard.export.record import Record
from dashboard.ui.session.models.stored_models import MOST_KEPT

TEXT = """var y r; varexo e; parameters a; a = 0.5;
model; y = a*y(-1) + e; r = 2*y; end; shocks; var e = 1; end; stoch_simul(order=1);"""
LESSON = {"page": "lessons", "lessons.lesson": "1", "lessons.taylor_step": "question"}


def type_in(user, text):
    user_models = user.tab.user_models
    user_models.type(user_models.entry, user_models.shown, text)


def test_an_edited_model_outlasts_any_number_of_uploads(user):
    user.drop({"mine.mod": TEXT})
    user.do(user.tab.user_models.edit, f"{TEXT} // edited")
    for number in range(MOST_KEPT):
        user.reload() if number == 3 else None
        user.drop({f"other{number}.mod": TEXT})
    (notice,) = (notice for notice in user.tab.notices if notice.error)
    assert "“other0” has left" in notice.text
    assert user.tab.user_models.kept[-1].draft.texts["mine.mod"].endswith("// edited")
    assert user.do(notice.undo).name == "other0"


def test_text_that_is_not_read_yet_is_read_before_any_action(user):
    user.drop({"mine.mod": TEXT})
    type_in(user, TEXT.replace("0.5", "0.7"))
    user.set("model", "rbc")
    assert user.do(user.tab.user_models.back)["a"] == 0.7


def test_text_that_arrives_late_goes_to_its_own_model(user):
    user.drop({"mine.mod": TEXT})
    entry = user.tab.user_models.entry
    user.set("model", "rbc")
    user.tab.user_models.type(entry, "mine.mod", TEXT.replace("0.5", "0.7"))
    assert user.set("order", 1).name == "rbc" and user.do(user.tab.user_models.back)["a"] == 0.7


def test_the_replaced_equation_is_still_the_same_after_an_edit_above_it(user):
    user.drop({"mine.mod": TEXT})
    user.do(user.tab.change, {"welfare.rule": "equation 2", "welfare.utility": "y"})
    edited = TEXT.replace("var y", "var z y").replace("model;", "model; z = y;")
    scenario = user.do(user.tab.user_models.edit, edited)
    assert (scenario["welfare.rule"], scenario["welfare.utility"]) == ("equation 3", "y")


def test_a_link_that_is_too_small_for_its_model_finds_it_in_the_menu(user):
    text = f"{TEXT} // {random.Random(0).randbytes(30_000).hex()}"
    user.drop({"growth.mod": text})
    link = Record(user.set("a", 0.25)).lines()[0].split()[-1]
    user.set("model", "rbc")
    tab = user.open(link)
    assert (tab.scenario.text, tab.scenario["a"], user.errors()) == (text, 0.25, "")


def test_each_change_of_the_slides_can_be_undone_in_turn(user):
    slides = user.tab.slides
    for name in "abc":
        user.do(slides.add, name)
    for action in ((slides.remove, 0), (slides.remove, 0), (slides.undo,), (slides.undo,)):
        user.do(*action)
    assert [slide.name for slide in slides.slides] == ["a", "b", "c"]


def walk(user, keys):
    places = []
    for key in keys:
        scenario = user.do(user.tab.turning_keys()[key])
        step = scenario["lessons.taylor_step"] if scenario.page == "lessons" else scenario.page
        places.append(f"{user.tab.slides.position} {step}")
    return places


def test_a_clicker_goes_through_a_lessons_figure_and_answer_to_the_next_slide(user):
    for changes in (LESSON, {"page": "model"}):
        user.do(user.tab.change, changes)
        user.do(user.tab.slides.add, "")
    user.do(user.tab.slides.show, 0)
    keys = ["PageDown", "ArrowRight", "ArrowLeft", "PageDown", "ArrowRight", "PageUp"]
    steps = ["0 figure", "0 answer", "0 figure", "0 answer", "1 model", "0 question"]
    assert walk(user, keys) == steps
    user.set("lessons.lesson", "2")
    assert not user.tab.slides.on_screen


def test_a_step_that_has_a_slide_of_its_own_is_not_shown_twice(user):
    for step in ("question", "answer"):
        user.do(user.tab.change, LESSON | {"lessons.taylor_step": step})
        user.do(user.tab.slides.add, "")
    user.do(user.tab.slides.show, 0)
    assert walk(user, ["PageDown", "PageDown"]) == ["0 figure", "1 answer"]
