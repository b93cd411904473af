from dashboard.pages.lessons import SCREENS
from dashboard.state.settings import Number

CLIPPED = ".blocks, .item, .tex.display, .nav, .segments"


def drawn(app):
    return repr([chart["series"] for chart in app.charts("figure")]) + app.text("figure")


def test_a_clicker_walks_every_lesson_and_a_control_moves_each_figure(app):
    app.open().click("Lessons").press("PageUp")
    assert app.text("check").startswith("Predict") and not app.charts("figure")
    app.press("PageDown").press("PageDown")
    moved = set()
    for number, part in SCREENS:
        assert f"Lesson {number}:" in app.text("lesson")
        assert app.text("figure").startswith(part.label)
        if number not in moved:
            before = drawn(app)
            app.slide(next(c.key for c in part.controls if isinstance(c, Number)), "ArrowLeft")
            assert drawn(app) != before
            moved.add(number)
        assert app.text("check").startswith("The solver finds")
        assert not app.problems()
        assert app.overflowing(f".main, {CLIPPED}") == [], part.name
        unset = app.page.locator('.board .tex:not(:has(svg)), [data-mml-node="merror"]')
        assert unset.count() == 0
        for _ in ("question", "figure", "answer"):
            app.page.keyboard.press("PageDown")
        app.settle()
    assert "Lesson 14:" in app.text("lesson")


def test_a_student_on_a_phone_predicts_and_sees_everything(app):
    app.page.set_viewport_size({"width": 390, "height": 844})
    app.open("?page=lessons&lessons.lesson=0").set("lessons.steady_guess", 26)
    app.click("Commit, and show the figure").click("Show the answer")
    assert app.text("check").startswith("✓ 26% is close enough. The solver finds 28.9%.")
    app.set("lessons.lesson", "9").click("Galerkin")
    assert app.click("Show the answer").text("check").startswith("✗ You predicted “Galerkin”")
    assert app.set("lessons.projection_degree", 6).overflowing(CLIPPED) == []
    app.set("lessons.lesson", "2")
    for tab in ("With expectations", "Two linear systems", "Exercises"):
        assert app.click(tab).overflowing(CLIPPED) == [], tab


def test_keys_copying_and_the_way_to_compare_and_back(app):
    app.open("?page=lessons&lessons.lesson=3").press("ArrowLeft").press("ArrowLeft")
    assert app.text("figure").startswith("Two linear systems")
    app.click("Copy LaTeX")
    assert r"A_2 = \begin{bmatrix}" in app.page.evaluate("navigator.clipboard.readText()")

    app.set("lessons.series_alpha", 0.3).click("Open in Compare")
    at_the_question = {"alpha": 0.3, "gamma": 2.0}
    assert (app.scenario().page, app.scenario().parameters) == ("compare", at_the_question)
    app.click("Lessons").click("Next")
    assert "Lesson 3:" in app.text("lesson")
