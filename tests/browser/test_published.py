"""A published file, opened from the disk with the network off."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect

import solver
from dashboard import pages
from dashboard.charts import Chart, Line, locking
from dashboard.export import publish, slide_file
from dashboard.export.handout import handout
from dashboard.pages import lessons as lessons_page
from dashboard.pages.job import Job
from dashboard.slides.slide import Slide
from dashboard.state.named_scenarios import pin
from dashboard.state.scenario import Scenario

NAME = "</script><img src=x onerror=alert(1)>"
TALK = Path(__file__).parents[1] / "released/slides-version-4.json"
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="module")
def lessons(tmp_path_factory):
    file = tmp_path_factory.mktemp("published") / "lessons.html"
    kept = [s for s in publish.of_lessons(25) if s.where["lessons.lesson"] in ("1", "4", "5", "11")]
    file.write_text(publish.published("Lessons", kept, Job()), "utf-8")
    return file


@pytest.fixture
def offline(browser, tab_class, tmp_path):
    tabs = []

    def open_file(file, address="", **device):
        context = browser.new_context(
            offline=True, **device or {"viewport": {"width": 1366, "height": 768}}
        )
        (tmp_path / "log").touch()
        tabs.append(
            tab_class(context.new_page(), SimpleNamespace(url=file.as_uri(), log=tmp_path / "log"))
        )
        return tabs[-1].open(address)

    yield open_file
    for tab in tabs:
        tab.page.context.close()
        tab.check()


def slide(app, key, press):
    slider = app.page.locator(f'[data-key="{key}"] input[type=range]')
    slider.press(press)
    app.settle()
    return float(slider.get_attribute("aria-valuetext").replace("−", "-"))


def test_a_lesson_is_stepped_through_and_marked(lessons, offline):
    app = offline(lessons, "#lessons.lesson=4")
    assert "Predict" in app.text("check") and not app.page.locator("[data-card=figure]").count()
    assert app.page.locator("[data-card=text] .tex > svg").count() > 3
    assert "Look" in app.press("PageDown").text("check") and app.charts("figure")
    assert "The solver finds" in app.press("PageDown").text("check")
    assert "Lesson 5" in app.press("ArrowRight").text("lesson")
    assert "You predicted 0" in app.click("Commit, and show the figure").text("check")
    assert app.click("Show the answer").text("check").startswith("✗ You predicted 0")
    assert "Exercise 5.1" in app.click("Exercises").text("exercise1")


def test_a_lessons_numbers_are_the_apps_at_every_kind_of_stop(lessons, offline):
    app = offline(lessons, "#lessons.lesson=1&lessons.taylor_step=figure")
    setting = {"page": "lessons", "lessons.lesson": "1", "lessons.taylor_step": "figure"}
    for key, press in (("order", "End"), ("point", "ArrowLeft"), ("order", "ArrowLeft")):
        setting[f"lessons.circle_{key}"] = slide(app, f"lessons.circle_{key}", press)
        card = pages.evaluate(Scenario().change(setting))[-1]
        wanted = [item for item in card.items if isinstance(item, Chart)][1]
        drawn = app.charts("figure")[1]["series"]
        lines = [layer for layer in wanted.layers if isinstance(layer, Line)]
        assert lines and card.note in app.text("figure")
        for line in lines:
            shown = np.isfinite(drawn[line.label][1])
            np.testing.assert_allclose(drawn[line.label][1][shown], line.y[shown], rtol=1e-6)
    assert setting["lessons.circle_order"] < 16 and setting["lessons.circle_point"] < 0.6


def test_the_keys_work_and_the_address_keeps_the_place(lessons, offline):
    app = offline(lessons, "#lessons.lesson=4&lessons.certainty_step=figure")
    ranges = app.press("p").press("l").charts("figure")[0]["y_range"]
    slide(app, "lessons.certainty_gamma", "Home")
    (chart,) = app.charts("figure")
    assert chart["y_range"] == ranges and any("(pinned)" in name for name in chart["series"])
    assert {"dark", "presenter"} < set(
        app.press("d").press("m").page.get_attribute(".app", "class").split()
    )
    assert app.press("e").press("e").page.locator(".card:visible").count() == 1
    app.page.wait_for_function("location.hash.includes('certainty_gamma=1.5')")
    app.page.reload()
    assert slide(app.settle(), "lessons.certainty_gamma", "ArrowLeft") == 1.5


def test_nothing_is_clipped_on_a_phone(lessons, offline):
    for lesson, part in (("1", "taylor"), ("5", "explosion"), ("11", "planner")):
        app = offline(lessons, f"#lessons.lesson={lesson}&lessons.{part}_step=answer", **PHONE)
        assert app.overflowing(".header, .blocks, .tex.display") == []
        assert app.page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_talks_numbers_are_the_librarys(offline, tmp_path):
    start = Scenario().change(periods=300, sigma=0.2)
    slides = [
        Slide(
            NAME,
            start,
            NAME,
            live=("alpha", "sigma", "scheme"),
            scenarios=pin(start.change(sigma=0.1)),
        ),
        Slide("Past the edge", Scenario("new_keynesian").change(page="model"), live=("phi_pi",)),
    ]
    file = tmp_path / "talk.html"
    file.write_text(publish.published(NAME, publish.of_talk(slides, 30), Job()), "utf-8")
    app = offline(file)
    assert app.words(".slide-caption").count(NAME) == 2 and app.page.title() == NAME
    for key in ("sigma", "alpha"):  # They take turns, so sigma goes back.
        moved = {"sigma": 0.2, key: slide(app, key, "ArrowRight")}
        model = solver.load("growth").with_parameters(**moved)
        solution, steady = solver.solve(model), model.steady_state["k"]
        drawn = app.charts("responses")[0]["series"]
        response = 100 * solution.impulse_response(periods=12)["k"] / steady
        np.testing.assert_allclose(drawn["TP"][1], response, rtol=1e-6)
        path = solution.simulate(solver.draw_shocks(model, 300, distribution="standardized"))
        shown = next(row[1] for row in app.table("statistics") if row[0] == "TP 2 = LS")
        mean = 100 * (path["k"][30:].mean() - steady)
        assert float(shown.split()[0]) == pytest.approx(mean, abs=5.1e-5) and "TP (pinned)" in drawn
    assert "2 / 2" in app.press("PageDown").words(".slide-caption")
    assert slide(app, "phi_pi", "Home") < 1 and "unstable" in " ".join(app.problems())


def test_the_export_menu_tells_the_size_and_publishes(app, offline, tmp_path):
    app.open("?page=model&lab.v=2").click("Slides").click("Add slide").click("Export")
    app.click("The slides…")
    for name in ("α", "β", "γ", "σ"):
        app.page.locator(".publisher").get_by_role("button", name=name, exact=True).click()
        app.settle()
    app.page.get_by_text("for results at 4 settings").wait_for()
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Publish", exact=True).click()
    started.value.save_as(tmp_path / "slides.html")
    published = offline(tmp_path / "slides.html")
    assert published.table("steady") == app.table("steady")
    assert published.page.get_by_role("slider").count() == 1

    app.press("Escape").press("0").click("Export")
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Answer key").first.click()
    assert "<strong>0.1</strong>" in started.value.path().read_text()


def test_a_lessons_slide_runs_from_its_question_and_locked_axes_can_be_unlocked(offline, tmp_path):
    asked = Scenario().change({"page": "lessons", "lessons.lesson": "1"})
    compare = Scenario().change(periods=100, sigma=0.33, lock=True)
    axes = {
        name: [0, 5, -700, 700] for name in locking.measured("compare", pages.evaluate(compare), {})
    }
    slides = [Slide("Guess", asked), Slide("Locked", compare, axes=axes, live=("sigma",))]
    screens = publish.of_talk(slides, 25)
    assert {0.1, 0.33, 0.5, 1.5} <= set(screens[1].live_controls["sigma"].values)
    part = lessons_page.current(asked)
    for control, values in part.quoted.items():
        assert set(values) <= set(screens[0].live_controls[control.key].values)
    (file := tmp_path / "talk.html").write_text(publish.published("Talk", screens, Job()), "utf-8")

    app = offline(file).click(part.prediction.options[0])
    assert "You predicted" in app.text("check") and app.charts("figure")
    assert "The solver finds" in app.press("PageDown").text("check")
    assert app.press("ArrowRight").charts("responses")[0]["y_range"] == [-700, 700]
    assert app.press("l").charts("responses")[0]["y_range"][1] < 100


def test_an_added_scheme_and_a_disaster_are_published(offline, tmp_path):
    changes = {"lab.schemes": "fgru", "lab.shock.e": "disaster", "order": 3, "periods": 100}
    start = Scenario().change(changes, sigma=0.1)
    slides = [Slide("Disasters", start, live=("lab.probability.e",))]
    file = tmp_path / "talk.html"
    file.write_text(publish.published("Talk", publish.of_talk(slides, 6), Job()), "utf-8")
    app = offline(file)
    moved = start.change({"lab.probability.e": slide(app, "lab.probability.e", "End")})
    path = moved.solve().simulate(moved.shocks(), "fgru")
    expected = 100 * (path.mean(moved.burn_in)["k"] - moved.model.steady_state["k"])
    label, sample = app.table("statistics")[-1][:2]
    assert label == "FGRU 3" and sample.startswith(f"{expected:.4f}")


def test_a_lecturers_questions_are_asked_marked_and_printed(offline, tmp_path):
    slides = slide_file.loads(TALK.read_bytes())[:2]
    file = tmp_path / "talk.html"
    file.write_text(publish.published("Talk", publish.of_talk(slides, 8), Job()), "utf-8")
    app = offline(file)
    assert app.page.locator(".slide-caption .tex > svg").count() == 2 and not app.charts()
    slide(app, "sigma", "End")
    app.page.locator('[data-key="lessons.slide_number"] input').fill("71")
    app.settle().click("Commit, and show the figure").press("PageDown")
    assert app.text("lessons-check").startswith("✓ 2% is close enough. The solver finds 2.02%.")
    at_start = app.table("statistics")
    assert slide(app, "sigma", "End") == 2 and app.table("statistics") != at_start
    assert "finds 2.02" in app.text("lessons-check") and "for σ = 0.2" in app.text("lessons-check")
    app.press("PageDown").press("Enter").click("Show the answer")
    assert app.text("lessons-check").startswith("✗ You predicted “TP”. The answer is “NP, for")

    key = tmp_path / "key.html"
    key.write_text(handout("Talk", slides, True, Job()), "utf-8")
    app.server.url = key.as_uri()
    app.page.goto(key.as_uri())
    app.page.emulate_media(media="print")
    app.page.set_viewport_size({"width": 672, "height": 1000})  # A4 within its margins
    expect(app.page.locator(".tex:not(:has(svg))")).to_have_count(0)
    assert app.page.locator(".tex").count() > 2
    assert app.page.evaluate("document.documentElement.scrollWidth") == 672
