from dashboard.lessons import LESSONS
from dashboard.state.settings import Number


def drawn(app):
    return repr([chart["series"] for chart in app.charts("figure")]) + app.text("figure")


def test_a_clicker_walks_every_lesson_and_a_control_moves_each_figure(app):
    app.open("?page=lessons").press("PageUp")
    for number, lesson in enumerate(LESSONS, 1):
        for place, part in enumerate(lesson.parts.values()):
            assert f"Lesson {number} of 12" in app.text("lesson")
            assert app.text("figure").startswith(part.label)
            if place == 0:
                before = drawn(app)
                app.slide(next(c.key for c in part.controls if isinstance(c, Number)))
                assert drawn(app) != before
            assert not app.problems()

            answer = app.page.locator('[data-card="text"] details .prose')
            assert answer.is_hidden()
            app.page.get_by_text("Show the answer").dispatch_event("click")
            assert answer.is_visible()
            assert app.overflowing(".main, .blocks, .tex.display") == [], part.name
            unset = app.page.locator('.board .tex:not(:has(svg)), [data-mml-node="merror"]')
            assert unset.count() == 0
            app.press("PageDown")
    assert "Lesson 12 of 12" in app.text("lesson")


def test_keys_copying_and_the_way_to_compare_and_back(app):
    app.open("?page=lessons&lessons.lesson=3").press("ArrowLeft")
    assert app.text("figure").startswith("Matrices")
    app.click("Copy LaTeX")
    assert r"A_2 &= \begin{bmatrix}" in app.page.evaluate("navigator.clipboard.readText()")

    app.set("lessons.series_alpha", 0.3).click("Open in Compare")
    assert (app.scenario().page, app.scenario().parameters) == ("compare", {"alpha": 0.3})
    app.click("Lessons").click("Next")
    assert "Lesson 3 of 12" in app.text("lesson")
